"""The stationary level of the queue that a finite, sparse chain drives."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from operator import mul, truediv

from fluidsym import limits
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.numerics.density import Density
from fluidsym.numerics.roots import find_split
from fluidsym.numerics.sparse import Row, SparseGenerator, row_times
from fluidsym.theory.countable.flow import SparseFlow
from fluidsym.theory.countable.returns import sparse_psi
from fluidsym.theory.laws import MixedLaw

_DENSITY, _ABOVE, _BELOW = range(3)


class CutQueue:
    """The flux across level x is rising exp(K x) [I, Psi], as for a finite chain.

    The rows of K do not sum to anything known, and elimination on them would cancel. But over all levels the flux is
    that of the chain, so xi (-K) = rising. Hence diag(xi)^-1 K' diag(xi) is a generator with the exits rising / xi.
    """

    def __init__(self, flow: SparseFlow) -> None:
        self.flow, self.arithmetic = flow, flow.arithmetic
        self._psi, self._xi = sparse_psi(flow), flow.fluxes[flow.downs :]
        idle_flux = self.arithmetic.remainder(sum(flow.fluxes[: flow.downs]), sum(self._xi))
        self._resting = flow.U(self._psi).stationary() * idle_flux
        self.rising = (self._resting @ flow.down_up).entries()
        K = flow.K(self._psi)
        self._reversed: list[Row] = [{} for _ in K]
        for i, row in enumerate(K):
            for j, rate in row.items():
                self._reversed[j][i] = self._xi[i] * rate / self._xi[j]
        self.integral = self.resolvent(0)
        self.rate = self.arithmetic.number(max(sum(row.values()) for row in flow.jumps[flow.downs :]) * 9 / 8)
        self._step = [{j: r / self.rate + int(i == j) for j, r in row.items()} for i, row in enumerate(K)]
        self._laws: dict[int | None, MixedLaw] = {}

    def resolvent(self, s: Scalar) -> Callable[[list[Scalar]], list[Scalar]]:
        """column -> (s I - K)^-1 column."""
        exits = [s + rising / xi for rising, xi in zip_longest(self.rising, self._xi, fillvalue=0)]
        factored = SparseGenerator(self.arithmetic, self._reversed, exits)
        return lambda column: list(map(truediv, factored.solve_row(list(map(mul, column, self._xi))), self._xi))

    def advance(self, row: list[Scalar]) -> list[Scalar]:
        """row (I + K / rate). Its support grows by one jump a step, as in GS's Lemma 2."""
        return [self.arithmetic.number(entry) for entry in row_times(row, self._step, self.flow.ups)]

    def _unscaled(self, phase: int | None) -> tuple[Scalar, list[Scalar]]:
        """The atom at 0, and the column that closes the density."""
        flow = self.flow
        times = self.arithmetic.column(
            sum(row.values()) if phase is None else row.get(phase, 0) for row in flow.dwelling
        )
        down = times[: flow.downs, :]
        return (self._resting @ down).item(), (times[flow.downs :, :] + self._psi @ down).entries()

    @cached_property
    def _total(self) -> Scalar:
        atom, column = self._unscaled(None)
        return atom + _SparseDensity(self, column).moment(0)

    def law(self, phase: int | None) -> MixedLaw:
        if phase not in self._laws:
            atom, column = self._unscaled(phase)
            density = _SparseDensity(self, [entry / self._total for entry in column])
            # Without a capacity, it only matters whether any mass lies elsewhere.
            elsewhere = int(phase is not None)
            self._laws[phase] = MixedLaw(self.arithmetic, atom / self._total, density, lambda: 0, elsewhere=elsewhere)
        return self._laws[phase]


class _SparseDensity(Density):
    """By uniformisation, in which every term is positive."""

    def __init__(self, queue: CutQueue, column: list[Scalar]) -> None:
        self._queue, self._arithmetic, self._column = queue, queue.arithmetic, column
        self._integrals, self._row = [queue.integral(column)], queue.rising
        # By step: the density, the mass above, and the mass below.
        self._steps: list[tuple[Scalar, Scalar, Scalar]] = []

    def _step(self, k: int) -> tuple[Scalar, Scalar, Scalar]:
        while len(self._steps) <= k:
            passed = self._steps[-1][2] + self._steps[-1][0] / self._queue.rate if self._steps else 0
            here, above = (sum(map(mul, self._row, column)) for column in (self._column, self._integrals[0]))
            self._steps.append((here, above, passed))
            self._row = self._queue.advance(self._row)
        return self._steps[k]

    def _mixed(self, which: int, x: Fraction) -> Scalar:
        """The steps, weighted by a Poisson law of mean rate * x.

        The mass above falls with each step, by the density over the rate. So it bounds both for all later steps, as the
        whole mass bounds the mass below. Past the mean, the weights from k on sum to at most a geometric series.
        """
        arithmetic, rate, tolerance = self._arithmetic, self._queue.rate, self._arithmetic.tolerance()
        mean, mass = arithmetic.number(rate * arithmetic.number(x)), self.moment(0)
        limits.check(2 ** min(arithmetic.log2(mean), 99), limits.UNIFORMISED_STEPS, "the level, in jumps of the chain,")
        weight, total, k = arithmetic.exp(-mean), arithmetic.number(0), 0
        while True:
            step = self._step(k)
            total, k = arithmetic.number(total + weight * step[which]), k + 1
            weight = arithmetic.number(weight * mean / k)
            largest = (rate * step[_ABOVE], step[_ABOVE], mass)[which]
            if k > mean and arithmetic.number(weight * abs(largest) * k / (k - mean)) <= abs(total) * tolerance:
                return total
            limits.check(k // 2, limits.UNIFORMISED_STEPS, "the level, in jumps of the chain,")

    def at(self, x: Fraction) -> Scalar:
        return self._mixed(_DENSITY, x)

    def above(self, x: Fraction) -> Scalar:
        return self._mixed(_ABOVE, x)

    def below(self, x: Fraction) -> Scalar:
        return self._mixed(_BELOW, x)

    def moment(self, order: int) -> Scalar:
        while (known := len(self._integrals)) <= order:
            self._integrals.append([entry * known for entry in self._queue.integral(self._integrals[-1])])
        return sum(map(mul, self._queue.rising, self._integrals[order]), self._arithmetic.number(0))

    def transform(self, s: Scalar) -> Scalar:
        return sum(map(mul, self._queue.rising, self._queue.resolvent(s)(self._column)))

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        return find_split(self._arithmetic, self, below, above, None)
