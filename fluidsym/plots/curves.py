"""Pictures of distributions. They are drawn in float64, whatever kind of solution they come from."""

import copy
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.model.messages import naming, quoted
from fluidsym.model.numbers import approximate, exact

_POINTS, _SIMULATED_POINTS = 120, 12
# The share of the mass that may lie beyond the picture.
_LEFT_OUT = {"cdf": 2e-2, "pdf": 2e-2, "pmf": 1e-2, "sf": 1e-6}
_LABELS = {"cdf": "P(X ≤ x)", "sf": "P(X > x)", "pdf": "density", "pmf": "probability"}
# Curves are read this far to each side of an atom, relative to the picture's width.
_BESIDE = 1e-7
_LEAST_ATOM = 1e-4
_OF_LEVELS = ("level", "at_time", "peak", "before_jump", "after_jump")
_AXES = {
    "at_time": "level",
    "before_jump": "level before a jump",
    "after_jump": "level after a jump",
    "ruin.time": "time of ruin",
    "ruin.deficit": "deficit at ruin",
}


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise UnsupportedError("plots need matplotlib: pip install 'fluidsym[plot]'") from None


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def draw_line(x: Any, y: Any, x_label: str, y_label: str, ax: Any) -> Any:
    ax = _axes(ax)
    ax.plot(x, y)
    ax.set(xlabel=x_label, ylabel=y_label)
    return ax


def mark_thresholds(levels: Sequence[float], line: Callable[..., Any]) -> None:
    """`line` is the `axvline` or `axhline` of the axes."""
    for level in levels:
        line(level, color="0.8", linewidth=0.8, zorder=0)


def draw_estimates(x: Any, estimates: list[Any], ax: Any) -> None:
    """Left out are estimates that cannot be told from zero."""
    seen = [(place, e.value, e.high - e.value) for place, e in zip(x, estimates, strict=True) if 0 not in e]
    if seen:
        places, values, errors = zip(*seen, strict=True)
        ax.errorbar(places, values, errors, fmt="x", color="C3", capsize=2, label="simulation")
        ax.legend()


def right_end(upto: Any) -> float:
    with naming("the right end of the plot"):
        end = approximate(exact(upto), 64)
        if not 1e-290 < end < 1e300:
            raise ModelError("it must be positive, and within the range of floats")
    return float(end)


def draw_distribution(distribution: Any, curve: str, upto: Any, simulation: Any, ax: Any) -> Any:
    curves = [name for name in _LABELS if hasattr(distribution, name)]
    if curve not in curves:
        raise ModelError(f"the curve must be one of {', '.join(curves)}; got {quoted(curve)}")
    if simulation is not None and not hasattr(simulation, "cdf"):
        raise ModelError("simulation must be the same distribution of a simulation, such as simulate(queue).level")
    law = copy.copy(distribution)
    if not isinstance(law._evaluator, FloatEvaluator):
        law._evaluator = FloatEvaluator(law._evaluator.model, "auto")
    places = sorted({float(place) for place in law._atom_places() if place is not None and place >= 0})
    end = _natural_end(law, places, _LEFT_OUT[curve]) if upto is None else right_end(upto)

    places = [place for place in places if place <= end]
    steps = getattr(law._evaluator.model, "thresholds", ()) if law._name[0] in _OF_LEVELS else ()
    thresholds = [float(step.level) for step in steps if step.level <= end]

    ax = _axes(ax)
    mark_thresholds(thresholds, ax.axvline)
    if "pmf" in curves:
        x = np.unique(np.linspace(0, math.ceil(end), _POINTS).round())
        values = getattr(law, curve)(x)
        ax.stem(x, values, basefmt=" ") if curve == "pmf" else ax.step(x, values, where="post")
    else:
        x = _draw_continuous(law, curve, places, thresholds, end, ax)
    if curve == "sf":
        ax.set_yscale("log", nonpositive="mask")
        if len(thresholds) == len(steps) and (asymptote := law._asymptote(x)) is not None:
            is_shown = (asymptote < 2) & (x >= max(thresholds, default=0))
            ax.plot(x, np.where(is_shown, asymptote, np.nan), "--", color="0.4", label="asymptote")
    if simulation is not None:
        _overlay(simulation, curve, x, places, ax)
    ax.set(xlabel=_AXES.get(name := str(law._name[0]), name.replace("_", " ")), ylabel=_LABELS[curve])
    if curve != "sf":
        ax.set_ylim(bottom=0)
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax


