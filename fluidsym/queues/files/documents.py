"""Reading a file of any format into plain data, with its decimals exact."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from fluidsym.errors import LimitError, ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import from_decimal
from fluidsym.queues.files.arrays import read_mat, read_npz
from fluidsym.queues.files.storage import decoded, read_bytes
from fluidsym.queues.files.tables import read_table

_TOML_KEY = re.compile(
    r"^\s*(version|builder|generator|up_rate|n|arrival)\s*=(?!\s*\[[^][,]*[;\n][^][]*\])", re.MULTILINE
)


def read_document(path: Path) -> dict[str, Any]:
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix in (".xls", ".xlsx", ".ods"):
        raise ModelError("workbooks are not read; save the sheet as CSV")
    if suffix == ".mat" or data.startswith(b"MATLAB 5"):
        return read_mat(data)
    if suffix == ".npz" or data.startswith(b"PK\3\4"):
        return read_npz(data)
    text = decoded(data)
    if not text.strip():
        raise ModelError("the file is empty; a model needs generator, rates")
    if suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{")):
        return parse_keys(text, is_json=True)
    if suffix == ".toml" or (suffix not in (".csv", ".tsv", ".m") and _TOML_KEY.search(text)):
        return parse_keys(text, is_json=False)
    return read_table(text)


def parse_keys(text: str, is_json: bool) -> dict[str, Any]:
    try:
        if is_json:
            document = json.loads(text, parse_float=_number, parse_int=_number, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text, parse_float=_number)
    except ModelError:
        raise
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        advice = '; fractions and formulas go in quotes, like "1/3"' if re.search(r"[\[,=:]\s*-?\w+ ?/", text) else ""
        if re.search(r"\[[^]\n]*;", text):
            advice = '; a MATLAB matrix goes in quotes, like "[-1 1; 1 -1]"'
        raise ModelError(f"not valid {'JSON' if is_json else 'TOML'}: {error}{advice}") from None
    except ValueError:
        raise ModelError("an integer is too long for TOML; put it in quotes") from None
    except RecursionError:
        raise LimitError("the file is nested too deeply; a matrix needs two levels of brackets") from None
    if not isinstance(document, dict):
        raise ModelError("the file must hold a table of keys, such as generator and rates")
    return document


def _number(numeral: str) -> Any:
    return float(numeral) if numeral.lstrip("+-") in ("inf", "nan") else from_decimal(numeral)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ModelError(f"the key {quoted(key)} appears twice")
        table[key] = value
    return table
