"""`fluidsym plot`."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from fluidsym.cli.grids import grid_values
from fluidsym.cli.options import assignments, check_output, parameters_option, rates_option
from fluidsym.cli.progress import progress
from fluidsym.errors import FluidsymError, UnsupportedError

if TYPE_CHECKING:
    from fluidsym.plots.canvas import Canvas

_FORMATS = ("png", "svg", "pdf")
_IN_TIME = ("covariance", "correlation")
_DISTRIBUTIONS = (
    "peak",
    "valley",
    "volume",
    "duration",
    "episodes",
    "peak_count",
    "time",
    "deficit",
    "level",
    "sojourn",
)
_MOST_CURVES = 40
# Journals refuse matplotlib's default fonts of Type 3.
_SETTINGS = {"pdf.fonttype": 42}


class _Request(NamedTuple):
    """A CURVE. `function` is "path", one of `_IN_TIME`, or that of the distribution `group`."""

    group: str
    function: str
    phase: str | None = None

    @property
    def family(self) -> str:
        return self.function if self.function in ("path", *_IN_TIME) else "distribution"


@dataclass(frozen=True)
class _Case:
    """The model at one point of --vary. A curve may name its `values` too."""

    queue: Any
    values: Mapping[str, Any]
    label: str | None
    experiment: Mapping[str, int]

    @cached_property
    def solution(self) -> Any:
        return self.queue.solve_float()

    @cached_property
    def simulation(self) -> Any:
        from fluidsym.verify.simulation.simulation import simulate

        return simulate(self.queue, **self.experiment)

    def group(self, source: Any, text: str) -> Any:
        from fluidsym.spelling.reader import evaluate_group

        return evaluate_group(source, text, self.values)


@click.command()
@click.argument("model")
@click.argument("curves", nargs=-1, required=True, metavar="CURVE...")
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="A .png, .svg or .pdf file.")
@click.option("--upto", metavar="X", help="The right end of the picture.")
@click.option(
    "--phase", "phases", multiple=True, metavar="PHASE", help="Draw the level joint with it; may be repeated."
)
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    callback=assignments,
    help="A curve for each of a,b,c or start:stop:step.",
)
@click.option("--simulate", "with_simulation", is_flag=True, help="Lay a simulation over each curve.")
@click.option("--seed", type=int, default=0, show_default=True, help="For simulations and sample paths.")
@click.option("--jumps", type=int, default=1_000_000, show_default=True, help="The events in a simulation or path.")
@click.option("--points", type=int, metavar="N", help="The points of a curve.  [default: 120; 60 against a lag]")
@click.option("--title", metavar="TEXT", help="With mathematics between dollars; empty for none.")
@click.option("--label", "labels", multiple=True, metavar="TEXT", help="In the legend; give one for each curve.")
@click.option(
    "--style",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments,
    help="As in color=black, ylim=0,1 or figsize=3.4,2.5.",
)
@click.option(
    "--rc",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments,
    help="A setting of matplotlib, as in font.size=9.",
)
@click.option("--dpi", type=click.IntRange(10, 2400), default=300, show_default=True, help="The sharpness of a PNG.")
@parameters_option
@rates_option
def plot(
    model: str,
    curves: tuple[str, ...],
    output: Path,
    upto: str | None,
    phases: tuple[str, ...],
    vary: dict[str, str],
    with_simulation: bool,
    seed: int,
    jumps: int,
    points: int | None,
    title: str | None,
    labels: tuple[str, ...],
    style: dict[str, str],
    rc: dict[str, str],
    dpi: int,
    parameters: dict[str, str],
    rates: str | None,
) -> None:
    """Draw each CURVE for the queue in MODEL, in one picture.

    A CURVE is the cdf, sf, pdf or pmf of a distribution, or covariance, correlation, or path(DURATION).

    \b
    fluidsym plot queue.toml level.sf --simulate -o tail.png
    fluidsym plot queue.toml "busy_period().pdf" --upto 10 -o busy.svg
    fluidsym plot on_off.toml level.sf --vary load=0.7,0.8,0.9 --title "" -o tails.pdf
    """
    from fluidsym.files.storage import write_atomically
    from fluidsym.plots.canvas import FIGURE_SIZE, Canvas, require_matplotlib

    if (kind := output.suffix.lower().lstrip(".")) not in _FORMATS:
        raise click.UsageError(f"the picture's name must end in one of {', '.join(_FORMATS)}")
    check_output(output, model, rates)
    require_matplotlib()
    from matplotlib import rc_context, rcParams
    from matplotlib.figure import Figure

    requests = [own for text in curves for own in _requests(text.strip(), phases)]
    if len({own.family for own in requests}) > 1:
        raise click.UsageError(
            "distributions, paths, the covariance and the correlation each need a picture of their own"
        )
    grid = {name: grid_values(name, text) for name, text in vary.items()}
    options = {name: _option(name, text) for name, text in style.items()} | ({} if title is None else {"title": title})
    picture = io.BytesIO()
    with progress() as announce, rc_context():
        announce(f"drawing {', '.join(curves)}")
        with _matplotlib("--rc"):
            rcParams.update({"figure.figsize": FIGURE_SIZE} | _SETTINGS | rc)
            figure = Figure(layout="constrained")
            ax = figure.subplots()
        canvas = Canvas(ax, options)
        cases = _cases(model, rates, parameters, grid, requests, {"jumps": jumps, "seed": seed})
        pairs = list(product(requests, cases))
        if labels and len(labels) != len(pairs):
            raise click.UsageError(f"give --label once for each of the {len(pairs)} curves, or not at all")
        names: list[str | None] = [*labels] or [case.label for _, case in pairs]
        _draw([(*pair, name) for pair, name in zip(pairs, names, strict=True)], upto, points, with_simulation, canvas)
        with _matplotlib("the picture"):
            figure.savefig(picture, format=kind, dpi=dpi)
    write_atomically(output, picture.getvalue())


@contextmanager
def _matplotlib(what: str) -> Iterator[None]:
    """It reads settings, texts and sizes late, and has no error class of its own."""
    try:
        yield
    except FluidsymError:
        raise
    except (KeyError, MemoryError, RuntimeError, TypeError, ValueError) as error:
        reason = " ".join(str(error.args[0] if error.args else "out of memory").split())
        raise click.UsageError(f"matplotlib refuses {what}: {reason}") from None


def _option(name: str, text: str) -> Any:
    """A number, a list of them, or else the text. A colour such as 0.5 is text to matplotlib."""
    if not name.endswith(("title", "label", "color")):
        with suppress(ValueError):
            numbers = [int(part) if part.strip().isdecimal() else float(part) for part in text.split(",")]
            return numbers if len(numbers) > 1 else numbers[0]
    return text


def _requests(text: str, phases: tuple[str, ...]) -> list[_Request]:
    """The argument may be written or left out: level.sf(x), level.sf(), level.sf or level.sf(x, phase=up)."""
    if re.match(r"path\b", text):
        group, function = text, "path"
    else:
        if joint := re.fullmatch(r"(.*\.(?:pdf|cdf|sf))\((?:\s*[a-z]\s*,)?\s*phase\s*=([^(),]+)\)", text):
            text, phases = joint[1], (joint[2].strip().strip("'\""),)
        if re.search(r"\.(pdf|cdf|sf|pmf)\([^()]*[,=][^()]*\)$", text):
            raise click.UsageError("a curve takes no arguments but a phase; write it as level.sf or level.sf(phase=0)")
        group, _, function = re.sub(r"(pdf|cdf|sf|pmf|ance|tion)\(\s*[a-z]?\s*\)$", r"\1", text).rpartition(".")
        if not group and function in _IN_TIME:
            group = function
        elif not group or function.endswith(")") or function in _DISTRIBUTIONS:
            group, function = text, "cdf"
    if phases and _Request(group, function).family != "distribution":
        raise click.UsageError(f"--phase is for the stationary level, not for {function}")
    return [_Request(group, function, phase) for phase in phases or [None]]


def _cases(
    model: str,
    rates: str | None,
    parameters: dict[str, str],
    grid: dict[str, list[Any]],
    requests: list[_Request],
    experiment: dict[str, int],
) -> list[_Case]:
    """A name that a curve has as an argument need not be a parameter of the model."""
    from fluidsym.files.models import ModelFile
    from fluidsym.plots.wording import setting
    from fluidsym.spelling.reader import argument_names, phase_words

    if (count := len(requests) * math.prod(map(len, grid.values()))) > _MOST_CURVES:
        raise click.UsageError(f"a picture takes at most {_MOST_CURVES} curves; these are {count}")
    if both := grid.keys() & parameters.keys():
        raise click.UsageError(f"{min(both)} is given by both --set and --vary")
    texts = [own.group.replace("path(", "at_time(", 1) for own in requests if grid]
    named = {name for text in texts for name in argument_names(text) | phase_words(text)}
    file, cases = ModelFile(model, rates), []
    for point in product(*grid.values()):
        values = dict(zip(grid, point, strict=True))
        queue = file.build(parameters | values, optional=named).queue
        label = ", ".join(setting(name, value) for name, value in values.items())
        cases.append(_Case(queue, values, label or None, experiment))
    return cases


def _memory(solution: Any) -> float:
    """A lag by which the correlation has mostly died out."""
    with suppress(UnsupportedError):
        return float(3 / solution.busy_period().decay_rate())
    # Failing that, thrice the integral of the correlation, which its transform gives at a small enough s.
    variance, s = solution.level.var(), 1.0
    while s * (area := solution.covariance_transform(s)) > variance / 10:
        s /= 4
    return float(3 * area / variance) if area > 0 else 1.0


def _draw(
    wanted: list[tuple[_Request, _Case, str | None]],
    upto: str | None,
    points: int | None,
    simulates: bool,
    canvas: Canvas,
) -> None:
    import numpy as np

    from fluidsym.plots import curves, overlay, wording
    from fluidsym.plots.canvas import right_end

    family = wanted[0][0].family
    if family == "distribution":
        drawn = [_curve(request, case, label, simulates) for request, case, label in wanted]
        curves.draw_curves(drawn, upto, curves.POINTS if points is None else points, canvas)
    elif family == "path":
        for request, case, label in wanted:
            call = f"path({right_end(upto or 50)})" if request.group == "path" else request.group
            if not hasattr(path := case.group(case.simulation, call), "_draw"):
                raise click.UsageError(f"{request.group} is not a curve; try path(50)")
            path._draw(canvas, label)
        canvas.finish(least_entries=1 if wanted[0][2] else 2)
    else:
        functions = [case.group(case.solution, family) for _, case, _ in wanted]
        end = right_end(upto) if upto else max(_memory(case.solution) for _, case, _ in wanted)
        t = np.linspace(0, end, 60 if points is None else curves.point_count(points))
        lags = np.linspace(0, end, 2 * overlay.POINTS + 1)[1::2].tolist()
        for function, (_, case, label) in zip(functions, wanted, strict=True):
            color = canvas.line(t, function(t), wording.IN_TIME[family], label).get_color()
            if simulates:
                overlay.draw_estimates(canvas, lags, case.group(case.simulation, family)(lags), color)
        canvas.finish()


def _curve(request: _Request, case: _Case, label: str | None, simulates: bool) -> Any:
    from fluidsym.plots.laws import Curve

    if not hasattr(distribution := case.group(case.solution, request.group), "plot"):
        raise click.UsageError(
            f"{request.group} is not a curve; try level.sf, busy_period().pdf, correlation or path(50)"
        )
    names, phase = getattr(case.queue, "phases", None) or (), request.phase
    index = int(phase) if phase and phase.isdecimal() and phase not in names else phase
    simulation = case.group(case.simulation, request.group) if simulates else None
    return Curve(distribution, request.function, index, simulation, label)
