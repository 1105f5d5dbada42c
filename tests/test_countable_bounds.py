"""Chains that are built to fool a cut or a stopping rule."""

import math
from fractions import Fraction as F
from itertools import accumulate
from operator import mul

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym import limits
from fluidsym.arithmetic.arb import Arb
from fluidsym.theory.countable.cut_queue import CutQueue
from fluidsym.theory.countable.flow import SparseFlow
from fluidsym.theory.countable.survey import Survey
from tests.support.chains import cut_off, short_horizon  # noqa: F401
from tests.support.digits import assert_digits, mp, number

pytestmark = pytest.mark.usefixtures("short_horizon")
TINY = F(1, 10**100)


def busy_fills(k):
    return 1 if k else -1


def line(birth, death):
    return lambda k: {k + 1: birth(k)} | ({k - 1: death(k)} if k else {})


def product_form(birth, death, stages):
    weights = list(accumulate((number(F(birth(k))) / number(F(death(k + 1))) for k in range(stages)), mul, initial=1))
    total = mp.fsum(weights)
    return [weight / total for weight in weights]


def mean_level(birth, death, rates, stages):
    """Under a birth-death chain that drains at rate 1 in stage 0 alone.

    There, the level is the workload of an M/G/1 queue, with a job for each tour. Elsewhere it is that, plus what the
    tour has brought so far, which by reversibility is like what it still brings.
    """
    law = product_form(birth, death, stages)

    def until_idle(rewards):
        tails = list(accumulate(reversed(list(map(mul, law, rewards)))))[::-1]
        return list(accumulate((tails[k] / (law[k] * number(F(death(k)))) for k in range(1, len(law))), initial=0))

    net = [number(F(rates(k))) for k in range(len(law))]
    first = until_idle(net)
    second = until_idle([2 * rate * mean for rate, mean in zip(net, first, strict=True)])
    return birth(0) * second[1] / (2 * (1 - birth(0) * first[1])) + mp.fdot(law, first)


def test_a_batch_is_not_swallowed(monkeypatch):
    monkeypatch.setattr(limits, "COUNTABLE_STATES", 4_000)
    queue = fs.CountableFluidQueue(lambda k: {k + 32: 1, k - 1: 128} if k else {32: 1}, busy_fills, 1)
    assert_digits(queue.solve(10).level.prob_empty(), F(1, 2), 10)


def test_a_rare_long_jump_in_every_measure():
    """The chain jumps from stage 0 to stage 200, and fills for an Erlang time on its way back."""
    size, rare = 200, F(1, 10**60)
    queue = fs.CountableFluidQueue(lambda k: {k - 1: 1} if k else {size: rare}, busy_fills, 1)
    level, empty = queue.solve(15).level, (1 - size * rare) / (1 + size * rare)
    expected = [empty, 1 - empty, rare * size * (size + 1), 2 * rare]
    assert_digits([level.prob_empty(), level.sf(0), level.mean(), level.pdf(1)], expected, 15)
    assert_digits(queue.solve_float().level.mean(), expected[2], 12)
    assert_digits(level.isf(2 * rare * (size - 5)), 5, 15)


@pytest.mark.parametrize("start", [100, 400])
def test_a_second_mode(start):
    def birth(k):
        return 16 if start <= k < 2 * start + 1 else 1

    law = product_form(birth, lambda k: 4, 1500)
    for births in (birth, [birth(k) for k in range(2 * start + 2)])[: 2 if start == 100 else 1]:
        queue = fs.birth_death_driven(births, 4, [-1, 1])
        assert_digits([queue.solve().drift, queue.solve().stage_distribution(1)], [1 - 2 * law[0], law[1]], 30)
        assert_digits(queue.solve_float().drift, 0.75, 12)
        for solve in (queue.solve, queue.solve_float, lambda queue=queue: fs.uniformisation(queue, 1)):
            with pytest.raises(fs.UnstableError, match=r"drift is (0\.75|3/4)"):
                solve().level.mean()


