"""The next event of many independent copies of a queue at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fluidsym.evaluators.base import as_float
from fluidsym.model.arrays import Array
from fluidsym.model.jumps import Leap
from fluidsym.model.model import Model
from fluidsym.model.regimes import Regime
from fluidsym.verify.simulation.jumps import Choices, JumpKind, floats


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


class Jumped(NamedTuple):
    """The jump that follows each piece: from the level `before`, of a `kind` that is -1 if there is none."""

    before: Array
    kind: Array
    # The phase that it ends in, before any switch at a wall.
    landing: Array
    # What is cut off: positive at the ceiling, and negative at the floor.
    cut: Array


class Noise(NamedTuple):
    """What more there is to tell of the pieces of a queue with noise. A noisy one has only the sign of a slope."""

    # The time that the end of a noisy piece stands for in an average; the duration of a straight one.
    weight: Array
    # What the noise pushed over the ceiling.
    pushed: Array
    # The boundary that the piece met, or else its end.
    touched: Array
    # Whether it ends in more than a look at the level or a touch by the noise.
    is_event: Array


@dataclass(frozen=True)
class Segments:
    """Straight pieces of paths. Each ends where the phase changes, or the level meets a boundary or jumps.

    `next_level` and `next_phase` hold after the jump. `jumped` and `noise` are None in a queue without them.
    """

    level: Array
    phase: Array
    slope: Array
    duration: Array
    next_level: Array
    next_phase: Array
    jumped: Jumped | None = None
    noise: Noise | None = None

    @staticmethod
    def combined(pieces: Sequence[Segments], join: Callable[[list[Array]], Array]) -> Segments:
        """Each array is the `join` of those of the pieces."""
        names = ("level", "phase", "slope", "duration", "next_level", "next_phase")
        arrays = {name: join([getattr(piece, name) for piece in pieces]) for name in names}
        jumps = [join(list(own)) for own in zip(*(piece.jumped or () for piece in pieces), strict=True)]
        noise = [join(list(own)) for own in zip(*(piece.noise or () for piece in pieces), strict=True)]
        return Segments(**arrays, jumped=Jumped(*jumps) if jumps else None, noise=Noise(*noise) if noise else None)

    @property
    def end(self) -> Array:
        """The level at the end of the straight piece."""
        return self.jumped.before if self.jumped else self.next_level

    @property
    def overflow(self) -> Array | float:
        return self.jumped.cut.clip(min=0) if self.jumped else 0.0

    @property
    def pushed(self) -> Array | float:
        return self.noise.pushed if self.noise else 0.0

    @property
    def empties(self) -> Array:
        return np.asarray((self.next_level == 0) & ((self.slope < 0) | (self.end > 0)))

    def until(self, most: Array | float) -> Segments:
        """Those that last longer than `most` stop there, before their events."""
        if not (is_cut := self.duration > most).any():
            return self
        duration = np.minimum(self.duration, most)
        low, high = np.minimum(self.level, self.end), np.maximum(self.level, self.end)
        end = (self.level + self.slope * duration).clip(low, high)
        none = Jumped(end, np.full(len(end), -1), self.phase, np.zeros(len(end))) if self.jumped else None
        stopped = Segments(self.level, self.phase, self.slope, duration, end, self.phase, none, self.noise)
        return Segments.combined([stopped, self], lambda both: np.where(is_cut, both[0], both[1]))


class Dynamics:
    """The level among the rising `walls`, with a regime between each two. The first and the last may be infinite.

    Place 2k is the k-th wall, and place 2k + 1 the layer above it. For each place and phase, tables hold the slope,
    the wall ahead, and the rows of chances for the next phase: one for an event on the way, and one for hitting that
    wall. A row has a block of columns for the events without a jump of the level, and one for each kind of jump.

    Args:
        resting: the generator on each wall; None for that above it, or on the ceiling for that below.
        switches: the changes of phase on hitting the floor and the ceiling.
        leaps: the kinds of jump.
    """

    def __init__(
        self,
        regimes: Sequence[Regime],
        walls: Sequence[float],
        resting: Sequence[Array | None] = (None, None),
        switches: Sequence[Array | None] = (None, None),
        leaps: Sequence[Leap] = (),
    ) -> None:
        self.walls, self.floor, self.ceiling, self.size = np.array(walls), walls[0], walls[-1], regimes[0].size
        self.rates = np.array([floats(regime.rates) for regime in regimes])
        self.kinds = [JumpKind(leap) for leap in leaps]
        count, phases = len(regimes), np.arange(self.size)
        self.variances, self.is_noisy = np.zeros(self.rates.shape), np.zeros(self.size, bool)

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
        blocks = [kind.rates for kind in self.kinds]
        jumps = np.block([[floats(jumps), *blocks] for jumps in generators.values()])
        # A phase that never ends jumps to itself, so that every segment is finite.
        stuck = np.flatnonzero(~jumps.any(axis=1))
        jumps[stuck, stuck % self.size] = jumps.max() or 1.0

        changes = [np.eye(self.size) if switch is None else floats(switch) for switch in (None, *switches)]
        self._hit_row = len(jumps) + self.size * ((ahead == 0) + 2 * (ahead == count)) + phases
        self._floor_row = len(jumps) + self.size
        self._next = Choices(np.vstack([jumps, np.pad(np.vstack(changes), [(0, 0), (0, len(blocks) * self.size)])]))
        self._mean_stay = 1 / self._next.totals

    @classmethod
    def of(cls, model: Model, ceiling: float) -> Self:
        """The queue up to `ceiling`."""
        steps = [step for step in model.thresholds if as_float(step.level) < ceiling]
        return cls(
            model.regimes[: len(steps) + 1],
            [0.0, *(as_float(step.level) for step in steps), ceiling],
            [model.at_empty, *(step.at for step in steps), model.at_full],
            [model.on_empty, model.on_full],
            model.leaps,
        )

    def absorbing(self, *, floor: bool = False, ceiling: bool = False) -> Self:
        """In which every piece stops at these walls, as a straight one always does."""
        return self

    def looking_every(self, interval: float) -> Self:
        """In which a piece that is not straight lasts at most this long on average."""
        return self

    def resting_on(self, wall: int) -> list[int]:
        return np.flatnonzero(self._slope[2 * wall] == 0).tolist()

    def least_jump_rates(self) -> Array:
        """By phase, the least rate of leaving it anywhere."""
        return np.asarray(1 / self._mean_stay[self._jump_row].max(axis=0))

    def layer_of(self, segments: Segments) -> Array:
        """A threshold belongs to the layer above it."""
        return np.searchsorted(self.walls[1:-1], np.minimum(segments.level, segments.end), side="right")

    def step(self, level: Array, phase: Array, random: np.random.Generator, most: Array | float = np.inf) -> Segments:
        """The next piece of each copy, which lasts no longer than `most`."""
        return self._with_jumps(self._straight(level, phase, random), random).until(most)

    def _straight(self, level: Array, phase: Array, random: np.random.Generator) -> Segments:
        """Their `next_phase` is a column in a row of chances."""
        wall = np.searchsorted(self.walls, level, side="right") - 1
        state = 2 * wall + (level != self.walls[wall]), phase
        slope, ahead, row = self._slope[state], self._ahead[state], self._jump_row[state]
        stay = random.standard_exponential(len(level)) * self._mean_stay[row]

        unbounded = level + slope * stay
        hits = np.where(slope > 0, unbounded >= ahead, (slope < 0) & (unbounded <= ahead))
        next_level = np.where(hits, ahead, unbounded)
        duration = np.divide(next_level - level, slope, out=stay, where=hits)
        outcome = self._next.draw(np.where(hits, self._hit_row[state], row), random)
        return Segments(level, phase, slope, duration, next_level, outcome)

    def _with_jumps(self, pieces: Segments, random: np.random.Generator) -> Segments:
        if not self.kinds:
            return pieces
        block, landing = np.divmod(pieces.next_phase, self.size)
        return self.jump(replace(pieces, next_phase=landing), block - 1, random)

    def jump(self, pieces: Segments, kind: Array, random: np.random.Generator) -> Segments:
        """The pieces, each followed by a jump of its `kind` that ends in its `next_phase`."""
        free, phase = pieces.next_level.copy(), pieces.next_phase.copy()
        for k, own in enumerate(self.kinds):
            chosen = np.flatnonzero(kind == k)
            free[chosen] += own.sign * own.sizes(chosen.size, random)
        level = free.clip(self.floor, self.ceiling)
        starts_there = (pieces.slope == 0) & (pieces.level == level)
        hits = np.flatnonzero((free != level) & ~starts_there)
        phase[hits] = self._next.draw(self._floor_row + self.size * (free > level)[hits] + phase[hits], random)
        jumped = Jumped(pieces.next_level, kind, pieces.next_phase, free - level)
        return Segments(pieces.level, pieces.phase, pieces.slope, pieces.duration, level, phase, jumped)

    def run(self, level: Array, phase: Array, steps: int, random: np.random.Generator) -> Segments:
        """`steps` segments of every copy, as arrays with a row per step."""
        pieces = [self.step(level, phase, random)]
        while len(pieces) < steps:
            pieces.append(self.step(pieces[-1].next_level, pieces[-1].next_phase, random))
        return Segments.combined(pieces, np.array)
