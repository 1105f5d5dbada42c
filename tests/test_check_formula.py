"""Checking users' formulas."""

import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import fluidsym as fs
from tests.support import models

alpha, beta, lam, mu, b = sympy.symbols("alpha beta lambda mu b", positive=True)
QUEUE = fs.two_state(alpha, beta, lam, mu)
MEAN = "(alpha + beta) / (beta*lambda - alpha*mu)"


@pytest.mark.parametrize(
    ("measure", "formula"),
    [
        ("busy_period().mean()", MEAN),
        ("level.sf(x, phase='up')", "mu / (lambda + mu) * exp(mu*x/beta) * exp(-lambda*x/alpha)"),
        ("busy_period().decay_rate()", "(sqrt(beta*lambda) - (alpha*mu)^(1/2))^2 / (alpha + beta)"),
        ("psi", 1),
        ("drift", (sympy.Symbol("alpha") * mu - beta * lam) / (lam + mu)),
    ],
)
def test_true_formulas_are_proved(measure, formula):
    assert fs.check_formula(QUEUE, measure, formula).verdict == "proved"


def test_a_model_without_closed_forms_is_confirmed():
    """The generator is symmetric, so all phases are equally likely, and the drift fixes the atom."""
    jumps = [[lam * (1 + (i * j) % 3) for j in range(8)] for i in range(8)]
    queue = models.queue(jumps, [-beta, -beta, 1, 1, 1, 1, 1, 1])
    result = fs.check_formula(queue, "level.prob_empty()", "(beta - 3) / (4 * beta)", digits=40)
    assert (result.verdict, result.digits, result.points) == ("confirmed", 40, 7)


def test_whole_number_arguments_and_finite_buffers():
    assert fs.check_formula(models.textbook(), "level.moment(k)", "3/4 * factorial(k) * 2^k").verdict == "confirmed"
    assert fs.check_formula(models.textbook(capacity=b), "level.pdf(x)", "3*exp(-x/2) / (8 - 4*exp(-b/2))")


@pytest.mark.parametrize(
    ("formula", "factor"), [(f"-{MEAN}", -1), (f"{MEAN} * 2/3", sympy.Rational(2, 3)), (f"{MEAN} + mu", None)]
)
def test_refutations_have_a_simple_counterexample(formula, factor):
    result = fs.check_formula(QUEUE, "busy_period().mean()", formula)
    point = result.counterexample
    assert (result.verdict, bool(result), result.factor) == ("refuted", False, factor)
    assert all(value in (1, 2, 3) for value in point.values())
    assert float(result.expected) == pytest.approx(
        (point["alpha"] + point["beta"]) / (point["beta"] * point["lambda"] - point["alpha"] * point["mu"])
    )


def test_an_error_in_the_25th_digit_or_off_the_integers_is_found():
    assert not fs.check_formula(QUEUE, "busy_period().mean()", f"{MEAN} * (1 + 1e-25)")
    assert not fs.check_formula(QUEUE, "busy_period().mean()", f"{MEAN} + sin(pi*mu)")


@pytest.mark.parametrize(
    ("measure", "formula", "error", "message"),
    [
        ("level.mean()", "lamda", fs.ModelError, "lamda"),
        ("level.mean()", "nu(1 + mu)", fs.ModelError, "unknown function"),
        ("level.mean()", "__import__('os')", fs.ModelError, "unknown function"),
        ("level.mean()", "factorial(9^9)", fs.LimitError, "limit"),
        ("phase_distribution", "1", fs.ModelError, "pick an entry"),
        ("level.meen()", "1", fs.ModelError, "did you mean"),
        ("level.mean()", sympy.Function("f")(mu), fs.PrecisionError, "no numerical value"),
    ],
)
def test_what_cannot_be_decided_raises(measure, formula, error, message):
    with pytest.raises(error, match=message):
        fs.check_formula(QUEUE, measure, formula)


def test_exit_status():
    model = Path(__file__).parent.parent / "examples" / "two_state_symbolic.toml"
    for formula, status in ((MEAN, 0), (f"-{MEAN}", 1), ("1 +", 2)):
        command = [sys.executable, "-m", "fluidsym", "check", model, "busy_period().mean()", formula]
        assert subprocess.run(command, capture_output=True).returncode == status
