"""Time averages over long runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.model import Model
from fluidsym.verify.simulation.estimates import Estimate, Moments, estimate, for_each
from fluidsym.verify.simulation.events import Segments


class LevelEstimates(Moments):
    """The stationary level, integrated exactly along each straight piece."""

    def __init__(self, model: Model, run: Segments, ceiling: float, confidence: float) -> None:
        self._model, self._run, self._ceiling, self._confidence = model, run, ceiling, confidence

    def _power(self, order: int) -> Array:
        run = self._run
        mean = sum(run.level**j * run.next_level ** (order - j) for j in range(order + 1)) / (order + 1)
        return np.asarray((mean * run.duration).sum(axis=0))

    def _share(self, fraction: Array, phase: Any) -> Estimate:
        if phase is not None:
            fraction = fraction * (self._run.phase == self._model.phase_index(phase))
        return self._ratio((fraction * self._run.duration).sum(axis=0))

    def _fraction_above(self, x: float) -> Array:
        run = self._run
        high, height = np.maximum(run.level, run.next_level), np.abs(run.next_level - run.level)
        return np.clip(np.divide(high - x, height, out=(high > x) * 1.0, where=height > 0), 0, 1)

    def sf(self, x: Any, phase: Any = None) -> Any:
        return for_each(x, lambda point: self._share(self._fraction_above(point), phase))

    def cdf(self, x: Any, phase: Any = None) -> Any:
        return for_each(x, lambda point: self._share(1 - self._fraction_above(point), phase))

    def prob_empty(self, phase: Any = None) -> Estimate:
        return self._share((self._run.level == 0) & (self._run.slope == 0), phase)

    def prob_full(self, phase: Any = None) -> Estimate:
        return self._share((self._run.level == self._ceiling) & (self._run.slope == 0), phase)


def covariance(run: Segments, lag: float, is_normalised: bool, confidence: float) -> Estimate:
    """From pairs of levels `lag` apart, on an even grid over each replication."""
    steps, replications = run.level.shape
    times = np.vstack([np.zeros(replications), run.duration.cumsum(axis=0)])
    levels = np.vstack([run.level[:1], run.next_level])
    if 2 * lag > times[-1].min():
        raise UnsupportedError(f"the replications last only about {times[-1].min():.3g}; raise `jumps`")
    grid = np.linspace(0, times[-1].min() - lag, steps)
    early, late = (
        np.array([np.interp(grid + shift, times[:, r], levels[:, r]) for r in range(replications)])
        for shift in (0, lag)
    )

    def statistic(n: Any, first: Any, second: Any, product: Any) -> Any:
        mean = first / n
        return (product / n - mean**2) / (second / n - mean**2 if is_normalised else 1)

    parts = [np.ones_like(early), (early + late) / 2, (early**2 + late**2) / 2, early * late]
    return estimate(statistic, [part.sum(axis=1) for part in parts], confidence)
