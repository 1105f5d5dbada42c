"""Laplace inversion on a vertical line: the trapezoid rule, with Euler's summation of its tail.

The line lies right of every singularity, so it crosses no branch cut. The method converges fast where
the function is smooth, and slowly next to a kink, where it says so.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.rationals import ExactComplex, log2

# Times within this ratio share their nodes.
_SHARING_RATIO = Fraction(5, 4)
# Damping makes the aliasing small, and undoing it costs this share of the bits.
_LOST_SHARE = 1 / 3


class Bromwich:
    """f from its transform, which must be real on the real axis and analytic right of -`decay`."""

    def __init__(self, arithmetic: Rounded, transform: Callable[[Scalar], Scalar], decay: Scalar) -> None:
        self._arithmetic, self._transform, self._decay = arithmetic, transform, decay
        self._nats = arithmetic.bits * (1 - _LOST_SHARE) * math.log(2)
        self._values: dict[Fraction, list[Scalar]] = {}

    def at(self, t: Fraction, frequency: Callable[[float], float], patience: int) -> Scalar | None:
        """f(t), or None if `patience` doublings of the number of nodes do not settle it.

        `frequency(n)` bounds t times the frequency of any oscillation that has decayed by less than exp(-n).
        Those are summed in full, since no comparison of smoothed sums would show that one is missing.
        """
        arithmetic = self._arithmetic
        arithmetic.expect_loss(arithmetic.bits * _LOST_SHARE)
        span = _SHARING_RATIO ** math.ceil(log2(t) / log2(_SHARING_RATIO))
        smoothed = math.ceil(self._nats * 0.9)
        plain = math.ceil(max(0.6 * self._nats, frequency(self._nats) * _SHARING_RATIO / math.pi))
        previous = None
        for doubling in range(patience + 1):
            if plain + smoothed > limits.TRANSFORM_VALUES:
                break
            value, size = self._sum(t, span, plain, smoothed)
            noise = arithmetic.log2(size) - arithmetic.bits
            if previous is not None and arithmetic.log2(value - previous) < noise + 12:
                arithmetic.expect_loss(min(arithmetic.log2(size) - arithmetic.log2(value), 2 * arithmetic.bits))
                return value
            stretch = 2 if doubling else 1.15
            previous, plain, smoothed = value, math.ceil(plain * stretch), math.ceil(smoothed * stretch)
        return None

    def _sum(self, t: Fraction, span: Fraction, plain: int, smoothed: int) -> tuple[Scalar, Scalar]:
        """The value, and the size of the terms that cancelled to give it."""
        arithmetic = self._arithmetic
        abscissa = arithmetic.number(self._nats / 2) / arithmetic.number(span) - self._decay
        spacing = arithmetic.number(ExactComplex(Fraction(0), 1 / span)) * arithmetic.pi()
        values = self._values.setdefault(span, [])
        while len(values) < plain + smoothed:
            values.append(self._transform(abscissa + spacing * len(values)))

        weights, remaining = [Fraction(1, 2)] + [Fraction(1)] * (plain - 1), 2**smoothed
        for k in range(smoothed):
            remaining -= math.comb(smoothed, k)
            weights.append(Fraction(remaining, 2**smoothed))
        turn = spacing * arithmetic.number(t)
        terms = [
            (value * arithmetic.exp(turn * k)).real * arithmetic.number(weight)
            for k, (value, weight) in enumerate(zip(values, weights, strict=False))
        ]
        factor = arithmetic.exp(abscissa * arithmetic.number(t)) / arithmetic.number(span)
        return arithmetic.number(sum(terms) * factor), arithmetic.number(sum(map(abs, terms)) * factor)
