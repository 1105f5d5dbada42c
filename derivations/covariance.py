"""The Laplace transform of the covariance of the two-state level."""

import sympy
from sympy import Matrix, exp, oo

from derivations.busy_period import TRANSFORM
from derivations.integrals import integral
from derivations.page import Page
from derivations.two_state import C, T, alpha, beta, introduce, lam, mu, s, solution, x

psi, u, eta, p, mean, variance, k, N = sympy.symbols("Psi u eta p m v k N", positive=True)
ONES = sympy.ones(2, 1)
# The quadratic for Psi is linear in s.
S_OF_PSI = (1 - psi) * (beta * lam - alpha * mu * psi) / ((alpha + beta) * psi)
SHAPE = psi * (1 - psi) / ((lam + mu * psi) * (alpha + beta * psi))


def derive():
    page = Page(
        "The covariance of the two-state level",
        r"""How long does the level remember its past? This page finds the Laplace transform $\gamma(s)$ of
        $\mathrm{Cov}(X(0), X(t))$ in the stationary queue, in three steps: the law of the start, the mean level from
        a given start, and the covariance of the two.""",
    )
    introduce(page)
    work_out(page)
    page.say(r"This is `covariance_transform(s)`. Its [branch point](branch_point.md) gives the tail in time.")
    return page


def work_out(page):
    """Returns gamma(s), in the symbols that it defines on the page."""
    expected = _start(page)
    free, pushed = _from_a_given_start(page)

    def covariance(values):
        return expected((x - mean) * values)

    page.say("## The covariance")
    page.say(
        r"""Given the start, the mean of $X(t)$ has the transform $V = V_0 + V_1$. So $\gamma(s)$ is the covariance of
        $X$ and $V$ at the start. In $V_0$, the term $x/s$ gives $v/s$ and the constant gives nothing. The term that
        depends on the phase gives $k / (s (s + \lambda + \mu))$, with"""
    )
    page.step(k, (covariance(free) - variance / s) * s * (s + lam + mu), alpha * mu * (alpha + beta) / (lam + mu) ** 2)
    page.say(
        r"""For $V_1$ we need $E[V_1]$ and $E[X V_1]$. The first needs no work. A stationary start has the mean $m$ at
        all times, so $E[V] = m/s$, and $V_1$ must cancel the drift in $V_0$:"""
    )
    page.check(expected(free + pushed), mean / s)
    plain = page.step("E[V_1]", expected(pushed), beta * p / s**2)
    page.say(r"The second is the integral of $x e^{-(\eta + u) x}$, which is $1 / (\eta + u)^2$, times a constant:")
    claimed = mu * eta * (psi + alpha / beta) / ((lam + mu) * s * u * (eta + u) ** 2)
    weighted = page.step("E[X V_1]", expected(x * pushed), claimed)

    page.say(r"The quadratic for $\Psi$ is linear in $s$. Solving it for $s$ makes each factor a product:")
    page.step("s", s, S_OF_PSI)
    page.step("u", u, (1 - psi) * (lam + mu * psi) / ((alpha + beta) * psi))
    page.step(r"\eta + u", eta + u, s * (alpha + beta * psi) / (alpha * beta * (1 - psi)))
    page.say(r"With these, $E[X V_1] = N g(\Psi) / s^3$, where")
    shape = page.define(r"g(\Psi)", SHAPE)
    page.step(N, weighted * s**3 / shape, alpha * beta * mu * (alpha + beta) * p)

    page.say(r"Adding $E[X V_1] - m E[V_1]$ to the part from $V_0$ gives")
    g = sympy.Function("g")(psi)
    page.check(covariance(pushed), weighted - mean * plain)
    shown = variance / s + k / (s * (s + lam + mu)) - beta * p * mean / s**2 + N * g / s**3
    gamma = page.define(r"\gamma(s)", shown).subs(g, shape)
    page.check(gamma, covariance(free + pushed))
    page.check(gamma, solution().covariance_transform(s))
    return gamma


def _start(page):
    """Returns the expectation of a column of functions of the level, one for each phase."""
    page.say("## The start")
    page.say(
        r"""The [stationary level](level.md) has an atom $p$ at 0, in the down phase, and a row $f(x)$ of densities by
        phase. For a stable queue, $\beta\lambda > \alpha\mu$,"""
    )
    page.define(eta, lam / alpha - mu / beta)
    page.define(p, alpha * eta / (lam + mu))
    density = page.define("f(x)", mu * eta / (lam + mu) * exp(-eta * x) * Matrix([[1, alpha / beta]]))

    def expected(values):
        return p * values[1].subs(x, 0) + integral((density * values)[0], x, 0, oo)

    page.check(density.diff(x) * C, density * T)
    page.check(mu * p, alpha * density[0].subs(x, 0))
    page.check(expected(ONES), 1)
    page.say(r"Above 0 the level is exponential, and that part has the mass $1 - p$. So its mean and variance are")
    page.step(mean, expected(x * ONES), (1 - p) / eta)
    page.step(variance, expected(x**2 * ONES) - mean**2, (1 - p**2) / eta**2)
    return expected


def _from_a_given_start(page):
    page.say("## The mean level from a given start")
    page.say(
        r"""Let $V(x)$ be the Laplace transform in time of $E X(t)$ from the level $x$, with an entry for each starting
        phase. Conditioning on the first instant gives $(s - T) V - C V' = x \mathbf{1}$. Without the floor, the level
        would follow its drift $-\beta p$, and get a head start from its first phase:"""
    )

    def operator(values):
        return (s * sympy.eye(2) - T) * values - C * values.diff(x)

    head_start = page.define("h", (alpha + beta) / (lam + mu) * Matrix([lam, -mu]))
    h = sympy.Symbol("h")
    shown = page.define("V_0(x)", x / s - beta * p / s**2 + h / (s * (s + lam + mu)))
    free = head_start.applyfunc(lambda entry: shown.subs(h, entry))
    page.check(operator(free), x * ONES)

    page.say(
        r"""The floor adds something once the level has fallen to 0. By the page on the [busy period](busy_period.md),
        that time has the transform $e^{-ux}$ from the down phase, and $\Psi e^{-ux}$ from the up phase, with"""
    )
    page.define(psi, TRANSFORM)
    page.define(u, (s + mu * (1 - psi)) / beta)
    falling = Matrix([psi, 1]) * exp(-u * x)
    page.check(operator(falling).subs(x, 0), 0 * ONES)
    page.say(
        r"""So $V_1$ is a multiple of those. At level 0 the down phase stands still, and its equation lacks the term in
        $V'$. Both equations hold only if that entry of $V'(0)$ is 0. The slope $1/s$ of $V_0$ must be cancelled:"""
    )
    size = -free[1].diff(x) / falling[1].diff(x).subs(x, 0)
    return free, page.step("V_1(x)", size * falling, falling / (s * u))


if __name__ == "__main__":
    print(derive().markdown())
