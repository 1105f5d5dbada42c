"""GRS sections 3.1 to 3.5: one episode at the top, and the sequence of periods."""

from fractions import Fraction as F
from functools import cache

from papers_check.grs.section_2 import ABCD, X, Z, around
from papers_check.ledger import Equal, formula
from papers_check.models import mixed
from papers_check.numbers import blocks, expm, integral, mp, null_row, num, ones, part, slope, total

Y, TIME, VOLUME = F(1, 2), F(2, 7), F(3, 5)
ALPHA = [F(k, 21) for k in range(1, 7)]


@cache
def bounded():
    return mixed().having(capacity=X, inflow=[c + 3 for c in mixed().rates])


def gamma(m, x):
    """Gamma(x), from the slab and the wait at the top."""
    through_up, back_down, back_up, through_down = m.slab(x)
    wait = -(m.Qpp**-1) * m.Qpm
    return back_down + through_up * wait * (m.Im - back_up * wait) ** -1 * through_down


def starting_in(phase):
    """A queue whose every busy period starts in `phase`."""
    return mixed().having(capacity=X, at_empty=[[int(j == phase) for j in range(6)]] * 6).lib.loss


def no_valley(m, height):
    return integral(lambda y: around(m, m.Qpm, y), 0, height) - m.Qpp**-1 * around(m, m.Qpm, height)


def valley_at(m, y, z):
    return around(m, gamma(m, X - y) * m.Qmp * gamma(m, X - y), y - z)


@formula("GRS-3.1", "phi(gamma_k) is in S+ if and only if K >= k")
def _():
    m = mixed()
    reaching, _, again, _ = m.slab(X)
    yield Equal(total(reaching[0, :] * -(m.Qpp**-1) * m.Qpm * again), starting_in(0).episodes.sf(1))


@formula(
    "GRS-3.2",
    "K(x, z, z) = int_z^x exp(Q++ (y - z)) Q+- exp(Q-- (y - z)) dy + (-Q++)^-1 exp(Q++ (x - z)) Q+- exp(Q-- (x - z))",
)
def _():
    yield Equal(no_valley(mixed(), X - Z), mixed().lib.excursions.under_ceiling(X, Z, Z))


@formula("GRS-3.3", "k(x, y, z) = exp(Q++ (y - z)) Gamma(x - y) Q-+ Gamma(x - y) exp(Q-- (y - z))")
def _():
    yield Equal(valley_at(mixed(), Y, Z), slope(lambda y: mixed().lib.excursions.under_ceiling(X, y, Z), Y))


@formula("GRS-3.4", "K(x, y, z) = K(x, z, z) + int_z^y k(x, u, z) du")
def _():
    m = mixed()
    yield Equal(
        no_valley(m, X - Z) + integral(lambda u: valley_at(m, u, Z), Z, Y), m.lib.excursions.under_ceiling(X, Y, Z)
    )


@formula("GRS-3.5", "Gamma(x) = K(x, 0, 0) + int_0^x exp(Q++ y) Gamma(x - y) Q-+ Gamma(x - y) exp(Q-- y) dy")
def _():
    m = mixed()
    yield Equal(no_valley(m, X) + integral(lambda y: valley_at(m, y, 0), 0, X), m.lib.excursions.under_ceiling(X))


@formula("GRS-3.6", "Gamma'(x) = Q++ Gamma(x) + Gamma(x) Q-- + Gamma(x) Q-+ Gamma(x) + Q+-")
def _():
    m, value = mixed(), gamma(mixed(), X)
    yield Equal(m.Qpp * value + value * m.Qmm + value * m.Qmp * value + m.Qpm, slope(m.lib.excursions.under_ceiling, X))


@formula("GRS-3.7", "Gamma(x) = (C(x) + D(x) Gamma(0)) (A(x) + B(x) Gamma(0))^-1")
def _():
    m = mixed()
    (A, B, C, D), start = ABCD(m, X), -(m.Qpp**-1) * m.Qpm
    yield Equal((C + D * start) * (A + B * start) ** -1, m.lib.excursions.under_ceiling(X))


def A_matrix(m):
    """As printed: the phase of rate zero comes first."""
    return part(m.Q, m.zero + m.up, m.zero + m.up)


def per_reaching_phase(clock, size):
    """The tail of an episode by the phase that reaches the top, unmixed from its tail by starting phase."""
    return mixed().slab(X)[0] ** -1 * num([getattr(starting_in(i).episode(1), clock).sf(size) for i in (0, 1)])


@formula("GRS-3.8", "P{tau_k > t | phi(gamma_k) = j} = (exp(A t) 1)_j")
def _():
    yield Equal((expm(A_matrix(mixed()), TIME) * ones(3))[1:, 0], per_reaching_phase("duration", TIME))


@formula("GRS-3.9", "P{V_k > v | phi(gamma_k) = j} = (exp(Q++ v) 1)_j")
def _():
    yield Equal(expm(mixed().Qpp, VOLUME) * ones(2), per_reaching_phase("volume", VOLUME))


@formula("GRS-3.10", "M(x) = exp(Q++ x) + int_0^x exp(Q++ y) Psi(x - y) Q-+ M(x - y) dy")
def _():
    m = mixed()
    later = integral(lambda y: expm(m.Qpp, y) * m.slab(X - y)[1] * m.Qmp * m.slab(X - y)[0], 0, X)
    yield Equal(expm(m.Qpp, X) + later, m.lib.excursions.reaches(X))


