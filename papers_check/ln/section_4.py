"""LN section 4: numbers of crossings."""

from fractions import Fraction as F
from functools import cache

from papers_check.algebra import exp, scalar
from papers_check.claims import Equal
from papers_check.general import Singular, general, solves
from papers_check.ledger import formula, printed
from papers_check.models import every_drift, mixed
from papers_check.numbers import blocks, expm, integral, num, part, slope

X = F(3, 4)


def crossings(m, x):
    """Upward crossings of x before the return to 0: reach x, then bounce between the levels above and below."""
    through, _, back_up, _ = m.slab(x)
    return through * (m.Ip - m.psi * back_up) ** -1


def F_of(K, x):
    return integral(lambda u: expm(K, u), 0, x)


@printed
def per_crossing(m):
    """[C+^-1, Psi |C-|^-1, Gamma]."""
    moving_times = blocks([m.Cp**-1, m.psi * m.Cm**-1])
    return blocks([moving_times, moving_times * part(m.Q, m.moving, m.zero) * -(part(m.Q, m.zero, m.zero) ** -1)])


@printed
def sojourn(m, x):
    return F_of(m.K, x) * per_crossing(m)


@cache
def sojourn_by_feedback(x):
    """A queue whose every busy period starts in one phase shows the times of that busy period in its stationary law."""
    rows = []
    for start in mixed().up:
        restarting = mixed().having(at_empty=[[int(j == start) for j in range(6)]] * 6)
        times = restarting.by_phase("cdf", x) - restarting.by_phase("prob_empty")
        rows.append([times / num(restarting.lib.level.prob_empty())])
    return blocks(*rows)


@formula("LN-20", "K = C+^-1 T++ + Psi |C-|^-1 T-+")
def _():
    for m in every_drift():
        yield Equal(m.Qpp + m.psi * m.Qmp, slope(lambda x, m=m: crossings(m, x), 0), m.name)


@formula("LN-Thm4.1", "N(x) = exp(K x)")
def _():
    for m in every_drift():
        grs = m.lib.excursions
        counted = num(grs.reaches(X)) * (m.Ip - num(m.lib.psi) * num(grs.returns_before_empty(X))) ** -1
        yield Equal(expm(m.Qpp + m.psi * m.Qmp, X), counted, m.name)


@formula("LN-21", "M~+(x) = F(K, x) C+^-1")
def _():
    yield Equal(F_of(mixed().K, X) * mixed().Cp ** -1, sojourn_by_feedback(X)[:, :2])
    for m in (mixed(0), mixed(1)):
        yield Equal(F_of(m.K, X) * m.Cp**-1, integral(lambda u, m=m: crossings(m, u), 0, X) * m.Cp**-1, m.name)


@formula("LN-22", "M~-(x) = F(K, x) Psi |C-|^-1")
def _():
    m = mixed()
    yield Equal(F_of(m.K, X) * m.psi * m.Cm**-1, sojourn_by_feedback(X)[:, 2:5])


@formula("LN-23", "M~0(x) = F(K, x) [C+^-1, Psi |C-|^-1] [Q+0; Q-0] (-Q00)^-1", restored=True)
def _():
    yield Equal(sojourn(mixed(), X)[:, 5:], sojourn_by_feedback(X)[:, 5:])


@formula(
    "LN-24",
    "F(K, x) = (-K^-1)(I - exp(K x)) if mu < 0, else (-K^#)(I - exp(K x)) + x v u",
    premises="F(K, x) = int_0^x exp(K u) du; K is non-singular, or else 0 is a simple eigenvalue",
    repeats="SL-12",
)
def _():
    K, x = general().K, scalar("x", X)
    yield from solves(-(K**-1) * (K**0 - exp(K, x)), x, exp(K, x))
    for drift in (0, 1):
        k = Singular(general(drift).K)
        yield from solves(-k.sharp * (k.I - exp(k.M, x)) + x * k.vu, x, exp(k.M, x), k.facts(x))


@formula("LN-25", "N*(x) = exp(K^ x), K^ = |C-|^-1 T-- + Psi^ C+^-1 T+-", restored=True)
def _():
    for m in every_drift():
        _, back_down, _, through = m.slab(X)
        yield Equal(expm(m.Qmm + m.psi_hat * m.Qpm, X), through * (m.Im - num(m.lib.psi_hat) * back_down) ** -1, m.name)
