"""EM section 5: the covariance."""

from fractions import Fraction as F
from functools import cache

import sympy

import fluidsym as fs
from papers_check.algebra import antiderivative, function, identity, matrix, scalar
from papers_check.claims import Equal, Identity
from papers_check.em import first_jump as jump
from papers_check.em.section_3 import CRAMER, cramer, others, pencil, replaced
from papers_check.general import solves
from papers_check.ledger import definition, formula, printed
from papers_check.models import moving
from papers_check.numbers import blocks, expm, half_line, mp, num, ones, slope

THETA, S, T = F(2, 3), F(3, 7), F(7, 5)
theta, s, t = num(THETA), num(S), num(T)
DENSITY = "the starting law has a density and no atom; an atom at 0 adds a term"
ZETA, SIGMA = [2, 3], [[F(k, 15) for k in range(1, 6)], [F(k, 10) for k in (5, 1, 4, 2, 3)]]


@cache
def _passages(m, theta):
    """Psi and U of the queue, and Psi^ and U^ of its reversal in time, all discounted at the rate theta."""
    reversal = mp.diag(list(m.pi)) ** -1 * m.Q.T * mp.diag(list(m.pi))
    return reversal, *m.subspaces(m.censored(m.Q, theta))[:2], *m.subspaces(reversal - theta * mp.eye(m.n))[2:]


class Workload:
    """eta and ell, by a route that uses neither the first jump nor an equation at level 0.

    From an empty buffer, Q(T) exceeds x if the input, read backwards from T, rises by x (Loynes). From the level x,
    the queue is the free process until that falls to 0.
    """

    def __init__(self, m, theta, s):
        reversal, psi, self.U, psi_hat, U_hat = _passages(m, theta)
        rises = m.pi * blocks([m.Ip], [psi_hat]) * (s * m.Ip - U_hat) ** -1
        ends = rises * theta * ((theta * mp.eye(m.n) - reversal) ** -1)[: m.p, :]
        self.from_empty = mp.matrix([1 - s * ends[i] / m.pi[i] for i in range(m.n)])
        self.free = theta * (theta * mp.eye(m.n) - m.Q + s * mp.diag(m.c)) ** -1 * ones(m.n)
        self.m, self.s, self.H, self.weights = m, s, blocks([psi], [m.Im]), (self.from_empty - self.free)[m.p :, 0]

    def eta(self, x):
        return self.free * mp.exp(-self.s * num(x)) + self.H * expm(self.U, x) * self.weights

    def ell(self, t):
        return self.free / (self.s + t) + self.H * (t * self.m.Im - self.U) ** -1 * self.weights


@cache
def workload(s=s):
    return Workload(moving(), theta, s)


@printed
def w(r, eta, theta, s, t):
    return r * eta - theta / (s + t)


def by_s(function):
    return slope(lambda s: function(workload(num(s))), 0)


def covariance_transform():
    start = fs.InitialLaw([1, 1], [[-ZETA[0], 0], [0, -ZETA[1]]], SIGMA)
    return moving().lib.covariance_transform(THETA, start=start)


MEAN = num(sum(sum(row) / rate**2 for row, rate in zip(SIGMA, ZETA, strict=True)))

definition("EM-15", "ell_i(theta, s, t) = int_0^inf exp(-t x) eta_i(theta, s | x) dx", "EM-16", "EM-25")


def in_numbers(phases):
    """r_i, theta_i, the sum of lambda_ik ell_k(t) as a function of t, and that of lambda_ik eta_k(0)."""
    at, m = workload(), moving()
    return [(m.c[i], theta - m.Q[i, i], lambda t, i=i: others(i, at.ell(t)), others(i, at.from_empty)) for i in phases]


def in_symbols(state):
    return state.r, jump.leaving, state.others, state.others_at_zero


def left_side():
    return pencil(t, theta) * workload().ell(t)


@formula(
    "EM-16",
    "(t r_i - theta) ell_i + sum_k lambda_ik ell_k = r_i eta_i(theta, s | 0) - theta / (s + t)",
    premises=jump.PREMISE,
)
def _():
    for state in (jump.workload(True), jump.workload(False)):
        yield Identity(w(state.r, state.at_zero, jump.theta, jump.s, jump.t), state.left_side)
    yield Equal(w(mp.diag(moving().c), workload().from_empty, theta, s, t), left_side())


@formula(
    "EM-17",
    "eta_i(theta, s | 0) = sum lambda_ik ell_k(theta, s, theta_i / r_i) / r_i + theta / (s r_i + theta_i) for up states",
    premises=jump.PREMISE,
)
def _():
    def eta(r, theta_i, ells, _, theta, s):
        return ells(theta_i / r) / r + theta / (s * r + theta_i)

    yield Identity(eta(*in_symbols(jump.workload(True)), jump.theta, jump.s), jump.workload(True).at_zero)
    yield Equal([eta(*state, theta, s) for state in in_numbers(moving().up)], workload().from_empty[:2, 0])


