"""Probabilities: laws over the phases, and the stochastic matrices that switch the phase when the level hits a wall."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, as_array, exact_array, exact_entries, exact_vector, first_negative
from fluidsym.model.generators import is_left_out
from fluidsym.model.messages import typed
from fluidsym.model.numbers import exact, free_symbols, sign
from fluidsym.model.rationals import Exact

# Room for probabilities that were worked out in floats. A row within it is scaled to sum to one.
_SLACK = Fraction(1, 10**12)


def _is_about_one(total: Exact) -> bool:
    return sign(total - 1) == 0 or not (free_symbols(total) or sign(abs(total - 1) - _SLACK) == 1)


def read_law(value: Any, name: str, size: int, names: Sequence[str] | None = None) -> tuple[Exact, ...]:
    chances = exact_entries(exact_vector(value, name, size, names))
    if (index := first_negative(chances)) is not None:
        raise ModelError(f"{name}[{index[0]}] is {typed(chances[index])}, but a probability cannot be negative")
    if not _is_about_one(total := exact(chances.sum())):
        raise ModelError(f"{name} sums to {typed(total)}, but its probabilities must sum to 1")
    return tuple(chances if sign(total - 1) == 0 else (exact(chance / total) for chance in chances))


def read_switch(value: Any, name: str, size: int, ignored: list[int]) -> Array:
    """A diagonal entry that is left out is derived, and the `ignored` rows keep their phase."""
    array = as_array(value, name).astype(object)
    if array.shape != (size, size):
        raise ModelError(
            f"{name} is {' x '.join(map(str, array.shape))}, but must be {size} x {size} like the generator"
        )
    array[ignored] = 0
    derived = sorted({*ignored, *(i for i, entry in enumerate(array.diagonal()) if is_left_out(entry))})
    array[derived, derived] = 0
    chances = exact_entries(exact_array(array, name)).copy()
    chances[derived, derived] = Fraction(1) - chances[derived].sum(axis=1)
    if (index := first_negative(chances)) is not None:
        raise ModelError(
            f"{name}[{index[0]}][{index[1]}] is {typed(chances[index])}, but it is a probability, not a rate"
        )
    totals = chances.sum(axis=1)
    for row, total in enumerate(totals):
        if not _is_about_one(total):
            raise ModelError(f"row {row} of {name} sums to {typed(total)}, but its probabilities must sum to 1")
    return chances / np.array([1 if sign(total - 1) == 0 else total for total in totals], dtype=object)[:, None]
