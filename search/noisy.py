"""The families of hard models with Brownian noise. Most add it to the models of other families."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random

from search import families, jumping, layered
from search.families import Drawing, Family, random_generator, walled
from search.layered import signed, stacked
from search.models import ZERO, Queue, Row, Rows
from search.writing import magnitude

NOISY: list[Family] = []
family = partial(families.family, among=NOISY)
_USUAL, _FAINT, _LOUD, _FAR_APART = (-1, 0.7), (-12, -3), (2, 6), (-12, 6)
_STILL = "level", "loss", "ruin.dividends", "*.lst", "*.mean", "ruin.probability", "*_rate"


def _ending(switch: Rows | None, noisy: list[int]) -> Rows | None:
    """A noisy phase keeps its phase, unless it can be switched to one that is switched no further."""
    if switch is None:
        return None
    rows, pending = list(switch), set(noisy)
    for i in noisy:
        if not any(chance for j, chance in enumerate(rows[i]) if j not in pending):
            rows[i] = tuple(Fraction(j == i) for j in range(len(rows)))
        pending.remove(i)
    return tuple(rows)


def with_noise(random: Random, queue: Queue, span: tuple[float, float] = _USUAL) -> Queue:
    """In some phases or in all, with variances between these powers of 10. Most thresholds change them."""
    noisy = sorted(random.sample(range(queue.size), random.randint(1, queue.size)))

    def variances() -> Row:
        return tuple(magnitude(random, *span) if i in noisy else ZERO for i in range(queue.size))

    changed = (replace(own, variances=variances()) if random.random() < 0.7 else own for own in queue.thresholds or ())
    switches = {name: _ending(getattr(queue, name), noisy) for name in ("on_empty", "on_full")}
    return replace(queue, variances=variances(), thresholds=tuple(changed) or None, **switches)


def _any_span(random: Random) -> tuple[float, float]:
    return random.choice([_USUAL] * 5 + [_FAINT, _LOUD, _FAR_APART])


def _one_of(random: Random, *drawings: Drawing) -> Queue:
    return random.choice(drawings)(random)


def _mix(random: Random) -> Queue:
    """Any signs, so that the noise may be all that moves the level one way, or at all."""
    size = random.choice([1, 2, 2, 3, 3, 4])
    return Queue(random_generator(random, size), signed(random, size))


@family(4)
def noisy_mix(random: Random) -> Queue:
    return with_noise(random, walled(random, _mix(random)))


@family(2, *_STILL)
def faint_noise(random: Random) -> Queue:
    return with_noise(random, walled(random, _mix(random)), _FAINT)


@family(2, *_STILL)
def uneven_noise(random: Random) -> Queue:
    return with_noise(random, walled(random, _mix(random)), random.choice([_LOUD, _FAR_APART, _FAR_APART]))


@family(2, *_STILL)
def noisy_drifts(random: Random) -> Queue:
    queue = _one_of(random, families.near_zero_drift, families.positive_drift)
    return with_noise(random, queue, _any_span(random))


@family(3, *_STILL)
def noisy_phases(random: Random) -> Queue:
    queue = _one_of(random, families.stiff, families.transient_phases, families.cyclic, families.feedback)
    return with_noise(random, queue, _any_span(random))


@family(2)
def noisy_switches(random: Random) -> Queue:
    return with_noise(random, _one_of(random, layered.switches, layered.bare_switches), _any_span(random))


@family(4)
def noisy_layers(random: Random) -> Queue:
    hard = layered.one_way_layers, layered.reducible_layers, layered.stiff_layers, layered.level_layers, layered.wells
    queue = _one_of(random, *[layered.sign_pairs] * 3, layered.two_way_layers, *hard)
    return with_noise(random, queue, _any_span(random))


@family(1, *_STILL)
def changing_variance(random: Random) -> Queue:
    """Nothing else changes at the thresholds."""
    queue = stacked(random, [_mix(random)] * random.choice([2, 3]))
    return with_noise(random, queue, random.choice([_USUAL, _FAR_APART]))


@family(2, "ruin")
def perturbed_risk(random: Random) -> Queue:
    return with_noise(random, jumping.risk(random), _any_span(random))


@family(3, "level", "ruin", "*_jump", "loss")
def noisy_jumps(random: Random) -> Queue:
    drawings = jumping.workload, jumping.two_way_jumps, jumping.jumps_in_layers, jumping.stiff_sizes, jumping.only_jumps
    return with_noise(random, _one_of(random, *drawings), _any_span(random))
