"""From the values at one point of a sweep to its queue and the arguments of its measures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.files.models import Built
from fluidsym.model.messages import naming, quoted
from fluidsym.model.numbers import exact_or_infinite
from fluidsym.spelling.reader import argument_names, phase_names, phase_words
from fluidsym.sweeps.families import family
from fluidsym.sweeps.workers import EVERY_PHASE, Row


def grid(vary: Any) -> list[Row]:
    if not isinstance(vary, Mapping) or not vary or "error" in vary:
        raise ModelError("vary must map names, other than 'error', to their values, as in {'load': [0.5, 0.9]}")
    axes = []
    for name, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ModelError(f"the values of {name} must be a sequence; got {quoted(values)}")
        axes.append(list(itertools.islice(values, limits.SWEEP_POINTS + 1)))
        if not axes[-1]:
            raise ModelError(f"{name} has no values")
    limits.check(math.prod(map(len, axes)), limits.SWEEP_POINTS, "the number of points")
    return [dict(zip(vary, point, strict=True)) for point in itertools.product(*axes)]


class Points:
    """`names` are those that every point has a value for."""

    def __init__(self, model: Any, measures: list[str], names: Collection[str]) -> None:
        numbers = set().union(*map(argument_names, measures))
        if unknown := sorted(numbers.difference(names)):
            raise ModelError(f"{unknown[0]} stands in a measure, but has no values")
        self._words = set().union(*map(phase_words, measures)).intersection(names) - numbers
        self._own = numbers | self._words
        self._spare = {"phase"}.intersection(names) - self._own
        self._model = model
        self._build = family(model, self._own)
        self._build_without_phase = family(model, self._own | self._spare) if self._spare else None

    def build(self, values: Row) -> tuple[Built, bool]:
        """The queue, and whether "phase" is left for the measures, since the model has no such parameter."""
        try:
            return self._build(values), False
        except ModelError:
            if self._build_without_phase is None:
                raise
        return self._build_without_phase(values), True

    def arguments(self, built: Built, values: Row, has_phase: bool) -> Row:
        """In the order that the keys of stored rows have."""
        phases = phase_names(built.queue._model)
        for name in self._words.intersection(phases):
            if not self._is_parameter(name, values):
                raise ModelError(f"{name} is the name of a phase, so it cannot stand for others; call it j, say")
        found = {name: self._read(name, values[name], phases) for name in sorted(self._own)}
        if has_phase:
            found[EVERY_PHASE] = self._read("phase", values["phase"], phases)
        return found

    def _is_parameter(self, name: str, values: Row) -> bool:
        """Whether the model, which builds with these values, takes this one."""
        with suppress(ModelError):
            return bool(family(self._model, (self._own | self._spare) - {name})(values))
        return False

    def _read(self, name: str, value: Any, phases: Collection[str]) -> Any:
        may_be_text = isinstance(value, str) and name in self._words | self._spare
        try:
            with naming(name):
                return value if may_be_text and value in phases else exact_or_infinite(value)
        except ModelError:
            if may_be_text:
                # The measure says which names it knows.
                return value
            raise
