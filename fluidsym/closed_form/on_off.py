"""The stationary level under identical on-off sources, in radicals (Anick, Mitra and Sondhi, 1982).

Each eigenvector is a product over the sources, k of which take the larger eigenvalue of a single source.
That makes each eigenvalue the root of a quadratic, and the boundary conditions a Vandermonde system.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.closed_form.solvers import ExactSolvers
from fluidsym.errors import NoClosedFormError
from fluidsym.model.arrays import exact_entries
from fluidsym.model.model import Model
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.symbols import to_sympy
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.queue import Theory


@dataclass(frozen=True)
class Sources:
    count: int
    turn_on: Exact
    turn_off: Exact
    peak: Exact
    service: Exact


def recognise(model: Model) -> Sources | None:
    """The sources, if `model` is their plain queue with at least three of them."""
    n = model.size - 1
    if n < 3 or model.capacity is not None or model.at_empty is not None or len(model.recurrent) <= n:
        return None
    if (model.jumps != 0).sum() != 2 * n or model.signs[0] != -1 or model.signs[n] != 1:
        return None
    rises, falls = (exact_entries(model.jumps.diagonal(side)) for side in (1, -1))
    rates = model.exact_rates(range(n + 1))
    sources = Sources(n, rises[-1], falls[0], rates[1] - rates[0], -rates[0])
    differences = [rises[k] - (n - k) * sources.turn_on for k in range(n)]
    differences += [falls[k] - (k + 1) * sources.turn_off for k in range(n)]
    differences += [rates[k] - k * sources.peak + sources.service for k in range(n + 1)]
    return sources if all(sign(difference) == 0 for difference in differences) else None


@dataclass(frozen=True)
class _Mode:
    """The eigenvector has the generating function (larger + y)**k (smaller + y)**(n - k)."""

    k: int
    rate: Any
    larger: Any
    smaller: Any


class OnOffTheory(Theory):
    def __init__(self, model: Model, solvers: ExactSolvers, sources: Sources) -> None:
        super().__init__(model, solvers)
        self._sources, self._reveal = sources, solvers.arithmetic.reveal

    def _mode(self, k: int) -> _Mode:
        """In units of the on time and the peak, z solves m z - n (1 + a) / 2 = d sqrt((z + 1 - a)**2 + 4 a)."""
        sources, arithmetic, n = self._sources, self.arithmetic, self._sources.count
        a, half = arithmetic.number(sources.turn_on / sources.turn_off), arithmetic.number(n) / 2
        m, d = sources.service / sources.peak - half, half - k
        leading, middle, constant = m**2 - d**2, m * half * (1 + a) + d**2 * (1 - a), (1 + a) ** 2 * (half**2 - d**2)
        if d == 0 or leading == 0:
            z = middle / leading if d == 0 else constant / (2 * middle)
        else:
            z = (
                2 * middle / leading
                if k == n
                else (middle - d * arithmetic.sqrt((middle**2 - leading * constant) / d**2)) / leading
            )
        root = arithmetic.sqrt((z + 1 - a) ** 2 + 4 * a) if d == 0 else (m * z - half * (1 + a)) / d
        larger, smaller = ((z + 1 - a + side * root) / (2 * a) for side in (1, -1))
        return _Mode(k, *map(self._reveal, (z * (sources.turn_off / sources.peak), larger, smaller)))

    @cached_property
    def _modes(self) -> list[_Mode]:
        self.require_negative_drift("a stationary level in an infinite buffer", "lower the rates or set a capacity")
        return [self._mode(k) for k in self.phases.up]

    def _weights(self, phase: int | None) -> list[Any]:
        """Of each exponential in P(X > x, phase)."""
        n, all_on, found = self._sources.count, self._reveal(self.phases.distribution.entries()[-1]), []
        for mode in self._modes:
            k, larger, smaller = mode.k, mode.larger, mode.smaller
            if phase is None:
                component = (1 + larger) ** k * (1 + smaller) ** (n - k)
            else:
                counts = ((j, phase - j) for j in range(max(0, phase - n + k), min(k, phase) + 1))
                terms = (
                    math.comb(k, j) * math.comb(n - k, i) * larger ** (k - j) * smaller ** (n - k - i)
                    for j, i in counts
                )
                component = sympy.Add(*terms)
            others = (other.rate / (other.rate - mode.rate) for other in self._modes if other is not mode)
            found.append(sympy.Mul(all_on, component, *others))
        return found

    def level(self, phase: int | None) -> Law:
        def law() -> Law:
            mass = sympy.Integer(1) if phase is None else self._reveal(self.phases.distribution.entries()[phase])
            terms = list(zip(self._weights(phase), (mode.rate for mode in self._modes), strict=True))
            return _ExponentialMixture(self, mass, terms, phase in self.phases.up)

        return self.part(("level", phase), law)

    def level_decay_rate(self, phase: int | None) -> Scalar:
        return self.arithmetic.number(-self._modes[-1].rate)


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
        point = to_sympy(ExactComplex.of(s).real) + sympy.I * to_sympy(ExactComplex.of(s).imag)
        return self._mass - sympy.Add(*(weight * point / (point - rate) for weight, rate in self._terms))

    def ppf(self, p: Exact) -> Any:
        raise NoClosedFormError("this quantile solves a transcendental equation; use solve() for its digits")
