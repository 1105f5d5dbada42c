"""How large a buffer must be."""

from __future__ import annotations

from fluidsym.errors import ModelError
from fluidsym.evaluators.base import require_number
from fluidsym.evaluators.digits import DigitsEvaluator
from fluidsym.measures.arguments import (
    Number,
)
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.numbers import exact, sign
from fluidsym.queues.queue import FluidQueue
from fluidsym.results.kinds import mpf
from fluidsym.theory.excursions import dimensioning


def required_capacity(queue: FluidQueue, loss_probability: Number = "1e-9", *, digits: int = 30) -> mpf:
    """The capacity at which `queue` loses this share of its inflow, or 0 if it loses less without a buffer.

    The queue's own capacity is ignored. The result has `digits` correct digits.

    >>> import fluidsym as fs
    >>> fs.required_capacity(fs.two_state(1, 2, 1, 1), loss_probability=1e-9, digits=10)
    37.86301274
    """
    if not isinstance(queue, FluidQueue):
        raise ModelError(f"required_capacity needs a FluidQueue; got {quoted(queue)}")
    with naming("loss_probability"):
        target = require_number(exact(loss_probability))
    if sign(target) != 1 or sign(target - 1) == 1:
        raise ModelError(f"loss_probability must be above 0 and at most 1; got {typed(target)}")
    evaluator = DigitsEvaluator(queue._model, digits, "arb", "auto")
    return evaluator.value(None, lambda theory: dimensioning.required_capacity(theory, target))
