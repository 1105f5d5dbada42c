"""One model in one arithmetic: every part of the theory, built when first needed."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, UnstableError, UnsupportedError
from fluidsym.model.embedding import embedding
from fluidsym.model.model import Model
from fluidsym.model.noise import StrokeRates
from fluidsym.model.rationals import Exact
from fluidsym.numerics.solvers import Problem, Solvers
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.laws import Law
from fluidsym.theory.layers import layer_between
from fluidsym.theory.parts import Parts
from fluidsym.theory.phases import Phases
from fluidsym.theory.process import Process
from fluidsym.theory.stationary import Stationary

# A phase, a probability for each phase, or None for a measure's own default.
Start = int | tuple[Exact, ...] | None

RETURNS_AT_ONCE = "a noisy path returns to any level that it is on at once, and infinitely often"


class Theory(Parts):
    """The stages of any jumps are phases here, after the user's own. `problem` names it across working precisions."""

    def __init__(self, model: Model, solvers: Solvers, problem: Problem = (0,)) -> None:
        super().__init__()
        self.solvers, self.arithmetic, self._problem = solvers, solvers.arithmetic, problem
        self.embedding, self._initial = embedding(model), model.initial
        self.model = self.embedding.model
        regimes, strokes = self.model.regimes, StrokeRates.of(self.model.regimes)
        self._stroke_loss = strokes.lost_bits
        self.processes = [Process(own, solvers, (*problem, k), strokes=strokes) for k, own in enumerate(regimes)]

    @property
    def phases(self) -> Phases:
        """Those of the highest layer, which decides stability."""
        return self.processes[-1].phases

    def long_run(self, what: str) -> Phases:
        """`phases`, for a measure that needs their stationary law. Under a top, they may have several."""
        if (count := len(self.phases.regime.closed_classes)) > 1:
            raise ModelError(f"{what} is not defined: the generator of the highest layer has {count} closed classes")
        return self.phases

    def without_jumps(self, what: str) -> None:
        if self.model.instant:
            raise UnsupportedError(f"{what} is not offered for a queue with jumps")

    def without_noise(self, what: str, reason: str = "") -> None:
        """With a `reason`, the measure has no meaning, and else it is merely missing."""
        if self.model.noisy:
            verdict = f"has no meaning under noise: {reason}" if reason else "is not offered for a queue with noise"
            raise UnsupportedError(f"{what} {verdict}")

    def only_process(self, what: str, allows_jumps: bool = False, allows_noise: bool = False) -> Process:
        if not allows_noise:
            self.without_noise(what, RETURNS_AT_ONCE)
        if not allows_jumps:
            self.without_jumps(what)
        if len(self.processes) > 1:
            raise UnsupportedError(f"{what} is not offered for a queue with thresholds")
        return self.processes[0]

    def ceiling_at(self, level: Exact) -> Boundary:
        return Boundary.between(level, self.processes[-1], None, self.model.at_full, self.model.on_full)

    def buffer_up_to(self, capacity: Exact | None) -> Buffer:
        model, processes = self.model, self.processes
        self.arithmetic.expect_loss(self._stroke_loss)
        levels: list[Exact] = [Fraction(0), *(threshold.level for threshold in model.thresholds)]
        boundaries = [Boundary.between(levels[0], None, processes[0], model.at_empty, model.on_empty)]
        for threshold, below, above in zip(model.thresholds, processes, processes[1:], strict=False):
            boundaries.append(Boundary.between(threshold.level, below, above, threshold.at))
        layers = list(map(layer_between, processes, levels, [*levels[1:], capacity]))
        return Buffer(layers, boundaries if capacity is None else [*boundaries, self.ceiling_at(capacity)])

    @cached_property
    def buffer(self) -> Buffer:
        return self.buffer_up_to(self.model.capacity)

    def start_row(self, start: Start) -> Matrix:
        """By default the model's own first law, or else the stationary law of the phase."""
        start = self._initial if start is None else start
        if start is None:
            return self.long_run("a default for `phase`").distribution_in_time
        if isinstance(start, tuple):
            return self.arithmetic.row(start).placed(range(len(start)), self.model.size)
        return self.phases.spread([start]).T

    def landed(self, row: Matrix) -> Matrix:
        """A law over the phases, once any jump is over: a row over the user's phases."""
        return row @ self.arithmetic.matrix(self.embedding.landing()) if self.model.instant else row

    def seen_from(self, start: Matrix, through_floor: bool = True) -> tuple[Theory, Matrix]:
        """The theory on the phases that paths from `start` can be in, and `start` on those."""
        phases = self.model.visited_from(start.support(), through_floor)
        return self if len(phases) == self.model.size else self.made(Theory._on, tuple(phases)), start[:, phases]

    def _on(self, phases: tuple[int, ...]) -> Theory:
        return Theory(self.model.restricted(list(phases)), self.solvers, (*self._problem, phases))

    def variant(self, change: Callable[..., Model], *arguments: Exact) -> Theory:
        return Theory(change(self.model, *arguments), self.solvers, (*self._problem, change, arguments))

    def require_stability(self, buffer: Buffer) -> None:
        if buffer.freezes:
            raise UnstableError(
                "the drift is 0 and every recurrent phase has rate 0, so the level stays wherever it stops "
                "and has no unique stationary law; give one of those phases a rate"
            )
        if buffer.top is None:
            what = "a stationary level in an infinite buffer"
            self.processes[-1].require_negative_drift(what, "lower the rates or set a capacity")

    def stationary_in(self, buffer: Buffer) -> Stationary:
        """For this queue's own layers, up to any capacity."""
        return Stationary(buffer)

    @cached_property
    def recurrence(self) -> Stationary:
        """At zero drift the level has no stationary law, but the phases on its boundaries do."""
        return self.stationary_in(self.buffer)

    @cached_property
    def stationary(self) -> Stationary:
        self.require_stability(self.buffer)
        return self.recurrence

    def require_decay(self) -> None:
        self.long_run("a decay rate")
        self.processes[-1].require_negative_drift("a decay rate", "without a capacity, its tail does not decay")

    @cached_property
    def _without_capacity(self) -> Stationary:
        self.require_decay()
        self.require_stability(buffer := self.buffer_up_to(None))
        return Stationary(buffer)

    def level_decay_rate(self, phase: int | None) -> Scalar:
        """That of the stationary queue which an infinite buffer would give."""
        return (self.stationary if self.buffer.top is None else self._without_capacity).decay_rate(phase)

    def level(self, phase: int | None) -> Law:
        return self.made(type(self)._level, phase)

    def _level(self, phase: int | None) -> Law:
        return self.stationary.law(phase)
