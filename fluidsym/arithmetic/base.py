"""The interface over which every formula is written."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.model.arrays import Array, exact_entries
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.progress import steps

Value = TypeVar("Value")
# A level or a time: a Fraction in limited precision, and else a scalar.
Point: TypeAlias = Any


class Arithmetic(ABC):
    """A field of numbers with matrices over it. The defaults serve arrays of Python objects."""

    dtype: type = object
    # Numbers below this may have lost digits to underflow.
    underflow: float = 0
    # The relative distance within which results need not be told apart.
    resolution = Fraction(0)

    @abstractmethod
    def number(self, value: Exact | ExactComplex) -> Scalar:
        """An int, `Exact` or `ExactComplex` as a scalar. Scalars pass through."""

    @abstractmethod
    def sign(self, value: Scalar) -> int | None:
        """The sign of a real scalar, or None where it depends on symbols."""

    def active(self) -> AbstractContextManager[Any]:
        """The context inside which all work in this arithmetic is done."""
        # NumPy would report float flags that libraries raise, harmlessly, inside operations on objects.
        return np.errstate(all="ignore")

    def point(self, value: Exact) -> Point:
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

    def require_any_exponent(self) -> None:
        """Announce that numbers of any size will matter."""
        if self.underflow:
            self.expect_loss(math.inf)

    def resting_on_zeros(self, value: Value) -> Value:
        """`value`, which jumps if a probability that was taken for 0 is merely tiny. Raises if one may be."""
        return value

    def expect_magnification(self, factor: Scalar) -> None:  # noqa: B027
        """Announce that a step makes rounding errors this many times larger."""

    def expect_condition(self, matrix: Matrix, inverse: Matrix) -> None:  # noqa: B027
        """Announce the loss in an inverse."""

    def inverse_with_loss(self, matrix: Matrix) -> Matrix:
        """The inverse of I less some probabilities, which cancels as much as it is large."""
        return matrix.inverse()

    def order(self, left: Scalar, right: Scalar, what: str) -> int | None:
        """The sign of left - right. Rounding must not be what decides it; `what` names `right` for the error."""
        return self.sign(left - right)

    def is_larger(self, left: Scalar, right: Scalar) -> bool:
        """For a choice between formulas that differ only in their rounding. Without rounding it is false."""
        return False

    def signed_difference(
        self, left: Scalar, right: Scalar, exactly: Callable[[type[Arithmetic]], Exact], is_cheap: bool
    ) -> Scalar:
        """left - right, with a certain sign. `exactly` finds it in a given exact arithmetic, if too much cancels."""
        return left - right

    def quickest_sign(self, plainly: Callable[[], int | None], value: Callable[[], Scalar]) -> int | None:
        """The sign of `value`, which `plainly` may know at less cost."""
        return self.sign(value())

    def magnitude(self, value: Scalar) -> Fraction:
        """A round bound on the modulus, for a choice that only affects rounding. Without rounding it is 0."""
        return Fraction(0)

    def safe_divisors(self, row: Matrix) -> list[int]:
        """Where dividing by an entry spares a subtraction. Without rounding there is nothing to gain."""
        return []

    def piecewise(self, x: Point, joints: Sequence[Point], piece: Callable[[int], Scalar]) -> Scalar:
        """piece(k), for the number k of the rising `joints` that are at most x."""
        return piece(bisect_right(joints, x))

    def first_within(self, pairs: Sequence[tuple[Scalar, Scalar]], what: str, case: Callable[[int], Scalar]) -> Scalar:
        """case(k) for the first pair whose left is at most its right, or else for k past the last."""
        return case(next((k for k, pair in enumerate(pairs) if self.order(*pair, what) != 1), len(pairs)))

    def where_equal(self, x: Exact, place: Exact, value: Scalar) -> Scalar:
        """`value` if x is `place`, and else 0."""
        return self.number(value if sign(x - place) == 0 else 0)

    def matrix(self, values: Array) -> Matrix:
        """A matrix from a two-dimensional array of the model."""
        return self.wrap(self.numbers(exact_entries(values)))

    def numbers(self, array: Array) -> Array:
        return np.asarray(np.frompyfunc(self.number, 1, 1)(array))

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

    def joined(self, arrays: Sequence[Array], axis: int) -> Matrix:
        return self.adopt(np.concatenate(arrays, axis=axis))

    def at_each(self, function: Callable[[Scalar], Scalar], points: Sequence[Scalar], size: int) -> list[Scalar]:
        """`function` at many points. It works on matrices of order `size`, and may get several points at once."""
        return [function(point) for point in steps(points, "inverting a transform")]

    def is_zero(self, value: Scalar) -> bool:
        return bool(value == 0)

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

    def in_decimals(self, value: Scalar) -> str:
        """For a message about a number that came from decimals."""
        return self.describe(value)

    @abstractmethod
    def pi(self) -> Scalar: ...

    @abstractmethod
    def exp(self, value: Scalar) -> Scalar: ...

    @abstractmethod
    def log(self, value: Scalar) -> Scalar: ...

    @abstractmethod
    def sqrt(self, value: Scalar) -> Scalar: ...
