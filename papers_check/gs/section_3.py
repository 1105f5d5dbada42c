"""GS section 3 and its appendix: the series."""

from fractions import Fraction as F
from functools import cache

from papers_check.gs.coefficients import heavier, light, poisson, recurrence, transient
from papers_check.ledger import AtMost, Equal, definition, formula
from papers_check.numbers import STEP, mp, num, ones, slope, total

T, X, N = F(1, 2), F(1, 5), 9

definition("GS-4", "lambda = sup beta_j / |r_j|", "GS-8", "GS-13")
definition("GS-5", "r = inf |r_j|", "GS-24")


@formula("GS-6", "F'(x) |R| II = F(x) |R| T")
def _():
    a = heavier()
    yield Equal(a.m.by_phase("cdf", X) * a.m.speed * a.T, a.m.by_phase("pdf", X) * a.m.speed * mp.diag(a.signs))


@formula(
    "GS-auxiliary-queue",
    "F(x) = G(x) |R|^-1 / (xi |R|^-1 1), with G the law of the queue with generator T and unit rates",
)
def _():
    a = heavier()
    yield Equal(a.unit.by_phase("cdf", X) * a.m.speed**-1 / total(a.xi * a.m.speed**-1), a.m.by_phase("cdf", X))


@formula("GS-7", "dG / dt + dG / dx II = G T")
def _():
    u = light().unit
    yield Equal(
        transient(u, T, X) * u.Q,
        slope(lambda t: transient(u, t, X), T) + slope(lambda x: transient(u, T, x), X) * mp.diag(u.c),
    )


def series(t, x):
    a, share = light(), num(x / t)
    rows = (
        poisson(a.rate * num(t), n) * mp.binomial(n, k) * share**k * (1 - share) ** (n - k) * a.b[n][k]
        for n in range(70)
        for k in range(n + 1)
    )
    return list(sum(rows))


@formula("GS-8", "G(t, x) = sum_n Poisson(n; lambda t) sum_k binomial(n, k) (x / t)^k (1 - x / t)^(n - k) b(n, k)")
def _():
    yield Equal(series(T, X), transient(light().unit, T, X))


@formula("GS-9", "b_j(n, n) = xi_j for down states")
def _():
    """Only these coefficients are left as x nears t."""
    yield Equal(series(T, T)[1:], transient(light().unit, T, T - STEP**2)[:, 1:])


@formula("GS-10", "b_j(n, k) = (b_j(n, k + 1) + sum_i b_i(n - 1, k) p_ij) / 2 for down states")
def _():
    yield Equal(series(T, F(1, 3))[1:], transient(light().unit, T, F(1, 3))[:, 1:])


@formula("GS-11", "b_j(n, 0) = 0 for up states")
def _():
    """Only these coefficients are left as x nears 0."""
    yield Equal(series(T, F(0))[0], transient(light().unit, T, STEP**3)[0])


@formula("GS-12", "b_j(n, k) = sum_i b_i(n - 1, k - 1) p_ij for up states")
def _():
    yield Equal(series(T, F(1, 3))[0], transient(light().unit, T, F(1, 3))[0])


@cache
def b():
    a = heavier()
    return recurrence(a.P, a.xi, a.is_up, N + 2)


def partial_sum(a):
    return sum(poisson(a.rate * num(X), k) * (1 - mp.fdot(b()[N][k], a.v)) for k in range(N + 1))


def error_term(a):
    weights = [poisson(a.rate * num(X), k) for k in range(60)]
    early = sum(weights[k] * (mp.fdot(b()[N][k], a.v) - (a.limit(k) * a.v)[0]) for k in range(N + 1))
    return early + sum(weights[k] * (1 - (a.limit(k) * a.v)[0]) for k in range(N + 1, 60))


@formula("GS-13", "P{X > x} = sum_(k <= N) Poisson(k; lambda x) (1 - b(N, k) v) + e(x; N)")
def _():
    yield Equal(partial_sum(heavier()) + error_term(heavier()), heavier().m.lib.level.sf(X))


@formula(
    "GS-14",
    "e(x; N) = sum_(k <= N) Poisson(k; lambda x) (b(N, k) - b(k)) v + sum_(k > N) Poisson(k; lambda x) (1 - b(k) v)",
)
def _():
    yield Equal(error_term(heavier()), num(heavier().m.lib.level.sf(X)) - partial_sum(heavier()))


