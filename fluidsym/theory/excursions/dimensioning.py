"""The capacity at which the loss probability meets a target."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import NoClosedFormError, UnstableError
from fluidsym.model.rationals import Exact
from fluidsym.numerics.roots import solve_positive
from fluidsym.theory.excursions.loss import loss_probability
from fluidsym.theory.laws import ordered
from fluidsym.theory.queue import Theory


def required_capacity(theory: Theory, probability: Exact) -> Scalar:
    arithmetic = theory.arithmetic
    if not isinstance(arithmetic, Rounded):
        raise NoClosedFormError("the required capacity has no closed form")
    target, rate = arithmetic.number(probability), theory.phases.flow.generator.outflow.largest()

    @cache
    def loss(capacity: Fraction) -> Scalar:
        return loss_probability(Theory(replace(theory.model, capacity=capacity), theory.solvers))

    def steepness(capacity: Fraction) -> Scalar:
        step = capacity / 2 ** (arithmetic.bits // 2)
        return (loss(capacity) - loss(capacity + step)) / arithmetic.number(step)

    if ordered(arithmetic, target, loss(Fraction(0)), "the loss without a buffer") != -1:
        return arithmetic.number(0)
    start = 1 / arithmetic.fraction(rate) if arithmetic.sign(rate) else Fraction(1)
    # With upward drift, or feedback that traps the queue at the top, some loss remains in any buffer.
    if arithmetic.sign(theory.phases.drift) == 1 or theory.model.at_full is not None:
        floor = loss(start * 2**arithmetic.bits)
        if ordered(arithmetic, target, floor, "the loss in a huge buffer") != 1:
            raise UnstableError(
                f"no capacity brings the loss probability below {arithmetic.describe(floor)}: "
                f"the drift is {arithmetic.describe(theory.phases.drift)}; lower the rates or raise the target"
            )
    return solve_positive(arithmetic, loss, steepness, target, -1, start, (Fraction(0), None))
