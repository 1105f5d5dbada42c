"""Laws on the whole numbers: the peaks of a busy period, and its episodes of loss."""

from __future__ import annotations

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property, reduce
from operator import add

from fluidsym import limits
from fluidsym.arithmetic.matrix import Matrix, Scalar, above, beside, block
from fluidsym.errors import ModelError, NoClosedFormError, UnsupportedError
from fluidsym.model.numbers import approximate, certain, free_symbols, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.flow import Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.series import RunningProduct
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.laws import Law
from fluidsym.theory.passage import Passage
from fluidsym.theory.time.periods import TimeToEmpty


class CountingLaw(Law):
    """`pdf` is the probability of a value."""

    least: int

    @abstractmethod
    def _at(self, count: int) -> tuple[Scalar, Scalar, Scalar]:
        """P(N = count), P(N <= count) and P(N > count)."""

    @property
    @abstractmethod
    def _at_infinity(self) -> Scalar: ...

    @property
    @abstractmethod
    def _is_constant(self) -> bool: ...

    def _values(self, x: Exact) -> tuple[Scalar, Scalar, Scalar]:
        zero, one = self.arithmetic.number(0), self.arithmetic.number(1)
        if free_symbols(x):
            raise NoClosedFormError("a count must be a number; ask for each value that you need")
        if x == math.inf:
            return zero, self.arithmetic.remainder(one, self._at_infinity), self._at_infinity
        if x == -math.inf or (count := math.floor(approximate(x, 256))) < self.least:
            return zero, zero, one
        mass, below, beyond = self._at(count)
        return mass if x == count else zero, below, beyond

    def pdf(self, x: Exact) -> Scalar:
        return self._values(x)[0]

    def cdf(self, x: Exact) -> Scalar:
        return self._values(x)[1]

    def sf(self, x: Exact) -> Scalar:
        return self._values(x)[2]

    def var(self) -> Scalar:
        return self.arithmetic.number(0) if self._is_constant else super().var()

    def ppf(self, p: Exact) -> Scalar:
        arithmetic = self.arithmetic

        def has_reached(count: int) -> bool:
            _, below, beyond = self._at(count)
            pair = (below, arithmetic.number(p)) if sign(2 * p - 1) == -1 else (arithmetic.number(1 - p), beyond)
            # A count with more digits than were asked for need not be right to the last one.
            is_huge = count**4 * arithmetic.resolution > 1
            order = arithmetic.sign(pair[0] - pair[1]) if is_huge else arithmetic.order(*pair, "a value of the cdf")
            if certain(order) is None:
                raise NoClosedFormError("this quantile depends on the values of the symbols; give them values")
            return order != -1

        if p == 0 or self._is_constant:
            return arithmetic.number(self.least)
        if p == 1 or arithmetic.order(arithmetic.number(1 - p), self._at_infinity, "the mass at infinity") in (
            0,
            -1,
        ):
            return arithmetic.infinity
        low, high = self.least - 1, max(self.least, 1)
        while not has_reached(high):
            low, high = high, 2 * high
        while high - low > max(1, int(high * arithmetic.resolution)):
            middle = (low + high) // 2
            low, high = (low, middle) if has_reached(middle) else (middle, high)
        return arithmetic.number(Fraction(high))


