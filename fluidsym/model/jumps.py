"""Changes of the level that take no time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import ZERO, Array, as_array, exact_array, exact_entries, first_negative, is_sequence
from fluidsym.model.labels import in_order
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.phase_type import PhaseType, read_phase_type
from fluidsym.model.rationals import Exact
from fluidsym.model.records import entries_of, from_record
from fluidsym.model.regimes import objects_in

_DIRECTIONS = {"up": 1, "down": -1}


@dataclass(frozen=True)
class Jump:
    """A kind of jump of the level, for the `jumps=` of a `FluidQueue`. A dict with the same keys will do.

    A jump takes no time, passes thresholds, and is cut off at 0 and at the capacity. What is cut off at the top is
    lost. Its rates are the same at every level, and its size is independent of all else. The queue checks the
    arguments.

    Args:
        rates: `rates[i][j]` is the rate, on top of the generator, of a jump that takes the phase from i to j; the
            diagonal counts too. With a vector, or one number for all phases, the phase stays.
        size: the law of its size, a `PhaseType`.
        direction: "up" or "down".

    Examples:
        The work in an M/M/1 queue of load 1/2:

        >>> import fluidsym as fs
        >>> arrivals = fs.Jump(1, fs.exponential(2))
        >>> fs.FluidQueue([[0]], [-1], jumps=[arrivals]).solve_exact().level.mean()
        1/2
    """

    rates: Any
    size: Any
    direction: str = "up"


@dataclass(frozen=True, eq=False)
class Leap:
    """A checked jump. `rates` is a matrix, whose diagonal counts too, and `sign` is 1 for up and -1 for down."""

    rates: Array
    size: PhaseType
    sign: int

    def objects(self) -> Iterator[Exact]:
        return objects_in(self.rates, *(np.array(part, dtype=object) for part in vars(self.size).values()))

    def published(self) -> Jump:
        return Jump(tuple(map(tuple, self.rates)), self.size, "up" if self.sign == 1 else "down")


def _read_rates(value: Any, size: int, names: Sequence[str] | None) -> Array:
    plain = in_order(value, "rates", names)
    given = exact_entries(exact_array(as_array(plain if is_sequence(plain) else [plain] * size, "rates"), "rates"))
    if (index := first_negative(given)) is not None:
        place = "".join(f"[{i}]" for i in index) if is_sequence(plain) else ""
        raise ModelError(f"rates{place} is {typed(given[index])}, but the rate of a jump cannot be negative")
    if given.shape == (size, size):
        return given
    if given.shape not in ((size,), (size, 1), (1, size)):
        shape = " x ".join(map(str, given.shape))
        raise ModelError(f"rates has {shape} entries, but must have {size}, or {size} x {size}, for {size} phases")
    rates = np.full((size, size), ZERO, dtype=object)
    rates[range(size), range(size)] = given.ravel()
    return rates


def _read_jump(jump: Jump, size: int, names: Sequence[str] | None) -> Leap:
    if not isinstance(jump.direction, str) or jump.direction not in _DIRECTIONS:
        raise ModelError(f"direction must be 'up' or 'down'; got {quoted(jump.direction)}")
    with naming("size"):
        law = read_phase_type(jump.size)
    return Leap(_read_rates(jump.rates, size, names), law, _DIRECTIONS[jump.direction])


def read_jumps(value: Any, size: int, names: Sequence[str] | None) -> tuple[Leap, ...]:
    leaps = []
    for place, entry in entries_of(value, Jump, "jumps"):
        with naming(place):
            leaps.append(_read_jump(from_record(Jump, entry), size, names))
    return tuple(leaps)
