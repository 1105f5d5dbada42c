"""Surfaces in the space of the symbols: on which side a point lies, and where a line crosses."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from fluidsym.arithmetic.balls import Balls
from fluidsym.errors import UndecidedError
from fluidsym.model.rationals import decimal_context, exact_text
from fluidsym.verify.checking.values import Scope, sign

Point = dict[str, Fraction]
# A numerator and a denominator.
_Ratio = tuple[Any, Any]

_BITS = 256
_HIGHEST_DEGREE = 200
_MOST_HINTS = 6
_DECADES, _BISECTIONS = 30, 80


def written(value: Fraction) -> str:
    """Exactly, and as a decimal where that ends."""
    if "/" in (text := exact_text(value)) or len(text) < 7:
        return text
    return f"{Decimal(text).normalize(decimal_context(len(text))):g}".lower().replace("+", "")


def place(point: Point) -> str:
    return ", ".join(f"{name} = {written(value)}" for name, value in point.items())


class Boundary:
    """The zeros of an expression. Without one, `side` says on which side a point lies."""

    def __init__(self, expression: Any, side: Callable[[Point], int | None] | None = None, names: Iterable[str] = ()):
        self.expression, self._side = expression, side
        self._symbols = {} if expression is None else {str(symbol): symbol for symbol in expression.free_symbols}
        self.names = {*self._symbols, *names}
        self._lines: dict[tuple[Any, ...], list[Fraction]] = {}
        self._is_rational: dict[str, bool] = {}
        self._sides: dict[tuple[Fraction, ...], int | None] = {}

    def side(self, point: Point) -> int | None:
        """None where it has no real value."""
        if (key := tuple(point[name] for name in sorted(self.names))) not in self._sides:
            self._sides[key] = self._side_at(point)
        return self._sides[key]

    def _side_at(self, point: Point) -> int | None:
        if self._side is not None:
            return self._side(point)
        with Balls(_BITS).active():
            try:
                return sign(Scope(self._values(point), _BITS // 4).value(self.expression))
            except UndecidedError:
                return 0
            except ArithmeticError:
                return None

    def _values(self, point: Point) -> dict[Any, Fraction]:
        return {symbol: point[name] for name, symbol in self._symbols.items()}

    def crossings(self, point: Point, name: str, hints: list[Fraction]) -> list[Fraction]:
        """The sizes of one symbol at which the side may change, while the others stay as in `point`.

        Those of a rational function are all found. Others are searched for, also close to the `hints`.
        """
        if name not in self.names:
            return []
        line = (name, *(point[other] for other in sorted(self.names - {name})))
        if line not in self._lines:
            self._lines[line] = self._search(point, name, [] if self._side else hints[:_MOST_HINTS])
        return self._lines[line]

    def _search(self, point: Point, name: str, hints: list[Fraction]) -> list[Fraction]:
        direction = 1 if point[name] >= 0 else -1
        if (ratio := self._ratio(point, name, direction)) is not None:
            return [root for polynomial in ratio for root in _positive_roots(polynomial)]
        steps, decades = (1, _DECADES // 2) if self._side else (4, _DECADES)
        grid = {Fraction(f"{10 ** (k / steps):.3e}") for k in range(-decades * steps, decades * steps + 1)}
        near = [Fraction(1, 10**k) for k in (1, 2, 4, 8, 16)]
        grid |= {hint * (1 + side * gap) for hint in hints for gap in near for side in (-1, 1)}

        def side(size: Fraction) -> int | None:
            return self.side(point | {name: direction * size})

        found = []
        for (low, before), (high, after) in itertools.pairwise((size, side(size)) for size in sorted(grid)):
            if before != after:
                for _ in range(_BISECTIONS // (2 if self._side else 1)):
                    middle = (low + high) / 2
                    low, high = (middle, high) if side(middle) == before else (low, middle)
                found.append(simplest_between(low, high))
        return found

    def is_rational(self, point: Point, name: str) -> bool:
        if name not in self._is_rational:
            self._is_rational[name] = name in self.names and self._ratio(point, name, 1) is not None
        return self._is_rational[name]

    def _ratio(self, point: Point, name: str, direction: int) -> _Ratio | None:
        if self.expression is None:
            return None
        one = fmpq_poly([1])
        known = {symbol: (one * fmpq(v.numerator, v.denominator), one) for symbol, v in self._values(point).items()}
        try:
            return _as_ratio(self.expression, known | {self._symbols[name]: (fmpq_poly([0, direction]), one)})
        except NotImplementedError:
            return None


def _as_ratio(expression: Any, known: Mapping[Any, _Ratio]) -> _Ratio:
    if expression in known:
        return known[expression]
    if expression.is_Rational:
        return fmpq_poly([int(expression.p)]), fmpq_poly([int(expression.q)])
    if expression.is_Pow and expression.exp.is_Integer:
        top, bottom = _as_ratio(expression.base, known)[:: 1 if expression.exp > 0 else -1]
        if max(top.degree(), bottom.degree(), 1) * abs(expression.exp) <= _HIGHEST_DEGREE:
            return top ** abs(int(expression.exp)), bottom ** abs(int(expression.exp))
    if not (expression.is_Add or expression.is_Mul):
        raise NotImplementedError
    (top, bottom), *others = (_as_ratio(argument, known) for argument in expression.args)
    for above, below in others:
        top, bottom = top * below + above * bottom if expression.is_Add else top * above, bottom * below
    return top, bottom


def _positive_roots(polynomial: Any) -> list[Fraction]:
    """Exact where they are rational."""
    found = []
    with Balls(_BITS).active():
        for factor, _ in polynomial.factor()[1] if polynomial.degree() > 0 else []:
            if factor.degree() == 1:
                root = -factor[0] / factor[1]
                found.append(Fraction(int(root.p), int(root.q)))
            else:
                reals = (root.real.mid().man_exp() for root, _ in factor.complex_roots() if root.imag == 0)
                found += [int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in reals]
    return [root for root in found if root > 0]


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The decimal with the fewest digits from `low` to `high`, which is above it and above 0."""
    unit = Fraction(10) ** int((high.numerator.bit_length() - high.denominator.bit_length()) * 0.302 + 2)
    while (nearest := round((low + high) / 2 / unit) * unit) < low or nearest > high:
        unit /= 10
    return nearest
