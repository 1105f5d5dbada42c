"""The transform of a positive function on the real axis, where it bounds itself on every vertical line."""

from fractions import Fraction
from itertools import pairwise

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UndecidedError
from fluidsym.model.rationals import log2
from fluidsym.numerics.transform import Nats, Transform, log_of

# Keeps places off the simple numbers at which a formula has a removable singularity.
_ODD = Fraction(89, 101)
# The saddle is found once its neighbours are within this many nats of it.
_FLAT = 4
_MOST_PROBES = 300


class RealAxis:
    """log F(x) + x t is convex. Its minimum, the saddle point, is the least that terms on a line can add up to."""

    def __init__(self, transform: Transform) -> None:
        self._transform = transform
        self._values: dict[Fraction, Scalar] = {}
        self.sizes: dict[Fraction, Nats] = {}

    def place(self, distance: Fraction) -> Fraction:
        """About `distance` right of the abscissa, on a grid that nearby times share."""
        unit = _ODD * Fraction(2) ** (round(log2(distance)) - 3)
        return self._transform.abscissa + round(distance / unit) * unit

    def size(self, x: Fraction) -> Nats:
        """log |F(x)|."""
        if x not in self.sizes:
            arithmetic, value = self._transform.arithmetic, self._transform.at(x)
            if arithmetic.sign(value) in ((0, -1) if self._transform.is_positive else (0,)):
                raise UndecidedError("a transform is lost to cancellation, and the value may be exactly zero")
            self._values[x], self.sizes[x] = value, arithmetic.nats(value)
        return self.sizes[x]

    def _step(self, t: Fraction) -> Fraction:
        return _ODD * Fraction(2) ** round(-log2(t))

    def late_size(self, t: Fraction) -> Nats:
        """A guess at log |f(t)|. Early times add a nearly linear part to F, which a second difference removes."""
        origin, step = self._transform.abscissa, self._step(t)
        places = [origin + step * k for k in (1, 2, 4)]
        plain = max(map(self.size, places))
        near, middle, far = (self._values[x] for x in places)
        difference = 2 * near - 3 * middle + far
        size = plain if difference == 0 else self._transform.arithmetic.nats(difference)
        return size + origin * t + log_of(step)

    def beside_saddle(self, t: Fraction, rise: Nats) -> tuple[Fraction, Nats] | None:
        """A place right of the saddle that is about `rise` higher, and a guess at log f(t)."""
        origin, step = self._transform.abscissa, self._step(t)
        heights: dict[Fraction, Nats] = {}

        def probe(x: Fraction) -> Nats:
            heights[x] = self.size(x) + x * t
            return heights[x]

        while probe(origin + step) < min(heights.values()) + 4 * rise and len(heights) < _MOST_PROBES:
            step *= 2
        while len(heights) < _MOST_PROBES:
            places = sorted(heights)
            lowest = min(range(len(places)), key=lambda k: heights[places[k]])
            saddle, least = places[lowest], heights[places[lowest]]
            steep = [x for x in places[max(lowest - 1, 0) : lowest + 2] if heights[x] > least + _FLAT]
            for neighbour in steep:
                probe((saddle + neighbour) / 2)
            if not steep:
                low, high = next(pair for pair in pairwise(places[lowest:]) if heights[pair[1]] > least + rise)
                # The chord lies above a convex function.
                share = Fraction(round(64 * (least + rise - heights[low]) / (heights[high] - heights[low])), 64)
                place = low + (high - low) * share
                return place, min(least + log_of((place - saddle) / rise), self.late_size(t))
        return None
