"""The output formats. No value is ever cut or wrapped."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fluidsym.results.cells import cells, csv_text, nested, numeral

_LATEX_SPECIALS = {char: rf"\symbol{{{ord(char)}}}" for char in "\\^~"} | {char: "\\" + char for char in "#$%&_{}"}


@dataclass
class Report:
    kind: str
    digits: int | None = None
    values: dict[str, Any] = field(default_factory=dict)
    assumptions: list[Any] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)
    # Whether closed forms get names for their repeated parts.
    names_parts: bool = False


def _entries(report: Report) -> dict[str, Any]:
    """An empty matrix has no entries, and stands as None."""
    found = (cells({measure: value}) or {measure: None} for measure, value in report.values.items())
    return {name: entry for entries in found for name, entry in entries.items()}


def _with_names(report: Report) -> tuple[dict[str, Any], list[tuple[Any, Any]]]:
    """The entries, and the parts that they name."""
    entries = _entries(report)
    if not (report.kind == "exact" and report.names_parts):
        return entries, []
    from fluidsym.closed_form.typesetting import named_parts

    filled = [name for name, entry in entries.items() if entry is not None]
    short, parts = named_parts([entries[name] for name in filled])
    return entries | dict(zip(filled, short, strict=True)), parts


def _rows(report: Report, render: Callable[[Any], str], label: Callable[[str], str] = str) -> list[tuple[str, str]]:
    entries, parts = _with_names(report)
    return [
        *((label(name), "[]" if entry is None else render(entry)) for name, entry in entries.items()),
        *(("where", f"{render(name)} = {render(part)}") for name, part in parts),
        *(("assuming", render(condition)) for condition in report.assumptions),
    ]


def _text(report: Report) -> Callable[[Any], str]:
    if report.kind != "exact":
        return numeral
    from fluidsym.closed_form.typesetting import as_text

    return as_text


def as_table(report: Report) -> str:
    rows = _rows(report, _text(report))
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows)


def as_json(report: Report) -> str:
    document: dict[str, Any] = {"kind": report.kind}
    render, (entries, parts) = _text(report), _with_names(report)
    short = dict(zip(_entries(report).values(), entries.values(), strict=True)) if parts else {}
    if report.digits is not None:
        document["digits"] = report.digits
    if report.kind == "exact":
        document["assumptions"] = [render(condition) for condition in report.assumptions]
    document["values"] = {
        measure: nested(value, lambda entry: render(short[entry] if parts else entry))
        for measure, value in report.values.items()
    }
    if report.kind == "exact" and report.names_parts:
        document["where"] = {render(name): render(part) for name, part in parts}
    return json.dumps(document, indent=2)


def as_csv(report: Report) -> str:
    return csv_text([("measure", "value"), *_rows(report, _text(report))]).rstrip("\n")


def as_latex(report: Report) -> str:
    def typewriter(text: str) -> str:
        return r"\texttt{" + "".join(_LATEX_SPECIALS.get(char, char) for char in " ".join(text.split())) + "}"

    rows = _rows(report, _latex_formula if report.kind == "exact" else _latex_numeral, typewriter)
    return "\n".join([r"\begin{tabular}{ll}", *(rf"{name} & ${value}$ \\" for name, value in rows), r"\end{tabular}"])


def _latex_formula(value: Any) -> str:
    from fluidsym.closed_form import typesetting

    return typesetting.as_latex(value)


def _latex_numeral(value: Any) -> str:
    from fluidsym.results.numbers import latex_number

    return latex_number(numeral(value))


FORMATS = {"table": as_table, "json": as_json, "csv": as_csv, "latex": as_latex}
