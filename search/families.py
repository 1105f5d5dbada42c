"""The families of hard models without thresholds or switches. To add one, write a function under `@family`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from search.chains import Chain, Model
from search.models import ONE, ZERO, Queue, Row, Rows
from search.writing import magnitude, rounded


@dataclass(frozen=True)
class Family:
    """
    Args:
        share: how often it is drawn, relative to the others.
        focus: patterns of the measures that it is made to strain. A model's first question is one of those.
        is_far: whether starting levels are high and times are long.
        is_slow: whether every call takes seconds. A model then gets one question, and three times the limit.
    """

    name: str
    draw: Callable[[Random], Model]
    share: float
    focus: tuple[str, ...]
    is_far: bool
    is_slow: bool


FAMILIES: list[Family] = []
Drawing = Callable[[Random], Model]


def family(
    share: float, *focus: str, is_far: bool = False, is_slow: bool = False, among: list[Family] = FAMILIES
) -> Callable[[Drawing], Drawing]:
    def register(draw: Drawing) -> Drawing:
        among.append(Family(draw.__name__, draw, share, focus, is_far, is_slow))
        return draw

    return register


def rows_of(size: int, entry: Callable[[int, int], Fraction]) -> Rows:
    return tuple(tuple(ZERO if i == j else entry(i, j) for j in range(size)) for i in range(size))


def random_generator(random: Random, size: int, spread: float = 0.5, density: float = 0.6) -> Rows:
    """Irreducible, since it holds the cycle through all phases."""

    def entry(i: int, j: int) -> Fraction:
        return magnitude(random, -spread, spread) if j == (i + 1) % size or random.random() < density else ZERO

    return rows_of(size, entry)


def random_speed(random: Random) -> Fraction:
    return Fraction(random.choice(["1", "1", "1", "2", "3", "0.5", "1.3"]))


def random_rates(random: Random, size: int, still: int = 0) -> Row:
    signs = [1, -1, *[0] * still, *random.choices([1, -1], k=size - 2 - still)]
    random.shuffle(signs)
    return tuple(sign * random_speed(random) for sign in signs)


def random_size(random: Random) -> int:
    return random.choice([2, 3, 3, 4])


def plain_queue(random: Random, size: int, spread: float = 0.5, density: float = 0.6) -> Queue:
    return Queue(random_generator(random, size, spread, density), random_rates(random, size))


def _draining(queue: Queue) -> Queue:
    return replace(queue, rates=tuple(-rate for rate in queue.rates)) if queue.drift > 0 else queue


def _with_capacity(queue: Queue, capacity: Fraction) -> Queue:
    return replace(queue, capacity=capacity, inflow=tuple(rate - min(0, *queue.rates) for rate in queue.rates))


def walled(random: Random, queue: Queue, finite: float = 0.45, feedback: float = 0.25, spread: float = 1) -> Queue:
    """With a capacity or else stable, and with feedback, at the given chances."""
    if random.random() < feedback:
        queue = replace(queue, at_empty=random_generator(random, queue.size, spread))
    if random.random() >= finite:
        return _draining(queue)
    if random.random() < feedback:
        queue = replace(queue, at_full=random_generator(random, queue.size, spread))
    return _with_capacity(queue, magnitude(random, *random.choice([(-0.3, 1), (-0.3, 1), (1, 3), (-4, 0)])))


def _with_transient_phase(queue: Queue, rate: Fraction, target: int, leaving: Fraction) -> Queue:
    last = (*(leaving * (j == target) for j in range(queue.size)), ZERO)
    return Queue((*((*row, ZERO) for row in queue.generator), last), (*queue.rates, rate))


@family(3)
def mild(random: Random) -> Queue:
    return walled(random, plain_queue(random, random_size(random)))


@family(3)
def stiff(random: Random) -> Queue:
    spread = random.choice([2, 4, 8])
    queue = plain_queue(random, random_size(random), spread)
    if random.random() < 0.3:
        queue = replace(queue, rates=tuple(rate * magnitude(random, -4, 4, 1) for rate in queue.rates))
    return walled(random, queue, spread=spread)


@family(2, "busy_period.mean", "busy_period.moment", "busy_period.lst", "psi*", "level.*")
def cyclic(random: Random) -> Queue:
    size, speed = random.choice([3, 3, 4, 5]), random_speed(random)
    if random.random() < 0.5:
        return walled(random, plain_queue(random, size, density=0))
    # Equal rates and speeds make eigenvalues complex or repeated.
    cycle = rows_of(size, lambda i, j: Fraction(j == (i + 1) % size))
    return walled(random, Queue(cycle, (speed, *[-ONE] * (size - 1))), finite=0.3)


@family(2)
def zero_rates(random: Random) -> Queue:
    size = random.choice([3, 4])
    return walled(
        random, Queue(random_generator(random, size, 1), random_rates(random, size, random.randint(1, size - 2)))
    )


@family(2)
def transient_phases(random: Random) -> Queue:
    queue = _draining(plain_queue(random, random.choice([2, 2, 3])))
    rate, leaving = (
        random_speed(random) * random.choice([1, 1, -1, 0]),
        magnitude(random, *random.choice([(-1, 1), (-8, 8)])),
    )
    for _ in range(random.choice([1, 1, 2])):
        queue = _with_transient_phase(queue, rate, queue.size - 1, leaving)
    return walled(random, queue, feedback=0.5)


@family(2, "drift", "level.*", "psi*", "K*", "U*", "busy_period.m*")
def near_zero_drift(random: Random) -> Queue:
    queue = plain_queue(random, random_size(random))
    if random.random() < 0.3:
        queue = Queue(rows_of(2, lambda i, j: ONE), (ONE, -ONE))
    phase = random.choice(queue.phases("down"))
    rising = sum(queue.phase_law[i] * queue.rates[i] for i in queue.phases("up"))
    stretch = rising / (rising - queue.drift)
    rates = [rate * stretch if rate < 0 else rate for rate in queue.rates]
    rates[phase] *= 1 + random.choice([ZERO, Fraction("2e-16"), magnitude(random, -25, -2), magnitude(random, -9, -2)])
    if random.random() < 0.4:
        # As a program in float64 would give them, so that the drift may hang on their last bits.
        rates = [Fraction(repr(float(rate))) for rate in rates]
    return walled(random, replace(queue, rates=tuple(rates)))


@family(2)
def positive_drift(random: Random) -> Queue:
    queue = _draining(plain_queue(random, random_size(random)))
    queue = replace(queue, rates=tuple(-rate for rate in queue.rates))
    return _with_capacity(queue, magnitude(random, 0, 5)) if random.random() < 0.6 else queue


@family(3)
def feedback(random: Random) -> Queue:
    return walled(
        random, plain_queue(random, random_size(random)), finite=0.85, feedback=1, spread=random.choice([1, 3])
    )


@family(1.5)
def close_speeds(random: Random) -> Queue:
    speed = random_speed(random)
    rates = [
        speed,
        speed * (1 + magnitude(random, -9, -1, 1)),
        -random_speed(random),
        random_speed(random) * random.choice([1, -1]),
    ]
    size = random.choice([3, 4])
    return walled(random, Queue(random_generator(random, size), tuple(rates[:size])))


@family(0.5, "at_time.mean", "at_time.cdf", "at_time.sf", "at_time.prob_*", is_far=True)
def round_trips(random: Random) -> Queue:
    """The phase hardly changes inside, and turns at once at each wall, so the level is nearly periodic."""
    slow, fast = magnitude(random, -3.5, -2.3, 1), magnitude(random, 1.5, 2.5, 1)
    inside, at_empty, at_full = (((ZERO, a), (b, ZERO)) for a, b in ((slow, slow), (slow, fast), (fast, slow)))
    return _with_capacity(Queue(inside, (random_speed(random), -random_speed(random)), None, at_empty, at_full), ONE)


@family(1, "busy_period.pdf", "busy_period.cdf", "busy_period.sf", is_far=True)
def high_start(random: Random) -> Queue:
    return _draining(plain_queue(random, random.choice([2, 2, 2, 3])))


@family(0.3, "covariance", "correlation", is_far=True)
def slow_phases(random: Random) -> Queue:
    """The phase lasts long enough to carry the ripples of a starting density to the floor."""
    return _draining(Queue(rows_of(2, lambda i, j: magnitude(random, -2.3, -1.3)), random_rates(random, 2)))


@family(0.5, "busy_period.valley.mean", "busy_period.valley.moment", "busy_period.peak.mean")
def thin_layer(random: Random) -> Queue:
    """A brief phase that only the top leads to."""
    queue = Queue(random_generator(random, 2), (random_speed(random), -random_speed(random)))
    queue = _with_transient_phase(queue, -random_speed(random), 0, magnitude(random, 4, 7, 1))
    at_full = ((ZERO, ONE, magnitude(random, -0.5, 0.5)), *queue.generator[1:])
    return _with_capacity(replace(queue, at_full=at_full), magnitude(random, -0.3, 0.3))


@family(0.5, "busy_period.peak.moment", "busy_period.peak.var", "busy_period.moment", "level.moment")
def rare_phase(random: Random) -> Queue:
    """A rising phase that hardly ever starts, but lasts long enough to carry the higher moments."""
    order = random.randint(5, 40)
    leaving, entering = Fraction(1, 10**order), Fraction(1, 10 ** round(order * random.uniform(1.3, 1.9)))
    generator = ((ZERO, ONE, ZERO), (magnitude(random, 0.3, 1), ZERO, entering), (leaving, ZERO, ZERO))
    return Queue(generator, (-ONE, ONE, ONE))


def _chain_rates(random: Random, load: Fraction) -> Row:
    """Net rates whose drift is negative if stage 0 has probability 1 - load."""
    rising = random_speed(random)
    falling = rounded(rising * load / (1 - load) * (1 + magnitude(random, -1, 1)))
    return (-falling, *random.choice([[], [], [-random_speed(random)], [ZERO], [rising / 2]]), rising)


@family(1)
def single_steps(random: Random) -> Chain:
    death, load = magnitude(random, -0.5, 1), magnitude(random, -2, -0.3)
    rates = _chain_rates(random, load)
    forms = ["function", "birth_death_driven", *["mm1_driven"] * (len(rates) == 2), *["twins"] * (rates[-2] <= 0)]
    return Chain((death * load,), (death,), rates, form=random.choice(forms))


@family(0.7, "drift", "level.prob_empty", "level.mean", "stage_distribution", is_slow=True)
def batch_jumps(random: Random) -> Chain:
    batch, load = random.choice([2, 3, 8, 17, 32, 40, 64]), magnitude(random, -2, -0.6, 1)
    return Chain((ONE,), (rounded(batch / load),), _chain_rates(random, load), batch)


@family(0.7, "drift", "level.prob_empty", "level.mean", "stage_distribution")
def far_mode(random: Random) -> Chain:
    """The law falls over `gap` stages, and rises again to near its first height, or above it."""
    gap, ratio = random.randint(10, 150), Fraction(random.choice([4, 5, 10]))
    births = (*[ONE] * gap, *[ratio**2] * (gap + random.choice([-6, -3, -2, 1])), ONE)
    rates = (-magnitude(random, 0.3, 2), ONE)
    return Chain(births, (ratio,), rates, form=random.choice(["function", "birth_death_driven"]))
