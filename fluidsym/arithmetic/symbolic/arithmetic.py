"""The symbolic arithmetic: conversion from and to SymPy, signs, and the elementary functions."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import sympy

from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.arithmetic.symbolic.field import Atom, Field, Polynomial, Quotient
from fluidsym.arithmetic.symbolic.forms import Forms
from fluidsym.arithmetic.symbolic.region import Inequality, is_empty
from fluidsym.errors import ModelError, PrecisionError
from fluidsym.model import symbols
from fluidsym.model.rationals import Exact, ExactComplex

_LARGEST_TRIAL_DIVISOR = 10_000


class Symbolic(Analytic):
    infinity = sympy.oo

    def __init__(self) -> None:
        self.field = Field()
        self._forms = Forms(self.field, self._factor_sign, lambda exponent: self.reveal(self.number(exponent)))
        self._indices: dict[Any, int] = {}
        self._known: list[Inequality] = []
        self._signs: dict[str, int | None] = {}

    def assume_positive(self, value: Exact | Scalar, or_zero: bool = False) -> bool:
        """Signs are decided, and factors are turned, with this in mind. False if it provably cannot hold."""
        value = self.number(value)
        inequality = Inequality(self.undecided_part(value).top if value != 0 else value.top, not or_zero)
        if self._excludes(inequality):
            return False
        self._known.append(inequality)
        self._signs.clear()
        return True

    def _excludes(self, claim: Inequality) -> bool:
        """Whether `claim` contradicts the known inequalities that are tied to it through shared atoms."""
        field, system, others = self.field, [claim], list(self._known)
        used = set(field.degrees(claim.polynomial))
        while tied := [known for known in others if used & set(field.degrees(known.polynomial))]:
            system, others = tied + system, [known for known in others if not any(known is each for each in tied)]
            used.update(*(field.degrees(known.polynomial) for known in tied))
        return is_empty(field, system + [bound for index in sorted(used) for bound in self._bounds(index)])

    def _bounds(self, index: int) -> list[Inequality]:
        """Rationals on both sides of a constant such as sqrt(2) or pi."""
        atom, variable = self.field.atoms[index], self.field.variable(index)
        if not (self._known and atom.sign and atom.meaning.is_number) or isinstance(atom.meaning, sympy.exp):
            return []
        middle = symbols.approximate(atom.meaning, 64)
        low, high = (self.field.constant(middle + side * abs(middle) / 2**60) for side in (-1, 1))
        return [Inequality(variable - low), Inequality(high - variable)]

    def _assumed_sign(self, polynomial: Polynomial) -> int | None:
        opposites = ((sign, Inequality(-sign * polynomial, is_strict=False)) for sign in (1, -1))
        return next((sign for sign, opposite in opposites if self._excludes(opposite)), None)

    def number(self, value: Exact | Scalar) -> Scalar:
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

    def hide(self, expression: Any) -> Scalar:
        """An atom that stands for `expression`, whose inside the arithmetic leaves alone."""
        if expression.is_Rational:
            return self.number(expression)
        is_positive = expression.is_Symbol and symbols.unsigned_symbols(expression)
        is_plain = expression.is_Atom or isinstance(expression, sympy.exp | sympy.Min)
        sign = 1 if is_positive else symbols.sign(expression) if expression.is_Atom else None
        return Quotient(self, self._atom(Atom(expression, 1 if is_plain and not expression.is_Atom else sign)))

    def variable(self, name: str) -> Any:
        """A new symbol of which no sign is assumed, so that roots that hold it stay in one piece."""
        symbol = sympy.Dummy(name)
        self._atom(Atom(symbol, None))
        return symbol

    def algebraic(self, root: Any, minimal: list[Fraction]) -> Scalar:
        """An atom for a `root` of the monic polynomial with the coefficients `minimal`, constant first."""
        variable = self._atom(Atom(root, None))
        relation = sum(self.field.constant(c) * variable**k for k, c in enumerate(minimal))
        self.field.atoms[self._indices[root]].relation = relation
        return Quotient(self, variable)

    def reveal(self, value: Scalar) -> Any:
        """`value` as a short SymPy expression."""
        if not isinstance(value, Quotient):
            return symbols.to_sympy(value)
        return self._forms.expression(value.top, value.bottom)

    def atoms(self, value: Scalar) -> dict[int, Atom]:
        used = self.field.degrees(value.top) | self.field.degrees(value.bottom)
        return {index: self.field.atoms[index] for index in sorted(used)}

    def coefficients(self, value: Scalar, atom: Scalar) -> list[Scalar] | None:
        """`value` by rising powers of `atom`, or None if that occurs in its denominator."""
        (index,) = self.atoms(atom)
        if index in self.field.degrees(value.bottom):
            return None
        return [Quotient(self, part, value.bottom) for part in self.field.coefficients(value.top, index)]

    def factors(self, value: Scalar) -> list[tuple[Scalar, int]]:
        """The irreducible factors with their powers, after a first factor that is a rational number."""
        (above, upper), (below, lower) = value.top.factor(), value.bottom.factor()
        powers = [*upper, *((factor, -power) for factor, power in lower)]
        return [(Quotient(self, self.field.constant(1) * above / below), 1)] + [
            (Quotient(self, f), int(p)) for f, p in powers
        ]

    def _pivot_merit(self, entry: Scalar) -> float:
        return -len(entry.top) - len(entry.bottom) if entry != 0 else -math.inf

    def sign(self, value: Scalar) -> int | None:
        value = self.number(value)
        if not value.top:
            return 0
        undecided = self.undecided_part(value)
        if not self.atoms(undecided):
            return 1 if undecided.top.leading_coefficient() > 0 else -1
        # A product may be assumed positive while none of its factors has a sign.
        return self._assumed_sign(undecided.top) if self._known and len(self.factors(undecided)) > 2 else None

    def undecided_part(self, value: Scalar) -> Scalar:
        """A polynomial with the sign of `value`, free of the factors whose sign is known."""
        signed = ((self._factor_sign(factor.top) or factor, power) for factor, power in self.factors(value))
        return reduce(mul, (factor if power % 2 else factor * factor for factor, power in signed), self.number(1))

    def _factor_sign(self, factor: Polynomial) -> int | None:
        if (key := str(factor)) not in self._signs:
            self._signs[key] = None
            self._signs[key] = self._decide_sign(self.field.current(factor))
        return self._signs[key]

    def _decide_sign(self, factor: Polynomial) -> int | None:
        field = self.field
        atoms = {index: field.atoms[index] for index in field.degrees(factor)}
        if all(atom.sign for atom in atoms.values()):
            terms = field.terms(factor)
            signs = {
                math.prod((atoms[k].sign or 0) ** p for k, p in used.items()) * (1 if c > 0 else -1)
                for used, c in terms
            }
            if len(signs) == 1:
                return int(signs.pop())
        if any(atom.meaning.has(sympy.I, sympy.Integral) or atom.meaning.is_real is False for atom in atoms.values()):
            return None
        if not any(atom.meaning.free_symbols for atom in atoms.values()):
            try:
                return symbols.sign(self._forms.plain(factor)) or None
            except (PrecisionError, ModelError):
                return None
        roots = [k for k, atom in atoms.items() if atom.radicand is not None]
        return (self._assumed_sign(factor) if self._known else None) or self._sign_around_root(factor, roots)

    def _sign_around_root(self, factor: Polynomial, roots: list[int]) -> int | None:
        """a + b sqrt(r) has the sign of whichever of its terms has the larger square."""
        parts = self.field.coefficients(self.field.reduced(factor), roots[-1]) if roots else []
        if len(parts) != 2:
            return self.sign(Quotient(self, factor)) if roots and self.field.reduced(factor) != factor else None
        a, b = (Quotient(self, part) for part in parts)
        first, second = self.sign(a), self.sign(b)
        if first == second:
            return first
        larger = self.sign(a * a - b * b * Quotient(self, self.field.atoms[roots[-1]].radicand))
        return first if larger == 1 else second if larger == -1 else None

    def describe(self, value: Scalar) -> str:
        return str(self.reveal(value))

    def pi(self) -> Scalar:
        return self.hide(sympy.pi)

    def exp(self, value: Scalar) -> Scalar:
        unit = self._indices.get("-1")
        if unit is not None and unit in self.atoms(value):
            i = Quotient(self, self.field.variable(unit))
            if parts := self.coefficients(value, i):
                angle = self.reveal(parts[1])
                return self.exp(parts[0]) * (self.number(sympy.cos(angle)) + i * self.number(sympy.sin(angle)))
        if value == 0:
            return self.number(1)
        # Results read best, and evaluate safely, in terms of the exponential that decays.
        sign = self.sign(value)
        if sign == 1 or (sign is None and value.top.leading_coefficient() > 0):
            return 1 / self.exp(-value)
        exponential = sympy.exp(self.reveal(value))
        is_real = not exponential.has(sympy.I, sympy.CRootOf)
        return Quotient(self, self._atom(Atom(exponential, 1 if is_real else None), ("exp", value)))

    def exp_along(self, rate: Scalar, distance: Scalar) -> Scalar:
        """exp(rate * distance), split by the terms of `distance` so that exp(r (b - x)) cancels with exp(r b)."""
        top = self.field.current(distance.top)
        terms = (Quotient(self, self.field.context.from_dict({m: c}), distance.bottom) for m, c in top.terms())
        return reduce(mul, (self.exp(rate * term) for term in terms), self.number(1))

    def log(self, value: Scalar) -> Scalar:
        return self.hide(sympy.log(self.reveal(value)))

    def sqrt(self, value: Scalar) -> Scalar:
        """Each factor of known sign has its own root, so that equal roots are recognised."""
        if value == 0:
            return value
        (scale, _), *factors = self.factors(value)
        result, inside = self.number(1), self.number(1)
        for factor, power in factors:
            if sign := self._factor_sign(factor.top):
                scale *= sign**power if power > 0 else sign**-power
                result *= (factor * sign) ** (power // 2) * (self._root(factor * sign) if power % 2 else 1)
            elif power > 0:
                inside *= factor**power
            else:
                size = self._root(factor * factor)
                result, inside = result / size**-power, inside * factor**-power
        number = Fraction(int(scale.top.leading_coefficient().p), int(scale.top.leading_coefficient().q))
        result /= number.denominator
        for prime, power in sympy.factorint(abs(number.numerator) * number.denominator, _LARGEST_TRIAL_DIVISOR).items():
            result *= self.number(int(prime)) ** (power // 2) * (
                self._root(self.number(int(prime))) if power % 2 else 1
            )
        inside *= 1 if number > 0 else -1
        return result if inside == 1 else result * self._root(inside)

    def _root(self, radicand: Scalar) -> Scalar:
        key = str(radicand.top)
        if key not in self._indices:
            meaning = sympy.sqrt(self.reveal(radicand))
            variable = self._atom(Atom(meaning, None if meaning.has(sympy.I) else 1, radicand=radicand.top), key)
            self.field.atoms[-1].relation = variable**2 - self.field.current(radicand.top)
        return Quotient(self, self.field.variable(self._indices[key]))
