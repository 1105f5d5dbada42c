"""The stationary level under identical on-off sources (Anick, Mitra and Sondhi)."""

import sympy

import fluidsym as fs
from derivations.page import Page

a, c, n, k, x, y, R = sympy.symbols("a c n k x y R", positive=True)
z = sympy.Symbol("z", negative=True)


def derive():
    page = Page("Identical on-off sources")
    page.say(
        r"""Each of $n$ sources turns on at rate $a$, turns off at rate 1, and sends at rate 1 while on. The service
        rate is $c$. We seek solutions $\varphi\, e^{zx}$ of $F'(x) C = F(x) T$, that is $\varphi (T - zC) = 0$.
        For one source without service the matrix is"""
    )
    single = page.define("T_1 - z C_1", sympy.Matrix([[-a, a], [1, -1 - z]]))
    root = {R: sympy.sqrt((z + 1 - a) ** 2 + 4 * a)}
    page.say(r"Its eigenvalues $g_\pm$ and left eigenvectors $(\rho_\pm, 1)$ need one square root:")
    page.define("R", root[R])
    growth = {side: (side * R - z - 1 - a) / 2 for side in (1, -1)}
    ratio = {side: (z + 1 - a + side * R) / (2 * a) for side in (1, -1)}
    for side, label in ((1, "+"), (-1, "-")):
        vector = sympy.Matrix([[ratio[side], 1]])
        page.check(vector * single, growth[side] * vector, root)
        page.define(rf"(g_{label}, \rho_{label})", (growth[side], ratio[side]))

    page.say(
        r"""Independent sources multiply their eigenvectors and add their eigenvalues. If $k$ of them take $g_+$, then
        $\varphi_j$ is the coefficient of $y^j$ in $(\rho_+ + y)^k (\rho_- + y)^{n-k}$. With the service, the total
        must vanish:"""
    )
    total = page.step("0", k * growth[1] + (n - k) * growth[-1] + c * z, (k - n / 2) * R + c * z - n * (z + 1 + a) / 2)
    page.say(r"Squaring leaves a quadratic in $z$ for each $k$. Each $k > c$ gives one negative root $z_k$:")
    squared = sympy.expand(total * total.subs(R, -R)).subs(R**2, root[R] ** 2)
    m, d = c - n / 2, n / 2 - k
    claimed = (m**2 - d**2) * z**2 - (m * n * (1 + a) + 2 * d**2 * (1 - a)) * z + (1 + a) ** 2 * k * (n - k)
    page.step("0", squared, claimed)

    page.say(
        r"""The buffer is never empty in an up phase. Since $\varphi_n = 1$, this makes $F_n$ and its first derivatives
        vanish at 0: a Vandermonde system in the $z_k$. Its solution gives

        $P(X > x) = \pi_n \sum_k (1 + \rho_+)^k (1 + \rho_-)^{n-k} e^{z_k x} \prod_{i \neq k} z_i / (z_i - z_k)$.
        Take $n = 3$, $a = 1/2$ and $c = 3/2$. The roots are"""
    )
    numbers = {n: 3, a: sympy.S.Half, c: sympy.Rational(3, 2)}
    roots = {j: min(sympy.solve(claimed.subs(numbers).subs(k, j), z)) for j in (2, 3)}
    vectors, weights = {}, {}
    for j, rate in roots.items():
        at_root = {R: sympy.solve(total.subs(numbers).subs({k: j, z: rate}), R)[0], z: rate, **numbers}
        page.check(R**2, root[R] ** 2, at_root)
        vectors[j] = ((ratio[1] + y) ** j * (ratio[-1] + y) ** (3 - j)).subs(at_root).expand()
        weights[j] = roots[5 - j] / (roots[5 - j] - rate) / 27
        page.define(f"z_{j}", rate)
    page.say(r"The weights meet both boundary conditions, $P(X > 0, \text{phase } j) = \pi_j$ for $j = 2, 3$, and so")
    for j, probability in ((2, sympy.Rational(6, 27)), (3, sympy.Rational(1, 27))):
        page.check(sum(weights[i] * vectors[i].coeff(y, j) for i in roots), probability)
    tail = sum(sympy.radsimp(weights[j] * vectors[j].subs(y, 1)).expand() * sympy.exp(roots[j] * x) for j in roots)
    page.step("P(X > x)", fs.on_off_sources(3, numbers[a], 1, 1, numbers[c]).solve_exact().level.sf(x), tail)
    page.say("This is `level.sf(x)`.")
    return page


if __name__ == "__main__":
    print(derive().markdown())
