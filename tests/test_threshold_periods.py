"""Periods, loss and the level at a time, under thresholds and switches."""

from fractions import Fraction as F

import pytest

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.layers import COIN, SWITCHES, assert_independent, bouncing, sticky, tower, valve

QUEUES = pytest.mark.parametrize("queue", [tower(**SWITCHES), bouncing()], ids=["layers", "one layer"])
TURN = [[0, 1], [1, 0]]


@QUEUES
@pytest.mark.parametrize(
    "measure",
    [
        *(
            "busy_period().moment(k=2)",
            "busy_period(level=1, phase=2).lst(s=1+2j)",
            "busy_period(level=2, phase=0).mean()",
        ),
        *("busy_period().lst(s='-1/100')", "busy_period().peak.sf(x=1)", "busy_period(level=1, phase=1).peak.cdf(x=1)"),
        *(
            "busy_period().peak.pdf(x='3/2')",
            "idle_period().lst(s=2)",
            "idle_period(phase=1).mean()",
            "cycle().lst(s=1)",
        ),
        *("cycle(phase=2).moment(k=2)", "idle_start()", "idle_start(n=2, initial=0)", "busy_start(n=3, initial=1)"),
        *("loss.rate()", "loss.probability()", "loss.volume.moment(k=2)", "loss.duration.lst(s=3)"),
        *("loss.episodes.pmf(k=2)", "loss.episodes.mean()"),
    ],
)
def test_against_eigenvectors(queue, measure):
    assert_independent(queue, measure)


@pytest.mark.slow
@pytest.mark.parametrize(
    "queue, measure",
    [
        (valve([-1, -3]), "at_time(t='1.3', level=1, phase=0).cdf(x='1/2')"),
        (valve([2, -4], capacity=2, on_full=TURN), "at_time(t='0.7', level='3/2').mean()"),
        (valve([1, -4], on_empty=[[1, 0], ["1/2", "1/2"]]), "at_time(t='0.7', level=1, phase=1).prob_empty()"),
        (valve([2, -4]), "busy_period(level='3/2', phase=0).sf(x='1.1')"),
        (valve([1, -4]), "cycle().pdf(x='0.9')"),
        (bouncing(), "loss.volume.sf(x='1/2')"),
    ],
)
def test_functions_of_time_against_a_fourier_series(queue, measure):
    assert_independent(queue, measure, "inversion")


def test_the_mean_peak_against_the_trapezoid_rule():
    assert_independent(valve([2, -4], capacity=2), "busy_period().peak.mean()", "quadrature")


def test_the_peak_has_an_atom_where_the_rise_stops():
    """Without the threshold, the peak passes x with the chance 1 / (2 exp(x / 2) - 1)."""
    peak, reached = valve([0, -2]).solve().busy_period().peak, 1 / (2 * mp.exp(0.5) - 1)
    assert_digits(peak.sf([1 - F(1, 10**40), 1]), [reached, 0], 29)
    assert peak.ppf([0, "0.57", "0.99", 1]) == [0, 1, 1, 1] and peak.ppf("0.56") < 1


def test_a_straight_fall_through_two_layers_is_an_atom():
    period = valve([1, -4]).solve().busy_period(1, 3)
    assert_digits(period.cdf([1 - F(1, 10**20), 1]), [0, mp.exp(-1)], 29)
    assert period.ppf([0, "0.1", "0.36", 1]) == [1, 1, 1, mp.inf]


def test_one_phase_empties_at_a_fixed_time():
    period = fs.FluidQueue([[0]], [-1], thresholds=[fs.Threshold(1, rates=[-2])]).solve().busy_period(0, 3)
    assert (period.mean(), period.var(), period.ppf([0, "1/2", 1]), period.sf(["1.9", 2])) == (2, 0, [2, 2, 2], [1, 0])
    assert period.peak.mean() == 3


def test_a_busy_period_that_passes_a_one_way_threshold_never_ends():
    period, passing = valve([-1, 2], capacity=2).solve().busy_period(0), 1 / (2 * mp.exp(0.5) - 1)
    assert_digits([period.sf(mp.inf), period.lst(0), period.mean()], [passing, 1 - passing, mp.inf], 29)
    assert period.ppf("0.57") == mp.inf


def test_a_switch_to_an_up_phase_makes_an_idle_period_of_length_0():
    solution = models.textbook(on_empty=[[1, 0], ["1/4", "3/4"]]).solve()
    idle = solution.idle_period()
    assert_digits([idle.cdf(0), idle.sf(2), idle.mean()], [F(1, 4), 3 * mp.exp(-2) / 4, F(3, 4)], 29)
    assert_digits([solution.cycle().mean(), solution.level.prob_empty()], [F(15, 4), F(1, 5)], 29)
    assert idle.ppf("1/4") == 0


def test_a_switch_to_a_down_phase_makes_no_episode_of_loss():
    loss = models.textbook(capacity=1, inflow=[3, 0], on_full=TURN).solve().loss
    assert (loss.rate(), loss.volume.mean(), loss.episodes.pmf(0), loss.episode(1).duration.sf(0)) == (0, 0, 1, 0)


