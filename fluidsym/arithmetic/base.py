"""The interface over which every formula is written."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import LossError
from fluidsym.model.arrays import Array, exact_entries
from fluidsym.model.messages import brief
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact

Value = TypeVar("Value")


class Arithmetic(ABC):
    """A field of numbers with matrices over it. The defaults serve arrays of Python objects."""

    dtype: type = object
    # Numbers below this may have lost digits to underflow.
    underflow: float = 0

    @abstractmethod
    def number(self, value: Exact | Scalar) -> Scalar:
        """An int, `Exact` or `ExactComplex` as a scalar. Scalars pass through."""

    @abstractmethod
    def sign(self, value: Scalar) -> int | None:
        """The sign of a real scalar, or None where it depends on symbols."""

    def active(self) -> AbstractContextManager[Any]:
        """The context inside which all work in this arithmetic is done."""
        # NumPy would report float flags that libraries raise, harmlessly, inside operations on objects.
        return np.errstate(all="ignore")

    def point(self, value: Exact) -> Any:
        """A level or a time, in a form in which differences of such are exact."""
        return self.number(value)

    def difference(self, left: Value, right: Value) -> Value:
        """left - right, for scalars or matrices, wherever leading digits may cancel."""
        return left - right  # type: ignore[operator]

    def remainder(self, left: Any, right: Any) -> Any:
        """A `difference` of which all digits are needed."""
        return left - right

    def expect_loss(self, bits: float) -> None:  # noqa: B027
        """Announce that a step cancels this many bits. Raises `LossError` if they cannot be spared."""

    def matrix(self, values: Array) -> Matrix:
        """A matrix from a two-dimensional array of the model."""
        return self.wrap(np.frompyfunc(self.number, 1, 1)(exact_entries(values)))

    def column(self, values: Iterable[Exact | Scalar]) -> Matrix:
        return self.wrap(np.array([self.number(value) for value in values]).reshape(-1, 1))

    def row(self, values: Iterable[Exact | Scalar]) -> Matrix:
        return self.column(values).T

    def zeros(self, rows: int, columns: int = 1) -> Matrix:
        return self.adopt(np.full((rows, columns), self.number(0), dtype=self.dtype))

    def ones(self, rows: int) -> Matrix:
        return self.adopt(np.full((rows, 1), self.number(1), dtype=self.dtype))

    def identity(self, size: int) -> Matrix:
        return self.zeros(size, size).with_diagonal(self.ones(size))

    def adopt(self, array: Array) -> Matrix:
        """A matrix from entries that were only moved, not computed."""
        return Matrix(self, array)

    def wrap(self, array: Array) -> Matrix:
        """A matrix from freshly computed entries."""
        return self.adopt(array.astype(object, copy=False))

    def holds_complex(self, array: Array) -> bool:
        return False

    def multiply(self, left: Array, right: Array) -> Array:
        product: Array = left @ right
        return product

    def convolve(self, left: Array, right: Array, length: int) -> Array:
        """The product of two matrix power series, given and returned as stacks of coefficients."""
        if len(right) < len(left):
            return self.convolve(right.transpose(0, 2, 1), left.transpose(0, 2, 1), length).transpose(0, 2, 1)
        length, rows, columns = min(length, len(left) + len(right) - 1), left.shape[1], right.shape[2]
        product = np.full((length, rows, columns), self.number(0), dtype=np.result_type(left, right))
        for power, coefficient in enumerate(left[:length]):
            partners = right[: length - power]
            terms = self.adopt(coefficient) @ self.adopt(np.concatenate(partners, axis=1))
            product[power : power + len(partners)] += terms.array.reshape(rows, len(partners), columns).transpose(
                1, 0, 2
            )
        return product

    def solve(self, matrix: Array, right: Array) -> Array:
        """Gaussian elimination with partial pivoting."""
        size = len(matrix)
        work = np.hstack([matrix, right])
        for k in range(size):
            best = max(range(k, size), key=lambda row: self._pivot_merit(work[row, k]))
            if work[best, k] == 0:
                raise ZeroDivisionError("singular matrix")
            work[[k, best]] = work[[best, k]]
            work[k, k:] = work[k, k:] * (1 / work[k, k])
            for row in range(size):
                if row != k and work[row, k] != 0:
                    work[row, k:] = work[row, k:] - work[k, k:] * work[row, k]
        return work[:, size:]

    def _pivot_merit(self, entry: Scalar) -> Any:
        return abs(entry)


class Analytic(Arithmetic):
    """An arithmetic with the elementary functions."""

    infinity: Scalar

    @abstractmethod
    def describe(self, value: Scalar) -> str:
        """For a message."""

    @abstractmethod
    def pi(self) -> Scalar: ...

    @abstractmethod
    def exp(self, value: Scalar) -> Scalar: ...

    @abstractmethod
    def log(self, value: Scalar) -> Scalar: ...

    @abstractmethod
    def sqrt(self, value: Scalar) -> Scalar: ...


class Rounded(Analytic):
    """Floating point with `bits` bits."""

    bits: int
    # How many bits a shortcut may lose to cancellation.
    spare_bits = 16
    # How many bits a whole measure may lose before it is computed again with more.
    affordable_loss = math.inf

    @abstractmethod
    def binary(self, value: Scalar) -> tuple[int, int]:
        """(m, e) with value = m * 2**e. Raises FloatingPointError unless value is finite."""

    @abstractmethod
    def rational(self) -> Arithmetic:
        """The exact arithmetic that goes with this one."""

    def sign(self, value: Scalar) -> int:
        mantissa, _ = self.binary(value)
        return (mantissa > 0) - (mantissa < 0)

    def expect_loss(self, bits: float) -> None:
        if bits > self.affordable_loss:
            raise LossError(bits - self.affordable_loss)

    def remainder(self, left: Any, right: Any) -> Any:
        result = self.difference(left, right)
        pairs = zip(left.entries(), result.entries(), strict=True) if isinstance(left, Matrix) else [(left, result)]
        for whole, part in pairs:
            if self.log2(whole) > -math.inf:
                self.expect_loss(min(self.log2(whole) - self.log2(part), 2 * self.bits))
        return result

    def log2(self, value: Scalar) -> float:
        """The binary logarithm of |value|, roughly, whatever its size."""
        mantissa, exponent = self.binary(abs(self.number(value)))
        return math.log2(mantissa) + max(min(exponent, 2**1000), -(2**1000)) if mantissa else -math.inf

    def fraction(self, value: Scalar) -> Fraction:
        mantissa, exponent = self.binary(value)
        return mantissa * Fraction(2) ** exponent

    def describe(self, value: Scalar) -> str:
        return brief(self.fraction(value))

    def power_of_two(self, exponent: int) -> Scalar:
        return self.number(2) ** exponent

    def tolerance(self, share: float = 1.0) -> Scalar:
        """2**-(share * bits)."""
        return self.power_of_two(-int(share * self.bits))

    def point(self, value: Exact) -> Fraction:
        return approximate(value, 2 * self.bits)

    def floats(self, matrix: Matrix) -> Array:
        """The entries of a real matrix in float64."""
        return matrix.array.astype(float)

    def from_floats(self, floats: Array) -> Matrix:
        """A matrix with the binary values of `floats`."""
        return self.adopt(np.frompyfunc(self.number, 1, 1)(floats))


class Multiprecision(Rounded):
    """Floating point of any length and range, whose results are compared across precisions."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def widened(self, extra_bits: int) -> Multiprecision:
        return type(self)(self.bits + extra_bits)

    def carried(self, matrix: Matrix) -> Matrix:
        """A matrix from another precision of this same arithmetic."""
        return self.wrap(np.frompyfunc(self.number, 1, 1)(matrix.array))

    def difference(self, left: Value, right: Value) -> Value:
        # Total cancellation would give the same exact zero at every precision, and pass for agreement.
        # One wrong unit in the last places makes the noise differ instead.
        return left - right * (1 + self.power_of_two(3 - self.bits))
