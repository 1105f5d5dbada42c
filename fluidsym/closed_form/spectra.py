"""Eigenvalues in closed form: in the field of the entries, as square roots, or as roots of rational polynomials."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import mpmath
import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import NoClosedFormError

# Coefficients of a polynomial, the constant first.
Coefficients = list[Scalar]

_Z = sympy.Symbol("z")
_VARIABLE = sympy.Dummy("z", real=True)
_MOST_DEGREE = 6
_MOST_FIELD_DEGREE = 10


def _needs_digits(reason: str) -> NoClosedFormError:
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


def divided(polynomial: Coefficients, root: Scalar) -> tuple[Coefficients, Scalar]:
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


def simple_roots(arithmetic: Symbolic, factor: Coefficients) -> list[Scalar]:
    """Of an irreducible monic factor; for degree two, the smaller root first."""
    if len(factor) == 2:
        return [-factor[0]]
    if len(factor) == 3:
        gap = arithmetic.sqrt(factor[1] ** 2 - 4 * factor[0])
        return [(-factor[1] - gap) / 2, (-factor[1] + gap) / 2]
    if any(arithmetic.atoms(c) for c in factor) or len(factor) > _MOST_DEGREE + 1:
        raise _needs_digits(f"this measure needs the roots of a polynomial of degree {len(factor) - 1}")
    return [_indexed_root(arithmetic, factor, k) for k in range(len(factor) - 1)]


def _indexed_root(arithmetic: Symbolic, factor: Coefficients, index: int) -> Scalar:
    rationals = [arithmetic.reveal(c) for c in factor]
    root = sympy.rootof(sympy.Poly(rationals[::-1], _Z), index)
    return arithmetic.algebraic(root, [Fraction(int(c.p), int(c.q)) for c in rationals])


def _context(digits: int) -> Any:
    context = mpmath.mp.clone()
    context.dps = digits
    return context


def _approximate(arithmetic: Symbolic, value: Scalar, context: Any) -> Any:
    expression = arithmetic.reveal(value)
    roots = {root: root.eval_approx(2 * context.dps) for root in expression.atoms(sympy.CRootOf)}
    real, imag = expression.xreplace(roots).evalf(context.dps + 5).as_real_imag()
    return context.mpc(str(real), str(imag))


def eigenvalues(arithmetic: Symbolic, matrix: Matrix, hint: Coefficients | None = None) -> list[tuple[Scalar, int]]:
    """With multiplicities. `hint` is a rational polynomial of which they may be roots."""
    polynomial = characteristic(matrix)
    atoms = [atom for c in polynomial for atom in arithmetic.atoms(c).values()]
    if hint is not None and atoms and all(atom.meaning.is_number and atom.relation is not None for atom in atoms):
        found = _among_roots(arithmetic, polynomial, hint)
        if sum(count for _, count in found) == matrix.shape[0]:
            return found
    factors = irreducible_factors(arithmetic, polynomial)
    roots = [root for factor, count in factors for root in simple_roots(arithmetic, factor) * count]
    return [(root, roots.count(root)) for k, root in enumerate(roots) if root not in roots[:k]]


def _among_roots(arithmetic: Symbolic, polynomial: Coefficients, rational: Coefficients) -> list[tuple[Scalar, int]]:
    """The roots of `rational` that `polynomial` shares. Numbers only pick among roots that are known exactly."""
    context = _context(200)
    numeric, found = [_approximate(arithmetic, c, context) for c in polynomial], []
    for factor, _ in irreducible_factors(arithmetic, rational):
        for root in simple_roots(arithmetic, factor):
            value, rest, count = _approximate(arithmetic, root, context), numeric, 0
            while len(rest) > 1:
                size = sum(abs(c * value**k) for k, c in enumerate(rest))
                rest, remainder = divided(rest, value)
                if abs(remainder) > size * context.mpf(10) ** -150:
                    break
                count += 1
            found += [(root, count)] * (count > 0)
    return found


def right_factor(arithmetic: Symbolic, polynomial: Coefficients, count: int) -> Coefficients:
    """The monic factor of a rational polynomial that has its `count` rightmost roots."""
    factors = [factor for factor, power in irreducible_factors(arithmetic, polynomial) for _ in range(power)]
    height = max(len(str(c.top)) for c in polynomial)
    context = _context(100 + 80 * height)
    numeric = [_numeric_roots([arithmetic.reveal(c) for c in factor], context) for factor in factors]
    ranked = sorted(((root.real, k) for k, roots in enumerate(numeric) for root in roots), reverse=True)
    result = [arithmetic.number(1)]
    for k, (factor, roots) in enumerate(zip(factors, numeric, strict=True)):
        taken = sum(owner == k for _, owner in ranked[:count])
        if taken == len(roots):
            result = times(result, factor)
        elif taken and len(roots) == 2:
            result = times(result, [-simple_roots(arithmetic, factor)[1], arithmetic.number(1)])
        elif taken:
            result = times(result, _partial_factor(arithmetic, factor, roots, taken, context))
    return result


def _numeric_roots(rationals: Sequence[Any], context: Any) -> list[Any]:
    """From left to right."""
    coefficients = [context.mpf(int(c.p)) / int(c.q) for c in reversed(rationals)]
    try:
        roots = context.polyroots(coefficients, maxsteps=2_000, extraprec=context.prec)
    except context.NoConvergence:
        raise _needs_digits("the eigenvalues of this model lie too close together") from None
    return sorted(map(context.mpc, roots), key=lambda root: root.real)


def _partial_factor(
    arithmetic: Symbolic, factor: Coefficients, roots: list[Any], count: int, context: Any
) -> Coefficients:
    """The factor with the `count` rightmost of `roots`, over the number field that their sum generates.

    The sums over all choices of `count` roots are the roots of a rational resolvent, and Lagrange's
    interpolation gives each coefficient as a rational function of the sum. Scaled, all of these have
    integer coefficients, which high precision determines.
    """
    if math.comb(len(roots), count) > _MOST_FIELD_DEGREE:
        raise _needs_digits("this measure lies in a number field of too high a degree")
    scale = math.lcm(*(int(arithmetic.reveal(c).q) for c in factor))
    choices = list(itertools.combinations([root * scale for root in reversed(roots)], count))
    sums = [sum(choice) for choice in choices]

    def with_roots(values: Sequence[Any]) -> list[Any]:
        return reduce(times, ([-value, 1] for value in values), [context.mpf(1)])

    def integers(values: Sequence[Any]) -> Coefficients:
        return [arithmetic.number(int(context.nint(context.re(value)))) for value in values]

    resolvent = with_roots(sums)
    unscaled = [c / scale ** (len(sums) - k) for k, c in enumerate(integers(resolvent))]
    candidates = [candidate for candidate, _ in irreducible_factors(arithmetic, unscaled)]
    minimal = max(candidates, key=lambda f: _numeric_roots([arithmetic.reveal(c) for c in f], context)[-1].real)
    # The rightmost roots have the largest sum, which is real.
    real_roots = sympy.Poly([arithmetic.reveal(c) for c in reversed(minimal)], _Z).count_roots()
    total = (
        simple_roots(arithmetic, minimal)[-1]
        if len(minimal) <= 3
        else _indexed_root(arithmetic, minimal, real_roots - 1)
    )

    def at_sum(values: Sequence[Any]) -> Scalar:
        return divided(integers(values), total * scale)[1]

    basis = [divided(resolvent, value)[0] for value in sums]
    slope = at_sum([sum(column) for column in zip(*basis, strict=True)])
    result = []
    for k in range(count + 1):
        weights = [with_roots(choice)[k] for choice in choices]
        numerator = [context.fdot(weights, column) for column in zip(*basis, strict=True)]
        result.append(at_sum(numerator) / (slope * scale ** (count - k)))
    return result
