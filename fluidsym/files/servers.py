"""The two models that give a server its own rates: priority classes, and independent input and output."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.files.variables import USUAL_NAMES, Variables, as_list, plain, shape_of
from fluidsym.model.arrays import as_array
from fluidsym.model.messages import quoted
from fluidsym.queues.builders import input_output
from fluidsym.queues.priority import PriorityFluidQueue

FLAG = "slows_when_empty"
# Of the keys that these builders lack, those whose loss would go unseen.
WALL_NAMES = ("capacity", "at_empty", "at_full", "Q0")
# Those of BuTools' FluFluQueue.
_TWO_CHAINS = {"input_generator": "Qin", "inflow": "Rin", "output_generator": "Qout", "service": "Rout"}
_OTHER_NAMES: dict[Callable[..., Any], dict[str, str]] = {
    input_output: _TWO_CHAINS | {FLAG: "srv0stop"},
    PriorityFluidQueue: {"generator": "Q", "inflows": "inflows", "service": "service"},
}
_TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def as_flag(value: Any) -> bool:
    """MATLAB and the command line have 0 and 1 for it."""
    if value is None:
        raise ModelError(f"say whether the server's chain slows: add srv0stop = false or true, or --set {FLAG}=false")
    if (text := str(value).strip().lower()) not in _TRUTHS:
        raise ModelError(f"{FLAG} must be true or false; got {quoted(value)}")
    return _TRUTHS[text]


def has_two_chains(names: Collection[str]) -> bool:
    return all(key in names or other in names for key, other in _TWO_CHAINS.items())


def has_classes(variables: Variables, scope: str) -> bool:
    """Whether `inflows` and `service` stand in place of net rates. Beside those, they only served to compute them."""
    own = [scope + "inflows", scope + "service"]
    if not all(name in variables.names for name in own):
        return False
    rates = {scope + name for name in ("rates", "Rout", *USUAL_NAMES["rates"])}.intersection(variables.names)
    return rates <= set().union(*map(variables.sources, own))


def refuse_rows_of_classes(name: str, value: Any, names: Collection[str]) -> None:
    """LINE's FluidPrioQueue has them as R, in the opposite order, beside the service rate d."""
    if len(shape := shape_of(value)) != 2 or not {"d", "service"}.intersection(names):
        return
    if shape[0] != shape[1] or np.any((as_array(value, name) != 0) & ~np.eye(shape[0], dtype=bool)):
        raise ModelError(
            f"{name} has {shape[0]} rows of rates. For priority classes, give service and inflows, the highest "
            f"priority first; FluidPrioQueue has it last, so write inflows = {name}(end:-1:1, :)"
        )


def read_servers(builder: Callable[..., Any], variables: Variables, scope: str) -> tuple[dict[str, Any], list[str]]:
    """The keys of one of the two builders that have other names or shapes here, and the variables that gave them."""
    table: dict[str, Any] = {}
    used: list[str] = []
    for key, other in _OTHER_NAMES.get(builder, {}).items():
        names = [scope + name for name in dict.fromkeys((key, other)) if scope + name in variables.names]
        if names[1:] and names[1] not in variables.sources(names[0]):
            raise ModelError(f"{key} is given twice, as {names[0]} and as {names[1]}; rename one")
        if names:
            table[key] = _shaped(key, plain(variables.value(names[0])), table)
            used.append(names[0])
    if scope + "Qout" in used:
        # FluFluQueue has no default for it, and a script mostly gives it in the call, which is not read.
        table.setdefault(FLAG, None)
    return table, used


def _shaped(key: str, value: Any, before: dict[str, Any]) -> Any:
    """MATLAB has no vector or matrix of one entry, and a matrix of one row or column comes as a vector."""
    if key.endswith("generator"):
        return value if shape_of(value) else [[value]]
    if key == "inflows" and len(shape_of(value)) < 2:
        has_one_phase = shape_of(before.get("generator")) == (1, 1)
        return [[rate] for rate in as_list(value)] if has_one_phase else [as_list(value)]
    return as_list(value) if "input_generator" in before and key != FLAG else value
