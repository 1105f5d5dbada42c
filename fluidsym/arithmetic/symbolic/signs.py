"""The signs of polynomials in the atoms. A sign is proven, or it is None."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import sympy

from fluidsym.arithmetic.symbolic.constants import UnknownFunctionError, enclosures, with_enough_bits
from fluidsym.arithmetic.symbolic.field import Field, Polynomial
from fluidsym.arithmetic.symbolic.region import Inequality, is_empty
from fluidsym.errors import ModelError, PrecisionError
from fluidsym.model import symbols

_MOST_PRODUCTS = 20_000


class Signs:
    def __init__(self, field: Field) -> None:
        self._field = field
        self._known: list[Inequality] = []
        self._factors: dict[str, int | None] = {}

    def assume(self, inequality: Inequality) -> None:
        self._known.append(inequality)
        self._factors.clear()

    @contextmanager
    def supposing(self, inequalities: list[Inequality]) -> Iterator[None]:
        """They are known inside, and forgotten afterwards."""
        before, self._known, self._factors = self._known, self._known + inequalities, {}
        try:
            yield
        finally:
            self._known, self._factors = before, {}

    def of(self, polynomial: Polynomial) -> int | None:
        if not polynomial:
            return 0
        undecided = self.undecided_part(polynomial)
        if undecided.is_constant():
            return 1 if undecided.leading_coefficient() > 0 else -1
        # A product may be assumed positive while none of its factors has a sign.
        return self._assumed(undecided) if self._known and len(undecided.factor()[1]) > 1 else None

    def undecided_part(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial of the same sign, free of the factors whose sign is known."""
        scale, factors = self._field.current(polynomial).factor()
        parts = ((self.of_factor(factor) or factor) ** (2 - power % 2) for factor, power in factors)
        return math.prod(parts, start=self._field.constant(1 if scale > 0 else -1 if scale else 0))

    def of_factor(self, factor: Polynomial) -> int | None:
        """Of an irreducible polynomial."""
        if (key := str(factor)) not in self._factors:
            self._factors[key] = None
            self._factors[key] = self._decide(self._field.current(factor))
        return self._factors[key]

    def excludes(self, claim: Inequality, also: Iterable[Inequality] = ()) -> bool:
        """Whether `claim` contradicts the known inequalities, and those in `also`, that shared atoms tie to it."""
        field, system, others = self._field, [claim], [*self._known, *also]
        used = set(field.degrees(claim.polynomial))
        while tied := [known for known in others if used & set(field.degrees(known.polynomial))]:
            system, others = tied + system, [known for known in others if not any(known is each for each in tied)]
            used.update(*(field.degrees(known.polynomial) for known in tied))
        return is_empty(field, system + [bound for index in sorted(used) for bound in self._bounds(index)])

    def _bounds(self, index: int) -> list[Inequality]:
        """Rationals on both sides of a constant such as sqrt(2) or pi."""
        atom, variable = self._field.atoms[index], self._field.variable(index)
        is_simple = atom.meaning is sympy.pi or (atom.meaning.is_Pow and atom.meaning.base.is_Rational)
        if not (atom.sign and atom.is_constant and is_simple):
            return []
        middle = symbols.approximate(atom.meaning, 64)
        low, high = (self._field.constant(middle + side * middle / 2**60) for side in (-1, 1))
        return [Inequality(variable - low), Inequality(high - variable)]

    def _assumed(self, polynomial: Polynomial) -> int | None:
        opposites = ((sign, Inequality(-sign * polynomial, is_strict=False)) for sign in (1, -1))
        return next((sign for sign, opposite in opposites if self.excludes(opposite)), None)

    def _decide(self, factor: Polynomial) -> int | None:
        field = self._field
        atoms = {index: field.atoms[index] for index in field.degrees(factor)}
        if all(atom.sign for atom in atoms.values()):
            signs = {
                math.prod((atoms[k].sign or 0) ** p for k, p in used.items()) * (1 if c > 0 else -1)
                for used, c in field.terms(factor)
            }
            if len(signs) == 1:
                return int(signs.pop())
        if any(atom.is_obscure for atom in atoms.values()):
            return None
        if all(atom.is_constant for atom in atoms.values()):
            return self._of_constant(factor)
        roots = [k for k, atom in atoms.items() if atom.radicand is not None]
        return (self._assumed(factor) if self._known else None) or self._around_root(factor, roots)

    def _evaluated(self, polynomial: Polynomial, values: dict[int, Any], rational: Any) -> Any:
        terms = self._field.terms(polynomial)
        return sum(math.prod((values[k] ** p for k, p in used.items()), start=rational(c)) for used, c in terms)

    def ball(self, polynomial: Polynomial) -> Any:
        """Around a constant, at the current precision."""
        ball = enclosures()
        values = {k: ball(self._field.atoms[k].meaning) for k in self._field.degrees(polynomial)}
        return ball(sympy.S.Zero) + self._evaluated(polynomial, values, lambda c: ball(symbols.to_sympy(c)))

    def _of_constant(self, factor: Polynomial) -> int | None:
        def attempt() -> int | None:
            ball = self.ball(factor)
            return 0 if not ball.imag.contains(0) else 1 if ball.real > 0 else -1 if ball.real < 0 else None

        try:
            return with_enough_bits(attempt) or None
        except UnknownFunctionError:
            meanings = {k: self._field.atoms[k].meaning for k in self._field.degrees(factor)}
        try:
            return symbols.declared_sign(self._evaluated(factor, meanings, symbols.to_sympy)) or None
        except (PrecisionError, ModelError):
            return None

    def _around_root(self, factor: Polynomial, roots: list[int]) -> int | None:
        """a + b sqrt(r) has the sign of whichever of its terms has the larger square."""
        field = self._field
        reduced = field.reduced(factor)
        parts = field.coefficients(reduced, roots[-1]) if roots else []
        if len(parts) != 2:
            return self.of(reduced) if roots and reduced != factor else None
        a, b = parts
        first, second = self.of(a), self.of(b)
        if first == second or len(a) ** 2 + len(b) ** 2 > _MOST_PRODUCTS:
            return first if first == second else None
        larger = self.of(field.reduced(a * a - b * b * field.current(field.atoms[roots[-1]].radicand)))
        return first if larger == 1 else second if larger == -1 else None
