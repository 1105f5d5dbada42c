"""`python -m papers_check`."""

import json
import sys
from collections import Counter

import click

from papers_check import entries, report


@click.command()
@click.argument("selection", required=False, metavar="[PAPER or ID]")
@click.option("--json", "json_file", type=click.File("w", atomic=True), help="Also write the results to this file.")
@click.option("--write-docs", is_flag=True, help="Rewrite the errata, the ledger's page and the figure.")
def main(selection, json_file, write_docs):
    """Check the formulas of the papers. Exits with 1 on any surprise."""
    chosen = [
        entry
        for entry in entries()
        if selection is None or selection.lower() in (entry.paper.lower(), entry.id.lower())
    ]
    if not chosen or (write_docs and selection):
        raise click.UsageError("name a paper (LN, SL, GRS, GS, EM) or an id such as LN-14; --write-docs needs them all")
    outcomes = []
    for entry in chosen:
        outcomes.append(outcome := entry.run())
        click.echo(
            f"{entry.id:26} {outcome.verdict:11} {'SURPRISE ' * outcome.is_surprise}{outcome.counterexample}".rstrip()
        )
    click.echo(", ".join(f"{count} {verdict}" for verdict, count in Counter(o.verdict for o in outcomes).items()))
    if json_file:
        fields = ("id", "statement", "assumes", "restored", "corrected", "used_by")
        records = [
            {name: getattr(o.entry, name) for name in fields}
            | {"verdict": o.verdict, "counterexample": o.counterexample}
            for o in outcomes
        ]
        json.dump(records, json_file, indent=2)
    if write_docs:
        for path, page in report.pages(outcomes).items():
            path.write_text(page, encoding="utf-8")
        report.draw_reservoir()
    if any(outcome.is_surprise for outcome in outcomes):
        sys.exit(1)


if __name__ == "__main__":
    main()
