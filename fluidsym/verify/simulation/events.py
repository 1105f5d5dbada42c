"""The next event of many independent copies of a queue at once."""

from dataclasses import dataclass

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.model.arrays import Array
from fluidsym.model.model import Model


def floats(values: Array) -> Array:
    return Float64().matrix(np.atleast_2d(values)).array.reshape(values.shape)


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
    """The queue between `floor` and `ceiling`, either of which may be infinite."""

    def __init__(self, model: Model, floor: float, ceiling: float, has_feedback: bool = True) -> None:
        self.floor, self.ceiling, self.size = floor, ceiling, model.size
        self.rates = floats(model.rates)
        # One row for each phase inside the buffer, then at the floor, then at the ceiling.
        jumps = np.vstack(
            [
                floats(j if j is not None and has_feedback else model.jumps)
                for j in (None, model.at_empty, model.at_full)
            ]
        )
        # A phase that never ends jumps to itself, so that every segment is finite.
        stuck = np.flatnonzero(~jumps.any(axis=1))
        jumps[stuck, stuck % self.size] = jumps.max() or 1.0
        cumulative = jumps.cumsum(axis=1)
        self._mean_stay = 1 / cumulative[:, -1]
        self._thresholds = (cumulative / cumulative[:, -1:] + 2 * np.arange(len(jumps))[:, None]).ravel()

    def least_jump_rates(self) -> Array:
        """By phase, the least rate of leaving it, inside the buffer or at either end."""
        return 1 / self._mean_stay.reshape(3, self.size).max(axis=0)

    def step(self, level: Array, phase: Array, random: np.random.Generator) -> Segments:
        rate = self.rates[phase]
        at_floor, at_ceiling = (level == self.floor) & (rate <= 0), (level == self.ceiling) & (rate >= 0)
        row = phase + self.size * np.where(at_floor, 1, 2 * at_ceiling)
        slope = np.where(at_floor | at_ceiling, 0.0, rate)
        stay = random.standard_exponential(len(level)) * self._mean_stay[row]

        unbounded = level + slope * stay
        next_level = np.clip(unbounded, self.floor, self.ceiling)
        hits = next_level != unbounded
        duration = np.divide(next_level - level, slope, out=stay, where=hits)
        draw = 2 * row + (1 - 1e-12) * random.random(len(level))
        target = np.searchsorted(self._thresholds, draw, side="right") - row * self.size
        return Segments(level, phase, slope, duration, next_level, np.where(hits, phase, target))

    def run(self, level: Array, phase: Array, steps: int, random: np.random.Generator) -> Segments:
        """`steps` segments of every copy, as arrays with a row per step."""
        pieces = [self.step(level, phase, random)]
        while len(pieces) < steps:
            pieces.append(self.step(pieces[-1].next_level, pieces[-1].next_phase, random))
        return Segments(*(np.array([getattr(piece, name) for piece in pieces]) for name in Segments.__annotations__))
