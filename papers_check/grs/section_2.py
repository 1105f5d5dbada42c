"""GRS sections 1 and 2: peaks and valleys in an infinite buffer."""

from fractions import Fraction as F
from functools import cache

import fluidsym as fs
from papers_check.ledger import Equal, definition, formula
from papers_check.models import mixed
from papers_check.numbers import PRECISION, blocks, expm, half_line, integral, mp, num, part, slope

X, Z = F(4, 5), F(3, 10)


def around(m, inner, y):
    return expm(m.Qpp, y) * inner * expm(m.Qmm, y)


def under(m, inner, y):
    return expm(m.Qmm, y) * inner * expm(m.Qpp, y)


def CQ(m):
    """In the paper's order: down phases first."""
    return blocks([-m.Qmm, -m.Qmp], [m.Qpm, m.Qpp])


def ABCD(m, x):
    matrix = expm(CQ(m), x)
    return matrix[:3, :3], matrix[:3, 3:], matrix[3:, :3], matrix[3:, 3:]


def theta(m, x):
    """Theta(x), from the slab and the wait at level 0."""
    through_up, back_down, back_up, through_down = m.slab(x)
    wait = -(m.Qmm**-1) * m.Qmp
    return back_up + through_down * wait * (m.Ip - back_down * wait) ** -1 * through_up


@cache
def by_peaks():
    """W(1) to W(3), as Taylor coefficients of the Psi of a chain whose every peak is weighted."""
    m, z = mixed(), mp.mpf(10) ** -11
    weighted = []
    for k in range(1, 7):
        T = m.T.copy()
        T[:2, 2:] = m.T[:2, 2:] * (k * z)
        weighted.append(m.subspaces(T)[0])
    fit = mp.matrix([[(k * z) ** n / z**n for n in range(1, 7)] for k in range(1, 7)]) ** -1
    return [sum((fit[n, k] * weighted[k] for k in range(6)), mp.zeros(2, 3)) / z ** (n + 1) for n in range(3)]


@formula("GRS-1.1", "pi_loss = E(r 1{X = x}) / E(chi)")
def _():
    """What is lost is what comes in less what is served, so the atoms at 0 give it too."""
    m = mixed().having(capacity=X)
    inflow = m.pi * (m.c + 3)
    yield Equal(
        (m.by_phase("prob_full") * m.c)[0] / inflow[0], (m.drift - (m.by_phase("prob_empty") * m.c)[0]) / inflow[0]
    )


@formula("GRS-unit-rates", "Q = R^-1 (T - T.0 T00^-1 T0.) with unit rates has the same hitting probabilities")
def _():
    m = mixed()
    rates = [
        [None if i == j else str(entry) for j, entry in enumerate(row)]
        for i, row in enumerate((m.speed**-1 * m.T).tolist())
    ]
    reduced = fs.FluidQueue(rates, [1, 1, -1, -1, -1]).solve(PRECISION)
    yield Equal([reduced.psi, reduced.excursions.peak_below(X)], [m.lib.psi, m.lib.excursions.peak_below(X)])


definition("GRS-2.1", "theta(x) = inf{t > x : X(t) = x}", "GRS-2.2", "GRS-2.7")
definition("GRS-2.2", "F_ij(n, l, y) = P{phi(theta(0)) = j, N = n, L = l, H <= y}", "GRS-2.4")
definition("GRS-2.3", "gamma(x) = inf{t > 0 : X(t) = x}", "GRS-2.15", "GRS-3.2")


@formula("GRS-2.4", "W(n) = int_0^inf sum_l f(n, l, y) dy, f(n, l, y) = exp(Q++ y) W(l) Q-+ W(n - l) exp(Q-- y)")
def _():
    m, (one, two, _) = mixed(), by_peaks()
    yield Equal(half_line(lambda y: around(m, one * m.Qmp * one, y)), two)


@formula("GRS-2.5", "W(1) = int_0^inf exp(Q++ y) Q+- exp(Q-- y) dy")
def _():
    yield Equal(half_line(lambda y: around(mixed(), mixed().Qpm, y)), by_peaks()[0])


