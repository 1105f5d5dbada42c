"""`simulate`, and the estimates that it offers under the names of the solvers' measures."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.evaluators.base import as_float, require_numbers
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import Array
from fluidsym.model.messages import naming, quoted
from fluidsym.model.numbers import whole_number
from fluidsym.queues.queue import FluidQueue
from fluidsym.verify.simulation.episodes import Episodes
from fluidsym.verify.simulation.estimates import Estimate, Sample, estimate, for_each
from fluidsym.verify.simulation.events import Dynamics, Segments, floats
from fluidsym.verify.simulation.paths import Path, sample_path
from fluidsym.verify.simulation.stationary import LevelEstimates, covariance

_JUMPS_PER_EPISODE = 20
_OVERRUN = 25


def simulate(
    queue: FluidQueue,
    *,
    jumps: int = 1_000_000,
    replications: int = 200,
    confidence: float = 0.95,
    seed: int | None = None,
) -> Simulation:
    """Estimates by simulation, each with a confidence interval. The same seed gives the same estimates.

    Args:
        jumps: the size of each experiment. Stationary ones spend a further quarter on warming up.
        replications: the number of independent runs, from whose spread the intervals come.
        confidence: the coverage of the intervals.

    >>> import fluidsym as fs
    >>> 1.5 in fs.simulate(fs.two_state(1, 2, 1, 1), confidence=0.999, seed=1).level.mean()
    True
    """
    return Simulation(queue, jumps, replications, confidence, seed)


class Simulation(Readable):
    """Each family of measures runs its own experiment, when first asked for."""

    def __init__(self, queue: FluidQueue, jumps: int, replications: int, confidence: float, seed: int | None) -> None:
        if not isinstance(queue, FluidQueue):
            raise ModelError(f"simulate needs a FluidQueue; got {quoted(queue)}")
        self._model = model = queue._model
        require_numbers(model)
        self._replications = whole_number(replications, "replications", least=2)
        self._jumps = whole_number(jumps, "jumps", least=_JUMPS_PER_EPISODE * self._replications)
        limits.check(self._jumps, limits.SIMULATED_JUMPS, "the number of jumps")
        self._confidence = as_float(confidence)
        if not 0 < self._confidence < 1:
            raise ModelError(f"confidence must lie strictly between 0 and 1; got {self._confidence}")
        self._seed = np.random.SeedSequence(None if seed is None else whole_number(seed, "seed")).entropy
        self._ceiling = np.inf if model.capacity is None else as_float(model.capacity)
        self._dynamics = Dynamics(model, 0.0, self._ceiling)
        self._count = self._jumps // _JUMPS_PER_EPISODE

    def _random(self, *experiment: object) -> np.random.Generator:
        """A stream per experiment, so that no estimate depends on what was asked before it."""
        return np.random.default_rng(
            np.random.SeedSequence(self._seed, spawn_key=[zlib.crc32(repr(experiment).encode())])
        )

    def _long_run(self, dynamics: Dynamics) -> Segments:
        steps, random = self._jumps // self._replications, self._random("long run", dynamics.floor)
        level, phase = np.zeros(self._replications), np.full(self._replications, self._model.recurrent[0])
        warm = dynamics.run(level, phase, steps // 4, random)
        return dynamics.run(warm.next_level[-1], warm.next_phase[-1], steps, random)

    @cached_property
    def _free_run(self) -> Segments:
        return self._long_run(Dynamics(self._model, -np.inf, np.inf))

    @cached_property
    def _run(self) -> Segments:
        run = self._long_run(self._dynamics)
        late = run.next_level[len(run.level) // 2 :]
        if np.isin(late, (0, self._ceiling)).any(axis=0).mean() < 0.9:
            raise UnsupportedError(
                "the runs do not come back to a boundary: the queue is unstable, or needs more `jumps`"
            )
        return run

    def _size(self, value: Any, name: str, most: float = np.inf) -> float:
        with naming(name):
            size = as_float(value)
        if not 0 <= size <= most:
            raise ModelError(f"{name} must lie between 0 and {most}; got {size}")
        return size

    def _starts(self, phase: Any, weights: Callable[[], tuple[Segments, Array]]) -> tuple[Array, Array]:
        """Starting phases and their replications: `phase`, or else the phases of a long run, drawn by weight."""
        if phase is not None:
            return np.full(self._count, self._model.phase_index(phase)), np.arange(self._count) % self._replications
        run, weight = weights()
        if not weight.any():
            raise UnsupportedError("no such period started in the long run; give a phase")
        chosen = self._random("starts").choice(weight.size, self._count, p=(weight / weight.sum()).ravel())
        return run.phase.ravel()[chosen], chosen % self._replications

    def _episodes(
        self,
        name: str,
        level: float,
        phases: Array,
        has_ended: Callable[[Segments, Array], Array],
        dynamics: Dynamics | None = None,
    ) -> Episodes:
        levels, random = np.full(len(phases), level), self._random(name, level)
        return Episodes(dynamics or self._dynamics, levels, phases, has_ended, _OVERRUN * self._jumps, random)

    @cached_property
    def level(self) -> LevelEstimates:
        """The stationary level."""
        return LevelEstimates(self._model, self._run, self._ceiling, self._confidence)

    def covariance(self, t: Any) -> Any:
        return for_each(t, lambda lag: covariance(self._run, abs(lag), False, self._confidence))

    def correlation(self, t: Any) -> Any:
        return for_each(t, lambda lag: covariance(self._run, abs(lag), True, self._confidence))

    def busy_period(self, phase: Any = None, level: Any = 0) -> BusyPeriodSample:
        phases, replication = self._starts(phase, lambda: (self._run, (self._run.level == 0) & (self._run.slope > 0)))
        start = self._size(level, "level", self._ceiling)
        if start == 0 and (self._dynamics.rates[phases] <= 0).any():
            raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
        episodes = self._episodes("busy", start, phases, lambda segments, _: segments.next_level == 0)
        return BusyPeriodSample(episodes, replication, self._confidence)

    def _from_idle(self, phase: Any, name: str, has_ended: Callable[[Segments, Array], Array]) -> Sample:
        phases, replication = self._starts(
            phase, lambda: (self._run, (self._run.next_level == 0) & (self._run.slope < 0))
        )
        if (self._dynamics.rates[phases] > 0).any():
            raise ModelError("an idle period cannot start in an up phase; give a phase whose rate is not positive")
        episodes = self._episodes(name, 0.0, phases, has_ended)
        return Sample(episodes.time, replication, self._confidence, episodes.finished)

    def idle_period(self, phase: Any = None) -> Sample:
        return self._from_idle(phase, "idle", lambda segments, _: self._dynamics.rates[segments.next_phase] > 0)

    def cycle(self, phase: Any = None) -> Sample:
        return self._from_idle(phase, "cycle", lambda segments, _: (segments.next_level == 0) & (segments.slope < 0))

    def at_time(self, t: Any, level: Any = 0, phase: Any = None) -> LevelSample:
        time, start = self._size(t, "t"), self._size(level, "level", self._ceiling)
        phases, replication = self._starts(phase, lambda: (self._free_run, self._free_run.duration))
        episodes = self._episodes("at time", start, phases, lambda _, elapsed: elapsed >= time)
        if not episodes.finished.all():
            raise UnsupportedError(f"the runs did not reach time {time}; raise `jumps`")
        levels = episodes.level - episodes.slope * (episodes.time - time)
        return LevelSample(levels, replication, self._confidence, self._ceiling)

    def escape(self, a: Any, b: Any, phase: Any = 0) -> EscapeSample:
        """The exit from (-a, b), from one phase."""
        free = Dynamics(self._model, -self._size(a, "a"), self._size(b, "b"), has_feedback=False)

        def has_left(segments: Segments, _elapsed: Array) -> Array:
            rate = free.rates[segments.next_phase]
            return np.where(
                rate < 0, segments.next_level == free.floor, (rate > 0) & (segments.next_level == free.ceiling)
            )

        phases, replication = self._starts(
            self._model.phase_index(phase), lambda: (self._free_run, self._free_run.duration)
        )
        if (free.rates[phases[0]] < 0 and free.floor == 0) or (free.rates[phases[0]] > 0 and free.ceiling == 0):
            raise ModelError("this phase leaves the interval at once; give another")
        return EscapeSample(self._episodes("escape", 0.0, phases, has_left, free), replication, self._confidence)

    @cached_property
    def loss(self) -> LossEstimates:
        if self._model.capacity is None:
            raise ModelError("an infinite buffer loses nothing; give the queue a capacity")
        return LossEstimates(self)

    def path(self, duration: Any, level: Any = 0, phase: Any = 0) -> Path:
        """One sample path, of at most `jumps` jumps."""
        end = self._size(duration, "duration")
        start = self._size(level, "level", self._ceiling), self._model.phase_index(phase)
        return sample_path(self._model, self._dynamics, start, end, self._jumps, self._random("path"))


class BusyPeriodSample(Sample):
    def __init__(self, episodes: Episodes, replication: Array, confidence: float) -> None:
        super().__init__(episodes.time, replication, confidence, episodes.finished)
        self._episodes = episodes

    def _of(self, values: Array) -> Sample:
        return Sample(values, self._replication, self._confidence, self._episodes.finished)

    @property
    def peak(self) -> Sample:
        return self._of(self._episodes.peak)

    @property
    def valley(self) -> Sample:
        return self._of(np.where(self._episodes.finished, self._episodes.valley, 0.0))

    @property
    def peak_count(self) -> Sample:
        return self._of(self._episodes.peak_count)


class EscapeSample(Sample):
    """The exit time, and the `phase` in which the exit comes."""

    def __init__(self, episodes: Episodes, replication: Array, confidence: float) -> None:
        super().__init__(episodes.time, replication, confidence, episodes.finished)
        self.phase = Sample(
            np.where(episodes.finished, episodes.phase, 0.0), replication, confidence, episodes.finished
        )


class LevelSample(Sample):
    def __init__(self, levels: Array, replication: Array, confidence: float, ceiling: float) -> None:
        super().__init__(levels, replication, confidence)
        self._ceiling = ceiling

    def prob_empty(self) -> Estimate:
        return self._ratio(self._totals(self._values == 0))

    def prob_full(self) -> Estimate:
        return self._ratio(self._totals(self._values == self._ceiling))


class LossEstimates(Readable):
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation

    def _lost_per(self, weight_by_phase: Array) -> Estimate:
        simulation, run = self._simulation, self._simulation._run
        excess = np.maximum(simulation._dynamics.rates[run.phase], 0) * (run.slope == 0)
        totals = [(values * run.duration).sum(axis=0) for values in (excess, weight_by_phase[run.phase])]
        return estimate(np.divide, totals, simulation._confidence)

    def rate(self) -> Estimate:
        return self._lost_per(np.ones(self._simulation._model.size))

    def probability(self) -> Estimate:
        inflow = self._simulation._model.inflow
        if inflow is None:
            raise ModelError("the loss probability needs the gross input rates; give the queue `inflow`")
        return self._lost_per(floats(inflow))

    @cached_property
    def _busy(self) -> BusyPeriodSample:
        return self._simulation.busy_period()

    @property
    def volume(self) -> Sample:
        return self._busy._of(self._busy._episodes.lost)

    @property
    def duration(self) -> Sample:
        return self._busy._of(self._busy._episodes.time_full)

    @property
    def episodes(self) -> Sample:
        return self._busy._of(self._busy._episodes.times_full)
