"""EM section 6: two states. The stationary law and the busy period."""

from fractions import Fraction as F
from functools import cache

import sympy
from sympy import besseli, exp, pi, sqrt

import fluidsym as fs
from papers_check.ledger import Equal, formula
from papers_check.models import Model
from papers_check.numbers import mp, num, slope, spectrum, total

alpha, beta, lam, mu, s, t, x = sympy.symbols("alpha beta lambda mu s t x", positive=True)
GENERIC, EXAMPLE = {alpha: F(3, 2), beta: F(7, 3), lam: F(5, 4), mu: F(2, 3)}, {alpha: 1, beta: 2, lam: 1, mu: 1}
WHERE = "alpha = 3/2, beta = 7/3, lambda = 5/4, mu = 2/3"
GENERATOR, RATES = sympy.Matrix([[-lam, lam], [mu, -mu]]), sympy.diag(alpha, -beta)
xi, SUM = (alpha * mu - beta * lam) / (alpha * beta), (alpha + beta) * s + beta * lam + alpha * mu
ROOT = sqrt(SUM**2 - 4 * alpha * beta * lam * mu)
TAU = (beta * (lam + s) - alpha * (mu + s) + ROOT) / (2 * alpha * beta)
GAP = (sqrt(beta * lam) - sqrt(alpha * mu)) ** 2
SIGN = "the right side is the density of the busy period, which is minus the derivative of its tail"


@cache
def closed():
    return fs.two_state(alpha, beta, lam, mu).solve_exact()


def two_states(values):
    return Model("", [values[alpha], -values[beta]], [[0, values[lam]], [values[mu], 0]])


def at(expression, values, **more):
    return num(expression.subs(values | {sympy.Symbol(name, positive=True): value for name, value in more.items()}))


def falling_tail(values, time):
    """The derivative of P(busy period > t), by numerical inversion."""
    return slope(two_states(values).lib.busy_period().sf, time)


def far(function, values):
    """function(t) t^(3/2) exp(r t) at a time so late that it has reached its limit."""
    return function(10**40) * mp.mpf(10) ** 60 * mp.exp(at(GAP / (alpha + beta), values) * 10**40)


def bessel_density(values):
    """From the general table of transforms, evaluated by mpmath."""
    return sympy.lambdify(
        t,
        closed().busy_period().pdf(t).subs(values),
        [{"besseli": mp.besseli, "exp": mp.exp, "sqrt": mp.sqrt, "mpf": mp.mpf}, "mpmath"],
    )


@formula(
    "EM-6-eigenvectors",
    "R^-1 Lambda^T has the eigenvectors (1, 1) for 0 and (lambda / alpha, mu / beta) for xi+",
    corrected="they are (mu, lambda) and (1 / alpha, 1 / beta); the printed ones are those of R^-1 Lambda",
)
def _(corrected):
    vectors = ([mu, lam], [1 / alpha, 1 / beta]) if corrected else ([1, 1], [lam / alpha, mu / beta])
    for value, vector in zip((0, xi), map(sympy.Matrix, vectors), strict=True):
        yield Equal(
            value * vector,
            RATES.inv() * GENERATOR.T * vector,
            "an entry of each side of the eigenvalue equation, at alpha = 2, beta = 3, lambda = 4, mu = 5",
        )


@formula(
    "EM-26",
    "P(Q <= x, +) = mu psi (1 - exp(xi+ x)), P(Q <= x, -) = lambda psi (1 - alpha mu exp(xi+ x) / (beta lambda)), and their densities",
)
def _():
    psi, decay, level = 1 / (lam + mu), exp(xi * x), closed().level
    printed = [
        mu * psi * (1 - decay),
        lam * psi * (1 - alpha * mu / (beta * lam) * decay),
        -mu * xi * psi * decay,
        -alpha / beta * mu * xi * psi * decay,
    ]
    yield Equal(
        sympy.Matrix(printed), sympy.Matrix([level.cdf(x, 0), level.cdf(x, 1), level.pdf(x, 0), level.pdf(x, 1)])
    )


