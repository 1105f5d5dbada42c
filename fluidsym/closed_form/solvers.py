"""The solvers of the theory in closed form."""

from collections.abc import Callable
from functools import cached_property, partial

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.expansions import value_at
from fluidsym.closed_form.exponentials import ExactHalfLine, ExactInterval, Exponential
from fluidsym.closed_form.laplace import inverse
from fluidsym.closed_form.riccati import exact_psi, exact_sylvester
from fluidsym.closed_form.spectra import Coefficients, characteristic, eigenvalues
from fluidsym.errors import NoClosedFormError
from fluidsym.model.model import Model
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.solvers import HalfLine, Interval
from fluidsym.theory.phases import Phases

_MOST_SPECTRAL_PHASES = 12


class ExactSolvers:
    def __init__(self, model: Model, arithmetic: Symbolic) -> None:
        self.arithmetic, self._model = arithmetic, model
        self._s = self.arithmetic.variable("s")

    def returns(self, flow: Flow, balance: Balance | None, problem: str) -> Returns:
        psi = exact_psi(self.arithmetic, flow, balance)
        return Returns(psi, self.arithmetic.ones(len(flow.up)) - psi.row_sums())

    @cached_property
    def _hint(self) -> Coefficients | None:
        """The eigenvalues of K are among those of the flow, whose polynomial is rational."""
        if self._model.irrational_entries:
            return None
        return characteristic(Phases(self._model, self.arithmetic).flow.gradient)

    def _exponential(self, matrix: Matrix) -> Exponential:
        def hint() -> Coefficients | None:
            if matrix.shape[0] > _MOST_SPECTRAL_PHASES:
                raise NoClosedFormError("this measure needs too many eigenvalues; use solve() for its digits")
            return self._hint

        return Exponential(self.arithmetic, matrix, hint)

    def half_line(self, generator: Generator) -> HalfLine:
        return ExactHalfLine(self._exponential(generator.matrix), generator)

    def interval(self, flow: Flow, thickness: Scalar) -> Interval:
        if len(self._model.phases_with(1, -1)) > 3:
            raise NoClosedFormError("between two boundaries, closed forms stop at three moving phases; use solve()")
        return ExactInterval(self._exponential(flow.gradient), flow, thickness)

    def exponential(self, generator: Generator, x: Scalar) -> Matrix:
        return self._exponential(generator.matrix).at(x)

    def slowest_decay(self, generator: Generator) -> Scalar:
        arithmetic = self.arithmetic
        if generator.size > _MOST_SPECTRAL_PHASES:
            raise NoClosedFormError("this measure needs too many eigenvalues; use solve() for its digits")
        rates = [-rate for rate, _ in eigenvalues(arithmetic, generator.matrix, self._hint)]
        rates = [rate for rate in rates if not any(a.meaning.is_real is False for a in arithmetic.atoms(rate).values())]
        least = [rate for rate in rates if not any(arithmetic.sign(rate - other) == 1 for other in rates)]
        return least[0] if len(least) == 1 else arithmetic.hide(sympy.Min(*map(arithmetic.reveal, least)))

    def perron_pair(self, generator: Generator) -> tuple[Scalar, Matrix]:
        """For two states."""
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
        return arithmetic.hide(sympy.Integral(arithmetic.reveal(function(u)), (u, *ends)))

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
