"""The fluid solvers of BuTools and LINE, from the package line-solver, behind fluidsym's names for the measures."""

from functools import cached_property

import numpy as np
from line_solver.lib.thirdparty.butools.mam.fluid import FluidFundamentalMatrices, GeneralFluidSolve
from line_solver.lib.thirdparty.butools.mam.ldfluid import (
    LevelDependentFluidStationaryDistr,
    SecondOrderLevelDependentFluidSolve,
)
from line_solver.lib.thirdparty.butools.queues.fluidprio import FluidPrioQueue
from line_solver.lib.thirdparty.butools.queues.fluidstd import FluidQueueSTD
from scipy.linalg import expm


class BuTools:
    def __init__(self, generator, rates, at_empty=None):
        self.generator, self.rates = np.asmatrix(generator, float), np.array(rates, float)
        self.at_empty = [] if at_empty is None else np.asmatrix(at_empty, float)

    @cached_property
    def _law(self):
        parts = GeneralFluidSolve(self.generator, np.asmatrix(np.diag(self.rates)), self.at_empty)
        return [np.asarray(part) for part in parts]

    def prob_empty(self):
        return self._law[0].sum()

    def _beyond(self, row):
        _, _, K, closing = self._law
        return (np.linalg.solve(-K.T, row.T).T @ closing).sum()

    def sf(self, x):
        """Directly, which is kinder to it than 1 - FluidStationaryDistr."""
        _, start, K, _ = self._law
        return self._beyond(start @ expm(K * x))

    def mean(self):
        _, start, K, _ = self._law
        return self._beyond(np.linalg.solve(-K.T, start.T).T)

    def psi(self):
        scaled, sides = self.generator / abs(self.rates)[:, None], (self.rates > 0, self.rates < 0)
        blocks = [np.asmatrix(scaled[np.ix_(rows, columns)]) for rows in sides for columns in sides]
        return np.asarray(FluidFundamentalMatrices(*blocks, "P"))


class SecondOrder:
    """LINE's solver for noise, in a finite buffer. Its S holds the variances, as `benchmarks.noise` checks.

    Its function for the mean raises TypeError under NumPy 2.4, and it has none for a tail but 1 - cdf.
    """

    def __init__(self, generators, rates, variances, levels, resting=None):
        """Each argument has an entry for every layer, and `resting` one for every boundary."""
        self._levels = [float(level) for level in levels]
        matrices = [[np.array(generator, float) for generator in generators]]
        matrices += [[np.diag(np.array(vector, float)) for vector in vectors] for vectors in (rates, variances)]
        self._law = SecondOrderLevelDependentFluidSolve(*matrices, self._levels, Qt=resting)

    @classmethod
    def of(cls, queue):
        layers, top = [queue, *queue.thresholds], queue.thresholds[-1] if queue.thresholds else queue
        resting = [queue.at_empty or queue.generator, *(own.at or own.generator for own in queue.thresholds)]
        resting = [np.array(generator, float) for generator in (*resting, queue.at_full or top.generator)]
        parts = ([getattr(layer, name) for layer in layers] for name in ("generator", "rates", "variances"))
        return cls(*parts, [*(own.level for own in queue.thresholds), queue.capacity], resting)

    def atom(self, x):
        return self._law[0][[0, *self._levels].index(x)].sum()

    def prob_empty(self):
        return self.atom(0)

    def prob_full(self):
        return self.atom(self._levels[-1])

    def sf(self, x):
        cdf = LevelDependentFluidStationaryDistr(*self._law, self._levels, "cdf", [x]).sum()
        return 1 - cdf - (self.atom(x) if x in self._levels else 0)


class Sojourn:
    """BuTools' phase-type form of the sojourn time, in an infinite buffer."""

    def __init__(self, queue):
        inflow, rates = (np.diag(np.array(vector, float)) for vector in (queue.inflow, queue.rates))
        at_empty = None if queue.at_empty is None else np.array(queue.at_empty, float)
        form = FluidQueueSTD(np.array(queue.generator, float), inflow, inflow - rates, at_empty, transToPH=True)
        self._initial, self._exponent = (np.asarray(part) for part in form)

    def moment(self, k):
        row = self._initial
        for order in range(1, int(k) + 1):
            row = order * np.linalg.solve(-self._exponent.T, row.T).T
        return row.sum()

    def mean(self):
        return self.moment(1)

    def sf(self, t):
        return (self._initial @ expm(self._exponent * t)).sum()


class LowestClass:
    """The level ("fl") or the sojourn time ("st") in BuTools' priority queue, whose first class is the lowest."""

    def __init__(self, queue, prefix):
        self._model = np.array(queue.generator, float), np.array(queue.inflows[::-1], float), float(queue.service)
        self._prefix = prefix

    def _last(self, measure, argument):
        return np.ravel(FluidPrioQueue(*self._model, self._prefix + measure, argument, classes=[1]))[-1]

    def moment(self, k):
        return self._last("Moms", int(k))

    def mean(self):
        return self.moment(1)

    def sf(self, x):
        return 1 - self._last("Distr", np.array([x]))