@formula("GRS-2.6", "W(n) = int_0^inf exp(Q++ y) sum_l W(l) Q-+ W(n - l) exp(Q-- y) dy")
def _():
    m, (one, two, three) = mixed(), by_peaks()
    yield Equal(half_line(lambda y: around(m, one * m.Qmp * two + two * m.Qmp * one, y)), three)


@formula("GRS-Thm2", "Psi = int exp(Q++ y) Q+- exp(Q-- y) dy + int exp(Q++ y) Psi Q-+ Psi exp(Q-- y) dy")
def _():
    m = mixed()
    yield Equal(half_line(lambda y: around(m, m.Qpm + m.psi * m.Qmp * m.psi, y)), m.lib.psi)


@formula("GRS-riccati", "Q++ Psi + Psi Q-- + Psi Q-+ Psi + Q+- = 0")
def _():
    m, psi = mixed(), mixed().psi
    yield Equal(m.Qpp * psi + psi * m.Qmm + psi * m.Qmp * psi, -m.Qpm)


@formula("GRS-Cor3", "F(x) = int_0^inf exp(Q++ y) Q+- exp(Q-- y) dy + int_0^x exp(Q++ y) Psi Q-+ Psi exp(Q-- y) dy")
def _():
    m = mixed()
    yield Equal(
        by_peaks()[0] + integral(lambda y: around(m, m.psi * m.Qmp * m.psi, y), 0, X), m.lib.excursions.valley_below(X)
    )


definition("GRS-2.7", "Psi_ij(x) = P{phi(theta(0)) = j, M <= x}", "GRS-2.9", "GRS-2.10")


def below_peak(m, z):
    def valleys(y):
        psi = m.slab(X - y)[1]
        return around(m, psi * m.Qmp * psi, y)

    return integral(lambda y: around(m, m.Qpm, y), 0, X) + integral(valleys, 0, z)


@formula(
    "GRS-2.8",
    "Psi(x, z) = int_0^x exp(Q++ y) Q+- exp(Q-- y) dy + int_0^z exp(Q++ y) Psi(x - y) Q-+ Psi(x - y) exp(Q-- y) dy",
)
def _():
    yield Equal(below_peak(mixed(), Z), mixed().lib.excursions.peak_below(X, Z))


@formula("GRS-2.9", "Psi(x) is the same with z = x")
def _():
    yield Equal(below_peak(mixed(), X), mixed().lib.excursions.peak_below(X))


@formula("GRS-2.10", "Psi'(x) = Q++ Psi(x) + Psi(x) Q-- + Psi(x) Q-+ Psi(x) + Q+-")
def _():
    m, psi = mixed(), mixed().slab(X)[1]
    yield Equal(m.Qpp * psi + psi * m.Qmm + psi * m.Qmp * psi + m.Qpm, slope(m.lib.excursions.peak_below, X))


definition("GRS-2.11", "exp(C Q x) = [[A(x), B(x)], [C(x), D(x)]]", "GRS-Thm6", "GRS-3.7")


@formula("GRS-Thm6", "Psi(x) = C(x) A(x)^-1")
def _():
    A, _, C, _ = ABCD(mixed(), X)
    yield Equal(C * A**-1, mixed().lib.excursions.peak_below(X))


def Y_and_Z():
    """Y is the inverse of the passage from the top of the slab to its bottom, and Z = Psi(x) Y."""
    m = mixed()

    def Y(x):
        return part(num(m.lib.escape(x, 0).down), m.down, range(3)) ** -1

    return m, Y, lambda x: num(m.lib.excursions.peak_below(x)) * Y(x)


@formula("GRS-2.12", "Y'(x) = (-Q-- - Q-+ Psi(x)) Y(x), Y(0) = I, is solved by A(x)")
def _():
    m = mixed()
    yield Equal(
        (-m.Qmm - m.Qmp * num(m.lib.excursions.peak_below(X))) * ABCD(m, X)[0], slope(lambda x: ABCD(m, x)[0], X)
    )


@formula("GRS-2.13", "Y'(x) = -Q-- Y(x) - Q-+ Z(x)")
def _():
    m, Y, Z = Y_and_Z()
    yield Equal(-m.Qmm * Y(X) - m.Qmp * Z(X), slope(Y, X))


