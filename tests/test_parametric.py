"""Derivatives of measures, and the parameters at which they meet targets."""

import json
from fractions import Fraction as F
from pathlib import Path

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp

c, mu, b, x = sympy.symbols("c mu b x", positive=True)
TWO, QUEUE = fs.two_state(1, 2, 1, 1), fs.two_state(1, c, 1, 1)
TAIL = (c + 1) / (2 * c) * sympy.exp(-(1 - 1 / c) * x)
# psi is min(1, 5/mu).
KINKED = fs.two_state(1, 5, 1, mu, capacity=1)
EXAMPLES = Path(__file__).parent.parent / "examples"


@settings(max_examples=12)
@given(st.sampled_from([c, x]), st.integers(1, 4), st.integers(-45, 3), st.integers(-6, 3), st.integers(1, 40))
def test_derivatives_of_a_tail_equal_those_of_its_formula(wrt, order, excess, far, digits):
    at = {c: 1 + sympy.Integer(10) ** excess * 3, x: sympy.Integer(10) ** far}
    with mpmath.workdps(3):
        found = fs.derivative(QUEUE, "level.sf(x)", wrt, at=at, order=order, digits=digits)
    assert_digits(found, TAIL.diff(wrt, order).subs(at), digits)


def test_a_transform_gives_the_moments_of_a_model_without_closed_forms():
    queue = models.mixed(capacity=3)
    for order in (1, 3):
        found = fs.derivative(queue, "level.lst(-s)", "s", at=0, order=order)
        assert_digits(found, queue.solve(40).level.moment(order), 30)


def test_a_large_model_scales_with_its_rates():
    """Multiplying all rates by r multiplies the level by r."""
    queue = fs.on_off_sources(60, 1, 2, c, 25 * c + c / 2)
    assert_digits(
        fs.derivative(queue, "level.mean()", c, at=1), fs.on_off_sources(60, 1, 2, 1, 25.5).solve().level.mean(), 29
    )


def test_matrices_files_functions_and_values_that_hardly_change():
    assert_digits(fs.derivative(KINKED, "phase_distribution", "mu", at=3), [F(1, 16), F(-1, 16)], 30)
    assert_digits(fs.derivative(lambda c: fs.two_state(1, c, 1, 1), "K", "c", at=3), [[F(-1, 9)]], 30)
    file, at = EXAMPLES / "two_state_symbolic.toml", {"alpha": 1, "beta": 2, "lambda": 1, "mu": 1}
    assert_digits(fs.derivative(file, "drift", "beta", at=at), F(-1, 2), 30)
    assert_digits(fs.derivative(TWO, "level.cdf(x)", "x", at=400), 3 * mp.exp(-200) / 8, 30)
    assert_digits(fs.derivative(TWO, "level.lst(1j * w)", "w", at=1), -1.5j / mp.mpc(1, 2) ** 2, 30)
    assert_digits(fs.derivative(TWO, "level.sf(x)", "x", at=sympy.sqrt(2)), -3 * mp.exp(-mp.sqrt(0.5)) / 8, 30)


def test_a_zero_comes_from_a_closed_form_or_is_refused():
    assert fs.derivative(KINKED, "psi[0, 0]", "mu", at=4) == 0
    assert fs.derivative(QUEUE, "drift", "c", at=2, order=2) == 0
    assert fs.derivative(TWO, "x * level.sf(x)", "x", at=2) == 0
    with pytest.raises(fs.PrecisionError, match="may be exactly zero"):
        fs.derivative(models.queue([[1] * 8] * 8, [c] * 4 + [-9] * 4), "phase_distribution[0]", "c", at=1, digits=5)


@pytest.mark.parametrize("offset", [F(1, 10**50), F(-1, 10**50)])
def test_a_point_right_beside_a_kink_gets_its_own_side(offset):
    assert_digits(fs.derivative(KINKED, "psi[0, 0] + mu", "mu", at=5 + offset), F(4, 5) if offset > 0 else 1, 30)


@pytest.mark.parametrize(
    ("queue", "measure", "wrt", "at", "order", "message"),
    [
        (KINKED, "psi[0, 0]", "mu", 5, 1, "kink.* 0 just below, and -0.2"),
        (KINKED, "psi[0, 0] + mu^2", "mu", 5, 2, "kink"),
        (KINKED, "abs(drift)", "mu", 5, 1, "kink"),
        (TWO, "level.ppf(q)", "q", "1/4", 1, "kink"),
        (TWO, "level.cdf(x)", "x", 0, 1, "jump"),
        (TWO, "busy_period(1, 10).cdf(t)", "t", 5, 1, "jump"),
        (TWO, "busy_period(1, y).mean()", "y", 0, 1, "both sides"),
        (QUEUE, "level.mean()", "c", 1, 1, "negative drift"),
        (QUEUE, "busy_period().mean()", "c", "1/2", 1, "infinite"),
        (QUEUE, "level.mean()", "d", 2, 1, "symbol d"),
        (QUEUE, "level.sf(x)", "c", 2, 1, "x must be given"),
        (QUEUE, "level.sf(x)", "c", {"x": 1}, 1, "c must be given"),
        (QUEUE, "level.mean()", "c", 2, 0, "at least 1"),
        (TWO, "level.moment(k)", "k", 2, 1, "whole number"),
    ],
)
def test_no_derivative_is_made_up(queue, measure, wrt, at, order, message):
    with pytest.raises(fs.FluidsymError, match=message):
        fs.derivative(queue, measure, wrt, at=at, order=order, digits=10)


