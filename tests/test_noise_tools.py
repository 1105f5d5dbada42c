"""Sweeps, derivatives, the checker and the command line under noise, against the formulas of Brownian motion."""

from fractions import Fraction as F
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from sympy import Abs, Min, Piecewise, exp

import fluidsym as fs
from fluidsym.testing import assert_digits, stable_queues

EXAMPLES = Path(__file__).parent.parent / "examples"
NOISY = str(EXAMPLES / "noisy_buffer.toml")
Q = [[-1, 1], [1, -1]]
a, b, c, s, u, v, x = sympy.symbols("a b c s u v x", positive=True)


def brownian(rate=-c, variance=v, **options):
    return fs.FluidQueue([[0]], [rate], variances=[variance], **options)


TAIL = exp(-2 * c * x / v)
SLOPE = 2 * (a - 1) / v
TRUNCATED = (exp(SLOPE * x) - 1) / (exp(SLOPE) - 1)
# Two phases that move alike are one.
TWINS = fs.FluidQueue(Q, [-1, -1], variances=[v, v])


@pytest.mark.slow
@pytest.mark.parametrize(
    "queue, measure, formula, verdict",
    [
        (brownian(), "level.sf(x)", TAIL, "proved"),
        (brownian(), "level.sf(x)", exp(-2 * c * x / v**2), "refuted"),
        (brownian(), "level.sf(x)", exp(-c * x / v), "refuted"),
        (brownian(-1, v - 1), "level.mean()", Abs(v - 1) / 2, "proved"),
        (brownian(-1, s**2), "level.mean()", s**2 / 2, "proved"),
        (brownian(a - 1, capacity=1), "level.cdf(x)", TRUNCATED, "proved"),
        (brownian(a - 1, capacity=1), "level.cdf(x)", TRUNCATED.subs(a, 1 - Abs(a - 1)), "refuted"),
        (brownian(a - 1), "ruin(u).probability()", Piecewise((exp(-SLOPE * u), a > 1), (1, True)), "proved"),
        (brownian(a - 1), "ruin(u).probability()", exp(-SLOPE * u), "refuted"),
        (brownian(a - 1), "ruin(u).probability()", 1, "refuted"),
        (TWINS, "level.mean()", v / 2, "proved"),
        (TWINS, "level.mean()", sympy.Max(v, F(1, 10**15)) / 2, "refuted"),
    ],
)
def test_verdicts(queue, measure, formula, verdict):
    assert fs.check_formula(queue, measure, formula).verdict == verdict


def test_the_region_of_a_check_keeps_variances_positive():
    assert list(map(str, fs.check_formula(brownian(-1, v - 1), "level.mean()", (v - 1) / 2).conditions)) == ["v > 1"]


def test_a_check_tries_both_signs_of_a_noisy_rate():
    queue = fs.FluidQueue(Q, [a - 1000, -3000], variances=[1, 0])
    assert fs.check_formula(queue, "drift", a / 2 - 2000)
    assert fs.check_formula(queue, "drift", Min(a, 1000) / 2 - 2000).counterexample["a"] > 1000


def test_a_check_looks_inside_a_thin_layer():
    queue, tail = brownian(-1, F(2, 10**40)), exp(-(10**40) * x)
    assert fs.check_formula(queue, "level.sf(x)", tail).verdict == "proved"
    assert not fs.check_formula(queue, "level.sf(x)", tail * (1 + x * 10**40 * tail / 10**20))


def test_derivatives_and_targets_in_a_variance():
    point = {"c": 1, "v": 3, "x": 2}
    for order in (1, 2):
        expected = TAIL.diff(v, order).subs({c: 1, v: 3, x: 2}).n(30)
        assert_digits(
            fs.derivative(brownian(), "level.sf(x)", "v", at=point, order=order, digits=15), str(expected), 14
        )
    variance = fs.solve_for(brownian(-1), "level.sf(5)", 1e-9, "v", between=(0, 10), digits=15)
    assert_digits(variance, str((10 / sympy.log(10**9)).n(30)), 14)
    assert fs.derivative(TWINS, "drift", "v", at=1, digits=10) == 0
    with pytest.raises(fs.ModelError, match="both sides"):
        fs.derivative(TWINS, "level.mean()", "v", at=0)


def test_a_derivative_across_the_sign_of_a_noisy_rate():
    # The density is 1 + k (x - 1/2) + O(k^2) with k = 2 (a - 1) / v, so the mean is 1/2 + k / 12.
    assert_digits(fs.derivative(brownian(a - 1, 2, capacity=1), "level.mean()", "a", at=1, digits=12), "1/12", 11)


