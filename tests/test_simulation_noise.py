import math
import pickle

import numpy as np
import pytest
from scipy import stats

import fluidsym as fs
from fluidsym.verify.simulation import brownian

THREE = [[-3, 2, 1], [1, -2, 1], [2, 1, -3]]
COIN = [[None, 1], [1, None]]
QUEUES = {
    "mixed": fs.FluidQueue(THREE, [1, -3, 0], variances=[1, 0, 2]),
    "walled": fs.FluidQueue(
        THREE,
        [1, -1, 0.5],
        variances=[0.2, 0.4, 0],
        capacity=2,
        inflow=[2, 0, 1],
        at_full=[[None, 1, 1], [1, None, 1], [3, 0, None]],
        on_empty=[[1, 0, 0], [0.25, 0.5, 0.25], [0, 0, 1]],
    ),
    "layers": fs.FluidQueue(
        COIN,
        [1, -0.5],
        variances=[0.3, 0.1],
        thresholds=[fs.Threshold(1, rates=[-1, -0.2], variances=[0.05, 0.6], generator=[[None, 3], [0.5, None]])],
    ),
    "faint": fs.FluidQueue(
        COIN, [1, -1], variances=[1e-12, 1e-12], capacity=2, thresholds=[fs.Threshold(1, rates=[0.5, -2])]
    ),
    "insurer": fs.risk_process(2, 1, fs.exponential(1), variance=1),
    "barrier": fs.risk_process(2, 1, fs.exponential(1), variance=0.5, barrier=3),
}


def simulated(queue, jumps=40_000):
    return fs.simulate(queue, jumps=jumps, replications=100, confidence=0.9999, seed=1)


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "name, measures",
    [
        (
            "mixed",
            "level.mean(); level.prob_empty(); level.sf(1, phase=2); busy_period(0, 1).accumulated([1,2,3]).mean()",
        ),
        slow("mixed", "time_to_reach(1).mean(); idle_period(1).mean(); escape(1, 0.5).time(0, 'up').lst(1)"),
        slow("walled", "level.mean(); level.prob_full(); loss.rate(); loss.probability(); ruin(1).dividends(0.5)"),
        ("layers", "level.mean(); level.sf(1); level.cdf(0.5, phase=0)"),
        slow("layers", "ruin(1).probability(2)"),
        slow("faint", "level.mean(); level.cdf(0.001); loss.rate(); busy_period(0, 1).mean()"),
        slow("insurer", "ruin(1).probability(); ruin(1).probability(2); ruin(1).deficit.cdf(0); ruin(0).probability()"),
        slow("barrier", "ruin(1).dividends(0.2); before_jump().mean(); after_jump().cdf(0); level.mean()"),
    ],
)
def test_against_the_solver(name, measures):
    solution, simulation = QUEUES[name].solve_float(), simulated(QUEUES[name])
    for measure in measures.split("; "):
        value, estimate = fs.evaluate(solution, measure), fs.evaluate(simulation, measure)
        assert value in estimate and estimate.standard_error < 0.1 * value, measure


def test_one_phase_has_its_closed_forms():
    simulation = simulated(fs.FluidQueue([[0]], [-1], variances=[2]))
    assert math.exp(-1) in simulation.level.sf(1) and simulation.level.prob_empty().value == 0
    assert stats.invgauss(2 / 3, scale=4.5).cdf(2) in simulation.busy_period(level=3).cdf(2)
    assert math.erfc(1) / 2 + math.exp(-1) / 2 in simulation.at_time(1).sf(1)
    assert 1 / math.expm1(2) in simulated(fs.FluidQueue([[0]], [-1], variances=[2], capacity=2)).loss.rate()


def test_the_level_at_a_time_is_skewed_by_a_change_of_variance():
    """From the threshold, the level is above it with the chance sigma_below / (sigma_below + sigma_above)."""
    queue = fs.FluidQueue([[0]], [0], variances=[1], thresholds=[fs.Threshold(50, variances=[9])])
    level = simulated(queue).at_time(1, level=50)
    assert 0.25 in level.sf(50) and 50 in level.mean() and 3 in level.var()


def test_a_step_from_a_threshold_that_changes_nothing_is_normal():
    ones, random = np.ones(20_000), np.random.default_rng(1)
    distance, time = brownian.from_threshold(np.array([-ones, ones]), np.array([2 * ones] * 2), 3 * ones, random)
    assert stats.kstest(3 * time, "expon").pvalue > 1e-3
    assert stats.kstest((distance - time) / np.sqrt(2 * time), "norm").pvalue > 1e-3


@pytest.mark.parametrize("rate, variance", [(0, 1), (-3, 1), (3, 0.01), (-1, 1e-12)])
def test_a_crossing_is_as_rare_as_promised(rate, variance):
    outwards, variances, heights = (np.full((2, 1), float(value)) for value in (rate, variance, 2))
    (step,) = brownian.longest_step(outwards[0], variances[0], heights[0])
    assert 8 * stats.norm.sf((2 - abs(rate) * step) / math.sqrt(variance * step)) < brownian.CROSSING / 2
    if variance > 1e-3:
        # With equal sides, the distance from the threshold is a reflected motion.
        (clock,) = brownian.safe_clock(outwards, variances, heights, np.array([1e-3]))
        reflected = fs.FluidQueue([[0]], [rate], variances=[variance]).solve(8)
        assert 1e-8 * brownian.CROSSING < reflected.time_to_reach(2).lst(clock) < brownian.CROSSING


def test_faint_noise_never_rests_on_a_wall():
    level = simulated(fs.FluidQueue([[0]], [1], variances=[1e-20], capacity=100), 4_000).at_time(200)
    assert level.prob_full().value == 0 and level.mean().value == pytest.approx(100)


@pytest.mark.slow
def test_faint_noise_on_a_threshold_comes_to_the_end_of_its_time():
    queue = fs.FluidQueue([[0]], [1], variances=[1e-20], thresholds=[fs.Threshold(1, rates=[-1])])
    simulation = fs.simulate(queue, jumps=10_000, replications=2, seed=1)
    assert simulation.path(2).levels[-1] == pytest.approx(1)


def test_a_path_has_the_quadratic_variation():
    path = simulated(fs.FluidQueue([[0]], [0], variances=[3]), 5_000).path(2, level=100)
    assert path.times[-1] == 2 and (np.diff(path.levels) ** 2).sum() == pytest.approx(6, rel=0.25)


def test_runs_that_noise_keeps_too_short_are_refused():
    with pytest.raises(fs.UnsupportedError, match="so many steps"):
        simulated(fs.FluidQueue(COIN, [1, -1], variances=[1, 1], capacity=1e-3)).level.mean()


@pytest.mark.parametrize(
    "measure",
    ["busy_period()", "busy_period(0, 1).peak", "idle_period()", "cycle(1)", "loss.volume", "covariance(1)", "sojourn"],
)
def test_what_noise_lacks_is_refused(measure):
    with pytest.raises(fs.UnsupportedError, match="noise"):
        fs.evaluate(simulated(QUEUES["walled"], 2_000), measure)


def test_a_noisy_simulation_pickles():
    period = simulated(QUEUES["mixed"], 2_000).busy_period(0, 1)
    assert pickle.loads(pickle.dumps(period)).accumulated([1, 1, 1]).mean() == period.mean()
