"""The level at time t, and the covariance."""

import math
from fractions import Fraction as F

import pytest

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.quadrature import integrate, laplace
from tests.support.spectral import Spectral

JUMPS = [[0, 1, 1], [2, 0, 1], [1, 1, 0]]
FEEDBACK = [[0, 3, 0], [1, 0, 1], [2, 2, 0]]
QUEUES = {
    "two speeds down": models.queue(JUMPS, [2, -1, -2], at_empty=FEEDBACK),
    "paused, finite": models.queue(JUMPS, [2, -1, 0], capacity=2, at_empty=FEEDBACK, at_full=FEEDBACK),
}


def test_unit_rates_against_gs_equation_8():
    jumps, rates, t, x = [[0, 1, 2], [2, 0, 1], [1, 1, 0]], [1, -1, -1], mp.mpf(3) / 2, mp.mpf(2) / 3
    queue = models.queue(jumps, rates)
    P = mp.eye(3) + mp.matrix([[int(q) for q in row] for row in queue.generator]) / 3
    xi = list(mp.lu_solve(mp.matrix([*(P.T - mp.eye(3)).tolist()[:2], [1, 1, 1]]), mp.matrix([0, 0, 1])))
    total, previous = 0, []
    for n in range(60):
        moved = [mp.matrix([row]) * P for row in previous]
        rows = [[moved[k - 1][0] if k else 0, xi[1], xi[2]] for k in range(n + 1)]
        for k in reversed(range(n)):
            rows[k][1:] = [(rows[k + 1][j] + moved[k][j]) / 2 for j in (1, 2)]
        weights = [mp.binomial(n, k) * (x / t) ** k * (1 - x / t) ** (n - k) for k in range(n + 1)]
        total += mp.exp(-3 * t) * (3 * t) ** n / mp.factorial(n) * mp.fdot(weights, map(sum, rows))
        previous = rows
    assert_digits(queue.solve(30).at_time("3/2").cdf("2/3"), total, 30)
    assert_digits(queue.solve_float().at_time("3/2").sf("2/3"), 1 - total, 10)


@pytest.mark.parametrize("name", QUEUES)
def test_mean_and_atom_have_the_right_transforms(name):
    queue, s, breaks = QUEUES[name], 10, [F(k, 2) for k in range(10)]
    solution, spectral = queue.solve(16), Spectral(queue)

    def over_time(measure):
        return lambda times: [getattr(solution.at_time(t, 1, 0), measure)() for t in times]

    assert_digits(laplace(over_time("mean"), s, breaks), spectral.mean_transform(s, 1, 0), 15)
    assert_digits(laplace(over_time("prob_empty"), s, breaks), spectral.payoff(s, 1, 0, at_zero=1), 12)


@pytest.mark.slow
@pytest.mark.parametrize("name", QUEUES)
def test_the_law_at_one_time_is_consistent(name):
    law = QUEUES[name].solve(12).at_time("1/2", level="1/4", phase=1)
    breaks = [0, F(1, 4), F(1, 2), F(3, 4), F(5, 4)]
    assert_digits(integrate(law.sf, breaks, lambda x: 2 * x), law.moment(2), 12)
    assert_digits(1 - 3j * integrate(law.sf, breaks, lambda x: mp.exp(-3j * x)), law.lst(3j), 12)
    assert_digits(integrate(law.pdf, breaks[-2:]), law.sf(F(3, 4)), 12)
    assert_digits(number(law.cdf(0.3)) + law.sf(0.3), 1, 12)
    assert_digits(law.cdf(law.ppf(0.9)), 0.9, 11)


