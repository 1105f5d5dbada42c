"""EM section 6: two states. The stationary law and the busy period."""

from fractions import Fraction as F
from functools import cache

import sympy
from sympy import Matrix, Rational, besseli, exp, oo, pi, sqrt

import fluidsym as fs
from derivations.integrals import integral
from papers_check.claims import Equal, Identity
from papers_check.ledger import formula, printed
from papers_check.models import Model
from papers_check.numbers import mp, num, slope, spectrum, total

alpha, beta, lam, mu, s, t, theta, x = sympy.symbols("alpha beta lambda mu s t theta x", positive=True)
GENERIC, EXAMPLE = {alpha: F(3, 2), beta: F(7, 3), lam: F(5, 4), mu: F(2, 3)}, {alpha: 1, beta: 2, lam: 1, mu: 1}
WHERE, IN_EXAMPLE = "alpha = 3/2, beta = 7/3, lambda = 5/4, mu = 2/3", "alpha = lambda = mu = 1, beta = 2"
GENERATOR, RATES = Matrix([[-lam, lam], [mu, -mu]]), sympy.diag(alpha, -beta)
# Stability, built into a symbol.
STABLE = {lam: (alpha * mu + sympy.Symbol("delta", positive=True)) / beta}
SIGN = {
    "corrected": "the left side is -d rho+ / dt",
    "made_plain": "the text calls it the density of the busy period",
}


@cache
def closed():
    return fs.two_state(alpha, beta, lam, mu).solve_exact()


@cache
def two_states(is_example=False):
    values = EXAMPLE if is_example else GENERIC
    return Model("", [values[alpha], -values[beta]], [[0, values[lam]], [values[mu], 0]])


def at(expression, values, **more):
    return num(expression.subs(values | {sympy.Symbol(name, positive=True): value for name, value in more.items()}))


def pencil(t, s):
    return GENERATOR + t * RATES - s * sympy.eye(2)


@cache
def roots(s):
    """The zeros in t of the determinant of the pencil, the positive one first."""
    a, b, c = sympy.Poly(-pencil(t, s).det(), t).all_coeffs()
    return [(-b + sign * sqrt(sympy.expand(b**2 - 4 * a * c))) / (2 * a) for sign in (1, -1)]


def cancels_pole(right, s):
    """0 if the solution of pencil(t) f = right stays finite at the positive root."""
    return (pencil(t, s).adjugate() * right)[0].subs(t, roots(s)[0])


def root_of_linear(expression, unknown):
    return -expression.subs(unknown, 0) / expression.diff(unknown)


@formula(
    "EM-6-eigenvectors",
    "R^-1 Lambda^T has the eigenvectors (1, 1) for 0 and (lambda / alpha, mu / beta) for xi+ = (alpha mu - beta lambda) / (alpha beta)",
    corrected="they are (mu, lambda) and (1 / alpha, 1 / beta); the printed ones are those of R^-1 Lambda",
)
def _(corrected):
    vectors = ([mu, lam], [1 / alpha, 1 / beta]) if corrected else ([1, 1], [lam / alpha, mu / beta])
    where = "an entry of each side of the eigenvalue equation"
    for value, vector in zip((0, xi()), map(Matrix, vectors), strict=True):
        yield Identity(value * vector, RATES.inv() * GENERATOR.T * vector, where)
    yield Identity([xi() * lam / alpha, xi() * mu / beta], RATES.inv() * GENERATOR * Matrix([lam / alpha, mu / beta]))


@printed
def xi():
    return (alpha * mu - beta * lam) / (alpha * beta)


@printed
def stationary():
    """The distribution functions and the densities of (26)."""
    psi, decay = 1 / (lam + mu), exp(xi() * x)
    return (
        Matrix([mu * psi * (1 - decay), lam * psi * (1 - alpha * mu / (beta * lam) * decay)]),
        Matrix([-mu * xi() * psi * decay, -alpha / beta * mu * xi() * psi * decay]),
    )


