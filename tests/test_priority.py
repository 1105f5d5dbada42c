"""Classes that share a server by priority."""

import pickle
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from tests.support.digits import assert_digits, mp, number
from tests.support.layers import COIN
from tests.support.quadrature import laplace
from tests.support.second import SLIGHT, priority_queue, tagged_class

GENERATOR = [[-3, 2, 1], [1, -2, 1], [2, 1, -3]]
LINE = fs.PriorityFluidQueue(GENERATOR, [[2.5, 0.5, 0.2], [0.5, 1, 0.5]], 2)
# The low class has no inflow in a phase in which the high class rises, nor in one in which it falls.
SPARSE = fs.PriorityFluidQueue(GENERATOR, [[4, 0, 1], [0, 0, 2]], 3)
SMALL = fs.PriorityFluidQueue(COIN, [[4, 0], [0, 1]], 3)


def test_the_low_class_against_line():
    low = LINE.solve(15).classes[1]
    assert_digits(low.level.moment([1, 2]), ["0.50495597577952", "0.75921280238646"], 13)
    assert_digits(low.sojourn.moment([1, 2]), ["0.70254744456281", "1.58878701795804"], 13)


def assert_means_add_up(seed, spread, load):
    """Little's law in each class, and the level of the classes so far as that of a plain queue."""
    queue, total = priority_queue(seed, spread, load), 0
    law = fs.FluidQueue(queue.generator, [0] * len(queue.generator)).solve(60).phase_distribution
    for k, own in enumerate(queue.solve(52).classes):
        total += number(own.level.mean())
        assert_digits(total, tagged_class(queue, k).queue.solve(52).level.mean(), 50)
        if rate := sum(number(p) * inflow for p, inflow in zip(law, queue.inflows[k], strict=True)):
            assert_digits(number(own.sojourn.mean()) * rate, own.level.mean(), 50)


@pytest.mark.parametrize("seed, spread, load", [(1, 0, F(3, 4)), (2, 0, F(3, 4)), (3, 3, 1 - F(1, 10**8))])
def test_littles_law_and_the_sum_of_the_levels(seed, spread, load):
    assert_means_add_up(seed, spread, load)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([0, 3]), st.sampled_from([F(3, 4), 1 - F(1, 10**8)]))
def test_the_same_on_more_models(seed, spread, load):
    assert_means_add_up(seed, spread, load)


@pytest.mark.parametrize("queue", [LINE, SPARSE])
@pytest.mark.parametrize("s", [1 + 2j, F(-1, 20)])
def test_transforms_against_eigenvectors(queue, s):
    low, true = queue.solve(15).classes[1], tagged_class(queue, 1)
    assert_digits(low.sojourn.lst(s), true.sojourn_lst(s), 15)
    assert_digits([low.level.lst(s, phase) for phase in range(3)], true.level_lst(s), 15)


def test_the_transform_of_the_level_at_an_eigenvalue_of_the_generator():
    """It is -3."""
    queue = fs.PriorityFluidQueue([[0, 10, 10], [1, 0, 1], [1, 1, 0]], [[6, 0, 0], [1, 1, 1]], 5)
    assert_digits(queue.solve(15).classes[1].level.lst(-3, 1), tagged_class(queue, 1).level_lst(SLIGHT - 3)[1], 15)


def test_a_closed_form_in_two_cubic_fields_is_refused():
    generator = [[0, 1, 2, 3], [3, 0, 1, 2], [2, 3, 0, 1], [1, 2, 3, 0]]
    with pytest.raises(fs.NoClosedFormError, match="two polynomials"):
        fs.PriorityFluidQueue(generator, [[3, 1, 0, 0], [0, 2, 1, 0.5]], 2).solve_exact().classes[1].level.mean()


def test_a_class_below_one_that_never_queues():
    """It is a plain queue with a server that varies."""
    low = fs.PriorityFluidQueue(COIN, [[2, 0], [2, 1]], 3).solve(20).classes[1]
    plain = fs.FluidQueue(COIN, [1, -2], inflow=[2, 1]).solve(20)
    assert (low.level.sf(3), low.sojourn.sf(3)) == (plain.level.sf(3), plain.sojourn.sf(3))
    assert low.level.matrix_exponential().exponent == plain.K


def test_a_constant_inflow_ties_the_level_to_the_wait():
    """Every instant brings a drop, and the level is what has come since the oldest one that waits."""
    low = fs.PriorityFluidQueue(GENERATOR, [[4, 0, 1], ["1/2"] * 3], 3).solve(15).classes[1]
    assert_digits(number(low.level.moment(3)) * 8, low.sojourn.moment(3), 14)
    assert_digits(low.level.sf([0, 1]), low.sojourn.sf([0, 2]), 14)


@pytest.mark.slow
@pytest.mark.parametrize("inflow", [[0, 0, 2], [0, 0, "1/10"]], ids=["a pole", "a branch point"])
def test_the_tail_decays_at_its_rate(inflow):
    level = fs.PriorityFluidQueue(GENERATOR, [[4, 0, 1], inflow], 3).solve_float().classes[1].level
    rate = level.decay_rate()
    assert -np.log(level.sf(301 / rate) / level.sf(300 / rate)) == pytest.approx(1, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["level", "sojourn"])
