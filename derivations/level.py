"""The stationary level of the two-state queue."""

import sympy

from derivations.page import Page
from derivations.two_state import STABLE, C, T, alpha, beta, introduce, lam, mu, solution, x


def derive():
    page = Page(
        "The stationary level of the two-state queue", "How much fluid does the simplest queue hold in the long run?"
    )
    introduce(page)
    page.say(r"The phase has the stationary law $\pi$, with $\pi T = 0$:")
    (null,) = T.T.nullspace()
    pi = page.step(r"\pi", null.T / sum(null), sympy.Matrix([[mu, lam]]) / (lam + mu))
    page.say(r"The queue is stable if its drift is negative, that is if $\beta\lambda > \alpha\mu$:")
    page.step(r"\pi C \mathbf{1}", sum(pi * C), (alpha * mu - beta * lam) / (lam + mu))

    page.say(
        r"""The row $f(x)$ of densities obeys $f'(x) C = f(x) T$. As much fluid crosses a level upwards as downwards,
        so $f$ is a multiple of $(1/\alpha, 1/\beta)$. The equation then leaves one exponential, with the rate"""
    )
    shape = sympy.Matrix([[1 / alpha, 1 / beta]])
    eta = page.step(r"\eta", -(shape * T)[0] / (shape * C)[0], lam / alpha - mu / beta)
    page.check(-eta * shape * C, shape * T)

    page.say(r"The buffer is never empty in the up phase, so that density integrates to $\pi_+$. Hence")
    density = page.define("f(x)", pi[0] * eta * alpha * shape * sympy.exp(-eta * x))
    y = sympy.Symbol("y", positive=True)

    def above(function):
        return sympy.integrate(sympy.factor(function.subs(STABLE)).subs(x, y), (y, x, sympy.oo))

    page.check(above(density[0]).subs(x, 0), pi[0], STABLE)
    page.say("Summing over the phases and integrating gives the tail, and from it the atom and the mean:")
    weight = mu * (alpha + beta) / (beta * (lam + mu))
    tail = page.step("P(X > x)", above(sum(density)), weight * sympy.exp(-eta * x), STABLE)
    empty = page.step("P(X = 0)", 1 - tail.subs(x, 0), (beta * lam - alpha * mu) / (beta * (lam + mu)))
    claimed = alpha * mu * (alpha + beta) / ((lam + mu) * (beta * lam - alpha * mu))
    mean = page.step("E X", above(tail).subs(x, 0), claimed, STABLE)

    level = solution().level
    page.check(sympy.Matrix([level.sf(x), level.prob_empty(), level.mean()]), sympy.Matrix([tail, empty, mean]))
    page.say("These are `level.sf(x)`, `level.prob_empty()` and `level.mean()`.")
    return page


if __name__ == "__main__":
    print(derive().markdown())
