"""Which measures and kinds of answer one queue offers, judged by its form and its drift."""

from contextlib import suppress
from typing import NamedTuple

from fluidsym.catalogue.entries import Trait
from fluidsym.catalogue.listing import KINDS
from fluidsym.catalogue.measures import INFINITE_CHAIN, PRIORITY, QUEUE, Sections
from fluidsym.errors import FluidsymError, NoClosedFormError
from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.measures.solution import Solution
from fluidsym.model.countable import CountableModel
from fluidsym.model.messages import listed
from fluidsym.model.model import Model
from fluidsym.queues.kinds import Queue, finite_models


class Offers(NamedTuple):
    sections: Sections
    traits: Trait
    kinds: list[str]
    notes: list[str]


def offers(queue: Queue) -> Offers:
    model, lacking, notes = queue._model, set(), []
    if model.symbols:
        lacking |= {"digits", "float", "enclose"}
        notes.append(f"numbers need values for {listed(model.symbols)}, which --set gives")
    elif any(own.irrational_entries for own in finite_models(model)):
        lacking.add("enclose")
        notes.append("proven bounds need rational inputs")
    # Any other refusal asks for an assumption, which the user can give.
    with suppress(FluidsymError):
        try:
            queue.solve_exact()
        except NoClosedFormError:
            lacking.add("exact")
            notes.append("no closed form is known for this model")
    kinds = [kind for kind in KINDS if kind not in lacking]

    if isinstance(model, CountableModel):
        return Offers(INFINITE_CHAIN, Trait.NONE if model.single_server else Trait.OTHER_CHAIN_THAN_MM1, kinds, notes)
    if isinstance(model, Model):
        traits = _traits(model)
        notes += ["the drift is not negative, so the level has no stationary law"] * (Trait.UNSTABLE in traits)
        return Offers(QUEUE, traits, kinds, notes)
    stable = next((k for k, own in enumerate(model.queues) if Trait.UNSTABLE in _traits(own)), len(model.queues))
    notes += [f"the server cannot keep up with class {stable}, so k must be below that"] * (stable < len(model.queues))
    return Offers(PRIORITY, Trait.NONE if stable else Trait.UNSTABLE, kinds, notes)


def _traits(model: Model) -> Trait:
    drift = _drift(model)
    held = {
        Trait.NO_CAPACITY if model.capacity is None else Trait.CAPACITY: True,
        Trait.JUMPS if model.leaps else Trait.NO_JUMPS: True,
        Trait.THRESHOLDS: bool(model.thresholds),
        Trait.FEEDBACK: model.at_empty is not None or model.on_empty is not None,
        Trait.NOISE: bool(model.noisy),
        Trait.NO_INFLOW: model.inflow is None,
        Trait.UNSTABLE: model.capacity is None and drift is not None and drift >= 0 and _can_rise(model),
        Trait.NO_POSITIVE_DRIFT: drift is not None and drift <= 0,
        Trait.NO_NEGATIVE_DRIFT: drift is not None and drift >= 0 and _can_rise(model),
        Trait.THRESHOLDS_WITHOUT_TOP: bool(model.thresholds) and model.capacity is None,
        Trait.JUMPS_DOWN_IN_LAYERS: bool(model.levels) and any(leap.sign == -1 for leap in model.leaps),
    }
    return Trait(sum(trait.value for trait, holds in held.items() if holds))


def _can_rise(model: Model) -> bool:
    return bool(model.regimes[-1].going(1)) or any(leap.sign == 1 for leap in model.leaps)


def _drift(model: Model) -> float | None:
    """None where it cannot be told, as with symbols."""
    with suppress(FluidsymError):
        return float(Solution(FloatEvaluator(model, "auto")).drift)
    return None
