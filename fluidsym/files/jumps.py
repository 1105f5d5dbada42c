"""Jumps and laws among variables. The names `jumps` and `initial` are common, so their content decides."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.keys import JUMP_FIELDS, JUMP_FORM, LAW_KEYS, misspelt
from fluidsym.files.variables import Variables, as_list, plain, shape_of
from fluidsym.model.messages import naming, note


def is_inside_a_law(name: str, names: Collection[str]) -> bool:
    """A law has a field `generator`, but is not a model."""
    owners = re.finditer(rf"(?:^|(?<=\.))(?:{'|'.join(LAW_KEYS)})\.", name)
    is_argument = any(name[: owner.start()] + "builder" in names for owner in owners)
    return is_argument or bool(re.search(r"(^|\.)jumps?\.([0-9]+\.)?size\.", name))


def names_under(variables: Variables, whole: str) -> list[str]:
    return [name for name in variables.names if name == whole or name.startswith(whole + ".")]


def read_struct(variables: Variables, whole: str) -> Any:
    """As plain tables and lists, whether the file holds it in one piece or field by field."""
    if whole in variables.names:
        return _tidied(variables.value(whole), whole.rpartition(".")[2])
    inner = (name.removeprefix(whole + ".").partition(".")[0] for name in names_under(variables, whole))
    fields = {field: read_struct(variables, f"{whole}.{field}") for field in dict.fromkeys(inner)}
    if not all(map(str.isdigit, fields)):
        return _tidied(fields, "")
    if gaps := [k for k in range(1, len(fields) + 1) if str(k) not in fields]:
        raise ModelError(f"element {gaps[0]} is not set")
    return [fields[str(k + 1)] for k in range(len(fields))]


def _tidied(value: Any, key: str) -> Any:
    """MATLAB has no vector or matrix of one entry, and fills with [] the fields that only other elements set."""
    value = plain(value)
    if isinstance(value, dict):
        table = {field: _tidied(entry, field) for field, entry in value.items() if 0 not in shape_of(entry)}
        return table | {
            field: as_list(table[field]) for field in ("weights", "rates") if {"weights", field} <= {*table}
        }
    if isinstance(value, list):
        return [_tidied(entry, "") for entry in value]
    if shape_of(value):
        return value
    return [[value]] if key in ("generator", "D0", "D1") else [value] if key == "initial" else value


def _paths(value: Any, depth: int = 2) -> Iterator[list[str]]:
    for struct in as_list(plain(value)):
        for field, entry in struct.items() if isinstance(struct, dict) else ():
            yield [field]
            yield from ([field, *path] for path in (_paths(entry, depth - 1) if depth > 1 else ()))


def _holds_jumps(variables: Variables, whole: str) -> bool:
    """Whether it has a law as its size, or two of the fields of a jump."""
    paths = []
    for name in names_under(variables, whole):
        paths.append(own := [part for part in name.removeprefix(whole).split(".")[1:] if not part.isdigit()])
        with suppress(ModelError, LimitError):
            paths += [own + path for path in _paths(variables.value(name))]
    fields = {misspelt(path[0], JUMP_FIELDS) for path in paths if path} - {None}
    return len(fields) > 1 or any(path[0] == "size" for path in paths if path[1:])


def read_jumps(variables: Variables, scope: str, size: int) -> tuple[dict[str, Any], list[str]]:
    """The keys `jumps` and `initial` of the model whose names start with `scope`, and the variables that gave them."""
    whole, table, names = scope + "jumps", {}, []
    if _holds_jumps(variables, whole):
        try:
            table["jumps"], names = as_list(read_struct(variables, whole)), names_under(variables, whole)
        except ModelError as error:
            raise ModelError(f"{whole}: {error}; jumps are read as in {JUMP_FORM}") from None
    if (name := scope + "initial") not in variables.names:
        return table, names
    if not table:
        with suppress(ModelError, LimitError):
            if shape_of(plain(variables.value(name))) == (size,):
                note(f"the model does not use {name}: scripts and workspaces give that key only beside jumps")
        return table, names
    with naming(name):
        law = plain(variables.value(name))
    if not shape_of(law) or 0 in shape_of(law):
        return table, names
    sizes = [jump.get("size") for jump in table["jumps"] if isinstance(jump, dict)]
    if not scope and any(isinstance(own, dict) and np.array_equal(own.get("initial", ()), law) for own in sizes):
        raise ModelError("initial may be the queue's, or only that of a size; rename it, or put the model in a struct")
    return table | {"initial": law}, [*names, name]


def refuse_stray_jumps(variables: Variables, unused: Collection[str]) -> None:
    """Without them, the file would be solved as another model."""
    owners: dict[str, str] = {}
    for name in unused:
        parts = name.split(".")
        owners |= {".".join(parts[: k + 1]): name for k, part in enumerate(parts) if misspelt(part, ["jumps"])}
        if (law := re.fullmatch(r"(.*)\.size\.\w+", name)) and f"{law[1]}.rates" in unused:
            owners[law[1]] = name
    for owner, name in owners.items():
        if _holds_jumps(variables, owner):
            raise ModelError(
                f"{name} would be left out of the model. Jumps are read beside a generator, as in {JUMP_FORM}; "
                "if it is something else, give it another name"
            )
