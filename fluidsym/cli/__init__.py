"""The `fluidsym` command."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from fluidsym import __version__
from fluidsym.cli.check import check
from fluidsym.cli.grade import grade
from fluidsym.cli.oracle import oracle
from fluidsym.cli.parametric import derivative, solve_for
from fluidsym.cli.plot import plot
from fluidsym.cli.solve import solve
from fluidsym.cli.sweep import sweep
from fluidsym.errors import FluidsymError
from fluidsym.model.messages import ModelNote, ModelWarning

_BAD_INPUT = 2
_INTERRUPTED = 130
_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE, errno.EBADF, errno.EIO)


class _Commands(click.Group):
    """click would turn a closed pipe into a silent status 1, which here means a refuted formula or a failed grade."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _system_failures():
            return super().parse_args(ctx, args)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        return name, command, rest if command is None else _with_negative_measures(command, rest)

    def invoke(self, ctx: click.Context) -> Any:
        with _system_failures():
            return super().invoke(ctx)


def _with_negative_measures(command: click.Command, arguments: list[str]) -> list[str]:
    """A measure such as -log(level.sf(9)) is no option. A space before it tells click so."""
    if not any(parameter.name in ("measure", "measures") for parameter in command.params):
        return arguments
    options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
    counts = {flag: 0 if option.is_flag else option.nargs for option in options for flag in option.opts}
    found, values_left = [], 0
    for text in arguments:
        is_measure = not values_left and len(text) > 2 and text[0] == "-" != text[1] and text[:2] not in counts
        found.append(f" {text}" if is_measure else text)
        values_left = values_left - 1 if values_left else counts.get(text, 0)
    return found


def _as_typed(_context: click.Context, _argument: click.Parameter, measures: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(text[1:] if text.startswith(" -") else text for text in measures)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def fluidsym() -> None:
    """Solve Markov-modulated fluid queues in closed form or to any number of correct digits."""


for command in (solve, check, derivative, solve_for, oracle, grade, plot, sweep):
    fluidsym.add_command(command)
    for parameter in command.params:
        if parameter.name == "measures":
            parameter.callback = _as_typed


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command. Every failure that is the input's becomes one line and exit status 2."""
    # Exact results may be longer than Python prints by default.
    sys.set_int_max_str_digits(0)
    try:
        with _plain_warnings():
            status = fluidsym.main(arguments, prog_name="fluidsym", standalone_mode=False) or 0
        sys.exit(status)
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
    except Exception as error:
        # Python would exit with 1, which here means a refuted formula or a failed grade.
        _fail(f"internal error, please report it: {type(error).__name__}: {error}", _BAD_INPUT)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Each warning becomes one line, once. They follow the result, so that a failure stays a single line."""
    lines: dict[str, None] = {}

    def keep(message: Warning | str, category: type[Warning], *_place: object) -> None:
        lines[f"{'note' if issubclass(category, ModelNote) else 'warning'}: {message}"] = None

    with warnings.catch_warnings(action="always", category=ModelWarning):
        warnings.showwarning = keep  # type: ignore[assignment]
        yield
    for line in lines:
        _tell(line)


@contextmanager
def _system_failures() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.filename is not None or error.errno not in _WRITE_FAILURES:
            raise click.ClickException(str(error)) from None
        # Python would otherwise try to write what is left again as it exits, and complain.
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        raise click.ClickException(f"cannot write to standard output: {error.strerror}") from None


def _tell(message: str) -> None:
    with suppress(OSError):
        click.echo(" ".join(message.split()), err=True)


def _fail(message: str, status: int) -> NoReturn:
    _tell(f"fluidsym: {message}")
    sys.exit(status)