def _natural_end(law: Any, places: list[float], left_out: float) -> float:
    capacity = law._evaluator.model.capacity
    if capacity is not None and float(capacity) in places and law.sf(float(capacity) / 4) > 1e-300:
        return float(capacity)
    beyond = law.sf
    if law.sf(math.inf) > 0:
        # Mass at infinity is never covered, and would swamp a small rest. The tail ends flat, so little of it is shown.
        total, left_out = law.cdf(math.inf), max(left_out, _LEFT_OUT["cdf"])

        def beyond(x: float) -> Any:
            return total - law.cdf(x)

    mass, end = beyond(0), 1.0
    if not mass > 0:
        return max(*places, 1.0)
    while beyond(end / 2) < left_out * mass and end > 1e-300:
        end /= 2
    while beyond(end) > left_out * mass and end < 1e300:
        end *= 2
    return end


def _draw_continuous(law: Any, curve: str, places: list[float], thresholds: list[float], end: float, ax: Any) -> Any:
    function, beside = getattr(law, curve), _BESIDE * end
    masses = {place: law.cdf(place + beside * (place > 0)) - law.cdf(place - beside) for place in places}
    total = law.cdf(math.inf)
    atoms = {place: mass for place, mass in masses.items() if mass > _LEAST_ATOM * min(total, law.sf(place - beside))}
    breaks, color, last = sorted({0.0, *atoms, *thresholds, end}), None, None
    for low, high in pairwise(breaks):
        gap = min(beside, (high - low) / 4)
        x = np.linspace(low + gap, high - gap, max(8, int(_POINTS * (high - low) / end)))
        color = ax.plot(x, values := function(x), color=color)[0].get_color()
        if curve == "pdf" and low in thresholds:
            ax.plot([low, low], [last, values[0]], ":", color=color)
        last = values[-1]
    if curve == "pdf" and atoms:
        # A mass is not a density, so it has its own scale.
        twin = ax.twinx()
        twin.stem(list(atoms), list(atoms.values()), linefmt="C1-", markerfmt="C1o", basefmt=" ")
        twin.set_ylim(0, 1.15 * max(atoms.values()))
        twin.set_ylabel("mass of an atom", color="C1")
    elif atoms:
        for place in atoms:
            before, after = function(place - beside), function(place + beside * (place > 0))
            ax.plot([place, place], [before, after], ":", color=color)
            ax.plot(place, before, "o", color=color, markerfacecolor="white", clip_on=curve == "sf")
            ax.plot(place, after, "o", color=color)
    return np.linspace(0, end, _POINTS)


def _overlay(simulation: Any, curve: str, x: Any, places: list[float], ax: Any) -> None:
    if curve == "pdf":
        # A bar ends at each possible atom, whose mass is no part of the density.
        breaks, beside = sorted({0.0, *places, x[-1]}), _BESIDE * x[-1]
        bars = (
            np.linspace(low, high, 1 + math.ceil(2 * _SIMULATED_POINTS * (high - low) / x[-1]))[1:]
            for low, high in pairwise(breaks)
        )
        edges = np.concatenate([[0.0], *bars])
        ends = np.array([edges[:-1], np.maximum(edges[1:] - beside, edges[:-1])])
        lows, highs = np.array(simulation.cdf(ends.tolist()), dtype=float)
        ax.stairs((highs - lows) / np.diff(edges), edges, color="C3", label="simulation")
    else:
        stride = max(1, len(x) // _SIMULATED_POINTS)
        points = x[stride // 2 :: stride]
        draw_estimates(points, getattr(simulation, curve)(points.tolist()), ax)
