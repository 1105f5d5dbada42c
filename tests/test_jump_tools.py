"""Sweeps, derivatives, the checker and the command line on queues with jumps, against classical formulas."""

from fractions import Fraction as F
from pathlib import Path

import pytest
import sympy
from sympy import Piecewise, exp

import fluidsym as fs
from fluidsym.testing import assert_digits

EXAMPLES = Path(__file__).parent.parent / "examples"
INSURER, SERVER = str(EXAMPLES / "insurer.toml"), str(EXAMPLES / "ph_ph_1.toml")
b, c, d, lam, mu, p, u, x, y = sympy.symbols("b c d lam mu p u x y", positive=True)
RISK, WORK = fs.risk_process(c, lam, fs.exponential(mu)), fs.workload(lam, fs.exponential(mu))
LUNDBERG = lam / (c * mu) * exp(-(mu - lam / c) * u)


def test_the_examples():
    exact = fs.evaluate(fs.load(INSURER).solve_exact(), "ruin(u).probability()")
    assert sympy.expand(exact - (24 * exp(-u) + exp(-6 * u)) / 35) == 0
    assert_digits(fs.load(SERVER).solve_float().after_jump().mean(), "1.11351068707646", 13)


def test_a_sweep_keeps_jumps_and_the_first_phase():
    waits = fs.erlang(2, 2)
    (row,) = fs.sweep(fs.risk_process(1, waits, fs.exponential(mu)), "ruin(u).probability()", {"mu": [2], "u": [3]})
    # With exponential claims and a fresh wait it is (1 - R / mu) exp(-R u), where (2 + R)^2 (mu - R) = 4 mu.
    root = sympy.sqrt(5) - 1
    assert_digits(row["ruin(u).probability()"], str(((1 - root / 2) * exp(-3 * root)).n(40)), 29)


@pytest.mark.parametrize("key", ["rates", "size", "direction", "initial"])
def test_a_resumed_sweep_tells_apart_models_that_differ_in_a_jump(tmp_path, key):
    def rows(initial=(1, 0), output=None, **changes):
        jump = {"rates": [1, 0], "size": fs.exponential(2), "direction": "down"} | changes
        queue = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], jumps=[jump], initial=initial)
        return fs.sweep(queue, "ruin(u).time.mean()", {"u": [1]}, digits=10, output=output)

    change = {key: {"rates": [0, 1], "size": fs.exponential(3), "direction": "up", "initial": (0, 1)}[key]}
    assert rows(output=tmp_path / "a.csv") != rows(output=tmp_path / "a.csv", **change) == rows(**change)


def test_derivatives_and_targets():
    at = {"c": 2, "lam": 1, "mu": 1, "u": 3}
    slope = LUNDBERG.diff(mu).subs({c: 2, lam: 1, mu: 1, u: 3})
    assert_digits(fs.derivative(RISK, "ruin(u).probability()", "mu", at=at, digits=15), str(slope.n(30)), 14)
    del at["u"]
    capital = fs.solve_for(RISK, "ruin(u).probability()", "1/200", "u", between=(0, 100), at=at, digits=15)
    assert_digits(capital, str((2 * sympy.log(100)).n(30)), 14)
    rate = fs.solve_for(WORK, "after_jump().mean()", 4, "mu", between=("0.1", 10), at={"lam": 1}, digits=15)
    assert_digits(rate, "1.25", 14)


def test_a_derivative_sees_tiny_claims():
    queue = fs.risk_process(1, 1, fs.hyperexponential([p, 1 - p], [10**40, 2]))
    assert_digits(fs.derivative(queue, "ruin(0).probability()", "p", at={"p": F(1, 2)}, digits=10), "-0.5", 9)


