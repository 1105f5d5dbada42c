"""A chain with rates c under the change of measure exp(theta A(t)), where A is the integral of c."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.perron import perron_pair
from fluidsym.numerics.roots import Step, bracketed_root, newton_step


@dataclass(frozen=True)
class Additive:
    """A grows at the `rates` c, and time at the `clock` rates k, which are 1 or, in the stages of a jump, 0.

    The cumulant function Gamma(theta) is the s at which the largest eigenvalue of
    T + theta C + theta**2 v / 2 - s k is 0, where v holds the `variances` of any noise.
    """

    generator: Generator
    rates: Matrix
    clock: Matrix
    variances: Matrix
    # By direction, the generator of the phase in which a path that takes no time first reaches each level.
    ladders: Mapping[int, Generator]

    @cached_property
    def _instant(self) -> list[int]:
        return self.generator.others(self.clock.support())

    def _tilted(self, theta: Scalar) -> Generator:
        return Generator(self.generator.jumps, -(self.rates + self.variances * theta / 2) * theta)

    def exponent(self, theta: Scalar) -> Generator:
        """T + theta C censored to the phases that take time. Its largest eigenvalue is Gamma(theta)."""
        return self._tilted(theta).censored(self.clock.support())

    def extended(self, theta: Scalar, eigenvector: Matrix) -> Matrix:
        """An eigenvector of `exponent`, with its entries for the stages."""
        if not self._instant:
            return eigenvector
        timed, instant, size = self.clock.support(), self._instant, self.generator.size
        landing = self._tilted(theta).restricted(instant).sojourn @ self.generator.jumps[instant, timed]
        return (eigenvector.T.placed(timed, size) + (landing @ eigenvector).T.placed(instant, size)).T

    def stages(self, direction: int) -> Generator:
        """Of the jumps in this direction. Gamma is finite for theta * direction below their slowest decay."""
        return self.ladders[direction] if self._instant else self.generator.restricted([])


class Tilted:
    """With v the positive eigenvector of T + theta C - Gamma k, the rates of the chain become T_ij v_j / v_i.

    The new `drift` and `variance` are Gamma' and Gamma''. `head_start` solves Poisson's equation for the rates: it is
    how much more input, in the long run, a start in each phase brings.
    """

    def __init__(self, process: Additive, theta: Scalar, eigenvector: Matrix) -> None:
        self.eigenvector = vector = process.extended(theta, eigenvector)
        self.generator = Generator(process.generator.jumps.times(vector.T).over(vector))
        self.distribution = self.generator.stationary()
        time = (self.distribution @ process.clock).item()
        rates = process.rates + process.variances * theta
        self.drift = (self.distribution @ rates).item() / time
        excess = rates - process.clock * self.drift
        self.head_start = self.generator.deviation(self.distribution, excess)
        self.variance = (self.distribution @ (excess.times(self.head_start) * 2 + process.variances)).item() / time


def cumulant_minimiser(
    arithmetic: Rounded, process: Additive, drift: Scalar, slowest_decay: Callable[[Generator], Scalar]
) -> Scalar:
    """The root of Gamma', by Newton's method."""

    def tilted(size: Fraction) -> Tilted:
        theta = arithmetic.number(size * direction)
        return Tilted(process, theta, perron_pair(arithmetic, process.exponent(theta))[1])

    def newton(size: Fraction) -> Step:
        chain = tilted(size)
        slope = chain.drift * direction
        return newton_step(arithmetic, size, slope / chain.variance, arithmetic.sign(slope))

    if (direction := -arithmetic.sign(drift)) == 0:
        return arithmetic.number(0)
    plain, stages = tilted(Fraction(0)), process.stages(direction)
    speeds = arithmetic.column(map(abs, process.rates.entries()))
    arithmetic.expect_magnification((plain.distribution @ speeds).item() / drift)
    start = arithmetic.fraction(abs(drift) / (plain.distribution @ process.clock).item() / plain.variance)
    end = arithmetic.fraction(slowest_decay(stages)) if stages.size else None
    start = start if end is None else min(start, end / 2)
    return arithmetic.number(direction * bracketed_root(newton, start, (Fraction(0), end), arithmetic.bits))
