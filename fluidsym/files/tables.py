"""Models as tables: a row per phase, with titles, a header, and keys such as the capacity around them."""

import re
from fractions import Fraction
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.files.delimited import SETTING, Row, is_number, note_titles, number
from fluidsym.files.keys import misspelt
from fluidsym.files.noise import NOISE_ADVICE, may_be_noise
from fluidsym.files.transitions import read_edges
from fluidsym.model.labels import numbering
from fluidsym.model.messages import listed, naming, note, quoted, warn

_LAYOUT = "each row needs the generator's columns and then the rate"
_UNIT = r"\s*(?:\([^)]*\)|\[[^]]*\])?"
RATE_HEADING = re.compile(rf"(?:(?:net|fluid)[ _]?)?(?:rate|drift)s?{_UNIT}", re.IGNORECASE)
# Of the rows, columns and sheets that hold a number for each phase.
HEADINGS = {
    "inflow": re.compile(rf"inflow{_UNIT}", re.IGNORECASE),
    "rates": RATE_HEADING,
    "variances": re.compile(rf"(?:noise[ _])?variances?{_UNIT}", re.IGNORECASE),
}
_NOISE_TITLE = re.compile(rf"(?:variances?|sigmas?\^?2?){_UNIT}\s*(?:[=:,]|[-+.0-9])", re.IGNORECASE)
_LAYERS = re.compile(
    rf"(?:thresholds?(?:[ _]level)?|on_empty|on_full){_UNIT}\s*[=,]\s*\S|thresholds?[ :,]+[.0-9]", re.I
)
_JUMP_HEADING = re.compile(rf"jumps?(?:[ _.](?:rate|size)s?)?{_UNIT}", re.IGNORECASE)
_JUMPS = re.compile(rf"{_JUMP_HEADING.pattern}[=:, ][-=:, ./0-9]*[0-9]", re.IGNORECASE)
NO_JUMPS = "a table cannot hold jumps; write the model in TOML"
NO_THRESHOLDS = "a table cannot hold thresholds, nor a row on_empty or on_full; write the model in TOML"
_CAPACITY = re.compile(rf"(?:buffer[ _])?capacity{_UNIT}\s*(?:[=:]|(?![^\s])(?=\s*[-+.0-9]|\s*$))(.*)", re.IGNORECASE)


def read_table(rows: list[Row], has_rates: bool = False, is_switch: bool = False) -> dict[str, Any]:
    """With `has_rates`, the rates come from elsewhere, and the table may be just a chain, or the matrix of a switch."""
    _refuse_layers(rows)
    keys, rows = _split_keys(without_empty_columns(rows))
    rows = without_empty_columns(rows)
    has_rates = has_rates or "rates" in keys
    try:
        document = read_edges(rows, has_rates) or _read_phases(rows, has_rates, is_switch)
    except ModelError as error:
        if any(_JUMP_HEADING.fullmatch(cell) for row in rows for cell in row.cells):
            raise ModelError(f"{error}; {NO_JUMPS}") from None
        if any(_is_other_noise(cell) for row in rows for cell in (row.cells[0], row.cells[-1])):
            raise ModelError(f"{error}; {NOISE_ADVICE}") from None
        raise
    if repeated := sorted(keys.keys() & document.keys()):
        raise ModelError(f"{repeated[0]} is given twice, as a row and as a column")
    chain = document["generator"]
    if len(keys.get("variances", ())) == 1 < (len(chain) if isinstance(chain, list) else chain.size):
        warn("the model has no noise: a row of variances needs a number for each phase, so this one is a title")
        del keys["variances"]
    return document | keys


def _is_other_noise(cell: str) -> bool:
    """Such as sigma. A single letter is more often a phase."""
    word = re.sub(rf"{_UNIT}$", "", cell, count=1)
    return len(word) > 2 and may_be_noise(word) and not HEADINGS["variances"].fullmatch(cell)


