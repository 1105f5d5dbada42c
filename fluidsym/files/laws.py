"""Phase-type laws in a model file: tables with the arguments of `PhaseType` or of a named law."""

from collections.abc import Callable
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.files.keys import LAW_KEYS, builder_for, keys_of
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.phase_type import PhaseType, erlang, exponential, hyperexponential

_LAWS: dict[str, Callable[..., PhaseType]] = {
    law.__name__: law for law in (PhaseType, exponential, erlang, hyperexponential)
}


def with_laws(key: str, value: Any) -> Any:
    """The argument `key` of a builder, with a law in place of each table that describes one."""
    if key == "jumps" and isinstance(value, list):
        return [_jump(jump, f"jumps[{k}]") for k, jump in enumerate(value)]
    if key == "jumps":
        return _jump(value, key)
    if key not in LAW_KEYS or not isinstance(value, dict):
        return value
    if key == "arrivals" and value.keys() == {"D0", "D1"}:
        return value["D0"], value["D1"]
    with naming(key):
        return _law(value)


def _jump(jump: Any, place: str) -> Any:
    if not isinstance(jump, dict) or "size" not in jump:
        return jump
    with naming(f"{place}.size"):
        return jump | {"size": _law(jump["size"])}


def _law(table: Any) -> PhaseType:
    if not isinstance(table, dict):
        raise ModelError(f"a law is a table, such as {{rate = 2}} or {{stages = 3, rate = 2}}; got {quoted(table)}")
    arguments = dict(table)
    law = builder_for(arguments.pop("builder", None), arguments, _LAWS)
    keys = keys_of(law)
    if unknown := [key for key in arguments if key not in keys]:
        known = dict.fromkeys(key for other in _LAWS.values() for key in keys_of(other))
        advice = f"it takes {', '.join(keys)}" if unknown[0] in known else suggestion(unknown[0], known)
        raise ModelError(f"unknown key {quoted(unknown[0])} for {law.__name__}; {advice}")
    if missing := [key for key in keys if key not in arguments]:
        raise ModelError(f"{law.__name__} needs {', '.join(missing)}")
    return law(**arguments)
