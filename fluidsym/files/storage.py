"""Bytes and text to and from the disk."""

import codecs
import os
import re
import shutil
import uuid
from pathlib import Path

from fluidsym import limits
from fluidsym.errors import ModelError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What word processors put in place of a minus sign or a space.
_MINUS = re.compile("[\N{MINUS SIGN}\N{EN DASH}](?=[0-9.,])")
_SPACES = re.compile("[\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}]")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    limits.check(len(data), limits.FILE_BYTES, "the size of the file in bytes")
    return data


def decoded(data: bytes, is_strict: bool = True) -> str:
    """With plain newlines, spaces and minus signs. Unless `is_strict`, a byte that is not text becomes U+FFFD."""
    unmarked = {(False, True): "utf-16-le", (True, False): "utf-16-be"}.get((data[:1] == b"\0", data[1:2] == b"\0"))
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), unmarked or "utf-8")
    try:
        text = data.decode(encoding, "strict" if is_strict else "replace")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ModelError(f"line {line} is not {encoding.upper()} text; save the file as UTF-8") from None
    if "\0" in text:
        raise ModelError("it is not a text file; save it as UTF-8 text")
    return plain_text(text.lstrip("\N{BYTE ORDER MARK}").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"))


def plain_text(text: str) -> str:
    return text if text.isascii() else _SPACES.sub(" ", _MINUS.sub("-", text))


def write_atomically(path: Path, content: str | bytes) -> None:
    """The file holds either what it held before, or all of `content`."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device must not be replaced.
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise ModelError(f"cannot write {path}: {error.strerror}") from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
