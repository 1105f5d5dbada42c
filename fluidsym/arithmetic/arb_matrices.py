"""Matrices of FLINT's numbers. Moving an entry between Python and FLINT costs as much as dozens of multiplications."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.matrix import Indices, Matrix, Native, selected
from fluidsym.arithmetic.sliced import Sliced
from fluidsym.model.arrays import Array


def pack(array: Array) -> Any:
    entries = array.ravel().tolist()
    kind = acb_mat if acb in map(type, entries) else arb_mat
    return kind(*array.shape, entries)


def _is_whole(indices: Indices, size: int) -> bool:
    if isinstance(indices, slice):
        return indices.indices(size) == (0, size, 1)
    return len(indices) == size and all(map(operator.eq, indices, range(size)))


class ArbMatrix(Matrix):
    """Held as a FLINT matrix for products and as an array for slices, each made when first needed."""

    def __init__(self, arithmetic: Arithmetic, packed: Any, array: Array | None = None) -> None:
        self.arithmetic = arithmetic
        self._packed = packed
        self._unpacked = array

    @property
    def packed(self) -> Any:
        if self._packed is None:
            self._packed = pack(self.array)
        return self._packed

    @property
    def array(self) -> Array:
        if self._unpacked is None:
            self._unpacked = np.fromiter(self._packed.entries(), dtype=object).reshape(self.shape)
        return self._unpacked

    @property
    def shape(self) -> tuple[int, int]:
        if self._unpacked is not None:
            return self._unpacked.shape[0], self._unpacked.shape[1]
        return self._packed.nrows(), self._packed.ncols()

    @property
    def is_complex(self) -> bool:
        return isinstance(self.packed, acb_mat)

    def _rounded(self, packed: Any) -> Matrix:
        return ArbMatrix(self.arithmetic, packed.mid())

    def _like(self, packed: Any) -> Matrix:
        """For entries that were only moved."""
        return type(self)(self.arithmetic, packed)

    def _operands(self, other: Any) -> tuple[Any, Any]:
        left, right = self.packed, other.packed
        return (left, right) if type(left) is type(right) else (acb_mat(left), acb_mat(right))

    def __matmul__(self, other: Any) -> Matrix:
        left, right = self.packed, other.packed
        return self._rounded(left * right if type(left) is type(right) else acb_mat(left) * acb_mat(right))

    def __add__(self, other: Matrix) -> Matrix:
        left, right = self._operands(other)
        return self._rounded(left + right)

    def __sub__(self, other: Matrix) -> Matrix:
        left, right = self._operands(other)
        return self._rounded(left - right)

    def __neg__(self) -> Matrix:
        return self._rounded(-self.packed)

    def __mul__(self, factor: Native) -> Matrix:
        return self._rounded(self.packed * self.arithmetic.number(factor))

    @property
    def T(self) -> Matrix:
        return self._like(self.packed.transpose())

    def __getitem__(self, index: tuple[Indices, Indices]) -> Matrix:
        rows, columns = self.shape
        if _is_whole(index[0], rows) and _is_whole(index[1], columns):
            return self
        return super().__getitem__(index)

    def entries(self) -> list[Native]:
        return list(self._packed.entries() if self._unpacked is None else self._unpacked.flat)

    def with_diagonal(self, column: Matrix) -> Matrix:
        if self._unpacked is not None or column.is_complex:
            return super().with_diagonal(column)
        packed = type(self._packed)(self._packed)
        for k, entry in enumerate(column.entries()):
            packed[k, k] = entry
        return self._like(packed)

    def solve(self, right: Matrix) -> Matrix:
        if 0 in right.shape:
            return right
        matrix, sides = self._operands(right)
        return self._rounded(matrix.solve(sides, algorithm="approx"))


class _Deferred(ArbMatrix, ABC):
    """Real midpoints that are known in a cheaper form, and go to FLINT only when it has to work on them."""

    _unpacked = None

    @abstractmethod
    def _made(self) -> Any: ...

    @cached_property
    def _packed(self) -> Any:
        with self.arithmetic.active():
            return self._made()

    @property
    def is_complex(self) -> bool:
        return False

    def _like(self, packed: Any) -> Matrix:
        return ArbMatrix(self.arithmetic, packed)


class WholeMatrix(_Deferred):
    """Whole numbers below 2**53 in float64, with each row over its entry of `divisors`, if there are any."""

    def __init__(self, arithmetic: Arithmetic, whole: Array, divisors: Matrix | None = None) -> None:
        self.arithmetic, self.whole, self.divisors = arithmetic, whole, divisors

    def _made(self) -> Any:
        whole = self.whole.astype(np.int64)
        if self.divisors is None:
            return arb_mat(*self.shape, whole.ravel().tolist())
        return arb_mat(*self.shape, (whole.astype(object) / self.divisors.array).ravel().tolist()).mid()

    @property
    def shape(self) -> tuple[int, int]:
        return self.whole.shape[0], self.whole.shape[1]

    def possible_pattern(self) -> Array:
        pattern: Array = self.whole != 0
        return pattern

    def __getitem__(self, index: tuple[Indices, Indices]) -> Matrix:
        if "_packed" in vars(self):
            return super().__getitem__(index)
        divisors = None if self.divisors is None else self.divisors[index[0], :]
        return WholeMatrix(self.arithmetic, selected(self.whole, index), divisors)

    def with_diagonal(self, column: Matrix) -> Matrix:
        if column.possible_pattern().any():
            return super().with_diagonal(column)
        if not self.whole.diagonal().any():
            return self
        return WholeMatrix(self.arithmetic, np.where(np.eye(*self.shape, dtype=bool), 0.0, self.whole), self.divisors)

    def over(self, other: Matrix) -> Matrix:
        is_column = other.shape == (self.shape[0], 1) and not other.is_complex
        if self.divisors is None and is_column and other.possible_pattern().all():
            return WholeMatrix(self.arithmetic, self.whole, other)
        return super().over(other)

    def row_sums(self) -> Matrix:
        if np.abs(self.whole).sum(axis=1).max(initial=0) >= 2**53:
            return super().row_sums()
        return WholeMatrix(self.arithmetic, self.whole.sum(axis=1, keepdims=True), self.divisors)


class FixedMatrix(_Deferred):
    def __init__(self, arithmetic: Arithmetic, sliced: Sliced) -> None:
        self.arithmetic, self.sliced = arithmetic, sliced

    def _made(self) -> Any:
        binaries = self.sliced.binaries()
        mantissas = arb_mat(*self.shape, [mantissa for mantissa, _ in binaries])
        return (mantissas * arb((1, binaries[0][1]))).mid() if binaries else mantissas

    @property
    def shape(self) -> tuple[int, int]:
        return self.sliced.shape
