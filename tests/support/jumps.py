"""Random queues with jumps, and the same queues with very steep slopes in place of the jumps."""

import random
from fractions import Fraction as F

import numpy as np

import fluidsym as fs

STEEP = 10**30
SIZES = [
    fs.exponential(2),
    fs.erlang(2, 3),
    fs.hyperexponential(["1/4", "3/4"], [1, 5]),
    fs.PhaseType(["1/3", "2/3"], [[-4, 3], [1, -2]]),
]


def random_arguments(seed):
    """For `FluidQueue`: one to three phases, with any of the features that jumps must work with."""
    draw = random.Random(seed)
    size = draw.choice([1, 2, 2, 3])

    def generator():
        return [[0 if i == j else F(draw.randint(1, 6), 2) for j in range(size)] for i in range(size)]

    def rates():
        return [draw.choice([-3, -1, -1, 0, 1, 2]) for _ in range(size)]

    def switch():
        return [[F(1, size)] * size] * size

    def jump(direction):
        chances = [[F(draw.choice([0, 0, 1, 3]), 2) for _ in range(size)] for _ in range(size)]
        chances[draw.randrange(size)][draw.randrange(size)] = 1
        return fs.Jump(chances, draw.choice(SIZES), direction)

    directions = draw.choice([["up"], ["down"], ["up", "down"]])
    arguments = {"generator": generator(), "rates": rates(), "jumps": list(map(jump, directions)), "inflow": [3] * size}
    extras = {"at_empty": generator(), "on_empty": switch()}
    extras["thresholds"] = [{"level": 1, "rates": rates(), "generator": generator()}]
    if draw.random() < 0.6:
        arguments["capacity"] = 3
        extras |= {"at_full": generator(), "on_full": switch()}
    return arguments | {name: value for name, value in extras.items() if draw.random() < 0.3}


def steep(arguments):
    """With a phase for each stage of a jump and each phase that it ends in. It switches no phase at the walls."""
    size, jumps = len(arguments["rates"]), arguments["jumps"]
    copies = [(jump, j) for jump in jumps for j in range(size) if any(row[j] for row in jump.rates)]
    slopes = [STEEP * (1 if jump.direction == "up" else -1) for jump, _ in copies for _ in jump.size.initial]

    def generator(among):
        matrix, first = np.full((size + len(slopes),) * 2, F(0), dtype=object), size
        matrix[:size, :size] = among
        for jump, j in copies:
            S, stages = np.array(jump.size.generator), slice(first, first := first + len(jump.size.initial))
            matrix[:size, stages] = np.outer([row[j] for row in jump.rates], jump.size.initial)
            matrix[stages, stages], matrix[stages, j] = S * STEEP, -S.sum(axis=1) * STEEP
        np.fill_diagonal(matrix, 0)
        return matrix

    def layer(own):
        return own | {"generator": generator(own["generator"]), "rates": [*own["rates"], *slopes]}

    plain = layer({name: value for name, value in arguments.items() if name != "jumps"})
    plain |= {name: generator(arguments[name]) for name in ("at_empty", "at_full") if name in arguments}
    plain["inflow"] = [*arguments["inflow"], *(max(slope, 0) for slope in slopes)]
    plain["thresholds"] = list(map(layer, arguments.get("thresholds", [])))
    return fs.FluidQueue(**plain)
