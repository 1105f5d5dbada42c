"""MATLAB's operations on exact matrices, with a bound on their total work.

A matrix is a two-dimensional array of objects: ints, Fractions, SymPy expressions, and the words "auto" and "inf",
which can be moved but not computed with. Zeros are skipped, so sparse matrices cost little.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array
from fluidsym.model.messages import typed
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact

# The costs, in operations on short numbers, of a copied entry, a step of the reader, and a node of a formula.
_COPY, _STEP, _NODE = 0.05, 2, 20
_SHORT_BITS = 256


def scalar(value: Exact | str) -> Array:
    return np.full((1, 1), simplest(value), dtype=object)


def simplest(value: Exact | str) -> Any:
    return value.numerator if type(value) is Fraction and value.denominator == 1 else value


def shown(matrix: Array) -> str:
    return " x ".join(map(str, matrix.shape))


def whole(value: Exact, what: str, least: int) -> int:
    if type(value) is not int or value < least:
        raise ModelError(f"{what} must be a whole number, at least {least}; got {typed(value)}")
    return value


def _bits(number: Any) -> int:
    return max(abs(number.numerator), number.denominator).bit_length()


def _divide(left: Exact, right: Exact) -> Exact:
    if right == 0:
        raise ModelError("it divides by zero")
    return (Fraction(left) if type(left) is int else left) / right


class Calculator:
    def __init__(self) -> None:
        self._work = 0.0

    def spend(self, operations: float) -> None:
        self._work += operations
        limits.check(self._work, limits.SCRIPT_OPERATIONS, "the work of computing the script")

    def allow(self, *shape: int) -> None:
        """To be called before a matrix of this shape is made."""
        limits.check(max(math.prod(shape), *shape), limits.PHASES**2, "the number of entries of a matrix")
        self.spend(_STEP + _COPY * math.prod(shape))

    def filled(self, rows: int, columns: int, entry: int = 0) -> Array:
        self.allow(rows, columns)
        return np.full((rows, columns), entry, dtype=object)

    def _apply(self, operation: Callable[[Any, Any], Any], left: Exact | str, right: Exact | str) -> Exact:
        if type(left) is str or type(right) is str:
            raise ModelError(f"{left if type(left) is str else right} can only stand alone, as a whole entry")
        value = operation(left, right)
        if type(value) not in (int, Fraction):
            limits.check(self._degree(value), limits.SYMBOLIC_POWER, "the power of a symbol")
            return simplest(exact(value)) if value.is_Number else value
        if (bits := _bits(value)) > _SHORT_BITS:
            self.spend((bits / _SHORT_BITS) ** 2)
        return simplest(value)

    def _degree(self, formula: Any, depth: int = 0) -> int:
        """An upper bound. Each node is paid for, so a formula cannot double without end."""
        limits.check(depth, limits.NESTING, "the nesting of an expression")
        self.spend(_NODE + ((_bits(formula) / 16) ** 2 if formula.is_Rational else 0))
        degrees = [self._degree(part, depth + 1) for part in formula.args] or [int(formula.is_Symbol)]
        if formula.is_Pow and formula.exp.is_Integer:
            return degrees[0] * abs(int(formula.exp))
        return sum(degrees) if formula.is_Mul else max(degrees)

    def _power(self, base: Exact, exponent: Exact) -> Exact:
        if type(exponent) is not int:
            raise ModelError(f"only whole powers are exact; got the exponent {typed(exponent)}")
        if type(base) in (int, Fraction):
            limits.check(abs(exponent), 4 * limits.DECIMAL_EXPONENT, "the exponent of a power")
            self.spend((abs(exponent) * (_bits(base) - 1) / _SHORT_BITS) ** 2)
        else:
            limits.check(abs(exponent), limits.SYMBOLIC_POWER, "the power of a symbol")
        return base**exponent if exponent >= 0 else _divide(1, base**-exponent)

    def entrywise(self, mark: str, left: Array, right: Array) -> Array:
        """One of + - * / ^. A single row or column is repeated to fit the other matrix."""
        if any(m != n and 1 not in (m, n) for m, n in zip(left.shape, right.shape, strict=True)):
            raise ModelError(f"the sizes {shown(left)} and {shown(right)} do not agree")
        result = self.filled(*np.broadcast_shapes(left.shape, right.shape))
        has_left, has_right = left.astype(bool), right.astype(bool)
        operation, matters = {
            "+": (operator.add, has_left | has_right),
            "-": (operator.sub, has_left | has_right),
            "*": (operator.mul, has_left & has_right),
            "/": (_divide, has_left | ~has_right),
            "^": (self._power, np.ones(result.shape, dtype=bool)),
        }[mark]
        self.spend(int(matters.sum()))
        pairs = zip(*(side[matters] for side in np.broadcast_arrays(left, right)), strict=True)
        result[matters] = np.fromiter((self._apply(operation, a, b) for a, b in pairs), dtype=object)
        return result

    def binary(self, mark: str, left: Array, right: Array) -> Array:
        mark = mark.replace("**", "^")
        if mark.endswith("\\"):
            mark, left, right = mark.replace("\\", "/"), right, left
        if mark == "*" and left.size != 1 and right.size != 1:
            return self._product(left, right)
        if mark == "^" and (left.size != 1 or right.size != 1):
            if right.size != 1 or len(left) != left.shape[1]:
                raise ModelError("^ needs a square matrix and a number; .^ works entry by entry")
            count = whole(right.item(), "the power of a matrix", 0)
            limits.check(count, limits.SYMBOLIC_POWER, "the power of a matrix")
            return reduce(self._product, [left] * count, self.identity(*left.shape))
        if mark == "/" and right.size != 1:
            raise ModelError("division by a matrix is not computed; ./ works entry by entry")
        if mark[-1] not in "+-*/^":
            raise ModelError(f"the operator {mark} is not computed")
        return self.entrywise(mark[-1], left, right)

    def identity(self, rows: int, columns: int) -> Array:
        result = self.filled(rows, columns)
        np.fill_diagonal(result, 1)
        return result

    def _product(self, left: Array, right: Array) -> Array:
        if left.shape[1] != len(right):
            raise ModelError(f"a {shown(left)} matrix cannot be multiplied by a {shown(right)} one")
        result = self.filled(len(left), right.shape[1])
        has_left, has_right = left.astype(bool), right.astype(bool)
        counts = has_left.sum(axis=0) * has_right.sum(axis=1)
        self.spend(_COPY * (left.size + right.size) + 2 * int(counts.sum()))
        for k in np.flatnonzero(counts):
            columns = np.flatnonzero(has_right[k])
            for i in np.flatnonzero(has_left[:, k]):
                for j in columns:
                    term = self._apply(operator.mul, left[i, k], right[k, j])
                    result[i, j] = self._apply(operator.add, result[i, j], term)
        return result

    def joined(self, parts: Sequence[Array], axis: int) -> Array:
        parts = [part for part in parts if part.size] or [self.filled(0, 0)]
        for position, part in enumerate(parts):
            if part.shape[1 - axis] != parts[0].shape[1 - axis]:
                if axis == 0:
                    counts = f"{part.shape[1]} entries, but row 1 has {parts[0].shape[1]}"
                    raise ModelError(f"row {position + 1} of the matrix has {counts}")
                raise ModelError(f"a {shown(parts[0])} matrix cannot stand beside a {shown(part)} one")
        self.allow(sum(part.size for part in parts))
        return np.concatenate(parts, axis=axis)

    def steps(self, start: Array, step: Array, stop: Array) -> Array:
        """start:step:stop."""
        if any(end.size != 1 or type(end.item()) not in (int, Fraction) for end in (start, step, stop)):
            raise ModelError("a range needs single numbers, without symbols")
        count = max(0, (stop.item() - start.item()) // step.item() + 1) if step.item() else 0
        self.allow(count)
        self.spend(count)
        return self.entrywise("+", start, self.entrywise("*", step, np.arange(count).astype(object).reshape(1, -1)))

    def _positions(self, index: Array | None, length: int, may_grow: bool = False) -> Array:
        """From 0. None stands for a colon."""
        self.spend(_COPY * length if index is None else index.size)
        if index is None:
            return np.arange(length)
        places = [whole(entry, "an index", 1) for entry in index.ravel("F")]
        if max(places, default=0) > (limits.PHASES**2 if may_grow else length):
            raise ModelError(f"the index {typed(Fraction(max(places)))} is past the end, which is {length}")
        return np.array(places, dtype=int) - 1

    def picked(self, matrix: Array, indices: Sequence[Array | None]) -> Array:
        """matrix(indices). A single index counts down the columns."""
        if len(indices) == 2:
            rows, columns = map(self._positions, indices, matrix.shape)
            self.allow(len(rows), len(columns))
            return matrix[np.ix_(rows, columns)]
        (index,) = indices
        entries = matrix.T.flat[self._positions(index, matrix.size)]
        if index is None:
            return entries.reshape(-1, 1)
        if 1 in matrix.shape and 1 in index.shape and matrix.size != 1:
            return entries.reshape((1, -1) if len(matrix) == 1 else (-1, 1))
        return entries.reshape(index.shape, order="F")

    def assigned(self, matrix: Array, indices: Sequence[Array | None], value: Array) -> Array:
        """After matrix(indices) = value. It changes `matrix`, unless that has to grow."""
        if not value.size:
            raise ModelError("entries cannot be deleted; pick those that stay, as in Q(1:2, 1:2)")
        if len(indices) == 1:
            places = self._positions(indices[0], matrix.size, may_grow=True)
            if (size := places.max(initial=-1) + 1) > matrix.size:
                if min(matrix.shape) > 1 or (not matrix.size and matrix.shape[0] > 1):
                    raise ModelError(f"the index {size} is past the end, which is {matrix.size}")
                matrix = self._grown(matrix, (size, 1) if len(matrix) > 1 else (1, size))
            if value.size not in (1, len(places)):
                raise ModelError(f"{value.size} values do not fit into {len(places)} places")
            matrix.T.flat[places] = value.flatten("F")
            return matrix
        lengths = matrix.shape
        if lengths == (0, 0):
            # A colon takes its length from the value.
            lengths = (
                value.shape if all(index is None for index in indices) or 1 not in value.shape else (value.size,) * 2
            )
        rows, columns = (self._positions(i, n, may_grow=True) for i, n in zip(indices, lengths, strict=True))
        shape = (len(rows), len(columns))
        if value.size != 1 and [n for n in value.shape if n != 1] != [n for n in shape if n != 1]:
            raise ModelError(f"a {shown(value)} matrix does not fit into {shape[0]} x {shape[1]} places")
        self.allow(*shape)
        matrix = self._grown(matrix, (rows.max(initial=-1) + 1, columns.max(initial=-1) + 1))
        matrix[np.ix_(rows, columns)] = value.copy() if value.size == 1 else value.reshape(shape).copy()
        return matrix

    def _grown(self, matrix: Array, least: tuple[int, int]) -> Array:
        shape = tuple(int(max(pair)) for pair in zip(matrix.shape, least, strict=True))
        if shape == matrix.shape:
            return matrix
        result = self.filled(*shape)
        result[: len(matrix), : matrix.shape[1]] = matrix
        return result