@formula("GS-15", "v = |R|^-1 1 / (xi |R|^-1 1) = (pi |R| 1) |R|^-1 1")
def _():
    a = heavier()
    yield Equal(total(a.m.pi * a.m.speed) * a.m.speed**-1 * ones(5), a.v)
    yield Equal(a.unit.by_phase("cdf", X) * a.v, a.m.lib.level.cdf(X))


def compared(smaller, larger, first=1, last=lambda n: n):
    """One claim over all n and k for which both sides exist."""
    cells = [(n, k) for n in range(1, N + 1) for k in range(first, last(n) + 1)]
    return AtMost(*([list(side(n, k)) for n, k in cells] for side in (smaller, larger)))


@formula(
    "GS-Lem1",
    "0 <= b(n, k - 1) <= b(n, k) <= xi; b(n - 1, k - 1) <= b(n, k) <= b(n - 1, k); b(n, k) <= b(n - 1, k + 1)",
)
def _():
    B = b()
    yield compared(
        lambda n, k: [0] * 5 + list(B[n][k - 1]) + list(B[n][k]), lambda n, k: [*B[n][k - 1], *B[n][k], *heavier().xi]
    )
    yield compared(lambda n, k: B[n - 1][k - 1], lambda n, k: B[n][k])
    yield compared(lambda n, k: B[n][k], lambda n, k: B[n - 1][k], 0, lambda n: n - 1)
    yield compared(lambda n, k: B[n][k], lambda n, k: B[n - 1][k + 1], 0, lambda n: n - 2)


@formula("GS-16", "b(k) tends to xi")
def _():
    yield Equal(light().xi, list(light().b[130][100]))


def settled(k):
    return mp.matrix([list(light().b[130][k])])


@formula("GS-17", "b_j(k) = (b_j(k + 1) + sum_i b_i(k) p_ij) / 2 for down states")
def _():
    a = light()
    yield Equal(
        [((a.limit(k + 1) + a.limit(k) * a.P) / 2)[:, 1:] for k in range(4)], [settled(k)[:, 1:] for k in range(4)]
    )


@formula("GS-18", "b_j(0) = 0 for up states")
def _():
    yield Equal([0, 0], heavier().unit.by_phase("cdf", STEP**3)[:, :2])


@formula("GS-19", "b_j(k) = sum_i b_i(k - 1) p_ij for up states")
def _():
    yield Equal([(light().limit(k - 1) * light().P)[0] for k in range(1, 5)], [settled(k)[0] for k in range(1, 5)])


@formula("GS-20", "sum of b_j(0) over down states = 2 xi- 1 - 1")
def _():
    yield Equal(2 * light().xi_down - 1, total(settled(0)[:, 1:]))


@formula("GS-21", "P{X-bar = 0} = 2 xi- 1 - 1")
def _():
    yield Equal(2 * heavier().xi_down - 1, heavier().unit.lib.level.prob_empty())


@formula("GS-22", "b(n - 1, k) 1 - b(n, k) 1 <= b-(n, 0) 1 - 2 xi- 1 + 1")
def _():
    B = b()
    yield compared(
        lambda n, k: [sum(B[n - 1][k] - B[n][k])],
        lambda n, k: [sum(B[n][0]) - 2 * heavier().xi_down + 1],
        0,
        lambda n: n - 1,
    )


@formula("GS-23", "xi- 1 - b-(n, 0) 1 <= b+(n, n) 1 <= xi+ 1")
def _():
    B, down = b(), heavier().xi_down
    yield compared(
        lambda n, k: [down - sum(B[n][0]), sum(B[n][n][:2])], lambda n, k: [sum(B[n][n][:2]), 1 - down], 0, lambda n: 0
    )


@formula("GS-37", "b(n, k) >= b(n - 1, k - 1) for 1 <= k <= n")
def _():
    yield compared(lambda n, k: b()[n - 1][k - 1], lambda n, k: b()[n][k])


@formula("GS-38", "b_j(n + 1, k + 1) >= b_j(n, k) for down states")
def _():
    yield compared(lambda n, k: b()[n][k][2:], lambda n, k: b()[n + 1][k + 1][2:], 0)


@formula("GS-39", "b(n, k) <= b(n - 1, k) for 0 <= k <= n - 1")
def _():
    yield compared(lambda n, k: b()[n][k], lambda n, k: b()[n - 1][k], 0, lambda n: n - 1)


@formula("GS-40", "b_j(n + 1, k + 1) <= b_j(n, k + 1) for down states")
def _():
    yield compared(lambda n, k: b()[n + 1][k + 1][2:], lambda n, k: b()[n][k + 1][2:], 0, lambda n: n - 1)
