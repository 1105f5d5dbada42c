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
from functools import cache
from typing import NamedTuple

import numpy as np

from fluidsym import limits
from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.floating import Enclosing, Rounded
from fluidsym.arithmetic.matrix import Indices, Matrix, Scalar, above, beside, block_toeplitz
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate, exact, sign
from fluidsym.model.rationals import Exact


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

    def solve(self, right: Series) -> Series:
        """X with self @ X = right, one delay after another."""
        prompt = Series(self.ring, self.shape, [term for term in self.terms.items() if term[0] == Delay()])
        inverse = prompt._inverse()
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

    def _inverse(self) -> Series:
        """Newton's iteration, which doubles the number of right coefficients at each step."""
        arithmetic, known = self.ring.arithmetic, 1
        if not self.terms:
            return self
        own, inverse = self.terms[Delay()], self.coefficient(0).inverse().array[None]
        while known < self.ring.length and len(own) > 1:
            length = min(2 * known, self.ring.length)
            excess = arithmetic.convolve(own[:length], inverse, length)[known:]
            inverse = np.concatenate([inverse, -arithmetic.convolve(inverse, excess, length - known)])
            known = len(inverse)
        return Series(self.ring, self.shape, [(Delay(), inverse)])

    def exp(self) -> Series:
        """Of a series without delays, by scaling and squaring. An exact arithmetic must have a 1 x 1 one."""
        ring, arithmetic = self.ring, self.ring.arithmetic
        if isinstance(arithmetic, Enclosing) and self.shape != (1, 1):
            return self._enclosed_exp(arithmetic)
        step, factor, squarings, order = self, arithmetic.number(1), 0, ring.length
        if self.shape == (1, 1):
            constant = self.coefficient(0)
            step, factor = self + ring.constant(-constant), arithmetic.exp(constant.item())
        if isinstance(arithmetic, Rounded) and (self.shape != (1, 1) or ring.length > 16):
            margin = math.isqrt(arithmetic.bits)
            squarings = max(0, math.ceil(step._log2_norm(arithmetic))) + margin
            limits.check(squarings, limits.DOUBLINGS, "log2 of a level, in units of the model's fastest rate,")
            arithmetic.expect_loss(squarings - margin)
            step, order = step * arithmetic.power_of_two(-squarings), margin + 2
        # exp - I is what gets squared, so that the scaling costs no digits.
        term = growth = step
        for k in range(2, order + 1):
            term = term @ step * Fraction(1, k)
            growth = growth + term
        for _ in range(squarings):
            growth = growth * 2 + growth @ growth
        return (growth + ring.constant(arithmetic.identity(self.shape[0]))) * factor

    def _enclosed_exp(self, balls: Enclosing) -> Series:
        size, powers = self.shape[0], range(self.ring.length)
        whole = balls.exponential(block_toeplitz([self.coefficient(k) for k in powers]))
        return self.ring.series([whole[:size, k * size : (k + 1) * size] for k in powers])

    def _log2_norm(self, arithmetic: Rounded) -> float:
        """A norm on a circle so small that the coefficients do not grow along it."""
        sizes = [arithmetic.log2(self.coefficient(k).largest()) for k in range(min(2, self.ring.length))]
        return max(*sizes, 0) + math.log2(self.ring.length * max(1, self.shape[0]))
