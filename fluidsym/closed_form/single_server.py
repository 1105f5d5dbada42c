"""The fluid queue driven by an M/M/1 queue.

Seen only while the server is idle, the level is the workload of an M/G/1 queue whose jobs are what a busy
period of the server adds. During a busy period, the part that has been added so far comes on top.
"""

from __future__ import annotations

import math
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.assumptions import Assumptions
from fluidsym.closed_form.expansions import expansion, value_at
from fluidsym.closed_form.laplace import inverse
from fluidsym.errors import NoClosedFormError, UnstableError
from fluidsym.model.countable import CountableModel
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.symbols import to_sympy
from fluidsym.theory.countable.level import single_server_decay
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.parts import Parts


class SingleServerTheory(Parts, Law):
    """It is its own law of the level."""

    at_top = 0

    def __init__(self, model: CountableModel, assumptions: Assumptions) -> None:
        super().__init__()
        if model.single_server is None:
            raise NoClosedFormError("under an infinite chain only mm1_driven has closed forms; use solve()")
        self._queue = queue = model.single_server
        self.arithmetic: Symbolic = assumptions.arithmetic
        number, self._s = self.arithmetic.number, self.arithmetic.variable("s")
        self._arrival, self._service, self._up, self._down = map(
            number, (queue.arrival, queue.service, queue.up_rate, queue.down_rate)
        )
        self._load = self._arrival / self._service
        self._drift = self._load * self._up - (1 - self._load) * self._down
        for value in (queue.arrival, queue.service, queue.up_rate, queue.down_rate):
            assumptions.require_positive(value)
        assumptions.take_positive(1 - self._load)
        assumptions.take_positive(-self._drift)
        self.at_zero = -self._drift / self._down

    @property
    def drift(self) -> Scalar:
        if self.arithmetic.proven_sign(1 - self._load) != 1:
            raise UnstableError("the driving chain does not drift towards stage 0, so it has no stationary law")
        return self._drift

    def stage_law(self, stage: int) -> Matrix:
        return self.arithmetic.row([(self.drift * 0 + 1 - self._load) * self._load**stage])

    def level(self, phase: int | None) -> Law:
        if self.arithmetic.proven_sign(self.drift) != -1:
            shown = self.arithmetic.describe(self.drift)
            raise UnstableError(f"a stationary level needs a negative drift, but the drift is {shown}; lower the rates")
        if phase is not None:
            raise NoClosedFormError("the joint law with a phase has no closed form here; use solve()")
        return self

    def level_decay_rate(self, phase: int | None) -> Scalar:
        arithmetic = self.level(None).arithmetic

        def least(first: Scalar, second: Scalar) -> Scalar:
            if (order := self.arithmetic.proven_sign(first - second)) is not None:
                return first if order == -1 else second
            return self.arithmetic.number(sympy.Min(self.arithmetic.reveal(first), self.arithmetic.reveal(second)))

        return single_server_decay(arithmetic, self._queue, least)

    def _transform(self) -> Scalar:
        arrival, service, up, down, s = (
            self._arrival,
            self._service,
            self._up,
            self._down,
            self.arithmetic.number(self._s),
        )
        total = arrival + service + up * s
        busy = (total - self.arithmetic.sqrt(total**2 - 4 * arrival * service)) / (2 * arrival)
        while_idle = self.at_zero / (1 - arrival * (1 - busy) / (down * s))
        return while_idle * (1 + arrival * (1 - busy) / (up * s))

    def _inverse(self, transform: Scalar, x: Exact) -> Any:
        return inverse(self.arithmetic, transform, self._s, to_sympy(x))

    def pdf(self, x: Exact) -> Any:
        return 0 if sign(x) == -1 or x == math.inf else self._inverse(self._transform() - self.at_zero, x)

    def sf(self, x: Exact) -> Any:
        if sign(x) == -1 or x == math.inf:
            return int(x != math.inf)
        return 1 - self.at_zero if x == 0 else self._inverse((1 - self._transform()) / self._s, x)

    def cdf(self, x: Exact) -> Any:
        return 1 - self.sf(x)

    def moment(self, order: int) -> Scalar:
        series = expansion(self.arithmetic, self.arithmetic.reveal(self._transform()), self._s, 0, 2 * order)
        return series[2 * order] * ((-1) ** order * math.factorial(order))

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic = self.arithmetic
        require_convergence(arithmetic, s, lambda: self.level_decay_rate(None))
        return value_at(arithmetic, arithmetic.reveal(self._transform()), self._s, s)

    def ppf(self, p: Exact) -> Scalar:
        raise NoClosedFormError("this quantile solves a transcendental equation; use solve() for its digits")
