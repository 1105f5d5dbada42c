"""EM section 6: two states. The covariance."""

from fractions import Fraction as F
from functools import cache

import sympy
from sympy import Matrix, Rational, pi, sqrt

from papers_check.claims import Equal, Identity
from papers_check.em.section_5 import Workload
from papers_check.em.section_6 import (
    EXAMPLE,
    GENERIC,
    IN_EXAMPLE,
    RATES,
    alpha,
    at,
    beta,
    cancels_pole,
    closed,
    lam,
    mu,
    pencil,
    root_of_linear,
    s,
    t,
    tau,
    theta,
    two_states,
)
from papers_check.ledger import formula, printed
from papers_check.numbers import num

POINT = {"theta": F(2, 3), "s": F(3, 7), "t": F(7, 5)}
LEMMA = "(16) and (18)"
eta_up, eta_down = sympy.symbols("eta+ eta-")
# (18)
BELOW = (mu * eta_up + theta) / (mu + theta)


def w(up, down):
    return RATES * Matrix([up, down]) - sympy.ones(2, 1) * theta / (s + t)


def ell(up, down):
    """The solution of (16)."""
    return pencil(t, theta).adjugate() * w(up, down) / pencil(t, theta).det()


@cache
def eta():
    up = root_of_linear(cancels_pole(w(eta_up, BELOW), theta), eta_up)
    return up, BELOW.subs(eta_up, up)


@cache
def workload():
    return Workload(two_states(), num(POINT["theta"]), num(POINT["s"]))


@printed
def divisor():
    return (s + tau(theta)) * (alpha * (theta + mu) * (beta * tau(theta) + mu + theta) - lam * mu * beta)


@formula(
    "EM-6-eta-plus",
    "eta+ = theta (lambda beta (s + tau) + (theta + mu)(beta tau + lambda + mu + theta)) / ((s + tau) D), D = alpha (theta + mu)(beta tau + mu + theta) - lambda mu beta",
    premises=f"{LEMMA}; ell is finite at t = tau",
)
def _():
    value = theta * (lam * beta * (s + tau(theta)) + (theta + mu) * (beta * tau(theta) + lam + mu + theta)) / divisor()
    yield Identity(value, eta()[0])
    yield Equal(at(value, GENERIC, **POINT), workload().from_empty[0])


@formula(
    "EM-6-eta-minus",
    "eta- = theta / (mu + theta) ((beta tau + mu + theta)(alpha (s + tau) + mu) + lambda mu) / ((s + tau) D)",
    corrected="the first factor is theta alone",
)
def _(corrected):
    top = (beta * tau(theta) + mu + theta) * (alpha * (s + tau(theta)) + mu) + lam * mu
    value = theta / (1 if corrected else mu + theta) * top / divisor()
    yield Identity(value, eta()[1])
    yield Equal(at(value, GENERIC, **POINT), workload().from_empty[1])


@printed
def determinant():
    return -alpha * beta * t**2 + (beta * lam - alpha * mu + theta * (beta - alpha)) * t + theta * (theta + lam + mu)


@formula(
    "EM-6-ell-plus",
    "ell+ = ((lambda beta mu / (mu + theta) - alpha (beta t + mu + theta)) eta+ + theta (beta t + lambda + mu + theta) / (s + t) + lambda beta theta / (mu + theta)) / det",
    premises=LEMMA,
)
def _():
    factor = lam * beta * mu / (mu + theta) - alpha * (beta * t + mu + theta)
    rest = theta / (s + t) * (beta * t + lam + mu + theta) + lam * beta * theta / (mu + theta)
    yield Identity((factor * eta_up + rest) / determinant(), ell(eta_up, BELOW)[0])


@formula(
    "EM-6-ell-minus",
    "ell- = ((beta (lambda + theta - alpha t) - alpha (mu + theta)) eta- + theta (alpha s + lambda + mu + theta) / (s + t)) / det",
    premises=LEMMA,
)
def _():
    factor = beta * (lam + theta - alpha * t) - alpha * (mu + theta)
    rest = theta / (s + t) * (alpha * s + lam + mu + theta)
    above = root_of_linear(BELOW - eta_down, eta_up)
    yield Identity((factor * eta_down + rest) / determinant(), ell(above, eta_down)[1])


