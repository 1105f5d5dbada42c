"""LN section 6: the Wiener-Hopf factorisation."""

from papers_check.algebra import grid, identity, matrix, zeros
from papers_check.claims import AtMost, Equal, Follows
from papers_check.general import Singular, general
from papers_check.ledger import formula
from papers_check.models import every_drift
from papers_check.numbers import blocks, null_row, num, spectrum, total

RICCATI = "the Riccati equations (14) and (19), with (13), (18), (20) and (25)"


def signed(m):
    """C^-1 T."""
    return blocks([m.Qpp, m.Qpm], [-m.Qmp, -m.Qmm])


def from_lib(m, *names):
    return [num(getattr(m.lib, name)) for name in names]


@formula("LN-sylvester", "C+^-1 T+- + K Psi + Psi |C-|^-1 T-- = 0", premises="(14) and (20)", restored=True)
def _():
    g = general()
    yield Follows(g.Qpm + g.K * g.psi + g.psi * g.Qmm, zeros(2, 3), g.riccati)


@formula("LN-28", "C^-1 T [[I, Psi], [Psi^, I]] = [[I, Psi], [Psi^, I]] diag(U^, -U)", premises=RICCATI, restored=True)
def _():
    for g in map(general, (-1, 0, 1)):
        basis = grid([g.Ip, g.psi], [g.psi_hat, g.Im])
        yield Follows(basis * grid([g.U_hat, zeros(2, 3)], [zeros(3, 2), -g.U]), g.signed * basis, g.riccati)


@formula(
    "LN-29", "[[I, -Psi], [-Psi^, I]] C^-1 T = diag(K, -K^) [[I, -Psi], [-Psi^, I]]", premises=RICCATI, restored=True
)
def _():
    for g in map(general, (-1, 0, 1)):
        basis = grid([g.Ip, -g.psi], [-g.psi_hat, g.Im])
        yield Follows(grid([g.K, zeros(2, 3)], [zeros(3, 2), -g.K_hat]) * basis, basis * g.signed, g.riccati)


@formula(
    "LN-30", "Re l_1 <= ... < l_m+ <= l_(m+ + 1) < Re l_(m+ + 2) <= ..., and the middle two are real", restored=True
)
def _():
    for m in every_drift():
        values = spectrum(signed(m))
        a, b, c, d, _ = (round(float(value.real), 9) for value in values)
        yield Equal([0, 0], [values[1].imag, values[2].imag], m.name)
        yield Equal([int(a < b), int(c < d)], [1, 1], m.name)


@formula(
    "LN-Thm6.1",
    "K and U^ have the first m+ eigenvalues of C^-1 T, and -U and -K^ the rest; 0 is last of the first if mu >= 0, first of the rest if mu <= 0",
)
def _():
    for m, places in zip(every_drift(), ([2], [1, 2], [1]), strict=True):
        K, U_hat, U, K_hat = from_lib(m, "K", "U_hat", "U", "K_hat")
        values = spectrum(signed(m))
        yield Equal(spectrum(K) + spectrum(-U) + spectrum(U_hat) + spectrum(-K_hat), values + values, m.name)
        yield Equal([int(k in places) for k in range(5)], [int(abs(value) < 1e-40) for value in values], m.name)


@formula(
    "LN-Table1",
    "Psi 1 = 1 and U, K^ are singular iff mu <= 0; Psi^ 1 = 1 and U^, K are singular iff mu >= 0",
    restored=True,
)
def _():
    for m, (down, up) in zip(every_drift(), ((1, 0), (1, 1), (0, 1)), strict=True):
        shortfalls = [1 - total(m.psi) / m.p, 1 - total(m.psi_hat) / m.m]
        rates = [-spectrum(matrix)[-1].real for matrix in (m.U, m.U_hat, m.K_hat, m.K)]
        yield Equal([down, up] * 3, [int(abs(value) < 1e-38) for value in shortfalls + rates], m.name)
        yield AtMost([0] * 6, shortfalls + rates, m.name)


@formula(
    "LN-31",
    "K (I - Psi Psi^) = (I - Psi Psi^) U^ and K^ (I - Psi^ Psi) = (I - Psi^ Psi) U",
    premises=RICCATI,
    restored=True,
)
def _():
    for g in map(general, (-1, 0, 1)):
        yield Follows(g.K * (g.Ip - g.psi * g.psi_hat), (g.Ip - g.psi * g.psi_hat) * g.U_hat, g.riccati)
        yield Follows(g.K_hat * (g.Im - g.psi_hat * g.psi), (g.Im - g.psi_hat * g.psi) * g.U, g.riccati)


@formula(
    "LN-similarity",
    "U^ = (I - Psi Psi^)^-1 K (I - Psi Psi^) and K^ = (I - Psi^ Psi) U (I - Psi^ Psi)^-1",
    assumes="non-zero drift",
    premises=RICCATI,
    restored=True,
)
def _():
    for g in map(general, (-1, 1)):
        up, down = g.Ip - g.psi * g.psi_hat, g.Im - g.psi_hat * g.psi
        yield Follows(up**-1 * g.K * up, g.U_hat, g.riccati)
        yield Follows(down * g.U * down**-1, g.K_hat, g.riccati)


@formula(
    "LN-similarity-zero-drift",
    "K is similar to U^, and K^ to U, also if mu = 0",
    premises="(31); Psi Psi^ is stochastic and irreducible; K v = 0 and u U^ = 0, with u, v > 0",
)
def _():
    """The paper points to Jordan chains. Shorter: X = I - Psi Psi^ + v u has K X = X U^, and an inverse."""
    g = general(0)
    for K, U, there, back in ((g.K, g.U_hat, g.psi, g.psi_hat), (g.K_hat, g.U, g.psi_hat, g.psi)):
        A = matrix("A", (K**0 - there * back).value)
        a, right = Singular(A), null_row(K.value.T).T
        v, u = matrix("v(K)", right / (a.u.value * right)[0]), matrix("u(U)", null_row(U.value))
        given = [(K * A, A * U), (K * v, 0 * v), (u * U, 0 * u), (a.u * v, identity(1)), (u * a.v, identity(1))]
        X, inverse = A + v * u, (a.I - a.v * u) * a.sharp * (a.I - v * a.u) + a.vu
        yield Follows(X * inverse, a.I, given + a.facts())
        yield Follows(X * U * inverse, K, given + a.facts())
