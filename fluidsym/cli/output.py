"""The output formats. No value is ever cut or wrapped."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

_PLAIN_NUMBER = re.compile(r"-?[0-9./]+(e[-+]?[0-9]+)?")
_LATEX_SPECIALS = {char: rf"\symbol{{{ord(char)}}}" for char in "\\^~"} | {char: "\\" + char for char in "#$%&_{}"}


@dataclass
class Report:
    kind: str
    digits: int | None = None
    values: dict[str, Any] = field(default_factory=dict)
    assumptions: list[Any] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)


def _nested(value: Any, render: Callable[[Any], str]) -> Any:
    """`value` rendered, or nested lists of its rendered entries."""
    if getattr(value, "is_vector", False):
        value = list(value)
    elif hasattr(value, "rows") or hasattr(value, "ndim"):
        value = value.tolist()
    return [_nested(entry, render) for entry in value] if isinstance(value, list) else render(value)


def _text(value: Any) -> str:
    """Numerals are as Python's `float`, `complex` and `Decimal` read them."""
    is_complex = isinstance(value, complex) or hasattr(value, "_mpc_")
    return str(value).strip("()").replace(" ", "") if is_complex else str(value)


def _cells(report: Report, render: Callable[[Any], str]) -> Iterator[tuple[str, str]]:
    """A row for each value, and for each entry of a list or a matrix."""

    def entries(value: Any, index: tuple[int, ...]) -> Iterator[tuple[str, str]]:
        if isinstance(value, str):
            yield f"[{', '.join(map(str, index))}]" if index else "", value
        else:
            for position, entry in enumerate(value):
                yield from entries(entry, (*index, position))

    for measure, value in report.values.items():
        for index, entry in list(entries(_nested(value, render), ())) or [("", "[]")]:
            yield measure + index, entry


def as_table(report: Report) -> str:
    rows = [*_cells(report, _text), *(("assuming", str(condition)) for condition in report.assumptions)]
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows)


def as_json(report: Report) -> str:
    document: dict[str, Any] = {"kind": report.kind}
    if report.digits is not None:
        document["digits"] = report.digits
    if report.kind == "exact":
        document["assumptions"] = [str(condition) for condition in report.assumptions]
    document["values"] = {measure: _nested(value, _text) for measure, value in report.values.items()}
    return json.dumps(document, indent=2)


def as_csv(report: Report) -> str:
    def inert(cell: str) -> str:
        """A spreadsheet would run a cell that starts like a formula."""
        return "'" + cell if cell[:1] in "=+-@" and not _PLAIN_NUMBER.fullmatch(cell) else cell

    rows = [*_cells(report, _text), *(("assuming", str(condition)) for condition in report.assumptions)]
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([("measure", "value"), *(map(inert, row) for row in rows)])
    return buffer.getvalue().rstrip("\n")


def as_latex(report: Report) -> str:
    def typewriter(text: str) -> str:
        return r"\texttt{" + "".join(_LATEX_SPECIALS.get(char, char) for char in " ".join(text.split())) + "}"

    render = _latex_formula if report.kind == "exact" else _latex_numeral
    rows = [(typewriter(name), value) for name, value in _cells(report, render)]
    rows += [("assuming", _latex_formula(condition)) for condition in report.assumptions]
    return "\n".join([r"\begin{tabular}{ll}", *(rf"{name} & ${value}$ \\" for name, value in rows), r"\end{tabular}"])


def _latex_formula(value: Any) -> str:
    import sympy

    return str(sympy.latex(value))


def _latex_numeral(value: Any) -> str:
    from fluidsym.solution.results import latex_number

    return latex_number(_text(value))


FORMATS = {"table": as_table, "json": as_json, "csv": as_csv, "latex": as_latex}
