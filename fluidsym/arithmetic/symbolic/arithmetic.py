"""The symbolic arithmetic: conversion from and to SymPy, signs, and the elementary functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import sympy

from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.matrix import Native
from fluidsym.arithmetic.symbolic.field import Atom, Field, Polynomial, Quotient
from fluidsym.arithmetic.symbolic.forms import Forms
from fluidsym.arithmetic.symbolic.region import Inequality
from fluidsym.arithmetic.symbolic.signs import Signs
from fluidsym.model import symbols
from fluidsym.model.rationals import Exact, ExactComplex, long_text

_LARGEST_TRIAL_DIVISOR = 10_000
# Two polynomials with more pairs of terms than this are not multiplied out where that can be avoided.
_MOST_PAIRS = 1_000


class Symbolic(Analytic):
    infinity = sympy.oo

    def __init__(self) -> None:
        self.field = Field()
        self.signs = Signs(self.field)
        # What `sign` answers where nothing is proven.
        self.open_sign: Callable[[Native], int | None] = lambda _value: None
        self._forms = Forms(self.field, self.signs.of_factor)
        self._indices: dict[Any, int] = {}
        self._grouped: dict[Any, Quotient] = {}

    def inequality(self, value: Exact | Native, or_zero: bool = False) -> Inequality:
        """value > 0, or value >= 0."""
        return Inequality(self.undecided_part(self.number(value)).top, not or_zero)

    def assume_positive(self, value: Exact | Native, or_zero: bool = False) -> bool:
        """Signs are decided, and factors are turned, with this in mind. False if it provably cannot hold."""
        inequality = self.inequality(value, or_zero)
        if self.signs.excludes(inequality):
            return False
        self.signs.assume(inequality)
        return True

    def group(self, total: Any, symbol: Any) -> None:
        """Compute with `total`, a positive sum that is linear in `symbol`, as a symbol in place of that one.

        It must come before any use of `symbol`. Results then keep `total` in one piece.
        """
        rest, slope = map(self.number, (total.subs(symbol, 0), total.diff(symbol)))
        whole = Quotient(self, self._atom(Atom(total, 1, is_group=True)))
        self._grouped[symbol] = (whole - rest) / slope
        self.assume_positive(self._grouped[symbol])

    def number(self, value: Native) -> Native:
        if isinstance(value, Quotient):
            return value
        if isinstance(value, int | Fraction):
            return Quotient(self, self.field.constant(value))
        if isinstance(value, ExactComplex):
            return self.number(value.real) + self.sqrt(self.number(-1)) * value.imag
        if value.is_Rational:
            return self.number(Fraction(int(value.p), int(value.q)))
        if value.is_Add or value.is_Mul:
            return reduce(add if value.is_Add else mul, map(self.number, value.args))
        if value.is_Pow and value.exp.is_Rational and value.exp.q in (1, 2, 4):
            base = self.number(value.base)
            for _ in range(int(value.exp.q) // 2):
                base = self.sqrt(base)
            return base ** int(value.exp.p)
        if value is sympy.I:
            return self.sqrt(self.number(-1))
        return self.exp(self.number(value.exp)) if isinstance(value, sympy.exp) else self.hide(value)

    def _atom(self, atom: Atom, key: Any = None) -> Polynomial:
        key = atom.meaning if key is None else key
        if key not in self._indices:
            self._indices[key] = self.field.add(atom)
        return self.field.variable(self._indices[key])

    def hide(self, expression: Any, sign: int | None = None) -> Native:
        """An atom that stands for `expression`, whose inside the arithmetic leaves alone."""
        if expression.is_Rational:
            return self.number(expression)
        if expression in self._grouped:
            return self._grouped[expression]
        if isinstance(expression, sympy.Min) and all(self.proven_sign(part) == 1 for part in expression.args):
            sign = 1
        return Quotient(
            self, self._atom(Atom(expression, symbols.declared_sign(expression) if expression.is_Atom else sign))
        )

    def named(self, value: Native) -> Native:
        """`value` as a monomial times a single atom, which keeps short what is made from it."""
        if len(value.top) <= 1 and len(value.bottom) == 1:
            return value
        top, bottom = (part.term_content() * part.factor()[0] for part in (value.top, value.bottom))
        rest = Quotient(self, value.top / top, value.bottom / bottom)
        side = -1 if (sign := self.proven_sign(rest)) == -1 else 1
        name = self._atom(Atom(self.reveal(rest * side), sign and 1, is_name=True))
        return Quotient(self, name) * Quotient(self, top * side, bottom)

    def remainder(self, left: Any, right: Any) -> Any:
        """Of scalars that hold names, as a difference of names: little would cancel, and much would multiply out."""
        is_named = all(
            isinstance(side, Quotient) and any(a.is_name for a in self.atoms(side).values()) for side in (left, right)
        )
        return (
            self.named(left) - self.named(right)
            if is_named and len(left.top) * len(right.top) > _MOST_PAIRS
            else left - right
        )

    def variable(self, name: str) -> Any:
        """A new symbol of which no sign is assumed, so that roots that hold it stay in one piece."""
        symbol = sympy.Dummy(name)
        self._atom(Atom(symbol, None))
        return symbol

    def algebraic(self, root: Any, minimal: list[Fraction]) -> Native:
        """An atom for a `root` of the monic polynomial with the coefficients `minimal`, constant first."""
        variable = self._atom(Atom(root, None))
        relation = sum(self.field.constant(c) * variable**k for k, c in enumerate(minimal))
        self.field.atoms[self._indices[root]].relation = relation
        return Quotient(self, variable)

    def reveal(self, value: Native) -> Any:
        """`value` as a short SymPy expression."""
        if not isinstance(value, Quotient):
            return symbols.to_sympy(value)
        return self._forms.expression(value.top, value.bottom)

    def atoms(self, value: Native) -> dict[int, Atom]:
        used = self.field.degrees(value.top) | self.field.degrees(value.bottom)
        return {index: self.field.atoms[index] for index in sorted(used)}

    def coefficients(self, value: Native, atom: Native) -> list[Native] | None:
        """`value` by rising powers of `atom`, or None if that occurs in its denominator."""
        (index,) = self.atoms(atom)
        if index in self.field.degrees(value.bottom):
            return None
        return [Quotient(self, part, value.bottom) for part in self.field.coefficients(value.top, index)]

    def factors(self, value: Native) -> list[tuple[Native, int]]:
        """The irreducible factors with their powers, after a first factor that is a rational number."""
        (above, upper), (below, lower) = value.top.factor(), value.bottom.factor()
        powers = [*upper, *((factor, -power) for factor, power in lower)]
        return [(Quotient(self, self.field.constant(1) * above / below), 1)] + [
            (Quotient(self, f), int(p)) for f, p in powers
        ]

    def _pivot_merit(self, entry: Native) -> float:
        return -len(entry.top) - len(entry.bottom) if entry != 0 else -math.inf

    def proven_sign(self, value: Exact | Native) -> int | None:
        value = self.number(value)
        above, below = self.signs.of(value.top), self.signs.of(value.bottom)
        if above == 0 or (above and below):
            return above * (below or 1)
        if above or below or len(value.top) * len(value.bottom) > _MOST_PAIRS:
            return None
        return self.signs.of(self.undecided_part(value).top)

    def sign(self, value: Native) -> int | None:
        sign = self.proven_sign(value)
        return self.open_sign(self.number(value)) if sign is None else sign

    def piecewise(self, x: Native, joints: Sequence[Native], piece: Callable[[int], Native]) -> Native:
        """Where x may lie in several pieces, the result has a case for each."""
        signs = [self.proven_sign(x - joint) for joint in joints]
        first = max((k + 1 for k, own in enumerate(signs) if own in (0, 1)), default=0)
        last = next((k for k in range(first, len(signs)) if signs[k] == -1), len(signs))
        if first == last:
            return piece(first)
        cases = [(self.reveal(piece(k)), self.reveal(x) < self.reveal(joints[k])) for k in range(first, last)]
        return self.hide(sympy.Piecewise(*cases, (self.reveal(piece(last)), True)))

    def first_within(self, pairs: Sequence[tuple[Native, Native]], what: str, case: Callable[[int], Native]) -> Native:
        signs = [self.proven_sign(left - right) for left, right in pairs]
        last = next((k for k, own in enumerate(signs) if own in (0, -1)), len(pairs))
        if not (open_cases := [k for k in range(last) if signs[k] is None]):
            return case(last)
        cases = [(self.reveal(case(k)), sympy.Le(*map(self.reveal, pairs[k]))) for k in open_cases]
        return self.hide(sympy.Piecewise(*cases, (self.reveal(case(last)), True)))

    def where_equal(self, x: Exact, place: Exact, value: Native) -> Native:
        left, right, value = map(self.number, (x, place, value))
        if (side := self.proven_sign(left - right)) is not None or value == 0:
            return value if side == 0 else self.number(0)
        return self.hide(sympy.Piecewise((self.reveal(value), sympy.Eq(*map(self.reveal, (left, right)))), (0, True)))

    def undecided_part(self, value: Native) -> Native:
        """A polynomial with the sign of `value`, free of the factors whose sign is known."""
        return Quotient(self, self.field.product(*map(self.signs.undecided_part, (value.top, value.bottom))))

    def ball(self, value: Native) -> Any:
        """A complex ball around a constant, at FLINT's current precision."""
        return self.signs.ball(value.top) / self.signs.ball(value.bottom)

    def is_complex(self, value: Native) -> bool:
        return any(atom.is_complex for atom in self.atoms(value).values())

    def describe(self, value: Native) -> str:
        return long_text(self.reveal(value))

    def pi(self) -> Native:
        return self.hide(sympy.pi)

    def exp(self, value: Native) -> Native:
        unit = self._indices.get("-1")
        if unit is not None and unit in self.atoms(value):
            i = Quotient(self, self.field.variable(unit))
            if parts := self.coefficients(value, i):
                angle = self.reveal(parts[1])
                return self.exp(parts[0]) * (self.number(sympy.cos(angle)) + i * self.number(sympy.sin(angle)))
        if value == 0:
            return self.number(1)
        # Results read best, and evaluate safely, in terms of the exponential that decays.
        sign = self.proven_sign(value)
        if sign == 1 or (sign is None and value.top.leading_coefficient() > 0):
            return 1 / self.exp(-value)
        if (key := ("exp", value)) not in self._indices:
            self._atom(Atom(sympy.exp(self.reveal(value)), None if self.is_complex(value) else 1, exponent=value), key)
        return Quotient(self, self.field.variable(self._indices[key]))

    def exp_along(self, rate: Native, distance: Native) -> Native:
        """exp(rate * distance), split by the terms of `distance` so that exp(r (b - x)) cancels with exp(r b)."""
        terms = [Quotient(self, self.field.context.from_dict({m: c}), distance.bottom) for m, c in distance.top.terms()]
        return reduce(mul, (self.exp(rate * term) for term in terms), self.number(1))

    def log(self, value: Native) -> Native:
        return self.hide(sympy.log(self.reveal(value)))

    def sqrt(self, value: Native) -> Native:
        """Each factor of known sign has its own root, so that equal roots are recognised."""
        if value == 0:
            return value
        (scale, _), *factors = self.factors(value)
        result, inside = self.number(1), self.number(1)
        for factor, power in factors:
            if sign := self.signs.of_factor(factor.top):
                scale *= sign**power if power > 0 else sign**-power
                result *= (factor * sign) ** (power // 2) * (self._root(factor * sign) if power % 2 else 1)
            elif power > 0:
                inside *= factor**power
            elif self.is_complex(factor):
                return self.hide(sympy.sqrt(self.reveal(value)))
            else:
                size = self._root(factor * factor)
                result, inside = result / size**-power, inside * factor**-power
        number = Fraction(int(scale.top.leading_coefficient().p), int(scale.top.leading_coefficient().q))
        result /= number.denominator
        # Under a limit, SymPy's other methods can fail on a factor that they take for a prime.
        whole, only_trials = abs(number.numerator) * number.denominator, {"use_rho": False, "use_pm1": False}
        for prime, power in sympy.factorint(whole, _LARGEST_TRIAL_DIVISOR, **only_trials).items():
            result *= self.number(int(prime)) ** (power // 2) * (
                self._root(self.number(int(prime))) if power % 2 else 1
            )
        inside *= 1 if number > 0 else -1
        return result if inside == 1 else result * self._root(inside)

    def _denested(self, radicand: Native) -> Native | None:
        """sqrt(a + b) = sqrt((a + n) / 2) +- sqrt((a - n) / 2), for a root b with a**2 - b**2 = n**2, all rational.

        As an atom of its own, it could hide a zero.
        """
        if len(radicand.top) != 2:
            return None
        a, b = self.reveal(radicand).as_coeff_Add()
        if not (a > 0 and (b**2).is_Rational and (b**2).is_positive and (n := sympy.sqrt(a**2 - b**2)).is_Rational):
            return None
        larger, smaller = (self.sqrt(self.number(Fraction(half.p, half.q))) for half in ((a + n) / 2, (a - n) / 2))
        return larger + smaller if b > 0 else larger - smaller

    def _root(self, radicand: Native) -> Native:
        key = str(radicand.top)
        if key not in self._indices:
            if (plain := self._denested(radicand)) is not None:
                return plain
            meaning = sympy.sqrt(self.reveal(radicand))
            sign = None if meaning.has(sympy.I) or self.proven_sign(radicand) == -1 else 1
            variable = self._atom(Atom(meaning, sign, radicand=radicand.top), key)
            self.field.atoms[-1].relation = variable**2 - radicand.top
        return Quotient(self, self.field.variable(self._indices[key]))
