"""`fluidsym sweep`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from fluidsym import limits
from fluidsym.cli.options import assignments, check_output, digits_option, parameters_option, rates_option
from fluidsym.cli.progress import progress


@click.command()
@click.argument("model")
@click.argument("measures", nargs=-1, required=True, metavar="MEASURE...")
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    callback=assignments,
    help="Values as a,b,c or as start:stop:step, with both ends.",
)
@digits_option
@click.option("--jobs", type=int, default=1, show_default=True, metavar="N", help="The number of processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The CSV file; lets an interrupted run resume.")
@parameters_option
@rates_option
def sweep(
    model: str,
    measures: tuple[str, ...],
    vary: dict[str, str],
    digits: int,
    jobs: int,
    scheduler: str | None,
    output: Path | None,
    parameters: dict[str, str],
    rates: str | None,
) -> None:
    """Tabulate measures over a grid of parameters, as CSV.

    \b
    fluidsym sweep queue.toml "level.sf(x)" --vary load=0.5:0.9:0.1 --vary x=1,10 --jobs 4 -o table.csv
    """
    from fluidsym.files.models import PathWithRates
    from fluidsym.sweeps import sweep as sweeps

    check_output(output, model, rates)
    grid = {name: _values(name, text) for name, text in vary.items()}
    with _cluster(scheduler) as executor, progress() as announce:
        announce(f"sweeping {model}")
        rows = sweeps.sweep(
            PathWithRates(model, rates),
            measures,
            grid,
            digits=digits,
            parameters=parameters,
            jobs=jobs,
            executor=executor,
            output=output,
        )
    if output is None:
        click.echo(sweeps.as_csv(rows), nl=False)


def _values(name: str, text: str) -> list[Any]:
    from fluidsym.model.messages import naming
    from fluidsym.model.syntax import parse_expression

    values = []
    with naming(f"--vary {name}"):
        for item in text.split(","):
            numbers = [parse_expression(part) for part in item.split(":")]
            if len(numbers) == 1:
                values += numbers
                continue
            start, stop, step = numbers if len(numbers) == 3 else (*numbers[:2], 1)
            is_real = all(hasattr(number, "denominator") for number in numbers)
            if len(numbers) > 3 or not is_real or not step or (count := (stop - start) // step) < 1:
                raise click.UsageError(f"--vary {name}: a range is start:stop:step, as in 0.5:0.9:0.1")
            limits.check(count, limits.SWEEP_POINTS, "the number of points")
            values += [start + k * step for k in range(count + 1)]
    return values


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
