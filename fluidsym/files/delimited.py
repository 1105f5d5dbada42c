"""Rows of cells from text that a spreadsheet or a person wrote."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from fluidsym.errors import ModelError
from fluidsym.model.messages import note, quoted
from fluidsym.model.syntax import parse_expression

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?")
_DECIMAL_POINT = re.compile(r"[-+]?[0-9]*\.[0-9]+([eE][-+]?[0-9]+)?")
_PERHAPS_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# A name and a number, such as `size = 3`.
SETTING = re.compile(r"([^\W\d][\w ]{0,60}?)\s{0,9}[=:\s]\s*[-+.]?[0-9][-+./0-9eE]*")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}( .*)?")


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(text: str) -> list[Row]:
    """Without blank rows, comments and empty last cells. Decimal commas become points."""
    lines = [(count, line) for count, line in _logical_lines(text) if _has_content(line)]
    # The last line is one of the table, unless it sets a key.
    plain = (line for _, line in reversed(lines) if not re.match(r"\W*(buffer.)?capacity\b", line, re.IGNORECASE))
    delimiter = _delimiter(next(plain, ","))
    rows = []
    for count, line in lines:
        try:
            tidy = line.replace("\t", " ").strip() if delimiter == " " else line
            cells = [cell.strip() for cell in next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise ModelError(f"line {count}: {error}") from None
        while cells and not cells[-1]:
            cells.pop()
        rows.append(Row(count, cells))
    return with_decimal_points([row for row in rows if row.cells], delimiter)


@lru_cache(maxsize=4096)
def number(cell: str) -> Any:
    """The exact value of a cell, or "auto"."""
    if _DATE.fullmatch(cell):
        raise ModelError(f"{quoted(cell)} is a date, as a spreadsheet makes of 1/3; write =1/3 there")
    check_brackets(cell)
    return cell if cell == "auto" else parse_expression(cell)


def check_brackets(cell: str) -> None:
    if re.fullmatch(r"\( *[0-9.,]+([eE][-+]?[0-9]+)? *\)", cell):
        raise ModelError(f"{quoted(cell)} is a negative number in accounts; write it with its sign, without brackets")


def is_number(cell: str) -> bool:
    try:
        number(cell)
    except ModelError:
        return False
    return True


def note_titles(titles: list[Row]) -> None:
    """A title that holds a number may have been meant to set something."""
    for title in titles:
        if SETTING.fullmatch(text := " ".join(title.cells).strip()) or any(map(is_number, title.cells)):
            note(f"line {title.line}, {quoted(text)}, is taken for a title, and sets nothing")


def is_comment(line: str) -> bool:
    return bool(re.match(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|```|sep=.\s*$)", line))


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. A cell in quotes may go on over a few lines, whose ends become spaces."""
    lines, k = text.split("\n"), 0
    while k < len(lines):
        length = 1
        if lines[k].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', lines[k]) and not is_comment(lines[k]):
            length += next((j for j, line in enumerate(lines[k + 1 : k + 9], 1) if line.count('"') % 2), 0)
        yield k + 1, " ".join(lines[k : k + length])
        k += length


def _has_content(line: str) -> bool:
    return bool(line.strip(' \t,;"')) and not is_comment(line)


def _delimiter(line: str) -> str:
    bare = re.sub(r'"[^"]*"|\([^)]{0,500}\)|\[[^]]{0,500}\]', "x", line).strip().rstrip(";")
    if "\t" in bare and not re.search(r"[,;]\t|[^\s,;] +[-+]?[0-9.]+ +[-+0-9]", bare):
        return "\t"
    words = bare.split()
    is_spaced = len(words) > 1 and all("," not in word or _DECIMAL_COMMA.fullmatch(word) for word in words)
    return next((mark for mark in ";|" if mark in bare), " " if is_spaced else ",")


def with_decimal_points(rows: list[Row], delimiter: str) -> list[Row]:
    def matching(pattern: re.Pattern[str]) -> list[tuple[int, str]]:
        return [(row.line, cell) for row in rows for cell in row.cells if pattern.fullmatch(cell)]

    commas = matching(_DECIMAL_COMMA)
    if not commas and delimiter != ";":
        return rows
    points = matching(_DECIMAL_POINT)
    if commas and points:
        raise ModelError(
            f"line {commas[0][0]} has {quoted(commas[0][1])} and line {points[0][0]} has {quoted(points[0][1])}; "
            "use one decimal mark, and no thousands separators"
        )
    # Semicolons go with decimal commas, and other delimiters with points. The unusual mark may group thousands.
    unusual = points if delimiter == ";" else commas
    if unusual and all(_PERHAPS_THOUSANDS.fullmatch(cell) for _, cell in unusual):
        line, cell = unusual[0]
        raise ModelError(
            f"line {line}: {quoted(cell)} may be a decimal or thousands; write {cell}0 or {re.sub('[.,]', '', cell)}"
        )
    return [
        Row(row.line, [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in row.cells])
        for row in rows
    ]
