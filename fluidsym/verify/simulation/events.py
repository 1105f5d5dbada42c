"""The next event of many independent copies of a queue at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.evaluators.base import as_float
from fluidsym.model.arrays import Array
from fluidsym.model.model import Model
from fluidsym.model.regimes import Regime


def floats(values: Array) -> Array:
    return Float64().matrix(np.atleast_2d(values)).array.reshape(values.shape)


def phase_law(regime: Regime) -> Array:
    """The pi with pi Q = 0 and pi 1 = 1 on the closed class `recurrent`, by state reduction."""
    jumps = floats(regime.jumps)[np.ix_(regime.recurrent, regime.recurrent)]
    for last in range(len(jumps) - 1, 0, -1):
        jumps[:last, last] /= jumps[last, :last].sum()
        jumps[:last, :last] += np.outer(jumps[:last, last], jumps[last, :last])
    weights = np.ones(len(jumps))
    for last in range(1, len(jumps)):
        weights[last] = weights[:last] @ jumps[:last, last]
        weights[: last + 1] /= weights[: last + 1].sum()
    return np.bincount(regime.recurrent, weights, regime.size)


@dataclass(frozen=True)
class Segments:
    """Straight pieces of paths. Each ends where the phase jumps or the level meets a boundary."""

    level: Array
    phase: Array
    slope: Array
    duration: Array
    next_level: Array
    next_phase: Array


class Dynamics:
    """The level among the rising `walls`, with a regime between each two. The first and the last may be infinite.

    Place 2k is the k-th wall, and place 2k + 1 the layer above it. For each place and phase, tables hold the slope,
    the wall ahead, and the rows of chances for the next phase: one for a jump, and one for hitting that wall.

    Args:
        resting: the generator on each wall; None for that above it, or on the ceiling for that below.
        switches: the changes of phase on hitting the floor and the ceiling.
    """

    def __init__(
        self,
        regimes: Sequence[Regime],
        walls: Sequence[float],
        resting: Sequence[Array | None] = (None, None),
        switches: Sequence[Array | None] = (None, None),
    ) -> None:
        self.walls, self.floor, self.ceiling, self.size = np.array(walls), walls[0], walls[-1], regimes[0].size
        self.rates = np.array([floats(regime.rates) for regime in regimes])
        count, phases = len(regimes), np.arange(self.size)

        # On the floor nothing falls, and on the ceiling nothing rises.
        above, below = np.vstack([self.rates, self.rates[-1].clip(max=0)]), np.vstack([0 * phases, self.rates])
        self._slope = np.empty((2 * count + 1, self.size))
        self._slope[1::2] = self.rates
        self._slope[::2] = np.where(above > 0, above, np.where((above < 0) & (below < 0), below, 0.0))
        place, way = np.arange(2 * count + 1)[:, None], np.sign(self._slope).astype(int)
        # A phase that leaves a wall is inside the layer next to it.
        moving_in = np.where(place % 2, place, place + way)
        ahead = (moving_in + way) // 2
        self._ahead = self.walls[ahead]

        by_place = [regimes[min(p // 2, count - 1)].jumps for p in range(2 * count + 1)]
        by_place[::2] = [usual if own is None else own for own, usual in zip(resting, by_place[::2], strict=True)]
        generators = {id(jumps): jumps for jumps in by_place}
        first_row = {key: k * self.size for k, key in enumerate(generators)}
        self._jump_row = np.array([first_row[id(jumps)] for jumps in by_place])[moving_in] + phases
        jumps = np.vstack([floats(jumps) for jumps in generators.values()])
        # A phase that never ends jumps to itself, so that every segment is finite.
        stuck = np.flatnonzero(~jumps.any(axis=1))
        jumps[stuck, stuck % self.size] = jumps.max() or 1.0

        changes = [np.eye(self.size) if switch is None else floats(switch) for switch in (None, *switches)]
        self._hit_row = len(jumps) + self.size * ((ahead == 0) + 2 * (ahead == count)) + phases
        cumulative = np.vstack([jumps, *changes]).cumsum(axis=1)
        self._mean_stay = 1 / cumulative[:, -1]
        self._chances = (cumulative / cumulative[:, -1:] + 2 * np.arange(len(cumulative))[:, None]).ravel()

    @staticmethod
    def of(model: Model, ceiling: float) -> Dynamics:
        """The queue up to `ceiling`."""
        steps = [step for step in model.thresholds if as_float(step.level) < ceiling]
        return Dynamics(
            model.regimes[: len(steps) + 1],
            [0.0, *(as_float(step.level) for step in steps), ceiling],
            [model.at_empty, *(step.at for step in steps), model.at_full],
            [model.on_empty, model.on_full],
        )

    def least_jump_rates(self) -> Array:
        """By phase, the least rate of leaving it anywhere."""
        return np.asarray(1 / self._mean_stay[self._jump_row].max(axis=0))

    def layer_of(self, segments: Segments) -> Array:
        """A threshold belongs to the layer above it."""
        return np.searchsorted(self.walls[1:-1], np.minimum(segments.level, segments.next_level), side="right")

    def step(self, level: Array, phase: Array, random: np.random.Generator) -> Segments:
        wall = np.searchsorted(self.walls, level, side="right") - 1
        state = 2 * wall + (level != self.walls[wall]), phase
        slope, ahead, row = self._slope[state], self._ahead[state], self._jump_row[state]
        stay = random.standard_exponential(len(level)) * self._mean_stay[row]

        unbounded = level + slope * stay
        hits = np.where(slope > 0, unbounded >= ahead, (slope < 0) & (unbounded <= ahead))
        next_level = np.where(hits, ahead, unbounded)
        duration = np.divide(next_level - level, slope, out=stay, where=hits)
        row = np.where(hits, self._hit_row[state], row)
        draw = 2 * row + (1 - 1e-9) * random.random(len(level))
        next_phase = np.searchsorted(self._chances, draw, side="right") - row * self.size
        return Segments(level, phase, slope, duration, next_level, next_phase)

    def run(self, level: Array, phase: Array, steps: int, random: np.random.Generator) -> Segments:
        """`steps` segments of every copy, as arrays with a row per step."""
        pieces = [self.step(level, phase, random)]
        while len(pieces) < steps:
            pieces.append(self.step(pieces[-1].next_level, pieces[-1].next_phase, random))
        return Segments(*(np.array([getattr(piece, name) for piece in pieces]) for name in Segments.__annotations__))
