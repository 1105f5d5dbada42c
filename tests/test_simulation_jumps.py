import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.spelling.reader import evaluate_group
from fluidsym.verify.simulation.jumps import JumpKind
from fluidsym.verify.simulation.ruin import safe_height
from tests.support.jumps import SIZES

INSURER = fs.risk_process(2, 1, fs.exponential(1))
COIN = [[None, 1], [1, None]]
WALLED = fs.FluidQueue(
    COIN,
    [1, -1],
    capacity=2,
    inflow=[2, 1],
    at_empty=[[None, 1], [3, None]],
    on_empty=[[0.5, 0.5], [0.25, 0.75]],
    on_full=[[0.25, 0.75], [1, 0]],
    thresholds=[fs.Threshold(1, rates=[0, -2])],
    jumps=[fs.Jump([[0, 0.5], [0, 1]], SIZES[3]), fs.Jump([[0.5, 0], [1, 0]], SIZES[1], "down")],
    initial=[0.1, 0.9],
)


def simulated(queue, jumps=40_000):
    return fs.simulate(queue, jumps=jumps, replications=100, confidence=0.9999, seed=1)


@pytest.fixture(scope="module")
def walled():
    return WALLED.solve_float(), simulated(WALLED, 100_000)


@pytest.mark.parametrize(
    "measure",
    [
        "level.mean()",
        "level.sf(1.2, phase=1)",
        "level.prob_empty()",
        "level.prob_full()",
        "before_jump(1).cdf(0)",
        "after_jump(0).sf(1.9)",
        "busy_period().mean()",
        "busy_period(level=0.3).mean()",
        "busy_period().peak.sf(1.5)",
        "idle_period().mean()",
        "cycle().mean()",
        "time_to_reach(1.5).mean()",
        "loss.rate()",
        "loss.probability()",
        "loss.volume.mean()",
        "loss.duration.mean()",
        "loss.episodes.mean()",
        "ruin(0).time.lst(1)",
        "ruin(0.5).time.mean()",
        "ruin(0.5).deficit.cdf(0)",
        "ruin(0.5).deficit.mean()",
        "ruin(1.5).dividends(0)",
        "ruin(1.5).dividends(2)",
    ],
)
def test_every_convention_agrees_with_the_solver(walled, measure):
    solution, simulation = walled
    estimate = fs.evaluate(simulation, measure)
    assert fs.evaluate(solution, measure) in estimate
    assert estimate.standard_error < 0.1 * estimate.value


def test_ruin_follows_lundberg():
    ruin, ever = simulated(INSURER).ruin(1), math.exp(-0.5) / 2
    assert ever in ruin.probability()
    assert ever * math.exp(-1) in ruin.deficit.sf(1)
    assert ever * (1 - math.exp(-1)) in ruin.deficit.cdf(1)
    assert ever in ruin.deficit.mean()
    assert 0.0963875 in simulated(INSURER).ruin(3).probability(horizon=5)
    assert (ruin.time.mean().value, ruin.probability(0).value) == (math.inf, 0)


def test_ruin_by_drifting_at_the_horizon_counts():
    queue = fs.workload(1, fs.exponential(2))
    assert math.exp(-1) in simulated(queue).ruin(1).probability(1)


def test_the_workload_of_mm1():
    simulation = simulated(fs.workload(1, fs.exponential(2)))
    assert math.exp(-1) / 2 in simulation.before_jump().sf(1)
    assert 1 in simulation.after_jump().mean()
    assert 1 in simulation.busy_period().mean()
    assert 0.75 in simulation.covariance(0)
    # No fall is cut off before time 2, so the mean moves with the drift.
    assert 2 in simulation.at_time(2, level=3).mean()


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(1.05, 20), st.floats(1e-6, 1e6))
def test_the_safe_height_is_safe_and_not_wasteful(premium, mean):
    queue = fs.risk_process(1, 1, fs.exponential(1 / mean))
    height = safe_height(np.zeros((1, 1)), np.array([premium * mean]), [JumpKind(queue._model.leaps[0])], 1e-6)
    lundberg = math.log(1e6) * mean / (1 - 1 / premium)
    assert lundberg <= height <= 1.2 * lundberg


