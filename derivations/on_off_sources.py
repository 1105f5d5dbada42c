"""The stationary level under identical on-off sources (Anick, Mitra and Sondhi)."""

import sympy
from sympy import Matrix, Rational

import fluidsym as fs
from derivations.page import Page

a, c, n, k, x, y, R = sympy.symbols("a c n k x y R", positive=True)
z = sympy.Symbol("z", negative=True)
g_plus, g_minus, rho_plus, rho_minus = sympy.symbols("g_+ g_- rho_+ rho_-")


def derive():
    page = Page("Identical on-off sources", "What is the stationary level of a buffer that many equal sources share?")
    page.say(
        r"""Each of $n$ sources turns on at rate $a$, turns off at rate 1, and sends at rate 1 while on. The service
        rate $c$ is not a whole number, and exceeds the mean inflow $na / (1 + a)$. The phase is the number of sources
        that are on. It has the generator $T$ and the stationary law $\pi$, and $C$ is the diagonal matrix of net
        rates. The row $F(x)$ of $P(X \le x, \text{phase } j)$ obeys $F'(x) C = F(x) T$."""
    )
    total = _exponentials(page)
    quadratic = _count_roots(page, total)
    _weights(page, total, quadratic)
    return page


def _exponentials(page):
    page.say("## Exponential solutions")
    page.say(
        r"""A solution $\varphi\, e^{zx}$ needs $\varphi (T - zC) = 0$. For one source without service the matrix is"""
    )
    single = page.define("T_1 - z C_1", Matrix([[-a, a], [1, -1 - z]]))
    page.say(r"Its eigenvalues $g_\pm$ and left eigenvectors $(\rho_\pm, 1)$ need one square root:")
    page.define(R, sympy.sqrt((z + 1 - a) ** 2 + 4 * a))
    for side, growth, ratio in ((1, g_plus, rho_plus), (-1, g_minus, rho_minus)):
        page.define(growth, (side * R - z - 1 - a) / 2)
        page.define(ratio, (z + 1 - a + side * R) / (2 * a))
        page.check(Matrix([[ratio, 1]]) * single, growth * Matrix([[ratio, 1]]))
    page.say(
        r"""Independent sources multiply their eigenvectors and add their eigenvalues. If $k$ of them take $g_+$, then
        $\varphi_j$ is the coefficient of $y^j$ in $(\rho_+ + y)^k (\rho_- + y)^{n-k}$. With the service, the total
        must vanish. It is"""
    )
    return page.step("h_k(z)", k * g_plus + (n - k) * g_minus + c * z, (k - n / 2) * R + c * z - n * (z + 1 + a) / 2)


def _count_roots(page, total):
    page.say("## Which solutions decay")
    page.say(r"The rule is that $h_k$ has one negative zero $z_k$ if $k > c$, and none otherwise. First let $k < c$:")
    page.step("h_k(z)", total, k * (g_plus + z) + (n - k) * g_minus + (c - k) * z)
    page.say(
        r"""For $z < 0$ no term is positive, and the last is negative. That is because $R$ is less than $1 + a - z$, and
        more than $|1 + a + z|$:"""
    )
    page.check(Matrix([g_plus + z, g_minus]), Matrix([R - (1 + a - z), -R - (1 + a + z)]) / 2)
    page.check_positive(page.step("(1 + a - z)^2 - R^2", (1 + a - z) ** 2 - R**2, -4 * z))
    page.check_positive(page.step("R^2 - (1 + a + z)^2", R**2 - (1 + a + z) ** 2, -4 * a * z))

    page.say(r"Now let $k > c$. Far to the left $h_k$ is positive, and at 0 it is negative for $k < n$:")
    h, root = page.written_out(total), page.written_out(R)
    page.step(r"\lim_{z \to -\infty} h_k(z) / z", sympy.limit((h / z).subs(z, -x), x, sympy.oo), c - k)
    page.step("h_k(0)", h.subs(z, 0), -(n - k) * (1 + a))
    page.say(r"For $k = n$ it is 0 there, but rising, since the queue is stable:")
    page.step("h_n'(0)", h.diff(z).subs({z: 0, k: n}), c - n * a / (1 + a))
    page.say(r"So it has a negative zero. It has only one, since it is convex or concave throughout:")
    page.step("h_k''(z)", h.diff(z, 2), 2 * a * (2 * k - n) / R**3)

    page.say(
        r"To find that zero, multiply by $h_{n-k}$, which differs only in the sign of $R$. This leaves a quadratic:"
    )
    page.check(total.subs(k, n - k), total.subs(R, -R))
    m, d = c - n / 2, n / 2 - k
    claimed = (m**2 - d**2) * z**2 - (m * n * (1 + a) + 2 * d**2 * (1 - a)) * z + (1 + a) ** 2 * k * (n - k)
    quadratic = page.step("h_k(z) h_{n-k}(z)", total * total.subs(k, n - k), claimed)
    page.say(
        r"""It has a negative root for each of $k$ and $n - k$ that exceeds $c$, so it can have two. As $h_k$ grows with
        $k$, the one nearer to 0 then belongs to the larger. For $n = 10$, $a = 1/10$ and $c = 3/2$,"""
    )
    page.check(h.diff(k), root)
    numbers = {n: 10, a: Rational(1, 10), c: Rational(3, 2)}
    for j, rate in zip((2, 8), sorted(sympy.solve(quadratic.subs(numbers).subs(k, 2), z)), strict=True):
        _solve_for_root(page, total, numbers | {k: j, z: page.define(f"z_{j}", rate)})
    return quadratic


