"""Expansions at a square-root branch point, or at infinity."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Native
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import NoClosedFormError

_MOST_CANCELLED_TERMS = 64


class _TooShortError(Exception):
    """Cancellation has used up the known terms."""


@dataclass(frozen=True)
class Laurent:
    """The sum of terms[k] u**(start + k), with the terms after those unknown."""

    start: int
    terms: list[Native]

    @property
    def end(self) -> int:
        return self.start + len(self.terms)

    def __getitem__(self, power: int) -> Native:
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
    """Expands an expression in u = sqrt(s - point), node by node. At infinity, which is None, u = 1 / sqrt(s)."""

    def __init__(self, arithmetic: Symbolic, s: Any, point: Native | None, length: int) -> None:
        self._arithmetic, self._s, self._length = arithmetic, s, length
        square = Laurent(-2 if point is None else 2, self._constant(1).terms)
        self._variable = square if point is None else self._constant(point) + square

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
        if isinstance(node, sympy.exp) and ((exponent := self(node.exp)).start >= 0 or not exponent.terms):
            return self._exp(exponent)
        raise NoClosedFormError(f"cannot expand {node}: only rational functions, square roots and exp are known")

    def _power(self, base: Laurent, exponent: Fraction) -> Laurent:
        """From (f**e)' f = e f' f**e."""
        if not base.terms:
            raise _TooShortError
        if (base.start * exponent).denominator != 1:
            raise NoClosedFormError("the expansion needs a fourth root of the distance to the point")
        f = base.terms
        if exponent.denominator > 1 or exponent < 0:
            self._require_not_zero(f[0])
        found = [(f[0] if exponent.denominator == 1 else self._arithmetic.sqrt(f[0])) ** exponent.numerator]
        for k in range(1, len(f)):
            found.append(sum(f[j] * found[k - j] * ((exponent + 1) * j - k) for j in range(1, k + 1)) / (f[0] * k))
        return Laurent(int(base.start * exponent), found)

    def _require_not_zero(self, value: Native) -> None:
        """Nested radicals can hide a zero from the field."""
        atoms = self._arithmetic.atoms(value).values()
        is_real_constant = all(atom.is_constant and not atom.is_obscure for atom in atoms)
        if is_real_constant and self._arithmetic.proven_sign(value) is None:
            raise NoClosedFormError(f"cannot tell whether {self._arithmetic.describe(value)} is zero; simplify it")

    def _exp(self, exponent: Laurent) -> Laurent:
        if exponent.end <= 0:
            raise _TooShortError
        found = [self._arithmetic.exp(self._arithmetic.number(exponent[0]))]
        for k in range(1, exponent.end):
            found.append(sum(found[k - j] * exponent[j] * j for j in range(1, k + 1)) / k)
        return Laurent(0, found)


def expansion(arithmetic: Symbolic, function: Any, s: Any, point: Any, order: int) -> dict[int, Native]:
    """The non-zero coefficients of u = sqrt(s - point), or of u = 1 / sqrt(s) for None, up to u**order."""
    length, centre = max(order, 0) + 3, None if point is None else arithmetic.number(point)
    while length < order + _MOST_CANCELLED_TERMS:
        try:
            series = _Expander(arithmetic, s, centre, length)(function)
            if series.end > order:
                return {k: series[k] for k in range(series.start, order + 1) if series[k] != 0}
            length += order + 1 - series.end
        except _TooShortError:
            length += 4
    raise NoClosedFormError("the terms of this expansion keep cancelling; simplify the transform")


def value_at(arithmetic: Symbolic, function: Any, s: Any, point: Any) -> Native:
    """The value at a removable singularity."""
    terms = expansion(arithmetic, function, s, point, 0)
    if set(terms) - {0}:
        return arithmetic.reveal(terms[min(terms)]) * arithmetic.infinity
    return terms.get(0, arithmetic.number(0))
