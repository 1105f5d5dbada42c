"""The few steps of the theory that an exact and a rounded arithmetic take differently."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.floating import Floating, Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.numerics.density import Density
from fluidsym.numerics.exponential import Semigroup, exponential
from fluidsym.numerics.flow import Balance, Flow, Slab
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.ladder import Ladder
from fluidsym.numerics.perron import perron_pair, slowest_decay
from fluidsym.numerics.quadrature import Outline, integrate
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.sylvester import Sylvester

RiccatiSolver = Callable[[Any, Flow, Balance | None], Returns]


class HalfLine(Protocol):
    def density(self, row: Matrix, column: Matrix) -> Density:
        """x -> row exp(G x) column."""


class Interval(Protocol):
    slab: Slab

    def density(self, entering: Matrix, column: Matrix) -> Density:
        """x -> f(x) column, for the flux f that `entering` causes."""


class Solvers(Protocol):
    @property
    def arithmetic(self) -> Analytic: ...

    def returns(self, flow: Flow, balance: Balance | None, problem: str) -> Returns:
        """Psi. Calls with the same `problem`, unless it is empty, concern the same flow and may share work."""

    def half_line(self, generator: Generator) -> HalfLine: ...

    def interval(self, flow: Flow, thickness: Any) -> Interval: ...

    def slowest_decay(self, generator: Generator) -> Scalar: ...

    def perron_pair(self, generator: Generator) -> tuple[Scalar, Matrix]:
        """The slowest decay of an irreducible generator, and its positive right eigenvector."""

    def integral(self, function: Callable[[Any], Scalar], low: Any, high: Any, outline: Outline, /) -> Scalar:
        """Between exact ends, of which None is infinity."""

    def exponential(self, generator: Generator, x: Any) -> Matrix:
        """exp(G x)."""

    def sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        """Takes C to the X with left X + X right + C = 0."""


@runtime_checkable
class ClosedForms(Solvers, Protocol):
    """What exact solvers do by rule, where rounded ones iterate."""

    def cumulant_minimiser(self, generator: Generator, rates: Matrix) -> Scalar: ...

    def inverse(self, transform: Callable[[Scalar], Scalar], t: Any) -> Scalar:
        """The inverse Laplace transform at t, without its atoms."""

    def limit_at_zero(self, transform: Callable[[Scalar], Scalar]) -> Scalar: ...


class FloatingSolvers:
    """What rounded numbers and balls solve alike."""

    arithmetic: Floating

    def half_line(self, generator: Generator) -> HalfLine:
        return Semigroup(self.arithmetic, generator)

    def interval(self, flow: Flow, thickness: Any) -> Interval:
        return Ladder(self.arithmetic, flow, thickness)

    def exponential(self, generator: Generator, x: Any) -> Matrix:
        return exponential(self.arithmetic, generator, x)

    def sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        if 0 in left.shape + right.shape:
            return lambda constant: constant
        return Sylvester(self.arithmetic, left, right, announces_loss=True).solve


class RoundedSolvers(FloatingSolvers):
    arithmetic: Rounded

    def __init__(self, arithmetic: Rounded, riccati: Callable[[str], RiccatiSolver]) -> None:
        self.arithmetic = arithmetic
        self._riccati = riccati

    def returns(self, flow: Flow, balance: Balance | None, problem: str) -> Returns:
        solver = self._riccati(problem) if problem else doubling
        return solver(self.arithmetic, flow, balance)

    def slowest_decay(self, generator: Generator) -> Scalar:
        return slowest_decay(self.arithmetic, generator)

    def perron_pair(self, generator: Generator) -> tuple[Scalar, Matrix]:
        return perron_pair(self.arithmetic, generator)

    def integral(self, function: Callable[[Any], Scalar], low: Any, high: Any, outline: Outline) -> Scalar:
        point = self.arithmetic.point
        return integrate(self.arithmetic, function, outline, low, None if high is None else point(high - low))
