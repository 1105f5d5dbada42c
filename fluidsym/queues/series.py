"""The uniformisation algorithm of Guillemin and Sericola."""

from __future__ import annotations

import numpy as np

from fluidsym.arithmetic.arb import Arb
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.floating import Rounded
from fluidsym.errors import ModelError, UndecidedError, UnsupportedError
from fluidsym.evaluators.base import as_float, chosen, require_numbers
from fluidsym.measures.arguments import (
    Number,
    Numbers,
)
from fluidsym.model.messages import naming, quoted
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact
from fluidsym.numerics.sparse import SparseGenerator
from fluidsym.queues.countable import CountableFluidQueue
from fluidsym.queues.queue import FluidQueue
from fluidsym.theory.countable.chain import Truncation
from fluidsym.theory.countable.flow import SparseFlow
from fluidsym.theory.countable.level import CountableTheory
from fluidsym.theory.countable.survey import Cuts
from fluidsym.theory.countable.uniformisation import SeriesResult, Uniformised, check_hypotheses, uniformised_tail

_LEAST_EPSILON = 1e-11
# The chain is prepared at this precision, where nothing underflows.
_BITS = 96


def uniformisation(
    queue: FluidQueue | CountableFluidQueue, x: Number | Numbers, epsilon: Number = 1e-6, *, stopping: str = "remainder"
) -> SeriesResult:
    """P(X > x) for the stationary level, by the series of Guillemin and Sericola, in float64.

    It is a second route to `level.sf(x)`, which sums Poisson terms over the steps of a uniformised chain. Its error is
    absolute, so use `solve()` for small values.

    Args:
        queue: a `CountableFluidQueue`, or a `FluidQueue` without a capacity, feedback, thresholds, jumps or noise.
        x: a level, or a sequence of levels.
        epsilon: the absolute error; at least 1e-11, and below 1.
        stopping: "remainder" stops when a bound on all remaining steps is below `epsilon`. "paper" is the rule of the
            paper's Table 1, which stops when one step is, and can miss `epsilon`.

    Returns:
        A `SeriesResult`, with the probabilities `sf` and the number of `terms`.

    Raises:
        UnstableError: the drift is not negative.
        UnsupportedError: the queue is of another kind, or an infinite chain has rates that the series cannot take.

    Examples:
        >>> import fluidsym as fs
        >>> print(fs.uniformisation(fs.two_state(1, 4, 1, 1), [0, 1]).sf.round(4))  # (5/8) exp(-3 x / 4)
        [0.625  0.2952]
    """
    if not isinstance(queue, FluidQueue | CountableFluidQueue):
        raise ModelError(f"uniformisation needs a queue; got {quoted(queue)}")
    require_numbers(queue._model)
    uses_paper_rule = chosen({"remainder": False, "paper": True}, stopping, "stopping")
    with naming("epsilon"):
        tolerance = as_float(epsilon)
    if not _LEAST_EPSILON <= tolerance < 1:
        raise ModelError(f"epsilon must lie between {_LEAST_EPSILON} and 1; for more digits use solve()")
    levels = np.asarray(np.frompyfunc(as_float, 1, 1)(np.array(x, dtype=object)), dtype=float)
    arithmetic = Arb(_BITS)
    with arithmetic.active():
        chain = _cut(queue, arithmetic) if isinstance(queue, CountableFluidQueue) else _whole(queue, arithmetic)
        steps = Uniformised.of(SparseFlow(arithmetic, chain))
    with np.errstate(under="ignore", over="ignore"):
        return uniformised_tail(steps, levels, tolerance, uses_paper_rule)


def _whole(queue: FluidQueue, arithmetic: Rounded) -> Truncation:
    if not queue._model.is_plain:
        raise UnsupportedError("the series is for an infinite buffer with no feedback, thresholds, jumps or noise")
    queue.solve_float().level.prob_empty()  # Raises if the queue is unstable.
    model: Model = queue._model.restricted(queue._model.recurrent)
    jumps = [{int(j): arithmetic.number(exact(row[j])) for j in np.flatnonzero(row)} for row in model.jumps]
    law = SparseGenerator(arithmetic, jumps, [0] * model.size).stationary()
    return Truncation(jumps, [arithmetic.number(exact(rate)) for rate in model.rates], law)


def _cut(queue: CountableFluidQueue, arithmetic: Rounded) -> Truncation:
    """So many stages that the others change no probability by more than a rounding in float64."""

    def truncation(cuts: Cuts) -> Truncation:
        check_hypotheses(cuts.chain)
        return cuts.chain.censored(cuts.first(lambda cut: cuts.probability(cut, -Float64.bits) <= -Float64.bits))

    theory = CountableTheory(queue._model, arithmetic)
    try:
        theory.require_stability()
    except UndecidedError:
        queue.solve(1).level.cdf(-1)  # Raises if the queue is unstable.
    return theory.survey.answer(truncation)
