"""A queue with values in place of its symbols."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.symbols import to_sympy
from fluidsym.queues.countable import mm1_driven
from fluidsym.queues.queue import FluidQueue


def substituted(queue: Any, values: Mapping[Any, Any]) -> Any:
    """Raises `ModelError` if the values change the sign of a rate, or make the model invalid."""
    if not values:
        return queue
    rules = {symbol: to_sympy(value) for symbol, value in values.items()}

    def filled(value: Any) -> Any:
        if isinstance(value, tuple):
            return [filled(entry) for entry in value]
        return value.subs(rules) if hasattr(value, "subs") else value

    if not isinstance(queue, FluidQueue):
        return mm1_driven(*filled(astuple(queue._model.single_server)))
    options = {name: filled(getattr(queue, name)) for name in ("capacity", "at_empty", "at_full", "inflow")}
    result = FluidQueue(filled(queue.generator), filled(queue.rates), phases=queue.phases, **options)
    if result._model.signs != queue._model.signs:
        raise ModelError("these values change the sign of a rate")
    return result
