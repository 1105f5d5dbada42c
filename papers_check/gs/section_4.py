"""GS section 4: the algorithm and its stopping rule."""

from fractions import Fraction as F
from functools import cache
from itertools import takewhile

import numpy as np

import fluidsym as fs
from papers_check.claims import AtMost, Equal
from papers_check.gs.coefficients import heavier, light, poisson
from papers_check.ledger import definition, formula, printed
from papers_check.numbers import mp, num, ones, total

LEVELS, EPSILON = [0.2, 1, 3], 1e-6
_MOST_STEPS = 12_000


@formula("GS-v", "v = sup v_j = 1 / (r xi |R|^-1 1) = pi |R| 1 / r")
def _():
    """The entry v_j is the share of time in phase j, over its share in the auxiliary queue."""
    for a in (light(), heavier()):
        r, shares = min(map(abs, a.m.c)), zip(a.m.lib.phase_distribution, a.unit.lib.phase_distribution, strict=True)
        largest = max(num(own) / num(auxiliary) for own, auxiliary in shares)
        yield Equal([1 / (r * total(a.xi * a.m.speed**-1)), (a.m.pi * a.m.speed * ones(a.m.n))[0] / r], [largest] * 2)


definition("GS-24", "N = inf{n : v (b-(n, 0) 1 - 2 xi- 1 + 1) <= epsilon}", "GS-Table1", "GS-error-claim")


@printed
def steps(P, xi, v):
    """b(n, k) with a row for each k, and the left side of (24), in float64. The down states come first, as in `xi`."""
    from scipy.signal import lfilter

    downs = len(xi)
    b = np.pad(xi, (0, len(P) - downs))[None]
    for _ in range(_MOST_STEPS // len(P)):
        yield b, v.max() * (b[0, :downs].sum() - 2 * xi.sum() + 1)
        moved = b @ P
        # (10), from k = n - 1 down to 0.
        falling = lfilter([1], [2, -1], moved[::-1, :downs], axis=0, zi=xi[None] / 2)[0][::-1]
        b = np.hstack([np.vstack([falling, xi]), np.vstack([0 * moved[0, downs:], moved[:, downs:]])])


@printed
def table_1(P, xi, v, rate, levels, epsilon):
    """P{X > x} at each level, and N."""
    from scipy.stats import poisson

    for b, defect in steps(P, xi, v):
        if defect <= epsilon:
            return poisson.pmf(np.arange(len(b)), rate * np.array(levels)[:, None]) @ (1 - b @ v), len(b) - 1
    raise ArithmeticError("the stopping rule was not met")


def in_floats(a):
    """The arguments of `table_1` for an auxiliary queue."""
    order, P = a.m.down + a.m.up, np.array(a.P.tolist(), float)
    xi, v = (np.array(list(vector), float)[order] for vector in (a.xi, a.v))
    return P[np.ix_(order, order)], xi[: a.m.m], v, float(a.rate)


@cache
def shipped(stopping, epsilon):
    return fs.uniformisation(heavier().m.queue, LEVELS, epsilon, stopping=stopping)


@formula("GS-Table1", "the algorithm returns P{X > x}, as epsilon tends to 0")
def _():
    a, x = light(), F(1, 5)
    N = next(n for n, rows in enumerate(a.b) if max(a.v) * (sum(rows[0]) - 2 * a.xi_down + 1) <= 1e-36)
    tail = sum(poisson(a.rate * num(x), k) * (1 - mp.fdot(a.b[N][k], a.v)) for k in range(N + 1))
    yield Equal(tail, a.m.lib.level.sf(x), a.m.name)
    tails, terms = table_1(*in_floats(heavier()), LEVELS, EPSILON)
    theirs = shipped("paper", EPSILON)
    yield Equal([*tails, terms], [*theirs.sf, theirs.terms], "fluidsym with the paper's rule", decimals=7)
    yield Equal(
        list(shipped("remainder", 1e-10).sf), heavier().m.lib.level.sf(LEVELS), "fluidsym's own rule", decimals=9
    )


def two_states():
    """The arguments of `table_1` for the generator [[-1, 1], [1, -1]] and the rates (10, -13)."""
    return np.array([[3 / 13, 10 / 13], [1, 0]]), np.array([13 / 23]), np.array([23 / 26, 23 / 20]), 0.1


@cache
def later_steps():
    """The left side of (24), summed from n = N until it is negligible."""
    defects = (defect for _, defect in steps(*two_states()[:3]) if defect <= EPSILON)
    return sum(takewhile(lambda defect: defect > EPSILON / 1000, defects))


@formula(
    "GS-error-claim",
    "with N from (24), e(x; N) <= epsilon is expected for all x",
    offered_as="heuristic",
    assumes="the authors assume that b(n, k) is within epsilon of its limit once a step changes it by less than epsilon",
    corrected="the claim itself, on a lightly loaded queue; in general, by (22), the error is at most epsilon plus the sum over all n >= N of v (b-(n, 0) 1 - 2 xi- 1 + 1)",
)
def _(corrected):
    for x, tail in zip(LEVELS, table_1(*in_floats(light()), LEVELS, EPSILON)[0], strict=True):
        yield AtMost(abs(light().m.lib.level.sf(x) - tail), EPSILON, light().m.name)
    error = abs(23 / 26 * np.exp(-3 * 74 / 130) - table_1(*two_states(), [74], EPSILON)[0][0])
    where = "the error for the generator [[-1, 1], [1, -1]], the rates (10, -13), epsilon = 1e-6 and x = 74"
    yield AtMost(error, EPSILON + later_steps() if corrected else EPSILON, where)
