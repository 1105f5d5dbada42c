"""GS section 4: the algorithm and its stopping rule."""

from fractions import Fraction as F
from functools import cache

import numpy as np
from scipy.signal import lfilter
from scipy.stats import poisson as float_poisson

from papers_check.gs.coefficients import light, poisson
from papers_check.ledger import AtMost, Equal, definition, formula
from papers_check.numbers import mp, num

definition("GS-24", "N = inf{n : v (b-(n, 0) 1 - 2 xi- 1 + 1) <= epsilon}", "GS-Table1", "GS-error-claim")


@formula("GS-Table1", "the algorithm returns P{X > x}, as epsilon tends to 0")
def _():
    a, x = light(), F(1, 5)
    N = next(n for n, rows in enumerate(a.b) if max(a.v) * (sum(rows[0]) - 2 * a.xi_down + 1) <= 1e-36)
    yield Equal(
        sum(poisson(a.rate * num(x), k) * (1 - mp.fdot(a.b[N][k], a.v)) for k in range(N + 1)), a.m.lib.level.sf(x)
    )


@cache
def two_phase_run(epsilon=1e-6, x=74):
    """Table 1 for the generator [[-1, 1], [1, -1]] and rates (10, -13): its error, and the sum of all later defects."""
    P, xi, v = np.array([[0, 1], [10 / 13, 3 / 13]]), np.array([10, 13]) / 23, np.array([23 / 20, 23 / 26])
    b, error, later = np.array([[0, xi[1]]]), None, 0.0
    while (defect := v.max() * (b[0, 1] - 2 * xi[1] + 1)) > epsilon / 1000:
        later += defect * (error is not None)
        if error is None and defect <= epsilon:
            error = 23 / 26 * np.exp(-3 * x / 130) - float_poisson.pmf(np.arange(len(b)), x / 10) @ (1 - b @ v)
        moved = b @ P
        falling = lfilter([0.5], [1, -0.5], moved[::-1, 1], zi=[xi[1] / 2])[0][::-1]
        b = np.column_stack([[0, *moved[:, 0]], [*falling, xi[1]]])
    return error, later + defect


@formula(
    "GS-error-claim",
    "with N from (24), e(x; N) <= epsilon is expected for all x",
    corrected="by (22), the error is at most the sum over all n >= N of v (b-(n, 0) 1 - 2 xi- 1 + 1)",
)
def _(corrected):
    error, later = two_phase_run()
    yield AtMost(
        error,
        later + 1e-6 if corrected else 1e-6,
        "generator [[-1, 1], [1, -1]], rates (10, -13), epsilon 1e-6, x = 74",
    )
