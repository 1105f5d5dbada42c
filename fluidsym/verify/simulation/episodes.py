"""Many short runs, each followed until it ends, and what each has seen on the way."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fluidsym.model.arrays import Array
from fluidsym.verify.simulation.events import Dynamics, Segments

# Runs still going after this many steps are left unfinished.
MOST_STEPS = 100_000
# A run that has lasted this share of its time is over. Noise can approach the end in steps that rounding swallows.
NEARLY = 1 - 1e-13


class Episodes:
    """Runs from `level` and `phase` until `has_ended(segments)` or the `deadline`, within a `budget` of events.

    Those that are `over` at the start take no time. `opening` is a first step that has been drawn already.
    Their `reward` grows at the rate `weights[phase]`.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        level: Array,
        phase: Array,
        has_ended: Callable[[Segments], Array],
        budget: int,
        random: np.random.Generator,
        over: Array | bool = False,
        deadline: Array | float = np.inf,
        opening: Segments | None = None,
        weights: Array | None = None,
    ) -> None:
        self._dynamics, self._weights, self.reward = dynamics, weights, np.zeros(len(level))
        self.level, self.phase, self.peak = level.copy(), phase.copy(), level.copy()
        self.time, self.lost, self.time_full, self.times_full, self.peak_count = np.zeros((5, len(level)))
        self.deficit, self.events = np.zeros(len(level)), 0
        self._valley, self._heading = np.full(len(level), np.inf), np.zeros(len(level))
        self.finished = np.full(len(level), over)
        if opening is not None:
            self._record(np.arange(len(level)), opening)
        running, deadlines = np.flatnonzero(~self.finished), np.full(len(level), deadline)
        for _ in range(MOST_STEPS):
            if self.events > budget or not running.size:
                break
            self.events += running.size
            left = deadlines[running] - self.time[running]
            segments = dynamics.step(self.level[running], self.phase[running], random, left)
            self._record(running, segments)
            self.finished[running] = has_ended(segments) | (self.time[running] >= deadlines[running] * NEARLY)
            running = running[~self.finished[running]]

    @property
    def valley(self) -> Array:
        """The lowest valley, or 0 where there is none."""
        return np.where(np.isfinite(self._valley), self._valley, 0.0)

    def _record(self, running: Array, segments: Segments) -> None:
        dynamics, heading = self._dynamics, self._heading[running]
        is_full = (segments.level == dynamics.ceiling) & (segments.slope == 0)
        self.time[running] += segments.duration
        self.time_full[running] += segments.duration * is_full
        self.lost[running] += segments.duration * is_full * dynamics.rates[-1, segments.phase] + segments.pushed
        if self._weights is not None:
            self.reward[running] += segments.duration * self._weights[segments.phase]
        fills = (segments.slope > 0) & (segments.end == dynamics.ceiling)
        self.times_full[running] += fills & (dynamics.rates[-1, segments.next_phase] >= 0)
        self.peak[running] = np.maximum(self.peak[running], segments.next_level)
        self.peak_count[running] += (heading > 0) & (segments.slope < 0)
        turns_up = (heading < 0) & (segments.slope > 0)
        self._valley[running] = np.minimum(self._valley[running], np.where(turns_up, segments.level, np.inf))
        self._heading[running] = np.where(segments.slope == 0, heading, segments.slope)
        self.level[running], self.phase[running] = segments.next_level, segments.next_phase
        if segments.jumped:
            self.peak[running] = np.maximum(self.peak[running], segments.end)
            self.lost[running] += segments.overflow
            self.times_full[running] += (segments.overflow > 0) & ~is_full
            self.deficit[running] = (-segments.jumped.cut).clip(min=0)