def _refuse_layers(rows: list[Row]) -> None:
    """A row of thresholds or jumps would pass for a title. A phase of that name is a row like its neighbours."""
    filled = [[cell for cell in row.cells if cell] for row in rows]
    for k, cells in enumerate(filled):
        neighbours = filled[max(k - 1, 0) : k] + filled[k + 1 : k + 2]
        text = ",".join(cells)
        is_jump = _JUMPS.fullmatch(text)
        if (is_jump or _LAYERS.match(text)) and not any(
            len(cells) > 2 and abs(len(other) - len(cells)) < 2 and not is_number(other[0]) for other in neighbours
        ):
            raise ModelError(f"line {rows[k].line}: {NO_JUMPS if is_jump else NO_THRESHOLDS}")


def without_empty_columns(rows: list[Row]) -> list[Row]:
    """A title may stand to the left of its table, in a column that is otherwise empty."""
    start = next((k for k, row in enumerate(rows) if any(row.cells[:-1]) or is_number(row.cells[-1])), len(rows))
    titles, body = [Row(row.line, row.cells[-1:]) for row in rows[:start]], rows[start:]
    used = sorted({k for row in body for k, cell in enumerate(row.cells) if cell})
    if len(body) < 2 or len(used) > used[-1]:
        return titles + body
    return titles + [Row(row.line, [row.cells[k] for k in used if k < len(row.cells)]) for row in body]


def is_numbering(cells: list[str]) -> bool:
    return cells in (numbering(len(cells)), numbering(len(cells), 1))


def _split_keys(rows: list[Row]) -> tuple[dict[str, Any], list[Row]]:
    """The rows that set a key, above or below the table, and the others."""
    keys: dict[str, Any] = {}
    others: list[Row] = []
    # A phase may have the name of a key, but then it also heads a column.
    headings = {cell for row in rows[:10] for cell in row.cells[1:-1] if not is_number(cell)}
    for row in rows:
        label, *cells = [cell for cell in row.cells if cell]
        with naming(f"line {row.line}"):
            key, value = (None, None) if label in headings and len(cells) > 2 else _key(label, cells)
        if key is None:
            others.append(row)
        elif key in keys:
            raise ModelError(f"line {row.line}: {key} is given twice")
        else:
            keys[key] = value
    return keys, others


def _key(label: str, cells: list[str]) -> tuple[str | None, Any]:
    if match := _CAPACITY.fullmatch(label):
        values = [cell for cell in (match[1].strip(), *cells) if cell not in ("", "=", ":")]
        # Words may follow, such as the unit.
        if not values or any(map(is_number, values[1:])):
            raise ModelError("write the capacity as one number, as in capacity,3")
        return "capacity", number(values[0]) if values[0][0] in "+-.0123456789" else values[0]
    for key, pattern in HEADINGS.items():
        if pattern.fullmatch(label.rstrip(":= ")) and cells and all(map(is_number, cells)):
            return key, list(map(number, cells))
    setting = SETTING.fullmatch(" ".join([label, *cells])) if len(cells) < 3 else None
    if setting and misspelt(setting[1].strip(), ["capacity"]):
        raise ModelError(f"unknown key {quoted(setting[1].strip())}; did you mean capacity?")
    return None, None


