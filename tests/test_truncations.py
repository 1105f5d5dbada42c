"""Models built to hide something from a quadrature, a stopping rule or float64."""

from fractions import Fraction as F

import flint
import pytest

import fluidsym as fs
from fluidsym.arithmetic.arb import Arb
from fluidsym.arithmetic.balls import Balls
from fluidsym.errors import UndecidedError
from fluidsym.numerics import taylor
from fluidsym.numerics.quadrature import Outline, integrate
from fluidsym.numerics.roots import bracketed_root
from fluidsym.numerics.series import Ring
from fluidsym.numerics.sylvester import Sylvester, is_stable
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.spectral import Spectral


@pytest.mark.slow
def test_a_thin_layer_under_the_ceiling():
    jumps, at_full = [[0, 1, 0], [1, 0, 0], [200000, 0, 0]], [[0, 1, 1], [1, 0, 0], [200000, 0, 0]]
    queue = models.queue(jumps, [1, -1, -1], capacity=1, at_full=at_full)
    assert_digits(queue.solve_float().busy_period(0).valley.mean(), "0.216165710149970", 11)


@pytest.mark.parametrize("place", ["0", "1e-7", "1/3", "0.99999", "1"])
def test_a_step_cannot_hide_between_nodes(place):
    with (arithmetic := Arb(96)).active():
        width, height, middle = F(1, 10**9), F(1, 10**6), F(place)

        def function(x):
            return 1 + arithmetic.number(height) / (1 + arithmetic.exp(arithmetic.number((x - middle) / width)))

        value = integrate(arithmetic, function, Outline(), F(0), F(1))
    left, right = (mp.log1p(mp.exp(number(end / width))) for end in (middle, middle - 1))
    assert_digits(mp.mpf(value.mid().str(30, radius=False)), 1 + number(height * width) * (left - right), 22)


@pytest.mark.slow
def test_a_rare_slow_phase_sets_a_high_moment_of_the_peak():
    """It is entered with chance 1e-20 / 3, and adds an exponential height of mean 1e15."""
    queue = models.queue([[0, 1, 0], [4, 0, "1e-20"], ["1e-15", 0, 0]], [-1, 1, 1])
    assert_digits(queue.solve_float().busy_period(1).peak.moment(2), F(2 * 10**10, 3), 4)


@pytest.mark.slow
def test_the_transform_of_a_valley_is_that_in_a_high_buffer():
    valleys = (models.textbook(capacity=top).solve_float().busy_period().valley for top in (None, 60))
    assert_digits(*(valley.lst(1 + 2j) for valley in valleys), 10)


def test_moments_from_a_level_in_closed_form():
    queue = models.queue([[0, 1, 0], [0, 0, 1], [1, 0, 0]], [1, -1, -1])
    assert_digits(queue.solve_exact().busy_period(2, 5).mean(), "15.7636978486", 11)


@pytest.mark.parametrize("solve", ["solve", "solve_enclosed"])
def test_a_huge_mean_comes_back(solve):
    """Of the cycle, the share P(X = 0) is idle, and an idle period has mean 1."""
    queue = fs.two_state(2, 1, 1, 1, capacity=10**5)
    mean = getattr(queue, solve)(10).busy_period().mean()
    expected = 1 / number(queue.solve(20).level.prob_empty()) - 1
    assert_digits(mean if solve == "solve" else mp.mpf(mean.mid().str(15, radius=False)), expected, 10)


def test_a_flux_that_underflows():
    queue = models.queue([[0, 1, 1], [1, 0, 1], [1, 1, 0]], [2, 3, -1], capacity=1000)
    assert_digits(queue.solve_float().busy_period().lst(1), "0.1142457703", 9)
    assert_digits(queue.solve_float().idle_period().mean(), F(1, 2), 12)


@pytest.mark.parametrize(
    ("queue", "measure"),
    [
        (models.queue([[0, 1, 0], ["3.1", 0, "1e-47"], ["1e-36", 0, 0]], [-1, 1, 1]), "busy_period(1).tail_constant()"),
        (models.queue([[0, 1, 0], [2, 0, "1e-12"], [0, 0, 0]], [1, -1, 1]), "K"),
        (models.nearly_critical("1e-7"), "level.sf(1e9)"),
        (models.textbook(), "at_time(1e-9, 5, 0).var()"),
    ],
)
def test_float64_keeps_eight_digits(queue, measure):
    assert_digits(fs.evaluate(queue.solve_float(), measure), fs.evaluate(queue.solve(12), measure), 8)


