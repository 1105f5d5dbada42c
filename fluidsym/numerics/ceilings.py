"""Bounds on a transform at all the frequencies that a line leaves out, and the search for the cheapest."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from fluidsym.numerics.regions import Box, Delays, Exterior, Strip
from fluidsym.numerics.transform import Nats, Transform, log_of, log_of_sum

_PROMPT = Fraction(0)
# Boxes pay off only above this multiple of the reach.
_LEAST_BOXED_FREQUENCY = 3
_MOST_BOXES = 600
_FEW_DELAYS = 300
_FARTHEST = 2**16


@dataclass(frozen=True)
class Ceiling:
    """F(s) is the sum of exp(-(s - abscissa) tau) E_tau(s), with log |E_tau| <= sizes[tau], on two regions:
    |Im s| >= frequency within `reach` of the abscissa, and every circle of radius `extent` with its centre there.
    """

    abscissa: Fraction
    frequency: Fraction
    reach: Fraction
    extent: Fraction
    sizes: dict[Fraction, Nats]

    def terms(self, t: Fraction) -> dict[Fraction, Nats]:
        return {delay: size + self.abscissa * t for delay, size in self.sizes.items()}

    def filtered(self, t: Fraction, width: Fraction) -> Iterator[Nats]:
        """Moving a term's path sideways by a gains exp(-a |t - tau|), and the weight costs exp(a**2 / width**2)."""
        for delay, term in self.terms(t).items():
            shift = min(self.reach, width**2 * abs(t - delay) / 2)
            yield term - shift * abs(t - delay) + (shift / width) ** 2

    def least_width(self, t: Fraction, tolerance: Nats) -> Fraction | None:
        """With which `filtered` stays below `tolerance`."""
        widths = [Fraction(0)]
        for delay, term in self.terms(t).items():
            excess, lag = term - tolerance + log_of(len(self.sizes)), abs(t - delay)
            if excess <= 0:
                continue
            if excess + 1 >= self.reach * lag:
                return None
            shift = min(self.reach, 2 * excess / lag)
            widths.append(shift / _root(shift * lag - excess))
        return max(widths)


def _root(value: Fraction) -> Fraction:
    return Fraction(math.isqrt(math.floor(value * 2**40)) + 1, 2**20)


def _covered(
    transform: Transform, left: Fraction, right: Fraction, start: Fraction, least_height: Fraction, allowed: Nats | None
) -> tuple[Fraction, dict[Fraction, Nats]] | None:
    """A bound of at most `allowed` on a strip, and the lowest frequency down to which it holds.

    Above some frequency past `start` the sums over paths converge. From there, boxes go down as far as they can.
    """

    def attempt(region: Strip | Box) -> list[Nats] | None:
        bound = transform.bound(region)
        is_allowed = bound is not None and (allowed is None or all(size <= allowed for size in bound.values()))
        return list(bound.values()) if bound is not None and is_allowed else None

    top, farthest = start, max(start, transform.rate) * _FARTHEST
    while (sizes := attempt(Strip(left, right, top))) is None:
        if (top == start and attempt(Strip(left, right, farthest)) is None) or (top := 2 * top) > farthest:
            return None
    height, successes = top / 8, 0
    for _ in range(_MOST_BOXES):
        if top <= 0 or height < least_height:
            break
        if (bound := attempt(Box(left, right, top - height, height))) is None:
            height, successes = height / 2, 0
            continue
        top, successes, sizes = top - 2 * height, successes + 1, sizes + bound
        # Singularities tend to be as far away as the real axis is.
        height = min(height * (2 if successes > 2 else 1), max(top / 4, right - transform.abscissa))
    return max(top, _PROMPT), {_PROMPT: max(sizes)} if sizes else {}


def bound_on_line(transform: Transform, place: Fraction) -> Nats | None:
    """The largest |F| on Re s = place, and so right of it."""
    gap = place - transform.abscissa
    found = _covered(transform, place, place, max(gap, transform.rate / 8), gap / 1024, None)
    return None if found is None or found[0] > 0 else found[1].get(_PROMPT)


