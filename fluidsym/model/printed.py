"""Whether the diagonal of a generator misses its row's sum only because its numbers were rounded."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from fluidsym.model.rationals import exact_text

_FEWEST_DIGITS = 3
# No rounding to three digits explains more, however many entries share in it.
_LARGEST_MISS = Fraction(1, 50)
_EPSILON = Fraction(1, 2**52)


class _Numeral(NamedTuple):
    """The powers of ten of the first and last digits that are not zero."""

    first: int
    last: int

    @property
    def digits(self) -> int:
        return self.first - self.last + 1


def _numeral(value: Fraction) -> _Numeral | None:
    """None for a fraction such as 1/3, which nobody rounded."""
    text = exact_text(abs(value))
    if "/" in text or not value:
        return None
    first = Decimal(text).adjusted()
    return _Numeral(first, first - len(text.replace(".", "").strip("0")) + 1)


def is_right_as_printed(diagonal: Fraction, others: list[Fraction], sample: Iterable[Fraction]) -> bool:
    """Whether |diagonal + sum(others)| is within half a unit of the last digit of the diagonal, or of every entry.

    Trailing zeros are not kept, so the last digit is judged from `sample`, numbers that were printed in the same way:
    to as many digits as the longest of them has, or to as many decimals as the finest.
    """
    miss = abs(diagonal + sum(others))
    if miss > _LARGEST_MISS * -diagonal or all(entry.denominator == 1 for entry in (diagonal, *others)):
        return False
    own = _numeral(diagonal)
    if own and own.digits >= _FEWEST_DIGITS and 2 * miss <= Fraction(10) ** own.last:
        return True
    numerals = [numeral for numeral in map(_numeral, sample) if numeral]
    digits = max((numeral.digits for numeral in numerals), default=0)
    if digits < _FEWEST_DIGITS:
        return False
    finest = min(numeral.last for numeral in numerals)
    if own and own.first - finest + 1 < _FEWEST_DIGITS:
        return False
    places = [max(numeral.first - digits + 1, finest) for numeral in map(_numeral, (diagonal, *others)) if numeral]
    return 2 * miss < sum(Fraction(10) ** place * places.count(place) for place in set(places))


def without_float_noise(diagonal: Fraction) -> Fraction:
    """0.3333 - 1 is -0.6667000000000001 in float64, and stands for -0.6667."""
    short = round(diagonal, 12)
    return short if -1 < short < 0 and abs(short - diagonal) < _EPSILON else diagonal


def is_right_as_subtracted(diagonal: Fraction, others: list[Fraction]) -> bool:
    """Whether the row is one of P - I in float64, whose diagonal is rounded relative to 1 and not to itself."""
    if not -1 <= diagonal <= 0 or abs(diagonal + sum(others)) > _EPSILON * (2 + len(others)):
        return False
    # A model in a tiny unit of time is as close to zero, but its diagonal is not a float less one.
    return abs(Fraction(1 + float(diagonal) - 1) - diagonal) <= -diagonal / 10**6
