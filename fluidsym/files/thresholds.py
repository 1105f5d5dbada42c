"""Thresholds among variables: the struct array `thresholds`, or a cell array of structs."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.keys import THRESHOLD_FORM, misspelt
from fluidsym.files.variables import USUAL_NAMES, Variables, as_list, plain, shape_of

_FIELDS = {name: key for key in ("generator", "rates") for name in USUAL_NAMES[key]}


def is_inside_thresholds(name: str) -> bool:
    return bool(re.search(r"(^|\.)thresholds?\.", name))


def read_thresholds(variables: Variables, scope: str) -> tuple[list[dict[str, Any]], list[str]]:
    """The thresholds of the model whose names start with `scope`, and the variables that gave them."""
    whole = scope + "thresholds"
    names = [name for name in variables.names if name == whole or name.startswith(whole + ".")]
    try:
        structs = _structs(variables.value(whole)) if whole in names else _gathered(variables, names, whole + ".")
        return [_threshold(struct) for struct in structs], names
    except ModelError as error:
        raise ModelError(f"{whole}: {error}; thresholds are read as in {THRESHOLD_FORM}") from None


def _structs(value: Any) -> list[dict[str, Any]]:
    structs = [] if 0 in shape_of(value) else as_list(plain(value))
    if not all(isinstance(struct, dict) for struct in structs):
        raise ModelError("it holds no structs, so rename it if it is no part of the model")
    return list(structs)


def _gathered(variables: Variables, names: list[str], prefix: str) -> list[dict[str, Any]]:
    """From the variables thresholds.level, or thresholds.2.level."""
    structs: dict[str, dict[str, Any]] = {}
    for name in names:
        number, _, field = name.removeprefix(prefix).rpartition(".")
        structs.setdefault(number or "1", {})[field] = variables.value(name)
    if gaps := [k for k in range(1, len(structs) + 1) if str(k) not in structs]:
        raise ModelError(f"element {gaps[0]} is not set")
    return [structs[str(k + 1)] for k in range(len(structs))]


def _threshold(struct: dict[str, Any]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    # In a struct array, a field that only other elements set is an empty matrix.
    for field, value in ((field, plain(value)) for field, value in struct.items() if 0 not in shape_of(value)):
        if (key := _FIELDS.get(field, field)) in table:
            raise ModelError(f"{key} is given twice, the second time as {field}")
        table[key] = value if key == "level" or shape_of(value) else [[value]]
    return table


def refuse_stray_thresholds(variables: Variables, unused: Collection[str], size: int) -> None:
    """Without them, the file would be solved as another model.

    A plain number called threshold is as often a tolerance, and counts only beside spare rates or a spare generator.
    """

    def value(name: str) -> Any:
        with suppress(ModelError, LimitError):
            return plain(variables.value(name))

    def is_stray(name: str) -> bool:
        *structs, last = name.split(".")
        if any(misspelt(struct, ["thresholds"]) for struct in structs):
            return True
        if not misspelt(last, ["thresholds"]) or 0 in shape_of(own := value(name)):
            return False
        if name == "thresholds" or any(isinstance(entry, dict) for entry in as_list(own)):
            return True
        return any(shape_of(value(other)) in ((size,), (size, size)) for other in unused if other != name)

    for name in unused:
        if is_stray(name):
            raise ModelError(
                f"{name} would be left out of the model. Thresholds are read beside a generator, as in "
                f"{THRESHOLD_FORM}; if it is something else, give it another name"
            )
