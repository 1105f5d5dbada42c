"""Rewards over a busy period, above all with weights that are zero."""

import math
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.balls import Balls
from fluidsym.numerics.bromwich import Bromwich
from fluidsym.numerics.inversion import Inverse
from fluidsym.numerics.proven import ProvenSolvers
from fluidsym.numerics.regions import Box, Delays, Exterior, Strip
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.series import Ring
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.rewards import accumulated
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.layers import COIN
from tests.support.quadrature import laplace
from tests.support.second import STOPPING, nearly_weighted, rewarded_queue
from tests.support.spectral import Spectral

TWO = fs.two_state(1, 2, 1, 1)
# Phases 0 and 1 go up and down without weight, and phase 4 stands still without.
LINKED = [[0, 2, 1, 0, 1], [3, 0, 0, 1, 0], [1, 0, 0, 2, 0], [0, 1, 1, 0, 1], [1, 0, 1, 0, 0]], [1, -2, 1, -1, 0]
WEIGHTS = [0, 0, 1, 1, 0]


def weighted_psi(queue, s, weights):
    spectral = Spectral(queue, 60)
    spectral.T -= number(s, spectral.mp) * spectral.mp.diag(weights)
    return spectral.psi()


def test_the_volume_of_a_server_that_stops():
    volume = STOPPING.solve(50).busy_period(0).accumulated([2, 1, 1, 0])
    assert_digits(volume.lst("1/3"), "0.66966317277080048853933422045187565249877750117597787", 50)
    assert_digits(volume.mean(), "2.09518458960940150656568701780333588854029860987420347", 50)


@pytest.mark.parametrize("s", [F(1, 2), 1 + 2j, F(-1, 500), -0.002 + 1j])
@pytest.mark.parametrize("weights", [WEIGHTS, [1, 2, 3, 0.5, 1], [0, 0, 0, 0, 1]])
def test_psi_against_eigenvectors(s, weights):
    queue = models.queue(*LINKED)
    assert_digits(queue.solve(20).psi_transform(s, weights), weighted_psi(queue, s, weights), 15)


def test_psi_left_of_the_axis_ends_at_the_branch_point():
    """With weight on the down phase only, the roots of 3 + s - sqrt((3 + s)**2 - 8) meet at s = sqrt(8) - 3."""
    assert_digits(TWO.solve_enclosed(10).psi_transform("-0.171", [0, 1])[0, 0].mid().str(15, radius=False), "1.386", 2)
    with pytest.raises(fs.ModelError, match=r"needs Re s > -0\.1715"):
        TWO.solve().psi_transform("-0.172", [0, 1])


@pytest.mark.parametrize("last", [-2, -1, "-1/2"], ids=["falls", "zero drift", "rises"])
def test_psi_where_the_recurrent_phases_have_no_weight(last):
    queue = models.queue([[0, 1, 1, 0], [2, 0, 0, 1], [0, 0, 0, 1], [0, 0, 1, 0]], [1, -1, 1, last])
    slight = queue.solve(20).psi_transform(2, [1, 2, "1e-60", "1e-60"])
    assert_digits(queue.solve(20).psi_transform(2, [1, 2, 0, 0]), slight, 19)
    assert_digits(queue.solve_float().psi_transform(2, [1, 2, 0, 0]), slight, 8)
    assert queue.solve(20).psi_transform(-5, [0] * 4) == queue.solve(20).psi


def test_the_time_spent_rising_is_a_busy_period_with_jumps_down():
    """The queue M/M/1: the level rises at rate 1, and each fall is exponential with the mean 2."""
    t = sympy.Symbol("t", positive=True)
    density = sympy.sqrt(2) * sympy.exp(-3 * t / 2) * sympy.besseli(1, sympy.sqrt(2) * t) / t
    assert sympy.simplify(TWO.solve_exact().busy_period().accumulated([1, 0]).pdf(t) - density) == 0
    assert_digits(TWO.solve(20).busy_period().accumulated([1, 0]).pdf(3), density.subs(t, 3), 20)


