"""The numbers of a model by their kind, over all its layers and boundaries."""

from collections.abc import Iterable

import numpy as np

from fluidsym.model.arrays import Array, exact_entries, is_nonzero
from fluidsym.model.model import Model
from fluidsym.model.phase_type import Stages
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime


def given_regimes(model: Model) -> list[Regime]:
    """Also those above thresholds that change nothing."""
    return [model, *(step.regime for step in model.given_thresholds)]


def _distinct(arrays: Iterable[Array | None]) -> list[Exact]:
    present = {id(array): array for array in arrays if array is not None}.values()
    return list(dict.fromkeys(entry for array in present for entry in exact_entries(array[is_nonzero(array)])))


def jump_rates(model: Model) -> list[Exact]:
    """Of the phase, and of the level."""
    resting = [model.at_empty, model.at_full, *(step.at for step in model.given_thresholds)]
    return _distinct(
        [*(regime.jumps for regime in given_regimes(model)), *resting, *(leap.rates for leap in model.leaps)]
    )


def size_rates(model: Model) -> list[Exact]:
    """The rates, per unit of fluid, at which the stages of the jumps move on and end."""
    laws = [Stages.of(leap.size) for leap in model.leaps]
    return _distinct([part for stages in laws for part in (stages.steps, stages.ends)])


def net_rates(model: Model) -> list[Exact]:
    return [rate for regime in given_regimes(model) for rate in exact_entries(regime.rates)]


def variances(model: Model) -> list[Exact]:
    """Those that are not zero."""
    return _distinct(regime.variances for regime in given_regimes(model))


def chances(model: Model) -> list[Exact]:
    """Of the switches, the first phase, and the first stage of each jump."""
    laws = [model.initial or (), *(leap.size.initial for leap in model.leaps)]
    return _distinct([model.on_empty, model.on_full, *(np.array(law, dtype=object) for law in laws if law)])


def only_jumps_down(model: Model) -> bool:
    """As an insurer's surplus does."""
    return {leap.sign for leap in model.leaps} == {-1}


def given_levels(model: Model) -> list[Exact]:
    """The thresholds and the capacity, in rising order."""
    return [step.level for step in model.given_thresholds] + ([] if model.capacity is None else [model.capacity])


def open_rates(model: Model) -> list[Exact]:
    """Those whose sign depends on symbols."""
    return list(dict.fromkeys(regime.rates[phase] for regime in given_regimes(model) for phase in regime.open_phases))
