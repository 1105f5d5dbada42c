"""The factor of a characteristic polynomial that holds its rightmost roots."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Native
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.arithmetic.symbolic.constants import root_balls, with_enough_bits
from fluidsym.closed_form.spectra import (
    Coefficients,
    divided,
    irreducible_factors,
    is_rational,
    needs_digits,
    root_at,
    simple_roots,
    times,
)

_MOST_FIELD_DEGREE = 10


def right_factor(arithmetic: Symbolic, polynomial: Coefficients, count: int, direction: int | None) -> Coefficients:
    """The monic factor with the `count` rightmost roots, which the imaginary axis parts from the others.

    A simple root at 0 is among them if `direction`, the sign of the drift, is negative.
    """
    factors = [factor for factor, power in irreducible_factors(arithmetic, polynomial) for _ in range(power)]
    if is_rational(arithmetic, polynomial):
        shares = _proven(lambda: _shares_by_balls(arithmetic, factors, count))
    else:
        shares = _shares_by_signs(arithmetic, factors, count, direction)
    result = [arithmetic.number(1)]
    for factor, taken in zip(factors, shares, strict=True):
        if taken == len(factor) - 1:
            result = times(result, factor)
        elif taken and len(factor) == 3:
            result = times(result, [-simple_roots(arithmetic, factor)[1], arithmetic.number(1)])
        elif taken:
            result = times(result, _partial_factor(arithmetic, factor, taken))
    return result


def _proven(attempt: Any) -> Any:
    if (result := with_enough_bits(attempt)) is None:
        raise needs_digits("the eigenvalues of this model lie too close together")
    return result


def _rightmost_first(arithmetic: Symbolic, factor: Coefficients) -> list[Any]:
    return sorted(root_balls([arithmetic.reveal(c) for c in factor]), key=lambda root: -root.real.mid())


def _shares_by_balls(arithmetic: Symbolic, factors: list[Coefficients], count: int) -> list[int] | None:
    """How many of the rightmost roots each factor has, or None while the balls leave that open."""
    roots = [(root.real, k) for k, factor in enumerate(factors) for root in _rightmost_first(arithmetic, factor)]
    ranked = sorted(roots, key=lambda root: -root[0].mid())
    if not all(right >= left for right, _ in ranked[:count] for left, _ in ranked[count:]):
        return None
    return [sum(owner == k for _, owner in ranked[:count]) for k in range(len(factors))]


def _shares_by_signs(arithmetic: Symbolic, factors: list[Coefficients], count: int, direction: int | None) -> list[int]:
    """From the signs of the coefficients. One factor may leave its share open, since the total is known."""
    shares: list[int | None] = []
    for k, factor in enumerate(factors):
        signs = [arithmetic.proven_sign(c) for c in factor[:-1]]
        if signs == [0]:
            shares.append(None if direction is None else int(direction != 1 and factor not in factors[:k]))
        elif signs in ([1], [1, 1]):
            shares.append(0)
        elif len(signs) <= 2 and signs[0] == -1:
            shares.append(1)
        else:
            shares.append(2 if signs == [1, -1] else None)
    if shares.count(None) > 1 and all(len(factor) <= 3 for factor in factors):
        raise needs_digits("this Psi depends on signs, such as that of the drift, which the assumptions leave open")
    if shares.count(None) > 1:
        raise needs_digits("Psi of this model needs more than square roots")
    rest = count - sum(share or 0 for share in shares)
    return [rest if share is None else share for share in shares]


def _partial_factor(arithmetic: Symbolic, factor: Coefficients, count: int) -> Coefficients:
    """The factor with the `count` rightmost roots, over the number field that their sum generates.

    The sums over all choices of `count` roots are the roots of a rational resolvent, and Lagrange's
    interpolation gives each coefficient as a rational function of the sum. Scaled, all of these have
    integer coefficients, which narrow balls determine.
    """
    if not is_rational(arithmetic, factor):
        raise needs_digits("Psi of this model needs more than square roots")
    if math.comb(len(factor) - 1, count) > _MOST_FIELD_DEGREE:
        raise needs_digits("this measure lies in a number field of too high a degree")
    scale = math.lcm(*(int(arithmetic.reveal(c).q) for c in factor))
    resolvent, slope, *numerators = _proven(lambda: _interpolation(arithmetic, factor, count, scale))
    unscaled = [arithmetic.number(c) / scale ** (len(resolvent) - 1 - k) for k, c in enumerate(resolvent)]
    candidates = [candidate for candidate, _ in irreducible_factors(arithmetic, unscaled)]

    def with_largest_sum() -> Coefficients | None:
        total = sum(_rightmost_first(arithmetic, factor)[:count])
        left = [f for f in candidates if divided([arithmetic.ball(c) for c in f], total)[1].contains(0)]
        return left[0] if len(left) == 1 else None

    # The rightmost roots have the largest sum, which is real.
    minimal = _proven(with_largest_sum)
    real_roots = sympy.Poly([arithmetic.reveal(c) for c in reversed(minimal)], sympy.Dummy()).count_roots()
    total = simple_roots(arithmetic, minimal)[-1] if len(minimal) <= 3 else root_at(arithmetic, minimal, real_roots - 1)

    def at_sum(integers: list[int]) -> Native:
        return divided([arithmetic.number(c) for c in integers], total * scale)[1]

    return [at_sum(numerator) / (at_sum(slope) * scale ** (count - k)) for k, numerator in enumerate(numerators)]


def _interpolation(arithmetic: Symbolic, factor: Coefficients, count: int, scale: int) -> list[list[int]] | None:
    """The resolvent, its derivative and the numerator of each coefficient, or None while a ball holds two integers."""
    choices = list(itertools.combinations([root * scale for root in _rightmost_first(arithmetic, factor)], count))
    sums, one = [sum(choice) for choice in choices], arithmetic.ball(arithmetic.number(1))

    def with_roots(values: Sequence[Any]) -> list[Any]:
        return reduce(times, ([-value, one] for value in values), [one])

    resolvent = with_roots(sums)
    columns = list(zip(*(divided(resolvent, value)[0] for value in sums), strict=True))
    weights = [[one] * len(sums), *zip(*map(with_roots, choices), strict=True)]
    weighted = [[sum(w * c for w, c in zip(row, column, strict=True)) for column in columns] for row in weights]
    integers = [[ball.unique_fmpz() for ball in balls] for balls in (resolvent, *weighted)]
    return None if any(c is None for row in integers for c in row) else [[int(c) for c in row] for row in integers]
