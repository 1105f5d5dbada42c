"""EM section 2: the stationary law."""

from papers_check.claims import Equal
from papers_check.ledger import formula
from papers_check.models import every_drift, moving
from papers_check.numbers import mp, num, part, spectrum


@formula("EM-1", "the workload is stable if sum r_i pi_i < 0", repeats="GS-2")
def _():
    for m in every_drift():
        yield Equal(int(m.drift < -1e-50), int(spectrum(m.K)[-1].real < -1e-30), m.name)


@formula("EM-2", "exp(xi x) v solves R q' = Lambda^T q if det(xi R - Lambda^T) = 0")
def _():
    m = moving()
    yield Equal([mp.det(xi * mp.diag(m.c) - m.Q.T) for xi in spectrum(num(m.lib.K))], [0, 0])


@formula("EM-roots", "of those N values xi, N+ have a negative real part, one is 0, and N- - 1 have a positive one")
def _():
    m = moving()
    signs = [int(mp.sign(mp.chop(xi.real, 1e-60))) for xi in spectrum(mp.diag(m.c) ** -1 * m.Q.T)]
    yield Equal([m.p, 1, m.m - 1], [signs.count(sign) for sign in (-1, 0, 1)])


@formula("EM-3", "q(x) = pi + sum_j c_j exp(xi_j x) v_j, with q_i(0) = 0 where r_i > 0", assumes="simple eigenvalues")
def _():
    m = moving()
    values, vectors = mp.eig(mp.diag(m.c) ** -1 * m.Q.T)
    stable = [k for k in range(5) if values[k].real < -1e-9]
    c = mp.lu_solve(part(vectors, m.up, stable), -m.pi[:, :2].T)
    yield Equal(
        m.pi.T + part(vectors, range(5), stable) * mp.diag([mp.exp(values[k]) for k in stable]) * c,
        m.by_phase("cdf", 1),
    )