@formula(
    "EM-26",
    "P(Q <= x, +) = mu psi (1 - exp(xi+ x)), P(Q <= x, -) = lambda psi (1 - alpha mu exp(xi+ x) / (beta lambda)), and their densities; psi = 1 / (lambda + mu)",
    premises="R q' = Lambda^T q, q+(0) = 0, and q tends to pi",
)
def _():
    level, (null,) = closed().level, GENERATOR.T.nullspace()
    yield Identity(stationary()[1], stationary()[0].diff(x))
    yield Identity(RATES * stationary()[1], GENERATOR.T * stationary()[0])
    yield Identity([stationary()[0][0].subs(x, 0), *stationary()[0].replace(exp, lambda _: 0)], [0, *null / sum(null)])
    yield Identity([*stationary()[0], *stationary()[1]], [f(x, j) for f in (level.cdf, level.pdf) for j in (0, 1)])


@cache
def moment(order):
    density = sum(stationary()[1]).subs(STABLE).replace(exp, lambda power: exp(sympy.factor(power)))
    return integral(x**order * density, x, 0, oo)


@formula("EM-6-mean", "E Q = alpha mu (alpha + beta) / ((lambda + mu)(beta lambda - alpha mu))", premises="(26)")
def _():
    mean = alpha * mu * (alpha + beta) / ((lam + mu) * (beta * lam - alpha * mu))
    yield Identity(mean.subs(STABLE), moment(1))
    yield Identity(mean, closed().level.mean())


@formula(
    "EM-6-variance", "Var Q = alpha^2 (beta^2 / (beta lambda - alpha mu)^2 - 1 / (lambda + mu)^2)", premises="(26)"
)
def _():
    variance = alpha**2 * (beta**2 / (beta * lam - alpha * mu) ** 2 - 1 / (lam + mu) ** 2)
    yield Identity(variance.subs(STABLE), moment(2) - moment(1) ** 2)
    yield Identity(variance, closed().level.var())


@printed
def tau(s, sign=1):
    root = sqrt((beta * (lam + s) + alpha * (mu + s)) ** 2 - 4 * alpha * beta * lam * mu)
    return (beta * (lam + s) - alpha * (mu + s) + sign * root) / (2 * alpha * beta)


@formula(
    "EM-6-tau",
    "tau(s) = (beta (lambda + s) - alpha (mu + s) +- sqrt((beta (lambda + s) + alpha (mu + s))^2 - 4 alpha beta lambda mu)) / (2 alpha beta)",
    premises="they are the zeros of det(Lambda + t R - s I)",
)
def _():
    yield Identity(-alpha * beta * (t - tau(s)) * (t - tau(s, -1)), pencil(t, s).det())


@cache
def auxiliary():
    """f++ and f-+, from (6) at t = t+ and from the condition of Theorem 3.2."""
    up, down = sympy.symbols("up down")
    found = root_of_linear(cancels_pole(Matrix([lam * down, -beta]), s), down)
    second = (pencil((lam + s) / alpha, s) * Matrix([up, found]))[1] + beta
    return [root_of_linear(second, up), found]


@formula(
    "EM-6-f-auxiliary",
    "f++(s) = beta^2 (lambda + s - alpha tau) / (mu alpha (mu + s + beta tau)), f-+(s) = beta / (mu + s + beta tau)",
    premises="(6) and Theorem 3.2",
)
def _():
    up = beta**2 * (lam + s - alpha * tau(s)) / (mu * alpha * (mu + s + beta * tau(s)))
    yield Identity([up, beta / (mu + s + beta * tau(s))], auxiliary())


@printed
def transform():
    linear = (alpha + beta) * s + beta * lam + alpha * mu
    return (linear - sqrt(linear**2 - 4 * alpha * beta * lam * mu)) / (2 * alpha * mu)


@formula(
    "EM-6-transform",
    "f+(s) = (L - sqrt(L^2 - 4 alpha beta lambda mu)) / (2 alpha mu), with L = (alpha + beta) s + beta lambda + alpha mu",
    premises="Theorem 3.2",
)
def _():
    yield Identity(transform(), lam * auxiliary()[1] / alpha)
    yield Identity(transform(), closed().busy_period().lst(s))


@printed
def density():
    bessel = besseli(1, 2 * sqrt(alpha * beta * lam * mu) / (alpha + beta) * t)
    return sqrt(beta * lam / (alpha * mu)) * bessel / t * exp(-(alpha * mu + beta * lam) / (alpha + beta) * t)


