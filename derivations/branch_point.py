"""The tail of the two-state correlation, from the branch point of its transform."""

import sympy

from derivations.busy_tail import DECAY, ROOT_SLOPE
from derivations.covariance import IN_U, U_OF_S, VARIANCE, conditional_mean, u, weighted
from derivations.page import Page
from derivations.two_state import DISCRIMINANT, STABLE_ROOTS, alpha, beta, introduce, lam, mu, s, solution


def derive():
    page, root = Page("The branch point and the tail of the correlation"), sympy.Symbol("R")
    introduce(page)
    page.say(
        r"""In the [covariance transform](covariance.md), only the boundary part holds a square root, and only
        through $u$. With $R = \sqrt{D(s)}$,"""
    )
    in_root = (alpha * (mu + s) - beta * (lam + s) + root) / (2 * alpha * beta)
    page.step("u", U_OF_S.subs(sympy.sqrt(DISCRIMINANT), root), in_root)
    boundary = page.define(r"\gamma_1", sympy.factor(weighted(conditional_mean()[1]).subs(IN_U)))
    page.say(
        r"At the [branch point](busy_tail.md) $s = -r$ the root vanishes, and $-u$ is the minimiser $\theta^\star$:"
    )
    minimiser = (lam - mu + (beta - alpha) * sympy.sqrt(lam * mu / (alpha * beta))) / (alpha + beta)
    centre = page.step("u(-r)", in_root.subs({root: 0, s: -DECAY}), -minimiser)

    page.say(
        r"""Near it $R \sim A \sqrt{s + r}$, while $s$ itself changes only at the next order. So the coefficient of
        $\sqrt{s + r}$ is $A / (2\alpha\beta)$ times"""
    )
    slope = page.define(r"\partial \gamma_1 / \partial u", sympy.factor(boundary.diff(u)))
    page.say(
        r"""taken at that point. The other singularities are poles at $-(\lambda + \mu)$ and further left, and a
        removable one at 0. Dividing by $\Gamma(-1/2)$ and by the variance gives the correlation
        $\omega\, t^{-3/2} e^{-rt}$, with"""
    )
    coefficient = slope.subs({u: centre, s: -DECAY}) * ROOT_SLOPE / (2 * alpha * beta)
    computed = coefficient / (sympy.gamma(-sympy.S.Half) * VARIANCE)
    ours = solution().correlation_tail_constant()
    page.check(sympy.factor((computed / ours).subs(STABLE_ROOTS)), 1)
    page.define(r"\omega", ours)
    page.say(r"This is `correlation_tail_constant()`. For $\alpha = \lambda = \mu = 1$ and $\beta = 2$,")
    example = 27 * sympy.sqrt(3 * sympy.sqrt(2) / sympy.pi) * (673 + 474 * sympy.sqrt(2)) / 245
    page.check(sympy.radsimp(ours.subs({alpha: 1, lam: 1, mu: 1, beta: 2}) / example), 1)
    page.define(r"\omega", example)
    return page


if __name__ == "__main__":
    print(derive().markdown())
