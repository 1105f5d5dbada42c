"""The checked, exact description of a fluid queue."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, exact_entries, exact_vector, first_negative, is_nonzero, is_sequence
from fluidsym.model.generators import read_generator
from fluidsym.model.graph import closed_classes, reachable
from fluidsym.model.labels import aligned
from fluidsym.model.messages import brief, naming, quoted, typed
from fluidsym.model.numbers import exact, exact_or_infinite, free_symbols, sign, whole_number
from fluidsym.model.rationals import Exact


@dataclass(frozen=True, eq=False)
class Model:
    """Generators are stored without their diagonals; `None` at a boundary means no feedback."""

    jumps: Array
    rates: Array
    signs: tuple[int, ...]
    recurrent: list[int]
    capacity: Exact | None = None
    at_empty: Array | None = None
    at_full: Array | None = None
    inflow: Array | None = None
    names: tuple[str, ...] | None = None

    @property
    def size(self) -> int:
        return len(self.signs)

    def phases_with(self, *signs: int) -> list[int]:
        """The phases whose rate has one of `signs`, grouped in that order."""
        return [phase for wanted in signs for phase, own in enumerate(self.signs) if own == wanted]

    @cached_property
    def open_phases(self) -> list[int]:
        """The phases whose sign waits for assumptions on the symbols. Until `with_signs`, `signs` holds 0 for them."""
        return [phase for phase in self.phases_with(0) if free_symbols(rate := self.rates[phase]) and sign(rate) != 0]

    def with_signs(self, decided: Mapping[int, int]) -> Model:
        """With the signs of the open phases filled in, and without the rows of feedback that these make idle."""
        signs = tuple(decided.get(phase, own) for phase, own in enumerate(self.signs))

        def without_rows(jumps: Array | None, leaving: int) -> Array | None:
            if jumps is None:
                return None
            kept = exact_entries(jumps).copy()
            kept[np.equal(signs, leaving)] = Fraction(0)
            return kept

        at_empty, at_full = without_rows(self.at_empty, 1), without_rows(self.at_full, -1)
        return replace(self, signs=signs, at_empty=at_empty, at_full=at_full)

    @property
    def freezes(self) -> bool:
        """Whether the level stops for good: every recurrent phase has rate zero."""
        return not any(self.signs[phase] for phase in self.recurrent)

    @cached_property
    def irrational_entries(self) -> list[Exact]:
        return [entry for entry in self._objects() if not isinstance(entry, Fraction)]

    @cached_property
    def symbols(self) -> list[Any]:
        return sorted(set().union(*map(free_symbols, self.irrational_entries)), key=str)

    def _objects(self) -> Iterator[Exact]:
        for array in (self.jumps, self.rates, self.at_empty, self.at_full, self.inflow):
            if array is not None and array.dtype == object:
                yield from array[is_nonzero(array)]
        if self.capacity is not None:
            yield self.capacity

    def unbounded(self) -> Model:
        """The same queue with an infinite buffer."""
        return replace(self, capacity=None, at_full=None)

    def mirrored(self) -> Model:
        """The queue upside down."""
        signs = tuple(-own for own in self.signs)
        return replace(self, rates=-self.rates, signs=signs, at_empty=self.at_full, at_full=self.at_empty, inflow=None)

    def visited_from(self, phases: Iterable[int]) -> list[int]:
        """The phases that some generator of the queue leads to from `phases`."""
        edges = [jumps != 0 for jumps in (self.jumps, self.at_empty, self.at_full) if jumps is not None]
        return reachable(np.any(edges, axis=0), phases)

    def restricted(self, phases: list[int]) -> Model:
        """The queue on a set of phases that it cannot leave."""
        jumps, at_empty, at_full = (
            None if matrix is None else matrix[np.ix_(phases, phases)]
            for matrix in (self.jumps, self.at_empty, self.at_full)
        )
        assert jumps is not None
        signs = tuple(self.signs[phase] for phase in phases)
        recurrent = [phases.index(phase) for phase in self.recurrent]
        return Model(jumps, self.rates[phases], signs, recurrent, self.capacity, at_empty, at_full)

    def exact_rates(self, phases: Iterable[int]) -> list[Exact]:
        return [exact(self.rates[phase]) for phase in phases]

    def phase_index(self, phase: object) -> int:
        """The index of a phase given by index or by name."""
        if isinstance(phase, str):
            if self.names and phase in self.names:
                return self.names.index(phase)
            known = f"the names are {quoted(self.names)}" if self.names else "the phases have no names"
            raise ModelError(f"no phase is named {quoted(phase)}: {known}")
        index = whole_number(phase, "phase")
        if index >= self.size:
            raise ModelError(f"there is no phase {brief(Fraction(index))}: they run from 0 to {self.size - 1}")
        return index


def read_model(
    generator: Any, rates: Any, capacity: Any, at_empty: Any, at_full: Any, inflow: Any, phases: Any
) -> Model:
    """Check the arguments of `FluidQueue`."""
    arrays = {"generator": generator, "rates": rates, "at_empty": at_empty, "at_full": at_full, "inflow": inflow}
    arrays, names = aligned(arrays, _read_names(phases))
    generator, rates, at_empty, at_full, inflow = arrays.values()
    jumps = read_generator(generator, "generator")
    size = len(jumps)
    net_rates = exact_vector(rates, "rates", size)
    model = Model(jumps, net_rates, _rate_signs(net_rates), _closed_class(jumps), _read_capacity(capacity))
    if at_empty is not None:
        model = replace(model, at_empty=read_generator(at_empty, "at_empty", size, model.phases_with(1)))
    if at_full is not None:
        if model.capacity is None:
            raise ModelError("at_full needs a capacity: an infinite buffer is never full")
        model = replace(model, at_full=read_generator(at_full, "at_full", size, model.phases_with(-1)))
    if names is not None and len(names) != size:
        raise ModelError(f"phases has {len(names)} names, but the generator has {size} phases")
    return replace(model, inflow=_read_inflow(inflow, net_rates), names=None if names is None else tuple(names))


def _rate_signs(rates: Array) -> tuple[int, ...]:
    signs = [sign(rate) for rate in rates]
    if None in signs and len(signs) == 2 and any(signs):
        # Only opposite signs make a queue of two phases; the solution lists this assumption.
        unknown = signs.index(None)
        signs[unknown] = -(signs[1 - unknown] or 0)
    return tuple(own or 0 for own in signs)


def _closed_class(jumps: Array) -> list[int]:
    first, *others = closed_classes(is_nonzero(jumps))
    if others:
        raise ModelError(
            f"the generator has {len(others) + 1} closed classes, such as phases {quoted(first)} and "
            f"{quoted(others[0])}, and needs exactly one; connect them or solve each on its own"
        )
    return first


def _read_capacity(capacity: Any) -> Exact | None:
    with naming("capacity"):
        value = math.inf if capacity is None else exact_or_infinite(capacity)
    if value == math.inf:
        return None
    if sign(value) in (0, -1):
        raise ModelError(f"capacity must be positive, or left out for an infinite buffer; got {typed(value)}")
    return value


def _read_inflow(inflow: Any, rates: Array) -> Array | None:
    if inflow is None:
        return None
    gross = exact_vector(inflow, "inflow", len(rates))
    if (index := first_negative(gross)) is not None:
        raise ModelError(f"inflow[{index[0]}] is negative, but it is a gross input rate")
    if (index := first_negative(exact_entries(gross) - exact_entries(rates))) is not None:
        raise ModelError(f"inflow[{index[0]}] is below rates[{index[0]}], but a net rate is inflow less service")
    return gross


def _read_names(phases: Any) -> tuple[str, ...] | None:
    if phases is None:
        return None
    if not is_sequence(phases) or not all(isinstance(name, str | np.str_) for name in phases):
        raise ModelError(f"phases must be a list of names (strings); got {quoted(phases)}")
    names = tuple(map(str, phases))
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ModelError(f"phases holds {quoted(repeated)} twice; every name must differ")
    return names