def _is_heading(row: Row, width: int) -> bool:
    """Words where numbers belong. A row with one slip among its numbers is not passed over as a heading."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    words = [cell for cell in row.cells[1:] if cell and not is_number(cell)]
    is_title = len(row.cells) < width and len(numbers) <= 1 < len(row.cells) and not is_number(row.cells[0])
    return not numbers or is_title or (bool(words) and (is_numbering(numbers) or len(row.cells) != width))


def _read_phases(rows: list[Row], has_rates: bool, is_switch: bool) -> dict[str, Any]:
    width, start = len(rows[-1].cells) if rows else 0, 0
    if len(rows) > 2 and width < len(rows[-2].cells) - 1 + is_number(rows[-2].cells[0]):
        if (label := rows[-1].cells[0]) and not is_number(label):
            found = f"line {rows[-1].line}, {quoted(' '.join(rows[-1].cells))}, is no full row"
            raise ModelError(
                f"{found}; only capacity, rates, inflow, variances and comments with # may follow the table"
            )
    while start < len(rows) and _is_heading(rows[start], width):
        start += 1
    titles, rows = rows[:start], rows[start:]
    if not rows:
        raise ModelError(f"it has no rows of numbers; {_LAYOUT}")
    limits.check(len(rows) - 1, limits.PHASES, "the number of phases")
    header_row = header_among(titles, width)
    header, rows = _without_remarks(header_row.cells if header_row else [], rows)
    further = sum(any(map(HEADINGS[key].fullmatch, header)) for key in ("inflow", "variances"))
    rows, skip, rate_columns = _layout(rows, has_rates, 0 if is_switch else 1 + further)
    size = len(rows)
    if not (rate_columns or has_rates):
        found = f"line {rows[0].line} has {size} numbers where {size} rows need {size + 1}"
        raise ModelError(f"{found}; {_LAYOUT}, unless the rates are given with --rates (in Python, rates=)")
    labels = [row.cells[0] for row in rows] if skip and not is_numbering([row.cells[0] for row in rows]) else None
    headings = _headings(header, size, skip, rate_columns)
    note_titles(titles := [title for title in titles if not (headings and title is header_row)])
    for title in (title for title in titles if _NOISE_TITLE.match(",".join(title.cells))):
        warn(f"line {title.line} sets no noise; that needs a row such as variances,1,0 with a number for each phase")

    columns, chain, names = _columns(headings, labels, size, rate_columns)
    if headings and "rates" in columns and _is_other_noise(heading := headings[columns["rates"]]):
        warn(f"the column {heading} is taken for the net rates; {NOISE_ADVICE}")
    table = [_numbers(row, skip, size + rate_columns, size, chain[phase]) for phase, row in enumerate(rows)]
    document = {key: [row[k] for row in table] for key, k in columns.items()}
    document["generator"] = [[row[k] for k in chain] for row in table]
    return document | {"phases": names} if names else document


def header_among(titles: list[Row], width: int) -> Row | None:
    """The last, unless that holds units and follows one which heads the rates."""
    heads_rates = (
        row for row in titles[::-1] if len(row.cells) == width and any(map(RATE_HEADING.fullmatch, row.cells))
    )
    return next(heads_rates, titles[-1] if titles else None)


def _without_remarks(header: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Of the headed columns that hold only words, that of the phases' names comes first, and the others go."""
    if any(len(row.cells) != len(header) for row in rows):
        return header, rows
    words = [
        k for k in range(len(header)) if all(row.cells[k][:1].isalpha() and row.cells[k] != "auto" for row in rows)
    ]
    labels = [k for k in words if {row.cells[k] for row in rows} <= set(header)][:1] or [0] * (0 in words)
    needed = (RATE_HEADING, HEADINGS["variances"])
    remarks = [k for k in words if k not in labels and not any(own.fullmatch(header[k]) for own in needed)]
    if remarks:
        note(f"the model does not use the column {listed(header[k] for k in remarks)}")
    order = labels + [k for k in range(len(header)) if k not in labels + remarks]
    return [header[k] for k in order], [Row(row.line, [row.cells[k] for k in order]) for row in rows]


def _layout(rows: list[Row], has_rates: bool, most: int) -> tuple[list[Row], int, int]:
    """The rows of the phases, and the numbers of columns of labels and of rates in them.

    Frames number their rows and columns, and such numbers look like rates. Signs and sums tell them apart.
    """
    first = [cell for cell in rows[0].cells if cell]
    readings = []
    bodies = [rows, rows[1:]] if len(rows) > 2 and is_numbering(first) else [rows]
    for body in bodies[::-1] if first[0] == "0" else bodies:
        labels, width = [row.cells[0] for row in body], max(len(row.cells) for row in body)
        has_names = all(label and not is_number(label) for label in labels)
        may_label = is_numbering(labels) or (all(labels) and not all(map(is_number, labels)))
        for skip in [1] if has_names else [0, 1] if may_label else [0]:
            if 0 <= (extra := width - skip - len(body)) <= most:
                readings.append((not _is_plausible(body, skip), (extra == 0) != has_rates, body, skip, extra))
    if readings:
        return min(readings, key=lambda reading: reading[:2])[2:]
    return rows, int(not any(is_number(row.cells[0]) or not row.cells[0] for row in rows)), int(not has_rates)


