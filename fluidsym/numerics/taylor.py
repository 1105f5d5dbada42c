"""The Taylor series of a matrix exponential over a short step."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from itertools import accumulate, repeat
from operator import add, mul

from fluidsym import limits
from fluidsym.arithmetic.floating import Enclosing, Floating
from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.errors import UndecidedError
from fluidsym.model.rationals import log2


def taylor_terms(arithmetic: Floating, step: Matrix, start: Matrix) -> Iterator[Matrix]:
    """step**j @ start / j!, until every entry of the sum has converged, the smallest too."""
    log_norm = arithmetic.log2(2 * step.largest())
    log_bound = 0.0
    term = total = start
    yield term
    for order in range(1, 2 * (arithmetic.bits + step.shape[0])):
        term = step @ term / order
        total = total + term
        yield term
        # The bound on the norm is free, so the entries are read only once it is met.
        log_bound += log_norm - math.log2(order)
        if log_bound < -arithmetic.bits and term.is_within(arithmetic.tolerance(), total):
            yield from taylor_tail(arithmetic, step, start, order)
            return
    raise UndecidedError("a matrix exponential did not converge")


def taylor_polynomial(arithmetic: Floating, step: Matrix, order: int) -> Matrix:
    """exp(step) up to `order`, in about 2 sqrt(order) products (Paterson and Stockmeyer)."""
    powers = [arithmetic.identity(step.shape[0]), step]
    for _ in range(math.isqrt(order)):
        powers.append(powers[-1] @ step)
    stride, total = powers.pop(), None
    for first in reversed(range(0, order + 1, len(powers))):
        terms = (power * Fraction(1, math.factorial(first + k)) for k, power in enumerate(powers[: order + 1 - first]))
        total = reduce(add, terms) if total is None else sum(terms, total @ stride)
    assert total is not None
    return sum(taylor_tail(arithmetic, step, powers[0], order), total)


def taylor_tail(arithmetic: Floating, step: Matrix, start: Matrix, order: int) -> list[Matrix]:
    """For balls, one more term that holds all those past `order`, however they are damped."""
    if not isinstance(arithmetic, Enclosing):
        return []
    norm = arithmetic.norm(step)
    if not 2 * norm < order + 2:
        raise UndecidedError("the remainder of a matrix exponential is not bounded")
    radius = 2 * norm ** (order + 1) / math.factorial(order + 1) * start.largest()
    return [arithmetic.truncation_error(radius, step, start)]


def halvings(arithmetic: Floating, rate: Scalar, length: Fraction, margin: int) -> int:
    """How often `length` must be halved to bring rate * length below 2**-margin."""
    size = arithmetic.log2(rate) + log2(length)
    limits.check(size, limits.DOUBLINGS, "log2 of a level or time, in units of the model's fastest rate,")
    return max(0, math.ceil(size) + margin) if size > -math.inf else 0


def powers_of(arithmetic: Floating, t: Fraction, count: int) -> list[Scalar]:
    """1, t, t**2, ..."""
    return list(accumulate(repeat(arithmetic.number(t), count - 1), mul, initial=arithmetic.number(1)))


class ShortStep:
    """t -> exp(step t) @ column on [0, 1], as a polynomial in t."""

    def __init__(self, arithmetic: Floating, step: Matrix, column: Matrix) -> None:
        self._arithmetic = arithmetic
        self._coefficients = beside(*taylor_terms(arithmetic, step, column))
        self._degrees = range(self._coefficients.shape[1])

    def _powers(self, t: Fraction) -> list[Scalar]:
        return powers_of(self._arithmetic, t, len(self._degrees))

    def at(self, t: Fraction) -> Matrix:
        return self._coefficients @ self._arithmetic.column(self._powers(t))

    def integral(self, t: Fraction) -> Matrix:
        """The integral from 0 to t."""
        weights = (power / (degree + 1) for degree, power in enumerate(self._powers(t)))
        return self._coefficients @ self._arithmetic.column(weights) * t

    def moment(self, order: int) -> Matrix:
        """The integral of t**order times the function over [0, 1]."""
        return self._coefficients @ self._arithmetic.column(Fraction(1, d + order + 1) for d in self._degrees)
