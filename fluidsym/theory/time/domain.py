"""The Laplace variable s, and the transforms of the unbounded process from which all others are built."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from fluidsym.arithmetic.matrix import Indices, Matrix, Scalar, above, beside
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.sylvester import any_sylvester
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.passage import Passage
from fluidsym.theory.phases import Phases
from fluidsym.theory.process import Process


class MatrixLike(Protocol):
    """A matrix that depends on s: a `Matrix` at one point, a `Series`, or a `Majorant`."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __matmul__(self, other: Self, /) -> Self: ...
    def __mul__(self, factor: Scalar, /) -> Self: ...
    def __getitem__(self, index: tuple[Indices, Indices], /) -> Self: ...
    def solve(self, right: Self, /) -> Self: ...


Operand = TypeVar("Operand", bound=MatrixLike)


class Formula(Protocol):
    """A transform, written once for every domain."""

    def __call__(self, domain: Domain[Operand], /) -> Operand: ...


class Rows:
    """A solution has a row V for each phase, and then two leads for each noisy one, which mix V with V'.

    A boundary takes the rows that go `up` from the layer above it, and those that go `down` from the layer below.
    """

    def __init__(self, phases: Phases) -> None:
        size, count = phases.size, len(phases.noisy)
        self.count, leads = size + 2 * count, {phase: size + k for k, phase in enumerate(phases.noisy)}
        self.up = [leads.get(phase, phase) for phase in phases.up]
        self.down = [leads[phase] + count if phase in leads else phase for phase in phases.down]
        self.mirrored = [*range(size), *range(size + count, self.count), *leads.values()]


