"""GRS sections 3.6 and 3.7: several episodes, and the loss probability."""

from functools import cache

from papers_check.grs.section_2 import X, under
from papers_check.grs.section_3 import TIME, VOLUME, A_matrix, bounded, idle, starting_in
from papers_check.ledger import Equal, formula
from papers_check.models import mixed
from papers_check.numbers import blocks, expm, half_line, integral, mp, null_row, num, ones, part, slope, total

CONFORMING = "the blocks of A, B, a(x) and R(x) are read in one order"


class Top:
    """A, B, a(x) and R(x) with the phase of rate zero first, as A is printed, or last, as the other three are."""

    def __init__(self):
        m = self.m = mixed()
        self.M, _, self.H, _ = m.slab(X)
        self.reaching, self.step = null_row(idle().K - m.Ip) * self.M, -(m.Qpp**-1) * m.Qpm * self.H
        self.A, self.loss = A_matrix(m), bounded().lib.loss

    def parts(self, conforming=True):
        m, place = self.m, mp.eye(3)[1:, :] if conforming else mp.eye(3)[:2, :]
        return part(m.Q, m.zero + m.up if conforming else m.up + m.zero, m.down), self.reaching * place, self.H * place

    def outlasting(self, t, conforming=True):
        return (expm(self.A, t) * -(self.A**-1) * self.parts(conforming)[0])[1:, :] * self.H


top = cache(Top)


@formula(
    "GRS-3.20", "H(x) = int_0^x exp(Q-- y) Q-+ exp(Q++ y) dy + int_0^x exp(Q-- y) H(x - y) Q+- H(x - y) exp(Q++ y) dy"
)
def _():
    m = mixed()
    paths = integral(lambda y: under(m, m.Qmp + m.slab(X - y)[2] * m.Qpm * m.slab(X - y)[2], y), 0, X)
    yield Equal(paths, m.lib.excursions.returns_before_empty(X))


@formula("GRS-3.21", "H'(x) = Q-- H(x) + H(x) Q++ + H(x) Q+- H(x) + Q-+")
def _():
    m, H = mixed(), top().H
    yield Equal(m.Qmm * H + H * m.Qpp + H * m.Qpm * H + m.Qmp, slope(m.lib.excursions.returns_before_empty, X))


@formula(
    "GRS-Lem16",
    "P{V_k > v, phi(gamma_k+1) = j} = exp(Q++ v) (-Q++)^-1 Q+- H(x), and [exp(A t) (-A)^-1 B]+- H(x) for tau_k, with B = [T+-; T0-]",
    corrected="B = [T0-; T+-], since A lists the phases of rate zero first",
)
def _(corrected):
    t, m = top(), mixed()
    losses = [starting_in(i) for i in (0, 1)]
    yield Equal(
        t.M * expm(m.Qpp, VOLUME) * t.step * ones(2), [loss.joint_volume_sf([VOLUME, 0]) for loss in losses], m.name
    )
    yield Equal(
        t.M * t.outlasting(TIME, corrected) * ones(2), [loss.joint_duration_sf([TIME, 0]) for loss in losses], m.name
    )


@formula("GRS-3.22", "[(-A)^-1 B]+- = (-Q++)^-1 Q+- and (-Q++)^-1 Q+- 1 = 1", assumes=CONFORMING)
def _():
    t, leaving = top(), -(mixed().Qpp ** -1) * mixed().Qpm
    yield Equal([leaving, leaving * ones(3)], [(-(t.A**-1) * t.parts()[0])[1:, :], ones(2)])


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
    assumes=CONFORMING,
)
def _():
    t = top()
    yield Equal(
        t.reaching * t.outlasting(1) * t.outlasting(TIME) * (expm(t.A, 2) * ones(3))[1:, 0],
        t.loss.joint_duration_sf([1, TIME, 2]),
    )


