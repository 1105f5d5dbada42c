"""EM section 5: the covariance."""

from fractions import Fraction as F
from functools import cache

import fluidsym as fs
from papers_check.em.section_3 import others, pencil, replaced
from papers_check.ledger import Equal, definition, formula
from papers_check.models import moving
from papers_check.numbers import blocks, expm, half_line, mp, num, ones, slope

THETA = F(2, 3)
theta, s, t = num(THETA), mp.mpf(3) / 7, mp.mpf(7) / 5
DENSITY = "the starting law has a density and no atom; an atom at 0 adds a term"
ZETA, SIGMA = [2, 3], [[F(k, 15) for k in range(1, 6)], [F(k, 10) for k in (5, 1, 4, 2, 3)]]


class Workload:
    """eta and ell, by solving the backward equation with eigenvectors: a free part and a fall to the boundary."""

    def __init__(self, m, theta, s):
        psi, self.U = m.subspaces(m.censored(m.Q, theta))[:2]
        self.m, self.s, resolvent = m, s, theta * mp.eye(m.n) - m.Q
        self.free, H = theta * (resolvent + s * mp.diag(m.c)) ** -1 * ones(m.n), blocks([psi], [m.Im])
        # At level 0 a down state does not move, so there (theta - Lambda) eta = theta.
        self.H, self.weights = (
            H,
            (resolvent * H)[m.p :, :] ** -1 * (theta * ones(m.n) - resolvent * self.free)[m.p :, 0],
        )

    def eta(self, x=0):
        return self.free * mp.exp(-self.s * num(x)) + self.H * expm(self.U, x) * self.weights

    def ell(self, t):
        return self.free / (self.s + t) + self.H * (t * self.m.Im - self.U) ** -1 * self.weights


@cache
def workload(s=s):
    return Workload(moving(), theta, s)


def theta_(i):
    return theta - moving().Q[i, i]


def w():
    return mp.diag(moving().c) * workload().eta() - theta / (s + t)


def by_s(function):
    return slope(lambda s: function(workload(num(s))), 0)


def covariance_transform():
    start = fs.InitialLaw([1, 1], [[-ZETA[0], 0], [0, -ZETA[1]]], SIGMA)
    return moving().lib.covariance_transform(THETA, start=start)


MEAN = num(sum(sum(row) / rate**2 for row, rate in zip(SIGMA, ZETA, strict=True)))

definition("EM-15", "ell_i(theta, s, t) = int_0^inf exp(-t x) eta_i(theta, s | x) dx", "EM-16", "EM-25")


@formula("EM-16", "(t r_i - theta) ell_i + sum_k lambda_ik ell_k = r_i eta_i(theta, s | 0) - theta / (s + t)")
def _():
    yield Equal(w(), pencil(t, theta) * half_line(lambda x: mp.exp(-t * num(x)) * workload().eta(x)))


@formula(
    "EM-17",
    "eta_i(theta, s | 0) = sum lambda_ik ell_k(theta, s, theta_i / r_i) / r_i + theta / (s r_i + theta_i) for up states",
)
def _():
    r = moving().c
    yield Equal(
        [others(i, workload().ell(theta_(i) / r[i])) / r[i] + theta / (s * r[i] + theta_(i)) for i in (0, 1)],
        workload().eta()[:2, 0],
    )


@formula("EM-18", "eta_i(theta, s | 0) = sum lambda_ik eta_k(theta, s | 0) / theta_i + theta / theta_i for down states")
def _():
    """Against the slope in x, which must vanish at the boundary."""
    eta = workload().eta()
    yield Equal([(others(i, eta) + theta) / theta_(i) for i in (2, 3, 4)], (eta + slope(workload().eta, 0))[2:, 0])


@formula(
    "EM-19",
    "(t r_i - theta_i) ell_i + sum lambda_ik ell_k = sum lambda_ik ell_k(theta_i / r_i) + theta (t r_i - theta_i) / ((s + t)(s r_i + theta_i))",
)
def _():
    r = moving().c
    right = [
        others(i, workload().ell(theta_(i) / r[i]))
        + theta * (t * r[i] - theta_(i)) / ((s + t) * (s * r[i] + theta_(i)))
        for i in (0, 1)
    ]
    yield Equal(right, (pencil(t, theta) * workload().ell(t))[:2, 0])


@formula(
    "EM-20",
    "the same left side = sum lambda_ik r_i eta_k / theta_i + theta ((s + t) r_i - theta_i) / (theta_i (s + t)) for down states",
)
def _():
    r, eta = moving().c, workload().eta()
    right = [
        r[i] * others(i, eta) / theta_(i) + theta * ((s + t) * r[i] - theta_(i)) / (theta_(i) * (s + t))
        for i in (2, 3, 4)
    ]
    yield Equal(right, (pencil(t, theta) * workload().ell(t))[2:, 0])


@formula("EM-21", "(Lambda - theta I + t R) ell = w")
def _():
    yield Equal(w(), pencil(t, theta) * workload().ell(t))


@formula("EM-22", "ell_i = det(Lambda - theta I + t R | w, i) / det(Lambda - theta I + t R)")
def _():
    yield Equal(
        [mp.det(replaced(pencil(t, theta), i, w())) / mp.det(pencil(t, theta)) for i in range(5)], workload().ell(t)
    )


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
