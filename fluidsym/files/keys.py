"""The keys of a model file: the arguments of `FluidQueue` or of a builder."""

import difflib
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted, suggestion
from fluidsym.queues.arrivals import risk_process, workload
from fluidsym.queues.builders import input_output, on_off_sources, superpose, two_state
from fluidsym.queues.countable import birth_death_driven, mm1_driven, qbd_driven
from fluidsym.queues.priority import PriorityFluidQueue
from fluidsym.queues.queue import FluidQueue

FLUID_BUILDERS = (FluidQueue, two_state, on_off_sources, superpose, mm1_driven, birth_death_driven, qbd_driven)
# Their keys are everyday words, which mean nothing special in the file of another model.
ARRIVAL_BUILDERS = (risk_process, workload)
BUILDERS: dict[str, Callable[..., Any]] = {
    builder.__name__: builder for builder in (*FLUID_BUILDERS, *ARRIVAL_BUILDERS, PriorityFluidQueue, input_output)
}
LAW_KEYS = ("arrivals", "claims", "service")
# A single number of one of these names is not that key.
NEVER_NUMBERS = ("thresholds", "on_empty", "on_full", "jumps", "initial", "claims", "variances")
# Those that a vector or a matrix sets from outside the file.
ARRAY_KEYS = ("variances", "variance", "inflows", "service")
JUMP_FIELDS = ("rates", "size", "direction")
JUMP_FORM = "jumps(1).rates = [1 0]; jumps(1).size.rate = 2; jumps(1).direction = 'down'"
THRESHOLD_FORM = "thresholds(1).level = 2; thresholds(1).rates = [1 -4]"
WALL_KEYS = ("at_empty", "at_full", "on_empty", "on_full")
# Words in their own right, though a letter or two from a key.
_NOT_SLIPS = ("phase", "flow", "nphases", "numphases")


def keys_of(builder: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(builder).parameters)


def required_keys(builder: Callable[..., Any]) -> list[str]:
    return [key for key, spec in inspect.signature(builder).parameters.items() if spec.default is spec.empty]


def builder_for(
    name: Any, keys: Collection[str], among: Mapping[str, Callable[..., Any]] = BUILDERS
) -> Callable[..., Any]:
    """The builder that is named, or else the one that takes most of the keys."""
    if name is None:
        return max(among.values(), key=lambda builder: len(set(keys).intersection(keys_of(builder))))
    if not isinstance(name, str) or name not in among:
        raise ModelError(f"unknown builder {quoted(name)}; {suggestion(str(name), among)}")
    return among[name]


def misspelt(name: str, keys: Collection[str]) -> str | None:
    """The key that `name` is a slip for, if any.

    >>> misspelt("AtEmtpy", ["at_empty"]), misspelt("velocity", ["capacity"])
    ('at_empty', None)
    """
    spellings, plain = {key.replace("_", ""): key for key in keys}, name.lower().replace("_", "")
    close = [] if plain in _NOT_SLIPS else difflib.get_close_matches(plain, spellings, 1, 0.8)
    return spellings[close[0]] if close else None
