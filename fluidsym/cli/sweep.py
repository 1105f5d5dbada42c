"""`fluidsym sweep`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from fluidsym.cli.grids import grid_values
from fluidsym.cli.options import (
    DEFAULT_DIGITS,
    assignments,
    check_output,
    float_option,
    optional_digits_option,
    parameters_option,
    rates_option,
)
from fluidsym.cli.progress import progress
from fluidsym.cli.wording import in_options


@click.command()
@click.argument("model")
@click.argument("measures", nargs=-1, required=True, metavar="MEASURE...")
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    callback=assignments,
    help="Values as a,b,c or as start:stop:step, with both ends. They may be inf, or names of phases.",
)
@optional_digits_option
@float_option
@click.option("--jobs", type=int, default=1, show_default=True, metavar="N", help="The number of processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The CSV file; lets an interrupted run resume.")
@parameters_option
@rates_option
def sweep(
    model: str,
    measures: tuple[str, ...],
    vary: dict[str, str],
    digits: int | None,
    use_float: bool,
    jobs: int,
    scheduler: str | None,
    output: Path | None,
    parameters: dict[str, str],
    rates: str | None,
) -> None:
    """Tabulate measures over a grid of parameters, as CSV.

    NAME is a parameter of the model, a key such as capacity, a name in a measure, or phase.

    \b
    fluidsym sweep queue.toml "level.sf(x)" --vary x=0:10:2 --vary phase=up,down --float
    fluidsym sweep queue.toml "level.mean()" --vary capacity=1,10,inf --jobs 2 -o table.csv
    """
    if use_float and digits is not None:
        raise click.UsageError("choose one of --digits and --float")
    from fluidsym.files.models import PathWithRates
    from fluidsym.spelling.reader import phase_words
    from fluidsym.sweeps.sweep import Sweep, checked_digits
    from fluidsym.sweeps.table import as_csv

    check_output(output, model, rates)
    words = {"phase"}.union(*map(phase_words, measures))
    grid = {name: grid_values(name, text, name in words) for name, text in vary.items()}
    count = None if use_float else checked_digits(DEFAULT_DIGITS if digits is None else digits)
    with _cluster(scheduler) as executor, progress() as announce:
        announce(f"sweeping {model}")
        request = Sweep(PathWithRates(model, rates), measures, grid, count, parameters)
        rows = request.run(jobs, executor, output, reword=in_options)
    if output is None:
        click.echo(as_csv(rows, in_options), nl=False)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise click.UsageError("--scheduler needs Dask: pip install 'fluidsym[dask]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise click.UsageError(f"cannot reach the scheduler {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