def test_a_mode_far_out(monkeypatch):
    monkeypatch.undo()
    queue = fs.birth_death_driven(lambda k: 16 if 5_000 <= k <= 10_000 else 1, 4, [-1, 1])
    assert_digits(queue.solve_float().drift, 0.75, 12)


@pytest.mark.parametrize(
    "birth, death, rates",
    [
        # Stage 300 has a probability of 4**-300, and matters by its rate, or by how long it lasts.
        (lambda k: 1, lambda k: 4, lambda k: F(4**300, 8) if k == 300 else busy_fills(k)),
        (lambda k: F(1, 2**300) if k == 300 else 1, lambda k: F(4, 2**300) if k == 300 else 4, busy_fills),
        # The second moment of this level is infinite.
        (lambda k: F(2, 3) ** k, lambda k: 6 * F(2, 3) ** k / 2, lambda k: F(1, 4) if k else -1),
    ],
)
def test_far_stages_with_little_mass_and_much_fluid(birth, death, rates):
    queue, expected = fs.birth_death_driven(birth, death, rates), mean_level(birth, death, rates, 1400)
    assert_digits(queue.solve(15).level.mean(), expected, 15)
    assert_digits(queue.solve_float().level.mean(), expected, 12)


def test_an_infinite_moment_is_refused():
    level = fs.birth_death_driven(lambda k: F(1, 2**k), lambda k: F(10, 2**k), lambda k: F(1, 4) if k else -1).solve(10)
    assert level.level.mean() > 0
    with pytest.raises(fs.LimitError, match="depends on more of the chain"):
        level.level.moment(3)


def test_a_fast_detour_through_a_far_stage():
    """Stage 700 holds no mass, but sends half of the traffic of stage 1 on to stage 3."""

    def direct(k):
        return {k + 1: 1} | ({k - 1: 9} if k else {}) | ({3: 9} if k == 1 else {})

    def detour(k):
        return {3: 1 / TINY} if k == 700 else {0: 9, 2: 1, 700: 9} if k == 1 else direct(k)

    level, expected = (fs.CountableFluidQueue(chain, busy_fills, 1).solve(15).level for chain in (detour, direct))
    for measure in (lambda law: law.prob_empty(), lambda law: law.var(), lambda law: law.lst(2j)):
        assert_digits(measure(level), measure(expected), 15)


@pytest.mark.parametrize(
    "transitions, error, message",
    [
        (lambda k: {k + 1: 1} | ({k - 1: 4} if k else {10**6: TINY}), fs.LimitError, "stage 0 jumps past"),
        (lambda k: {10**6: 1} if k == 0 else {k - 1: 1}, fs.LimitError, "stage 0 jumps past"),
        (line(lambda k: 1 if k < 1100 else 5, lambda k: 4), fs.UnstableError, "no stationary law"),
        (line(lambda k: 1 if k < 1100 else 4, lambda k: 4), fs.UnstableError, "no stationary law"),
        # Whether this mode has any mass depends on where the chain comes back from past stage 1,500.
        (line(lambda k: 16 if 600 <= k <= 1200 else 1, lambda k: 4), fs.LimitError, "depends on more of the chain"),
        (line(lambda k: 1, lambda k: 0 if k == 600 else 4), fs.LimitError, "stage 600 does not lead back"),
        (line(lambda k: k + 1, lambda k: k + 4), fs.LimitError, "stages"),
        (line(lambda k: 1, lambda k: 4 if k < 1000 else -4), fs.ModelError, r"transitions\(1000\).*negative"),
    ],
)
def test_what_cannot_be_known_is_refused(transitions, error, message):
    queue = fs.CountableFluidQueue(transitions, lambda k: 1 if k else -9, 1)
    for ask in (lambda: queue.solve().drift, lambda: queue.solve_float().level.sf(1)):
        with pytest.raises(error, match=message):
            ask()


