"""GRS sections 1 and 2: peaks and valleys in an infinite buffer."""

from fractions import Fraction as F
from functools import cache

import fluidsym as fs
from papers_check.algebra import antiderivative, exp, function, grid, injections, zeros
from papers_check.claims import Equal, Follows
from papers_check.general import general, solves
from papers_check.grs.riccati import CQ, X, differentiates, riccati, solves_riccati, unknown, x
from papers_check.ledger import definition, formula, printed
from papers_check.models import mixed
from papers_check.numbers import PRECISION, blocks, expm, half_line, integral, mp, slope, sylvester, taylor

Z, UNIT_RATES = F(3, 10), [1, 1, -1, -1, -1]


@printed
def around(m, inner, y):
    return expm(m.Qpp, y) * inner * expm(m.Qmm, y)


@printed
def under(m, inner, y):
    return expm(m.Qmm, y) * inner * expm(m.Qpp, y)


def ABCD(x):
    (down, up), (from_down, from_up) = injections((3, 2))
    return [row * exp(CQ(), x) * column for row in (from_down, from_up) for column in (down, up)]


@cache
def theta(m, x):
    """Theta(x), from the slab and the wait at level 0."""
    through_up, back_down, back_up, through_down = m.slab(x)
    wait = -(m.Qmm**-1) * m.Qmp
    return back_up + through_down * wait * (m.Ip - back_down * wait) ** -1 * through_up


@cache
def by_peaks():
    """W(0) to W(6), as Taylor coefficients of the Psi of a chain whose every peak is weighted."""
    m = mixed()
    return taylor(lambda z: m.subspaces(blocks([m.T[:2, :2], m.T[:2, 2:] * z], [m.T[2:, :]]))[0], 7)


@cache
def with_capacity():
    return mixed().having(capacity=X)


@formula("GRS-1.1", "pi_loss = E(r 1{X = x}) / E(chi)")
def _():
    """What is lost is what comes in less what is served, so the atoms at 0 give it too."""
    m = with_capacity()
    inflow = m.pi * (m.c + 3)
    yield Equal(
        (m.by_phase("prob_full") * m.c)[0] / inflow[0], (m.drift - (m.by_phase("prob_empty") * m.c)[0]) / inflow[0]
    )


@formula("GRS-unit-rates", "Q = R^-1 (T - T.0 T00^-1 T0.) with unit rates has the same hitting probabilities")
def _():
    m = mixed()
    Q = m.speed**-1 * (m.Q[:5, :5] - m.Q[:5, 5:] * m.Q[5:, 5:] ** -1 * m.Q[5:, :5])
    rates = [[None if i == j else str(entry) for j, entry in enumerate(row)] for i, row in enumerate(Q.tolist())]
    reduced = fs.FluidQueue(rates, UNIT_RATES).solve(PRECISION)
    yield Equal([reduced.psi, reduced.excursions.peak_below(X)], [m.lib.psi, m.lib.excursions.peak_below(X)])


definition("GRS-2.1", "theta(x) = inf{t > x : X(t) = x}", "GRS-2.2", "GRS-2.7")
definition("GRS-2.2", "F_ij(n, l, y) = P{phi(theta(0)) = j, N = n, L = l, H <= y}", "GRS-2.4")
definition("GRS-2.3", "gamma(x) = inf{t > 0 : X(t) = x}", "GRS-2.15", "GRS-3.2")


@formula(
    "GRS-2.4",
    "W(n) = int_0^inf sum_l f(n, l, y) dy, f(n, l, y) = exp(Q++ y) W(l) Q-+ W(n - l) exp(Q-- y)",
    assumes="n = 2 to 6",
)
def _():
    m, W = mixed(), by_peaks()
    for n in range(2, 7):
        inner = sum((W[k] * m.Qmp * W[n - k] for k in range(1, n)), mp.zeros(2, 3))
        yield Equal(half_line(lambda y, inner=inner: around(m, inner, y)), W[n], f"n = {n}")


