"""The solvers of the theory in closed form, for the models that have one."""

from collections.abc import Callable

import numpy as np
import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.assumptions import assume
from fluidsym.closed_form.exponentials import ExactHalfLine, ExactInterval, eigenvalues, exact_exponential
from fluidsym.errors import NoClosedFormError
from fluidsym.model.model import Model
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.solvers import HalfLine, Interval

_MOST_RATIONAL_PHASES = 6
_MOST_SYMBOLIC_PHASES = 3


class ExactSolvers:
    def __init__(self, model: Model) -> None:
        most = _MOST_SYMBOLIC_PHASES if model.irrational_entries else _MOST_RATIONAL_PHASES
        if model.size > most:
            kind = "symbolic" if model.irrational_entries else "rational"
            raise NoClosedFormError(
                f"closed forms stop at {most} phases for a {kind} model, and this one has {model.size}; "
                "give numbers and use solve()"
            )
        self.arithmetic = Symbolic()
        with self.arithmetic.active():
            self.assumptions = assume(model, self.arithmetic)

    def returns(self, flow: Flow, balance: Balance | None, problem: str) -> Returns:
        """Psi where a null vector fixes it: Psi 1 = 1 for one down phase, flux+ Psi = flux- for one up."""
        arithmetic, ups, downs = self.arithmetic, len(flow.up), len(flow.down)
        psi = None
        if balance is not None:
            sign = arithmetic.sign(balance.drift)
            if downs == 1 and sign in (0, -1):
                psi = arithmetic.ones(ups)
            elif ups == 1 and sign in (0, 1) and balance.flux[:, flow.up].support():
                psi = balance.flux[:, flow.down] / balance.flux[:, flow.up].item()
            elif ups == downs == 1:
                ratio = arithmetic.reveal(flow.up_down.item() / flow.down_up.item())
                psi = arithmetic.column([sympy.Min(1, ratio)])
        if psi is None:
            raise NoClosedFormError("Psi of this model is not rational in its entries; use solve() for its digits")
        return Returns(psi, arithmetic.ones(ups) - psi.row_sums())

    def half_line(self, generator: Generator) -> HalfLine:
        return ExactHalfLine(self.arithmetic, generator)

    def interval(self, flow: Flow, thickness: Scalar) -> Interval:
        if flow.generator.size > 2:
            raise NoClosedFormError("a finite buffer has a closed form for two moving phases only; use solve()")
        return ExactInterval(self.arithmetic, flow, thickness)

    def slowest_decay(self, generator: Generator) -> Scalar:
        rates = [self.arithmetic.reveal(-eigenvalue) for eigenvalue in eigenvalues(generator.matrix)]
        return self.arithmetic.number(sympy.Min(*rates))

    def integral(self, function: Callable[[Scalar], Scalar], length: Scalar | None, rate: Scalar) -> Scalar:
        arithmetic, y = self.arithmetic, sympy.Dummy("y", positive=True)
        end = sympy.oo if length is None else arithmetic.reveal(arithmetic.number(length))
        return arithmetic.hide(sympy.Integral(arithmetic.reveal(function(y)), (y, 0, end)))

    def exponential(self, generator: Generator, x: Scalar) -> Matrix:
        return exact_exponential(self.arithmetic, generator.matrix, x)

    def sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        arithmetic, (rows, columns) = self.arithmetic, (left.shape[0], right.shape[0])
        system = np.kron(left.array, arithmetic.identity(columns).array) + np.kron(
            arithmetic.identity(rows).array, right.T.array
        )

        def solve(constant: Matrix) -> Matrix:
            stacked = arithmetic.wrap(system).solve(arithmetic.column((-constant).entries()))
            return arithmetic.adopt(stacked.array.reshape(rows, columns))

        return solve
