"""Pictures of distributions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, is_sequence
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import whole_number
from fluidsym.plots import overlay
from fluidsym.plots.canvas import Canvas, mark_thresholds, right_end
from fluidsym.plots.laws import Curve
from fluidsym.results.kinds import Axes

POINTS = 120
_FEWEST_POINTS, _MOST_POINTS = 8, 100_000
# Curves are read this far to each side of an atom, relative to the picture's width.
_BESIDE = 1e-7
# The density in a thin layer is shown up to this multiple of the highest elsewhere.
_HEADROOM = 3


def plot(
    distributions: Mapping[str, object] | Iterable[object],
    curve: str = "cdf",
    *,
    upto: object = None,
    phase: object = None,
    simulations: Sequence[object] | None = None,
    points: int = POINTS,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw several distributions in one picture, over one range, and return the matplotlib axes.

    Args:
        distributions: a list of them, or a dict from the label in the legend to each.
        curve: "cdf", "sf", "pdf" or "pmf".
        upto: the right end of the picture; by default it covers nearly all the mass of each.
        phase: for stationary levels, a phase or a list of them. Each gets a curve of the joint law.
        simulations: the same distributions of simulations, in the same order, to lay over them.
        points: how many values of each curve are computed.
        ax: the axes to draw on; by default those of a new figure.
        options: matplotlib's, as for the `plot` method of one distribution.

    Examples:
        >>> import fluidsym as fs
        >>> from matplotlib.figure import Figure
        >>> levels = {f"$c = {c}$": fs.two_state(1, c, 1, 1).solve().level for c in (2, 3)}
        >>> ax = fs.plot(levels, "sf", upto=10, ax=Figure().subplots())
        >>> ax.get_ylabel(), ax.get_legend_handles_labels()[1]
        ('$P(X > x)$', ['$c = 2$', '$c = 3$'])
    """
    if isinstance(distributions, Mapping):
        labelled: list[tuple[str | None, object]] = [(str(label), own) for label, own in distributions.items()]
    else:
        labelled = [(None, own) for own in (distributions if isinstance(distributions, Iterable) else [distributions])]
    phases: Any = phase if is_sequence(phase) else [phase]
    if not labelled or not len(phases):
        raise ModelError("there is nothing to draw; give at least one distribution, and one phase or none")
    if simulations is not None and not (isinstance(simulations, Sequence) and len(simulations) == len(labelled)):
        raise ModelError(f"simulations must be a list with one for each distribution; got {quoted(simulations)}")
    curves = [
        Curve(distribution, curve, own, simulation, label)
        for (label, distribution), simulation in zip(labelled, simulations or [None] * len(labelled), strict=True)
        for own in phases
    ]
    return draw_curves(curves, upto, points, Canvas(ax, options))


def point_count(points: object) -> int:
    count = whole_number(points, "points", least=_FEWEST_POINTS)
    if count > _MOST_POINTS:
        raise ModelError(f"points must be at most {_MOST_POINTS:,}; got {quoted(points)}")
    return count