def test_episodes_are_those_of_the_plain_queue_thinned_by_the_switch():
    """The top is hit with a chance of `first`, and again with one of `again`. Each stay lasts for a time Exp(1)."""
    loss = models.textbook(capacity=1, on_full=[["1/3", "2/3"], [0, 1]]).solve().loss
    first = 1 / (2 * mp.exp(0.5) - 1)
    again = 1 - first * mp.exp(0.5)
    kept = 1 / (3 - 2 * again)
    two = first * kept * again * kept
    assert_digits([loss.episodes.sf(0), loss.episodes.sf(1)], [first * kept, two], 29)
    assert_digits([loss.episode(2).volume.sf(3), loss.joint_duration_sf([1, 2])], [two * mp.exp(-3)] * 2, 29)
    assert_digits(loss.joint_volume_sf([1, 0]), two * mp.exp(-1), 29)


def test_rates_are_means_over_a_cycle():
    solution = tower(**SWITCHES).solve()
    cycle, loss = number(solution.cycle().mean()), solution.loss
    means = solution.idle_period().mean(), loss.duration.mean(), loss.volume.mean()
    rates = [solution.level.prob_empty(), solution.level.prob_full(), loss.rate()]
    assert_digits([number(mean) / cycle for mean in means], rates, 29)


def test_quantiles_of_the_level_at_a_time_find_the_threshold():
    level = sticky().solve(10).at_time("1/10", level=1, phase=2)
    assert level.ppf([0, "1/2", 1]) == pytest.approx([0.9, 1, 1.1], rel=1e-10)


def regulated(capacity=None):
    thresholds = [fs.Threshold(2, rates=[1, -4], inflow=[2, 0])] * (capacity is None or capacity > 2)
    return fs.FluidQueue(COIN, [1, -2], capacity=capacity, inflow=[3, 0], thresholds=thresholds)


@pytest.mark.parametrize("target", ["1e-9", "0.2"], ids=["above the threshold", "below it"])
def test_the_required_capacity_loses_what_was_asked(target):
    capacity = F(str(fs.required_capacity(regulated(), target, digits=25)))
    assert (capacity > 2) == (target == "1e-9")
    assert_digits(regulated(capacity).solve().loss.probability(), target, 22)
    assert_independent(regulated(capacity), "loss.probability()")


def test_the_required_capacity_under_a_switch():
    options = {"inflow": [3, 0], "on_full": [["1/3", "2/3"], [0, 1]], "on_empty": TURN}
    capacity = F(str(fs.required_capacity(models.textbook(capacity=1, **options), "1e-6", digits=25)))
    assert_digits(models.textbook(capacity=capacity, **options).solve().loss.probability(), "1e-6", 22)


def test_a_fall_from_a_threshold_goes_on_below_it():
    queue = fs.FluidQueue([[0]], [-1], thresholds=[fs.Threshold(1, rates=[-3])])
    assert_digits(queue.solve().at_time("3/10", level=1).mean(), F(7, 10), 29)


def test_a_rest_on_the_floor_delays_a_rise_that_never_ends():
    level = fs.FluidQueue([[None, 0], [3, None]], [2, -3]).solve(12).at_time(1, phase=1)
    assert_digits([level.prob_empty(), level.mean()], [mp.exp(-3), 2 - 2 * (1 - mp.exp(-3)) / 3], 12)
    assert level.ppf([0, 1]) == [0, 2]


def test_the_peak_of_a_level_that_never_rises_is_its_start():
    assert valve([-1, -3]).solve().busy_period(0, 2).peak.ppf([0, 1]) == [2, 2]


def test_a_level_that_ends_on_a_threshold_has_a_finite_peak():
    assert valve([-1, 0], below=[2, 2]).solve().busy_period(1, 2).peak.sf(2) == 0


def test_a_trap_that_the_start_never_meets_plays_no_part():
    queue = fs.FluidQueue([[None, 1], [0, None]], [0, -3], capacity=2, thresholds=[fs.Threshold(1, rates=[2, 2])])
    assert_digits(queue.solve().busy_period(0, "1/2").mean(), F(7, 6), 29)


@pytest.mark.parametrize(
    "queue, measure",
    [
        (valve([-1, 2], capacity=2), "loss.volume.mean()"),
        (valve([-1, 2], capacity=2), "busy_start(2, 0)"),
        (valve([-1, 2], capacity=2), "idle_start(2, 0)"),
        (valve([-1, 2], capacity=2), "busy_period(0).decay_rate()"),
        (valve([1, -2], below=[0, 0]), "busy_period(0, 1/2).peak.sf(1)"),
        (valve([1, -4], at_empty=[[0, 0], [0, 0]]), "idle_period(1).mean()"),
        (valve([1, -4], at_empty=[[0, 0], [0, 0]]), "cycle(1).mean()"),
    ],
)
def test_what_is_not_offered_where_the_level_can_be_trapped(queue, measure):
    with pytest.raises(fs.UnsupportedError):
        fs.evaluate(queue.solve(), measure)
