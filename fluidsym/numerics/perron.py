"""The slowest decay of a generator with exits: minus its largest eigenvalue."""

from fluidsym.arithmetic.base import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UndecidedError
from fluidsym.model.graph import communicating_classes
from fluidsym.numerics.generator import Generator

_MAX_STEPS = 2_000


def slowest_decay(arithmetic: Rounded, generator: Generator) -> Scalar:
    """The rate at which exp(G x) decays. Repeated and complex eigenvalues do no harm."""
    classes = communicating_classes(generator.jumps.pattern())
    return min(_decay_of_class(arithmetic, generator.restricted(states)) for states in classes)


def _decay_of_class(arithmetic: Rounded, generator: Generator) -> Scalar:
    """Noda's inverse iteration. The smallest and the largest exit rate always bracket the answer."""
    removed = arithmetic.number(0)
    ones = arithmetic.ones(generator.size)
    for _ in range(_MAX_STEPS):
        least = arithmetic.number(min(generator.exit.entries()))
        removed += least
        generator = Generator(generator.jumps, generator.exit - ones * least)
        if generator.exit.is_within(16 * arithmetic.tolerance(), ones * removed):
            return removed
        lifetime = generator.sojourn @ ones
        generator = Generator(generator.jumps.times(lifetime.T).over(lifetime), ones.over(lifetime))
    raise UndecidedError("the iteration for the decay rate did not converge")
