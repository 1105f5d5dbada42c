"""Poisson's equation for the level of a stable queue with an infinite buffer."""

from functools import partial

from fluidsym.numerics.generator import Generator
from fluidsym.theory.queue import Theory


class Excess:
    """g(x), the integral of E[X(t) | X(0) = x] - m over all t, by starting phase and up to a constant.

    With m the stationary mean, it solves T g + C g' = m - x. So for x > 0,

        g(x) = p0 + p1 x + p2 x**2 + [Psi; I] exp(U x) w

    where the p are `coefficients`, and the wall at 0 fixes w, which is `falling`.
    """

    def __init__(self, theory: Theory) -> None:
        phases, queue, psi = theory.phases, theory.stationary, theory.processes[0].passage.psi
        ones, mean = theory.arithmetic.ones(phases.size), theory.level(None).moment(1)
        deviation = partial(phases.generator.deviation, phases.distribution)
        square = ones / (-2 * phases.drift)
        # Each multiple of `ones` is chosen so that the equation of the next lower power has a solution.
        linear = deviation(phases.rates.times(square) * 2 + ones)
        linear = linear + ones * ((mean - (phases.distribution @ phases.rates.times(linear)).item()) / phases.drift)
        constant = deviation(phases.rates.times(linear) - ones * mean)
        self.coefficients = [constant, linear, square]

        floor, (stop,) = theory.buffer.floor, queue.stops
        head_start = constant[phases.up, :] - psi @ constant[phases.down, :]
        source = stop.rising @ head_start - phases.indicator(floor.resting)[stop.phases, :] * mean
        on_floor = Generator(queue.chain.local[0]).deviation(queue.weights[0], source)
        self.falling = stop.from_above @ on_floor - constant[phases.down, :]
        rising = constant[phases.up, :] + psi @ self.falling
        self.at_zero = floor.spread @ on_floor[: len(floor.resting), :] + floor.leaving @ rising
