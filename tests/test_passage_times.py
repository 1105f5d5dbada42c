"""Times to a level and out of an interval, laws as starts, and how a finite buffer forgets."""

from fractions import Fraction as F

import pytest
import sympy

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.layers import COIN, SWITCHES, assert_independent, bouncing, sticky, tower, valve

FEEDBACK = models.mixed(capacity=3, at_empty=models.FEEDBACK)


@pytest.mark.parametrize("queue", [FEEDBACK, sticky(), tower(**SWITCHES)], ids=["feedback", "infinite", "layers"])
@pytest.mark.parametrize(
    "measure",
    [
        "time_to_reach(target=3).mean()",
        "time_to_reach(target=1, phase=1).moment(k=2)",
        "time_to_reach(target='5/2', level=1, phase=2).lst(s=1+2j)",
        "time_to_reach(target=2, level='1/2', phase=0).lst(s='-1/1000')",
    ],
)
def test_the_time_to_reach_against_eigenvectors(queue, measure):
    assert_independent(queue, measure)


@pytest.mark.slow
@pytest.mark.parametrize(
    "queue, measure",
    [
        (models.textbook(), "time_to_reach(target=2, level=1).sf(x='1.7')"),
        (valve([2, -4]), "time_to_reach(target=2, level='1/2', phase=0).pdf(x='1.3')"),
        (models.textbook(), "escape(a=1, b=2).time(phase=0).sf(x='1.2')"),
        (models.textbook(), "escape(a=1, b=1).time(side='down').cdf(x='1.7')"),
        (models.textbook(capacity=2), "covariance(t='0.6')"),
        (valve([2, -4]), "correlation(t='0.2')"),
    ],
)
def test_functions_of_time_against_a_fourier_series(queue, measure):
    assert_independent(queue, measure, "inversion")


def test_the_mean_time_to_overflow_has_a_closed_form():
    """The means m from both phases differ by d, where d' = d / 2 + 3 / 2 and d(0) = 1, and m' = -1 - d going up."""
    b = sympy.Symbol("b", positive=True)
    mean = models.textbook().solve_exact().time_to_reach(b, phase=0).mean()
    assert sympy.simplify(mean - (8 * (sympy.exp(b / 2) - 1) - 2 * b)) == 0
    far = models.textbook(capacity=500).solve().time_to_reach(500, phase=0).mean()
    assert_digits(far, 8 * (mp.exp(250) - 1) - 1000, 29)


def test_a_straight_rise_through_two_layers_is_an_atom():
    time, straight = valve([2, -4]).solve(15).time_to_reach(3, phase=0), mp.exp(-2)
    assert_digits(time.cdf([2 - F(1, 10**20), 2]), [0, straight], 15)
    assert time.ppf([0, "0.01", "0.135", 1]) == [2, 2, 2, mp.inf]
    assert_digits(time.cdf(F(str(time.ppf("0.14")))), "0.14", 13)


def test_a_target_at_the_start_is_reached_at_once():
    time = tower().solve().time_to_reach(1, level=1, phase=1)
    assert (time.mean(), time.cdf(0), time.ppf(1)) == (0, 1, 0)


def test_a_target_beyond_a_closed_threshold_is_never_reached():
    solution = valve([0, -2]).solve()
    time = solution.time_to_reach(2, phase=0)
    assert (time.cdf([5, mp.inf]), time.lst(1), time.mean(), time.ppf("1e-9")) == ([0, 0], 0, mp.inf, mp.inf)
    assert_digits(solution.time_to_reach(1, phase=0).mean(), 8 * (mp.exp(0.5) - 1) - 2, 29)


def test_a_floor_that_holds_for_good_makes_the_time_defective():
    time = models.textbook(at_empty=[[0, 0], [0, 0]]).solve().time_to_reach(1, phase=0)
    reached = 1 / (2 * mp.exp(0.5) - 1)
    assert_digits([time.cdf(mp.inf), time.sf(mp.inf), time.mean()], [reached, 1 - reached, mp.inf], 29)
    assert time.ppf(["0.3", "0.44"]) == [1, mp.inf]


@pytest.mark.parametrize(
    "measure",
    [
        "time(phase=2).moment(k=3)",
        "time().mean()",
        "time(phase=1, side='up').lst(s=1+1j)",
        "time(side='down').lst(s=0)",
    ],
)
@pytest.mark.parametrize("ends", ["a=1, b=2", "a=0, b=1"])
def test_the_exit_time_against_eigenvectors(ends, measure):
    assert_independent(models.mixed(), f"escape({ends}).{measure}")


def test_the_two_sides_make_up_the_exit_time():
    escape = models.textbook().solve(15).escape(1, 2)
    both, up, down = (escape.time(0, side) for side in (None, "up", "down"))
    assert_digits(number(up.cdf(3)) + number(down.cdf(3)), both.cdf(3), 14)
    assert_digits([up.cdf(mp.inf), up.sf(mp.inf), up.mean()], [escape.up[0, 0], escape.down[0, 0], mp.inf], 14)
    assert_digits(both.mean(), escape.mean(0), 14)
    assert (both.ppf(0), down.ppf(0), up.ppf([0, "0.1", "0.9", 1])) == (0.5, 0.5, [2, 2, mp.inf, mp.inf])


