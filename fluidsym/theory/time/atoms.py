"""The atoms of a law in time: what is left of each delayed term of its transform as s grows."""

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.series import Ring
from fluidsym.theory.time.delays import NearInfinity
from fluidsym.theory.time.inversion import TimeFunction


def atoms_up_to(density: TimeFunction, horizon: Exact) -> dict[Exact, Scalar]:
    """By time tau, the constant of the series behind exp(-(s + L) tau), times exp(-L tau). Nothing is truncated."""
    process, arithmetic = density.buffer.process, density.buffer.process.arithmetic
    process.solvers.require_digits("an atom away from 0")
    if process.phases.noisy:
        raise UnsupportedError("an atom away from 0 is not offered for a queue with noise")
    rate = process.solvers.as_point(density.fastest_rate)
    series = density.formula(NearInfinity(process, rate, Ring(arithmetic, 2, horizon)))
    constants = ((delay.time, stack[0, 0, 0]) for delay, stack in series.terms.items())
    return {
        time: constant * arithmetic.exp(-arithmetic.number(rate) * arithmetic.number(time))
        for time, constant in constants
        if not arithmetic.is_zero(constant)
    }


def atom_at(density: TimeFunction, t: Exact) -> Scalar:
    masses = (mass for time, mass in atoms_up_to(density, t).items() if sign(time - t) == 0)
    return sum(masses, density.buffer.process.arithmetic.number(0))
