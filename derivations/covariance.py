"""The Laplace transform of the covariance of the two-state level."""

import sympy

from derivations.busy_period import TRANSFORM
from derivations.page import Page
from derivations.two_state import DISCRIMINANT, C, T, alpha, beta, introduce, lam, mu, s, solution, x

psi, u, eta = sympy.symbols("Psi u eta", positive=True)
SLACK = beta * lam - alpha * mu
MEAN = alpha * mu * (alpha + beta) / ((lam + mu) * SLACK)
VARIANCE = alpha**2 * (beta**2 / SLACK**2 - 1 / (lam + mu) ** 2)

# In terms of u = -U(s), with Psi from U = (mu Psi - mu - s) / beta.
IN_U = {psi: (mu + s - beta * u) / mu, eta: SLACK / (alpha * beta)}
U_OF_S = (mu + s - mu * TRANSFORM) / beta


def conditional_mean():
    """The transform of E X(t) by starting phase, from level x: a free part and what the boundary adds."""
    free = x / s * sympy.ones(2, 1) + (s * sympy.eye(2) - T).inv() * C * sympy.ones(2, 1) / s
    return sympy.simplify(free), sympy.Matrix([psi, 1]) * sympy.exp(-u * x) / (s * u)


def weighted(values):
    """E[(X - E X) values(X, phase)] under the stationary law."""
    density = mu / (lam + mu) * eta * sympy.Matrix([[1, alpha / beta]]) * sympy.exp(-eta * x)
    terms = sympy.Add.make_args(sympy.expand((x - sympy.Symbol("m")) * (density * values)[0]))
    inside = 0
    for term in terms:
        constant, varying = term.as_independent(x)
        inside += constant * sympy.integrate(sympy.powsimp(varying), (x, 0, sympy.oo))
    return inside.subs("m", MEAN) - MEAN * SLACK / (beta * (lam + mu)) * values[1].subs(x, 0)


def derive():
    page = Page("The covariance of the two-state level")
    introduce(page)
    page.say(
        r"""Let $V(x)$ be the Laplace transform in time of $E X(t)$, by starting phase, from level $x$. Inside the
        buffer it solves $(s - T) V - C V' = x \mathbf{1}$. Without the boundary, the solution is"""
    )
    free, pushed = conditional_mean()

    def operator(values):
        return (s * sympy.eye(2) - T) * values - C * values.diff(x)

    page.check(operator(free), x * sympy.ones(2, 1))
    page.define("V_0(x)", free)
    page.say(
        r"""The boundary adds a bounded solution of the homogeneous equation. With the
        [busy-period transform](busy_period.md) $\Psi$ and $u = (\mu + s - \mu\Psi)/\beta$, it is"""
    )
    page.check(
        operator(pushed).subs(u, (mu + s - mu * psi) / beta).subs(psi, TRANSFORM) * sympy.exp(U_OF_S * x),
        sympy.zeros(2, 1),
    )
    page.define("V_1(x)", pushed)
    page.say(r"Its size is fixed by the wait at level 0, where the down phase obeys $(s - T) V = 0$, or $V' = 0$:")
    page.step("V_-'(0)", (free + pushed)[1].diff(x).subs(x, 0), sympy.Integer(0))

    page.say(
        r"""The transform of the covariance is $\gamma(s) = E[(X - E X)\, V(X)]$ under the
        [stationary law](level.md), whose decay rate is $\eta$. The free part gives"""
    )
    rest = sympy.factor(weighted(free).subs(IN_U) - VARIANCE / s)
    first = page.define(r"\gamma_0(s)", VARIANCE / s + rest)
    page.say("and the boundary part gives")
    second = page.define(r"\gamma_1(s)", sympy.factor(weighted(pushed).subs(IN_U)))

    # Both s and the square root are rational in Psi, which turns the comparison into one of polynomials.
    in_psi = (1 - psi) * (beta * lam - alpha * mu * psi) / ((alpha + beta) * psi)
    root = beta * lam / psi - alpha * mu * psi
    page.check(DISCRIMINANT.subs(s, in_psi), root**2)
    ours = solution().covariance_transform(s)
    (radical,) = {power for power in ours.atoms(sympy.Pow) if not power.exp.is_Integer}
    page.check(radical**2, DISCRIMINANT)
    derived = (first + second).subs(u, (mu + s - mu * psi) / beta)
    field = sympy.QQ.frac_field(alpha, beta, lam, mu, psi)
    left, right = (field.from_sympy(side.subs(radical, root).subs(s, in_psi)) for side in (ours, derived))
    page.check(field.to_sympy(left - right), 0)
    page.say(r"Their sum is `covariance_transform(s)`.")
    return page


if __name__ == "__main__":
    print(derive().markdown())
