"""Reading a TOML or JSON file into plain data, with its decimals exact."""

import codecs
import json
import tomllib
from pathlib import Path
from typing import Any

from fluidsym import limits
from fluidsym.errors import LimitError, ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import from_decimal

_MARKS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def read_document(path: Path) -> dict[str, Any]:
    text = _read_text(path)
    suffix = path.suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    try:
        if is_json:
            document = json.loads(text, parse_float=_number, parse_int=_number, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text, parse_float=_number)
    except ModelError:
        raise
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        advice = '; fractions and formulas go in quotes, like "1/3"' if "/" in text else ""
        raise ModelError(f"not valid {'JSON' if is_json else 'TOML'}: {error}{advice}") from None
    except ValueError:
        raise ModelError("an integer is too long for TOML; put it in quotes") from None
    except RecursionError:
        raise LimitError("the file is nested too deeply; a matrix needs two levels of brackets") from None
    if not isinstance(document, dict):
        raise ModelError("the file must hold a table of keys, such as generator and rates")
    return document


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    limits.check(len(data), limits.FILE_BYTES, "the size of the file in bytes")
    try:
        return data.decode(_MARKS.get(data[:2], "utf-8-sig")).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ModelError(f"line {line} is not UTF-8 text; save the file as UTF-8, in TOML or JSON") from None


def _number(numeral: str) -> Any:
    return float(numeral) if numeral.lstrip("+-") in ("inf", "nan") else from_decimal(numeral)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ModelError(f"the key {quoted(key)} appears twice")
        table[key] = value
    return table
