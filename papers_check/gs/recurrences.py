"""The recurrence for b(n, k), rule by rule: run on a chain in blocks, and derived from the equation (7).

An entry replaces one rule by its printed form. The series that results must still be the law of the auxiliary queue,
which comes from Psi(theta), and so knows nothing of P or of the recurrence.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction as F
from functools import cache, cached_property

import sympy
from flint import fmpq, fmpq_mat

from papers_check.claims import Identity, Implied
from papers_check.gs import coefficients
from papers_check.models import Model, moving
from papers_check.numbers import blocks, mp, num

# With theta = 99 lambda and lambda x = 1/10, the terms past n = 21 are below 1e-39.
_STEPS, _DISCOUNT, _MEAN = 21, 99, F(1, 10)


@dataclass(frozen=True)
class Rule:
    """`step` takes b(n, k + 1) if the level falls, and the sum of b_h P_hl over the range of h that `sources` gives."""

    step: Callable
    sources: Callable = lambda level, k, l0: (0, math.inf)


@dataclass(frozen=True)
class Recurrence:
    """By default, (9) to (12)."""

    diagonal: Callable = lambda xi: xi
    falling: Rule = Rule(lambda following, inflow: (following + inflow) / 2)
    first_column: Callable = lambda xi: 0 * xi
    rising: Rule = Rule(lambda inflow: inflow)
    # The first level whose b(n, k) is not computed, but taken to be 0.
    edge: Callable = lambda l0, k: math.inf


class Chain:
    """A model whose phases are grouped in `levels`. The fluid falls in the levels up to l0."""

    def __init__(self, model, levels, l0):
        self.name, self.levels, self.l0 = model.name, levels, l0
        self.unit = coefficients.with_unit_rates(model)
        self.rate, P, xi = coefficients.uniformised(self.unit)

        def exact(rows):
            return fmpq_mat([[fmpq(*entry.as_integer_ratio()) for entry in row] for row in rows])

        self.P = [[exact([P[i][j] for j in target] for i in source) for target in levels] for source in levels]
        self.xi = [exact([[xi[j] for j in level]]) for level in levels]

    def _inflow(self, row, level, k, rule):
        low, high = rule.sources(level, k, self.l0)
        return sum((row[h] * self.P[h][level] for h in range(len(row)) if low <= h <= high), 0 * self.xi[level])

    def rows(self, rules):
        """b(n, k) by level, as a list over k, for n = 0, 1, ..."""
        before = None
        for n in range(_STEPS + 1):
            b = [[0 * xi for xi in self.xi] for _ in range(n + 1)]
            for k in reversed(range(n + 1)):
                for level, xi in enumerate(self.xi):
                    if level >= rules.edge(self.l0, k):
                        break
                    if level <= self.l0 and k < n:
                        inflow = self._inflow(before[k], level, k, rules.falling)
                        b[k][level] = rules.falling.step(b[k + 1][level], inflow)
                    elif level > self.l0 and k > 0:
                        b[k][level] = rules.rising.step(self._inflow(before[k - 1], level, k, rules.rising))
                    else:
                        b[k][level] = rules.diagonal(xi) if level <= self.l0 else rules.first_column(xi)
            yield (before := b)

    def series(self, **rules):
        """The integral of theta exp(-theta (t - x)) G(t, x) over t > x, by (8)."""
        total, mean = [0 * xi for xi in self.xi], fmpq(*_MEAN.as_integer_ratio())
        for n, b in enumerate(self.rows(Recurrence(**rules))):
            for k, row in enumerate(b):
                weight = mean**k / math.factorial(k) * fmpq(_DISCOUNT, (_DISCOUNT + 1) ** (n - k + 1))
                total = [sums + weight * block for sums, block in zip(total, row, strict=True)]
        return [mp.exp(-num(_MEAN)) * int(entry.p) / int(entry.q) for block in total for entry in block.entries()]

    @cached_property
    def law(self):
        """The same integral from the transform of (7): xi - xi+ exp((T++ + Psi(theta) T-+) x) [I, Psi(theta)]."""
        u = self.unit
        psi, xi = num(u.lib.psi_transform(_DISCOUNT * self.rate)), num(u.lib.phase_distribution)
        xi = xi if xi.rows == 1 else xi.T
        row = xi - xi[:, : u.p] * mp.expm((u.Qpp + psi * u.Qmp) * num(_MEAN / self.rate)) * blocks([u.Ip, psi])
        return [row[j] for level in self.levels for j in level]


@cache
def plain():
    return Chain(moving(), [moving().down, moving().up], 0)


@cache
def banded(name, down, up):
    """Six levels of one or two phases. A jump goes down by at most `down` levels, and up by at most `up`."""
    level_of = [2, 2, 3, 4, 4, 5, 0, 1, 1]
    jumps = [
        [(1 + (3 * i + j) % 4 + 5 * (b < a)) * (i != j and -down <= b - a <= up) for j, b in enumerate(level_of)]
        for i, a in enumerate(level_of)
    ]
    levels = [[i for i, own in enumerate(level_of) if own == level] for level in range(6)]
    return Chain(Model(name, [1, 2, F(3, 2), 1, 3, 2, -2, -1, -3], jumps), levels, 1)


def qbd():
    return banded("a QBD", 1, 1)


def hessenberg():
    return banded("a chain of G/M/1 type", 5, 1)


lam, t, x, xi, following, inflow = sympy.symbols("lambda t x xi following inflow", positive=True)
n, k, h, level, l0 = sympy.symbols("n k h l l0", integer=True)
# The derivatives of the weight w(n, k) of (8), over lambda: (i, j) stands for w(n - i, k - j).
_BY_TIME, _BY_LEVEL = {(0, 0): -1, (1, 0): 1}, {(1, 1): 1, (1, 0): -1}


@cache
def _derivatives_of_weights():
    weight = sympy.exp(-lam * t) * (lam * t) ** n / sympy.factorial(n) * sympy.binomial(n, k) * (x / t) ** k
    weight *= (1 - x / t) ** (n - k)
    shifted = {(i, j): sympy.combsimp(weight.subs({n: n - i, k: k - j}) / weight) for i, j in _BY_TIME | _BY_LEVEL}
    combinations = [lam * sum(c * shifted[shift] for shift, c in table.items()) for table in (_BY_TIME, _BY_LEVEL)]
    return Identity(combinations, [weight.diff(t) / weight, weight.diff(x) / weight])


def solves_the_equation(rule, sign):
    """The claims that the rule makes the coefficient of w(n - 1, k) in (7) vanish, in a state of that sign."""
    before, free = sympy.symbols("before free")
    now, after = (free, rule.step(inflow)) if sign > 0 else (rule.step(following, inflow), following)
    b = {(0, 0): before, (1, 0): now, (1, 1): after}
    by_time, by_level = (sum(c * b[shift] for shift, c in table.items()) for table in (_BY_TIME, _BY_LEVEL))
    yield _derivatives_of_weights()
    yield Identity(by_time + sign * by_level, inflow - before)


def sums_all(rule, sign, *nonzero):
    """The same, and that its range of h leaves out no term that can be `nonzero`."""
    yield from solves_the_equation(rule, sign)
    low, high = rule.sources(level, k, l0)
    yield Implied([h >= low] if high == math.inf else [h >= low, h <= high], [h >= 0, *nonzero])


@cache
def poisson_mean(value):
    """At x = 0 only the terms of (8) with k = 0 are left, and at x = t only those with k = n."""
    return sympy.exp(-lam * t) * sympy.summation((lam * t) ** n / sympy.factorial(n), (n, 0, sympy.oo)) * value
