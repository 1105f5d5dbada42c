"""LN section 8: escape from an interval."""

from fractions import Fraction as F

import fluidsym as fs
from papers_check.ledger import AtMost, Equal, definition, formula
from papers_check.models import Model, every_drift, mixed
from papers_check.numbers import PRECISION, blocks, expm, group_inverse, integral, mp, null_row, num, part

A, B = F(1, 2), F(5, 4)
ZERO_DRIFT = "zero drift"


def escape(m, phases=None):
    """[B A] of the paper, from fluidsym's slabs."""
    both = blocks([num(m.lib.escape(A, B).up), num(m.lib.escape(A, B).down)])
    return part(both, m.moving if phases is None else phases, m.moving)


def system(m):
    """I + P, and the matrix that the paper calls script U."""
    P = blocks([mp.zeros(m.p), m.psi * expm(m.U, A + B)], [m.psi_hat * expm(m.U_hat, A + B), mp.zeros(m.m)])
    return mp.eye(5) + P, blocks([expm(m.U_hat, B), m.psi * expm(m.U, A)], [m.psi_hat * expm(m.U_hat, B), expm(m.U, A)])


def head_start(m):
    """h+ and h-, for h = -Q^# c."""
    h = -group_inverse(m.Q)[0] * m.c
    return h[: m.p, 0], h[m.p : 5, 0]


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


@formula("LN-35", "[B0+ A0-] = (-Q00)^-1 [Q0+ Q0-] [[B++, A+-], [B-+, A--]]", restored=True)
def _():
    """The zero rate is the limit of a slow one."""
    for m in every_drift():
        slow = Model("", [*m.rates[:5], -F(1, 10**45)]).lib.escape(A, B)
        limit = [num(slow.up)[5, :], num(slow.down)[5, :3]]
        yield Equal(-(part(m.Q, m.zero, m.zero) ** -1) * part(m.Q, m.zero, m.moving) * escape(m), limit, m.name)


@formula("LN-36", "[[B++, A+-], [B-+, A--]] (I + P) = U", restored=True)
def _():
    for m in every_drift():
        yield Equal(escape(m) * system(m)[0], system(m)[1], m.name)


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


@formula(
    "LN-42",
    "h+ = Psi h- if mu <= 0",
    corrected="h+ = Psi h- - mu E[return time] if mu < 0; at mu = 0 the last term tends to a positive limit",
)
def _(corrected):
    m = mixed(-1)
    up, down = head_start(m)
    times = num([m.lib.busy_period(i).mean() for i in m.up])
    yield Equal(m.psi * down - corrected * m.drift * times, up, m.name)
    if not corrected:
        yield Equal(mixed(0).psi * head_start(mixed(0))[1], head_start(mixed(0))[0], mixed(0).name)


@formula("LN-43", "h- = Psi^ h+ if mu >= 0", corrected="h- = Psi^ h+ - mu E[return time] if mu > 0")
def _(corrected):
    m = mixed(1)
    up, down = head_start(m)
    upside_down = fs.FluidQueue(m.queue.generator, [-c for c in m.rates]).solve(PRECISION)
    times = num([upside_down.busy_period(i).mean() for i in m.down])
    yield Equal(m.psi_hat * up - corrected * m.drift * times, down, m.name)


@formula("LN-44", "[[B++, A+-], [B-+, A--]] = U (I + P)^-1", assumes="non-zero drift")
def _():
    for m in (mixed(-1), mixed(1)):
        yield Equal(system(m)[1] * system(m)[0] ** -1, escape(m), m.name)


@formula("LN-45", "the same matrix = U (I + P)^# + w eta, w = (eta beta)^-1 (h - U (I + P)^# beta)", assumes=ZERO_DRIFT)
def _():
    m = mixed(0)
    particular = system(m)[1] * group_inverse_of_system(m)
    w = (blocks(*([h] for h in head_start(m))) - particular * beta(m)) / (eta(m) * beta(m))[0]
    yield Equal(particular + w * eta(m), escape(m))


@formula(
    "LN-46", "eta- = -eta+ Psi exp(U (a + b)), eta+ = eta+ Psi exp(U (a + b)) Psi^ exp(U^ (a + b))", assumes=ZERO_DRIFT
)
def _():
    m = mixed(0)
    fallen = eta(m)[:, :2] * num(m.lib.psi) * expm(num(m.lib.U), A + B)
    yield Equal([fallen * num(m.lib.psi_hat) * expm(num(m.lib.U_hat), A + B), -fallen], eta(m))


@formula("LN-47", "the same matrix = U (I + P)^# + w eta for some vector w", assumes=ZERO_DRIFT)
def _():
    m = mixed(0)
    rest = escape(m) - system(m)[1] * group_inverse_of_system(m)
    yield Equal(rest[:, 0] / eta(m)[0] * eta(m), rest)


@formula("LN-48", "eta beta = (a + b) eta+ 1 + eta+ (h+ - Psi exp(U (a + b)) h-)", assumes=ZERO_DRIFT)
def _():
    m = mixed(0)
    (up, down), plus = head_start(m), eta(m)[:, :2]
    yield Equal(plus * (up + num(A + B) - m.psi * expm(m.U, A + B) * down), eta(m) * beta(m))


@formula(
    "LN-49", "eta beta > (a + b) eta+ 1 + eta+ (I - Psi exp(U (a + b)) Psi^) h+", assumes=ZERO_DRIFT, restored=True
)
def _():
    m = mixed(0)
    up, plus = head_start(m)[0], eta(m)[:, :2]
    yield AtMost(plus * (up + num(A + B) - m.psi * expm(m.U, A + B) * m.psi_hat * up), eta(m) * beta(m))
