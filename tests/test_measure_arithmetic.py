"""Arithmetic on measures keeps the promise of each kind of answer."""

import json
from fractions import Fraction as F
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.balls import Balls
from tests.support import models
from tests.support.digits import assert_digits, mp

TWO = fs.two_state(1, 2, 1, 1)
MODEL = str(Path(__file__).parent.parent / "examples" / "two_state.toml")
# From sf(x) = 3/4 exp(-x/2), of which phase 0 has two thirds, and lst(s) = 1/4 + 3/(4 (1 + 2 s)).
CASES = {
    "level.sf(3, phase=0) / level.moment(0, phase=0)": mp.exp(-1.5),
    "1 - level.cdf(400)": 3 * mp.exp(-200) / 4,
    "log(level.cdf(300))": mp.log1p(-3 * mp.exp(-150) / 4),
    "(level.sf(1) - level.sf(1 + 1e-40)) * 1e40": -3 * mp.exp(-0.5) * mp.expm1(mp.mpf("-5e-41")) * 10**40 / 4,
    "level.sf(4000, phase=0) / level.sf(4000)": mp.mpf(2) / 3,
    "-sqrt(level.moment(2) - level.mean()^2) / pi": -mp.sqrt(15) / 2 / mp.pi,
    "max(abs(drift), level.prob_empty()) ** 0.5 + min(2, exp(drift))": mp.sqrt(0.5) + mp.exp(-0.5),
    "level.lst(1j) * (1 + 2j)": mp.mpc(1, 0.5),
    "2 * level.sf([0, 2])": [1.5, 1.5 / mp.e],
    "psi @ U - K / 2": [[0.25]],
    "level.sf(log(9))": 0.25,
}


@pytest.mark.parametrize("text", CASES)
def test_every_kind_of_answer_keeps_its_promise(text):
    with mpmath.workdps(3):
        answers = [fs.evaluate(solution, text) for solution in (TWO.solve(40), TWO.solve_float(), TWO.solve_exact())]
    for answer, digits in zip(answers, (40, 8, 60), strict=True):
        assert_digits(answer, CASES[text], digits)


@pytest.mark.parametrize("text", list(CASES)[:7])
def test_balls_hold_the_value_and_are_narrow(text):
    ball = fs.evaluate(TWO.solve_enclosed(25), text)
    with Balls(500).active():
        assert ball.overlaps(arb(mp.nstr(CASES[text], 100)) * arb(1, 1e-95))
        assert ball.rad() < abs(ball) * arb(10) ** -25


@settings(max_examples=10)
@given(models.rational_queues(max_phases=4), st.integers(1, 60))
def test_a_cancelling_difference_equals_the_tail_that_is_computed_directly(queue, x):
    x = F(x) if queue.capacity is None else queue.capacity * x / 61
    direct = queue.solve(30).level.sf(x)
    assert_digits(fs.evaluate(queue.solve(20), f"1 - level.cdf({x})"), direct, 20)
    if direct > 1e-290:
        assert_digits(fs.evaluate(queue.solve_float(), f"1 - level.cdf({x})"), direct, 8)


def test_closed_forms_come_in_lowest_terms():
    a, c, x = sympy.symbols("a c x", positive=True)
    solution = fs.two_state(a, c, 1, 1).solve_exact()
    assert fs.evaluate(solution, "level.cdf(x) + level.sf(x)") == 1
    assert fs.evaluate(solution, "x * level.pdf(x) / level.sf(x) / level.decay_rate()") == x


def test_a_zero_needs_a_closed_form():
    assert fs.evaluate(TWO.solve(), "level.cdf(1) + level.sf(1) - 1") == 0
    with pytest.raises(fs.PrecisionError, match="may be exactly zero"):
        fs.evaluate(fs.on_off_sources(31, 1, 2, 1, "41/2", capacity=1).solve(5), "drift - drift")


def test_answers_keep_their_types():
    queue = models.mixed()
    row = fs.evaluate(queue.solve(12), "2 * phase_distribution")
    assert (row.rows, row.cols, row.is_vector, row[0].digits) == (1, 6, True, 12)
    floats = queue.solve_float()
    assert type(fs.evaluate(floats, "2 * drift")) is np.float64
    assert fs.evaluate(floats, "psi @ U") == pytest.approx(floats.psi @ floats.U, rel=1e-8)
    assert_digits(fs.evaluate(queue.solve(20, "mpmath"), "K @ psi"), floats.K @ floats.psi, 9)
    unstable = fs.two_state(2, 1, 1, 1).solve()
    assert [fs.evaluate(unstable, text) for text in ("1 / busy_period().mean()", "-busy_period().mean()")] == [
        0,
        -mp.inf,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + 2", "unknown measure"),
        ("drfit", "did you mean drift"),
        ("2 * levl.mean()", "did you mean level"),
        ("x * drift", "symbol x"),
        ("drift / level.prob_full()", "divides by zero"),
        ("log(level.prob_full())", "zero"),
        ("K * K", "use @"),
        ("exp(K)", "ambiguous"),
        ("psi @ psi", "cannot multiply"),
        ("psi + K", "cannot combine"),
        ("level.sf(level.mean())", "argument of another"),
        ("min(drift)", "takes 2"),
        ("min(drift, level.lst(1j))", "real numbers"),
        ("level + 1", "not a value"),
    ],
)
def test_bad_arithmetic_names_its_cause(text, message):
    with pytest.raises(fs.ModelError, match=message):
        fs.evaluate(models.mixed().solve(5), text)


def test_sweeps_oracles_and_the_command_line(run):
    rows = fs.sweep(lambda c: fs.two_state(1, c, 1, 1), "c * (1 - level.cdf(x))", {"c": [2], "x": [400]}, digits=20)
    assert_digits(rows[0]["c * (1 - level.cdf(x))"], 3 * mp.exp(-200) / 2, 20)
    assert run("solve", MODEL, "-drift / 2", "--digits", "3")[1] == "-drift / 2  0.250\n"
    assert run("sweep", MODEL, "-x*drift", "--vary", "x=2", "--digits", "2")[1] == "x,'-x*drift,error\n2,1.0,\n"
    oracle = json.loads(run("oracle", MODEL, "1 - level.cdf(400)")[1])
    assert oracle["closed_forms"] == {"1 - level.cdf(400)": "3*exp(-200)/4"}
    low, high = (mp.mpf(end) for end in oracle["bounds"]["1 - level.cdf(400)"].values())
    assert low < 3 * mp.exp(-200) / 4 < high
