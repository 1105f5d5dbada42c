"""Discounted payoffs of the queue: in each layer a solution for the unbounded process, corrected at the boundaries.

V(x), the column of the integrals of exp(-s t) E payoff(X(t)) by starting phase, solves

    (s k - T) V - C V' - v V'' / 2 = k payoff

inside each layer, for the clock rates k and the variances v. This is EM's Lemma 5.1 in matrix form. So there,

    V(x) = particular(x) + falling(x) f + rising(x) r

with the two parts of `Domain.free_solutions`. On a boundary, V is what is earned while resting, plus V just inside the
layer that the path leaves into; and V at the edge of a layer, in a phase that arrives there, is V on the boundary.
In a noisy phase, V' is continuous across a threshold, and 0 at a wall that reflects.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Generic, Protocol

from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer, Place
from fluidsym.theory.layers import Layer
from fluidsym.theory.time.domain import Domain, Operand

Particular = Callable[[Exact], Operand]


class Inside(Protocol):
    def __call__(self, domain: Domain[Operand], layer: Layer, /) -> Particular[Operand] | None: ...


@dataclass(frozen=True)
class Reward:
    """What each boundary pays, once if it absorbs and else per unit of time, and a particular solution by layer.

    A column pays its entry in each phase, whether or not the clock runs.
    """

    on_boundaries: Sequence[Scalar | Matrix]
    inside: Inside | None = None
    # Whether the ceiling also pays for the fluid that noise pushes over it, which makes V' = 1 there.
    pays_overflow: bool = False


@dataclass(frozen=True)
class _Affine(Generic[Operand]):
    """y -> constant + factor y."""

    constant: Operand
    factor: Operand

    def __call__(self, y: Operand | None) -> Operand:
        return self.constant if y is None else self.constant + self.factor @ y


def _departures(
    domain: Domain[Operand], boundary: Boundary, payoff: Scalar | Matrix, pays_overflow: bool
) -> _Affine[Operand]:
    """V on a boundary, from the rows that leave it."""
    lift, leaving = domain.lift, domain.leaving(boundary)
    if isinstance(payoff, Matrix):
        paid = payoff[boundary.resting, :]
    else:
        paid = (domain.arithmetic.ones(len(boundary.resting)) if boundary.absorbs else boundary.clock) * payoff
    if boundary.absorbs:
        return _Affine(lift(boundary.spread @ paid), leaving)
    waiting = lift(boundary.spread) @ domain.resolvent(boundary.waiting, boundary.clock)
    if not boundary.diffusing:
        return _Affine(waiting @ lift(paid), leaving + waiting @ lift(boundary.releasing))
    later, earned = waiting @ lift(boundary.generator.jumps[boundary.resting, :]), waiting @ lift(paid)
    if pays_overflow and boundary.above is None:
        phases = boundary.phases
        pushed = (phases.spread(phases.noisy) @ domain.process.lead_lengths[1]).times(
            phases.indicator(boundary.diffusing)
        )
        earned = earned + lift(pushed) + later @ lift(pushed)
    return _Affine(earned, leaving + later @ leaving)


class LayerPayoff(Generic[Operand]):
    """V in one layer, as a function of f. All that lies above acts on it as one `roof`: the map from V in its down
    phases at its top, to V on the boundary there.
    """

    def __init__(
        self, domain: Domain[Operand], layer: Layer, reward: Reward, roof: tuple[Boundary, _Affine[Operand]] | None
    ) -> None:
        self.domain, self.layer, self._roof = domain.of(layer.process), layer, roof
        self.particular = None if reward.inside is None else reward.inside(self.domain, layer)

    def _with_particular(self, values: Operand, level: Exact) -> Operand:
        return values if self.particular is None else values + self.particular(level)

    @cached_property
    def rising(self) -> _Affine[Operand]:
        """f -> r."""
        assert self._roof is not None
        domain, layer, (boundary, roof) = self.domain, self.layer, self._roof
        if layer.phases.noisy:
            domain.expect_magnifications(beside(*layer.process.lead_lengths) / layer.width)
        arrival = domain.lift(boundary.from_below)
        release, earned = arrival @ roof.factor, arrival @ roof.constant

        def defect(values: Operand) -> Operand:
            return values[layer.phases.up, :] - release @ values[domain.rows.down, :]

        falling, rising = domain.free_solutions(layer.width, layer.width)
        unpaid = earned if self.particular is None else earned - defect(self.particular(layer.end))
        # A path that leaves the top either comes back to it or `escapes` to the bottom.
        escapes = defect(falling) * -1
        solve = domain.solver(defect(rising), None if boundary.absorbs else escapes)
        return _Affine(solve(unpaid), solve(escapes))

    def at(self, level: Exact, f: Operand) -> Operand:
        domain, height = self.domain, exact(level - self.layer.bottom)
        if self._roof is None:
            return self._with_particular(domain.returns @ (domain.descent(height) @ f), level)
        falling, rising = domain.free_solutions(height, self.layer.width)
        return self._with_particular(falling @ f + rising @ self.rising(f), level)

    @cached_property
    def at_bottom(self) -> _Affine[Operand]:
        """f -> V just above the bottom."""
        domain, bottom = self.domain, self.layer.bottom
        if self._roof is None:
            nothing = domain.lift(domain.arithmetic.zeros(domain.rows.count))
            return _Affine(self._with_particular(nothing, bottom), domain.returns)
        falling, rising = domain.free_solutions(Fraction(0), self.layer.width)
        return _Affine(
            self._with_particular(rising @ self.rising.constant, bottom), falling + rising @ self.rising.factor
        )


class Payoff(Generic[Operand]):
    """V everywhere. A sweep downwards turns each layer and boundary into a roof, and one upwards finds each f."""

    def __init__(self, domain: Domain[Operand], buffer: Buffer, reward: Reward, on_top: Operand | None = None) -> None:
        """A top that absorbs may pay `on_top`, by phase, which depends on s."""
        self._domain, self._buffer = domain, buffer
        self.layers: list[LayerPayoff[Operand]] = []
        # By layer and by boundary: f, and V on the boundary, from V in the down phases at the top of the layer below.
        self._falling: list[_Affine[Operand]] = []
        self._roofs: list[_Affine[Operand]] = []
        paying = zip(buffer.boundaries, reward.on_boundaries, strict=True)
        walls = [_departures(domain, boundary, payoff, reward.pays_overflow) for boundary, payoff in paying]
        if on_top is not None:
            walls[-1] = _Affine(on_top, walls[-1].factor)
        self._roofs += walls[len(buffer.layers) :]
        for k in reversed(range(len(buffer.layers))):
            roof = (buffer.boundaries[k + 1], self._roofs[-1]) if self._roofs else None
            self.layers.append(LayerPayoff(domain, buffer.layers[k], reward, roof))
            self._pass_down(buffer.boundaries[k], walls[k], self.layers[-1])
        for parts in (self.layers, self._falling, self._roofs):
            parts.reverse()
        self._known = [self._falling[0](None)]

    def _pass_down(self, boundary: Boundary, wall: _Affine[Operand], inside: LayerPayoff[Operand]) -> None:
        phases, arrival = inside.layer.phases, self._domain.lift(boundary.from_above)
        upwards, downwards = wall.factor[:, : boundary.ups], wall.factor[:, boundary.ups :]
        earned = wall.constant + upwards @ inside.at_bottom.constant[inside.domain.rows.up, :]
        returning, passing = upwards @ inside.at_bottom.factor[inside.domain.rows.up, :], arrival @ downwards
        pivot = inside.at_bottom.factor[phases.down, :] - arrival @ returning
        solve = self._domain.solver(pivot, None if boundary.below is None else passing)
        f = _Affine(solve(arrival @ earned - inside.at_bottom.constant[phases.down, :]), solve(passing))
        self._falling.append(f)
        self._roofs.append(_Affine(earned + returning @ f.constant, downwards + returning @ f.factor))

    def _at_top(self, layer: int) -> Operand | None:
        """V in the down phases there."""
        if layer < 0:
            return None
        inside = self.layers[layer]
        return inside.at(inside.layer.end, self.falling(layer))[inside.domain.rows.down, :]

    def falling(self, layer: int) -> Operand:
        """f."""
        while (k := len(self._known)) <= layer:
            self._known.append(self._falling[k](self._at_top(k - 1)))
        return self._known[layer]

    def on_boundary(self, index: int) -> Operand:
        return self._roofs[index](self._at_top(index - 1))

    def at(self, place: Place) -> Operand:
        if place.is_on_boundary:
            return self.on_boundary(place.index)
        rows, phases = self.layers[place.index].at(place.level, self.falling(place.index)), self._domain.phases
        return rows[: phases.size, :] if phases.noisy else rows


def power_coefficients(domain: Domain[Operand], order: int) -> list[Operand]:
    """p_0, p_1, ... such that the sum of p_j x**j solves the equation for the payoff x**order.

    p_order = 1 / s, and p_(j-1) = j (s k - T)^-1 (C p_j + (j + 1) v p_(j+1) / 2).
    """
    phases = domain.phases
    step, identity = domain.unbounded_resolvent, domain.arithmetic.identity(phases.size)
    rates, variances = (domain.lift(identity.times(column)) for column in (phases.rates, phases.variances))
    found = [domain.ones(phases.size) @ domain.reciprocal]
    for power in range(order, 0, -1):
        change = rates @ found[-1]
        if phases.noisy and power < order:
            change = change + variances @ found[-2] * Fraction(power + 1, 2)
        found.append(step @ change * power)
    return found[::-1]


def power_reward(buffer: Buffer, order: int) -> Reward:
    """The payoff x**order."""

    def inside(domain: Domain[Operand], layer: Layer) -> Particular[Operand]:
        first, *others = power_coefficients(domain, order)

        def solution(x: Exact) -> Operand:
            value = sum((p * exact(x**j) for j, p in enumerate(others, start=1)), first)
            if not (layer.phases.noisy and others):
                return domain.with_leads(value)
            slope = sum((p * exact((j + 1) * x**j) for j, p in enumerate(others[1:], start=1)), others[0])
            return domain.with_leads(value, slope[layer.phases.noisy, :])

        return solution

    return Reward([exact(boundary.level**order) for boundary in buffer.boundaries], inside)
