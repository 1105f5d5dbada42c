"""The time until the level hits an absorbing boundary: busy periods, times to reach a level, and exit times."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.messages import typed
from fluidsym.model.numbers import SIZE, free_symbols, is_infinite, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.theory.crossings import Discounted
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.paths import Paths
from fluidsym.theory.process import Process
from fluidsym.theory.time.atoms import atom_at, atoms_up_to
from fluidsym.theory.time.cumulant import cumulant
from fluidsym.theory.time.domain import AtPoint, Domain, Formula, Operand
from fluidsym.theory.time.inversion import TimeFunction
from fluidsym.theory.time.local import NearBranchPoint, NearZero
from fluidsym.theory.time.payoff import Payoff, Reward
from fluidsym.theory.time.traps import ByWayOfTheTop

DOWN, UP = -1, 1


def discounted(process: Process, s: Exact | ExactComplex) -> AtPoint:
    """The domain at s, which may lie left of the imaginary axis as far as the branch point."""
    arithmetic = process.arithmetic
    if len(process.phases.instant) == process.phases.size:
        return AtPoint(process, arithmetic.number(0))
    if sign(ExactComplex.of(s).real) != -1:
        return AtPoint(process, arithmetic.number(s))
    if not process.has_branch_point:
        raise UnsupportedError("Re s < 0 is offered with no transient phases on the way")
    require_convergence(arithmetic, s, lambda: cumulant(process).decay_rate)
    return AtPoint(process, arithmetic.number(s), cumulant(process).minimiser)


class PassageTime(Law):
    """T, the time until a path hits one of `ends`: the floor, the top, or either. If it never does, T is infinite.

    E exp(-s T) is the payoff of 1 on those boundaries.
    """

    def __init__(self, paths: Paths, ends: tuple[int, ...] = (DOWN,)) -> None:
        self.paths = paths.pruned()
        self.buffer, self.start, self._ends = self.paths.buffer, paths.start, ends
        self._process, self.arithmetic = self.buffer.process, self.buffer.process.arithmetic
        self._targets = [0 if end == DOWN else len(self.buffer.layers) for end in ends]
        self._opened: dict[int, PassageTime] = {}
        self._is_noisy = bool(self._process.phases.noisy)
        self._is_plain = self.buffer.is_half_line and paths.place.is_on_boundary and not self._is_noisy

    def _payoff(self, domain: Domain[Operand]) -> Operand:
        reward = Reward([int(k in self._targets) for k in range(len(self.buffer.boundaries))])
        return Payoff(domain, self.buffer, reward).at(self.paths.place)

    def transform(self, domain: Domain[Operand]) -> Operand:
        return domain.lift(self.start) @ self._payoff(domain)

    def survival_transform(self, domain: Domain[Operand]) -> Operand:
        if self._is_plain:
            return domain.lift(self.start[:, domain.phases.up]) @ domain.outlasting
        return (domain.ones(1) - self.transform(domain)) @ domain.reciprocal

    @cached_property
    def atoms(self) -> list[Exact]:
        return list(set().union(*map(self.paths.straight_times, self._ends)))

    @cached_property
    def _longest(self) -> Exact | None:
        """No path takes longer, if the level only ever moves one way."""
        if self._is_noisy and not self.paths.signs:
            return Fraction(0)
        way = self.paths.one_way
        return None if way not in self._ends or way is None else self.paths.travel_time(way, max)

    @cached_property
    def _is_possible(self) -> bool:
        return any(self.paths.leading_to(self._targets).values())

    def _is_over(self, t: Exact) -> bool:
        """Whether every path that ever ends has done so by time t."""
        if is_infinite(t) or not self._is_possible:
            return True
        return self._longest is not None and sign(t - self._longest) in (0, 1)

    @cached_property
    def is_certain(self) -> bool:
        return self.paths.surely_hit(self._targets)

    @cached_property
    def at_floor(self) -> Matrix:
        """The chance of hitting the floor in each down phase."""
        if self.buffer.is_half_line and not self.buffer.freezes:
            domain = AtPoint(self._process, self.arithmetic.number(0))
            rows = self.buffer.floor.rising if self._is_plain else range(self.start.shape[1])
            return self.start[:, rows] @ domain.returns[rows, :] @ domain.descent(self.paths.place.level)
        crossings = Discounted(self.buffer, self.arithmetic.number(0), self.paths.leading_to([0]))
        return self.start @ crossings.exits(self.paths.place)[0]

    @property
    def at_once(self) -> Scalar:
        """The chance that the path starts at rest on the floor."""
        is_on_floor = self.paths.place.is_on_boundary and self.paths.place.index == 0
        return self.start[:, self.buffer.floor.resting if is_on_floor else []].total()

    def _weighed(self, s: Scalar) -> tuple[Discounted, Scalar, Scalar]:
        """By slabs: E exp(-s T), and one less that."""
        crossings = Discounted(self.buffer, s, self.paths.leading_to(self._targets))
        down, up, lost = ((self.start @ part).total() for part in crossings.exits(self.paths.place))
        sides = {DOWN: down + self.at_once, UP: up}
        return (
            crossings,
            sum(sides[end] for end in self._ends),
            lost + sum(sides[e] for e in sides if e not in self._ends),
        )

    def _chance(self, is_finite: bool) -> Scalar:
        if self.is_certain or not self._is_possible:
            return self.arithmetic.number(int(is_finite == self.is_certain))
        if is_finite and self._ends == (DOWN,):
            return self.at_floor.total() + self.at_once
        _, ever, never = self._weighed(self.arithmetic.number(0))
        return ever if is_finite else never

    @cached_property
    def ever(self) -> Scalar:
        """P(T < infinity)."""
        return self._chance(True)

    @cached_property
    def never(self) -> Scalar:
        return self._chance(False)

    @property
    def _has_branch_point(self) -> bool:
        return self.buffer.is_half_line and self._process.has_branch_point

    def _known_decay(self) -> tuple[Scalar, Scalar]:
        if not self._has_branch_point:
            return 0, 0
        return cumulant(self._process).decay_rate, cumulant(self._process).minimiser

    def _function(self, transform: Formula, decays: bool) -> TimeFunction:
        decay = self._known_decay if decays else lambda: (0, 0)
        levels = (self.paths.place.level,)
        return TimeFunction(self.buffer, transform, decay, is_subtraction_free=self._is_plain, levels=levels)

    @cached_property
    def density(self) -> TimeFunction:
        return self._function(self.transform, True)

    @cached_property
    def _distribution(self) -> TimeFunction:
        return self._function(lambda domain: self.transform(domain) @ domain.reciprocal, False)

    @cached_property
    def _survival(self) -> TimeFunction:
        function = self._function(self.survival_transform, self.is_certain)
        waits = set(self.start.support()) <= set(self.buffer.floor.rising) and not self._process.phases.jump_stages(-1)
        function.density = self.density if self._is_plain and self.is_certain and waits else None
        return function

    def _until(self, t: Exact) -> PassageTime:
        """The same law up to time t. It costs far less without the boundaries that play no part by then."""
        if self._ends != (DOWN,) or free_symbols(t) or self._process.regime.irrational_entries:
            return self
        if (index := self.buffer.out_of_reach(self.paths.place, t, and_back=True)) is None:
            return self
        return self._opened_at(index)

    def _opened_at(self, index: int) -> PassageTime:
        if index not in self._opened:
            self._opened[index] = PassageTime(Paths(self.buffer.opened_at(index), self.paths.place, self.start))
        return self._opened[index]

    @cached_property
    def _trapped(self) -> ByWayOfTheTop | None:
        buffer, place = self.buffer, self.paths.place
        if len(buffer.layers) > 1 or buffer.boundaries[-1].absorbs or place.index == 1:
            return None
        if self._is_noisy or not self._process.has_branch_point:
            return None
        return ByWayOfTheTop(self.paths, self._opened_at(1).density)

    def _density_at(self, t: Exact) -> Scalar:
        if (until := self._until(t)) is self and self._trapped and self._trapped.is_needed(t):
            return self._trapped(t)
        return until.density(t)

    def _at_time_zero(self, is_over: bool) -> Scalar:
        """P(T = 0) or P(T > 0), for noise, whose laws have no series there."""
        place, phases = self.paths.place, self._process.phases
        if place.is_on_boundary:
            gone = self.buffer.boundaries[place.index].resting if place.index in self._targets else []
        else:
            sides = (DOWN, 0, phases.down), (UP, self.buffer.top, phases.up)
            gone = [i for end, level, own in sides if end in self._ends and level == place.level for i in own]
        return self.start[:, gone if is_over else phases.generator.others(gone)].total()

    def pdf(self, x: Exact) -> Scalar:
        if sign(x) == -1 or self._is_over(x):
            return self.arithmetic.number(0)
        if self._is_noisy and x == 0:
            ends = [self.buffer.boundaries[k].level for k in self._targets]
            if self.paths.place.level in ends or self._process.phases.jump_stages(-1):
                raise UnsupportedError("under noise, the density at time 0 is offered away from the end, without jumps")
            return self.arithmetic.number(0)
        return self._density_at(x)

    def cdf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self.arithmetic.number(0)
        if self._is_over(x):
            return self.ever
        return self._at_time_zero(True) if self._is_noisy and x == 0 else self._until(x)._distribution(x)

    def sf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self.arithmetic.number(1)
        if self._is_over(x):
            return self.never
        return self._at_time_zero(False) if self._is_noisy and x == 0 else self._until(x)._survival(x)

    def atom(self, x: Exact) -> Scalar:
        if is_infinite(x) or sign(x) == -1:
            return self.never if sign(x) == 1 else self.arithmetic.number(0)
        return self.cdf(x) if x == 0 else atom_at(self.density, x)

    def _end_of_support(self, is_upper: bool) -> Scalar:
        arithmetic, paths = self.arithmetic, self.paths
        if is_upper and (not self.is_certain or paths.can_linger):
            return arithmetic.infinity
        if is_upper and self._longest is None:
            raise UnsupportedError("ppf(1) is not offered where the level turns, but cannot do so again and again")
        paths.require_nimble("the end of the support")
        times = [self._longest] if is_upper else [paths.travel_time(end, min) for end in self._ends]
        finite = [time for time in times if time is not None]
        return arithmetic.number(min(finite, key=SIZE)) if finite else arithmetic.infinity

    def ppf(self, p: Exact) -> Scalar:
        arithmetic = self.arithmetic
        if p in (0, 1):
            return self._end_of_support(p == 1)
        if not self.is_certain and arithmetic.order(arithmetic.number(p), self.ever, "the total mass") != -1:
            return arithmetic.infinity
        # Under noise there is no value right at a kink, so the search must not ask for one.
        breaks, end = [Fraction(0), *([] if self._is_noisy else self.atoms)], self._longest
        if end is not None and not self._is_noisy:
            # Just before the end of the support, the tail is all cancellation unless there is an atom.
            breaks = [Fraction(0), *atoms_up_to(self.density, end)]
        self._process.solvers.require_digits("this quantile, which solves a transcendental equation,")
        return self._process.solvers.quantile(self, p, breaks, self._likely_scale(p), end)

    def _likely_scale(self, p: Exact) -> Scalar:
        """Where an exponential tail with the same second and third moments has this quantile, if that is in it."""
        arithmetic, shortest = self.arithmetic, 1 / self.buffer.fastest_rate
        if (
            sign(p - Fraction(1, 2)) != 1
            or self._longest is not None
            or (third := self.moment(3)) == arithmetic.infinity
        ):
            return shortest
        length = third / (3 * (second := self.moment(2)))
        excess = second / (2 * length**2 * arithmetic.number(1 - p))
        return length * arithmetic.log(excess) if arithmetic.is_larger(excess, arithmetic.number(2)) else shortest

    def moment(self, order: int) -> Scalar:
        """The coefficient of (-s)**order in the transform, times order!."""
        arithmetic, top = self.arithmetic, self.buffer.layers[-1].phases
        if order == 0:
            return arithmetic.number(1)
        if not self.is_certain or (self.paths.climb_freely and arithmetic.sign(top.drift) == 0):
            return arithmetic.infinity
        series = self.transform(self._process.made(NearZero, order))
        return series.coefficient(order).item() * arithmetic.number(Fraction(math.factorial(order)))

    def var(self) -> Scalar:
        way = self.paths.one_way
        is_fixed = way is not None and self._longest is not None and self._longest == self.paths.travel_time(way, min)
        return self.arithmetic.number(0) if is_fixed else super().var()

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic, real = self.arithmetic, ExactComplex.of(s).real
        if s == 0:
            return self.ever
        if sign(real) != -1 or self._longest is not None:
            return self.transform(AtPoint(self._process, arithmetic.number(s))).item()
        if self.buffer.top is not None:
            if not self._weighed(arithmetic.number(real))[0].converges:
                raise ModelError(f"the transform diverges at Re s = {typed(real)}: it needs Re s > -decay_rate()")
            return self._weighed(arithmetic.number(s))[1]
        if not self.buffer.is_half_line:
            raise UnsupportedError("with thresholds, Re s < 0 is offered in a finite buffer")
        domain = discounted(self._process, s)
        require_convergence(arithmetic, s, lambda: self._known_decay()[0])
        return self.transform(domain).item()

    def decay_rate(self) -> Scalar:
        """Under a top, where E exp(r T) has its first pole. Without one, -Gamma(theta*): EM's Theorem 4.1."""
        if self.buffer.top is not None:
            return self._first_pole()
        self._require_branch_point()
        return cumulant(self._process).decay_rate

    def _first_pole(self) -> Scalar:
        if not self.is_certain:
            raise UnsupportedError("the level may get stuck above 0, so the tail does not decay")
        if self._longest is not None:
            return self.arithmetic.infinity
        if UP not in self.paths.signs:
            # The travel takes a bounded time, so the pauses set the tail.
            return self._process.solvers.slowest_decay(self.paths.pauses())
        if not self.paths.can_linger:
            raise UnsupportedError("the decay rate is not offered where the level cannot turn again and again")

        def growth(rate: Scalar) -> tuple[bool, Scalar]:
            crossings, value, _ = self._weighed(-rate)
            return crossings.converges, value

        return self._process.solvers.first_pole(growth, 1 / self.moment(1))

    def _require_branch_point(self) -> None:
        if not self._has_branch_point:
            raise UnsupportedError(
                "this is known of the tail of a busy period in an infinite buffer without thresholds, with up and down "
                "phases and no transient phases on the way"
            )
        self._process.require_negative_drift("an exponential tail", "this busy period has none")

    def tail_constant(self) -> Scalar:
        self._require_branch_point()
        if self._is_noisy:
            raise UnsupportedError("the constant of the tail is not offered for a queue with noise")
        domain = NearBranchPoint(self._process)
        return domain.tail_constant(self.survival_transform(domain))
