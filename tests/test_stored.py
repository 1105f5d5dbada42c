"""What version 0.1.0 wrote must open whole. Never write the samples in `stored/` again: add new ones beside them."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import sympy

import fluidsym as fs
from tests.support.digits import assert_digits, flat, mp

STORED = Path(__file__).parent / "stored"
c = sympy.Symbol("c", positive=True)
TWO = fs.two_state(1, 2, 1, 1)
# P(X > 1) under mm1_driven(1, 4, 1, 1), from its Bessel integral.
SERVER_TAIL = "0.1089204206809387630455707638984"
FEEDBACK = fs.FluidQueue(
    [[None, 1, F(1, 2)], [F(1, 4), None, 1], [1, 2, None]],
    [2, 0, -2],
    capacity=10,
    at_empty=[[0, 0, 0], [3, None, 1], [2, 1, None]],
    at_full=[[None, 1, 4], [1, None, 5], [0, 0, 0]],
    inflow=[4, 2, 0],
    phases=["filling", "resting", "draining"],
)


def stored(name):
    return pickle.loads((STORED / "pickles" / f"{name}.pickle").read_bytes())


def test_a_model_file():
    assert fs.load(STORED / "model_version_1.toml") == FEEDBACK
    assert fs.load(STORED / "model_version_1.toml", {"lambda": 1}).rates == (3, 0, -2)


@pytest.mark.parametrize(
    "name, queue",
    [
        ("plain", TWO),
        ("floats", fs.FluidQueue([[None, "1/10"], ["1/10", None]], ["1/10", "-1/5"])),
        ("feedback", FEEDBACK),
        ("irrational", fs.two_state(1, sympy.sqrt(2), 1, 1)),
        ("sources", fs.on_off_sources(3, 1, 2, 1, "3/2")),
    ],
)
def test_a_queue(name, queue):
    old = stored(f"queue_{name}")
    assert (old, hash(old), repr(old)) == (queue, hash(queue), repr(queue))
    assert pickle.loads(pickle.dumps(old)) == queue
    for measure in ("level.sf(1)", "busy_period().mean()"):
        expected = fs.evaluate(queue.solve(15), measure)
        assert_digits(fs.evaluate(old.solve(15), measure), expected, 15)
        assert_digits(fs.evaluate(old.solve_float(), measure), expected, 10)
    assert_digits(old.solve(15, "mpmath").level.mean(), queue.solve(15).level.mean(), 15)


def test_symbolic_queues():
    assert sympy.cancel(stored("queue_symbolic").solve_exact().level.mean() - (1 + c) / (2 * (c - 1))) == 0
    assert sympy.cancel(stored("chain_mm1_symbolic").solve_exact().drift - (2 / c - 1)) == 0


@pytest.mark.parametrize("name", ["mm1", "lists", "qbd"])
def test_a_chain_that_is_the_single_server(name):
    assert_digits(stored(f"chain_{name}").solve(15).level.sf(1), SERVER_TAIL, 15)


def test_a_chain_that_was_solved_before(monkeypatch):
    monkeypatch.setattr("fluidsym.limits.COUNTABLE_STATES", 500)
    solution = stored("chain_birth_death").solve(15)
    assert_digits([solution.drift, solution.stage_distribution(5)], [-0.5, mp.exp(-1) / 120], 15)


def test_an_initial_law():
    # An atom of 1/2, and half an exponential law of mean 1.
    assert_digits(TWO.solve(15).covariance(0, start=stored("initial_law")), 0.75, 15)


def answers():
    """Those of `TWO`. With z = 3 + 3s, Psi(s) is the small root of psi**2 - z psi + 2."""
    z = mp.mpc(3, 3)
    return {
        "number": 3 * mp.exp(-0.5) / 4,
        "complex": mp.mpc(4, -3) / 10,
        "matrix": -0.5,
        "complex matrix": (z - mp.sqrt(z**2 - 8)) / 2,
        "row": [0.5, 0.5],
        "list": [0.75, 3 * mp.exp(-1) / 4],
        "infinite": mp.inf,
    }


@pytest.mark.parametrize("kind, digits", [("digits", 30), ("float", 13), ("exact", 100)])
def test_numbers_and_matrices(kind, digits):
    old = stored(f"answers_{kind}")
    for name, expected in answers().items():
        assert_digits(old[name], expected, digits)
    assert float((old["matrix"] * old["matrix"])[0, 0]) == 0.25
    if kind == "digits":
        assert (str(old["number"]), f"{old['row'][-1]:.3f}") == ("0.454897994784475067702849651243", "0.500")


def test_balls_and_their_matrices():
    old = stored("answers_enclosed")
    assert str(old.pop("infinite")) == "inf"
    for name, value in old.items():
        for ball, expected in zip(flat(value), flat(answers()[name]), strict=True):
            low, high = map(mp.mpmathify, ball.bounds())
            assert low.real <= expected.real <= high.real and low.imag <= expected.imag <= high.imag
            assert abs(high - low) < 1e-30
    assert (old["matrix"] * old["matrix"])[0, 0] == 0.25


def test_solutions_and_their_groups_of_measures():
    expected = answers()["number"]
    assert repr(stored("solution_digits")).startswith("<solution: 25 digits>\n")
    assert_digits([stored("solution_digits").level.sf(1), stored("group_level").sf(1)], [expected] * 2, 25)
    assert_digits(mp.mpf(stored("solution_enclosed").level.sf(1).bounds()[0]), expected, 25)
    assert_digits(stored("solution_chain_digits").level.sf(1), SERVER_TAIL, 25)
    assert_digits(stored("solution_chain_float").level.sf(1), SERVER_TAIL, 12)
    assert_digits(stored("group_loss").probability(), "3.435256041e-10", 9)
    assert_digits(stored("group_escape").mean(0), TWO.solve().escape(1, 1).mean(0), 25)
    assert_digits(stored("group_excursions").reaches(1), TWO.solve().excursions.reaches(1), 25)


def test_other_results():
    table = stored("sweep_table")
    assert [(row["c"], row["error"] is None) for row in table] == [(1, False), (2, True), (F(5, 2), True)]
    assert_digits([row["level.mean()"] for row in table[1:]], [1.5, F(7, 6)], 20)
    assert str(table[1]["level.lst(1j)"]) == "(0.40000000000000000000 - 0.30000000000000000000j)"
    series = stored("series_result")
    assert (series.terms, series.sf) == (413, pytest.approx(0.75 * np.exp([0, -1]), abs=1e-9))
    assert stored("verdict") and "proved" in repr(stored("verdict"))
    assert not stored("verdict_wrong") and "4/3 times the measure" in repr(stored("verdict_wrong"))
    assert 1.5 in stored("estimate") and 1.5 in stored("simulation").level.mean()
    assert 0.5 in stored("simulation_priority").classes[1].level.mean()
    assert 6 in stored("sample_noise").accumulated([2]).mean()
    assert isinstance(stored("error"), fs.UnstableError)


@pytest.mark.parametrize(
    "name, model, measures, vary",
    [
        (
            "sweep",
            STORED / "model_version_1.toml",
            ["level.sf(x)", "level.lst(1j)", "psi"],
            {"c": [1, "5/2"], "x": [0.5, 11]},
        ),
        ("sweep_chain", lambda c: fs.mm1_driven(1, c, 1, 1), ["level.prob_empty()"], {"c": [2, 3, 4, 5]}),
    ],
)
def test_a_sweep_resumes_after_three_of_four_rows(tmp_path, name, model, measures, vary):
    submitted = []

    class Counting(ThreadPoolExecutor):
        def submit(self, *task):
            submitted.append(task)
            return super().submit(*task)

    shutil.copy(STORED / f"{name}.csv.resume", tmp_path)
    with Counting() as pool:
        rows = fs.sweep(model, measures, vary, digits=20, output=tmp_path / f"{name}.csv", executor=pool)
    assert len(submitted) == 1
    for row, fresh in zip(rows, fs.sweep(model, measures, vary, digits=20), strict=True):
        assert (row.pop("error") is None) == (fresh.pop("error") is None)
        assert str(row) == str(fresh)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: TWO.solve(20),
        lambda: TWO.solve(20, "mpmath", method="newton"),
        TWO.solve_enclosed,
        TWO.solve_float,
        TWO.solve_exact,
        fs.mm1_driven(1, 4, 1, 1).solve,
        fs.mm1_driven(1, 4, 1, 1).solve_float,
        fs.mm1_driven(1, 4, 1, 1).solve_exact,
        lambda: stored("solution_digits"),
    ],
)
def test_a_solution_that_has_been_used_pickles(solve):
    solution = solve()
    mean = solution.level.mean()
    twin, level = pickle.loads(pickle.dumps((solution, solution.level)))
    assert (repr(twin), str(twin.level.mean()), str(level.mean())) == (repr(solution), str(mean), str(mean))


NOISY = fs.FluidQueue([[0]], [-1], variances=[2], thresholds=[fs.Threshold(1, variances=[4])])
CLASSES = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3, phases=["on", "off"])


def test_a_queue_with_noise():
    # Variance times density is C exp(-x) below 1, and C exp(-(1 + x) / 2) above. So the mass above 1 is 1 / e.
    assert stored("queue_noise") == fs.load(STORED / "model_noise.toml") == NOISY
    assert_digits([stored("solution_noise").level.sf(1), NOISY.solve(25).level.sf(1)], [mp.exp(-1)] * 2, 25)


def test_priority_classes_and_two_chains():
    assert stored("queue_priority") == fs.load(STORED / "model_priority.toml") == CLASSES
    assert stored("queue_priority_symbolic").solve_exact(assume="c < 2").classes[1].level.mean().equals(c / (4 - 2 * c))
    low = stored("solution_priority").classes[1]
    assert_digits([low.level.mean(), stored("group_class").sojourn.mean()], [0.5, 1], 25)
    assert_digits(fs.load(STORED / "model_two_chains.toml").solve(15).sojourn.mean(), "0.103036518918824", 14)


@pytest.mark.parametrize(
    "name, queue, measure, value",
    [("noise", NOISY, "level.sf(x)", mp.exp(-1)), ("priority", CLASSES, "classes[x].level.mean()", 0.5)],
)
def test_newer_oracles_and_resume_files(run, tmp_path, name, queue, measure, value):
    oracle, answers = STORED / f"oracle_{name}.json", tmp_path / "answers.csv"
    answers.write_text(f"{measure.replace('x', '1')},{value}")
    assert fs.load(oracle) == queue and run("grade", str(oracle), str(answers), "--min-digits", "20")[0] == 0
    shutil.copy(STORED / f"sweep_{name}.csv.resume", tmp_path)
    with ThreadPoolExecutor() as closed:
        pass
    # A closed pool takes no work, so the row must come from the file.
    (row,) = fs.sweep(queue, measure, {"x": [1]}, digits=20, output=tmp_path / f"sweep_{name}.csv", executor=closed)
    assert_digits(row[measure], value, 20)
