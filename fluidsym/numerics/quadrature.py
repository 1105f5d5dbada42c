"""Clenshaw and Curtis's rule on panels, for a monotone function times a smooth weight.

Each panel has both of its ends among its nodes. A monotone function has no bump that could hide between two nodes, and
a step between them, however thin, puts its height into every Chebyshev coefficient. So the last coefficients measure
the panel's error, and the worst panel is cut in two until the sum of those is small.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar, above
from fluidsym.errors import LimitError
from fluidsym.model.rationals import ExactComplex
from fluidsym.numerics.taylor import halvings
from fluidsym.progress import Task, steps

_MOST_NODES = 2_000
_MOST_CUTS = 1_000
_WATCHED_COEFFICIENTS = 4
_THIN = Fraction(1, 32)
# The share of the working bits that the sum is taken to.
_ACCURACY = 0.85


@dataclass(frozen=True)
class Outline:
    """What is known of an integrand beside its values."""

    # The first panels start from 1 / rate and double in width, which pays where a value helps find that at twice x.
    rate: Scalar = 0
    # A bound on the integral of its modulus from x on, which an infinite interval needs.
    beyond: Callable[[Fraction], Scalar] | None = None
    # Gives the integrand in a form that is cheaper at many points.
    at_many: Callable[[Rounded], Callable[[Fraction], Scalar]] | None = None


@dataclass(frozen=True)
class _Panel:
    low: Fraction
    width: Fraction
    value: Scalar
    size: Scalar
    error: Scalar
    # Where to cut it, as a share of its width.
    cut: Fraction
    # Its error is the rounding of the function, which cutting does not lessen.
    is_settled: bool = False


class _Rule:
    def __init__(self, arithmetic: Rounded, function: Callable[[Fraction], Scalar], task: Task) -> None:
        self._arithmetic, self._function, self._task = arithmetic, function, task
        n = 2 * (arithmetic.bits // 6 + 3)
        if n > _MOST_NODES:
            raise LimitError(f"the integral needs more than {_MOST_NODES:,} nodes a panel; ask for fewer digits")
        turn = arithmetic.number(ExactComplex(Fraction(0), Fraction(1, n))) * arithmetic.pi()
        cosines = [arithmetic.exp(turn * k).real for k in range(2 * n)]
        self._nodes = [Fraction(0), *((1 - arithmetic.fraction(c)) / 2 for c in cosines[1:n]), Fraction(1)]
        halved = [Fraction(1, 2), *[Fraction(1)] * (n - 1), Fraction(1, 2)]
        # Row k takes the values to the k-th Chebyshev coefficient.
        rows = [arithmetic.row(cosines[j * k % (2 * n)] for j in range(n + 1)) for k in range(n + 1)]
        coefficients = above(*rows).times(arithmetic.row(2 * half / n for half in halved))
        self._weights = arithmetic.row(0 if k % 2 else halved[k] / (1 - k * k) for k in range(n + 1)) @ coefficients
        self._last = coefficients[n + 1 - _WATCHED_COEFFICIENTS :, :]

    def panel(self, low: Fraction, width: Fraction) -> _Panel:
        arithmetic = self._arithmetic
        values = arithmetic.column(self._function(low + node * width) for node in steps(self._nodes, "nodes")) * width
        self._task.advance()
        size = (self._weights @ arithmetic.column(map(abs, values.entries()))).item()
        last = self._last @ values
        # A layer at one end leaves the coefficients equal, and at the other alternating.
        first, second, *_ = last.entries()
        cuts = (cut for cut, sign in ((_THIN, 1), (1 - _THIN, -1)) if 20 * abs(second - sign * first) < abs(first))
        return _Panel(low, width, (self._weights @ values).item(), size, 8 * last.largest(), next(cuts, Fraction(1, 2)))


def integrate(
    arithmetic: Rounded,
    function: Callable[[Fraction], Scalar],
    outline: Outline,
    low: Fraction,
    length: Fraction | None,
) -> Scalar:
    """The integral over (low, low + length)."""
    with Task("panels of an integral") as task:
        rule = _Rule(arithmetic, outline.at_many(arithmetic) if outline.at_many else function, task)
        return _by_panels(arithmetic, rule, outline, low, length)


def _by_panels(arithmetic: Rounded, rule: _Rule, outline: Outline, low: Fraction, length: Fraction | None) -> Scalar:
    tolerance = arithmetic.tolerance(_ACCURACY)
    if length is None:
        first = Fraction(2) ** -round(arithmetic.log2(outline.rate))
    else:
        first = length / 2 ** halvings(arithmetic, outline.rate, length, 0)
    panels, covered, left_out = [rule.panel(low, first)], first, arithmetic.number(0)
    while covered != length:
        if length is None:
            if outline.beyond is None:
                raise ValueError("an integral to infinity needs a bound on its tail")
            if (left_out := outline.beyond(low + covered)) <= tolerance * sum(panel.size for panel in panels):
                break
            limits.check(len(panels), limits.DOUBLINGS, "log2 of the range of an integral")
        panels.append(rule.panel(low + covered, covered))
        covered *= 2

    for _ in range(_MOST_CUTS):
        size, open_panels = sum(panel.size for panel in panels), [panel for panel in panels if not panel.is_settled]
        if sum(panel.error for panel in open_panels) <= tolerance * size:
            error = left_out + sum(panel.error for panel in panels)
            value = sum(panel.value for panel in panels)
            return arithmetic.truncated(value, None if error == 0 else arithmetic.nats(error), size)
        worst = max(open_panels, key=lambda panel: arithmetic.log2(panel.error))
        cut = worst.width * worst.cut
        parts = [rule.panel(worst.low, cut), rule.panel(worst.low + cut, worst.width - cut)]
        is_noise = worst.error < 8 * min(part.error for part in parts) and worst.error < size * arithmetic.tolerance(
            0.4
        )
        panels = [panel for panel in panels if panel is not worst] + [
            replace(part, is_settled=is_noise) for part in parts
        ]
    raise LimitError("the integrand oscillates too fast for its range; ask for a smaller argument")
