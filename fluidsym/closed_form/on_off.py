"""The stationary level under identical on-off sources, in radicals."""

from __future__ import annotations

import math
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import NoClosedFormError
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.symbols import to_sympy
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.sources import SourcesTheory


class OnOffTheory(SourcesTheory):
    arithmetic: Symbolic

    def _plain(self, value: Scalar) -> Any:
        return self.arithmetic.reveal(value)

    def _sum(self, terms: list[Any]) -> Any:
        return sympy.Add(*terms)

    def _product(self, factors: list[Any]) -> Any:
        return sympy.Mul(*factors)

    def level(self, phase: int | None) -> Law:
        def law() -> Law:
            mass = sympy.Integer(1) if phase is None else self._plain(self.phases.distribution.entries()[phase])
            return _ExponentialMixture(self, mass, self._tail_terms(phase), phase in self.phases.up)

        return self.part(("level", phase), law)


class _ExponentialMixture(Law):
    """The tail is the sum of weight * exp(rate * x). Expanding these sums would gain nothing."""

    at_top = 0

    def __init__(self, theory: OnOffTheory, mass: Any, terms: list[tuple[Any, Any]], is_up: bool) -> None:
        self._theory, self.arithmetic, self._mass, self._terms = theory, theory.arithmetic, mass, terms
        self.at_zero = sympy.Integer(0) if is_up else mass - self.sf(0)

    def _tail(self, x: Exact, derivatives: int) -> Any:
        if x == math.inf:
            return sympy.Integer(0)
        return sympy.Add(
            *(weight * (-rate) ** derivatives * sympy.exp(rate * to_sympy(x)) for weight, rate in self._terms)
        )

    def pdf(self, x: Exact) -> Any:
        return sympy.Integer(0) if sign(x) == -1 else self._tail(x, 1)

    def sf(self, x: Exact) -> Any:
        return self._mass if sign(x) == -1 else self._tail(x, 0)

    def cdf(self, x: Exact) -> Any:
        return self.at_zero if x == 0 else self._mass - self.sf(x)

    def moment(self, order: int) -> Any:
        return math.factorial(order) * self._tail(0, -order) if order else self._mass

    def var(self) -> Any:
        return self.moment(2) - self.moment(1) ** 2

    def std(self) -> Any:
        return sympy.sqrt(self.var())

    def lst(self, s: Exact | ExactComplex) -> Any:
        require_convergence(self.arithmetic, s, lambda: self._theory.level_decay_rate(None))
        point = to_sympy(s)
        return self._mass - sympy.Add(*(weight * point / (point - rate) for weight, rate in self._terms))

    def ppf(self, p: Exact) -> Any:
        raise NoClosedFormError("this quantile solves a transcendental equation; use solve() for its digits")
