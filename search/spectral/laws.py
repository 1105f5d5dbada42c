"""Laws of the level as sums of exponentials, and variables known by their transforms."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, acb_mat, ctx

from search.models import Start
from search.readings import number
from search.spectral.resolvent import Medium, Modes, block, column, derivative, solve


@dataclass(frozen=True)
class Inverse:
    """The function with this Laplace transform, at t. It oscillates at `frequency` and its multiples, if at all."""

    transform: Callable[[acb], acb]
    t: Fraction
    frequency: float = 0


@dataclass(frozen=True)
class Integral:
    """`constant` plus the integral of `function` over a `length`, which ends at a wall or where nothing is left."""

    function: Callable[[acb], acb]
    length: acb
    constant: acb


def _integral(z: acb, low: acb, high: acb | None, order: int = 0) -> acb:
    """Of x**order exp(z x)."""
    if high is not None and abs(z * high) < acb(2).real ** -(ctx.prec // 6):
        return (high ** (order + 1) - low ** (order + 1)) / (order + 1)

    def primitive(x: acb) -> acb:
        return (z * x).exp() * sum(math.perm(order, j) * x ** (order - j) / (-z) ** j for j in range(order + 1)) / z

    return (0 if high is None else primitive(high)) - primitive(low)


@dataclass(frozen=True)
class LevelLaw:
    """The density, by phase, is the sum of v exp(z x) over the `terms` (z, v). All vectors are columns."""

    terms: list[tuple[acb, acb_mat]]
    empty: acb_mat
    full: acb_mat
    capacity: acb | None

    @staticmethod
    def stationary(medium: Medium) -> LevelLaw:
        """From f' C = f T inside, and the balances f(0) C = p0 T0 and -f(b) C = pb Tb at the walls."""
        modes, b, phases = Modes(medium, acb(0), is_forward=True), medium.capacity, range(medium.size)
        terms = [(-z, block(modes.vectors, phases, [k])) for k, z in enumerate(modes.exponents)]
        terms = (
            terms[modes.decaying :] if b is None else [(z, v * (-z * b).exp() if z.real > 0 else v) for z, v in terms]
        )
        low, high = medium.down + medium.still, [] if b is None else medium.up + medium.still
        # Each unknown's share in the balance at the floor, in that at the top, and in the total mass.
        shares = [
            (-medium.C * v, medium.C * v * (z * (b or 0)).exp(), sum(v.entries()) * _integral(z, acb(0), b))
            for z, v in terms
        ]
        shares += [(block(medium.at_empty, [i]).transpose(), medium.nothing, 1) for i in low]
        shares += [(medium.nothing, block(medium.at_full, [i]).transpose(), 1) for i in high]
        # One balance follows from the others, and gives way to the mass.
        system = acb_mat(
            [[mass, *floor.entries()[1:], *([] if b is None else top.entries())] for floor, top, mass in shares]
        )
        weights = solve(system.transpose(), column([1] + [0] * (len(shares) - 1))).entries()
        terms = [(z, v * weights.pop(0)) for z, v in terms]
        empty, full = ({i: weights.pop(0) for i in resting} for resting in (low, high))
        return LevelLaw(terms, column(empty.get(i, 0) for i in phases), column(full.get(i, 0) for i in phases), b)

    @staticmethod
    def of_start(start: Start) -> LevelLaw:
        weights, atoms = column(map(number, start.weights)) * number(start.height), column(map(number, start.at_zero))
        z, wave = -number(start.decay), acb(0, 1) * number(start.frequency)
        return LevelLaw([(z, weights), (z + wave, weights / 2), (z - wave, weights / 2)], atoms, atoms * 0, None)

    def expected(self, inside: Callable[[acb], acb], if_empty: acb | int = 0, if_full: acb | int = 0) -> acb_mat:
        """By phase, the mean of a function that has the integral `inside(z)` against exp(z x)."""
        return sum((v * inside(z) for z, v in self.terms), self.empty * if_empty + self.full * if_full)

    def density(self, x: acb) -> acb_mat:
        return self.expected(lambda z: (z * x).exp())

    def weighted(self, order: int, tilt: acb | int = 0) -> acb_mat:
        """By phase, E X**order exp(tilt X)."""
        b = self.capacity or acb(0)
        return self.expected(
            lambda z: _integral(z + tilt, acb(0), self.capacity, order), int(order == 0), b**order * (tilt * b).exp()
        )

    @staticmethod
    def _of(by_phase: acb_mat, phase: int | None) -> acb:
        return sum(by_phase.entries()) if phase is None else by_phase[phase, 0]

    def _is_top(self, x: Fraction) -> bool:
        return self.capacity is not None and number(x).mid() == self.capacity.mid()

    def pdf(self, x: Fraction, phase: int | None = None) -> acb:
        return self._of(self.density(number(x)), phase)

    def cdf(self, x: Fraction, phase: int | None = None) -> acb:
        return self._of(self.expected(lambda z: _integral(z, acb(0), number(x)), 1, int(self._is_top(x))), phase)

    def sf(self, x: Fraction, phase: int | None = None) -> acb:
        return self._of(
            self.expected(lambda z: _integral(z, number(x), self.capacity), 0, int(not self._is_top(x))), phase
        )

    def moment(self, k: int, phase: int | None = None) -> acb:
        return self._of(self.weighted(k), phase)

    def mean(self, phase: int | None = None) -> acb:
        return self.moment(1, phase)

    def lst(self, s: Fraction | complex, phase: int | None = None) -> acb:
        return self._of(self.weighted(0, -number(s)), phase)

    def prob_empty(self, phase: int | None = None) -> acb:
        return self._of(self.empty, phase)

    def prob_full(self, phase: int | None = None) -> acb:
        return self._of(self.full, phase)


