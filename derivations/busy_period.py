"""The busy period of the two-state queue: transform, mean and density."""

import sympy

from derivations.page import Page
from derivations.two_state import DISCRIMINANT, STABLE, alpha, beta, introduce, lam, mu, s, solution, t

TRANSFORM = ((alpha + beta) * s + alpha * mu + beta * lam - sympy.sqrt(DISCRIMINANT)) / (2 * alpha * mu)


def derive():
    page = Page(
        "The busy period of the two-state queue",
        "How long does the buffer stay non-empty?",
    )
    psi, u = sympy.symbols("Psi u")
    introduce(page)
    page.say(
        r"""Let $\Psi = E e^{-s B}$ for the busy period $B$. While the level falls by $dx$, time $dx/\beta$ passes,
        and with chance $\mu\,dx/\beta$ a whole new busy period intervenes. So a fall by $x$ has the transform
        $e^{U x}$, with"""
    )
    U = page.define("U", (mu * psi - mu - s) / beta)
    page.say(r"The first rise lasts an exponential time, and the fall from its top follows:")
    rate = sympy.Symbol("r", positive=True)
    first = sympy.integrate(lam * sympy.exp(-rate * t), (t, 0, sympy.oo)).subs(rate, lam + s - alpha * u)
    page.step(r"\Psi", first, lam / (lam + s - alpha * u))
    page.say(r"With $u = U$ this is a quadratic equation, the Riccati equation for one phase each way:")
    quadratic = alpha * mu * psi**2 - ((alpha + beta) * s + alpha * mu + beta * lam) * psi + beta * lam
    page.step("0", beta * (lam - psi * (lam + s - alpha * U)), quadratic)

    page.say(r"A transform vanishes as $s$ grows, which picks the smaller root:")
    transform = page.define(r"\Psi(s)", TRANSFORM)
    page.check(quadratic.subs(psi, transform), 0)
    page.check(sympy.limit(transform, s, sympy.oo), 0)
    page.say(r"For a stable queue $\Psi(0) = 1$, and differentiating the quadratic there gives the mean:")
    page.check(sympy.sqrt(sympy.factor(DISCRIMINANT.subs(s, 0).subs(STABLE))), beta * lam - alpha * mu, STABLE)
    slope = (quadratic.diff(s) / quadratic.diff(psi)).subs({s: 0, psi: 1})
    mean = page.step("E B", slope, (alpha + beta) / (beta * lam - alpha * mu))

    page.say(r"To invert, write $\Psi$ as a multiple of $p - \sqrt{p^2 - c^2}$, where $p = s + a$ and")
    a = page.define("a", (alpha * mu + beta * lam) / (alpha + beta))
    c = page.define("c", 2 * sympy.sqrt(alpha * beta * lam * mu) / (alpha + beta))
    page.check((alpha + beta) ** 2 * ((s + a) ** 2 - c**2), DISCRIMINANT)
    page.say(
        r"""Expand that in powers of $1/p$ and invert term by term, with $p^{-n-1}$ becoming $e^{-at} t^n / n!$.
        The terms are those of the series of $c I_1(ct)/t$; the $k$-th has the coefficient"""
    )
    k = sympy.Symbol("k", integer=True, nonnegative=True)
    from_root = (-1) ** k * sympy.binomial(sympy.S.Half, k + 1) / sympy.factorial(2 * k)
    from_bessel = page.define(
        r"[c^{2k+2} t^{2k}]", 1 / (2 ** (2 * k + 1) * sympy.factorial(k) * sympy.factorial(k + 1))
    )
    page.check(from_root.subs(k, 0), from_bessel.subs(k, 0))
    page.check(sympy.hypersimp(from_root, k), sympy.hypersimp(from_bessel, k))
    page.say("So the density is")
    claimed = sympy.sqrt(beta * lam / (alpha * mu)) * sympy.exp(-a * t) * sympy.besseli(1, c * t) / t
    scaled = (alpha + beta) / (2 * alpha * mu) * sympy.exp(-a * t) * c * sympy.besseli(1, c * t) / t
    density = page.step("f(t)", scaled, claimed)

    busy = solution().busy_period()
    page.check(sympy.Matrix([busy.lst(s), busy.mean(), busy.pdf(t)]), sympy.Matrix([transform, mean, density]))
    page.say("These are `busy_period().lst(s)`, `.mean()` and `.pdf(t)`.")
    return page


if __name__ == "__main__":
    print(derive().markdown())
