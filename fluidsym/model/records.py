"""Parts of a model that may be given as a dict in place of their class."""

from collections.abc import Iterator, Mapping
from inspect import signature
from typing import Any, TypeVar

from fluidsym.errors import ModelError
from fluidsym.model.arrays import is_sequence
from fluidsym.model.messages import quoted, suggestion

Record = TypeVar("Record")


def from_record(kind: type[Record], value: Any) -> Record:
    if isinstance(value, kind):
        return value
    parameters = signature(kind).parameters
    required = [name for name, parameter in parameters.items() if parameter.default is parameter.empty]
    if not isinstance(value, Mapping):
        raise ModelError(f"it must be a {kind.__name__}, or a dict with {' and '.join(required)}; got {quoted(value)}")
    for key in value:
        if key not in parameters:
            raise ModelError(f"unknown key {quoted(key)}; {suggestion(str(key), list(parameters))}")
    if missing := [name for name in required if name not in value]:
        raise ModelError(f"it needs {'a level' if missing == ['level'] else ' and '.join(missing)}")
    return kind(**value)


def entries_of(value: Any, kind: type, name: str) -> Iterator[tuple[str, Any]]:
    """Each entry of a list with its place, such as "jumps[0]". One entry may stand for the list."""
    if isinstance(value, kind | Mapping):
        value = [value]
    if value is not None and not is_sequence(value):
        raise ModelError(f"{name} must be a list of {kind.__name__} or of dicts; got {quoted(value)}")
    return ((f"{name}[{index}]", entry) for index, entry in enumerate(() if value is None else value))
