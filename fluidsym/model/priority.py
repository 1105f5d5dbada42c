"""The checked, exact description of a queue with priority classes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, exact_entries, exact_vector, first_negative, is_nonzero, is_sequence
from fluidsym.model.generators import read_generator
from fluidsym.model.labels import aligned, is_pandas
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.model import Model, _closed_class, _read_names
from fluidsym.model.numbers import exact
from fluidsym.model.regimes import rate_signs


@dataclass(frozen=True, eq=False)
class PriorityModel:
    """`queues[k]` holds the fluid of the classes up to k, which no lower class affects. Its `inflow` is class k's."""

    queues: tuple[Model, ...]
    service: Array
    capacity = None

    @property
    def size(self) -> int:
        return self.queues[0].size

    @property
    def names(self) -> tuple[str, ...] | None:
        return self.queues[0].names

    @property
    def inflows(self) -> list[Array]:
        return [queue.inflow for queue in self.queues if queue.inflow is not None]

    @cached_property
    def symbols(self) -> list[Any]:
        return sorted({symbol for queue in self.queues for symbol in queue.symbols}, key=str)

    def phase_index(self, phase: object) -> int:
        return self.queues[0].phase_index(phase)


def _rows(inflows: Any) -> list[Any]:
    if is_pandas(inflows) and inflows.ndim == 2:
        return [row for _, row in inflows.T.items()]
    if not is_sequence(inflows):
        raise ModelError(f"inflows must be a list with a row of rates for each class; got {quoted(inflows)}")
    plain = inflows.toarray() if hasattr(inflows, "toarray") else inflows
    rows = list(plain.tolist() if hasattr(plain, "rows") or isinstance(plain, np.matrix) else plain)
    if not rows or not all(is_sequence(row) or isinstance(row, Mapping) for row in rows):
        raise ModelError(f"inflows needs a row for each class, with a rate for each phase; got {quoted(inflows)}")
    limits.check(len(rows), limits.PHASES, "the number of classes")
    return rows


def _not_negative(value: Any, name: str, size: int) -> Array:
    vector = exact_entries(exact_vector(value, name, size))
    if (index := first_negative(vector)) is not None:
        raise ModelError(f"{name} is {typed(vector[index])} in phase {index[0]}, but it cannot be negative")
    return vector


def read_priority_model(generator: Any, inflows: Any, service: Any, phases: Any) -> PriorityModel:
    """Check the arguments of `PriorityFluidQueue`."""
    rows = {f"inflows[{k}]": row for k, row in enumerate(_rows(inflows))}
    varies = is_sequence(service) or isinstance(service, Mapping)
    named = {"generator": generator, **rows, "service": service if varies else None}
    arrays, names = aligned(named, _read_names(phases))
    jumps = read_generator(arrays["generator"], "generator")
    size, recurrent = len(jumps), _closed_class(is_nonzero(jumps))
    if names is not None and len(names) != size:
        raise ModelError(f"phases has {len(names)} names, but the generator has {size} phases")
    with naming("service"):
        constant = None if varies else exact(service)
    served = _not_negative(arrays["service"] if varies else [constant] * size, "service", size)
    queues, rates, labels = [], -served, None if names is None else tuple(names)
    for name in rows:
        inflow = _not_negative(arrays[name], name, size)
        rates = np.array([exact(rate) for rate in rates + inflow], dtype=object)
        queues.append(Model(jumps, rates, rate_signs(rates), recurrent, names=labels, inflow=inflow))
    return PriorityModel(tuple(queues), served)
