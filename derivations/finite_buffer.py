"""The two-state queue with a finite buffer, and its loss."""

import sympy

from derivations.page import Page
from derivations.two_state import C, T, alpha, beta, introduce, lam, mu, solution, x

b, k, eta = sympy.symbols("b k eta", positive=True)


def derive():
    page = Page(
        "A finite buffer and its loss",
        "What share of its inflow does the two-state queue lose if its buffer is finite?",
    )
    introduce(page)
    page.say(r"Between 0 and the capacity $b$ the density has the same shape as in an [infinite buffer](level.md):")
    rate = {eta: page.define(r"\eta", lam / alpha - mu / beta)}
    density = page.define("f(x)", k * sympy.exp(-eta * x) * sympy.Matrix([[1 / alpha, 1 / beta]]))
    page.check(density.diff(x) * C, density * T, rate)

    page.say("Each atom loses mass when the phase changes, and gains the flux that reaches it. So")
    empty = page.step("P(X = 0)", beta * density[1].subs(x, 0) / mu, k / mu)
    full = page.step("P(X = b)", alpha * density[0].subs(x, b) / lam, k * sympy.exp(-eta * b) / lam)
    page.say("The total mass is one, which fixes")
    (scale,) = sympy.solve(empty + full + sympy.integrate(sum(density), (x, 0, b)) - 1, k)
    gap = beta * lam - alpha * mu * sympy.exp(-eta * b)
    scale = page.step("k", scale, lam * mu * (beta * lam - alpha * mu) / ((lam + mu) * gap), rate)

    page.say(
        r"""A full buffer loses fluid at rate $\alpha$. The inflow is $\alpha + \beta$ in the up phase and nothing in
        the other, so the share that is lost is"""
    )
    claimed = alpha * (beta * lam - alpha * mu) * sympy.exp(-eta * b) / ((alpha + beta) * gap)
    loss = page.step("p", (alpha * full / ((alpha + beta) * mu / (lam + mu))).subs(k, scale), claimed)
    page.say(r"At zero drift, $\mu = \beta\lambda/\alpha$, the exponential decay gives way to a power:")
    critical = sympy.limit(loss.subs(mu, beta * (lam / alpha - eta)), eta, 0)
    page.step("p", critical, alpha**2 / ((alpha + beta) * (alpha + lam * b)))

    exact = solution(capacity=b)
    ours = sympy.Matrix([exact.level.prob_empty(), exact.level.prob_full(), exact.loss.probability()])
    page.check(ours, sympy.Matrix([empty, full, loss]).subs(k, scale), rate)
    page.say("These are `level.prob_empty()`, `level.prob_full()` and `loss.probability()`.")
    return page


if __name__ == "__main__":
    print(derive().markdown())
