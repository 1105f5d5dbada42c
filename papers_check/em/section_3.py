"""EM section 3: the busy period."""

from fractions import Fraction as F
from functools import cache

from papers_check.algebra import identity, matrix
from papers_check.claims import Equal, Follows, Identity
from papers_check.em import first_jump as jump
from papers_check.ledger import definition, formula, printed
from papers_check.models import moving
from papers_check.numbers import blocks, mp, num, ones, spectrum

S = F(2, 3)
s, t = num(S), mp.mpf(7) / 5
CRAMER = "det(A B) = det(A) det(B), and det(I + u v) = 1 + v u"


@cache
def f(t):
    """The double transform by phase, from fluidsym's Psi(s): the fall from level x has the transform exp(U(s) x)."""
    m = moving()
    psi = num(m.lib.psi_transform(S))
    return blocks([psi], [m.Im]) * (t * m.Im - (m.Qmm - s * m.Cm**-1 + m.Qmp * psi)) ** -1 * ones(3)


def t_(i):
    return (s - moving().Q[i, i]) / moving().c[i]


def pencil(t, s=s):
    return moving().Q + t * mp.diag(moving().c) - s * mp.eye(5)


def others(i, values):
    """The sum over k != i of lambda_ik values_k."""
    return (moving().Q[i, :] * values)[0] - moving().Q[i, i] * values[i]


@printed
def g():
    return mp.matrix([others(i, f(t_(i))) for i in moving().up] + list(moving().c)[2:])


@printed
def replaced(A, unit, row, column):
    """A with `column` in the place that the column `unit` of the identity picks. `row` is the transpose of `unit`."""
    return A + (column - A * unit) * row


def cramer(replaced, right, A, solution):
    """If A x = `right`, then (A | right, i) = A (I + (x - e_i) e_i^T), and the last factor has the determinant x_i."""
    units = [mp.eye(5)[:, i] for i in range(5)]
    a, x, b = matrix("A", A), matrix("x", solution), matrix("b", A * solution)
    e, row = matrix("e", units[1]), matrix("e^T", units[1].T)
    given = [(a * x, b), (row * e, identity(1))]
    yield Follows(replaced(a, e, row, b), a * (identity(5) + (x - e) * row), given)
    yield Follows(1 + row * (x - e), row * x, given)
    yield Equal([mp.det(replaced(A, unit, unit.T, right)) / mp.det(A) for unit in units], solution)


@printed
def auxiliary(diagonal):
    """f(s, t_i) for both up phases, from the equations at t = t_i, given the two values f_j(s, t_j)."""
    m, rows, right = moving(), [], []
    for j in m.up:
        for i in range(5):
            row = mp.zeros(1, 10)
            row[0, 5 * j : 5 * j + 5] = mp.eye(5)[j, :] if i == j else pencil(t_(j))[i, :]
            for k in (k for k in range(5) if i in m.up and i not in (j, k)):
                row[0, 5 * i + k] -= m.Q[i, k]
            rows.append([row])
            right.append(diagonal[j] if i == j else 0 if i in m.up else m.c[i])
    solution = mp.lu_solve(blocks(*rows), mp.matrix(right))
    return solution[:5, 0], solution[5:, 0]


@printed
def g_from(diagonal):
    return mp.matrix(list(map(others, moving().up, auxiliary(diagonal))))


@printed
def affine_parts():
    """M(s) and omega(s)."""
    omega = g_from([0, 0])
    return blocks([g_from([1, 0]) - omega, g_from([0, 1]) - omega]), omega


def true_diagonal():
    return mp.matrix([f(t_(j))[j] for j in (0, 1)])


def right_roots(s):
    return [z for z in spectrum(-(mp.diag(moving().c) ** -1) * pencil(0, s)) if z.real > 0]


definition("EM-4", "f_i(s) = E(exp(-s P) | Q(0) = 0, X(0) = i)", "EM-14")


@formula(
    "EM-5",
    "(-lambda_i - s + t r_i) f_i(s, t) + sum lambda_ik f_k(s, t) = sum lambda_ik f_k(s, t_i) for up states, with t_i = (lambda_i + s) / r_i",
    premises=jump.PREMISE,
)
def _():
    state = jump.busy_period(True)
    yield Identity(state.others((jump.lam + jump.theta) / state.r), state.left_side)
    yield Equal(g()[:2, 0], (pencil(t) * f(t))[:2, 0])


@formula(
    "EM-6", "(-lambda_i - s + t r_i) f_i(s, t) + sum lambda_ik f_k(s, t) = r_i for down states", premises=jump.PREMISE
)
def _():
    state = jump.busy_period(False)
    yield Identity(1 * state.r, state.left_side)
    yield Equal(moving().c[2:, 0], (pencil(t) * f(t))[2:, 0])


@formula(
    "EM-7", "f_i(s, t) = det(Lambda + t R - s I | g(s), i) / det(Lambda + t R - s I)", premises=f"(5) and (6); {CRAMER}"
)
def _():
    yield from cramer(replaced, g(), pencil(t), f(t))


definition("EM-8", "g_i(s) = sum lambda_ik f_k(s, t_i) for up states, r_i for down states", "EM-7", "EM-14")


@formula("EM-9", "f_k(s, t_i) = sum_j gamma_kij(s) f_j(s, t_j) + sigma_ki(s), found by putting t = t_j in (5) and (6)")
def _():
    yield Equal(auxiliary(true_diagonal()), [f(t_(0)), f(t_(1))])


@formula("EM-10", "g_i(s) = sum_j sum_k lambda_ik gamma_kij(s) f_j(s, t_j) + sum_k lambda_ik sigma_ki(s)")
def _():
    yield Equal(g_from(true_diagonal()), (pencil(t) * f(t))[:2, 0])


@formula("EM-11", "g+(s) = M(s) f+(s, t+) + omega+(s)", repeats="EM-10")
def _():
    M, omega = affine_parts()
    yield Equal(M * true_diagonal() + omega, (pencil(t) * f(t))[:2, 0])


definition("EM-12", "m_ij(s) = sum_k lambda_ik gamma_kij(s)", "EM-11")
definition("EM-13", "omega_i(s) = sum_k lambda_ik sigma_ki(s)", "EM-11")


@formula("EM-Lem3.1", "for s > 0, det(Lambda - s I + t R) has N+ zeros with Re t > 0")
def _():
    yield Equal([2, 2, 2], [len(right_roots(mp.mpf(rate))) for rate in ("1e-6", 1, 1000)])


@formula("EM-Thm3.2", "f(s, t) = (Lambda - s I + t R)^-1 g(s), with g+ fixed by det(Lambda - s I + tau_i R | g, k) = 0")
def _():
    rates = list(moving().c)[2:]
    rows = [
        [
            mp.det(replaced(pencil(tau), mp.eye(5)[:, 0], mp.eye(5)[0, :], column))
            for column in (mp.eye(5)[:, 0], mp.eye(5)[:, 1], mp.matrix([0, 0, *rates]))
        ]
        for tau in right_roots(s)
    ]
    found = mp.lu_solve(mp.matrix(rows)[:, :2], -mp.matrix(rows)[:, 2])
    yield Equal(pencil(t) ** -1 * mp.matrix([*found, *rates]), f(t))


@formula("EM-14", "f_i(s) = g_i(s) / r_i", premises=jump.PREMISE)
def _():
    m, state = moving(), jump.busy_period(True)
    yield Identity(state.others((jump.lam + jump.theta) / state.r) / state.r, state.at_zero)
    yield Equal([g()[i] / m.c[i] for i in m.up], m.subspaces(m.censored(m.Q, s))[0] * ones(3))
