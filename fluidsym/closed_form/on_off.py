"""The stationary level under identical on-off sources, in radicals."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.arithmetic.symbolic.forms import operations
from fluidsym.errors import NoClosedFormError
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.symbols import to_sympy
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.sources import SourcesTheory
from fluidsym.theory.time.periods import TimeToEmpty, busy_period

_MOST_ROOTS = 1
_MOST_SOURCES_TO_SHORTEN = 8


class OnOffTheory(SourcesTheory):
    arithmetic: Symbolic

    def _plain(self, value: Scalar) -> Any:
        return self.arithmetic.reveal(value)

    def _sum(self, terms: list[Any]) -> Any:
        return sympy.Add(*terms)

    def _product(self, factors: list[Any]) -> Any:
        return sympy.Mul(*factors)

    def _level(self, phase: int | None) -> Law:
        mass = sympy.Integer(1) if phase is None else self._plain(self.phases.distribution.entries()[phase])
        return _ExponentialMixture(self, mass, self._tail_terms(phase), phase in self.phases.up)

    def made(self, build: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        """The stationary busy period starts in the lowest up phase, so it needs no Psi to find its start."""
        is_stationary = build is busy_period and arguments in ((None, 0), (self.phases.up[0], 0))
        return (
            super().made(_BusyPeriod) if is_stationary and self._is_stable else super().made(build, *arguments, **named)
        )

    @property
    def _is_stable(self) -> bool:
        return self.arithmetic.proven_sign(self.phases.drift) == -1

    def shortened(self, expression: Any) -> Any:
        """In lowest terms, if that is shorter. With more square roots it would only multiply out."""
        radicands = {power.base for power in expression.atoms(sympy.Pow) if not power.exp.is_Integer}
        if len(radicands) <= _MOST_ROOTS and self._sources.count <= _MOST_SOURCES_TO_SHORTEN:
            with suppress(NoClosedFormError):
                return min(self.arithmetic.reveal(self.arithmetic.number(expression)), expression, key=operations)
        return expression


class _BusyPeriod(TimeToEmpty):
    """Its mean is P(X > 0) over the rate at which busy periods start, and an atom gives that rate."""

    def __init__(self, theory: OnOffTheory) -> None:
        self._sources_theory, self._first = theory, theory.phases.up[0]
        super().__init__(theory, theory.phases.spread([self._first]).T, Fraction(0))

    def moment(self, order: int) -> Any:
        if order != 1:
            return super().moment(order)
        theory, last = self._sources_theory, self._first - 1
        starting = theory.level(last).at_zero * to_sympy(exact(theory.model.jumps[last, self._first]))
        return theory.shortened(theory.level(None).sf(0) / starting)


class _ExponentialMixture(Law):
    """The tail is the sum of weight * exp(rate * x)."""

    at_top = 0

    def __init__(self, theory: OnOffTheory, mass: Any, terms: list[tuple[Any, Any]], is_up: bool) -> None:
        self._theory, self.arithmetic, self._mass = theory, theory.arithmetic, mass
        self._terms = [(theory.shortened(weight), rate) for weight, rate in terms]
        self.at_zero = sympy.Integer(0) if is_up else theory.shortened(mass - self.sf(0))

    def _tail(self, x: Exact, derivatives: int) -> Any:
        if x == math.inf:
            return sympy.Integer(0)
        terms = (weight * (-rate) ** derivatives * sympy.exp(rate * to_sympy(x)) for weight, rate in self._terms)
        return self._theory.shortened(sympy.Add(*terms)) if x == 0 else sympy.Add(*terms)

    def pdf(self, x: Exact) -> Any:
        return sympy.Integer(0) if sign(x) == -1 else self._tail(x, 1)

    def sf(self, x: Exact) -> Any:
        return self._mass if sign(x) == -1 else self._tail(x, 0)

    def cdf(self, x: Exact) -> Any:
        return self.at_zero if x == 0 else self._mass - self.sf(x)

    def moment(self, order: int) -> Any:
        return math.factorial(order) * self._tail(0, -order) if order else self._mass

    def var(self) -> Any:
        return self._theory.shortened(self.moment(2) - self.moment(1) ** 2)

    def std(self) -> Any:
        return sympy.sqrt(self.var())

    def lst(self, s: Exact | ExactComplex) -> Any:
        require_convergence(self.arithmetic, s, lambda: self._theory.level_decay_rate(None))
        point = to_sympy(s)
        return self._mass - sympy.Add(*(weight * point / (point - rate) for weight, rate in self._terms))

    def ppf(self, p: Exact) -> Any:
        raise NoClosedFormError("this quantile solves a transcendental equation; use solve() for its digits")
