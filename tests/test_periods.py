"""Busy periods, idle periods and cycles."""

import functools
import math
from fractions import Fraction as F

import pytest
from hypothesis import given, settings

import fluidsym as fs
from fluidsym.numerics import inversion
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.models import FEEDBACK
from tests.support.quadrature import laplace
from tests.support.spectral import Spectral

STARTS = {
    "from zero": (models.mixed(), 1, 0),
    "from a level, paused": (models.mixed(), 2, F(3, 2)),
    "finite, feedback": (models.mixed(capacity=2, at_full=FEEDBACK), 4, F(1, 2)),
    "finite, rising, from the top": (models.mixed(-1, capacity=2, at_full=FEEDBACK), 2, 2),
    "finite, zero drift": (models.critical(capacity=3), 1, 1),
    "stiff": (models.stiff(), 0, 0),
}


def bessel_density(t):
    """Of the textbook queue (EM section 6)."""
    t = number(t)
    return mp.sqrt(2) * mp.exp(-t) * mp.besseli(1, 2 * mp.sqrt(2) * t / 3) / t


@pytest.mark.slow
@pytest.mark.parametrize("t", ["1e-6", "0.1", 3, 100, 10**4])
def test_bessel_density_to_100_digits(t):
    assert_digits(models.textbook().solve(100).busy_period().pdf(t), bessel_density(t), 100)
    assert_digits(models.textbook().solve_float().busy_period().pdf(t), bessel_density(t), 9)


def test_cdf_and_sf_integrate_the_bessel_density():
    busy = models.textbook().solve(25).busy_period()
    with mp.workdps(35):
        head, tail = mp.quad(bessel_density, [0, 1, 2]), mp.quad(bessel_density, [20, 100, 400, 1500])
    assert_digits([busy.cdf(2), busy.sf(20), busy.cdf("1e-30")], [head, tail, F(2, 3 * 10**30)], 25)
    assert_digits([busy.ppf(F(str(head))), busy.isf(F(str(tail)))], [2, 20], 24)


@pytest.mark.slow
@pytest.mark.parametrize("name", STARTS)
def test_transform_and_moments_against_eigenvectors(name):
    queue, phase, level = STARTS[name]
    spectral = Spectral(queue, 400)
    step = spectral.mp.mpf(10) ** -70
    values = [spectral.busy_lst(k * step, phase, level) for k in range(1, 5)]
    moments = [spectral.mp.difference(values, k) / (-step) ** k for k in (1, 2, 3)]
    for solution, digits in ((queue.solve(40), 40), (queue.solve_float(), 9)):
        busy = solution.busy_period(phase, level)
        for s in (F(1, 3), 2 + 30j, F(1, 10**12)):
            assert_digits(busy.lst(s), spectral.busy_lst(s, phase, level), digits)
        assert_digits(busy.moment([1, 2, 3]), moments, digits)


def test_psi_transform_right_and_left_of_zero():
    queue = models.mixed()
    solution, spectral = queue.solve(), Spectral(queue)
    for s in (0, 2, 1 + 3j, F(-1, 100), -0.0078125 + 0.5j):
        assert_digits(solution.psi_transform(s), spectral.psi(number(s, spectral.mp)), 30)
    with pytest.raises(fs.ModelError, match="diverges"):
        solution.busy_period().lst(-5)


def test_high_moments_are_the_taylor_coefficients_of_the_closed_form():
    """f solves f**2 - 3 (1 + s) f + 2 = 0, which gives each coefficient from the earlier ones."""
    f = [F(1)]
    for k in range(1, 61):
        f.append(3 * f[k - 1] + sum(f[j] * f[k - j] for j in range(1, k)))
    assert_digits(models.textbook().solve(40).busy_period().moment(60), f[60] * math.factorial(60), 40)
    assert_digits(models.textbook().solve_float().busy_period().moment(60), f[60] * math.factorial(60), 12)


def test_atoms_and_kinks_from_a_positive_level():
    """Falling from level 6 takes 2 at the speed of phase 0, and 6 at that of phase 3."""
    busy = models.mixed().solve(20).busy_period(phase=0, level=6)
    tiny = F(1, 10**40)
    assert [busy.cdf(2 - tiny), busy.sf(2 - tiny), busy.pdf(1)] == [0, 1, 0]
    assert_digits(busy.cdf(2), mp.exp(-8), 20)
    assert busy.ppf([0, "1e-4"]) == [2, 2]
    slow = models.mixed().solve(35).busy_period(phase=3, level=1)
    assert_digits(number(slow.cdf(1)) - slow.cdf(1 - tiny), mp.exp(-6), 30)