@pytest.mark.slow
def test_what_goes_up_comes_down():
    """From the level 2, the volume that rises is that which falls, less 2. Their weights are zero on opposite sides."""
    period = models.queue(*LINKED).solve(14).busy_period(0, 2)
    risen, fallen = period.accumulated([1, 0, 1, 0, 0]), period.accumulated([0, 2, 0, 1, 0])
    assert_digits(risen.sf(1), fallen.sf(3), 13)
    period = models.queue(*LINKED).solve(14).busy_period(1, 2)
    assert_digits(period.accumulated([1, 0, 1, 0, 0]).atom(0), period.accumulated([0, 2, 0, 1, 0]).atom(2), 13)


def assert_is_the_limit_of_slight_weights(seed, spread):
    arguments, weights, phase, level = rewarded_queue(seed, spread)
    law = fs.FluidQueue(**arguments).solve(15).busy_period(phase, level).accumulated(weights)
    slight = nearly_weighted(arguments, weights).solve(15).busy_period(phase, level)
    assert_digits([law.lst(1 + 2j), law.mean()], [slight.lst(1 + 2j), slight.mean()], 13, zero=1e-18)


@pytest.mark.parametrize("seed", [0, 1, 2, 8])
def test_zero_weights_are_the_limit_of_slight_ones(seed):
    assert_is_the_limit_of_slight_weights(seed, 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 110))
def test_the_same_in_stiff_queues(seed):
    assert_is_the_limit_of_slight_weights(seed, 3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param({"capacity": 1}, marks=pytest.mark.slow),
        pytest.param({"thresholds": [{"level": 1, "rates": [-1, -2, 1, -1, 0]}]}, marks=pytest.mark.slow),
    ],
)
def test_the_tail_integrates_to_the_transform(options):
    law = models.queue(*LINKED, **options).solve(12).busy_period(0).accumulated(WEIGHTS)
    assert_digits(laplace(law.sf, 10, [0, 1, 2, 3]), (1 - number(law.lst(10))) / 10, 11)


@pytest.mark.slow
def test_an_atom_from_a_straight_fall_off_the_top():
    queue = fs.two_state(1, 1, "1/10", "1/10", capacity=1)
    law = queue.solve(15).busy_period().accumulated([0, 1])
    assert_digits(law.atom([0, "1/2", 1, 2]), [0, 0, mp.exp(-mp.mpf(1) / 5), 0], 15)
    assert law.ppf(0.5) == 1 and queue.solve_enclosed(8).busy_period().accumulated([0, 1]).ppf(0.5).contains(1)


def test_rewards_that_are_bounded_or_fixed():
    period = fs.FluidQueue(COIN, [-2, -1]).solve(12).busy_period(0, 1)
    assert period.accumulated([2, 1]).var() == 0 == period.accumulated([0, 0]).mean()
    law = period.accumulated([0, 1])
    assert (law.ppf(0), law.ppf(1), law.sf(1)) == (0, 1, 0)
    assert_digits(law.atom(0), mp.exp(-0.5), 12)
    assert_digits(law.cdf(F(str(law.ppf("0.99")))), "0.99", 10)


def test_a_period_that_never_ends_has_an_infinite_reward():
    law = fs.two_state(2, 1, 1, 1).solve(12).busy_period().accumulated([0, 0])
    assert (law.cdf(0), law.sf(7), law.lst(3), law.mean()) == (0.5, 0.5, 0.5, mp.inf)


def test_weight_in_transient_phases_only_at_zero_drift():
    """The reward is the stay in the first phase, although the period has no mean."""
    period = models.queue([[0, 2, 0], [0, 0, 1], [0, 1, 0]], [1, 1, -1]).solve(15).busy_period(0)
    law = period.accumulated([3, 0, 0])
    assert_digits([law.mean(), law.sf(3), period.mean()], [1.5, mp.exp(-2), mp.inf], 15)