@formula("EM-6-mean", "E Q = alpha mu (alpha + beta) / ((lambda + mu)(beta lambda - alpha mu))")
def _():
    yield Equal(alpha * mu * (alpha + beta) / ((lam + mu) * (beta * lam - alpha * mu)), closed().level.mean())


@formula("EM-6-variance", "Var Q = alpha^2 (beta^2 / (beta lambda - alpha mu)^2 - 1 / (lambda + mu)^2)")
def _():
    yield Equal(alpha**2 * (beta**2 / (beta * lam - alpha * mu) ** 2 - 1 / (lam + mu) ** 2), closed().level.var())


@formula(
    "EM-6-tau",
    "tau(s) = (beta (lambda + s) - alpha (mu + s) +- sqrt((beta (lambda + s) + alpha (mu + s))^2 - 4 alpha beta lambda mu)) / (2 alpha beta)",
)
def _():
    roots = sympy.Matrix([TAU, TAU - ROOT / (alpha * beta)])
    yield Equal(roots.applyfunc(lambda tau: (GENERATOR + tau * RATES - s * sympy.eye(2)).det()), sympy.zeros(2, 1))


@formula(
    "EM-6-f-auxiliary",
    "f++(s) = beta^2 (lambda + s - alpha tau) / (mu alpha (mu + s + beta tau)), f-+(s) = beta / (mu + s + beta tau)",
)
def _():
    m, tau = two_states(GENERIC), TAU
    psi, U = m.subspaces(m.censored(m.Q, mp.mpf(2)))[:2]
    down = 1 / (at((lam + s) / alpha, GENERIC, s=2) - U[0])
    printed = [beta**2 * (lam + s - alpha * tau) / (mu * alpha * (mu + s + beta * tau)), beta / (mu + s + beta * tau)]
    yield Equal([at(value, GENERIC, s=2) for value in printed], [psi[0] * down, down], WHERE)


@formula("EM-6-transform", "f+(s) = ((alpha + beta) s + beta lambda + alpha mu - sqrt(...)) / (2 alpha mu)")
def _():
    yield Equal((SUM - ROOT) / (2 * alpha * mu), closed().busy_period().lst(s))


@formula(
    "EM-6-density",
    "d rho+(t) / dt = sqrt(beta lambda / (alpha mu)) I1(2 sqrt(alpha beta lambda mu) t / (alpha + beta)) exp(-(alpha mu + beta lambda) t / (alpha + beta)) / t",
    corrected=SIGN,
)
def _(corrected):
    density = sqrt(beta * lam / (alpha * mu)) * besseli(1, 2 * sqrt(alpha * beta * lam * mu) / (alpha + beta) * t) / t
    density *= exp(-(alpha * mu + beta * lam) / (alpha + beta) * t)
    yield Equal(at(density, GENERIC, t=2) * (-1 if corrected else 1), falling_tail(GENERIC, 2), f"{WHERE}, t = 2")


@formula("EM-6-busy-mean", "E P = (alpha + beta) / (beta lambda - alpha mu)")
def _():
    yield Equal((alpha + beta) / (beta * lam - alpha * mu), closed().busy_period().mean())


@formula(
    "EM-27",
    "d rho+ / dt ~ (beta lambda)^(1/4) sqrt(alpha + beta) / (2 sqrt(pi) (alpha mu)^(3/4)) t^(-3/2) exp(-r t), and rho+(t) ~ the same / r",
    corrected=f"the tail is right; in the first line, {SIGN}",
)
def _(corrected):
    constant = (beta * lam) ** F(1, 4) / (alpha * mu) ** F(3, 4) * sqrt(alpha + beta) / (2 * sqrt(pi))
    limit = far(bessel_density(GENERIC), GENERIC)
    yield Equal(
        at(constant * (alpha + beta) / GAP, GENERIC), two_states(GENERIC).lib.busy_period().tail_constant(), WHERE
    )
    yield Equal(at(constant, GENERIC) * (-1 if corrected else 1), -limit, WHERE)


