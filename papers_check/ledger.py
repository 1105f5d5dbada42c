"""Entries, the claims that they make, and the verdicts that running them gives."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy

from papers_check.numbers import entries_of, mp

DIGITS = 30
# Where the true value is zero, the printed one must be below this.
ZERO = mp.mpf(10) ** -36

ENTRIES: dict[str, Entry] = {}


@dataclass(frozen=True)
class Equal:
    """The `printed` side equals what an `independent` route gives. Two SymPy expressions are compared by proof."""

    printed: object
    independent: object
    where: str = ""
    # For a table: the printed decimals are all that must agree.
    decimals: int | None = None

    @property
    def is_symbolic(self):
        return all(isinstance(side, sympy.Basic | sympy.MatrixBase) for side in (self.printed, self.independent))

    def failure(self):
        """None if the claim holds, else the first pair of values that differ."""
        if self.is_symbolic:
            return self._symbolic_failure()
        for printed, true in zip(entries_of(self.printed), entries_of(self.independent), strict=True):
            room = max(abs(true) * mp.mpf(10) ** -DIGITS, ZERO) if self.decimals is None else 10.0**-self.decimals / 2
            if not abs(printed - true) <= room:
                return printed, true
        return None

    def _symbolic_failure(self):
        difference = sympy.Matrix([self.printed]) - sympy.Matrix([self.independent])
        symbols = self.printed.free_symbols | self.independent.free_symbols
        point = {symbol: k + 2 for k, symbol in enumerate(sorted(symbols, key=str))}
        sides = (sympy.Matrix([side]).subs(point).evalf(50) for side in (self.printed, self.independent))
        if failure := Equal(*(list(side) for side in sides)).failure():
            return failure
        if not all(sympy.simplify(entry) == 0 for entry in difference):
            raise ArithmeticError(f"SymPy could neither prove nor refute {self.printed} = {self.independent}")
        return None

    def perturbed(self):
        """The same claim with its printed side a little wrong."""
        if self.is_symbolic:
            wrong = sympy.Matrix([self.printed]).applyfunc(lambda entry: entry + (1 + abs(entry)) / 10**20)
            return replace(self, printed=wrong)
        size = mp.mpf(10) ** -(20 if self.decimals is None else self.decimals - 1)
        return replace(self, printed=[entry + size * (1 + abs(entry)) for entry in entries_of(self.printed)])


@dataclass(frozen=True)
class AtMost:
    """Every entry of `smaller` is at most that of `larger`."""

    smaller: object
    larger: object
    where: str = ""
    is_symbolic = False

    def failure(self):
        pairs = zip(entries_of(self.smaller), entries_of(self.larger), strict=True)
        return next(((small, large) for small, large in pairs if not small.real <= large.real + ZERO), None)

    def perturbed(self):
        return replace(self, smaller=self.larger, larger=self.smaller)


@dataclass(frozen=True)
class Entry:
    id: str
    statement: str
    place: tuple
    check: Callable | None = None
    assumes: str = ""
    # The copy at hand was garbled here, and the statement was restored from its context.
    restored: bool = False
    corrected: str = ""
    used_by: tuple = ()

    @property
    def paper(self):
        return self.id.split("-")[0]

    def claims(self, corrected=False):
        return list(self.check(corrected) if self.corrected else self.check())

    def run(self):
        if self.check is None:
            return Outcome(self, "definition")
        claims = self.claims()
        refuted = next(((claim, failure) for claim in claims if (failure := claim.failure())), None)
        if refuted is None:
            verdict = "proved" if all(claim.is_symbolic for claim in claims) else "confirmed"
            return Outcome(self, verdict if claims else "empty", claims)
        claim, (printed, true) = refuted
        wording = "printed {}, true {}" if isinstance(claim, Equal) else "{} is not at most {}"
        example = (claim.where and claim.where + ": ") + wording.format(
            *(mp.nstr(mp.chop(v), 8) for v in (printed, true))
        )
        mended = self.claims(corrected=True) if self.corrected else []
        holds = mended and not any(claim.failure() for claim in mended)
        return Outcome(self, "erratum" if holds else "refuted", mended, example)


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    verdict: str
    # The claims that hold: the printed ones, or the corrected ones of an erratum.
    claims: list | tuple = ()
    counterexample: str = ""

    @property
    def is_surprise(self):
        """A statement fails with no correction that holds, or one that was thought wrong holds."""
        return self.verdict in ("refuted", "empty") or (self.verdict == "erratum") != bool(self.entry.corrected)


def _register(id, statement, **details):
    caller = inspect.stack(0)[2]
    if id in ENTRIES:
        raise ValueError(f"{id} is entered twice")
    ENTRIES[id] = Entry(id, statement, (caller.filename, caller.lineno), **details)


def formula(id, statement, **details):
    """Decorates a check that yields claims. With `corrected=`, the check takes a flag: use the correction."""

    def register(check):
        _register(id, statement, check=check, **details)
        return check

    return register


def definition(id, statement, *used_by, **details):
    _register(id, statement, used_by=used_by, **details)
