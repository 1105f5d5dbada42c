"""LN section 9: numerical procedures."""

from fractions import Fraction as F
from functools import cache
from itertools import product

from flint import fmpq, fmpq_mat

from papers_check.claims import AtMost, Equal
from papers_check.ledger import definition, formula, printed
from papers_check.models import JUMPS, Model, every_drift, mixed, moving
from papers_check.numbers import expm, integral, mp, sylvester


@printed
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


@cache
def staged():
    """A rise passes through the up phases in their order, so it has at most two stages."""
    return Model("five phases", moving().rates, [[0, 1, 0, 2, 1], [0, 0, 1, 0, 2], *JUMPS[2:]])


@cache
def within_stack(m, size):
    """The chance to return with a stack of at most `size`, from a finite chain that follows the stack itself.

    The fluid is a pile of the stages of past rises, and each rise in the pile is one entry of the stack. What is left
    of a stage is exponential, so a fall is a race between the end of the top stage and a change of phase.
    """
    Q = [
        [fmpq(*(F(q) / abs(c)).as_integer_ratio()) for q in row[: m.n]]
        for row, c in zip(m.jumps, m.rates, strict=False)
    ]
    leaving = [sum(row) for row in Q]
    piles = [pile for n in range(1, size + 1) for pile in product([(0,), (1,), (0, 1)], repeat=n)]
    index = {state: k for k, state in enumerate(product(piles, m.down))}

    def rises(start):
        """The stages of a rise, the down phase that follows it, and the chance of both."""
        ways = [((start,), 1)] + [((0, 1), Q[0][1] / leaving[0])] * (start == 0)
        return [(way, j, chance * Q[way[-1]][j] / leaving[way[-1]]) for way, chance in ways for j in m.down]

    system, ends = fmpq_mat(len(index), len(index)), fmpq_mat(len(index), m.m)
    for (pile, j), row in index.items():
        *under, (*earlier, top) = pile
        system[row, row] = leaving[j] + leaving[top]
        if rest := (*under, tuple(earlier)) if earlier else tuple(under):
            system[row, index[rest, j]] -= leaving[top]
        else:
            ends[row, j - m.p] = leaving[top]
        for k in m.down:
            system[row, index[pile, k]] -= Q[j][k]
        for i in m.up if len(pile) < size else ():
            for way, k, chance in rises(i):
                system[row, index[(*pile, way), k]] -= Q[j][i] * chance
    found = system.solve(ends)
    rows = [
        [sum(chance * found[index[(way,), j], end] for way, j, chance in rises(i)) for end in range(m.m)] for i in m.up
    ]
    return [[F(int(value.p), int(value.q)) for value in row] for row in rows]


@formula("LN-51", "(Psi_n)_ij = P[return in phase j, with a stack of at most n | start in phase i]")
def _():
    yield Equal(iterates(staged(), 4)[1:], [within_stack(staged(), n) for n in (1, 2, 3, 4)], staged().name)


@cache
def far_from_zero_drift():
    return Model("light load", [F(1, 9), F(1, 8), -3, -1, -2, 0]), Model("heavy load", [90, 150, -3, -1, -2, 0])


@cache
def shipped(m, method):
    return m.queue.solve(35, method=method)


@formula("LN-52", "C+^-1 T+- + C+^-1 T++ Psi_n + Psi_n U_(n-1) = 0, and Psi_n tends to Psi")
def _():
    for m in far_from_zero_drift():
        limit = iterates(m, 40)[-1]
        yield Equal(limit, m.psi, m.name)
        yield Equal(limit, shipped(m, "functional").psi, f"{m.name}, fluidsym's functional iteration")


definition("LN-53", "U_(n-1) = |C-|^-1 T-- + |C-|^-1 T-+ Psi_(n-1)", "LN-52", "LN-54")


@formula("LN-54", "Psi_(n+1) = int_0^inf exp(C+^-1 T++ y) C+^-1 T+- exp(U_n y) dy", restored=True, repeats="LN-50")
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
        yield Equal(psi, m.psi, m.name)
        yield Equal(psi, shipped(m, "newton").psi, f"{m.name}, fluidsym's Newton iteration")
        yield AtMost(errors[1:], [20 * error**2 for error in errors[:-1]], m.name)


@formula(
    "LN-doubling",
    "a doubling algorithm gives both Psi and Psi^",
    assumes="the paper only names the family; this is SDA, and the alternating-directional one that fluidsym ships",
)
def _():
    for m in (mixed(-1), mixed(1)):
        up, down = 8 * m.Ip - m.Qpp, 8 * m.Im - m.Qmm
        W, V = (up - m.Qpm * down**-1 * m.Qmp) ** -1, (down - m.Qmp * up**-1 * m.Qpm) ** -1
        rise, fall, psi, psi_hat = m.Ip - 16 * W, m.Im - 16 * V, 16 * W * m.Qpm * down**-1, 16 * V * m.Qmp * up**-1
        for _ in range(12):
            above, below = rise * (m.Ip - psi * psi_hat) ** -1, fall * (m.Im - psi_hat * psi) ** -1
            psi, psi_hat = psi + above * psi * fall, psi_hat + below * psi_hat * rise
            rise, fall = above * rise, below * fall
        yield Equal([psi, psi_hat], [m.psi, m.psi_hat], m.name)
    for m in every_drift():
        yield Equal([shipped(m, "doubling").psi, shipped(m, "doubling").psi_hat], [m.psi, m.psi_hat], m.name)
