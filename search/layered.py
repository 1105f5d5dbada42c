"""The families of hard models with thresholds, or with switches of phase at the walls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate
from random import Random

from search import families
from search.families import Family, plain_queue, random_generator, random_size, random_speed, rows_of, walled
from search.models import ONE, ZERO, Queue, Row, Rows, Threshold
from search.writing import magnitude

LAYERED: list[Family] = []
family = partial(families.family, among=LAYERED)
_PASSAGES = "busy_period.lst", "busy_period.m*", "busy_period.peak.*f", "time_to_reach.lst", "time_to_reach.m*"


def signed(random: Random, size: int, signs: Sequence[int] = (1, 1, -1, -1, 0)) -> Row:
    return tuple(random.choice(signs) * random_speed(random) for _ in range(size))


def _sparse(random: Random, size: int) -> Rows:
    """With any number of closed classes."""
    density = random.choice([0, 0.25, 0.4, 0.6])
    return rows_of(size, lambda i, j: magnitude(random, -0.5, 0.5) * (random.random() < density))


def _switch(random: Random, size: int) -> Rows:
    def row() -> Row:
        weights = [random.choice([0, 0, 0, 1, 3]) for _ in range(size)]
        weights[random.randrange(size)] += 1
        return tuple(Fraction(weight, sum(weights)) for weight in weights)

    return tuple(row() for _ in range(size))


def with_switches(random: Random, queue: Queue, chance: float) -> Queue:
    names = ["on_empty"] + ["on_full"] * (queue.capacity is not None)
    return replace(queue, **{name: _switch(random, queue.size) for name in names if random.random() < chance})


def stacked(
    random: Random,
    layers: list[Queue],
    thickness: tuple[float, float] = (-0.6, 0.3),
    on_boundary: Callable[[Random, int], Rows] = random_generator,
    finite: float = 0.55,
) -> Queue:
    """One on the other, with a capacity or else mostly stable, and sometimes with other rules on the boundaries."""

    def own_generator(chance: float) -> Rows | None:
        return on_boundary(random, layers[0].size) if random.random() < chance else None

    *levels, top = accumulate(magnitude(random, *thickness, 1) for _ in layers)
    is_finite, highest = random.random() < finite or not layers[-1].phase_law, layers[-1]
    if not is_finite and highest.drift > 0 and random.random() < 0.85:
        layers = [*layers[:-1], highest.mirrored()]
    inflows = [tuple(rate - min(0, *own.rates) + k % 2 for rate in own.rates) for k, own in enumerate(layers)]
    thresholds = tuple(
        Threshold(level, own.generator, own.rates, inflow if is_finite else None, own_generator(0.35))
        for level, own, inflow in zip(levels, layers[1:], inflows[1:], strict=True)
    )
    queue = replace(layers[0], thresholds=thresholds or None, at_empty=own_generator(0.2))
    if is_finite:
        queue = replace(queue, capacity=top, at_full=own_generator(0.2), inflow=inflows[0])
    return with_switches(random, queue, 0.25)


def _count(random: Random) -> int:
    return random.choice([2, 2, 2, 3, 3, 4])


@family(3)
def sign_pairs(random: Random) -> Queue:
    size = random_size(random)
    layers = [Queue(random_generator(random, size), signed(random, size)) for _ in range(_count(random))]
    return stacked(random, layers)


@family(2)
def two_way_layers(random: Random) -> Queue:
    """Every layer is crossed both ways, and a threshold may name only its generator or its rates."""
    size = random_size(random)
    queue = stacked(random, [plain_queue(random, size) for _ in range(_count(random))])
    *lower, last = queue.thresholds
    kept = random.choice([{}, {"generator": None}, {"rates": None, "inflow": None}])
    return replace(queue, thresholds=(*(replace(own, **kept) for own in lower), last))


@family(1)
def stiff_layers(random: Random) -> Queue:
    size, spread = random_size(random), random.choice([2, 4, 6])
    layers = [plain_queue(random, size, spread) for _ in range(_count(random))]
    return stacked(random, layers, (-5, 1), partial(random_generator, spread=spread))


@family(0.5, "level.*", *_PASSAGES)
def many_layers(random: Random) -> Queue:
    size = random.choice([2, 2, 3])
    return stacked(random, [plain_queue(random, size) for _ in range(random.randint(6, 14))], (-1.3, -0.3))


@family(3)
def one_way_layers(random: Random) -> Queue:
    """A layer without down phases or without up phases, so that others are never reached or never returned to."""
    size = random.choice([1, 2, 2, 3, 3])
    signs = [random.choice([(1,), (-1,), (1, 0), (-1, 0), (0,), (1, -1), (1, -1)]) for _ in range(_count(random))]
    return stacked(random, [Queue(random_generator(random, size), signed(random, size, own)) for own in signs])


@family(3)
def reducible_layers(random: Random) -> Queue:
    """Above the lowest layer and on the boundaries, phases may be out of reach, or never end."""
    size = random_size(random)
    upper = [Queue(_sparse(random, size), signed(random, size)) for _ in range(_count(random) - 1)]
    return stacked(random, [plain_queue(random, size), *upper], on_boundary=_sparse, finite=0.7)


@family(1.5)
def level_layers(random: Random) -> Queue:
    """A layer whose drift is 0, or nearly."""
    size, speed = random.choice([2, 2, 3]), random_speed(random)
    layers = [plain_queue(random, size) for _ in range(_count(random))]
    tilt = random.choice([ZERO, ZERO, magnitude(random, -20, -4, 1)])
    rates = (speed, -speed * (1 + tilt), ZERO)[:size]
    layers[random.randrange(len(layers))] = Queue(rows_of(size, lambda i, j: ONE), rates)
    return stacked(random, layers, (-0.5, random.choice([0.5, 3])))


@family(1.5, "level.*", "loss.*", "cycle.m*", *_PASSAGES)
def wells(random: Random) -> Queue:
    """Thick layers whose drifts alternate, so that the level leaves a threshold or a wall only rarely."""
    size, side = random.choice([2, 2, 3]), random.choice([1, -1])
    layers = [plain_queue(random, size) for _ in range(_count(random))]
    layers = [own if own.drift * side * (-1) ** k > 0 else own.mirrored() for k, own in enumerate(layers)]
    return stacked(random, layers, (0.7, random.choice([1.3, 2.5])))


@family(3)
def switches(random: Random) -> Queue:
    size = random_size(random)
    queue = plain_queue(random, size)
    if size > 2 and random.random() < 0.4:
        queue = replace(queue, rates=(*families.random_rates(random, size - 1), ZERO))
    queue = walled(random, queue, finite=0.7)
    return with_switches(random, replace(queue, on_empty=_switch(random, size) if not queue.capacity else None), 0.8)


@family(1.5)
def bare_switches(random: Random) -> Queue:
    """One layer whose phases only the walls may connect, or that lacks up or down phases."""
    size = random.choice([2, 3, 3])
    generator = rows_of(size, lambda i, j: magnitude(random, -0.5, 0.5) * (j == i - 1))
    queue = stacked(random, [Queue(generator, signed(random, size))], on_boundary=_sparse, finite=0.8)
    return with_switches(random, queue, 0.8)