def test_one_class_of_a_qbd_that_drifts_away():
    queue = fs.qbd_driven([[1, 0], [0, 2]], [[0, 0], [0, 0]], [[4, 0], [0, 1]], [1, 1], [-9, -9], [[0, TINY], [1, 0]])
    with pytest.raises(fs.UnstableError, match="does not drift"):
        _ = queue.solve().drift


@pytest.mark.parametrize(
    "birth, death",
    [
        (lambda k: 1, lambda k: 3.0**k),
        (lambda k: 0.5**k, lambda k: 4),
        (lambda k: 1 / math.exp(k), lambda k: 4),
        (lambda k: 1, list(range(0, 1200, 4)).__getitem__),
        (lambda k: 40 - k, lambda k: 200),
    ],
)
def test_functions_that_end_or_leave_the_range_of_floats(birth, death):
    law = product_form(lambda k: F(repr(birth(k))), lambda k: F(repr(death(k))), 40)
    assert_digits(fs.birth_death_driven(birth, death, [-1, 1]).solve(15).level.prob_empty(), 2 * law[0] - 1, 15)


def test_formulas_in_k_agree_with_sympy():
    k = sympy.Symbol("k", positive=True)
    for death in (3 + (k + 1) ** -2 * k / 3, 3 + sympy.sqrt(k), 3 + 2**k):
        stages = fs.birth_death_driven(1, death, [-1, 1]).solve(12).stage_distribution
        assert_digits(stages(6)[0] / stages(7)[0], death.subs(k, 7), 11)


def test_a_drift_of_almost_zero(monkeypatch):
    monkeypatch.undo()
    level = fs.birth_death_driven(1, 2, [-1 - TINY, 1]).solve(10).level
    assert_digits(level.prob_empty(), TINY / 2 / (1 + TINY), 10)
    assert_digits(level.mean(), mean_level(lambda k: 1, lambda k: 2, lambda k: 1 / (1 + TINY), 900), 10)
    with pytest.raises(fs.UnstableError, match="drift is 5e-101"):
        fs.birth_death_driven(1, 2, [-1 + TINY, 1]).solve().level.mean()


def test_values_that_are_zero_and_values_that_only_look_it():
    queue = fs.mm1_driven(1, 4, 1, 1)
    level = queue.solve(15).level
    assert [level.prob_empty(3), level.pdf(0, 2), level.pdf(-1), level.sf("inf"), level.ppf(0.25)] == [0] * 5
    # To be in stage 20 below level x, the chain must climb there from an empty buffer, in a time of less than x.
    assert_digits(level.cdf("1e-18", 20), F(1, 10**360) / 2 / math.factorial(20), 15)
    assert_digits(level.moment(0, 200), F(3, 4**201), 15)


@pytest.mark.parametrize("scale", [TINY, 1 / TINY])
def test_the_unit_of_the_level_does_not_matter(scale):
    level, plain = fs.mm1_driven(1, 4, scale, scale).solve(15).level, fs.mm1_driven(1, 4, 1, 1).solve(15).level
    assert_digits([level.pdf(9 * scale), level.sf(9 * scale)], [number(plain.pdf(9)) / number(scale), plain.sf(9)], 15)


@pytest.mark.slow
def test_psi_where_classes_hardly_mix():
    """The first class fills on its own, so tiny rates decide in which of the others the level comes back."""
    coupling = F(1, 10**42)
    local = [[0, coupling, 3 * coupling], [coupling, 0, 0], [2 * coupling, 0, 0]]

    def transitions(k):
        up = np.diag([F(3, (k + 1) ** 3), F(1, (k + 1) ** 3), F(1, (k + 1) ** 3)])
        return {k: local, k + 1: up} | ({k - 1: np.diag([2, 5, 9])} if k else {})

    def rates(k):
        return [1, 1, 1] if k else [-1, -2, -3]

    queues = fs.CountableFluidQueue(transitions, rates, 1), cut_off(transitions, rates, 8)
    level, finite = (queue.solve(10).level for queue in queues)
    assert_digits(*([law.prob_empty(phase) for phase in range(3)] for law in (level, finite)), 10)


