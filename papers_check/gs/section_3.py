"""GS section 3 and its appendix: the series."""

import math
from fractions import Fraction as F
from functools import cache

import numpy as np
import sympy

from papers_check.algebra import function, grid, identity, matrix, scalar, zeros
from papers_check.claims import AtMost, Equal, Follows, Identity
from papers_check.gs.coefficients import heavier, light, poisson, recurrence, transient
from papers_check.gs.recurrences import Rule, following, inflow, lam, plain, poisson_mean, solves_the_equation, xi
from papers_check.ledger import definition, formula, printed
from papers_check.numbers import STEP, mp, num, ones, slope, total

T, X, N = F(1, 2), F(1, 5), 9
AT_THE_FRONT = "(8); in a down state the level is below t, so G_j(t, t-) = xi_j"
AT_ZERO = "(8); in an up state the buffer is not empty, so G_j(t, 0) = 0"
SERIES = "G'(x) II = G(x) T, with G(x) = sum_k Poisson(k; lambda x) b(k)"
x = scalar("x", X)


class Letters:
    """The matrices of section 3.1, of any size."""

    def __init__(self):
        a = heavier()
        self.A, self.speed, self.II = matrix("A", a.m.Q), matrix("|R|", a.m.speed), matrix("II", mp.diag(a.signs))
        self.pi, self.ones, self.T = matrix("pi", a.m.pi), matrix("1", ones(5)), self.speed**-1 * self.A
        self.xi = (self.pi * self.speed * self.ones) ** -1 * self.pi * self.speed
        self.F, self.G = (function(n, x, lambda x, m=m: m.by_phase("cdf", x)) for n, m in (("F", a.m), ("G", a.unit)))
        self.facts = [(self.pi * self.ones, identity(1)), (self.speed * self.II, self.II * self.speed)]
        self.facts += [(self.A * self.ones, zeros(5, 1)), (self.G.diff(x) * self.II, self.G * self.T)]
        self.up_ones, self.down_ones = matrix("1+", ones(2)), matrix("1-", ones(3))

    def halves(self, name, row):
        return matrix(f"{name}+", row[:, :2]), matrix(f"{name}-", row[:, 2:])


letters = cache(Letters)

definition("GS-4", "lambda = sup beta_j / |r_j|", "GS-8", "GS-13")
definition("GS-5", "r = inf |r_j|", "GS-24")


@formula("GS-6", "F'(x) |R| II = F(x) |R| T", premises="(3), with R = |R| II and T = |R|^-1 A")
def _():
    g = letters()
    yield Follows(g.F * g.speed * g.T, g.F.diff(x) * g.speed * g.II, [(g.F.diff(x) * (g.speed * g.II), g.F * g.A)])


@printed
def from_auxiliary(G):
    g = letters()
    return (g.xi * g.speed**-1 * g.ones) ** -1 * G * g.speed**-1


@formula(
    "GS-auxiliary-queue",
    "F(x) = G(x) |R|^-1 / (xi |R|^-1 1), with G the law of the queue with generator T and unit rates",
    premises="G'(x) II = G(x) T and G tends to xi; one solution of (3) tends to pi and is 0 at 0 in the up states",
)
def _():
    g = letters()
    yield Follows(from_auxiliary(g.xi), g.pi, g.facts)
    yield Follows(from_auxiliary(g.G).diff(x) * g.speed * g.II, from_auxiliary(g.G) * g.A, g.facts)
    yield Equal(from_auxiliary(g.G).value, g.F.value)


@formula("GS-7", "dG / dt + dG / dx II = G T", repeats="GS-1")
def _():
    u = light().unit
    yield Equal(
        transient(u, T, X) * u.Q,
        slope(lambda t: transient(u, t, X), T) + slope(lambda x: transient(u, T, x), X) * mp.diag(u.c),
    )


@printed
def series(t, x):
    a, share = light(), num(x / t)
    rows = (
        poisson(a.rate * num(t), n)
        * sum(math.comb(n, k) * share**k * (1 - share) ** (n - k) * a.b[n][k] for k in range(n + 1))
        for n in range(60)
    )
    return list(sum(rows))


@formula("GS-8", "G(t, x) = sum_n Poisson(n; lambda t) sum_k binomial(n, k) (x / t)^k (1 - x / t)^(n - k) b(n, k)")
def _():
    yield Equal(series(T, X), transient(light().unit, T, X))


@formula("GS-9", "b_j(n, n) = xi_j for down states", premises=AT_THE_FRONT)
def _():
    def rule(xi):
        return 1 * xi

    yield Identity(poisson_mean(rule(xi)), xi)
    yield Equal(plain().series(diagonal=rule), plain().law)


