"""The ledger's page and the errata, from the outcomes of the checks."""

import re
from collections import Counter
from itertools import groupby

from papers_check import PAPERS
from papers_check.ledger import VERDICTS
from papers_check.pages import DOCS, filled, table

_COMMAND = "python -m papers_check --write-docs"


def counts(outcomes):
    """The verdicts, without definitions and repeats."""
    return Counter(outcome.verdict for outcome in outcomes if outcome.entry.is_counted)


def summary(outcomes):
    found = counts(outcomes)
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in found.most_common())
    return f"{found.total()} checks ({verdicts}), and {len(outcomes) - found.total()} definitions and repeats"


def _code(text):
    # A bar would end the cell, and GitHub and MkDocs differ on how to escape it.
    return "`" + text.replace("|", "\N{DIVIDES}") + "`"


def _plain(text):
    return re.sub(r"([*_])", r"\\\1", text).replace("<", "&lt;").replace("|", "&#124;")


def _link(id):
    return f"errata.md#{id.lower().replace('.', '')}"


def _counts_table(outcomes):
    def row(name, chosen):
        found = counts(chosen)
        return [name, *(found[verdict] for verdict in VERDICTS), found.total(), len(chosen) - found.total()]

    rows = [row(f"[{p}](#{p.lower()})", [o for o in outcomes if o.entry.paper == p]) for p in PAPERS]
    return table(["paper", *VERDICTS, "checks", "definitions and repeats"], *rows, row("all", outcomes))


def _row(outcome):
    entry = outcome.entry
    verdict = f"[{outcome.verdict}]({_link(entry.repeats or entry.id)})" if entry.corrected else outcome.verdict
    notes = [
        entry.repeats and f"Repeats {entry.repeats}.",
        entry.restored and "Restored.",
        entry.assumes and f"Scope: {entry.assumes}.",
        entry.premises and f"Premises: {entry.premises}.",
        entry.corrected and f"What holds: {entry.corrected}.",
        outcome.accuracy and f"Checked to {outcome.accuracy} or more.",
        entry.used_by and f"Used by {', '.join(entry.used_by)}.",
    ]
    return [entry.id, verdict, _code(entry.statement), _plain(" ".join(filter(None, notes)))]


def _tables(outcomes):
    parts = []
    for section, group in groupby(outcomes, key=lambda outcome: outcome.entry.section):
        parts += [f"### {section.rstrip('.')}", table(["id", "verdict", "statement", "notes"], *map(_row, group))]
    return "\n\n".join(parts)


def _evidence(outcome, outcomes):
    entry = outcome.entry
    lines = [f"- Printed: `{entry.statement}`", f"- Counterexample: {_plain(outcome.counterexample)}"]
    if repeats := [other.entry.id for other in outcomes if other.entry.repeats == entry.id]:
        lines.append(f"- The same slip is in {', '.join(repeats)}.")
    return "\n".join(lines)


def pages(outcomes):
    by_paper = {paper: _tables([o for o in outcomes if o.entry.paper == paper]) for paper in PAPERS}
    slips = {o.entry.id: _evidence(o, outcomes) for o in outcomes if o.entry.corrected and o.entry.is_counted}
    return {
        DOCS / "ledger.md": filled("ledger.md", by_paper | {"counts": _counts_table(outcomes)}, _COMMAND),
        DOCS / "errata.md": filled("errata.md", slips, _COMMAND),
    }