@formula("GRS-2.14", "Z'(x) = Q++ Z(x) + Q+- Y(x)")
def _():
    m, Y, Z = Y_and_Z()
    yield Equal(m.Qpp * Z(X) + m.Qpm * Y(X), slope(Z, X))


def without_peak(m):
    return integral(lambda y: under(m, m.Qmp, y), 0, X) - m.Qmm**-1 * under(m, m.Qmp, X)


def peak_at_depth(m, y):
    return under(m, theta(m, X - y) * m.Qpm * theta(m, X - y), y)


@formula("GRS-2.15", "G(x, 0) = int_0^x exp(Q-- y) Q-+ exp(Q++ y) dy + (-Q--)^-1 exp(Q-- x) Q-+ exp(Q++ x)")
def _():
    yield Equal(without_peak(mixed()), mixed().lib.excursions.from_below(X, 0))


@formula(
    "GRS-2.16",
    "g(x, y) = exp(Q-- y) Theta(x - y) Q+- Theta(x - y) exp(Q++ y) is the density of the highest peak M at y",
    corrected="it is the density of the depth x - M; that of M is the same expression with x - y in place of y",
)
def _(corrected):
    m = mixed()
    yield Equal(
        peak_at_depth(m, X - Z if corrected else Z), slope(lambda z: m.lib.excursions.from_below(X, z), Z), m.name
    )


@formula(
    "GRS-2.17",
    "G(x, z) = P{M <= z} = G(x, 0) + int_0^z exp(Q-- y) Theta(x - y) Q+- Theta(x - y) exp(Q++ y) dy",
    corrected="the integral runs from x - z to x",
)
def _(corrected):
    m, ends = mixed(), (X - Z, X) if corrected else (0, Z)
    yield Equal(
        without_peak(m) + integral(lambda y: peak_at_depth(m, y), *ends), m.lib.excursions.from_below(X, Z), m.name
    )


@formula("GRS-2.18", "Theta(x) is the same with z = x")
def _():
    m = mixed()
    yield Equal(without_peak(m) + integral(lambda y: peak_at_depth(m, y), 0, X), m.lib.excursions.from_below(X))


@formula("GRS-2.19", "Theta'(x) = Q-- Theta(x) + Theta(x) Q++ + Theta(x) Q+- Theta(x) + Q-+")
def _():
    m, value = mixed(), theta(mixed(), X)
    yield Equal(m.Qmm * value + value * m.Qpp + value * m.Qpm * value + m.Qmp, slope(m.lib.excursions.from_below, X))


def Z_over_Y(x):
    m = mixed()
    return expm(CQ(m), -x) * blocks([-(m.Qmm**-1) * m.Qmp], [m.Ip])


@formula("GRS-2.20", "Theta(x) = Z(x) Y(x)^-1, where [Z; Y] = exp(-C Q x) [Theta(0); I]")
def _():
    yield Equal(Z_over_Y(X)[:3, :] * Z_over_Y(X)[3:, :] ** -1, mixed().lib.excursions.from_below(X))


@formula("GRS-2.21", "Y'(x) = (-Q++ - Q+- Theta(x)) Y(x)")
def _():
    m = mixed()
    yield Equal((-m.Qpp - m.Qpm * num(m.lib.excursions.from_below(X))) * Z_over_Y(X)[3:, :], slope(Z_over_Y, X)[3:, :])


def Z_from_theta(x):
    return num(mixed().lib.excursions.from_below(x)) * Z_over_Y(x)[3:, :]


@formula("GRS-2.22", "Y'(x) = -Q++ Y(x) - Q+- Z(x), with Z = Theta Y")
def _():
    yield Equal(-mixed().Qpp * Z_over_Y(X)[3:, :] - mixed().Qpm * Z_from_theta(X), slope(Z_over_Y, X)[3:, :])


@formula("GRS-2.23", "Z'(x) = Q-- Z(x) + Q-+ Y(x)")
def _():
    yield Equal(mixed().Qmm * Z_from_theta(X) + mixed().Qmp * Z_over_Y(X)[3:, :], slope(Z_from_theta, X))
