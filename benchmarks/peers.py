"""BuTools' fluid solver, from the PyPI package line-solver, behind fluidsym's names for the measures."""

from functools import cached_property

import numpy as np
from line_solver.lib.thirdparty.butools.mam.fluid import FluidFundamentalMatrices, GeneralFluidSolve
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
