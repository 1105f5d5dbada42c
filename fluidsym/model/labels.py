"""Inputs that say which phase each entry belongs to: pandas frames and series, and dicts."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from fluidsym.errors import ModelError
from fluidsym.model.messages import listed

Labels: TypeAlias = list[str]


def is_pandas(value: object) -> bool:
    """Whether `value` is a frame or a series, decided without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def are_numbers(labels: Sequence[str]) -> bool:
    return all(label.isascii() and label.isdigit() and len(label) < 19 for label in labels)


def numbering(size: int, first: int = 0) -> Labels:
    return [str(k) for k in range(first, first + size)]


def _axis_labels(axis: Any, name: str) -> Labels:
    labels = [",".join(map(str, label)) if isinstance(label, tuple) else str(label).strip() for label in axis]
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise ModelError(f"{name} has the label {repeated} twice; every label must differ")
    return labels


def split(value: Any, name: str) -> tuple[Any, Labels | None]:
    """The plain entries of `value`, with a matrix's columns in the order of its rows, and their labels if any."""
    if value is None:
        return value, None
    if isinstance(value, Mapping):
        return list(value.values()), _axis_labels(value, name)
    if not is_pandas(value):
        return value, None
    if value.ndim == 1:
        return _entries(value), _axis_labels(value.index, name)
    rows, columns, entries = _axis_labels(value.index, name), _axis_labels(value.columns, name), _entries(value)
    if len(rows) != len(columns) or len(rows) == 1:
        return entries, rows if len(columns) == 1 else columns if len(rows) == 1 else None
    if set(rows) == set(columns):
        return entries[:, _positions(columns, rows)], rows
    # pandas numbers an axis that was given no labels.
    if numbering(len(rows)) not in (rows, columns):
        raise ModelError(f"the rows of {name} are {listed(rows)}, but its columns are {listed(columns)}")
    return entries, columns if rows == numbering(len(rows)) else rows


def _entries(table: Any) -> Any:
    """Each in its own type: a common one would round long integers, and lengthen the decimals of a float32."""
    if table.ndim == 1 or len(set(table.dtypes)) < 2:
        return table.to_numpy()
    entries = table.to_numpy(dtype=object, copy=True)
    for k in range(table.shape[1]):
        entries[:, k] = list(table.iloc[:, k].to_numpy())
    return entries


def _positions(labels: Labels, wanted: Sequence[str]) -> list[int]:
    position = {label: k for k, label in enumerate(labels)}
    return [position[label] for label in wanted]


def _reordered(entries: Any, order: list[int]) -> Any:
    if isinstance(entries, list):
        return [entries[k] for k in order]
    for axis in range(entries.ndim):
        if entries.shape[axis] == len(order):
            entries = entries.take(order, axis=axis)
    return entries


def in_order(value: Any, name: str, *known: Sequence[str] | None) -> Any:
    """The plain entries of `value`, in the order of the phases. Each of `known` is a way to label those.

    Labels that are numbers count the phases, from 0 or from 1, unless the phases have these very labels.

    >>> in_order({"down": -1, "up": 2}, "rates", ["up", "down"])
    [2, -1]
    """
    entries, labels = split(value, name)
    if labels is None:
        return entries
    ways = [way for way in known if way is not None]
    for way in (*ways, numbering(len(labels)), numbering(len(labels), 1)):
        if set(way) == set(labels):
            return _reordered(entries, _positions(labels, way))
    if ways:
        raise ModelError(f"{name} is given for {listed(labels or ['no phase'])}, but the phases are {listed(ways[0])}")
    return entries


def aligned(arrays: dict[str, Any], phases: Sequence[str] | None) -> tuple[dict[str, Any], Sequence[str] | None]:
    """`arrays` without their labels and in one order, and the names of the phases.

    The order is that of `phases` if it holds the labels, and else that of the first array with labels of its own.
    """
    own: Labels | None = None
    for position, (name, value) in enumerate(arrays.items()):
        labels = split(value, name)[1]
        counts = labels is None or (
            labels == numbering(len(labels))
            if position == 0
            else set(labels) in (set(numbering(len(labels))), set(numbering(len(labels), 1)))
        )
        if not counts and (position == 0 or phases is None):
            own = labels
            break
    if own is not None and phases is not None and set(own) & set(phases) and not are_numbers(own):
        # These are the same labels, perhaps with a slip. Quite other names rename the phases.
        is_labelled = [split(value, name)[1] is not None for name, value in arrays.items() if value is not None]
        if set(own) == set(phases) and own != list(phases) and not all(is_labelled):
            raise ModelError(f"phases lists {listed(phases)}, but the generator {listed(own)}; give one order")
        own = None
    ordered = {name: in_order(value, name, own, phases) for name, value in arrays.items()}
    return ordered, own if phases is None and own and not are_numbers(own) else phases
