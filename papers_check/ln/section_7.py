"""LN section 7: first passage times."""

from fractions import Fraction as F
from functools import cache

from papers_check.claims import Equal
from papers_check.ledger import definition, formula
from papers_check.ln.section_2 import Phi
from papers_check.models import Model, every_drift, mixed
from papers_check.numbers import expm, half_line, mp, num, ones, part, taylor

S = F(2, 3)

definition("LN-32", "H^_ij(s) = int_0^inf exp(-s t) dH_ij(t)", "LN-cycle-transform")


@formula("LN-33", "Phi^(s) = [I 0] (s I - [[Q--, Q-0], [Q0-, Q00]])^-1 [Q-+; Q0+]", restored=True)
def _():
    m, rest = mixed(), mixed().down + mixed().zero
    waited = half_line(lambda t: mp.exp(-num(S * t)) * expm(part(m.Q, rest, rest), t))
    yield Equal(Phi(m, num(S)), waited[: m.m, :] * part(m.Q, rest, m.up))


@formula(
    "LN-34",
    "Psi^(s) solves the Riccati equation with T(s) = Q - s I + [Q+0; Q-0] (s I - Q00)^-1 [Q0+ Q0-]",
    restored=True,
)
def _():
    for m in every_drift():
        psi = num(m.lib.psi_transform(S))
        pp, pm, mp_, mm = m.quarters(m.speed**-1 * m.censored(m.Q, num(S)))
        yield Equal(pp * psi + psi * mm + psi * mp_ * psi, -pm, m.name)
        yield Equal(m.subspaces(m.censored(m.Q, num(S)))[0], psi, "the minimal solution")


@cache
def returns(m, s):
    """Psi^(s), from eigenvectors."""
    return m.subspaces(m.censored(m.Q, s))[0]


@cache
def upside_down(m):
    """The queue whose Psi is the other's mirrored Psi."""
    order = m.down + m.up + m.zero
    return Model(f"{m.name}, mirrored", [-m.rates[i] for i in order], [[m.jumps[i][j] for j in order] for i in order])


@cache
def queues_and_mirrors():
    return [*every_drift(), *map(upside_down, every_drift())]


@formula(
    "LN-cycle-transform",
    "H^(s) = Phi^(s) Psi^(s)",
    assumes="each queue and its mirror image",
    restored=True,
)
def _():
    for m in queues_and_mirrors():
        yield Equal(Phi(m, num(S)) * returns(m, num(S)) * ones(m.m), [m.lib.cycle(j).lst(S) for j in m.down], m.name)


@cache
def derivatives_at_zero():
    m = mixed()
    functions = (lambda s: Phi(m, s) * returns(m, s), lambda s: returns(m, s))
    return [[mp.factorial(k) * term for k, term in enumerate(taylor(function, 5))] for function in functions]


@formula(
    "LN-moments",
    "the moments of a cycle are the derivatives of H^(s) at 0; those of Psi^(s) solve non-singular Sylvester equations",
    assumes="negative drift",
)
def _():
    """fluidsym solves those equations. The derivatives come from values on a small circle."""
    m = mixed()
    for k, (cycle, busy) in enumerate(zip(*derivatives_at_zero(), strict=True)):
        yield Equal((-1) ** k * cycle * ones(3), [m.lib.cycle(j).moment(k) for j in m.down], f"order {k}")
        yield Equal((-1) ** k * busy * ones(3), [m.lib.busy_period(i).moment(k) for i in m.up], f"order {k}")
