"""The stationary level, with feedback at the boundaries (LN section 5, and SL)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar, beside, block
from fluidsym.errors import ModelError, UndecidedError
from fluidsym.model.graph import closed_classes, reachable
from fluidsym.numerics.density import Density
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.solvers import HalfLine, Interval, Solvers
from fluidsym.theory.laws import MixedLaw
from fluidsym.theory.passage import Passage
from fluidsym.theory.phases import Phases


class Stationary(ABC):
    """Watched only while it rests at a boundary, the queue is a Markov chain. Its stationary law gives the
    atoms up to a factor, the atoms give the flux into the interior, and that gives the density.
    """

    def __init__(self, solvers: Solvers, phases: Phases) -> None:
        self._solvers, self._phases = solvers, phases
        self._arithmetic = solvers.arithmetic
        self.resting_empty = phases.down + phases.still
        self.resting_full = [] if phases.model.capacity is None else phases.up + phases.still

    @property
    @abstractmethod
    def boundary_chain(self) -> Generator:
        """On the phases that rest at 0, followed by those that rest at the capacity."""

    @abstractmethod
    def _density(self, column: Matrix, factor: Scalar) -> Density | None:
        """x -> factor * f(x) column, for the flux f; None if that is zero everywhere."""

    @abstractmethod
    def decay_rate(self, phase: int | None) -> Scalar: ...

    @property
    @abstractmethod
    def falling(self) -> Matrix:
        """Proportional to the rate at which busy periods end, by down phase."""

    @cached_property
    def _weights(self) -> Matrix:
        chain = self.boundary_chain
        classes = closed_classes(chain.jumps.pattern())
        if len(classes) > 1 and self._arithmetic.underflow and self.resting_full:
            raise UndecidedError("the boundaries do not seem to communicate, which underflow can cause")
        if len(classes) > 1:
            raise ModelError(
                "the stationary law is not unique: the feedback traps the queue in one of several sets of "
                "phases; connect them in at_empty or at_full"
            )
        return chain.stationary(classes[0])

    @cached_property
    def _normaliser(self) -> Scalar:
        density = self._density(self._phases.dwelling_in(self._selected(None)), 1)
        return 1 / (1 + density.moment(0)) if density else self._arithmetic.number(1)

    @cached_property
    def _leaving_empty(self) -> Matrix:
        return self._phases.at_empty.jumps[self.resting_empty, self._phases.up]

    @cached_property
    def rising(self) -> Matrix:
        """Proportional to the rate at which busy periods start, by up phase."""
        return self._weights[:, : len(self.resting_empty)] @ self._leaving_empty

    @cached_property
    def empty(self) -> Matrix:
        """P(X = 0, phase)."""
        weights = self._weights[:, : len(self.resting_empty)]
        return (weights * self._normaliser).placed(self.resting_empty, self._phases.model.size)

    @cached_property
    def full(self) -> Matrix:
        """P(X = capacity, phase)."""
        weights = self._weights[:, len(self.resting_empty) :]
        return (weights * self._normaliser).placed(self.resting_full, self._phases.model.size)

    def _selected(self, phase: int | None) -> list[int]:
        return list(range(self._phases.model.size)) if phase is None else [phase]

    def mass(self, phases: list[int]) -> Scalar:
        """The stationary probability of being in one of `phases`."""
        density = self._density(self._phases.dwelling_in(phases), self._normaliser)
        return (self.empty + self.full)[:, phases].total() + (density.moment(0) if density else 0)

    def law(self, phase: int | None) -> MixedLaw:
        """The law of the level, or its joint law with `phase`."""
        model, selected = self._phases.model, self._selected(phase)
        return MixedLaw(
            self._arithmetic,
            at_zero=self.empty[:, selected].total(),
            density=self._density(self._phases.dwelling_in(selected), self._normaliser),
            decay_rate=lambda: self.decay_rate(phase),
            top=model.capacity,
            at_top=self.full[:, selected].total(),
            elsewhere=0 if phase is None else self.mass(self._phases.generator.others(selected)),
        )


class InfiniteBuffer(Stationary):
    """The flux across level x is rising exp(K x) [I, Psi] (SL 1)."""

    def __init__(self, solvers: Solvers, phases: Phases, passage: Passage) -> None:
        super().__init__(solvers, phases)
        self._passage = passage

    @cached_property
    def boundary_chain(self) -> Generator:
        """U0 = T0-- + T0-+ Psi (SL 3), with the phases of rate zero kept."""
        resting = self.resting_empty
        returns = (self._leaving_empty @ self._passage.psi).placed(range(len(self._phases.down)), len(resting))
        return Generator(self._phases.at_empty.jumps[resting, resting] + returns)

    @property
    def falling(self) -> Matrix:
        return self.rising @ self._passage.psi

    def representation(self) -> tuple[Matrix, Matrix, Matrix]:
        """The density by phase, as row exp(exponent x) closing."""
        passage, reached = self._passage, self._reached
        fluxes = beside(self._arithmetic.identity(len(self._phases.up)), passage.psi)[reached, :]
        return (
            self.rising[:, reached] * self._normaliser,
            passage.K[reached, reached],
            fluxes @ self._phases.dwelling(self._arithmetic.identity(self._phases.model.size)),
        )

    @cached_property
    def _reached(self) -> list[int]:
        """The up phases in which the stationary queue rises."""
        return reachable(self._passage.K.pattern(), self.rising.support())

    @cached_property
    def _reversed(self) -> tuple[Generator, Matrix]:
        return self._passage.reversed_K(self._reached)

    @cached_property
    def _half_line(self) -> HalfLine:
        return self._solvers.half_line(self._reversed[0])

    def _row(self, column: Matrix) -> Matrix:
        """[I, Psi] column, as a starting row for the reversed chain."""
        ups = len(self._phases.up)
        closing = column[:ups, :] + self._passage.psi @ column[ups:, :]
        return closing[self._reached, :].T.times(self._reversed[1])

    def _density(self, column: Matrix, factor: Scalar) -> Density | None:
        row = self._row(column)
        if not row.support():
            return None
        return self._half_line.density(row * factor, self.rising[:, self._reached].over(self._reversed[1]).T)

    def decay_rate(self, phase: int | None) -> Scalar:
        """Minus the largest eigenvalue of K, among the phases that contribute."""
        generator = self._reversed[0]
        row = self._row(self._phases.dwelling_in(self._selected(phase)))
        contributing = reachable(generator.jumps.pattern(), row.support())
        if not contributing:
            return self._arithmetic.infinity
        return self._solvers.slowest_decay(generator.restricted(contributing))


class FiniteBuffer(Stationary):
    """SL's Theorems 2 and 3, with the passage matrices taken from the slab [0, capacity] at any drift."""

    @cached_property
    def interval(self) -> Interval:
        return self._solvers.interval(self._phases.flow, self._arithmetic.point(self._phases.model.capacity))

    @cached_property
    def _leaving_full(self) -> Matrix:
        return self._phases.at_full.jumps[self.resting_full, self._phases.down]

    @cached_property
    def boundary_chain(self) -> Generator:
        """W of SL's Theorem 3, with the phases of rate zero kept."""
        phases, slab = self._phases, self.interval.slab
        empty, full = self.resting_empty, self.resting_full

        def at_empty(arrivals: Matrix) -> Matrix:
            return arrivals.placed(range(len(phases.down)), len(empty))

        def at_full(arrivals: Matrix) -> Matrix:
            return arrivals.placed(range(len(phases.up)), len(full))

        rise, fall = self._leaving_empty, self._leaving_full
        from_empty = [
            phases.at_empty.jumps[empty, empty] + at_empty(rise @ slab.back_down),
            at_full(rise @ slab.through_up),
        ]
        from_full = [
            at_empty(fall @ slab.through_down),
            phases.at_full.jumps[full, full] + at_full(fall @ slab.back_up),
        ]
        return Generator(block([from_empty, from_full]))

    @cached_property
    def _entering(self) -> Matrix:
        return beside(self.rising, self._weights[:, len(self.resting_empty) :] @ self._leaving_full)

    @property
    def falling(self) -> Matrix:
        return self._entering @ self.interval.slab.at_bottom[:, self._phases.flow.down]

    def _density(self, column: Matrix, factor: Scalar) -> Density | None:
        visited = reachable(self._phases.flow.generator.jumps.pattern(), self._entering.support())
        if not set(visited) & set(column.support()):
            return None
        return self.interval.density(self._entering * factor, column)

    def decay_rate(self, phase: int | None) -> Scalar:
        return self._arithmetic.infinity