@pytest.mark.parametrize(
    ("queue", "phase", "level", "step"),
    [
        (models.queue(models.MIXED, [-2, 2, 0, -1, 1, -2]), 2, 1, F(1, 2)),
        (
            models.queue(models.FOUR_PHASES, [-1, -2, 2, 0], capacity=1, at_full=models.FOUR_PHASES[::-1]),
            2,
            0,
            F(1, 2),
        ),
    ],
    ids=["infinite", "finite"],
)
def test_the_law_in_time_has_the_right_transform(queue, phase, level, step):
    busy, s = queue.solve(18).busy_period(phase, level), 9
    expected = (1 - Spectral(queue).busy_lst(s, phase, level)) / s
    assert_digits(laplace(busy.sf, s, [k * step for k in range(10)]), expected, 17)


@pytest.mark.slow
def test_series_and_contour_agree(monkeypatch):
    def values():
        solution = models.cyclic().solve(20)
        bounded = models.textbook(capacity=1).solve(12).busy_period()
        return [solution.busy_period(0).sf(9), solution.busy_period(3, 1).pdf(3), bounded.sf(25)]

    monkeypatch.setattr(inversion, "_CHEAP_TERMS", 10**6)
    by_series = values()
    monkeypatch.setattr(inversion, "_CHEAP_TERMS", -(10**6))
    by_contour = values()
    assert_digits(by_contour[:2], by_series[:2], 20)
    assert_digits(by_contour[2], by_series[2], 12)


def test_a_complex_spectrum_where_the_tail_is_1e_minus_70():
    """The oracle counts paths, and uses no transform."""
    queue, t = (
        models.queue([[2 * (j == (i + 1) % 5) for j in range(5)] for i in range(5)], [1, -9, -8, -6, -7]),
        170,
    )
    assert_digits(queue.solve(30).busy_period(phase=0).sf(t), cyclic_tail(t), 30)
    assert cyclic_tail(t) < 1e-70


@functools.cache
def cyclic_tail(t):
    """With one up phase in a cycle, each path is explicit. Given its jumps, the pieces are exponential.

    A fall of speed c outlasts an exponential rise with chance c / (1 + c), so the level is a number of
    unit rises still to be undone. Each jump of the chain is one step of that discrete walk.
    """
    speeds, stack, total, weight = [None, 9, 8, 6, 7], [mp.one], 0, mp.exp(-2 * t)
    for n in range(3 * t):
        if speeds[n % 5] is None:
            stack = [mp.zero, *stack]
        else:
            carried, undo = 0, mp.mpf(speeds[n % 5]) / (1 + speeds[n % 5])
            for height in range(len(stack) - 1, 0, -1):
                reached = stack[height] + carried
                stack[height], carried = reached * (1 - undo), reached * undo
        stack[0] = 0
        total += weight * sum(stack)
        weight *= mp.mpf(2 * t) / (n + 1)
    return total


def test_tail_constant_of_two_phases_is_em_27():
    busy = fs.two_state(2, 3, 5, 1).solve(40).busy_period()
    gap = (mp.sqrt(15) - mp.sqrt(2)) ** 2
    omega = mp.root(15, 4) / mp.root(8, 4) * mp.sqrt(125) / (2 * mp.sqrt(mp.pi) * gap)
    assert_digits([busy.decay_rate(), busy.tail_constant()], [gap / 5, omega], 40)


