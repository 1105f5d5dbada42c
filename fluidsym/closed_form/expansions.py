"""Expansions at a square-root branch point, and what they say about large times."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.spectra import simple_roots
from fluidsym.errors import NoClosedFormError

_MOST_CANCELLED_TERMS = 64


class _TooShortError(Exception):
    """Cancellation has used up the known terms."""


@dataclass(frozen=True)
class Laurent:
    """The sum of terms[k] u**(start + k), with the terms after those unknown."""

    start: int
    terms: list[Scalar]

    @property
    def end(self) -> int:
        return self.start + len(self.terms)

    def __getitem__(self, power: int) -> Scalar:
        return self.terms[power - self.start] if power >= self.start else 0

    def __add__(self, other: Laurent) -> Laurent:
        start, end = min(self.start, other.start), min(self.end, other.end)
        terms = [self[k] + other[k] for k in range(start, end)]
        zeros = next((k for k, term in enumerate(terms) if term != 0), len(terms))
        return Laurent(start + zeros, terms[zeros:])

    def __mul__(self, other: Laurent) -> Laurent:
        orders = range(min(len(self.terms), len(other.terms)))
        terms = [sum(self.terms[j] * other.terms[k - j] for j in range(k + 1)) for k in orders]
        return Laurent(self.start + other.start, terms)


class _Expander:
    """Expands an expression in u = sqrt(s - point), node by node."""

    def __init__(self, arithmetic: Symbolic, s: Any, point: Scalar, length: int) -> None:
        self._arithmetic, self._s, self._length = arithmetic, s, length
        self._variable = self._constant(point) + Laurent(2, self._constant(1).terms)

    def _constant(self, value: Any) -> Laurent:
        return Laurent(0, [self._arithmetic.number(k) for k in (value, *[0] * (self._length - 1))])

    def __call__(self, node: Any) -> Laurent:
        if not node.has(self._s):
            return self._constant(node)
        if node == self._s:
            return self._variable
        if node.is_Add or node.is_Mul:
            return reduce(Laurent.__add__ if node.is_Add else Laurent.__mul__, map(self, node.args))
        if node.is_Pow and node.exp.is_Rational and node.exp.q <= 2:
            return self._power(self(node.base), Fraction(int(node.exp.p), int(node.exp.q)))
        if isinstance(node, sympy.exp) and (exponent := self(node.exp)).start >= 0:
            return self._exp(exponent)
        raise NoClosedFormError(f"cannot expand {node}: only rational functions, square roots and exp are known")

    def _power(self, base: Laurent, exponent: Fraction) -> Laurent:
        """From (f**e)' f = e f' f**e."""
        if not base.terms:
            raise _TooShortError
        if (base.start * exponent).denominator != 1:
            raise NoClosedFormError("the expansion needs a fourth root of the distance to the point")
        f = base.terms
        found = [(f[0] if exponent.denominator == 1 else self._arithmetic.sqrt(f[0])) ** exponent.numerator]
        for k in range(1, len(f)):
            found.append(sum(f[j] * found[k - j] * ((exponent + 1) * j - k) for j in range(1, k + 1)) / (f[0] * k))
        return Laurent(int(base.start * exponent), found)

    def _exp(self, exponent: Laurent) -> Laurent:
        if exponent.end == 0:
            raise _TooShortError
        found = [self._arithmetic.exp(self._arithmetic.number(exponent[0]))]
        for k in range(1, exponent.end):
            found.append(sum(found[k - j] * exponent[j] * j for j in range(1, k + 1)) / k)
        return Laurent(0, found)


def expansion(arithmetic: Symbolic, function: Any, s: Any, point: Any, order: int) -> dict[int, Scalar]:
    """The non-zero coefficients of u = sqrt(s - point), up to u**order."""
    length = max(order, 0) + 3
    while length < order + _MOST_CANCELLED_TERMS:
        try:
            series = _Expander(arithmetic, s, arithmetic.number(point), length)(function)
            if series.end > order:
                return {k: series[k] for k in range(series.start, order + 1) if series[k] != 0}
            length += order + 1 - series.end
        except _TooShortError:
            length += 4
    raise NoClosedFormError("the terms of this expansion keep cancelling; simplify the transform")


def value_at(arithmetic: Symbolic, function: Any, s: Any, point: Any) -> Scalar:
    """The value at a removable singularity."""
    terms = expansion(arithmetic, function, s, point, 0)
    return arithmetic.infinity if set(terms) - {0} else terms.get(0, arithmetic.number(0))


def rightmost_branch_point(arithmetic: Symbolic, function: Any, s: Any) -> Scalar:
    radicands = {power.base for power in function.atoms(sympy.Pow) if power.has(s) and not power.exp.is_Integer}
    polynomials = [arithmetic.coefficients(arithmetic.number(radicand), arithmetic.number(s)) for radicand in radicands]
    if not polynomials or any(polynomial is None or len(polynomial) > 3 for polynomial in polynomials):
        raise NoClosedFormError("found no square root of a linear or quadratic polynomial; give `point`")
    return max(simple_roots(arithmetic, [c / p[-1] for c in p])[-1] for p in polynomials if p)


def large_time_terms(arithmetic: Symbolic, function: Any, s: Any, t: Any, point: Scalar, count: int) -> Any:
    """(s - p)**(k / 2) is the transform of exp(p t) t**(-1 - k / 2) / Gamma(-k / 2); whole powers add nothing."""
    for order in range(2 * count - 1, 2 * count + 8, 2):
        terms = expansion(arithmetic, function, s, point, order)
        singular = [(k, c) for k, c in terms.items() if k < 0 or k % 2][:count]
        if len(singular) == count:
            break
    half = sympy.Rational(1, 2)
    scaled = (
        arithmetic.reveal(c / arithmetic.number(sympy.gamma(-k * half))) * t ** (-1 - k * half) for k, c in singular
    )
    return sympy.Add(*scaled) * sympy.exp(arithmetic.reveal(point * arithmetic.number(t)))
