"""A driving chain with infinitely many stages, read and checked one stage at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, as_array, exact_array, exact_entries, is_sequence
from fluidsym.model.generators import cancels, is_left_out
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.numbers import exact, free_symbols, sign, whole_number
from fluidsym.model.rationals import Exact

# For each state of a stage, its rates by (stage, index) of the target.
Rows = list[dict[tuple[int, int], Exact]]

_PLAIN_DTYPES = (np.dtype(float), np.dtype(int), np.dtype(object))


@dataclass(frozen=True)
class SingleServer:
    """An M/M/1 queue: the level rises at `up_rate` while it is busy, and falls at `down_rate` while it is idle."""

    arrival: Exact
    service: Exact
    up_rate: Exact
    down_rate: Exact


@dataclass(eq=False)
class CountableModel:
    transitions: Callable[[int], Mapping[int, Any]]
    net_rates: Callable[[int], Any]
    draining_stages: int
    # From this stage on, a chain that moves one stage at a time does the same in every stage.
    repeats_from: int | None = None
    single_server: SingleServer | None = None
    symbols: list[Any] = field(default_factory=list)
    capacity: None = None
    _rates: dict[int, list[Exact]] = field(default_factory=dict)
    _rows: dict[int, Rows] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rates": {}, "_rows": {}}

    @property
    def is_homogeneous(self) -> bool:
        """Whether the net rates are known to repeat, as well as the jumps."""
        return self.repeats_from is not None and self.net_rates_repeat_from is not None

    @property
    def net_rates_repeat_from(self) -> int | None:
        return getattr(self.net_rates, "repeats_from", None)

    def _entries(self, array: Array, name: str) -> Array:
        entries = exact_entries(exact_array(array, name))
        if any(free_symbols(entry) - set(self.symbols) for entry in entries.flat if not isinstance(entry, Fraction)):
            raise ModelError(f"{name} holds a symbol; only mm1_driven takes symbols")
        return entries

    def rates(self, stage: int) -> list[Exact]:
        if stage not in self._rates:
            name, value = f"rates({stage})", self.net_rates(stage)
            rates = _plain_row(value)
            if rates is None:
                rates = list(self._entries(as_array(value if is_sequence(value) else [value], name), name).ravel())
            if not rates:
                raise ModelError(f"{name} is empty, but every stage needs a state")
            if stage >= self.draining_stages and any(sign(rate) != 1 for rate in rates):
                raise ModelError(
                    f"{name} holds a rate that is not positive, but draining_stages is {self.draining_stages}; raise it"
                )
            self._rates[stage] = rates
        return self._rates[stage]

    def rows(self, stage: int) -> Rows:
        if stage not in self._rows:
            with naming(f"transitions({stage})"):
                self._rows[stage] = self._read_rows(stage, self.transitions(stage))
        return self._rows[stage]

    def _block(self, value: Any, stage: int, target: int) -> list[list[Exact]]:
        shape = len(self.rates(stage)), len(self.rates(target))
        lines = value.tolist() if type(value) is np.ndarray and value.dtype in _PLAIN_DTYPES else value
        plain = [row for row in map(_plain_row, lines if type(lines) is list else [lines]) if row is not None]
        if [len(row) for row in plain] == [shape[1]] * shape[0] and (type(lines) is not list or len(lines) == shape[0]):
            return plain
        name = f"the block for stage {target}"
        block = as_array(value if is_sequence(value) else [[value]], name).astype(object)
        if block.shape != shape and (block.ndim != 1 or 1 not in shape or block.size != max(shape)):
            raise ModelError(f"{name} must be {shape[0]} x {shape[1]}, like the rates of the two stages")
        block = block.reshape(shape)
        if target == stage:
            block[np.diag_indices(len(block))] = [0 if is_left_out(entry) else entry for entry in block.diagonal()]
        return self._entries(block, name).tolist()

    def _read_rows(self, stage: int, blocks: Any) -> Rows:
        if not isinstance(blocks, Mapping):
            raise ModelError(f"it must return a dict from target stage to block; got {quoted(blocks)}")
        rows: Rows = [{} for _ in self.rates(stage)]
        for key, value in blocks.items():
            target = key if type(key) is int and key >= 0 else whole_number(key, "a target stage")
            for row, rates in zip(rows, self._block(value, stage, target), strict=True):
                for j, rate in enumerate(rates):
                    if rate != 0:
                        row[target, j] = rate
        for i, row in enumerate(rows):
            diagonal = row.pop((stage, i), 0)
            if any(sign(rate) == -1 for rate in row.values()):
                raise ModelError(f"row {i} has a negative rate off the diagonal")
            if diagonal != 0 and not cancels(diagonal, np.array(list(row.values()), dtype=object), 1e-14):
                raise ModelError(
                    f"row {i} has the diagonal {typed(diagonal)}, which is not minus its other rates; write 0"
                )
        return rows

    def phase_index(self, phase: Any) -> int:
        """States are numbered through the stages in turn. A pair (stage, index) names one as well."""
        if not is_sequence(phase):
            return whole_number(phase, "phase")
        if len(phase) != 2:
            raise ModelError(f"a phase is a number or a pair (stage, index); got {quoted(phase)}")
        stage, index = (whole_number(part, "phase") for part in phase)
        limits.check(stage, limits.COUNTABLE_STATES, "the stage")
        if index >= len(self.rates(stage)):
            raise ModelError(f"stage {stage} has only {len(self.rates(stage))} states")
        return sum(len(self.rates(earlier)) for earlier in range(stage)) + index


def _plain_row(value: Any) -> list[Exact] | None:
    """A number or a list of them, if they need no checks. Thousands of stages are read, and arrays are slow."""
    row = []
    for entry in value if type(value) is list else [value]:
        if not (type(entry) in (int, Fraction) or (type(entry) in (float, np.float64) and math.isfinite(entry))):
            return None
        row.append(exact(entry))
    return row