def far_limit(function, rate, start):
    """The limit of function(t) t**1.5 exp(rate t), by extrapolation in 1 / t."""
    times = [start * k // 24 for k in (24, 23, 22, 21)]
    scaled = [
        number(value) * mp.mpf(t) ** 1.5 * mp.exp(number(rate) * t)
        for t, value in zip(times, function(times), strict=True)
    ]
    weights = [mp.fprod(mp.mpf(t) / (t - u) for u in times if u != t) for t in times]
    return mp.fdot(weights, scaled)


@pytest.mark.slow
def test_tail_constant_against_far_tails():
    queue = models.queue([[0, 1, 2], [1, 0, 1], [3, 1, 0]], [2, -5, 0])
    precise = queue.solve(40).busy_period(2, level=1)
    limit = far_limit(queue.solve(16).busy_period(2, level=1).sf, precise.decay_rate(), 3 * 10**6)
    assert_digits(limit, precise.tail_constant(), 13)
    assert_digits(queue.solve_float().busy_period(2, level=1).tail_constant(), limit, 12)


@pytest.mark.slow
def test_correlation_tail_constant_against_far_tails():
    precise = models.four_phases().solve(40)
    limit = far_limit(models.four_phases().solve(16).correlation, precise.busy_period().decay_rate(), 10**6)
    assert_digits(limit, precise.correlation_tail_constant(), 13)


@pytest.mark.parametrize("sign", [1, -1])
def test_cumulant_is_the_largest_eigenvalue(sign):
    solution, spectral = models.mixed(sign).solve(), Spectral(models.mixed(sign))

    def largest(theta):
        return max(z.real for z in spectral.mp.eig(spectral.T + theta * spectral.mp.diag(spectral.c), right=False))

    assert_digits(solution.cumulant([-2, 0, 3]), [largest(-2), 0, largest(3)], 30)
    assert abs(spectral.mp.diff(largest, solution.cumulant_minimiser(), h=mp.mpf("1e-30"))) < 1e-29


def test_positive_drift_gives_a_defective_law():
    busy = fs.two_state(2, 1, 1, 1).solve().busy_period()
    assert [busy.lst(0), busy.cdf(math.inf), busy.sf(math.inf)] == [0.5, 0.5, 0.5]
    assert [busy.mean(), busy.var(), busy.ppf(0.6)] == [math.inf] * 3
    assert_digits(busy.pdf(2), bessel_density(2) / 2, 30)
    assert_digits(busy.sf(3000), 0.5, 30)
    with pytest.raises(fs.UnstableError):
        busy.decay_rate()
    with pytest.raises(fs.UnstableError, match="starting phase"):
        models.mixed(-1).solve().busy_period().mean()
    assert models.critical().solve().busy_period().mean() == math.inf


def test_a_level_that_can_only_fall():
    busy = models.queue([[0, 1], [1, 0]], [-1, -2]).solve().busy_period(phase=0, level=2)
    assert [busy.sf(2), busy.cdf(3), busy.pdf(3), busy.ppf(1)] == [0, 1, 0, 2]
    assert_digits(busy.sf(2 - F(1, 10**40)), mp.exp(-2), 30)
    fixed = fs.FluidQueue([[0]], [-2]).solve().busy_period(0, 3)
    assert [fixed.mean(), fixed.var(), fixed.cdf(1.5), fixed.cdf(1)] == [1.5, 0, 1, 0]
    assert models.textbook().solve().busy_period(phase=1).cdf(0) == 1


def test_idle_period_and_cycle_of_two_phases():
    solution = models.textbook(at_empty=[[0, 0], [3, 0]]).solve(20)
    assert_digits(solution.idle_period().sf(2), mp.exp(-6), 20)
    with mp.workdps(30):
        density = mp.quad(lambda u: bessel_density(u) * 3 * mp.exp(3 * (u - 2)), [0, 1, 2])
    cycle = solution.cycle()
    assert_digits([cycle.pdf(2), number(cycle.cdf(2)) + cycle.sf(2), cycle.var()], [density, 1, F(244, 9)], 20)


@settings(max_examples=15)
@given(models.rational_queues(max_phases=4))
def test_the_empty_share_of_a_cycle_is_the_atom_at_zero(queue):
    solution = queue.solve(20)
    idle, busy, cycle = (
        number(law.mean()) for law in (solution.idle_period(), solution.busy_period(), solution.cycle())
    )
    assert_digits([idle / cycle, idle + busy], [solution.level.prob_empty(), cycle], 20)


def test_what_is_not_offered_says_so():
    bounded = models.mixed(capacity=1).solve()
    for call in (
        bounded.busy_period().tail_constant,
        lambda: bounded.cycle().lst(-1),
        lambda: bounded.covariance_transform(0),
    ):
        with pytest.raises(fs.UnsupportedError):
            call()
    with pytest.raises(fs.ModelError, match="above the capacity"):
        bounded.busy_period(level=2)


def test_a_level_that_never_rises_has_the_tail_of_its_pauses():
    queue = fs.FluidQueue(
        [[0, 3], [1, 0]], [0, -2], capacity=2, thresholds=[fs.Threshold(1, generator=[[0, 2], [1, 0]])]
    )
    assert [queue.solve().busy_period(0, level).decay_rate() for level in (0.5, 1.5)] == [3, 2]


def test_a_trap_matters_only_to_paths_that_can_meet_it():
    trap = fs.Threshold(1, rates=[2, 2], at=[[0, 2], [2, 0]])
    below = fs.FluidQueue([[0, 1], [0, 0]], [0, -3], capacity=2, thresholds=[trap])
    assert_digits(below.solve().busy_period(0, 0.5).mean(), mp.mpf(7) / 6, 30)
    trapped = fs.FluidQueue([[0, 3], [2, 0]], [-1, 1], capacity=2, thresholds=[fs.Threshold(1, rates=[1, -3])]).solve()
    assert list(trapped.busy_start(1, 0)) == [0, 1]
    for measure in ("busy_start(2)", "loss.volume.mean()"):
        with pytest.raises(fs.UnsupportedError, match="trapped"):
            fs.evaluate(trapped, measure)


@pytest.mark.parametrize("name", ["busy_start", "idle_start"])
def test_the_first_phase_is_checked_even_where_it_plays_no_part(name):
    start = getattr(fs.two_state(1, 2, 1, 1).solve_exact(), name)
    assert start(initial="down") == start(initial=[0.5, 0.5]) == start()
    for initial, cause in (("nonsense", "no phase is named"), (2, "no phase 2"), ([0.5, 0.2], "sum to")):
        with pytest.raises(fs.ModelError, match=cause):
            start(initial=initial)
