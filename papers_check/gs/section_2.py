"""GS section 2: the model."""

from fractions import Fraction as F

from papers_check.claims import Equal
from papers_check.gs.coefficients import light, transient
from papers_check.ledger import formula
from papers_check.models import every_drift, mixed
from papers_check.numbers import mp, slope, total

T, X = F(1, 2), F(1, 5)


@formula("GS-1", "dF_j / dt + r_j dF_j / dx = sum_i F_i a_ij")
def _():
    m = light().m
    change = slope(lambda t: transient(m, t, X), T) + slope(lambda x: transient(m, T, x), X) * mp.diag(m.c)
    yield Equal(transient(m, T, X) * m.Q, change)


@formula("GS-2", "the queue is stable if sum r_j pi_j < 0")
def _():
    for m in every_drift():
        yield Equal(int(m.drift < -1e-50), int(total(m.psi_hat) < m.m - mp.mpf(10) ** -20), m.name)


@formula("GS-3", "F'(x) R = F(x) A")
def _():
    m = mixed()
    yield Equal(m.by_phase("cdf", X) * m.Q, m.by_phase("pdf", X) * mp.diag(m.c))
