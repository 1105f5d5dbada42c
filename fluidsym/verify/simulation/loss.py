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
    """What a simulated finite buffer loses. The measures mean what those of a solution's `loss` do.

    Examples:
        >>> import fluidsym as fs
        >>> queue = fs.two_state(1, 1, 1, 1, capacity=2)
        >>> 1 / 6 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).loss.probability()
        True
    """

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation

    def _lost_per(self, weights: Array | float, by_jumps: Array | float = 0.0) -> Estimate:
        simulation, run = self._simulation, self._simulation._run
        excess = simulation._dynamics.rates[-1, run.phase] * ((run.slope == 0) & (run.level == simulation._ceiling))
        totals = [
            (excess * run.duration + run.overflow + run.pushed).sum(axis=0),
            (weights * run.duration + by_jumps).sum(axis=0),
        ]
        return estimate(np.divide, totals, simulation._confidence)

    def rate(self) -> Estimate:
        """The fluid lost per unit of time.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.1127 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).loss.rate()
            True
        """
        return self._lost_per(1.0)

    def probability(self) -> Estimate:
        """The share of the `inflow` that is lost.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.07513 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).loss.probability()
            True
        """
        simulation = self._simulation
        inflows = [floats(regime.inflow) for regime in simulation._model.regimes if regime.inflow is not None]
        if not inflows:
            raise ModelError("the loss probability needs the gross input rates; give the queue `inflow`")
        run = simulation._run
        steady = np.array(inflows)[simulation._dynamics.layer_of(run), run.phase]
        return self._lost_per(steady, (run.next_level - run.end).clip(min=0) + run.overflow)

    @cached_property
    def _busy(self) -> BusyPeriodSample:
        self._simulation._without_noise("the loss in a busy period")
        return self._simulation.busy_period()

    @property
    def volume(self) -> Sample:
        """The fluid lost in a busy period.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.3679 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).loss.volume.mean()
            True
        """
        return self._busy._of(self._busy._episodes.lost)

    @property
    def duration(self) -> Sample:
        """The time for which the buffer is full in a busy period.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.3679 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).loss.duration.mean()
            True
        """
        return self._busy._of(self._busy._episodes.time_full)

    @property
    def episodes(self) -> Sample:
        """How often the buffer fills in a busy period.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.3679 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).loss.episodes.mean()
            True
        """
        return self._busy._of(self._busy._episodes.times_full)
