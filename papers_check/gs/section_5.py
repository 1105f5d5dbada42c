"""GS section 5: structured chains. Each block recurrence is compared with the plain one on a long chain."""

from fractions import Fraction as F
from functools import cache

import numpy as np

import fluidsym as fs
from papers_check.gs.coefficients import poisson, recurrence
from papers_check.ledger import Equal, formula
from papers_check.numbers import mp, null_row, num, ones

L0, LEVELS, STEPS = 1, 9, 5
CELLS = [(n, k) for n in range(1, STEPS + 1) for k in range(n + 1)]
LOW, HIGH = range(L0 + 1), range(L0 + 1, LEVELS - 1)


class Blocks:
    """Two phases in each level. Jumps go up by one level, and down by at most `depth`."""

    def __init__(self, depth):
        size = 2 * LEVELS
        allowed = [[i != j and -depth <= j // 2 - i // 2 <= 1 for j in range(size)] for i in range(size)]
        jumps = mp.matrix(
            [[(1 + (3 * i + j) % 4 + 5 * (j < i)) * allowed[i][j] for j in range(size)] for i in range(size)]
        )
        T = jumps - mp.diag(jumps * ones(size))
        self.matrix, self.law = mp.eye(size) + T / 200, null_row(T)
        self.plain = recurrence(self.matrix, self.law, np.arange(size) // 2 > L0, STEPS)

    def b(self, level, n, k):
        return mp.matrix([list(self.plain[n][k][2 * level : 2 * level + 2])])

    def inflow(self, level, n, k, sources):
        moves = (
            self.b(h, n, k) * self.matrix[2 * h : 2 * h + 2, 2 * level : 2 * level + 2]
            for h in sources
            if 0 <= h < LEVELS
        )
        return sum(moves, mp.zeros(1, 2))

    def diagonal(self):
        cells = [(level, n) for level in LOW for n in range(STEPS + 1)]
        return Equal(
            [self.law[:, 2 * level : 2 * level + 2] for level, _ in cells], [self.b(level, n, n) for level, n in cells]
        )

    def first_column(self):
        return Equal([[0, 0] for _ in HIGH], [self.b(level, STEPS, 0) for level in HIGH])

    def falling(self, sources):
        cells = [(level, n, k) for level in LOW for n, k in CELLS if k < n]
        printed = [
            (self.b(level, n, k + 1) + self.inflow(level, n - 1, k, sources(level, k))) / 2 for level, n, k in cells
        ]
        return Equal(printed, [self.b(*cell) for cell in cells])

    def rising(self, sources):
        cells = [(level, n, k) for level in HIGH for n, k in CELLS if k]
        return Equal(
            [self.inflow(level, n - 1, k - 1, sources(level, k)) for level, n, k in cells],
            [self.b(*cell) for cell in cells],
        )


@cache
def qbd():
    return Blocks(1)


@cache
def hessenberg():
    return Blocks(LEVELS)


@formula("GS-25", "b_l(n, n) = xi_l for l <= l0")
def _():
    yield qbd().diagonal()


@formula("GS-26", "b_l(n, k) = (b_l(n, k + 1) + sum over h = l - 1, l, l + 1 of b_h(n - 1, k) P_hl) / 2 for l <= l0")
def _():
    yield qbd().falling(lambda level, k: range(level - 1, level + 2))


@formula("GS-27", "b_l(n, 0) = 0 for l > l0")
def _():
    yield qbd().first_column()


@formula("GS-28", "b_l(n, k) = sum over h = l - 1, l, l + 1 of b_h(n - 1, k - 1) P_hl for l > l0")
def _():
    yield qbd().rising(lambda level, k: range(level - 1, level + 2))


@formula("GS-Lem2", "b_l(n, k) = 0 for l >= l0 + k + 1")
def _():
    for chain in (qbd(), hessenberg()):
        beyond = [chain.b(level, n, k) for n, k in CELLS for level in range(L0 + k + 1, LEVELS)]
        yield Equal([[0, 0] for _ in beyond], beyond)


@formula("GS-29", "b_l(n, n) = xi_l for l <= l0")
def _():
    yield hessenberg().diagonal()


@formula("GS-30", "b_l(n, k) = (b_l(n, k + 1) + sum over h >= l - 1 of b_h(n - 1, k) P_hl) / 2 for l <= l0")
def _():
    yield hessenberg().falling(lambda level, k: range(level - 1, LEVELS))


@formula("GS-31", "b_l(n, 0) = 0 for l > l0")
def _():
    yield hessenberg().first_column()


@formula("GS-32", "b_l(n, k) = sum over h >= l - 1 of b_h(n - 1, k - 1) P_hl for l > l0")
def _():
    yield hessenberg().rising(lambda level, k: range(level - 1, LEVELS))


@formula("GS-33", "b_l(n, n) = xi_l for l <= l0")
def _():
    yield hessenberg().diagonal()


@formula("GS-34", "in (30), h need only run up to l0 + k")
def _():
    yield hessenberg().falling(lambda level, k: range(level - 1, L0 + k + 1))


@formula("GS-35", "b_l(n, 0) = 0 for l > l0")
def _():
    yield hessenberg().first_column()


@formula("GS-36", "in (32), h need only run up to l0 + k - 1")
def _():
    yield hessenberg().rising(lambda level, k: range(level - 1, L0 + k))


@formula("GS-non-skip-free", "the method also applies to chains that jump up by several levels")
def _():
    """The limits b(k) follow from b(0) by (17) and (19), with a support that grows by three levels a step."""

    def transitions(k):
        return {k + 1: 1, k + 3: F(1, 5)} | ({k - 1: 20} if k else {})

    level, rate = fs.CountableFluidQueue(transitions, lambda k: 1 if k else -1, 1).solve(36).level, F(106, 5)
    b, tail = {0: num(level.prob_empty())}, 0
    for k in range(70):
        tail += poisson(num(rate / 10), k) * (1 - sum(b.values()))
        moved = {}
        for state, mass in b.items():
            for target, jump in (transitions(state) | {state: rate - sum(transitions(state).values())}).items():
                moved[target] = moved.get(target, 0) + mass * num(F(jump) / rate)
        b = moved | {0: 2 * b[0] - moved[0]}
    yield Equal(tail, level.sf(F(1, 10)))
