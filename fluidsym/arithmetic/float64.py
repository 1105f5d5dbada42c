"""NumPy's float64 and complex128."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Native
from fluidsym.errors import PrecisionError
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact, ExactComplex

_LEAST_NORMAL = sys.float_info.min
_BATCHED_ENTRIES = 50_000


def _nearest(value: Exact | float) -> np.float64:
    return np.float64(value if isinstance(value, float | int) else approximate(value, 64))


class FloatMatrix(Matrix):
    """The frequent operations, without the layers that cost more than a small product does.

    The array may have a leading axis that holds a whole batch of matrices, one for each value of a scalar that is an
    array of shape (count, 1, 1). Sizes, and so the tests of convergence, are then those of the whole batch.
    """

    arithmetic: Float64

    @property
    def shape(self) -> tuple[int, int]:
        return self._array.shape[-2], self._array.shape[-1]

    def __matmul__(self, other: Matrix) -> Matrix:
        return self._new(self._array @ other._array)

    def __sub__(self, other: Matrix) -> Matrix:
        return self._new(self._array - other._array)

    def _new(self, array: Array) -> Matrix:
        return FloatMatrix(self.arithmetic, array)

    def row_sums(self) -> Matrix:
        return self._new(np.add.reduce(self._array, axis=-1, keepdims=True))

    def item(self) -> Native:
        return super().item() if self._array.ndim == 2 else self._array

    def total(self) -> Native:
        return self._array.sum() if self._array.ndim == 2 else self._array.sum(axis=(1, 2), keepdims=True)

    def largest(self) -> Native:
        return np.maximum.reduce(np.abs(self._array), axis=None, initial=0.0)

    def with_diagonal(self, column: Matrix) -> Matrix:
        if self._array.ndim == column.array.ndim == 2:
            return super().with_diagonal(column)
        return self.arithmetic.adopt(np.where(np.eye(self.shape[0], dtype=bool), column.array, self._array))


class Float64(Rounded):
    dtype = float
    bits = 53
    spare_bits = 3
    damping_share = 1 / 5
    underflow = 1e-290
    infinity = math.inf
    has_underflowed = False

    def active(self) -> AbstractContextManager[Any]:
        return np.errstate(over="raise", divide="raise", invalid="raise", under="call", call=self._note_underflow)

    def _note_underflow(self, *_: object) -> None:
        self.has_underflowed = True

    def number(self, value: Exact | Native) -> Native:
        if isinstance(value, np.ndarray):
            return value
        if isinstance(value, ExactComplex):
            return np.complex128(self.number(value.real), self.number(value.imag))
        if isinstance(value, complex):
            return np.complex128(value)
        number = _nearest(value)
        if -_LEAST_NORMAL < number < _LEAST_NORMAL and value != 0:
            self._note_underflow()
        return number

    def matrix(self, values: Array) -> Matrix:
        if values.dtype != object:
            return self.adopt(values)
        try:
            floats = np.frompyfunc(_nearest, 1, 1)(values).astype(float)
        except OverflowError:
            raise PrecisionError("a number in the model is too large for float64; use solve()") from None
        if np.any(values[np.abs(floats) < _LEAST_NORMAL] != 0):
            raise PrecisionError("a number in the model is too small for float64; use solve()")
        return self.adopt(floats)

    def adopt(self, array: Array) -> Matrix:
        return FloatMatrix(self, array)

    wrap = adopt

    def zeros(self, rows: int, columns: int = 1) -> Matrix:
        return self.adopt(np.zeros((rows, columns)))

    def ones(self, rows: int) -> Matrix:
        return self.adopt(np.ones((rows, 1)))

    def identity(self, size: int) -> Matrix:
        return self.adopt(np.eye(size))

    def joined(self, arrays: Sequence[Array], axis: int) -> Matrix:
        if (batch := max(array.shape[:-2] for array in arrays)) != ():
            arrays = [np.broadcast_to(array, batch + array.shape[-2:]) for array in arrays]
        return super().joined(arrays, axis)

    def at_each(self, function: Callable[[Native], Native], points: Sequence[Native], size: int) -> list[Native]:
        count, column = max(1, _BATCHED_ENTRIES // size**2), np.reshape(points, (-1, 1, 1))
        batches = (column[start : start + count] for start in range(0, len(points), count))
        return [value for batch in batches for value in np.broadcast_to(function(batch), batch.shape).flat]

    def is_zero(self, value: Native) -> bool:
        return not np.any(value)

    def log2(self, value: Native) -> float:
        size = np.abs(value).max() if isinstance(value, np.ndarray) else abs(self.number(value))
        if not math.isfinite(size):
            raise FloatingPointError("not a finite number")
        return math.log2(size) if size else -math.inf

    def holds_complex(self, array: Array) -> bool:
        return np.iscomplexobj(array)

    def solve(self, matrix: Array, right: Array) -> Array:
        try:
            return np.linalg.solve(matrix, right)
        except np.linalg.LinAlgError as error:
            raise ZeroDivisionError("singular matrix") from error

    def pi(self) -> Native:
        return np.pi

    def exp(self, value: Native) -> Native:
        return np.exp(value)

    def log(self, value: Native) -> Native:
        return np.log(value)

    def sqrt(self, value: Native) -> Native:
        return np.sqrt(value)

    def erfc(self, value: Native) -> Native:
        return np.float64(math.erfc(value))

    def binary(self, value: Native) -> tuple[int, int]:
        if not math.isfinite(value):
            raise FloatingPointError("not a finite number")
        mantissa, exponent = math.frexp(value)
        return int(mantissa * 2**53), exponent - 53

    def rational(self) -> Arithmetic:
        from fluidsym.arithmetic.arb import FlintRational

        return FlintRational()
