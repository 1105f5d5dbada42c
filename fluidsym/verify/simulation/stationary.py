"""Time averages over long runs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.model import Model
from fluidsym.verify.simulation.estimates import Estimate, Moments, estimate, for_each
from fluidsym.verify.simulation.events import Dynamics, Noise, Segments, phase_law
from fluidsym.verify.simulation.jumps import phase_process

_SCOUTS = 32
# Noise in a thin layer takes many steps between the events of the chain. A run needs so many of those.
_LEAST_EVENTS = 20


def long_run(dynamics: Dynamics, level: Array, phase: int, steps: int, random: np.random.Generator) -> Segments:
    """`steps` segments from each `level`, after a quarter as many to warm up."""
    warm = dynamics.run(level, np.full(len(level), phase), steps // 4, random)
    return dynamics.run(warm.next_level[-1], warm.next_phase[-1], steps, random)


def stationary_run(
    model: Model, dynamics: Dynamics, replications: int, steps: int, random: np.random.Generator
) -> Segments:
    """Long runs from the empty buffer, unless there are signs that they miss the stationary law.

    Thresholds can part the buffer into wells that a run seldom leaves. So scouts start on the higher walls, and none
    of them may settle at a wall that the runs proper never see.
    """
    higher = dynamics.walls[1:][np.isfinite(dynamics.walls[1:])]
    if (model.thresholds or model.leaps or model.noisy) and model.capacity is None:
        require_negative_drift(model, dynamics)
    scouts = np.resize(random.permutation(higher), _SCOUTS if model.thresholds else 0)
    both = long_run(dynamics, np.concatenate([np.zeros(replications), scouts]), model.recurrent[0], steps, random)
    run = Segments.combined([both], lambda values: values[0][:, :replications])
    require_returns(np.isin(run.next_level, dynamics.walls) | np.isin(_touched(run), dynamics.walls))
    if run.noise:
        run = _as_sampled(run, run.noise, dynamics)
    if not scouts.size:
        return run
    met = _walls_met(both, dynamics)
    unseen = np.setdiff1d(higher, met[:, :replications])
    for levels in met[:, replications:].T:
        if (held := np.intersect1d(np.intersect1d(levels[: steps // 4], unseen), levels[-(steps // 4) :])).size:
            raise UnsupportedError(
                f"a run from higher up stays near the level {held[0]:g}, which those from 0 never reach; raise `jumps`"
            )
    return run


def require_returns(is_on_boundary: Array) -> None:
    """By step and replication."""
    if is_on_boundary[len(is_on_boundary) // 2 :].any(axis=0).mean() < 0.9:
        raise UnsupportedError("the runs do not come back to a boundary: the queue is unstable, or needs more `jumps`")


def _touched(run: Segments) -> Array:
    return run.noise.touched if run.noise else run.next_level


def _as_sampled(run: Segments, noise: Noise, dynamics: Dynamics) -> Segments:
    """With each noisy piece as a stay at its end, for as long as that stands for. Time averages keep their means."""
    if (events := np.median(noise.is_event.sum(axis=0))) < _LEAST_EVENTS:
        raise UnsupportedError(
            f"the noise takes so many steps that a run sees only {events:g} other events; "
            "raise `jumps`, or lower `replications`"
        )
    return replace(run, level=np.where(dynamics.is_noisy[run.phase], run.end, run.level), duration=noise.weight)


def require_negative_drift(model: Model, dynamics: Dynamics) -> None:
    speeds = [dynamics.rates[-1], *(kind.sign * kind.mean * kind.rates.sum(axis=1) for kind in dynamics.kinds)]
    flows = phase_law(phase_process(model.regimes[-1], model.leaps)) * np.array(speeds)
    # Without any flow, the level stops for good.
    if flows.any() and flows.sum() >= -1e-12 * np.abs(flows).sum():
        where = " above the highest threshold" if model.thresholds else ""
        raise UnsupportedError(f"the drift{where} is not negative: the queue is unstable")


def _walls_met(run: Segments, dynamics: Dynamics) -> Array:
    """The wall that each event is on, or the last that its jump passes; elsewhere 0."""
    met = np.where(np.isin(run.next_level, dynamics.walls), run.next_level, 0.0)
    met = np.where((met == 0) & np.isin(_touched(run), dynamics.walls), _touched(run), met)
    before, after = (np.searchsorted(dynamics.walls[:-1], levels, side="right") for levels in (run.end, run.next_level))
    return np.where((before != after) & (met == 0), dynamics.walls[after - (after > before)], met)


class LevelEstimates(Moments):
    """The simulated stationary level X, from averages over time that are exact along each straight piece.

    As on a solution, `phase=j` gives the joint law: `sf(x, phase=j)` estimates P(X > x, phase j).

    Examples:
        >>> import fluidsym as fs
        >>> level = fs.simulate(fs.two_state(1, 2, 1, 1), jumps=20_000, confidence=0.999, seed=1).level
        >>> 0.75 in level.sf(0), 0.5 in level.sf(0, phase="up")
        (True, True)
    """

    def __init__(self, model: Model, run: Segments, ceiling: float, confidence: float) -> None:
        self._model, self._run, self._ceiling, self._confidence = model, run, ceiling, confidence

    def _power(self, order: int) -> Array:
        run = self._run
        mean = sum(run.level**j * run.end ** (order - j) for j in range(order + 1)) / (order + 1)
        return np.asarray((mean * run.duration).sum(axis=0))

    def _share(self, fraction: Array, phase: Any) -> Estimate:
        if phase is not None:
            fraction = fraction * (self._run.phase == self._model.phase_index(phase))
        return self._ratio((fraction * self._run.duration).sum(axis=0))

    def _fraction_above(self, x: float) -> Array:
        run = self._run
        high, height = np.maximum(run.level, run.end), np.abs(run.end - run.level)
        return np.clip(np.divide(high - x, height, out=(high > x) * 1.0, where=height > 0), 0, 1)

    def sf(self, x: Any, phase: Any = None) -> Any:
        """P(X > x).

        Args:
            x: a number, or a sequence of them.
            phase: makes it joint with this phase.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.4549 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.sf(1)
            True
        """
        return for_each(x, lambda point: self._share(self._fraction_above(point), phase))

    def cdf(self, x: Any, phase: Any = None) -> Any:
        """P(X <= x).

        Args:
            x: a number, or a sequence of them.
            phase: makes it joint with this phase.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.1967 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.cdf(1, phase=0)
            True
        """
        return for_each(x, lambda point: self._share(1 - self._fraction_above(point), phase))

    def _between(self, low: float, high: float, phase: Any = None) -> Estimate:
        return self._share(self._fraction_above(low) - self._fraction_above(high), phase)

    def _resting(self, x: float, phase: Any) -> Estimate:
        return self._share((self._run.level == x) & (self._run.slope == 0), phase)

    def atom(self, x: Any, phase: Any = None) -> Any:
        """P(X = x).

        Args:
            x: a number, or a sequence of them.
            phase: makes it joint with this phase.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.1127 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.atom(2)
            True
        """
        return for_each(x, lambda point: self._resting(point, phase))

    def prob_empty(self, phase: Any = None) -> Estimate:
        """P(X = 0).

        Args:
            phase: makes it joint with this phase.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.25 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.prob_empty()
            True
        """
        return self._resting(0, phase)

    def prob_full(self, phase: Any = None) -> Estimate:
        """P(X = capacity).

        Args:
            phase: makes it joint with this phase.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.1127 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.prob_full()
            True
        """
        return self._resting(self._ceiling, phase)


def covariance(run: Segments, lag: float, is_normalised: bool, confidence: float) -> Estimate:
    """From pairs of levels `lag` apart, on an even grid over each replication."""
    steps, replications = run.level.shape
    times = np.vstack([np.zeros(replications), run.duration.cumsum(axis=0)])
    levels = np.vstack([run.level[:1], run.next_level])
    if run.jumped:
        times, levels = times.repeat(2, axis=0)[1:], levels.repeat(2, axis=0)[1:]
        levels[1::2] = run.end
    if 2 * lag > times[-1].min():
        raise UnsupportedError(f"the replications last only about {times[-1].min():.3g}; raise `jumps`")
    grid = np.linspace(0, times[-1].min() - lag, steps)
    early, late = (
        np.array([np.interp(grid + shift, times[:, r], levels[:, r]) for r in range(replications)])
        for shift in (0, lag)
    )

    def statistic(n: Any, first: Any, second: Any, product: Any) -> Any:
        mean = first / n
        return (product / n - mean**2) / (second / n - mean**2 if is_normalised else 1)

    parts = [np.ones_like(early), (early + late) / 2, (early**2 + late**2) / 2, early * late]
    return estimate(statistic, [part.sum(axis=1) for part in parts], confidence)
