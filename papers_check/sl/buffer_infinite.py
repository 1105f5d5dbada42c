"""SL: the infinite buffer."""

from fractions import Fraction as F
from functools import cache

from papers_check.algebra import exp, grid, identity, matrix, scalar, zeros
from papers_check.claims import Equal, Follows
from papers_check.general import General
from papers_check.ledger import formula, printed
from papers_check.models import AT_EMPTY, unit
from papers_check.numbers import blocks, mp, num

X, STABLE = F(3, 4), "unit rates, negative drift"


@cache
def model():
    return unit().having(at_empty=AT_EMPTY)


def from_empty(m):
    """T0-+ and T0--."""
    return m.quarters(num(m.queue.at_empty))[2:]


@cache
def letters():
    """The same queue in general, with p-, T0-+ and T0--."""
    m = model()
    leaving, staying = from_empty(m)
    return (
        General(m),
        matrix("p", m.by_phase("prob_empty", phases=m.down)),
        matrix("T0-+", leaving),
        matrix("T0--", staying),
    )


@printed
def density(x):
    g, p, leaving, _ = letters()
    return p * leaving * exp(g.K, x) * grid([g.Ip, g.psi])


@formula(
    "SL-1",
    "pi(x) = p- T0-+ exp(K x) [I Psi]",
    assumes=STABLE,
    premises="the Riccati equation; pi is the decaying solution of the flux equations that has pi+(0) = p- T0-+",
)
def _():
    (g, p, leaving, _), x = letters(), scalar("x", X)
    yield Follows(density(x).diff(x), density(x) * g.flux, g.riccati)
    yield Follows(density(0) * grid([g.Ip], [zeros(3, 2)]), p * leaving)
    yield Equal(density(x).value, model().by_phase("pdf", X))


@formula(
    "SL-2",
    "p- U0 = 0 and p- (1 - 2 T0-+ K^-1 1) = 1",
    assumes=STABLE,
    premises="(1) and (3); Psi 1 = 1; the atom gains what it loses, and the whole mass is 1",
)
def _():
    (g, p, leaving, staying), x = letters(), scalar("x", X)
    arriving = density(0) * grid([zeros(2, 3)], [g.Im])
    yield Follows(p * (staying + leaving * g.psi), zeros(1, 3), [(arriving, -p * staying)])
    # This has the density for its derivative, and tends to 0.
    below = p * leaving * g.K**-1 * exp(g.K, x) * grid([g.Ip, g.psi]) * grid([g.up_ones], [g.down_ones])
    yield Follows(below.diff(x), density(x) * grid([g.up_ones], [g.down_ones]))
    given = [(p * g.down_ones - below.at(x, 0), identity(1)), (g.psi * g.down_ones, g.up_ones)]
    yield Follows(p * (g.down_ones - 2 * leaving * g.K**-1 * g.up_ones), identity(1), given)


@formula("SL-3", "U0 = T0-- + T0-+ Psi generates the process censored to level 0", assumes=STABLE)
def _():
    """From one arrival at level 0 to the next, the censored process waits and then makes one excursion."""
    m = model()
    leaving, staying = from_empty(m)
    next_arrival = num([list(m.lib.idle_start(2, j))[m.p :] for j in m.down])
    yield Equal(staying + leaving * m.psi, staying * (m.Im - next_arrival))


@formula(
    "SL-log-reduction",
    "Psi is a block of the matrix G of a discrete QBD, which logarithmic reduction finds",
    assumes="non-zero drift. The paper cites the method without its blocks: with P = I + T / rate, up is [[I / 2, 0], [0, 0]], level is [[P++ / 2, 0], [P-+, 0]], and down is [[0, P+- / 2], [0, P--]]",
)
def _():
    for m in (unit(-1), unit(1)):
        (pp, pm, mp_, mm), (O_pp, O_pm, O_mp, O_mm) = m.quarters(mp.eye(5) + m.Q / 7), m.quarters(mp.zeros(5))
        wait = (mp.eye(5) - blocks([pp / 2, O_pm], [mp_, O_mm])) ** -1
        up, down = wait * blocks([m.Ip / 2, O_pm], [O_mp, O_mm]), wait * blocks([O_pp, pm / 2], [O_mp, mm])
        G, climb = down, up
        for _ in range(13):
            # Each step looks at every second level of the step before.
            stay = (mp.eye(5) - up * down - down * up) ** -1
            up, down = stay * up**2, stay * down**2
            G, climb = G + climb * down, climb * up
        yield Equal(G[: m.p, m.p :], m.lib.psi, m.name)