@formula(
    "EM-6-example-transform",
    "f+(s) = (3 (1 + s) - sqrt(9 (1 + s)^2 - 8)) / 2 and E P = 3",
    assumes="alpha = lambda = mu = 1, beta = 2",
)
def _():
    busy = fs.two_state(1, 2, 1, 1).solve_exact().busy_period()
    yield Equal(
        sympy.Matrix([(3 * (1 + s) - sqrt(9 * (1 + s) ** 2 - 8)) / 2, 3]), sympy.Matrix([busy.lst(s), busy.mean()])
    )


@formula("EM-6-example-density", "d rho+(t) / dt = sqrt(2) exp(-t) I1(2 sqrt(2) t / 3) / t", corrected=SIGN)
def _(corrected):
    density = sqrt(2) / t * exp(-t) * besseli(1, 2 * sqrt(2) / 3 * t)
    yield Equal(at(density, EXAMPLE, t=2) * (-1 if corrected else 1), falling_tail(EXAMPLE, 2), "t = 2")


@formula(
    "EM-6-example-tail",
    "rho+(t) ~ sqrt(3) (3 + 2 sqrt(2)) / sqrt(2 sqrt(2) pi) t^(-3/2) exp(-(3 - 2 sqrt(2)) t / 3)",
    corrected="the constant is three times as large, as (27) gives",
)
def _(corrected):
    constant = sqrt(3) * (3 + 2 * sqrt(2)) / sqrt(2 * sqrt(2) * pi) * (3 if corrected else 1)
    yield Equal(
        num(constant), far(bessel_density(EXAMPLE), EXAMPLE) / at(GAP / (alpha + beta), EXAMPLE), "the constant"
    )


def growth_rate(theta):
    """log E exp(theta A(t)) / t, as an increment at a late time."""
    m = two_states(GENERIC)
    early, late = (total(mp.expm((m.Q + theta * mp.diag(m.c)) * time)[0, :]) for time in (100, 101))
    return mp.log(late / early)


CUMULANT = -(lam + mu + (beta - alpha) * x) / 2 + sqrt(((beta + alpha) * x + mu - lam) ** 2 + 4 * mu * lam) / 2
MINIMISER = (lam - mu) / (beta + alpha) + sqrt(lam * mu / (alpha * beta)) * (beta - alpha) / (alpha + beta)


@formula(
    "EM-6-cumulant-definition",
    "Gamma(theta) = log sp(Lambda + theta R), with sp the largest eigenvalue",
    corrected="Gamma(theta) = sp(Lambda + theta R)",
)
def _(corrected):
    m = two_states(GENERIC)
    largest = spectrum(m.Q + 2 * mp.diag(m.c))[-1]
    yield Equal(largest if corrected else mp.log(largest), growth_rate(2), f"{WHERE}, theta = 2")


@formula(
    "EM-6-cumulant",
    "Gamma(theta) = -(lambda + mu + (beta - alpha) theta) / 2 + sqrt(((beta + alpha) theta + mu - lambda)^2 + 4 mu lambda) / 2",
)
def _():
    yield Equal(at(CUMULANT, GENERIC, x=2), growth_rate(2))


@formula(
    "EM-6-minimiser",
    "theta* = (lambda - mu) / (beta + alpha) + sqrt(lambda mu / (alpha beta)) (beta - alpha) / (alpha + beta), and its product form",
)
def _():
    product = (
        (sqrt(lam * alpha) + sqrt(mu * beta))
        * (sqrt(beta * lam) - sqrt(alpha * mu))
        / (sqrt(alpha * beta) * (alpha + beta))
    )
    yield Equal([at(MINIMISER, GENERIC), at(product, GENERIC)], [two_states(GENERIC).lib.cumulant_minimiser()] * 2)


@formula("EM-6-minimum", "Gamma(theta*) = -(sqrt(beta lambda) - sqrt(alpha mu))^2 / (alpha + beta)")
def _():
    yield Equal(at(-GAP / (alpha + beta), GENERIC), growth_rate(at(MINIMISER, GENERIC).real))
