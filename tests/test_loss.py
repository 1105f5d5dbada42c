"""Loss in a finite buffer."""

from fractions import Fraction as F

import pytest
from hypothesis import given

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.models import FEEDBACK
from tests.support.spectral import Spectral


@pytest.mark.slow
@given(models.rational_queues(finite=True))
def test_loss_from_the_atom_at_the_top_and_from_busy_cycles(queue):
    """SL's route against GRS 3.38."""
    inflow = [max(rate, 0) + 1 for rate in queue.rates]
    options = {name: getattr(queue, name) for name in ("capacity", "at_empty", "at_full")}
    solution = fs.FluidQueue(queue.generator, queue.rates, inflow=inflow, **options).solve(52)
    level, loss = solution.level, solution.loss
    cycles = number(level.prob_empty()) / solution.idle_period().mean()
    offered = sum(number(rate) * level.moment(0, phase) for phase, rate in enumerate(inflow))
    assert_digits(loss.probability(), cycles * loss.volume.mean() / offered, 50)
    assert_digits(level.prob_full(), cycles * loss.duration.mean(), 50)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_capacity_of_2000_costs_no_digits(sign):
    queue = models.mixed(sign, capacity=2000, at_full=FEEDBACK)
    spectral, solution = Spectral(queue, 1200), queue.solve(50)
    expected = sum(spectral.c[i] * spectral.prob_full(i) for i in spectral.up)
    assert_digits(solution.loss.rate(), expected, 50)
    assert_digits(solution.loss.volume.mean(), expected * solution.idle_period().mean() / spectral.prob_empty(), 49)
    assert len(solution._evaluator._theories) == 2


def test_two_phases_by_hand():
    """Each episode is exponential, and the top is reached again with one fixed chance."""
    solution = fs.two_state(3, 2, 5, 1, capacity=1).solve()
    loss, decay = solution.loss, mp.mpf(5) / 3 - mp.mpf(1) / 2
    ratio = mp.mpf(3) / 10 * mp.exp(-decay)
    first, again = (mp.mpf(7) / 10) * mp.exp(-decay) / (1 - ratio), (mp.mpf(3) / 10 - ratio) / (1 - ratio)
    assert_digits(loss.episodes.sf([0, 1000]), [first, first * again**1000], 30)
    assert_digits([loss.episodes.pmf(2), loss.episodes.cdf(0)], [first * again * (1 - again), 1 - first], 30)
    assert_digits(loss.episodes.moment(2), first * (1 + again) / (1 - again) ** 2, 30)
    assert_digits(loss.episodes.lst(1), 1 - first + first * (1 - again) / (mp.e - again), 30)
    assert loss.episodes.isf("1e-9") == mp.ceil(mp.log(mp.mpf("1e-9") / first) / mp.log(again))
    assert_digits([loss.volume.sf(3), loss.duration.sf(1)], [first * mp.exp(-5 * (1 - again))] * 2, 30)
    assert_digits(
        [loss.episode(3).duration.sf(1), loss.episode(2).volume.cdf(0)],
        [first * again**2 * mp.exp(-5), 1 - first * again],
        30,
    )
    assert_digits(loss.joint_volume_sf([3, 0, 6, -1]), first * again**2 * mp.exp(-15), 30)


def test_episodes_add_up_to_the_totals():
    loss = models.mixed(capacity="1/4", at_full=FEEDBACK).solve(15).loss
    for clock, joint in (("volume", loss.joint_volume_sf), ("duration", loss.joint_duration_sf)):
        episodes = [getattr(loss.episode(k), clock) for k in range(1, 30)]
        assert_digits(sum(number(episode.mean()) for episode in episodes), getattr(loss, clock).mean(), 15)
        assert_digits(joint([0, 0, 1]), episodes[2].sf(1), 15)


def test_starting_phases_follow_gamma_and_converge():
    solution = models.mixed(capacity=1, at_empty=FEEDBACK, at_full=FEEDBACK[::-1]).solve()
    assert list(solution.busy_start(1, initial=4)) == [0, 0, 0, 0, 1, 0]
    gamma = solution.excursions.under_ceiling(1)
    assert_digits(solution.idle_start(1, initial=4), [gamma[1, 0], 0, 0, gamma[1, 1], 0, gamma[1, 2]], 30)
    second = solution.idle_start(1, initial=[0, 0.5, 0, 0, 0.5, 0])
    assert_digits(solution.busy_start(2, initial=[0, 0.5, 0, 0, 0.5, 0]), solution.busy_start(1, second), 29)
    assert_digits(
        [solution.busy_start(10**6), solution.idle_start(500, 2)], [solution.busy_start(), solution.idle_start()], 30
    )


def test_required_capacity():
    """The textbook queue loses 1 / (6 exp(b / 2) - 3) of its inflow."""
    queue = fs.two_state(1, 2, 1, 1)
    for target in ("1e-9", "1e-300", "0.3"):
        assert_digits(fs.required_capacity(queue, target), 2 * mp.log((1 / mp.mpf(target) + 3) / 6), 30)
    assert fs.required_capacity(queue, 0.5) == 0
    assert_digits(fs.required_capacity(fs.two_state(1, 1, 1, 1), "1e-9", digits=12), 5 * 10**8 - 1, 12)


def test_required_capacity_under_feedback_and_upward_drift():
    options = {"at_full": FEEDBACK, "inflow": [5, 0, 1, 1, 2, 3]}
    capacity = fs.required_capacity(models.mixed(-1, capacity=9, **options), 0.15, digits=15)
    assert_digits(models.mixed(-1, capacity=capacity, **options).solve(15).loss.probability(), F(15, 100), 14)
    with pytest.raises(fs.UnstableError, match=r"below 0\.33333"):
        fs.required_capacity(fs.two_state(2, 1, 1, 1), 0.01)


def test_what_loss_needs():
    with pytest.raises(fs.ModelError, match="capacity"):
        _ = models.textbook().solve().loss
    with pytest.raises(fs.ModelError, match="inflow"):
        models.textbook(capacity=1).solve().loss.probability()
    with pytest.raises(fs.ModelError, match="above 0"):
        fs.required_capacity(fs.two_state(1, 2, 1, 1), 0)
