"""`fluidsym derivative` and `fluidsym solve-for`."""

import click

from fluidsym.cli.options import assignments, digits_option, parameters_option, rates_option
from fluidsym.cli.output import FORMATS, Report
from fluidsym.cli.progress import progress
from fluidsym.cli.solve import format_option


def _values(at: tuple[str, ...], parameters: dict[str, str]) -> dict[str, str]:
    values = assignments(click.get_current_context(), click.Option(["--at"]), at)
    if repeated := sorted(values.keys() & parameters.keys()):
        raise click.UsageError(f"{repeated[0]} has a value from both --at and --set")
    return parameters | values


@click.command()
@click.argument("model")
@click.argument("measure")
@click.option("--wrt", required=True, metavar="NAME", help="A parameter of the model, or a name in the measure.")
@click.option("--at", multiple=True, metavar="[NAME=]VALUE", help="The value of that name, and of any others.")
@click.option("--order", type=int, default=1, metavar="N", show_default=True, help="Which derivative.")
@digits_option
@parameters_option
@rates_option
@format_option
def derivative(
    model: str,
    measure: str,
    wrt: str,
    at: tuple[str, ...],
    order: int,
    digits: int,
    parameters: dict[str, str],
    rates: str | None,
    layout: str,
) -> None:
    """Print a derivative of MEASURE of the queue in MODEL.

    The example is for the MODEL from `fluidsym example on_off`, which has the parameter load.

    \b
    fluidsym derivative on_off.toml "level.mean()" --wrt load --at 0.8
    """
    from fluidsym.files.models import PathWithRates
    from fluidsym.parametric.derivative import derivative as differentiate

    values = _values(tuple(text if "=" in text else f"{wrt}={text}" for text in at), parameters)
    with progress() as announce:
        announce(f"differentiating {measure}")
        value = differentiate(PathWithRates(model, rates), measure, wrt, at=values, order=order, digits=digits)
    power = f"^{order}" if order > 1 else ""
    click.echo(FORMATS[layout](Report("digits", digits, {f"d{power}({measure.strip()})/d{wrt}{power}": value})))


@click.command(name="solve-for")
@click.argument("model")
@click.argument("measure")
@click.option("--target", required=True, metavar="VALUE", help="What the measure shall be.")
@click.option("--unknown", required=True, metavar="NAME", help="A parameter of the model, or a name in the measure.")
@click.option("--between", required=True, nargs=2, metavar="LOW HIGH", help="Where to search.")
@click.option("--at", multiple=True, metavar="NAME=VALUE", help="The value of another name.")
@digits_option
@parameters_option
@rates_option
@format_option
def solve_for(
    model: str,
    measure: str,
    target: str,
    unknown: str,
    between: tuple[str, str],
    at: tuple[str, ...],
    digits: int,
    parameters: dict[str, str],
    rates: str | None,
    layout: str,
) -> None:
    """Find the parameter at which a measure meets a target.

    The example is for the MODEL from `fluidsym example on_off`, which has the parameter load.

    \b
    fluidsym solve-for on_off.toml "level.sf(50)" --target 1e-9 --unknown load --between 0.3 1
    """
    from fluidsym.files.models import PathWithRates
    from fluidsym.parametric.targets import solve_for as search

    values = _values(at, parameters)
    with progress() as announce:
        announce(f"searching for {unknown}")
        root = search(PathWithRates(model, rates), measure, target, unknown, between=between, at=values, digits=digits)
    click.echo(FORMATS[layout](Report("digits", digits, {unknown: root})))
