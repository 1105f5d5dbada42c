"""The functions of MATLAB that a model may use."""

import inspect
from collections.abc import Callable, Sequence

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.files.matlab.matrices import Calculator, scalar, whole
from fluidsym.model.arrays import Array
from fluidsym.model.messages import listed


def _count(argument: Array, what: str, least: int) -> int:
    if argument.size != 1:
        raise ModelError(f"{what} must be a single number")
    return whole(argument.item(), what, least)


def _shape(rows: Array, columns: Array | None) -> tuple[int, int]:
    """From (n), (m, n) or ([m n])."""
    if columns is None:
        rows, columns = rows.reshape(2, 1) if rows.size == 2 else (rows, rows)
    return _count(rows, "a size", 0), _count(columns, "a size", 0)


def _axis(dimension: Array) -> int:
    if (number := _count(dimension, "a dimension", 1)) > 2:
        raise ModelError("a matrix has the dimensions 1 and 2")
    return number - 1


def _diag(calculator: Calculator, matrix: Array, offset: Array | None = None) -> Array:
    k = 0 if offset is None else _count(offset, "the number of a diagonal", -(2**31))
    calculator.allow(abs(k))
    if 1 not in matrix.shape:
        return matrix.diagonal(k).reshape(-1, 1).copy() if matrix.size else matrix
    result, places = calculator.filled(*[matrix.size + abs(k)] * 2), np.arange(matrix.size)
    result[places + max(-k, 0), places + max(k, 0)] = matrix.ravel()
    return result


def _kron(calculator: Calculator, first: Array, second: Array, *others: Array) -> Array:
    for factor in (second, *others):
        (m, n), (p, q) = first.shape, factor.shape
        calculator.allow(m * p, n * q)
        products = calculator.entrywise("*", first.reshape(-1, 1), factor.reshape(1, -1))
        first = products.reshape(m, n, p, q).swapaxes(1, 2).reshape(m * p, n * q)
    return first


def _sum(calculator: Calculator, matrix: Array, dimension: Array | None = None) -> Array:
    if dimension is None and matrix.shape == (0, 0):
        return scalar(0)
    if (len(matrix) == 1) if dimension is None else _axis(dimension):
        return calculator.binary("*", matrix, calculator.filled(matrix.shape[1], 1, 1))
    return calculator.binary("*", calculator.filled(1, len(matrix), 1), matrix)


def _blkdiag(calculator: Calculator, first: Array, *others: Array) -> Array:
    blocks = (first, *others)
    result, i, j = calculator.filled(sum(map(len, blocks)), sum(block.shape[1] for block in blocks)), 0, 0
    for block in blocks:
        result[i : (i := i + len(block)), j : (j := j + block.shape[1])] = block
    return result


def _repmat(calculator: Calculator, matrix: Array, rows: Array, columns: Array | None = None) -> Array:
    m, n = _shape(rows, columns)
    calculator.allow(m, n)
    calculator.allow(m * len(matrix), n * matrix.shape[1])
    return np.tile(matrix, (m, n))


def _size(_: Calculator, matrix: Array, dimension: Array | None = None) -> Array:
    return np.array([matrix.shape], dtype=object) if dimension is None else scalar(matrix.shape[_axis(dimension)])


FUNCTIONS: dict[str, Callable[..., Array]] = {
    "diag": _diag,
    "eye": lambda calculator, rows, columns=None: calculator.identity(*_shape(rows, columns)),
    "zeros": lambda calculator, rows, columns=None: calculator.filled(*_shape(rows, columns)),
    "ones": lambda calculator, rows, columns=None: calculator.filled(*_shape(rows, columns), 1),
    "kron": _kron,
    "sum": _sum,
    "blkdiag": _blkdiag,
    "repmat": _repmat,
    "size": _size,
    "numel": lambda _, matrix: scalar(matrix.size),
    "length": lambda _, matrix: scalar(max(matrix.shape) if matrix.size else 0),
    "transpose": lambda _, matrix: matrix.T,
    "full": lambda _, matrix: matrix,
    "sparse": lambda _, matrix: matrix,
}


def require_function(name: str) -> None:
    if name not in FUNCTIONS:
        raise ModelError(f"{name} is neither a variable nor one of the functions {listed(FUNCTIONS, len(FUNCTIONS))}")


def call(name: str, calculator: Calculator, arguments: Sequence[Array]) -> Array:
    try:
        inspect.signature(FUNCTIONS[name]).bind(calculator, *arguments)
    except TypeError:
        raise ModelError(f"{name} is not computed with {len(arguments)} arguments") from None
    return FUNCTIONS[name](calculator, *arguments)
