"""`simulate`, and the estimates that it offers under the names of the solvers' measures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, overload

import numpy as np

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.evaluators.base import as_float, require_numbers
from fluidsym.model.arrays import Array, exact_vector, is_sequence
from fluidsym.model.messages import naming, quoted
from fluidsym.model.numbers import whole_number
from fluidsym.queues.priority import PriorityFluidQueue
from fluidsym.queues.queue import FluidQueue
from fluidsym.verify.simulation import drops
from fluidsym.verify.simulation.episodes import Episodes
from fluidsym.verify.simulation.estimates import Sample, for_each
from fluidsym.verify.simulation.events import Dynamics, Segments
from fluidsym.verify.simulation.experiments import Experiments
from fluidsym.verify.simulation.jumps import floats, phase_process
from fluidsym.verify.simulation.loss import LossEstimates
from fluidsym.verify.simulation.noise import NoisyDynamics
from fluidsym.verify.simulation.paths import Path, sample_path
from fluidsym.verify.simulation.priority import PrioritySimulation
from fluidsym.verify.simulation.ruin import RuinEstimates
from fluidsym.verify.simulation.samples import BusyPeriodSample, EscapeSample, Exits, LevelSample
from fluidsym.verify.simulation.stationary import LevelEstimates, covariance, long_run, stationary_run


@overload
def simulate(
    queue: FluidQueue, *, jumps: int = ..., replications: int = ..., confidence: float = ..., seed: int | None = ...
) -> Simulation: ...
@overload
def simulate(
    queue: PriorityFluidQueue,
    *,
    jumps: int = ...,
    replications: int = ...,
    confidence: float = ...,
    seed: int | None = ...,
) -> PrioritySimulation: ...
def simulate(
    queue: FluidQueue | PriorityFluidQueue,
    *,
    jumps: int = 1_000_000,
    replications: int = 200,
    confidence: float = 0.95,
    seed: int | None = None,
) -> Simulation | PrioritySimulation:
    """Estimates by simulation, each with a confidence interval. The same seed gives the same estimates.

    Args:
        queue: a `FluidQueue` or a `PriorityFluidQueue`, with numbers for all its symbols.
        jumps: the size of each experiment, in events of any kind: not only the queue's own `jumps`.
            Stationary ones spend a further quarter on warming up.
        replications: the number of independent runs, from whose spread the intervals come.
        confidence: the coverage of the intervals.
        seed: of the random numbers; by default a new one.

    Returns:
        A `Simulation`, or for priority classes a `PrioritySimulation`. Its measures are named as a solution's.

    Examples:
        >>> import fluidsym as fs
        >>> 1.5 in fs.simulate(fs.two_state(1, 2, 1, 1), jumps=40_000, confidence=0.999, seed=1).level.mean()
        True
    """
    if isinstance(queue, PriorityFluidQueue):
        return PrioritySimulation(queue._model, jumps, replications, confidence, seed)
    return Simulation(queue, jumps, replications, confidence, seed)


class Simulation(Experiments):
    """What `simulate` returns for a `FluidQueue`. Its measures give an `Estimate` where a solution gives a number.

    Each family of measures runs its own experiment when it is asked for, with a random stream that depends only on the
    seed.

    Examples:
        >>> import fluidsym as fs
        >>> queue = fs.two_state(1, 2, 1, 1)
        >>> simulation = fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1)
        >>> queue.solve().level.sf(1) in simulation.level.sf(1)
        True
    """

    def __init__(self, queue: FluidQueue, jumps: int, replications: int, confidence: float, seed: int | None) -> None:
        if not isinstance(queue, FluidQueue):
            raise ModelError(f"simulate needs a FluidQueue; got {quoted(queue)}")
        self._model = model = queue._model
        require_numbers(model)
        super().__init__(jumps, replications, confidence, seed)
        self._ceiling = np.inf if model.capacity is None else as_float(model.capacity)
        if not (np.diff(self._dynamics.walls) > 0).all():
            raise UnsupportedError("two of the queue's levels are the same in float64, in which simulation runs")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of version 0.1 hold tables of another layout.
        vars(self).update({name: value for name, value in state.items() if name != "_dynamics"})

    @cached_property
    def _dynamics(self) -> Dynamics:
        return self._kind.of(self._model, self._ceiling)

    @property
    def _kind(self) -> type[Dynamics]:
        return NoisyDynamics if self._model.noisy else Dynamics

    def _without_noise(self, measure: str) -> None:
        if self._model.noisy:
            raise UnsupportedError(f"{measure} is not simulated for a queue with noise")

    @cached_property
    def _free_run(self) -> Segments:
        """Of the highest layer's phase process, which gives the default start."""
        highest = phase_process(self._model.regimes[-1], self._model.leaps)
        if len(highest.closed_classes) > 1:
            raise ModelError("the generator of the highest layer has several closed classes; give a phase")
        free, random = Dynamics([highest], [-np.inf, np.inf]), self._random("long run", -np.inf)
        return long_run(free, np.zeros(self._replications), highest.recurrent[0], self._steps, random)

    @cached_property
    def _run(self) -> Segments:
        random = self._random("long run", 0.0)
        return stationary_run(self._model, self._dynamics, self._replications, self._steps, random)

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
        chosen = self._chosen(weight)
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
        weights: Array | None = None,
    ) -> Episodes:
        """Noise can take many steps, so then only the first of the runs are made, as many as a pilot finds room for."""

        def runs(stream: str, count: int) -> Episodes:
            levels, random, own = np.full(count, level), self._random(stream, level), dynamics or self._dynamics
            first, is_over = phases[:count], np.full(len(phases), over)[:count]
            return Episodes(own, levels, first, has_ended, self._budget, random, is_over, deadline, opening, weights)

        if not self._model.noisy:
            return runs(name, len(phases))
        return runs(name, self._affordable(lambda count: runs(f"{name} pilot", count).events, 2 * self._jumps))

    def _rises_from_empty(self, phases: Array) -> Array:
        """For a while: noise is back at once."""
        return np.asarray((self._dynamics.rates[0, phases] > 0) & ~self._dynamics.is_noisy[phases])

    def _ends_idling(self, phases: Array) -> Array:
        return np.asarray(self._rises_from_empty(phases) | self._dynamics.is_noisy[phases])

    @cached_property
    def level(self) -> LevelEstimates:
        """The stationary level, from time averages over the long runs.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 1.5 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.mean()
            True
        """
        return LevelEstimates(self._model, self._run, self._ceiling, self._confidence)

    @cached_property
    def sojourn(self) -> Sample:
        """The time that a drop of accepted fluid spends in the buffer, served in order. It needs `inflow`.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.FluidQueue([[-1, 1], [1, -1]], rates=[1, -3], inflow=[1, 1])
            >>> 1 in fs.simulate(queue, jumps=40_000, confidence=0.999, seed=1).sojourn.mean()
            True
        """
        return drops.sojourn(self)

    def covariance(self, t: Any) -> Any:
        """Cov(X(0), X(t)) in the stationary queue.

        Args:
            t: a lag, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.5355 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).covariance(0)
            True
        """
        self._without_noise("the covariance")
        return for_each(t, lambda lag: covariance(self._run, abs(lag), False, self._confidence))

    def correlation(self, t: Any) -> Any:
        """Cov(X(0), X(t)) / Var X in the stationary queue.

        Args:
            t: a lag, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.5795 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).correlation(1)
            True
        """
        self._without_noise("the correlation")
        return for_each(t, lambda lag: covariance(self._run, abs(lag), True, self._confidence))

    def before_jump(self, k: Any = 0) -> Sample:
        """The stationary level just before a jump.

        Args:
            k: the kind of jump, as an index into the queue's `jumps`.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.workload(1, fs.exponential(2))
            >>> 0.5 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).before_jump().mean()
            True
        """
        return self._around_jump(k, lambda run: run.end)

    def after_jump(self, k: Any = 0) -> Sample:
        """The stationary level just after a jump, cut off at 0 and at the capacity.

        Args:
            k: the kind of jump, as an index into the queue's `jumps`.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.workload(1, fs.exponential(2))
            >>> 1 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).after_jump().mean()
            True
        """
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
        """The time until the buffer is empty.

        Args:
            phase: the first phase, or its law; by default that of a stationary period, or under noise as for `ruin`.
            level: the level at the start.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 3 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).busy_period().mean()
            True
        """
        start = self._size(level, "level", self._ceiling)
        if start == 0 and phase is None:
            self._without_noise("a busy period from level 0 without a phase")
        starts, replication = self._starts(phase, None if self._model.noisy else self._busy_starts)
        runs = partial(self._busy_periods, start, starts)
        return BusyPeriodSample(runs(), replication, self._confidence, partial(self._rewarded, runs))

    def _busy_periods(self, start: float, starts: Array, weights: Array | None = None) -> Episodes:
        (block, phases), opening = np.divmod(starts, self._model.size), None
        if start == 0 and block.any():
            zeros = np.zeros(len(phases))
            empty = Segments(zeros, phases, zeros, zeros, zeros, phases)
            opening = self._dynamics.jump(empty, block - 1, self._random("opening"))
        if start == 0 and not (block.any() or self._ends_idling(phases).any()):
            raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
        is_empty = (start == 0) & (block == 0) & ~self._rises_from_empty(phases)
        dynamics = self._dynamics.absorbing(floor=True)
        return self._episodes(
            "busy", start, phases, lambda run: run.empties, is_empty, dynamics, np.inf, opening, weights
        )

    def _rewarded(self, runs: Callable[[Array], Episodes], weights: Any) -> Episodes:
        rates = floats(exact_vector(weights, "weights", self._model.size, self._model.names))
        if rates.min() < 0:
            raise ModelError(f"a weight cannot be negative; got {rates.min():g}")
        return runs(rates)

    def _idle_starts(self, phase: Any) -> tuple[Array, Array]:
        if phase is None:
            self._without_noise("an idle period without a phase")
        phases, replication = self._starts(phase, lambda: (self._run.next_phase, self._run.empties))
        if phase is not None and self._ends_idling(phases).any():
            raise ModelError("an idle period cannot start in an up phase; give a phase whose rate is not positive")
        return phases, replication

    def idle_period(self, phase: Any = None) -> Sample:
        """The time for which the buffer stays empty.

        Args:
            phase: the first phase, or its law; by default as a stationary busy period ends.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 1 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).idle_period().mean()
            True
        """
        (phases, replication), rises = self._idle_starts(phase), self._ends_idling
        episodes = self._episodes(
            "idle", 0.0, phases, lambda run: rises(run.next_phase) | (run.next_level > 0), rises(phases)
        )
        return Sample(episodes.time, replication, self._confidence, episodes.finished)

    def cycle(self, phase: Any = None) -> Sample:
        """An idle period together with the busy period that follows it.

        Args:
            phase: the first phase, or its law; by default as a stationary busy period ends.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 4 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).cycle().mean()
            True
        """
        self._without_noise("a cycle")
        phases, replication = self._idle_starts(phase)
        episodes = self._episodes("cycle", 0.0, phases, lambda run: run.empties, False)
        return Sample(episodes.time, replication, self._confidence, episodes.finished)

    def at_time(self, t: Any, level: Any = 0, phase: Any = None) -> LevelSample:
        """The level X(t).

        Args:
            t: the time.
            level: the level at the start.
            phase: the first phase, or its law; by default the queue's `initial`, or else the stationary law.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.3916 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).at_time(1).prob_empty()
            True
        """
        time, start = self._size(t, "t"), self._size(level, "level", self._ceiling)
        phases, replication = self._starts(phase)
        episodes = self._episodes(
            "at time", start, phases, lambda run: np.zeros(len(run.level), bool), time == 0, deadline=time
        )
        if not episodes.finished.all():
            raise UnsupportedError(f"the runs did not reach time {time}; raise `jumps`")
        return LevelSample(episodes.level, replication, self._confidence, self._ceiling)

    def time_to_reach(self, target: Any, level: Any = 0, phase: Any = None) -> Sample:
        """The time until the queue first reaches a level from below.

        Args:
            target: that level.
            level: the level at the start.
            phase: the first phase, or its law; by default the queue's `initial`, or else the stationary law.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 3.69 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).time_to_reach(1).mean()
            True
        """
        end = self._size(target, "target", self._ceiling)
        start, (phases, replication) = self._size(level, "level", end), self._starts(phase)
        below = self._kind.of(self._model, end).absorbing(ceiling=True)
        episodes = self._episodes("reach", start, phases, lambda run: run.next_level == end, start == end, below)
        return Sample(episodes.time, replication, self._confidence, episodes.finished)

    def ruin(self, level: Any, phase: Any = None) -> RuinEstimates:
        """The first passage to 0 or below.

        Args:
            level: the level at the start.
            phase: the first phase, or its law; by default the queue's `initial`, or else the stationary law.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.risk_process(2, 1, fs.exponential(1))
            >>> 0.5 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).ruin(0).probability()
            True
        """
        return RuinEstimates(self, self._size(level, "level", self._ceiling), phase)

    def escape(self, a: Any, b: Any, phase: Any = None) -> EscapeSample:
        """The exit from (-a, b) of the level that starts at 0 and meets no boundary.

        Args:
            a: the distance to the lower end.
            b: the distance to the upper end.
            phase: the first phase, or its law; by default the queue's `initial`, or else phase 0.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 1.375 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).escape(1, 1, phase=0).mean()
            True
        """
        if self._model.thresholds or self._model.leaps:
            raise UnsupportedError("the exit from an interval is not offered for a queue with thresholds or jumps")
        free = self._kind([self._model], [-self._size(a, "a"), self._size(b, "b")])
        exits = partial(self._exits, free.absorbing(floor=True, ceiling=True))
        return EscapeSample(exits, self._model.initial if phase is None else phase, self._confidence)

    def _exits(self, free: Dynamics, phase: Any) -> Exits:
        def has_left(level: Array | float, phases: Array) -> Array:
            rate, is_noisy = free.rates[0, phases], free.is_noisy[phases]
            return np.asarray(
                (level == free.floor) & ((rate < 0) | is_noisy) | (level == free.ceiling) & ((rate > 0) | is_noisy)
            )

        phases, replication = self._starts(phase)
        episodes = self._episodes(
            "escape", 0.0, phases, lambda run: has_left(run.next_level, run.next_phase), has_left(0.0, phases), free
        )
        is_upwards = np.where(
            free.is_noisy[episodes.phase], episodes.level > free.floor, free.rates[0, episodes.phase] > 0
        )
        return Exits(episodes, replication, is_upwards)

    @cached_property
    def loss(self) -> LossEstimates:
        """What a finite buffer loses at its top.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.1127 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).loss.rate()
            True
        """
        if self._model.capacity is None:
            raise ModelError("an infinite buffer loses nothing; give the queue a capacity")
        return LossEstimates(self)

    def path(self, duration: Any, level: Any = 0, phase: Any = None) -> Path:
        """One sample path, of at most `jumps` events.

        Args:
            duration: its length in time.
            level: the level at the start.
            phase: the first phase, or its law; by default the queue's `initial`, or else phase 0.

        Examples:
            >>> import fluidsym as fs
            >>> path = fs.simulate(fs.two_state(1, 2, 1, 1), seed=1).path(10, level=3)
            >>> print(path.levels[0], path.times[-1])
            3.0 10.0
        """
        end, first = self._size(duration, "duration"), (self._model.initial or 0) if phase is None else phase
        start = self._size(level, "level", self._ceiling), int(self._draw(first, 1)[0])
        return sample_path(self._model, self._dynamics, start, end, self._jumps, self._random("path"))
