"""GRS sections 3.6 and 3.7: several episodes, and the loss probability."""

from functools import cache

from papers_check.algebra import grid, injections, matrix
from papers_check.claims import Equal, Follows
from papers_check.general import general
from papers_check.grs.riccati import X, differentiates, unknown
from papers_check.grs.section_2 import under
from papers_check.grs.section_3 import TIME, VOLUME, A_matrix, bounded, starting_in
from papers_check.grs.section_3_5 import idle
from papers_check.ledger import formula, printed
from papers_check.models import mixed
from papers_check.numbers import blocks, expm, half_line, integral, mp, null_row, num, ones, part, total

ZERO_ONES = matrix("1(0)", ones(1))
CONFORMING = "the blocks of A, B, a(x) and R(x) are read in one order"
BLOCK_ORDER = {
    "corrected": "B = [T0-; T+-], a(x) = (0, pi+ M(x)) and R(x) = (0, H(x)), since A lists the phases of rate zero first",
    "made_plain": "each block is named by its sets of phases, so only one order lets them multiply",
}


class Top:
    """A, B, a(x) and R(x) with the phase of rate zero first, as A is printed, or last, as the other three are."""

    def __init__(self):
        m = self.m = mixed()
        self.M, _, self.H, _ = m.slab(X)
        self.reaching, self.step = null_row(idle().K.value - m.Ip) * self.M, -(m.Qpp**-1) * m.Qpm * self.H
        self.A, self.loss = A_matrix(m), bounded().lib.loss

    def parts(self, conforming=True):
        m, place = self.m, mp.eye(3)[1:, :] if conforming else mp.eye(3)[:2, :]
        return part(m.Q, m.zero + m.up if conforming else m.up + m.zero, m.down), self.reaching * place, self.H * place


top = cache(Top)


@printed
def outlasting(time, conforming):
    t = top()
    return (expm(t.A, time) * (-t.A) ** -1 * t.parts(conforming)[0])[1:, :] * t.H


@cache
def by_next_phase(clock, size):
    """[i, j]: an episode from phase i exceeds `size`, and the next one starts in j.

    fluidsym gives only joint tails. The second episode's tail differs by phase, so two of them tell the phases apart.
    """
    t, later = top(), (0, 1)
    joint = num([[getattr(starting_in(i), f"joint_{clock}_sf")([size, w]) for w in later] for i in (0, 1)])
    tails = t.M**-1 * num([[getattr(starting_in(i).episode(1), clock).sf(w) for w in later] for i in (0, 1)])
    return t.M**-1 * joint * tails**-1


@formula(
    "GRS-3.20", "H(x) = int_0^x exp(Q-- y) Q-+ exp(Q++ y) dy + int_0^x exp(Q-- y) H(x - y) Q+- H(x - y) exp(Q++ y) dy"
)
def _():
    m = mixed()
    paths = integral(lambda y: under(m, m.Qmp + m.slab(X - y)[2] * m.Qpm * m.slab(X - y)[2], y), 0, X)
    yield Equal(paths, m.lib.excursions.returns_before_empty(X))


@formula("GRS-3.21", "H'(x) = Q-- H(x) + H(x) Q++ + H(x) Q+- H(x) + Q-+", premises="(3.20)")
def _():
    g, H = general(), unknown("returns_before_empty")
    yield from differentiates(g.Qmm * H + H * g.Qpp + H * g.Qpm * H + g.Qmp, "returns_before_empty", is_dip=True)


@formula(
    "GRS-Lem16",
    "P{V_k > v, phi(gamma_k+1) = j | phi(gamma_k) = i} = (exp(Q++ v) (-Q++)^-1 Q+- H(x))_ij, and [exp(A t) (-A)^-1 B]+- H(x) for tau_k, with B = [T+-; T0-]",
    **BLOCK_ORDER,
)
def _(corrected):
    m = mixed()
    yield Equal(expm(m.Qpp, VOLUME) * (-m.Qpp) ** -1 * m.Qpm * top().H, by_next_phase("volume", VOLUME), m.name)
    yield Equal(outlasting(TIME, corrected), by_next_phase("duration", TIME), m.name)


