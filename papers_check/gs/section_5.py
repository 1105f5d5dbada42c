"""GS section 5: structured chains."""

import math
from fractions import Fraction as F
from functools import cache

import numpy as np

import fluidsym as fs
from papers_check.claims import Equal, Identity, Implied
from papers_check.gs.recurrences import Rule, banded, h, hessenberg, k, l0, level, poisson_mean, qbd, sums_all, xi
from papers_check.gs.section_3 import AT_THE_FRONT, AT_ZERO
from papers_check.gs.section_4 import table_1
from papers_check.ledger import formula, printed

TRIDIAGONAL, HESSENBERG = "P_hl = 0 unless |h - l| <= 1", "P_hl = 0 unless h >= l - 1"
DIAGONAL, FIRST_COLUMN = "b_l(n, n) = xi_l for l <= l0", "b_l(n, 0) = 0 for l > l0"


def on_the_diagonal(rule, chain, **others):
    yield Identity(poisson_mean(rule(xi)), xi)
    yield Equal(chain.series(diagonal=rule, **others), chain.law, chain.name)


def in_the_first_column(rule, chain, **others):
    yield Identity(poisson_mean(rule(xi)), 0 * xi)
    yield Equal(chain.series(first_column=rule, **others), chain.law, chain.name)


@formula("GS-25", DIAGONAL, premises=AT_THE_FRONT, repeats="GS-9")
def _():
    yield from on_the_diagonal(lambda xi: 1 * xi, qbd())


@formula(
    "GS-26",
    "b_l(n, k) = (b_l(n, k + 1) + sum over h = l - 1, l, l + 1 of b_h(n - 1, k) P_hl) / 2 for l <= l0",
    premises=f"(7) and (8); {TRIDIAGONAL}",
)
def _():
    rule = Rule(lambda following, inflow: following / 2 + inflow / 2, lambda level, k, l0: (level - 1, level + 1))
    yield from sums_all(rule, -1, h - level <= 1, level - h <= 1)
    yield Equal(qbd().series(falling=rule), qbd().law)


@formula("GS-27", FIRST_COLUMN, premises=AT_ZERO, repeats="GS-11")
def _():
    yield from in_the_first_column(lambda xi: 0 * xi, qbd())


@formula(
    "GS-28",
    "b_l(n, k) = sum over h = l - 1, l, l + 1 of b_h(n - 1, k - 1) P_hl for l > l0",
    premises=f"(7) and (8); {TRIDIAGONAL}",
)
def _():
    rule = Rule(lambda inflow: 1 * inflow, lambda level, k, l0: (level - 1, level + 1))
    yield from sums_all(rule, 1, h - level <= 1, level - h <= 1)
    yield Equal(qbd().series(rising=rule), qbd().law)


@printed
def edge(l0, k):
    return l0 + k + 1


@formula("GS-Lem2", "b_l(n, k) = 0 for l >= l0 + k + 1", premises=f"(11) and (12); {HESSENBERG}")
def _():
    """By induction on k: past the edge the level rises, and each source h was past the edge one step before."""
    yield Implied([level >= l0 + 1], [level >= edge(l0, k), k >= 0])
    yield Implied([h >= edge(l0, k - 1)], [level >= edge(l0, k), level - h <= 1])
    for chain in (qbd(), hessenberg()):
        yield Equal(chain.series(edge=edge), chain.law, chain.name)


@formula("GS-29", DIAGONAL, premises=AT_THE_FRONT, repeats="GS-9")
def _():
    yield from on_the_diagonal(lambda xi: 1 * xi, hessenberg())


@formula(
    "GS-30",
    "b_l(n, k) = (b_l(n, k + 1) + sum over h >= max(0, l - 1) of b_h(n - 1, k) P_hl) / 2 for l <= l0",
    premises=f"(7) and (8); {HESSENBERG}",
)
def _():
    rule = Rule(lambda following, inflow: following / 2 + inflow / 2, lambda level, k, l0: (level - 1, math.inf))
    yield from sums_all(rule, -1, level - h <= 1)
    yield Equal(hessenberg().series(falling=rule), hessenberg().law)


@formula("GS-31", FIRST_COLUMN, premises=AT_ZERO, repeats="GS-11")
def _():
    yield from in_the_first_column(lambda xi: 0 * xi, hessenberg())


@formula(
    "GS-32",
    "b_l(n, k) = sum over h >= l - 1 of b_h(n - 1, k - 1) P_hl for l > l0",
    premises=f"(7) and (8); {HESSENBERG}",
)
def _():
    rule = Rule(lambda inflow: 1 * inflow, lambda level, k, l0: (level - 1, math.inf))
    yield from sums_all(rule, 1, level - h <= 1)
    yield Equal(hessenberg().series(rising=rule), hessenberg().law)


@formula("GS-33", DIAGONAL, premises=AT_THE_FRONT, repeats="GS-9")
def _():
    yield from on_the_diagonal(lambda xi: 1 * xi, hessenberg(), edge=edge)


@formula("GS-34", "in (30), h need only run up to l0 + k", premises="those of (30), and Lemma 2")
def _():
    rule = Rule(lambda following, inflow: following / 2 + inflow / 2, lambda level, k, l0: (level - 1, l0 + k))
    yield from sums_all(rule, -1, level - h <= 1, h + 1 <= edge(l0, k))
    yield Equal(hessenberg().series(falling=rule), hessenberg().law)


@formula("GS-35", FIRST_COLUMN, premises=AT_ZERO, repeats="GS-11")
def _():
    yield from in_the_first_column(lambda xi: 0 * xi, hessenberg(), edge=edge)


@formula("GS-36", "in (32), h need only run up to l0 + k - 1", premises="those of (32), and Lemma 2")
def _():
    rule = Rule(lambda inflow: 1 * inflow, lambda level, k, l0: (level - 1, l0 + k - 1))
    yield from sums_all(rule, 1, level - h <= 1, h + 1 <= edge(l0, k - 1))
    yield Equal(hessenberg().series(rising=rule), hessenberg().law)


LEVELS, STATES = [0.1, 0.3], 60


def batches(k):
    """Customers come singly or in threes, and leave one by one."""
    return {k + 1: 1, k + 3: F(1, 5)} | ({k - 1: 20} if k else {})


@cache
def infinite_chain():
    """P(X > x) from fluidsym's Psi, and from its series."""
    queue = fs.CountableFluidQueue(batches, lambda k: 1 if k else -1, 1)
    return queue.solve(12).level.sf(LEVELS), list(fs.uniformisation(queue, LEVELS, 1e-10).sf)


@cache
def first_states():
    """b(n, k) <= xi, and xi has less than 1e-30 in the later states. The server is idle for 23/25 of the time."""
    T = np.array([[float(batches(i).get(j, 0)) for j in range(STATES)] for i in range(STATES)])
    rate = 21.2
    return np.eye(STATES) + (T - np.diag(T.sum(axis=1))) / rate, np.array([23 / 25]), np.ones(STATES), rate


@formula(
    "GS-non-skip-free",
    "the method also applies to chains that jump up by H levels",
    assumes="Lemma 2 then reads l >= l0 + H k + 1",
)
def _():
    chain, (true, shipped) = banded("a chain that jumps up by two levels", 5, 2), infinite_chain()
    yield Equal(chain.series(edge=lambda l0, k: l0 + 2 * k + 1), chain.law, chain.name)
    yield Equal(list(table_1(*first_states(), LEVELS, 1e-12)[0]), true, "an infinite chain, H = 3", decimals=10)
    yield Equal(shipped, true, "fluidsym's series on that chain", decimals=9)