def test_a_sweep_runs_down_to_no_noise():
    queue = fs.FluidQueue(Q, [1, -2], variances=[v, v])
    calm, faint = (row["level.mean()"] for row in fs.sweep(queue, "level.mean()", {"v": [0, 1e-30]}, digits=20))
    assert_digits([calm, faint], [1.5, 1.5], 19)


@pytest.mark.parametrize(
    "options",
    [
        {"at_empty": [[0, 0], [3, -3]]},
        {"at_full": [[-3, 3], [0, 0]], "capacity": 2},
        {"thresholds": [fs.Threshold(1, rates=[-1, -2], at=[[-3, 3], [0, 0]])]},
    ],
)
def test_a_sweep_does_not_make_up_the_rows_that_noise_dropped(options):
    def queue(v):
        return fs.FluidQueue(Q, [1, -2], variances=[v, v], **options)

    symbolic, built = (fs.sweep(model, "level.mean()", {"v": [1, 0]}, digits=10) for model in (queue(v), queue))
    assert symbolic[0] == built[0] and built[1]["error"] is None and "take the noise" in symbolic[1]["error"]


@pytest.mark.parametrize("place", [0, 1])
def test_a_resumed_sweep_tells_variances_apart(tmp_path, place):
    def rows(variances, **options):
        queue = brownian(-1, variances[0], thresholds=[fs.Threshold(1, variances=variances[1:])])
        return fs.sweep(queue, "level.sf(x)", {"x": [1, 2]}, digits=10, **options)

    def interrupt(_done, _total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rows([1, 1], output=tmp_path / "a.csv", progress=interrupt)
    changed = [1 + (place == 0), 1 + (place == 1)]
    assert (tmp_path / "a.csv.resume").exists()
    assert rows(changed, output=tmp_path / "a.csv") == rows(changed) != rows([1, 1])


def test_the_variances_of_superposed_inputs_add_up():
    source = fs.FluidQueue(Q, [1, 0], variances=[2, 0])
    assert fs.superpose(source, fs.two_state(1, 1, 1, 1), brownian(0, 3), service=2).variances == (5, 5, 3, 3)
    assert fs.superpose(brownian(1, 1), brownian(0, v), service=2).solve_exact().level.mean().equals((1 + v) / 2)
    assert fs.superpose(fs.two_state(1, 1, 1, 1), service=1).variances is None


@settings(max_examples=8)
@given(stable_queues(max_phases=4, noise=True))
def test_stable_queues_with_noise_conserve_fluid(queue):
    # What the floor adds, by holding a falling phase or by reflecting a noisy one, makes up for the drift.
    solution = queue.solve(20)
    level, phases = solution.level, list(enumerate(zip(queue.rates, queue.variances, strict=True)))
    held = sum(F(str(level.prob_empty(j))) * -rate for j, (rate, _) in phases)
    reflected = sum(F(str(level.pdf(F(1, 10**30), j))) * variance / 2 for j, (_, variance) in phases)
    assert reflected > 0
    assert_digits(-held - reflected, solution.drift, 17)


@pytest.mark.parametrize(
    "arguments, lines",
    [
        ([NOISY, "--set", "capacity=inf", "--set", "jitter=1e-12"], {"level.mean()": "0.833333"}),
        ([NOISY, "--set", "variances=[3 3]"], {"level.prob_empty()": "0.0"}),
        # R solves R / 4 + (3/2) / (3 - R) + (3/2) / (7 - R) = 1.
        ([str(EXAMPLES / "insurer.toml"), "--set", "variance=0.5"], {"ruin(1).adjustment_coefficient()": "0.582801"}),
        # Likewise, with R / 8.
        ([str(EXAMPLES / "perturbed_insurer.toml")], {"ruin(1).adjustment_coefficient()": "0.749093"}),
    ],
)
def test_summaries(run, arguments, lines):
    status, out, err = run("solve", *arguments, "--digits", "6")
    assert (status, err) == (0, "") and lines.items() <= dict(map(str.split, out.splitlines())).items()


@pytest.mark.slow
def test_a_closed_form_is_typeset():
    form = fs.evaluate(brownian().solve_exact(), "ruin(u).time.lst(s)")
    assert fs.check_formula(brownian(), "ruin(u).time.lst(s)", str(fs.typeset(form))).verdict == "proved"


@pytest.mark.parametrize(
    "command, options, ending",
    [
        # The mass above the threshold is exp(-2 / v).
        ("sweep", "--vary v=0.5,1", "0.135335"),
        ("derivative", "--wrt v --at 2", "0.183940"),
        ("solve-for", "--target 0.5 --unknown v --between 1 9", "2.88539"),
    ],
)
def test_commands(run, command, options, ending):
    model = str(Path(__file__).parent / "stored" / "model_noise.toml")
    status, out, _ = run(command, model, "level.sf(1)", *options.split(), "--digits", "6")
    assert status == 0 and ending in out.splitlines()[-1]
