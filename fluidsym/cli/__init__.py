"""The `fluidsym` command."""

import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from fluidsym.cli.check import check
from fluidsym.cli.grade import grade
from fluidsym.cli.oracle import oracle
from fluidsym.cli.plot import plot
from fluidsym.cli.solve import solve
from fluidsym.cli.sweep import sweep
from fluidsym.errors import FluidsymError

_BAD_INPUT = 2
_INTERRUPTED = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fluidsym")
def fluidsym() -> None:
    """Solve Markov-modulated fluid queues in closed form or to any number of correct digits."""


for command in (solve, check, oracle, grade, plot, sweep):
    fluidsym.add_command(command)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command. Every failure that is the input's becomes one line and exit status 2."""
    # Exact results may be longer than Python prints by default.
    sys.set_int_max_str_digits(0)
    try:
        sys.exit(fluidsym.main(arguments, prog_name="fluidsym", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(_BAD_INPUT)
    except click.ClickException as error:
        _fail(error.format_message(), _BAD_INPUT)
    except FluidsymError as error:
        _fail(str(error), _BAD_INPUT)
    except MemoryError:
        _fail("out of memory; ask for fewer digits or a smaller model", _BAD_INPUT)
    except click.Abort:
        _fail("interrupted", _INTERRUPTED)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"fluidsym: {' '.join(message.split())}", err=True)
    sys.exit(status)
