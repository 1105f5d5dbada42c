"""Checking a user's formula against a measure."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import as_array, is_sequence
from fluidsym.model.conditions import read_conditions
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import is_sympy, whole_number
from fluidsym.model.rationals import long_text
from fluidsym.model.symbols import exact_floats, positive_symbol
from fluidsym.queues.kinds import Queue
from fluidsym.spelling.reader import argument_names, phase_names, phase_words
from fluidsym.verify.checking.boundaries import Point, place, written
from fluidsym.verify.checking.checker import Checker
from fluidsym.verify.formula_text import Reading, parse_formula
from fluidsym.verify.notation.atoms import unknown_symbol


@dataclass(frozen=True)
class FormulaCheck:
    """The verdict of `check_formula`. It is true unless the formula is refuted, so a test can `assert` it.

    Attributes:
        verdict: "proved" if the formula equals the closed form by exact algebra; "confirmed" if it agrees with the
            measure at every point tried, which is evidence and no proof; or "refuted".
        digits: how many had to agree at each point.
        points: how many were compared.
        counterexample: the value of each symbol at a point where they differ. This and the next four are None unless
            the formula is refuted.
        expected: the measure at that point.
        found: the formula at that point.
        factor: the formula over the measure, if that is the same constant at every point tried.
        entry: the index of the wrong entry, for a matrix.
        formula: as it was read, in SymPy.
        conditions: the verdict is about the values of the symbols that meet these.
        ranges: for each symbol, the least and the largest value among the points.

    Examples:
        >>> import fluidsym as fs
        >>> check = fs.check_formula(fs.two_state(1, 2, 1, 1), "level.mean()", "3", digits=3)
        >>> bool(check), check.verdict, check.factor
        (False, 'refuted', 2)
    """

    verdict: str
    digits: int
    points: int
    counterexample: Point | None = None
    expected: Any = None
    found: Any = None
    factor: Any = None
    entry: tuple[int, ...] | None = None
    formula: Any = None
    conditions: tuple[Any, ...] = ()
    ranges: dict[str, tuple[Fraction, Fraction]] | None = None
    # Whether the formula was Python as it stood.
    _is_plain: bool = True

    def __bool__(self) -> bool:
        return self.verdict != "refuted"

    def __repr__(self) -> str:
        """A proof of a formula that needed no interpretation takes one line."""
        return self._finding()[0] if self.verdict == "proved" and self._is_plain else str(self)

    def __str__(self) -> str:
        lines = self._finding() + ([] if self.formula is None else [f"  read as: {long_text(self.formula)}"])
        if self and self.conditions:
            lines.append(f"  for:     {', '.join(map(long_text, self.conditions))}")
        if self and self.ranges:
            spans = (f"{name} from {written(low)} to {written(high)}" for name, (low, high) in self.ranges.items())
            lines.append("  tried:   " + "\n           ".join(spans))
        return "\n".join(lines)

    def _finding(self) -> list[str]:
        if self.verdict == "proved":
            return ["proved: the formula equals the closed form"]
        if self.verdict == "confirmed":
            return [f"confirmed: to {self.digits} digits at {self.points} point{'s' * (self.points > 1)}"]
        where = f" at {place(self.counterexample)}" if self.counterexample else ""
        entry = "" if self.entry is None else f" in entry {list(self.entry)}"
        lines = [f"refuted{entry}{where}", f"  measure: {self.expected}", f"  formula: {self.found}"]
        if self.factor is not None:
            lines.append(
                "  the sign is wrong" if self.factor == -1 else f"  the formula is {self.factor} times the measure"
            )
        return lines


def check_formula(queue: Queue, measure: str, formula: Any, *, assume: Any = (), digits: int = 30) -> FormulaCheck:
    r"""Prove, confirm or refute your own formula for a measure.

    The formula must hold for all values of the symbols that make a valid model and meet `assume`. An infinite buffer is
    taken to be stable, and a level to lie inside the buffer. The formula is compared with the closed form if there is
    one, and with `solve()` at points on each side of every breakpoint.

    Args:
        queue: its entries may hold symbols, which are matched by name.
        measure: as text, spelled as for `evaluate`. A name that the model lacks is a positive symbol.
        formula: a SymPy expression or matrix, or text in the notation of Python, MATLAB or LaTeX. Text is parsed, never
            run.
        assume: one condition on the symbols or a list, as text or as SymPy relations.
        digits: how many must agree at each point.

    Returns:
        A `FormulaCheck`, whose `verdict` is "proved", "confirmed" or "refuted". It is true unless refuted.

    Raises:
        ModelError: the formula cannot be read, or can be read in two ways.
        PrecisionError: too few points could be compared for a verdict.

    Examples:
        >>> import fluidsym as fs
        >>> queue = fs.two_state(1, 2, 1, 1)
        >>> fs.check_formula(queue, "level.sf(x)", r"\frac34 e^{-x/2}").verdict
        'proved'

        This quantile forgets the atom at 0.

        >>> fs.check_formula(queue, "level.ppf(q)", "2 ln(3/(4(1 - q)))", digits=4)
        refuted at q = 0.1
          measure: 0.0
          formula: -0.364643
          read as: 2*log(3/(4 - 4*q))
    """
    if not isinstance(queue, Queue) or not isinstance(measure, str):
        raise ModelError("check_formula needs a queue, and a measure as text such as 'level.mean()'")
    limits.check(digits := whole_number(digits, "digits", least=1), limits.DIGITS, "the number of digits")
    symbols = {str(symbol): symbol for symbol in queue._model.symbols}
    names = argument_names(measure) | phase_words(measure).difference(phase_names(queue._model))
    symbols |= {name: positive_symbol(name) for name in sorted(names - symbols.keys())}
    reading = _read(formula, symbols)
    assumed = read_conditions(assume, symbols.values(), arguments=())
    if unknown := sorted({str(symbol) for each in assumed for symbol in each.free_symbols} - symbols.keys()):
        raise ModelError(f"assume holds {unknown[0]}, which neither model nor measure has")

    checker = Checker(queue, measure, reading.formula, symbols, assumed, digits)
    checker.run()
    factor = None if checker.refutation is None else checker.factor()
    values = {name: [trial.point[name] for trial in checker.trials] for name in symbols}
    result = FormulaCheck(
        "proved" if checker.is_proved else "confirmed",
        digits,
        len(checker.trials),
        formula=reading.formula,
        conditions=tuple(checker.conditions),
        ranges={name: (min(each), max(each)) for name, each in values.items()},
        _is_plain=reading.is_plain,
    )
    if (trial := checker.refutation) is None:
        return result
    expected, found, entry = checker.comparison.shown(trial)
    return replace(
        result,
        verdict="refuted",
        counterexample=trial.point,
        expected=expected,
        found=found,
        factor=factor,
        entry=entry,
    )


def _read(formula: Any, symbols: dict[str, Any]) -> Reading:
    if is_sequence(formula):
        array = as_array(formula, "the formula")
        readings = [_read(entry, symbols) for entry in array.flat]
        if array.ndim > 2 or not readings or any(each.formula.is_Matrix for each in readings):
            raise ModelError(f"the formula must be a number, a vector or a matrix; got {quoted(formula)}")
        entries = [each.formula for each in readings]
        return Reading(sympy.ImmutableMatrix(array.size // array.shape[-1], array.shape[-1], entries), False)
    if not is_sympy(formula):
        return parse_formula(long_text(formula), symbols)
    if not isinstance(formula, sympy.Expr):
        raise ModelError(f"the formula must be an expression; got {quoted(formula)}")
    if unknown := sorted({str(symbol) for symbol in formula.free_symbols} - symbols.keys()):
        raise unknown_symbol(unknown[0], list(symbols))
    own = {symbol: symbols[str(symbol)] for symbol in formula.free_symbols}
    return Reading(exact_floats(formula).xreplace(own), True)
