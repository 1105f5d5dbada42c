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
