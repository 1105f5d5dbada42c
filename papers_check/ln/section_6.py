"""LN section 6: the Wiener-Hopf factorisation."""

from papers_check.ledger import AtMost, Equal, formula
from papers_check.models import every_drift
from papers_check.numbers import blocks, num, spectrum, total


def signed(m):
    """C^-1 T."""
    return blocks([m.Qpp, m.Qpm], [-m.Qmp, -m.Qmm])


def from_lib(m, *names):
    return [num(getattr(m.lib, name)) for name in names]


@formula("LN-28", "C^-1 T [[I, Psi], [Psi^, I]] = [[I, Psi], [Psi^, I]] diag(U^, -U)", restored=True)
def _():
    for m in every_drift():
        psi, hat, U, U_hat = from_lib(m, "psi", "psi_hat", "U", "U_hat")
        yield Equal(
            blocks([U_hat, -psi * U], [hat * U_hat, -U]), signed(m) * blocks([m.Ip, m.psi], [m.psi_hat, m.Im]), m.name
        )


@formula("LN-29", "[[I, -Psi], [-Psi^, I]] C^-1 T = diag(K, -K^) [[I, -Psi], [-Psi^, I]]", restored=True)
def _():
    for m in every_drift():
        psi, hat, K, K_hat = from_lib(m, "psi", "psi_hat", "K", "K_hat")
        yield Equal(
            blocks([K, -K * psi], [K_hat * hat, -K_hat]), blocks([m.Ip, -m.psi], [-m.psi_hat, m.Im]) * signed(m), m.name
        )


@formula(
    "LN-30", "Re l_1 <= ... < l_m+ <= l_(m+ + 1) < Re l_(m+ + 2) <= ..., and the middle two are real", restored=True
)
def _():
    for m in every_drift():
        values = spectrum(signed(m))
        yield Equal([values[1].imag, values[2].imag], [0, 0], m.name)
        yield AtMost([values[0].real + 0.01, values[2].real + 0.01], [values[1].real, values[3].real], m.name)


@formula(
    "LN-Thm6.1",
    "K and U^ have the first m+ eigenvalues of C^-1 T, and -U and -K^ the rest; 0 is last of the first if mu >= 0, first of the rest if mu <= 0",
)
def _():
    for m, zeros in zip(every_drift(), ([2], [1, 2], [1]), strict=True):
        K, U_hat, U, K_hat = from_lib(m, "K", "U_hat", "U", "K_hat")
        values = spectrum(signed(m))
        yield Equal(spectrum(K) + spectrum(-U) + spectrum(U_hat) + spectrum(-K_hat), values + values, m.name)
        yield Equal([int(k in zeros) for k in range(5)], [int(abs(value) < 1e-40) for value in values], m.name)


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


@formula("LN-31", "K (I - Psi Psi^) = (I - Psi Psi^) U^ and K^ (I - Psi^ Psi) = (I - Psi^ Psi) U", restored=True)
def _():
    for m in every_drift():
        up, down = m.Ip - m.psi * m.psi_hat, m.Im - m.psi_hat * m.psi
        K, K_hat = from_lib(m, "K", "K_hat")
        yield Equal([K * up, K_hat * down], [up * m.U_hat, down * m.U], m.name)
