"""Options that several commands share."""

import click

DEFAULT_DIGITS = 30


def _assignments(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    for name, _, value in pairs:
        if not name.strip() or not value.strip():
            raise click.BadParameter(f"write NAME=VALUE, as in lambda=1/3; got {name or value!r}")
    return {name.strip(): value for name, _, value in pairs}


parameters_option = click.option(
    "--set", "parameters", multiple=True, metavar="NAME=VALUE", callback=_assignments, help="Set a parameter."
)
