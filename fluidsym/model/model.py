"""The checked, exact description of a fluid queue."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, exact_entries, exact_vector, is_nonzero, is_sequence
from fluidsym.model.generators import read_generator
from fluidsym.model.graph import closed_classes, reachable
from fluidsym.model.jumps import Leap, read_jumps
from fluidsym.model.labels import aligned
from fluidsym.model.messages import brief, naming, quoted, typed
from fluidsym.model.noise import read_variances, require_an_end
from fluidsym.model.numbers import exact_or_infinite, free_symbols, sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime, objects_in, rate_signs, read_inflow, square
from fluidsym.model.switches import read_law, read_switch
from fluidsym.model.thresholds import Step, read_thresholds


@dataclass(frozen=True, eq=False)
class Model(Regime):
    """The regime of the lowest layer, and all that is built on it. `None` at a wall means no feedback and no switch."""

    capacity: Exact | None = None
    at_empty: Array | None = None
    at_full: Array | None = None
    names: tuple[str, ...] | None = None
    on_empty: Array | None = None
    on_full: Array | None = None
    given_thresholds: tuple[Step, ...] = ()
    leaps: tuple[Leap, ...] = ()
    initial: tuple[Exact, ...] | None = None

    @cached_property
    def thresholds(self) -> list[Step]:
        """Those that change something."""
        regimes = [self, *(step.regime for step in self.given_thresholds)]
        return [step for step, below in zip(self.given_thresholds, regimes, strict=False) if step.changes(below)]

    @property
    def regimes(self) -> list[Regime]:
        """From the lowest layer to the highest."""
        return [self, *(step.regime for step in self.thresholds)]

    @property
    def levels(self) -> list[Exact]:
        """The thresholds and the capacity."""
        return [step.level for step in self.thresholds] + ([] if self.capacity is None else [self.capacity])

    @property
    def is_plain(self) -> bool:
        """Whether the floor is the only boundary, which leaves the phase alone, and the level has no jumps or noise."""
        return not (self.levels or self.leaps or self.noisy) and self.at_empty is None and self.on_empty is None

    def with_signs(self, sign_of: Callable[[Regime], Mapping[int, int]]) -> Model:
        """In every layer, and without the rows of feedback that the signs make idle."""
        steps = tuple(replace(step, regime=step.regime.with_signs(sign_of)) for step in self.given_thresholds)
        signed = replace(super().with_signs(sign_of), given_thresholds=steps)

        def without_rows(jumps: Array | None, idle: list[int]) -> Array | None:
            if jumps is None:
                return None
            kept = exact_entries(jumps).copy()
            kept[idle] = Fraction(0)
            return kept

        at_empty = without_rows(self.at_empty, signed.going(1))
        return replace(signed, at_empty=at_empty, at_full=without_rows(self.at_full, signed.regimes[-1].going(-1)))

    @cached_property
    def symbols(self) -> list[Any]:
        return sorted(set().union(*map(free_symbols, self.irrational_entries)), key=str)

    def _objects(self) -> Iterator[Exact]:
        yield from super()._objects()
        yield from objects_in(self.at_empty, self.at_full, self.on_empty, self.on_full)
        yield from (entry for step in self.given_thresholds for entry in step.objects())
        yield from (entry for leap in self.leaps for entry in leap.objects())
        yield from self.initial or ()
        if self.capacity is not None:
            yield self.capacity

    def visited_from(self, phases: Iterable[int], through_floor: bool = True) -> list[int]:
        """The phases that some generator or switch of the queue leads to from `phases`."""
        matrices = [self.at_full, self.on_full, *(step.at for step in self.thresholds)]
        matrices += [regime.jumps for regime in self.regimes] + [self.at_empty, self.on_empty] * through_floor
        return reachable(reduce(or_, (is_nonzero(matrix) for matrix in matrices if matrix is not None)), phases)

    def restricted(self, phases: list[int]) -> Model:
        """The queue on a set of phases that it cannot leave."""
        lowest, steps = self.on(phases), tuple(step.on(phases) for step in self.thresholds)
        walls = (square(matrix, phases) for matrix in (self.at_empty, self.at_full, self.on_empty, self.on_full))
        at_empty, at_full, on_empty, on_full = walls
        switches = {"on_empty": on_empty, "on_full": on_full}
        parts: dict[str, Any] = {part.name: getattr(lowest, part.name) for part in fields(Regime)} | switches
        return Model(**parts, capacity=self.capacity, at_empty=at_empty, at_full=at_full, given_thresholds=steps)

    def phase_index(self, phase: object) -> int:
        """The index of a phase given by index or by name."""
        if isinstance(phase, str):
            if self.names and phase in self.names:
                return self.names.index(phase)
            known = f"the names are {quoted(self.names)}" if self.names else "the phases have no names"
            raise ModelError(f"no phase is named {quoted(phase)}: {known}")
        if is_sequence(phase) or isinstance(phase, Mapping):
            raise ModelError(f"this phase is one phase, by its index or name, and not a law; got {quoted(phase)}")
        index = whole_number(phase, "phase")
        if index >= self.size:
            raise ModelError(f"there is no phase {brief(Fraction(index))}: they run from 0 to {self.size - 1}")
        return index


def read_model(arrays: dict[str, Any], capacity: Any, phases: Any, thresholds: Any, leaps: Any = ()) -> Model:
    """Check the arguments of `FluidQueue`. `arrays` holds its vectors and matrices by name, the generator first."""
    arrays, names = aligned(arrays, _read_names(phases))
    jumps = read_generator(arrays["generator"], "generator")
    size = len(jumps)
    rates = exact_vector(arrays["rates"], "rates", size)
    if names is not None and len(names) != size:
        raise ModelError(f"phases has {len(names)} names, but the generator has {size} phases")
    kinds = read_jumps(leaps, size, names)

    def links(own: Array, signs: tuple[int, ...] = (1, -1)) -> Array:
        """The changes of phase, with or without a jump."""
        return reduce(or_, (is_nonzero(leap.rates) for leap in kinds if leap.sign in signs), is_nonzero(own))

    recurrent = _closed_class(links(jumps))
    inflow, variances = read_inflow(arrays["inflow"], rates), read_variances(arrays["variances"], size, names)
    signs = rate_signs(rates) if kinds or variances is not None else _lowest_signs(rates)
    lowest = Regime(jumps, rates, signs, recurrent, inflow=inflow, variances=variances)
    top = _read_capacity(capacity)
    steps = read_thresholds(thresholds, lowest, top, names)
    highest = steps[-1].regime if steps else lowest
    if steps and top is None and len(classes := closed_classes(links(highest.jumps))) > 1:
        raise ModelError(f"above the highest threshold, the generator has {len(classes)} closed classes and needs one")
    for name in ("at_full", "on_full"):
        if top is None and arrays[name] is not None:
            raise ModelError(f"{name} needs a capacity: an infinite buffer is never full")

    def read(reader: Callable[..., Array], name: str, ignored: Callable[[], list[int]]) -> Array | None:
        return None if arrays[name] is None else reader(arrays[name], name, size, ignored())

    def never_arriving(regime: Regime, side: int) -> list[int]:
        lands = np.flatnonzero(links(np.zeros((size, size)), (side,)).any(axis=0))
        return [i for i in regime.steadily(0) + regime.steadily(-side) if i not in (*regime.open_phases, *lands)]

    at_empty = read(read_generator, "at_empty", lambda: lowest.going(1))
    at_full = read(read_generator, "at_full", lambda: highest.going(-1))
    on_empty = read(read_switch, "on_empty", lambda: never_arriving(lowest, -1))
    on_full = read(read_switch, "on_full", lambda: never_arriving(highest, 1))
    require_an_end(on_empty, "on_empty", lowest.noisy)
    require_an_end(on_full, "on_full", lowest.noisy)
    return Model(
        jumps,
        rates,
        lowest.signs,
        lowest.recurrent,
        top,
        at_empty,
        at_full,
        None if names is None else tuple(names),
        on_empty,
        on_full,
        steps,
        kinds,
        None if arrays["initial"] is None else read_law(arrays["initial"], "initial", size),
        inflow=inflow,
        variances=variances,
    )


def _lowest_signs(rates: Array) -> tuple[int, ...]:
    signs = rate_signs(rates)
    if len(signs) == 2 and None in (sign(rate) for rate in rates):
        # Only opposite signs make a queue of two phases; the solution lists this assumption.
        return (signs[0] or -signs[1], signs[1] or -signs[0])
    return signs


def _closed_class(links: Array) -> list[int]:
    first, *others = closed_classes(links)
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
