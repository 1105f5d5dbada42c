"""Arb's balls: every number contains the true one, and no decision is taken that the radii leave open."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from fluidsym.arithmetic.arb import Arb, Flint
from fluidsym.arithmetic.arb_matrices import ArbMatrix, pack
from fluidsym.arithmetic.floating import Enclosing, Multiprecision
from fluidsym.arithmetic.matrix import Matrix, Native
from fluidsym.errors import UndecidedError, UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.graph import closure
from fluidsym.model.messages import brief
from fluidsym.model.rationals import Exact, ExactComplex


def _rational(value: Exact) -> Fraction:
    if not isinstance(value, Fraction | int):
        raise UnsupportedError(f"proven bounds need rational inputs, and {brief(value)} is not; use solve()")
    return Fraction(value)


def _require_finite(balls: list[Native]) -> None:
    """`min` and `max` would pass over a NaN."""
    if not all(ball.is_finite() for ball in balls):
        raise FloatingPointError("a ball has grown without bound")


def _each(function: Any, *arrays: Array) -> Array:
    result: Array = np.frompyfunc(function, len(arrays), 1)(*arrays)
    return result


class BallMatrix(ArbMatrix):
    def _rounded(self, packed: Any) -> Matrix:
        return BallMatrix(self.arithmetic, packed)

    def pattern(self) -> Array:
        pattern = self.possible_pattern()
        # Balls differ only if they are disjoint.
        if not np.all(self.array[pattern] != 0):
            raise UndecidedError("cannot tell whether a probability is zero")
        return pattern

    def largest(self) -> Native:
        """An exact upper bound."""
        bounds = [entry.abs_upper() for entry in self.array.flat]
        _require_finite(bounds)
        return max(bounds, default=arb(0))

    def smallest(self) -> Native:
        """Of the upper bounds, so it may choose a length, but proves nothing."""
        return min((entry.abs_upper() for entry in self.array.flat if not entry == 0), default=arb(0))  # noqa: SIM201

    def is_within(self, tolerance: Native, scale: Matrix) -> bool:
        """Of the midpoints, so it may choose a method or a length, but proves nothing."""
        pairs = zip(self.array.flat, scale.array.flat, strict=True)
        return all(abs(own.mid()).mid() <= (abs(other.mid()) * tolerance).mid() for own, other in pairs)

    def solve(self, right: Matrix) -> Matrix:
        if 0 in right.shape:
            return right
        matrix, sides = self._operands(right)
        solution = self._rounded(matrix.solve(sides))
        if (links := self.possible_pattern()).all() and right.possible_pattern().all():
            return solution
        # The inverse is a polynomial in the matrix, so it is zero where no path leads.
        return solution.masked(closure(links).astype(float) @ right.possible_pattern() > 0)


class Balls(Flint, Enclosing):
    _matrix_type = BallMatrix

    @cached_property
    def midpoints(self) -> Multiprecision:
        return Arb(self.bits)

    def number(self, value: Exact | Native) -> Native:
        if isinstance(value, arb | acb):
            return value
        if isinstance(value, ExactComplex):
            return acb(self.number(value.real), self.number(value.imag))
        fraction = _rational(value)
        return arb(fraction.numerator) if fraction.denominator == 1 else arb(fraction.numerator) / fraction.denominator

    def point(self, value: Exact) -> Fraction:
        return _rational(value)

    def sign(self, value: Native) -> int:
        if not (value > 0 or value < 0 or value == 0):
            raise UndecidedError("cannot tell a number from zero; an argument may lie exactly on a boundary")
        return int(value > 0) - int(value < 0)

    def wrap(self, array: Array) -> Matrix:
        return BallMatrix(self, pack(array))

    def pi(self) -> Native:
        return arb.pi()

    def exp(self, value: Native) -> Native:
        return value.exp()

    def log(self, value: Native) -> Native:
        return value.log()

    def sqrt(self, value: Native) -> Native:
        return value.sqrt()

    def centre(self, matrix: Matrix) -> Matrix:
        assert isinstance(matrix, ArbMatrix)
        return ArbMatrix(self.midpoints, matrix.packed.mid())

    def exactly(self, matrix: Matrix) -> Matrix:
        assert isinstance(matrix, ArbMatrix)
        return BallMatrix(self, matrix.packed)

    def taken(self, matrix: Matrix) -> Matrix:
        if isinstance(matrix, ArbMatrix):
            return BallMatrix(self, matrix.packed)
        return self.adopt(_each(acb if matrix.is_complex else arb, matrix.array.astype(object)))

    def floats(self, matrix: Matrix) -> Array:
        return matrix.array.astype(complex if matrix.is_complex else float)

    def from_floats(self, floats: Array) -> Matrix:
        return BallMatrix(
            self, (acb_mat if np.iscomplexobj(floats) else arb_mat)(*floats.shape, floats.ravel().tolist())
        )

    def nats(self, value: Native) -> Fraction:
        return self.fraction(value.abs_upper().log().upper())

    def moduli(self, matrix: Matrix) -> Matrix:
        return self.adopt(_each(lambda entry: entry.abs_upper(), matrix.array))

    def accuracy(self, value: Native) -> float:
        return min(part.rel_accuracy_bits() for part in (value.real, value.imag)) if value.is_finite() else -math.inf

    def real_parts(self, matrix: Matrix) -> Matrix:
        return self.adopt(_each(lambda entry: entry.real, matrix.array))

    def is_positive(self, matrix: Matrix) -> bool:
        return all(entry > 0 for entry in matrix.entries())

    def errors(self, radii: Matrix, is_complex: bool) -> Matrix:
        def error(radius: Native) -> Native:
            ball = arb(0, radius.abs_upper())
            return acb(ball, ball) if is_complex else ball

        return self.adopt(_each(error, radii.array))

    def hull(self, values: list[Native]) -> Native:
        _require_finite(values)
        return arb(min(value.lower() for value in values)).union(max(value.upper() for value in values))

    def least(self, values: list[Native]) -> Native:
        _require_finite(values)
        return self.hull([min(value.lower() for value in values), min(value.upper() for value in values)])

    def quick_exponential(self, matrix: Matrix) -> Matrix:
        return self.exponential(matrix)

    def exponential(self, matrix: Matrix) -> Matrix:
        assert isinstance(matrix, ArbMatrix)
        return BallMatrix(self, matrix.packed.exp())
