"""The variables of a script or of a saved workspace."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

USUAL_NAMES = {"generator": ("Q", "T"), "rates": ("R", "r", "C"), "at_empty": ("Q0",), "inflow": ("Rin",)}


class Variables(NamedTuple):
    """The field b of the struct a is named a.b. Values are read only when they are asked for."""

    names: Collection[str]
    value: Callable[[str], Any]
    # The variables from which one was computed, as far as that is known.
    sources: Callable[[str], set[str]] = lambda _name: set()


def shape_of(value: Any) -> tuple[int, ...]:
    if isinstance(value, list):
        return (len(value), len(value[0])) if value and isinstance(value[0], list) else (len(value),)
    return tuple(getattr(value, "shape", ()))


def plain(value: Any) -> Any:
    """With a row or a column as a vector, a single entry as itself, and text in lists."""
    if not isinstance(value, np.ndarray):
        return value
    value = value.squeeze() if value.size else value
    if value.ndim == 0:
        return value[()] if value.dtype.kind == "f" else value.item()
    is_text = value.dtype.kind == "U" or (value.dtype == object and any(isinstance(x, str | dict) for x in value.flat))
    return value.tolist() if is_text else value


def as_list(value: Any) -> Any:
    return value if shape_of(value) else [value]
