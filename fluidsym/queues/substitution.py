"""A queue with values in place of its symbols."""

import inspect
from collections.abc import Mapping
from dataclasses import astuple
from functools import cache
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.numbers import is_sympy
from fluidsym.model.symbols import to_sympy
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
        return replaced(value) if is_sympy(value) else value

    if not isinstance(queue, FluidQueue):
        return mm1_driven(*filled(astuple(queue._model.single_server)))
    result = FluidQueue(**{name: filled(getattr(queue, name)) for name in inspect.signature(FluidQueue).parameters})
    before, after = queue._model, result._model
    unsigned = {*before.open_phases, *after.open_phases}
    if any(before.signs[phase] != after.signs[phase] for phase in range(before.size) if phase not in unsigned):
        raise ModelError("these values change the sign of a rate")
    return result
