"""Values as text, one number to a cell."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

_PLAIN_NUMBER = re.compile(r"-?([0-9./]+(e[-+]?[0-9]+)?|inf)")


def nested(value: Any, render: Callable[[Any], Any]) -> Any:
    """`value` rendered, or nested lists of its rendered entries."""
    if getattr(value, "is_vector", False):
        value = list(value)
    elif hasattr(value, "rows") or hasattr(value, "ndim"):
        value = value.tolist()
    return [nested(entry, render) for entry in value] if isinstance(value, list) else render(value)


def numeral(value: Any) -> str:
    """As Python's `float`, `complex` and `Decimal` read it."""
    is_complex = isinstance(value, complex) or hasattr(value, "_mpc_")
    return str(value).strip("()").replace(" ", "") if is_complex else str(value)


def cells(values: Mapping[str, Any]) -> dict[str, Any]:
    """Each value, and each entry of a list or a matrix, under a name such as psi[0, 1]."""

    def entries(value: Any, index: tuple[int, ...]) -> Iterator[tuple[str, Any]]:
        if isinstance(value, list):
            for position, entry in enumerate(value):
                yield from entries(entry, (*index, position))
        else:
            yield f"[{', '.join(map(str, index))}]" if index else "", value

    return {
        measure + index: entry
        for measure, value in values.items()
        for index, entry in entries(nested(value, lambda entry: entry), ())
    }


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    def inert(cell: str) -> str:
        """A spreadsheet would run a cell that starts like a formula."""
        return "'" + cell if cell.lstrip().startswith(tuple("=+-@")) and not _PLAIN_NUMBER.fullmatch(cell) else cell

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return buffer.getvalue()