@formula("GRS-2.5", "W(1) = int_0^inf exp(Q++ y) Q+- exp(Q-- y) dy")
def _():
    once = half_line(lambda y: around(mixed(), mixed().Qpm, y))
    yield Equal(once, by_peaks()[1])
    yield Equal(once, mixed().lib.excursions.with_peaks(1))


@formula("GRS-2.6", "W(n) = int_0^inf exp(Q++ y) sum_l W(l) Q-+ W(n - l) exp(Q-- y) dy", repeats="GRS-2.4")
def _():
    """This is the recursion of `with_peaks`. The integral solves a Sylvester equation."""
    m, W = mixed(), by_peaks()
    for n in range(2, 7):
        inner = sum((W[k] * m.Qmp * W[n - k] for k in range(1, n)), mp.zeros(2, 3))
        yield Equal(sylvester(m.Qpp, m.Qmm, inner), m.lib.excursions.with_peaks(n), f"n = {n}")


@formula("GRS-Thm2", "Psi = int exp(Q++ y) Q+- exp(Q-- y) dy + int exp(Q++ y) Psi Q-+ Psi exp(Q-- y) dy")
def _():
    m = mixed()
    yield Equal(half_line(lambda y: around(m, m.Qpm + m.psi * m.Qmp * m.psi, y)), m.lib.psi)


@formula(
    "GRS-riccati",
    "Q++ Psi + Psi Q-- + Psi Q-+ Psi + Q+- = 0",
    premises="Theorem 2, whose integrand tends to 0",
    repeats="LN-14",
)
def _():
    """Up to any height x, the left side is that integrand."""
    g = general()
    integrand = exp(g.Qpp, x) * (g.Qpm + g.psi * g.Qmp * g.psi) * exp(g.Qmm, x)
    up_to = antiderivative("Psi", integrand, x)
    left = g.Qpp * up_to + up_to * g.Qmm + g.psi * g.Qmp * g.psi + g.Qpm
    yield from solves(left, x, integrand.diff(x), start=integrand.at(x, 0))
    yield Equal(g.Qpp.value * g.psi.value + g.psi.value * g.Qmm.value, -integrand.at(x, 0).value)


@formula("GRS-Cor3", "F(x) = int_0^inf exp(Q++ y) Q+- exp(Q-- y) dy + int_0^x exp(Q++ y) Psi Q-+ Psi exp(Q-- y) dy")
def _():
    m = mixed()
    yield Equal(
        by_peaks()[1] + integral(lambda y: around(m, m.psi * m.Qmp * m.psi, y), 0, X), m.lib.excursions.valley_below(X)
    )


definition("GRS-2.7", "Psi_ij(x) = P{phi(theta(0)) = j, M <= x}", "GRS-2.9", "GRS-2.10")


@printed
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


@formula("GRS-2.9", "Psi(x) is the same with z = x", repeats="GRS-2.8")
def _():
    yield Equal(below_peak(mixed(), X), mixed().lib.excursions.peak_below(X))


@formula("GRS-2.10", "Psi'(x) = Q++ Psi(x) + Psi(x) Q-- + Psi(x) Q-+ Psi(x) + Q+-", premises="(2.9)")
def _():
    g, psi = general(), unknown("peak_below")
    yield from differentiates(g.Qpp * psi + psi * g.Qmm + psi * g.Qmp * psi + g.Qpm, "peak_below")


definition("GRS-2.11", "exp(C Q x) = [[A(x), B(x)], [C(x), D(x)]]", "GRS-Thm6", "GRS-3.7")


@formula(
    "GRS-Thm6", "Psi(x) = C(x) A(x)^-1", premises="(2.10) with Psi(0) = 0, which has one solution; A(x) is non-singular"
)
def _():
    A, _, C, _ = ABCD(x)
    yield from solves_riccati(C * A**-1, zeros(2, 3))
    yield Equal((C * A**-1).value, mixed().lib.excursions.peak_below(X))


