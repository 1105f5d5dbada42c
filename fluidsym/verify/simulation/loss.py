"""What a simulated finite buffer loses."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import Array
from fluidsym.verify.simulation.estimates import Estimate, Sample, estimate
from fluidsym.verify.simulation.jumps import floats
from fluidsym.verify.simulation.samples import BusyPeriodSample

if TYPE_CHECKING:
    from fluidsym.verify.simulation.simulation import Simulation


class LossEstimates(Readable):
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation

    def _lost_per(self, weights: Array | float, by_jumps: Array | float = 0.0) -> Estimate:
        simulation, run = self._simulation, self._simulation._run
        excess = simulation._dynamics.rates[-1, run.phase] * ((run.slope == 0) & (run.level == simulation._ceiling))
        totals = [(excess * run.duration + run.overflow).sum(axis=0), (weights * run.duration + by_jumps).sum(axis=0)]
        return estimate(np.divide, totals, simulation._confidence)

    def rate(self) -> Estimate:
        return self._lost_per(1.0)

    def probability(self) -> Estimate:
        simulation = self._simulation
        inflows = [floats(regime.inflow) for regime in simulation._model.regimes if regime.inflow is not None]
        if not inflows:
            raise ModelError("the loss probability needs the gross input rates; give the queue `inflow`")
        run = simulation._run
        steady = np.array(inflows)[simulation._dynamics.layer_of(run), run.phase]
        return self._lost_per(steady, (run.next_level - run.end).clip(min=0) + run.overflow)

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