class Domain(ABC, Generic[Operand]):
    """What s is: a number, a series about a point or about infinity, or a whole region."""

    def __init__(self, process: Process) -> None:
        self.process, self.phases, self.arithmetic = process, process.phases, process.arithmetic
        self._family: dict[Process, Domain[Operand]] = {process: self}

    @abstractmethod
    def _for(self, process: Process) -> Domain[Operand]: ...

    def of(self, process: Process) -> Domain[Operand]:
        """The same s, for another process."""
        if process not in self._family:
            self._family[process] = self._for(process)
            self._family[process]._family = self._family
        return self._family[process]

    @property
    def mirrored(self) -> Domain[Operand]:
        return self.of(self.process.mirrored)

    @abstractmethod
    def lift(self, matrix: Matrix) -> Operand:
        """A matrix that does not depend on s."""

    @abstractmethod
    def resolvent(self, generator: Generator, clock: Matrix | None = None) -> Operand:
        """(s diag(clock) - G)^-1."""

    @property
    @abstractmethod
    def psi(self) -> Operand:
        """Psi(s), which discounts each return by the time that it takes (LN 34)."""

    @abstractmethod
    def descent(self, distance: Exact, is_late: bool = False) -> Operand:
        """exp(U(s) x): the first passage down by x, between down phases.

        `is_late` makes the distance infinitesimally longer, which matters at a jump in time.
        """

    @abstractmethod
    def average_descent(self, exponent: Matrix, closing: Operand, is_stable: bool = True) -> Operand:
        """W with exponent W + W U(s) + closing = 0.

        If the exponent `is_stable`, that is the integral of exp(exponent x) closing exp(U(s) x) over x > 0.
        """

    def solver(self, matrix: Operand, leak: Operand | None = None) -> Callable[[Operand], Operand]:
        """Multiplies by the inverse of a matrix that is I less some probabilities.

        At s = 0 its rows have the same sums as those of `leak`, and these may be tiny.
        """
        return matrix.solve

    def ones(self, rows: int) -> Operand:
        return self.lift(self.arithmetic.ones(rows))

    @cached_property
    def reciprocal(self) -> Operand:
        """1 / s, as a 1 x 1 matrix."""
        return self.resolvent(Generator(self.arithmetic.zeros(1, 1)))

    @cached_property
    def unbounded_resolvent(self) -> Operand:
        """(s k - T)^-1."""
        return self.resolvent(self.phases.generator, self.phases.clock)

    @cached_property
    def pause(self) -> Operand:
        """The resolvent of the phases of rate zero."""
        still = self.phases.still
        return self.resolvent(self.phases.generator.restricted(still), self.phases.clock[still, :])

    def _into_states(self, matrix: Matrix) -> Matrix:
        return self.phases.into_states(matrix)

    @cached_property
    def first_move(self) -> Operand:
        """From every phase to the first moving phase: [I; pause T0m]."""
        phases = self.phases
        entry = self.lift(self._into_states(self.arithmetic.identity(phases.size)))
        if not phases.still:
            return entry
        onwards = self.pause @ self.lift(self._into_states(phases.generator.jumps[phases.still, :]))
        return entry + self.lift(phases.spread(phases.still)) @ onwards

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.phases)

    @cached_property
    def readings(self) -> Operand:
        """Takes a solution by state of the flow to its `rows`."""
        if not self.phases.noisy:
            return self.first_move
        return self.with_leads(self.first_move, self.lift(self.phases.slopes))

    @cached_property
    def _leads(self) -> tuple[Operand, Operand]:
        """They take V and V' to the rows, which end in V + V' / b and V - V' / a for the shared strokes."""
        arithmetic, phases = self.arithmetic, self.phases
        own, identity = phases.spread(phases.noisy).T, arithmetic.identity(len(phases.noisy))
        upwards, downwards = self.process.lead_lengths
        # Where the strokes differ much in length, a lead holds little of V or little of V'.
        lengths, rates = upwards + downwards, -phases.turning.diagonal()[len(phases.up) :, :][phases.strokes_down, :]
        self.expect_magnifications(beside(lengths.over(upwards), lengths.over(downwards), lengths.times(rates)))
        slopes = above(own.T * 0, identity.times(upwards), -identity.times(downwards))
        return self.lift(above(arithmetic.identity(phases.size), own, own)), self.lift(slopes)

    def expect_magnifications(self, factors: Matrix) -> None:
        self.arithmetic.expect_magnification(max(map(self.arithmetic.magnitude, factors.entries())))

    def with_leads(self, values: Operand, slopes: Operand | None = None) -> Operand:
        """The `rows` of a solution, from V in every phase and V' in the noisy ones."""
        if not self.phases.noisy:
            return values
        return self._leads[0] @ values if slopes is None else self._leads[0] @ values + self._leads[1] @ slopes

    def _shares(self, boundary: Boundary) -> Operand:
        """V in each noisy phase on a boundary, from its lead above and its lead below. That makes V' continuous."""
        upwards, downwards = self.process.lead_lengths
        identity = self.arithmetic.identity(upwards.shape[0])
        if boundary.above is None or boundary.below is None:
            return self.lift(beside(identity, identity))
        return self.lift(beside(identity.times(downwards), identity.times(upwards)).over(upwards + downwards))

    def leaving(self, boundary: Boundary) -> Operand:
        """V in the phases that leave a boundary, from the rows that go up in the layer above and down in that below."""
        if not boundary.diffusing:
            return self.lift(boundary.leaving)
        noisy, width, zeros = self.phases.noisy, boundary.leaving.shape[1], self.arithmetic.zeros
        identity = self.arithmetic.identity(len(noisy))
        sides = (
            identity.placed(boundary.above.phases.strokes_up, width) if boundary.above else zeros(len(noisy), width),
            identity.placed([boundary.ups + j for j in boundary.below.phases.strokes_down], width)
            if boundary.below
            else zeros(len(noisy), width),
        )
        steady = boundary.leaving.masked(~np.isin(range(self.phases.size), noisy)[:, None])
        chosen = self.phases.spread(noisy).masked(np.isin(noisy, boundary.diffusing))
        return self.lift(steady) + self.lift(chosen) @ self._shares(boundary) @ self.lift(above(*sides))

    @cached_property
    def returns(self) -> Operand:
        """readings [Psi(s); I]: from every phase to the down phase in which the level first goes below its start."""
        ups = len(self.phases.up)
        return self.readings[:, :ups] @ self.psi + self.readings[:, ups:]

    @cached_property
    def rises(self) -> Operand:
        """The same for the mirrored process, in the rows of this one."""
        return self.mirrored.returns[self.rows.mirrored, :] if self.phases.noisy else self.mirrored.returns

    @property
    def outlasting(self) -> Operand:
        """(1 - Psi(s) 1) / s: the transform of the chance that the return is still to come."""
        ups, downs = self.psi.shape
        return (self.ones(ups) - self.psi @ self.ones(downs)) @ self.reciprocal

    def free_solutions(self, x: Exact, thickness: Exact) -> tuple[Operand, Operand]:
        """A basis of the solutions of v V'' / 2 + C V' + (T - s) V = 0 in a layer, at the height x.

        The first part has a column per down phase and fades upwards; the second is its mirror image.
        """
        return self.returns @ self.descent(x), self.rises @ self.mirrored.descent(exact(thickness - x))


