"""Eigenvalues in closed form: in the field of the entries, as square roots, or as roots of rational polynomials."""

from __future__ import annotations

import itertools
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix, Native
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.arithmetic.symbolic.constants import with_enough_bits
from fluidsym.arithmetic.symbolic.roots import indexed_root
from fluidsym.errors import NoClosedFormError

# Coefficients of a polynomial, the constant first.
Coefficients = list[Native]

_Z = sympy.Symbol("z")
_VARIABLE = sympy.Dummy("z", real=True)
_MOST_DEGREE = 6


def needs_digits(reason: str) -> NoClosedFormError:
    return NoClosedFormError(f"{reason}; give numbers and use solve() for its digits")


def characteristic(matrix: Matrix) -> Coefficients:
    """det(z I - matrix), by the recurrence of Faddeev and LeVerrier."""
    found, running = [matrix.arithmetic.number(1)], matrix.arithmetic.zeros(*matrix.shape)
    for k in range(1, matrix.shape[0] + 1):
        running = matrix @ running.shifted(found[-1])
        found.append(-running.diagonal().total() / k)
    return found[::-1]


def at_matrix(polynomial: Coefficients, matrix: Matrix) -> Matrix:
    return reduce(lambda total, c: (total @ matrix).shifted(c), reversed(polynomial), matrix * 0)


def divided(polynomial: Coefficients, root: Native) -> tuple[Coefficients, Native]:
    """Quotient and remainder of the division by z - root."""
    *quotient, remainder = itertools.accumulate(reversed(polynomial), lambda carry, c: carry * root + c)
    return quotient[::-1], remainder


def times(left: Coefficients, right: Coefficients) -> Coefficients:
    degrees = range(len(left) + len(right) - 1)
    return [sum(c * right[k - j] for j, c in enumerate(left) if 0 <= k - j < len(right)) for k in degrees]


def irreducible_factors(arithmetic: Symbolic, polynomial: Coefficients) -> list[tuple[Coefficients, int]]:
    """Monic, with their multiplicities. Roots among the coefficients count as symbols."""
    z = arithmetic.number(_VARIABLE)
    factors = arithmetic.factors(sum(c * z**k for k, c in enumerate(polynomial)))
    split = [(arithmetic.coefficients(factor, z) or [], power) for factor, power in factors]
    return [([c / parts[-1] for c in parts], power) for parts, power in split if len(parts) > 1]


def simple_roots(arithmetic: Symbolic, factor: Coefficients) -> list[Native]:
    """Of an irreducible monic factor; for degree two, the smaller root first."""
    if len(factor) == 2:
        return [-factor[0]]
    if len(factor) == 3:
        gap = arithmetic.sqrt(factor[1] ** 2 - 4 * factor[0])
        return [(-factor[1] - gap) / 2, (-factor[1] + gap) / 2]
    if not is_rational(arithmetic, factor) or len(factor) > _MOST_DEGREE + 1:
        raise needs_digits(f"this measure needs the roots of a polynomial of degree {len(factor) - 1}")
    return [root_at(arithmetic, factor, k) for k in range(len(factor) - 1)]


def is_rational(arithmetic: Symbolic, values: list[Native]) -> bool:
    return not any(arithmetic.atoms(value) for value in values)


def root_at(arithmetic: Symbolic, factor: Coefficients, index: int) -> Native:
    """Of an irreducible monic rational polynomial. The real roots come first, in rising order."""
    rationals = [arithmetic.reveal(c) for c in factor]
    root = indexed_root(sympy.Poly(rationals[::-1], _Z), index)
    return arithmetic.algebraic(root, [Fraction(int(c.p), int(c.q)) for c in rationals])


def eigenvalues(arithmetic: Symbolic, matrix: Matrix, hint: Coefficients | None = None) -> list[tuple[Native, int]]:
    """With multiplicities. `hint` is a polynomial without radicals, of which they may be roots."""
    polynomial = characteristic(matrix)
    atoms = [atom for c in polynomial for atom in arithmetic.atoms(c).values()]
    roots = []
    if hint is not None and any(atom.relation is not None for atom in atoms):
        roots = _among_roots(arithmetic, polynomial, hint)
    if len(roots) < matrix.shape[0]:
        factors = irreducible_factors(arithmetic, polynomial)
        roots = [root for factor, count in factors for root in simple_roots(arithmetic, factor) * count]
    return [(root, roots.count(root)) for k, root in enumerate(roots) if root not in roots[:k]]


def _among_roots(arithmetic: Symbolic, polynomial: Coefficients, hint: Coefficients) -> list[Native]:
    """The roots of `hint` that `polynomial` provably shares, each as often as it has it."""
    found = []
    is_constant = all(atom.is_constant for c in polynomial for atom in arithmetic.atoms(c).values())
    for factor, _ in irreducible_factors(arithmetic, hint):
        if len(factor) <= 3:
            for root in simple_roots(arithmetic, factor):
                while (split := divided(polynomial, root))[1] == 0:
                    found.append(root)
                    polynomial = split[0]
        elif is_constant and is_rational(arithmetic, factor):
            while len(common := _common_factor(factor, polynomial)) > 1:
                found += _roots_of_part(arithmetic, factor, common)
                polynomial = long_division(polynomial, common)[0]
    return found


def long_division(polynomial: Coefficients, monic: Coefficients) -> tuple[Coefficients, Coefficients]:
    """The quotient, and the remainder without leading zeros."""
    quotient, rest = list[Native](), list(polynomial)
    while len(rest) >= len(monic):
        quotient.insert(0, lead := rest.pop())
        for k, c in enumerate(monic[:-1], len(rest) + 1 - len(monic)):
            rest[k] -= lead * c
    return quotient, list(itertools.dropwhile(lambda c: c == 0, reversed(rest)))[::-1]


def _common_factor(monic: Coefficients, other: Coefficients) -> Coefficients:
    """Euclid's algorithm."""
    while rest := long_division(other, monic)[1]:
        monic, other = [c / rest[-1] for c in rest], monic
    return monic


def _roots_of_part(arithmetic: Symbolic, factor: Coefficients, part: Coefficients) -> list[Native]:
    """The roots of a `part` that divides `factor`: those left once balls have ruled out all others."""
    roots = simple_roots(arithmetic, factor)

    def attempt() -> list[Native] | None:
        balls: list[Any] = [arithmetic.ball(c) for c in part]
        left = [root for root in roots if divided(balls, arithmetic.ball(root))[1].contains(0)]
        return left if len(left) == len(part) - 1 else None

    if (found := with_enough_bits(attempt)) is None:
        raise needs_digits("the eigenvalues of this model lie too close together")
    return found
