"""The three kinds of queue, for the tools that take any of them."""

from typing import Any, TypeAlias

from fluidsym.measures.countable import CountableSolution
from fluidsym.measures.groups import Solved
from fluidsym.measures.priority import PrioritySolution
from fluidsym.measures.solution import Solution
from fluidsym.model.arrays import exact_entries
from fluidsym.model.entries import given_regimes
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact
from fluidsym.model.priority import PriorityModel
from fluidsym.model.rationals import Exact
from fluidsym.queues.countable import CountableFluidQueue
from fluidsym.queues.priority import PriorityFluidQueue
from fluidsym.queues.queue import FluidQueue

Queue: TypeAlias = FluidQueue | PriorityFluidQueue | CountableFluidQueue


def solution_type(model: object) -> type[Solved[Any, Any]]:
    if isinstance(model, PriorityModel):
        return PrioritySolution
    return Solution if isinstance(model, Model) else CountableSolution


def finite_models(model: object) -> tuple[Model, ...]:
    """The model itself; for priority classes, that of the classes up to each; and none for an infinite chain."""
    if isinstance(model, PriorityModel):
        return model.queues
    return (model,) if isinstance(model, Model) else ()


def gross_rates(model: object) -> list[Exact]:
    """The distinct inflows and rates of service, of every layer or class. None of them may be negative."""
    arrays = [*model.inflows, model.service] if isinstance(model, PriorityModel) else []
    for regime in given_regimes(model) if isinstance(model, Model) else ():
        if regime.inflow is not None:
            arrays += [inflow := exact_entries(regime.inflow), inflow - exact_entries(regime.rates)]
    return list(dict.fromkeys(exact(rate) for array in arrays for rate in array))
