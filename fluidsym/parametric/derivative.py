"""Derivatives of a measure by a parameter, from differences of very precise values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any

from flint import acb, arb

from fluidsym import limits
from fluidsym.arithmetic.balls import Balls
from fluidsym.errors import ModelError, PrecisionError, UndecidedError, UnstableError
from fluidsym.model.messages import brief, quoted
from fluidsym.model.numbers import approximate, whole_number
from fluidsym.model.rationals import Exact, log2
from fluidsym.parametric.curve import Curve, by_name, checked_digits, name_of, number
from fluidsym.results.tables import Ball, Table, accuracy, bits_for, digits_answer, exact_ball, promised_ball
from fluidsym.spelling.reader import SpellingError

_HIGHEST_ORDER = 20
# Agreement is never asked to so few digits that a small kink could pass.
_FEWEST_DIGITS = 12
_GUARD_DIGITS = 6
_SMALLER_STEPS = 2
# How many digits the measure may be larger than its change, at each attempt.
_SPARE_DIGITS, _SPARE_DIGITS_IF_LARGE = (6, 40, 160, 640), (6, 40, 160)


def derivative(queue: Any, measure: str, wrt: Any, *, at: Any, order: int = 1, digits: int = 30) -> Any:
    """The derivative of a measure by a parameter, to any number of correct digits. It needs no closed form.

    For the order n and a step h below 10^-digits of the point x, each of the quotients

        D_j = h^-n sum over k of (-1)^(n - k) binomial(n, k) f(x + (j + k) h),    j = -n - 1, ..., 1

    equals the derivative somewhere in its window. The windows lie left of x, across it and right of it, and all must
    agree.

    Args:
        queue: one with symbols, the path of a model file, or a function from parameters to a queue.
        measure: as text, spelled as for `evaluate`.
        wrt: the variable, which is a symbol of the model or of the measure, or its name.
        at: the value of every symbol, by name. A single number is the value of `wrt`.
        order: how often to differentiate, from 1 to 20.
        digits: the number of correct significant digits.

    Returns:
        An mpmath number. A matrix or a list is differentiated entry by entry.

    Raises:
        PrecisionError: the measure has a kink or a jump there, or the derivative may be exactly zero.
        ModelError: the measure is infinite there, or has no value on one side.

    Examples:
        The mean level is (c + 1) / (2 (c - 1)), whose derivative is -1 / (c - 1)^2.

        >>> import fluidsym as fs, sympy
        >>> queue = fs.two_state(1, sympy.Symbol("c"), 1, 1)
        >>> fs.derivative(queue, "level.mean()", "c", at=3, digits=10)
        -0.2500000000
    """
    name, digits = name_of(wrt, "wrt"), checked_digits(digits)
    limits.check(order := whole_number(order, "order", least=1), _HIGHEST_ORDER, "the order of a derivative")
    values = by_name(at if isinstance(at, Mapping) else {name: at})
    curve = Curve(queue, measure, name, {key: value for key, value in values.items() if key != name})
    if name not in values:
        raise ModelError(f"{name} must be given a value with at")
    return _Differences(curve, number(values[name], name), order, digits).result()


class _Differences:
    def __init__(self, curve: Curve, x: Exact, order: int, digits: int) -> None:
        self._curve, self._x, self._order, self._digits = curve, x, order, digits
        self._wanted = max(digits, _FEWEST_DIGITS) + 2
        self._scale = Fraction(2) ** round(log2(approximate(x, 16) or Fraction(1)))
        self._where = f"{quoted(curve.measure)} at {curve.name} = {brief(x)}"

    def result(self) -> Any:
        curve, x = self._curve, self._x
        # A layer that the model's extreme numbers make must not fit between two points.
        decades = self._wanted + _GUARD_DIGITS + max(curve.decades(x) - _GUARD_DIGITS, 0)
        spares = list(_SPARE_DIGITS_IF_LARGE if curve.is_large(x) else _SPARE_DIGITS)
        zeros: set[int] | None = None
        steps_left = _SMALLER_STEPS
        while True:
            working = self._order * (decades + 1) + self._wanted + spares[0]
            values = self._values(decades, working, is_last=not steps_left)
            if values is not None:
                with Balls(bits_for(working) + 32).active():
                    windows = self._windows(values, decades, working)
                    hulls = [reduce(lambda left, right: left.union(right), each) for each in windows]
                    unsettled = [k for k, hull in enumerate(hulls) if accuracy(hull) < bits_for(self._wanted)]
                    vanishing = [k for k in unsettled if self._may_vanish(hulls[k], values, k)]
                if vanishing and zeros is None:
                    zeros = self._exact_zeros()
                settled = set(vanishing) & (zeros or set())
                unsettled = [k for k in unsettled if k not in settled]
                with Balls(bits_for(working) + 32).active(), suppress(UndecidedError):
                    if not unsettled:
                        entries = [arb(0) if k in settled else hull for k, hull in enumerate(hulls)]
                        return digits_answer(values[0].holding(entries), self._digits)
                # Windows that overlap differ by rounding alone; otherwise the step is too long.
                apart = [k for k in unsettled if not all(a.overlaps(b) for a, b in pairwise(windows[k]))]
                if (apart and not steps_left) or (not apart and len(spares) == 1):
                    raise self._failure(windows, (apart or unsettled or [0])[0], bool(apart), vanishing)
                if not apart:
                    del spares[0]
                    continue
            decades, steps_left = 2 * decades, steps_left - 1

    def _step(self, decades: int) -> Fraction:
        return self._scale / 2 ** bits_for(decades)

    def _values(self, decades: int, working: int, is_last: bool) -> list[Table] | None:
        """None if the step leaves the values at which the measure exists."""
        centre, reach = self._curve.at(self._x, working), self._order + 1
        try:
            values = [
                self._curve.at(self._x + k * self._step(decades), working) if k else centre
                for k in range(-reach, reach + 1)
            ]
            if any(table.entries.shape != centre.entries.shape for table in values):
                raise ModelError("the shape of the matrix changes")
        except (ModelError, UnstableError) as error:
            if is_last or isinstance(error, SpellingError):
                raise ModelError(f"a derivative of {self._where} needs values on both sides, but {error}") from None
            return None
        return values

    def _windows(self, values: list[Table], decades: int, working: int) -> list[list[Ball]]:
        """For each entry, its quotients from left to right."""
        found, step = [], exact_ball(self._step(decades), 0)
        for numbers in zip(*(table.flat for table in values), strict=True):
            row = [promised_ball(each, working) for each in numbers]
            if not all(each.is_finite() for each in row):
                raise ModelError(f"there is no derivative of {self._where}: it is infinite there, or right beside")
            row = [acb(each) for each in row] if any(isinstance(each, acb) for each in row) else row
            for _ in range(self._order):
                row = [(right - left) / step for left, right in pairwise(row)]
            found.append(row)
        return found

    def _may_vanish(self, hull: Ball, values: list[Table], position: int) -> bool:
        """Whether the quotients lie around zero, and are small beside the measure."""
        size = abs(promised_ball(values[self._order + 1].flat[position], self._wanted))
        bound = (size if size > 0 else arb(1)) / exact_ball(self._scale, 0) ** self._order * math.factorial(self._order)
        return bool(hull.abs_lower() <= 2 * hull.rad() and hull.abs_upper() < bound * arb(10) ** -_FEWEST_DIGITS)

    def _exact_zeros(self) -> set[int]:
        from fluidsym.parametric.zeros import vanishing_entries

        return vanishing_entries(self._curve, self._x, self._order)

    def _failure(self, windows: list[list[Ball]], entry: int, is_apart: bool, vanishing: list[int]) -> PrecisionError:
        what = f"entry {entry} of {self._where}" if len(windows) > 1 else self._where
        if entry in vanishing or not is_apart:
            return PrecisionError(
                f"cannot establish {self._digits} digits of the derivative of {what}: it may be exactly zero"
            )
        left, right = (
            windows[entry][k].str(8, radius=False) if not windows[entry][k].contains(0) else "0" for k in (0, -1)
        )
        return PrecisionError(
            f"{what} has a kink or a jump, and so no derivative of order {self._order}: "
            f"the difference quotient is {left} just below, and {right} just above"
        )
