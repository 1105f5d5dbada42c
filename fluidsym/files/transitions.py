"""Chains as lists of transitions: rows of from, to and rate, PRISM's .tra, and Matrix Market."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.files.delimited import Row, is_number, note_titles, number
from fluidsym.model.generators import Transitions
from fluidsym.model.labels import are_numbers, numbering
from fluidsym.model.messages import listed, naming, note, quoted
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact

_HEADINGS = (
    re.compile(r"(from|source|src|origin|row|i)( ?(state|phase|node))?|(state|phase) ?from"),
    re.compile(r"(to|target|dst|dest|destination|col|column|j)( ?(state|phase|node))?|(state|phase) ?to"),
    re.compile(r"(transition )?(rate|weight|value|intensity|q)s?( ?[(\[].*)?"),
)


class _Entry(NamedTuple):
    line: int
    source: int
    target: int
    rate: Exact


def _rate(line: int, cell: str) -> Exact:
    with naming(f"line {line}"):
        return exact(number(cell))


def _chain(size: int, entries: list[_Entry]) -> Transitions:
    """Transitions between the same two phases add up. One from a phase to itself is the diagonal, or has no effect."""
    limits.check(size, limits.PHASES, "the number of phases")
    if not size:
        raise ModelError("the chain has no phases")
    rates: dict[tuple[int, int], Exact] = {}
    totals: list[Exact] = [Fraction(0)] * size
    loops, repeats = [], []
    for line, source, target, rate in entries:
        totals[source] += rate
        if source == target and rate > 0:
            loops.append(line)
        elif rate < 0 and source != target:
            raise ModelError(f"line {line}: the rate of a transition cannot be negative; got {quoted(rate)}")
        else:
            repeats += [line] * ((source, target) in rates)
            rates[source, target] = rates.get((source, target), 0) + rate
    if loops and all(abs(total - 1) < 2e-3 for total in totals):
        raise ModelError("the rates out of each phase sum to one, so they look like probabilities: give rates instead")
    if loops:
        note(f"a transition from a phase to itself has no effect: line {listed(loops)}")
    if repeats:
        note(f"the rate of a repeated transition is added to the earlier one: line {listed(repeats)}")
    return Transitions(size, rates)


def _columns(row: Row) -> list[int] | None:
    """Where a header has from, to and rate."""
    cells = [cell.lower().replace("_", " ") for cell in row.cells]
    found = [[k for k, cell in enumerate(cells) if heading.fullmatch(cell)] for heading in _HEADINGS]
    if not found[2] and len(cells) == 3 and found[:2] == [[0], [1]]:
        return [0, 1, 2]
    return [places[0] for places in found] if all(len(places) == 1 for places in found) else None


def _is_transition(row: Row, by_name: bool) -> bool:
    if len(row.cells) != 3 or not is_number(row.cells[2]):
        return False
    if by_name:
        return not any(is_number(cell) or not cell for cell in row.cells[:2])
    rate = number(row.cells[2])
    is_jump = row.cells[0] != row.cells[1]
    return are_numbers(row.cells[:2]) and isinstance(rate, Fraction) and (rate > 0 if is_jump else rate < 0)


def read_edges(rows: list[Row], has_rates: bool) -> dict[str, Any] | None:
    """None if `rows` are not a list of transitions."""
    for position, row in enumerate(rows[:10]):
        # Phases named i and j make a header i,j,rate too, but rows with a negative rate or an empty diagonal.
        if (columns := _columns(row)) and not _is_matrix(rows[position + 1 :], columns):
            note_titles(rows[:position])
            if unused := [cell for k, cell in enumerate(row.cells) if cell and k not in columns]:
                note(f"the model does not use the column {listed(unused)}")
            return _edges(rows[position + 1 :], columns, len(row.cells))
    start = next((k for k, row in enumerate(rows) if any(map(is_number, row.cells))), len(rows))
    body = rows[start:]
    by_name, by_number = (bool(body) and all(_is_transition(row, kind) for row in body) for kind in (True, False))
    if by_number and len(body) == 2 and body[0].cells[0] == body[1].cells[1] == "0":
        # These are also two phases with a diagonal of zeros, and their rates.
        if (body[0].cells[1], body[1].cells[0]) != ("1", "1"):
            return None
        if not has_rates:
            raise ModelError("it may be a list of transitions, or a row per phase; give --rates, or write the diagonal")
    if not (by_name or by_number):
        return None
    note_titles(rows[:start])
    return _edges(body, [0, 1, 2], 3)


def _is_matrix(rows: list[Row], columns: list[int]) -> bool:
    cells = [cell for row in rows for k, cell in enumerate(row.cells) if k in columns[:2]]
    return len(rows) == 2 and any(cell == "auto" or (is_number(cell) and cell[0] == "-") for cell in cells)


def _edges(rows: list[Row], columns: list[int], width: int) -> dict[str, Any]:
    for row in rows:
        if not max(columns) < len(row.cells) <= width or not all(row.cells[k] for k in columns):
            raise ModelError(f"line {row.line} needs a phase to leave, a phase to enter, and a rate")
    # Whole numbers that passed through floats end in .0.
    ends = [[re.sub(r"^([0-9]+)\.0*$", r"\1", row.cells[k]) for k in columns[:2]] for row in rows]
    labels = list(dict.fromkeys(label for pair in ends for label in pair))
    if are_numbers(labels):
        labels.sort(key=int)
    index = {label: k for k, label in enumerate(labels)}
    entries = [
        _Entry(row.line, index[source], index[target], _rate(row.line, row.cells[columns[2]]))
        for row, (source, target) in zip(rows, ends, strict=True)
    ]
    document: dict[str, Any] = {"generator": _chain(len(labels), entries)}
    if labels in (numbering(len(labels)), numbering(len(labels), 1)):
        return document
    if len(labels) > 2 and not are_numbers(labels):
        note(f"the phases are in the order in which they first appear: {listed(labels)}")
    return document | {"phases": labels}


def _lines(text: str) -> list[Row]:
    rows = (Row(line, content.split()) for line, content in enumerate(text.split("\n"), 1))
    return [row for row in rows if row.cells and row.cells[0][0] not in "#%"]


def _counts(row: Row, how_many: int, meaning: str) -> list[int]:
    if len(row.cells) != how_many or not are_numbers(row.cells):
        raise ModelError(f"line {row.line} must give {meaning}")
    return list(map(int, row.cells))


def _entries(rows: list[Row], count: int | None, shape: tuple[int, int], first: int, widest: int) -> list[_Entry]:
    """Of rows `i j rate`, where the phases count from `first`."""
    entries = []
    for line, cells in rows:
        if not 3 <= len(cells) <= widest or not are_numbers(cells[:2]):
            raise ModelError(f"line {line} must give two whole numbers and a rate")
        places = [int(cell) - first for cell in cells[:2]]
        for place, length in zip(places, shape, strict=True):
            if not 0 <= place < length:
                raise ModelError(f"line {line}: {place + first} is not between {first} and {length + first - 1}")
        entries.append(_Entry(line, places[0], places[1], _rate(line, cells[2])))
    if count not in (None, len(entries)):
        raise ModelError(f"it announces {count} entries, but has {len(entries)}; it may have been cut short")
    return entries


def read_tra(text: str) -> Transitions:
    """PRISM's list counts from 0, MRMC's from 1, and Storm's from 0 without giving its size."""
    kind = re.search(r"^\W*(?:Transitions \()?(dtmc|mdp|pomdp)\b", text[:200], re.IGNORECASE | re.MULTILINE)
    if kind:
        raise ModelError(f"it holds a {kind[1].upper()}, but a fluid queue needs a CTMC")
    header, *rows = _lines(text) or [Row(1, [""])]
    count: int | None
    if header.cells[0].upper() == "STATES" and rows:
        words = Row(header.line, header.cells[1:] + rows.pop(0).cells[1:])
        (size, count), first = _counts(words, 2, "STATES n, and the next TRANSITIONS m"), 1
    elif header.cells[0].lower() == "ctmc":
        states = [int(cell) for row in rows for cell in row.cells[:2] if are_numbers([cell])]
        size, count, first = max(states, default=-1) + 1, None, 0
    else:
        (size, count), first = _counts(header, 2, "the numbers of states and of transitions of a CTMC"), 0
    # A fourth word names the action.
    return _chain(size, _entries(rows, count, (size, size), first, widest=4))


