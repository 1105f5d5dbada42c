"""LN section 9: numerical procedures."""

from fractions import Fraction as F

from papers_check.ledger import AtMost, Equal, definition, formula
from papers_check.models import Model, mixed
from papers_check.numbers import expm, integral, mp, sylvester


def iterates(m, count):
    found = [mp.zeros(m.p, m.m)]
    for _ in range(count):
        found.append(sylvester(m.Qpp, m.Qmm + m.Qmp * found[-1], m.Qpm))
    return found


def rise_and_fall(m, fall):
    return integral(lambda y: expm(m.Qpp, y) * m.Qpm * expm(fall, y), 0, 3, 18, 90, 300)


@formula(
    "LN-50",
    "Psi_(n+1) = int exp(C+^-1 T++ y) C+^-1 T+- exp((|C-|^-1 T-- + |C-|^-1 T-+ Psi_n) y) dy rises to Psi",
    restored=True,
)
def _():
    for m in (mixed(-1), mixed(1)):
        first, second, third = iterates(m, 2)
        yield Equal(rise_and_fall(m, m.Qmm + m.Qmp * second), third, m.name)
        yield AtMost([first, second, third], [second, third, m.lib.psi], m.name)


@formula("LN-51", "(Psi_n)_ij = P[return in phase j, with a stack of at most n | start in phase i]")
def _():
    """With two phases, the stack follows a family tree with geometric offspring, whose height has a known law."""
    m = Model("two phases", [2, -3], [[0, 5], [4, 0]])
    offspring = F(4, 3) / F(5, 2)
    yield Equal(iterates(m, 6), [(1 - offspring**n) / (1 - offspring ** (n + 1)) for n in range(7)])


@formula("LN-52", "C+^-1 T+- + C+^-1 T++ Psi_n + Psi_n U_(n-1) = 0, and Psi_n tends to Psi")
def _():
    for m in (Model("light load", [F(1, 9), F(1, 8), -3, -1, -2, 0]), Model("heavy load", [90, 150, -3, -1, -2, 0])):
        yield Equal(iterates(m, 40)[-1], m.lib.psi, m.name)


definition("LN-53", "U_(n-1) = |C-|^-1 T-- + |C-|^-1 T-+ Psi_(n-1)", "LN-52", "LN-54")


@formula("LN-54", "Psi_(n+1) = int_0^inf exp(C+^-1 T++ y) C+^-1 T+- exp(U_n y) dy", restored=True)
def _():
    m = mixed(0)
    *_, before, after = iterates(m, 4)
    yield Equal(rise_and_fall(m, m.Qmm + m.Qmp * before), after)


@formula(
    "LN-newton",
    "Q+- + (Q++ + Psi_n Q-+) Psi_(n+1) + Psi_(n+1) (Q-- + Q-+ Psi_n) = Psi_n Q-+ Psi_n converges quadratically",
    assumes="non-zero drift; Q = |C|^-1 T",
    restored=True,
)
def _():
    for m in (mixed(-1), mixed(1)):
        psi, errors = mp.zeros(m.p, m.m), []
        for _ in range(11):
            psi = sylvester(m.Qpp + psi * m.Qmp, m.Qmm + m.Qmp * psi, m.Qpm - psi * m.Qmp * psi)
            errors.append(mp.mnorm(psi - m.psi, 1))
        yield Equal(psi, m.lib.psi, m.name)
        yield AtMost(errors[1:], [20 * error**2 for error in errors[:-1]], m.name)
