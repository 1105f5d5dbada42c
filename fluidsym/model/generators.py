"""Reading and checking generators. Only the rates off the diagonal are kept."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, as_array, exact_array, exact_entries, first_negative
from fluidsym.model.messages import brief
from fluidsym.model.numbers import approximate, exact, free_symbols, sign
from fluidsym.model.rationals import Exact


def read_generator(value: Any, name: str, size: int | None = None, ignored: Sequence[int] = ()) -> Array:
    """The jump rates of a generator, with zeros on the diagonal and in the `ignored` rows."""
    array = as_array(value, name)
    shape = " x ".join(map(str, array.shape))
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise ModelError(f"{name} must be a square matrix with a row per phase; its shape is {shape}")
    if size is not None and len(array) != size:
        raise ModelError(f"{name} is {shape}, but must be {size} x {size} like the generator")

    epsilon = float(np.finfo(array.dtype if array.dtype in (np.float32, np.float16) else float).eps)
    # Room for a sum of floats, and for entries that were printed with 15 digits.
    tolerance = epsilon * (4 + len(array) ** 0.5) + 1e-14
    if array.dtype.kind not in "iuf":
        array = array.astype(object)
    array[list(ignored)] = 0
    derived = [i for i, entry in enumerate(array.diagonal()) if is_left_out(entry)]
    array[derived, derived] = 0

    jumps = exact_array(array, name)
    diagonal = jumps.diagonal().copy()
    np.fill_diagonal(jumps, Fraction(0))
    if (index := first_negative(jumps)) is not None:
        raise ModelError(
            f"{name}[{index[0]}][{index[1]}] is {brief(exact(jumps[index]))}, "
            "but rates off the diagonal cannot be negative"
        )
    for row in range(len(jumps)):
        if row not in derived and not cancels(diagonal[row], jumps[row], tolerance):
            raise ModelError(
                f"row {row} of {name} does not sum to zero: its diagonal is {brief(exact(diagonal[row]))}, "
                f"but its other entries sum to {brief(exact_entries(jumps[row]).sum())}; "
                + _hint(diagonal, jumps, tolerance)
            )
    return jumps


def with_diagonal(jumps: Array) -> tuple[tuple[Exact, ...], ...]:
    """The full generator, exactly."""
    matrix = exact_entries(jumps).copy()
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return tuple(map(tuple, matrix))


def is_left_out(entry: object) -> bool:
    return entry is None or (isinstance(entry, str) and entry == "auto")


def cancels(diagonal: Any, others: Array, tolerance: float) -> bool:
    """Whether diagonal + sum(others) is zero, up to float rounding."""
    total = others[others != 0].sum()
    if others.dtype != object:
        return bool(abs(diagonal + total) <= tolerance * abs(diagonal))
    if free_symbols(diagonal) or free_symbols(total):
        return sign(diagonal + total) == 0
    return abs(approximate(diagonal + total, 64)) <= Fraction(tolerance) * abs(approximate(diagonal, 64))


def _hint(diagonal: Array, jumps: Array, tolerance: float) -> str:
    if all(cancels(entry, column, tolerance) for entry, column in zip(diagonal, jumps.T, strict=True)):
        return "its columns sum to zero, so it looks transposed: entry [i][j] is the rate from i to j"
    if all(cancels(-1, np.append(row, entry), tolerance) for entry, row in zip(diagonal, jumps, strict=True)):
        return "its rows sum to one, so it looks like a stochastic matrix: give transition rates instead"
    return 'correct the row, or write "auto" on the diagonal to have it derived'
