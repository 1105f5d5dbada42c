"""The numbers of a model by their kind, over all its layers and boundaries."""

from collections.abc import Iterable

from fluidsym.model.arrays import Array, exact_entries, is_nonzero
from fluidsym.model.model import Model
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime


def given_regimes(model: Model) -> list[Regime]:
    """Also those above thresholds that change nothing."""
    return [model, *(step.regime for step in model.given_thresholds)]


def _distinct(arrays: Iterable[Array | None]) -> list[Exact]:
    present = {id(array): array for array in arrays if array is not None}.values()
    return list(dict.fromkeys(entry for array in present for entry in exact_entries(array[is_nonzero(array)])))


def jump_rates(model: Model) -> list[Exact]:
    resting = [model.at_empty, model.at_full, *(step.at for step in model.given_thresholds)]
    return _distinct([*(regime.jumps for regime in given_regimes(model)), *resting])


def net_rates(model: Model) -> list[Exact]:
    return [rate for regime in given_regimes(model) for rate in exact_entries(regime.rates)]


def switch_chances(model: Model) -> list[Exact]:
    return _distinct([model.on_empty, model.on_full])


def given_levels(model: Model) -> list[Exact]:
    """The thresholds and the capacity, in rising order."""
    return [step.level for step in model.given_thresholds] + ([] if model.capacity is None else [model.capacity])


def open_rates(model: Model) -> list[Exact]:
    """Those whose sign depends on symbols."""
    return list(dict.fromkeys(regime.rates[phase] for regime in given_regimes(model) for phase in regime.open_phases))
