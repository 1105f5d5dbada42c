"""The stationary level under an infinite chain, from a cut whose error is bounded below the working precision."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

from fluidsym import limits
from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import TieError, UnstableError, UnsupportedError
from fluidsym.model.countable import CountableModel, SingleServer
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.theory.countable.cut_queue import CutQueue
from fluidsym.theory.countable.far_stages import UnprovenStabilityError
from fluidsym.theory.countable.single_server import SingleServerLevel
from fluidsym.theory.countable.survey import Cuts, Survey
from fluidsym.theory.laws import Law
from fluidsym.theory.parts import Parts

# The error of a measure at a cut, given a queue to estimate it from, and the size of the value there.
Error = Callable[[Cuts, CutQueue, float, int], float]

# The first cut allows for values as small as 2**this.
_USUAL_SIZE = -24
# A drift that still looks like zero at this precision is reported as such.
_BITS_FOR_ZERO = 1024


def single_server_decay(arithmetic: Analytic, queue: SingleServer, least: Callable[[Scalar, Scalar], Scalar]) -> Scalar:
    """The tail decays at the pole of its transform, unless the branch point comes first."""
    arrival, service, up, down = map(arithmetic.number, (queue.arrival, queue.service, queue.up_rate, queue.down_rate))
    z = least(service * down / (arrival * (up + down)), arithmetic.sqrt(service / arrival))
    return (z - 1) * (service / z - arrival) / up


class CountableTheory(Parts):
    def __init__(self, model: CountableModel, arithmetic: Rounded) -> None:
        super().__init__()
        self.model, self.arithmetic = model, arithmetic

    @cached_property
    def survey(self) -> Survey:
        # The bounds rest on probabilities far below the range of floats, and floats would be no faster here.
        self.arithmetic.require_any_exponent()
        return Survey(self.model, self.arithmetic)

    @cached_property
    def uncut(self) -> SingleServerLevel | None:
        """For a stable queue that M/M/1 drives."""
        if self.model.single_server is None:
            return None
        self.arithmetic.require_any_exponent()
        level = SingleServerLevel(self.model.single_server, self.arithmetic)
        return level if level.is_stable else None

    def _fluxes(self, cuts: Cuts) -> tuple[Scalar, Scalar]:
        if cuts.weight(cuts.deepest_cut) > self.arithmetic.log2(cuts.speed) - self.arithmetic.bits:
            raise cuts.too_short()
        return cuts.chain.fluxes

    @property
    def drift(self) -> Scalar:
        return self.uncut.drift if self.uncut else self.arithmetic.remainder(*self.survey.answer(self._fluxes))

    def require_stability(self) -> None:
        """The sign of the drift counts only if it is far above the rounding of the two fluxes."""
        if self.uncut:
            return
        arithmetic, (upward, downward) = self.arithmetic, self.survey.answer(self._fluxes)
        drift, known_bits = arithmetic.number(upward - downward), arithmetic.bits * 3 // 4
        if downward == 0 or arithmetic.log2(drift) > arithmetic.log2(downward) - known_bits:
            if drift < 0:
                arithmetic.expect_loss(arithmetic.log2(downward) - arithmetic.log2(drift))
                return
            shown = arithmetic.describe(drift)
            raise UnstableError(f"a stationary level needs a negative drift, but the drift is {shown}; lower the rates")
        if arithmetic.bits < _BITS_FOR_ZERO and self.survey.answer(_allows_twice_the_bits):
            raise TieError("the drift is too close to zero")
        raise UnprovenStabilityError(
            f"a stationary level needs a negative drift, but the drift is 0 to {int(0.3 * known_bits)} digits; "
            "lower the rates"
        )

    def stage_law(self, stage: int) -> Matrix:
        arithmetic = self.arithmetic

        def law(cuts: Cuts) -> Matrix:
            chain = cuts.chain
            if chain.horizon.is_closed and stage >= chain.horizon.stages:
                return arithmetic.zeros(1, len(self.model.rates(stage)))
            if stage < cuts.deepest_cut:
                row = chain.law[chain.offsets[stage] : chain.offsets[stage + 1]]
                least = min((p for p in row if p != 0), default=1)
                if cuts.weight(cuts.deepest_cut) <= arithmetic.log2(least * cuts.speed) - arithmetic.bits:
                    return arithmetic.row(row)
            raise cuts.too_short()

        return self.survey.answer(law)

    def level(self, phase: int | None) -> Law:
        self.made(CountableTheory.require_stability)
        return _CountableLevel(self, phase)

    def level_decay_rate(self, phase: int | None) -> Scalar:
        if self.model.single_server is None:
            raise UnsupportedError("the decay rate under an infinite chain is offered for mm1_driven only")
        self.require_stability()
        return single_server_decay(self.arithmetic, self.model.single_server, min)


def _allows_twice_the_bits(cuts: Cuts) -> bool:
    arithmetic = cuts.chain.arithmetic
    # A higher precision reads on by itself, where that can be done.
    reach = limits.COUNTABLE_STATES / len(cuts.chain.law) if not cuts.chain.horizon.is_final else 1
    return (arithmetic.log2(cuts.speed) - cuts.weight(cuts.deepest_cut)) * reach > 3 * arithmetic.bits


class _CountableLevel(Law):
    """Sizes and errors are binary logarithms here. `far_stages` derives the bounds."""

    at_top = 0

    def __init__(self, theory: CountableTheory, phase: int | None) -> None:
        self._theory, self._phase, self._bits = theory, phase, theory.arithmetic.bits
        self.arithmetic: Rounded = theory.arithmetic
        self._uncut = theory.uncut if phase is None else None

    def _first(self, cuts: Cuts, size: float) -> int:
        """The first cut that holds the phase, and gets probabilities of this size right."""
        least = 0 if self._phase is None else cuts.chain.stage_of(self._phase) + 1
        least = min(least, cuts.deepest_cut) if cuts.chain.horizon.is_closed else least
        return cuts.first(lambda cut: cuts.probability(cut, -self._bits) <= size - self._bits, least)

    def _settled(self, measure: Callable[[Law], Scalar], error: Error, guess: float = _USUAL_SIZE) -> Scalar:
        """`measure` from a cut whose `error` is below the last bit of the value.

        A zero needs no bound. The cut queue has every jump that the whole one has among its states, so what it cannot
        reach, the whole one cannot either; and its sums have positive terms, which neither cancel nor underflow.
        """

        def settle(cuts: Cuts) -> Scalar:
            least = self._first(cuts, 0)
            needed = cuts.first(lambda cut: cuts.probability(cut, -self._bits) <= guess - self._bits, least, 2 * least)
            while True:
                cut, queue = cuts.queue(needed)
                value = self.arithmetic.number(measure(queue.law(self._phase)))
                if value == 0:
                    return value
                is_enough = partial(self._is_enough, error, cuts, queue, self.arithmetic.log2(value))
                if is_enough(cut):
                    return value
                # A value that is far too small asks for far too much, so the cut at most doubles.
                needed = cuts.first(is_enough, cut + 1, 2 * cut)

        return self._theory.survey.answer(settle)

    def _is_enough(self, error: Error, cuts: Cuts, queue: CutQueue, size: float, cut: int) -> bool:
        return error(cuts, queue, size, cut) <= size - self._bits

    def _probability(self, measure: Callable[[Law], Scalar]) -> Scalar:
        return self._settled(measure, lambda cuts, _queue, _size, cut: cuts.probability(cut, -self._bits))

    @property
    def at_zero(self) -> Scalar:  # type: ignore[override]  # nobody assigns to it
        return self._uncut.at_zero if self._uncut else self._probability(lambda law: law.at_zero)

    def cdf(self, x: Exact) -> Scalar:
        return self._probability(lambda law: law.cdf(x))

    def sf(self, x: Exact) -> Scalar:
        return self._probability(lambda law: law.sf(x))

    def pdf(self, x: Exact) -> Scalar:
        def error(cuts: Cuts, queue: CutQueue, size: float, cut: int) -> float:
            # A density is a difference of probabilities times rates, so eps must be smaller by as much.
            fastest = max(cuts.chain.outflows[: cuts.chain.offsets[cut]])
            factor = self.arithmetic.log2(2 * (1 + fastest) * queue.flow.stiffness)
            return factor + cuts.density(cut, min(0, size - factor) - self._bits)

        return self._settled(lambda law: law.pdf(x), error, 2 * _USUAL_SIZE)

    def _quantile(self, measure: Callable[[Law], Scalar], p: Exact) -> Scalar:
        """The error of the cut is a rounding of p, or of 1 - p if that is smaller."""
        size = min(self.arithmetic.log2(self.arithmetic.number(side or 1)) for side in (p, 1 - p))
        survey = self._theory.survey
        return survey.answer(lambda cuts: measure(cuts.queue(self._first(cuts, size))[1].law(self._phase)))

    def ppf(self, p: Exact) -> Scalar:
        return self._quantile(lambda law: law.ppf(p), p)

    def isf(self, q: Exact) -> Scalar:
        return self._quantile(lambda law: law.isf(q), q)

    def moment(self, order: int) -> Scalar:
        def error(cuts: Cuts, queue: CutQueue, _size: float, cut: int) -> float:
            return cuts.moment(cut, -self._bits, order, self.arithmetic.log2(queue.law(None).moment(4 * order)))

        if self._uncut:
            return self._uncut.moment(order)
        if order == 0:
            return self._probability(lambda law: law.moment(0))
        return self._settled(lambda law: law.moment(order), error, _USUAL_SIZE - self._bits / 3)

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        if sign(ExactComplex.of(s).real) == -1:
            raise UnsupportedError("under an infinite chain the transform is offered for Re s >= 0")

        def error(cuts: Cuts, queue: CutQueue, size: float, cut: int) -> float:
            # For complex s it is not monotone in X, but a change dX moves exp(-s X) by at most |s| dX.
            slope = self.arithmetic.log2(1 + abs(self.arithmetic.number(s)) * queue.law(None).moment(1))
            return 1 + cuts.probability(cut, (size - slope if isinstance(s, ExactComplex) else 0) - self._bits)

        return self._settled(lambda law: law.lst(s), error)