@pytest.mark.parametrize("digits", [1, 30, 100])
def test_the_service_rate_for_a_tail(digits):
    tail = sympy.lambdify(c, TAIL.subs(x, 40), [{"exp": mp.exp}])
    root = mp.findroot(lambda rate: mp.log(tail(rate) * 10**9), 2)
    assert_digits(
        fs.solve_for(QUEUE, "level.sf(x)", "1e-9", c, between=(0, 1e6), at={x: 40}, digits=digits), root, digits
    )


@settings(max_examples=6)
@given(models.rational_queues(max_phases=4, finite=False), st.integers(3, 60))
def test_solving_for_a_level_gives_the_quantile(queue, decades):
    q = F(1, 10**decades)
    expected = queue.solve(25).level.isf(q)
    if expected:
        assert_digits(fs.solve_for(queue, "level.cdf(x)", 1 - q, "x", between=(0, 10**6), digits=20), expected, 20)


@pytest.mark.slow
def test_roots_at_round_numbers_ends_kinks_and_next_to_instability():
    buffer = fs.two_state(1, 2, 1, 1, capacity=b)
    assert_digits(fs.solve_for(buffer, "loss.probability()", 1e-9, b, between=(0, 99)), fs.required_capacity(TWO), 30)
    for between in ((1, 3), (2, 3), (3, 1.5)):
        assert_digits(fs.solve_for(QUEUE, "level.mean()", "3/2", "c", between=between), 2, 30)
    assert fs.solve_for(TWO, "cumulant(theta)", 0, "theta", between=(-1, 0.2)) == 0
    assert_digits(fs.solve_for(KINKED, "mu + psi[0, 0]", 6, "mu", between=(1, 7)), 5, 30)
    assert_digits(fs.solve_for(QUEUE, "busy_period().mean()", 10**9 + 1, "c", between=(0.5, 3)), 1 + F(2, 10**9), 30)
    assert_digits(fs.solve_for(QUEUE, "level.decay_rate()", 1e-12, "c", between=(0.5, 3)), 1 / (1 - F(1, 10**12)), 30)


@pytest.mark.parametrize(
    ("queue", "measure", "target", "unknown", "between", "message"),
    [
        (TWO, "x * level.sf(x)", 0.3, "x", (0, 20), "more than once"),
        (TWO, "x * level.sf(x)", 0.5518, "x", (0, 50), "more than once"),
        (TWO, "x * level.sf(x)", 0.56, "x", (0, 50), "no crossing.*0.5518"),
        (TWO, "abs(level.ppf(q) - 1)", 0, "q", (0.3, 0.9), "no crossing"),
        (KINKED, "psi[0, 0]", 1, "mu", (1, 9), "more than once"),
        (fs.two_state(1, 2, 1, 1, capacity=3), "level.cdf(x)", 0.99, "x", (1, 4), "jumps from"),
        (TWO, "level.cdf(x)", 0.1, "x", (-1, 1), "jump"),
        (QUEUE, "level.mean()", 1, "c", (0.1, 0.9), "negative drift"),
        (QUEUE, "phase_distribution", 1, "c", (1, 2), "one real number"),
        (QUEUE, "level.mean()", 1, "c", (2, 2), "must differ"),
        (QUEUE, "level.mean()", 1, "c", 2, "two numbers"),
        (QUEUE, "level.mean()", 1, "c", (2, float("inf")), "finite"),
    ],
)
def test_no_root_is_made_up(queue, measure, target, unknown, between, message):
    with pytest.raises(fs.FluidsymError, match=message):
        fs.solve_for(queue, measure, target, unknown, between=between, digits=10)


def test_the_commands(run):
    model = [str(EXAMPLES / "two_state_symbolic.toml"), "--set=alpha=1", "--set=lambda=1", "--set=mu=1"]
    status, out, _ = run("derivative", *model, "-level.mean()", "--wrt", "beta", "--at", "beta=3", "--format", "json")
    assert (status, *map(float, json.loads(out)["values"].values())) == (0, 0.25)
    assert run("derivative", *model, "drift", "--wrt", "beta", "--at", "3", "--digits", "2")[1].split()[-1] == "-0.50"
    search = ["solve-for", *model, "level.mean()", "--target", "3/2", "--unknown", "beta", "--digits", "3", "--between"]
    assert run(*search, "0", "9")[:2] == (0, "beta  2.00\n")
    status, out, err = run(*search, "3", "9")
    assert (status, out, err.count("\n")) == (2, "", 1)