def test_the_curves_integrate_to_the_transform(measure):
    law, breaks = getattr(SPARSE.solve(12).classes[1], measure), [0, 1, 3]
    assert_digits(laplace(law.sf, 10, breaks), (1 - number(law.lst(10))) / 10, 11)
    assert_digits(laplace(law.pdf, 10, breaks) + law.atom(0), law.lst(10), 11)
    assert_digits([number(law.cdf(2)) + law.sf(2), law.cdf("1e-20")], [1, law.atom(0)], 11)


def test_moments_by_phase_are_derivatives_of_the_transform():
    level, step = SPARSE.solve(40).classes[1].level, F(1, 10**8)
    for phase in range(3):
        values = [number(level.lst(k * step, phase)) for k in (-1, 0, 1)]
        assert_digits(level.moment(2, phase), (values[0] - 2 * values[1] + values[2]) / number(step) ** 2, 12)


@pytest.mark.parametrize(
    "measure",
    ["level.var()", "level.prob_empty(0)", "sojourn.lst(2)", pytest.param("level.pdf(1)", marks=pytest.mark.slow)],
)
def test_all_kinds_of_answer_agree(measure):
    text = f"classes[1].{measure}"
    formula = fs.evaluate(SMALL.solve_exact(), text).evalf(24)
    assert_digits(fs.evaluate(SMALL.solve(20), text), formula, 20)
    assert_digits(fs.evaluate(SMALL.solve_float(), text), formula, 8)
    assert_digits(fs.evaluate(SMALL.solve_enclosed(12), text).mid().str(25, radius=False), formula, 12)


def test_a_mean_with_symbols():
    a, b, c, p, v = sympy.symbols("a b c p v", positive=True)
    solution = fs.PriorityFluidQueue([[-a, a], [b, -b]], [[p, 0], [v, v]], c).solve_exact(assume=["p > c", "v < c"])
    point = {a: 2, b: 1, c: 3, p: 4, v: 1}
    total = fs.two_state(2, 2, 2, 1).solve_exact().level.mean()
    assert fs.evaluate(solution, "classes[0].level.mean() + classes[1].level.mean()").subs(point) == total
    assert all(condition.subs(point) for condition in solution.assumptions)


def test_quantiles_of_a_joint_law():
    level = SMALL.solve(8).classes[1].level
    assert_digits(level.cdf(F(str(level.ppf("0.3", 0))), 0), "0.3", 7)
    assert_digits(level.sf(F(str(level.isf("0.1", 0))), 0), "0.1", 7)
    assert (level.ppf(0.1), level.ppf(1), level.isf(0.6, 0)) == (0, mp.inf, 0)
    with pytest.raises(fs.ModelError, match="smaller probability"):
        level.ppf(0.7, 0)


def test_a_class_without_inflow_and_one_that_is_unstable():
    first, second, third = fs.PriorityFluidQueue(COIN, [[4, 0], [0, 0], [9, 9]], 3).solve(10).classes
    assert (first.level.mean(), second.level.mean(), second.level.prob_empty(1)) == (1, 0, 0.5)
    with pytest.raises(fs.ModelError, match="accepts no fluid"):
        second.sojourn.mean()
    with pytest.raises(fs.UnstableError, match=r"class 2 needs .* the drift is 8"):
        third.level.mean()


def test_it_pickles_and_is_a_value():
    assert pickle.loads(pickle.dumps(LINE)) == LINE != SPARSE and len({LINE, pickle.loads(pickle.dumps(LINE))}) == 1
    solution = pickle.loads(pickle.dumps(SMALL.solve(10)))
    assert fs.evaluate(solution, "classes[1].level.mean()") == 0.5
    with pytest.raises(AttributeError, match="immutable"):
        LINE.service = 3


def test_rows_by_their_labels():
    named = fs.PriorityFluidQueue(COIN, [[4, 0], [0, 1]], 3, phases=["on", "off"])
    assert fs.PriorityFluidQueue(COIN, [{"on": 4, "off": 0}, {"off": 1, "on": 0}], {"off": 3, "on": 3}) == named
    assert fs.PriorityFluidQueue(COIN, pd.DataFrame([[4, 0], [0, 1]], columns=["on", "off"]), 3) == named
    assert fs.PriorityFluidQueue(COIN, np.array([[4.0, 0], [0, 1]]), [3, 3]) == SMALL


@pytest.mark.parametrize(
    "inflows, service, words",
    [
        ([4, 0], 3, "a row for each class"),
        ([[1, 2, 3]], 3, r"inflows\[0\] has 3 entries"),
        ([[1, 1], [1, -2]], 3, r"inflows\[1\] is -2 in phase 1"),
        ([[1, 2]], -3, "service is -3"),
    ],
)
def test_bad_models(inflows, service, words):
    with pytest.raises(fs.ModelError, match=words):
        fs.PriorityFluidQueue(COIN, inflows, service)


@pytest.mark.parametrize(
    "text, words",
    [
        ("classes", "choose one"),
        ("classes.level", "choose a class"),
        ("classes[2].level.mean()", "not below 2"),
        ("classes[1].level.matrix_exponential().initial", "higher classes queue"),
        ("classes[1].level.lst(-1)", "diverges"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(fs.FluidsymError, match=words):
        fs.evaluate(SMALL.solve(), text)
