"""`python -m papers_check.mutate`: would the ledger notice a misprint, or a fault in fluidsym?"""

import sys
from collections import Counter

import click

from papers_check import selected
from papers_check.faults import FAULTS, unnoticing
from papers_check.mutation import trial


@click.command()
@click.argument("selection", required=False, metavar="[PAPER or ID]")
@click.option("--all", "runs_all", is_flag=True, help="Run every mutant of each entry, and list those that survive.")
def main(selection, runs_all):
    """Misprint each checked formula. Exits with 1 if an entry survives all of its mutants.

    Without a selection, it also plants faults in fluidsym and in the checks' inputs.
    """
    fates, failures = Counter(), []
    for entry in (entry for entry in selected(selection) if entry.check):
        result = trial(entry, None if runs_all else 1)
        fates += result.fates + Counter(entries=1)
        failures += [entry.id] * result.is_blind
        verdict = "  SURVIVES" * result.is_blind
        click.echo(f"{entry.id:26} refuted {result.refuted} of {result.refuted + len(result.survivors)}{verdict}")
        for mutant in result.survivors if runs_all or result.is_blind else ():
            click.echo(f"    survived: {mutant}")
    for fault in () if selection else FAULTS:
        missed = unnoticing(fault)
        failures += missed
        click.echo(
            f"{fault.name}: " + (f"MISSED by {', '.join(missed)}" if missed else f"caught by {', '.join(fault.ids)}")
        )
    click.echo(
        f"{fates['entries']} entries: {fates['proof'] + fates['number']} mutants refuted, "
        f"{fates['survived']} survived, {fates['broken']} could not be evaluated"
    )
    if failures:
        click.echo(f"These checks notice nothing: {', '.join(failures)}")
        sys.exit(1)


if __name__ == "__main__":
    main()
