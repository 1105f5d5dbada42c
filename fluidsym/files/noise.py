"""Variances among variables. Only that name is read: `S` and `sigma` are as often something else, or a square root."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.keys import misspelt
from fluidsym.files.variables import Variables, as_list, plain, shape_of
from fluidsym.model.arrays import exact_vector, first_negative, is_nonzero
from fluidsym.model.messages import note, warn

_NOISE = re.compile(
    r"[sv][0-9]?|sd|std.?(dev)?|vars?|sig(ma)?s?.?(2|sq|squared)?|noise|vol(atility)?"
    r"|\N{GREEK SMALL LETTER SIGMA}.{0,2}",
    re.IGNORECASE,
)
NOISE_ADVICE = "noise is read only under the name variances, as the squares of the standard deviations"


def may_be_noise(name: str) -> bool:
    """Whether people call variances or standard deviations so.

    >>> [may_be_noise(name) for name in ("S", "sigma_2", "Variance", "size")]
    [True, True, True, False]
    """
    return bool(_NOISE.fullmatch(name) or misspelt(name, ["variances"]))


def read_noise(variables: Variables, scope: str, size: int, used: list[str]) -> tuple[dict[str, Any], list[str]]:
    """The key `variances` of the model that `used` gave, the generator first, and the variable that holds it."""
    if (name := scope + "variances") not in variables.names:
        return {}, []
    is_input = any(name in variables.sources(other) for other in used)
    try:
        value = plain(variables.value(name))
    except (ModelError, LimitError) as error:
        if variables.sources(name).intersection(used[:1]):
            warn(f"the model has no noise: {name} is taken for a result, as it is computed from {used[0]}")
        else:
            warn(f"the model has no noise, since {name} cannot be read: {error}")
        return {}, []
    if 0 in shape_of(value):
        return {}, [name]
    # Any script may have a variable of this name, and such scripts loaded before there was noise.
    if reason := _why_no_noise(value, name, size):
        if not is_input:
            warn(f"the model has no noise, and does not use {name}: {reason}")
        return {}, []
    if is_input:
        warn(f"{name} is taken as the noise, though the model also computes with it")
    return {"variances": as_list(value)}, [name]


def _why_no_noise(value: Any, name: str, size: int) -> str | None:
    if not shape_of(value) and size > 1:
        return f"noise needs a number for each of the {size} phases, as in variances = [1 0]"
    try:
        vector = exact_vector(as_list(value), name, size)
    except ModelError as error:
        return str(error)
    return None if first_negative(vector) is None else "a variance cannot be negative"


def mind_stray_noise(variables: Variables, unused: Collection[str], size: int, has_server: bool) -> None:
    """For a model without noise, which has `size` phases, or 0 if a builder makes them.

    One that `has_server` can take no noise, and no script of that kind is older than noise, so it may be refused.
    """
    for name in unused:
        short = name.rpartition(".")[2]
        if not may_be_noise(short):
            continue
        is_spelt_alike = bool(misspelt(short, ["variances"]))
        if not (_fits_the_phases(variables, name, size) or (short == "variances" and not size)):
            if is_spelt_alike and short != "variances":
                note(f"the model has no noise: that needs variances, with a number for each phase, and not {name}")
        elif is_spelt_alike and has_server:
            raise ModelError(f"{name} would be left out, as this model takes no noise; if it is none, rename it")
        elif is_spelt_alike:
            warn(
                f"the model has no noise, and does not use {name}; noise is read beside a generator and rates, under "
                "the name variances, as in variances = [1 0]"
            )
        else:
            warn(f"the model has no noise, and does not use {name}; {NOISE_ADVICE}")


def _fits_the_phases(variables: Variables, name: str, size: int) -> bool:
    """As a vector or a diagonal matrix, with no negative entry and not all zero."""
    with suppress(ModelError, LimitError):
        value = plain(variables.value(name))
        vector = exact_vector(as_list(value), name, size or max(shape_of(value), default=0))
        return first_negative(vector) is None and bool(np.any(is_nonzero(vector)))
    return False
