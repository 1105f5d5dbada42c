"""Finding the model among the variables of a script or of a saved workspace."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.keys import BUILDERS, builder_for, keys_of, misspelt, required_keys
from fluidsym.model.arrays import as_array, exact_array, exact_entries, exact_vector
from fluidsym.model.messages import listed, note, warn
from fluidsym.queues.queue import FluidQueue

USUAL_NAMES = {"generator": ("Q", "T"), "rates": ("R", "r", "C"), "at_empty": ("Q0",), "inflow": ("Rin",)}
# These are as often a time, a count or a cost.
_WEAK_NAMES = ("T", "r", "C")


class Variables(NamedTuple):
    """The field b of the struct a is named a.b. Values are read only when they are asked for."""

    names: Collection[str]
    value: Callable[[str], Any]
    # The variables from which one was computed, as far as that is known.
    sources: Callable[[str], set[str]] = lambda _name: set()


def read_workspace(variables: Variables, has_rates: bool) -> dict[str, Any]:
    table, used = read_keys(variables, has_rates)
    if unused := [name for name in variables.names if name not in used]:
        note(f"the model does not use {listed(unused)}")
    return table


def read_keys(variables: Variables, has_rates: bool) -> tuple[dict[str, Any], list[str]]:
    """The keys of the model, and the variables that gave them. With `has_rates`, the rates come from elsewhere."""
    scopes = dict.fromkeys(name[: name.rfind(".") + 1] for name in variables.names)
    searches = [search for scope in scopes if (search := _Search(variables, scope)).has_model()]
    searches = [search for search in searches if not search.scope] or searches
    if len(searches) > 1:
        raise ModelError(f"{listed(search.scope[:-1] for search in searches)} each hold a model; keep one")
    if searches:
        return searches[0].keys(has_rates), searches[0].used
    if len(variables.names) == 1:
        (name,) = variables.names
        if table := _lone_matrix(name, _plain(variables.value(name))):
            return table, [name]
    found = f"only {listed(variables.names)}" if variables.names else "no variables"
    raise ModelError(f"a model needs generator, rates, under these names or as Q and R, but the file has {found}")


def read_rates_among(variables: Variables) -> Any:
    """From a file that need not hold a chain."""
    names = [name for name in ("rates", *USUAL_NAMES["rates"]) if name in variables.names] or list(variables.names)
    if len(names) != 1:
        raise ModelError("it must hold the rates as its only variable, or as just one of rates, R, r and C")
    if unused := [name for name in variables.names if name != names[0]]:
        note(f"the rates are {names[0]}; {listed(unused)} in their file went unused")
    return _as_list(_plain(variables.value(names[0])))


def _lone_matrix(name: str, value: Any) -> dict[str, Any]:
    """A chain, or a row per phase that ends in its rate."""
    shape = _shape(value)
    if len(shape) != 2 or name in ("rates", *USUAL_NAMES["rates"]) or shape[1] - shape[0] not in (0, 1):
        return {}
    matrix = as_array(value, name)
    return {"generator": matrix[:, : shape[0]]} | ({"rates": matrix[:, -1]} if shape[1] > shape[0] else {})


def _shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, list):
        return (len(value), len(value[0])) if value and isinstance(value[0], list) else (len(value),)
    return tuple(getattr(value, "shape", ()))


def _plain(value: Any) -> Any:
    """With a row or a column as a vector, a single entry as itself, and text in lists."""
    if not isinstance(value, np.ndarray):
        return value
    value = value.squeeze() if value.size else value
    if value.ndim == 0:
        return value[()] if value.dtype.kind == "f" else value.item()
    is_text = value.dtype.kind == "U" or (value.dtype == object and any(isinstance(x, str | dict) for x in value.flat))
    return value.tolist() if is_text else value


def _as_list(value: Any) -> Any:
    return value if _shape(value) else [value]


def _entries(value: Any, name: str) -> Any:
    return exact_entries(exact_array(as_array(_as_list(value), name), name))


def _agree(left: Any, right: Any) -> bool:
    """Up to float rounding, since one may have been computed from the other."""
    if left.shape != right.shape or np.array_equal(left, right):
        return bool(left.shape == right.shape)
    try:
        left, right = left.astype(float), right.astype(float)
    except (TypeError, OverflowError):
        return False
    return bool(np.abs(left - right).max() <= 1e-14 * np.abs(left).max())


class _Search:
    """Among the plain variables, or the fields of one struct, whose names start with `scope`."""

    def __init__(self, variables: Variables, scope: str) -> None:
        self.scope, self._variables = scope, variables
        shortened = (name.removeprefix(scope) for name in variables.names if name.startswith(scope))
        self._names = [name for name in shortened if "." not in name]
        self.used: list[str] = []
        self._size = 0

    def _value(self, name: str) -> Any:
        return _plain(self._variables.value(self.scope + name))

    def _take(self, name: str) -> Any:
        self.used.append(self.scope + name)
        return self._value(name)

    def _feeds(self, source: str, name: str) -> bool:
        return self.scope + source in self._variables.sources(self.scope + name)

    def _has_chain(self) -> bool:
        return "generator" in self._names or "Q" in self._names or ("T" in self._names and self._may_be_chain("T"))

    def _may_be_chain(self, name: str) -> bool:
        try:
            return len(_shape(self._value(name))) == 2
        except (ModelError, LimitError):
            # With rates beside it, its error is the one to report.
            return any(other in self._names for other in ("rates", "Rin", *USUAL_NAMES["rates"]))

    def _builders(self) -> list[Callable[..., Any]]:
        return [builder for builder in BUILDERS.values() if set(required_keys(builder)) <= set(self._names)]

    def has_model(self) -> bool:
        return self._has_chain() or "builder" in self._names or bool(self._builders())

    def keys(self, has_rates: bool) -> dict[str, Any]:
        table = {}
        for key, kind in (("builder", str), ("parameters", dict), ("version", int | float)):
            if key in self._names and isinstance(self._value(key), kind):
                table[key] = self._take(key)
        if "builder" in table or self._has_chain():
            builder = builder_for(table.get("builder", "FluidQueue"), ())
        else:
            builder = builder_for(
                None, [key for other in self._builders() for key in keys_of(other) if key in self._names]
            )
        wanted = [key for key in keys_of(builder) if key != "rates" or not has_rates]
        for key in wanted:
            name = self._chosen(key) if builder is FluidQueue else key if key in self._names else None
            # An empty matrix is how MATLAB leaves an argument out.
            if name and 0 not in _shape(value := self._take(name)):
                table[key] = self._shaped(key, value)
        if builder is FluidQueue:
            self._add_flows(table, has_rates)
        self._check_the_rest([key for key in wanted if key not in table], "capacity" in table)
        return table

    def _shaped(self, key: str, value: Any) -> Any:
        if key == "phases":
            return [name.strip() if isinstance(name, str) else name for name in _as_list(value)]
        if key in ("generator", "at_empty", "at_full") and not _shape(value):
            value = [[value]]
        if key == "generator":
            self._size = _shape(value)[0]
        if key == "inputs" and isinstance(value, dict):
            return [value]
        return _as_list(value) if key in ("rates", "inflow") else value

    def _chosen(self, key: str) -> str | None:
        """The variable that holds `key`."""
        names = [name for name in (key, *USUAL_NAMES.get(key, ())) if name in self._names and name != "Rin"]
        fitting = [name for name in names if self._fits(key, name, is_alone=len(names) == 1)]
        if not fitting:
            # One of the wrong shape is refused later, unless it plainly is something else.
            others = [name for name in self._names if self.scope + name in self.used]
            kept = [name for name in names if not any(self._feeds(name, other) for other in others)]
            has_flows = key == "rates" and {"Rin", "Rout"} <= set(self._names)
            return None if key == "phases" or has_flows else next(iter(kept), None)
        first, *others = fitting
        for other in others:
            if self._feeds(other, first):
                continue
            if not _agree(self._comparable(key, first), self._comparable(key, other)):
                raise ModelError(f"{key} is given twice, as {first} and as {other}, which differ; rename one")
            self.used.append(self.scope + other)
        return first

    def _comparable(self, key: str, name: str) -> Any:
        return self._vector(name) if key == "rates" else _entries(self._value(name), name)

    def _vector(self, name: str) -> Any:
        value = self._value(name)
        return exact_entries(exact_vector(value if _shape(value) else [value] * self._size, name, self._size))

    def _fits(self, key: str, name: str, is_alone: bool) -> bool:
        try:
            value = self._value(name)
        except (ModelError, LimitError):
            # What was computed from the model is a result, such as the matrix R of a QBD.
            is_result = any(used in self._variables.sources(self.scope + name) for used in self.used)
            has_other = not is_alone or (key == "rates" and "Rout" in self._names)
            if key == "phases" or not has_other or not (name in _WEAK_NAMES or is_result):
                raise
            return False
        shape, n = _shape(value), self._size
        if key == "phases":
            return 0 in shape or all(isinstance(entry, str) for entry in _as_list(value))
        if key == "generator":
            return len(shape) == 2 and shape[0] == shape[1] and (is_alone or name != "T" or _looks_like_chain(value))
        if key in ("rates", "inflow"):
            with suppress(ModelError):
                return (bool(shape) or n == 1) and len(self._vector(name)) == n
            return shape == (n,)
        return True

    def _add_flows(self, table: dict[str, Any], has_rates: bool) -> None:
        """BuTools' Rin and Rout."""
        if "Rin" not in self._names or "generator" not in table or 0 in _shape(self._take("Rin")):
            return
        found = {"inflow": ("Rin", self._vector("Rin"))}
        if "Rout" in self._names and not has_rates:
            self._take("Rout")
            found["rates"] = ("Rin - Rout", found["inflow"][1] - self._vector("Rout"))
        for key, (name, vector) in found.items():
            if key in table and not _agree(vector, exact_entries(exact_vector(table[key], key, self._size))):
                raise ModelError(f"{key} is given twice, the second time as {name}, which differs; rename one")
            table[key] = vector

    def _check_the_rest(self, missing: list[str], has_capacity: bool) -> None:
        """Refuse a variable that was surely meant to be one of the `missing` keys."""
        sources = set().union(*map(self._variables.sources, self.used))
        if has_capacity and self.scope + "capacity" in sources:
            warn("capacity is taken as the size of the buffer, though the model also computes with it")
        for name in self._variables.names:
            short = name.removeprefix(self.scope)
            if name in self.used or name in sources or "." in short:
                continue
            if self.scope and name == short:
                if name == "capacity" and name in missing:
                    raise ModelError(f"capacity stands outside {self.scope[:-1]}, which holds the model; move it in")
                continue
            close = misspelt(short, missing)
            if short.lower().replace("_", "") in ("q0", "qo") and "at_empty" in missing and self._is_square(short):
                close = "Q0"
            if close and short not in missing:
                raise ModelError(f"unknown key {name!r}; did you mean {close}? If not, give it another name")

    def _is_square(self, name: str) -> bool:
        with suppress(ModelError, LimitError):
            return _shape(self._value(name)) == (self._size, self._size)
        return False


def _looks_like_chain(value: Any) -> bool:
    """Whether its rows sum to about zero, or hold symbols."""
    try:
        matrix = as_array(value, "T").astype(float)
    except (TypeError, ValueError, OverflowError):
        return True
    with np.errstate(all="ignore"):
        return bool(np.all(np.abs(matrix.sum(axis=1)) <= 0.01 * np.abs(matrix).sum(axis=1)))
