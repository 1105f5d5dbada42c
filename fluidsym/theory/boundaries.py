"""A boundary knows how paths rest on it, and how they leave. The floor, the ceiling and thresholds are all alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, beside
from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.graph import reachable
from fluidsym.model.noise import switched_phases
from fluidsym.model.rationals import Exact
from fluidsym.numerics.generator import Generator
from fluidsym.theory.phases import Phases
from fluidsym.theory.process import Process


def _settling(switch: Matrix, switched: list[int]) -> Matrix:
    """From each phase, the first that is not `switched` again."""
    identity, chain = switch.arithmetic.identity(switch.shape[0]), Generator(switch)
    is_kept = ~np.isin(range(chain.size), switched)
    onwards = chain.restricted(switched).sojourn @ chain.jumps[switched, :]
    return (identity + identity[:, switched] @ onwards).masked(is_kept)


@dataclass(frozen=True, eq=False)
class Boundary:
    """A path that arrives has its phase changed by the stochastic matrix `switch`. In a `rising` or a `falling` phase
    it leaves at once, and in any other it rests, while `generator` moves the phase.

    A boundary that `absorbs` ends the path instead. A noisy phase leaves to every side that there is, unless it is one
    of those that are `switched`: no path stays in such a phase, since it would arrive again at once.
    """

    level: Exact
    below: Process | None
    above: Process | None
    generator: Generator
    rising: list[int]
    falling: list[int]
    switch: Matrix | None = None
    absorbs: bool = False
    switched: tuple[int, ...] = ()

    @staticmethod
    def between(
        level: Exact, below: Process | None, above: Process | None, jumps: Array | None, switch: Array | None = None
    ) -> Boundary:
        """A phase rises if it does so above, and falls if it does so on every side that there is."""
        nearest = above or below
        assert nearest is not None
        generator = nearest.phases.generator if jumps is None else Generator(nearest.arithmetic.matrix(jumps))
        changes = None if switch is None else nearest.arithmetic.matrix(switch)
        switched = switched_phases(switch, nearest.phases.noisy)
        if changes is not None and switched:
            settling = _settling(changes, switched)
            generator, changes = Generator(generator.jumps @ settling), changes @ settling
        rising = set(() if above is None else above.phases.up).difference(switched)
        falling = set(() if below is None else below.phases.down).intersection(nearest.phases.down).difference(switched)
        return Boundary(level, below, above, generator, sorted(rising), sorted(falling), changes, False, (*switched,))

    @property
    def phases(self) -> Phases:
        """Those of a layer next to it."""
        nearest = self.above or self.below
        assert nearest is not None
        return nearest.phases

    def mirrored(self, level: Exact) -> Boundary:
        below, above = (side and side.mirrored for side in (self.above, self.below))
        return replace(self, level=level, below=below, above=above, rising=self.falling, falling=self.rising)

    def absorbing(self) -> Boundary:
        rising, falling = ([i for i in own if i not in self.phases.noisy] for own in (self.rising, self.falling))
        return replace(self, rising=rising, falling=falling, switch=None, absorbs=True, switched=())

    def settled(self, start: Matrix) -> Matrix:
        """A law of the phase on the boundary, once no noisy phase has a switch to come."""
        if self.switch is None or not self.switched:
            return start
        is_switched = np.isin(range(self.generator.size), self.switched)
        return start.masked(~is_switched) + start.masked(is_switched) @ self.switch

    @cached_property
    def resting(self) -> list[int]:
        return self.generator.others([*self.rising, *self.falling, *self.switched])

    @cached_property
    def diffusing(self) -> list[int]:
        """The noisy phases that leave."""
        return sorted(set(self.phases.noisy).intersection(self.rising + self.falling))

    @cached_property
    def waiting(self) -> Generator:
        """The phase process until it leaves."""
        return self.generator.restricted(self.resting)

    @cached_property
    def clock(self) -> Matrix:
        """Of the resting phases."""
        return self.phases.clock[self.resting, :]

    @cached_property
    def _identity(self) -> Matrix:
        return self.generator.arithmetic.identity(self.generator.size)

    @cached_property
    def spread(self) -> Matrix:
        """Takes a column over the resting phases to one over all phases."""
        return self._identity[:, self.resting]

    def _arrivals(self, phases: list[int]) -> Matrix:
        return (self._identity if self.switch is None else self.switch)[phases, :]

    @cached_property
    def from_above(self) -> Matrix:
        """From each down phase of the layer above, the phase just after arriving."""
        return self._arrivals([] if self.above is None else self.above.phases.down)

    @cached_property
    def from_below(self) -> Matrix:
        """From each up phase of the layer below, the phase just after arriving."""
        return self._arrivals([] if self.below is None else self.below.phases.up)

    @cached_property
    def passing(self) -> list[int]:
        """Which up phases of the layer below pass a threshold without meeting it: the strokes of the noisy ones."""
        return self.below.phases.strokes_up if self.above and self.below else []

    @cached_property
    def stopping(self) -> Matrix:
        """`from_below`, for the others."""
        return self.from_below.masked(~np.isin(range(self.from_below.shape[0]), self.passing)[:, None])

    @cached_property
    def through(self) -> Matrix:
        """For each of those strokes, a row in the columns of `leaving`."""
        states = self.phases.strokes_up if self.passing else []
        return self.generator.arithmetic.identity(len(states)).placed(states, self.leaving.shape[1])

    @cached_property
    def ups(self) -> int:
        """How many columns of `leaving` belong to the layer above."""
        return 0 if self.above is None else len(self.above.phases.up)

    @cached_property
    def leaving(self) -> Matrix:
        """From each phase that leaves at once: the up phase of the layer above, or the down phase of that below."""
        ups = [] if self.above is None else self.above.phases.up
        downs = [] if self.below is None else self.below.phases.down
        rising = sorted(set(self.rising).difference(self.falling))
        rises, falls = (np.isin(range(self.generator.size), own)[:, None] for own in (rising, self.falling))
        return beside(self._identity[:, ups].masked(rises), self._identity[:, downs].masked(falls))

    @cached_property
    def releasing(self) -> Matrix:
        """The rates from the resting phases into the columns of `leaving`."""
        return self.generator.jumps[self.resting, :] @ self.leaving

    @cached_property
    def edges(self) -> Array:
        """The jumps that can happen before a path leaves."""
        edges = self.generator.jumps.pattern()
        edges[range(self.generator.size) if self.absorbs else self.rising + self.falling] = False
        return edges

    def stay(self, start: list[int], what: str) -> list[int]:
        """The resting phases that a stay from `start` passes through. `what` needs the stay to end."""
        resting = [phase for phase in reachable(self.edges, start) if phase in self.resting]
        if not set(resting) <= set(reachable(self.edges.T, self.rising + self.falling)):
            raise UnsupportedError(f"the level can stay at the boundary for good, but {what} needs it to leave")
        return resting

    def release(self, resting: list[int]) -> Matrix:
        """`leaving` + (-G_rr)^-1 `releasing`: how a path leaves at last, if it rests in no other phases."""
        onwards = self.generator.restricted(resting).sojourn @ self.generator.jumps[resting, :] @ self.leaving
        return self.leaving + self._identity[:, resting] @ onwards
