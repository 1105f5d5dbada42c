"""`fluidsym check`."""

import click

from fluidsym.cli.options import DEFAULT_DIGITS, parameters_option
from fluidsym.cli.progress import progress


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("model")
@click.argument("measure")
@click.argument("formula")
@click.option("--digits", type=int, default=DEFAULT_DIGITS, show_default=True, help="Digits that must agree.")
@parameters_option
def check(model: str, measure: str, formula: str, digits: int, parameters: dict[str, str]) -> int:
    """Check FORMULA against MEASURE of the queue in MODEL. Exits with 1 if it is refuted.

    \b
    fluidsym check queue.toml "busy_period().mean()" "(alpha + beta) / (beta*lambda - alpha*mu)"
    """
    from fluidsym.queues.files.models import load
    from fluidsym.verify.formulas import check_formula

    with progress() as announce:
        announce(f"checking {measure}")
        result = check_formula(load(model, parameters), measure, formula, digits=digits)
    click.echo(result)
    return int(not result)
