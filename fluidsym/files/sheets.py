"""The model in a workbook: a table on one sheet, or a sheet for each key."""

import warnings
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.files.delimited import Row, is_number
from fluidsym.files.keys import WALL_KEYS, misspelt
from fluidsym.files.noise import NOISE_ADVICE, may_be_noise
from fluidsym.files.rates import rates_in_rows
from fluidsym.files.tables import HEADINGS, NO_JUMPS, NO_THRESHOLDS, read_table
from fluidsym.files.variables import USUAL_NAMES
from fluidsym.model.messages import listed, naming, note, warn

_KEYS = {name.lower(): key for key in (*HEADINGS, "capacity", *WALL_KEYS) for name in (key, *USUAL_NAMES.get(key, ()))}


def read_model_sheets(sheets: dict[str, list[Row]], has_rates: bool) -> dict[str, Any]:
    for name, rows in sheets.items():
        if len(sheets) > 1 and misspelt(name, ["thresholds"]) and _numbers(rows):
            raise ModelError(f"sheet {name}: {NO_THRESHOLDS}")
    keyed = {name: _KEYS[name.lower()] for name in sheets if name.lower() in _KEYS and len(sheets) > 1}
    has_rates = has_rates or "rates" in keyed.values()
    others = [name for name in sheets if name not in keyed]
    tables = [name for name in others if _holds_a_chain(sheets[name], has_rates)] if others[1:] else others
    if len(tables) > 1:
        raise ModelError(f"the sheets {listed(tables)} each hold a model; save one of them on its own")
    if not others:
        raise ModelError("no sheet holds a generator")
    # If none does, the error is that of the sheet with most numbers.
    main = tables[0] if tables else max(others, key=lambda name: len(_numbers(sheets[name])))
    with naming(f"sheet {main}"):
        document = read_table(sheets[main], has_rates)
    for name, key in keyed.items():
        with naming(f"sheet {name}"):
            if key in document:
                raise ModelError(f"{key} is given twice")
            document[key] = _value(key, sheets[name], document.get("phases"))
    unused = [name for name in others if name != main]
    for name in unused:
        if misspelt(name, ["jumps", "jump_rates", "jump_sizes"]) and _numbers(sheets[name]):
            raise ModelError(f"sheet {name}: {NO_JUMPS}")
        # One number under a name such as Variance is a result.
        is_noise = "variances" not in document and may_be_noise(name) and len(_numbers(sheets[name])) > 1
        close = misspelt(name, set(_KEYS.values()) - document.keys())
        if close and (is_noise or close != "variances"):
            raise ModelError(f"unknown sheet {name!r}; did you mean {close}? If not, give it another name")
        if is_noise:
            warn(f"the model has no noise, and does not use the sheet {name}; {NOISE_ADVICE}")
    if unused:
        note(f"the model is on the sheet {main}, and does not use {listed(unused)}")
    return document


def _numbers(rows: list[Row]) -> list[str]:
    return [cell for row in rows for cell in row.cells if is_number(cell)]


def _holds_a_chain(rows: list[Row], has_rates: bool) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            generator = read_table(rows, has_rates)["generator"]
    except ModelError:
        return False
    return not isinstance(generator, list) or len(generator) > 1


def _value(key: str, rows: list[Row], phases: list[str] | None) -> Any:
    if key in HEADINGS:
        return rates_in_rows(rows, key)
    if key == "capacity":
        if len(numbers := _numbers(rows)) != 1:
            raise ModelError("it must hold one number")
        return numbers[0]
    table = read_table(rows, has_rates=True, is_switch=key.startswith("on_"))
    if table.keys() - {"generator", "phases"} or not isinstance(table["generator"], list):
        raise ModelError("it must hold a square matrix, and nothing else")
    if table.get("phases", phases) != phases:
        raise ModelError(f"its phases are {listed(table['phases'])}; name them as the generator does, in that order")
    return table["generator"]
