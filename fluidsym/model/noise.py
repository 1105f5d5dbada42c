"""Brownian noise: reading the variances, and the rates of the strokes that stand in for it (docs/noise.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, exact_vector, first_negative, is_nonzero
from fluidsym.model.graph import reachable
from fluidsym.model.messages import quoted, typed
from fluidsym.model.numbers import approximate, exact, free_symbols, sign
from fluidsym.model.rationals import Exact, log2
from fluidsym.model.regimes import Regime


def read_variances(value: Any, size: int, names: Sequence[str] | None) -> Array | None:
    """None if no phase is noisy."""
    if value is None:
        return None
    variances = exact_vector(value, "variances", size, names)
    if (index := first_negative(variances)) is not None:
        raise ModelError(f"variances[{index[0]}] is {typed(exact(variances[index]))}, but it cannot be negative")
    return variances if is_nonzero(variances).any() else None


def switched_phases(switch: Array | None, noisy: list[int]) -> list[int]:
    """The noisy phases that a switch can change. It surely does, since they touch the wall again and again."""
    return [] if switch is None else [phase for phase in noisy if switch[phase, phase] != 1]


def require_an_end(switch: Array | None, name: str, noisy: list[int]) -> None:
    if switch is not None and (switched := switched_phases(switch, noisy)):
        ends = sorted(set(range(len(switch))) - set(switched))
        if endless := sorted(set(switched) - set(reachable(is_nonzero(switch).T, ends))):
            raise ModelError(
                f"{name} switches the noisy phases {quoted(endless)} among themselves without end, since each of "
                "them hits the wall again at once; let one of them keep its phase"
            )


def _log2(value: Exact) -> float:
    return log2(abs(approximate(value, 64)))


def slower_rate(drift: Exact, variance: Exact, leaving: Exact) -> Exact:
    """A short number m with m (variance m / 2 + |drift|) >= 5 leaving / 4, and not much larger than it needs to be."""
    if leaving == 0 or any(map(free_symbols, (drift, variance, leaving))):
        return Fraction(0)
    rate = _log2(leaving) + math.log2(5 / 4)
    size = min((rate + 1 - _log2(variance)) / 2, rate - _log2(drift) if drift != 0 else math.inf)
    return math.ceil(2 ** (size % 1 + 2)) * Fraction(2) ** (math.floor(size) - 2)


def _leaving_rate(regime: Regime, phase: int) -> Exact:
    """Roughly, if the rates are floats."""
    row = regime.jumps[phase]
    if row.dtype == object:
        return exact(row[is_nonzero(row)].sum())
    return Fraction(largest := row.max()) * Fraction(np.sum(row / largest)) if row.any() else Fraction(0)


def _needed(regime: Regime, phase: int) -> tuple[Exact, Exact]:
    """b and a for one layer. A closed form does not depend on them, so symbols take what is simple."""
    (drift,), (variance,) = regime.exact_rates([phase]), regime.exact_variances([phase])
    steepness, way = exact(2 * drift / variance), regime.signs[phase]
    least = slower_rate(drift, variance, _leaving_rate(regime, phase))
    least = exact(least or (abs(steepness) if isinstance(steepness, Fraction) else 1) or 1)
    return exact(least + steepness) if way == 1 else least, exact(least - steepness) if way == -1 else least


def _larger(best: Exact, other: Exact) -> Exact:
    return other if free_symbols(best - other) or sign(best - other) == -1 else best


@dataclass(frozen=True)
class StrokeRates:
    """For each noisy phase, the rate per level at which a stroke down ends, and the same for the mirrored process.

    All layers share them, which lets a stroke pass a threshold unchanged. Where the strokes are much shorter than a
    layer needs, its drift is a small difference of theirs. That costs `lost_bits`.
    """

    falls: tuple[Exact, ...] = ()
    rises: tuple[Exact, ...] = ()
    lost_bits: float = 0

    @staticmethod
    def of(regimes: Sequence[Regime]) -> StrokeRates:
        return _shared(tuple(regimes)) if regimes[0].noisy else StrokeRates()

    def mirrored(self) -> StrokeRates:
        return StrokeRates(self.rises, self.falls, self.lost_bits)


@lru_cache(maxsize=4)
def _shared(regimes: tuple[Regime, ...]) -> StrokeRates:
    needs = [[_needed(regime, phase) for regime in regimes] for phase in regimes[0].noisy]
    falls, rises = (tuple(reduce(_larger, (pair[way] for pair in pairs)) for pairs in needs) for way in (0, 1))
    excesses = (exact(b / (own[0] + own[1])) for b, pairs in zip(falls, needs, strict=True) for own in pairs)
    return StrokeRates(falls, rises, max((_log2(own) for own in excesses if not free_symbols(own)), default=0))