@formula("GS-10", "b_j(n, k) = (b_j(n, k + 1) + sum_i b_i(n - 1, k) p_ij) / 2 for down states", premises="(7) and (8)")
def _():
    rule = Rule(lambda following, inflow: following / 2 + inflow / 2)
    yield from solves_the_equation(rule, -1)
    yield Equal(plain().series(falling=rule), plain().law)


@formula("GS-11", "b_j(n, 0) = 0 for up states", premises=AT_ZERO)
def _():
    def rule(xi):
        return 0 * xi

    yield Identity(poisson_mean(rule(xi)), 0 * xi)
    yield Equal(plain().series(first_column=rule), plain().law)


@formula("GS-12", "b_j(n, k) = sum_i b_i(n - 1, k - 1) p_ij for up states", premises="(7) and (8)")
def _():
    rule = Rule(lambda inflow: 1 * inflow)
    yield from solves_the_equation(rule, 1)
    yield Equal(plain().series(rising=rule), plain().law)


@cache
def first_steps():
    a = heavier()
    return recurrence(a.P, a.xi, a.is_up, N + 2)


def b(n, k):
    if not 0 <= k <= n:
        raise IndexError(f"there is no b({n}, {k})")
    return first_steps()[n][k]


@formula("GS-13", "P{X > x} = sum_(k <= N) Poisson(k; lambda x) (1 - b(N, k) v) + e(x; N)")
def _():
    a = heavier()
    weights = [poisson(a.rate * num(X), k) for k in range(60)]
    early = sum(weights[k] * (mp.fdot(b(N, k), a.v) - (a.limit(k) * a.v)[0]) for k in range(N + 1))
    late = sum(weights[k] * (1 - (a.limit(k) * a.v)[0]) for k in range(N + 1, 60))
    yield Equal(sum(weights[k] * (1 - mp.fdot(b(N, k), a.v)) for k in range(N + 1)) + early + late, a.m.lib.level.sf(X))


definition(
    "GS-14",
    "e(x; N) = sum_(k <= N) Poisson(k; lambda x) (b(N, k) - b(k)) v + sum_(k > N) Poisson(k; lambda x) (1 - b(k) v)",
    "GS-13",
)


@formula(
    "GS-15", "v = |R|^-1 1 / (xi |R|^-1 1) = (pi |R| 1) |R|^-1 1", premises="xi = pi |R| / (pi |R| 1) and pi 1 = 1"
)
def _():
    g = letters()
    v = g.speed**-1 * g.ones * (g.xi * g.speed**-1 * g.ones) ** -1
    yield Follows(g.speed**-1 * g.ones * (g.pi * g.speed * g.ones), v, g.facts)
    yield Equal((g.G * v).value, heavier().m.lib.level.cdf(X))


def everywhere(sides, first=1, last=0):
    """The claim `sides(n, k)`, for all n up to N and all k from `first` to n + `last`."""
    pairs = [sides(n, k) for n in range(1, N + 1) for k in range(first, n + last + 1)]
    return AtMost(*([list(np.atleast_1d(side)) for side in column] for column in zip(*pairs, strict=True)))


@formula(
    "GS-Lem1",
    "0 <= b(n, k - 1) <= b(n, k) <= xi; b(n - 1, k - 1) <= b(n, k) <= b(n - 1, k); b(n, k) <= b(n - 1, k + 1)",
)
def _():
    yield everywhere(lambda n, k: ([0] * 5, b(n, k - 1)))
    yield everywhere(lambda n, k: (b(n, k - 1), b(n, k)))
    yield everywhere(lambda n, k: (b(n, k), list(heavier().unit.pi)))
    yield everywhere(lambda n, k: (b(n - 1, k - 1), b(n, k)))
    yield everywhere(lambda n, k: (b(n, k), b(n - 1, k)), 0, -1)
    yield everywhere(lambda n, k: (b(n, k), b(n - 1, k + 1)), 0, -2)


@formula("GS-16", "b(k) tends to xi = pi |R| / (pi |R| 1)")
def _():
    m = light().m
    yield Equal(m.pi * m.speed / total(m.pi * m.speed), list(light().b[130][100]))


def settled(k):
    return mp.matrix([list(light().b[130][k])])


def solves_in_the_limit(rule, sign):
    """The derivative of Poisson(k) is lambda (Poisson(k - 1) - Poisson(k)), so the coefficients must balance."""
    k, level, free = sympy.symbols("k x free", positive=True)
    weight = sympy.exp(-lam * level) * (lam * level) ** k / sympy.factorial(k)
    yield Identity(lam * (sympy.combsimp(weight.subs(k, k - 1) / weight) - 1), weight.diff(level) / weight)
    now, after = (free, rule.step(inflow)) if sign > 0 else (rule.step(following, inflow), following)
    yield Identity(sign * (after - now), inflow - now)


