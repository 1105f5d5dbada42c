"""`fluidsym oracle`."""

from pathlib import Path
from typing import Any

import click

from fluidsym.cli.options import check_output, digits_option, parameters_option, rates_option
from fluidsym.cli.progress import progress


@click.command()
@click.argument("model", required=False)
@click.argument("measures", nargs=-1, metavar="[MEASURE]...")
@click.option("--suite", is_flag=True, help="Write the suite of hard models into the folder -o.")
@digits_option
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The file to write [default: standard output].")
@click.option(
    "--as",
    "language",
    type=click.Choice(["json", "pytest", "matlab", "julia", "c"]),
    default="json",
    help="JSON to grade against, or a test in that language.",
)
@click.option("--closed-forms/--no-closed-forms", default=True, help="Look for closed forms, which takes longer.")
@click.option("--bounds/--no-bounds", default=True, help="Prove bounds where that is possible.")
@parameters_option
@rates_option
def oracle(
    model: str | None,
    measures: tuple[str, ...],
    suite: bool,
    digits: int,
    output: Path | None,
    language: str,
    closed_forms: bool,
    bounds: bool,
    parameters: dict[str, str],
    rates: str | None,
) -> None:
    """Write reference values for testing another solver.

    An oracle holds the queue in MODEL and each MEASURE. `fluidsym grade` holds the solver's answers against it.

    \b
    fluidsym oracle queue.toml "level.sf(400)" psi --digits 40 -o oracle.json
    fluidsym oracle --suite -o oracles
    """
    from fluidsym.files.models import ModelFile
    from fluidsym.files.storage import write_atomically
    from fluidsym.verify.oracles.oracle import make_oracle
    from fluidsym.verify.oracles.source import LANGUAGES

    extras: dict[str, Any] = {
        "closed_forms": closed_forms and language == "json",
        "bounds": bounds and language == "json",
    }
    if suite:
        if model or parameters or rates or output is None:
            raise click.UsageError("--suite takes no model, and needs a folder: fluidsym oracle --suite -o DIR")
        _write_suite(output, digits, language, extras)
        return
    if not (model and measures):
        raise click.UsageError("give a model file and at least one measure, or --suite")
    check_output(output, model, rates)
    with progress() as announce:
        built = ModelFile(model, rates).build(parameters)
        text = LANGUAGES[language][0](make_oracle(built, measures, digits, announce=announce, **extras))
    if output is None:
        click.echo(text, nl=False)
    else:
        write_atomically(output, text)


def _write_suite(folder: Path, digits: int, language: str, extras: dict[str, Any]) -> None:
    from fluidsym.files.models import Built
    from fluidsym.files.storage import write_atomically
    from fluidsym.verify.oracles.oracle import make_oracle
    from fluidsym.verify.oracles.source import LANGUAGES
    from fluidsym.verify.oracles.suite import cases

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise click.UsageError(f"cannot make the folder {folder}: {error.strerror}") from None
    write, pattern = LANGUAGES[language]
    for name, breaks, queue, measures in cases():
        with progress() as announce:
            announce(name)
            made = make_oracle(Built(queue, {}), measures, digits, description=breaks, **extras)
        write_atomically(folder / pattern.format(name), write(made))
        click.echo(f"{name:24}{breaks}")
