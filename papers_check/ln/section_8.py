"""LN section 8: escape from an interval."""

from fractions import Fraction as F
from functools import cache

from papers_check.algebra import exp, grid, identity, matrix, scalar, zeros
from papers_check.claims import AtMost, Equal, Follows
from papers_check.general import general
from papers_check.ledger import definition, formula, printed
from papers_check.ln.section_7 import upside_down
from papers_check.models import Model, every_drift, mixed
from papers_check.numbers import blocks, expm, group_inverse, integral, mp, null_row, num, part

A, B = F(1, 2), F(5, 4)
ZERO_DRIFT = "zero drift"


def escape(m, phases=None):
    """[B A] of the paper, from fluidsym's slabs."""
    both = blocks([num(m.lib.escape(A, B).up), num(m.lib.escape(A, B).down)])
    return part(both, m.moving if phases is None else phases, m.moving)


@printed
def system(m):
    """I + P, and the matrix that the paper calls script U."""
    P = blocks([mp.zeros(m.p), m.psi * expm(m.U, A + B)], [m.psi_hat * expm(m.U_hat, A + B), mp.zeros(m.m)])
    return mp.eye(5) + P, blocks([expm(m.U_hat, B), m.psi * expm(m.U, A)], [m.psi_hat * expm(m.U_hat, B), expm(m.U, A)])


def head_start(m):
    """h+ and h-, for h = -Q^# c."""
    h = -group_inverse(m.Q)[0] * m.c
    return h[: m.p, 0], h[m.p : 5, 0]


@printed
def beta(m):
    up, down = head_start(m)
    return blocks([up + num(B)], [down - num(A)])


def eta(m):
    """The left null vector of I + P, with eta+ > 0."""
    flip = mp.diag([1, 1, -1, -1, -1])
    return null_row(flip * system(m)[0] * flip) * flip


def group_inverse_of_system(m):
    flip = mp.diag([1, 1, -1, -1, -1])
    return flip * group_inverse(flip * system(m)[0] * flip)[0] * flip


class Exits:
    """The same in letters, for any number of phases."""

    def __init__(self, drift):
        g = self.g = general(drift)
        m, self.a, self.b = g.model, scalar("a", A), scalar("b", B)
        self.quarters = [matrix(n, q) for n, q in zip(("B++", "A+-", "B-+", "A--"), m.quarters(escape(m)), strict=True)]
        self.blocks, self.whole = grid(self.quarters[:2], self.quarters[2:]), matrix("X", escape(m))
        self.I_plus_P, self.U = (matrix(n, value) for n, value in zip(("I+P", "UU"), system(m), strict=True))
        self.system = (self.whole * self.I_plus_P, self.U)
        self.fall, self.rise = g.psi * exp(g.U, self.a + self.b), g.psi_hat * exp(g.U_hat, self.a + self.b)


exits = cache(Exits)


@cache
def at_zero_drift():
    """(I + P)^#, eta and the right null vector, with their equations."""
    m, I_plus_P = mixed(0), exits(0).I_plus_P
    sharp, left = matrix("(I+P)#", group_inverse_of_system(m)), matrix("eta", eta(m))
    right = matrix("zeta", (mp.eye(5) - I_plus_P.value * sharp.value)[:, 0] / eta(m)[0])
    return sharp, left, right, [exits(0).system, (I_plus_P * sharp, identity(5) - right * left)]


@cache
def halves(name):
    m = mixed(0)
    up, down = head_start(m) if name == "h" else (eta(m)[:, :2], eta(m)[:, 2:])
    return matrix(f"{name}+", up), matrix(f"{name}-", down)


@cache
def slowed(m):
    return Model("", [*m.rates[:5], -F(1, 10**45)]).lib.escape(A, B)


