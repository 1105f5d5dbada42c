"""Finding the model among the variables of a script or of a saved workspace."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import numpy as np

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.jumps import is_inside_a_law, names_under, read_jumps, read_struct, refuse_stray_jumps
from fluidsym.files.keys import (
    ARRIVAL_BUILDERS,
    FLUID_BUILDERS,
    LAW_KEYS,
    WALL_KEYS,
    builder_for,
    keys_of,
    misspelt,
    required_keys,
)
from fluidsym.files.noise import mind_stray_noise, read_noise
from fluidsym.files.servers import WALL_NAMES, has_classes, has_two_chains, read_servers, refuse_rows_of_classes
from fluidsym.files.thresholds import is_inside_thresholds, read_thresholds, refuse_stray_thresholds
from fluidsym.files.variables import USUAL_NAMES, Variables, as_list, plain, shape_of
from fluidsym.model.arrays import as_array, exact_array, exact_entries, exact_vector
from fluidsym.model.messages import listed, note, warn
from fluidsym.queues.builders import input_output
from fluidsym.queues.priority import PriorityFluidQueue
from fluidsym.queues.queue import FluidQueue

# These are as often a time, a count or a cost.
_WEAK_NAMES = ("T", "r", "C")
_SWITCHES = ("on_empty", "on_full")
_READ_APART = ("thresholds", "jumps", "initial", "variances")


def read_workspace(variables: Variables, has_rates: bool) -> dict[str, Any]:
    table, used = read_keys(variables, has_rates)
    if unused := [name for name in variables.names if name not in used]:
        note(f"the model does not use {listed(unused)}")
    return table


def read_keys(variables: Variables, has_rates: bool) -> tuple[dict[str, Any], list[str]]:
    """The keys of the model, and the variables that gave them. With `has_rates`, the rates come from elsewhere."""
    outer = (
        name
        for name in variables.names
        if not is_inside_thresholds(name) and not is_inside_a_law(name, variables.names)
    )
    scopes = dict.fromkeys(name[: name.rfind(".") + 1] for name in outer)
    searches = [search for scope in scopes if (search := _Search(variables, scope)).has_model()]
    searches = [search for search in searches if not search.scope] or searches
    if len(searches) > 1:
        raise ModelError(f"{listed(search.scope[:-1] for search in searches)} each hold a model; keep one")
    if searches:
        return searches[0].keys(has_rates), searches[0].used
    if len(variables.names) == 1:
        (name,) = variables.names
        if table := _lone_matrix(name, plain(variables.value(name))):
            return table, [name]
    found = f"only {listed(variables.names)}" if variables.names else "no variables"
    if any("arrivals" in name.split(".") for name in variables.names):
        found += "; with arrivals, add builder = 'risk_process' or builder = 'workload'"
    raise ModelError(f"a model needs generator, rates, under these names or as Q and R, but the file has {found}")


def read_rates_among(variables: Variables) -> Any:
    """From a file that need not hold a chain."""
    names = [name for name in ("rates", *USUAL_NAMES["rates"]) if name in variables.names] or list(variables.names)
    if len(names) != 1:
        raise ModelError("it must hold the rates as its only variable, or as just one of rates, R, r and C")
    if unused := [name for name in variables.names if name != names[0]]:
        note(f"the rates are {names[0]}; {listed(unused)} in their file went unused")
    return as_list(plain(variables.value(names[0])))


def _lone_matrix(name: str, value: Any) -> dict[str, Any]:
    """A chain, or a row per phase that ends in its rate."""
    shape = shape_of(value)
    if len(shape) != 2 or name in ("rates", *USUAL_NAMES["rates"]) or shape[1] - shape[0] not in (0, 1):
        return {}
    matrix = as_array(value, name)
    return {"generator": matrix[:, : shape[0]]} | ({"rates": matrix[:, -1]} if shape[1] > shape[0] else {})


def _entries(value: Any, name: str) -> Any:
    return exact_entries(exact_array(as_array(as_list(value), name), name))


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
        return plain(self._variables.value(self.scope + name))

    def _take(self, name: str) -> Any:
        self.used.append(self.scope + name)
        return self._value(name)

    def _feeds(self, source: str, name: str) -> bool:
        return self.scope + source in self._variables.sources(self.scope + name)

    def _has_chain(self) -> bool:
        return "generator" in self._names or "Q" in self._names or ("T" in self._names and self._may_be_chain("T"))

    def _may_be_chain(self, name: str) -> bool:
        try:
            return len(shape_of(self._value(name))) == 2
        except (ModelError, LimitError):
            # With rates beside it, its error is the one to report.
            return any(other in self._names for other in ("rates", "Rin", *USUAL_NAMES["rates"]))

    def _builders(self) -> list[Callable[..., Any]]:
        return [builder for builder in FLUID_BUILDERS if set(required_keys(builder)) <= set(self._names)]

    def has_model(self) -> bool:
        return self._has_chain() or "builder" in self._names or bool(self._builders()) or has_two_chains(self._names)

    def _inferred_builder(self, has_rates: bool) -> Callable[..., Any]:
        if self._has_chain():
            return PriorityFluidQueue if has_classes(self._variables, self.scope) and not has_rates else FluidQueue
        if has_two_chains(self._names) and not self._builders():
            return input_output
        return builder_for(None, [key for other in self._builders() for key in keys_of(other) if key in self._names])

    def keys(self, has_rates: bool) -> dict[str, Any]:
        table = {}
        for key, kind in (("builder", str), ("parameters", dict), ("version", int | float)):
            if key in self._names and isinstance(self._value(key), kind):
                table[key] = self._take(key)
        builder = builder_for(table["builder"], ()) if "builder" in table else self._inferred_builder(has_rates)
        wanted = [key for key in keys_of(builder) if key not in _READ_APART and (key != "rates" or not has_rates)]
        first = len(self.used)
        self._add(table, *read_servers(builder, self._variables, self.scope))
        for key in [key for key in wanted if key not in table]:
            is_law = builder in ARRIVAL_BUILDERS and key in LAW_KEYS
            if is_law and (names := names_under(self._variables, self.scope + key)):
                self._add(table, {key: read_struct(self._variables, self.scope + key)}, names)
                continue
            name = self._chosen(key) if builder is FluidQueue else key if key in self._names else None
            # An empty matrix is how MATLAB leaves an argument out.
            if name and 0 not in shape_of(value := self._take(name)):
                table[key] = self._shaped(key, value)
                if key == "rates" and builder is FluidQueue:
                    refuse_rows_of_classes(name, value, self._names)
        if builder is FluidQueue:
            self._add_flows(table, has_rates)
            self._add(table, *read_noise(self._variables, self.scope, self._size, self.used[first:]))
            thresholds, names = read_thresholds(self._variables, self.scope)
            self._add(table, {"thresholds": thresholds} if thresholds else {}, names)
            self._add(table, *read_jumps(self._variables, self.scope, self._size))
        self._check_the_rest([key for key in wanted if key not in table], table)
        return table

    def _add(self, table: dict[str, Any], keys: dict[str, Any], names: list[str]) -> None:
        table |= keys
        self.used += names

    def _shaped(self, key: str, value: Any) -> Any:
        if key == "phases":
            return [name.strip() if isinstance(name, str) else name for name in as_list(value)]
        if key in ("generator", *WALL_KEYS) and not shape_of(value):
            value = [[value]]
        if key == "generator":
            self._size = shape_of(value)[0]
        if key == "inputs" and isinstance(value, dict):
            return [value]
        return as_list(value) if key in ("rates", "inflow") else value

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
        return exact_entries(exact_vector(value if shape_of(value) else [value] * self._size, name, self._size))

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
        shape, n = shape_of(value), self._size
        if key == "phases":
            return 0 in shape or all(isinstance(entry, str) for entry in as_list(value))
        if key == "generator":
            return len(shape) == 2 and shape[0] == shape[1] and (is_alone or name != "T" or _looks_like_chain(value))
        if key in ("rates", "inflow"):
            with suppress(ModelError):
                return (bool(shape) or n == 1) and len(self._vector(name)) == n
            return shape == (n,)
        return True

    def _add_flows(self, table: dict[str, Any], has_rates: bool) -> None:
        """BuTools' Rin and Rout."""
        if "Rin" not in self._names or "generator" not in table or 0 in shape_of(self._take("Rin")):
            return
        found = {"inflow": ("Rin", self._vector("Rin"))}
        if "Rout" in self._names and not has_rates:
            self._take("Rout")
            found["rates"] = ("Rin - Rout", found["inflow"][1] - self._vector("Rout"))
        for key, (name, vector) in found.items():
            if key in table and not _agree(vector, exact_entries(exact_vector(table[key], key, self._size))):
                raise ModelError(f"{key} is given twice, the second time as {name}, which differs; rename one")
            table[key] = vector

    def _check_the_rest(self, missing: list[str], given: Collection[str]) -> None:
        """Refuse a variable that was surely meant to be one of the `missing` keys."""
        sources = set().union(*map(self._variables.sources, self.used))
        if "capacity" in given and self.scope + "capacity" in sources:
            warn("capacity is taken as the size of the buffer, though the model also computes with it")
        unused = [name for name in self._variables.names if name not in self.used and name not in sources]
        refuse_stray_thresholds(self._variables, unused, self._size)
        refuse_stray_jumps(self._variables, unused)
        has_server = "inflows" in given or "output_generator" in given
        if "variances" not in given and "variance" not in (*given, *missing):
            mind_stray_noise(self._variables, unused, self._size, has_server)
        for name in unused:
            short = name.removeprefix(self.scope)
            if short in (*_SWITCHES, *(WALL_NAMES if has_server else ())) and short not in missing:
                raise ModelError(f"{name} would be left out, as no builder takes it; give generator and rates")
            if "." in short:
                continue
            if self.scope and name == short:
                if name in ("capacity", *_SWITCHES) and name in missing:
                    raise ModelError(f"{name} stands outside {self.scope[:-1]}, which holds the model; move it in")
                continue
            close = misspelt(short, missing)
            # A count such as n_full is no slip.
            if close in _SWITCHES and not self._is_square(short):
                close = misspelt(short, set(missing) - set(_SWITCHES))
            if short.lower().replace("_", "") in ("q0", "qo") and "at_empty" in missing and self._is_square(short):
                close = "Q0"
            if close and short not in missing:
                raise ModelError(f"unknown key {name!r}; did you mean {close}? If not, give it another name")

    def _is_square(self, name: str) -> bool:
        with suppress(ModelError, LimitError):
            return shape_of(self._value(name)) == (self._size, self._size)
        return False


def _looks_like_chain(value: Any) -> bool:
    """Whether its rows sum to about zero, or hold symbols."""
    try:
        matrix = as_array(value, "T").astype(float)
    except (TypeError, ValueError, OverflowError):
        return True
    with np.errstate(all="ignore"):
        return bool(np.all(np.abs(matrix.sum(axis=1)) <= 0.01 * np.abs(matrix).sum(axis=1)))
