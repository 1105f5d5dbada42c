"""The simulation of a queue with priority classes."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.evaluators.base import require_numbers
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import Array
from fluidsym.model.priority import PriorityModel
from fluidsym.verify.simulation.episodes import Episodes
from fluidsym.verify.simulation.estimates import Sample
from fluidsym.verify.simulation.events import Dynamics, Segments
from fluidsym.verify.simulation.experiments import Experiments
from fluidsym.verify.simulation.jumps import floats
from fluidsym.verify.simulation.stationary import LevelEstimates, require_negative_drift, require_returns


def _step(chain: Dynamics, rates: Array, levels: Array, phase: Array, random: np.random.Generator) -> Segments:
    """Until the phase changes or a class runs empty. `levels` has a row for each class, and so has the result.

    Row k of `rates` is the net rate of the classes up to k together. They follow it while any of them has fluid.
    """
    together = np.where(levels.cumsum(axis=0) > 0, rates[:, phase], rates[:, phase].clip(min=0))
    slope, event = np.diff(together, axis=0, prepend=0), chain.step(np.zeros(len(phase)), phase, random)
    to_empty = np.divide(levels, -slope, out=np.full(levels.shape, np.inf), where=slope < 0)
    duration = np.minimum(event.duration, to_empty.min(axis=0))
    next_levels = np.where(to_empty <= duration, 0.0, (levels + slope * duration).clip(min=0))
    next_phase = np.where(duration < event.duration, phase, event.next_phase)
    phase, duration, next_phase = (np.broadcast_to(own, levels.shape) for own in (phase, duration, next_phase))
    return Segments(levels, phase, slope, duration, next_levels, next_phase)


class ClassEstimates(Readable):
    """One class of a simulated priority queue. Only it and the higher classes run, so only they need be stable.

    Examples:
        >>> import fluidsym as fs
        >>> overloaded = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [9, 9]], 3)
        >>> 1 in fs.simulate(overloaded, jumps=40_000, confidence=0.999, seed=1).classes[0].level.mean()
        True
    """

    def __init__(self, simulation: PrioritySimulation, index: int) -> None:
        self._simulation, self._index, self._queue = simulation, index, simulation._model.queues[index]

    @cached_property
    def _runs(self) -> Segments:
        """Arrays by step, class and replication."""
        simulation, queue = self._simulation, self._queue
        chain, random = Dynamics([queue], [-np.inf, np.inf]), simulation._random("long run", self._index)
        require_negative_drift(queue, chain)
        rates = np.array([floats(own.rates) for own in simulation._model.queues[: self._index + 1]])
        levels = np.zeros((len(rates), simulation._replications))
        pieces = [_step(chain, rates, levels, np.full(simulation._replications, queue.recurrent[0]), random)]
        while len(pieces) < simulation._steps + simulation._steps // 4:
            pieces.append(_step(chain, rates, pieces[-1].next_level, pieces[-1].next_phase[0], random))
        runs = Segments.combined(pieces[-simulation._steps :], np.array)
        require_returns(runs.next_level.sum(axis=1) == 0)
        return runs

    @cached_property
    def level(self) -> LevelEstimates:
        """The stationary fluid of this class.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
            >>> 0.5 in fs.simulate(queue, jumps=40_000, confidence=0.999, seed=1).classes[1].level.mean()
            True
        """
        own = Segments.combined([self._runs], lambda values: values[0][:, -1])
        return LevelEstimates(self._queue, own, np.inf, self._simulation._confidence)

    @cached_property
    def sojourn(self) -> Sample:
        """The time until the fluid that a drop of this class finds, and what the higher classes add to it, is gone.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
            >>> 0.1332 in fs.simulate(queue, jumps=40_000, confidence=0.999, seed=1).classes[1].sojourn.sf(2)
            True
        """
        simulation, model, runs = self._simulation, self._simulation._model, self._runs
        volumes = floats(model.inflows[self._index])[runs.phase[:, 0]] * runs.duration[:, 0]
        if not volumes.any():
            raise ModelError(f"class {self._index} brought no fluid, so no drop has a sojourn time")
        step, replication = np.divmod(simulation._chosen(volumes), simulation._replications)
        random = simulation._random("sojourn", self._index)
        low, high = (levels[step, :, replication].sum(axis=1) for levels in (runs.level, runs.next_level))
        found, phases = low + (high - low) * random.random(len(step)), runs.phase[step, 0, replication]
        rates = model.queues[self._index - 1].rates if self._index else -model.service
        ahead = Dynamics([replace(self._queue, rates=rates)], [0.0, np.inf])
        episodes = Episodes(ahead, found, phases, lambda run: run.empties, simulation._budget, random, found == 0)
        return Sample(episodes.time, replication, simulation._confidence, episodes.finished)


class PrioritySimulation(Experiments):
    """What `simulate` returns for a `PriorityFluidQueue`. Its measures are under `classes`.

    Examples:
        >>> import fluidsym as fs
        >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
        >>> high, low = fs.simulate(queue, jumps=40_000, confidence=0.999, seed=1).classes
        >>> 0.5 in high.sojourn.mean()
        True
    """

    def __init__(
        self, model: PriorityModel, jumps: int, replications: int, confidence: float, seed: int | None
    ) -> None:
        self._model = model
        for queue in model.queues:
            require_numbers(queue)
        super().__init__(jumps, replications, confidence, seed)

    @cached_property
    def classes(self) -> list[ClassEstimates]:
        """The `level` and `sojourn` of each class, the highest priority first.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
            >>> 1 in fs.simulate(queue, jumps=40_000, confidence=0.999, seed=1).classes[0].level.mean()
            True
        """
        return [ClassEstimates(self, index) for index in range(len(self._model.queues))]
