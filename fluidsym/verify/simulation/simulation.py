"""`simulate`, and the estimates that it offers under the names of the solvers' measures."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.evaluators.base import as_float, require_numbers
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import Array, exact_vector, is_sequence
from fluidsym.model.messages import naming, quoted
from fluidsym.model.numbers import whole_number
from fluidsym.queues.queue import FluidQueue
from fluidsym.verify.simulation.episodes import Episodes
from fluidsym.verify.simulation.estimates import Sample, for_each
from fluidsym.verify.simulation.events import Dynamics, Segments
from fluidsym.verify.simulation.jumps import floats, phase_process
from fluidsym.verify.simulation.loss import LossEstimates
from fluidsym.verify.simulation.paths import Path, sample_path
from fluidsym.verify.simulation.ruin import RuinEstimates
from fluidsym.verify.simulation.samples import BusyPeriodSample, EscapeSample, Exits, LevelSample
from fluidsym.verify.simulation.stationary import LevelEstimates, covariance, long_run, stationary_run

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
        jumps: the size of each experiment, in events of any kind: not only the queue's own `jumps`.
            Stationary ones spend a further quarter on warming up.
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
        if model.noisy:
            raise UnsupportedError("a queue with `variances` is not simulated")
        self._replications = whole_number(replications, "replications", least=2)
        self._jumps = whole_number(jumps, "jumps", least=_JUMPS_PER_EPISODE * self._replications)
        limits.check(self._jumps, limits.SIMULATED_JUMPS, "the number of jumps")
        self._confidence = as_float(confidence)
        if not 0 < self._confidence < 1:
            raise ModelError(f"confidence must lie strictly between 0 and 1; got {self._confidence}")
        self._seed = np.random.SeedSequence(None if seed is None else whole_number(seed, "seed")).entropy
        self._ceiling = np.inf if model.capacity is None else as_float(model.capacity)
        if not (np.diff(self._dynamics.walls) > 0).all():
            raise UnsupportedError("two of the queue's levels are the same in float64, in which simulation runs")
        self._count = self._jumps // _JUMPS_PER_EPISODE

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of version 0.1 hold tables of another layout.
        vars(self).update({name: value for name, value in state.items() if name != "_dynamics"})

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics.of(self._model, self._ceiling)

    @property
    def _budget(self) -> int:
        """The events that the short runs of one experiment may take."""
        return _OVERRUN * self._jumps

    def _random(self, *experiment: object) -> np.random.Generator:
        """A stream per experiment, so that no estimate depends on what was asked before it."""
        return np.random.default_rng(
            np.random.SeedSequence(self._seed, spawn_key=[zlib.crc32(repr(experiment).encode())])
        )

    @cached_property
    def _free_run(self) -> Segments:
        """Of the highest layer's phase process, which gives the default start."""
        highest = phase_process(self._model.regimes[-1], self._model.leaps)
        steps = self._jumps // self._replications
        if len(highest.closed_classes) > 1:
            raise ModelError("the generator of the highest layer has several closed classes; give a phase")
        free, random = Dynamics([highest], [-np.inf, np.inf]), self._random("long run", -np.inf)
        return long_run(free, np.zeros(self._replications), highest.recurrent[0], steps, random)

    @cached_property
    def _run(self) -> Segments:
        steps, random = self._jumps // self._replications, self._random("long run", 0.0)
        return stationary_run(self._model, self._dynamics, self._replications, steps, random)

    def _size(self, value: Any, name: str, most: float = np.inf) -> float:
        with naming(name):
            size = as_float(value)
        if not 0 <= size <= most:
            raise ModelError(f"{name} must lie between 0 and {most}; got {size}")
        return size

    def _draw(self, phase: Any, count: int) -> Array:
        """From a phase, or a law over the phases."""
        if not (is_sequence(phase) or isinstance(phase, Mapping)):
            return np.full(count, self._model.phase_index(phase))
        law = floats(exact_vector(phase, "phase", self._model.size, self._model.names))
        if law.min() < 0 or abs(law.sum() - 1) > 1e-12:
            raise ModelError(f"the probabilities of the first phase must not be negative, and sum to 1; got {law}")
        return self._random("starts").choice(law.size, count, p=law / law.sum())

    def _starts(self, phase: Any, seen: Callable[[], tuple[Array, Array]] | None = None) -> tuple[Array, Array]:
        """Starting phases and their replications: from `phase`, or else drawn by weight from those `seen` in a run."""
        if phase is None and seen is None:
            phase = self._model.initial
        if phase is not None:
            return self._draw(phase, self._count), np.arange(self._count) % self._replications
        phases, weight = seen() if seen else (self._free_run.phase, self._free_run.duration)
        if not weight.any():
            raise UnsupportedError("no such period started in the long run; give a phase")
        chosen = self._random("starts").choice(weight.size, self._count, p=(weight / weight.sum()).ravel())
        return phases.ravel()[chosen], chosen % self._replications

    def _episodes(
        self,
        name: str,
        level: float,
        phases: Array,
        has_ended: Callable[[Segments], Array],
        over: Array | bool,
        dynamics: Dynamics | None = None,
        deadline: float = np.inf,
        opening: Segments | None = None,
    ) -> Episodes:
        levels, random = np.full(len(phases), level), self._random(name, level)
        dynamics = dynamics or self._dynamics
        return Episodes(dynamics, levels, phases, has_ended, self._budget, random, over, deadline, opening)

    def _rises_from_empty(self, phases: Array) -> Array:
        return np.asarray(self._dynamics.rates[0, phases] > 0)

    @cached_property
    def level(self) -> LevelEstimates:
        """The stationary level."""
        return LevelEstimates(self._model, self._run, self._ceiling, self._confidence)

    def covariance(self, t: Any) -> Any:
        return for_each(t, lambda lag: covariance(self._run, abs(lag), False, self._confidence))

    def correlation(self, t: Any) -> Any:
        return for_each(t, lambda lag: covariance(self._run, abs(lag), True, self._confidence))

    def before_jump(self, k: Any = 0) -> Sample:
        """The stationary level just before a jump of the queue's `jumps[k]`."""
        return self._around_jump(k, lambda run: run.end)

    def after_jump(self, k: Any = 0) -> Sample:
        """The same just after it, cut off at 0 and at the capacity."""
        return self._around_jump(k, lambda run: run.next_level)

    def _around_jump(self, k: Any, levels: Callable[[Segments], Array]) -> Sample:
        kind, count = whole_number(k, "k"), len(self._model.leaps)
        if kind >= count or not (jumped := self._run.jumped):
            known = f"they run from 0 to {count - 1}" if count else "this queue has none"
            raise ModelError(f"there is no jumps[{quoted(kind)}]: {known}")
        step, replication = np.nonzero(jumped.kind == kind)
        if not step.size:
            raise UnsupportedError(f"the long run saw no jump of jumps[{kind}]; raise the simulation's `jumps`")
        return Sample(levels(self._run)[step, replication], replication, self._confidence)

    def _busy_starts(self) -> tuple[Array, Array]:
        """The first phase, plus size (k + 1) if a jump of kind k leads to it; and where in the long run one starts."""
        run = self._run
        rises = (run.level == 0) & (run.slope > 0)
        if not run.jumped:
            return run.phase, rises
        by_jump = run.jumped.landing + self._model.size * (run.jumped.kind + 1)
        return np.where(rises, run.phase, by_jump), rises | ((run.level == 0) & (run.next_level > 0))

    def busy_period(self, phase: Any = None, level: Any = 0) -> BusyPeriodSample:
        starts, replication = self._starts(phase, self._busy_starts)
        block, phases = np.divmod(starts, self._model.size)
        start, opening = self._size(level, "level", self._ceiling), None
        if start == 0 and block.any():
            zeros = np.zeros(len(phases))
            empty = Segments(zeros, phases, zeros, zeros, zeros, phases)
            opening = self._dynamics.jump(empty, block - 1, self._random("opening"))
        is_empty = (start == 0) & (block == 0) & ~self._rises_from_empty(phases)
        if is_empty.all():
            raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
        episodes = self._episodes("busy", start, phases, lambda run: run.empties, is_empty, opening=opening)
        return BusyPeriodSample(episodes, replication, self._confidence)

    def _idle_starts(self, phase: Any) -> tuple[Array, Array]:
        phases, replication = self._starts(phase, lambda: (self._run.next_phase, self._run.empties))
        if phase is not None and self._rises_from_empty(phases).any():
            raise ModelError("an idle period cannot start in an up phase; give a phase whose rate is not positive")
        return phases, replication

    def idle_period(self, phase: Any = None) -> Sample:
        (phases, replication), rises = self._idle_starts(phase), self._rises_from_empty
        episodes = self._episodes(
            "idle", 0.0, phases, lambda run: rises(run.next_phase) | (run.next_level > 0), rises(phases)
        )
        return Sample(episodes.time, replication, self._confidence, episodes.finished)

    def cycle(self, phase: Any = None) -> Sample:
        phases, replication = self._idle_starts(phase)
        episodes = self._episodes("cycle", 0.0, phases, lambda run: run.empties, False)
        return Sample(episodes.time, replication, self._confidence, episodes.finished)

    def at_time(self, t: Any, level: Any = 0, phase: Any = None) -> LevelSample:
        time, start = self._size(t, "t"), self._size(level, "level", self._ceiling)
        phases, replication = self._starts(phase)
        episodes = self._episodes(
            "at time", start, phases, lambda run: np.zeros(len(run.level), bool), time == 0, deadline=time
        )
        if not episodes.finished.all():
            raise UnsupportedError(f"the runs did not reach time {time}; raise `jumps`")
        return LevelSample(episodes.level, replication, self._confidence, self._ceiling)

    def time_to_reach(self, target: Any, level: Any = 0, phase: Any = None) -> Sample:
        """The time until the queue first reaches `target`, from a `level` below it."""
        end = self._size(target, "target", self._ceiling)
        start, (phases, replication) = self._size(level, "level", end), self._starts(phase)
        below = Dynamics.of(self._model, end)
        episodes = self._episodes("reach", start, phases, lambda run: run.next_level == end, start == end, below)
        return Sample(episodes.time, replication, self._confidence, episodes.finished)

    def ruin(self, level: Any, phase: Any = None) -> RuinEstimates:
        """The first passage from `level` to 0 or below.

        >>> import fluidsym as fs
        >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
        >>> 0.5 in fs.simulate(insurer, jumps=20_000, confidence=0.999, seed=1).ruin(0).probability()
        True
        """
        return RuinEstimates(self, self._size(level, "level", self._ceiling), phase)

    def escape(self, a: Any, b: Any, phase: Any = None) -> EscapeSample:
        """The exit from (-a, b) of the level that starts at 0 and meets no boundary; by default from `initial` or 0."""
        if self._model.thresholds or self._model.leaps:
            raise UnsupportedError("the exit from an interval is not offered for a queue with thresholds or jumps")
        exits = partial(self._exits, Dynamics([self._model], [-self._size(a, "a"), self._size(b, "b")]))
        return EscapeSample(exits, self._model.initial if phase is None else phase, self._confidence)

    def _exits(self, free: Dynamics, phase: Any) -> Exits:
        def has_left(level: Array | float, phases: Array) -> Array:
            rate = free.rates[0, phases]
            return np.where(rate < 0, level == free.floor, (rate > 0) & (level == free.ceiling))

        phases, replication = self._starts(phase)
        episodes = self._episodes(
            "escape", 0.0, phases, lambda run: has_left(run.next_level, run.next_phase), has_left(0.0, phases), free
        )
        return Exits(episodes, replication, free.rates[0, episodes.phase] > 0)

    @cached_property
    def loss(self) -> LossEstimates:
        if self._model.capacity is None:
            raise ModelError("an infinite buffer loses nothing; give the queue a capacity")
        return LossEstimates(self)

    def path(self, duration: Any, level: Any = 0, phase: Any = None) -> Path:
        """One sample path, of at most `jumps` events; by default from the queue's `initial`, or else from phase 0."""
        end, first = self._size(duration, "duration"), (self._model.initial or 0) if phase is None else phase
        start = self._size(level, "level", self._ceiling), int(self._draw(first, 1)[0])
        return sample_path(self._model, self._dynamics, start, end, self._jumps, self._random("path"))