@formula(
    "EM-18",
    "eta_i(theta, s | 0) = sum lambda_ik eta_k(theta, s | 0) / theta_i + theta / theta_i for down states",
    premises=jump.PREMISE,
)
def _():
    def eta(_r, theta_i, _ells, etas, theta):
        return etas / theta_i + theta / theta_i

    yield Identity(eta(*in_symbols(jump.workload(False)), jump.theta), jump.workload(False).at_zero)
    yield Equal([eta(*state, theta) for state in in_numbers(moving().down)], workload().from_empty[2:, 0])


@formula(
    "EM-19",
    "(t r_i - theta_i) ell_i + sum lambda_ik ell_k = sum lambda_ik ell_k(theta_i / r_i) + theta (t r_i - theta_i) / ((s + t)(s r_i + theta_i)) for up states",
    premises=jump.PREMISE,
)
def _():
    def right(r, theta_i, ells, _, theta, s, t):
        return ells(theta_i / r) + theta * (t * r - theta_i) / ((s + t) * (s * r + theta_i))

    yield Identity(right(*in_symbols(jump.workload(True)), jump.theta, jump.s, jump.t), jump.workload(True).left_side)
    yield Equal([right(*state, theta, s, t) for state in in_numbers(moving().up)], left_side()[:2, 0])


@formula(
    "EM-20",
    "the same left side = sum lambda_ik r_i eta_k(0) / theta_i + theta ((s + t) r_i - theta_i) / (theta_i (s + t)) for down states",
    premises=jump.PREMISE,
)
def _():
    def right(r, theta_i, _, etas, theta, s, t):
        return r * etas / theta_i + theta * ((s + t) * r - theta_i) / (theta_i * (s + t))

    yield Identity(right(*in_symbols(jump.workload(False)), jump.theta, jump.s, jump.t), jump.workload(False).left_side)
    yield Equal([right(*state, theta, s, t) for state in in_numbers(moving().down)], left_side()[2:, 0])


def weighted_eta(x):
    return mp.exp(-t * num(x)) * workload().eta(x)


@formula(
    "EM-21",
    "(Lambda - theta I + t R) ell = w, with w_i = r_i eta_i(theta, s | 0) - theta / (s + t)",
    premises="the backward equation (theta I - Lambda) eta - R eta' = theta exp(-s x) 1; eta is bounded",
    repeats="EM-16",
)
def _():
    """With ell integrated up to x only, the two sides differ by terms that vanish as x grows."""
    theta, s, t, x = (scalar(*pair) for pair in (("theta", THETA), ("s", S), ("t", T), ("x", F(1, 2))))
    generator, R, one = matrix("Lambda", moving().Q), matrix("R", mp.diag(moving().c)), matrix("1", ones(5))
    start = matrix("eta(0)", workload().from_empty)
    eta = function("eta", x, workload().eta, start=start)
    backward = [(R * eta.diff(x), (theta * identity(5) - generator) * eta - theta * sympy.exp(-s * x) * one)]
    ell = antiderivative("ell", sympy.exp(-t * x) * eta, x, weighted_eta)
    vanishing = sympy.exp(-t * x) * (R * eta - theta * sympy.exp(-s * x) / (s + t) * one)
    gap = (generator - theta * identity(5) + t * R) * ell - (R * start - theta / (s + t) * one)
    yield from solves(gap, x, -vanishing.diff(x), backward, start=-vanishing.at(x, 0))


@formula(
    "EM-22", "ell_i = det(Lambda - theta I + t R | w, i) / det(Lambda - theta I + t R)", premises=f"(21); {CRAMER}"
)
def _():
    right = w(mp.diag(moving().c), workload().from_empty, theta, s, t)
    yield from cramer(replaced, right, pencil(t, theta), workload().ell(t))


@formula("EM-23", "gamma(theta) = sum_i int (E Q(0) - x) eta_i^(s)(theta, 0 | x) p_i(x) dx / theta", assumes=DENSITY)
def _():
    def integrand(x):
        density = sum(
            (num(row).T * mp.exp(-rate * num(x)) for row, rate in zip(SIGMA, ZETA, strict=True)), mp.zeros(1, 5)
        )
        return (MEAN - num(x)) * density * by_s(lambda at: at.eta(x))

    yield Equal(half_line(integrand) / theta, covariance_transform())


definition("EM-24", "p_i(x) = sum_j sigma_ij exp(-zeta_j x)", "EM-25")


@formula(
    "EM-25",
    "gamma(theta) = sum_ij sigma_ij (ell_i^(s,t)(theta, 0, zeta_j) + E Q(0) ell_i^(s)(theta, 0, zeta_j)) / theta",
    assumes=DENSITY,
)
def _():
    def bracket(zeta):
        return by_s(lambda at: slope(lambda t: at.ell(num(t)), zeta) + MEAN * at.ell(zeta))

    yield Equal(
        sum((num(row).T * bracket(zeta))[0] for row, zeta in zip(SIGMA, ZETA, strict=True)) / theta,
        covariance_transform(),
    )
