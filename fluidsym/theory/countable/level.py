"""The stationary level, from truncations that grow until the answer no longer feels them."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from operator import mul

from fluidsym import limits
from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UnstableError, UnsupportedError
from fluidsym.model.countable import CountableModel, SingleServer
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.density import Density
from fluidsym.numerics.roots import find_split
from fluidsym.numerics.sparse import SparseGenerator, row_times
from fluidsym.theory.countable.chain import Chain
from fluidsym.theory.countable.flow import SparseFlow
from fluidsym.theory.laws import Law, MixedLaw
from fluidsym.theory.parts import Parts

_DEPTH_STEP = 32


class _TruncatedQueue:
    """The flux across level x is rising exp(K x) [I, Psi], as for a finite chain."""

    def __init__(self, flow: SparseFlow) -> None:
        self.flow, self.arithmetic = flow, flow.arithmetic
        self._resting = flow.U(flow.psi).stationary()
        self.rising = (self._resting @ flow.down_up).entries()
        jumps, exits = flow.K
        self.factored = SparseGenerator(flow.arithmetic, jumps, exits)
        diagonal = [jumps[i].get(i, 0) - sum(jumps[i].values(), exit) for i, exit in enumerate(exits)]
        self.rate = flow.arithmetic.number(max(map(abs, diagonal)) * 9 / 8)
        self._step = [
            {j: r / self.rate for j, r in row.items()} | {i: 1 + diagonal[i] / self.rate} for i, row in enumerate(jumps)
        ]
        self._laws: dict[int | None, MixedLaw] = {}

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
        return (self._resting @ down).item(), (times[flow.downs :, :] + flow.psi @ down).entries()

    @cached_property
    def _total(self) -> Scalar:
        atom, column = self._unscaled(None)
        return atom + _SparseDensity(self, column).moment(0)

    def law(self, phase: int | None) -> MixedLaw:
        if phase not in self._laws:
            atom, column = self._unscaled(phase)
            density = _SparseDensity(self, [entry / self._total for entry in column])
            elsewhere = 0 if phase is None else 1 - atom / self._total - density.moment(0)
            self._laws[phase] = MixedLaw(self.arithmetic, atom / self._total, density, lambda: 0, elsewhere=elsewhere)
        return self._laws[phase]


class _SparseDensity(Density):
    """By uniformisation, in which every term is positive."""

    def __init__(self, queue: _TruncatedQueue, column: list[Scalar]) -> None:
        self._queue, self._arithmetic, self._column = queue, queue.arithmetic, column
        self._integrals, self._row = [queue.factored.solve(column)], queue.rising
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
        arithmetic = self._arithmetic
        mean = self._queue.rate * arithmetic.number(x)
        limits.check(2 ** min(arithmetic.log2(mean), 99), limits.UNIFORMISED_STEPS, "the level, in jumps of the chain,")
        if arithmetic.underflow and mean > 600:
            arithmetic.expect_loss(math.inf)
        weight, total, k = arithmetic.exp(-mean), arithmetic.number(0), 0
        # Later terms are at most the Poisson weights times the largest coefficient that there can be.
        bound = max(map(abs, self._column)) * sum(self._queue.rising) / self._queue.rate + self.moment(0)
        while (
            k < mean
            or (x and k < self._queue.flow.ups and total == 0)
            or weight * bound > total * arithmetic.tolerance()
        ):
            total, k = total + weight * self._step(k)[which], k + 1
            weight = arithmetic.number(weight * mean / k)
            if weight == 0:
                break
        return total

    def at(self, x: Fraction) -> Scalar:
        return self._mixed(0, x)

    def above(self, x: Fraction) -> Scalar:
        return self._mixed(1, x)

    def below(self, x: Fraction) -> Scalar:
        return self._mixed(2, x)

    def moment(self, order: int) -> Scalar:
        while (known := len(self._integrals)) <= order:
            self._integrals.append([entry * known for entry in self._queue.factored.solve(self._integrals[-1])])
        return sum(map(mul, self._queue.rising, self._integrals[order]), self._arithmetic.number(0))

    def transform(self, s: Scalar) -> Scalar:
        jumps, exits = self._queue.flow.K
        discounted = SparseGenerator(self._arithmetic, jumps, [exit + s for exit in exits])
        return sum(map(mul, self._queue.rising, discounted.solve(self._column)))

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        return find_split(self._arithmetic, self, below, above, None)


def single_server_decay(arithmetic: Analytic, queue: SingleServer, least: Callable[[Scalar, Scalar], Scalar]) -> Scalar:
    """The tail decays at the pole of its transform, unless the branch point comes first."""
    arrival, service, up, down = map(arithmetic.number, (queue.arrival, queue.service, queue.up_rate, queue.down_rate))
    z = least(service * down / (arrival * (up + down)), arithmetic.sqrt(service / arrival))
    return (z - 1) * (service / z - arrival) / up


class CountableTheory(Parts):
    def __init__(self, model: CountableModel, arithmetic: Rounded) -> None:
        super().__init__()
        self.model, self.arithmetic, self.chain = model, arithmetic, Chain(model, arithmetic)

    @cached_property
    def _fluxes(self) -> list[Scalar]:
        laws, number = self.chain.laws(self.arithmetic.bits + 8), self.arithmetic.number
        return [
            p * number(rate) for k, law in enumerate(laws) for p, rate in zip(law, self.model.rates(k), strict=True)
        ]

    @property
    def drift(self) -> Scalar:
        upward, downward = (
            sum((abs(f) for f in self._fluxes if f * side > 0), self._fluxes[0] * 0) for side in (1, -1)
        )
        return self.arithmetic.remainder(upward, downward)

    def require_stability(self) -> None:
        arithmetic, drift = self.arithmetic, self.arithmetic.number(sum(self._fluxes))
        is_zero = arithmetic.log2(drift) < arithmetic.log2(sum(map(abs, self._fluxes))) - 0.8 * arithmetic.bits
        if is_zero or drift > 0:
            shown = f"0 to {int(0.24 * arithmetic.bits)} digits" if is_zero else arithmetic.describe(drift)
            raise UnstableError(f"a stationary level needs a negative drift, but the drift is {shown}; lower the rates")

    def stage_law(self, stage: int) -> Scalar:
        depth = self.arithmetic.bits - self.arithmetic.log2(
            sum(self.chain.laws(self.arithmetic.bits, stage + 1)[stage])
        )
        return self.arithmetic.row(self.chain.laws(min(depth, 2**20), stage + 1)[stage])

    def truncated(self, depth: float, phase: int | None) -> _TruncatedQueue:
        stages = len(self.chain.laws(depth, 0 if phase is None else phase + 2))
        return self.part(stages, lambda: _TruncatedQueue(SparseFlow(self.arithmetic, self.chain.truncation(stages))))

    def level(self, phase: int | None) -> Law:
        self.require_stability()
        return self.part(("level", phase), lambda: _CountableLevel(self, phase))

    def level_decay_rate(self, phase: int | None) -> Scalar:
        if self.model.single_server is None:
            raise UnsupportedError("the decay rate under an infinite chain is offered for mm1_driven only")
        self.require_stability()
        return single_server_decay(self.arithmetic, self.model.single_server, min)


class _CountableLevel(Law):
    at_top = 0

    def __init__(self, theory: CountableTheory, phase: int | None) -> None:
        self._theory, self._phase, self.arithmetic = theory, phase, theory.arithmetic

    def _settled(self, measure: Callable[[MixedLaw], Scalar], size: Scalar | None = None) -> Scalar:
        """The truncation must leave out less than the last digit of the value, or of `size`, and change none."""
        arithmetic, previous = self._theory.arithmetic, None
        depth = arithmetic.bits + self._theory.arithmetic.spare_bits
        while True:
            value = arithmetic.number(measure(self._theory.truncated(depth, self._phase).law(self._phase)))
            if value == arithmetic.infinity or value == previous == 0:
                return value
            smallness = max(0.0, -arithmetic.log2(value if size is None else size)) if value != 0 else 0.0
            is_steady = (
                previous is not None
                and arithmetic.log2(value - previous) < arithmetic.log2(value) - 0.75 * arithmetic.bits
            )
            if is_steady and depth >= arithmetic.bits + smallness:
                return value
            needed = arithmetic.bits + _DEPTH_STEP * math.ceil(min(smallness, depth) / _DEPTH_STEP)
            depth, previous = max(depth + max(_DEPTH_STEP, depth // 8), needed), value
            if arithmetic.underflow and depth > 900:
                arithmetic.expect_loss(math.inf)

    @property
    def at_zero(self) -> Scalar:
        return self._settled(lambda law: law.at_zero)

    def pdf(self, x: Exact) -> Scalar:
        return self._settled(lambda law: law.pdf(x))

    def cdf(self, x: Exact) -> Scalar:
        return self._settled(lambda law: law.cdf(x))

    def sf(self, x: Exact) -> Scalar:
        return self._settled(lambda law: law.sf(x))

    def ppf(self, p: Exact) -> Scalar:
        return self._settled(lambda law: law.ppf(p), self.arithmetic.number(1 - p))

    def isf(self, q: Exact) -> Scalar:
        return self._settled(lambda law: law.isf(q), self.arithmetic.number(q))

    def moment(self, order: int) -> Scalar:
        return self._settled(lambda law: law.moment(order))

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        if sign(ExactComplex.of(s).real) == -1:
            raise UnsupportedError("under an infinite chain the transform is offered for Re s >= 0")
        return self._settled(lambda law: law.lst(s))
