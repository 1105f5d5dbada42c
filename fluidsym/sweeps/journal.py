"""The finished rows of a sweep, kept on disk as they come, so that even a killed run resumes."""

import hashlib
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.rationals import long_text
from fluidsym.results.numbers import Complex, Real, restored


def row_key(model: dict[str, Any], measures: list[str], arguments: dict[str, Any], digits: int | None) -> str:
    """Stored files hold these keys, so the text must stay the `repr` of (model, (measures, arguments, digits))."""

    def written(value: Any) -> str:
        if isinstance(value, Fraction):
            return f"Fraction({long_text(value.numerator)}, {long_text(value.denominator)})"
        return long_text(value)

    values = ", ".join(f"{name!r}: {written(value)}" for name, value in arguments.items())
    return hashlib.sha256(f"({model!r}, ({measures!r}, {{{values}}}, {digits}))".encode()).hexdigest()


class Journal:
    """One line of JSON for each row. A row's key names all that it depends on, so a stale row is never taken."""

    def __init__(self, table: Path) -> None:
        self._path = table.with_name(table.name + ".resume")
        self.rows: dict[str, dict[str, Any]] = {}
        self._append("")
        for line in self._path.read_bytes().splitlines():
            try:
                key, row = json.loads(line)
                self.rows[key] = {name: _restored(value) for name, value in row.items()}
            except (ValueError, TypeError, AttributeError):
                continue  # The line that was being written when the run ended.

    def add(self, key: str, row: dict[str, Any]) -> None:
        self._append(json.dumps([key, {name: _stored(value) for name, value in row.items()}]))

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _append(self, line: str) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + line)
        except OSError as error:
            raise ModelError(f"cannot write {self._path}: {error.strerror}") from None


def _stored(value: Any) -> Any:
    if isinstance(value, complex):
        return {"real": value.real, "imag": value.imag}
    if isinstance(value, Complex):
        return [_stored(value.real), _stored(value.imag)]
    return [value.digits, *(hex(part) for part in value._mpf_)] if isinstance(value, Real) else value


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return complex(**value)
    if not isinstance(value, list):
        return value
    if isinstance(value[0], list):
        return Complex.of(*map(_restored, value))
    return restored([int(part, 16) for part in value[1:]], value[0])
