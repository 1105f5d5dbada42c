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
    """The capacity at which a queue loses a given share of its inflow: the inverse of `loss.probability()`.

    Feedback can make the loss rise with the capacity. The result is then one capacity that meets the target, and not
    always the least.

    Args:
        queue: a `FluidQueue` with `inflow`, and without symbols. Its own capacity is ignored.
        loss_probability: the target, above 0 and at most 1.
        digits: the number of correct significant digits.

    Returns:
        The capacity as an mpmath number, or 0 if the queue meets the target without a buffer.

    Raises:
        UnstableError: the queue is so overloaded that no capacity is enough.

    Examples:
        With the capacity b, this queue loses the share 1 / (2 (1 + b)).

        >>> import fluidsym as fs
        >>> fs.required_capacity(fs.two_state(1, 1, 1, 1), loss_probability=0.01, digits=6)
        49.0000
    """
    if not isinstance(queue, FluidQueue):
        raise ModelError(f"required_capacity needs a FluidQueue; got {quoted(queue)}")
    with naming("loss_probability"):
        target = require_number(exact(loss_probability))
    if sign(target) != 1 or sign(target - 1) == 1:
        raise ModelError(f"loss_probability must be above 0 and at most 1; got {typed(target)}")
    evaluator = DigitsEvaluator(queue._model, digits, "arb", "auto")
    return evaluator.value(None, lambda theory: dimensioning.required_capacity(theory, target))
