"""Models as plain text: a row per phase, or MATLAB's matrices."""

import re
from functools import lru_cache
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import naming, quoted
from fluidsym.model.syntax import parse_expression
from fluidsym.queues.files.arrays import by_key
from fluidsym.queues.files.delimited import Row, read_rows

_LAYOUT = "each row needs the generator's columns and then the rate"
_STATEMENT = re.compile(r"[\s;,]*(?:(\w+)\s*=\s*)?(?:diag\(\s*(\[[^]]*\])\s*\)|(\[[^]]*\])'?|([^\s;,[]+))")


def read_table(text: str) -> dict[str, Any]:
    code = re.sub(r"[%#].*", "", re.sub(r"\.\.\..*\n", " ", text))
    if re.match(r"\s*(\[|\w+\s*=\s*(\[|diag))", code) or re.search(r"^\s*\w+\s*=\s*\[", code, re.MULTILINE):
        return _read_matlab(code)
    return _read_phases(read_rows(text))


def matlab_matrix(text: str) -> list[list[str]]:
    """The cells of `[a b; c d]`."""
    rows = [re.split(r"[\s,]+", row.strip(" \t,")) for row in re.split(r"[;\n]", text.strip()[1:-1])]
    return [row for row in rows if row != [""]]


def _read_matlab(code: str) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    position, code = 0, code.rstrip("; \t\n")
    while position < len(code):
        statement = _STATEMENT.match(code, position)
        if statement is None or (statement[4] and not statement[1]):
            raise ModelError(f"cannot read {quoted(code[position:].strip())}; write lines such as Q = [-1 1; 1 -1]")
        name, position = statement[1] or "", statement.end()
        if name in variables:
            raise ModelError(f"{name or 'a matrix without a name'} appears twice")
        rows = matlab_matrix(statement[2] or statement[3] or "[]")
        if statement[0].endswith("'") and len({len(row) for row in rows}) == 1:
            rows = [list(column) for column in zip(*rows, strict=True)]
        variables[name] = statement[4] or (rows[0] if len(rows) == 1 and name not in ("Q", "generator") else rows)
    (first, *others) = variables.values()
    if not others and first and all(isinstance(row, list) and len(row) != len(first) for row in first):
        return _read_phases([Row(number, cells) for number, cells in enumerate(first, 1)])
    return by_key(variables)


@lru_cache(maxsize=1024)
def _number(cell: str) -> Any:
    return cell if cell == "auto" else parse_expression(cell)


def _is_number(cell: str) -> bool:
    try:
        _number(cell)
    except ModelError:
        return False
    return True


def _is_numbering(cells: list[str]) -> bool:
    return any(cells == [str(k) for k in range(first, first + len(cells))] for first in (0, 1))


def _is_heading(row: Row, width: int) -> bool:
    """Words where numbers belong. A row with one slip among its numbers is not passed over as a heading."""
    numbers = [cell for cell in row.cells if _is_number(cell)]
    words = [cell for cell in row.cells[1:] if cell and not _is_number(cell)]
    is_title = len(row.cells) < width and len(numbers) <= 1 < len(row.cells) and not _is_number(row.cells[0])
    return not numbers or is_title or (bool(words) and (_is_numbering(numbers) or len(row.cells) != width))


def _read_phases(rows: list[Row]) -> dict[str, Any]:
    used = sorted({k for row in rows for k, cell in enumerate(row.cells) if cell})
    if len(rows) > 1 and len(used) <= used[-1]:
        rows = [Row(row.line, [row.cells[k] for k in used if k < len(row.cells)]) for row in rows]
    width = len(rows[-1].cells) if rows else 0
    while rows and _is_heading(rows[0], width):
        rows = rows[1:]
    # A data frame without labels numbers its columns.
    if rows and [cell for cell in rows[0].cells if cell] in ([str(k) for k in range(n)] for n in (width, width - 1)):
        rows = rows[len(rows[0].cells) > 2 and len(rows) >= width - (not rows[0].cells[0]) :]
    if not rows:
        raise ModelError(f"it has no rows of numbers; {_LAYOUT}")
    limits.check(len(rows), limits.PHASES, "the number of phases")

    size, labels = len(rows), [row.cells[0] for row in rows]
    is_numbered = len(rows[0].cells) == size + 2 and _is_numbering(labels)
    has_names = all(label and not _is_number(label) for label in labels) or (
        len(rows[0].cells) == size + 2 and all(labels) and not all(map(_is_number, labels))
    )
    skip = int(has_names or is_numbered)
    table = [_numbers(row, skip, phase) for phase, row in enumerate(rows)]
    for row, numbers in zip(rows, table, strict=True):
        if len(numbers) != size + 1:
            raise ModelError(f"line {row.line} has {len(numbers)} numbers where {size} rows need {size + 1}; {_LAYOUT}")
    document = {"generator": [row[:-1] for row in table], "rates": [row[-1] for row in table]}
    return document | {"phases": labels} if has_names else document


def _numbers(row: Row, skip: int, phase: int) -> list[Any]:
    with naming(f"line {row.line}"):
        cells = ["auto" if (k, cell) == (phase, "") else cell for k, cell in enumerate(row.cells[skip:])]
        if "" in cells:
            raise ModelError(f"cell {cells.index('') + skip + 1} is empty; write 0")
        return [_number(cell) for cell in cells]
