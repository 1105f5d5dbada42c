"""Transforms as series about s = infinity, which invert term by term.

With a rate L above every rate of the chain, the variable is z = L / (s + L), and z**k is the transform
of an Erlang density: this is uniformisation. Travel over a distance x at speed c brings the factor
exp(-(s + L) x / c), a delay. Keeping delays apart puts every atom and kink exactly where it belongs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import count, islice

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, above, beside
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.series import Delay, Ring, RunningProduct, Series
from fluidsym.theory.instants import embedded
from fluidsym.theory.process import Process
from fluidsym.theory.time.domain import Domain, InTime


class _Coefficients:
    """The pairs that a recurrence yields, computed as far as they are asked for."""

    def __init__(self, recurrence: Callable[[], Iterator[tuple[Matrix, Matrix]]]) -> None:
        self._recurrence = recurrence
        self._source, self._known = recurrence(), list[tuple[Matrix, Matrix]]()

    def upto(self, length: int) -> tuple[list[Matrix], list[Matrix]]:
        try:
            self._known.extend(islice(self._source, max(0, length - len(self._known))))
        except BaseException:
            # A generator that was interrupted cannot go on.
            self._source, self._known = self._recurrence(), []
            raise
        return [first for first, _ in self._known[:length]], [second for _, second in self._known[:length]]


class _Recurrences:
    """The coefficients in z that depend on the process and on L alone, so that every time shares them."""

    def __init__(self, process: Process, rate: Fraction) -> None:
        self.arithmetic, self.phases, self.rate = process.arithmetic, process.phases, process.arithmetic.number(rate)
        phases = process.phases
        self.per_level = self.arithmetic.ones(len(phases.down)).over(phases.speeds[len(phases.up) :, :])
        self.paces, self._process = process.regime.paces(phases.down), process
        self.returns, self.separation = map(_Coefficients, (self._return_recurrence, self._separation_recurrence))

    def uniformised(self, generator: Generator) -> Matrix:
        return (generator.matrix / self.rate).shifted(1)

    def _at_infinity(self, rows: list[int], columns: list[int], shape: tuple[int, int]) -> Matrix:
        """Psi of the paths that take no time, between these up and down phases."""
        if not (rows and columns):
            return self.arithmetic.zeros(*shape)
        return embedded(self._process.instants[1].psi, rows, columns, shape)

    def _return_recurrence(self) -> Iterator[tuple[Matrix, Matrix]]:
        """The coefficients of [Psi, L * outlasting], and of V in U(s) = L V(z) - (s + L) k / |c|.

        Multiplied by z, the Riccati equation gives each coefficient as a sum of earlier ones. Between two phases that
        take no time it has no s. There it is their own Riccati equation for the constant, and a Sylvester equation
        for each later coefficient. Phases in which neither time nor level moves are censored.
        """
        arithmetic, phases = self.arithmetic, self.phases
        ups, downs = len(phases.up), len(phases.down)
        others = phases.up + [phase for phase in phases.still if phase not in phases.instant]
        clock, rates = phases.clock[phases.down + others, :], phases.rates[others, :]
        step = phases.generator.censored(phases.down + others).matrix / self.rate
        step = step + arithmetic.identity(step.shape[0]).times(clock)
        rows, to_others = [i for i, phase in enumerate(others) if phase in phases.instant], step[:, downs:]
        columns = [j for j, pace in enumerate([*self.paces, 0]) if pace == 0]
        is_prompt = np.outer(np.isin(range(len(others)), rows), np.isin(range(downs + 1), columns))
        divisor = rates @ arithmetic.row([*self.paces, 0]) + arithmetic.matrix(is_prompt.astype(float))
        divisor = divisor + clock[downs:, :] @ arithmetic.ones(downs + 1).T

        def climbing(excursions: Matrix) -> Matrix:
            return excursions.T.placed(range(ups), len(others)).T.times(rates)

        start = self._at_infinity(rows, columns[:-1], (len(others), downs + 1))
        moved, constant = beside(step[:, :downs], clock) + to_others @ start, start[:ups, :downs]
        first, is_linked = moved[:downs, :].times(self.per_level), bool(constant.possible_pattern().any())
        source = moved[downs:, :] + climbing(constant @ first)
        yield start[:ups, :], first[:, :downs]
        if rows:
            left = (to_others[downs:, :] + climbing(constant @ to_others[:downs, :].times(self.per_level)))[rows, rows]
            # Where paths can take no time for good, `left` may be singular, and the last column goes unused.
            unused = arithmetic.row([0] * downs + [-int(bool(self._process.timeless_classes))])
            solve = self._process.solvers.sylvester(left, above(first, unused)[columns, columns])
        # Both lists start at the first power.
        psi, V = list[Matrix](), list[Matrix]()
        product, earlier = RunningProduct(psi, V), arithmetic.zeros(ups, downs + 1)

        def sums(latest: Matrix) -> tuple[Matrix, Matrix]:
            moved, excursions = to_others @ latest, earlier + latest[:ups, :downs] @ first
            turning = moved[:downs, :].times(self.per_level)
            return turning, moved[downs:, :] + climbing(excursions + constant @ turning if is_linked else excursions)

        for power in count():
            latest = source.over(divisor).masked(~is_prompt)
            if rows:
                prompt = solve(sums(latest)[1][rows, columns])
                latest = latest + embedded(prompt, rows, columns, latest.shape)
            turning, source = sums(latest)
            psi.append(latest[:ups, :downs])
            V.append(turning)
            yield latest[:ups, :], turning[:, :downs]
            earlier = product.coefficient(power)

    def _separation_recurrence(self) -> Iterator[tuple[Matrix, Matrix]]:
        """X and B with U(s) X = X (L B(z) - (s + L) k / |c|), where B links only phases of equal speed."""
        arithmetic, downs = self.arithmetic, len(self.paces)
        same = np.array([[a == b for b in self.paces] for a in self.paces], dtype=bool)
        weights = [1 / (a - b) if a != b else 0 for a in self.paces for b in self.paces]
        coupling = arithmetic.column(weights).reshaped(downs, downs)
        V, X, B = list[Matrix](), [arithmetic.identity(downs)], list[Matrix]()
        VX, XB = RunningProduct(V, X), RunningProduct(X, B)
        for power in count():
            V.append(self.returns.upto(power + 1)[1][-1])
            mixed = VX.coefficient(power)
            B.append(mixed.masked(same))
            yield X[-1], B[-1]
            X.append((mixed - XB.coefficient(power)).times(coupling))


class NearInfinity(InTime[Series]):
    """Operands are series in z, one for each delay."""

    def __init__(self, process: Process, rate: Fraction, ring: Ring) -> None:
        super().__init__(process)
        self._exact_rate, self.rate, self.ring = rate, self.arithmetic.number(rate), ring
        self._recurrences = process.made(_Recurrences, rate)
        self._paces = self._recurrences.paces
        self._descents: dict[Exact, list[tuple[Exact, Series]]] = {}

    def _for(self, process: Process) -> Domain[Series]:
        return NearInfinity(process, self._exact_rate, self.ring)

    def lift(self, matrix: Matrix) -> Series:
        return self.ring.constant(matrix)

    def _timed_resolvent(self, generator: Generator) -> Series:
        step = self._recurrences.uniformised(generator)
        powers = [self.arithmetic.zeros(*step.shape), self.arithmetic.identity(generator.size) / self.rate]
        while len(powers) < self.ring.length and generator.size:
            powers.append(powers[-1] @ step)
        return self.ring.series(powers)

    @cached_property
    def _returns_and_survival(self) -> Series:
        return self.ring.series(self._recurrences.returns.upto(self.ring.length)[0])

    @property
    def psi(self) -> Series:
        return self._returns_and_survival[:, :-1]

    @property
    def outlasting(self) -> Series:
        if self.process.timeless_classes:
            return super().outlasting
        return self._returns_and_survival[:, -1:] * (1 / self.rate)

    @cached_property
    def _separated(self) -> tuple[Series, Series, Series]:
        """X, B and the inverse of X."""
        identity = self.lift(self.arithmetic.identity(len(self._paces)))
        if len(set(self._paces)) == 1:
            return identity, self.ring.series(self._recurrences.returns.upto(self.ring.length)[1]), identity
        X, B = map(self.ring.series, self._recurrences.separation.upto(self.ring.length))
        return X, B, X.solve(identity)

    def descent(self, distance: Exact, is_late: bool = False) -> Series:
        downs = len(self._paces)
        if distance == 0 and not is_late:
            return self.lift(self.arithmetic.identity(downs))
        if distance not in self._descents:
            times = {pace: exact(distance * pace) for pace in self._paces}
            self._descents[distance] = [
                (pace, self._travel(pace, distance)) for pace, time in times.items() if self.ring.keeps(Delay(time))
            ]
        parts = (
            travel.delayed(Delay(exact(distance * pace), is_late and pace != 0))
            for pace, travel in self._descents[distance]
        )
        return sum(parts, Series(self.ring, (downs, downs), []))

    def _travel(self, pace: Exact, distance: Exact) -> Series:
        X, B, inverse = self._separated
        group = [i for i, own in enumerate(self._paces) if own == pace]
        if distance == 0:
            return X[:, group] @ inverse[group, :]
        growth = (B[group, group] * (self.rate * self.arithmetic.number(distance))).exp()
        return X[:, group] @ growth @ inverse[group, :]

    def average_descent(self, exponent: Matrix, closing: Series, is_stable: bool = True) -> Series:
        """The columns of phases that take no time have no s in their equation, and need a stable exponent."""
        V, downs = self._recurrences.returns.upto(self.ring.length)[1], len(self._paces)
        prompt = [j for j, pace in enumerate(self._paces) if pace == 0]
        speeds = self.phases.speeds.T[:, len(self.phases.up) :]
        if prompt and not is_stable:
            raise ValueError("with phases that take no time, the exponent must be stable")
        solve = self.process.solvers.sylvester(exponent / self.rate, V[0][prompt, prompt]) if prompt else None
        found, source = list[Matrix](), self.arithmetic.zeros(*closing.shape)
        product = RunningProduct(found, V)
        for k in range(self.ring.length):
            found.append(source.times(speeds).masked(~np.isin(range(downs), prompt)))
            source = (exponent @ found[k] + closing.coefficient(k)) / self.rate + product.coefficient(k)
            if solve:
                at_once = solve(source[:, prompt]).placed(prompt, downs)
                found[k], source = found[k] + at_once, source + at_once @ V[0]
        return self.ring.series(found)
