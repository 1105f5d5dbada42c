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
    """Prove or refute a formula for a measure.

    FORMULA is held against MEASURE of the queue in MODEL, for all values of the names in them. It may be written as in
    Python, MATLAB or LaTeX. Exits with 1 if it is refuted, and 2 if that cannot be decided.

    \b
    fluidsym check queue.toml "level.sf(x)" "3/4 exp(-x/2)"
    fluidsym check symbolic.toml "busy_period().mean()" "(alpha + beta) / (beta lambda - alpha mu)"
    """
    from fluidsym.files.models import load
    from fluidsym.verify.formulas import check_formula

    with progress() as announce:
        announce(f"checking {measure}")
        queue = load(model, parameters, rates=rates)
        result = check_formula(queue, measure.strip(), formula, assume=assume, digits=digits)
    click.echo(str(result) if result.conditions else repr(result))
    return int(not result)
