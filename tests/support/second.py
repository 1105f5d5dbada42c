"""Random models for sojourn times, rewards and priorities, and their values by routes that share no code with them."""

import random
from fractions import Fraction as F

import numpy as np

import fluidsym as fs
from tests.support.digits import number
from tests.support.jumps import SIZES
from tests.support.spectral import Spectral

SLIGHT = F(1, 10**30)
# Its service rates are 0, 4, 1 and 1.
STOPPING = fs.FluidQueue([[0, 2, 1, 1], [1, 0, 1, 2], [2, 1, 0, 1], [1, 1, 3, 0]], [2, -3, 0, -1], inflow=[2, 1, 1, 0])


def random_generator(draw, size, spread=0, is_irreducible=True):
    """Its rates range over 2 * `spread` decades."""

    def rate():
        return F(draw.randint(1, 7), 3) * F(10) ** draw.randint(-spread, spread)

    rows = [[rate() if i != j and draw.random() < 0.5 else F(0) for j in range(size)] for i in range(size)]
    first = 0 if is_irreducible else draw.randrange(size)
    for i in range(size):
        rows[i][:first] = [F(0)] * first if i >= first else rows[i][:first]
        rows[i][i + 1 if i + 1 < size else first] = rate()
        rows[i][i] = F(0)
    return rows


def rewarded_queue(seed, spread=0):
    """The arguments of a queue, weights, a first phase and a level. Every kink lies at a multiple of 1/2."""
    draw = random.Random(seed)
    size = draw.choice([2, 3, 3, 4, 5])

    def generator():
        return random_generator(draw, size, spread, draw.random() < 0.8)

    def rates():
        return [draw.choice([-2, -2, -1, -1, 0, 1, 1, 2]) for _ in range(size)]

    def jump(direction):
        chances = [[F(draw.choice([0, 0, 0, 1]), 2) for _ in range(size)] for _ in range(size)]
        chances[draw.randrange(size)][draw.randrange(size)] = F(1, 3)
        return {"rates": chances, "size": draw.choice(SIZES), "direction": direction}

    arguments = {"generator": generator(), "rates": rates()}
    extras = {
        "thresholds": [{"level": 1, "rates": rates(), "generator": generator(), "at": generator()}],
        "jumps": list(map(jump, draw.choice([["up"], ["down"], ["up", "down"]]))),
    }
    if draw.random() < 0.5:
        arguments["capacity"] = 2
        extras |= {"at_full": generator(), "on_full": [[F(1, size)] * size] * size}
    arguments |= {name: value for name, value in extras.items() if draw.random() < 0.25}
    rising = [i for i, rate in enumerate(arguments["rates"]) if rate > 0]
    level = draw.choice([0, 0, 1, 2] if rising else [1, 2])
    weights = [draw.choice([0, 0, 1, 2]) for _ in range(size)]
    return arguments, weights, draw.randrange(size) if level else draw.choice(rising), level


def nearly_weighted(arguments, weights):
    """The queue whose time is the reward, with a slight weight in place of zero."""
    factors = np.array([F(weight) or SLIGHT for weight in weights], dtype=object)

    def slowed(part):
        scaled = {
            name: np.array(part[name], dtype=object) for name in ("generator", "rates", "at", "at_full") if name in part
        }
        return part | {name: (value.T / factors).T for name, value in scaled.items()}

    parts = {name: list(map(slowed, arguments[name])) for name in ("thresholds", "jumps") if name in arguments}
    return fs.FluidQueue(**slowed(arguments) | parts)


def served_queue(seed, spread=0):
    """The arguments of a queue whose server ignores the level, while the source may heed it in every way."""
    draw = random.Random(seed)
    sources, servers = draw.choice([(1, 2), (1, 3), (1, 4), (2, 1), (3, 1), (2, 2), (2, 2), (2, 3)])
    size, server = sources * servers, random_generator(draw, servers, spread, draw.random() < 0.85)
    service = np.tile([draw.choice([0, 1, 2, 2, 4, 4]) for _ in range(servers)], sources)

    def generator():
        own = np.kron(random_generator(draw, sources, spread), np.eye(servers, dtype=int))
        return own + np.kron(np.eye(sources, dtype=int), server)

    def flows():
        inflow = np.array([F(draw.choice([0, 0, 1, 2, 3, 5, 9]), 2) for _ in range(size)])
        return {"inflow": inflow, "rates": inflow - service}

    def jump(direction):
        return {"rates": [F(1, 4)] * size, "size": draw.choice(SIZES), "direction": direction}

    arguments = {"generator": generator(), **flows()}
    extras = {
        "thresholds": [{"level": 1, "generator": generator(), "at": generator(), **flows()}],
        "jumps": list(map(jump, draw.choice([["up"], ["down"], ["up", "down"]]))),
        "at_empty": random_generator(draw, size, spread),
        "on_empty": [[F(1, size)] * size] * size,
    }
    if draw.random() < 0.5:
        switch = np.kron(np.full((sources, sources), F(1, sources)), np.eye(servers, dtype=int))
        arguments["capacity"], extras = 2, extras | {"at_full": generator(), "on_full": switch}
    return arguments | {name: value for name, value in extras.items() if draw.random() < 0.25}


