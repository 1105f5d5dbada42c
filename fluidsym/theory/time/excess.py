"""Poisson's equation for the level of a stable queue with an infinite buffer."""

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.numerics.generator import Generator
from fluidsym.theory.queue import Theory


def _deviation(generator: Generator, law: Matrix, source: Matrix) -> Matrix:
    """A column v with G v + source = 0, where `source` has mean zero under the stationary `law` of G."""
    weights = law.entries()
    others = generator.others([max(law.support(), key=weights.__getitem__)])
    return (generator.restricted(others).sojourn @ source[others, :]).T.placed(others, generator.size).T


class Excess:
    """g(x), the integral of E[X(t) | X(0) = x] - m over all t, by starting phase and up to a constant.

    With m the stationary mean, it solves T g + C g' = m - x. So for x > 0,

        g(x) = p0 + p1 x + p2 x**2 + [Psi; I] exp(U x) w

    where the p are `coefficients`, and the wall at 0 fixes w, which is `falling`.
    """

    def __init__(self, theory: Theory) -> None:
        phases, queue, psi = theory.phases, theory.stationary, theory.passage.psi
        ones, mean = theory.arithmetic.ones(theory.model.size), theory.level(None).moment(1)
        square = ones / (-2 * phases.drift)
        # Each multiple of `ones` is chosen so that the equation of the next lower power has a solution.
        linear = _deviation(phases.generator, phases.distribution, phases.rates.times(square) * 2 + ones)
        linear = linear + ones * ((mean - (phases.distribution @ phases.rates.times(linear)).item()) / phases.drift)
        constant = _deviation(phases.generator, phases.distribution, phases.rates.times(linear) - ones * mean)
        self.coefficients = [constant, linear, square]

        resting, downs = queue.resting_empty, len(phases.down)
        head_start = constant[phases.up, :] - psi @ constant[phases.down, :]
        source = phases.at_empty.jumps[resting, phases.up] @ head_start - ones[resting, :] * mean
        at_rest = _deviation(queue.boundary_chain, queue.empty[:, resting], source)
        self.falling = at_rest[:downs, :] - constant[phases.down, :]
        rising = constant[phases.up, :] + psi @ self.falling
        self.at_zero = phases.spread(resting) @ at_rest + phases.spread(phases.up) @ rising