@cache
def falling_tail(is_example):
    """The derivative of P(busy period > t) at t = 2, by numerical inversion."""
    return slope(two_states(is_example).lib.busy_period().sf, 2)


@formula(
    "EM-6-density",
    "d rho+(t) / dt = sqrt(beta lambda / (alpha mu)) I1(2 sqrt(alpha beta lambda mu) t / (alpha + beta)) exp(-(alpha mu + beta lambda) t / (alpha + beta)) / t",
    **SIGN,
)
def _(corrected):
    yield Equal(at(density(), GENERIC, t=2) * (-1 if corrected else 1), falling_tail(False), f"{WHERE}, t = 2")
    yield Identity(density(), closed().busy_period().pdf(t))


@formula("EM-6-busy-mean", "E P = (alpha + beta) / (beta lambda - alpha mu)", premises="the transform f+(s)")
def _():
    mean = (alpha + beta) / (beta * lam - alpha * mu)
    yield Identity(mean.subs(STABLE), -transform().diff(s).subs(s, 0).subs(STABLE))
    yield Identity(mean, closed().busy_period().mean())


@cache
def far_density():
    """omega and r in the density's omega t^(-3/2) exp(-r t), from I1(z) ~ exp(z) / sqrt(2 pi z)."""
    far = density().replace(besseli, lambda _, z: exp(z) / sqrt(2 * pi * z)) * t ** Rational(3, 2)
    return far.replace(exp, lambda _: 1), -sum(factor.args[0] for factor in far.atoms(exp)).diff(t)


@printed
def gap():
    return (sqrt(beta * lam) - sqrt(alpha * mu)) ** 2


@formula(
    "EM-27",
    "d rho+ / dt ~ (beta lambda)^(1/4) sqrt(alpha + beta) / (2 sqrt(pi) (alpha mu)^(3/4)) t^(-3/2) exp(-r t), with r = (sqrt(beta lambda) - sqrt(alpha mu))^2 / (alpha + beta)",
    assumes="the first line of (27)",
    repeats="EM-6-density",
    **SIGN,
)
def _(corrected):
    constant = (beta * lam) ** Rational(1, 4) / (alpha * mu) ** Rational(3, 4) * sqrt(alpha + beta) / (2 * sqrt(pi))
    omega, rate = far_density()
    yield Identity([constant * (-1 if corrected else 1), gap() / (alpha + beta)], [-omega, rate], "the constant")


@formula(
    "EM-27-tail",
    "rho+(t) ~ (beta lambda)^(1/4) (alpha + beta)^(3/2) / (2 sqrt(pi) (alpha mu)^(3/4) (sqrt(beta lambda) - sqrt(alpha mu))^2) t^(-3/2) exp(-r t)",
    assumes="the second line of (27)",
    premises="the density; I1(z) ~ exp(z) / sqrt(2 pi z); a density that decays at the rate r is in the end r times its tail",
)
def _():
    constant = (beta * lam) ** Rational(1, 4) / (alpha * mu) ** Rational(3, 4) * (alpha + beta) ** Rational(3, 2)
    constant /= 2 * sqrt(pi) * gap()
    omega, rate = far_density()
    yield Identity([constant, gap() / (alpha + beta)], [omega / rate, rate])
    yield Equal(at(constant, GENERIC), two_states().lib.busy_period().tail_constant(), WHERE)


@formula(
    "EM-6-example-transform",
    "f+(s) = (3 (1 + s) - sqrt(9 (1 + s)^2 - 8)) / 2 and E P = 3",
    assumes=IN_EXAMPLE,
    repeats="EM-6-transform",
)
def _():
    busy = closed().busy_period()
    yield Identity(
        [(3 * (1 + s) - sqrt(9 * (1 + s) ** 2 - 8)) / 2, 3], Matrix([busy.lst(s), busy.mean()]).subs(EXAMPLE)
    )