def priority_queue(seed, spread=0, load=F(3, 4)):
    draw = random.Random(seed)
    size, count = draw.choice([2, 3, 3, 4, 5]), draw.choice([2, 2, 3, 4])
    generator = random_generator(draw, size, spread, draw.random() < 0.85)
    inflows = [[F(draw.choice([0, 0, 0, 1, 2, 7]), 2) * (count - k) for _ in range(size)] for k in range(count)]
    for row in inflows:
        row[-1] += F(1, 7) * (draw.random() < 0.3 or not any(row))
    shape = [draw.choice([0, 1, 2]) for _ in range(size - 1)] + [1] if draw.random() < 0.25 else [1] * size
    law = fs.FluidQueue(generator, [0] * size).solve(40).phase_distribution
    offered = sum(p * sum(column) for p, column in zip(law, zip(*inflows, strict=True), strict=True))
    scale = F(str(offered / sum(p * b for p, b in zip(law, shape, strict=True)) + (offered == 0))) / load
    scale = scale.limit_denominator(int(10 / (1 - load)) ** 2 * 10 ** (2 * spread))
    return fs.PriorityFluidQueue(generator, inflows, [scale * b for b in shape])


class Tagged:
    """A drop in a queue of one layer, by the eigenvectors of the level that it finds and of the fluid ahead of it."""

    def __init__(self, queue, inflow, dps=100):
        self.level, self.queue = Spectral(queue, dps), queue
        self.mp, self.inflow = self.level.mp, [number(rate, self.level.mp) for rate in inflow]
        self.ahead = Spectral(
            fs.FluidQueue(queue.generator, [c - F(a) for c, a in zip(queue.rates, inflow, strict=True)])
        )
        self.ahead.mp.dps = dps
        self.terms, self.empty, self.full = self.level._solve()

    def departures(self, s, clock):
        """By phase, the rate at which drops leave, weighted by exp(-s times the integral of `clock` over the wait)."""
        mp, ahead, level, n = self.mp, self.ahead, self.level, self.level.n
        ahead.T = ahead.matrix(self.queue.generator) - s * ahead.mp.diag(clock)
        modes = ahead.modes()[len(ahead.up) :]
        ends = ahead.mp.inverse(ahead.rows(modes, ahead.down))
        rates = [self.empty.get(j, 0) * self.inflow[j] for j in range(n)]
        for k, (z, v) in enumerate(modes):
            weight = sum(p * (self.inflow[i] - level.c[i]) * v[i] * mp.exp(-z * level.b) for i, p in self.full.items())
            for rate, row in self.terms:
                weight += sum(row[i] * self.inflow[i] * v[i] for i in range(n)) * level._integral(rate - z, 0, level.b)
            for column, j in enumerate(ahead.down):
                rates[j] += weight * ends[k, column]
        return mp.matrix([rates])

    def sojourn_lst(self, s):
        ones = [1] * self.level.n
        return sum(self.departures(number(s, self.mp), ones)) / sum(self.departures(self.mp.mpf(10) ** -60, ones))

    def level_lst(self, s):
        """By phase, of the level of the drop's own class."""
        s = number(s, self.mp)
        return s * self.departures(s, self.inflow) * self.mp.inverse(s * self.mp.diag(self.inflow) - self.level.T)


def tagged_class(queue, index):
    service = queue.service if isinstance(queue.service, tuple) else [queue.service] * len(queue.generator)
    rates = [sum(column) - own for *column, own in zip(*queue.inflows[: index + 1], service, strict=True)]
    return Tagged(fs.FluidQueue(queue.generator, rates), queue.inflows[index])
