"""Random queues, and the tails of their busy periods from a series of positive terms in float64."""

import random
from functools import cache, cached_property

import numpy as np

import fluidsym as fs

MODELS = 30
_TERMS = 2400


class Tail:
    """A stable queue, whose chain is uniformised at `rate`. The up phases come first."""

    def __init__(self, jumps, rates):
        self.jumps, self.rates = jumps, rates
        self.name = f"the jump rates {jumps} and the fluid rates {rates}"
        self.Q, self.c = np.array(jumps, float), np.array(rates, float)
        self.Q -= np.diag(self.Q.sum(axis=1))
        self.rate = -1.25 * self.Q.diagonal().min()

    @cached_property
    def lib(self):
        generator = [[None if i == j else q for j, q in enumerate(row)] for i, row in enumerate(self.jumps)]
        return fs.FluidQueue(generator, self.rates).solve(8)

    @cached_property
    def least_cumulant(self):
        """Gamma(theta*): the least value, over theta >= 0, of the largest eigenvalue of Lambda + theta R."""
        from scipy.optimize import minimize_scalar

        def cumulant(theta):
            return np.linalg.eigvals(self.Q + theta * np.diag(self.c)).real.max()

        return minimize_scalar(cumulant, bounds=(0, 50), options={"xatol": 1e-10}).fun

    def _steps(self, z):
        """z^n times the chance that the busy period ends after n steps of the uniformised chain, by starting phase.

        These are the coefficients of the Riccati equation in rate / (rate + s). The factor z^n only averts underflow.
        """
        p = sum(self.c > 0)
        P = z * (np.eye(len(self.c)) + self.Q / self.rate) / abs(self.c)[:, None]
        share = 1 / (1 / self.c[:p, None] - 1 / self.c[p:])
        psi, turned = np.zeros((_TERMS, *share.shape)), np.zeros((p, _TERMS, p))
        for n in range(1, _TERMS):
            twice = turned[:, _TERMS - n :].reshape(p, -1) @ psi[:n].reshape(n * p, -1)
            psi[n] = share * ((n == 1) * P[:p, p:] + P[:p, :p] @ psi[n - 1] + psi[n - 1] @ P[p:, p:] + twice)
            turned[:, _TERMS - 1 - n] = psi[n] @ P[p:, :p]
        return psi.sum(axis=2)

    @cached_property
    def fit(self):
        """By starting phase, the a, b and omega in P(P > t) = omega t^b exp(a t) (1 + c / t + ...), from seven times."""
        from scipy.stats import poisson

        z, n = self.rate / (self.rate + self.least_cumulant), np.arange(_TERMS)
        later = self._steps(z)
        for k in reversed(range(_TERMS - 1)):
            later[k] += later[k + 1] / z
        # P(P > t) is the mean over a Poisson number n of steps of the chance that more than n are needed.
        shares = np.linspace(0.3, 1, 7)
        times = shares * (unit := 0.6 * _TERMS * z / self.rate)
        weights = poisson.pmf(n[:-1], times[:, None] * self.rate / z)
        logs = np.log(weights @ later[1:] / z) + (times * self.rate * (1 / z - 1))[:, None]
        terms = np.array([times, np.log(times), *((unit / times) ** k for k in range(5))]).T
        a, b, constant = np.linalg.solve(terms, logs)[:3]
        return list(a), list(b), list(np.exp(constant))


@cache
def random_queues():
    """Three to six phases. The tail must fall fast enough to reach its limiting form within the series."""
    draw, found = random.Random(2008), []
    while len(found) < MODELS:
        size = 3 + len(found) % 4
        ups = draw.randint(1, size - 1)
        jumps = [[draw.randint(j == (i + 1) % size, 4) * (i != j) for j in range(size)] for i in range(size)]
        tail = Tail(jumps, [draw.randint(1, 5) * (1 if i < ups else -1) for i in range(size)])
        if -tail.least_cumulant > tail.rate / 25:
            found.append(tail)
    return found
