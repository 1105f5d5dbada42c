"""SL: performance measures."""

from fractions import Fraction as F
from functools import cache

import sympy

from papers_check.algebra import exp, identity, scalar
from papers_check.claims import Equal
from papers_check.general import Singular, general, solves
from papers_check.ledger import formula, printed
from papers_check.models import AT_EMPTY, mixed
from papers_check.numbers import blocks, expm, mp, null_row, num
from papers_check.sl.buffer_with_capacity import B, X, b, with_general_rates, x

STABLE, S = "negative drift", F(5, 7)
s = scalar("s", S)
INTEGRAL, EQUATION = "it is int_0^b {} exp(K x) dx", "(9); it is int_0^b {} exp(K^ (b - x)) dx"


@cache
def letters():
    """K, and K^ with its group inverse."""
    return general().K, Singular(general().K_hat)


@printed
def C():
    K = letters()[0]
    return (-K) ** -1 * ((-K) ** -1 * (K**0 - exp(K, b)) - b * exp(K, b))


@printed
def D():
    k = letters()[1]
    return -k.sharp * (b * k.I - (k.I - exp(k.M, b)) * -k.sharp) + b**2 / 2 * k.vu


@printed
def E_and_F():
    K, k = letters()
    return [2 * (-K) ** -1 * C() - (-K) ** -1 * b**2 * exp(K, b), 2 * k.sharp * D() + b**2 * -k.sharp + b**3 / 3 * k.vu]


@printed
def C_of_s():
    K = letters()[0]
    return -((K - s * K**0) ** -1) * (K**0 - exp(K - s * K**0, b))


@printed
def D_of_s():
    k, decay = letters()[1], sympy.exp(-s * b)
    return -k.sharp * (decay * k.I - exp(k.M, b)) * (k.I + s * k.sharp) ** -1 + (1 - decay) / s * k.vu


def convolves(formula, weight):
    """The integral Y(b) of weight(x) exp(K^ (b - x)) is the solution of Y' = K^ Y + weight(b) I with Y(0) = 0."""
    k = letters()[1]
    yield from solves(formula, b, k.M * formula + weight * k.I, k.facts(b))


@cache
def atoms():
    f = with_general_rates()
    return f.gamma * (f.x[:, 2:] * f.weights(f.T0)[2:, 0])[0], f.gamma * (f.x[:, :2] * f.weights(f.Tb)[:2, 0])[0]


def inside(rising, falling):
    """gamma (z+ rising [I Psi] + z- falling [Psi^ I]) w."""
    f = with_general_rates()
    return f.gamma * (f.mixture(rising.value, falling.value) * f.weights(f.m.Q))[0]


def level():
    return with_general_rates().m.lib.level


@formula(
    "SL-Rem6", "in an infinite buffer, mu(x) = alpha (pi+(x) w+ + pi-(x) w-) and m0 = alpha p- w0-", assumes=STABLE
)
def _():
    f, m = with_general_rates(), mixed().having(at_empty=AT_EMPTY)
    rise, stay = m.quarters(m.speed**-1 * m.censored(f.T0))[2:]
    p, closing = null_row(stay + rise * m.psi), blocks([m.Ip, m.psi]) * f.weights(m.Q)
    atom = p * f.weights(f.T0)[2:, 0]
    alpha = 1 / (atom - p * rise * m.K**-1 * closing)[0]
    yield Equal(
        [alpha * atom, alpha * p * rise * expm(m.K, X) * closing], [m.lib.level.prob_empty(), m.lib.level.pdf(X)]
    )


@formula(
    "SL-Prop7",
    "F(x) = m0 + gamma (z+ A(x) [I Psi] + z- B(x) [Psi^ I]) w, with A(x) = (I - exp(K x)) (-K)^-1 and B(x) = exp(K^ (b - x)) (I - exp(K^ x)) (-K^)^# + x v u",
    assumes=STABLE,
    premises="(9); the density is gamma y(x) w, with y from (5)",
)
def _():
    K, k = letters()
    rising, falling = (K**0 - exp(K, x)) * (-K) ** -1, exp(k.M, b - x) * (k.I - exp(k.M, x)) * -k.sharp + x * k.vu
    yield from solves(rising, x, exp(K, x))
    yield from solves(falling, x, exp(k.M, b - x), k.facts(b, x, -x))
    yield Equal(atoms()[0] + inside(rising, falling), level().cdf(X))


@formula("SL-13", "M = b mb + gamma (z+ C [I Psi] + z- D [Psi^ I]) w", assumes=STABLE)
def _():
    yield Equal(num(B) * atoms()[1] + inside(C(), D()), level().mean())


@formula("SL-14", "V = b^2 mb + gamma (z+ E [I Psi] + z- F [Psi^ I]) w", assumes=STABLE)
def _():
    yield Equal(num(B) ** 2 * atoms()[1] + inside(*E_and_F()), level().moment(2))


@formula("SL-15", "C = (-K)^-1 ((-K)^-1 (I - exp(K b)) - b exp(K b))", assumes=STABLE, premises=INTEGRAL.format("x"))
def _():
    yield from solves(C(), b, b * exp(letters()[0], b))


@formula(
    "SL-16", "D = (-K^)^# (b I - (I - exp(K^ b)) (-K^)^#) + b^2 v u / 2", assumes=STABLE, premises=EQUATION.format("x")
)
def _():
    yield from convolves(D(), b)


@formula(
    "SL-Prop8-E-F",
    "E = 2 (-K)^-1 C - (-K)^-1 b^2 exp(K b), F = 2 K^^# D + b^2 (-K^)^# + b^3 v u / 3",
    assumes=STABLE,
    premises="(9); they are the integrals of C and D with x^2 for x",
)
def _():
    yield from solves(E_and_F()[0], b, b**2 * exp(letters()[0], b))
    yield from convolves(E_and_F()[1], b**2)


@formula("SL-17", "phi(s) = m0 + exp(-s b) mb + gamma (z+ C(s) [I Psi] + z- D(s) [Psi^ I]) w", assumes=STABLE)
def _():
    yield Equal(atoms()[0] + mp.exp(-num(S * B)) * atoms()[1] + inside(C_of_s(), D_of_s()), level().lst(S))


@formula("SL-18", "C(s) = -(K - s I)^-1 (I - exp((K - s I) b))", assumes=STABLE, premises=INTEGRAL.format("exp(-s x)"))
def _():
    yield from solves(C_of_s(), b, exp(letters()[0] - s * identity(2), b))


@formula(
    "SL-19",
    "D(s) = (-K^)^# (exp(-s b) I - exp(K^ b)) (I + s K^^#)^-1 + (1 - exp(-s b)) v u / s",
    assumes=STABLE,
    premises=EQUATION.format("exp(-s x)"),
)
def _():
    yield from convolves(D_of_s(), sympy.exp(-s * b))
