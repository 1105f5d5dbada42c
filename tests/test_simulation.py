"""The simulator against the solvers. Seeds are fixed, and intervals are wide enough for many comparisons."""

import functools

import numpy as np
import pytest

import fluidsym as fs
from fluidsym.verify.simulation.events import Dynamics
from tests.support import models
from tests.support.models import FEEDBACK

QUEUES = {
    "infinite": models.mixed(at_empty=FEEDBACK),
    "finite": models.mixed(capacity=1, at_empty=FEEDBACK, at_full=FEEDBACK[::-1], inflow=[0, 4, 1, 1, 3, 0]),
}
EVERYWHERE = [
    "level.mean()",
    "level.var()",
    "level.sf(0.5)",
    "level.cdf(0.5, phase=2)",
    "level.prob_empty()",
    "level.prob_full(phase=2)",
    "busy_period().mean()",
    "busy_period().sf(1.5)",
    "busy_period(phase=3, level=0.5).cdf(0.5)",
    "busy_period(phase=2, level=1).lst(1)",
    "busy_period().peak.sf(0.7)",
    "busy_period(phase=2, level=0.5).peak.mean()",
    "busy_period().valley.sf(0.1)",
    "busy_period(phase=4).valley.mean()",
    "idle_period().sf(0.5)",
    "cycle().cdf(1)",
    "at_time(1, 0.5, 1).sf(0.75)",
    "at_time(1, 0.5, 1).sf(0)",
    "at_time(1, 0.5, 1).prob_empty()",
    "at_time(1, 1, 2).prob_full()",
    "at_time(0.5).var()",
]
CASES = [(name, measure) for name in QUEUES for measure in EVERYWHERE]
CASES += [("infinite", "covariance(1)"), ("infinite", "correlation(2)")]

CASES += [("infinite", f"busy_period().peak_count.{measure}") for measure in ("pmf(2)", "sf(3)", "mean()")]
CASES += [
    ("finite", f"loss.{measure}") for measure in ("rate()", "probability()", "episodes.pmf(1)", "episodes.mean()")
]
CASES += [("finite", f"loss.{law}.{measure}") for law in ("volume", "duration") for measure in ("sf(0.2)", "mean()")]


@functools.cache
def routes(name):
    return fs.simulate(QUEUES[name], confidence=0.9999, seed=7), QUEUES[name].solve_float()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "measure"), CASES)
def test_simulation_and_solver_agree(name, measure):
    estimate, value = (fs.evaluate(route, measure) for route in routes(name))
    assert value in estimate
    assert estimate.standard_error <= 0.05 * value


def test_escape():
    simulation, solution = routes("finite")
    sample, escape = simulation.escape(1, 0.5, phase=2), solution.escape(1, 0.5)
    assert escape.mean(phase=2) in sample.mean()
    assert escape.lst(1, phase=2) in sample.lst(1)
    for phase, chance in zip([0, 3, 5, 1, 4], [*escape.down[2], *escape.up[2]], strict=True):
        assert chance in sample.phase.pmf(phase)


@pytest.mark.slow
def test_intervals_cover_as_often_as_they_claim():
    runs = (
        fs.simulate(models.textbook(), jumps=20_000, replications=40, confidence=0.8, seed=seed) for seed in range(100)
    )
    assert 68 <= sum(1.5 in run.level.mean() for run in runs) <= 92


def test_a_seed_fixes_each_estimate_whatever_came_before():
    first, second, other = (fs.simulate(models.textbook(), jumps=10_000, seed=seed) for seed in (1, 1, 2))
    second.busy_period().mean()
    assert first.level.sf([1, 2]) == second.level.sf([1, 2]) != other.level.sf([1, 2])


def test_a_path_follows_the_rates_between_the_boundaries():
    path = fs.simulate(models.textbook(capacity=1), seed=3).path(50, level=0.5, phase=1)
    free = path.levels[:-1] + np.array([1, -2])[path.phases[:-1]] * np.diff(path.times)
    assert path.levels[1:] == pytest.approx(np.clip(free, 0, 1))
    assert (path.times[-1], path.levels.min(), path.levels.max()) == (50, 0, 1)


def test_an_unstable_queue_gives_only_what_was_seen():
    queue = fs.two_state(2, 1, 1, 1)
    simulation = fs.simulate(queue, jumps=100_000, confidence=0.999, seed=1)
    assert queue.solve_float().busy_period().sf(3) in simulation.busy_period(0).sf(3)
    for call in (simulation.busy_period(0).mean, lambda: simulation.level):
        with pytest.raises(fs.UnsupportedError):
            call()


@pytest.mark.parametrize("options", [{"jumps": 5}, {"replications": 1}, {"confidence": 1}, {"seed": -1}])
def test_bad_options(options):
    with pytest.raises(fs.ModelError, match=next(iter(options))):
        fs.simulate(models.textbook(), **options)


def test_a_path_that_is_too_long_is_refused_at_once(monkeypatch):
    steps, step = [], Dynamics.step
    monkeypatch.setattr(Dynamics, "step", lambda *arguments: steps.append(1) or step(*arguments))
    with pytest.raises(fs.LimitError, match=r"1,000,000 jumps; shorten it to about [5-7].*e\+05, or raise `jumps`"):
        fs.simulate(models.textbook(), seed=1).path(1e9)
    assert len(steps) <= 2000


def test_a_path_with_a_busy_start_is_not_refused():
    jumps = [[0, 1e6, 100, 0], [1e6, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    path = fs.simulate(models.queue(jumps, [1, 1, 1, -2]), seed=2).path(100)
    assert (len(path.times) > 2000, path.times[-1]) == (True, 100)
