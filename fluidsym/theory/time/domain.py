"""The Laplace variable s, and the transforms of the unbounded process from which all others are built."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, TypeAlias

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.model.rationals import Exact
from fluidsym.numerics.generator import Generator
from fluidsym.theory.passage import Passage
from fluidsym.theory.queue import Theory

# A matrix that depends on s: a `Matrix` at one point, or a `Series`.
Operand: TypeAlias = Any


class Domain(ABC):
    """What s is: a number, a series about a point, or a series about infinity."""

    def __init__(self, theory: Theory) -> None:
        self.theory, self.phases, self.arithmetic = theory, theory.phases, theory.arithmetic

    @property
    @abstractmethod
    def mirrored(self) -> Domain:
        """The same s, for the queue upside down."""

    @abstractmethod
    def lift(self, matrix: Matrix) -> Operand:
        """A matrix that does not depend on s."""

    @abstractmethod
    def resolvent(self, generator: Generator) -> Operand:
        """(s I - G)^-1."""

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
    def average_descent(self, exponent: Matrix, closing: Operand) -> Operand:
        """The integral of exp(exponent x) closing exp(U(s) x) over x > 0."""

    def solve(self, matrix: Operand, right: Operand) -> Operand:
        """matrix^-1 right, for a matrix of the form I less some probabilities."""
        return matrix.solve(right)

    def solve_with_leak(self, matrix: Operand, right: Operand, leak: Operand) -> Operand:
        """`solve`, where at s = 0 the rows of `matrix` and `leak` have the same sums, which may be tiny."""
        return self.solve(matrix, right)

    def _announce_conditioning(self, matrix: Matrix) -> None:
        if isinstance(self.arithmetic, Rounded):
            try:
                self.arithmetic.expect_loss(self.arithmetic.log2(matrix.inverse().largest()))
            except ZeroDivisionError:
                self.arithmetic.expect_loss(2 * self.arithmetic.bits)

    def ones(self, rows: int) -> Operand:
        return self.lift(self.arithmetic.ones(rows))

    @cached_property
    def reciprocal(self) -> Operand:
        """1 / s, as a 1 x 1 matrix."""
        return self.resolvent(Generator(self.arithmetic.zeros(1, 1)))

    @cached_property
    def pause(self) -> Operand:
        """The resolvent of the phases of rate zero."""
        return self.resolvent(self.phases.generator.restricted(self.phases.still))

    @cached_property
    def first_move(self) -> Operand:
        """From every phase to the first moving phase."""
        phases = self.phases
        onwards = self.pause @ self.lift(phases.generator.jumps[phases.still, phases.moving])
        return self.lift(phases.spread(phases.moving)) + self.lift(phases.spread(phases.still)) @ onwards

    @cached_property
    def returns(self) -> Operand:
        """From every phase to the down phase in which the level first goes below where it started."""
        ups = len(self.phases.up)
        return self.first_move[:, :ups] @ self.psi + self.first_move[:, ups:]

    @property
    def outlasting(self) -> Operand:
        """(1 - Psi(s) 1) / s: the transform of the chance that the return is still to come."""
        ups, downs = self.psi.shape
        return (self.ones(ups) - self.psi @ self.ones(downs)) @ self.reciprocal

    def free_solutions(self, x: Exact) -> tuple[Operand, Operand]:
        """A basis of the solutions of C v' + (T - s) v = 0 in a finite buffer, at level x.

        The first part has a column per down phase and fades upwards; the second is its mirror image.
        """
        mirrored = self.mirrored
        return self.returns @ self.descent(x), mirrored.returns @ mirrored.descent(self.theory.model.capacity - x)


class AtPoint(Domain):
    """s is a number. Left of the imaginary axis, `tilt` must be the minimiser of the cumulant function."""

    def __init__(self, theory: Theory, s: Scalar, tilt: Scalar = 0) -> None:
        super().__init__(theory)
        self.s, self._tilt = s, theory.arithmetic.number(tilt)
        self._descents: dict[Exact, Matrix] = {}

    @cached_property
    def mirrored(self) -> Domain:
        return AtPoint(self.theory.mirrored, self.s, -self._tilt)

    @cached_property
    def _passage(self) -> Passage:
        if self.s == 0:
            return self.theory.passage
        return Passage(self.theory.solvers, self.phases.discounted_flow(self.s, self._tilt), None)

    def lift(self, matrix: Matrix) -> Matrix:
        return matrix

    def resolvent(self, generator: Generator) -> Matrix:
        return generator.discounted(self.s).sojourn

    def solve(self, matrix: Matrix, right: Matrix) -> Matrix:
        self._announce_conditioning(matrix)
        return matrix.solve(right)

    @property
    def psi(self) -> Matrix:
        return self._passage.psi

    @property
    def outlasting(self) -> Matrix:
        return self._passage.returns.never / self.s

    def descent(self, distance: Exact, is_late: bool = False) -> Matrix:
        arithmetic = self.arithmetic
        if distance == 0 or not self.phases.down:
            return arithmetic.identity(len(self.phases.down))
        if distance not in self._descents:
            tilted = self.theory.solvers.exponential(self._passage.U, arithmetic.point(distance))
            self._descents[distance] = tilted * arithmetic.exp(self._tilt * arithmetic.number(distance))
        return self._descents[distance]

    def average_descent(self, exponent: Matrix, closing: Matrix) -> Matrix:
        return self.theory.solvers.sylvester(exponent.shifted(self._tilt), self._passage.U.matrix)(closing)
