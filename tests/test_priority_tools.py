"""Sweeps, derivatives, the checker and the command line on priority classes, sojourn times and rewards."""

import pickle
from pathlib import Path

import pytest
import sympy
from sympy import Abs, exp

import fluidsym as fs
from fluidsym.testing import assert_digits

LINK = str(Path(__file__).parent.parent / "examples" / "two_classes.toml")
Q = [[-1, 1], [1, -1]]
a, c, t, w = sympy.symbols("a c t w", positive=True)


def on_off_mean(up, down):
    """Of the level under Q, at the net rates up and -down."""
    return sympy.Integer(up) * (up + down) / (2 * (down - up))


CLASSES = fs.PriorityFluidQueue(Q, [[4, 0], [0, a]], 3)
HIGH, LOW = on_off_mean(1, 3), on_off_mean(1, 3 - a) - on_off_mean(1, 3)
# Its server has the constant rate c, and its level the tail (1 + c) / (2 c) exp((1 / c - 1) x).
SERVED = fs.two_state(1, c, 1, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "queue, measure, formula, verdict",
    [
        (CLASSES, "classes[1].level.mean()", LOW, "proved"),
        (CLASSES, "classes[1].sojourn.mean()", LOW / (a / 2), "proved"),
        (CLASSES, "classes[1].sojourn.mean()", LOW, "refuted"),
        (CLASSES, "classes[0].level.mean()", HIGH, "proved"),
        (CLASSES, "classes[0].level.mean()", sympy.Piecewise((HIGH, a < 2), (0, True)), "refuted"),
        (CLASSES, "classes[0].level.mean()", sympy.Min(HIGH, 5 / a), "refuted"),
        (CLASSES, "classes[k].level.mean()", HIGH, "refuted"),
        (CLASSES, "classes[0].level.mean() + classes[1].level.mean()", HIGH + LOW, "proved"),
        (SERVED, "sojourn.sf(t)", exp((1 - c) * t), "proved"),
        (SERVED, "sojourn.sf(t)", exp((1 / c - 1) * t), "refuted"),
        (SERVED, "sojourn.matrix_exponential(lumped=1).exponent", 1 - c, "proved"),
        (SERVED, "busy_period().accumulated([w, 0]).mean()", w * c / (c - 1), "proved"),
        (SERVED, "busy_period().accumulated([w - 1, 0]).mean()", Abs(w - 1) * c / (c - 1), "proved"),
        (SERVED, "busy_period().accumulated([0, w]).mean()", w * c / (c - 1), "refuted"),
    ],
)
def test_verdicts(queue, measure, formula, verdict):
    assert fs.check_formula(queue, measure, formula).verdict == verdict


@pytest.mark.slow
def test_only_the_classes_that_count_must_be_stable():
    low, high = (fs.check_formula(CLASSES, f"classes[{k}].level.mean()", own) for k, own in ((1, LOW), (0, HIGH)))
    assert (list(map(str, low.conditions)), high.conditions) == (["a < 2"], ())


def test_the_region_of_a_check_keeps_the_service_positive():
    queue = fs.FluidQueue(Q, [1, -2], inflow=[a, 0])
    result = fs.check_formula(queue, "sojourn.mean()", 3 / a)
    assert (result.verdict, list(map(str, result.conditions))) == ("proved", ["a > 1"])


@pytest.mark.slow
def test_derivatives_and_targets():
    slope = str(LOW.diff(a).subs(a, 1))
    assert_digits(fs.derivative(CLASSES, "classes[1].level.mean()", "a", at=1, digits=15), slope, 14)
    assert fs.derivative(CLASSES, "classes[0].level.mean()", "a", at=1, digits=10) == 0
    assert_digits(fs.solve_for(CLASSES, "classes[1].sojourn.mean()", 4, "a", between=(0, 9), digits=15), "7/4", 14)
    rate = fs.solve_for(SERVED, "sojourn.sf(2)", 1e-6, "c", between=(0.5, 20), digits=15)
    assert_digits(rate, str((1 + sympy.log(1000)).n(30)), 14)
    cost = "busy_period().accumulated([w, 0]).mean()"
    assert_digits(fs.derivative(SERVED, cost, "w", at={"c": 3, "w": 5}, digits=15), "3/2", 14)


@pytest.mark.parametrize("model", [CLASSES, lambda a: fs.PriorityFluidQueue(Q, [[4, 0], [0, a]], 3)])
def test_a_sweep(model):
    rows = fs.sweep(model, "classes[k].level.mean()", {"a": [1, 3], "k": [0, 1]}, digits=10)
    assert [row["classes[k].level.mean()"] for row in rows] == [1, 0.5, 1, None] and "class 1" in rows[3]["error"]


@pytest.mark.parametrize("inflows, service", [([[0, 1], [4, 0]], 3), ([[4, 0], [0, 1]], [3, 4])])
def test_a_resumed_sweep_tells_classes_apart(tmp_path, inflows, service):
    def rows(inflows=((4, 0), (0, 1)), service=3, **options):
        queue = fs.PriorityFluidQueue(Q, inflows, service)
        return fs.sweep(queue, "classes[1].level.moment(n)", {"n": [1, 2]}, digits=10, **options)

    def interrupt(_done, _total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rows(output=tmp_path / "a.csv", progress=interrupt)
    assert (tmp_path / "a.csv.resume").exists()
    assert rows(inflows, service, output=tmp_path / "a.csv") == rows(inflows, service) != rows()


def test_a_used_solution_pickles():
    solution = fs.load(LINK).solve(12)
    mean = solution.classes[1].sojourn.mean()
    twin, low = pickle.loads(pickle.dumps((solution, solution.classes[1])))
    assert twin.classes[1].sojourn.mean() == low.sojourn.mean() == mean


def test_the_summary_of_the_example_has_the_values_of_line(run):
    status, out, err = run("solve", LINK, "--digits", "12")
    lines = {"classes[1].level.mean()": "0.504955975780", "classes[1].sojourn.mean()": "0.702547444563"}
    assert (status, err) == (0, "") and lines.items() <= dict(map(str.split, out.splitlines())).items()


def test_the_summary_leaves_out_an_unstable_class(run):
    status, out, err = run("solve", LINK, "--set", "data=3", "--float")
    assert status == 0 and "classes[0]" in out and "classes[1]" not in out and "class 1 needs" in err


@pytest.mark.parametrize(
    "command, options, ending",
    [
        # The high class has the mean level (4 - service) / (service - 2).
        ("sweep", "--vary service=3,3.5", "0.333333"),
        ("derivative", "--wrt service --at 3", "-2.00000"),
        ("solve-for", "--target 3 --unknown service --between 1 4", "2.50000"),
        ("check", "1", "proved"),
    ],
)
def test_commands(run, command, options, ending):
    model = str(Path(__file__).parent / "stored" / "model_priority.toml")
    status, out, _ = run(command, model, "classes[0].level.mean()", *options.split(), "--digits", "6")
    assert status == 0 and ending in out
