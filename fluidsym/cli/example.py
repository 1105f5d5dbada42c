"""`fluidsym example`."""

from pathlib import Path

import click

from fluidsym.cli.options import check_output
from fluidsym.model.messages import quoted, suggestion

_PACKAGE = Path(__file__).parent.parent
# The wheel holds them inside the package, and a clone beside it.
_FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"

EXAMPLES = {
    "two_state.toml": "fills in one phase and drains in the other; start here",
    "two_state_symbolic.toml": "the same with symbols, for closed forms",
    "on_off.toml": "identical on-off sources on one link, with parameters to sweep",
    "video_player.toml": "a finite buffer whose rates change at a threshold",
    "noisy_buffer.toml": "a finite buffer whose input has Brownian noise",
    "two_classes.toml": "voice and data on one link, as priority classes",
    "insurer.toml": "an insurer's surplus, which claims may ruin",
    "perturbed_insurer.toml": "the same, perturbed by noise",
    "ph_ph_1.toml": "the workload and waiting time of a PH/PH/1 queue",
    "mm1_driven.toml": "a buffer driven by an M/M/1 queue, an infinite chain",
    "reservoir_1.toml": "a water reservoir with 21 phases",
    "reservoir_2.toml": "the same, tapped more slowly while it is empty",
    "reservoir_3.toml": "the same, and filled more slowly once it is full: 63 phases",
    "reservoir_4.toml": "the same, and filled faster once it is empty: 84 phases",
    "reservoir.py": "no model, but the script that writes those four",
    "answers.csv": "no model, but a solver's answers for two_state, to grade",
}


def _file_of(name: str) -> str | None:
    """With its ending or without, or as a clone's path."""
    return next((file for file in EXAMPLES if name.removeprefix("examples/") in (file, Path(file).stem)), None)


def with_advice(message: str) -> str:
    """The manual's paths are those of a clone, and whoever has only the wheel lacks them."""
    path, _, reason = message.partition(": cannot read the file")
    if not (reason and (file := _file_of(path))) or Path(path).exists():
        return message
    return f"{message}; to use that example, save it with: fluidsym example {Path(file).stem} -o {file}"


@click.command()
@click.argument("name", required=False)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="A new file to write [default: standard output].")
def example(name: str | None, output: Path | None) -> None:
    """List the example files, or print the one called NAME.

    \b
    fluidsym example
    fluidsym example two_state -o queue.toml
    """
    files = {file.removesuffix(".toml"): file for file in EXAMPLES}
    if name is None:
        if output is not None:
            raise click.UsageError("say which example to write, as in: fluidsym example two_state -o queue.toml")
        for short, file in files.items():
            click.echo(f"{short:20}{EXAMPLES[file]}")
        click.echo("\nSave one with: fluidsym example two_state -o queue.toml")
        return
    if (chosen := _file_of(name)) is None:
        raise click.UsageError(f"there is no example {quoted(name)}; {suggestion(name, files)}")
    text = (_FOLDER / chosen).read_text(encoding="utf-8")
    if output is None:
        click.echo(text, nl=False)
        return
    from fluidsym.files.storage import write_atomically

    check_output(output, "")
    if output.is_file() and output.read_bytes() not in (b"", text.encode()):
        raise click.UsageError(f"{output} exists, and may be your own work; write to another file")
    write_atomically(output, text)