@formula("GS-17", "b_j(k) = (b_j(k + 1) + sum_i b_i(k) p_ij) / 2 for down states", premises=SERIES)
def _():
    a, rule = light(), Rule(lambda following, inflow: following / 2 + inflow / 2)
    yield from solves_in_the_limit(rule, -1)
    for k in range(4):
        yield Equal(rule.step(a.limit(k + 1), a.limit(k) * a.P)[:, 1:], settled(k)[:, 1:])


@formula("GS-18", "b_j(0) = 0 for up states")
def _():
    yield Equal([0, 0], heavier().unit.by_phase("cdf", STEP**3)[:, :2])


@formula("GS-19", "b_j(k) = sum_i b_i(k - 1) p_ij for up states", premises=SERIES)
def _():
    a, rule = light(), Rule(lambda inflow: 1 * inflow)
    yield from solves_in_the_limit(rule, 1)
    for k in range(1, 5):
        yield Equal(rule.step(a.limit(k - 1) * a.P)[0], settled(k)[0])


@formula(
    "GS-20",
    "sum of b_j(0) over down states = 2 xi- 1 - 1",
    premises="G'(x) II = G(x) T and T 1 = 0; G runs from (0, b-(0)) to xi",
)
def _():
    """No fluid is made or lost, so G(x) II 1 is the same at 0 and at infinity."""
    g, a = letters(), heavier()
    (up, down), (_, atom) = g.halves("xi", a.xi), g.halves("b(0)", a.limit(0))
    given = [
        (-atom * g.down_ones, up * g.up_ones - down * g.down_ones),
        (up * g.up_ones + down * g.down_ones, identity(1)),
    ]
    yield Follows(zeros(1, 1), (g.G * g.II * g.ones).diff(x), g.facts)
    yield Follows(2 * down * g.down_ones - 1, atom * g.down_ones, given)
    yield Equal(2 * light().xi_down - 1, total(settled(0)[:, 1:]))


@formula("GS-21", "P{X-bar = 0} = 2 xi- 1 - 1", repeats="GS-20")
def _():
    yield Equal(2 * heavier().xi_down - 1, heavier().unit.lib.level.prob_empty())


@formula(
    "GS-flow",
    "for every k, the sum of b_j(k) over down states less that over up states is 2 xi- 1 - 1",
    premises="(17) to (20), and P 1 = 1",
)
def _():
    """By induction: (18) and (20) give k = 0, and no step changes the difference."""
    g, a = letters(), heavier()
    (up, down), (next_up, next_down) = g.halves("b(k)", a.limit(2)), g.halves("b(k+1)", a.limit(3))
    P, every = matrix("P", a.P), grid([g.up_ones], [g.down_ones])
    given = [(grid([next_up, 2 * down - next_down]), grid([up, down]) * P), (P * every, every)]
    yield Follows(next_down * g.down_ones - next_up * g.up_ones, down * g.down_ones - up * g.up_ones, given)
    yield Equal([2 * light().xi_down - 1] * 8, [total(settled(k)[:, 1:]) - settled(k)[0] for k in range(8)])


@formula("GS-22", "b(n - 1, k) 1 - b(n, k) 1 <= b-(n, 0) 1 - 2 xi- 1 + 1")
def _():
    yield everywhere(lambda n, k: (sum(b(n - 1, k)) - sum(b(n, k)), sum(b(n, 0)) - 2 * heavier().xi_down + 1), 0, -1)


@formula("GS-23", "xi- 1 - b-(n, 0) 1 <= b+(n, n) 1 <= xi+ 1")
def _():
    yield everywhere(lambda n, _: (heavier().xi_down - sum(b(n, 0)), sum(b(n, n)[:2])))
    yield everywhere(lambda n, _: (sum(b(n, n)[:2]), 1 - heavier().xi_down))


@formula("GS-37", "b(n, k) >= b(n - 1, k - 1) for 1 <= k <= n", repeats="GS-Lem1")
def _():
    yield everywhere(lambda n, k: (b(n - 1, k - 1), b(n, k)))


@formula("GS-38", "b_j(n + 1, k + 1) >= b_j(n, k) for down states", repeats="GS-Lem1")
def _():
    yield everywhere(lambda n, k: (b(n, k)[2:], b(n + 1, k + 1)[2:]), 0)


@formula("GS-39", "b(n, k) <= b(n - 1, k) for 0 <= k <= n - 1", repeats="GS-Lem1")
def _():
    yield everywhere(lambda n, k: (b(n, k), b(n - 1, k)), 0, -1)


@formula("GS-40", "b_j(n + 1, k + 1) <= b_j(n, k + 1) for down states", repeats="GS-Lem1")
def _():
    yield everywhere(lambda n, k: (b(n + 1, k + 1)[2:], b(n, k + 1)[2:]), 0, -1)
