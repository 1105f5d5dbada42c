"""Simulated estimates with their confidence intervals, laid over a curve in its colour."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fluidsym.plots.canvas import Canvas

POINTS = 12
_LABEL = "simulation"
_MARKS = {"fmt": "x", "markersize": 4, "capsize": 2.5, "elinewidth": 1, "zorder": 3}


def draw_estimates(canvas: Canvas, x: Sequence[float], estimates: list[Any], color: Any, ax: Any = None) -> None:
    """Left out are estimates that cannot be told from zero. `ax` is another scale of the canvas."""
    seen = [(place, e.value, e.high - e.value) for place, e in zip(x, estimates, strict=True) if 0 not in e]
    if seen:
        label = None if ax else canvas.once(_LABEL)
        (ax or canvas.ax).errorbar(*zip(*seen, strict=True), color=color, label=label, **_MARKS)


def draw_histogram(
    canvas: Canvas, mass: Callable[[float, float], Any], breaks: list[float], beside: float, color: Any
) -> None:
    """A bar ends at each of the `breaks`, and stays `beside` it, since an atom is no part of the density."""
    bars = (
        np.linspace(low, high, 1 + math.ceil(2 * POINTS * (high - low) / breaks[-1]))[1:]
        for low, high in pairwise(breaks)
    )
    edges = np.concatenate([[0.0], *bars])
    masses = [mass(low + beside, max(high - beside, low + beside)) for low, high in pairwise(edges.tolist())]
    heights, margins = np.array([(own.value, own.high - own.value) for own in masses]).T / np.diff(edges)
    canvas.ax.stairs(heights, edges, color=color, fill=True, alpha=0.15, linewidth=0)
    middles, errors = (edges[1:] + edges[:-1]) / 2, [np.minimum(margins, heights), margins]
    canvas.ax.errorbar(middles, heights, errors, color=color, label=canvas.once(_LABEL), **_MARKS)
