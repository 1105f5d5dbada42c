"""`fluidsym plot`."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from fluidsym.cli.options import check_output, parameters_option, rates_option
from fluidsym.cli.progress import progress
from fluidsym.errors import UnsupportedError

_FORMATS = ("png", "svg", "pdf")
_IN_TIME = ("covariance", "correlation")
_DISTRIBUTIONS = ("peak", "valley", "volume", "duration", "episodes", "peak_count", "time", "deficit")


@click.command()
@click.argument("model")
@click.argument("curve")
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="A .png, .svg or .pdf file.")
@click.option("--upto", metavar="X", help="The right end of the picture.")
@click.option("--simulate", "with_simulation", is_flag=True, help="Lay a simulation over the curve.")
@click.option("--seed", type=int, default=0, show_default=True, help="For simulations and sample paths.")
@click.option("--jumps", type=int, default=1_000_000, show_default=True, help="The events in a simulation or path.")
@parameters_option
@rates_option
def plot(
    model: str,
    curve: str,
    output: Path,
    upto: str | None,
    with_simulation: bool,
    seed: int,
    jumps: int,
    parameters: dict[str, str],
    rates: str | None,
) -> None:
    """Draw CURVE for the queue in MODEL.

    A CURVE is the cdf, sf, pdf or pmf of a distribution, or covariance, correlation, or path(DURATION).

    \b
    fluidsym plot queue.toml level.sf --simulate -o tail.png
    fluidsym plot queue.toml "busy_period().pdf" --upto 10 -o busy.svg
    """
    from fluidsym.files.models import load
    from fluidsym.files.storage import write_atomically
    from fluidsym.plots.curves import require_matplotlib
    from fluidsym.verify.simulation.simulation import simulate

    if (kind := output.suffix.lower().lstrip(".")) not in _FORMATS:
        raise click.UsageError(f"the picture's name must end in one of {', '.join(_FORMATS)}")
    check_output(output, model, rates)
    require_matplotlib()
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(6.4, 4), layout="constrained"), io.BytesIO()
    with progress() as announce:
        announce(f"drawing {curve}")
        queue = load(model, parameters, rates=rates)
        simulator = partial(simulate, queue, jumps=jumps, seed=seed)
        _draw(queue, curve.strip(), upto, with_simulation, simulator, figure.subplots())
        figure.savefig(picture, format=kind, dpi=120)
    write_atomically(output, picture.getvalue())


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
    queue: Any, curve: str, upto: str | None, with_simulation: bool, simulator: Callable[[], Any], ax: Any
) -> None:
    import numpy as np

    from fluidsym.plots import curves as plots
    from fluidsym.spelling.reader import evaluate_group

    ax.set_title(curve, parse_math=False)
    if re.match(r"path\b", curve):
        call = f"path({plots.right_end(upto or 50)})" if curve == "path" else curve
        evaluate_group(simulator(), call if "(" in call else f"{call}()").plot(ax=ax)
        return
    solution, simulation = queue.solve_float(), simulator() if with_simulation else None
    if re.search(r"\.(pdf|cdf|sf|pmf)\([^()]*[,=][^()]*\)$", curve):
        raise click.UsageError("a curve takes no arguments; write it as level.sf")
    # The argument may be written or left out: level.sf(x), level.sf() or level.sf.
    group, _, name = re.sub(r"(pdf|cdf|sf|pmf|ance|tion)\(\s*[a-z]?\s*\)$", r"\1", curve).rpartition(".")
    if not group and name in _IN_TIME:
        function = evaluate_group(solution, name)
        t = np.linspace(0, plots.right_end(upto) if upto else _memory(solution), 60)
        plots.draw_line(t, function(t), "lag", name, ax)
        if simulation:
            plots.draw_estimates(t[2::5], [getattr(simulation, name)(lag) for lag in t[2::5]], ax)
        return
    if not group or name.endswith(")") or name in _DISTRIBUTIONS:
        group, name = curve, "cdf"
    if not hasattr(distribution := evaluate_group(solution, group), "plot"):
        raise click.UsageError(f"{curve} is not a curve; try level.sf, busy_period().pdf, correlation or path(50)")
    distribution.plot(name, upto=upto, simulation=simulation and evaluate_group(simulation, group), ax=ax)
