"""The output formats. No value is ever cut or wrapped."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from fluidsym.solution.cells import cells, csv_text, nested, numeral

_LATEX_SPECIALS = {char: rf"\symbol{{{ord(char)}}}" for char in "\\^~"} | {char: "\\" + char for char in "#$%&_{}"}


@dataclass
class Report:
    kind: str
    digits: int | None = None
    values: dict[str, Any] = field(default_factory=dict)
    assumptions: list[Any] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)


def _cells(report: Report, render: Callable[[Any], str]) -> Iterator[tuple[str, str]]:
    for measure, value in report.values.items():
        yield from [(name, render(entry)) for name, entry in cells({measure: value}).items()] or [(measure, "[]")]


def as_table(report: Report) -> str:
    rows = [*_cells(report, numeral), *(("assuming", str(condition)) for condition in report.assumptions)]
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows)


def as_json(report: Report) -> str:
    document: dict[str, Any] = {"kind": report.kind}
    if report.digits is not None:
        document["digits"] = report.digits
    if report.kind == "exact":
        document["assumptions"] = [str(condition) for condition in report.assumptions]
    document["values"] = {measure: nested(value, numeral) for measure, value in report.values.items()}
    return json.dumps(document, indent=2)


def as_csv(report: Report) -> str:
    rows = [*_cells(report, numeral), *(("assuming", str(condition)) for condition in report.assumptions)]
    return csv_text([("measure", "value"), *rows]).rstrip("\n")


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

    return latex_number(numeral(value))


FORMATS = {"table": as_table, "json": as_json, "csv": as_csv, "latex": as_latex}
