"""NumPy's float64 and complex128."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from fluidsym.arithmetic.base import Arithmetic, Value
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Indices, Matrix, Native, selected
from fluidsym.errors import PrecisionError
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact, ExactComplex

_LEAST_NORMAL = sys.float_info.min
_BATCHED_ENTRIES = 50_000
_ONES = np.ones((256, 1))
_ONES.flags.writeable = False


def _nearest(value: Exact | float) -> np.float64:
    return np.float64(value if isinstance(value, float | int) else approximate(value, 64))


class FloatMatrix(Matrix):
    """The frequent operations, without the layers that cost more than a small product does.

    The array may have a leading axis that holds a whole batch of matrices, one for each value of a scalar that is an
    array of shape (count, 1, 1). Sizes, and so the tests of convergence, are then those of the whole batch.
    """

    arithmetic: Float64

    # Plain attributes, which are read faster than properties.
    array: Array = np.empty((0, 0))
    shape: tuple[int, int] = (0, 0)

    def __init__(self, arithmetic: Float64, array: Array) -> None:
        self.arithmetic, self.array, self.shape = arithmetic, array, array.shape[-2:]

    def __getitem__(self, index: tuple[Indices, Indices]) -> Matrix:
        return type(self)(self.arithmetic, selected(self.array, index))

    @property
    def T(self) -> Matrix:
        return type(self)(self.arithmetic, self.array.mT)

    def __matmul__(self, other: Matrix) -> Matrix:
        return self._new(self.array @ other.array)

    def __sub__(self, other: Matrix) -> Matrix:
        return self._new(self.array - other.array)

    def _new(self, array: Array) -> Matrix:
        return FloatMatrix(self.arithmetic, array)

    def possible_pattern(self) -> Array:
        pattern: Array = self.array != 0
        return pattern

    pattern = possible_pattern

    def row_sums(self) -> Matrix:
        return self._new(np.add.reduce(self.array, axis=-1, keepdims=True))

    def item(self) -> Native:
        return super().item() if self.array.ndim == 2 else self.array

    def total(self) -> Native:
        return self.array.sum() if self.array.ndim == 2 else self.array.sum(axis=(1, 2), keepdims=True)

    def largest(self) -> Native:
        return np.maximum.reduce(np.abs(self.array), axis=None, initial=0.0)

    def with_diagonal(self, column: Matrix) -> Matrix:
        if self.array.ndim == column.array.ndim == 2:
            if self.array.dtype != column.array.dtype or self.shape[0] != self.shape[1]:
                return super().with_diagonal(column)
            array = self.array.copy("K")
            array.ravel("K")[:: self.shape[0] + 1] = column.array[:, 0]
            return type(self)(self.arithmetic, array)
        return self.arithmetic.adopt(np.where(np.eye(self.shape[0], dtype=bool), column.array, self.array))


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

    def resting_on_zeros(self, value: Value) -> Value:
        if self.has_underflowed:
            raise FloatingPointError("underflow")
        return value

    def _note_underflow(self, *_: object) -> None:
        self.has_underflowed = True

    def number(self, value: Exact | Native) -> Native:
        if type(value) is np.float64 and not 0 < abs(value) < _LEAST_NORMAL:
            return value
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
        return self.adopt(_ONES[:rows] if rows <= len(_ONES) else np.ones((rows, 1)))

    def identity(self, size: int) -> Matrix:
        return self.adopt(np.eye(size))

    def joined(self, arrays: Sequence[Array], axis: int) -> Matrix:
        if batch := max([array.shape[:-2] for array in arrays]):
            arrays = [np.broadcast_to(array, batch + array.shape[-2:]) for array in arrays]
        return self.adopt(np.concatenate(arrays, axis))

    def at_each(self, function: Callable[[Native], Native], points: Sequence[Native], size: int) -> list[Native]:
        count, column = max(1, _BATCHED_ENTRIES // size**2), np.reshape(points, (-1, 1, 1))
        batches = (column[start : start + count] for start in range(0, len(points), count))
        return [value for batch in batches for value in np.broadcast_to(function(batch), batch.shape).flat]

    def sign(self, value: Native) -> int:
        if not math.isfinite(value):
            raise FloatingPointError("not a finite number")
        return 1 if value > 0 else -1 if value < 0 else 0

    def safe_divisors(self, row: Matrix) -> list[int]:
        return list((row.array.ravel() > self.underflow).nonzero()[0].tolist())

    def is_zero(self, value: Native) -> bool:
        return not np.any(value)

    def log2(self, value: Native) -> float:
        size = np.abs(value).max() if isinstance(value, np.ndarray) else abs(self.number(value))
        if not math.isfinite(size):
            raise FloatingPointError("not a finite number")
        return math.log2(size) if size else -math.inf

    def holds_complex(self, array: Array) -> bool:
        return array.dtype.kind == "c"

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
