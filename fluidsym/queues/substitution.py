"""A queue with values in place of its symbols."""

import inspect
from collections.abc import Mapping
from dataclasses import astuple
from functools import cache
from itertools import pairwise
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.entries import given_regimes
from fluidsym.model.jumps import Jump
from fluidsym.model.model import Model
from fluidsym.model.numbers import is_sympy, sign
from fluidsym.model.phase_type import PhaseType
from fluidsym.model.rationals import Exact
from fluidsym.model.symbols import to_sympy
from fluidsym.model.thresholds import Threshold
from fluidsym.queues.countable import CountableFluidQueue, mm1_driven
from fluidsym.queues.priority import PriorityFluidQueue
from fluidsym.queues.queue import FluidQueue


def substituted(queue: Any, values: Mapping[Any, Any]) -> Any:
    """Raises `ModelError` if the values change the sign of a rate that had one, or make the model invalid."""
    if not values:
        return queue
    rules = {symbol: to_sympy(value) for symbol, value in values.items()}
    replaced = cache(lambda entry: entry.xreplace(rules))

    def filled(value: Any) -> Any:
        if isinstance(value, tuple):
            return [filled(entry) for entry in value]
        if isinstance(value, Threshold | Jump | PhaseType):
            return {name: filled(part) for name, part in vars(value).items()}
        return replaced(value) if is_sympy(value) else value

    if isinstance(queue, CountableFluidQueue) and (server := queue._model.single_server):
        return mm1_driven(*filled(astuple(server)))
    kind = FluidQueue if isinstance(queue, FluidQueue) else PriorityFluidQueue
    result = kind(**{name: filled(getattr(queue, name)) for name in inspect.signature(kind).parameters})
    if isinstance(result, FluidQueue):
        if not _keeps_its_shape(queue._model, result._model, [replaced(to_sympy(t.level)) for t in queue.thresholds]):
            raise ModelError("these values change the sign of a rate, or the order of the thresholds")
        if _needs_dropped_rows(queue._model, result._model):
            raise ModelError(
                "these values take the noise from a phase that then rests on a wall or a threshold, where the noisy "
                "queue kept no generator for it; give a model file, or a function that builds the queue"
            )
    return result


def _needs_dropped_rows(before: Model, after: Model) -> bool:
    calmed = set(before.noisy).difference(after.noisy)
    regimes = given_regimes(after)
    leaving = [(before.at_empty, regimes[0].going(1)), (before.at_full, regimes[-1].going(-1))]
    for step, (below, above) in zip(before.given_thresholds, pairwise(regimes), strict=True):
        leaving.append((step.at, [*above.going(1), *set(above.going(-1)).intersection(below.going(-1))]))
    return any(generator is not None and calmed.difference(phases) for generator, phases in leaving)


def _keeps_its_shape(before: Model, after: Model, levels: list[Exact]) -> bool:
    if any(sign(higher - level) == -1 for level, higher in pairwise(levels)):
        return False
    old, new = map(given_regimes, (before, after))
    return all(
        first.signs[phase] == second.signs[phase] or phase in (*first.open_phases, *second.open_phases, *first.noisy)
        for first, second in zip(old, new, strict=True)
        for phase in range(before.size)
    )