@printed
def root():
    return sqrt(9 * (1 + theta) ** 2 - 8)


@cache
def mixed_derivative(point):
    return ell(*eta()).subs(EXAMPLE).diff(s).subs(s, 0).diff(t).subs(t, point)


@formula(
    "EM-6-ell-derivatives",
    "the two rational functions of theta and sqrt(9 (1 + theta)^2 - 8) for ell^(s,t)(theta, 0, xi+)",
    assumes=IN_EXAMPLE,
    corrected="the last argument is -xi+ = 1/2",
    made_plain="(24) and (25) ask for the decay rate, which is positive",
)
def _(corrected):
    up = -8 - 77 * theta + 392 * theta**2 + 549 * theta**3 + 232 * theta**4 + 32 * theta**5
    down = -4 - 39 * theta + 267 * theta**2 + 432 * theta**3 + 208 * theta**4 + 32 * theta**5
    tops = [up + (8 + 5 * theta + theta**2) * root(), down + (4 + 3 * theta) * root()]
    values = [2 * top / (theta**2 * (theta + 2) * (2 * theta + 5) ** 2) for top in tops]
    yield Identity(values, mixed_derivative(Rational(1 if corrected else -1, 2)))


@cache
def correlation_transform():
    return (closed().covariance_transform(theta) / closed().level.var()).subs(EXAMPLE)


@formula(
    "EM-6-rho",
    "rho(theta) = (-4 - 37 theta + 15 theta^2 (theta + 3)(2 theta + 3) + (theta + 4) sqrt(9 (1 + theta)^2 - 8)) / (15 theta^3 (theta + 2)(2 theta + 5))",
    assumes=f"{IN_EXAMPLE}; exact for every theta",
)
def _():
    top = -4 - 37 * theta + 15 * theta**2 * (theta + 3) * (2 * theta + 3) + (theta + 4) * root()
    yield Identity(top / (15 * theta**3 * (theta + 2) * (2 * theta + 5)), correlation_transform())


@cache
def singular_coefficient():
    """A difference quotient in the square root of the distance from the branch point."""
    step = Rational(1, 10**36)
    near, nearer = (
        num(correlation_transform().subs(theta, 2 * sqrt(2) / 3 - 1 + (k * step) ** 2).evalf(150, maxn=400))
        for k in (2, 1)
    )
    return (near - nearer) / num(step)


@formula(
    "EM-6-branch-point",
    "rho ~ 2^(1/4) (4 sqrt(2) + 18) / (15 sqrt(3) (c - 1)^3 (c + 1)^3 (2 c + 3)) sqrt(theta + (sqrt(2) - 1)^2 / 3), with c = 2 sqrt(2) / 3",
    assumes=f"{IN_EXAMPLE}; it is about the singular part of rho",
    corrected="the factor (c + 1) has the power 1, as in the formula that follows it",
)
def _(corrected):
    c = 2 * sqrt(2) / 3
    bottom = 15 * sqrt(3) * (c - 1) ** 3 * (c + 1) ** (1 if corrected else 3) * (2 * c + 3)
    yield Equal(2 ** Rational(1, 4) * (4 * sqrt(2) + 18) / bottom, singular_coefficient(), "the coefficient")


@formula(
    "EM-6-correlation-tail",
    "r(t) ~ 2^(1/4) (2 sqrt(2) + 9) / (15 sqrt(3 pi) (1 - c)^3 (c + 1)(2 c + 3)) t^(-3/2) exp(-(3 - 2 sqrt(2)) t / 3)",
    assumes=IN_EXAMPLE,
)
def _():
    c = 2 * sqrt(2) / 3
    constant = 2 ** Rational(1, 4) * (2 * sqrt(2) + 9) / (15 * sqrt(3 * pi) * (1 - c) ** 3 * (c + 1) * (2 * c + 3))
    yield Equal(constant, two_states(True).lib.correlation_tail_constant())
