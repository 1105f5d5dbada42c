"""The steps that the arithmetics take differently. The theory asks for them, and never which one it runs in."""

from collections.abc import Callable, Hashable, Sequence
from typing import Protocol

from fluidsym.arithmetic.base import Analytic, Point
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.model.rationals import Exact
from fluidsym.numerics.density import Density
from fluidsym.numerics.flow import Balance, Flow, Slab
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.quadrature import Outline
from fluidsym.numerics.quantiles import Curves
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.series import Series
from fluidsym.numerics.tilting import Additive
from fluidsym.numerics.transform import TransformFormula

# Calls with the same problem, unless it is empty, concern the same flow and may share work across precisions.
Problem = tuple[Hashable, ...]


class HalfLine(Protocol):
    def density(self, row: Matrix, column: Matrix) -> Density:
        """x -> row exp(G x) column."""


class Interval(Protocol):
    slab: Slab

    @property
    def crossings(self) -> Sequence[Matrix]:
        """The geometric series that were summed on the way."""

    def density(self, entering: Matrix, column: Matrix) -> Density:
        """x -> f(x) column, for the flux f that `entering` causes."""


class Solvers(Protocol):
    @property
    def arithmetic(self) -> Analytic: ...

    def require_digits(self, what: str) -> None:
        """Raises `NoClosedFormError` if results are formulas."""

    def as_point(self, value: Scalar) -> Point:
        """A level or a time near `value`, to start a search from."""

    def returns(self, flow: Flow, balance: Balance | None, problem: Problem) -> Returns:
        """Psi."""

    def positive_weights(self, K: Matrix, outflow: Matrix) -> tuple[Matrix, Matrix]:
        """A positive row w and the row -w K, which makes diag(w)^-1 K' diag(w) a generator."""

    def half_line(self, generator: Generator) -> HalfLine: ...

    def interval(self, flow: Flow, thickness: Point) -> Interval: ...

    def slabs(self, flow: Flow) -> Callable[[Exact], Slab]:
        """The slabs of one flow by thickness, which may share work."""

    def exits(self, flow: Flow, below: Exact, above: Exact, /) -> tuple[Matrix, Matrix]:
        """From each state, the one that leaves (-below, above) downwards, and upwards. The flow has exits."""

    def short_time(self, rates: Matrix, slowness: Matrix, width: Scalar) -> Scalar:
        """A unit in which the time to cross a width is small beside a probability."""

    def converge(self, sums: Sequence[Matrix]) -> bool:
        """Whether the series behind these inverses (I - A)^-1, of matrices A >= 0, all converge."""

    def exponential(self, generator: Generator, x: Point) -> Matrix:
        """exp(G x)."""

    def series_exponential(self, series: Series, x: Exact) -> Series: ...

    def sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        """Takes C to the X with left X + X right + C = 0, where no eigenvalue lies right of the imaginary axis."""

    def is_stable(self, matrix: Matrix) -> bool:
        """Whether every eigenvalue has a negative real part."""

    def slowest_decay(self, generator: Generator) -> Scalar: ...

    def perron_pair(self, generator: Generator) -> tuple[Scalar, Matrix]:
        """The slowest decay of an irreducible generator, and its positive right eigenvector."""

    def cumulant_minimiser(self, process: Additive, drift: Scalar) -> Scalar:
        """Where Gamma is least. Only the sign and the relative accuracy of `drift`, pi c, matter."""

    def first_pole(self, growth: Callable[[Scalar], tuple[bool, Scalar]], guess: Scalar) -> Scalar:
        """The least r > 0 at which a sum diverges. `growth` gives whether it converges at r, and its formula."""

    def where_falling(
        self, function: Callable[[Point], Scalar], target: Scalar, start: Point, end: Point | None
    ) -> Scalar:
        """The point in (0, end) at which a positive, falling function meets `target`."""

    def quantile(
        self, law: Curves, p: Exact, breaks: Sequence[Exact], scale: Scalar, end: Exact | None = None
    ) -> Scalar: ...

    def integral(self, function: Callable[[Exact], Scalar], low: Exact, high: Exact | None, outline: Outline) -> Scalar:
        """Between exact ends, of which None is infinity."""

    def inverse(self, formula: TransformFormula) -> Callable[[Exact], Scalar]:
        """The inverse Laplace transform, without its atoms."""