@formula("GRS-3.22", "[(-A)^-1 B]+- = (-Q++)^-1 Q+- and (-Q++)^-1 Q+- 1 = 1", repeats="GRS-Lem16", **BLOCK_ORDER)
def _(corrected):
    t, m = top(), mixed()
    yield Equal(((-t.A) ** -1 * t.parts(corrected)[0])[1:, :], (-m.Qpp) ** -1 * m.Qpm, m.name)
    yield Equal((-m.Qpp) ** -1 * m.Qpm * ones(3), ones(2), m.name)


@formula("GRS-3.23", "P{V_1 > v_1, ..., V_k > v_k} = pi+ M(x) prod(exp(Q++ v_l) (-Q++)^-1 Q+- H(x)) exp(Q++ v_k) 1")
def _():
    t, Q = top(), mixed().Qpp
    yield Equal(
        t.reaching * expm(Q, 1) * t.step * expm(Q, VOLUME) * t.step * expm(Q, 2) * ones(2),
        t.loss.joint_volume_sf([1, VOLUME, 2]),
    )


@formula(
    "GRS-3.24",
    "P{tau_1 > t_1, ..., tau_k > t_k} = pi+ M(x) prod([exp(A t_l) (-A)^-1 B]+- H(x)) (exp(A t_k) 1)+",
    repeats="GRS-Lem16",
    **BLOCK_ORDER,
)
def _(corrected):
    t = top()
    joint = t.reaching * outlasting(1, corrected) * outlasting(TIME, corrected) * (expm(t.A, 2) * ones(3))[1:, 0]
    yield Equal(joint, t.loss.joint_duration_sf([1, TIME, 2]), t.m.name)
    yield Equal(t.reaching * outlasting(TIME, corrected) * ones(2), t.loss.joint_duration_sf([TIME, 0]), t.m.name)


@formula(
    "GRS-3.25",
    "the same = a(x) prod(exp(A t_l) (-A)^-1 B R(x)) exp(A t_k) 1, with a(x) = (pi+ M(x), 0) and R(x) = (H(x), 0)",
    repeats="GRS-Lem16",
    **BLOCK_ORDER,
)
def _(corrected):
    t = top()
    B, a, R = t.parts(corrected)
    yield Equal(
        a * expm(t.A, TIME) * -(t.A**-1) * B * R * expm(t.A, 1) * ones(3), t.loss.joint_duration_sf([TIME, 1]), t.m.name
    )


@formula("GRS-3.26", "P{V_k > v} = pi+ M(x) ((-Q++)^-1 Q+- H(x))^(k-1) exp(Q++ v) 1")
def _():
    yield Equal(
        top().reaching * top().step ** 2 * expm(mixed().Qpp, VOLUME) * ones(2), top().loss.episode(3).volume.sf(VOLUME)
    )


@formula("GRS-3.27", "P{tau_k > t} = pi+ M(x) ((-Q++)^-1 Q+- H(x))^(k-1) (exp(A t) 1)+")
def _():
    yield Equal(
        top().reaching * top().step ** 2 * (expm(top().A, TIME) * ones(3))[1:, 0],
        top().loss.episode(3).duration.sf(TIME),
    )


@formula("GRS-3.28", "P{K > k} = pi+ M(x) ((-Q++)^-1 Q+- H(x))^k 1")
def _():
    yield Equal([top().reaching * top().step ** k * ones(2) for k in range(4)], top().loss.episodes.sf(range(4)))


@formula(
    "GRS-3.29",
    "P{K > k} = a(x) ((-A)^-1 B R(x)) 1",
    assumes=CONFORMING,
    corrected="P{K > k} = a(x) ((-A)^-1 B R(x))^k 1",
)
def _(corrected):
    t = top()
    B, a, R = t.parts()
    yield Equal(
        a * (-(t.A**-1) * B * R) ** (3 if corrected else 1) * ones(3), t.loss.episodes.sf(3), f"{t.m.name}, k = 3"
    )


