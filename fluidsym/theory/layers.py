"""A layer knows how paths cross it, and how long they dwell at each level in it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.model.graph import reachable
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.numerics.density import Density
from fluidsym.numerics.flow import Slab
from fluidsym.numerics.solvers import HalfLine, Interval
from fluidsym.theory.process import Process


@dataclass(frozen=True)
class Profile:
    """The density by phase at the height u above a layer's bottom is low exp(exponent u) closing.

    `high` is low exp(exponent thickness), which that formula would find only by cancellation.
    """

    low: Matrix
    exponent: Matrix
    closing: Matrix
    high: Matrix | None = None


class Layer(ABC):
    """The levels from `bottom` to `top`, on which the queue moves as `process` does.

    A row `entering` holds the rates at which paths enter: by up phase at the bottom, then by down phase at the top.
    """

    def __init__(self, process: Process, bottom: Exact, top: Exact | None) -> None:
        self.process, self.phases, self.bottom, self.top = process, process.phases, bottom, top
        self.thickness = None if top is None else exact(top - bottom)

    @property
    def width(self) -> Exact:
        """The thickness, where the layer is known to have a top."""
        assert self.thickness is not None
        return self.thickness

    @property
    def end(self) -> Exact:
        """The top, likewise."""
        assert self.top is not None
        return self.top

    @property
    @abstractmethod
    def slab(self) -> Slab:
        """Where a path that enters leaves again."""

    @abstractmethod
    def density(self, entering: Matrix, weights: Matrix) -> Density | None:
        """u -> the density at the height u, summed over the phases with `weights`. None if that is zero everywhere."""

    @abstractmethod
    def profile(self, entering: Matrix) -> Profile: ...

    def decay_rate(self, entering: Matrix, weights: Matrix) -> Scalar:
        """Of `density`."""
        return self.process.arithmetic.infinity


def layer_between(process: Process, bottom: Exact, top: Exact | None) -> Layer:
    return EndlessLayer(process, bottom, None) if top is None else FiniteLayer(process, bottom, top)


class FiniteLayer(Layer):
    """The row f(u) of fluxes across the height u solves f' = f M, at any drift (SL's Theorem 2)."""

    @cached_property
    def _interval(self) -> Interval:
        return self.process.solvers.interval(self.phases.flow, self.process.arithmetic.point(self.width))

    @property
    def slab(self) -> Slab:
        return self._interval.slab

    def density(self, entering: Matrix, weights: Matrix) -> Density | None:
        column = self.phases.dwelling(weights)
        visited = reachable(self.phases.flow.generator.jumps.pattern(), entering.support())
        return self._interval.density(entering, column) if set(visited) & set(column.support()) else None

    def profile(self, entering: Matrix) -> Profile:
        closing = self.phases.dwelling(self.process.arithmetic.identity(self.phases.size))
        return Profile(entering @ self.slab.at_bottom, self.phases.flow.gradient, closing, entering @ self.slab.at_top)


class EndlessLayer(Layer):
    """A layer without a top. The fluxes across the height u are f(u) = entering exp(K u) [I, Psi] (SL 1)."""

    def __init__(self, process: Process, bottom: Exact, top: None) -> None:
        super().__init__(process, bottom, top)
        self._climbs: dict[tuple[int, ...], _Climb] = {}

    @cached_property
    def slab(self) -> Slab:
        returns, zeros = self.process.passage.returns, self.process.arithmetic.zeros
        ups, downs = returns.psi.shape
        return Slab(zeros(ups, 0), returns.psi, zeros(0, 0), zeros(0, downs), returns.never)

    def _climb(self, entering: Matrix) -> _Climb:
        if (support := tuple(entering.support())) not in self._climbs:
            self._climbs[support] = _Climb(self.process, support)
        return self._climbs[support]

    def density(self, entering: Matrix, weights: Matrix) -> Density | None:
        climb = self._climb(entering)
        if not (row := climb.row(weights)).support():
            return None
        return climb.half_line.density(row, entering[:, climb.phases].over(climb.weights).T)

    def profile(self, entering: Matrix) -> Profile:
        passage, reached, identity = (
            self.process.passage,
            self._climb(entering).phases,
            self.process.arithmetic.identity,
        )
        fluxes = beside(identity(len(self.phases.up)), passage.psi)[reached, :]
        closing = fluxes @ self.phases.dwelling(identity(self.phases.size))
        return Profile(entering[:, reached], passage.K[reached, reached], closing)

    def decay_rate(self, entering: Matrix, weights: Matrix) -> Scalar:
        """Minus the largest eigenvalue of K, among the phases that contribute."""
        climb, arithmetic = self._climb(entering), self.process.arithmetic
        if not (contributing := reachable(climb.generator.jumps.pattern(), climb.row(weights).support())):
            return arithmetic.resting_on_zeros(arithmetic.infinity)
        rate = self.process.solvers.slowest_decay(climb.generator.restricted(contributing))
        return rate if len(contributing) == len(self.phases.up) else arithmetic.resting_on_zeros(rate)


class _Climb:
    """K on the up `phases` that paths from `support` rise in, as the generator diag(weights)^-1 K' diag(weights)."""

    def __init__(self, process: Process, support: tuple[int, ...]) -> None:
        self._process = process
        self.phases = reachable(process.passage.K.pattern(), support)
        self.generator, self.weights = process.passage.reversed_K(self.phases)

    @cached_property
    def half_line(self) -> HalfLine:
        return self._process.solvers.half_line(self.generator)

    def row(self, weights: Matrix) -> Matrix:
        """[I, Psi] times the dwelling in `weights`, as a starting row for the generator."""
        column, ups = self._process.phases.dwelling(weights), len(self._process.phases.up)
        closing = column[:ups, :] + self._process.passage.psi @ column[ups:, :]
        return closing[self.phases, :].T.times(self.weights)
