"""The catalogue as text: for a terminal, and as the manual's table."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from fluidsym.catalogue.entries import Measure, Trait, walk
from fluidsym.catalogue.measures import DISTRIBUTION, INFINITE_CHAIN, PRIORITY, QUEUE, Sections

KINDS = ("digits", "float", "enclose", "exact")

_WIDTH, _COLUMN = 100, 62
_MODELS = {
    Trait.CAPACITY: "a finite buffer",
    Trait.NO_CAPACITY: "an infinite buffer",
    Trait.THRESHOLDS: "thresholds",
    Trait.FEEDBACK: "feedback",
    Trait.JUMPS: "jumps",
    Trait.NO_JUMPS: "a queue without jumps",
    Trait.NOISE: "noise",
    Trait.NO_INFLOW: "a queue without inflow",
    Trait.UNSTABLE: "an unstable queue",
    Trait.NO_POSITIVE_DRIFT: "a drift of 0 or less",
    Trait.NO_NEGATIVE_DRIFT: "a drift of 0 or more",
    Trait.THRESHOLDS_WITHOUT_TOP: "thresholds in an infinite buffer",
    Trait.JUMPS_DOWN_IN_LAYERS: "jumps down with a capacity or thresholds",
    Trait.HELD_UP: "a class that higher ones hold up",
    Trait.OTHER_CHAIN_THAN_MM1: "other chains than mm1_driven",
}


class Row(NamedTuple):
    spelling: str
    meaning: str
    not_for: str
    # What a distribution lacks of the common measures: "yes" for nothing.
    complete: str
    # For proven bounds and for closed forms: "yes", "no", or the exceptions.
    enclosed: str
    exact: str
    is_group: bool


def rows(measures: Sequence[Measure], traits: Trait | None = None) -> Iterator[Row]:
    """What a model with these `traits` offers; or else every measure, with what rules it out."""
    known = Trait.ANY if traits is None else traits | Trait.ANY
    of_groups = {"": Trait.NONE}
    for prefix, measure in walk(measures):
        of_groups[f"{prefix}{measure.short}."] = measure.not_for
        if measure.is_common or measure.not_for & known:
            continue
        common = [member for member in measure.members if member.is_common]
        yield Row(
            prefix + measure.spelling,
            f"distribution of {measure.meaning}" if common else measure.meaning,
            _models(measure.not_for & ~of_groups[prefix] & _unsettled(traits)),
            _offer(common, partial(_beyond, measure), traits) if common else "yes",
            _offer(common or [measure], lambda each: each.unproven, traits),
            _offer(common or [measure], lambda each: each.no_formula, traits),
            bool(measure.members) and not common,
        )


def _unsettled(traits: Trait | None) -> Trait:
    return ~Trait.ANY if traits is None else Trait.HELD_UP


def _beyond(group: Measure, member: Measure) -> Trait:
    return member.not_for & ~group.not_for


def _models(traits: Trait) -> str:
    return ", ".join(words for trait, words in _MODELS.items() if trait & traits)


def _offer(measures: list[Measure], lacking: Callable[[Measure], Trait], traits: Trait | None) -> str:
    known = Trait.ANY if traits is None else traits | Trait.ANY
    gaps: dict[str, list[str]] = {}
    for measure in measures:
        if lacking(measure) & known:
            gaps.setdefault("", []).append(measure.name)
        elif unsettled := lacking(measure) & _unsettled(traits):
            gaps.setdefault(f" for {_models(unsettled)}", []).append(measure.name)
    if len(gaps.get("", ())) == len(measures):
        return "no"
    named = (f"not{'' if len(measures) == 1 else ' ' + ', '.join(names)}{where}" for where, names in gaps.items())
    return "; ".join(named) or "yes"


def everything() -> Sections:
    """Each kind of solution has its assumptions, which are listed once."""
    others = {heading: measures[:-1] for heading, measures in (PRIORITY | INFINITE_CHAIN).items()}
    return QUEUE | others


def as_text(sections: Sections, traits: Trait | None = None, kinds: Sequence[str] = KINDS) -> str:
    """Of the `kinds` of answer, each measure names those that offer it."""
    lines = []
    for heading, measures in sections.items():
        if found := list(rows(measures, traits)):
            lines += [heading, *(line for row in found for line in _lines(row, kinds)), ""]
    lines.append("Every distribution has these, as in sojourn.mean()")
    lines += [f"  {measure.spelling:12}{measure.meaning}" for measure in DISTRIBUTION]
    return "\n".join(lines)


def _lines(row: Row, kinds: Sequence[str]) -> Iterator[str]:
    offers = {kind: {"enclose": row.enclosed, "exact": row.exact}.get(kind, "yes") for kind in kinds}
    offered = "" if row.is_group else " ".join(kind for kind, offer in offers.items() if offer != "no")
    yield f"  {row.spelling:{_COLUMN}} {offered}".rstrip()
    limits = [f"not for {row.not_for}"] if row.not_for else []
    limits += [row.complete] if row.complete != "yes" else []
    limits += [f"{kind}: {offer}" for kind, offer in offers.items() if offer not in ("yes", "no") and offered]
    text = row.meaning + "".join(f" [{limit}]" for limit in limits)
    yield from textwrap.wrap(text, _WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6)


def as_markdown() -> str:
    def line(*cells: str) -> str:
        return f"| {' | '.join(cells)} |"

    parts = ["Each distribution has these measures, where X is its variable.", ""]
    parts += [line("measure", "meaning"), "|---|---|"]
    parts += [line(f"`{measure.spelling}`", _plain(measure.meaning)) for measure in DISTRIBUTION]
    for heading, measures in everything().items():
        parts += ["", f"### {heading}", ""]
        parts += [line("measure", "meaning", "not for", "`solve_enclosed()`", "`solve_exact()`"), "|---" * 5 + "|"]
        for row in rows(measures):
            offers = ("", "") if row.is_group else (row.enclosed, row.exact)
            not_for = "; ".join(part for part in (row.not_for, row.complete) if part not in ("", "yes"))
            parts.append(line(f"`{row.spelling}`", _plain(row.meaning), not_for, *offers))
    return "\n".join(parts)


def _plain(text: str) -> str:
    """Markdown would take brackets for a link."""
    return text.replace("[", r"\[").replace("]", r"\]")
