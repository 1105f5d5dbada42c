"""GRS section 3.5: the sequence of idle and busy periods."""

from fractions import Fraction as F
from functools import cache

from papers_check.algebra import grid, identity, matrix
from papers_check.claims import Equal, Follows
from papers_check.grs.riccati import X
from papers_check.grs.section_3 import bounded, gamma
from papers_check.ledger import formula
from papers_check.models import mixed
from papers_check.numbers import mp, null_row, num, part

ALPHA = [F(k, 21) for k in range(1, 7)]
BLOCKS = "the definitions of Q--, Q-+, Q00 and Q0+; the inverses exist"


class Idle:
    """The matrices of this section, as letters."""

    def __init__(self):
        m, alpha = mixed(), num(ALPHA).T
        sets = {"-": m.down, "0": m.zero, "+": m.up}
        T = self.T = {i + j: matrix(f"T{i}{j}", part(m.Q, sets[i], sets[j])) for i in "-0" for j in sets}
        self.A, self.B = grid([T["--"], T["-0"]], [T["0-"], T["00"]]), grid([T["-+"]], [T["0+"]])
        self.R, self.gamma = matrix("R-", m.Cm), matrix("Gamma", gamma(m, X))
        self.Qmm, self.Qmp = (self.R**-1 * (T["-" + j] - T["-0"] * T["00"] ** -1 * T["0" + j]) for j in "-+")
        self.Q00, self.Q0p = (T["0" + j] - T["0-"] * T["--"] ** -1 * T["-" + j] for j in "0+")
        self.up, self.down, self.zero = (matrix(f"alpha{i}", part(alpha, [0], sets[i])) for i in "+-0")
        self.from_down, self.from_zero = (-self.Qmm) ** -1 * self.Qmp, (-self.Q00) ** -1 * self.Q0p
        self.L, self.K = self.from_down * self.gamma, self.gamma * self.from_down


idle = cache(Idle)


def nth(kind, n, phases):
    law = getattr(bounded().lib, kind)(n, ALPHA)
    return [law[j] for j in phases]


@formula("GRS-3.15", "v_1 = (alpha- + alpha+ Gamma(x), alpha0) and w_1 = alpha+ + (alpha-, alpha0) (-A')^-1 B'")
def _():
    i = idle()
    yield Equal(grid([i.down + i.up * i.gamma, i.zero]).value, nth("idle_start", 1, range(2, 6)))
    yield Equal((i.up + grid([i.down, i.zero]) * (-i.A) ** -1 * i.B).value, nth("busy_start", 1, range(2)))


@formula(
    "GRS-3.16",
    "(-A')^-1 = [[(-Q--)^-1 R-^-1, (-Q--)^-1 R-^-1 T-0 (-T00)^-1], [(-Q00)^-1 T0- (-T--)^-1, (-Q00)^-1]]",
    premises=BLOCKS,
)
def _():
    i, T = idle(), idle().T
    top = [(-i.Qmm) ** -1 * i.R**-1, (-i.Qmm) ** -1 * i.R**-1 * T["-0"] * (-T["00"]) ** -1]
    yield Follows(grid(top, [(-i.Q00) ** -1 * T["0-"] * (-T["--"]) ** -1, (-i.Q00) ** -1]) * -i.A, identity(4))


@formula("GRS-3.17", "(-A')^-1 B' = [(-Q--)^-1 Q-+; (-Q00)^-1 Q0+]", premises=BLOCKS)
def _():
    i = idle()
    yield Follows(grid([(-i.Qmm) ** -1 * i.Qmp], [(-i.Q00) ** -1 * i.Q0p]), (-i.A) ** -1 * i.B)


@formula("GRS-3.18", "w_1 = alpha+ + alpha- (-Q--)^-1 Q-+ + alpha0 (-Q00)^-1 Q0+", premises="(3.15)")
def _():
    i = idle()
    first = i.up + i.down * (-i.Qmm) ** -1 * i.Qmp + i.zero * (-i.Q00) ** -1 * i.Q0p
    yield Follows(first, i.up + grid([i.down, i.zero]) * (-i.A) ** -1 * i.B)
    yield Equal(first.value, nth("busy_start", 1, range(2)))


@formula("GRS-Thm14", "v_n = (alpha- + alpha+ Gamma) L^(n-1) + alpha0 (-Q00)^-1 Q0+ Gamma L^(n-2), w_n = w_1 K^(n-1)")
def _():
    i = idle()
    up, down, zero, G, L, K = (term.value for term in (i.up, i.down, i.zero, i.gamma, i.L, i.K))
    for n in (2, 3, 4):
        idle_start = (down + up * G) * L ** (n - 1) + zero * i.from_zero.value * G * L ** (n - 2)
        yield Equal(idle_start, nth("idle_start", n, range(2, 5)))
        yield Equal(
            (up + down * i.from_down.value + zero * i.from_zero.value) * K ** (n - 1), nth("busy_start", n, range(2))
        )


@formula("GRS-3.19", "v_n tends to pi- = pi- L, and w_n to pi+ = pi+ K")
def _():
    limits = [null_row(idle().L.value - mp.eye(3)), null_row(idle().K.value - mp.eye(2))]
    yield Equal(limits, nth("idle_start", 999, range(2, 5)) + nth("busy_start", 999, range(2)))
