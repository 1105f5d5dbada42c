"""The level and phase of one regime, with no boundary anywhere: a Markov additive process."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UnstableError
from fluidsym.model.noise import StrokeRates
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.model.weights import weighted_regime
from fluidsym.numerics.flow import Flow, Slab
from fluidsym.numerics.solvers import Problem, Solvers
from fluidsym.theory.instants import PartlyDiscounted
from fluidsym.theory.parts import Parts
from fluidsym.theory.passage import Passage
from fluidsym.theory.phases import Phases
from fluidsym.theory.strokes import phases_in


class Process(Parts):
    """dX = c(J) dt + sqrt(v(J)) dB, where the phase J has the generator T.

    `problem` names it across working precisions.
    """

    def __init__(
        self, regime: Regime, solvers: Solvers, problem: Problem = (), strokes: StrokeRates | None = None
    ) -> None:
        """The clock runs at the rate 1, but for instant phases, in which the level has the speed 1 or 0."""
        super().__init__()
        self.regime, self.solvers, self.problem = regime, solvers, problem
        self.arithmetic, self.strokes = solvers.arithmetic, strokes or StrokeRates.of([regime])
        self.phases = phases_in(self.arithmetic, regime, self.strokes)

    @cached_property
    def mirrored(self) -> Process:
        """-X."""
        problem = self.problem and (*self.problem, -1)
        mirror = Process(self.regime.mirrored(), self.solvers, problem, self.strokes.mirrored())
        mirror.mirrored = self
        return mirror

    @cached_property
    def lead_lengths(self) -> tuple[Matrix, Matrix]:
        """By noisy phase, the mean length of a stroke down, and that of the mirrored process."""
        strokes, column = self.strokes, self.arithmetic.column
        return column(exact(1 / b) for b in strokes.falls), column(exact(1 / a) for a in strokes.rises)

    def weighted(self, weights: tuple[Exact, ...]) -> Process:
        """The same paths, whose time is the integral of weights[phase]."""
        return Process(weighted_regime(self.regime, weights), self.solvers)

    @cached_property
    def timeless_classes(self) -> list[tuple[list[int], Process]]:
        """The closed classes of phases in which no time passes, each with its own process."""
        regime, instant = self.regime, set(self.regime.instant)
        classes = [members for members in regime.closed_classes if instant.issuperset(members)] if instant else []
        return [(members, Process(regime.on(members), self.solvers)) for members in classes]

    def discounted(self, flow: Flow, phases: list[int]) -> Passage:
        """Of a flow on these moving phases, which has exits wherever time passes."""
        if not self.timeless_classes:
            return Passage(self.solvers, flow, None)
        return PartlyDiscounted(
            self.solvers, flow, phases, [(own, alone.passage) for own, alone in self.timeless_classes]
        )

    @cached_property
    def instants(self) -> tuple[Phases, Passage]:
        """The phases that take no time, and the paths that keep to them: what is left of a transform as s grows."""
        instant = self.phases.instant
        phases = Phases(self.regime.on(instant), self.arithmetic)
        phases.generator = self.phases.generator.restricted(instant)
        flow = phases.per_level(phases.generator.censored(phases.moving))
        return phases, self.discounted(flow, [instant[i] for i in phases.moving])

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

    def require_negative_drift(self, what: str, remedy: str) -> None:
        """A drift whose sign depends on symbols passes: stability is then an assumption."""
        if self.arithmetic.sign(self.phases.drift) in (0, 1):
            drift = self.arithmetic.describe(self.phases.drift_in_time)
            raise UnstableError(f"{what} needs a negative drift, but the drift is {drift}; {remedy}")