@formula("LN-35", "[B0+ A0-] = (-Q00)^-1 [Q0+ Q0-] [[B++, A+-], [B-+, A--]]", restored=True)
def _():
    """The zero rate is the limit of a slow one."""
    for m in every_drift():
        limit = [num(slowed(m).up)[5, :], num(slowed(m).down)[5, :3]]
        yield Equal(-(part(m.Q, m.zero, m.zero) ** -1) * part(m.Q, m.zero, m.moving) * escape(m), limit, m.name)


@formula("LN-36", "[[B++, A+-], [B-+, A--]] (I + P) = U", premises="(37), (38) and their mirror images", restored=True)
def _():
    for e in map(exits, (-1, 0, 1)):
        g, (Bpp, Apm, Bmp, Amm) = e.g, e.quarters
        up, down = exp(g.U_hat, e.b), exp(g.U, e.a)
        given = [(up, Bpp + Apm * e.rise), (g.psi * down, Apm + Bpp * e.fall)]
        given += [(down, Amm + Bmp * e.fall), (g.psi_hat * up, Bmp + Amm * e.rise)]
        P = grid([zeros(2, 2), g.psi * exp(g.U, e.a + e.b)], [g.psi_hat * exp(g.U_hat, e.a + e.b), zeros(3, 3)])
        yield Follows(e.blocks * (identity(5) + P), grid([up, g.psi * down], [g.psi_hat * up, down]), given)


@formula("LN-37", "exp(U^ b) = B++ + A+- Psi^ exp(U^ (a + b))")
def _():
    for m in every_drift():
        up, down, _, _ = m.quarters(escape(m))
        yield Equal(up + down * m.psi_hat * expm(m.U_hat, A + B), expm(m.U_hat, B), m.name)


@formula("LN-38", "Psi exp(U a) = A+- + B++ Psi exp(U (a + b))", restored=True)
def _():
    for m in every_drift():
        up, down, _, _ = m.quarters(escape(m))
        yield Equal(down + up * m.psi * expm(m.U, A + B), m.psi * expm(m.U, A), m.name)


@formula("LN-39", "[[B++, A+-], [B-+, A--]] beta = [h+; h-], with h = -Q^# c", assumes=ZERO_DRIFT)
def _():
    yield Equal(escape(mixed(0)) * beta(mixed(0)), head_start(mixed(0)))


definition("LN-40", "beta = [b 1 + h+; -a 1 + h-]", "LN-39", "LN-45")


@formula("LN-41", "h = lim_t int_0^t exp(Q u) c du", assumes=ZERO_DRIFT)
def _():
    m = mixed(0)
    yield Equal(-group_inverse(m.Q)[0] * m.c, integral(lambda u: expm(m.Q, u) * m.c, 0, 1, 5, 18, 60))


@printed
def unfinished(m, K, side):
    """What the paths that have not yet returned add to h in the limit: (alpha C h) v / (alpha |C| v), with K v = 0."""
    h, v = -group_inverse(m.Q)[0] * m.c, null_row(K.T).T
    return (m.pi * mp.diag(m.c) * h)[0] * v / (part(m.pi * mp.diag(m.c), [0], side) * v)[0]


@formula(
    "LN-42",
    "h+ = Psi h- if mu <= 0",
    restored=True,
    corrected="at mu = 0, h+ = Psi h- + (alpha C h) v / (alpha+ C+ v) with K v = 0, where alpha C h is half the variance of X(t) per unit of time; if mu < 0, h+ = Psi h- - mu E[return time]",
)
def _(corrected):
    m = mixed(0)
    up, down = head_start(m)
    yield Equal(m.psi * down + unfinished(m, m.K, m.up) if corrected else m.psi * down, up, m.name)
    if corrected:
        m = mixed(-1)
        up, down = head_start(m)
        yield Equal(m.psi * down - m.drift * num([m.lib.busy_period(i).mean() for i in m.up]), up, m.name)