@formula(
    "GRS-3.25",
    "the same = a(x) prod(exp(A t_l) (-A)^-1 B R(x)) exp(A t_k) 1, with a(x) = (pi+ M(x), 0) and R(x) = (H(x), 0)",
    corrected="a(x) = (0, pi+ M(x)) and R(x) = (0, H(x)), with B = [T0-; T+-], to match the order of A",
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


START, D0, D1 = mp.matrix([[0.25, 0.75]]), mp.matrix([[-5, 1], [2, -4]]), mp.matrix([[1, 2], [0.5, 0.5]])


@formula("GRS-3.30", "P{Gamma_1 > t_1, ..., Gamma_k > t_k} = beta prod(exp(D0 t_l) (-D0)^-1 D1) exp(D0 t_k) 1")
def _():
    first_arrival = half_line(lambda u: expm(D0, 1 + u) * D1)
    yield Equal(
        START * expm(D0) * -(D0**-1) * D1 * expm(D0, TIME) * ones(2), START * first_arrival * expm(D0, TIME) * ones(2)
    )


def counting(arrivals):
    """The paper's generator L, up to this many arrivals."""
    return blocks(*([{0: D0, 1: D1}.get(j - i, 0 * D0) for j in range(arrivals + 1)] for i in range(arrivals + 1)))


@formula("GRS-3.31", "P{Y > k} = beta ((-D0)^-1 D1)^k 1")
def _():
    time_before_third = (-(counting(2) ** -1))[:2, 4:]
    yield Equal(START * (-(D0**-1) * D1) ** 3 * ones(2), START * time_before_third * D1 * ones(2))


@formula("GRS-3.32", "P{Gamma > t} = beta exp((D0 + D1) t) 1")
def _():
    t = mp.mpf(1) / 10**4
    yield Equal(START * expm(D0 + D1, t) * ones(2), total(START * mp.expm(counting(8) * t)[:2, :]))


@formula("GRS-3.33", "P{V > v} = pi+ M(x) exp((Q++ + Q+- H(x)) v) 1")
def _():
    yield Equal(
        top().reaching * expm(mixed().Qpp + mixed().Qpm * top().H, VOLUME) * ones(2), top().loss.volume.sf(VOLUME)
    )


@formula("GRS-3.34", "P{tau > t} = a(x) exp((A + B R(x)) t) 1", assumes=CONFORMING)
def _():
    B, a, R = top().parts()
    yield Equal(a * expm(top().A + B * R, TIME) * ones(3), top().loss.duration.sf(TIME))


def mean_volume():
    return (top().reaching * -((mixed().Qpp + mixed().Qpm * top().H) ** -1) * ones(2))[0]


def mean_idle():
    i = idle()
    return (null_row(i.L - mp.eye(3)) * -(i.m.Qmm**-1) * i.m.Cm**-1 * (ones(3) - i.Tm0 * i.T00**-1))[0]


@formula("GRS-3.35", "pi_loss = E(V) / ((E(IP) + E(BP)) E(chi))")
def _():
    cycle = mean_idle() + num(bounded().lib.busy_period().mean())
    yield Equal(mean_volume() / (cycle * (mixed().drift + 3)), top().loss.probability())


@formula("GRS-3.36", "E(V) = pi+ M(x) (-Q++ - Q+- H(x))^-1 1")
def _():
    yield Equal(mean_volume(), num(top().loss.rate()) * num(bounded().lib.cycle().mean()))


@formula("GRS-3.37", "E(IP) = pi- (-Q--)^-1 R-^-1 (I + T-0 (-T00)^-1) 1")
def _():
    yield Equal(mean_idle(), num(bounded().lib.level.prob_empty()) * num(bounded().lib.cycle().mean()))


@formula("GRS-3.38", "pi_loss = P{X = 0} E(V) / (E(IP) E(chi))")
def _():
    yield Equal(
        num(bounded().lib.level.prob_empty()) * mean_volume() / (mean_idle() * (mixed().drift + 3)),
        top().loss.probability(),
    )
