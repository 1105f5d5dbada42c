"""Samples that have more to tell than one variable."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.messages import quoted
from fluidsym.verify.simulation.episodes import Episodes
from fluidsym.verify.simulation.estimates import Estimate, Sample


class BusyPeriodSample(Sample):
    def __init__(self, episodes: Episodes, replication: Array, confidence: float) -> None:
        super().__init__(episodes.time, replication, confidence, episodes.finished)
        self._episodes = episodes

    def _of(self, values: Array) -> Sample:
        return Sample(values, self._replication, self._confidence, self._episodes.finished)

    def _require_no_jumps(self, measure: str) -> None:
        # Pickles of version 0.1 hold dynamics without `kinds`.
        if getattr(self._episodes._dynamics, "kinds", None):
            raise UnsupportedError(f"{measure} is not offered for a queue with jumps")

    @property
    def peak(self) -> Sample:
        return self._of(self._episodes.peak)

    @property
    def valley(self) -> Sample:
        self._require_no_jumps("valley")
        return self._of(np.where(self._episodes.finished, self._episodes.valley, 0.0))

    @property
    def peak_count(self) -> Sample:
        self._require_no_jumps("peak_count")
        return self._of(self._episodes.peak_count)


class Exits(NamedTuple):
    episodes: Episodes
    replication: Array
    is_upwards: Array


class EscapeSample(Sample):
    """The exit time, and the `phase` in which the exit comes."""

    def __init__(self, exits: Callable[[Any], Exits], phase: Any, confidence: float) -> None:
        episodes, replication, _ = exits(0 if phase is None else phase)
        super().__init__(episodes.time, replication, confidence, episodes.finished)
        self._exits, self._start = exits, phase
        self.phase = Sample(
            np.where(episodes.finished, episodes.phase, 0.0), replication, confidence, episodes.finished
        )

    def time(self, phase: Any = None, side: str | None = None) -> Sample:
        """The exit time, by default from the phase given to `escape`, or else from the stationary law of the phases.

        With `side`, it is infinite for a path that leaves on the other.
        """
        if not isinstance(side, str | None) or side not in (None, "up", "down"):
            raise ModelError(f'side must be "up", "down" or None; got {quoted(side)}')
        episodes, replication, is_upwards = self._exits(self._start if phase is None else phase)
        misses = episodes.finished & (is_upwards != (side == "up")) & (side is not None)
        return Sample(np.where(misses, np.inf, episodes.time), replication, self._confidence, episodes.finished)


class LevelSample(Sample):
    def __init__(self, levels: Array, replication: Array, confidence: float, ceiling: float) -> None:
        super().__init__(levels, replication, confidence)
        self._ceiling = ceiling

    def prob_empty(self) -> Estimate:
        return self._ratio(self._totals(self._values == 0))

    def prob_full(self) -> Estimate:
        return self._ratio(self._totals(self._values == self._ceiling))
