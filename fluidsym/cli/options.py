"""Options that several commands share."""

import os
from pathlib import Path

import click

DEFAULT_DIGITS = 30


def assignments(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    for name, _, value in pairs:
        if not name.strip() or not value.strip():
            raise click.BadParameter(f"write NAME=VALUE, as in lambda=1/3; got {name or value!r}")
    return {name.strip(): value for name, _, value in pairs}


parameters_option = click.option(
    "--set",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments,
    help="Set a parameter or a symbol of the model, or a key such as capacity.",
)

rates_option = click.option(
    "--rates", metavar="FILE|LIST", help="The net rates, if MODEL holds only the chain: a file, 1,-1 or up=1,down=-1."
)

digits_option = click.option(
    "--digits", type=int, default=DEFAULT_DIGITS, metavar="N", show_default=True, help="Correct significant digits."
)

# For a command that has other kinds of answer too.
optional_digits_option = click.option(
    "--digits", type=int, metavar="N", help=f"Correct significant digits.  [default: {DEFAULT_DIGITS}]"
)

float_option = click.option(
    "--float", "use_float", is_flag=True, help="float64: fast, with at least eight right digits."
)


def check_output(output: Path | None, model: str, rates: str | None = None) -> None:
    """Fail before the work, not after it."""
    if output is None:
        return
    if output.is_dir() or not output.parent.is_dir():
        raise click.UsageError(f"cannot write {output}: {'it is a' if output.is_dir() else 'there is no such'} folder")
    for kind, source in (("model", model), ("rates", rates)):
        if source and output.exists() and os.path.exists(source) and output.samefile(source):
            raise click.UsageError(f"{output} is the {kind} file; write to another")
