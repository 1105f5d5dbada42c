"""The busy-period density of a 10-phase model at 30 digits, beside `mpmath.invertlaplace`.

Run with `python -m benchmarks.inversion`.
"""

from fractions import Fraction

import mpmath

import fluidsym as fs
from benchmarks.common import dense_model, report, timed

DIGITS = 30
TIME = Fraction(1)


def by_eigenvectors(generator, rates, t):
    """De Hoog's method stays on a vertical line, and so is the one of mpmath's that is safe here."""
    half = len(rates) // 2
    per_level = mpmath.diag([1 / mpmath.mpf(rate) for rate in rates])

    def transform(s):
        values, vectors = mpmath.eig(per_level * (mpmath.matrix(generator) - s * mpmath.eye(len(rates))))
        chosen = sorted(range(len(rates)), key=lambda k: values[k].real)[half:]
        basis = mpmath.matrix([[vectors[i, k] for k in chosen] for i in range(len(rates))])
        return (basis[0, :] * mpmath.lu_solve(basis[half:, :], mpmath.ones(half, 1)))[0]

    return mpmath.invertlaplace(transform, mpmath.mpf(t.numerator) / t.denominator, method="dehoog")


def main():
    generator, rates = dense_model(10)
    mpmath.mp.dps = DIGITS

    def density(times):
        return fs.FluidQueue(generator, rates).solve(DIGITS).busy_period(phase=0).pdf(times)

    fs.two_state(1, 2, 1, 1).solve().busy_period().pdf(1)  # Imports are not part of the work.
    theirs, baseline = timed(lambda: by_eigenvectors(generator, rates, TIME))
    ours, one = timed(lambda: density(TIME), repeat=3)
    _, curve = timed(lambda: density([TIME * k / 100 for k in range(1, 201)]), repeat=3)
    assert abs(ours / theirs - 1) < 1e-28, (ours, theirs)
    report("one value: times faster than invertlaplace", baseline / one, f"{one:.2f} s against {baseline:.1f} s")
    report("200 values on (0, 2]: cost in single values", curve / one, f"{curve:.2f} s")


if __name__ == "__main__":
    main()