def test_jumps_of_the_cdf():
    solution, tiny = QUEUES["two speeds down"].solve(25), F(1, 10**40)
    rising, falling = solution.at_time(1, 3, phase=0), solution.at_time(1, 3, phase=1)
    assert [rising.cdf(5), rising.sf(5), rising.cdf(1 - tiny), rising.cdf(1), rising.prob_empty()] == [
        1,
        0,
        0,
        0,
        0,
    ]
    assert_digits(rising.sf(5 - tiny), mp.exp(-2), 25)
    assert_digits(number(falling.cdf(2)) - falling.cdf(2 - tiny), mp.exp(-3), 23)
    assert [rising.ppf(0.95), rising.ppf(0), rising.ppf(1)] == [5, 1, 5]
    now = solution.at_time(0, 2, 0)
    assert [now.mean(), now.var(), now.cdf(2), now.cdf(1), now.prob_empty()] == [2, 0, 1, 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("name", QUEUES)
def test_the_level_becomes_stationary(name):
    solution = QUEUES[name].solve(10)
    late = solution.at_time(10**5, 1, 0)
    assert_digits([late.mean(), late.sf(1)], [solution.level.mean(), solution.level.sf(1)], 10)


def test_covariance_of_two_phases_is_that_of_em():
    def rho(s):
        root = mp.sqrt(9 * (1 + s) ** 2 - 8)
        return (-4 - 37 * s + 15 * s**2 * (s + 3) * (2 * s + 3) + (s + 4) * root) / (15 * s**3 * (s + 2) * (2 * s + 5))

    solution = models.textbook().solve()
    for s in (1, 2 + 3j, F(-1, 50)):
        assert_digits(solution.covariance_transform(s), rho(number(s)) * 15 / 4, 30)
    assert_digits(solution.covariance_transform(0), rho(mp.mpf("1e-35")) * 15 / 4, 30)
    with mp.workdps(60):
        assert_digits(solution.correlation([0, 2, -2]), [1, *[mp.invertlaplace(rho, 2, method="dehoog")] * 2], 25)


def test_covariance_from_a_matrix_exponential_start():
    """The start is an atom of 1/4 in phase 1, and an exponential level of mean 1/2 in phase 0."""
    queue, s = QUEUES["two speeds down"], 12
    start, spectral = fs.InitialLaw(["3/2"], [[-2]], [[1, 0, 0]], at_zero=[0, "1/4", 0]), Spectral(queue, 30)
    solution, mean = queue.solve(15), F(3, 8)

    def conditional(levels):
        return [spectral.mean_transform(s, level, 0) for level in levels]

    expected = integrate(conditional, [0, 1, 5, 24], lambda x: (x - number(mean)) * 3 * mp.exp(-2 * x) / 2)
    expected -= number(mean) / 4 * spectral.mean_transform(s, 0, 1)
    assert_digits(solution.covariance_transform(s, start=start), expected, 15)
    assert_digits(laplace(lambda t: solution.covariance(t, start), s, [0, 1, 2, 4]), expected, 15)


def test_a_stationary_start_gives_the_stationary_correlation():
    start = fs.InitialLaw(["1/4"], [["-1/2"]], [[1, "1/2"]], at_zero=[0, "1/4"])
    solution = models.textbook().solve(20)
    assert_digits(solution.correlation(3, start=start), solution.correlation(3), 20)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1], [[-2]], [[1, 0]]), "total mass 0.5"),
        (([1], [[2]], [[1, 0]]), "not negative"),
        (([1], [[-1]], [[1, 0, 0]]), "3 phases"),
        (([1, 1], [[-1]], [[1, 0]]), "2 x 2"),
    ],
)
def test_bad_starts(arguments, message):
    with pytest.raises(fs.ModelError, match=message):
        models.textbook().solve().covariance(1, start=fs.InitialLaw(*arguments))


@pytest.mark.slow
def test_a_slow_phase_process_dominates_the_branch_point():
    slow = fs.superpose(fs.two_state(1, 9, 5, 1), fs.two_state(1, 1, "0.1", "0.1")).solve_float()
    with pytest.raises(fs.UnsupportedError, match="not the dominant"):
        slow.correlation_tail_constant()
    assert_digits(slow.covariance(410) / slow.covariance(400), math.exp(-2), 8)


@pytest.mark.parametrize(
    "below, above, ends",
    [([1, -2], [-1, -3], [0.5, 1]), ([-1, -2], [2, -3], [0.5, 0.75]), ([1, 2], [2, 3], [1.5, 1.75])],
)
def test_the_level_leaves_a_threshold_that_it_starts_on(below, above, ends):
    queue = fs.FluidQueue([[0, 1], [1, 0]], below, thresholds=[fs.Threshold(1, rates=above)])
    assert queue.solve().at_time(0.25, level=1, phase=1).ppf([0, 1]) == ends


def test_a_support_ends_with_the_layers_that_are_visited():
    def solved(below, above):
        return fs.FluidQueue([[0, 1], [1, 0]], below, thresholds=[fs.Threshold(1, rates=above)]).solve()

    assert solved([1, -2], [0, -2]).level.ppf([0, 1]) == [0, 1]
    assert solved([1, 3], [1, -2]).level.ppf([0, 1]) == [1, math.inf]
    assert [solved([1, -2], [-1, -3]).busy_period(0, level).peak.ppf(1) for level in (0.5, 2)] == [1, 2]


@pytest.mark.parametrize("measure", ["drift", "phase_distribution", "at_time(1).mean()", "level.decay_rate()"])
def test_a_highest_layer_of_several_classes_has_no_long_run(measure):
    coin, stuck = [[0, 1], [1, 0]], fs.Threshold(1, generator=[[0, 0], [0, 0]])
    with pytest.raises(fs.ModelError, match="2 closed classes"):
        fs.evaluate(fs.FluidQueue(coin, [1, -2], capacity=2, at_full=coin, thresholds=[stuck]).solve(), measure)


@pytest.mark.parametrize("curve", ["pdf", "sf"])
@pytest.mark.parametrize("jumps", [[], [fs.Jump(0.5, fs.exponential(1), "down")]])
def test_a_front_that_has_just_reached_a_threshold_lies_below_it(curve, jumps):
    queue = fs.FluidQueue([[0, 1], [1, 0]], [1, 3], thresholds=[fs.Threshold(1, rates=[2, 4])], jumps=jumps)
    on, beside = getattr(queue.solve(10).at_time(1, level=0, phase=0), curve)([1, 1 + F(1, 10**12)])
    assert_digits(on, beside, 9)


def test_a_path_that_a_switch_turns_round_is_on_the_wall_at_that_instant():
    coin, up, down = [[0, 1], [1, 0]], [[1, 0], [1, 0]], [[0, 1], [0, 1]]
    solution = fs.FluidQueue(coin, [1, -2], capacity=3, on_empty=up, on_full=down).solve(10)
    assert_digits(solution.at_time(1, level=2, phase=1).prob_empty(), mp.exp(-1), 10)
    assert solution.at_time(1.25, level=2, phase=1).prob_empty() == 0
    with pytest.raises(fs.UnsupportedError, match="turn a path round"):
        solution.at_time(1, level=2, phase=0).prob_full()
