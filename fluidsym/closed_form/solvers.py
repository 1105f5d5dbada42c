"""The solvers of the theory in closed form."""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any, NoReturn

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.exponentials import ExactHalfLine, Exponential, NamedPair
from fluidsym.closed_form.intervals import ExactInterval, SpectralInterval
from fluidsym.closed_form.laplace import inverse
from fluidsym.closed_form.riccati import exact_psi, exact_sylvester
from fluidsym.closed_form.spectra import Coefficients, characteristic
from fluidsym.errors import ModelError, NoClosedFormError
from fluidsym.model.embedding import embedding
from fluidsym.model.model import Model
from fluidsym.model.noise import StrokeRates
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.numerics.flow import Balance, Flow, Slab
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.quadrature import Outline
from fluidsym.numerics.quantiles import Curves
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.series import Series
from fluidsym.numerics.solvers import HalfLine, Interval, Problem
from fluidsym.numerics.tilting import Additive
from fluidsym.numerics.transform import TransformFormula
from fluidsym.theory.passage import Passage
from fluidsym.theory.strokes import phases_in

_MOST_SPECTRAL_PHASES = 12
_MOST_HINTED_PHASES = 6


def _states(regime: Regime) -> int:
    """Of its flow."""
    return len(regime.going(1)) + len(regime.going(-1))


