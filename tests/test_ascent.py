"""The tail of a peak at many levels, against a slab for each."""

from fractions import Fraction as F
from unittest import mock

import pytest

import fluidsym as fs
from fluidsym.numerics import ascent
from tests.support.digits import assert_digits, mp

CYCLE = [[None, 2, 1], [1, None, 1], [2, 1, None]]
QUEUES = {
    "stiff": fs.FluidQueue([[None, 8000, 0], [0, None, F(20, 3)], [80, 0, None]], [3, -5, 2], capacity=F(1, 2)),
    "tiny entries": fs.FluidQueue([[None, 1, 1e-40], [3, None, 0], [0, 1e-30, None]], [1, -1, 1], capacity=3),
    "nearly zero drift": fs.two_state(1, 1, 1, 1 + F(1, 10**20), capacity=9),
    "a zero rate, no top": fs.FluidQueue(CYCLE, [1, -3, 0]),
    "thresholds": fs.FluidQueue(
        CYCLE,
        [2, -1, 1],
        capacity=3,
        thresholds=[fs.Threshold(1, rates=[1, -3, -1]), fs.Threshold(2, rates=[0, -1, -2])],
    ),
    "jumps": fs.FluidQueue(CYCLE, [1, -3, -1], capacity=2, jumps=[fs.Jump([1, 0, 2], fs.erlang(2, 5))]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", QUEUES)
def test_moments_of_the_peak(name):
    def moments():
        peak = QUEUES[name].solve_float().busy_period(0, F(1, 4)).peak
        return peak.mean(), peak.lst(1 + 2j)

    with mock.patch.object(ascent, "_MOST_CELLS", 0):
        by_slabs = moments()
    assert_digits(moments(), by_slabs, 11)
    assert_digits(QUEUES[name].solve(12).busy_period(0, F(1, 4)).peak.mean(), by_slabs[0], 11)


def test_every_digit_of_a_far_tail():
    # The tail of this peak is 1 / (2 exp(x / 2) - 1), whose 60th moment comes from levels near 120.
    peak = fs.two_state(1, 2, 1, 1).solve(30).busy_period().peak
    assert_digits(peak.moment(60), 2**60 * mp.factorial(60) * mp.polylog(60, mp.mpf(1) / 2), 30)