def read_state_rewards(text: str) -> list[Exact]:
    """PRISM's .srew: the numbers of states and of rewards, and then each reward other than zero."""
    header, *rows = _lines(text) or [Row(1, [])]
    size, count = _counts(header, 2, "the numbers of states and of rewards")
    limits.check(size, limits.PHASES, "the number of phases")
    for row in rows:
        if len(row.cells) != 2:
            raise ModelError(f"line {row.line} must give a state and its reward")
    doubled = [Row(row.line, [row.cells[0], *row.cells]) for row in rows]
    return _vector(size, _entries(doubled, count, (size, size), 0, widest=3))


def _vector(size: int, entries: list[_Entry]) -> list[Exact]:
    vector: list[Exact] = [Fraction(0)] * size
    for entry in entries:
        vector[max(entry.source, entry.target)] += entry.rate
    return vector


def is_matrix_market(text: str) -> bool:
    return text.lstrip()[:14].lower() == "%%matrixmarket"


def _market(text: str) -> tuple[tuple[int, int], list[_Entry]]:
    """SciPy's reader would round the entries to floats."""
    banner = r"\s*%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(?:real|double|integer)\s+(general|symmetric)\b"
    if not (match := re.match(banner, text, re.IGNORECASE)):
        raise ModelError("it must start like %%MatrixMarket matrix coordinate real general, or array, or symmetric")
    is_dense, is_symmetric = match[1].lower() == "array", match[2].lower() == "symmetric"
    header, *rows = _lines(text) or [Row(2, [])]
    m, n, *count = _counts(header, 3 - is_dense, "the numbers of rows and columns" + " and entries" * (not is_dense))
    limits.check(max(m, n), limits.PHASES, "the number of phases")
    if is_dense:
        cells = [(row.line, cell) for row in rows for cell in row.cells]
        if len(cells) != (expected := n * (n + 1) // 2 if is_symmetric else m * n):
            raise ModelError(f"it announces {expected} entries, but has {len(cells)}; it may have been cut short")
        places = ((i, j) for j in range(n) for i in range(j * is_symmetric, n if is_symmetric else m))
        entries = [_Entry(line, i, j, _rate(line, cell)) for (line, cell), (i, j) in zip(cells, places, strict=True)]
    else:
        entries = _entries(rows, count[0], (m, n), 1, widest=3)
    if is_symmetric:
        if m != n:
            raise ModelError(f"a symmetric matrix must be square, not {m} x {n}")
        entries += [_Entry(line, j, i, rate) for line, i, j, rate in entries if i != j]
    return (m, n), [entry for entry in entries if entry.rate]


def read_market_chain(text: str) -> Transitions:
    (m, n), entries = _market(text)
    if m != n:
        raise ModelError(f"generator must be a square matrix with a row per phase; its shape is {m} x {n}")
    if any(entry.source == entry.target and entry.rate > 0 for entry in entries):
        raise ModelError("its diagonal has a positive entry; give a generator, and not probabilities")
    return _chain(n, entries)


def read_market_vector(text: str) -> list[Exact]:
    (m, n), entries = _market(text)
    if 1 not in (m, n) and (m != n or any(entry.source != entry.target for entry in entries)):
        raise ModelError("it must be a row, a column or a diagonal matrix, with one number per phase")
    return _vector(max(m, n), entries)