class CeilingSearch:
    """A line that stops at a higher frequency finds a lower ceiling there, and can tell nearer kinks from t."""

    def __init__(
        self, transform: Transform, t: Fraction, abscissa: Fraction, tolerance: Nats, nats: Nats, least_width: Fraction
    ) -> None:
        """The transform is `nats` larger on the line than the tolerance."""
        self._transform, self._t, self._abscissa, self._tolerance = transform, t, abscissa, tolerance
        self._nats, self._least_width = nats, least_width
        self._reach = self._rounded_reach = 2 * nats / t
        self._best: tuple[Ceiling, Fraction, Fraction] | None = None
        self._budget = Fraction(0)

    def cheapest(self, highest: Fraction, uses_boxes: bool) -> tuple[Ceiling, Fraction, Fraction] | None:
        """A ceiling, with the width and cutoff of a weight that ends below the frequency `highest`."""
        self._budget = highest
        frequency, has_boxed = self._least_width * _root(self._nats) / 4, not uses_boxes
        while frequency + 2 * self._least_width * _root(self._nats) < self._budget * Fraction(7, 8):
            if not has_boxed and frequency > _LEAST_BOXED_FREQUENCY * max(
                self._reach, self._least_width * _root(self._nats)
            ):
                self._try_boxes(frequency)
                has_boxed = True
                continue
            if not (self._offer_whole(frequency, self._reach) or self._offer_whole(frequency, self._reach * 5 / 8)):
                if not self._offer_by_delays(frequency) and frequency > 2 * self._reach:
                    self._offer_whole(frequency, frequency / 2)
            frequency *= Fraction(3, 2)
        if not has_boxed and self._best is None:
            self._try_boxes(frequency)
        return self._best

    def _offer_whole(self, frequency: Fraction, reach: Fraction) -> bool:
        return self._offer(Strip(self._abscissa - reach, self._abscissa, frequency), reach)

    def _offer_by_delays(self, frequency: Fraction) -> bool:
        """Rounding keeps the delays few, unless they are few already: then it only breaks their coincidences."""
        reach, grain = max(self._reach, frequency), None
        horizon = self._t + 2 * self._nats / reach
        if 3 * self._transform.echoes(horizon) > min(horizon * reach, Fraction(_FEW_DELAYS)):
            # A wide strip needs a fine grain, which is dear, so it widens only after a narrow one has failed.
            reach = min(reach, self._rounded_reach)
            horizon, grain = self._t + 2 * self._nats / reach, 1 / reach
        delays = Delays(self._abscissa, horizon, grain, reach)
        strip = Strip(self._abscissa - reach, self._abscissa + reach, frequency, delays)
        strip = strip if self._transform.cut is None else replace(strip, overlap=self._budget)
        if (sizes := self._transform.bound(strip)) is None:
            return False
        if not (is_enough := self._offer(strip, reach, sizes)) and grain is not None:
            self._rounded_reach *= 2
        return is_enough

    def _offer(self, strip: Strip, reach: Fraction, sizes: dict[Fraction, Nats] | None = None) -> bool:
        """Whether the bound on `strip` is good enough. It is kept if it is the cheapest so far."""
        if sizes is None and (sizes := self._transform.bound(strip)) is None:
            return False
        ceiling = Ceiling(self._abscissa, strip.frequency, reach, Fraction(0), sizes)
        if self._weight(ceiling) is None or (closed := self._closed(ceiling, strip)) is None:
            return False
        if (weight := self._weight(closed)) is not None:
            self._best, self._budget = (closed, *weight), 2 * weight[1] - strip.frequency
        return weight is not None

    def _weight(self, ceiling: Ceiling) -> tuple[Fraction, Fraction] | None:
        if (width := ceiling.least_width(self._t, self._tolerance)) is None:
            return None
        width = max(width, self._least_width)
        nats = log_of_sum([self._nats, *(term - self._tolerance for term in ceiling.terms(self._t).values())])
        cutoff = ceiling.frequency + width * _root(nats)
        return (width, cutoff) if 2 * cutoff - ceiling.frequency <= self._budget else None

    def _closed(self, ceiling: Ceiling, strip: Strip) -> Ceiling | None:
        """Each delay's path ends on a large half circle, or on a ray from it, where the delays must be apart."""
        cut = self._transform.cut
        radius = max(self._transform.rate, strip.frequency, _PROMPT if cut is None else 2 * cut.onset)
        for octaves in (8, 16, 32, 64, 128, 256):
            if (sizes := self._transform.bound(Exterior(_PROMPT, radius * 2**octaves, strip.filing))) is not None:
                merged = ceiling.sizes | {d: max(size, ceiling.sizes.get(d, size)) for d, size in sizes.items()}
                extent = radius * 2**octaves + abs(self._abscissa) + ceiling.reach
                return replace(ceiling, extent=extent, sizes=merged)
        return None

    def _try_boxes(self, start: Fraction) -> None:
        """Where paths that cancel hide a transform from the bound far out, boxes carry it down."""
        transform, right = self._transform, self._abscissa
        for reach in (self._reach * 5 / 4, self._reach * 8):
            # The ceiling may use up most of what the shift gains.
            allowed = self._tolerance - right * self._t + reach * self._t - self._nats / 4
            first = max(start, _root(2 * transform.rate * reach * self._t**2) / self._t)
            found = _covered(transform, right - reach, right, first, reach / 4, allowed)
            if found is not None and self._offer(Strip(right - reach, right, found[0]), reach, found[1]):
                return
