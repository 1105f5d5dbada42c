"""The two-state queue that most derivations start from."""

import sympy

import fluidsym as fs

alpha, beta, lam, mu, x, t, s = sympy.symbols("alpha beta lambda mu x t s", positive=True)
T = sympy.Matrix([[-lam, lam], [mu, -mu]])
C = sympy.diag(alpha, -beta)

# Writing lambda this way builds stability into a check.
_slack = sympy.Symbol("delta", positive=True)
STABLE = {lam: (alpha * mu + _slack) / beta}

# The same, for checks with square roots: alpha mu = m**2 and beta lambda = (m + d)**2.
_a, _b, _m, _d = sympy.symbols("a b m d", positive=True)
STABLE_ROOTS = [(lam, (_m + _d) ** 2 / _b**2), (mu, _m**2 / _a**2), (alpha, _a**2), (beta, _b**2)]

DISCRIMINANT = ((alpha + beta) * s + alpha * mu + beta * lam) ** 2 - 4 * alpha * beta * lam * mu


def solution(**options):
    return fs.two_state(alpha, beta, lam, mu, **options).solve_exact()


def introduce(page):
    page.say(
        r"""The level $X$ rises at rate $\alpha$ in the up phase, which ends at rate $\lambda$, and falls at rate
        $\beta$ in the down phase, which ends at rate $\mu$. It stops at 0. The generator and the rates are"""
    )
    page.define("T", T)
    page.define("C", C)
