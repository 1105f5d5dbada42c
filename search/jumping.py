"""The families of hard models with jumps."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random

from search import families
from search.families import Family, random_generator, random_speed, rows_of
from search.layered import signed, stacked, with_switches
from search.models import ONE, ZERO, Jump, Queue, Row, Rows
from search.writing import magnitude, rounded

JUMPING: list[Family] = []
family = partial(families.family, among=JUMPING)
_CURVES = "busy_period.?df", "busy_period.sf", "ruin.time.?df", "time_to_reach.*f", "cycle.*f", "at_time"


def _law(random: Random, size: int) -> Row:
    weights = [random.choice([0, 1, 1, 3]) for _ in range(size)]
    weights[random.randrange(size)] += 1
    return tuple(Fraction(weight, sum(weights)) for weight in weights)


def _phase_type(random: Random, spread: float = 0.4, most: int = 2) -> tuple[Row, Rows]:
    """Erlang, hyperexponential or with cycles. Some stages are never entered."""
    size, shape = random.randint(1, most), random.choice(["erlang", "mixture", "cycles"])
    rates = [magnitude(random, -spread, spread + 0.3, 1) for _ in range(size)]
    if shape == "erlang":
        rows = tuple(tuple(rates[0] * ((j == i + 1) - (j == i)) for j in range(size)) for i in range(size))
        return (ONE, *[ZERO] * (size - 1)), rows
    onwards = random_generator(random, size) if shape == "cycles" else rows_of(size, lambda i, j: ZERO)
    rows = tuple(
        tuple(x - (sum(row) + rates[i]) * (i == j) for j, x in enumerate(row)) for i, row in enumerate(onwards)
    )
    return _law(random, size), rows


def _jump(random: Random, size: int, sign: int, spread: float = 0.4, most: int = 2) -> Jump:
    """Some keep the phase, and some change it."""
    places = {(i, i if random.random() < 0.6 else random.randrange(size)) for i in random.choices(range(size), k=2)}
    rates = tuple(tuple(magnitude(random, -0.6, 0.3, 1) * ((i, j) in places) for j in range(size)) for i in range(size))
    return Jump(rates, *_phase_type(random, spread, most), sign)


def _arrivals(random: Random, sign: int, most: int) -> Queue:
    """Poisson, renewal or Markovian, at speeds of 1 against the jumps."""
    if random.random() < 0.6:
        first, waits = _phase_type(random)
        size, rates = len(first), tuple(tuple(-sum(row) * chance for chance in first) for row in waits)
        queue = Queue(rows_of(size, lambda i, j: waits[i][j]), (Fraction(-sign),) * size, initial=first)
        return replace(queue, jumps=(Jump(rates, *_phase_type(random, most=most), sign),))
    return Queue(random_generator(random, 2), (Fraction(-sign),) * 2, jumps=(_jump(random, 2, sign),))


def _loaded(queue: Queue, loading: Fraction) -> Queue:
    """With a steady speed of 1 + `loading` times what the jumps bring."""
    speed = (queue.rates[0] - queue.drift) * (1 + loading)
    return replace(queue, rates=(rounded(speed, 12) if loading else speed,) * queue.size)


def _capped(random: Random, queue: Queue, chance: float) -> Queue:
    if random.random() >= chance:
        return queue
    inflow = tuple(max(ZERO, rate) for rate in queue.rates)
    return replace(queue, capacity=magnitude(random, -0.5, 1.3), inflow=inflow)


@family(3, "ruin")
def risk(random: Random) -> Queue:
    loading = random.choice([magnitude(random, -1, 0.3, 1)] * 3 + [magnitude(random, -8, -2, 1), ZERO, -ONE / 5])
    return _capped(random, _loaded(_arrivals(random, -1, 3), loading), 0.35)


@family(1, "ruin.probability", "ruin.time.?df", "ruin.deficit.sf", is_far=True)
def rich_insurer(random: Random) -> Queue:
    return _loaded(_arrivals(random, -1, 2), random.choice([ZERO, magnitude(random, -3, 0, 1)]))


@family(3, "before_jump", "after_jump", *_CURVES)
def workload(random: Random) -> Queue:
    spare = random.choice([magnitude(random, -0.7, 0.5, 1)] * 3 + [magnitude(random, -8, -1, 1)])
    return _capped(random, _loaded(_arrivals(random, 1, 3), spare), 0.35)


def _with_jumps(random: Random, queue: Queue, spread: float = 0.4) -> Queue:
    signs = random.choice([(1,), (-1,), (1, -1), (1, -1), (1, 1), (-1, -1)])
    jumps = [_jump(random, queue.size, sign, spread, 3 - len(signs)) for sign in signs]
    if random.random() < 0.1:
        jumps.append(replace(jumps[0], frequencies=rows_of(queue.size, lambda i, j: ZERO)))
    return replace(queue, jumps=tuple(jumps), initial=_law(random, queue.size) if random.random() < 0.3 else None)


def _layer(random: Random, size: int) -> Queue:
    return Queue(random_generator(random, size), signed(random, size))


@family(4, *_CURVES)
def two_way_jumps(random: Random) -> Queue:
    queue = _with_jumps(random, _layer(random, random.choice([1, 2, 2, 3])))
    queue = _capped(random, queue, 0.4 if queue.drift < 0 else 0.8)
    walls = ["at_empty"] + ["at_full"] * (queue.capacity is not None)
    queue = replace(queue, **{name: random_generator(random, queue.size) for name in walls if random.random() < 0.25})
    return with_switches(random, queue, 0.2)


@family(4, *_CURVES, "ruin", "after_jump")
def jumps_in_layers(random: Random) -> Queue:
    size = random.choice([1, 2, 2])
    return _with_jumps(random, stacked(random, [_layer(random, size) for _ in range(random.choice([2, 2, 3]))]))


@family(1, "level", "ruin", "*_jump", "loss")
def stiff_sizes(random: Random) -> Queue:
    queue = Queue(random_generator(random, 2, 2), (random_speed(random), -random_speed(random)))
    return _capped(random, _with_jumps(random, queue, spread=5), 0.6)


@family(1, "level", "ruin", "loss", *_CURVES)
def only_jumps(random: Random) -> Queue:
    size = random.choice([1, 2])
    return _capped(random, _with_jumps(random, Queue(random_generator(random, size), (ZERO,) * size)), 0.6)
