"""The uniformisation algorithm of Guillemin and Sericola."""

from typing import Any

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.messages import naming, quoted
from fluidsym.model.model import Model
from fluidsym.queues.countable import CountableFluidQueue
from fluidsym.queues.queue import FluidQueue
from fluidsym.solution.evaluators import as_float, chosen, require_numbers
from fluidsym.theory.countable.chain import Truncation
from fluidsym.theory.countable.level import CountableTheory
from fluidsym.theory.countable.uniformisation import SeriesResult, check_hypotheses, uniformised_tail

_LEAST_EPSILON = 1e-11
_DEPTH = 64


def uniformisation(
    queue: FluidQueue | CountableFluidQueue, x: Any, epsilon: Any = 1e-6, *, stopping: str = "remainder"
) -> SeriesResult:
    """P(X > x) for the stationary level, in float64, to an absolute error of `epsilon`.

    Args:
        x: a level, or a sequence of levels.
        stopping: "remainder" stops when all remaining steps together are below `epsilon`. "paper" is the rule of
            the paper's Table 1, which stops when one step is, and can miss `epsilon`.

    >>> import fluidsym as fs
    >>> round(float(fs.uniformisation(fs.mm1_driven(1, 4, 1, 1), 1, epsilon=1e-9).sf), 8)
    0.10892042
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
    with np.errstate(under="ignore"):
        return uniformised_tail(_finite_chain(queue), levels, tolerance, uses_paper_rule)


def _finite_chain(queue: FluidQueue | CountableFluidQueue) -> Truncation:
    if isinstance(queue, CountableFluidQueue):
        check_hypotheses(queue._model)
        theory = CountableTheory(queue._model, Float64())
        theory.require_stability()
        return theory.chain.truncation(len(theory.chain.laws(_DEPTH)))
    if queue.capacity is not None or queue._model.at_empty is not None:
        raise UnsupportedError("the series is for an infinite buffer without feedback; use solve_float()")
    queue.solve_float().level.prob_empty()  # Raises if the queue is unstable.
    model: Model = queue._model.restricted(queue._model.recurrent)
    jumps, rates = (Float64().matrix(values).array for values in (model.jumps, model.rates[None]))
    return Truncation([{int(j): row[j] for j in np.flatnonzero(row)} for row in jumps], list(rates[0]), [0, model.size])
