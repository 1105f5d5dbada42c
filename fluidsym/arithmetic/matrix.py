"""An immutable matrix that carries its arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fluidsym.model.arrays import Array
from fluidsym.model.rationals import ExactComplex, Numeric

if TYPE_CHECKING:
    from fluidsym.arithmetic.base import Arithmetic


# A number of some arithmetic.
Scalar: TypeAlias = Numeric
# A scalar as its own arithmetic sees it: an object of a library that has no types.
Native: TypeAlias = Any
Indices: TypeAlias = Sequence[int] | slice


def _selector(indices: Indices) -> Any:
    """A slice where one will do, since it copies nothing."""
    if isinstance(indices, slice):
        return indices
    first = indices[0] if (count := len(indices)) else 0
    is_run = indices.step == 1 if isinstance(indices, range) else [*indices] == [*range(first, first + count)]
    return slice(first, first + count) if is_run and first >= 0 else np.asarray(indices, dtype=int)


def selected(array: Array, index: tuple[Indices, Indices]) -> Array:
    rows, columns = index
    if type(rows) is not slice:
        rows = _selector(rows)
    if type(columns) is not slice:
        columns = _selector(columns)
    return array[..., rows, columns] if type(rows) is slice else array[..., rows, :][..., columns]


class Matrix:
    """Vectors are matrices with one row or one column. Any dimension may be zero."""

    def __init__(self, arithmetic: Arithmetic, array: Array) -> None:
        self.arithmetic = arithmetic
        self._array = array

    @property
    def array(self) -> Array:
        """The entries, for work that goes entry by entry. Never modify it."""
        return self._array

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.array.shape
        return rows, columns

    @property
    def is_complex(self) -> bool:
        return self.arithmetic.holds_complex(self.array)

    @property
    def _zero(self) -> Native:
        return self.arithmetic.number(0)

    def _new(self, array: Array) -> Matrix:
        return self.arithmetic.wrap(array)

    def __matmul__(self, other: Matrix) -> Matrix:
        if self.shape[1] == 0 == other.shape[0]:
            return self.arithmetic.zeros(self.shape[0], other.shape[1])
        return self._new(self.arithmetic.multiply(self.array, other.array))

    def __add__(self, other: Matrix) -> Matrix:
        if self.shape != other.shape:
            raise ValueError(f"cannot add shapes {self.shape} and {other.shape}")
        return self._new(self.array + other.array)

    def __sub__(self, other: Matrix) -> Matrix:
        return self + -other

    def __neg__(self) -> Matrix:
        return self._new(-self.array)

    def __mul__(self, factor: Scalar | ExactComplex) -> Matrix:
        return self._new(self.array * self.arithmetic.number(factor))

    def __truediv__(self, divisor: Scalar) -> Matrix:
        return self * (1 / self.arithmetic.number(divisor))

    def __getitem__(self, index: tuple[Indices, Indices]) -> Matrix:
        return self.arithmetic.adopt(selected(self.array, index))

    @property
    def T(self) -> Matrix:
        return self.arithmetic.adopt(self.array.swapaxes(-1, -2))

    def reshaped(self, rows: int, columns: int) -> Matrix:
        return self.arithmetic.adopt(self.array.reshape(rows, columns))

    def solve(self, right: Matrix) -> Matrix:
        """X with self @ X = right. Raises ZeroDivisionError if self is singular."""
        return self._new(self.arithmetic.solve(self.array, right.array))

    def inverse(self) -> Matrix:
        """The inverse. No rows are swapped if self is diagonally dominant by rows, so zeros stay zeros."""
        return self.T.solve(self.arithmetic.identity(self.shape[0])).T

    def item(self) -> Scalar:
        """The only entry."""
        (entry,) = self.entries()
        return entry

    def entries(self) -> list[Scalar]:
        return list(self.array.flat)

    def row_sums(self) -> Matrix:
        return self @ self.arithmetic.ones(self.shape[1])

    def total(self) -> Scalar:
        return self.row_sums().T.row_sums().item()

    def diagonal(self) -> Matrix:
        """The diagonal, as a column."""
        return self.arithmetic.adopt(self.array.diagonal(axis1=-2, axis2=-1)[..., None])

    def with_diagonal(self, column: Matrix) -> Matrix:
        array = self.array.astype(np.result_type(self.array, column.array))
        np.fill_diagonal(array, column.array.ravel())
        return self.arithmetic.adopt(array)

    def shifted(self, amount: Scalar | ExactComplex) -> Matrix:
        """self + amount * I."""
        return self + self.arithmetic.identity(self.shape[0]) * amount

    def times(self, other: Matrix) -> Matrix:
        """The product entry by entry. A column scales the rows, and a row the columns."""
        return self._new(self.array * other.array)

    def over(self, other: Matrix) -> Matrix:
        """The quotient entry by entry, broadcast like `times`."""
        return self._new(self.array / other.array)

    def masked(self, keep: Array) -> Matrix:
        """Zero wherever `keep` is false."""
        return self.arithmetic.adopt(np.where(keep, self.array, self._zero))

    def possible_pattern(self) -> Array:
        """True unless an entry is certainly zero."""
        return ~np.asarray(self.array == 0, dtype=bool)

    def pattern(self) -> Array:
        """True where an entry is not zero."""
        return self.possible_pattern()

    def support(self) -> list[int]:
        """Where a vector is not zero."""
        return list(self.pattern().ravel().nonzero()[0].tolist())

    def columns_in_use(self) -> list[int]:
        return list(np.flatnonzero(self.pattern().any(axis=0)).tolist())

    def placed(self, positions: Sequence[int], width: int) -> Matrix:
        """The columns of self at `positions` in a wider matrix of zeros."""
        if self.shape[1] == width and [*positions] == [*range(width)]:
            return self
        array = self.arithmetic.zeros(self.shape[0], width).array.astype(self.array.dtype)
        array[:, list(positions)] = self.array
        return self.arithmetic.adopt(array)

    def largest(self) -> Scalar:
        """The largest modulus of an entry."""
        return np.abs(self.array).max(initial=self._zero)

    def smallest(self) -> Scalar:
        """The least modulus of an entry that is not zero, or 0 if none is."""
        moduli = np.abs(self.array)[self.possible_pattern()]
        return moduli.min() if moduli.size else self.arithmetic.number(0)

    def is_within(self, tolerance: Scalar, scale: Matrix) -> bool:
        """Whether |self| <= tolerance * |scale| holds in every entry. A NaN makes it false."""
        bound = np.abs(scale.array) * tolerance
        if self.arithmetic.underflow:
            bound += self.arithmetic.underflow
        return bool((np.abs(self.array) <= bound).all())


def beside(*parts: Matrix) -> Matrix:
    return parts[0].arithmetic.joined([part.array for part in parts], -1)


def above(*parts: Matrix) -> Matrix:
    return parts[0].arithmetic.joined([part.array for part in parts], -2)


def block(rows: Sequence[Sequence[Matrix]]) -> Matrix:
    """The matrix made of the given blocks."""
    return above(*(beside(*row) for row in rows))


def block_toeplitz(parts: Sequence[Matrix]) -> Matrix:
    """Upper triangular, with `parts` as its first row. Such matrices multiply like truncated power series."""
    nothing = parts[0].arithmetic.zeros(*parts[0].shape)
    return block([[nothing] * k + list(parts[: len(parts) - k]) for k in range(len(parts))])
