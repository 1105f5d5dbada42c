"""What a careful user would write without fluidsym."""

import flint
import mpmath


def _blocks(generator, rates, matrix):
    """The generator per unit of level, cut by up and down phases."""
    sides = [[i for i, rate in enumerate(rates) if sign * rate > 0] for sign in (1, -1)]
    return [
        matrix([[(generator[i][j], abs(rates[i])) for j in columns] for i in rows])
        for rows in sides
        for columns in sides
    ]


def _doubling(blocks, identity, inverse, is_small):
    """The structure-preserving doubling algorithm, for as many up as down phases."""
    up_up, up_down, down_up, down_down = blocks
    one = identity(len(up_up.tolist()))
    shift = max(-float(block[i, i]) for block in (up_up, down_down) for i in range(len(block.tolist())))
    A, D = inverse(one * shift - up_up), inverse(one * shift - down_down)
    W = inverse(one * shift - up_up - up_down * D * down_up) * (2 * shift)
    V = inverse(one * shift - down_down - down_up * A * up_down) * (2 * shift)
    E, F, G, H = one - V, one - W, D * down_up * W, W * up_down * D
    while True:
        left, right = E * inverse(one - G * H), F * inverse(one - H * G)
        increment = right * H * E
        E, F, G, H = left * E, right * F, G + left * G * F, H + increment
        if is_small(increment):
            return H


def mpmath_psi(generator, rates, digits):
    with mpmath.workdps(digits):
        blocks = _blocks(
            generator, rates, lambda rows: mpmath.matrix([[mpmath.mpf(a) / b for a, b in r] for r in rows])
        )
        return _doubling(blocks, mpmath.eye, mpmath.inverse, lambda m: mpmath.mnorm(m, 1) < 10.0 ** (5 - digits))


def arb_psi(generator, rates, digits):
    def identity(size):
        return flint.arb_mat(size, size, 1)

    with flint.ctx.workdps(digits):
        blocks = _blocks(generator, rates, lambda rows: flint.arb_mat([[flint.arb(a) / b for a, b in r] for r in rows]))
        return _doubling(
            blocks,
            identity,
            lambda m: m.mid().solve(identity(m.nrows()), algorithm="approx"),
            lambda m: abs(m[0, 0].mid()) < 10.0 ** (5 - digits),
        )


def arb_product(size, digits):
    """A function that multiplies two matrices of full-length numbers."""
    with flint.ctx.workdps(digits):
        matrix = flint.arb_mat(size, size, [flint.arb(k + 2).sqrt() for k in range(size * size)]).mid()

    def multiply():
        with flint.ctx.workdps(digits):
            return matrix * matrix

    return multiply


def spectral_tail(generator, rates, x, digits):
    """P(X > x) = -sum of a_k v_k exp(z_k x) 1, with no mass at 0 in up phases."""
    with mpmath.workdps(digits):
        size, up = len(rates), [i for i, rate in enumerate(rates) if rate > 0]
        transposed = mpmath.matrix(generator).T
        stationary = mpmath.lu_solve(transposed + mpmath.ones(size), mpmath.ones(size, 1))
        values, vectors = mpmath.eig(mpmath.diag([1 / mpmath.mpf(rate) for rate in rates]) * transposed)
        stable = sorted(range(size), key=lambda k: values[k].real)[: len(up)]
        weights = mpmath.lu_solve([[vectors[i, k] for k in stable] for i in up], [stationary[i] for i in up])
        return sum(
            a * sum(vectors[:, k]) * mpmath.exp(values[k] * x) for a, k in zip(weights, stable, strict=True)
        ).real