@formula(
    "LN-43",
    "h- = Psi^ h+ if mu >= 0",
    restored=True,
    repeats="LN-42",
    corrected="at mu = 0, h- = Psi^ h+ + (alpha C h) v / (alpha- C- v) with K^ v = 0; if mu > 0, h- = Psi^ h+ - mu E[return time]",
)
def _(corrected):
    m = mixed(0)
    up, down = head_start(m)
    yield Equal(m.psi_hat * up + unfinished(m, m.K_hat, m.down) if corrected else m.psi_hat * up, down, m.name)
    if corrected:
        m, mirrored = mixed(1), upside_down(mixed(1))
        up, down = head_start(m)
        yield Equal(
            m.psi_hat * up - m.drift * num([mirrored.lib.busy_period(i).mean() for i in mirrored.up]), down, m.name
        )


@formula(
    "LN-44", "[[B++, A+-], [B-+, A--]] = U (I + P)^-1", assumes="non-zero drift", premises="(36); I + P is non-singular"
)
def _():
    for e in map(exits, (-1, 1)):
        yield Follows(e.U * e.I_plus_P**-1, e.whole, [e.system])


@formula(
    "LN-45",
    "the same matrix = U (I + P)^# + w eta, w = (eta beta)^-1 (h - U (I + P)^# beta)",
    assumes=ZERO_DRIFT,
    premises="(36) and (39); 0 is a simple eigenvalue of I + P; eta beta is not 0",
)
def _():
    e, (sharp, left, _, given) = exits(0), at_zero_drift()
    column, h = matrix("beta", beta(mixed(0))), matrix("h", blocks(*([half] for half in head_start(mixed(0)))))
    w = (h - e.U * sharp * column) * (left * column) ** -1
    yield Follows(e.U * sharp + w * left, e.whole, [*given, (e.whole * column, h)])


@formula(
    "LN-46",
    "eta- = -eta+ Psi exp(U (a + b)), eta+ = eta+ Psi exp(U (a + b)) Psi^ exp(U^ (a + b))",
    assumes=ZERO_DRIFT,
    premises="eta (I + P) = 0",
)
def _():
    e, g, (plus, minus) = exits(0), general(0), halves("eta")
    given = [(grid([plus, minus]) * grid([g.Ip, e.fall], [e.rise, g.Im]), zeros(1, 5))]
    yield Follows(-plus * g.psi * exp(g.U, e.a + e.b), minus, given)
    yield Follows(plus * g.psi * exp(g.U, e.a + e.b) * g.psi_hat * exp(g.U_hat, e.a + e.b), plus, given)


@formula(
    "LN-47",
    "the same matrix = U (I + P)^# + w eta for some vector w",
    assumes=ZERO_DRIFT,
    premises="(36); 0 is a simple eigenvalue of I + P",
)
def _():
    e, (sharp, left, right, given) = exits(0), at_zero_drift()
    yield Follows(e.U * sharp + e.whole * right * left, e.whole, given)


@formula(
    "LN-48",
    "eta beta = (a + b) eta+ 1 + eta+ (h+ - Psi exp(U (a + b)) h-)",
    assumes=ZERO_DRIFT,
    premises="(40) and (46); Psi exp(U (a + b)) is stochastic",
)
def _():
    e, g, (plus, minus), (up, down) = exits(0), general(0), halves("eta"), halves("h")
    product = plus * (e.b * g.up_ones + up) + minus * (down - e.a * g.down_ones)
    given = [(minus, -plus * e.fall), (e.fall * g.down_ones, g.up_ones)]
    yield Follows((e.a + e.b) * plus * g.up_ones + plus * (up - g.psi * exp(g.U, e.a + e.b) * down), product, given)


@formula(
    "LN-49", "eta beta > (a + b) eta+ 1 + eta+ (I - Psi exp(U (a + b)) Psi^) h+", assumes=ZERO_DRIFT, restored=True
)
def _():
    m = mixed(0)
    up, plus = head_start(m)[0], eta(m)[:, :2]
    yield AtMost(plus * (up + num(A + B) - m.psi * expm(m.U, A + B) * m.psi_hat * up), eta(m) * beta(m))