def _is_plausible(rows: list[Row], skip: int) -> bool:
    """Whether the first rows could be those of a generator."""
    for i, row in enumerate(rows[:4]):
        cells = row.cells[skip : skip + len(rows)]
        values: list[Any] = [number(cell) if is_number(cell) else None for cell in cells]
        diagonal, others = values[i : i + 1], values[:i] + values[i + 1 :]
        if "" in cells[:i] + cells[i + 1 :] or any(isinstance(value, Fraction) and value < 0 for value in others):
            return False
        if all(isinstance(value, Fraction) for value in values) and any(diagonal):
            if abs(sum(values)) > -diagonal[0] / 20:
                return False
    return True


def _headings(header: list[str], size: int, skip: int, rate_columns: int) -> list[str] | None:
    """A heading for each column of numbers, if `header` has them. That of the labels or the rates may be missing."""
    width, numbers = size + rate_columns, [cell for cell in header if is_number(cell)]
    if numbers and len(numbers) < size:
        return None
    if skip and len(header) == width and rate_columns and not header[0]:
        return [*header[1:], ""]
    if len(header) in (width, width + skip):
        return header[-width:]
    return [*header, ""] if rate_columns == 1 and len(header) == size else None


def _columns(
    headings: list[str] | None, labels: list[str] | None, size: int, rate_columns: int
) -> tuple[dict[str, int], list[int], list[str] | None]:
    """The columns of the rates, the inflow and the variances, that of each phase, and the names of the phases."""
    named = headings or [""] * (size + rate_columns)
    columns: dict[str, int] = {}
    for key, pattern in HEADINGS.items():
        places = [k for k, cell in enumerate(named) if pattern.fullmatch(cell) and cell not in (labels or ())]
        if places and len(columns) < rate_columns:
            columns[key] = places[-1]
    chain = [k for k in range(len(named)) if k not in columns.values()]
    if len(chain) > size:
        # The rates are in the one column that is no phase, or else in the last.
        odd = [k for k in chain if named[k] not in (labels or ())]
        columns["rates"] = odd[0] if len(odd) == 1 else chain[-1]
        chain.remove(columns["rates"])
    names = [named[k] for k in chain]
    if not rate_columns and RATE_HEADING.fullmatch(names[-1]) and labels is None:
        raise ModelError(f"the header ends in {names[-1]}, but {size} rows need {size + 1} columns; {_LAYOUT}")
    if labels:
        if sorted(names) == sorted(labels):
            place = dict(zip(names, chain, strict=True))
            chain = [place[label] for label in labels]
        return columns, chain[:size], labels
    return columns, chain[:size], names if all(names) and len(set(names)) == size and not is_numbering(names) else None


def _numbers(row: Row, skip: int, width: int, size: int, diagonal: int) -> list[Any]:
    cells = row.cells[skip:]
    if len(cells) == diagonal == width - 1:
        cells = [*cells, ""]
    with naming(f"line {row.line}"):
        cells = ["auto" if (k, cell) == (diagonal, "") else cell for k, cell in enumerate(cells)]
        if "" in cells:
            raise ModelError(f"cell {cells.index('') + skip + 1} is empty; write 0")
        numbers = list(map(number, cells))
    if len(numbers) != width:
        advice = _LAYOUT if width > size else "a generator is square"
        raise ModelError(f"line {row.line} has {len(numbers)} numbers where {size} rows need {width}; {advice}")
    return numbers
