"""Telling the format of a file from its name and content, and parsing TOML and JSON with their decimals exact."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeAlias

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.arrays import read_mat, read_npy, read_npz
from fluidsym.files.hdf5 import read_hdf5
from fluidsym.files.octave import is_octave_text, read_octave_text
from fluidsym.files.storage import decoded, read_bytes
from fluidsym.files.transitions import is_matrix_market
from fluidsym.files.workbooks import is_workbook, read_sheets
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import from_decimal

Kind: TypeAlias = Literal["variables", "sheets", "script", "market", "transitions", "rewards", "json", "toml", "table"]

_KINDS: dict[str, Kind] = {
    ".json": "json",
    ".toml": "toml",
    ".mtx": "market",
    ".tra": "transitions",
    ".srew": "rewards",
}
_TOML_KEY = re.compile(
    r"^[ \t]*(version|builder|generator|up_rate|n|arrival)\s*=(?!\s*\[[^][,]*[;\n][^][]*\])", re.MULTILINE
)
_NEVER_TOML = re.compile(r"^[ \t]*%|^[^#\n]*;[ \t]*$", re.MULTILINE)
_MATRIX = re.compile(r"=[^\[=]{0,80}\[|=\s*(diag|eye|zeros|ones|kron)\b|\A\s*\[[^]]*[0-9]")


def content_of(path: Path) -> tuple[Kind, Any]:
    """The variables of a workspace, the sheets of a workbook, or else text."""
    data, suffix = read_bytes(path), path.suffix.lower()
    if data.startswith(b"MATLAB 7.3") or b"\x89HDF" in (data[:4], data[512:516]):
        return "variables", read_hdf5(data)
    if data.startswith(b"Octave-1-") or (suffix == ".mat" and data.startswith(b"\x1f\x8b")):
        raise ModelError("Octave's binary and zipped formats are not read; save it with -v7 or -text")
    if is_workbook(data) or suffix in (".xlsx", ".xlsm"):
        return "sheets", read_sheets(data)
    if suffix in (".xls", ".ods"):
        raise ModelError(f"{suffix} workbooks are not read; save it as .xlsx, or the sheet as CSV")
    # Octave, and MATLAB with -ascii, write text under the name .mat.
    if data.startswith(b"MATLAB 5") or (suffix == ".mat" and b"\0" in data[:200]):
        return "variables", read_mat(data)
    if suffix == ".npy" or data.startswith(b"\x93NUMPY"):
        return "variables", read_npy(data)
    if suffix == ".npz" or data.startswith(b"PK\3\4"):
        return "variables", read_npz(data)
    # MATLAB long wrote the code page of the system, which does no harm in a comment.
    text = decoded(data, is_strict=suffix != ".m")
    if not text.strip():
        raise ModelError("the file is empty; a model needs generator, rates")
    return ("variables", read_octave_text(text)) if is_octave_text(text) else (_text_kind(text, suffix), text)


def _text_kind(text: str, suffix: str) -> Kind:
    if suffix in _KINDS:
        return _KINDS[suffix]
    if is_matrix_market(text):
        return "market"
    if text.lstrip().startswith("{"):
        return "json"
    if suffix not in (".csv", ".tsv", ".m") and _TOML_KEY.search(text) and not _NEVER_TOML.search(text):
        return "toml"
    code = re.sub(r"[%#].*", "", text)
    is_script = _MATRIX.search(code) or (suffix == ".m" and ("=" in text or "%{" in text))
    return "script" if is_script else "table"


def parse_keys(text: str, is_json: bool) -> dict[str, Any]:
    if is_json:
        document = parse_json(text)
    else:
        with _explained(text, "TOML"):
            document = tomllib.loads(text, parse_float=_number)
    if not isinstance(document, dict):
        raise ModelError("the file must hold a table of keys, such as generator and rates")
    return document


def parse_json(text: str) -> Any:
    with _explained(text, "JSON"):
        return json.loads(text, parse_float=_number, parse_int=_number, object_pairs_hook=_without_repeats)


@contextmanager
def _explained(text: str, language: str) -> Iterator[None]:
    try:
        yield
    except ModelError:
        raise
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        advice = '; fractions and formulas go in quotes, like "1/3"' if re.search(r"[\[,=:]\s*-?\w+ ?/", text) else ""
        if re.search(r"\[[^]\n]*;", text):
            advice = '; a MATLAB matrix goes in quotes, like "[-1 1; 1 -1]"'
        raise ModelError(f"not valid {language}: {error}{advice}") from None
    except ValueError:
        raise ModelError("an integer is too long for TOML; put it in quotes") from None
    except RecursionError:
        raise LimitError("the file is nested too deeply; a matrix needs two levels of brackets") from None


def _number(numeral: str) -> Any:
    return float(numeral) if numeral.lstrip("+-") in ("inf", "nan") else from_decimal(numeral)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ModelError(f"the key {quoted(key)} appears twice")
        table[key] = value
    return table
