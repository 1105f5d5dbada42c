"""What every density on an interval (0, top) offers, and quantiles by root finding."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from fluidsym.arithmetic.base import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UndecidedError


class Density(ABC):
    """A non-negative function, not normalised. Its arguments are `Arithmetic.point`s."""

    @abstractmethod
    def at(self, x: Any) -> Scalar: ...

    @abstractmethod
    def below(self, x: Any) -> Scalar:
        """The integral from 0 to x."""

    @abstractmethod
    def above(self, x: Any) -> Scalar:
        """The integral from x to the top."""

    @abstractmethod
    def moment(self, order: int) -> Scalar: ...

    @abstractmethod
    def transform(self, s: Scalar) -> Scalar:
        """The integral of exp(-s x) times the density."""

    @abstractmethod
    def split(self, below: Scalar, above: Scalar) -> Scalar:
        """The point with these masses on its two sides."""

    def moment_from_top(self, order: int) -> Scalar | None:
        """The moment of top - x, where that is a more accurate way to the variance."""
        return None


def find_split(
    arithmetic: Rounded, density: Density, below: Scalar, above: Scalar, top: Fraction | None
) -> Scalar:
    """`Density.split` by Newton's method on the logarithm of the smaller side, inside a bracket."""
    is_left = arithmetic.sign(below - above) < 0
    mass_at, target, direction = (density.below, below, 1) if is_left else (density.above, above, -1)

    def newton(x: Fraction) -> tuple[int, Fraction | None, bool]:
        mass = mass_at(x)
        excess = arithmetic.difference(mass, target) / target
        side = arithmetic.sign(excess) * direction
        slope = density.at(x)
        if not arithmetic.sign(mass) or not arithmetic.sign(slope):
            return side, None, side == 0
        error = arithmetic.log(mass / target) if arithmetic.log2(excess) > -4 else excess
        step = direction * error * mass / slope
        relative_step = arithmetic.log2(step) - arithmetic.log2(arithmetic.number(x))
        if relative_step > 8:
            return side, None, False
        if relative_step < -2 * arithmetic.bits:
            return side, None, True
        is_close = max(arithmetic.log2(error), relative_step) < -0.6 * arithmetic.bits
        return side, arithmetic.fraction(arithmetic.number(x) - step), is_close

    start = arithmetic.fraction(density.moment(1) / density.moment(0)) if top is None else top / 2
    return arithmetic.number(_bracketed_root(newton, start, top, arithmetic.bits))


def _bracketed_root(
    newton: Callable[[Fraction], tuple[int, Fraction | None, bool]],
    x: Fraction,
    high: Fraction | None,
    bits: int,
) -> Fraction:
    """`newton(x)` gives the side of the root that x lies on, a better x, and whether that is final."""
    low, stride = Fraction(0), Fraction(2)
    last_move: Fraction | None = None
    for _ in range(8 * bits):
        side, proposal, is_final = newton(x)
        if is_final:
            return x if proposal is None else proposal
        low, high = (x, high) if side < 0 else (low, x)
        if high is not None and (high - low) * 2 ** (bits - 2) < high:
            return x
        is_inside = proposal is not None and low < proposal and (high is None or proposal < high)
        if proposal is None or not is_inside or (last_move and abs(proposal - x) > last_move / 2):
            if high is None or not low:
                proposal = x * stride if high is None else x / stride
                stride *= stride
            else:
                proposal = _middle(low, high)
        last_move, x = abs(proposal - x), proposal
    raise UndecidedError("the search for a quantile did not converge")


def _middle(low: Fraction, high: Fraction) -> Fraction:
    """The geometric middle, roughly, of a wide bracket; the arithmetic one of a narrow bracket."""
    octaves = int(high / low).bit_length()
    return low * 2 ** (octaves // 2) if octaves > 3 else (low + high) / 2