def test_many_draining_stages():
    birth, death, rates = (lambda k: 4), (lambda k: k), (lambda k: k - 5.5)
    expected = cut_off(line(birth, death), rates, 35).solve(12).level.mean()
    assert_digits(fs.birth_death_driven(birth, death, rates).solve(12).level.mean(), expected, 12)


@pytest.mark.parametrize("death", [3, 30])
@pytest.mark.parametrize("cut", [6, 25])
def test_the_bounds_hold_where_the_error_is_large_enough_to_see(death, cut):
    queue, arithmetic = fs.mm1_driven(1, death, 1, 1), Arb(256)
    true = queue.solve(60).level
    with arithmetic.active():
        cuts = Survey(queue._model, arithmetic).answer(lambda cuts: cuts)
        law = CutQueue(SparseFlow(arithmetic, cuts.chain.censored(cut))).law(None)
        cases = [
            (law.sf(F(1)), true.sf(1), cuts.probability(cut, 0)),
            (law.moment(2), true.moment(2), cuts.moment(cut, 0, 2, arithmetic.log2(law.moment(8)))),
            (law.pdf(F(1)), true.pdf(1), cuts.density(cut, 0)),
        ]
        for value, expected, bound in cases:
            assert 0 < abs(number(arithmetic.fraction(value)) - number(expected)) < 2**bound


@settings(max_examples=3)
@given(st.data())
def test_random_chains_against_a_long_finite_one(data):
    def block(*entries):
        return np.array(data.draw(st.lists(st.sampled_from(entries), min_size=4, max_size=4)), object).reshape(2, 2)

    up, far, down, local = (
        block(1, F(1, 50)),
        block(0, F(1, 9)),
        block(20, 90),
        block(1, 40) * (1 - np.eye(2, 2, 0, int)),
    )
    first = [[-9, data.draw(st.sampled_from([-9, 0]))], data.draw(st.sampled_from([[-1, 2], [0, 1], [0, -3]]))]

    def transitions(k):
        return {k: local, k + 1: up, k + 2: far} | ({k - 1: down * k**3} if k else {})

    def rates(k):
        return first[k] if k < 2 else [k**3, 2 * k**3]

    solution, finite = (
        fs.CountableFluidQueue(transitions, rates, 2).solve(12),
        cut_off(transitions, rates, 20).solve(12),
    )
    for measure in ("drift", "level.sf(1/4)", "level.pdf(0, 3)", "level.var()", "level.lst(3j, 2)", "level.isf(1e-4)"):
        assert_digits(fs.evaluate(solution, measure), fs.evaluate(finite, measure), 11)


@pytest.mark.parametrize("epsilon", [3e-2, 3e-3])
def test_the_series_where_a_slow_phase_hides_behind_a_fast_one(epsilon):
    """The steps first fall quickly, and then hardly at all."""
    queue = fs.FluidQueue([[None, 1, "1e-3"], [4, None, 0], ["1/20", 0, None]], [-1, 1, 1])
    levels = [0, 1, 10, 100]
    exact = queue.solve_float().level.sf(levels)
    assert np.abs(fs.uniformisation(queue, levels, epsilon).sf - exact).max() <= epsilon


def test_the_series_refuses_what_it_cannot_bound():
    with pytest.raises(fs.LimitError, match="cannot be shown"):
        fs.uniformisation(fs.FluidQueue([[None, 1, "1e-10"], [4, None, 0], ["1e-8", 0, None]], [-1, 1, 1]), 1)


def test_the_series_takes_rates_that_grow_for_a_while():
    queue = fs.birth_death_driven(1, lambda k: 4 + min(k, 370) / 10, [-1, 1])
    assert fs.uniformisation(queue, 1, 1e-9).sf == pytest.approx(float(queue.solve(12).level.sf(1)), abs=1e-9)
