"""The `fluidsym` command."""

import errno
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NoReturn

import click

from fluidsym.cli.check import check
from fluidsym.cli.example import example, with_advice
from fluidsym.cli.grade import grade
from fluidsym.cli.measures import measures
from fluidsym.cli.oracle import oracle
from fluidsym.cli.parametric import derivative, solve_for
from fluidsym.cli.plot import plot
from fluidsym.cli.solve import solve
from fluidsym.cli.sweep import sweep
from fluidsym.cli.wording import in_options
from fluidsym.errors import FluidsymError
from fluidsym.model.messages import ModelNote, ModelWarning
from fluidsym.version import __version__

_BAD_INPUT = 2
_INTERRUPTED = 130
_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE, errno.EBADF, errno.EIO)


class _Commands(click.Group):
    """click would turn a closed pipe into a silent status 1, which here means a refuted formula or a failed grade."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _system_failures():
            return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of use."""
        return list(self.commands)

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


_FIRST_STEPS = """\b
From nothing to a plotted tail, a checked formula and a graded solver:
  fluidsym example two_state -o queue.toml
  fluidsym measures queue.toml
  fluidsym solve queue.toml "level.sf(10)" "level.mean()"
  fluidsym plot queue.toml level.sf -o tail.png
  fluidsym check queue.toml "level.sf(x)" "3/4 exp(-x/2)"
  fluidsym oracle queue.toml "level.mean()" "level.sf(60)" "level.sf(400)" -o oracle.json
  fluidsym example answers -o answers.csv
  fluidsym grade oracle.json answers.csv

Plots need matplotlib: pip install 'fluidsym[plot]'. Each command has its own --help.
"""


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]}, epilog=_FIRST_STEPS)
@click.version_option(__version__)
def fluidsym() -> None:
    """Solve Markov-modulated fluid queues in closed form or to any number of correct digits.

    A fluid queue is a buffer whose level rises or falls at a rate set by the phase of a Markov chain. A MODEL is a file
    that gives the chain's generator and the net rate in each phase. This one is the example two_state:

    \b
        phases = ["up", "down"]
        generator = [[-1, 1], [1, -1]]
        rates = [1, -2]

    A MEASURE is text, such as "level.sf(10)" for the long-run chance that the level is above 10.
    """


for command in (example, measures, solve, plot, sweep, derivative, solve_for, check, oracle, grade):
    fluidsym.add_command(command)
    for parameter in command.params:
        if parameter.name == "measures":
            parameter.callback = _as_typed


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command. Every failure that is the input's becomes one line and exit status 2."""
    # Exact results may be longer than Python prints by default.
    sys.set_int_max_str_digits(0)
    reword = partial(in_options, options=_options(sys.argv[1:] if arguments is None else arguments))
    try:
        with _plain_warnings(reword):
            status = fluidsym.main(arguments, prog_name="fluidsym", standalone_mode=False) or 0
        sys.exit(status)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(_BAD_INPUT)
    except click.ClickException as error:
        _fail(_with_pointer(error), _BAD_INPUT)
    except FluidsymError as error:
        _fail(with_advice(reword(str(error))), _BAD_INPUT)
    except MemoryError:
        _fail("out of memory; ask for fewer digits or a smaller model", _BAD_INPUT)
    except click.Abort:
        _fail("interrupted", _INTERRUPTED)
    except Exception as error:
        # Python would exit with 1, which here means a refuted formula or a failed grade.
        _fail(f"internal error, please report it: {type(error).__name__}: {error}", _BAD_INPUT)


def _with_pointer(error: click.ClickException) -> str:
    """click's own complaints say what is missing or unknown, but not what belongs there."""
    message, context = error.format_message(), getattr(error, "ctx", None)
    is_bare = message.startswith(("Missing", "No such")) and not message.endswith("?")
    return f"{message} See `{context.command_path} --help`." if is_bare and context else message


def _options(arguments: Sequence[str]) -> frozenset[str]:
    """Those of the command that is run."""
    command = fluidsym.commands.get(next(iter(arguments), ""), fluidsym)
    return frozenset(flag for parameter in command.params for flag in parameter.opts)


@contextmanager
def _plain_warnings(reword: Callable[[str], str]) -> Iterator[None]:
    """Each warning becomes one line, once. They follow the result, so that a failure stays a single line."""
    lines: dict[str, None] = {}

    def keep(message: Warning | str, category: type[Warning], *_place: object) -> None:
        lines[f"{'note' if issubclass(category, ModelNote) else 'warning'}: {reword(str(message))}"] = None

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
