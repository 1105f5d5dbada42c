"""Entries, and the one rule that gives each its verdict."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass

from fluidsym import FluidsymError
from papers_check.claims import DIGITS, Claim, Equal, UnprovedError

ENTRIES: dict[str, Entry] = {}
TRANSCRIPTIONS: set[Callable] = set()
VERDICTS = ["proved", "confirmed", "erratum", "notation", "heuristic", "conjecture"]


@dataclass(frozen=True)
class Entry:
    id: str
    statement: str
    place: tuple
    # The part of the paper, as its module's docstring names it.
    section: str
    # It yields claims, the general ones first. With `corrected`, it takes a flag: use the correction.
    check: Callable | None = None
    assumes: str = ""
    # What a proof starts from.
    premises: str = ""
    # The copy at hand was garbled here, and the statement was restored from its context.
    restored: bool = False
    # What holds in place of a statement that fails as printed.
    corrected: str = ""
    # Where the paper makes its meaning plain, if the correction changes only a name or an order of blocks.
    made_plain: str = ""
    # "heuristic" or "conjecture", if the authors offer the statement as one.
    offered_as: str = ""
    # The entry under which this statement, or its slip, is counted.
    repeats: str = ""
    used_by: tuple = ()

    @property
    def paper(self) -> str:
        return self.id.split("-")[0]

    @property
    def is_counted(self) -> bool:
        return self.check is not None and not self.repeats

    def run(self) -> Outcome:
        if self.check is None:
            return Outcome(self, "definition")
        try:
            return self._judged()
        except UnprovedError as error:
            return Outcome(self, "unproved", str(error))
        except FluidsymError as error:
            return Outcome(self, "refused", str(error))

    def _judged(self) -> Outcome:
        claims: list[Claim] = list(self.check(False) if self.corrected else self.check())
        example = next(filter(None, (claim.failure() for claim in claims)), "")
        if example:
            claims = list(self.check(True)) if self.corrected else []
            if not claims or (failure := next(filter(None, (claim.failure() for claim in claims)), "")):
                return Outcome(self, "refuted", f"{failure}, after the correction" if claims else example)
        if not claims:
            return Outcome(self, "empty")
        if self.premises and not any(claim.is_general for claim in claims):
            return Outcome(self, "unproved", "it names premises, but has only instances")
        if example:
            return Outcome(
                self, self.offered_as or ("notation" if self.made_plain else "erratum"), example, _accuracy(claims)
            )
        return Outcome(self, self.offered_as or ("proved" if self.premises else "confirmed"), "", _accuracy(claims))


def _accuracy(claims: list[Claim]) -> str:
    numeric = [claim for claim in claims if isinstance(claim, Equal)]
    kinds = [(claim.digits, "digits") if claim.decimals is None else (claim.decimals, "decimals") for claim in numeric]
    least, unit = min(kinds, default=(DIGITS, ""))
    return f"{least} {unit}" if least < DIGITS else ""


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    verdict: str
    counterexample: str = ""
    # The fewest digits or decimals to which numbers are compared, if that is under 30.
    accuracy: str = ""

    @property
    def is_surprise(self) -> bool:
        """A check fails with no correction that holds, a proof is missing, or what was thought wrong holds."""
        return self.verdict not in (*VERDICTS, "definition") or bool(self.counterexample) != bool(self.entry.corrected)


def _register(id: str, statement: str, **details) -> None:
    caller = sys._getframe(2)
    if id in ENTRIES:
        raise ValueError(f"{id} is entered twice")
    ENTRIES[id] = Entry(
        id, statement, (caller.f_code.co_filename, caller.f_lineno), caller.f_globals["__doc__"], **details
    )


def formula(id: str, statement: str, **details) -> Callable:
    """Decorates the check of an entry."""

    def register(check):
        _register(id, statement, check=check, **details)
        return check

    return register


def definition(id: str, statement: str, *used_by: str, **details) -> None:
    _register(id, statement, used_by=used_by, **details)


def printed(function: Callable) -> Callable:
    """Marks a function that holds a formula of a paper. It is mutated along with each printed side that calls it."""
    TRANSCRIPTIONS.add(function)
    return function
