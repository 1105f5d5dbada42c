"""A formula against a measure, at one point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from flint import acb, arb

from fluidsym.arithmetic.balls import Balls
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import UndecidedError
from fluidsym.model.messages import quoted
from fluidsym.model.symbols import to_sympy
from fluidsym.queues.substitution import substituted
from fluidsym.results.numbers import Complex, Real
from fluidsym.results.tables import Ball, Table, accuracy, as_digits, bits_for, is_infinite, promised_ball
from fluidsym.spelling.reader import SpellingError, evaluate_at
from fluidsym.verify.checking.boundaries import Point
from fluidsym.verify.checking.proof import is_zero
from fluidsym.verify.checking.values import Scope, ball

_EXTRA_DIGITS = 2
# The formula's precision rises by these factors. Its integrals are too slow for more than the first two.
_EFFORTS = (1, 2, 8, 64)


@dataclass(frozen=True)
class Trial:
    """`found` holds balls. `wrong` is the position of the first entry that differs, if one does."""

    point: Point
    expected: Table
    found: list[Ball]
    wrong: int | None


class Comparison:
    def __init__(self, queue: Any, measure: str, formula: Any, digits: int) -> None:
        self._queue, self._measure, self._formula, self._digits = queue, measure, formula, digits
        self.entries = list(formula) if isinstance(formula, sympy.MatrixBase) else [formula]
        self._symbols = formula.free_symbols
        self._has_integral = formula.has(sympy.Integral)
        self._solved = lru_cache(maxsize=4)(self._solve)
        self.bits = bits_for(digits + 2 * _EXTRA_DIGITS) + 16

    def _solve(self, values: tuple[Any, ...]) -> Any:
        queue = substituted(self._queue, dict(zip(self._queue._model.symbols, values, strict=True)))
        return queue.solve(self._digits + _EXTRA_DIGITS)

    def solution(self, point: Point) -> Any:
        return self._solved(tuple(point[str(symbol)] for symbol in self._queue._model.symbols))

    def at(self, point: Point) -> Trial:
        """Raises `NoValueError` where the formula has no value, and the measure's own errors."""
        expected = Table.of(evaluate_at(self.solution(point), self._measure, point))
        self._check_shape(expected)
        found, wrong = [], None
        for position, (entry, number) in enumerate(zip(self.entries, expected.flat, strict=True)):
            value, agrees = self._compared(entry, number, point)
            found.append(value)
            wrong = position if wrong is None and not agrees else wrong
        return Trial(point, expected, found, wrong)

    def _check_shape(self, expected: Table) -> None:
        own, wanted = getattr(self._formula, "shape", ()), expected.entries.shape
        if not all(isinstance(entry, Real | Complex) for entry in expected.flat):
            raise SpellingError(f"{quoted(self._measure)} is not a number")
        if [n for n in own if n != 1] == [n for n in wanted if n != 1]:
            return
        if not own:
            raise SpellingError(
                f"{quoted(self._measure)} is not one number; pick an entry, as in psi[0, 1], or give a matrix"
            )
        shapes = [" x ".join(map(str, shape)) or "1" for shape in (own, wanted)]
        raise SpellingError(f"the formula has {shapes[0]} entries, but {quoted(self._measure)} has {shapes[1]}")

    def _value(self, entry: Any, point: Point, bits: int, is_careful: bool = False) -> Ball:
        # Near the end of an integral, the distance to it must keep its digits.
        with Balls(bits * (3 if self._has_integral else 1) + 32).active():
            values = {symbol: point[str(symbol)] for symbol in self._symbols}
            return ball(Scope(values, bits, is_careful).value(entry))

    def _compared(self, entry: Any, number: Any, point: Point) -> tuple[Ball, bool]:
        failure, value = UndecidedError("too many digits of the formula cancel"), arb("nan")
        for effort in _EFFORTS[: 2 if self._has_integral else None]:
            try:
                value = self._value(entry, point, effort * self.bits)
            except UndecidedError as error:
                failure = error
                continue
            agrees = self._agrees(value, number)
            if agrees or (agrees is not None and accuracy(value) >= self.bits - 24):
                break
        else:
            agrees = self._agrees(value, number)
            if number == 0 and value.is_finite() and value.contains(0) and self._is_zero(entry, point):
                return arb(0), True
        if agrees is None:
            raise failure
        return value, agrees

    def _is_zero(self, entry: Any, point: Point) -> bool:
        """No precision confirms a zero, but algebra can."""
        value = entry.subs({symbol: to_sympy(point[str(symbol)]) for symbol in self._symbols})
        return is_zero(value, Symbolic())

    def _agrees(self, value: Ball, number: Any) -> bool | None:
        """None if the ball is too wide to tell."""
        with Balls(self.bits + 32).active():
            true = promised_ball(number, self._digits + _EXTRA_DIGITS).mid()
            if is_infinite(true) or is_infinite(value):
                return bool(value == true) if value.is_finite() or is_infinite(value) else None
            gap, room = abs(value - true), abs(true) * arb(10) ** -self._digits
            return True if gap <= room else False if gap > room else None

    def is_certain(self, trial: Trial) -> bool:
        """Whether a difference stands once the formula's integrals are proven."""
        assert trial.wrong is not None
        entry, number = self.entries[trial.wrong], trial.expected.flat[trial.wrong]
        if not entry.has(sympy.Integral):
            return True
        for bits in (24, self.bits):
            try:
                if self._agrees(self._value(entry, trial.point, bits, is_careful=True), number) is False:
                    return True
            except (ArithmeticError, UndecidedError):
                return False
        return False

    def shown(self, trial: Trial) -> tuple[Any, Any, tuple[int, ...] | None]:
        """Both values of the wrong entry, and its index unless it is the only one."""
        assert trial.wrong is not None
        value, shape = trial.found[trial.wrong], trial.expected.entries.shape
        with Balls(self.bits + 32).active():
            parts = [part.mid() if not part.contains(0) else arb(0) for part in (value.real, value.imag)]
            found = as_digits(parts[0] if parts[1] == 0 else acb(*parts), self._digits + _EXTRA_DIGITS)
        index = tuple(map(int, np.unravel_index(trial.wrong, shape))) if len(trial.found) > 1 else None
        return trial.expected.flat[trial.wrong], found, index

    def ratios(self, trial: Trial) -> list[Ball] | None:
        """Formula over measure, wherever not both are zero. None if one alone is zero or infinite."""
        found = []
        for value, number in zip(trial.found, trial.expected.flat, strict=True):
            if value == 0 and number == 0:
                continue
            ratio = value / promised_ball(number, self._digits + _EXTRA_DIGITS)
            if not ratio.is_finite() or ratio.contains(0) or not ratio.imag.contains(0):
                return None
            found.append(ratio.real)
        return found
