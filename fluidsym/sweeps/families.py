"""A family of models, however it was given, as a function from values to a queue."""

from __future__ import annotations

import inspect
import math
import os
import uuid
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.files.models import Built, ModelFile
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.numbers import exact, exact_or_infinite
from fluidsym.queues.countable import CountableFluidQueue
from fluidsym.queues.kinds import Queue
from fluidsym.sweeps.workers import Row


def family(model: Any, arguments: set[str]) -> Callable[[Row], Built]:
    """Of the values, the model need not know the measures' `arguments`."""
    if isinstance(model, str | os.PathLike):
        file = ModelFile(model)
        return lambda values: file.build(values, optional=arguments)
    if isinstance(model, Queue):
        symbols = {str(symbol): symbol for symbol in model._model.symbols}
        names, function = set(symbols), partial(_with_values, model, symbols)
    elif callable(model):
        signature = inspect.signature(model).parameters
        takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.values())
        names, function = set(signature), model
    else:
        raise ModelError(f"sweep needs a model file, a queue, or a function that returns one; got {quoted(model)}")

    def build(values: Row) -> Built:
        own = {name: value for name, value in values.items() if name in names or name not in arguments}
        if (unknown := sorted(own.keys() - names)) and not (callable(model) and takes_all):
            raise ModelError(f"the model has no parameter {unknown[0]}; {suggestion(unknown[0], names)}")
        if not isinstance(queue := function(**own), Queue):
            raise ModelError(f"the function must return a queue; got {quoted(queue)}")
        return Built(queue, _identity(queue) if isinstance(queue, CountableFluidQueue) else {})

    return build


def _identity(queue: CountableFluidQueue) -> Row:
    """A chain given by functions cannot be recognised again, so it gets a mark that no earlier row has."""
    server = queue._model.single_server
    return asdict(server) if server else {"mark": uuid.uuid4().hex}


def _with_values(queue: Any, symbols: Row, /, **values: Any) -> Any:
    if not values:
        return queue
    from fluidsym.queues.substitution import substituted

    with naming("the point"):
        return substituted(queue, {symbols[name]: _value(queue, symbols[name], x) for name, x in values.items()})


def _value(queue: Any, symbol: Any, value: Any) -> Any:
    """Only a capacity can be infinite."""
    if symbol == getattr(queue, "capacity", None) and exact_or_infinite(value) == math.inf:
        import sympy

        return sympy.oo
    return exact(value)
