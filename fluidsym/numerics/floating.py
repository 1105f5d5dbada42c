"""The solvers for limited precision."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from fluidsym.arithmetic.floating import Floating, Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import DeferredError, UndecidedError
from fluidsym.model.rationals import Exact
from fluidsym.numerics import perron, quantiles, roots, tilting
from fluidsym.numerics.exponential import Semigroup, exponential
from fluidsym.numerics.flow import Balance, Flow, Slab, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.inversion import Inverse
from fluidsym.numerics.ladder import Ladder
from fluidsym.numerics.quadrature import Outline, integrate
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.series import Series
from fluidsym.numerics.solvers import HalfLine, Interval, Problem
from fluidsym.numerics.sylvester import Sylvester, is_stable
from fluidsym.numerics.transform import TransformFormula

RiccatiSolver = Callable[[Any, Flow, Balance | None], Returns]

_REMEMBERED_SLABS = 512


class FloatingSolvers:
    """What rounded numbers and balls solve alike. `Solvers` says what each method is for."""

    arithmetic: Floating

    def require_digits(self, what: str) -> None:
        pass

    def as_point(self, value: Scalar) -> Fraction:
        return self.arithmetic.fraction(self.arithmetic.number(value))

    def positive_weights(self, K: Matrix, outflow: Matrix) -> tuple[Matrix, Matrix]:
        arithmetic, leak = self.arithmetic, self.arithmetic.ones(K.shape[0]).T
        weights = (-K).T.solve(leak.T).T
        if any(arithmetic.sign(weight) <= 0 for weight in weights.entries()):
            raise UndecidedError("K is singular at the working precision")
        # The diagonal of K came from a subtraction, whose error counts once for each jump.
        arithmetic.expect_magnification((weights @ outflow).item())
        return weights, leak

    def half_line(self, generator: Generator) -> HalfLine:
        return Semigroup(self.arithmetic, generator)

    def interval(self, flow: Flow, thickness: Fraction) -> Interval:
        return Ladder(self.arithmetic, flow, thickness)

    def slabs(self, flow: Flow) -> Callable[[Exact], Slab]:
        known: OrderedDict[Fraction, Slab] = OrderedDict()

        def slab(thickness: Exact) -> Slab:
            if (point := self.arithmetic.point(thickness)) not in known:
                half = known.get(point / 2)
                known[point] = Stack(half, half).slab if half else self.interval(flow, point).slab
                if len(known) > _REMEMBERED_SLABS:
                    known.popitem(last=False)
            return known[point]

        return slab

    def exits(self, flow: Flow, below: Exact, above: Exact) -> tuple[Matrix, Matrix]:
        return Stack(*map(self.slabs(flow), (below, above))).outcomes()[:2]

    def short_time(self, rates: Matrix, slowness: Matrix, width: Scalar) -> Scalar:
        crossing = slowness.largest() * width
        return (
            1 / (16 * crossing * (1 + rates.largest() * width))
            if self.arithmetic.sign(crossing)
            else self.arithmetic.number(1)
        )

    def converge(self, sums: Sequence[Matrix]) -> bool:
        """The series of an A >= 0 converges exactly if (I - A)^-1 1 is positive."""
        return all(self.arithmetic.sign(total) == 1 for inverse in sums for total in inverse.row_sums().entries())

    def exponential(self, generator: Generator, x: Fraction) -> Matrix:
        return exponential(self.arithmetic, generator, x)

    def series_exponential(self, series: Series, x: Exact) -> Series:
        return (series * x).exp()

    def sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        if 0 in left.shape + right.shape:
            return lambda constant: constant
        return Sylvester(self.arithmetic, left, right, announces_loss=True).solve

    def is_stable(self, matrix: Matrix) -> bool:
        return is_stable(self.arithmetic, matrix)

    def first_pole(self, growth: Callable[[Scalar], tuple[bool, Scalar]], guess: Scalar) -> Scalar:
        return roots.first_pole(self.arithmetic, growth, guess)

    def where_falling(
        self, function: Callable[[Fraction], Scalar], target: Scalar, start: Fraction, end: Fraction | None
    ) -> Scalar:
        def steepness(x: Fraction) -> Scalar:
            step = x / 2 ** (self.arithmetic.bits // 2)
            return (function(x) - function(x + step)) / self.arithmetic.number(step)

        return roots.solve_positive(self.arithmetic, function, steepness, target, -1, start, (Fraction(0), end))

    def quantile(
        self, law: quantiles.Curves, p: Exact, breaks: Sequence[Exact], scale: Scalar, end: Exact | None = None
    ) -> Scalar:
        return quantiles.quantile(self.arithmetic, law, p, breaks, scale, end)

    def inverse(self, formula: TransformFormula) -> Callable[[Exact], Scalar]:
        return Inverse(self.arithmetic, formula)


class RoundedSolvers(FloatingSolvers):
    arithmetic: Rounded

    def __init__(self, arithmetic: Rounded, riccati: Callable[[Problem], RiccatiSolver]) -> None:
        self.arithmetic = arithmetic
        self._riccati = riccati

    def returns(self, flow: Flow, balance: Balance | None, problem: Problem) -> Returns:
        solver = self._riccati(problem) if problem else doubling
        return solver(self.arithmetic, flow, balance)

    def inverse(self, formula: TransformFormula) -> Callable[[Exact], Scalar]:
        inverse = super().inverse(formula)

        def unless_deferred(t: Exact) -> Scalar:
            if self.arithmetic.defers_inversion:
                raise DeferredError
            return inverse(t)

        return unless_deferred

    def slowest_decay(self, generator: Generator) -> Scalar:
        return perron.slowest_decay(self.arithmetic, generator)

    def perron_pair(self, generator: Generator) -> tuple[Scalar, Matrix]:
        return perron.perron_pair(self.arithmetic, generator)

    def cumulant_minimiser(self, process: tilting.Additive, drift: Scalar) -> Scalar:
        return tilting.cumulant_minimiser(self.arithmetic, process, drift, self.slowest_decay)

    def integral(self, function: Callable[[Exact], Scalar], low: Exact, high: Exact | None, outline: Outline) -> Scalar:
        length = None if high is None else self.arithmetic.point(high - low)
        return integrate(self.arithmetic, function, outline, self.arithmetic.point(low), length)
