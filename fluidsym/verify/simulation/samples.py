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
    """The simulated length of a busy period, with `peak`, `valley`, `peak_count` and `accumulated` of the same runs.

    Examples:
        >>> import fluidsym as fs
        >>> period = fs.simulate(fs.two_state(1, 2, 1, 1), jumps=20_000, confidence=0.999, seed=1).busy_period()
        >>> 3 in period.mean(), 2 in period.peak_count.mean()
        (True, True)
    """

    # Pickles from before rewards and noise lack these.
    _again: Callable[[Any], Episodes] | None = None
    _is_noisy = False

    def __init__(
        self, episodes: Episodes, replication: Array, confidence: float, again: Callable[[Any], Episodes]
    ) -> None:
        super().__init__(episodes.time, replication, confidence, episodes.finished)
        self._episodes, self._again, self._is_noisy = episodes, again, bool(episodes._dynamics.is_noisy.any())

    def accumulated(self, weights: Any) -> Sample:
        """The integral of weights[phase] over the same periods.

        Args:
            weights: a rate for each phase, zero or positive.

        Examples:
            >>> import fluidsym as fs
            >>> period = fs.simulate(fs.two_state(1, 2, 1, 1), jumps=40_000, confidence=0.999, seed=1).busy_period()
            >>> 1 in period.accumulated({"up": 0, "down": 1}).mean()
            True
        """
        if self._again is None:
            raise UnsupportedError("this sample was stored without its queue; simulate it again")
        return self._of(self._again(weights).reward)

    def _of(self, values: Array) -> Sample:
        return Sample(values, self._replication, self._confidence, self._episodes.finished)

    def _require_no_noise(self, measure: str) -> None:
        if self._is_noisy:
            raise UnsupportedError(f"{measure} is not offered for a queue with noise")

    def _require_no_jumps(self, measure: str) -> None:
        self._require_no_noise(measure)
        # Pickles of version 0.1 hold dynamics without `kinds`.
        if getattr(self._episodes._dynamics, "kinds", None):
            raise UnsupportedError(f"{measure} is not offered for a queue with jumps")

    @property
    def peak(self) -> Sample:
        """The highest level of the period.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.5647 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).busy_period().peak.cdf(1)
            True
        """
        self._require_no_noise("peak")
        return self._of(self._episodes.peak)

    @property
    def valley(self) -> Sample:
        """The lowest level at which a fall turns into a rise, or 0 if none does.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.6667 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).busy_period().valley.cdf(0)
            True
        """
        self._require_no_jumps("valley")
        return self._of(np.where(self._episodes.finished, self._episodes.valley, 0.0))

    @property
    def peak_count(self) -> Sample:
        """How often a rise turns into a fall.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 2 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).busy_period().peak_count.mean()
            True
        """
        self._require_no_jumps("peak_count")
        return self._of(self._episodes.peak_count)


class Exits(NamedTuple):
    episodes: Episodes
    replication: Array
    is_upwards: Array


class EscapeSample(Sample):
    """The simulated time of the exit from an interval.

    Attributes:
        phase: the sample of the index of the phase in which the exit comes.

    Examples:
        From the up phase, this level leaves (-1, 2) after the mean time 4, and upwards with the chance 1/2.

        >>> import fluidsym as fs
        >>> simulation = fs.simulate(fs.two_state(1, 1, 1, 1), jumps=20_000, confidence=0.999, seed=1)
        >>> escape = simulation.escape(1, 2, phase="up")
        >>> 4 in escape.mean(), 0.5 in escape.phase.pmf(0)
        (True, True)
    """

    def __init__(self, exits: Callable[[Any], Exits], phase: Any, confidence: float) -> None:
        episodes, replication, _ = exits(0 if phase is None else phase)
        super().__init__(episodes.time, replication, confidence, episodes.finished)
        self._exits, self._start = exits, phase
        self.phase = Sample(
            np.where(episodes.finished, episodes.phase, 0.0), replication, confidence, episodes.finished
        )

    def time(self, phase: Any = None, side: str | None = None) -> Sample:
        """The exit time.

        Args:
            phase: the first phase, or its law; by default that given to `escape`, or else the stationary law.
            side: "up" or "down" makes the time infinite for a path that leaves on the other side.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.1609 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).escape(1, 1).time(0, "up").lst(1)
            True
        """
        if not isinstance(side, str | None) or side not in (None, "up", "down"):
            raise ModelError(f'side must be "up", "down" or None; got {quoted(side)}')
        episodes, replication, is_upwards = self._exits(self._start if phase is None else phase)
        misses = episodes.finished & (is_upwards != (side == "up")) & (side is not None)
        return Sample(np.where(misses, np.inf, episodes.time), replication, self._confidence, episodes.finished)


class LevelSample(Sample):
    """The simulated level X(t) at one time.

    Examples:
        From the level 3, this buffer cannot run empty by the time 1, so its mean moves at the drift -1/2.

        >>> import fluidsym as fs
        >>> simulation = fs.simulate(fs.two_state(1, 2, 1, 1), jumps=20_000, confidence=0.999, seed=1)
        >>> 2.5 in simulation.at_time(1, level=3).mean()
        True
    """

    def __init__(self, levels: Array, replication: Array, confidence: float, ceiling: float) -> None:
        super().__init__(levels, replication, confidence)
        self._ceiling = ceiling

    def prob_empty(self) -> Estimate:
        """P(X(t) = 0).

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.3916 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).at_time(1).prob_empty()
            True
        """
        return self._ratio(self._totals(self._values == 0))

    def prob_full(self) -> Estimate:
        """P(X(t) = capacity).

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.2832 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).at_time(1, 2).prob_full()
            True
        """
        return self._ratio(self._totals(self._values == self._ceiling))