@pytest.mark.slow
def test_float64_on_the_line_where_the_recurrent_phases_have_no_weight():
    """The first two phases are stiff, so the line is taken, with all its nodes in one batch."""
    generator = [[0, 20, 20, 0], ["1/30", 0, 7, 2], [0, 0, 0, 2], [0, 0, "1/10", 0]]
    queue, text = models.queue(generator, [3, -1, -1, -2]), "busy_period(0).accumulated(['1/100', 3, 0, 0]).pdf(1)"
    assert_digits(fs.evaluate(queue.solve_float(), text), fs.evaluate(queue.solve(10), text), 8)


def test_positive_weights_under_noise():
    period = fs.FluidQueue(COIN, [1, -2], variances=[1, 0]).solve(15).busy_period(0, 1)
    assert_digits(period.accumulated([2, 2]).lst(1), period.lst(2), 15)
    with pytest.raises(fs.UnsupportedError, match="zero is not offered for a queue with noise"):
        period.accumulated([1, 0]).mean()


def test_refusals():
    with pytest.raises(fs.ModelError, match="a weight cannot be negative"):
        TWO.solve().busy_period().accumulated([1, -1])
    stuck = fs.FluidQueue(COIN, [1, -2], capacity=1, at_full=[[0, 0], [1, 0]])
    with pytest.raises(fs.UnsupportedError, match="keep off 0 for good"):
        stuck.solve().busy_period().accumulated([0, 1]).mean()


def density_function(balls, queue, weights, phase, level):
    theory = Theory(queue._model, ProvenSolvers(balls, lambda _: doubling))
    return accumulated(theory, phase, F(level), tuple(map(F, weights))).density


@pytest.mark.slow
@settings(max_examples=3)
@given(st.sampled_from([None, 2]), st.integers(0, 4), st.sampled_from([1, 1000]))
def test_bounds_hold_the_transform(capacity, phase, haste):
    """With `haste`, a path turns thousands of times before it earns anything."""
    generator = [row.copy() for row in LINKED[0]]
    generator[0][1], generator[1][0] = 2 * haste, 3 * haste
    queue, checked = models.queue(generator, LINKED[1], capacity=capacity), 0
    law = queue.solve(10).busy_period(phase, 1).accumulated(WEIGHTS)
    with (balls := Balls(128)).active():
        function = Inverse(balls, density_function(balls, queue, WEIGHTS, phase, 1))
        frequency, left, right = 8 * function.rate, F(1, 2), F(1)
        regions = Strip(left, right, frequency, Delays(left, F(2))), Exterior(F(0), frequency, Delays(left, F(2)))
        bounds = [function.bound(region) for region in (*regions, Box(left, right, frequency + 1, F(1)))]
    for bound in filter(None, bounds):
        assert abs(law.lst(complex(left, frequency))) <= sum(map(math.exp, bound.values()))
        checked += 1
    assert checked >= 2


def test_the_bound_on_a_circle_holds_every_coefficient():
    with (balls := Balls(128)).active():
        density = density_function(balls, models.queue(*LINKED, capacity=1), WEIGHTS, 1, "1/2")
        function, horizon = Inverse(balls, density), F(3, 2)
        rate = function.rate
        sizes = function.bound(Exterior(-rate, 3 * rate, Delays(F(0), horizon, drops_late=True)))
        for delay, stack in density.series(Ring(balls, 12, horizon), rate).terms.items():
            largest = max(float(abs(entry)) / 3**k for k, entry in enumerate(stack.ravel()))
            assert largest * math.exp(-rate * delay.time) <= math.exp(sizes[delay.time])


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [None, 1])
def test_the_series_and_the_line_enclose_one_value(capacity):
    with (balls := Balls(96)).active():
        function = Inverse(balls, density_function(balls, models.queue(*LINKED, capacity=capacity), WEIGHTS, 1, 1))
        by_series, by_line = function.expansion.at(F(13, 2)), Bromwich(function).at(F(13, 2), 4000)
        assert by_series.overlaps(by_line) and min(by_series.rel_accuracy_bits(), by_line.rel_accuracy_bits()) > 30


def test_a_closed_form_tail_starts_at_the_chance_of_a_busy_start():
    assert TWO.solve_exact().busy_period(["1/4", "3/4"]).sf(0) == sympy.Rational(1, 4)
