"""The tail of the two-state correlation, from the branch point of its transform."""

import sympy
from sympy import sqrt

from derivations import covariance
from derivations.busy_period import TRANSFORM
from derivations.busy_tail import DECAY, OF_ROOT, ROOT_SLOPE
from derivations.covariance import S_OF_PSI, SHAPE, N, psi, variance
from derivations.page import Page
from derivations.two_state import DISCRIMINANT, STABLE_ROOTS, alpha, beta, introduce, lam, mu, s, solution

r, A, peak = sympy.symbols("r A Psi_*", positive=True)


def derive():
    page = Page(
        "The branch point and the tail of the correlation",
        r"""How fast does the correlation of $X(0)$ and $X(t)$ fall? The rightmost singularity of its Laplace transform
        decides. This page lists the singularities, and expands the transform at the rightmost.""",
    )
    introduce(page)
    earlier = Page("", "")
    gamma = covariance.work_out(earlier)
    page.say(
        r"""The page on the [covariance](covariance.md) finds its transform in terms of that of the
        [busy period](busy_period.md), $\Psi(s)$. The constants $k$, $m$, $p$, $N$ and the variance $v$ are given
        there."""
    )
    shape = page.define(r"g(\Psi)", SHAPE)
    rest = gamma - N * shape / s**3
    page.check(rest.diff(psi), 0)
    g = sympy.Function("g")(psi)
    page.check(page.define(r"\gamma(s)", rest + N * g / s**3).subs(g, shape), gamma)

    page.say("## The branch point")
    page.say(
        r"$\Psi$ holds a square root, which [vanishes](busy_tail.md) at $s = -r$. There it has the value $\Psi_*$:"
    )
    page.define(r, DECAY)
    page.check(DISCRIMINANT.subs(s, -r), 0)
    page.step(peak, TRANSFORM.subs(sqrt(DISCRIMINANT), 0).subs(s, -r), sqrt(beta * lam / (alpha * mu)))
    _poles(page, earlier.written_out(gamma, keep=psi))

    page.say("## The tail")
    page.say(r"Near the branch point, $\Psi \approx \Psi_* - A \sqrt{s + r} / (2\alpha\mu)$, with")
    page.define(A, ROOT_SLOPE)
    page.check(DISCRIMINANT.diff(s).subs(s, -r), A**2)
    root = sympy.Symbol("R")
    change = A * TRANSFORM.subs(sqrt(DISCRIMINANT), root).diff(root)
    page.check(change, -A / (2 * alpha * mu))
    page.say(r"Only $g(\Psi)$ feels that, through its derivative")
    top = alpha * lam * (1 - 2 * psi) - (alpha * mu + beta * lam + beta * mu) * psi**2
    slope = page.step(r"g'(\Psi)", shape.diff(psi), top / ((lam + mu * psi) ** 2 * (alpha + beta * psi) ** 2))
    page.say(r"So $\gamma(s) \approx \gamma(-r) + c \sqrt{s + r}$, with")
    computed = (gamma.diff(psi) * change).subs({psi: peak, s: -r})
    at_peak = sympy.Function("g'")(peak)
    coefficient = page.define("c", N * A * at_peak / (2 * alpha * mu * r**3)).subs(at_peak, slope.subs(psi, peak))
    page.check(coefficient, computed)
    page.say(
        r"""This is negative, since $\Psi_* > 1$. A term $\sqrt{s + r}$ [stands for](busy_tail.md)
        $-e^{-rt} t^{-3/2} / (2\sqrt{\pi})$. So the correlation falls as $\omega\, t^{-3/2} e^{-rt}$, just as the tail
        of the busy period does, with"""
    )
    page.check_positive(-top.subs(psi, 1 + sympy.Dummy(positive=True)).expand())
    c = sympy.Symbol("c")
    omega = page.step(r"\omega", c * OF_ROOT / variance, -c / (2 * sqrt(sympy.pi) * variance))
    omega = earlier.written_out(page.written_out(omega.subs(c, coefficient)))
    page.check(omega, solution().correlation_tail_constant(), STABLE_ROOTS)

    page.say(r"This is `correlation_tail_constant()`. For $\alpha = \lambda = \mu = 1$ and $\beta = 2$,")
    example = 27 * sqrt(3 * sqrt(2) / sympy.pi) * (673 + 474 * sqrt(2)) / 245
    page.step(r"\omega", omega.subs({alpha: 1, lam: 1, mu: 1, beta: 2}), example)
    return page


def _poles(page, gamma):
    page.say("## No pole lies further right")
    page.say(r"The quadratic for $\Psi$ gives $s$ as a function of $\Psi$:")
    in_psi = page.define(r"s(\Psi)", S_OF_PSI)
    page.check(in_psi.subs(psi, TRANSFORM), s)
    page.say(r"That makes $\gamma$ a rational function of $\Psi$. In lowest terms, its denominator is a multiple of")
    field = sympy.QQ.frac_field(psi, alpha, beta, lam, mu)
    bottom = field.from_sympy(gamma.subs(s, in_psi)).denom.as_expr()
    factors = [beta * lam - alpha * mu * psi, lam + mu * psi, beta + alpha * psi, alpha + beta * psi]
    claimed = page.define("d(\\Psi)", factors[0] ** 3 * sympy.Mul(*factors[1:]))
    page.check((bottom / claimed).diff(psi), 0)

    places = [in_psi.subs(psi, -factor.subs(psi, 0) / factor.diff(psi)) for factor in factors]
    page.say(
        r"""There is no factor $1 - \Psi$, and $\Psi(0) = 1$. So the powers of $1/s$ cancel, and 0 is no pole. The
        cubed factor could only vanish at $s = 0$ too, where it is $(\beta\lambda - \alpha\mu)^3 > 0$. The other zeros,
        $\Psi = -\lambda/\mu$ or $-\beta/\alpha$, and $\Psi = -\alpha/\beta$, can only be reached at"""
    )
    page.check(places[0], 0)
    page.check(places[1], places[2])
    first = page.step("s_1", places[1], -(lam + mu))
    second = page.step("s_2", places[3], -(beta * lam / alpha + alpha * mu / beta))
    page.say(r"Both lie left of the branch point, since the distances are squares:")
    page.check_positive(page.step("-r - s_1", -r - first, (sqrt(alpha * lam) + sqrt(beta * mu)) ** 2 / (alpha + beta)))
    square = (alpha * sqrt(alpha * mu) + beta * sqrt(beta * lam)) ** 2 / (alpha * beta * (alpha + beta))
    page.check_positive(page.step("-r - s_2", -r - second, square))


if __name__ == "__main__":
    print(derive().markdown())