def test_a_level_that_only_rises_leaves_within_a_bounded_time():
    time = fs.FluidQueue(COIN, [1, 2]).solve(15).escape(1, 2).time(0)
    assert time.ppf([0, "0.9", 1]) == [1, 2, 2]
    assert_digits(time.sf([2 - F(1, 10**20), 2]), [mp.exp(-2), 0], 14)


@pytest.mark.parametrize(
    "measure, law",
    [
        (lambda s, phase: s.busy_period(phase, 1).lst(1), [F(1, 2), F(1, 3), F(1, 6)]),
        (lambda s, phase: s.busy_period(phase, 0).mean(), [F(1, 2), F(1, 3), F(1, 6)]),
        (lambda s, phase: s.busy_period(phase, 1).peak.sf(1), [F(1, 2), F(1, 3), F(1, 6)]),
        (lambda s, phase: s.idle_period(phase).sf(1), [0, F(1, 4), F(3, 4)]),
        (lambda s, phase: s.cycle(phase).mean(), [0, F(1, 4), F(3, 4)]),
        (lambda s, phase: s.at_time("1/4", 1, phase).mean(), [F(1, 2), 0, F(1, 2)]),
        (lambda s, phase: s.time_to_reach(2, 1, phase).mean(), [F(1, 2), F(1, 3), F(1, 6)]),
        (lambda s, phase: s.escape(1, 1).time(phase, "up").lst(1), [F(1, 2), F(1, 3), F(1, 6)]),
        (lambda s, phase: s.escape(1, 1).mean(phase), [F(1, 2), F(1, 3), F(1, 6)]),
    ],
)
def test_a_law_as_the_start_mixes_its_phases(measure, law):
    solution = bouncing().solve(15)
    mixed = sum(number(share) * number(measure(solution, phase)) for phase, share in enumerate(law) if share)
    assert_digits(measure(solution, law), mixed, 14)


def test_a_law_may_name_its_phases():
    solution = fs.two_state(1, 2, 1, 1).solve()
    named = solution.time_to_reach(1, phase={"down": "3/4", "up": "1/4"}).mean()
    assert_digits(named, 8 * (mp.exp(0.5) - 1) - 2 + number(F(3, 4)), 29)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda s: s.time_to_reach(3), "target 3 is above the capacity 2"),
        (lambda s: s.time_to_reach(1, level=2), "below the level 2"),
        (lambda s: s.time_to_reach(-1), "target cannot be negative"),
        (lambda s: s.time_to_reach(1, phase=[0.5, 0.4]), "sum to"),
        (lambda s: s.time_to_reach(1, phase=[2, -1]), "cannot be negative"),
        (lambda s: s.at_time(1, phase=[1]), "phase"),
        (lambda s: s.idle_period([0.5, 0.5]).mean(), "cannot start in an up phase"),
        (lambda s: s.escape(1, 1).time(side="left"), "side must be"),
        (lambda s: s.psi_transform(1, weights=[1, -1]), "a weight cannot be negative"),
        (lambda s: s.busy_period().lst(-5), "diverges"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(fs.ModelError, match=message):
        call(models.textbook(capacity=2).solve())


@pytest.mark.parametrize("weights", [[1, 0, 2, "1/2", 0, 3], [0, 0, 1, 0, 0, 0]])
def test_weighted_time_against_eigenvectors(weights):
    assert_independent(models.mixed(), f"psi_transform(s=2+1j, weights={weights})")


@pytest.mark.parametrize("queue", [FEEDBACK, sticky(), tower(**SWITCHES)], ids=["feedback", "infinite", "layers"])
def test_the_covariance_between_any_walls(queue):
    assert_independent(queue, "covariance_transform(s=1+1j)")
    solution = queue.solve(15)
    assert_digits([solution.covariance(0), solution.correlation(0)], [solution.level.var(), 1], 14)


@pytest.mark.parametrize(
    "queue",
    [models.textbook(capacity=1), valve([2, -1], "1/2", capacity=1, on_full=[["1/2", "1/2"], [0, 1]])],
    ids=["plain", "layers"],
)
def test_the_decay_rate_in_a_finite_buffer_is_that_of_the_tail(queue):
    period = queue.solve(9).busy_period()
    early, late = map(number, period.sf([9, 10]))
    assert_digits(period.decay_rate(), mp.log(early / late), 7)


def test_the_decay_rate_falls_to_that_of_the_infinite_buffer():
    """The gap shrinks like the inverse square of the capacity."""
    limit = number(models.textbook().solve().busy_period().decay_rate())
    near, far = (number(models.textbook(capacity=b).solve(15).busy_period().decay_rate()) for b in (100, 200))
    assert 3.5 < (near - limit) / (far - limit) < 4
