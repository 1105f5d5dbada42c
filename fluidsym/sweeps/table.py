"""The rows of a sweep, as a list, as CSV and as a pandas frame."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.messages import listed, warn
from fluidsym.model.numbers import approximate, exact_or_infinite
from fluidsym.model.rationals import exact_text
from fluidsym.results.cells import csv_text, numeral
from fluidsym.sweeps.workers import Row


class SweepTable(list[Row]):
    """What `sweep` returns: a list with a dict for each point, which holds its values, its measures and "error".

    Examples:
        >>> import fluidsym as fs
        >>> fs.sweep(fs.two_state(1, 2, 1, 1), "level.sf(x)", {"x": [0]}, digits=5)[0]
        {'x': 0, 'level.sf(x)': 0.75000, 'error': None}
    """

    def to_frame(self) -> Any:
        """A pandas `DataFrame` with a row for each point, and numbers that pandas can plot and compute with.

        Each number is rounded to float64 or complex128, but parameters that are all whole stay integers. A measure that
        failed is NaN, and the column "error" says why. Phase names stay text. A value beyond the range of float64
        becomes 0 or infinite, with a warning; the list itself keeps all the digits.

        Examples:
            >>> import fluidsym as fs
            >>> table = fs.sweep(lambda c: fs.two_state(1, c, 1, 1), "level.mean()", {"c": [1, "3/2", 2]})
            >>> table.to_frame().set_index("c")["level.mean()"].to_dict()
            {1.0: nan, 1.5: 2.5, 2.0: 1.5}
        """
        try:
            import pandas
        except ImportError:
            raise UnsupportedError("a frame needs pandas: pip install pandas") from None
        names = dict.fromkeys(name for row in self for name in row)
        given = {name: [row.get(name) for row in self] for name in names}
        columns = {name: values if name == "error" else _column(values) for name, values in given.items()}
        if lost := [name for name in names if any(map(_is_lost, given[name], columns[name]))]:
            warn(f"values of {listed(lost)} lie beyond the range of float64, and the frame has lost their digits")
        return pandas.DataFrame(columns)


def _column(values: list[Any]) -> list[Any]:
    try:
        numbers = [math.nan if value is None else _number(value) for value in values]
    except ModelError:
        return values
    is_whole = all(getattr(number, "denominator", 0) == 1 and abs(number) < 2**63 for number in numbers)
    return [int(number) if is_whole else _rounded(number) for number in numbers]


def _number(value: Any) -> Any:
    """A measure as it is, and a parameter exactly."""
    return value if _is_measured(value) else exact_or_infinite(value)


def _is_measured(value: Any) -> bool:
    return isinstance(value, float | complex) or hasattr(value, "digits")


def _rounded(number: Any) -> float | complex:
    if isinstance(number, complex) or hasattr(number, "_mpc_"):
        return complex(number)
    near = number if _is_measured(number) else approximate(number, 64)
    try:
        return float(near)
    except OverflowError:
        return math.inf if near > 0 else -math.inf


def _is_lost(value: Any, rounded: Any) -> bool:
    if value is None or not isinstance(rounded, float | complex) or isinstance(value, float | complex):
        return False
    return not sys.float_info.min <= abs(rounded) < math.inf and _number(value) not in (0, math.inf, -math.inf)


def completed(rows: list[Row]) -> SweepTable:
    """With every column in every row."""
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    # A matrix that failed at one point has its entries' columns from the others.
    matrices = {name.rpartition("[")[0] for name in names if name.endswith("]")}
    columns = [name for name in names if name != "error" and name not in matrices]
    return SweepTable({name: row.get(name) for name in [*columns, "error"]} for row in rows)


def as_csv(rows: Sequence[Row], reword: Callable[[str], str] = str) -> str:
    """`reword` is for the errors."""

    def text(name: str, value: Any) -> str:
        if value is None:
            return ""
        return reword(value) if name == "error" else numeral(value) if _is_measured(value) else exact_text(value)

    return csv_text([rows[0], *((text(*cell) for cell in row.items()) for row in rows)])
