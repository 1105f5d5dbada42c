"""EM sections 4 and 7: the tail of the busy period."""

from functools import cache

from papers_check.ledger import Equal, formula
from papers_check.models import Model
from papers_check.numbers import mp, num, spectrum

LATE = [k * 10**9 for k in range(1, 6)]


@cache
def model():
    return Model("three phases", [2, -3, -1], [[0, 2, 1], [1, 0, 3], [1, 1, 0]])


@cache
def least_cumulant():
    """Gamma at its minimum, where det(Lambda + theta R - Gamma) has a double root in theta."""
    m = model()

    def determinant(theta, value):
        return mp.det(m.Q + theta * mp.diag(m.c) - value * mp.eye(3))

    def turning(theta, value):
        return mp.diff(lambda x: determinant(x, value), theta)

    theta, value = mp.findroot([determinant, turning], (0.7, -0.4))
    assert abs(value - spectrum(m.Q + theta * mp.diag(m.c))[-1]) < 1e-90, "not the largest eigenvalue"
    return value


@cache
def late_tails():
    """t^(3/2) P(P > t) by numerical inversion."""
    return {t: num(model().queue.solve(35).busy_period(0).sf(t)) * mp.mpf(t) ** 1.5 for t in LATE}


def limit(function, times):
    """The value at infinity of a series in 1 / t."""
    return mp.fsum(function(t) * mp.fprod(mp.mpf(t) / (t - u) for u in times if u != t) for t in times)


@formula("EM-Thm4.1", "log(P_i(P > t)) / t tends to Gamma(theta*)")
def _():
    yield Equal(least_cumulant(), limit(lambda t: mp.log(late_tails()[t]) / t, LATE))


@formula(
    "EM-7-conjecture",
    "P_i(P > t) ~ omega t^(-3/2) exp(t Gamma(theta*)) for some omega",
    assumes="checked on one three-phase model",
)
def _():
    def omega(times):
        return limit(lambda t: late_tails()[t] * mp.exp(-t * least_cumulant()), times)

    yield Equal(omega(LATE[:-1]), omega(LATE[1:]))
