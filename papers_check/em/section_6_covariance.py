"""EM section 6: two states. The covariance."""

from fractions import Fraction as F
from functools import cache

import sympy
from sympy import pi, sqrt

import fluidsym as fs
from papers_check.em.section_5 import Workload
from papers_check.em.section_6 import EXAMPLE, GENERIC, TAU, WHERE, alpha, at, beta, lam, mu, s, t, two_states
from papers_check.ledger import Equal, formula
from papers_check.numbers import mp, num, slope

theta = sympy.Symbol("theta", positive=True)
POINT = {"theta": F(2, 3), "s": F(3, 7), "t": F(7, 5)}
tau = TAU.subs(s, theta)
A = beta * tau + mu + theta
DIVISOR = (s + tau) * (alpha * (theta + mu) * A - lam * mu * beta)
DETERMINANT = -alpha * beta * t**2 + (beta * lam - alpha * mu + theta * (beta - alpha)) * t + theta * (theta + lam + mu)
ROOT = sqrt(9 * (1 + theta) ** 2 - 8)
RHO = (-4 - 37 * theta + 15 * theta**2 * (theta + 3) * (2 * theta + 3) + (theta + 4) * ROOT) / (
    15 * theta**3 * (theta + 2) * (2 * theta + 5)
)
IN_EXAMPLE, c = "alpha = lambda = mu = 1, beta = 2", 2 * sqrt(2) / 3


@cache
def workload():
    return Workload(two_states(GENERIC), num(POINT["theta"]), num(POINT["s"]))


def value(expression):
    return at(expression, GENERIC, **POINT)


@formula(
    "EM-6-eta-plus",
    "eta+ = theta (lambda beta (s + tau) + (theta + mu)(beta tau + lambda + mu + theta)) / ((s + tau) D), D = alpha (theta + mu)(beta tau + mu + theta) - lambda mu beta",
)
def _():
    yield Equal(value(theta * (lam * beta * (s + tau) + (theta + mu) * (A + lam)) / DIVISOR), workload().eta()[0])


@formula(
    "EM-6-eta-minus",
    "eta- = theta / (mu + theta) ((beta tau + mu + theta)(alpha (s + tau) + mu) + lambda mu) / ((s + tau) D)",
    corrected="the first factor is theta alone",
)
def _(corrected):
    printed = theta / (1 if corrected else mu + theta) * (A * (alpha * (s + tau) + mu) + lam * mu) / DIVISOR
    yield Equal(value(printed), workload().eta()[1], f"{WHERE}, theta = 2/3, s = 3/7")


@formula(
    "EM-6-ell-plus",
    "ell+ = ((lambda beta mu / (mu + theta) - alpha (beta t + mu + theta)) eta+ + theta (beta t + lambda + mu + theta) / (s + t) + lambda beta theta / (mu + theta)) / det",
)
def _():
    factor = lam * beta * mu / (mu + theta) - alpha * (beta * t + mu + theta)
    rest = theta / (s + t) * (beta * t + lam + mu + theta) + lam * beta * theta / (mu + theta)
    yield Equal(
        (value(factor) * workload().eta()[0] + value(rest)) / value(DETERMINANT), workload().ell(num(POINT["t"]))[0]
    )


@formula(
    "EM-6-ell-minus",
    "ell- = ((beta (lambda + theta - alpha t) - alpha (mu + theta)) eta- + theta (alpha s + lambda + mu + theta) / (s + t)) / det",
)
def _():
    factor, rest = (
        beta * (lam + theta - alpha * t) - alpha * (mu + theta),
        theta / (s + t) * (alpha * s + lam + mu + theta),
    )
    yield Equal(
        (value(factor) * workload().eta()[1] + value(rest)) / value(DETERMINANT), workload().ell(num(POINT["t"]))[1]
    )


@formula(
    "EM-6-ell-derivatives",
    "the two rational functions of theta and sqrt(9 (1 + theta)^2 - 8) for ell^(s,t)(theta, 0, xi+)",
    assumes=f"{IN_EXAMPLE}; xi+ is read as the rate 1/2",
)
def _():
    up = (
        -8
        - 77 * theta
        + 392 * theta**2
        + 549 * theta**3
        + 232 * theta**4
        + 32 * theta**5
        + (8 + 5 * theta + theta**2) * ROOT
    )
    down = -4 - 39 * theta + 267 * theta**2 + 432 * theta**3 + 208 * theta**4 + 32 * theta**5 + (4 + 3 * theta) * ROOT
    printed = [at(2 * top / (theta**2 * (theta + 2) * (2 * theta + 5) ** 2), {}, theta=3) for top in (up, down)]
    true = slope(lambda s: slope(lambda t: Workload(two_states(EXAMPLE), mp.mpf(3), num(s)).ell(num(t)), F(1, 2)), 0)
    yield Equal(printed, true, "theta = 3")


@formula(
    "EM-6-rho",
    "rho(theta) = (-4 - 37 theta + 15 theta^2 (theta + 3)(2 theta + 3) + (theta + 4) sqrt(9 (1 + theta)^2 - 8)) / (15 theta^3 (theta + 2)(2 theta + 5))",
    assumes=IN_EXAMPLE,
)
def _():
    solution = fs.two_state(1, 2, 1, 1).solve_exact()
    yield Equal(RHO, solution.covariance_transform(theta) / solution.level.var())


@formula(
    "EM-6-branch-point",
    "rho ~ 2^(1/4) (4 sqrt(2) + 18) / (15 sqrt(3) (c - 1)^3 (c + 1)^3 (2 c + 3)) sqrt(theta + (sqrt(2) - 1)^2 / 3), with c = 2 sqrt(2) / 3",
    assumes=f"{IN_EXAMPLE}; read as the singular part of rho",
    corrected="the factor (c + 1) has the power 1, as in the formula that follows it",
)
def _(corrected):
    printed = (
        2 ** sympy.Rational(1, 4)
        * (4 * sqrt(2) + 18)
        / (15 * sqrt(3) * (c - 1) ** 3 * (c + 1) ** (1 if corrected else 3) * (2 * c + 3))
    )
    step = sympy.Rational(1, 10**36)
    near, nearer = (num(RHO.subs(theta, c - 1 + (k * step) ** 2).evalf(150)) for k in (2, 1))
    yield Equal(num(printed), (near - nearer) / num(step), "the coefficient")


@formula(
    "EM-6-correlation-tail",
    "r(t) ~ 2^(1/4) (2 sqrt(2) + 9) / (15 sqrt(3 pi) (1 - c)^3 (c + 1)(2 c + 3)) t^(-3/2) exp(-(3 - 2 sqrt(2)) t / 3)",
    assumes=IN_EXAMPLE,
)
def _():
    printed = 2 ** sympy.Rational(1, 4) * (2 * sqrt(2) + 9) / (15 * sqrt(3 * pi) * (1 - c) ** 3 * (c + 1) * (2 * c + 3))
    yield Equal(num(printed), two_states(EXAMPLE).lib.correlation_tail_constant())
