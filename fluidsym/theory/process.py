"""The level and phase of one regime, with no boundary anywhere: a Markov additive process."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UnstableError, UnsupportedError
from fluidsym.model.noise import StrokeRates
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.numerics.flow import Slab
from fluidsym.numerics.solvers import Problem, Solvers
from fluidsym.theory.parts import Parts
from fluidsym.theory.passage import Passage
from fluidsym.theory.strokes import phases_in


class Process(Parts):
    """dX = c(J) dt + sqrt(v(J)) dB, where the phase J has the generator T.

    `problem` names it across working precisions.
    """

    def __init__(
        self,
        regime: Regime,
        solvers: Solvers,
        problem: Problem = (),
        is_weighted: bool = False,
        strokes: StrokeRates | None = None,
    ) -> None:
        """Unless it `is_weighted`, the clock is time itself, which stands still only in the stages of jumps."""
        super().__init__()
        self.regime, self.solvers, self.problem, self.is_weighted = regime, solvers, problem, is_weighted
        self.arithmetic, self.strokes = solvers.arithmetic, strokes or StrokeRates.of([regime])
        self.phases = phases_in(self.arithmetic, regime, self.strokes)

    @cached_property
    def mirrored(self) -> Process:
        """-X."""
        problem = self.problem and (*self.problem, -1)
        mirror = Process(self.regime.mirrored(), self.solvers, problem, self.is_weighted, self.strokes.mirrored())
        mirror.mirrored = self
        return mirror

    @cached_property
    def lead_lengths(self) -> tuple[Matrix, Matrix]:
        """By noisy phase, the mean length of a stroke down, and that of the mirrored process."""
        strokes, column = self.strokes, self.arithmetic.column
        return column(exact(1 / b) for b in strokes.falls), column(exact(1 / a) for a in strokes.rises)

    def with_clock(self, clock: tuple[Exact, ...]) -> Process:
        """The same paths, whose transforms discount the integral of clock[phase] instead of the time."""
        regime = self.regime
        weighted = Regime(
            regime.jumps, regime.rates, regime.signs, regime.recurrent, clock=np.array(clock, dtype=object)
        )
        return Process(weighted, self.solvers, is_weighted=True)

    @cached_property
    def passage(self) -> Passage:
        return Passage(self.solvers, self.phases.flow, self.phases.balance, self.problem)

    @cached_property
    def slab(self) -> Callable[[Exact], Slab]:
        """By thickness. Its blocks are GRS's M(x), Psi(x), H(x), and the passage from the top to the bottom."""
        return self.solvers.slabs(self.phases.flow)

    @property
    def has_branch_point(self) -> bool:
        """Whether the cumulant function of all the phases locates the singularity of Psi(s)."""
        return len(self.regime.recurrent) == self.regime.size and bool(self.phases.up and self.phases.down)

    def require_time_as_clock(self) -> None:
        if self.is_weighted:
            raise UnsupportedError("a distribution function is offered for time itself, not for weighted time")

    def require_negative_drift(self, what: str, remedy: str) -> None:
        """A drift whose sign depends on symbols passes: stability is then an assumption."""
        if self.arithmetic.sign(self.phases.drift) in (0, 1):
            drift = self.arithmetic.describe(self.phases.drift_in_time)
            raise UnstableError(f"{what} needs a negative drift, but the drift is {drift}; {remedy}")