ONLY_MU = fs.risk_process(1, 1, fs.exponential(mu))
ITS_RUIN = LUNDBERG.subs({c: 1, lam: 1})
MIXED = fs.risk_process(2, 1, fs.hyperexponential([p, 1 - p], [1, 2]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "queue, measure, formula, assume, verdict",
    [
        (RISK, "ruin(u).probability()", LUNDBERG, (), "proved"),
        (RISK, "ruin(u).probability()", LUNDBERG, "c*mu < lam", "refuted"),
        (RISK, "ruin(u).probability()", 1, (), "refuted"),
        (RISK, "ruin(u).probability()", Piecewise((LUNDBERG, lam < c * mu), (0.5, True)), (), "refuted"),
        (ONLY_MU, "ruin(u).probability()", Piecewise((ITS_RUIN, mu > 1), (1, True)), (), "proved"),
        (ONLY_MU, "ruin(u).deficit.sf(y)", ITS_RUIN * exp(-mu * y), (), "proved"),
        (ONLY_MU, "ruin(u).deficit.sf(y)", ITS_RUIN * exp(-y), (), "refuted"),
        (ONLY_MU, "ruin(u).probability(x)", ITS_RUIN, (), "refuted"),
        (ONLY_MU, "level.mean()", 1 / (1 - mu), (), "proved"),
        (MIXED, "ruin(0).probability()", (1 + p) / 4, (), "proved"),
        (fs.two_state(1, c, 1, 1), "ruin(u).probability()", 1, (), "refuted"),
        (WORK, "before_jump().sf(x)", lam / mu * exp((lam - mu) * x), (), "proved"),
        (WORK, "after_jump().sf(x)", lam / mu * exp((lam - mu) * x), (), "refuted"),
    ],
)
def test_verdicts(queue, measure, formula, assume, verdict):
    assert fs.check_formula(queue, measure, formula, assume=assume).verdict == verdict


def test_the_region_of_a_check_knows_the_jumps():
    assert list(map(str, fs.check_formula(ONLY_MU, "ruin(0).probability()", 1 / mu).conditions)) == ["mu > 1"]
    assert list(map(str, fs.check_formula(MIXED, "drift", (3 - p) / 2).conditions)) == ["p < 1"]


@pytest.mark.slow
def test_a_check_of_dividends_under_a_barrier():
    first, second = ((d - 1 + side * sympy.sqrt((d - 1) ** 2 + 8 * d)) / 4 for side in (1, -1))
    scale = (1 + first) * exp(first * u) - (1 + second) * exp(second * u)
    queue = fs.risk_process(2, 1, fs.exponential(1), barrier=b)
    assert fs.check_formula(queue, "ruin(u).dividends(d)", scale / scale.diff(u).subs(u, b))
    assert not fs.check_formula(queue, "ruin(u).dividends(d)", scale / scale.diff(u))


def test_a_check_looks_at_the_scale_of_the_claims():
    queue = fs.risk_process(1, 1, fs.exponential(10**40))
    assert fs.check_formula(queue, "ruin(0).deficit.sf(y)", exp(-(10**40) * y) / 10**40).verdict == "proved"
    assert not fs.check_formula(queue, "ruin(0).deficit.sf(y)", exp(-(10**40) * y) / 10**40 * sympy.Min(1, y * 10**41))


@pytest.mark.parametrize(
    "arguments, lines",
    [
        ([INSURER], {"ruin(0).probability()": "0.714286", "ruin(0).adjustment_coefficient()": "1.00000"}),
        ([INSURER, "--set", "barrier=5"], {"drift": "0.285714"}),
        ([SERVER], {"after_jump().mean()": "1.11351"}),
    ],
)
def test_summaries(run, arguments, lines):
    status, out, err = run("solve", *arguments, "--digits", "6")
    assert (status, err) == (0, "") and lines.items() <= dict(map(str.split, out.splitlines())).items()


def test_the_summary_of_an_insurer_without_profit(run):
    status, out, err = run("solve", INSURER, "--set", "premium=1/2", "--float")
    assert status == 0 and "ruin(0).probability()" in out and "net profit" in err


def test_a_law_spelled_as_a_dict():
    solution = fs.two_state(1, 2, 1, 1).solve_exact()
    expected = solution.ruin(1, [F(1, 4), F(3, 4)]).time.mean()
    for law in ("{'down': 3/4, 'up': 0.25}", "{1: 3/4, 0: 1/4}"):
        assert fs.evaluate(solution, f"ruin(1, {law}).time.mean()") == expected
    for law, message in (("{'up': 0, 'up': 1}", "twice"), ("{(up): 1}", "name or number")):
        with pytest.raises(fs.ModelError, match=message):
            fs.evaluate(solution, f"ruin(1, {law}).time.mean()")
