"""Gauss-Legendre quadrature on panels that double in width, for integrands with scales far apart."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import LimitError
from fluidsym.numerics.taylor import halvings

_MOST_NODES = 2_000


def _legendre_rule(arithmetic: Rounded, size: int) -> Iterator[tuple[Fraction, Scalar]]:
    """Nodes and weights on [0, 1], by Newton's method from float64."""
    for guess in np.polynomial.legendre.leggauss(size)[0]:
        x = arithmetic.number(float(guess))
        for _ in range(math.ceil(math.log2(arithmetic.bits / 40)) + 1):
            before, value = arithmetic.number(1), x
            for k in range(2, size + 1):
                before, value = value, arithmetic.number(((2 * k - 1) * x * value - (k - 1) * before) / k)
            slope = size * (x * value - before) / (x * x - 1)
            x = arithmetic.number(x - value / slope)
        yield (arithmetic.fraction(x) + 1) / 2, 1 / ((1 - x * x) * slope * slope)


def integrate(
    arithmetic: Rounded, function: Callable[[Fraction], Scalar], length: Fraction | None, rate: Scalar
) -> Scalar:
    """The integral over (0, length). `function` varies no faster than `rate`, and more slowly further out.

    Each panel's nodes are twice those of the last. On the half-line, the function must end by decaying.
    """
    if length is None:
        first = Fraction(2) ** -math.ceil(arithmetic.log2(rate))
    else:
        first = length / 2 ** halvings(arithmetic, rate, length, 0)
    size, previous = arithmetic.bits // 5 + 4, None
    while size <= _MOST_NODES:
        rule = list(_legendre_rule(arithmetic, size))
        total = magnitude = arithmetic.number(0)
        low, width = Fraction(0), first
        for _ in range(limits.DOUBLINGS):
            terms = [function(low + node * width) * weight * arithmetic.number(width) for node, weight in rule]
            share = sum(map(abs, terms))
            total, magnitude = total + sum(terms), magnitude + share
            low = width = low + width
            if low == length or (
                length is None and arithmetic.log2(share) < arithmetic.log2(magnitude) - arithmetic.bits
            ):
                break
        else:
            raise LimitError("the integrand does not decay within reach; ask for sf(x) instead")
        if (
            previous is not None
            and arithmetic.log2(total - previous) <= arithmetic.log2(magnitude) + 10 - arithmetic.bits
        ):
            return arithmetic.number(total)
        size, previous = size + size // (4 if previous is None else 2), total
    raise LimitError(f"the integral needs more than {_MOST_NODES:,} nodes a panel; ask for fewer digits")
