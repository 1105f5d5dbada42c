"""Simulated sojourn times, rewards and priority classes."""

import pytest

import fluidsym as fs

THREE = [[-3, 2, 1], [1, -2, 1], [2, 1, -3]]
COIN = [[None, 1], [1, None]]
LINK = fs.PriorityFluidQueue(THREE, [[2.5, 0.5, 0.2], [0.5, 1, 0.5]], service=2)
QUEUES = {
    "varying": fs.FluidQueue(
        THREE, [1, -3, 0.5], inflow=[1, 1, 2], at_empty=[[None, 1, 1], [3, None, 0], [1, 1, None]]
    ),
    "finite": fs.FluidQueue(
        COIN, [1, -1], capacity=2, inflow=[3, 1], thresholds=[fs.Threshold(1, rates=[2, -2], inflow=[4, 0])]
    ),
    "heeding": fs.FluidQueue(COIN, [1, -1], inflow=[3, 1], thresholds=[fs.Threshold(1, rates=[-1, -2])]),
    "batches": fs.FluidQueue(
        COIN,
        [0.5, -2],
        capacity=3,
        inflow=[1, 0],
        jumps=[fs.Jump([1, 0.5], fs.erlang(2, 3)), fs.Jump([0.5, 0], fs.exponential(1), "down")],
    ),
    "three classes": fs.PriorityFluidQueue(THREE, [[3, 0, 1], [0, 1, 0.5], [0.3, 0, 1]], service=[2, 5, 1]),
}


def simulated(queue, jumps=40_000):
    return fs.simulate(queue, jumps=jumps, replications=100, confidence=0.9999, seed=1)


@pytest.mark.parametrize(
    "name, measures",
    [
        ("varying", "sojourn.mean(); sojourn.atom(0); sojourn.sf(1); busy_period().accumulated([0, 4, 1]).lst(1)"),
        ("finite", "sojourn.mean(); sojourn.atom(1); sojourn.cdf(0.7)"),
        ("heeding", "sojourn.mean()"),
        ("batches", "sojourn.mean(); sojourn.lst(2); busy_period().accumulated([1, 0]).lst(1)"),
        ("three classes", "classes[0].sojourn.mean(); classes[1].level.prob_empty(); classes[2].sojourn.lst(1)"),
        ("three classes", "classes[2].level.mean(); classes[2].level.prob_empty(phase=1)"),
    ],
)
def test_against_the_solver(name, measures):
    solution, simulation = QUEUES[name].solve_float(), simulated(QUEUES[name])
    for measure in measures.split("; "):
        value, estimate = fs.evaluate(solution, measure), fs.evaluate(simulation, measure)
        assert value in estimate and estimate.standard_error < 0.06 * value, measure


def test_the_low_class_has_the_moments_that_line_gives():
    low = simulated(LINK).classes[1]
    assert 0.504956 in low.level.mean() and 0.759213 in low.level.moment(2)
    assert 0.702547 in low.sojourn.mean() and 1.588787 in low.sojourn.moment(2)


def test_the_volume_served_in_a_period_is_what_came_in():
    period = simulated(QUEUES["varying"], 4_000).busy_period(1, level=2)
    served, arrived = (period.accumulated(rates).mean().value for rates in ([0, 4, 1.5], [1, 1, 2]))
    assert served == pytest.approx(arrived + 2, rel=1e-12)


def test_only_the_higher_classes_need_be_stable():
    high, low = simulated(fs.PriorityFluidQueue(COIN, [[4, 0], [2, 2]], 3)).classes
    assert 1 in high.level.mean()
    with pytest.raises(fs.UnsupportedError, match="unstable"):
        low.level.mean()


@pytest.mark.parametrize(
    "queue, measure, message",
    [
        (fs.FluidQueue(COIN, [1, -2]), "sojourn.mean()", "inflow"),
        (fs.FluidQueue(COIN, [1, -2]), "busy_period().accumulated([1, -1]).mean()", "negative"),
        (fs.PriorityFluidQueue(COIN, [[4, 0], [0, 0]], 3), "classes[1].sojourn.mean()", "no fluid"),
    ],
)
def test_bad_input_is_named(queue, measure, message):
    with pytest.raises(fs.ModelError, match=message):
        fs.evaluate(simulated(queue, 20_000), measure)
