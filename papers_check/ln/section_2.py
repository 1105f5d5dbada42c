"""LN sections 1 and 2: regeneration at level 0."""

from papers_check.claims import Equal
from papers_check.ledger import definition, formula, printed
from papers_check.ln.section_4 import X, sojourn, sojourn_by_feedback
from papers_check.models import mixed
from papers_check.numbers import blocks, expm, half_line, mp, null_row, num, part

definition("LN-1", "X(t) = X(0) + int_0^t c_phi(s) ds", "LN-4", "LN-41")
definition("LN-2", "S+, S-, S0 are the phases with c_i > 0, c_i < 0, c_i = 0", "LN-8", "LN-12")
definition("LN-3", "Y(t) = X(t) + R(t), R(t) = -min(0, min_s X(s))", "LN-4", "LN-Thm5.1")


@printed
def waiting(m, s=0):
    """[I 0] (s - Q restricted to S- and S0)^-1."""
    rest = m.down + m.zero
    return ((s * mp.eye(len(rest)) - part(m.Q, rest, rest)) ** -1)[: m.m, :]


@printed
def Phi(m, s=0):
    return waiting(m, s) * part(m.Q, m.down + m.zero, m.up)


@formula("LN-4", "G(x) = (rho m)^-1 rho M(x)", assumes="negative drift")
def _():
    m = mixed()
    rho, at_zero = null_row(Phi(m) * m.psi - m.Im), blocks([mp.zeros(m.m, m.p), waiting(m)])
    lengths = num([m.lib.cycle(j).mean() for j in m.down])
    yield Equal(rho * (at_zero + Phi(m) * sojourn(m, X)) / (rho * lengths)[0], m.by_phase("cdf", X))


definition("LN-5", "Q is partitioned by S+, S-, S0", "LN-8", "LN-12")


@formula("LN-6", "H = Phi Psi")
def _():
    for m in (mixed(-1), mixed(0)):
        yield Equal(Phi(m) * m.psi, [list(m.lib.idle_start(2, j))[m.p : -1] for j in m.down], m.name)


definition("LN-7", "Psi_kj = P[the return to level 0 comes, in phase j | start in phase k]", "LN-6", "LN-14")


@formula("LN-8", "Phi = [I 0] (-[[Q--, Q-0], [Q0-, Q00]])^-1 [Q-+; Q0+]", restored=True)
def _():
    m, rest = mixed(), mixed().down + mixed().zero
    yield Equal(Phi(m), half_line(lambda t: expm(part(m.Q, rest, rest), t))[: m.m, :] * part(m.Q, rest, m.up))


@formula("LN-9", "[M(0)-- M(0)-0] = [I 0] (-[[Q--, Q-0], [Q0-, Q00]])^-1", restored=True)
def _():
    m, rest = mixed(), mixed().down + mixed().zero
    yield Equal(waiting(m), half_line(lambda t: expm(part(m.Q, rest, rest), t))[: m.m, :])


@formula("LN-10", "M(0, x] = Phi M~(x)", assumes="negative drift")
def _():
    m = mixed()
    starts = num([list(m.lib.busy_start(1, j))[: m.p] for j in m.down])
    yield Equal(Phi(m) * sojourn(m, X), starts * sojourn_by_feedback(X))
