"""GRS sections 3.1 to 3.4: one episode at the top."""

import random
from fractions import Fraction as F
from functools import cache
from itertools import groupby

from papers_check.algebra import antiderivative, exp, matrix
from papers_check.claims import Equal, Follows
from papers_check.general import general
from papers_check.grs.riccati import X, differentiates, solves_riccati, unknown, x
from papers_check.grs.section_2 import ABCD, Z, around
from papers_check.ledger import formula, printed
from papers_check.models import mixed
from papers_check.numbers import expm, integral, num, ones, part, slope

Y, TIME, VOLUME = F(1, 2), F(2, 7), F(3, 5)


@cache
def bounded():
    return mixed().having(capacity=X, inflow=[c + 3 for c in mixed().rates])


@cache
def gamma(m, x):
    """Gamma(x), from the slab and the wait at the top."""
    through_up, back_down, back_up, through_down = m.slab(x)
    wait = -(m.Qpp**-1) * m.Qpm
    return back_down + through_up * wait * (m.Im - back_up * wait) ** -1 * through_down


@cache
def starting_in(phase):
    """A queue whose every busy period starts in `phase`."""
    return mixed().having(capacity=X, at_empty=[[int(j == phase) for j in range(6)]] * 6).lib.loss


@printed
def no_valley(m, height):
    return integral(lambda y: around(m, m.Qpm, y), 0, height) - m.Qpp**-1 * around(m, m.Qpm, height)


@printed
def valley_at(m, y, z):
    return around(m, gamma(m, X - y) * m.Qmp * gamma(m, X - y), y - z)


@cache
def busy_periods():
    """Seeded paths in exact arithmetic. Each is a list of straight pieces: a phase, and the levels at both ends."""
    m, draw, paths = mixed(), random.Random(1), []
    for _ in range(300):
        phase, level, pieces = draw.choice(m.up), F(0), []
        while level or not pieces:
            free = level + m.rates[phase] * F(draw.randint(1, 60), 100)
            end = min(max(free, 0), X)
            pieces += [(phase, level, end)] + [(phase, X, X)] * (free > X > level)
            (phase,), level = draw.choices(range(m.n), m.jumps[phase]), end
        paths.append(pieces)
    return paths


def periods_at_top(pieces):
    """K: the connected parts of the set of times at which the buffer is full."""
    samples = [level == X for _, start, end in pieces for level in (start, (start + end) / 2, end)]
    return sum(is_full for is_full, _ in groupby(samples))


@formula("GRS-3.1", "phi(gamma_k) is in S+ if and only if K >= k", assumes="300 paths, for k = 1 to 4")
def _():
    for k in range(1, 5):
        # gamma_k is the k-th instant with X = x just after X < x.
        arrivals = [[phase for phase, start, end in pieces if start < X and end == X] for pieces in busy_periods()]
        rising = [int(len(phases) >= k and mixed().rates[phases[k - 1]] > 0) for phases in arrivals]
        yield Equal(rising, [int(periods_at_top(pieces) >= k) for pieces in busy_periods()], f"k = {k}")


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


@formula(
    "GRS-3.5",
    "Gamma(x) = K(x, 0, 0) + int_0^x exp(Q++ y) Gamma(x - y) Q-+ Gamma(x - y) exp(Q-- y) dy",
    repeats="GRS-3.4",
)
def _():
    m = mixed()
    yield Equal(no_valley(m, X) + integral(lambda y: valley_at(m, y, 0), 0, X), m.lib.excursions.under_ceiling(X))


@formula("GRS-3.6", "Gamma'(x) = Q++ Gamma(x) + Gamma(x) Q-- + Gamma(x) Q-+ Gamma(x) + Q+-", premises="(3.5)")
def _():
    g, value = general(), unknown("under_ceiling")
    yield from differentiates(
        g.Qpp * value + value * g.Qmm + value * g.Qmp * value + g.Qpm, "under_ceiling", has_wall=True
    )


@formula(
    "GRS-3.7",
    "Gamma(x) = (C(x) + D(x) Gamma(0)) (A(x) + B(x) Gamma(0))^-1",
    premises="(3.6), which has one solution for each Gamma(0); the last factor exists",
)
def _():
    (A, B, C, D), start = ABCD(x), matrix("Gamma(0)", -(mixed().Qpp ** -1) * mixed().Qpm)
    yield from solves_riccati((C + D * start) * (A + B * start) ** -1, start)
    yield Equal(((C + D * start) * (A + B * start) ** -1).value, mixed().lib.excursions.under_ceiling(X))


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


def returns_to_rise(y):
    through_up, back_down, _, _ = mixed().slab(y)
    return expm(mixed().Qpp, -y) * back_down * mixed().Qmp * through_up


@formula("GRS-3.11", "M'(x) = (Q++ + Psi(x) Q-+) M(x)", premises="(3.10)")
def _():
    g, psi, M = general(), unknown("peak_below"), unknown("reaches")
    right = exp(g.Qpp, x) * (g.Ip + antiderivative("later", exp(g.Qpp, -x) * psi * g.Qmp * M, x, returns_to_rise))
    yield Follows((g.Qpp + psi * g.Qmp) * M, M.diff(x), [(M, right), (M.diff(x), right.diff(x))])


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