@formula("GRS-3.11", "M'(x) = (Q++ + Psi(x) Q-+) M(x)")
def _():
    m, (reaching, psi, _, _) = mixed(), mixed().slab(X)
    yield Equal((m.Qpp + psi * m.Qmp) * reaching, slope(m.lib.excursions.reaches, X))


@formula("GRS-3.12", "P{tau_1 > t | phi(0) = i} = (M(x) (exp(A t) 1)+)_i")
def _():
    tails = [starting_in(i).episode(1).duration.sf(TIME) for i in (0, 1)]
    yield Equal(mixed().slab(X)[0] * (expm(A_matrix(mixed()), TIME) * ones(3))[1:, 0], tails)


@formula("GRS-3.13", "P{V_1 > v | phi(0) = i} = (M(x) exp(Q++ v) 1)_i")
def _():
    yield Equal(
        mixed().slab(X)[0] * expm(mixed().Qpp, VOLUME) * ones(2),
        [starting_in(i).episode(1).volume.sf(VOLUME) for i in (0, 1)],
    )


@formula("GRS-3.14", "P{K >= 1 | phi(0) = i} = (M(x) 1)_i")
def _():
    yield Equal(mixed().slab(X)[0] * ones(2), [mixed().lib.busy_period(i).peak.sf(X) for i in (0, 1)])


class Idle:
    """The matrices of section 3.5."""

    def __init__(self):
        m = self.m = mixed()
        rest = m.down + m.zero
        self.A, self.B = part(m.Q, rest, rest), part(m.Q, rest, m.up)
        self.Tmm, self.Tm0, self.T0m, self.T00 = self.A[:3, :3], self.A[:3, 3:], self.A[3:, :3], self.A[3:, 3:]
        self.Q00 = self.T00 - self.T0m * self.Tmm**-1 * self.Tm0
        self.from_zero = -(self.Q00**-1) * (self.B[3:, :] - self.T0m * self.Tmm**-1 * self.B[:3, :])
        self.from_down, self.gamma, alpha = -(m.Qmm**-1) * m.Qmp, gamma(m, X), num(ALPHA).T
        self.up, self.down, self.zero = alpha[:, :2], alpha[:, 2:5], alpha[:, 5:]
        self.first_busy = self.up + self.down * self.from_down + self.zero * self.from_zero
        self.L, self.K = self.from_down * self.gamma, self.gamma * self.from_down


idle = cache(Idle)


def nth(kind, n, phases):
    law = getattr(bounded().lib, kind)(n, ALPHA)
    return [law[j] for j in phases]


@formula("GRS-3.15", "v_1 = (alpha- + alpha+ Gamma(x), alpha0) and w_1 = alpha+ + (alpha-, alpha0) (-A')^-1 B'")
def _():
    i = idle()
    yield Equal([i.down + i.up * i.gamma, i.zero], nth("idle_start", 1, range(2, 6)))
    yield Equal(i.up - blocks([i.down, i.zero]) * i.A**-1 * i.B, nth("busy_start", 1, range(2)))


@formula(
    "GRS-3.16", "(-A')^-1 = [[(-Q--)^-1 R-^-1, (-Q--)^-1 R-^-1 T-0 (-T00)^-1], [(-Q00)^-1 T0- (-T--)^-1, (-Q00)^-1]]"
)
def _():
    i = idle()
    corner = -(i.m.Qmm**-1) * i.m.Cm**-1
    yield Equal(
        blocks([corner, -corner * i.Tm0 * i.T00**-1], [i.Q00**-1 * i.T0m * i.Tmm**-1, -(i.Q00**-1)]), -(i.A**-1)
    )


@formula("GRS-3.17", "(-A')^-1 B' = [(-Q--)^-1 Q-+; (-Q00)^-1 Q0+]")
def _():
    yield Equal([idle().from_down, idle().from_zero], -(idle().A ** -1) * idle().B)


@formula("GRS-3.18", "w_1 = alpha+ + alpha- (-Q--)^-1 Q-+ + alpha0 (-Q00)^-1 Q0+")
def _():
    yield Equal(idle().first_busy, nth("busy_start", 1, range(2)))


@formula("GRS-Thm14", "v_n = (alpha- + alpha+ Gamma) L^(n-1) + alpha0 (-Q00)^-1 Q0+ Gamma L^(n-2), w_n = w_1 K^(n-1)")
def _():
    i = idle()
    yield Equal(
        (i.down + i.up * i.gamma) * i.L**3 + i.zero * i.from_zero * i.gamma * i.L**2, nth("idle_start", 4, range(2, 5))
    )
    yield Equal(i.first_busy * i.K**3, nth("busy_start", 4, range(2)))


@formula("GRS-3.19", "v_n tends to pi- = pi- L, and w_n to pi+ = pi+ K")
def _():
    i = idle()
    yield Equal(
        [null_row(i.L - mp.eye(3)), null_row(i.K - mp.eye(2))],
        nth("idle_start", 999, range(2, 5)) + nth("busy_start", 999, range(2)),
    )
