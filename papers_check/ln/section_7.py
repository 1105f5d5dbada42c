"""LN section 7: first passage times."""

from fractions import Fraction as F

from papers_check.ledger import Equal, definition, formula
from papers_check.ln.section_2 import Phi
from papers_check.models import every_drift, mixed
from papers_check.numbers import expm, half_line, mp, num, part

S = F(2, 3)

definition("LN-32", "H^_ij(s) = int_0^inf exp(-s t) dH_ij(t)", "LN-33", "LN-34")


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