definition("GRS-2.12", "Y'(x) = (-Q-- - Q-+ Psi(x)) Y(x), Y(0) = I, and Z(x) = Psi(x) Y(x)", "GRS-2.13", "GRS-2.14")


@cache
def above():
    """Y and Z of (2.12), and (2.10)."""
    g, psi, Y = general(), unknown("peak_below"), function("Y", x, lambda place: ABCD(place)[0].value)
    return g, Y, psi * Y, [(Y.diff(x), (-g.Qmm - g.Qmp * psi) * Y), (psi.diff(x), riccati(psi))]


@formula("GRS-2.13", "Y'(x) = -Q-- Y(x) - Q-+ Z(x)", premises="(2.12)")
def _():
    g, Y, Z, given = above()
    yield Follows(-g.Qmm * Y - g.Qmp * Z, Y.diff(x), given[:1])


@formula("GRS-2.14", "Z'(x) = Q++ Z(x) + Q+- Y(x)", premises="(2.10) and (2.12)")
def _():
    g, Y, Z, given = above()
    yield Follows(g.Qpp * Z + g.Qpm * Y, Z.diff(x), given)


@printed
def without_peak(m):
    return integral(lambda y: under(m, m.Qmp, y), 0, X) - m.Qmm**-1 * under(m, m.Qmp, X)


@printed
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
    repeats="GRS-2.16",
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


@formula("GRS-2.19", "Theta'(x) = Q-- Theta(x) + Theta(x) Q++ + Theta(x) Q+- Theta(x) + Q-+", premises="(2.18)")
def _():
    g, value = general(), unknown("from_below")
    yield from differentiates(g.Qmm * value + value * g.Qpp + value * g.Qpm * value + g.Qmp, "from_below", True, True)


@printed
def Z_and_Y(x):
    g = general()
    both = exp(CQ(), -x) * grid([(-g.Qmm) ** -1 * g.Qmp], [g.Ip])
    return [rows * both for rows in injections((3, 2))[1]]


@formula(
    "GRS-2.20",
    "Theta(x) = Z(x) Y(x)^-1, where [Z; Y] = exp(-C Q x) [Theta(0); I]",
    premises="(2.19) with Theta(0) = (-Q--)^-1 Q-+, which has one solution; Y(x) is non-singular",
)
def _():
    (Z, Y), g = Z_and_Y(x), general()
    yield from solves_riccati(Z * Y**-1, (-g.Qmm) ** -1 * g.Qmp, is_dip=True)
    yield Equal((Z * Y**-1).value, mixed().lib.excursions.from_below(X))


definition("GRS-2.21", "Y'(x) = (-Q++ - Q+- Theta(x)) Y(x), Y(0) = I, and Z(x) = Theta(x) Y(x)", "GRS-2.22", "GRS-2.23")


@cache
def below():
    """Y and Z of (2.21), and (2.19)."""
    g, value, Y = general(), unknown("from_below"), function("Y", x, lambda place: Z_and_Y(place)[1].value)
    return g, Y, value * Y, [(Y.diff(x), (-g.Qpp - g.Qpm * value) * Y), (value.diff(x), riccati(value, is_dip=True))]


@formula("GRS-2.22", "Y'(x) = -Q++ Y(x) - Q+- Z(x)", premises="(2.21)")
def _():
    g, Y, Z, given = below()
    yield Follows(-g.Qpp * Y - g.Qpm * Z, Y.diff(x), given[:1])


@formula("GRS-2.23", "Z'(x) = Q-- Z(x) + Q-+ Y(x)", premises="(2.19) and (2.21)")
def _():
    g, Y, Z, given = below()
    yield Follows(g.Qmm * Z + g.Qmp * Y, Z.diff(x), given)
