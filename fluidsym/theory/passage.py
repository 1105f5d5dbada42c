"""First passage: the matrices Psi, K and U of LN sections 3, 4 and 6."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.series import convolution
from fluidsym.numerics.solvers import Problem, Solvers


class Passage:
    """Psi is the least non-negative solution of Q+- + Q++ Psi + Psi Q-- + Psi Q-+ Psi = 0, and K and U follow from it.

    The matrices with hats are those of the mirrored process.
    """

    def __init__(self, solvers: Solvers, flow: Flow, balance: Balance | None, problem: Problem = ()) -> None:
        self._solvers, self._problem = solvers, problem
        self._arithmetic = solvers.arithmetic
        self.flow, self.balance = flow, balance

    @cached_property
    def returns(self) -> Returns:
        ups, downs = len(self.flow.up), len(self.flow.down)
        if not self.flow.up_down.pattern().any():
            return Returns(self._arithmetic.zeros(ups, downs), self._arithmetic.ones(ups))
        return self._solvers.returns(self.flow, self.balance, self._problem)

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
    def unused(self) -> Matrix:
        """The row p with p U = 0 and p 1 = -drift, for a negative drift."""
        assert self.balance is not None
        return self.U.stationary() * -self.balance.drift

    @cached_property
    def leak(self) -> Matrix:
        """The row flux+ (-K), found without subtraction as `unused` Q-+."""
        if self.balance is None or self.balance.direction != -1:
            return self._arithmetic.zeros(1, len(self.flow.up))
        return self.unused @ self.flow.down_up

    @cached_property
    def _weighted(self) -> list[int]:
        """The up phases whose column of K can be balanced by the stationary flux."""
        return [] if self.balance is None else self._arithmetic.safe_divisors(self.balance.flux[:, self.flow.up])

    @cached_property
    def K(self) -> Matrix:
        """Q++ + Psi Q-+ (LN 20), with its diagonal taken from flux+ K = -leak wherever possible."""
        arithmetic, flow = self._arithmetic, self.flow
        returning = self.psi @ flow.down_up
        jumps = Generator(flow.up_up + returning).jumps
        if self.balance is not None and self._weighted and len(self._weighted) == len(flow.up):
            weights = self.balance.flux[:, flow.up]
            return jumps.with_diagonal(-(weights @ jumps + self.leak).over(weights).T)
        diagonal = arithmetic.difference(returning.diagonal(), flow.generator.outflow[flow.up, :]).entries()
        if self.balance is not None:
            weights = self.balance.flux[:, flow.up]
            inflow = (weights @ jumps + self.leak).entries() if self._weighted else []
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
        K = self.K[phases, phases]
        if self.balance is not None and set(phases) <= set(self._weighted):
            weights, leak = self.balance.flux[:, phases], self.leak[:, phases]
        else:
            weights, leak = self._solvers.positive_weights(K, self.flow.generator.outflow[phases, :])
        return Generator(K.T.times(weights).over(weights.T), leak.over(weights).T), weights
