"""Functions of time on models that fool a contour, and each term of the bounds that keep it honest."""

import math
from dataclasses import replace
from fractions import Fraction as F

import flint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.balls import Balls
from fluidsym.numerics.bromwich import Bromwich
from fluidsym.numerics.inversion import Inverse
from fluidsym.numerics.proven import ProvenSolvers
from fluidsym.numerics.regions import Box, Delays, Exterior, Strip
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.periods import busy_period
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.spectral import Spectral

TWO = fs.two_state(1, 2, 1, 1)


def passage_density(level, t):
    """Of TWO, from the down phase. With u the time spent rising, the level is at 0 when u = (2 t - level) / 3."""
    rising = mp.mpf(2 * t - level) / 3
    product = mp.sqrt(rising * (t - rising))
    return level * mp.exp(-t) * mp.besseli(1, 2 * product) / (3 * product)


def round_trips(rate):
    """It turns at the walls, almost at once, and hardly ever between them."""
    slow = F(1, 1000)
    turns = {"at_empty": [[0, slow], [rate, 0]], "at_full": [[0, rate], [slow, 0]]}
    return models.queue([[0, slow], [slow, 0]], [1, -1], capacity=1, **turns)


def test_an_oscillation_above_every_rate_is_summed_or_refused():
    with pytest.raises(fs.LimitError, match="oscillation"):
        round_trips(100).solve().at_time("404.1", 0, 0).mean()


@pytest.mark.slow
def test_an_oscillation_that_is_affordable():
    """Turning only at the walls, the level at t is set by the waits there, whose sum is Erlang."""
    rate, t = 8, F(83, 4)
    queue = models.queue(
        [[0, 0], ["1e-40", 0]], [1, -1], capacity=1, at_empty=[[0, 0], [rate, 0]], at_full=[[0, rate], [0, 0]]
    )
    waits = {k: rate * number(t - k) for k in range(1, 21, 2)}
    full = sum(mp.exp(-mean) * mean ** (k - 1) / mp.factorial(k - 1) for k, mean in waits.items())
    assert_digits(queue.solve(10).at_time(t, 0, 0).prob_full(), full, 10)


@pytest.mark.slow
def test_an_oscillation_that_the_start_brings():
    weight, decay = F(250001, 250002 * 50), F(-1, 50)
    exponent = [[decay, 0, 0], [0, decay, 10], [0, -10, decay]]
    start = fs.InitialLaw([weight, weight, 0], exponent, [[0, 1], [0, 1], [0, 0]])
    assert_digits(fs.two_state(1, 2, 0.02, 0.01).solve(12).covariance(40, start=start), "1517.28028270092", 12)


@pytest.mark.parametrize(("level", "t"), [(400, 800), (400, 300), (2000, 3000)])
def test_a_high_start_against_the_bessel_density(level, t):
    assert_digits(TWO.solve_float().busy_period("down", level).pdf(t), passage_density(level, t), 8)


def test_tails_of_a_high_start_in_float64():
    with mp.workdps(20):
        tail = mp.quad(lambda t: passage_density(400, t), [800, 900, 1100, 1500, 2500])
    assert_digits(TWO.solve_float().busy_period("down", 400).sf(800), tail, 8)
    assert_digits(TWO.solve_float().busy_period("up", 600).cdf(600), "5.7894242845e-17", 8)


@pytest.mark.slow
def test_a_very_long_time():
    busy, t = TWO.solve(3).busy_period(), 10**15
    precise = TWO.solve(40).busy_period()
    asymptote = number(precise.tail_constant()) * mp.mpf(t) ** -1.5 * mp.exp(-number(precise.decay_rate()) * t)
    assert_digits(busy.sf(t), asymptote, 12)


@pytest.mark.parametrize(("level", "t"), [(2, 3), (400, 700)], ids=["series", "line"])
def test_enclosures_hold_the_bessel_density(level, t):
    ball = TWO.solve_enclosed(15).busy_period("down", level).pdf(t)
    with flint.ctx.workprec(400):
        assert ball.contains(flint.arb(str(passage_density(level, t))))
    assert ball.rel_accuracy_bits() > 50


@pytest.mark.parametrize("measure", ["at_time(2, 1, 0).pdf(2)", "at_time(90, 1).sf(3)", "busy_period(1, 2).cdf(5)"])
def test_enclosures_hold_the_digits(measure):
    queue = models.queue([[0, 1, 1], [2, 0, 1], [1, 1, 0]], [1, -1, -1], at_empty=[[0, 3, 0], [1, 0, 1], [2, 2, 0]])
    ball, value = fs.evaluate(queue.solve_enclosed(5), measure), fs.evaluate(queue.solve(28), measure)
    with flint.ctx.workprec(200):
        assert ball.overlaps(flint.arb(str(value), abs(float(value)) * 1e-27))


