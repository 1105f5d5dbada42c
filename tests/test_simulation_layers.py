"""The simulator across thresholds and switches: against the solvers, and its paths against the conventions."""

import functools
import math
import pickle

import numpy as np
import pytest

import fluidsym as fs

Q = [[None, 1, 1], [1, None, 2], [2, 1, None]]
OTHER = [[None, 3, 1], [1, None, 1], [1, 3, None]]
# Phase 0 rests on the first threshold, phase 1 on the second, and phase 2 falls through both.
LAYERS = [
    {"level": 0.5, "rates": [-1, 2, -1], "at": OTHER},
    {"level": 1, "rates": [1, 0, -3], "generator": OTHER},
]
SWITCH = [[0.2, 0.5, 0.3], [0.5, 0.25, 0.25], [0.3, 0.3, 0.4]]
QUEUES = {
    "infinite": fs.FluidQueue(Q, [2, -1, -1], thresholds=LAYERS, at_empty=OTHER),
    "finite": fs.FluidQueue(
        Q,
        [2, -1, -1],
        capacity=1.25,
        inflow=[3, 2, 0],
        thresholds=[LAYERS[0], {**LAYERS[1], "inflow": [1, 5, 1]}],
        on_empty=SWITCH,
        on_full=SWITCH,
        at_full=Q,
    ),
    "switches": fs.FluidQueue(Q, [2, 0, -1], capacity=1, on_empty=SWITCH, on_full=SWITCH),
}
EVERYWHERE = [
    "level.mean()",
    "level.prob_empty()",
    "level.cdf(0.5)",
    "level.atom(1)",
    "busy_period().mean()",
    "busy_period(phase=[0.5, 0.25, 0.25]).lst(1)",
    "busy_period(phase=1, level=0.5).lst(1)",
    "busy_period().peak.sf(0.5)",
    "idle_period().cdf(0.25)",
    "cycle().mean()",
    "at_time(1, 1, 0).lst(1)",
    "at_time(0.5, 0, 2).prob_empty()",
    "time_to_reach(1).mean()",
    "time_to_reach(0.75, 0.5, [0.25, 0.5, 0.25]).lst(1)",
]
CASES = [(name, measure) for name in QUEUES for measure in EVERYWHERE]
CASES += [("infinite", "level.atom(0.5, phase=0)"), ("finite", "loss.probability()"), ("finite", "correlation(0.5)")]
CASES += [
    (name, f"loss.{measure}")
    for name in ("finite", "switches")
    for measure in ("rate()", "episodes.pmf(k=1)", "volume.mean()", "duration.sf(0.1)")
]
CASES += [
    ("switches", f"escape{measure}")
    for measure in (
        "(1, 0.5).time().mean()",
        "(1, 0.5).time(1, 'up').lst(1)",
        "(1, 0).time([0.25, 0.25, 0.5], side='down').lst(0)",
        "(0, 1).time(side='up').cdf(0.75)",
    )
]


@functools.cache
def routes(name):
    return fs.simulate(QUEUES[name], jumps=400_000, confidence=0.9999, seed=7), QUEUES[name].solve_float()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "measure"), CASES)
def test_simulation_and_solver_agree(name, measure):
    estimate, value = (eval(f"route.{measure}", {"route": route}) for route in routes(name))
    assert value in estimate
    assert estimate.standard_error <= 0.05 * value


def test_a_path_keeps_the_conventions():
    path = routes("infinite")[0].path(300)
    rates = np.array([[2, -1, -1], [-1, 2, -1], [1, 0, -3]])
    low, high = np.sort([path.levels[:-1], path.levels[1:]], axis=0)
    phases, rests = path.phases[:-1], low == high
    assert not any(((low < level) & (level < high)).any() for level in (0.5, 1))
    expected = rates[np.searchsorted([0.5, 1], low, side="right"), phases] * np.diff(path.times)
    assert np.diff(path.levels)[~rests] == pytest.approx(expected[~rests])
    on_walls = rests & np.isin(low, (0, 0.5, 1))
    assert set(zip(low[on_walls], phases[on_walls], strict=True)) == {(0, 1), (0, 2), (0.5, 0), (1, 1)}


def test_a_defective_time():
    simulation, solution = routes("switches")
    time = simulation.escape(1, 1).time(0, "up")
    assert solution.escape(1, 1).down[0].sum() in time.sf(math.inf)
    assert time.mean().value == time.var().value == math.inf
    assert (
        simulation.escape(1, 1, phase=0).time(side="up").cdf(2)
        == time.cdf(2)
        == pickle.loads(pickle.dumps(time)).cdf(2)
    )


def test_a_layer_that_is_left_for_good():
    queue = fs.FluidQueue([[-1, 1], [1, -1]], [1, 2], thresholds=[{"level": 3, "rates": [1, -2]}])
    # Above the threshold it is the textbook queue.
    assert 4.5 in fs.simulate(queue, jumps=200_000, confidence=0.999, seed=1).level.mean()


@pytest.mark.parametrize(
    ("top", "capacity", "message"), [([2, -1], None, "unstable"), ([4, -1], 100, "stays near the level 100")]
)
def test_what_lies_beyond_a_long_slope_is_not_overlooked(top, capacity, message):
    queue = fs.two_state(1, 4, 1, 1)
    queue = fs.FluidQueue(queue.generator, queue.rates, capacity=capacity, thresholds=[{"level": 40, "rates": top}])
    with pytest.raises(fs.UnsupportedError, match=message):
        fs.simulate(queue, jumps=100_000, seed=1).level.mean()


def test_a_threshold_far_up_does_no_harm():
    queue = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], thresholds=[{"level": 1000, "rates": [1, -3]}])
    assert 1.5 in fs.simulate(queue, jumps=200_000, confidence=0.999, seed=1).level.mean()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.escape(1, 1), "thresholds"),
        (lambda s: s.time_to_reach(1, level=2), "level must lie between"),
        (lambda s: s.at_time(1, phase=[0.5, 0.2, 0.2]), "sum to 1"),
        (lambda s: s.at_time(1, phase=0).pmf(), "one argument"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((fs.ModelError, fs.UnsupportedError), match=message):
        call(routes("infinite")[0])
