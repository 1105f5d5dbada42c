"""A reward that grows at a rate for each phase, as the time of another queue with the same paths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction

import numpy as np

from fluidsym.model.arrays import ZERO, Array, exact_entries, is_nonzero
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.model.thresholds import Step


def _counts(weight: Exact) -> bool:
    """Where symbols leave that open, it is assumed."""
    return sign(weight) not in (0, -1)


def slowdowns(regime: Regime, weights: Sequence[Exact]) -> list[Exact]:
    """By how much each phase is slowed down: by its weight, or without one to the speed 1, like a stage of a jump."""
    speeds = (rate * own for rate, own in zip(exact_entries(regime.rates), regime.signs, strict=True))
    plain = (1 if phase in regime.noisy or speed == 0 else speed for phase, speed in enumerate(speeds))
    return [exact(weight if _counts(weight) else own) for weight, own in zip(weights, plain, strict=True)]


def _slowed(jumps: Array, factors: Sequence[Exact]) -> Array:
    slowed, used = np.full(jumps.shape, ZERO, dtype=object), is_nonzero(jumps)
    rates = zip(np.nonzero(used)[0].tolist(), exact_entries(jumps[used]), strict=True)
    slowed[used] = [exact(rate / factors[row]) for row, rate in rates]
    return slowed


def weighted_regime(regime: Regime, weights: Sequence[Exact]) -> Regime:
    """Its time is the integral of weights[phase] in `regime`. The phases of weight zero take no time."""
    factors, clock = slowdowns(regime, weights), [Fraction(_counts(weight)) for weight in weights]

    def slowed(vector: Array) -> Array:
        return np.array([exact(entry) for entry in exact_entries(vector) / factors], dtype=object)

    return Regime(
        _slowed(regime.jumps, factors),
        slowed(regime.rates),
        regime.signs,
        regime.recurrent,
        clock=None if all(clock) else np.array(clock, dtype=object),
        variances=None if regime.variances is None else slowed(regime.variances),
    )


@dataclass(frozen=True)
class Weighting:
    """Changes the time of a model that has no jumps but embedded ones. There is a weight for each of its phases.

    After a `spent` phase there is no weight to come, so the level may as well fall straight to 0.
    """

    weights: tuple[Exact, ...]
    spent: tuple[int, ...] = ()

    def _regime(self, regime: Regime) -> Regime:
        weighted, is_spent = weighted_regime(regime, self.weights), np.isin(range(regime.size), self.spent)
        signs = tuple(np.where(is_spent, -1, regime.signs).tolist())
        return replace(weighted, rates=np.where(is_spent, np.array(Fraction(-1)), weighted.rates), signs=signs)

    def _on_wall(self, jumps: Array | None) -> Array | None:
        return None if jumps is None else _slowed(jumps, [own if _counts(own) else 1 for own in self.weights])

    def __call__(self, model: Model) -> Model:
        lowest = self._regime(model)
        steps = (Step(own.level, self._regime(own.regime), self._on_wall(own.at)) for own in model.thresholds)
        return replace(
            model,
            **{part.name: getattr(lowest, part.name) for part in fields(Regime)},
            at_empty=self._on_wall(model.at_empty),
            at_full=self._on_wall(model.at_full),
            given_thresholds=tuple(steps),
        )
