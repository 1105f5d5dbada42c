"""What every simulation has: its size, its confidence, and its random streams."""

from __future__ import annotations

import zlib
from collections.abc import Callable

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.evaluators.base import as_float
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import whole_number

_JUMPS_PER_EPISODE = 20
_OVERRUN = 25
_PILOT_RUNS = 100


class Experiments(Readable):
    """Each family of measures runs its own experiment, when first asked for."""

    def __init__(self, jumps: int, replications: int, confidence: float, seed: int | None) -> None:
        self._replications = whole_number(replications, "replications", least=2)
        self._jumps = whole_number(jumps, "jumps", least=_JUMPS_PER_EPISODE * self._replications)
        limits.check(self._jumps, limits.SIMULATED_JUMPS, "the number of jumps")
        self._confidence = as_float(confidence)
        if not 0 < self._confidence < 1:
            raise ModelError(f"confidence must lie strictly between 0 and 1; got {self._confidence}")
        self._seed = np.random.SeedSequence(None if seed is None else whole_number(seed, "seed")).entropy
        self._count = self._jumps // _JUMPS_PER_EPISODE

    @property
    def _budget(self) -> int:
        """The events that the short runs of one experiment may take."""
        return _OVERRUN * self._jumps

    @property
    def _steps(self) -> int:
        """Of each long run."""
        return self._jumps // self._replications

    def _random(self, *experiment: object) -> np.random.Generator:
        """A stream per experiment, so that no estimate depends on what was asked before it."""
        return np.random.default_rng(
            np.random.SeedSequence(self._seed, spawn_key=[zlib.crc32(repr(experiment).encode())])
        )

    def _affordable(self, events_of: Callable[[int], int], events: float) -> int:
        """How many short runs take about so many events, by those that the runs of a pilot take."""
        pilot = min(self._count, max(_PILOT_RUNS, self._replications))
        return min(self._count, max(pilot, int(pilot * events / max(1, events_of(pilot)))))

    def _chosen(self, weight: Array) -> Array:
        """By weight, a flat index into the long runs for each short one. Its remainder is the replication."""
        return self._random("starts").choice(weight.size, self._count, p=(weight / weight.sum()).ravel())
