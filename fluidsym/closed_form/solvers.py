"""The solvers of the theory in closed form."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.expansions import value_at
from fluidsym.closed_form.exponentials import ExactHalfLine, Exponential, NamedPair
from fluidsym.closed_form.intervals import ExactInterval, SpectralInterval
from fluidsym.closed_form.laplace import inverse
from fluidsym.closed_form.riccati import exact_psi, exact_sylvester
from fluidsym.closed_form.spectra import Coefficients, characteristic
from fluidsym.errors import ModelError, NoClosedFormError
from fluidsym.model.model import Model
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.solvers import HalfLine, Interval
from fluidsym.theory.phases import Phases

_MOST_SPECTRAL_PHASES = 12
_MOST_HINTED_PHASES = 6


class ExactSolvers:
    def __init__(self, model: Model, arithmetic: Symbolic) -> None:
        self.arithmetic, self._model = arithmetic, model
        self._s = self.arithmetic.variable("s")

    def returns(self, flow: Flow, balance: Balance | None, problem: str) -> Returns:
        psi = exact_psi(self.arithmetic, flow, balance)
        return Returns(psi, self.arithmetic.ones(len(flow.up)) - psi.row_sums())

    @cached_property
    def _hint(self) -> Coefficients | None:
        """The eigenvalues of K are among those of the flow, whose polynomial has no radicals."""
        if len(self._model.phases_with(1, -1)) > (_MOST_HINTED_PHASES if self._model.symbols else math.inf):
            return None
        return characteristic(Phases(self._model, self.arithmetic).flow.gradient)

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
        if len(self._model.phases_with(1, -1)) > 3:
            raise NoClosedFormError("between two boundaries, closed forms stop at three moving phases; use solve()")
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
        if generator.size != 2:
            raise NoClosedFormError("this eigenvector has a closed form for two phases only; use solve()")
        rate = self.slowest_decay(generator)
        shifted = generator.matrix.shifted(rate)
        return rate, self.arithmetic.column([shifted[:1, 1:].item(), -shifted[:1, :1].item()])

    def cumulant_minimiser(self, generator: Generator, rates: Matrix) -> Scalar:
        """Tilting by (1, r) turns the jump rates a, b into a r, b / r. The minimum is where that has zero drift."""
        if generator.size != 2:
            raise NoClosedFormError("the cumulant function has a closed minimum for two phases only; use solve()")
        (a, b), (first, second) = generator.outflow.entries(), rates.entries()
        ratio = self.arithmetic.sqrt(-first * b / (second * a))
        return (a - a * ratio - b + b / ratio) / (first - second)

    def sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        return partial(exact_sylvester, self.arithmetic, left, right)

    def integral(self, function: Callable[[Scalar], Scalar], low: Scalar, high: Scalar | None, rate: Scalar) -> Scalar:
        arithmetic, u = self.arithmetic, sympy.Dummy("u", positive=True)
        ends = [sympy.oo if end is None else arithmetic.reveal(arithmetic.number(end)) for end in (low, high)]
        margins = [margin for margin in (u - ends[0], ends[1] - u) if not margin.has(sympy.oo)]
        with arithmetic.signs.supposing([arithmetic.inequality(margin) for margin in margins]):
            integrand = arithmetic.reveal(function(u))
        return arithmetic.hide(sympy.Integral(integrand, (u, *ends)))

    def _formula(self, transform: Callable[[Scalar], Scalar]) -> Scalar:
        return transform(self.arithmetic.number(self._s))

    def inverse(self, transform: Callable[[Scalar], Scalar], t: Scalar) -> Scalar:
        arithmetic = self.arithmetic
        if self._model.capacity is not None:
            raise NoClosedFormError("in a finite buffer, laws in time have no closed form; use solve()")
        function = inverse(arithmetic, self._formula(transform), self._s, arithmetic.reveal(arithmetic.number(t)))
        return arithmetic.hide(function.replace(sympy.DiracDelta, lambda *_: sympy.Integer(0)))

    def limit_at_zero(self, transform: Callable[[Scalar], Scalar]) -> Scalar:
        return value_at(self.arithmetic, self.arithmetic.reveal(self._formula(transform)), self._s, sympy.Integer(0))
