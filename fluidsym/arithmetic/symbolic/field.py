"""Rational functions in generators that stand for SymPy expressions, some of them tied by a relation.

The polynomials are FLINT's, whose gcd is fast enough to keep every intermediate result in lowest terms.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from fluidsym.errors import NoClosedFormError

if TYPE_CHECKING:
    from fluidsym.arithmetic.symbolic.arithmetic import Symbolic

Polynomial: TypeAlias = Any

# Past this size a formula is of no use to a reader, and stopping here keeps every call short.
_MOST_TERMS = 3_000
_MOST_PRODUCTS = 300_000
_FIRST_SIZE = 8


@dataclass
class Atom:
    """A generator. An algebraic one has a monic `relation` in itself and older atoms."""

    meaning: Any
    sign: int | None
    relation: Polynomial | None = None
    # The r in atom**2 = r.
    radicand: Polynomial | None = None
    # The r in atom = exp(r).
    exponent: Quotient | None = None
    # Whether it stands for a sum that the user wrote, and so counts as a symbol.
    is_group: bool = False
    # Whether it stands for a long intermediate result.
    is_name: bool = False

    @property
    def is_parameter(self) -> bool:
        return self.is_group or self.meaning.is_Symbol

    @cached_property
    def is_constant(self) -> bool:
        return not self.meaning.free_symbols

    @cached_property
    def is_complex(self) -> bool:
        """Whether it is made from a number off the real axis."""
        return bool(self.meaning.has(sympy.I)) or not all(root.is_real for root in self.meaning.atoms(sympy.CRootOf))

    @cached_property
    def is_obscure(self) -> bool:
        """Whether no sign is sought for what holds it."""
        return self.is_complex or bool(self.meaning.has(sympy.Integral))


def too_large() -> NoClosedFormError:
    return NoClosedFormError("the closed form is too large to be of use; give numbers and use solve()")


class Field:
    """Its context grows with the atoms. A polynomial that was made before an `add` must pass through `current`."""

    def __init__(self) -> None:
        self.atoms: list[Atom] = []
        self._resize(_FIRST_SIZE)

    def _resize(self, size: int) -> None:
        # Newer atoms come first in the order, so that a relation leads with a power of its own atom.
        self._size, self.context = size, fmpq_mpoly_ctx.get([f"a{k}" for k in reversed(range(size))], "lex")

    def add(self, atom: Atom) -> int:
        self.atoms.append(atom)
        if len(self.atoms) > self._size:
            self._resize(2 * self._size)
        return len(self.atoms) - 1

    def current(self, polynomial: Polynomial) -> Polynomial:
        return polynomial if polynomial.context() is self.context else polynomial.project_to_context(self.context)

    def variable(self, index: int) -> Polynomial:
        return self.context.gen(self._size - 1 - index)

    def degrees(self, polynomial: Polynomial) -> dict[int, int]:
        """The degree in each atom that occurs, oldest first."""
        return {k: int(degree) for k, degree in enumerate(reversed(polynomial.degrees())) if degree > 0}

    def terms(self, polynomial: Polynomial) -> Iterator[tuple[dict[int, int], Fraction]]:
        for powers, coefficient in polynomial.terms():
            used = {k: int(power) for k, power in enumerate(reversed(powers)) if power}
            yield used, Fraction(int(coefficient.p), int(coefficient.q))

    def coefficients(self, polynomial: Polynomial, index: int) -> list[Polynomial]:
        """By rising power of one atom."""
        rest, found = self.current(polynomial), []
        while rest:
            rest, coefficient = divmod(rest, self.variable(index))
            found.append(coefficient)
        return found

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        polynomial = self.current(polynomial)
        while excess := [k for k, degree in self.degrees(polynomial).items() if self._exceeds(k, degree)]:
            polynomial %= self.current(self.atoms[excess[-1]].relation)
        return polynomial

    def _exceeds(self, index: int, degree: int) -> bool:
        relation = self.atoms[index].relation
        return relation is not None and degree >= self.degrees(relation)[index]

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if len(left) * len(right) > _MOST_PRODUCTS:
            raise too_large()
        return self.current(left) * self.current(right)

    def lowest_terms(self, top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
        top, bottom = self.reduced(top), self.reduced(bottom)
        if not bottom:
            raise ZeroDivisionError("division by zero")
        while not bottom.is_constant():
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
            multiplier = self._rationaliser(bottom)
            if multiplier is None or not (cleared := self.reduced(self.product(bottom, multiplier))):
                break
            top, bottom = self.reduced(self.product(top, multiplier)), cleared
        if len(top) + len(bottom) > _MOST_TERMS:
            raise too_large()
        scale = bottom.leading_coefficient()
        return top / scale, bottom / scale

    def _rationaliser(self, bottom: Polynomial) -> Polynomial | None:
        """What frees a denominator of its newest algebraic atom, where that gives a shorter, unique form."""
        used = list(self.degrees(bottom))
        algebraic = [k for k in used if self.atoms[k].relation is not None]
        if not algebraic:
            return None
        if (
            len(bottom) > 1
            and not self.atoms[algebraic[-1]].is_constant
            and any(self.atoms[k].relation is None and not self.atoms[k].is_parameter for k in used)
        ):
            return None
        index, atom = algebraic[-1], self.atoms[algebraic[-1]]
        if atom.sign is None and atom.radicand is not None and algebraic != used:
            return None
        if atom.radicand is not None:
            even, odd = self.coefficients(bottom, index)
            return even - odd * self.variable(index) if even else self.variable(index)
        if used != [index]:
            return None
        own, relation = (
            fmpq_poly([c.leading_coefficient() if c else 0 for c in self.coefficients(polynomial, index)])
            for polynomial in (bottom, atom.relation)
        )
        return sum(c * self.variable(index) ** k for k, c in enumerate(own.xgcd(relation)[1].coeffs()))

    def constant(self, value: Fraction | int) -> Polynomial:
        return self.context.constant(fmpq(value.numerator, value.denominator))


class Quotient:
    """A scalar of the symbolic arithmetic, always in lowest terms."""

    def __init__(self, arithmetic: Symbolic, top: Polynomial, bottom: Polynomial | None = None) -> None:
        self._arithmetic, field = arithmetic, arithmetic.field
        self._top, self._bottom = field.lowest_terms(top, field.constant(1) if bottom is None else bottom)

    @property
    def top(self) -> Polynomial:
        self._top = self._arithmetic.field.current(self._top)
        return self._top

    @property
    def bottom(self) -> Polynomial:
        self._bottom = self._arithmetic.field.current(self._bottom)
        return self._bottom

    def __add__(self, value: Any) -> Quotient:
        other, field = self._arithmetic.number(value), self._arithmetic.field
        if not (self.top and other.top):
            return self if self.top else other
        common = self.bottom.gcd(other.bottom)
        own, theirs = self.bottom / common, other.bottom / common
        top = field.product(self.top, theirs) + field.product(other.top, own)
        return Quotient(self._arithmetic, top, field.product(own, other.bottom))

    def __mul__(self, value: Any) -> Quotient:
        other, field = self._arithmetic.number(value), self._arithmetic.field
        if not (self.top and other.top):
            return other if self.top else self
        return Quotient(self._arithmetic, field.product(self.top, other.top), field.product(self.bottom, other.bottom))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Quotient:
        return Quotient(self._arithmetic, -self.top, self.bottom)

    def __sub__(self, other: Any) -> Quotient:
        return self + -self._arithmetic.number(other)

    def __rsub__(self, other: Any) -> Quotient:
        return -self + other

    def __truediv__(self, other: Any) -> Quotient:
        return self * self._arithmetic.number(other) ** -1

    def __rtruediv__(self, other: Any) -> Quotient:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Quotient:
        if exponent < 0:
            return Quotient(self._arithmetic, self.bottom, self.top) ** -exponent
        if exponent <= 1:
            return self if exponent else self._arithmetic.number(1)
        half = self ** (exponent // 2)
        return half * half * self ** (exponent % 2)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int) and other == 0:
            return not self.top
        return isinstance(other, Quotient | int | Fraction) and not (self - other).top

    def __hash__(self) -> int:
        return hash((str(self.top), str(self.bottom)))

    def _known_sign(self) -> int:
        sign = self._arithmetic.proven_sign(self)
        if sign is None:
            raise NoClosedFormError(
                "this measure depends on an order among the symbols; assume one, or give them values"
            )
        return sign

    def __abs__(self) -> Quotient:
        return self * self._known_sign()

    def __lt__(self, other: Any) -> bool:
        return (self - other)._known_sign() < 0

    def __gt__(self, other: Any) -> bool:
        return (self - other)._known_sign() > 0

    def __ge__(self, other: Any) -> bool:
        return not self < other
