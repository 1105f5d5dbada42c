"""What holds inside one layer of the buffer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, exact_entries, exact_vector, first_negative, is_nonzero
from fluidsym.model.graph import closed_classes
from fluidsym.model.numbers import exact, free_symbols, sign
from fluidsym.model.rationals import Exact


def square(matrix: Array | None, phases: list[int]) -> Array | None:
    return None if matrix is None else matrix[np.ix_(phases, phases)]


@dataclass(frozen=True, eq=False)
class Regime:
    """A generator, stored without its diagonal, and a rate for each phase. `recurrent` is a closed class."""

    jumps: Array
    rates: Array
    signs: tuple[int, ...]
    recurrent: list[int]
    _: KW_ONLY
    inflow: Array | None = None
    # How fast each phase counts what a transform discounts. Time itself counts at rate 1.
    clock: Array | None = None
    variances: Array | None = None

    @property
    def size(self) -> int:
        return len(self.signs)

    def phases_with(self, *signs: int) -> list[int]:
        """The phases whose rate has one of `signs`, grouped in that order."""
        return [phase for wanted in signs for phase, own in enumerate(self.signs) if own == wanted]

    def exact_rates(self, phases: Iterable[int]) -> list[Exact]:
        return [exact(self.rates[phase]) for phase in phases]

    def exact_variances(self, phases: Iterable[int]) -> list[Exact]:
        return [exact(0 if self.variances is None else self.variances[phase]) for phase in phases]

    @cached_property
    def noisy(self) -> list[int]:
        """The phases with Brownian noise."""
        return [] if self.variances is None else np.flatnonzero(is_nonzero(self.variances)).tolist()

    def going(self, direction: int) -> list[int]:
        """The phases in which the level can move this way, or for 0 stands still. A noisy one goes both ways."""
        return sorted(self.steadily(direction) + (self.noisy if direction else []))

    def steadily(self, direction: int) -> list[int]:
        """The same without the noisy ones."""
        phases = self.phases_with(direction)
        return sorted(set(phases).difference(self.noisy)) if self.noisy else phases

    @cached_property
    def instant(self) -> list[int]:
        """The phases in which the clock stands still, such as the stages of a jump."""
        return [] if self.clock is None else [phase for phase, rate in enumerate(self.clock) if rate == 0]

    def paces(self, phases: Iterable[int]) -> list[Exact]:
        """The least time that each of these moving phases takes for a unit of level."""
        clock = [1] * self.size if self.clock is None else self.clock
        return [exact(0 if i in self.noisy else clock[i] * self.signs[i] / exact(self.rates[i])) for i in phases]

    @cached_property
    def open_phases(self) -> list[int]:
        """The phases whose sign waits for assumptions on the symbols. Until `with_signs`, `signs` holds 0 for them."""
        return [phase for phase in self.steadily(0) if free_symbols(rate := self.rates[phase]) and sign(rate) != 0]

    def with_signs(self, sign_of: Callable[[Regime], Mapping[int, int]]) -> Self:
        """With the signs of the open phases filled in."""
        decided = sign_of(self)
        return replace(self, signs=tuple(decided.get(phase, own) for phase, own in enumerate(self.signs)))

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        """Only a layer with a top may have several."""
        return [self.recurrent] if len(self.recurrent) == self.size else closed_classes(is_nonzero(self.jumps))

    @cached_property
    def frozen(self) -> list[int]:
        """The phases in which the level has stopped for good."""
        still = set(self.steadily(0))
        return [phase for members in self.closed_classes if still.issuperset(members) for phase in members]

    @property
    def freezes(self) -> bool:
        return bool(self.frozen)

    @cached_property
    def irrational_entries(self) -> list[Exact]:
        return [entry for entry in self._objects() if not isinstance(entry, Fraction)]

    def _objects(self) -> Iterator[Exact]:
        return objects_in(self.jumps, self.rates, self.inflow, self.clock, self.variances)

    def mirrored(self) -> Regime:
        """Upside down."""
        signs = tuple(-own for own in self.signs)
        return Regime(self.jumps, -self.rates, signs, self.recurrent, clock=self.clock, variances=self.variances)

    def on(self, phases: list[int]) -> Regime:
        """On a set of phases that the generator cannot leave."""
        jumps, signs = self.jumps[np.ix_(phases, phases)], tuple(self.signs[phase] for phase in phases)
        clock, variances = (None if vector is None else vector[phases] for vector in (self.clock, self.variances))
        recurrent = closed_classes(is_nonzero(jumps))[0]
        return Regime(jumps, self.rates[phases], signs, recurrent, clock=clock, variances=variances)


def objects_in(*arrays: Array | None) -> Iterator[Exact]:
    """The entries that may be irrational."""
    for array in arrays:
        if array is not None and array.dtype == object:
            yield from array[is_nonzero(array)]


def rate_signs(rates: Array) -> tuple[int, ...]:
    """With 0 where a sign depends on symbols."""
    if rates.dtype != object:
        return tuple(np.sign(rates).astype(int).tolist())
    return tuple(sign(rate) or 0 for rate in rates)


def read_inflow(inflow: Any, rates: Array) -> Array | None:
    if inflow is None:
        return None
    gross = exact_vector(inflow, "inflow", len(rates))
    if (index := first_negative(gross)) is not None:
        raise ModelError(f"inflow[{index[0]}] is negative, but it is a gross input rate")
    if (index := first_negative(exact_entries(gross) - exact_entries(rates))) is not None:
        raise ModelError(f"inflow[{index[0]}] is below rates[{index[0]}], but a net rate is inflow less service")
    return gross