@pytest.mark.parametrize("method", ["auto", "doubling"])
def test_a_small_entry_of_psi_that_a_long_excursion_feeds(method):
    """Phase 1 is rare and rises for 1e60; phase 3 follows it and falls for as long."""
    jumps = [[0, "1e-70", 4, "1e-72"], [0, 0, 0, "1e-60"], [1, 0, 0, 0], [0, 0, "1e-60", 0]]
    queue = models.queue(jumps, [1, 1, -1, -1])
    assert_digits(queue.solve(10, method=method).psi, Spectral(queue, 400).psi(), 10)


def test_the_integral_of_the_covariance_counts_a_rare_slow_phase():
    queue = models.queue([[0, 1, 0], [4, 0, "1e-150"], ["1e-40", 0, 0]], [-1, 1, 1])
    at_zero, near_zero = queue.solve(10).covariance_transform([0, "1e-60"])
    assert_digits(at_zero, near_zero, 10)
    assert at_zero > 1e9


def test_the_integral_of_the_covariance_from_a_start():
    start = fs.InitialLaw(["1/2"], [[-1]], [[0, 0, "1/2", 0, "1/2", 0]], [0, "1/4", "1/4", 0, 0, 0])
    assert_digits(*models.mixed(at_empty=models.FEEDBACK).solve(15).covariance_transform([0, "1e-20"], start), 15)


def test_a_start_is_checked_in_closed_form_too():
    for arguments, message in ((([1], [[-2]], [[1, 0]]), "total mass"), (([-1], [[1]], [[1, 0]]), "not negative")):
        with pytest.raises(fs.ModelError, match=message):
            models.textbook().solve_exact().covariance_transform(1, start=fs.InitialLaw(*arguments))


def test_a_sharp_corner_is_not_taken_for_a_root():
    def newton(x):
        return (-1, x + F(1, 2**200)) if x == 1 else ((x > 3) - (x < 3), F(3))

    assert bracketed_root(newton, F(1), (F(0), None), 100) == 3


def test_a_wide_ball_is_not_called_unstable():
    with (balls := Balls(64)).active():
        assert is_stable(balls, balls.column([flint.arb(-1, 1e-9)]))
        assert not is_stable(balls, balls.column([flint.arb(1, 1e-9)]))
        with pytest.raises((UndecidedError, ArithmeticError)):
            is_stable(balls, balls.column([-1, 1, 1, flint.arb("-1.000001", 1e-4)]).reshaped(2, 2))


class Coarse(Balls):
    """It rounds to 300 bits but cuts every series for 20, so that only a proof term can cover what is cut."""

    def __init__(self):
        super().__init__(20)

    def active(self):
        return Balls(300).active()


def holds(ball, true):
    return ball.contains(true) and abs(ball.mid() - true) > 1e-60


def test_the_remainder_of_a_sylvester_equation_is_needed():
    with (balls := Coarse()).active():
        solution = Sylvester(balls, balls.column([-1]), balls.column([-2])).solve(balls.ones(1))
        assert holds(solution.item(), flint.arb(1) / 3)


def test_the_tails_of_the_exponentials_are_needed():
    with (balls := Coarse()).active():
        step, true = balls.column([F(1, 8)]), flint.arb(0.125).exp()
        assert holds(sum(term.item() for term in taylor.taylor_terms(balls, step, balls.ones(1))), true)
        assert holds(taylor.taylor_polynomial(balls, step, 4).item(), true)
        series = Ring(balls, 2).series([balls.identity(2) / 8, balls.identity(2)]).exp()
        assert all(holds(series.coefficient(k).entries()[0], true) for k in (0, 1))


@pytest.mark.parametrize("measure", ["level.decay_rate()", "level.ppf(1)", "level.isf(0)"])
@pytest.mark.parametrize("capacity", [None, 5])
def test_a_layer_that_only_an_underflow_reaches(measure, capacity):
    """The level passes 3 with a chance near exp(-6000), and above it the tail is exp(-x / 2)."""
    above = fs.Threshold(3, generator=[[None, 1], [1, None]])
    queue = fs.FluidQueue([[None, 2000], [1, None]], [1, -2], thresholds=[above], capacity=capacity)
    expected = fs.evaluate(queue.solve(12), measure)
    assert fs.evaluate(queue.solve_float(), measure) == pytest.approx(float(expected), rel=1e-9)
    if measure == "level.decay_rate()":
        assert_digits(expected, "1/2", 12)
