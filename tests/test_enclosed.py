"""Proven bounds hold the closed forms and the 200-digit values, and the proofs can fail."""

import json
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import flint
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.balls import Balls
from fluidsym.numerics.flow import Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.enclosure import passes_entry_test, passes_row_test
from fluidsym.numerics.taylor import taylor_tail
from tests.support import models
from tests.support.digits import flat, mp, number
from tests.support.suite import DIRECT, INVERTING

EXAMPLES = Path(__file__).parent.parent / "examples"
FINE = mp.clone()
FINE.dps = 220

ANY_BUFFER = [
    *("psi", "psi_hat", "K", "level.std()", "level.sf(1/3)", "level.pdf(1/7, 0)", "level.isf(1e-9)", "level.lst(1+2j)"),
    *("psi_transform(2j)", "busy_period(0, 1/3).moment(2)", "busy_period().lst(1/2)", "busy_period().peak.sf(1/3)"),
    *("escape(1, 2).up", "escape(1, 2).mean(0)", "cumulant(1/2)"),
]
INFINITE = ["level.decay_rate()", "busy_period().decay_rate()", "covariance_transform(1)", "busy_period().lst(-1e-3)"]
FINITE = ["level.prob_full()", "loss.rate()", "loss.volume.sf(1)", "loss.duration.mean()", "loss.episodes.pmf(2)"]


def assert_encloses(balls, values, digits, known=200):
    """`values` have `known` correct digits."""
    for ball, value in zip(flat(balls), flat(values), strict=True):
        assert isinstance(ball, flint.arb | flint.acb)
        true = number(value, FINE)
        if FINE.isinf(true):
            assert ball == flint.arb.pos_inf()
            continue
        for part, wanted in ((ball.real, true.real), (ball.imag, true.imag)):
            middle, radius = (FINE.mpf(tuple(map(int, x.man_exp()))) for x in (part.mid(), part.rad()))
            assert abs(middle - wanted) <= radius + abs(true) * FINE.mpf(10) ** (2 - known)
            assert radius <= abs(true) * FINE.mpf(10) ** -digits


@pytest.mark.parametrize("capacity, more", [(None, [*INFINITE, "busy_period().peak_count.pmf(3)"]), (3, FINITE)])
def test_closed_forms(capacity, more):
    queue = fs.two_state("3/2", "7/3", "5/4", "2/3", capacity=capacity)
    enclosed, closed = queue.solve_enclosed(40), queue.solve_exact()
    for measure in ANY_BUFFER + more:
        if not (capacity and "isf" in measure):
            assert_encloses(fs.evaluate(enclosed, measure), fs.evaluate(closed, measure), 40)


@pytest.mark.slow
@settings(max_examples=12)
@given(models.rational_queues(max_phases=4), st.integers(1, 60))
def test_random_models(queue, digits):
    enclosed, precise = queue.solve_enclosed(digits), queue.solve(200)
    for measure in ANY_BUFFER + (FINITE if queue.capacity else INFINITE):
        try:
            value = fs.evaluate(precise, measure)
        except (fs.ModelError, fs.UnstableError, fs.UnsupportedError) as error:
            with pytest.raises(type(error)):
                fs.evaluate(enclosed, measure)
        else:
            assert_encloses(fs.evaluate(enclosed, measure), value, digits)


@pytest.mark.slow
@pytest.mark.parametrize("case", [case for case in DIRECT if len(case.queue.rates) < 30], ids=lambda case: case.name)
def test_hard_models(case):
    enclosed, precise = case.queue.solve_enclosed(30), case.queue.solve(200)
    for measure in case.measures:
        assert_encloses(fs.evaluate(enclosed, measure), fs.evaluate(precise, measure), 30)


@pytest.mark.slow
@pytest.mark.parametrize("case", INVERTING, ids=lambda case: case.name)
def test_hard_inversions(case):
    enclosed, precise = case.queue.solve_enclosed(10), case.queue.solve(30)
    for measure in case.measures:
        assert_encloses(fs.evaluate(enclosed, measure), fs.evaluate(precise, measure), 10, known=30)


@pytest.mark.parametrize("case, empty", [(1, 0.1499949983), (2, 0.4170687350), (3, 0.4201540875), (4, 0.1040468972)])
def test_the_reservoir(case, empty):
    level = fs.load(EXAMPLES / f"reservoir_{case}.toml").solve_enclosed(50).level
    assert abs(level.prob_empty() - empty) < 1e-10
    assert all(ball.rel_accuracy_bits() > 167 for ball in (level.prob_empty(), level.prob_full(), level.mean()))


@pytest.mark.parametrize("test", [passes_row_test, passes_entry_test])
def test_the_proofs_reject_a_wrong_psi_and_a_larger_solution(test):
    balls = Balls(200)
    with balls.active():

        def passes(guess, radius):
            # 1 - 3 psi / 2 + psi**2 / 2 has the roots 1 and 2.
            jumps = balls.column([1, Fraction(1, 2)]) @ balls.ones(2).T
            return test(balls, Flow(Generator(jumps), 1), balls.column([guess]), balls.column([radius]))

        tiny = Fraction(1, 2**100)
        assert passes(1, tiny) and passes(1 + tiny / 2, tiny)
        assert not passes(1 + 2 * tiny, tiny)
        assert not any(passes(2, radius) for radius in (tiny, -tiny, Fraction(1, 2), 3))


def test_the_tail_of_a_series_is_bounded():
    balls = Balls(100)
    with balls.active():
        step = balls.column([Fraction(1, 2)])
        (tail,) = taylor_tail(balls, step, balls.ones(1), 1)
        assert (1.5 + tail.item()).contains(flint.arb(0.5).exp())


@pytest.mark.parametrize(
    "measure",
    ["busy_period().tail_constant()", "busy_period().peak.mean()", "correlation_tail_constant()"],
)
def test_what_has_no_proof_raises(measure):
    with pytest.raises(fs.UnsupportedError, match="no proof"):
        fs.evaluate(models.textbook().solve_enclosed(), measure)


def test_models_without_proofs_raise():
    with pytest.raises(fs.UnsupportedError):
        fs.mm1_driven(1, 4, 1, 1).solve_enclosed()
    with pytest.raises(fs.UnsupportedError, match="rational"):
        fs.two_state(1, sympy.pi, 1, 1).solve_enclosed().level.mean()


def test_a_tie_is_settled_exactly_and_results_pickle():
    solution = fs.two_state(1, 2, 1, 1).solve_enclosed(40)
    assert solution.level.ppf("1/4") == 0
    assert_encloses(pickle.loads(pickle.dumps(solution.psi_transform(1))), [3 - sympy.sqrt(7)], 40)


def test_the_command_line_and_oracles(run):
    model = str(EXAMPLES / "two_state.toml")
    out = run("solve", model, "level.sf(2)", "--enclose", "--digits", "40", "--format", "json")[1]
    with Balls(300).active():
        assert flint.arb(json.loads(out)["values"]["level.sf(2)"]).contains(flint.arb(-1).exp() * 3 / 4)
    bounds = json.loads(run("oracle", model, "level.sf(2)", "busy_period().peak.mean()")[1])["bounds"]
    assert list(bounds) == ["level.sf(2)"]
    lower, upper = bounds["level.sf(2)"].values()
    assert Decimal(lower) < Decimal(str(3 * mp.exp(-1) / 4)) < Decimal(upper)
    assert Decimal(upper) - Decimal(lower) < 1e-31