class Transformed:
    """A variable with `transform(s)` = E exp(-s X). Mass at infinity counts in `sf`."""

    def __init__(self, transform: Callable[[acb], acb], frequency: float = 0) -> None:
        self._transform, self._frequency = transform, frequency

    def lst(self, s: Fraction | complex) -> acb:
        return self._transform(number(s))

    def moment(self, k: int) -> acb:
        if k == 0 or abs(self._transform(acb(0)) - 1) > 2.0 ** -min(ctx.prec // 8, 1000):
            # The transform does not see mass at infinity.
            raise NotImplementedError
        return derivative(self._transform, k) * (-1) ** k

    def mean(self) -> acb:
        return self.moment(1)

    def pdf(self, x: Fraction) -> Inverse:
        return Inverse(self._transform, x, self._frequency)

    def cdf(self, x: Fraction) -> Inverse:
        return Inverse(lambda s: self._transform(s) / s, x, self._frequency)

    def sf(self, x: Fraction) -> Inverse:
        return Inverse(lambda s: (1 - self._transform(s)) / s, x, self._frequency)


class Counted(Transformed):
    """A count N with `generating(z)` = E z**N."""

    def __init__(self, generating: Callable[[acb], acb]) -> None:
        super().__init__(lambda s: generating((-s).exp()))
        self._generating = generating

    def pmf(self, k: int) -> acb:
        return derivative(self._generating, k) / math.factorial(k)

    def cdf(self, x: int) -> acb:
        return derivative(lambda z: self._generating(z) / (1 - z), x) / math.factorial(x)

    def sf(self, x: int) -> acb:
        return 1 - self.cdf(x)


class Extreme:
    """A level between `low` and `high` with the tail `tail(x)`, which holds below `high`."""

    def __init__(self, tail: Callable[[acb], acb], low: acb, high: acb, is_bounded: bool) -> None:
        self._tail, self._low, self._high, self._is_bounded = tail, low, high, is_bounded

    def sf(self, x: Fraction) -> acb:
        return acb(0) if self._is_bounded and number(x).mid() == self._high.mid() else self._tail(number(x))

    def cdf(self, x: Fraction) -> acb:
        return 1 - self.sf(x)

    def pdf(self, x: Fraction) -> acb:
        if self._low.mid() == self._high.mid():
            return acb(0)
        return -derivative(lambda h: self._tail(number(x) + h), 1)

    def _expected(self, at_low: acb, slope: Callable[[acb], acb]) -> Integral:
        return Integral(lambda y: slope(self._low + y) * self._tail(self._low + y), self._high - self._low, at_low)

    def moment(self, k: int) -> Integral:
        if k == 0:
            raise NotImplementedError
        return self._expected(self._low**k, lambda x: k * x ** (k - 1))

    def mean(self) -> Integral:
        return self.moment(1)

    def lst(self, s: Fraction | complex) -> Integral:
        if isinstance(s, complex) or s < 0:
            raise NotImplementedError
        rate = number(s)
        return self._expected((-rate * self._low).exp(), lambda x: -rate * (-rate * x).exp())
