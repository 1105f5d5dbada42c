"""SL: the infinite buffer."""

from fractions import Fraction as F
from functools import cache

from papers_check.ledger import Equal, formula
from papers_check.models import AT_EMPTY, unit
from papers_check.numbers import blocks, expm, null_row, num, ones

X, STABLE = F(3, 4), "unit rates, negative drift"


@cache
def model():
    return unit().having(at_empty=AT_EMPTY)


def from_empty(m):
    """T0-+ and T0--."""
    return m.quarters(num(m.queue.at_empty))[2:]


@formula("SL-1", "pi(x) = p- T0-+ exp(K x) [I Psi]", assumes=STABLE)
def _():
    m = model()
    yield Equal(
        m.by_phase("prob_empty", phases=m.down) * from_empty(m)[0] * expm(m.K, X) * blocks([m.Ip, m.psi]),
        m.by_phase("pdf", X),
    )


@formula("SL-2", "p- U0 = 0 and p- (1 - 2 T0-+ K^-1 1) = 1", assumes=STABLE)
def _():
    m = model()
    leaving, staying = from_empty(m)
    p = null_row(staying + leaving * m.psi)
    yield Equal(p / (p * (ones(m.m) - 2 * leaving * m.K**-1 * ones(m.p)))[0], m.by_phase("prob_empty", phases=m.down))


@formula("SL-3", "U0 = T0-- + T0-+ Psi generates the process censored to level 0", assumes=STABLE)
def _():
    """From one arrival at level 0 to the next, the censored process waits and then makes one excursion."""
    m = model()
    leaving, staying = from_empty(m)
    next_arrival = num([list(m.lib.idle_start(2, j))[m.p :] for j in m.down])
    yield Equal(staying + leaving * m.psi, staying * (m.Im - next_arrival))