class ExactSolvers:
    def __init__(self, model: Model, arithmetic: Symbolic) -> None:
        self.arithmetic, self._model = arithmetic, embedding(model).model
        self._s = self.arithmetic.variable("s")

    def returns(self, flow: Flow, balance: Balance | None, problem: Problem) -> Returns:
        psi = exact_psi(self.arithmetic, flow, balance)
        return Returns(psi, self.arithmetic.ones(len(flow.up)) - psi.row_sums())

    @cached_property
    def _hint(self) -> Coefficients | None:
        """The eigenvalues of K are among those of the flow, whose polynomial has no radicals."""
        if _states(self._model) > (_MOST_HINTED_PHASES if self._model.symbols else math.inf):
            return None
        regimes = self._model.regimes
        return characteristic(phases_in(self.arithmetic, regimes[-1], StrokeRates.of(regimes)).flow.gradient)

    def _exponential(self, matrix: Matrix, kind: type[Exponential] = Exponential) -> Exponential:
        def hint() -> Coefficients | None:
            if matrix.shape[0] > _MOST_SPECTRAL_PHASES:
                raise NoClosedFormError("this measure needs too many eigenvalues; use solve() for its digits")
            return self._hint

        return kind(self.arithmetic, matrix, hint)

    def _of_generator(self, generator: Generator) -> Exponential:
        is_pair = NamedPair.suits(self.arithmetic, generator.matrix)
        return self._exponential(generator.matrix, NamedPair if is_pair else Exponential)

    def half_line(self, generator: Generator) -> HalfLine:
        return ExactHalfLine(self._of_generator(generator), generator)

    def interval(self, flow: Flow, thickness: Scalar) -> Interval:
        if max(map(_states, self._model.regimes)) > (4 if self._model.noisy and not self._model.symbols else 3):
            counted = ", and a noisy one counts twice" if self._model.noisy else ""
            raise NoClosedFormError(
                f"between two boundaries, closed forms stop at three moving phases{counted}; use solve()"
            )
        self._require_not_negative(thickness)
        exponential = self._exponential(flow.gradient)
        if flow.generator.size == 3 and SpectralInterval.suits(flow, exponential):
            return SpectralInterval(exponential, flow, thickness)
        return ExactInterval(exponential, flow, thickness)

    def _require_not_negative(self, distance: Scalar) -> None:
        """Where that is open, asking makes it an assumption."""
        if self.arithmetic.sign(distance) == -1:
            shown = self.arithmetic.describe(distance)
            raise ModelError(f"the arguments are out of order: under the assumptions, the distance {shown} is negative")

    def exponential(self, generator: Generator, x: Scalar) -> Matrix:
        self._require_not_negative(x)
        return self._of_generator(generator).at(x)

    def slowest_decay(self, generator: Generator) -> Scalar:
        arithmetic = self.arithmetic
        spectrum = self._of_generator(generator).eigenvalues
        rates = [-rate for rate, _ in spectrum if not arithmetic.is_complex(rate)]
        least = [rate for rate in rates if not any(arithmetic.proven_sign(rate - other) == 1 for other in rates)]
        if len(least) == 1:
            return least[0]

        def real_part(rate: Scalar) -> Any:
            """Where a pair of eigenvalues turns complex, the real one is still the rightmost."""
            radicands = [atom.radicand for atom in arithmetic.atoms(rate).values() if atom.radicand is not None]
            is_real = all(arithmetic.signs.of(radicand) == 1 for radicand in radicands)
            return arithmetic.reveal(rate) if is_real else sympy.re(arithmetic.reveal(rate), evaluate=False)

        return arithmetic.hide(sympy.Min(*map(real_part, least), evaluate=False))

    def perron_pair(self, generator: Generator) -> tuple[Scalar, Matrix]:
        if generator.size == 1:
            return generator.exit.item(), self.arithmetic.ones(1)
        if generator.size != 2:
            raise NoClosedFormError("this eigenvector has a closed form for two phases only; use solve()")
        rate = self.slowest_decay(generator)
        shifted = generator.matrix.shifted(rate)
        return rate, self.arithmetic.column([shifted[:1, 1:].item(), -shifted[:1, :1].item()])

    def cumulant_minimiser(self, process: Additive, drift: Scalar) -> Scalar:
        """Tilting by (1, r) turns the jump rates a, b into a r, b / r. The minimum is where that has zero drift."""
        if process.variances.support():
            if process.generator.size != 1:
                raise NoClosedFormError(
                    "under noise, the cumulant has a closed minimum for one phase only; use solve()"
                )
            return -process.rates.item() / process.variances.item()
        if process.generator.size != 2:
            raise NoClosedFormError("the cumulant function has a closed minimum for two phases only; use solve()")
        (a, b), (first, second) = process.generator.outflow.entries(), process.rates.entries()
        ratio, (own, other) = self.arithmetic.sqrt(-first * b / (second * a)), process.clock.entries()
        return (other * (a - a * ratio) - own * (b - b / ratio)) / (other * first - own * second)

    def sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        first, second = self._root_polynomials(left), self._root_polynomials(right)
        if first - second and second - first:
            # Clearing the denominators of both makes numbers of thousands of digits.
            raise NoClosedFormError("this measure mixes the roots of two polynomials above degree 2; use solve()")
        return partial(exact_sylvester, self.arithmetic, left, right)

    def _root_polynomials(self, matrix: Matrix) -> set[sympy.PurePoly]:
        atoms = (atom for entry in matrix.entries() for atom in self.arithmetic.atoms(entry).values())
        return {root.poly for atom in atoms for root in atom.meaning.atoms(sympy.CRootOf)}

    def integral(
        self, function: Callable[[Scalar], Scalar], low: Scalar, high: Scalar | None, outline: Outline
    ) -> Scalar:
        arithmetic, u = self.arithmetic, sympy.Dummy("u", positive=True)
        ends = [sympy.oo if end is None else arithmetic.reveal(arithmetic.number(end)) for end in (low, high)]
        margins = [margin for margin in (u - ends[0], ends[1] - u) if not margin.has(sympy.oo)]
        with arithmetic.signs.supposing([arithmetic.inequality(margin) for margin in margins]):
            integrand = arithmetic.reveal(function(u))
        return arithmetic.hide(sympy.Integral(integrand, (u, *ends)))

    def inverse(self, formula: TransformFormula) -> Callable[[Exact], Scalar]:
        arithmetic = self.arithmetic

        def at(t: Exact) -> Scalar:
            if formula.has_several_boundaries:
                raise NoClosedFormError("between two boundaries, laws in time have no closed form; use solve()")
            if formula.density is not None:
                return self.integral(formula.density, t, None, Outline()) if t != 0 else arithmetic.number(1)
            transform = formula.at(arithmetic.number(self._s))
            function = inverse(arithmetic, transform, self._s, arithmetic.reveal(arithmetic.number(t)))
            return arithmetic.hide(function.replace(sympy.DiracDelta, lambda *_: sympy.Integer(0)))

        return at

    def positive_weights(self, K: Matrix, outflow: Matrix) -> tuple[Matrix, Matrix]:
        weights = self.arithmetic.ones(K.shape[0]).T
        return weights, -(weights @ K)

    def slabs(self, flow: Flow) -> Callable[[Exact], Slab]:
        return cache(lambda thickness: self.interval(flow, self.arithmetic.point(thickness)).slab)

    def exits(self, flow: Flow, below: Exact, over: Exact) -> tuple[Matrix, Matrix]:
        """LN's Lemma 8.2. It subtracts, but divides only once, which keeps a closed form short."""
        arithmetic, flows = self.arithmetic, (flow, flow.mirrored())
        passages = [Passage(self, own, None) for own in flows]
        identities = [arithmetic.identity(len(own.down)) for own in flows]
        returns = above(passages[0].psi, identities[0]), above(identities[1], passages[1].psi)

        def descent(side: int, distance: Exact) -> Matrix:
            is_trivial = distance == 0 or not flows[side].down
            return identities[side] if is_trivial else self.exponential(passages[side].U, arithmetic.point(distance))

        def first(own: int, near: Exact, far: Exact) -> Matrix:
            back, across = (passages[side].psi @ descent(side, below + over) for side in (1 - own, own))
            direct = returns[own] @ descent(own, near) - returns[1 - own] @ descent(1 - own, far) @ across
            return direct @ (-(back @ across)).shifted(1).inverse()

        return first(0, below, over), first(1, over, below)

    def short_time(self, rates: Matrix, slowness: Matrix, width: Scalar) -> Scalar:
        return self.arithmetic.number(1)

    def series_exponential(self, series: Series, x: Exact) -> Series:
        if series.shape[0] <= 1:
            return (series * x).exp()
        return series.exp_by(lambda U: self.exponential(Generator(U, -U.row_sums()), self.arithmetic.point(x)))

    def require_digits(self, what: str) -> NoReturn:
        raise NoClosedFormError(f"{what} has no closed form; use solve() for its digits")

    def as_point(self, value: Scalar) -> NoReturn:
        self.require_digits("the result of a search")

    def converge(self, sums: Sequence[Matrix]) -> NoReturn:
        self.require_digits("the region where this transform converges")

    def is_stable(self, matrix: Matrix) -> NoReturn:
        raise NoClosedFormError("the singularities are located in closed form for two phases only; use solve()")

    def first_pole(self, growth: Callable[[Scalar], tuple[bool, Scalar]], guess: Scalar) -> NoReturn:
        self.require_digits("this root of a transcendental equation")

    def where_falling(
        self, function: Callable[[Exact], Scalar], target: Scalar, start: Exact, end: Exact | None
    ) -> NoReturn:
        self.require_digits("this root of a transcendental equation")

    def quantile(
        self, law: Curves, p: Exact, breaks: Sequence[Exact], scale: Scalar, end: Exact | None = None
    ) -> NoReturn:
        raise NoClosedFormError("this quantile solves a transcendental equation; use solve() for its digits")
