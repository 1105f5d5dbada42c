"""Lundberg's formula for the chance of ruin, and Gerber's example with claims of two kinds."""

import sympy
from sympy import Rational, exp

import fluidsym as fs
from derivations.page import Page

c, lam, mu, u = sympy.symbols("c lambda mu u", positive=True)
y, R = sympy.symbols("y R", positive=True)


def _first_step(chance, premium, rate, claims):
    """c psi' - lambda psi + lambda E psi(u - claim), where psi is 1 below 0. `claims` maps a rate to its weight."""
    after = sum(
        weight
        * (
            sympy.integrate(sympy.expand(chance.subs(u, u - y) * own * exp(-own * y)), (y, 0, u), conds="none")
            + exp(-own * u)
        )
        for own, weight in claims.items()
    )
    return premium * chance.diff(u) - rate * chance + rate * after


def derive():
    page = Page("The chance of ruin", "How likely is it that an insurer with a given capital ever runs out of money?")
    page.say(
        r"""Premiums come in at the rate $c$, and claims at the rate $\lambda$. Each is exponential with the rate $\mu$.
        Let $\psi(u)$ be the chance of ruin from the capital $u$, and 1 for $u < 0$. Conditioning on the first instant
        gives $c \psi'(u) = \lambda \psi(u) - \lambda \mathrm{E}\, \psi(u - Y)$ for a claim $Y$."""
    )
    page.say(
        r"""Put in $\psi(u) = A e^{-Ru}$. The terms in $e^{-Ru}$ cancel if $R$ solves Lundberg's equation
        $\lambda (\mathrm{E}\, e^{RY} - 1) = cR$. Under the net profit condition $c \mu > \lambda$, its positive
        root is"""
    )
    (root,) = sympy.solve(sympy.cancel((lam * (mu / (mu - R) - 1) - c * R) / R), R)
    adjustment = page.step("R", root, mu - lam / c)
    page.say(r"The terms in $e^{-\mu u}$ cancel if $A = 1 - R / \mu$. So")
    chance = page.step(r"\psi(u)", (1 - adjustment / mu) * exp(-adjustment * u), lam / (c * mu) * exp(-adjustment * u))
    page.check(_first_step(chance, c, lam, {mu: 1}), 0)
    page.check(fs.risk_process(c, lam, fs.exponential(mu)).solve_exact().ruin(u).probability(), chance)

    page.say(
        r"""Gerber's example has $c = 1$, $\lambda = 3$, and claims of the rate 3 or 7 with equal weight. Lundberg's
        equation then has two positive roots,"""
    )
    claims = {3: Rational(1, 2), 7: Rational(1, 2)}
    equation = sympy.cancel((3 * (sum(weight * own / (own - R) for own, weight in claims.items()) - 1) - R) / R)
    roots = page.step("(R_1, R_2)", sympy.Matrix([sorted(sympy.solve(equation, R))]), sympy.Matrix([[1, 6]]))
    page.say(r"Each claim rate $\mu$ asks that $\sum_k A_k \mu / (\mu - R_k) = 1$, which fixes the two weights:")
    weights = sympy.Matrix([[own / (own - root) for root in roots] for own in claims]).solve(sympy.ones(2, 1))
    found = sum(weight * exp(-root * u) for weight, root in zip(weights, roots, strict=True))
    chance = page.step(r"\psi(u)", found, (24 * exp(-u) + exp(-6 * u)) / 35)
    page.check(_first_step(chance, 1, 3, claims), 0)
    insurer = fs.risk_process(1, 3, fs.hyperexponential(list(claims.values()), list(claims)))
    page.check(insurer.solve_exact().ruin(u).probability(), chance)
    page.say("Both are `ruin(u).probability()` of an `fs.risk_process`.")
    return page


if __name__ == "__main__":
    print(derive().markdown())
