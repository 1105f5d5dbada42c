"""Matrices of truncated power series, each term possibly delayed.

A `Series` is a sum of terms e**delay * A(z), where A is a matrix power series and e is a formal symbol.
Delays add up under multiplication, and terms delayed past the horizon are dropped.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from fluidsym import limits
from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.floating import Enclosing, Floating
from fluidsym.arithmetic.matrix import Indices, Matrix, Scalar, above, beside, block_toeplitz
from fluidsym.errors import UndecidedError
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate, exact, sign
from fluidsym.model.rationals import Exact

_SHORT = 16


class Delay(NamedTuple):
    """A term that `is_late` sets in just after its time, and any other at its time."""

    time: Exact = Fraction(0)
    is_late: bool = False

    def then(self, other: Delay) -> Delay:
        return Delay(exact(self.time + other.time), self.is_late or other.is_late)


@dataclass(frozen=True)
class Ring:
    """Series with `length` coefficients, and delays up to `horizon`."""

    arithmetic: Analytic
    length: int
    horizon: Exact | None = None

    def series(self, coefficients: Sequence[Matrix]) -> Series:
        stack = np.array([coefficient.array for coefficient in coefficients[: self.length]])
        return Series(self, coefficients[0].shape, [(Delay(), stack)])

    def constant(self, matrix: Matrix) -> Series:
        return self.series([matrix])

    def keeps(self, delay: Delay) -> bool:
        return self.horizon is None or sign(delay.time - self.horizon) != 1


def convolution(left: Sequence[Matrix], right: Sequence[Matrix]) -> Matrix:
    """The sum of left[i] @ right[-1 - i], for two lists of equal length."""
    return beside(*left) @ above(*reversed(right))


class RunningProduct:
    """The product of two lists of coefficients that are still growing, one coefficient at a time.

    Runs of coefficients are joined once and reused, since joining costs more than multiplying.
    """

    _RUN = 16

    def __init__(self, left: Sequence[Matrix], right: Sequence[Matrix]) -> None:
        self._left, self._right = left, right
        self._left_run = cache(lambda start: beside(*left[start : start + self._RUN]))
        self._right_run = cache(lambda end: above(*reversed(right[end - self._RUN : end])))

    def coefficient(self, power: int) -> Matrix:
        whole = power // self._RUN * self._RUN
        total = convolution(self._left[whole : power + 1], self._right[: power + 1 - whole])
        for start in range(0, whole, self._RUN):
            total = total + self._left_run(start) @ self._right_run(power + 1 - start)
        return total


def _sum(first: Array, second: Array) -> Array:
    short, long = sorted((first, second), key=len)
    return np.concatenate([short + long[: len(short)], long[len(short) :]])


class Series:
    """It has the operations of `Matrix` that the transforms need."""

    def __init__(self, ring: Ring, shape: tuple[int, int], terms: Iterable[tuple[Delay, Array]]) -> None:
        self.ring, self.shape = ring, shape
        self.terms: dict[Delay, Array] = {}
        for delay, stack in terms:
            if ring.keeps(delay) and 0 not in shape:
                self.terms[delay] = _sum(self.terms[delay], stack) if delay in self.terms else stack

    def _mapped(self, change: Callable[[Array], Array], shape: tuple[int, int] | None = None) -> Series:
        return Series(self.ring, shape or self.shape, ((d, change(stack)) for d, stack in self.terms.items()))

    def coefficient(self, power: int) -> Matrix:
        """Of the term without delay."""
        stack, arithmetic = self.terms.get(Delay(), ()), self.ring.arithmetic
        return arithmetic.wrap(stack[power]) if power < len(stack) else arithmetic.zeros(*self.shape)

    def delayed(self, delay: Delay) -> Series:
        return Series(self.ring, self.shape, ((own.then(delay), stack) for own, stack in self.terms.items()))

    def __add__(self, other: Series) -> Series:
        return Series(self.ring, self.shape, [*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: Series) -> Series:
        return self + other * self.ring.arithmetic.difference(0, self.ring.arithmetic.number(1))

    def __mul__(self, factor: Scalar) -> Series:
        number = self.ring.arithmetic.number(factor)
        return self._mapped(lambda stack: stack * number)

    def __getitem__(self, index: tuple[Indices, Indices]) -> Series:
        rows, columns = (
            np.arange(size)[i if isinstance(i, slice) else list(i)] for i, size in zip(index, self.shape, strict=True)
        )
        return self._mapped(lambda stack: stack[:, rows][:, :, columns], (len(rows), len(columns)))

    def __matmul__(self, other: Series) -> Series:
        ring = self.ring
        pairs = ((d.then(e), left, right) for d, left in self.terms.items() for e, right in other.terms.items())
        products = ((d, ring.arithmetic.convolve(a, b, ring.length)) for d, a, b in pairs if ring.keeps(d))
        return Series(ring, (self.shape[0], other.shape[1]), products)

    def solve(self, right: Series, first_inverse: Matrix | None = None) -> Series:
        """X with self @ X = right, one delay after another. The inverse of the first coefficient may be known."""
        prompt = Series(self.ring, self.shape, [term for term in self.terms.items() if term[0] == Delay()])
        inverse = prompt._inverse(first_inverse)
        echo = inverse @ Series(self.ring, self.shape, [t for t in self.terms.items() if t[0] != Delay()]) * -1
        terms = (inverse @ right).terms
        pending = [(approximate(delay.time, 128), order, delay) for order, delay in enumerate(terms)]
        heapq.heapify(pending)
        while pending and echo.terms:
            *_, delay = heapq.heappop(pending)
            for later, stack in (echo @ Series(self.ring, right.shape, [(delay, terms[delay])])).terms.items():
                if later not in terms:
                    heapq.heappush(pending, (approximate(later.time, 128), len(terms), later))
                terms[later] = _sum(terms[later], stack) if later in terms else stack
            limits.check(len(terms), limits.DELAYS, "the number of kinks before this time")
        return Series(self.ring, right.shape, terms.items())

    def _inverse(self, first: Matrix | None) -> Series:
        """Newton's iteration, which doubles the number of right coefficients at each step."""
        arithmetic, known = self.ring.arithmetic, 1
        if not self.terms:
            return self
        own, inverse = self.terms[Delay()], (self.coefficient(0).inverse() if first is None else first).array[None]
        while known < self.ring.length and len(own) > 1:
            length = min(2 * known, self.ring.length)
            excess = arithmetic.convolve(own[:length], inverse, length)[known:]
            inverse = np.concatenate([inverse, -arithmetic.convolve(inverse, excess, length - known)])
            known = len(inverse)
        return Series(self.ring, self.shape, [(Delay(), inverse)])

    def exp(self) -> Series:
        """Of a series without delays, in limited precision, or else of one that is 1 x 1."""
        ring, arithmetic = self.ring, self.ring.arithmetic
        if set(self.terms) - {Delay()}:
            raise ValueError("a series with delays has no exponential here")
        step, factor = self, arithmetic.number(1)
        if self.shape == (1, 1):
            constant = self.coefficient(0)
            step, factor = self + ring.constant(-constant), arithmetic.exp(constant.item())
            if ring.length <= _SHORT or not isinstance(arithmetic, Floating):
                # Without its constant the series is nilpotent, so Taylor's sum ends.
                return (step._taylor(ring.length) + ring.constant(arithmetic.ones(1))) * factor
        if not isinstance(arithmetic, Floating):
            raise ValueError("in exact arithmetic, the exponential of a matrix series needs `exp_by`")
        return step._scaled_and_squared(arithmetic) * factor

    def exp_by(self, exponential: Callable[[Matrix], Matrix]) -> Series:
        """From the exponential of one matrix, since block Toeplitz matrices multiply like series."""
        size, powers = self.shape[0], range(self.ring.length)
        whole = exponential(block_toeplitz([self.coefficient(k) for k in powers]))
        return self.ring.series([whole[:size, k * size : (k + 1) * size] for k in powers])

    def _taylor(self, order: int) -> Series:
        """exp - I, up to this power."""
        term = total = self
        for k in range(2, order + 1):
            term = term @ self * Fraction(1, k)
            total = total + term
        return total

    def _scaled_and_squared(self, arithmetic: Floating) -> Series:
        """There are far more short steps than coefficients or states, so no entry relies on the powers that are cut."""
        ring, margin = self.ring, math.isqrt(arithmetic.bits)
        sizes = [arithmetic.log2(self.coefficient(k).largest()) for k in range(min(2, ring.length))]
        squarings = math.ceil(max(*sizes, 0) + math.log2(ring.length * max(1, self.shape[0])))
        limits.check(squarings, limits.DOUBLINGS, "log2 of a level, in units of the model's fastest rate,")
        arithmetic.expect_loss(squarings)
        step = self * arithmetic.power_of_two(-squarings - margin)
        growth = step._taylor(margin + 2)
        if isinstance(arithmetic, Enclosing):
            growth = growth + step._taylor_tail(
                arithmetic, margin + 2, -margin - math.log2(ring.length * self.shape[0])
            )
        # While exp is close to I, only the difference is squared. Later, entries near 0 need their own digits.
        for _ in range(margin):
            growth = growth * 2 + growth @ growth
        total = growth + ring.constant(arithmetic.identity(self.shape[0]))
        for _ in range(squarings):
            total = total @ total
        return total

    def _taylor_tail(self, balls: Enclosing, order: int, log2_size: float) -> Series:
        """The powers past `order`. With v the norm of the series on |z| = r, their coefficient k is at most
        2 v**(order + 1) / (order + 1)! / r**k. The radius keeps each term of the norm below 2**log2_size.
        """
        coefficients = [self.coefficient(k) for k in range(self.ring.length)]
        shrinking = max(((balls.log2(c.largest()) - log2_size) / k for k, c in enumerate(coefficients) if k), default=0)
        radius = balls.number(Fraction(2 ** -(max(shrinking, 0) % 1))) * balls.power_of_two(-int(max(shrinking, 0)))
        norm = sum(balls.norm(coefficient) * radius**k for k, coefficient in enumerate(coefficients))
        if not norm < 1:
            raise UndecidedError("the remainder of an exponential series is not bounded")
        links = reduce(add, map(balls.moduli, coefficients))
        error = balls.truncation_error(2 * norm ** (order + 1) / math.factorial(order + 1), links, links)
        return self.ring.series([error / radius**k for k in range(self.ring.length)])
