"""The value of a parameter at which a measure meets a target."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb

from fluidsym.arithmetic.balls import Balls
from fluidsym.errors import FluidsymError, ModelError, PrecisionError, UnstableError
from fluidsym.model.arrays import is_sequence
from fluidsym.model.messages import brief, quoted
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact, decimal_length, log2
from fluidsym.parametric.curve import Curve, by_name, checked_digits, name_of, number
from fluidsym.results.numbers import Real
from fluidsym.results.tables import Ball, as_digits, bits_for, exact_ball, promised_ball
from fluidsym.spelling.reader import SpellingError

_SCAN_POINTS, _SCAN_DIGITS = 16, 12
_FEWEST_DIGITS, _GUARD_DIGITS = 12, 3
_EDGE_STEPS, _EDGE_STEPS_IF_MET = 60, 4
_DIP_STEPS = 24
# Across a bracket this many times as wide, a continuous measure changes at least `_LEAST_GROWTH` times as much.
_WIDER, _LEAST_GROWTH = 10_000, 20


def solve_for(
    queue: Any, measure: str, target: Any, unknown: Any, *, between: Any, at: Any = None, digits: int = 30
) -> Real:
    """The value of a parameter at which a measure meets a target, to any number of correct digits.

    For the result x, the measure certainly lies on opposite sides of the target at x (1 - e) and x (1 + e), with e
    below 10^-digits. That there is no other crossing rests on a scan of about 20 points, which can miss a close pair.

    Args:
        queue: one with symbols, the path of a model file, or a function from parameters to a queue.
        measure: as text, spelled as for `evaluate`. It must be one real number.
        target: the value that it shall have.
        unknown: a symbol of the model or of the measure, or its name.
        between: the two ends of the search. Parts of it where the queue is unstable or invalid are left out.
        at: the value of every other symbol, by name.
        digits: the number of correct significant digits.

    Returns:
        An mpmath number.

    Raises:
        ModelError: the measure is not seen to cross the target, is seen to cross it twice, or jumps across it.
        PrecisionError: it stays on the target, or only touches it. Either may also be a `ModelError`.

    Examples:
        The mean level is (c + 1) / (2 (c - 1)), which is 2 at c = 5/3.

        >>> import fluidsym as fs, sympy
        >>> queue = fs.two_state(1, sympy.Symbol("c"), 1, 1)
        >>> fs.solve_for(queue, "level.mean()", 2, "c", between=(1.5, 4), digits=10)
        1.666666667
    """
    name, digits, others = name_of(unknown, "unknown"), checked_digits(digits), by_name({} if at is None else at)
    if name in others:
        raise ModelError(f"{name} is the unknown, so at cannot give it a value")
    if not is_sequence(between) or len(between) != 2:
        raise ModelError(f"between must be two numbers, as in (1, 2); got {quoted(between)}")
    low, high = sorted(approximate(number(end, "between"), bits_for(digits + 30)) for end in between)
    if low == high:
        raise ModelError("the two ends in between must differ")
    search = _Search(Curve(queue, measure, name, others), number(target, "target"), digits)
    root = search.root(low, high)
    with Balls(search.bits).active():
        return as_digits(exact_ball(root, search.bits), digits)


@dataclass(frozen=True)
class _Sample:
    """`side` is the sign of the measure less the target: 0 if no precision tells, and None where it has no value."""

    x: Fraction
    side: int | None
    value: Ball = None
    # It has the sign of `side`, and is nearly linear also where the measure is a tail.
    residual: Ball = None


class _Search:
    def __init__(self, curve: Curve, target: Exact, digits: int) -> None:
        self._curve, self._target = curve, target
        self._digits = max(digits, _FEWEST_DIGITS) + _GUARD_DIGITS
        self.bits = bits_for(self._digits + 20)
        self._goal = f"{quoted(curve.measure)} = {brief(target)}"
        self._invalid: FluidsymError | None = None

    def _at(self, x: Fraction) -> str:
        return f"{self._curve.name} = {float(x):.8g}" if abs(log2(x or Fraction(1))) < 1000 else brief(x)

    def _sample(self, x: Fraction, digits: int) -> _Sample:
        written = (
            int(decimal_length(Fraction(self._target.numerator or 1))) if isinstance(self._target, Fraction) else 0
        )
        for working in (digits + written, 2 * self._digits + 20 + written, 4 * self._digits + 60 + written):
            table = self._curve.at(x, working)
            if table.entries.size != 1 or not isinstance(table.flat[0], Real):
                raise SpellingError(f"{quoted(self._curve.measure)} is not one real number; pick an entry")
            with Balls(bits := bits_for(working) + 32).active():
                value, target = promised_ball(table.flat[0], working), exact_ball(self._target, bits)
                if value > target or value < target:
                    residual = (value / target).log() * target.sgn() if value * target > 0 else value - target
                    return _Sample(x, 1 if value > target else -1, value, residual.mid())
                if value == target:
                    break
        return _Sample(x, 0, value, arb(0))

    def _scanned(self, x: Fraction) -> _Sample:
        try:
            return self._sample(x, _SCAN_DIGITS)
        except (ModelError, UnstableError) as error:
            if isinstance(error, SpellingError):
                raise
            self._invalid = error
            return _Sample(x, None)

    def root(self, low: Fraction, high: Fraction) -> Fraction:
        samples = [self._scanned(x) for x in _grid(low, high)]
        if self._invalid and all(sample.side is None for sample in samples):
            raise self._invalid
        for left, right in list(pairwise(samples)):
            if (left.side is None) != (right.side is None):
                samples += self._towards_edge(left, right, _EDGE_STEPS_IF_MET if _meetings(samples) else _EDGE_STEPS)
        samples.sort(key=lambda sample: sample.x)
        for three in list(zip(samples, samples[1:], samples[2:], strict=False)):
            samples += self._into_dip(*three)
        first, *others = _meetings(samples) or [self._refuse_none(samples)]
        if others:
            places = " and ".join(self._at((left.x + right.x) / 2) for left, right in (first, others[0]))
            raise ModelError(f"{self._goal} holds more than once, near {places}; narrow between")
        return self._narrowed(*first) if first[0].side else self._hit(first[0], low, high)

    def _refuse_none(self, samples: list[_Sample]) -> Any:
        valid = [sample for sample in samples if sample.side is not None]
        least, most = (pick(valid, key=lambda sample: sample.value.mid()) for pick in (min, max))
        seen = " to ".join(f"{each.value.str(8, radius=False)} at {self._at(each.x)}" for each in (least, most))
        raise ModelError(f"found no crossing for {self._goal}: the measure runs from {seen}")

    def _towards_edge(self, left: _Sample, right: _Sample, steps: int) -> list[_Sample]:
        """Samples ever closer to where the measure stops having a value, until one is across the target."""
        inside, outside = (left, right) if right.side is None else (right, left)
        found = []
        for _ in range(steps):
            found.append(sample := self._scanned((inside.x + outside.x) / 2))
            if sample.side not in (None, inside.side):
                break
            inside, outside = (inside, sample) if sample.side is None else (sample, outside)
        return found

    def _into_dip(self, left: _Sample, best: _Sample, right: _Sample) -> list[_Sample]:
        """Where the measure turns back from the target between samples, it might have crossed twice."""

        def is_nearer(sample: _Sample, other: _Sample) -> bool:
            return bool(sample.value < other.value if best.side == 1 else sample.value > other.value)

        found: list[_Sample] = []
        is_dip = (
            best.side and left.side == best.side == right.side and is_nearer(best, left) and not is_nearer(right, best)
        )
        for _ in range(_DIP_STEPS if is_dip else 0):
            far = left if best.x - left.x > right.x - best.x else right
            found.append(sample := self._scanned(_rounded(best.x + (far.x - best.x) * Fraction(3, 8), far.x - best.x)))
            if sample.side != best.side:
                break
            if is_nearer(sample, best):
                left, best, right = (left, sample, best) if far is left else (best, sample, right)
            else:
                left, right = (sample, right) if far is left else (left, sample)
        return found

    def _tolerance(self, x: Fraction) -> Fraction:
        return Fraction(2) ** (int(log2(x)) - 1 - bits_for(self._digits)) if x else Fraction(0)

    def _fine(self, x: Fraction) -> _Sample:
        return self._sample(x, self._digits + 10)

    def _hit(self, sample: _Sample, low: Fraction, high: Fraction) -> Fraction:
        """A point at which no precision tells measure from target. Right beside it, the measure must have left."""
        x = sample.x
        if x == 0 and not sample.value.is_exact():
            raise PrecisionError(f"{self._goal} seems to hold at {self._at(x)}, which no precision can confirm")
        gap = self._tolerance(x or high - low)
        sides = [self._fine(near).side for near in (x - gap, x + gap) if low <= near <= high]
        if 0 in sides or len(set(sides)) < len(sides):
            raise PrecisionError(
                f"{self._goal} near {self._at(x)}, but the measure stays on the target or only touches it"
            )
        return x

    def _narrowed(self, low: _Sample, high: _Sample) -> Fraction:
        """The secant method, kept inside a bracket and replaced by bisection whenever its steps fail to halve."""
        ends, older, newer = (low.x, high.x), low, high
        steps = [2 * (high.x - low.x)] * 2
        for _ in range(4 * bits_for(self._digits) + 100):
            tolerance = min(self._tolerance(min(abs(low.x), abs(high.x))), (ends[1] - ends[0]) / _WIDER**2)
            if high.x - low.x <= tolerance:
                self._require_continuous(low, high, tolerance, ends)
                return (low.x + high.x) / 2
            x = None if low.x < 0 < high.x else self._secant(older, newer)
            if x is not None and abs(x - newer.x) < tolerance / 2 < steps[-1]:
                x = newer.x + (tolerance / 2 if newer is low else -tolerance / 2)
            elif x is None or not low.x < x < high.x or 2 * abs(x - newer.x) > steps[-2] or steps[-1] <= tolerance / 2:
                x = _middle(low.x, high.x)
            steps.append(abs(x - newer.x))
            older, newer = newer, self._fine(x)
            if newer.side == 0:
                return self._hit(newer, *ends)
            low, high = (newer, high) if newer.side == low.side else (low, newer)
        raise PrecisionError(f"cannot close in on {self._goal}; the measure may jump near {self._at(low.x)}")

    def _secant(self, older: _Sample, newer: _Sample) -> Fraction | None:
        with Balls(self.bits).active():
            share = newer.residual / (newer.residual - older.residual)
            if not (share.is_finite() and abs(share) < 10**6 and older.residual.is_finite()):
                return None
            x = (exact_ball(newer.x, 0) + share * exact_ball(older.x - newer.x, 0)).mid()
        mantissa, exponent = map(int, x.man_exp())
        return mantissa * Fraction(2) ** exponent if abs(exponent) < 10**6 else None

    def _require_continuous(
        self, low: _Sample, high: _Sample, width: Fraction, ends: tuple[Fraction, Fraction]
    ) -> None:
        left, right = (
            self._fine(max(low.x - _WIDER * width, ends[0])),
            self._fine(min(high.x + _WIDER * width, ends[1])),
        )
        with Balls(4 * self.bits).active():
            across, wider = abs(high.value.mid() - low.value.mid()), abs(right.value.mid() - left.value.mid())
            if not (across.is_finite() and across * _LEAST_GROWTH < wider):
                values = " to ".join(each.value.str(8, radius=False) for each in (low, high))
                raise ModelError(f"{self._goal} never holds: at {self._at(low.x)} the measure jumps from {values}")


def _meetings(samples: list[_Sample]) -> list[tuple[_Sample, _Sample]]:
    """Neighbours on opposite sides of the target, and each sample on the target with itself."""
    ordered = sorted(samples, key=lambda sample: sample.x)
    crossings = [(left, right) for left, right in pairwise(ordered) if (left.side or 0) * (right.side or 0) < 0]
    return crossings + [(sample, sample) for sample in ordered if sample.side == 0]


def _rounded(x: Fraction, spacing: Fraction) -> Fraction:
    unit = Fraction(2) ** (int(log2(spacing)) - 16)
    return round(x / unit) * unit


def _middle(low: Fraction, high: Fraction) -> Fraction:
    """By orders of magnitude where the ends differ by many."""
    if low < 0 < high:
        return Fraction(0)
    small, large = sorted((low, high), key=abs)
    if abs(large) > 16 * abs(small):
        return large / 2 ** (int(log2(large / small) / 2) if small else 4)
    return (low + high) / 2


def _grid(low: Fraction, high: Fraction) -> list[Fraction]:
    """Evenly spaced, but off the round numbers, where ties lie; and by orders of magnitude if there are many."""
    width = high - low
    points = {low + width * Fraction(1009 * k + 13, 1009 * _SCAN_POINTS) for k in range(1, _SCAN_POINTS)}
    points |= {low + width / 1009, high - width / 1009}
    small, large = sorted((low, high), key=abs)
    if low * high >= 0 and abs(large) > 30 * abs(small):
        span = log2(large / small) if small else 30
        points |= {large / 2 ** int(span * k / _SCAN_POINTS) * Fraction(1000, 1009) for k in range(1, _SCAN_POINTS)}
    return sorted({low, high} | {x for x in points if low < x < high})
