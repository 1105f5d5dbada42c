"""A distribution as a picture needs it: in float64, whatever kind of solution it comes from, and with its atoms."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from fluidsym.errors import LimitError, ModelError
from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.model.arrays import Array
from fluidsym.model.messages import quoted
from fluidsym.plots.wording import Wording, of_distribution

# The share of the mass that may lie beyond the picture.
_LEFT_OUT = {"cdf": 2e-2, "pdf": 2e-2, "pmf": 1e-2, "sf": 1e-6}
_LEAST_ATOM = 1e-4
_STATIONARY = ("level", "before_jump", "after_jump")
_OF_LEVELS = (*_STATIONARY, "at_time", "peak")


class Curve:
    """The function `name` of a distribution, perhaps joint with a `phase`, and its `simulation`."""

    def __init__(
        self, distribution: Any, name: str, phase: Any = None, simulation: Any = None, label: str | None = None
    ) -> None:
        if not hasattr(distribution, "_atom_places"):
            raise ModelError(f"a plot needs a distribution, such as queue.solve().level; got {quoted(distribution)}")
        names = [own for own in _LEFT_OUT if hasattr(distribution, own)]
        if name not in names:
            raise ModelError(f"the curve must be one of {', '.join(names)}; got {quoted(name)}")
        if simulation is not None and not hasattr(simulation, "_between"):
            raise ModelError("simulation must be the same distribution of a simulation, such as simulate(queue).level")
        self.name, self.simulation, self.label, self.is_count = name, simulation, label, "pmf" in names
        self._law = law = copy.copy(distribution)
        self._model, self._kind = law._evaluator.model, law._name[0]
        if not isinstance(law._evaluator, FloatEvaluator):
            law._evaluator = FloatEvaluator(self._model, "auto")
        self.joint: dict[str, int] = {}
        if phase is not None:
            if self._kind != "level":
                raise ModelError(
                    "only the stationary level is drawn by phase; give a first phase to the measure itself"
                )
            if simulation is not None and not hasattr(simulation, "_model"):
                raise ModelError("by phase, simulation must be the stationary level, such as simulate(queue).level")
            self.joint = {"phase": self._model.phase_index(phase)}
        self.places = sorted({float(place) for place in law._atom_places() if place is not None and place >= 0})
        steps = getattr(self._model, "thresholds", ()) if self._kind in _OF_LEVELS else ()
        self.thresholds = [float(step.level) for step in steps]
        # Noise spreads an atom into a thin layer.
        self.has_layers = self._kind in _STATIONARY and bool(getattr(self._model, "noisy", False))

    def wording(self, name: str | None = None) -> Wording:
        names = getattr(self._model, "names", None)
        return of_distribution(self._law._name, name or self.name, self.joint.get("phase"), names)

    def _at(self, name: str, x: Any) -> Any:
        return getattr(self._law, name)(x, **self.joint)

    def values(self, x: Array) -> Array:
        """With a gap at each point that is too close to a kink to be affordable."""
        try:
            return np.asarray(self._at(self.name, x))
        except LimitError:
            values = np.array([self._if_affordable(point) for point in x])
            if np.isnan(values).mean() > 0.25:
                raise
            return values

    def _if_affordable(self, x: float) -> float:
        try:
            return float(self._at(self.name, x))
        except LimitError:
            return math.nan

    def asymptote(self, x: Array) -> Array | None:
        """From the highest threshold on."""
        if self.joint or max(self.thresholds, default=0) > x[-1] or (values := self._law._asymptote(x)) is None:
            return None
        return np.where((values < 2) & (x >= max(self.thresholds, default=0)), values, np.nan)

    def sides(self, place: float, beside: float) -> tuple[float, float]:
        """Just below and just above an atom. A layer that is thinner than `beside` looks like one."""
        return place - beside, place + beside * (place > 0 or self.has_layers)

    def atoms(self, end: float, beside: float) -> dict[float, float]:
        """Those that are large enough to be seen."""
        total, atoms = self._at("cdf", math.inf), {}
        for place in (place for place in self.places if place <= end):
            below, above = self.sides(place, beside)
            mass = self._at("cdf", above) - self._at("cdf", below)
            if self.has_layers and mass < 0.9 * (
                self._at("cdf", place + 100 * beside) - self._at("cdf", place - 100 * beside)
            ):
                # That was only the foot of a thicker layer.
                mass = self._at("cdf", place) - self._at("cdf", math.nextafter(place, -1))
            if mass > _LEAST_ATOM * min(total, self._at("sf", place - end / 100)):
                atoms[place] = mass
        return atoms

    def natural_end(self) -> float:
        capacity, left_out = self._model.capacity, _LEFT_OUT[self.name]
        if capacity is not None and self._kind in _OF_LEVELS and self._at("sf", float(capacity) / 4) > 1e-300:
            return float(capacity)
        # Mass at infinity is never covered, and would swamp a small rest. The tail ends flat, so little of it is shown.
        total = self._at("cdf", math.inf) if self._at("sf", math.inf) > 0 else None
        if total is not None:
            left_out = max(left_out, _LEFT_OUT["cdf"])

        def beyond(x: float) -> Any:
            return self._at("sf", x) if total is None else total - self._at("cdf", x)

        mass, end = beyond(0), 1.0
        if not mass > 0:
            return max(*self.places, 1.0)
        while beyond(end / 2) < left_out * mass and end > 1e-300:
            end /= 2
        while beyond(end) > left_out * mass and end < 1e300:
            end *= 2
        # A law may end on an atom.
        return next((1.1 * place for place in self.places if 0 < 1.1 * place < end and beyond(1.1 * place) == 0), end)
