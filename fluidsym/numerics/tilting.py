"""A chain with rates c under the change of measure exp(theta A(t)), where A is the integral of c."""

from __future__ import annotations

from fractions import Fraction

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.perron import perron_pair
from fluidsym.numerics.roots import Step, bracketed_root, newton_step


def exponent(generator: Generator, rates: Matrix, theta: Scalar) -> Generator:
    """T + theta C, whose largest eigenvalue is the cumulant function Gamma(theta)."""
    return Generator(generator.jumps, -rates * theta)


class Tilted:
    """With v the positive eigenvector of T + theta C, the jump rates become T_ij v_j / v_i.

    The new `drift` and `variance` are Gamma' and Gamma''. `head_start` solves Poisson's equation for the rates: it is
    how much more input, in the long run, a start in each phase brings.
    """

    def __init__(self, generator: Generator, rates: Matrix, eigenvector: Matrix) -> None:
        self.eigenvector = eigenvector
        self.generator = Generator(generator.jumps.times(eigenvector.T).over(eigenvector))
        self.distribution = self.generator.stationary()
        self.drift = (self.distribution @ rates).item()
        excess = rates - rates.arithmetic.ones(generator.size) * self.drift
        self.head_start = self.generator.deviation(self.distribution, excess)
        self.variance = 2 * (self.distribution @ excess.times(self.head_start)).item()


def cumulant_minimiser(arithmetic: Rounded, generator: Generator, rates: Matrix, drift: Scalar) -> Scalar:
    """The root of Gamma', by Newton's method."""

    def tilted(theta: Fraction) -> Tilted:
        return Tilted(
            generator, rates, perron_pair(arithmetic, exponent(generator, rates, arithmetic.number(theta)))[1]
        )

    def newton(size: Fraction) -> Step:
        chain = tilted(size * direction)
        slope = chain.drift * direction
        return newton_step(arithmetic, size, slope / chain.variance, arithmetic.sign(slope))

    direction, plain = -arithmetic.sign(drift), tilted(Fraction(0))
    if direction == 0:
        return arithmetic.number(0)
    arithmetic.expect_magnification((plain.distribution @ arithmetic.column(map(abs, rates.entries()))).item() / drift)
    start = arithmetic.fraction(abs(drift) / plain.variance)
    return arithmetic.number(direction * bracketed_root(newton, start, (Fraction(0), None), arithmetic.bits))
