"""SL: performance measures."""

from fractions import Fraction as F
from functools import cache

from papers_check.ledger import Equal, formula
from papers_check.models import AT_EMPTY, mixed
from papers_check.numbers import blocks, expm, group_inverse, integral, mp, null_row, num
from papers_check.sl.buffer_with_capacity import B, X, with_general_rates

STABLE, S = "negative drift", F(5, 7)
b, s = num(B), num(S)


class Printed:
    def __init__(self):
        f = self.f = with_general_rates()
        self.K, self.K_hat, self.level = f.m.K, f.m.K_hat, f.m.lib.level
        self.inverse, (self.sharp, self.vu) = -(self.K**-1), group_inverse(self.K_hat)
        self.eK, self.eK_hat, self.Ip, self.Im, self.gamma = (
            expm(self.K, B),
            expm(self.K_hat, B),
            f.m.Ip,
            f.m.Im,
            f.gamma,
        )
        self.empty = self.gamma * (f.x[:, 2:] * f.weights(f.T0)[2:, 0])[0]
        self.full = self.gamma * (f.x[:, :2] * f.weights(f.Tb)[:2, 0])[0]
        self.C = self.inverse * (self.inverse * (self.Ip - self.eK) - b * self.eK)
        self.D = -self.sharp * (b * self.Im + (self.Im - self.eK_hat) * self.sharp) + b**2 / 2 * self.vu
        self.E = 2 * self.inverse * self.C - self.inverse * b**2 * self.eK
        self.F = 2 * self.sharp * self.D - b**2 * self.sharp + b**3 / 3 * self.vu
        self.Cs = -((self.K - s * self.Ip) ** -1) * (self.Ip - expm(self.K - s * self.Ip, B))
        self.Ds = -self.sharp * (mp.exp(-s * b) * self.Im - self.eK_hat) * (self.Im + s * self.sharp) ** -1
        self.Ds += (1 - mp.exp(-s * b)) / s * self.vu

    def inside(self, rising, falling):
        return self.gamma * (self.f.mixture(rising, falling) * self.f.weights(self.f.m.Q))[0]

    def by_quadrature(self, weight):
        return integral(lambda x: weight(num(x)) * expm(self.K, x), 0, B), integral(
            lambda x: weight(num(x)) * expm(self.K_hat, B - x), 0, B
        )


printed = cache(Printed)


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


@formula("SL-Prop7", "F(x) = m0 + gamma (z+ A(x) [I Psi] + z- B(x) [Psi^ I]) w", assumes=STABLE)
def _():
    p = printed()
    falling = expm(p.K_hat, B - X) * (p.Im - expm(p.K_hat, X)) * -p.sharp + num(X) * p.vu
    yield Equal(p.empty + p.inside((p.Ip - expm(p.K, X)) * p.inverse, falling), p.level.cdf(X))


@formula("SL-13", "M = b mb + gamma (z+ C [I Psi] + z- D [Psi^ I]) w", assumes=STABLE)
def _():
    p = printed()
    yield Equal(b * p.full + p.inside(p.C, p.D), p.level.mean())


@formula("SL-14", "V = b^2 mb + gamma (z+ E [I Psi] + z- F [Psi^ I]) w", assumes=STABLE)
def _():
    p = printed()
    yield Equal(b**2 * p.full + p.inside(p.E, p.F), p.level.moment(2))


@formula("SL-15", "C = (-K)^-1 ((-K)^-1 (I - exp(K b)) - b exp(K b))", assumes=STABLE)
def _():
    yield Equal(printed().C, printed().by_quadrature(lambda x: x)[0])


@formula("SL-16", "D = (-K^)^# (b I - (I - exp(K^ b)) (-K^)^#) + b^2 v u / 2", assumes=STABLE)
def _():
    yield Equal(printed().D, printed().by_quadrature(lambda x: x)[1])


@formula(
    "SL-Prop8-E-F", "E = 2 (-K)^-1 C - (-K)^-1 b^2 exp(K b), F = 2 K^^# D + b^2 (-K^)^# + b^3 v u / 3", assumes=STABLE
)
def _():
    yield Equal([printed().E, printed().F], printed().by_quadrature(lambda x: x**2))


@formula("SL-17", "phi(s) = m0 + exp(-s b) mb + gamma (z+ C(s) [I Psi] + z- D(s) [Psi^ I]) w", assumes=STABLE)
def _():
    p = printed()
    yield Equal(p.empty + mp.exp(-s * b) * p.full + p.inside(p.Cs, p.Ds), p.level.lst(S))


@formula("SL-18", "C(s) = -(K - s I)^-1 (I - exp((K - s I) b))", assumes=STABLE)
def _():
    yield Equal(printed().Cs, printed().by_quadrature(lambda x: mp.exp(-s * x))[0])


@formula("SL-19", "D(s) = (-K^)^# (exp(-s b) I - exp(K^ b)) (I + s K^^#)^-1 + (1 - exp(-s b)) v u / s", assumes=STABLE)
def _():
    yield Equal(printed().Ds, printed().by_quadrature(lambda x: mp.exp(-s * x))[1])
