"""Sojourn times: drops are picked from the long runs by volume, and each is followed until it has been served."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.evaluators.base import as_float
from fluidsym.model.arrays import Array
from fluidsym.model.model import Model
from fluidsym.model.service import accepted_at_rest, service_rates
from fluidsym.verify.simulation.episodes import MOST_STEPS
from fluidsym.verify.simulation.estimates import Sample
from fluidsym.verify.simulation.events import Dynamics, Segments

if TYPE_CHECKING:
    from fluidsym.verify.simulation.simulation import Simulation


class _Flows:
    """The rates at which fluid is accepted along pieces of paths. Less the slope, they are those of the server."""

    def __init__(self, model: Model, dynamics: Dynamics) -> None:
        self._dynamics, self._resting = dynamics, np.zeros((len(dynamics.walls), model.size))
        self._served = np.array([list(map(as_float, service_rates(regime))) for regime in model.regimes])
        for wall in np.flatnonzero(np.isfinite(dynamics.walls)).tolist():
            phases = dynamics.resting_on(wall)
            self._resting[wall, phases] = list(map(as_float, accepted_at_rest(model, wall, phases)))

    def served(self, pieces: Segments) -> Array:
        walls = self._dynamics.walls
        wall = np.searchsorted(walls, pieces.level, side="right") - 1
        rests = (pieces.slope == 0) & (pieces.level == walls[wall])
        moving = self._served[self._dynamics.layer_of(pieces), pieces.phase]
        return np.where(rests, self._resting[wall, pieces.phase], moving)

    def accepted(self, pieces: Segments) -> Array:
        return np.asarray(self.served(pieces) + pieces.slope)


def sojourn(simulation: Simulation) -> Sample:
    """The whole queue runs on behind each drop, so the server may heed the level in any way."""
    if simulation._model.noisy:
        raise UnsupportedError("a queue with noise has no sojourn time: its net input is not arrivals less service")
    dynamics, random = simulation._dynamics, simulation._random("sojourn")
    flows, run = _Flows(simulation._model, dynamics), simulation._run
    volumes = np.array([flows.accepted(run) * run.duration, (run.next_level - run.end).clip(min=0)])
    if not volumes.any():
        raise ModelError("the simulated queue accepts no fluid, so no drop has a sojourn time")
    chosen = simulation._chosen(volumes)
    in_jump, step, replication = np.unravel_index(chosen, volumes.shape)
    levels, phases = np.array([run.level, run.end, run.next_level]), np.array([run.phase, run.next_phase])
    low, high = levels[in_jump, step, replication], levels[in_jump + 1, step, replication]
    ahead = low + (high - low) * random.random(len(chosen))
    level, phase = np.where(in_jump, high, ahead), phases[in_jump, step, replication]

    time, running, events = np.zeros(len(chosen)), np.flatnonzero(ahead > 0), 0
    for _ in range(MOST_STEPS):
        if events > simulation._budget or not running.size:
            break
        events += running.size
        pieces = dynamics.step(level[running], phase[running], random)
        rate, left = flows.served(pieces), ahead[running]
        leaves = rate * pieces.duration >= left
        time[running] += np.divide(left, rate, out=pieces.duration.copy(), where=leaves)
        # A jump down is a batch of service.
        ahead[running] -= rate * pieces.duration + (pieces.end - pieces.next_level).clip(min=0)
        level[running], phase[running] = pieces.next_level, pieces.next_phase
        running = running[~leaves & (ahead[running] > 0) & ~pieces.empties]
    return Sample(time, replication, simulation._confidence, ~np.isin(np.arange(len(time)), running))
