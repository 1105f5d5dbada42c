"""`fluidsym check`."""

import click

from fluidsym.cli.options import DEFAULT_DIGITS, parameters_option, rates_option
from fluidsym.cli.progress import progress
from fluidsym.cli.solve import assume_option


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("model")
@click.argument("measure")
@click.argument("formula")
@click.option("--digits", type=int, default=DEFAULT_DIGITS, show_default=True, help="Digits that must agree.")
@assume_option
@parameters_option
@rates_option
def check(
    model: str,
    measure: str,
    formula: str,
    digits: int,
    assume: tuple[str, ...],
    parameters: dict[str, str],
    rates: str | None,
) -> int:
    """Check FORMULA against MEASURE of the queue in MODEL. Exits with 1 if it is refuted, and 2 if undecided.

    FORMULA may be written as in Python, MATLAB or LaTeX.

    \b
    fluidsym check queue.toml "busy_period().mean()" "(alpha + beta) / (beta lambda - alpha mu)"
    """
    from fluidsym.files.models import load
    from fluidsym.verify.formulas import check_formula

    with progress() as announce:
        announce(f"checking {measure}")
        queue = load(model, parameters, rates=rates)
        result = check_formula(queue, measure.strip(), formula, assume=assume, digits=digits)
    click.echo(str(result) if result.conditions else repr(result))
    return int(not result)