@formula(
    "EM-6-example-density",
    "d rho+(t) / dt = sqrt(2) exp(-t) I1(2 sqrt(2) t / 3) / t",
    assumes=IN_EXAMPLE,
    repeats="EM-6-density",
    **SIGN,
)
def _(corrected):
    value = sqrt(2) / t * exp(-t) * besseli(1, 2 * sqrt(2) / 3 * t)
    yield Equal(at(value, EXAMPLE, t=2) * (-1 if corrected else 1), falling_tail(True), "t = 2")


@formula(
    "EM-6-example-tail",
    "rho+(t) ~ sqrt(3) (3 + 2 sqrt(2)) / sqrt(2 sqrt(2) pi) t^(-3/2) exp(-(3 - 2 sqrt(2)) t / 3)",
    assumes=IN_EXAMPLE,
    corrected="the constant is three times as large, as (27) gives",
)
def _(corrected):
    constant = sqrt(3) * (3 + 2 * sqrt(2)) / sqrt(2 * sqrt(2) * pi) * (3 if corrected else 1)
    omega, rate = (value.subs(EXAMPLE) for value in far_density())
    yield Identity([constant, (3 - 2 * sqrt(2)) / 3], [omega / rate, rate], "the constant")
    yield Equal(constant, two_states(True).lib.busy_period().tail_constant())


@cache
def growth_rate(theta):
    """log E exp(theta A(t)) / t, as an increment at a late time."""
    m = two_states()
    early, late = (total(mp.expm((m.Q + theta * mp.diag(m.c)) * time)[0, :]) for time in (100, 101))
    return mp.log(late / early)


@formula(
    "EM-6-cumulant-definition",
    "Gamma(theta) = log sp(Lambda + theta R), with sp the largest eigenvalue",
    corrected="Gamma(theta) = sp(Lambda + theta R)",
)
def _(corrected):
    m = two_states()
    largest = spectrum(m.Q + 2 * mp.diag(m.c))[-1]
    yield Equal(largest if corrected else mp.log(largest), growth_rate(2), f"{WHERE}, theta = 2")


def larger_eigenvalue():
    M = pencil(theta, 0)
    return (M.trace() + sqrt(M.trace() ** 2 - 4 * M.det())) / 2


def with_roots_taken(expression):
    return expression.replace(
        lambda part: part.is_Pow and not part.exp.is_Integer,
        lambda root: sympy.factor(sympy.expand(root.base)) ** root.exp,
    )


@formula(
    "EM-6-cumulant",
    "Gamma(theta) = -(lambda + mu + (beta - alpha) theta) / 2 + sqrt(((beta + alpha) theta + mu - lambda)^2 + 4 mu lambda) / 2",
    premises="Gamma(theta) is the largest eigenvalue of Lambda + theta R",
)
def _():
    root = sqrt(((beta + alpha) * theta + mu - lam) ** 2 + 4 * mu * lam)
    cumulant = -(lam + mu + (beta - alpha) * theta) / 2 + root / 2
    yield Identity(cumulant, larger_eigenvalue())
    yield Equal(at(cumulant, GENERIC, theta=2), growth_rate(2))


@printed
def minimiser():
    return (lam - mu) / (beta + alpha) + sqrt(lam * mu / (alpha * beta)) * (beta - alpha) / (alpha + beta)


@formula(
    "EM-6-minimiser",
    "theta* = (lambda - mu) / (beta + alpha) + sqrt(lambda mu / (alpha beta)) (beta - alpha) / (alpha + beta), and its product form",
    premises="Gamma is that eigenvalue, and is convex",
)
def _():
    product = (sqrt(lam * alpha) + sqrt(mu * beta)) * (sqrt(beta * lam) - sqrt(alpha * mu))
    yield Identity(with_roots_taken(larger_eigenvalue().diff(theta).subs(theta, minimiser())), 0)
    yield Identity(product / (sqrt(alpha * beta) * (alpha + beta)), minimiser())
    yield Equal(at(minimiser(), GENERIC), two_states().lib.cumulant_minimiser())


@formula(
    "EM-6-minimum",
    "Gamma(theta*) = -(sqrt(beta lambda) - sqrt(alpha mu))^2 / (alpha + beta)",
    premises="the formulas for Gamma and theta*",
)
def _():
    yield Identity(-gap() / (alpha + beta), with_roots_taken(larger_eigenvalue().subs(theta, minimiser())))
