"""The models and the vectors b(n, k) that the entries of GS share."""

from fractions import Fraction as F
from functools import cache, cached_property

import numpy as np
import sympy

import fluidsym as fs
from papers_check.models import Model, generator, moving
from papers_check.numbers import blocks, mp, num, ones, total

LIGHT = [[0, 7, 9], [F(1, 8), 0, 2], [F(1, 10), 3, 0]]


@cache
def with_unit_rates(m):
    """The auxiliary queue, whose generator is T = |R|^-1 A."""
    jumps = [[F(q) / abs(rate) for q in row] for row, rate in zip(m.jumps, m.rates, strict=False)]
    return Model(m.name, [1 if rate > 0 else -1 for rate in m.rates], jumps)


def uniformised(unit):
    """lambda, P = I + T / lambda and xi, as fractions."""
    T = sympy.Matrix(generator(unit.jumps, unit.n))
    rate, (xi,) = -min(T.diagonal()), T.T.nullspace()
    return F(rate), [list(map(F, row)) for row in (sympy.eye(unit.n) + T / rate).tolist()], list(map(F, xi / sum(xi)))


class Auxiliary:
    """A queue, and beside it the auxiliary one."""

    def __init__(self, model):
        m = self.m = model
        self.unit = with_unit_rates(model)
        self.signs, self.T = self.unit.rates, self.unit.Q
        rate, P, xi = uniformised(self.unit)
        self.rate, self.P, self.xi, self.is_up = num(rate), num(P), num(xi).T, np.array(self.signs) > 0
        self.v = m.speed**-1 * ones(m.n) / total(self.xi * m.speed**-1)
        self.xi_down = total(self.xi[:, m.p :])

    @cache  # noqa: B019 - there are two of these
    def limit(self, k):
        """b(k), from the spectral expansion of G: a term exp(z x) has the coefficients (1 + z / rate)**k."""
        u = self.unit
        return u.pi - u.pi[:, : u.p] * (u.Ip + u.K / self.rate) ** k * blocks([u.Ip, u.psi])

    @cached_property
    def b(self):
        return recurrence(self.P, self.xi, self.is_up, 130)


def recurrence(P, xi, is_up, steps):
    """b[n][k] by (9) to (12), as arrays."""
    P, xi = np.array(P.tolist()), np.array(list(xi))
    found = [np.where(is_up, mp.zero, xi)[None]]
    for n in range(1, steps + 1):
        moved = found[-1] @ P
        rows = np.vstack([0 * xi, moved])
        rows[n, ~is_up] = xi[~is_up]
        for k in reversed(range(n)):
            rows[k, ~is_up] = (rows[k + 1, ~is_up] + moved[k, ~is_up]) / 2
        found.append(rows)
    return found


@cache
def light():
    """So lightly loaded that 130 steps give 30 digits."""
    return Auxiliary(Model("three phases", [F(3, 2), -2, -3], LIGHT))


@cache
def heavier():
    return Auxiliary(moving())


def poisson(mean, k):
    return mp.exp(-mean) * mean**k / mp.factorial(k)


@cache
def _upside_down_and_backwards(model):
    pi = sympy.Matrix(model.queue.generator).T.nullspace()[0]
    reversed_generator = sympy.diag(*pi).inv() * sympy.Matrix(model.queue.generator).T * sympy.diag(*pi)
    return fs.FluidQueue(reversed_generator, [-rate for rate in model.rates]).solve(52)


@cache
def transient(model, t, x):
    """F(t, x) from an empty start, by duality: the level exceeds x if the reversed input has risen by x."""
    dual = _upside_down_and_backwards(model)
    return mp.matrix([[model.pi[j] * num(dual.busy_period(j, x).sf(t)) for j in range(model.n)]])
