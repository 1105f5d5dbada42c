"""EM's argument in symbols: condition on the first jump out of a phase i, and integrate.

The other phases enter only through the sum of lambda_ik times their functions of the level. That is a sum of
exponentials, or a limit of such sums, and every claim is affine in it. So one term A exp(-z x) stands for all.
"""

from functools import cache

import sympy
from sympy import exp, oo

from derivations.integrals import integral

PREMISE = "the integral equation that conditions on the first jump; the solution is a sum of exponentials in the level"
A, lam, speed, s, t, theta, u, x, z = sympy.symbols("A lambda r s t theta u x z", positive=True)
# The rate of the jump or the discount, whichever comes first.
leaving = lam + theta


class State:
    """A phase in which `paid(level)` accrues per unit of time. A fall ends at level 0, and is worth `at_floor` there."""

    def __init__(self, is_up, paid, at_floor):
        self.r, self.others_at_zero = speed if is_up else -speed, A
        level = x + self.r * u
        running = exp(-leaving * u) * (A * exp(-z * level) + paid(level))
        if is_up:
            value = integral(running, u, 0, oo)
        else:
            value = integral(running, u, 0, x / speed) + exp(-leaving * x / speed) * at_floor
        self.at_zero = value.subs(x, 0)
        self.left_side = (t * self.r - leaving) * integral(exp(-t * x) * value, x, 0, oo) + self.others(t)

    @staticmethod
    def others(t):
        """The transform in the level of what the other phases contribute."""
        return A / (t + z)


@cache
def busy_period(is_up):
    """Section 3, with theta for its s."""
    return State(is_up, lambda level: 0, 1)


@cache
def workload(is_up):
    """Section 5. An empty buffer stays empty until the jump."""
    return State(is_up, lambda level: theta * exp(-s * level), integral(exp(-leaving * u) * (A + theta), u, 0, oo))
