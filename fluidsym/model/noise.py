"""Brownian noise: reading the variances, and the rates of the strokes that stand in for it (docs/noise.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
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


def _power_of_two(exponent: float) -> Fraction:
    return Fraction(2) ** math.ceil(exponent)


def slower_rate(drift: Exact, variance: Exact, leaving: Exact) -> Exact:
    """An m with variance m (m + 2 |drift| / variance) / 2 >= 2 leaving, and not much larger than it needs to be."""
    if leaving == 0 or any(map(free_symbols, (drift, variance, leaving))):
        return Fraction(0)
    speed, spread, rate = (abs(approximate(value, 64)) for value in (drift, variance, leaving))
    diffusing = 1 + log2(rate / spread) / 2
    return _power_of_two(min(diffusing, 1 + log2(rate / speed)) if speed else diffusing)


def _leaving_rate(regime: Regime, phase: int) -> Exact:
    """Roughly, if the rates are floats."""
    row = regime.jumps[phase]
    if row.dtype == object:
        return exact(row[is_nonzero(row)].sum())
    return Fraction(largest := row.max()) * Fraction(np.sum(row / largest)) if row.any() else Fraction(0)


def _fall_rate(regimes: Sequence[Regime], phase: int, direction: int, leaving: list[Exact]) -> Exact:
    """The largest that any layer needs. A closed form does not depend on it, so symbols take what is simple."""
    best: Exact = Fraction(0)
    for regime, rate in zip(regimes, leaving, strict=True):
        (drift,), (variance,) = regime.exact_rates([phase]), regime.exact_variances([phase])
        steepness = exact(2 * direction * drift / variance)
        least = slower_rate(drift, variance, rate) or (abs(steepness) if isinstance(steepness, Fraction) else 1) or 1
        needed = exact(least + steepness if regime.signs[phase] == direction else least)
        best = needed if free_symbols(best - needed) or sign(best - needed) == -1 else best
    return best


@dataclass(frozen=True)
class StrokeRates:
    """For each noisy phase, the rate per level at which a stroke down ends, and the same for the mirrored process.

    All layers share them, which lets a stroke pass a threshold unchanged.
    """

    falls: tuple[Exact, ...]
    rises: tuple[Exact, ...]

    @staticmethod
    def of(regimes: Sequence[Regime]) -> StrokeRates:
        leaving = {phase: [_leaving_rate(regime, phase) for regime in regimes] for phase in regimes[0].noisy}
        falls, rises = (tuple(_fall_rate(regimes, i, way, own) for i, own in leaving.items()) for way in (1, -1))
        return StrokeRates(falls, rises)

    def mirrored(self) -> StrokeRates:
        return StrokeRates(self.rises, self.falls)
