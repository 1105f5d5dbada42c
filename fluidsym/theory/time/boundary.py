"""Discounted payoffs of the queue: a solution for the unbounded process, corrected at the boundaries.

V(x), the column of the integrals of exp(-s t) E payoff(X(t)) by starting phase, solves
(s - T) V - C V' = payoff between the boundaries. This is EM's Lemma 5.1 in matrix form.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.theory.time.domain import Domain, Operand


class Wall:
    """The boundary at level 0 of `domain`, where the queue waits and earns `payoff` per unit of time.

    A wall that `absorbs` ends the process instead, and pays once.
    """

    def __init__(self, domain: Domain, payoff: Scalar = 0, absorbs: bool = False) -> None:
        phases = self._phases = domain.phases
        self._domain, self._resting = domain, phases.down + phases.still
        ones = domain.arithmetic.ones(len(self._resting))
        # What each resting phase earns here, and how it moves on to an up phase.
        if absorbs:
            self._earned = domain.lift(ones * payoff)
            self._release = domain.lift(domain.arithmetic.zeros(len(self._resting), len(phases.up)))
        else:
            waiting = domain.resolvent(phases.at_empty.restricted(self._resting))
            self._earned = waiting @ domain.lift(ones * payoff)
            self._release = waiting @ domain.lift(phases.at_empty.jumps[self._resting, phases.up])

    def defect(self, values: Operand) -> Operand:
        """By down phase: the value, less that of the up phase to come. It must equal what is earned."""
        phases = self._phases
        return values[phases.down, :] - self._release[: len(phases.down), :] @ values[phases.up, :]

    def unpaid(self, particular: Operand | None) -> Operand:
        earned = self._earned[: len(self._phases.down), :]
        return earned if particular is None else earned - self.defect(particular)

    def values(self, inside: Operand) -> Operand:
        """V on the wall itself, from its limit there."""
        phases, lift = self._phases, self._domain.lift
        up = inside[phases.up, :]
        return lift(phases.spread(phases.up)) @ up + lift(phases.spread(self._resting)) @ (
            self._earned + self._release @ up
        )


class Payoff:
    """V, from a `particular` solution that may be left out for a payoff on the walls only."""

    def __init__(
        self,
        domain: Domain,
        floor: Wall,
        at_top: Scalar = 0,
        particular: Callable[[Exact], Operand] | None = None,
    ) -> None:
        self._domain, self._floor, self._capacity = domain, floor, domain.theory.model.capacity
        self._ceiling = None if self._capacity is None else Wall(domain.mirrored, at_top)
        self._particular = particular or (lambda _level: None)

    @cached_property
    def weights(self) -> tuple[Operand, Operand | None]:
        """The multiples of the two parts of `Domain.free_solutions` that meet both walls' conditions."""
        domain, floor, ceiling = self._domain, self._floor, self._ceiling
        unpaid = floor.unpaid(self._particular(0))
        if ceiling is None:
            return domain.solve(floor.defect(domain.returns), unpaid), None
        (falling_low, rising_low), (falling_high, rising_high) = map(domain.free_solutions, (0, self._capacity))
        # A path that leaves the ceiling either comes back to it or `escapes` to the floor.
        pivot, escapes = ceiling.defect(rising_high), ceiling.defect(falling_high) * -1
        alone = domain.solve_with_leak(pivot, ceiling.unpaid(self._particular(self._capacity)), escapes)
        echo = domain.solve_with_leak(pivot, escapes, escapes)
        crossing = floor.defect(rising_low)
        falling = domain.solve(floor.defect(falling_low) + crossing @ echo, unpaid - crossing @ alone)
        return falling, alone + echo @ falling

    def at(self, level: Exact) -> Operand:
        domain, (falling, rising) = self._domain, self.weights
        if self._ceiling is None:
            values = domain.returns @ (domain.descent(level) @ falling)
        else:
            solutions = domain.free_solutions(level)
            values = solutions[0] @ falling + solutions[1] @ rising
        if (particular := self._particular(level)) is not None:
            values = values + particular
        if level == 0:
            return self._floor.values(values)
        if self._ceiling is not None and sign(level - self._capacity) == 0:
            return self._ceiling.values(values)
        return values


def power_coefficients(domain: Domain, order: int) -> list[Operand]:
    """p_0, p_1, ... such that the sum of p_j x**j solves the equation for the payoff x**order."""
    phases = domain.phases
    step = domain.resolvent(phases.generator)
    rates = domain.lift(domain.arithmetic.identity(phases.model.size).times(phases.rates))
    found = [domain.ones(phases.model.size) @ domain.reciprocal]
    for power in range(order, 0, -1):
        found.append(step @ (rates @ found[-1]) * power)
    return found[::-1]
