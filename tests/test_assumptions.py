"""Closed forms under conditions on the symbols."""

import pickle
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.symbolic import Symbolic
from tests.support.digits import assert_digits

a, b, c, v, w, x = sympy.symbols("a b c v w x", positive=True)
SOURCES = fs.on_off_sources(3, 1, 2, 1, c)


@pytest.mark.parametrize(
    ("assume", "value"),
    [(["c > 1", "c < 2"], F(7, 5)), ("2 < c < 3", F(9, 4)), ([c > 1, sympy.Symbol("c") <= 1.5], F(3, 2))],
)
def test_sources_with_a_symbolic_service_rate(assume, value):
    closed, numeric = SOURCES.solve_exact(assume=assume), fs.on_off_sources(3, 1, 2, 1, value).solve(40)
    assert all(condition.subs(c, value) for condition in closed.assumptions)
    for measure in ("level.sf(2)", "level.mean()", "level.prob_empty()", "level.decay_rate()"):
        assert_digits(fs.evaluate(numeric, measure), fs.evaluate(closed, measure).subs(c, value).evalf(50), 40)


@pytest.mark.parametrize(("assume", "point"), [("v > w", {v: 3, w: 2}), ("v < w", {v: 2, w: 3})])
def test_the_order_of_two_speeds_decides_which_feedback_counts(assume, point):
    def build(v, w):
        jumps = [[None, 1, 2], [3, None, 0], [1, 1, None]]
        return fs.FluidQueue(jumps, [v - w, 1, -9], at_empty=[[None, 5, 1], [1, None, 1], [2, 7, None]])

    closed, numeric = build(v, w).solve_exact(assume=assume), build(*point.values()).solve(30)
    for measure in ("level.mean()", "level.prob_empty(phase=0)", "psi"):
        assert_digits(fs.evaluate(numeric, measure), fs.evaluate(closed, measure).subs(point).evalf(40), 30)


def test_conditions_are_listed_with_what_they_leave_open():
    assert SOURCES.solve_exact(assume="1 < c < 2").assumptions == [c > 1, c < 2]
    stability = fs.on_off_sources(3, a, 1, 1, c).solve_exact(assume="1 < c < 2").assumptions[2]
    assert [bool(stability.subs({a: rate, c: F(3, 2)})) for rate in (F(99, 100), 1)] == [True, False]
    with pytest.raises(fs.UnstableError):
        SOURCES.solve_exact(assume="c < 1").level.mean()


@pytest.mark.parametrize(
    ("assume", "message"),
    [
        ((), r"rates\[1\] = 1 - c \(assume 'c > 1' or 'c < 1'\)"),
        ("c > 1", r"sign of rates\[2\]"),
        ("1 <= c < 2", r"sign of rates\[1\]"),
        (["c > 2", "c < 1"], "c < 1 cannot hold together with c > 2"),
        (["c**2 > 4", "c**2 < 1"], "contradict"),
        (["c > sqrt(2)", "c < 7/5"], "contradict"),
        ("c < 0", "contradict"),
        ([c < 0], "plainly false"),
        ("cc > 1", "did you mean c"),
        ("c == 1.5", "give the symbol that value"),
        ("c", "not a condition"),
        ("c >", "not a condition"),
        ([3], "not a condition"),
        ("c > 1j", "complex"),
        ("c > open('file')", "no symbol 'open'"),
    ],
)
def test_conditions_that_do_not_serve(assume, message):
    with pytest.raises(fs.ModelError, match=message):
        SOURCES.solve_exact(assume=assume)


def test_a_queue_with_open_signs_is_an_ordinary_value():
    assert pickle.loads(pickle.dumps(SOURCES)) == SOURCES
    assert "3 of open sign" in repr(SOURCES)
    with pytest.raises(fs.ModelError, match="symbols without values"):
        SOURCES.solve()


TERMS = [1, a, b, c, a * b, b * c, a * a]
POLYNOMIALS = st.lists(st.sampled_from([0, 0, 0, 1, -1, 2, -3]), min_size=7, max_size=7).map(
    lambda weights: sympy.Add(*(weight * term for weight, term in zip(weights, TERMS, strict=True)))
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(POLYNOMIALS, min_size=2, max_size=5), st.tuples(*[st.sampled_from([F(1, 9), F(1, 2), 1, 2, 3, 50])] * 3)
)
def test_a_proven_sign_holds_at_a_point_that_meets_the_conditions(polynomials, values):
    point, arithmetic = dict(zip((a, b, c), values, strict=True)), Symbolic()
    claim, *known = polynomials
    for polynomial in known:
        side = sympy.sign(polynomial.subs(point))
        assert arithmetic.assume_positive(polynomial * (side or 1), or_zero=not side)
    assert arithmetic.sign(claim) in (None, sympy.sign(claim.subs(point)))


