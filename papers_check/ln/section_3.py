"""LN section 3: first passage probabilities."""

from fractions import Fraction as F

from papers_check.ledger import Equal, definition, formula
from papers_check.models import every_drift, mixed
from papers_check.numbers import expm, integral, mp, num, part, sylvester

definition("LN-11", "tau_x^- = inf{t : X(t) < X(0) - x}", "LN-13", "LN-35")


@formula(
    "LN-12", "T = Q on S+ and S-, plus [Q+0; Q-0] (-Q00)^-1 [Q0+ Q0-], generates the censored process", restored=True
)
def _():
    """A clock that runs in the moving phases only must find both processes in the same phase."""
    m = mixed()
    clock = mp.diag([int(i in m.moving) for i in range(m.n)])
    yield Equal((mp.eye(m.n - 1) - m.T) ** -1, part((clock - m.Q) ** -1, m.moving, m.moving))


@formula("LN-13", "U = |C-|^-1 T-- + |C-|^-1 T-+ Psi")
def _():
    for m in every_drift():
        yield Equal(m.Qmm + m.Qmp * num(m.lib.psi), m.U, m.name)


@formula("LN-14", "C+^-1 T+- + C+^-1 T++ Psi + Psi |C-|^-1 T-- + Psi |C-|^-1 T-+ Psi = 0")
def _():
    for m in every_drift():
        yield Equal(m.Qpp * m.psi + m.psi * m.Qmm + m.psi * m.Qmp * m.psi, -m.Qpm, m.name)
        yield Equal(m.psi, m.lib.psi, "the minimal solution")


@formula("LN-15", "Psi = int_0^inf exp(C+^-1 T++ y) C+^-1 T+- exp(U y) dy", restored=True)
def _():
    for m in every_drift():
        yield Equal(
            integral(lambda y, m=m: expm(m.Qpp, y) * m.Qpm * expm(m.U, y), 0, 3, 18, 90, 300), m.lib.psi, m.name
        )


@formula("LN-16", "C+^-1 T+- + C+^-1 T++ Psi + Psi U = 0")
def _():
    for m in every_drift():
        yield Equal(sylvester(m.Qpp, m.U, m.Qpm), m.lib.psi, m.name)


@formula("LN-17", "U_ij h = (|C-|^-1 T--)_ij h + (|C-|^-1 T-+ Psi)_ij h + o(h)", restored=True)
def _():
    m, h = mixed(), F(1, 10**34)
    first_fall = part(num(m.queue.solve(80).escape(h, 300).down), m.down, range(m.m))
    yield Equal(m.Qmm + m.Qmp * m.psi, (first_fall - m.Im) / num(h))


@formula("LN-18", "U^ = C+^-1 T++ + C+^-1 T+- Psi^", restored=True)
def _():
    for m in every_drift():
        yield Equal(m.Qpp + m.Qpm * num(m.lib.psi_hat), m.U_hat, m.name)


@formula("LN-19", "|C-|^-1 T-+ + |C-|^-1 T-- Psi^ + Psi^ C+^-1 T++ + Psi^ C+^-1 T+- Psi^ = 0", restored=True)
def _():
    for m in every_drift():
        yield Equal(m.Qmm * m.psi_hat + m.psi_hat * m.Qpp + m.psi_hat * m.Qpm * m.psi_hat, -m.Qmp, m.name)
        yield Equal(m.psi_hat, m.lib.psi_hat, "the minimal solution")
