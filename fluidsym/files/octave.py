"""The text that Octave's `save` writes by default: for each variable, lines such as `# rows: 2`, then its numbers."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.files.arrays import check_size, on_demand, reading
from fluidsym.files.variables import Variables
from fluidsym.model.messages import quoted

_KIND = "Octave text file"
_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)$", re.MULTILINE)
_HEADER = re.compile(r"^[#%] .*$", re.MULTILINE)


class _Block(NamedTuple):
    name: str
    kind: str
    body: str
    # The entries of a cell array, the fields of a struct, or the variables that a function handle has captured.
    parts: list["_Block"]

    def header(self, key: str) -> int | None:
        match = re.search(rf"^[#%] {key}: *([0-9]+) *$", self.body, re.MULTILINE)
        return int(match[1]) if match else None

    def shape_and_words(self) -> tuple[tuple[int, ...], list[str]]:
        words, axes = _HEADER.sub("", self.body).split(), self.header("ndims")
        if axes is not None:
            return tuple(map(int, words[:axes])), words[axes:]
        rows, columns = self.header("rows"), self.header("columns")
        return (() if rows is None or columns is None else (rows, columns)), words


def is_octave_text(text: str) -> bool:
    return bool(_START.search(text[:1000])) and text.lstrip()[:1] in "#%" and "=" not in text[: text.find(" name: ")]


def read_octave_text(text: str) -> Variables:
    pieces = _START.split(text)[1:]
    blocks = (
        _Block(name.strip(), kind.strip(), body, []) for name, kind, body in zip(*[iter(pieces)] * 3, strict=True)
    )
    readers: dict[str, Callable[[], Any]] = {}
    with reading(_KIND):
        for block in blocks:
            _gather_parts(block, blocks, 0)
            if block.kind == "scalar struct" and block.name != "parameters":
                readers |= {f"{block.name}.{part.name}": partial(_value, part) for part in block.parts}
            else:
                readers[block.name] = partial(_value, block)
    return on_demand(readers, _KIND)


def _gather_parts(block: _Block, following: Iterator[_Block], depth: int) -> None:
    limits.check(depth, limits.NESTING, "the nesting of cells and structs")
    count = 0
    if block.kind == "cell":
        count = math.prod(block.shape_and_words()[0])
    elif block.kind in ("scalar struct", "struct", "class", "function handle"):
        count = block.header("length") or 0
    for _ in range(count):
        if (part := next(following, None)) is None:
            raise ModelError(f"the file ends inside {block.name}")
        _gather_parts(part, following, depth + 1)
        block.parts.append(part)


def _value(block: _Block) -> Any:
    kind = block.kind
    if kind.startswith("null_"):
        return []
    if kind == "cell":
        return [_value(part) for part in block.parts]
    if kind == "scalar struct":
        return {part.name: _value(part) for part in block.parts}
    if kind == "struct":
        fields = {part.name: _value(part) for part in block.parts}
        return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
    if kind.endswith("string"):
        lines = re.findall(r"^[#%] length: *[0-9]+\n(.*)", block.body, re.MULTILINE)
        return lines[0] if len(lines) == 1 else lines
    if not re.fullmatch(r"((float|u?int[0-9]+) )?(scalar|(diagonal |sparse )?matrix)|(double_)?range|bool", kind):
        raise ModelError(f"{block.name} is of the type {quoted(kind)}; save real numbers, or names as a cell array")
    shape, words = block.shape_and_words()
    check_size(block.name, shape)
    # Octave prints 0.1 with 17 digits, so these are floats, and not exact decimals.
    numbers = np.array(words, dtype=np.float32 if "float" in kind else np.int64 if "int" in kind else float)
    if kind.endswith("range"):
        start, stop, step = numbers
        check_size(block.name, (count := math.floor((stop - start) / step * (1 + 1e-15)) + 1,))
        return start + step * np.arange(count)
    if "diagonal" in kind:
        matrix = np.zeros(shape, dtype=numbers.dtype)
        np.fill_diagonal(matrix, numbers.reshape(min(shape)))
        return matrix
    if "sparse" in kind:
        rows, columns, entries = numbers.reshape(block.header("nnz") or 0, 3).T
        matrix = np.zeros(shape)
        matrix.flat[np.ravel_multi_index((rows.astype(int) - 1, columns.astype(int) - 1), shape)] = entries
        return matrix
    return numbers.reshape(shape, order="C" if block.header("ndims") is None else "F")[()]
