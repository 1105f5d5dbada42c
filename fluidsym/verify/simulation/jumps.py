"""The jumps of the level in float64: their sizes, and what they do to the phases and the drift."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import ZERO, Array, exact_entries, is_nonzero
from fluidsym.model.graph import closed_classes
from fluidsym.model.jumps import Leap
from fluidsym.model.phase_type import Stages
from fluidsym.model.regimes import Regime

# A size is drawn stage by stage, so a law that circles for longer than this is refused.
_MOST_STAGES = 10_000


def floats(values: Array) -> Array:
    return Float64().matrix(np.atleast_2d(values)).array.reshape(values.shape)


class Choices:
    """Rows of weights, from any of which a column can be drawn."""

    def __init__(self, weights: Array) -> None:
        cumulative = weights.cumsum(axis=1)
        self.totals, self._width = cumulative[:, -1], weights.shape[1]
        self._chances = (cumulative / cumulative[:, -1:] + 2 * np.arange(len(cumulative))[:, None]).ravel()

    def draw(self, row: Array, random: np.random.Generator) -> Array:
        point = 2 * row + (1 - 1e-9) * random.random(len(row))
        return np.asarray(np.searchsorted(self._chances, point, side="right") - row * self._width)


class JumpKind:
    """One of a queue's `jumps`."""

    def __init__(self, leap: Leap) -> None:
        stages = Stages.of(leap.size)
        self.rates, self.sign = floats(leap.rates), leap.sign
        self._initial, steps, self._ends = floats(stages.initial), floats(stages.steps), floats(stages.ends)
        # One more column stands for the end, and one more row for the start.
        self._next = Choices(np.vstack([np.column_stack([steps, self._ends]), np.append(self._initial, 0)]))
        self._minus_generator = np.diag(self._next.totals[:-1]) - steps
        stays = np.linalg.lstsq(self._minus_generator.T / self._next.totals[:-1], self._initial, rcond=None)[0]
        if not (abs(stays @ (self._ends / self._next.totals[:-1]) - 1) < 1e-6 and stays.sum() <= _MOST_STAGES):
            raise UnsupportedError(f"a jump passes more than {_MOST_STAGES:,} stages on average: too many to simulate")
        self.mean = float((stays / self._next.totals[:-1]).sum())

    def sizes(self, count: int, random: np.random.Generator) -> Array:
        outside = len(self._ends)
        sizes, running, stage = np.zeros(count), np.arange(count), self._next.draw(np.full(count, outside), random)
        while running.size:
            sizes[running] += random.standard_exponential(running.size) / self._next.totals[stage]
            stage = self._next.draw(stage, random)
            running, stage = running[stage != outside], stage[stage != outside]
        return sizes

    def transform(self, theta: float) -> float:
        """E exp(-theta J) for the signed size J; infinite where it diverges."""
        count = len(self._ends)
        matrix = self._minus_generator + self.sign * theta * np.eye(count)
        if positive_solution(matrix) is None:
            return np.inf
        return float(self._initial @ np.linalg.solve(matrix, self._ends))


def positive_solution(matrix: Array) -> Array | None:
    """An h > 0 with `matrix` h > 0 by more than rounding, if solving for one finds it."""
    if not (np.isfinite(matrix).all() and (matrix.diagonal() > 0).all()):
        return None
    try:
        h = np.linalg.solve(matrix, matrix.diagonal())
    except np.linalg.LinAlgError:
        return None
    return h if (h > 0).all() and (matrix @ h > 1e-12 * (np.abs(matrix) @ h)).all() else None


def phase_process(regime: Regime, leaps: Sequence[Leap]) -> Regime:
    """The regime with the changes of phase that the jumps bring, and without their changes of level."""
    if not leaps:
        return regime
    changes = sum((leap.rates for leap in leaps), exact_entries(regime.jumps))
    np.fill_diagonal(changes, ZERO)
    return Regime(changes, regime.rates, regime.signs, closed_classes(is_nonzero(changes))[0])
