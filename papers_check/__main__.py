"""`python -m papers_check`."""

import json
import sys

import click

from papers_check import report, selected


@click.command()
@click.argument("selection", required=False, metavar="[PAPER or ID]")
@click.option("--json", "json_file", type=click.File("w", atomic=True), help="Also write the results to this file.")
@click.option("--write-docs", is_flag=True, help="Rewrite the ledger's page and the errata.")
def main(selection, json_file, write_docs):
    """Check the formulas of the papers. Exits with 1 on any surprise."""
    if write_docs and selection:
        raise click.UsageError("--write-docs needs all the entries")
    outcomes = []
    for entry in selected(selection):
        outcomes.append(outcome := entry.run())
        click.echo(
            f"{entry.id:26} {outcome.verdict:11} {'SURPRISE ' * outcome.is_surprise}{outcome.counterexample}".rstrip()
        )
    click.echo(report.summary(outcomes))
    if json_file:
        fields = ("id", "statement", "assumes", "premises", "restored", "corrected", "made_plain", "repeats", "used_by")
        records = [
            {name: getattr(o.entry, name) for name in fields}
            | {"verdict": o.verdict, "counterexample": o.counterexample}
            for o in outcomes
        ]
        json.dump(records, json_file, indent=2)
    if write_docs:
        for path, page in report.pages(outcomes).items():
            path.write_text(page, encoding="utf-8")
    if any(outcome.is_surprise for outcome in outcomes):
        sys.exit(1)


if __name__ == "__main__":
    main()
