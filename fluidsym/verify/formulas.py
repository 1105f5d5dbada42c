"""Checking a user's formula against a measure."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from sympy.core.evalf import PrecisionExhausted

from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import ModelError, NoClosedFormError, PrecisionError, UnstableError, UnsupportedError
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import is_sympy, whole_number
from fluidsym.model.symbols import exact_floats, to_sympy
from fluidsym.queues.countable import CountableFluidQueue
from fluidsym.queues.queue import FluidQueue
from fluidsym.queues.substitution import substituted
from fluidsym.solution.measure_text import SpellingError, argument_names, evaluate, evaluate_at
from fluidsym.solution.results import Complex, Real
from fluidsym.verify.formula_text import parse_formula

_SIMPLE_POINTS, _RANDOM_POINTS = 2, 5
_MOST_TRIES = 400
_MOST_OPERATIONS_TO_SIMPLIFY = 120
# The methods whose argument is a whole number.
_COUNTED = r"(?:moment|pmf|with_peaks|episode|_start|stage_distribution|(?:peak_count|episodes)\s*\.\s*(?:cdf|sf))"

Point = dict[str, Fraction]


@dataclass(frozen=True)
class FormulaCheck:
    """`verdict` is "proved", "confirmed" or "refuted". The result is true unless it is refuted.

    A refutation has a `counterexample`, with the measure's value as `expected` and the formula's as `found`.
    If the formula is a constant multiple of the measure, `factor` is that constant.
    """

    verdict: str
    digits: int
    points: int
    counterexample: Point | None = None
    expected: Any = None
    found: Any = None
    factor: Any = None

    def __bool__(self) -> bool:
        return self.verdict != "refuted"

    def __repr__(self) -> str:
        if self.verdict == "proved":
            return "proved: the formula equals the closed form"
        if self.verdict == "confirmed":
            return f"confirmed: to {self.digits} digits at {self.points} point{'s' * (self.points > 1)}"
        where = ", ".join(f"{name} = {value}" for name, value in (self.counterexample or {}).items())
        lines = [f"refuted{where and ' at ' + where}", f"  measure: {self.expected}", f"  formula: {self.found}"]
        if self.factor is not None:
            lines.append(
                "  the sign is wrong" if self.factor == -1 else f"  the formula is {self.factor} times the measure"
            )
        return "\n".join(lines)


def check_formula(
    queue: FluidQueue | CountableFluidQueue, measure: str, formula: Any, *, digits: int = 30
) -> FormulaCheck:
    """Whether `formula`, a SymPy expression or text, gives `measure` wherever the model's assumptions hold.

    Symbols are matched by name. Raises `PrecisionError` where nothing can be decided.

    >>> import fluidsym as fs
    >>> fs.check_formula(fs.two_state(1, 2, 1, 1), "level.sf(x)", "3/4 * exp(-x/2)")
    proved: the formula equals the closed form
    """
    if not isinstance(queue, FluidQueue | CountableFluidQueue) or not isinstance(measure, str):
        raise ModelError("check_formula needs a queue, and a measure as text such as 'level.mean()'")
    return _Checker(queue, measure, formula, whole_number(digits, "digits", least=1)).result()


class _Checker:
    def __init__(self, queue: Any, measure: str, formula: Any, digits: int) -> None:
        self._queue, self._measure, self._digits = queue, measure, digits
        self._parameters = {str(symbol): symbol for symbol in queue._model.symbols}
        self._arguments = sorted(argument_names(measure) - self._parameters.keys())
        self._formula = self._read(formula)
        self._context = mpmath.mp.clone()
        self._context.dps = digits + 10

    def _read(self, formula: Any) -> Any:
        symbols = self._parameters | {name: sympy.Symbol(name, positive=True) for name in self._arguments}
        if not is_sympy(formula):
            formula = parse_formula(str(formula), symbols).formula
        if not isinstance(formula, sympy.Expr) or formula.is_Matrix:
            raise ModelError(f"the formula must be one expression; got {quoted(formula)}")
        if unknown := sorted({str(symbol) for symbol in formula.free_symbols} - symbols.keys()):
            known = ", ".join(symbols) or "none"
            raise ModelError(
                f"the formula holds {unknown[0]}, which neither model nor measure has; their symbols are {known}"
            )
        return exact_floats(formula).xreplace({symbol: symbols[str(symbol)] for symbol in formula.free_symbols})

    def _draw(self, name: str, generate: random.Random, spread: int, is_simple: bool) -> Fraction:
        symbol = self._parameters.get(name)
        if re.search(rf"{_COUNTED}\s*\([^)]*\b{name}\b", self._measure) or (symbol is not None and symbol.is_integer):
            value = Fraction(generate.randint(1, 3 if is_simple else 7))
        elif is_simple:
            value = Fraction(generate.randint(1, 2 + spread), 1 if spread < 3 else generate.randint(1, spread))
        else:
            value = Fraction(generate.randint(100, 999), generate.randint(100, 999)) * Fraction(2) ** generate.randint(
                -spread, spread
            )
        return -value if symbol is not None and symbol.is_negative else value

    def _samples(self, is_simple: bool) -> Iterator[tuple[Point, Any]]:
        """Points that meet the assumptions, with the measure's value. An infinite buffer is stable if it can be."""
        generate, names, failure = random.Random(0), [*self._parameters, *self._arguments], None
        seen: list[Point] = []
        for attempt in range(2 * _MOST_TRIES if names else 1):
            point = {
                name: self._draw(name, generate, attempt % _MOST_TRIES // 40 + (not is_simple), is_simple)
                for name in names
            }
            wants_stability = bool(self._parameters) and attempt < _MOST_TRIES
            if point in seen or (attempt >= _MOST_TRIES and seen):
                continue
            try:
                queue = substituted(self._queue, {symbol: point[name] for name, symbol in self._parameters.items()})
                if queue.capacity is None and wants_stability and queue.solve_float().drift >= 0:
                    continue
                if queue.capacity is not None and any(
                    point[name] >= queue.capacity for name in self._arguments if name in self._levels
                ):
                    continue
                value = evaluate_at(queue.solve(self._digits + 2), self._measure, point)
            except SpellingError:
                raise
            except (ModelError, UnstableError, PrecisionError) as error:
                failure = error
                continue
            seen.append(point)
            yield point, self._scalar(value)
        if not seen and not is_simple:
            raise failure or PrecisionError("found no values of the symbols that meet the model's assumptions")

    @property
    def _levels(self) -> set[str]:
        """The arguments that are levels of the buffer, and so are taken to lie inside it."""
        return set(re.findall(r"(?:level|peak|valley)\s*\.\s*(?:pdf|cdf|sf)\s*\(\s*(?:x\s*=\s*)?(\w+)", self._measure))

    def _scalar(self, value: Any) -> Any:
        if hasattr(value, "rows") and value.rows == value.cols == 1:
            return value[0, 0]
        if not isinstance(value, Real | Complex):
            raise ModelError(f"{quoted(self._measure)} is not one number; pick an entry, as in psi[0, 1]")
        return value

    def _formula_at(self, point: Point) -> Any:
        """None where the formula has no value, as at a removable singularity."""
        value = self._formula.subs({symbol: to_sympy(point[str(symbol)]) for symbol in self._formula.free_symbols})
        try:
            number = value.evalf(self._context.dps, strict=True, maxn=20 * self._context.dps)
        except PrecisionExhausted:
            return self._context.mpf(0) if sympy.simplify(value) == 0 else None
        parts = number.as_real_imag()
        if number is sympy.oo:
            return self._context.inf
        if not all(part.is_Number and part.is_finite for part in parts):
            return None
        real, imag = (self._context.mpf(str(part)) for part in parts)
        return self._context.mpc(real, imag) if imag else real

    def _is_close(self, found: Any, expected: Any) -> bool:
        if self._context.isinf(expected) or self._context.isinf(found):
            return bool(found == expected)
        return bool(abs(found - expected) <= abs(expected) * self._context.mpf(10) ** -self._digits)

    def result(self) -> FormulaCheck:
        trials: list[tuple[Point, Any, Any]] = []
        has_symbols = bool(self._parameters or self._arguments)
        for is_simple, count in ((True, _SIMPLE_POINTS), (False, _RANDOM_POINTS))[not has_symbols :]:
            usable = (
                (p, value, found) for p, value in self._samples(is_simple) if (found := self._formula_at(p)) is not None
            )
            trials += [trial for _, trial in zip(range(count), usable, strict=False)]
        if not trials:
            raise PrecisionError("the formula has no numerical value at any of the points that were tried")
        for point, expected, found in trials:
            if not self._is_close(found, self._context.convert(expected)):
                real, imag = (Real.of(part._mpf_, self._digits + 2) for part in (found.real, found.imag))
                shown = Complex.of(real, imag) if imag else real
                return FormulaCheck("refuted", self._digits, len(trials), point, expected, shown, self._factor(trials))
        return FormulaCheck("proved" if self._is_proved() else "confirmed", self._digits, len(trials))

    def _factor(self, trials: list[tuple[Point, Any, Any]]) -> Any:
        context = self._context
        ratios = [found / context.convert(expected) for _, expected, found in trials if expected]
        if len(ratios) < len(trials) or not all(context.isnormal(r) and self._is_close(r, ratios[0]) for r in ratios):
            return None
        if ratios[0].imag:
            return None
        simple = Fraction(context.nstr(ratios[0].real, context.dps)).limit_denominator(10_000)
        if self._is_close(context.mpf(simple.numerator) / simple.denominator, ratios[0]):
            return to_sympy(simple)
        return sympy.Float(context.nstr(ratios[0].real, 15)) if len(trials) > 1 else None

    def _is_proved(self) -> bool:
        try:
            solution = self._queue.solve_exact()
            closed = evaluate(solution, self._measure)
            closed = closed[0, 0] if closed.is_Matrix else closed
            if closed == self._formula:
                return True
            if closed.is_infinite or self._formula.has(sympy.oo):
                return False
            arithmetic = Symbolic()
            for condition in solution.assumptions:
                if isinstance(condition, sympy.StrictGreaterThan):
                    arithmetic.assume_positive(condition.lhs)
            difference = arithmetic.number(closed) - arithmetic.number(self._formula)
            if difference == 0:
                return True
        except (NoClosedFormError, UnsupportedError, ModelError, ZeroDivisionError):
            return False
        remainder = arithmetic.reveal(difference)
        is_small = sympy.count_ops(remainder) <= _MOST_OPERATIONS_TO_SIMPLIFY and not remainder.has(
            sympy.Integral, sympy.CRootOf
        )
        return bool(is_small and sympy.simplify(remainder) == 0)
