"""Another program's answers, graded against an oracle."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.delimited import Row, check_brackets, read_rows
from fluidsym.files.storage import decoded, read_bytes
from fluidsym.files.workbooks import is_workbook, read_sheets
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.results.cells import cells
from fluidsym.verify.digits import as_number, correct_digits, parse_number
from fluidsym.verify.oracles.oracle import Oracle


class Grade(NamedTuple):
    measure: str
    digits: float
    # None if it is missing.
    answer: str | None
    expected: str


def _key(name: str) -> str:
    plain = re.sub(r"\s", "", name).replace('"', "'").replace("][", ",")
    # A phase's name means the same without its quotes.
    return re.sub(r"'([^\W\d]\w*)'", r"\1", plain)


def grade(oracle: Oracle, answers: Mapping[str, Any]) -> list[Grade]:
    """A grade for each number of the oracle."""
    expected, digits = cells(oracle["values"]), oracle["digits"]
    names = {_key(name) for name in expected}
    # Each entry stands under its own name, and under that of its matrix.
    members: dict[str, list[str]] = {}
    for name in expected:
        for key in {_key(name), re.sub(r"\[[0-9,]+\]$", "", _key(name))}:
            members.setdefault(key, []).append(name)
    given: dict[str, Any] = {}
    for measure, answer in answers.items():
        entries = cells({measure: answer})
        own = members.get(_key(measure), [])
        # MATLAB writes a vector as a flat list, and a 1 x 1 matrix as a number.
        is_flat = not isinstance(answer, list) or not any(isinstance(item, list) for item in answer)
        if len(own) == len(entries) and (is_flat or len(own) == 1):
            entries = dict(zip(own, entries.values(), strict=True))
        for name, entry in entries.items():
            if _key(name) not in names and entry is not None:
                raise ModelError(f"the oracle has no {quoted(name)}; {suggestion(name, list(expected)[:40])}")
            if _key(name) in given:
                raise ModelError(f"{quoted(name)} is answered twice")
            given[_key(name)] = entry

    def graded(name: str, true: str) -> Grade:
        if (answer := given.get(_key(name))) is None:
            return Grade(name, 0.0, None, true)
        with naming(name):
            found = as_number(answer, digits)
        return Grade(name, correct_digits(found, parse_number(true), digits, is_rounded=True), str(answer), true)

    return [graded(name, true) for name, true in expected.items()]


def read_answers(path: Path) -> dict[str, Any]:
    pairs: Sequence[tuple[str, Any]]
    if is_workbook(data := read_bytes(path)):
        pairs = [pair for rows in read_sheets(data).values() for pair in _table_pairs(rows)]
    elif (text := decoded(data)).lstrip()[:1] == "{" or path.suffix.lower() == ".json":
        pairs = _json_pairs(text)
    else:
        pairs = _table_pairs(read_rows(text))
    answers: dict[str, Any] = {}
    for name, answer in pairs:
        if name in answers:
            raise ModelError(f"{quoted(name)} is answered twice")
        answers[name] = answer
    if not answers:
        raise ModelError("it holds no answers; write a row for each, such as level.mean(),1.5")
    return answers


def _json_pairs(text: str) -> tuple[tuple[str, Any], ...]:
    try:
        pairs = json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise ModelError(f"not valid JSON: {error}") from None
    except RecursionError:
        raise LimitError("the file is nested too deeply") from None
    if not isinstance(pairs, tuple):
        raise ModelError('it must map measures to answers, as in {"level.mean()": 1.5}')
    return inner if isinstance(inner := dict(pairs).get("values"), tuple) else pairs


def _table_pairs(rows: list[Row]) -> list[tuple[str, str | None]]:
    pairs: list[tuple[str, str | None]] = []
    for line, row in _named_columns(rows):
        # A frame writes its index first, and no measure is a number.
        while len(row) > 1 and re.fullmatch(r"([0-9]+(\.0)?)?", row[0]):
            row = row[1:]
        # A program may not have quoted the commas inside a name.
        ends = (k for k in range(1, len(row) + 1) if _is_balanced("".join(row[:k])))
        end = next(ends, len(row))
        name, rest = ",".join(row[:end]), row[end:]
        is_heading = not pairs and not re.search(r"[(\[]", name) and not (len(rest) == 1 and _is_number(rest[0]))
        if len(rest) > 1 and not is_heading:
            raise ModelError(f"line {line} needs a measure and one number; it has {len(rest)} values")
        if not is_heading:
            with naming(f"line {line}"):
                check_brackets("".join(rest))
            pairs.append((name, rest[0] if rest else None))
    return pairs


def _named_columns(rows: list[Row]) -> list[Row]:
    """Just the columns measure and value, if a header has them and no row is wider than it."""
    for position, (_, headings) in enumerate(rows[:10]):
        header, body = [cell.lower() for cell in headings], rows[position + 1 :]
        # An index without a heading may come last, unless it could be the decimals of a value.
        width = len(header) + (header[-1] != "value")
        if {"measure", "value"} <= set(header) and all(len(row.cells) <= width for row in body):
            places = [header.index("measure"), header.index("value")]
            picked = [
                Row(row.line, [row.cells[k] for k in places if k < len(row.cells) and row.cells[k]]) for row in body
            ]
            if all(row.cells and _is_balanced(row.cells[0]) for row in picked):
                return picked
    return rows


def _is_balanced(name: str) -> bool:
    return name.count("(") + name.count("[") == name.count(")") + name.count("]")


def _is_number(cell: str) -> bool:
    try:
        parse_number(cell)
    except ModelError:
        return False
    return True
