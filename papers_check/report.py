"""The pages and figures that are made from the ledger."""

from collections import Counter
from pathlib import Path

import numpy as np

from papers_check import PAPERS
from papers_check.sl.reservoir import CASES, level, reservoir

DOCS = Path(__file__).parent.parent / "docs"
VERDICTS = ["proved", "confirmed", "erratum", "definition"]
ORIGIN = "Written by `python -m papers_check --write-docs`."


def _cell(text):
    return "`" + text.replace("|", r"\|") + "`"


def errata_page(outcomes):
    lines = [
        "# Errata",
        "",
        "These statements do not hold as printed in the [papers](methods.md#papers). Each has a counterexample,",
        "and a corrected form that passes the same check. Most are slips of notation that leave the papers' results",
        "intact, and we owe the whole of this package to that work. We read machine-made copies of the papers, so a",
        "fault may be the copy's; a visibly garbled statement is marked as restored in the [ledger](ledger.md).",
    ]
    for outcome in (outcome for outcome in outcomes if outcome.verdict == "erratum"):
        entry = outcome.entry
        lines += ["", f"## {entry.id}", "", f"- Printed: `{entry.statement}`", f"- Corrected: `{entry.corrected}`"]
        lines.append(f"- Counterexample: {outcome.counterexample}")
    return "\n".join([*lines, "", ORIGIN, ""])


def ledger_page(outcomes):
    counts = Counter((outcome.entry.paper, outcome.verdict) for outcome in outcomes)
    lines = [
        "# The ledger of the papers' formulas",
        "",
        "`python -m papers_check [PAPER or ID] [--json FILE]` runs these checks, and exits non-zero on a surprise.",
        "Each compares the printed formula with another route: eigenvectors, quadrature, a differential equation, or",
        "fluidsym's own algorithms. `proved` means by SymPy. `confirmed` means to 30 digits on the models in",
        "`papers_check/models.py`, or to the printed decimals of a table. An `erratum` is listed in",
        "[Errata](errata.md). A `definition` claims nothing. `restored` marks a statement that our copy garbled.",
        "",
        f"| paper | {' | '.join(VERDICTS)} |",
        "|---|---|---|---|---|",
        *(f"| {paper} | {' | '.join(str(counts[paper, verdict]) for verdict in VERDICTS)} |" for paper in PAPERS),
        "",
        "SL's Figures 2 and 3, redrawn:",
        "",
        "![The distribution function and the density of the reservoir in its four cases](figures/reservoir.png)",
        "",
        "| id | verdict | statement | notes |",
        "|---|---|---|---|",
    ]
    for outcome in outcomes:
        entry = outcome.entry
        notes = [entry.assumes, "restored" * entry.restored, entry.used_by and "used by " + ", ".join(entry.used_by)]
        note = "; ".join(filter(None, notes)).replace("|", r"\|")
        lines.append(f"| {entry.id} | {outcome.verdict} | {_cell(entry.statement)} | {note} |")
    return "\n".join([*lines, "", ORIGIN, ""])


def pages(outcomes):
    return {DOCS / "errata.md": errata_page(outcomes), DOCS / "ledger.md": ledger_page(outcomes)}


def draw_reservoir():
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    for case in CASES:
        top = float(reservoir(case).capacity)
        x = np.linspace(0, top, 300)[:-1]
        left.plot([*x, top, top], [*level(case).cdf(x), 1 - level(case).prob_full(), 1], label=f"case {case}")
        right.plot(x, level(case).pdf(x))
    left.set(xlabel="level", ylabel="P(X <= x)", ylim=(0, 1.02), title="Figure 2: distribution function")
    right.set(xlabel="level", ylabel="density", ylim=(0, 0.6), title="Figure 3: density between the atoms")
    left.legend()
    (DOCS / "figures").mkdir(exist_ok=True)
    figure.savefig(DOCS / "figures" / "reservoir.png", dpi=90)
