"""What a check may claim. The first field of each claim is the side that the paper prints.

`failure()` gives a counterexample, or None if the claim holds. A claim `is_general` if that None is a proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
import sympy

from derivations.identities import is_zero
from papers_check.algebra import Term
from papers_check.numbers import TOLERANCE, distance, entries_of, mp
from papers_check.rewriting import follows

DIGITS = 30
# Where the true value is zero, the printed one must be below this.
ZERO = mp.mpf(10) ** -36


class UnprovedError(Exception):
    """A general claim has neither a proof nor a counterexample."""


def _example(where: str, wording: str, *values) -> str:
    return (where and where + ": ") + wording.format(*(mp.nstr(mp.chop(value), 8) for value in values))


@dataclass(frozen=True)
class Equal:
    """The `printed` numbers are those that an `independent` route gives, to 30 digits unless said otherwise."""

    printed: object
    independent: object
    where: str = ""
    # For a table, or a route in float64: the decimals, or the digits, that must agree.
    decimals: int | None = None
    digits: int = DIGITS
    is_general = False

    def failure(self) -> str | None:
        for printed, true in zip(entries_of(self.printed), entries_of(self.independent), strict=True):
            relative = max(abs(true) * mp.mpf(10) ** -self.digits, ZERO)
            if not abs(printed - true) <= (relative if self.decimals is None else 10.0**-self.decimals / 2):
                return _example(self.where, "printed {}, true {}", printed, true)
        return None


@dataclass(frozen=True)
class AtMost:
    """Every entry of `smaller` is at most that of `larger`. Both sides are the paper's."""

    smaller: object
    larger: object
    where: str = ""
    is_general = False

    def failure(self) -> str | None:
        for small, large in zip(entries_of(self.smaller), entries_of(self.larger), strict=True):
            if not small.real <= large.real + ZERO:
                return _example(self.where, "{} is not at most {}", small, large)
        return None


@dataclass(frozen=True)
class Identity:
    """Two SymPy expressions, or lists of them, are equal for all values of their symbols."""

    printed: object
    derived: object
    where: str = ""
    is_general = True

    def failure(self) -> str | None:
        sides = [sympy.Matrix(side if isinstance(side, list) else [side]) for side in (self.printed, self.derived)]
        symbols = sorted(sides[0].free_symbols | sides[1].free_symbols, key=str)
        point = {symbol: sympy.Integer((2, 5, 7, 3, 4, 6, 8, 9)[k % 8]) for k, symbol in enumerate(symbols)}
        where = ", ".join(filter(None, [self.where, *(f"{symbol} = {value}" for symbol, value in point.items())]))
        if failure := Equal(*([entry.xreplace(point) for entry in side] for side in sides), where).failure():
            return failure
        if not is_zero(sides[0] - sides[1]):
            raise UnprovedError(f"{self.printed} = {self.derived}")
        return None


@dataclass(frozen=True)
class Follows:
    """Two matrix expressions are equal at every size, wherever each pair in `given` is."""

    printed: Term
    derived: Term
    given: Sequence[tuple[Term, Term]] = ()
    where: str = ""
    is_general = True

    def failure(self) -> str | None:
        for left, right in self.given:
            if distance(left.value, right.value) > TOLERANCE:
                return f"the premise {left} = {right} fails on its witness"
        if distance(self.printed.value, self.derived.value) > TOLERANCE:
            return Equal(self.printed.value, self.derived.value, self.where, decimals=30).failure()
        if not follows(self.printed - self.derived, [left - right for left, right in self.given]):
            raise UnprovedError(f"{self.printed} = {self.derived}")
        return None


@dataclass(frozen=True)
class Implied:
    """Linear inequalities, written with <= or >=, hold for all indices that meet those in `given`.

    By Farkas's lemma each is then a combination of the given ones with weights >= 0. The weights come from linear
    programming, and are verified exactly.
    """

    printed: Sequence[sympy.Rel]
    given: Sequence[sympy.Rel]
    is_general = True

    def failure(self) -> str | None:
        symbols = sorted(sympy.Tuple(*self.printed, *self.given).free_symbols, key=str)

        def slack(inequality):
            form = sympy.Poly(inequality.gts - inequality.lts, *symbols)
            return [int(form.coeff_monomial(symbol)) for symbol in [*symbols, 1]]

        known = np.array([*map(slack, self.given), [0] * len(symbols) + [1]], dtype=object)
        grid = np.array([[*point, 1] for point in product(range(5), repeat=len(symbols))])
        allowed = grid[(grid @ known.T.astype(int) >= 0).all(axis=1)]
        if not len(allowed):
            return "no small indices meet the premises"
        for inequality in self.printed:
            if len(against := allowed[allowed @ slack(inequality) < 0]):
                return f"{inequality} fails at {dict(zip(symbols, map(int, against[0]), strict=False))}"
            if not _is_combination(slack(inequality), known):
                raise UnprovedError(str(inequality))
        return None


def _is_combination(row: list[int], known: np.ndarray) -> bool:
    from scipy.optimize import linprog

    found = linprog(np.ones(len(known)), A_eq=known.T.astype(float), b_eq=row)
    weights = [Fraction(abs(weight)).limit_denominator(1000) for weight in found.x] if found.success else None
    return weights is not None and list(np.array(weights) @ known) == row


Claim = Equal | AtMost | Identity | Follows | Implied