def _solve_for_root(page, total, point):
    """The value of R at which h_k vanishes, once it is seen to be the positive square root."""
    (value,) = sympy.solve(total.subs(point), R)
    page.check(R**2, value**2, point)
    page.check_positive(value)
    return value


def _weights(page, total, quadratic):
    page.say("## The weights")
    page.say(
        r"""So $F(x) = \pi - \pi_n \sum_{k > c} w_k \varphi^{(k)} e^{z_k x}$, with as many weights as there are up
        phases. The buffer is never empty in an up phase. The phase moves by single steps, so the equation makes $F_n$
        vanish at 0 with its derivatives, as many conditions as weights. Since $\varphi_n = 1$, they say that
        $\sum_k w_k z_k^j$ is 1 for $j = 0$, and then 0. Lagrange's interpolation at 0 solves that, with
        $w_k = \prod_{i \neq k} z_i / (z_i - z_k)$. Summing over the phases,"""
    )
    page.say(r"$$ P(X > x) = \pi_n \sum_{k > c} w_k (1 + \rho_+)^k (1 + \rho_-)^{n-k} e^{z_k x}, $$")
    page.say(r"with $\rho_\pm$ taken at $z_k$. For $n = 3$, $a = 1/2$ and $c = 3/2$ the zeros are")
    numbers = {n: 3, a: sympy.S.Half, c: Rational(3, 2)}
    roots = {j: page.define(f"z_{j}", min(sympy.solve(quadratic.subs(numbers).subs(k, j), z))) for j in (2, 3)}
    law = [sympy.binomial(3, j) * Rational(1, 3) ** j * Rational(2, 3) ** (3 - j) for j in range(4)]
    terms = {}
    for j, rate in roots.items():
        point = numbers | {k: j, z: rate}
        vector = page.written_out((rho_plus + y) ** k * (rho_minus + y) ** (n - k), keep=R)
        weight = sympy.prod(other / (other - rate) for i, other in roots.items() if i != j)
        terms[rate] = (law[3] * weight * vector.subs(point | {R: _solve_for_root(page, total, point)})).expand()
    page.say(r"The weights meet both conditions, $P(X > 0, \text{phase } j) = \pi_j$ for $j = 2, 3$, and so")
    for j in roots:
        page.check(sum(term.coeff(y, j) for term in terms.values()), law[j])
    tail = sum(sympy.radsimp(term.subs(y, 1)).expand() * sympy.exp(rate * x) for rate, term in terms.items())
    page.step("P(X > x)", fs.on_off_sources(3, numbers[a], 1, 1, numbers[c]).solve_exact().level.sf(x), tail)
    page.say("This is `level.sf(x)`.")


if __name__ == "__main__":
    print(derive().markdown())
