"""The families of hard models with a server: sojourn times, rewards and priority classes."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random

from search import families, jumping, layered
from search.families import Family, random_generator, random_speed
from search.models import ONE, ZERO, Queue, Row, Rows
from search.priorities import Priorities
from search.writing import magnitude, rounded

SERVED: list[Family] = []
family = partial(families.family, among=SERVED)
_FOCUS = "sojourn", "busy_period.accumulated"


def with_server(random: Random, queue: Queue, varies: bool = True) -> Queue:
    """Whose rates are the same in every layer. One that varies may stand still, or just keep up with no inflow."""
    least = [max(ZERO, *(-layer.rates[i] for layer in queue.layers)) for i in range(queue.size)]
    extras = [ZERO, ZERO, ONE, random_speed(random), magnitude(random, -3, 2)]
    service = [own + random.choice(extras) for own in least] if varies else [max(least) + random.choice(extras)]

    def inflow(layer: Queue) -> Row:
        return tuple(rate + service[i * varies] for i, rate in enumerate(layer.rates))

    steps = zip(queue.thresholds or (), queue.layers[1:], strict=True)
    thresholds = tuple(replace(own, inflow=inflow(layer)) for own, layer in steps)
    return replace(queue, inflow=inflow(queue), thresholds=thresholds or None)


@family(4, *_FOCUS)
def varying_server(random: Random) -> Queue:
    hard = families.stiff, families.cyclic, families.zero_rates, families.transient_phases, families.near_zero_drift
    queue = random.choice([families.mild, families.mild, *hard])(random)
    return with_server(random, replace(queue, at_full=None))


@family(2, *_FOCUS)
def server_under_thresholds(random: Random) -> Queue:
    """Only the inflow changes with the level."""
    queue = random.choice([layered.sign_pairs, layered.two_way_layers])(random)
    thresholds = tuple(replace(own, generator=None, at=None) for own in queue.thresholds)
    return with_server(random, replace(queue, thresholds=thresholds, at_full=None, on_full=None))


@family(2, *_FOCUS)
def steady_server(random: Random) -> Queue:
    """The input may heed the level in any way."""
    drawings = families.feedback, layered.sign_pairs, layered.switches, jumping.jumps_in_layers
    return with_server(random, random.choice(drawings)(random), varies=False)


@family(1, *_FOCUS)
def served_jumps(random: Random) -> Queue:
    return with_server(random, random.choice([jumping.workload, jumping.two_way_jumps])(random))


def _classes(random: Random, generator: Rows, load: Fraction) -> Priorities:
    """Under about this load. A class may be silent in a phase, or take just what the higher ones leave."""
    size = len(generator)
    law = Queue(generator, (ZERO,) * size).phase_law
    count = random.choice([2, 2, 3])
    inflows = [[random.choice([ZERO, random_speed(random), random_speed(random)]) for _ in law] for _ in range(count)]
    for row in inflows:
        row[random.randrange(size)] += random.choice([1, 3])
    shape = random.choice([[ONE] * size, [ONE, *(random.choice([ZERO, ONE, random_speed(random)]) for _ in law[1:])]])
    offered, served = (sum(p * x for row in rows for p, x in zip(law, row, strict=True)) for rows in (inflows, [shape]))
    speed = rounded(offered / served / load, 2 + len(str(round(1 / (1 - load)))))
    service = tuple(speed * share for share in shape)
    i = random.randrange(size)
    if random.random() < 0.3 and inflows[0][i] > service[i]:
        inflows[0][i] = service[i]
    return Priorities(generator, tuple(map(tuple, inflows)), service)


@family(4)
def priority_classes(random: Random) -> Priorities:
    return _classes(random, random_generator(random, random.choice([2, 3, 3])), Fraction(random.randint(5, 9), 10))


@family(2)
def hard_priorities(random: Random) -> Priorities:
    generator = random_generator(random, random.choice([2, 3, 4]), random.choice([0.5, 3]))
    return _classes(random, generator, random.choice([Fraction(7, 10), 1 - magnitude(random, -8, -1, 1)]))