class InTime(Domain[Operand]):
    """A domain that reaches out to s = infinity, where the phases that take no time act unlike all others."""

    @abstractmethod
    def _timed_resolvent(self, generator: Generator) -> Operand:
        """(s - G)^-1."""

    def resolvent(self, generator: Generator, clock: Matrix | None = None) -> Operand:
        """With N = (-G_ii)^-1 on the instant phases, it is N + [I; N G_it] (s - G censored)^-1 [I, G_ti N]."""
        timed = list(range(generator.size)) if clock is None else clock.support()
        if not (instant := generator.others(timed)):
            return self._timed_resolvent(generator)
        identity, staying = self.arithmetic.identity(generator.size), generator.restricted(instant).sojourn
        passing = identity[:, instant] @ staying @ identity[instant, :]
        before, after = (product.shifted(1) for product in (passing @ generator.jumps, generator.jumps @ passing))
        censored = self._timed_resolvent(generator.censored(timed))
        return self.lift(passing) + self.lift(before[:, timed]) @ censored @ self.lift(after[timed, :])


class AtPoint(Domain[Matrix]):
    """s is a number. Left of the imaginary axis, `tilt` must be near the minimiser of the cumulant function."""

    def __init__(self, process: Process, s: Scalar, tilt: Scalar = 0) -> None:
        super().__init__(process)
        self.s, self._tilt = s, process.arithmetic.number(tilt)
        self.phases = process.phases.suited_to(s, tilt)
        self._descents: dict[Exact, Matrix] = {}

    def _for(self, process: Process) -> Domain[Matrix]:
        return AtPoint(process, self.s, -self._tilt if process is self.process.mirrored else 0)

    @cached_property
    def _passage(self) -> Passage:
        if self.arithmetic.is_zero(self.s):
            return self.process.passage
        return self.process.discounted(self.phases.discounted_flow(self.s, self._tilt), self.phases.moving)

    def lift(self, matrix: Matrix) -> Matrix:
        return matrix

    def resolvent(self, generator: Generator, clock: Matrix | None = None) -> Matrix:
        return generator.discounted(self.s, clock).sojourn

    def solver(self, matrix: Matrix, leak: Matrix | None = None) -> Callable[[Matrix], Matrix]:
        return self.arithmetic.inverse_with_loss(matrix).__matmul__

    @property
    def psi(self) -> Matrix:
        return self._passage.psi

    @property
    def K(self) -> Matrix:
        return self._passage.K.shifted(-self._tilt)

    @property
    def outlasting(self) -> Matrix:
        return self._passage.returns.never / self.s

    def descent(self, distance: Exact, is_late: bool = False) -> Matrix:
        arithmetic = self.arithmetic
        if distance == 0 or not self.phases.down:
            return arithmetic.identity(len(self.phases.down))
        if distance not in self._descents:
            tilted = self.process.solvers.exponential(self._passage.U, arithmetic.point(distance))
            self._descents[distance] = tilted * arithmetic.exp(self._tilt * arithmetic.number(distance))
        return self._descents[distance]

    def average_descent(self, exponent: Matrix, closing: Matrix, is_stable: bool = True) -> Matrix:
        sylvester = self.process.solvers.sylvester if is_stable else any_sylvester
        return sylvester(exponent.shifted(self._tilt), self._passage.U.matrix)(closing)
