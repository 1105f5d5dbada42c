"""A boundary knows how paths rest on it, and how they leave. The floor, the ceiling and thresholds are all alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, beside
from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.graph import reachable
from fluidsym.model.rationals import Exact
from fluidsym.numerics.generator import Generator
from fluidsym.theory.process import Process


@dataclass(frozen=True, eq=False)
class Boundary:
    """A path that arrives has its phase changed by the stochastic matrix `switch`. In a `rising` or a `falling` phase
    it leaves at once, and in any other it rests, while `generator` moves the phase.

    A boundary that `absorbs` ends the path instead.
    """

    level: Exact
    below: Process | None
    above: Process | None
    generator: Generator
    rising: list[int]
    falling: list[int]
    switch: Matrix | None = None
    absorbs: bool = False

    @staticmethod
    def between(
        level: Exact, below: Process | None, above: Process | None, jumps: Array | None, switch: Array | None = None
    ) -> Boundary:
        """A phase rises if it does so above, and falls if it does so on every side that there is."""
        nearest = above or below
        assert nearest is not None
        generator = nearest.phases.generator if jumps is None else Generator(nearest.arithmetic.matrix(jumps))
        falling = [] if below is None else [i for i in below.phases.down if nearest.regime.signs[i] == -1]
        changes = None if switch is None else nearest.arithmetic.matrix(switch)
        return Boundary(level, below, above, generator, [] if above is None else above.phases.up, falling, changes)

    def mirrored(self, level: Exact) -> Boundary:
        below, above = (side and side.mirrored for side in (self.above, self.below))
        return replace(self, level=level, below=below, above=above, rising=self.falling, falling=self.rising)

    def absorbing(self) -> Boundary:
        return replace(self, switch=None, absorbs=True)

    @cached_property
    def resting(self) -> list[int]:
        return self.generator.others(self.rising + self.falling)

    @cached_property
    def waiting(self) -> Generator:
        """The phase process until it leaves."""
        return self.generator.restricted(self.resting)

    @cached_property
    def clock(self) -> Matrix:
        """Of the resting phases."""
        nearest = self.above or self.below
        assert nearest is not None
        return nearest.phases.clock[self.resting, :]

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
    def ups(self) -> int:
        """How many columns of `leaving` belong to the layer above."""
        return 0 if self.above is None else len(self.above.phases.up)

    @cached_property
    def leaving(self) -> Matrix:
        """From each phase that leaves at once: the up phase of the layer above, or the down phase of that below."""
        ups = [] if self.above is None else self.above.phases.up
        downs = [] if self.below is None else self.below.phases.down
        rises, falls = (np.isin(range(self.generator.size), own)[:, None] for own in (self.rising, self.falling))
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
