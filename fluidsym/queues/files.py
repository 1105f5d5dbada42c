"""Model files: the keyword arguments of `FluidQueue` or of a builder, in TOML or JSON."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fluidsym import limits
from fluidsym.errors import LimitError, ModelError
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.numbers import whole_number
from fluidsym.queues.builders import on_off_sources, superpose, two_state
from fluidsym.queues.countable import birth_death_driven, mm1_driven, qbd_driven
from fluidsym.queues.documents import read_document
from fluidsym.queues.parameters import Parameters
from fluidsym.queues.queue import FluidQueue

FORMAT_VERSION = 1

_BUILDERS: dict[str, Callable[..., Any]] = {
    builder.__name__: builder
    for builder in (FluidQueue, two_state, on_off_sources, superpose, mm1_driven, birth_death_driven, qbd_driven)
}


def load(path: str | os.PathLike[str], parameters: Mapping[str, Any] | None = None) -> Any:
    """The `FluidQueue` or `CountableFluidQueue` of a model file.

    `parameters` sets or replaces the values of the names that it uses.
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"load needs the path of a model file; got {quoted(path)}")
    with naming(os.fspath(path)):
        document = read_document(Path(path))
        version = whole_number(document.pop("version", FORMAT_VERSION), "version", least=1)
        if version > FORMAT_VERSION:
            raise ModelError(f"its format version is newer than {FORMAT_VERSION}; upgrade fluidsym to read it")
        values = Parameters(document.pop("parameters", {}), parameters or {})
        try:
            queue = _build(document, values)
        except RecursionError:
            raise LimitError(f"the model is nested too deeply; keep under {limits.NESTING} levels") from None
        values.check_use(keys={key for builder in _BUILDERS.values() for key in inspect.signature(builder).parameters})
        return queue


def _build(table: Any, values: Parameters) -> Any:
    if not isinstance(table, dict):
        raise ModelError(f"a model must be a table of keys; got {quoted(table)}")
    table = dict(table)
    builder = _builder(table.pop("builder", None), table)
    keys = inspect.signature(builder).parameters
    for key in table:
        if key not in keys:
            known = [*keys, "builder", "parameters", "version"]
            raise ModelError(f"unknown key {quoted(key)} for {builder.__name__}; {suggestion(key, known)}")
    if missing := [key for key, spec in keys.items() if spec.default is spec.empty and key not in table]:
        raise ModelError(f"{builder.__name__} needs {', '.join(missing)}, which the file does not give")

    inputs = table.pop("inputs", [])
    if not isinstance(inputs, list):
        raise ModelError("inputs must be a list of models")
    parts = []
    for position, part in enumerate(inputs):
        with naming(f"inputs[{position}]"):
            parts.append(_build(part, values))
    arguments = {key: value if key == "phases" else values.substituted(value, key) for key, value in table.items()}
    return builder(*parts, **arguments)


def _builder(name: Any, table: dict[str, Any]) -> Callable[..., Any]:
    """The builder that is named, or else the one that takes most of the keys."""
    if name is None:
        return max(_BUILDERS.values(), key=lambda b: len(table.keys() & inspect.signature(b).parameters.keys()))
    if not isinstance(name, str) or name not in _BUILDERS:
        raise ModelError(f"unknown builder {quoted(name)}; {suggestion(str(name), _BUILDERS)}")
    return _BUILDERS[name]