def test_signs_follow_through_several_conditions():
    arithmetic = Symbolic()
    for value in (a - b, b - c, c - 1, 2 - c, v * w - a):
        arithmetic.assume_positive(value)
    assert [arithmetic.sign(value) for value in (a - 1, c**2 - 5, v * w - c, a * b - c, a - 2)] == [1, -1, 1, 1, None]


def two_state(capacity=b, up=1, leave_down=1):
    return fs.two_state(up, 2, 1, leave_down, capacity=capacity)


@pytest.mark.parametrize(
    ("queue", "measure", "taken"),
    [
        (two_state(), "level.sf(5)", [b > 5]),
        (two_state(), "level.cdf(2*x, phase=0)", [b > 2 * x]),
        (two_state(), "level.pdf(b - x)", [b > x]),
        (two_state(3), "level.sf(x)", [x < 3]),
        (two_state(None), "level.sf(x - 1)", [x > 1]),
        (two_state(None), "level.lst(x - 1)", [x > 1]),
        (two_state(None), "level.ppf(x, phase=0)", [2 * x < 1]),
        (two_state(None), "busy_period().pdf(1 - x)", [x < 1]),
        (two_state(None), "busy_period(0, 2).peak.sf(x)", [x > 2]),
        (two_state(), "busy_period(0, 2).peak.sf(3)", [b > 2, b > 3]),
        (two_state(), "busy_period(0, 2).peak.mean()", [b > 2]),
        (two_state(), "busy_period().valley.mean()", []),
        (two_state(), "busy_period().valley.cdf(1)", [b > 1]),
        (two_state(), "busy_period(1, x).mean()", [b > x]),
        (two_state(), "loss.joint_duration_sf([x - 1])", [x > 1]),
        (two_state(), "excursions.peak_below(x, valley=2)", [x > 2]),
        (two_state(), "escape(1, x - 1).up", [x > 1]),
        (two_state(up=a), "level.decay_rate()", [a < 2]),
        (fs.two_state(a, 2, 1, 1), "level.lst(-1/4)", [3 * a < 4]),
        (fs.on_off_sources(3, 1, 2, 1, "3/2"), "level.sf(x - 1)", [x > 1]),
        (fs.mm1_driven(1, 9, 5, 2), "level.cdf(x - 1)", [x > 1]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_measure_takes_for_granted_is_listed(queue, measure, taken):
    solution = queue.solve_exact()
    before = solution.assumptions
    fs.evaluate(solution, measure)
    assert solution.assumptions == before + taken


@pytest.mark.parametrize(
    "measure", ["level.sf(5)", "level.cdf(x - 1)", "level.ppf(x/9)", "busy_period(0, 2).peak.sf(x)"]
)
def test_a_closed_form_is_right_wherever_its_assumptions_hold(measure):
    solution = two_state().solve_exact()
    formula, grid = fs.evaluate(solution, measure), [F(1, 2), 1, 2, 5, 8]
    points = [{b: capacity, x: level} for capacity in grid for level in grid]
    inside = [point for point in points if all(condition.subs(point) for condition in solution.assumptions)]
    assert len(inside) > 0
    for point in inside:
        value = fs.evaluate(two_state(point[b]).solve(20), measure.replace("x", f"({point[x]})"))
        assert_digits(value, formula.subs(point).evalf(25), 20)


def test_assumptions_place_an_argument():
    assert two_state().solve_exact(assume="b < 5").level.sf(5) == 0
    assert two_state().solve_exact(assume="x > b").level.cdf(sympy.Symbol("x")) == 1
    assert not two_state(None).solve_exact(assume="x > 1/4").level.ppf(x).has(sympy.Piecewise)
    with pytest.raises(fs.ModelError, match="above the capacity"):
        two_state().solve_exact(assume="b < 1").busy_period(0, 2)
    with pytest.raises(fs.ModelError, match="out of order"):
        two_state().solve_exact(assume="x < 1").excursions.peak_below(x, valley=2)


def test_assumptions_choose_between_the_pole_and_the_branch_point():
    for assume, arrival in (("a < 1/2", F(1, 3)), ("a > 1", 2)):
        formula = fs.mm1_driven(a, 9, 5, 2).solve_exact(assume=assume).level.decay_rate()
        assert not formula.has(sympy.Min)
        assert_digits(
            fs.mm1_driven(arrival, 9, 5, 2).solve().level.decay_rate(), formula.subs(a, arrival).evalf(40), 30
        )


def test_one_measure_leaves_the_next_alone():
    solution = two_state().solve_exact()
    with pytest.raises(fs.NoClosedFormError):
        solution.busy_period().pdf(x - 1)
    assert solution.assumptions == []
    assert [solution.level.sf(5), solution.level.sf(3)] == two_state().solve_exact().level.sf([3, 5])[::-1]
    assert solution.assumptions == [b > 5]
    with pytest.warns(UserWarning, match="against what an earlier one assumed"):
        solution.level.sf(4 - b)
