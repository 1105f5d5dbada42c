"""`fluidsym solve`."""

import click

from fluidsym.cli.options import DEFAULT_DIGITS, float_option, optional_digits_option, parameters_option, rates_option
from fluidsym.cli.output import FORMATS, Report
from fluidsym.cli.progress import progress
from fluidsym.cli.wording import in_options
from fluidsym.errors import NoClosedFormError, UnstableError, UnsupportedError

assume_option = click.option(
    "--assume", multiple=True, metavar="CONDITION", help="A condition on the symbols, such as '1 < c < 2'."
)
format_option = click.option(
    "--format",
    "layout",
    type=click.Choice(list(FORMATS)),
    default="table",
    show_default=True,
    help="How to print the values.",
)


@click.command()
@click.argument("model")
@click.argument("measures", nargs=-1, metavar="[MEASURE]...")
@optional_digits_option
@click.option("--enclose", is_flag=True, help="Proven bounds, as narrow as --digits says.")
@click.option("--exact", is_flag=True, help="Closed forms.")
@click.option("--named", is_flag=True, help="With --exact: name the parts that repeat, as in 'where z1 = ...'.")
@float_option
@click.option("--by-phase", "per_phase", is_flag=True, help="Give each MEASURE for every phase.")
@assume_option
@parameters_option
@rates_option
@format_option
def solve(
    model: str,
    measures: tuple[str, ...],
    digits: int | None,
    enclose: bool,
    exact: bool,
    named: bool,
    use_float: bool,
    per_phase: bool,
    assume: tuple[str, ...],
    parameters: dict[str, str],
    rates: str | None,
    layout: str,
) -> None:
    """Print measures of the queue in the file MODEL.

    A MEASURE is spelled as in Python, and may be arithmetic on measures. Without any, a summary is printed.
    `fluidsym measures` lists them, and `fluidsym example` has model files.

    \b
    fluidsym solve queue.toml "level.sf(400)" "level.mean()" --digits 50
    fluidsym solve queue.toml "level.pdf(x, phase=up)" --exact --format latex
    """
    if (digits is not None or enclose) + exact + use_float > 1:
        raise click.UsageError("choose one of --digits, --exact and --float; --enclose goes with --digits only")
    if named and not exact:
        raise click.UsageError("--named goes with --exact")
    if assume and not exact:
        raise click.UsageError("--assume goes with --exact; for numbers, give the symbols values with --set")
    if per_phase and not measures:
        raise click.UsageError('--by-phase needs a measure, such as "level.mean()"')
    from fluidsym.files.models import load
    from fluidsym.measures.summary import summary
    from fluidsym.spelling.by_phase import by_phase
    from fluidsym.spelling.reader import evaluate

    with progress() as announce:
        announce(f"reading {model}")
        queue = load(model, parameters, rates=rates)
        if exact:
            solution, report = queue.solve_exact(assume=assume), Report("exact", names_parts=named)
        elif use_float:
            solution, report = queue.solve_float(), Report("float")
        else:
            report = Report("enclosed" if enclose else "digits", DEFAULT_DIGITS if digits is None else digits)
            solution = (queue.solve_enclosed if enclose else queue.solve)(report.digits or 0)

        wanted = list(dict.fromkeys(text.strip() for text in measures)) or list(
            summary(queue._model, has_quantile=not exact)
        )
        for done, measure in enumerate(wanted):
            announce(f"{measure} ({done + 1} of {len(wanted)})")
            try:
                if per_phase:
                    report.values |= {f"{measure} for phase {j}": x for j, x in by_phase(solution, measure).items()}
                else:
                    report.values[measure] = evaluate(solution, measure)
            except (UnstableError, UnsupportedError, NoClosedFormError) as error:
                if measures:
                    raise
                report.notes[str(error)] = None
        # A measure may add to them.
        report.assumptions = solution.assumptions
    click.echo(FORMATS[layout](report))
    for note in report.notes:
        click.echo(f"note: {in_options(note)}", err=True)
