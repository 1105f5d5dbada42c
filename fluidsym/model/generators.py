"""Reading and checking generators. Only the rates off the diagonal are kept."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import ZERO, Array, as_array, exact_array, exact_entries, first_negative, is_nonzero
from fluidsym.model.messages import typed, warn
from fluidsym.model.numbers import approximate, exact, free_symbols, sign
from fluidsym.model.printed import is_right_as_printed, is_right_as_subtracted, without_float_noise
from fluidsym.model.rationals import Exact

_LARGEST_SAMPLE = 10_000
# How far from one a row of printed probabilities may sum.
_PRINTED = 2e-3


@dataclass(frozen=True)
class Transitions:
    """A generator by its exact entries other than zero, which is read in a time that grows with their number."""

    size: int
    entries: dict[tuple[int, int], Exact]


def read_generator(value: Any, name: str, size: int | None = None, ignored: Sequence[int] = ()) -> Array:
    """The jump rates of a generator, with zeros on the diagonal and in the `ignored` rows."""
    if isinstance(value, Transitions):
        return _read_transitions(value, name)
    array = as_array(value, name)
    shape = " x ".join(map(str, array.shape))
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise ModelError(f"{name} must be a square matrix with a row per phase; its shape is {shape}")
    if size is not None and len(array) != size:
        raise ModelError(f"{name} is {shape}, but must be {size} x {size} like the generator")

    epsilon = float(np.finfo(array.dtype if array.dtype in (np.float32, np.float16) else float).eps)
    if array.dtype.kind not in "iuf":
        array = array.astype(object)
    derived = [i for i, entry in enumerate(array.diagonal()) if is_left_out(entry)] if array.dtype == object else []
    if derived:
        array[derived, derived] = 0
    ignores_a_diagonal = not all(_is_zero(array[i, i]) for i in ignored)
    if ignored:
        array[list(ignored)] = 0

    jumps = exact_array(array, name)
    diagonal = jumps.diagonal().copy()
    np.fill_diagonal(jumps, ZERO)
    if (index := first_negative(jumps)) is not None:
        _refuse_negative(name, index, jumps[index])
    # A diagonal of zeros means a matrix of rates.
    if ignores_a_diagonal or (diagonal != 0).any():
        rows = ((i, jumps[i]) for i in _doubtful_rows(diagonal, jumps) if i not in derived)
        _check_diagonal(name, diagonal, jumps, rows, epsilon)
    return jumps


def _doubtful_rows(diagonal: Array, jumps: Array) -> Iterable[int]:
    """All but those that plainly sum to zero."""
    if jumps.dtype == object:
        return range(len(jumps))
    return list((np.abs(diagonal + jumps.sum(axis=1)) > 2.0**-50 * np.abs(diagonal)).nonzero()[0].tolist())


def _is_zero(entry: Any) -> bool:
    try:
        return bool(exact(entry) == 0)
    except ModelError:
        return False


def _read_transitions(transitions: Transitions, name: str) -> Array:
    size = transitions.size
    limits.check(size, limits.PHASES, "the number of phases")
    jumps, diagonal = np.full((size, size), ZERO, dtype=object), np.full(size, ZERO, dtype=object)
    rows: dict[int, list[Exact]] = defaultdict(list)
    for (i, j), entry in transitions.entries.items():
        rate = exact(entry)
        if i == j:
            diagonal[i] = rate
        elif sign(rate) == -1:
            _refuse_negative(name, (i, j), rate)
        else:
            jumps[i, j] = rate
            rows[i].append(rate)
    if np.any(diagonal != 0):
        _check_diagonal(name, diagonal, jumps, ((i, np.array(rows[i], dtype=object)) for i in range(size)), 2**-52)
    return jumps


def _refuse_negative(name: str, index: tuple[int, ...], rate: Any) -> NoReturn:
    raise ModelError(
        f"{name}[{index[0]}][{index[1]}] is {typed(exact(rate))}, but rates off the diagonal cannot be negative"
    )


def _check_diagonal(
    name: str, diagonal: Array, jumps: Array, rows: Iterable[tuple[int, Array]], epsilon: float
) -> None:
    """Each of `rows` must cancel its diagonal: up to float rounding, or else, with a warning, as it was printed."""
    # Room for a sum of floats, and for entries that were printed with 15 digits.
    tolerance = epsilon * (4 + len(jumps) ** 0.5) + 1e-14
    rounded: list[str] = []
    for i, row in rows:
        if cancels(diagonal[i], row, tolerance):
            continue
        own, others = exact(diagonal[i]), list(exact_entries(row[is_nonzero(row)]))
        found = f"its diagonal is {typed(own)}, but its other entries sum to {typed(exact(sum(others)))}"
        is_transposed = not rounded and _is_transposed(diagonal, jumps, tolerance)
        if is_transposed or not _is_rounded(own, others, diagonal, jumps):
            raise ModelError(f"row {i} of {name} does not sum to zero: {found}; {_hint(diagonal, jumps, tolerance)}")
        rounded.append(f"row {i} of {name} sums to zero only up to rounding: {found}")
    if rounded:
        more = f", here and in {len(rounded) - 1} more of the rows" if rounded[1:] else ""
        warn(f"{rounded[0]}; the diagonal is derived from the other entries{more}")


def _is_rounded(own: Exact, row: list[Exact], diagonal: Array, jumps: Array) -> bool:
    others = [entry for entry in row if isinstance(entry, Fraction)]
    if not isinstance(own, Fraction) or len(others) < len(row):
        return False
    if is_right_as_subtracted(own, others):
        return True
    own = without_float_noise(own)
    if is_right_as_printed(own, others, [own, *others]):
        return True
    entries = map(exact, itertools.islice(filter(None, itertools.chain(diagonal, jumps.flat)), _LARGEST_SAMPLE))
    return is_right_as_printed(own, others, [own, *others, *(x for x in entries if isinstance(x, Fraction))])


def with_diagonal(jumps: Array) -> tuple[tuple[Exact, ...], ...]:
    """The full generator, exactly."""
    matrix = exact_entries(jumps).copy()
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return tuple(map(tuple, matrix))


def is_left_out(entry: object) -> bool:
    return entry is None or (isinstance(entry, str) and entry == "auto")


def cancels(diagonal: Any, others: Array, tolerance: float) -> bool:
    """Whether diagonal + sum(others) is zero, up to float rounding."""
    total = others[is_nonzero(others)].sum()
    if others.dtype != object:
        return bool(abs(diagonal + total) <= tolerance * abs(diagonal))
    if free_symbols(diagonal) or free_symbols(total):
        return sign(diagonal + total) == 0
    return abs(approximate(diagonal + total, 64)) <= Fraction(tolerance) * abs(approximate(diagonal, 64))


def _is_transposed(diagonal: Array, jumps: Array, tolerance: float) -> bool:
    return all(cancels(entry, column, tolerance) for entry, column in zip(diagonal, jumps.T, strict=True))


def _hint(diagonal: Array, jumps: Array, tolerance: float) -> str:
    if _is_transposed(diagonal, jumps, tolerance):
        return "its columns sum to zero, so it looks transposed: entry [i][j] is the rate from i to j"
    if all(cancels(-1, np.append(row, entry), _PRINTED) for entry, row in zip(diagonal, jumps, strict=True)):
        return "its rows sum to one, so it looks like a stochastic matrix: give transition rates instead"
    return 'correct the row, or write "auto" on the diagonal to have it derived'
