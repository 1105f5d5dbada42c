"""A queue with values in place of its symbols."""

import inspect
from collections.abc import Mapping
from dataclasses import astuple
from functools import cache
from itertools import pairwise
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.jumps import Jump
from fluidsym.model.model import Model
from fluidsym.model.numbers import is_sympy, sign
from fluidsym.model.phase_type import PhaseType
from fluidsym.model.rationals import Exact
from fluidsym.model.symbols import to_sympy
from fluidsym.model.thresholds import Threshold
from fluidsym.queues.countable import mm1_driven
from fluidsym.queues.queue import FluidQueue


def substituted(queue: Any, values: Mapping[Any, Any]) -> Any:
    """Raises `ModelError` if the values change the sign of a rate that had one, or make the model invalid."""
    if not values:
        return queue
    rules = {symbol: to_sympy(value) for symbol, value in values.items()}
    replaced = cache(lambda entry: entry.xreplace(rules))

    def filled(value: Any) -> Any:
        if isinstance(value, tuple):
            return [filled(entry) for entry in value]
        if isinstance(value, Threshold | Jump | PhaseType):
            return {name: filled(part) for name, part in vars(value).items()}
        return replaced(value) if is_sympy(value) else value

    if not isinstance(queue, FluidQueue):
        return mm1_driven(*filled(astuple(queue._model.single_server)))
    result = FluidQueue(**{name: filled(getattr(queue, name)) for name in inspect.signature(FluidQueue).parameters})
    if not _keeps_its_shape(queue._model, result._model, [replaced(to_sympy(t.level)) for t in queue.thresholds]):
        raise ModelError("these values change the sign of a rate, or the order of the thresholds")
    return result


def _keeps_its_shape(before: Model, after: Model, levels: list[Exact]) -> bool:
    if any(sign(higher - level) == -1 for level, higher in pairwise(levels)):
        return False
    old, new = ([model, *(step.regime for step in model.given_thresholds)] for model in (before, after))
    return all(
        first.signs[phase] == second.signs[phase] or phase in (*first.open_phases, *second.open_phases, *first.noisy)
        for first, second in zip(old, new, strict=True)
        for phase in range(before.size)
    )
