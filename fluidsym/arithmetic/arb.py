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
from flint import acb, acb_poly, arb, arb_mat, arb_poly, fmpq, fmpq_mat

from fluidsym.arithmetic.arb_matrices import ArbMatrix, FixedMatrix, WholeMatrix, pack
from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.floating import Floating, Multiprecision
from fluidsym.arithmetic.matrix import Matrix, Native
from fluidsym.arithmetic.rational import Rational
from fluidsym.arithmetic.sliced import WIDTH, Sliced
from fluidsym.cores import Codec, on_all_cores
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact, ExactComplex

# FLINT's precision belongs to the whole process.
_PRECISION_LOCK = threading.RLock()
# From this length on, products of polynomials beat products of coefficient matrices.
_LONG_SERIES = 12
# Up to this many, nothing is gained by keeping whole numbers out of FLINT.
_FEW_ENTRIES = 100
# A union written in place would be built anew for every number.
_BALLS, _PLAIN = (arb, acb), (int, float)


def _unlock_after_fork() -> None:
    """The thread that held the lock does not exist in the child, so it would never let go."""
    global _PRECISION_LOCK
    _PRECISION_LOCK = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_after_fork)


def _as_integers(ball: Native) -> list[tuple[int, ...]]:
    """The midpoint and the radius of each part. Raises ValueError unless they are finite."""
    parts = (ball.real, ball.imag) if isinstance(ball, acb) else (ball,)
    return [tuple(map(int, number.man_exp())) for part in parts for number in (part.mid(), part.rad())]


def _from_integers(numbers: list[tuple[int, ...]]) -> Native:
    return arb(*numbers) if len(numbers) == 2 else acb(arb(*numbers[:2]), arb(*numbers[2:]))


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
            return self._whole(values)
        return super().matrix(values)

    def _whole(self, values: Array) -> Matrix:
        return self._matrix_type(self, arb_mat(*values.shape, values.astype(int).ravel().tolist()))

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

    def _whole(self, values: Array) -> Matrix:
        return WholeMatrix(self, values.astype(float)) if values.size > _FEW_ENTRIES else super()._whole(values)

    def floats(self, matrix: Matrix) -> Array:
        if not isinstance(matrix, WholeMatrix):
            return super().floats(matrix)
        return matrix.whole if matrix.divisors is None else matrix.whole / self.floats(matrix.divisors)

    def binaries(self, matrix: Matrix) -> list[tuple[int, int] | None]:
        return [*matrix.sliced.binaries()] if isinstance(matrix, FixedMatrix) else super().binaries(matrix)

    def sliced(self, matrix: Matrix, exponent: int, count: int) -> Sliced:
        if not isinstance(matrix, WholeMatrix):
            return super().sliced(matrix, exponent, count)
        # Each row is at most 1 in units of its own power of two. It takes a short product to scale it.
        largest = matrix.whole.max(axis=1, keepdims=True)
        units = np.ldexp(1.0 * (largest > 0), np.frexp(largest)[1])
        with self.widened(WIDTH * count).active():
            factors = self.from_floats(units)
            factors = factors if matrix.divisors is None else factors.over(matrix.divisors)
        rows = Sliced.of_floats(matrix.whole / np.maximum(units, 1))
        return rows.times(super().sliced(factors, exponent, count), count)

    def from_sliced(self, sliced: Sliced) -> Matrix:
        return FixedMatrix(self, sliced)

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
