"""LN section 5: the stationary distribution."""

from papers_check.claims import Equal
from papers_check.ledger import formula, printed
from papers_check.ln.section_2 import Phi, waiting
from papers_check.ln.section_4 import X, per_crossing, sojourn_by_feedback
from papers_check.models import mixed
from papers_check.numbers import blocks, expm, mp, null_row, ones, part, total

STABLE = "negative drift"


@printed
def sojourn(m, x):
    return -(m.K**-1) * (m.Ip - expm(m.K, x)) * per_crossing(m)


@formula(
    "LN-Thm5.1",
    "G(x) = c ([0, p-, p0] + (p- Q-+ + p0 Q0+) M~(x)), with [p-, p0] = rho M(0)",
    assumes=STABLE,
    restored=True,
)
def _():
    m = mixed()
    resting = null_row(Phi(m) * m.psi - m.Im) * waiting(m)
    rising = resting * part(m.Q, m.down + m.zero, m.up)
    c = 1 / (total(resting) + total(rising * -(m.K**-1) * per_crossing(m)))
    yield Equal(c * (blocks([mp.zeros(1, m.p), resting]) + rising * sojourn(m, X)), m.by_phase("cdf", X))


@formula("LN-26", "M~(x) = (-K)^-1 (I - exp(K x)) [C+^-1, Psi |C-|^-1, Gamma]", assumes=STABLE, restored=True)
def _():
    yield Equal(sojourn(mixed(), X), sojourn_by_feedback(X))


@formula("LN-27", "m = M(0) 1 + Phi (-K)^-1 (C+^-1 1 + Psi |C-|^-1 1 + Gamma 1)", assumes=STABLE)
def _():
    m = mixed()
    yield Equal(
        waiting(m) * ones(4) - Phi(m) * m.K**-1 * per_crossing(m) * ones(6), [m.lib.cycle(j).mean() for j in m.down]
    )
