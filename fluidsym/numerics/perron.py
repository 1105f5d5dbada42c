"""The slowest decay of a generator with exits: minus its largest eigenvalue."""

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UndecidedError
from fluidsym.model.graph import communicating_classes
from fluidsym.numerics.generator import Generator

_MAX_STEPS = 2_000


def slowest_decay(arithmetic: Rounded, generator: Generator) -> Scalar:
    """The rate at which exp(G x) decays. Repeated and complex eigenvalues do no harm."""
    classes = communicating_classes(generator.jumps.pattern())
    return min(perron_pair(arithmetic, generator.restricted(states))[0] for states in classes)


def perron_pair(arithmetic: Rounded, generator: Generator) -> tuple[Scalar, Matrix]:
    """The rate r and a positive column v with G v = -r v, for an irreducible G. Exits may be negative.

    Noda's inverse iteration. The smallest and the largest exit rate always bracket r.
    """
    removed = scale = arithmetic.number(0)
    vector = ones = arithmetic.ones(generator.size)
    for _ in range(_MAX_STEPS):
        least = arithmetic.number(min(generator.exit.entries()))
        removed, scale = arithmetic.difference(least, -removed), scale + abs(least)
        generator = Generator(generator.jumps, generator.exit - ones * least)
        if generator.exit.is_within(16 * arithmetic.tolerance(), ones * scale):
            arithmetic.expect_loss(arithmetic.log2(scale) - arithmetic.log2(removed) if scale > 0 else 0)
            return removed, vector
        lifetime = generator.sojourn @ ones
        vector = vector.times(lifetime) / lifetime.largest()
        generator = Generator(generator.jumps.times(lifetime.T).over(lifetime), ones.over(lifetime))
    raise UndecidedError("the iteration for the largest eigenvalue did not converge")
