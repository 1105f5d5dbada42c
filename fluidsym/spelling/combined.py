"""Arithmetic on measures, under the promise of each kind of answer.

Each measure becomes a ball that holds all its promise allows, and the balls are combined. Where the result is too
wide, the measures are computed again with more digits. So no cancellation goes unseen.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from flint import acb, arb

from fluidsym import limits
from fluidsym.arithmetic.balls import Balls
from fluidsym.errors import FluidsymError, NoClosedFormError, PrecisionError, UndecidedError, UnsupportedError
from fluidsym.evaluators.base import Evaluator, require_number
from fluidsym.evaluators.digits import DigitsEvaluator
from fluidsym.evaluators.enclosed import EnclosedEvaluator
from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.measures.groups import Solved
from fluidsym.model.messages import naming, quoted
from fluidsym.results import balls as ball_results
from fluidsym.results.tables import (
    Ball,
    Table,
    accuracy,
    as_digits,
    bits_for,
    digits_answer,
    exact_ball,
    promised_ball,
    widened,
)
from fluidsym.spelling.operations import ON_BALLS, on_formulas, run
from fluidsym.spelling.syntax import Expression, Operation, Path, SpellingError

# It takes a solution and a path.
Reader = Callable[[Any, Path], Any]

_GUARD_DIGITS = 6
_ATTEMPTS_BEFORE_EXACT = 2
# The most digits that may cancel: fewer in a large model, where each attempt is slow.
_MOST_LOST, _MOST_LOST_IF_LARGE, _LARGE = 2_500, 300, 30
_MOST_PHASES_IN_ARB = 200
_FLOAT_DIGITS = 8
# A measure in float64 keeps 29 of its 53 bits, but for an absolute error from underflow.
_FLOAT_ERROR, _UNDERFLOW, _UNDERFLOW_IF_LARGE = 2.0**-29, 1e-308, 1e-250

# For an evaluator, the solutions of its model with more digits, which later expressions use again.
_FINER: WeakKeyDictionary[Evaluator, dict[int, Solved]] = WeakKeyDictionary()


def combined(solution: Any, expression: Expression, read: Reader, text: str) -> Any:
    if not isinstance(solution, Solved):
        raise UnsupportedError("arithmetic on estimates would need their joint law; ask for each measure by itself")
    work, evaluator = _Combination(solution, expression, read, text), solution._evaluator
    if not isinstance(evaluator, DigitsEvaluator | EnclosedEvaluator | FloatEvaluator):
        return work.formulas(solution).answer(_sympy_matrix)
    for item in expression.items:
        if not isinstance(item, Path | Operation):
            try:
                require_number(item)
            except FluidsymError as error:
                raise SpellingError(f"in {quoted(text)}: {error}") from None
    if isinstance(evaluator, FloatEvaluator):
        return work.in_floats()
    publish = digits_answer if isinstance(evaluator, DigitsEvaluator) else _enclosed_answer
    return work.refined(evaluator._digits, publish)


class _Combination:
    def __init__(self, solution: Solved, expression: Expression, read: Reader, text: str) -> None:
        self._solution, self._expression, self._read, self._text = solution, expression, read, text
        self._size = getattr(solution._model, "size", 0)

    def _measures(self, solution: Solved) -> list[Table]:
        answers = [self._read(solution, path) for path in self._expression.paths]
        if any(path.steps[0] == "assumptions" for path in self._expression.paths):
            raise SpellingError(f"in {quoted(self._text)}, the assumptions are no numbers")
        return [Table.of(answer) for answer in answers]

    def _on_balls(self, measures: list[Table], as_ball: Callable[[Any], Ball], bits: int) -> Table:
        balls = (table.map(as_ball) for table in measures)
        with naming(quoted(self._text)):
            return run(self._expression, balls, lambda constant: exact_ball(constant, bits), ON_BALLS)

    def formulas(self, solution: Solved) -> Table:
        from fluidsym.model.symbols import to_sympy

        measures = self._measures(solution)
        with naming(quoted(self._text)):
            table = run(self._expression, iter(measures), to_sympy, on_formulas())
        return table.map(lambda formula: _tidied(solution._evaluator, formula))

    def _finer(self, digits: int) -> Solved:
        own = self._solution._evaluator
        known = _FINER.setdefault(own, {})
        if digits not in known:
            evaluator: Evaluator
            if isinstance(own, FloatEvaluator):
                evaluator = DigitsEvaluator(own.model, digits, "arb", "auto")
            else:
                make, (model, _, *options) = own.__reduce__()
                evaluator = make(model, digits, *options)
            known[digits] = type(self._solution)(evaluator)
        return known[digits]

    def refined(self, digits: int, publish: Callable[[Table, int], Any]) -> Any:
        """`publish` raises `UndecidedError` while the balls are too wide."""
        most = min(digits + (_MOST_LOST if self._size <= _LARGE else _MOST_LOST_IF_LARGE), limits.DIGITS)
        working, settled = min(digits + _GUARD_DIGITS, most), None
        for attempt in itertools.count(1):
            measures, bits = self._measures(self._finer(working)), bits_for(working) + 32
            if attempt == _ATTEMPTS_BEFORE_EXACT + 1:
                settled = self._rational_values()
            with Balls(bits).active(), suppress(UndecidedError):
                balls = self._on_balls(measures, partial(_ball, digits=working), bits)
                if settled is not None:
                    pairs = zip(balls.flat, settled.flat, strict=True)
                    balls = balls.holding([ball if value is None else exact_ball(value, bits) for ball, value in pairs])
                return publish(balls, digits)
            if working >= most:
                break
            working = min(digits + 4 * (working - digits), most)
        raise PrecisionError(
            f"cannot establish {digits} digits of {quoted(self._text)}, even from {working} digits of each measure: "
            "the value, or a divisor, may be exactly zero"
        )

    def _rational_values(self) -> Table | None:
        """No precision confirms a zero, but a closed form can."""
        from fluidsym.evaluators.exact import ExactEvaluator

        try:
            formulas = self.formulas(type(self._solution)(ExactEvaluator(self._solution._model)))
        except (NoClosedFormError, PrecisionError, UnsupportedError):
            return None
        return formulas.map(lambda value: Fraction(int(value.p), int(value.q)) if value.is_Rational else None)

    def in_floats(self) -> Any:
        measures = self._measures(self._solution)
        floor = _UNDERFLOW_IF_LARGE if self._size > _MOST_PHASES_IN_ARB else _UNDERFLOW
        with Balls(64).active(), suppress(UndecidedError):
            return _float_answer(self._on_balls(measures, partial(_float_ball, floor=floor), 64), _FLOAT_DIGITS, floor)
        if self._size > _MOST_PHASES_IN_ARB:
            raise PrecisionError(f"too many digits of {quoted(self._text)} cancel for float64; use solve()")
        return self.refined(16, _float_answer)


def _ball(number: Any, digits: int) -> Ball:
    if isinstance(number, arb | acb):
        return acb(number) if isinstance(number, acb) else arb(number)
    return promised_ball(number, digits)


def _float_ball(number: float | complex, floor: float) -> Ball:
    centre = acb(number) if isinstance(number, complex) else arb(number)
    return widened(centre, abs(centre) * _FLOAT_ERROR + floor) if centre.is_finite() else centre


def _float_answer(balls: Table, digits: int, floor: float = _UNDERFLOW) -> Any:
    def rounded(ball: Ball) -> float | complex:
        is_settled = accuracy(ball) == math.inf or ball.abs_upper() < 10 * floor
        if not (is_settled or (ball.is_finite() and ball.rad() * 10**digits < ball.abs_lower())):
            raise UndecidedError("too many digits cancel")
        value = complex(ball.mid()) if isinstance(ball, acb) else float(ball.mid())
        if ball.is_finite() and not np.isfinite(value):
            raise PrecisionError(f"float64 cannot hold {as_digits(ball.mid(), 8)}; use solve()")
        return value + 0.0

    return np.array(balls.map(rounded).entries.tolist()).reshape(balls.entries.shape)[()]


def _enclosed_answer(balls: Table, digits: int) -> Any:
    if any(accuracy(ball) < bits_for(digits + 2) for ball in balls.flat):
        raise UndecidedError("the bounds are too wide")
    published = balls.map(lambda ball: ball_results.published(ball, digits))
    return published.answer(lambda shape, entries: ball_results._matrix(shape, entries, digits))


def _sympy_matrix(shape: tuple[int, int], entries: list[Any]) -> Any:
    import sympy

    return sympy.Matrix(*shape, entries)


def _tidied(evaluator: Evaluator, formula: Any) -> Any:
    """In lowest terms under the solution's assumptions, if that is no longer."""
    import sympy

    if formula.has(sympy.oo, -sympy.oo):
        return formula
    try:
        tidy = evaluator.value(("combined", formula), lambda theory: theory.arithmetic.number(formula))
    except NoClosedFormError:
        return formula
    return min(tidy, formula, key=sympy.count_ops)
