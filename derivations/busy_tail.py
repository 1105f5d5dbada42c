"""The tail of the two-state busy period."""

import sympy
from sympy import sqrt

from derivations.page import Page
from derivations.two_state import DISCRIMINANT, STABLE_ROOTS, C, T, alpha, beta, introduce, lam, mu, s, solution, t

DECAY = (sqrt(beta * lam) - sqrt(alpha * mu)) ** 2 / (alpha + beta)
# The square root in the transform is this multiple of sqrt(s + DECAY), to first order.
ROOT_SLOPE = 2 * sqrt(alpha + beta) * (alpha * beta * lam * mu) ** sympy.Rational(1, 4)
# A term sqrt(s) in a transform stands for this multiple of t^(-3/2).
OF_ROOT = -1 / (2 * sqrt(sympy.pi))


def derive():
    page = Page("The tail of the two-state busy period", "How fast does the chance of a long busy period $B$ fall?")
    theta = sympy.Symbol("theta", positive=True)
    introduce(page)
    page.say(r"The [transform](busy_period.md) $\Psi(s) = E e^{-sB}$ holds the square root of")
    discriminant = page.define("D(s)", DISCRIMINANT)
    page.say(r"Its rightmost singularity is the larger zero of $D$, at $s = -r$:")
    decay = page.define("r", DECAY)
    page.check(discriminant.subs(s, -decay), 0)
    page.say(
        r"The slope of $D$ there is positive, which marks the larger zero. So $\sqrt{D} \sim A \sqrt{s + r}$, with"
    )
    slope = page.define("A", ROOT_SLOPE)
    page.check(discriminant.diff(s).subs(s, -decay), slope**2)

    page.say(
        r"""The tail $P(B > t)$ has the transform $(1 - \Psi(s))/s$, whose singular part is therefore
        $-A \sqrt{s + r} / (2 \alpha \mu r)$. A term $\sqrt{s + r}$ stands for $-e^{-rt} t^{-3/2} / (2\sqrt{\pi})$:
        multiplying by $t$ is $-d/ds$, and $1 / \sqrt{s}$ is the transform of $1 / \sqrt{\pi t}$. So
        $P(B > t) \sim \omega\, t^{-3/2} e^{-rt}$ with"""
    )
    page.check(sympy.laplace_transform(t * OF_ROOT * t ** sympy.Rational(-3, 2), t, s, noconds=True), -sqrt(s).diff(s))
    quarter = sympy.Rational(1, 4)
    claimed = (beta * lam) ** quarter * (alpha + beta) ** (6 * quarter) / (alpha * mu) ** (3 * quarter)
    claimed /= 2 * sqrt(sympy.pi) * (sqrt(beta * lam) - sqrt(alpha * mu)) ** 2
    omega = page.step(r"\omega", -slope / (2 * alpha * mu * decay) * OF_ROOT, claimed)

    page.say(
        r"""Large deviations give the same rate. The cumulant function $\Gamma(\theta)$ is the growth rate of
        $E e^{\theta Y(t)}$ for the net input $Y(t)$. It is the larger eigenvalue of
        $T + \theta C$:"""
    )
    root = sqrt(((alpha + beta) * theta + mu - lam) ** 2 + 4 * lam * mu)
    cumulant = page.define(r"\Gamma(\theta)", ((alpha - beta) * theta - lam - mu + root) / 2)
    polynomial = (T + theta * C - s * sympy.eye(2)).det()
    page.check(polynomial.subs(s, cumulant), 0)
    page.say(
        r"At its minimum the characteristic polynomial has a double root in $\theta$. That happens at $\Gamma = -r$:"
    )
    page.check(sympy.discriminant(polynomial, theta), discriminant)
    double = sympy.solve(polynomial.diff(theta), theta)[0].subs(s, -DECAY)
    claimed = (lam - mu + (beta - alpha) * sqrt(lam * mu / (alpha * beta))) / (alpha + beta)
    minimiser = page.step(r"\theta^\star", double, claimed)

    exact = solution()
    ours = [exact.busy_period().decay_rate(), exact.busy_period().tail_constant(), exact.cumulant_minimiser()]
    page.check(sympy.Matrix(ours), sympy.Matrix([DECAY, omega, minimiser]), STABLE_ROOTS)
    page.say("These are `busy_period().decay_rate()`, `.tail_constant()` and `cumulant_minimiser()`.")
    return page


if __name__ == "__main__":
    print(derive().markdown())