def test_unfinished_runs_are_refused(monkeypatch):
    monkeypatch.setattr("fluidsym.verify.simulation.episodes.MOST_STEPS", 300)
    ruin = simulated(fs.risk_process(1, 1, fs.exponential(1))).ruin(5)
    with pytest.raises(fs.UnsupportedError, match="give a horizon"):
        ruin.probability()
    assert 0 < ruin.probability(4).value < 0.2


@pytest.mark.parametrize(
    ("queue", "measure", "error", "message"),
    [
        (INSURER, "level", fs.UnsupportedError, "drift is not negative"),
        (INSURER, "before_jump(1)", fs.ModelError, "from 0 to 0"),
        (fs.two_state(1, 2, 1, 1), "after_jump()", fs.ModelError, "has none"),
        (INSURER, "ruin(1).dividends(1)", fs.ModelError, "barrier"),
        (INSURER, "ruin(1).time.lst(-1)", fs.UnsupportedError, "s >= 0"),
        (INSURER, "escape(1, 1)", fs.UnsupportedError, "jumps"),
        (WALLED, "ruin(1).dividends(-1)", fs.ModelError, "discount"),
        (WALLED, "busy_period().valley", fs.UnsupportedError, "jumps"),
        (WALLED, "busy_period().peak_count", fs.UnsupportedError, "jumps"),
        (fs.workload(1, fs.PhaseType([1, 0], [[-1e9, 1e9], [1e9 - 4, -1e9]])), "level", fs.UnsupportedError, "stages"),
    ],
)
def test_refusals(queue, measure, error, message):
    with pytest.raises(error, match=message):
        evaluate_group(simulated(queue, 2000), measure)


def test_a_path_jumps_in_no_time_and_starts_in_the_initial_law():
    queue = fs.FluidQueue(COIN, [2, 2], jumps=[fs.Jump(1, fs.exponential(1), "down")], initial=[0, 1])
    path = simulated(queue).path(200, level=3)
    waits, moves = np.diff(path.times), np.diff(path.levels)
    assert (path.phases[0], path.times[-1], path.levels.min() >= 0) == (1, 200, True)
    assert moves[waits > 0] == pytest.approx(2 * waits[waits > 0])
    assert (moves[waits == 0] < 0).all()
    assert 150 < (waits == 0).sum() < 250


def test_the_level_at_a_time_within_a_very_long_phase():
    queue = fs.FluidQueue([[None, 1, 0], ["3.1", None, "1e-42"], ["1e-23", 0, None]], [-1, 1, 1])
    assert simulated(queue).at_time(4.37, phase=2).mean().value == pytest.approx(4.37)


def test_a_used_simulation_can_be_pickled(walled):
    mean = walled[1].after_jump().mean()
    assert pickle.loads(pickle.dumps(walled[1])).after_jump().mean() == mean


@pytest.mark.slow
def test_plots_of_ruin_cover_the_mass_that_there_is():
    from matplotlib.figure import Figure

    solution = INSURER.solve_float()
    # Ruin from 100 has the chance 1e-22, and takes a mean time of 51 if it comes.
    times, chances = solution.ruin(100).time.plot(points=8, ax=Figure().subplots()).lines[0].get_data()
    assert (times[-1], chances[-1]) == pytest.approx((128, math.exp(-50) / 2), rel=0.02, abs=0)
    ax = solution.ruin(0).deficit.plot("pdf", simulation=simulated(INSURER).ruin(0).deficit, ax=Figure().subplots())
    heights, edges, _ = ax.patches[0].get_data()
    assert (ax.get_xlabel(), heights @ np.diff(edges)) == ("deficit $y$", pytest.approx(0.49, abs=0.04))
