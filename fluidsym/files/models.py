"""Model files: the keyword arguments of `FluidQueue` or of a builder."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

from fluidsym import limits
from fluidsym.errors import LimitError, ModelError
from fluidsym.files.documents import read_document
from fluidsym.files.keys import (
    ARRAY_KEYS,
    ARRIVAL_BUILDERS,
    FLUID_BUILDERS,
    NEVER_NUMBERS,
    WALL_KEYS,
    builder_for,
    keys_of,
    required_keys,
)
from fluidsym.files.laws import with_laws
from fluidsym.files.noise import NOISE_ADVICE, may_be_noise
from fluidsym.files.parameters import Parameters
from fluidsym.files.rates import read_rates
from fluidsym.files.servers import FLAG, as_flag
from fluidsym.model.arrays import is_sequence
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.numbers import whole_number
from fluidsym.model.rationals import exact_text
from fluidsym.queues.priority import PriorityFluidQueue
from fluidsym.queues.queue import FluidQueue

FORMAT_VERSION = 1
ORACLE_FORMAT, ORACLE_VERSION = "fluidsym-oracle", 1
_RATES_ADVICE = "add them to it, or give them with --rates 1,-1 or --rates FILE (in Python, rates=)"


def load(path: str | os.PathLike[str], parameters: Mapping[str, Any] | None = None, *, rates: Any = None) -> Any:
    r"""Read a queue from a model file, which holds the arguments of `FluidQueue` or of a builder.

    Nothing in the file is run. Whatever it holds that might matter and goes unused is named in a `UserWarning`.

    Args:
        path: TOML or JSON, a table or workbook, a MATLAB script or workspace, NumPy arrays, or a list of transitions.
        parameters: sets or replaces the values of the names that the file uses, or of a key such as `capacity`.
        rates: the net rates, if the file holds only the chain or to replace its own. They may be the path of a file, a
            list, a dict by phase, or text such as "1,-1" or "up=1,down=-1".

    Returns:
        A `FluidQueue`, `PriorityFluidQueue` or `CountableFluidQueue`, as the file says.

    Raises:
        ModelError: the file cannot be read, or holds no valid model.

    Examples:
        >>> import fluidsym as fs, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "model.toml")
        ...     _ = path.write_text('generator = [[-1, 1], [1, -1]] \n rates = [1, "-c"]')
        ...     queue = fs.load(path, {"c": 2})
        >>> queue.solve_exact().level.mean()
        3/2
    """
    return ModelFile(path, rates).build(parameters or {}).queue


@dataclass(frozen=True)
class PathWithRates:
    """A model in two parts, for whatever takes the path of a model file."""

    path: str
    rates: Any

    def __fspath__(self) -> str:
        return self.path


class Built(NamedTuple):
    queue: Any
    # The builder's name and its arguments, with every parameter filled in.
    recipe: dict[str, Any]


class ModelFile:
    def __init__(self, path: str | os.PathLike[str], rates: Any = None) -> None:
        if isinstance(path, PathWithRates):
            rates = path.rates
        if not isinstance(path, str | os.PathLike):
            raise ModelError(f"load needs the path of a model file; got {quoted(path)}")
        self._name = os.fspath(path)
        self._rates = {} if rates is None else {"rates": read_rates(rates)}
        self._declared = {}
        with naming(self._name):
            document = read_document(Path(path), has_rates=rates is not None)
            if isinstance(document, dict):
                if str(document.get("format")) == ORACLE_FORMAT and isinstance(document.get("model"), dict):
                    check_version(document.get("version"), ORACLE_VERSION)
                    document = document["model"]
                self._declared = document.pop("parameters", {})
        self._document = document

    def build(self, parameters: Mapping[str, Any], optional: Collection[str] = ()) -> Built:
        """Of `parameters`, only the `optional` ones may be unknown to the model."""
        with naming(self._name):
            whole = {key: value for key, value in parameters.items() if self._sets_a_key(key, value)}
            parameters = {name: value for name, value in parameters.items() if name not in whole}
            values, document = Parameters(self._declared, parameters), self._document
            table = (document if isinstance(document, dict) else document.table(values)) | self._rates
            table |= {key: list(value) if isinstance(value, tuple) else value for key, value in whole.items()}
            check_version(table.pop("version", FORMAT_VERSION), FORMAT_VERSION)
            # A key such as capacity can be set like a parameter, unless a parameter has its name.
            own = keys_of(builder_for(table.get("builder"), table))
            for key in (key for key in own if key not in NEVER_NUMBERS):
                if key in parameters and key not in self._declared and not _mentions(table.get(key), key):
                    table[key] = key
            try:
                built = _build(table, values)
            except RecursionError:
                raise LimitError(f"the model is nested too deeply; keep under {limits.NESTING} levels") from None
            keys = {*own, *(key for builder in FLUID_BUILDERS for key in keys_of(builder))}
            keys -= {key for key in NEVER_NUMBERS if not _is_array(self._declared.get(key))}
            values.check_use(keys, optional)
            return built

    def _sets_a_key(self, name: str, value: Any) -> bool:
        """To what is no single number, and so no parameter."""
        return name not in self._declared and (_is_array(value) if name in ARRAY_KEYS else name == FLAG)


def _is_array(value: Any) -> bool:
    return value.strip().startswith("[") if isinstance(value, str) else is_sequence(value) or isinstance(value, dict)


def _mentions(value: Any, name: str) -> bool:
    if isinstance(value, list | dict):
        return any(_mentions(entry, name) for entry in (value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and name in re.findall(r"\w+", value)


def check_version(version: Any, newest: int) -> None:
    if whole_number(version, "version", least=1) > newest:
        raise ModelError(f"its format version is newer than {newest}; upgrade fluidsym to read it")


def model_table(built: Built) -> dict[str, Any]:
    """What a model file needs to give the same queue, with every number as text."""
    recipe = built.recipe
    if isinstance(built.queue, FluidQueue):
        recipe = _arguments(built.queue, FluidQueue)
    elif isinstance(built.queue, PriorityFluidQueue):
        recipe = {"builder": PriorityFluidQueue.__name__} | _arguments(built.queue, PriorityFluidQueue)

    def written(value: Any) -> Any:
        if is_dataclass(value):
            return {key: written(part) for key, part in vars(value).items() if part is not None}
        value = value.tolist() if hasattr(value, "tolist") else value
        return [written(entry) for entry in value] if isinstance(value, list | tuple) else exact_text(value)

    # What is unset stays out, so that the table of a queue is the same in every version.
    table = {key: written(value) for key, value in recipe.items() if value is not None}
    return {"version": FORMAT_VERSION} | {
        key: value for key, value in table.items() if value or key not in ("thresholds", "jumps")
    }


def _arguments(queue: object, kind: type) -> dict[str, Any]:
    return {key: getattr(queue, key) for key in keys_of(kind)}


def _build(table: Any, values: Parameters) -> Built:
    if not isinstance(table, dict):
        raise ModelError(f"a model must be a table of keys; got {quoted(table)}")
    table = dict(table)
    builder = builder_for(table.pop("builder", None), table)
    _check_keys(builder, table)
    inputs = table.pop("inputs", [])
    if not isinstance(inputs, list):
        raise ModelError("inputs must be a list of models")
    parts = []
    for position, part in enumerate(inputs):
        with naming(f"inputs[{position}]"):
            parts.append(_build(part, values).queue)
    arguments = {key: _argument(key, value, values) for key, value in table.items()}
    # Elsewhere, a table under `service` goes by the phases' names.
    laws = arguments.keys() if builder in (FluidQueue, *ARRIVAL_BUILDERS) else ()
    queue = builder(*parts, **arguments | {key: with_laws(key, arguments[key]) for key in laws})
    return Built(queue, {"builder": builder.__name__} | arguments)


def _argument(key: str, value: Any, values: Parameters) -> Any:
    if key == "phases":
        return value
    is_word = key == FLAG and str(value).strip().lower() in ("true", "false")
    computed = value if is_word else values.substituted(value, key)
    return as_flag(computed) if key == FLAG else computed


def _check_keys(builder: Callable[..., Any], table: Collection[str]) -> None:
    keys = keys_of(builder)
    for key in table:
        if key not in keys:
            is_noise = key == "variances" and "variance" not in keys
            is_of_one_class = builder is PriorityFluidQueue and key in ("rates", "capacity", *WALL_KEYS)
            if is_noise or is_of_one_class or key in ("thresholds", "on_empty", "on_full", "jumps", "initial"):
                advice = f"only FluidQueue takes it, with a generator and rates; here the keys are {', '.join(keys)}"
                raise ModelError(f"unknown key {quoted(key)} for {builder.__name__}; {advice}")
            advice = suggestion(key, [*keys, "builder", "parameters", "version"])
            if builder is FluidQueue and may_be_noise(key) and not advice.startswith("did you mean"):
                advice = NOISE_ADVICE
            raise ModelError(f"unknown key {quoted(key)} for {builder.__name__}; {advice}")
    if missing := [key for key in required_keys(builder) if key not in table]:
        advice = f"; {_RATES_ADVICE}" if missing == ["rates"] else ""
        raise ModelError(f"{builder.__name__} needs {', '.join(missing)}, which the file does not give{advice}")