def density_function(balls, queue, phase, level):
    theory = Theory(queue._model, ProvenSolvers(balls, lambda _: doubling))
    return Inverse(balls, busy_period(theory, phase, F(level)).density)


SPOILED = {
    "aliasing": lambda line: replace(line, spacing=line.spacing * 2),
    "a weight that is not flat": lambda line: replace(line, cutoff=(line.cutoff + 3 * line.ceiling.frequency) / 4),
    "a kink that the weight sees": lambda line: replace(line, width=line.width / 2),
}


@pytest.mark.parametrize("fault", SPOILED)
def test_each_term_of_a_lines_bound_is_needed(fault):
    """Each line is spoilt in one way, so that one term of the bound has to account for a visible error."""
    with (balls := Balls(128)).active():
        t, contour = F(12), Bromwich(density_function(balls, TWO, 1, 8))
        contour.at(t, 1000)
        line = SPOILED[fault](contour._lines[0])
        error = abs(line.sum(t)[0] - flint.arb(str(passage_density(8, 12))))
        aliasing, (flatness, *kinks) = max(line.aliasing(t)), line.filtering(t)
        terms = dict(zip(SPOILED, (aliasing, flatness, max(kinks)), strict=True))
        size = balls.nats(error)
        assert error > 0 and size <= terms.pop(fault) <= line.error(t)
        assert size > min(terms.values())


def test_the_tail_of_the_series_is_needed_and_enough():
    with (balls := Balls(128)).active():
        expansion = density_function(balls, TWO, 1, 8).expansion
        expansion._nats = F(10)
        ball, true = expansion.at(F(12)), flint.arb(str(passage_density(8, 12)))
        assert ball.contains(true) and abs(ball.mid() - true) > 1e-25


@settings(max_examples=8)
@given(models.rational_queues(max_phases=4), st.integers(0, 2**20))
def test_bounds_hold_the_transform_by_eigenvectors(queue, seed):
    """Each region is sampled at its corner, where the transform is largest."""
    level, spectral, checked = F(1, 3), Spectral(queue, 30), 0
    with (balls := Balls(128)).active():
        function = density_function(balls, queue, seed % len(queue.rates), level)
        for frequency in (function.rate * k for k in (F(1, 2), 2, 64)):
            left, right = frequency / 64, frequency / 16
            for region in (
                Strip(left, right, frequency),
                Strip(left, right, frequency, Delays(left, F(2), F(1, 8))),
                Exterior(F(0), frequency, Delays(left)),
                Box(left, right, frequency * F(33, 32), frequency / 32),
            ):
                if (bound := function.bound(region)) is not None:
                    true = spectral.busy_lst(number(left) + 1j * number(frequency), seed % len(queue.rates), level)
                    assert abs(true) <= sum(map(math.exp, bound.values())) * (1 + 1e-12)
                    checked += 1
    assert checked >= 3


@pytest.mark.parametrize("frequency", [F(1, 2), F(2), F(100)])
def test_bounds_hold_left_of_the_axis(frequency):
    """Psi(s) solves Psi**2 - 3 (1 + s) Psi + 2 = 0, and a fall by x multiplies it by exp(x (Psi - 1 - s) / 2)."""
    left, level = F(-1, 8), 6
    s = number(left) + 1j * number(frequency)
    psi = min(mp.polyroots([1, -3 * (1 + s), 2]), key=abs)
    true = abs(psi * mp.exp(level * (psi - 1 - s) / 2))
    with (balls := Balls(128)).active():
        function = density_function(balls, TWO, 0, level)
        for region in (Strip(left, F(0), frequency), Box(left, F(0), frequency, F(0))):
            (size,) = function.bound(region).values()
            assert true <= math.exp(size) < 30 * true


def test_no_box_is_bounded_around_a_singularity():
    with (balls := Balls(128)).active():
        function = density_function(balls, TWO, 0, 0)
        assert function.bound(Box(F(-1, 10), F(1, 10), F(0), F(1, 100))) is None
        assert function.bound(Strip(F(-1, 10), F(1, 10), F(0))) is None
        (size,) = function.bound(Box(F(-1, 10), F(1, 10), F(1), F(1, 100))).values()
        assert abs(function.along(F(-1, 20), [F(1)])[0]) < math.exp(size) < 1
