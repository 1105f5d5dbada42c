"""Rates that are given apart from their chain: in a file, as text such as `1,-1` or `up=1,down=-1`, or as they are."""

import os
import re
from pathlib import Path
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.files.delimited import Row, is_number, number, read_rows
from fluidsym.files.formats import content_of, parse_json, parse_keys
from fluidsym.files.matlab.script import Script
from fluidsym.files.storage import plain_text
from fluidsym.files.tables import HEADINGS, RATE_HEADING, header_among, is_numbering, without_empty_columns
from fluidsym.files.transitions import read_market_vector, read_state_rewards
from fluidsym.files.variables import Variables
from fluidsym.files.workspaces import read_rates_among
from fluidsym.model.messages import listed, naming, note, quoted

_LAYOUT = "write the rates as one row, one column or a diagonal matrix, with the names of the phases if you like"
_FILE_NAME = re.compile(r"[^,;=]*\.(?![eE][-+]?[0-9]+$)[A-Za-z]\w*")


def read_rates(rates: Any) -> Any:
    """A list, or a dict by phase. Their entries may be formulas of parameters."""
    if isinstance(rates, os.PathLike) or (isinstance(rates, str) and _is_file_name(rates)):
        with naming(os.fspath(rates)):
            return _from_file(Path(rates))
    if isinstance(rates, str):
        with naming("rates"):
            return _from_text(plain_text(rates).strip())
    return list(rates) if isinstance(rates, tuple) else rates


def _is_file_name(text: str) -> bool:
    return bool(text) and (os.path.exists(text) or bool(_FILE_NAME.fullmatch(text)))


def _from_text(text: str) -> Any:
    if text.startswith("["):
        return text
    text = re.sub(r"^\(([^()]*,[^()]*)\)$", r"\1", text)
    if "=" in text or ":" in text:
        pairs = [re.split(r"[=:]", item) for item in re.split(r"[,;\n]", text) if item.strip()]
        if any(len(pair) != 2 for pair in pairs):
            raise ModelError(f"cannot read {quoted(text)}; write 1,-1, or name every phase, as in up=1,down=-1")
        return _by_label([name.strip() for name, _ in pairs], [value for _, value in pairs])
    return [cell for row in read_rows(text) for cell in row.cells]


def _by_label(labels: list[str], values: list[Any]) -> dict[str, Any]:
    if len(rates := dict(zip(labels, values, strict=True))) < len(labels):
        raise ModelError(
            f"{next(label for label in labels if labels.count(label) > 1) or 'a blank name'} has two rates"
        )
    return rates


def _from_file(path: Path) -> Any:
    kind, content = content_of(path)
    match kind:
        case "variables":
            return read_rates_among(content)
        case "script":
            return read_rates_among(Script(content).variables())
        case "market":
            return read_market_vector(content)
        case "rewards":
            return read_state_rewards(content)
        case "json" | "toml":
            data = parse_json(content) if kind == "json" else parse_keys(content, is_json=False)
            is_keyed = isinstance(data, dict) and ("rates" in data or any(isinstance(x, list) for x in data.values()))
            return read_rates_among(Variables(data, data.get)) if is_keyed else data
        case "sheets":
            names = [name for name in content if RATE_HEADING.fullmatch(name) or name == "R"] or list(content)
            if len(names) != 1:
                raise ModelError(f"name one sheet rates; it has {listed(content or ['no cells'])}")
            return rates_in_rows(content[names[0]])
    return _from_text(content) if re.match(r"[^\n#%]*\w *= *[-+.0-9]", content) else rates_in_rows(read_rows(content))


def rates_in_rows(rows: list[Row], key: str = "rates") -> Any:
    """Of several columns, it is the one whose heading stands for `key`."""
    rows = without_empty_columns(rows)
    start = next((k for k, row in enumerate(rows) if any(map(is_number, row.cells))), len(rows))
    # A frame numbers its columns, above an index with no name.
    start += len(rows) > start + 1 and not rows[start].cells[0] and is_numbering(rows[start].cells[1:])
    header_row = header_among(rows[:start], len(rows[-1].cells) if rows else 0)
    header, body = header_row.cells if header_row else [], rows[start:]
    if header_row:
        # Units may follow the header. Any other row there is a phase whose rate is not a number.
        body = [row for row in rows[rows.index(header_row) + 1 : start] if row.cells[-1][0] not in "(["] + body
    if not body:
        raise ModelError(f"it has no numbers; {_LAYOUT}")
    for row in body:
        if len(row.cells) != len(body[0].cells):
            raise ModelError(f"line {row.line} has {len(row.cells)} cells, unlike line {body[0].line}; {_LAYOUT}")
    width, labels = len(body[0].cells), [row.cells[0] for row in body]
    places = [k for k, cell in enumerate(header) if HEADINGS[key].fullmatch(cell) and len(header) == width]

    def column(k: int) -> list[Any]:
        return [_number(row, k) for row in body]

    if len(body) == 1 and not (width == 2 and places == [1]):
        skip = int(not is_number(labels[0]) or (len(header) == width and not header[0]))
        values, names = [_number(body[0], k) for k in range(skip, width)], header[skip - width :]
        return _by_label(names, values) if len(names) == len(values) > 1 and all(names) else values
    if width == 1:
        return column(0)
    if len(places) == 1 and places[0] > 0:
        # An index may stand before the names.
        has_index = places[0] > 1 and is_numbering(labels) and not any(is_number(row.cells[1]) for row in body)
        if unused := [cell for k, cell in enumerate(header) if k > has_index and k != places[0]]:
            note(f"the {key} are in the column {header[places[0]]}; the model does not use {listed(unused)}")
        return _by_label([row.cells[has_index] for row in body], column(places[0]))
    if width == len(body) and all(
        row.cells[j] and _is_zero(row, j) for i, row in enumerate(body) for j in range(width) if i != j
    ):
        values = [_number(row, k) for k, row in enumerate(body)]
        return _by_label(header, values) if len(header) == width else values
    if width == 2:
        if len(header) != 2 and all(cell.isdigit() for row in body for cell in row.cells):
            raise ModelError(f"line {body[0].line} may have a decimal comma; write a point, or the header phase,rate")
        return _by_label([row.cells[1] for row in body], column(0)) if places == [0] else _by_label(labels, column(1))
    if len(body) == 2 and is_numbering(body[0].cells):
        return [_number(body[1], k) for k in range(width)]
    raise ModelError(f"it has {len(body)} rows of {width} cells; {_LAYOUT}")


def _number(row: Row, column: int) -> Any:
    with naming(f"line {row.line}"):
        return number(row.cells[column])


def _is_zero(row: Row, column: int) -> bool:
    return is_number(row.cells[column]) and number(row.cells[column]) == 0
