"""The first passage to 0 or below, from runs that stop at ruin, at a horizon, or where ruin is out of reach."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import Array
from fluidsym.verify.simulation.episodes import Episodes
from fluidsym.verify.simulation.estimates import Estimate, Sample, for_each
from fluidsym.verify.simulation.events import Segments
from fluidsym.verify.simulation.jumps import JumpKind, floats, positive_solution

if TYPE_CHECKING:
    from fluidsym.verify.simulation.simulation import Simulation

# The mean number of ruins that all the runs of an experiment together may miss by stopping at a safe level.
_MISSED = 0.01


def safe_height(
    changes: Array, rates: Array, kinds: list[JumpKind], chance: float, variances: Array | float = 0.0
) -> float:
    """A height that the free level falls by with at most this chance; infinite if none is found.

    Let F = Q - theta C + theta**2 V / 2 + sum_k (D_k E exp(-theta J_k) - diag(D_k 1)). If F h <= 0 and h > 0, then
    h(phase) exp(-theta level) is a supermartingale, so a fall by x has at most the chance
    exp(-theta x) max(h) / min(h).
    """
    leaving = changes.sum(axis=1) + sum(kind.rates.sum(axis=1) for kind in kinds)

    def height(theta: float) -> float:
        with np.errstate(all="ignore"):
            moves = changes + sum(kind.rates * kind.transform(theta) for kind in kinds)
            moves = moves + np.eye(len(rates)) * (theta**2 * variances / 2)
            scale = leaving + theta * np.abs(rates)
            h = positive_solution(np.diag(leaving + theta * rates - 1e-12 * scale) - moves)
        return np.inf if h is None else math.log(h.max() / h.min() / chance) / theta

    theta = next((2.0**power for power in range(64, -64, -1) if height(2.0**power) < np.inf), None)
    return np.inf if theta is None else min(height(theta * factor) for factor in np.linspace(0.5, 2, 13))


class DeficitSample(Sample):
    """The simulated deficit at ruin. It is joint with ruin: `sf(y)` estimates P(ruin, deficit > y).

    Examples:
        Without capital, half of these insurers are ruined, by 1 on average.

        >>> import fluidsym as fs
        >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
        >>> 0.5 in fs.simulate(insurer, jumps=20_000, confidence=0.999, seed=1).ruin(0).deficit.mean()
        True
    """

    def __init__(self, deficits: Array, is_ruined: Array, replication: Array, confidence: float) -> None:
        super().__init__(deficits, replication, confidence)
        self._is_ruined = is_ruined

    def _totals(self, weights: Array) -> Array:
        return super()._totals(weights * self._is_ruined)

    def _runs(self) -> Array:
        return np.bincount(self._replication)


class RuinTime(Readable):
    """The simulated time T of ruin, which is infinite if it never comes.

    `cdf` and `sf` follow the runs only as far as needed, so they also work where the others find runs that do not end.

    Examples:
        >>> import fluidsym as fs
        >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
        >>> time = fs.simulate(insurer, jumps=20_000, confidence=0.999, seed=1).ruin(0).time
        >>> 0.5 in time.sf(float("inf")), time.mean().value
        (True, inf)
    """

    def __init__(self, until: Callable[[float], Sample]) -> None:
        self._until = until

    def _covering(self, x: Any) -> Sample:
        """One sample for all the times, so that a curve is monotone."""
        times: list[float] = []
        for_each(x, times.append)
        return self._until(max(times, default=0.0))

    def cdf(self, x: Any) -> Any:
        """P(T <= x).

        Args:
            x: a number, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1))
            >>> 0.3662 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).time.cdf(1)
            True
        """
        return self._covering(x).cdf(x)

    def sf(self, x: Any) -> Any:
        """P(T > x), with the chance that ruin never comes.

        Args:
            x: a number, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1))
            >>> 0.6338 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).time.sf(1)
            True
        """
        return self._covering(x).sf(x)

    def _between(self, low: float, high: float) -> Estimate:
        return self._until(high)._between(low, high)

    def pmf(self, k: Any) -> Any:
        """P(T = k).

        Args:
            k: a number, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.3679 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(2, 1).time.pmf(1)
            True
        """
        return self._covering(k).pmf(k)

    def lst(self, s: Any) -> Any:
        """E exp(-s T), to which a survivor adds nothing.

        Args:
            s: a number that is not negative, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1))
            >>> 0.2929 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).time.lst(1)
            True
        """

        def at(point: float) -> Any:
            if point < 0:
                raise UnsupportedError("the simulated transform of the time of ruin needs s >= 0")
            return self._until(np.inf).lst(point)

        return for_each(s, at)

    def moment(self, k: int) -> Estimate:
        """E T^k, which is infinite if a run survives.

        Args:
            k: a whole number.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1), barrier=2)
            >>> 50.99 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).time.moment(2)
            True
        """
        return self._until(np.inf).moment(k)

    def mean(self) -> Estimate:
        """E T.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1), barrier=2)
            >>> 4.437 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).time.mean()
            True
        """
        return self.moment(1)

    def var(self) -> Estimate:
        """E T^2 - (E T)^2.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1), barrier=2)
            >>> 31.3 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).time.var()
            True
        """
        return self._until(np.inf).var()


class RuinEstimates(Readable):
    """The simulated first passage to 0 or below, at the time T. The measures mean what those of a solution's do.

    A run stops at ruin, at the horizon, or at a level so high that all the runs together miss fewer than 0.01 ruins on
    average.

    Examples:
        >>> import fluidsym as fs
        >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
        >>> 0.5 in fs.simulate(insurer, jumps=20_000, confidence=0.999, seed=1).ruin(0).probability()
        True
    """

    def __init__(self, simulation: Simulation, level: float, phase: Any) -> None:
        self._simulation, self._level = simulation, level
        self._phases, self._replication = simulation._starts(phase)
        self._by_horizon: dict[float, tuple[Episodes, Array]] = {}

    @cached_property
    def _safe_level(self) -> float:
        simulation, dynamics = self._simulation, self._simulation._dynamics
        if simulation._model.capacity is not None:
            return np.inf
        changes, chance = floats(simulation._model.regimes[-1].jumps), _MISSED / len(self._phases)
        height = safe_height(changes, dynamics.rates[-1], dynamics.kinds, chance, dynamics.variances[-1])
        return float(dynamics.walls[-2]) + height

    def _follow(self, horizon: float, discount: float = 0.0) -> tuple[Episodes, Array]:
        """As many runs as a pilot says that the budget allows, with their replications."""
        simulation, safe = self._simulation, self._safe_level
        dynamics = simulation._dynamics.absorbing(floor=True)

        def has_ended(segments: Segments) -> Array:
            return np.asarray(segments.empties | (segments.next_level > safe))

        def runs(name: str, count: int) -> Episodes:
            phases, random = self._phases[:count], simulation._random(name, self._level, horizon, discount)
            # To discount at a rate is to stop at an exponential time of that rate.
            deadline = random.standard_exponential(count) / discount if discount else horizon
            over = (self._level == 0) & ~simulation._rises_from_empty(phases)
            levels, budget = np.full(count, self._level), simulation._budget
            episodes = Episodes(dynamics, levels, phases, has_ended, budget, random, over, deadline)
            if not episodes.finished.all():
                advice = "a higher discount" if discount else "a shorter horizon" if horizon < np.inf else "a horizon"
                raise UnsupportedError(
                    f"some runs had not ended, and ruin may yet come; give {advice}, or raise `jumps`"
                )
            return episodes

        count = simulation._affordable(lambda pilot: runs("ruin pilot", pilot).events, simulation._budget / 3)
        return runs("ruin", count), self._replication[:count]

    def _until(self, time: float) -> tuple[Episodes, Array]:
        """Times up to the same power of 2 share their runs. Ruin at that very time is still seen."""
        horizon = np.inf if time > 1e300 else 2.0 ** math.ceil(math.log2(max(time, 1e-100))) * (1 + 1e-9)
        if horizon not in self._by_horizon:
            self._by_horizon[horizon] = self._follow(horizon)
        return self._by_horizon[horizon]

    def _times(self, horizon: float) -> Sample:
        episodes, replication = self._until(horizon)
        return Sample(np.where(_is_ruined(episodes), episodes.time, np.inf), replication, self._simulation._confidence)

    def probability(self, horizon: Any = math.inf) -> Any:
        """P(T <= horizon).

        Args:
            horizon: a time, or a sequence of them. By default, ruin may come at any time.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1))
            >>> 0.3033 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(1).probability()
            True
        """
        return self.time.cdf(horizon)

    @property
    def time(self) -> RuinTime:
        """The time T of ruin, which is infinite if it never comes.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1))
            >>> 0.2929 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).time.lst(1)
            True
        """
        return RuinTime(self._times)

    @property
    def deficit(self) -> DeficitSample:
        """What is cut off the last jump, joint with ruin.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1))
            >>> 0.1839 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).deficit.sf(1)
            True
        """
        episodes, replication = self._until(np.inf)
        return DeficitSample(episodes.deficit, _is_ruined(episodes), replication, self._simulation._confidence)

    def dividends(self, discount: Any) -> Any:
        """The mean overflow before ruin, with each part discounted by exp(-discount t).

        Args:
            discount: a rate, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1), barrier=2)
            >>> 4.543 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(1).dividends(0.1)
            True
        """
        if self._simulation._model.capacity is None:
            raise ModelError("without a barrier there are no dividends; give the queue a barrier, or capacity")

        def mean(rate: float) -> Estimate:
            episodes, replication = self._follow(np.inf, self._simulation._size(rate, "discount"))
            return Sample(episodes.lost, replication, self._simulation._confidence).mean()

        return for_each(discount, mean)


def _is_ruined(episodes: Episodes) -> Array:
    return np.asarray(episodes.level == 0)
