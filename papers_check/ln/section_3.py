"""LN section 3: first passage probabilities."""

from fractions import Fraction as F

from papers_check.algebra import antiderivative, exp, grid, identity, injections, matrix, scalar
from papers_check.claims import Equal, Follows
from papers_check.general import general, solves
from papers_check.ledger import definition, formula
from papers_check.models import every_drift, mixed
from papers_check.numbers import expm, integral, num, part, sylvester

definition("LN-11", "tau_x^- = inf{t : X(t) < X(0) - x}", "LN-13", "LN-35")


@formula(
    "LN-12",
    "T = Q on S+ and S-, plus [Q+0; Q-0] (-Q00)^-1 [Q0+ Q0-], generates the censored process",
    restored=True,
    premises="the censored process is the one seen by a clock that stops in S0",
)
def _():
    """A clock that runs in the moving phases only must find both processes in the same phase."""
    Q = mixed().Q
    inner, down, back, rest = (matrix(f"Q{k}", b) for k, b in enumerate([Q[:5, :5], Q[:5, 5:], Q[5:, :5], Q[5:, 5:]]))
    s, (into, out) = scalar("s", 2), injections((5, 1))
    T = inner + down * (-rest) ** -1 * back
    resolvent = out[0] * grid([s * identity(5) - inner, -down], [-back, -rest]) ** -1 * into[0]
    yield Follows((s * identity(5) - T) * resolvent, identity(5))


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


@formula("LN-16", "C+^-1 T+- + C+^-1 T++ Psi + Psi U = 0", premises="(15), whose integrand tends to 0")
def _():
    """Up to any height y, the left side is that integrand."""
    g, y = general(), scalar("y", 1)
    integrand = exp(g.Qpp, y) * g.Qpm * exp(g.U, y)
    up_to = antiderivative("Psi", integrand, y)
    yield from solves(g.Qpm + g.Qpp * up_to + up_to * g.U, y, integrand.diff(y), start=integrand.at(y, 0))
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