class PeakCount(CountingLaw):
    """GRS's N, for a busy period from level 0 in an infinite buffer."""

    least = 1

    def __init__(self, period: TimeToEmpty) -> None:
        theory, start = period.theory, period.start
        if theory.buffer.top is not None or theory.buffer.freezes or not theory.phases.down:
            raise UnsupportedError("peaks are counted in an infinite buffer whose level keeps moving both ways")
        self._excursions, self.arithmetic = excursions(theory), theory.arithmetic
        self._process = self._excursions.process
        self._start, self._flow = start[:, theory.phases.up], theory.phases.flow
        if len(theory.model.recurrent) < theory.model.size and not set(theory.phases.down) & set(
            theory.model.recurrent
        ):
            raise UnsupportedError("the level ends by rising for good, so its last peak is not defined")
        if start[:, theory.buffer.floor.resting].support():
            raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
        self._turning: list[Matrix] = []
        self._beyond = [self.arithmetic.ones(len(self._flow.up))]
        self._cumulative = [self.arithmetic.number(0)]
        self._two_parts = RunningProduct(self._turning, self._beyond)

    @cached_property
    def _is_constant(self) -> bool:
        return self.arithmetic.sign(self._at(1)[2]) == 0

    @property
    def _at_infinity(self) -> Scalar:
        return (self._start @ self._process.passage.returns.never).item()

    def _at(self, count: int) -> tuple[Scalar, Scalar, Scalar]:
        """The tail has its own recurrence, -Q++ y(n) = sum of W(l) Q-+ y(n - l), with no subtraction."""
        mass = (self._start @ self._excursions.with_peaks(count)).total()
        rising = self._flow.generator.restricted(self._flow.up).sojourn
        while (known := len(self._turning)) < count:
            latest = self._excursions.with_peaks(known + 1)
            self._turning.append(latest @ self._flow.down_up)
            self._beyond.append(rising @ self._two_parts.coefficient(known))
            self._cumulative.append(self._cumulative[-1] + (self._start @ latest).total())
        return mass, self._cumulative[count], (self._start @ self._beyond[count]).item()

    def moment(self, order: int) -> Scalar:
        """The generating function solves the Riccati equation with Q+- times exp(u)."""
        arithmetic, flow = self.arithmetic, self._flow
        if order == 0:
            return arithmetic.number(1)
        if arithmetic.sign(self._process.phases.drift) in (0, 1):
            return arithmetic.infinity
        turns = block(
            [
                [arithmetic.zeros(len(flow.up), len(flow.up)), flow.up_down],
                [arithmetic.zeros(len(flow.down), flow.generator.size)],
            ]
        )
        series = self._process.passage.psi_series([turns * Fraction(1, math.factorial(k)) for k in range(1, order + 1)])
        return (self._start @ series[order]).total() * arithmetic.number(Fraction(math.factorial(order)))

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic, flow = self.arithmetic, self._flow
        if s == 0:
            return self.cdf(math.inf)
        if sign(ExactComplex.of(s).real) == -1:
            raise UnsupportedError("the transform of the number of peaks is offered for Re s >= 0")
        factor = arithmetic.exp(-arithmetic.number(s))
        jumps = block([[flow.up_up, flow.up_down * factor], [flow.down_up, flow.down_down]])
        exit = above(flow.up_down.row_sums() * arithmetic.remainder(1, factor), arithmetic.zeros(len(flow.down)))
        return (
            self._start @ Passage(self._process.solvers, Flow(Generator(jumps, exit), len(flow.up)), None).psi
        ).total()


class ChainLength(CountingLaw):
    """The number of states that a chain visits: none with chance `at_zero`, else from `start` by `step` to `end`."""

    least = 0

    def __init__(self, at_zero: Scalar, start: Matrix, step: Matrix, end: Matrix) -> None:
        self.arithmetic = start.arithmetic  # type: ignore[assignment]
        self._at_zero, self._start, self._step, self._end = at_zero, start, step, end
        self._powers = Powers(block([[step, end], [self.arithmetic.zeros(1, step.shape[0]), self.arithmetic.ones(1)]]))

    @property
    def _is_constant(self) -> bool:
        return not self._start.support()

    @property
    def _at_infinity(self) -> Scalar:
        return self.arithmetic.number(0)

    def state(self, steps: int) -> Matrix:
        """The law after `steps` steps, with a last entry for having ended."""
        return self._powers.applied(beside(self._start, self.arithmetic.column([self._at_zero])), steps)

    def _at(self, count: int) -> tuple[Scalar, Scalar, Scalar]:
        if count == 0:
            return self._at_zero, self._at_zero, self._start.total()
        state = self.state(count - 1)
        ending = (state[:, :-1] @ self._end).item()
        return ending, state[:, -1:].item() + ending, (state[:, :-1] @ self._step).total()

    def moment(self, order: int) -> Scalar:
        if order == 0:
            return self.arithmetic.number(1)
        visits, ones = Generator(self._step, self._end).sojourn, self.arithmetic.ones(self._step.shape[0])
        onward = [ones]
        for k in range(1, order + 1):
            moments = visits @ reduce(add, (onward[j] * Fraction(math.comb(k, j)) for j in range(k)))
            onward.append(self._step @ moments)
        return (self._start @ moments).item()

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic = self.arithmetic
        if s == 0:
            return arithmetic.number(1)
        growth = arithmetic.remainder(arithmetic.exp(arithmetic.number(s)), 1)
        real = ExactComplex.of(s).real
        if sign(real) == -1 and not self._is_constant:
            shrinking = arithmetic.remainder(arithmetic.exp(arithmetic.number(real)), 1)
            lives = Generator(self._step, self._end).discounted(shrinking).sojourn.row_sums().entries()
            if any(arithmetic.sign(life) == -1 for life in lives):
                raise ModelError("the transform diverges at this s; raise its real part")
        return (
            self._at_zero
            + (self._start @ Generator(self._step, self._end).discounted(growth).sojourn @ self._end).item()
        )


class Powers:
    """The powers of a stochastic matrix, from its squares."""

    def __init__(self, stochastic: Matrix) -> None:
        self._squares = [stochastic]

    def applied(self, row: Matrix, exponent: int) -> Matrix:
        limits.check(exponent.bit_length(), limits.DOUBLINGS, "log2 of a count")
        while len(self._squares) < exponent.bit_length():
            square = self._squares[-1] @ self._squares[-1]
            self._squares.append(square.over(square.row_sums()))
        return reduce(
            lambda row, k: row @ self._squares[k] if exponent >> k & 1 else row, range(exponent.bit_length()), row
        )
