"""FLINT's Arb as fast floating point: matrices keep their midpoints and drop their radii."""

from __future__ import annotations

import itertools
import operator
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly, fmpq, fmpq_mat

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.floating import Floating, Multiprecision
from fluidsym.arithmetic.matrix import Indices, Matrix, Native
from fluidsym.arithmetic.rational import Rational
from fluidsym.cores import Codec, on_all_cores
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact, ExactComplex

# FLINT's precision belongs to the whole process.
_PRECISION_LOCK = threading.RLock()
# From this length on, products of polynomials beat products of coefficient matrices.
_LONG_SERIES = 12
# A union written in place would be built anew for every number.
_BALLS, _PLAIN = (arb, acb), (int, float)


def _unlock_after_fork() -> None:
    """The thread that held the lock does not exist in the child, so it would never let go."""
    global _PRECISION_LOCK
    _PRECISION_LOCK = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_after_fork)


def pack(array: Array) -> Any:
    entries = array.ravel().tolist()
    kind = acb_mat if acb in map(type, entries) else arb_mat
    return kind(*array.shape, entries)


def _as_integers(ball: Native) -> list[tuple[int, ...]]:
    """The midpoint and the radius of each part. Raises ValueError unless they are finite."""
    parts = (ball.real, ball.imag) if isinstance(ball, acb) else (ball,)
    return [tuple(map(int, number.man_exp())) for part in parts for number in (part.mid(), part.rad())]


def _from_integers(numbers: list[tuple[int, ...]]) -> Native:
    return arb(*numbers) if len(numbers) == 2 else acb(arb(*numbers[:2]), arb(*numbers[2:]))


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
        return type(self)(self.arithmetic, self.packed.transpose())

    def __getitem__(self, index: tuple[Indices, Indices]) -> Matrix:
        rows, columns = self.shape
        if _is_whole(index[0], rows) and _is_whole(index[1], columns):
            return self
        return super().__getitem__(index)

    def with_diagonal(self, column: Matrix) -> Matrix:
        if self._unpacked is not None or column.is_complex:
            return super().with_diagonal(column)
        packed = type(self._packed)(self._packed)
        for k, entry in enumerate(column.entries()):
            packed[k, k] = entry
        return type(self)(self.arithmetic, packed)

    def solve(self, right: Matrix) -> Matrix:
        if 0 in right.shape:
            return right
        matrix, sides = self._operands(right)
        return self._rounded(matrix.solve(sides, algorithm="approx"))


class Flint(Floating):
    """What midpoints and balls share."""

    _matrix_type = ArbMatrix
    infinity = arb.pos_inf()

    @contextmanager
    def active(self) -> Iterator[None]:
        with _PRECISION_LOCK, super().active():
            before, flint.ctx.prec = flint.ctx.prec, self.bits
            try:
                yield
            finally:
                flint.ctx.prec = before

    def matrix(self, values: Array) -> Matrix:
        if values.dtype != object and np.all((values == np.rint(values)) & (np.abs(values) < 2**53)):
            return self._matrix_type(self, arb_mat(*values.shape, values.astype(int).ravel().tolist()))
        return super().matrix(values)

    def zeros(self, rows: int, columns: int = 1) -> Matrix:
        return self._matrix_type(self, arb_mat(rows, columns))

    def ones(self, rows: int) -> Matrix:
        return self._matrix_type(self, arb_mat(rows, 1, [1] * rows))

    def identity(self, size: int) -> Matrix:
        return self._matrix_type(self, arb_mat(size, size, 1))

    def adopt(self, array: Array) -> Matrix:
        return self._matrix_type(self, None, array)

    def binary(self, value: Native) -> tuple[int, int]:
        if not (middle := value.mid()).is_finite():
            raise FloatingPointError("not a finite number")
        mantissa, exponent = middle.man_exp()
        return int(mantissa), int(exponent)

    def convolve(self, left: Array, right: Array, length: int) -> Array:
        if min(len(left), len(right)) < _LONG_SERIES:
            return super().convolve(left, right, length)
        kind = acb_poly if acb in map(type, (*left.flat, *right.flat)) else arb_poly
        rows = [[kind(entry.tolist()) for entry in row] for row in left[:length].transpose(1, 2, 0)]
        columns = [[kind(entry.tolist()) for entry in column] for column in right[:length].transpose(2, 1, 0)]
        product = np.full((length, len(rows), len(columns)), arb(0), dtype=object)
        for (i, row), (j, column) in itertools.product(enumerate(rows), enumerate(columns)):
            coefficients = sum(map(operator.mul, row, column), kind()).coeffs()[:length]
            product[: len(coefficients), i, j] = list(map(self.number, coefficients))
        return product

    def at_each(self, function: Callable[[Native], Native], points: Sequence[Native], size: int) -> list[Native]:
        return on_all_cores(function, points, Codec(_as_integers, _from_integers), "inverting a transform")

    def erfc(self, value: Native) -> Native:
        return self.number(value.erfc())

    def quick_exponential(self, matrix: Matrix) -> Matrix | None:
        assert isinstance(matrix, ArbMatrix)
        whole = matrix.packed.exp()
        least = self.bits - 2 * self.spare_bits
        return matrix._rounded(whole) if all(entry.rel_accuracy_bits() > least for entry in whole.entries()) else None

    def rational(self) -> Arithmetic:
        return FlintRational()


class Arb(Flint, Multiprecision):
    def number(self, value: Exact | Native) -> Native:
        if isinstance(value, _BALLS):
            return value.mid()
        if isinstance(value, _PLAIN):
            return arb(value)
        if isinstance(value, ExactComplex):
            return acb(self.number(value.real), self.number(value.imag))
        fraction = value if type(value) is Fraction else approximate(value, self.bits)
        return (arb(fraction.numerator) / fraction.denominator).mid()

    def wrap(self, array: Array) -> Matrix:
        return ArbMatrix(self, pack(array).mid())

    def carried(self, matrix: Matrix) -> Matrix:
        assert isinstance(matrix, ArbMatrix)
        return ArbMatrix(self, matrix._packed, matrix._unpacked)

    def from_floats(self, floats: Array) -> Matrix:
        return ArbMatrix(self, arb_mat(*floats.shape, floats.ravel().tolist()))

    def pi(self) -> Native:
        return arb.pi().mid()

    def exp(self, value: Native) -> Native:
        return value.mid().exp().mid()

    def log(self, value: Native) -> Native:
        return value.mid().log().mid()

    def sqrt(self, value: Native) -> Native:
        return value.mid().sqrt().mid()


class FlintRational(Rational):
    """Rationals whose linear systems go to FLINT, which avoids the growth of plain elimination."""

    def solve(self, matrix: Array, right: Array) -> Array:
        def packed(array: Array) -> Any:
            return fmpq_mat(*array.shape, [fmpq(x.numerator, x.denominator) for x in array.flat])

        entries = packed(matrix).solve(packed(right)).entries()
        return np.array([Fraction(int(x.p), int(x.q)) for x in entries], dtype=object).reshape(right.shape)
