"""First passage: the matrices Psi, K and U of LN sections 3, 4 and 6."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UndecidedError
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.series import convolution
from fluidsym.numerics.solvers import Solvers


class Passage:
    """The matrices with hats are those of the `mirrored` passage."""

    def __init__(self, solvers: Solvers, flow: Flow, balance: Balance | None, name: str = "") -> None:
        self._solvers, self._name = solvers, name
        self._arithmetic = solvers.arithmetic
        self.flow, self.balance = flow, balance

    @cached_property
    def mirrored(self) -> Passage:
        flow, balance = self.flow, self.balance and self.balance.mirrored(self.flow)
        return Passage(self._solvers, flow.mirrored(), balance, self._name and self._name + " hat")

    @cached_property
    def returns(self) -> Returns:
        ups, downs = len(self.flow.up), len(self.flow.down)
        if not self.flow.up_down.pattern().any():
            return Returns(self._arithmetic.zeros(ups, downs), self._arithmetic.ones(ups))
        return self._solvers.returns(self.flow, self.balance, self._name)

    @property
    def psi(self) -> Matrix:
        return self.returns.psi

    @cached_property
    def U(self) -> Generator:
        """Q-- + Q-+ Psi (LN 13). It loses mass only to excursions that never return."""
        flow = self.flow
        exit = flow.generator.exit[flow.down, :] + flow.down_up @ self.returns.never
        return Generator(flow.U(self.psi), exit)

    @cached_property
    def _leak(self) -> Matrix:
        """The row flux+ (-K), found without subtraction as p Q-+, where p U = 0 and p 1 = -drift."""
        if self.balance is None or self.balance.direction != -1:
            return self._arithmetic.zeros(1, len(self.flow.up))
        return self.U.stationary() @ self.flow.down_up * -self.balance.drift

    @cached_property
    def _weighted(self) -> list[int]:
        """The up phases whose column of K can be balanced by the stationary flux."""
        arithmetic = self._arithmetic
        if self.balance is None or not isinstance(arithmetic, Floating):
            return []
        weights = self.balance.flux[:, self.flow.up].entries()
        return [i for i, weight in enumerate(weights) if weight > arithmetic.underflow]

    @cached_property
    def K(self) -> Matrix:
        """Q++ + Psi Q-+ (LN 20), with its diagonal taken from flux+ K = -leak wherever possible."""
        arithmetic, flow = self._arithmetic, self.flow
        returning = self.psi @ flow.down_up
        jumps = Generator(flow.up_up + returning).jumps
        diagonal = arithmetic.difference(returning.diagonal(), flow.generator.outflow[flow.up, :]).entries()
        if self.balance is not None:
            weights = self.balance.flux[:, flow.up]
            inflow = (weights @ jumps + self._leak).entries() if self._weighted else []
            for i in self._weighted:
                diagonal[i] = -inflow[i] / weights.array[0, i]
        return jumps.with_diagonal(arithmetic.column(diagonal))

    def psi_series(self, changes: Sequence[Matrix]) -> list[Matrix]:
        """The Taylor coefficients of Psi where Q becomes Q + changes[0] u + changes[1] u**2 + ...

        Each derivative of the Riccati equation is a Sylvester equation in K and U (LN section 7).
        """
        ups, solve = len(self.flow.up), self._solvers.sylvester(self.K, self.U.matrix)
        from_up = [change[:, :ups] for change in changes]
        psi, U = [self.psi], list[Matrix]()
        for k, change in enumerate(changes, start=1):
            known = change[:, ups:] + convolution(from_up[:k], psi)
            U.append(known[ups:, :])
            psi.append(solve(known[:ups, :] + convolution(psi, U)))
            U[-1] = U[-1] + self.flow.down_up @ psi[k]
        return psi

    def reversed_K(self, phases: list[int]) -> tuple[Generator, Matrix]:
        """A generator G and a row w with K' = diag(w) G diag(w)^-1, on up phases that K cannot leave.

        K has no row sums that are known, but G does, and that lets exp(K x) be found without subtraction.
        """
        arithmetic = self._arithmetic
        K = self.K[phases, phases]
        if self.balance is not None and set(phases) <= set(self._weighted):
            weights, leak = self.balance.flux[:, phases], self._leak[:, phases]
        elif isinstance(arithmetic, Floating):
            leak = arithmetic.ones(len(phases)).T
            weights = (-K).T.solve(leak.T).T
            if any(arithmetic.sign(weight) <= 0 for weight in weights.entries()):
                raise UndecidedError("K is singular at the working precision")
            # Here the diagonal of K came from a subtraction, whose error counts once for each jump.
            arithmetic.expect_loss(arithmetic.log2((weights @ self.flow.generator.outflow[phases, :]).item()))
        else:
            weights = arithmetic.ones(len(phases)).T
            leak = -(weights @ K)
        return Generator(K.T.times(weights).over(weights.T), leak.over(weights).T), weights