def draw_curves(curves: Sequence[Curve], upto: object, points: object, canvas: Canvas) -> Axes:
    count = point_count(points)
    end = max(own.natural_end() for own in curves) if upto is None else right_end(upto)
    grid, highest, is_alone = np.linspace(0, end, count), [], len(curves) == 1
    for own, label in zip(curves, _labels(curves, canvas), strict=True):
        if own.is_count:
            x = np.unique(np.linspace(0, math.ceil(end), count).round())
            color = _draw_counts(own, x, label, canvas)
        else:
            x, (color, height) = grid, _draw_continuous(own, grid, label, canvas)
            highest.append(height)
        if own.name == "sf" and is_alone and (asymptote := own.asymptote(x)) is not None:
            canvas.ax.plot(x, asymptote, "--", color="0.3", linewidth=1, label=canvas.once("asymptote"))
        if own.simulation is not None and own.name != "pdf":
            stride = max(1, len(x) // overlay.POINTS)
            places = x[stride // 2 :: stride].tolist()
            overlay.draw_estimates(canvas, places, getattr(own.simulation, own.name)(places, **own.joint), color)
    ax = canvas.ax
    mark_thresholds(sorted({level for own in curves for level in own.thresholds if level <= end}), ax.axvline)
    if all(own.name == "sf" for own in curves):
        ax.set_yscale("log", nonpositive="mask")
    elif ax.get_yscale() == "linear":
        ax.set_ylim(bottom=0, top=1.05 * ax.dataLim.y1 or 1, auto=None)
        if any(own.has_layers and own.name == "pdf" for own in curves) and 0 < _HEADROOM * max(highest) < ax.dataLim.y1:
            ax.set_ylim(top=_HEADROOM * max(highest), auto=None)
    return canvas.finish()


def _labels(curves: Sequence[Curve], canvas: Canvas) -> list[str | None]:
    """Each curve's own, with its formula where that tells it from the others."""
    formulas = [own.wording().ylabel[0] for own in curves]
    given = [own.label for own in curves]
    if len(curves) == 1 or (None not in given and len(set(given)) == len(given)):
        return given
    labels = [f"{formula}, {label}" if label else formula for formula, label in zip(formulas, given, strict=True)]
    return [f"{label} ({k})" if labels.count(label) > 1 else label for k, label in enumerate(labels, 1)]


def _draw_counts(curve: Curve, x: Array, label: str | None, canvas: Canvas) -> Any:
    values = curve.values(x)
    if curve.name != "pmf":
        return canvas.line(x, values, curve.wording(), label, drawstyle="steps-post").get_color()
    from matplotlib.ticker import MaxNLocator

    color = canvas.line(x, values, curve.wording(), label, marker="o", markersize=4, linestyle="none").get_color()
    canvas.ax.vlines(x, 0, values, color=color, linewidth=1)
    canvas.ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return color


def _stretch(curve: Curve, low: float, high: float, grid: Array) -> tuple[Array, Array]:
    """The points between two breaks, and which of them lie outside the thin layers at its ends."""
    gap = min(_BESIDE * grid[-1], (high - low) / 4)
    x = np.linspace(low + gap, high - gap, max(_FEWEST_POINTS, int(len(grid) * (high - low) / grid[-1])))
    if not curve.has_layers:
        return x, np.ones(len(x), bool)
    near = (x[1] - x[0]) * np.geomspace(1e-3, 2.5, 16)
    finer = np.unique([*x, *(x[0] + near), *(x[-1] - near)])
    return finer, (finer >= x[1]) & (finer <= x[-2])


def _draw_continuous(curve: Curve, grid: Array, label: str | None, canvas: Canvas) -> tuple[Any, float]:
    """Its colour, and its highest value outside thin layers."""
    end, beside = grid[-1], _BESIDE * grid[-1]
    atoms, thresholds = curve.atoms(end, beside), [level for level in curve.thresholds if level <= end]
    stretches = [_stretch(curve, *ends, grid) for ends in pairwise(sorted({0.0, *atoms, *thresholds, end}))]
    pieces = [(x, curve.values(x)) for x, _ in stretches]
    first = canvas.line(*pieces[0], curve.wording(), label)
    ax, color = canvas.ax, first.get_color()
    for (_, before), (x, values) in pairwise(pieces):
        canvas.more(first, x, values)
        if curve.name == "pdf":
            ax.plot([x[0], x[0]], [before[-1], values[0]], ":", color=color)
    if curve.name == "pdf":
        _draw_masses(curve, atoms, end, color, canvas)
    else:
        for place in atoms:
            below, above = curve.values(np.array(curve.sides(place, beside)))
            ax.plot([place, place], [below, above], ":", color=color)
            ax.plot(place, below, "o", color=color, markersize=5, markerfacecolor="white", clip_on=curve.name == "sf")
            ax.plot(place, above, "o", color=color, markersize=5)
    return color, max(np.nanmax(values[inner]) for (_, values), (_, inner) in zip(pieces, stretches, strict=True))


def _draw_masses(curve: Curve, atoms: dict[float, float], end: float, color: Any, canvas: Canvas) -> None:
    """The atoms beside a density, and the simulation of both."""
    beside = _BESIDE * end
    if atoms:
        twin = canvas.twin
        for part in twin.stem(list(atoms), list(atoms.values()), basefmt=" ")[:2]:
            part.set_color(color)
        formula = curve.wording("atom").ylabel[0]
        label = f"stems: {formula}"
        twin.set_ylabel(label if twin.get_ylabel() in ("", label) else "stems: mass of an atom")
    if curve.simulation is not None:
        mass = partial(curve.simulation._between, **curve.joint)
        breaks = sorted({0.0, *(place for place in curve.places if place <= end), end})
        overlay.draw_histogram(canvas, mass, breaks, beside, color)
        if atoms:
            estimates = [mass(*curve.sides(place, beside)) for place in atoms]
            overlay.draw_estimates(canvas, list(atoms), estimates, color, twin)
    if atoms:
        twin.set_ylim(0, 1.15 * twin.dataLim.y1)