SOON = mp.mpf(1) / 10**4
START, D0, D1 = mp.matrix([[0.25, 0.75]]), mp.matrix([[-5, 1], [2, -4]]), mp.matrix([[1, 2], [0.5, 0.5]])


@cache
def late_arrivals():
    return START * half_line(lambda u: expm(D0, 1 + u) * D1) * expm(D0, TIME) * ones(2)


@formula("GRS-3.30", "P{Gamma_1 > t_1, ..., Gamma_k > t_k} = beta prod(exp(D0 t_l) (-D0)^-1 D1) exp(D0 t_k) 1")
def _():
    yield Equal(START * expm(D0) * (-D0) ** -1 * D1 * expm(D0, TIME) * ones(2), late_arrivals())


def counting(arrivals):
    """The paper's generator L, up to this many arrivals."""
    return blocks(*([{0: D0, 1: D1}.get(j - i, 0 * D0) for j in range(arrivals + 1)] for i in range(arrivals + 1)))


@formula("GRS-3.31", "P{Y > k} = beta ((-D0)^-1 D1)^k 1")
def _():
    time_before_third = (-(counting(2) ** -1))[:2, 4:]
    yield Equal(START * (-(D0**-1) * D1) ** 3 * ones(2), START * time_before_third * D1 * ones(2))


@cache
def still_counting():
    return total(START * mp.expm(counting(8) * SOON)[:2, :])


@formula("GRS-3.32", "P{Gamma > t} = beta exp((D0 + D1) t) 1")
def _():
    yield Equal(START * expm(D0 + D1, SOON) * ones(2), still_counting())


@formula("GRS-3.33", "P{V > v} = pi+ M(x) exp((Q++ + Q+- H(x)) v) 1")
def _():
    yield Equal(
        top().reaching * expm(mixed().Qpp + mixed().Qpm * top().H, VOLUME) * ones(2), top().loss.volume.sf(VOLUME)
    )


@formula("GRS-3.34", "P{tau > t} = a(x) exp((A + B R(x)) t) 1", repeats="GRS-Lem16", **BLOCK_ORDER)
def _(corrected):
    B, a, R = top().parts(corrected)
    yield Equal(a * expm(top().A + B * R, TIME) * ones(3), top().loss.duration.sf(TIME), top().m.name)


@printed
def mean_volume():
    return (top().reaching * -((mixed().Qpp + mixed().Qpm * top().H) ** -1) * ones(2))[0]


@printed
def idle_times():
    i = idle()
    return (-i.Qmm) ** -1 * i.R**-1 * (general().down_ones + i.T["-0"] * (-i.T["00"]) ** -1 * ZERO_ONES)


def mean_idle():
    return (null_row(idle().L.value - mp.eye(3)) * idle_times().value)[0]


@formula("GRS-3.35", "pi_loss = E(V) / ((E(IP) + E(BP)) E(chi))")
def _():
    cycle = mean_idle() + num(bounded().lib.busy_period().mean())
    yield Equal(mean_volume() / (cycle * (mixed().drift + 3)), top().loss.probability())


@formula("GRS-3.36", "E(V) = pi+ M(x) (-Q++ - Q+- H(x))^-1 1")
def _():
    yield Equal(mean_volume(), num(top().loss.rate()) * num(bounded().lib.cycle().mean()))


@formula("GRS-3.37", "E(IP) = pi- (-Q--)^-1 R-^-1 (I + T-0 (-T00)^-1) 1", premises="E(IP) = (pi-, 0) (-A')^-1 1")
def _():
    down = injections((3, 1))[1][0]
    yield Follows(idle_times(), down * (-idle().A) ** -1 * grid([general().down_ones], [ZERO_ONES]))
    yield Equal(mean_idle(), num(bounded().lib.level.prob_empty()) * num(bounded().lib.cycle().mean()))


@formula("GRS-3.38", "pi_loss = P{X = 0} E(V) / (E(IP) E(chi))")
def _():
    yield Equal(
        num(bounded().lib.level.prob_empty()) * mean_volume() / (mean_idle() * (mixed().drift + 3)),
        top().loss.probability(),
    )
