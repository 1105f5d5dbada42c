"""Queues driven by infinite chains."""

import pickle
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

import fluidsym as fs
from tests.support import models
from tests.support.chains import cut_off, short_horizon  # noqa: F401
from tests.support.digits import assert_digits, mp, number
from tests.support.spectral import Spectral

pytestmark = pytest.mark.usefixtures("short_horizon")


def qbd(k):
    blocks = {k + 1: [[1, 0], [F(1, 2), F(1, 2)]], k: [[0, 1], [2, 0]]}
    return blocks | ({k - 1: [[6 + F(1, k), 0], [1, 9]]} if k else {})


STRUCTURES = {
    "QBD": (qbd, lambda k: [[-2, 0], [-1, 1]][k] if k < 2 else [1, 2], 2),
    "G/M/1": (lambda k: {k + 1: 1} | {k - d: F(9, 2**d) for d in range(1, k + 1)}, lambda k: [-1, -2, 3][min(k, 2)], 2),
    "long jumps": (lambda k: {k + 1: 1, k + 3: F(1, 20)} | ({k - 1: 6 * k} if k else {}), lambda k: 2 * k - 1, 1),
}


def test_the_single_server_to_30_digits():
    general = fs.CountableFluidQueue(lambda k: {k + 1: 1, k - 1: 4} if k else {1: 1}, lambda k: 1 if k else -1, 1)
    for solution in (general.solve(), fs.mm1_driven(1, 4, 1, 1).solve(engine="mpmath")):
        assert_digits(solution.level.sf(1), "0.1089204206809387630455707638984", 30)
    assert_digits(general.solve_float().level.sf(1), "0.1089204206809387630455707638984", 13)


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [(1, 4, 1, 1), (2, 3, 1, 3), (9, 10, 1, 12)])
def test_the_single_server_against_its_closed_form(arguments, monkeypatch):
    monkeypatch.undo()
    queue = fs.mm1_driven(*arguments)
    closed, numeric = queue.solve_exact(), queue.solve(30)
    measures = [
        "level.sf(2)",
        "level.pdf(1)",
        "level.prob_empty()",
        "level.var()",
        "level.lst(2)",
        "level.decay_rate()",
    ]
    for measure in [*measures, "drift", "stage_distribution(7)"]:
        assert_digits(fs.evaluate(numeric, measure), fs.evaluate(closed, measure).evalf(36), 30)


@pytest.mark.slow
def test_symbolic_single_server():
    a, mu, x, s = sympy.symbols("a mu x s", positive=True)
    closed, numeric = fs.mm1_driven(a, mu, 1, 1).solve_exact(), fs.mm1_driven(1, 5, 1, 1).solve(20).level
    assert closed.assumptions == [mu - a > 0, mu - 2 * a > 0]
    assert closed.level.sf(x).has(sympy.Integral, sympy.besseli)
    formulas = [closed.level.moment(3), closed.level.lst(s), closed.level.cdf(x)]
    values = [formula.subs({a: 1, mu: 5, x: 2, s: 3}).evalf(25) for formula in formulas]
    assert_digits([numeric.moment(3), numeric.lst(3), numeric.cdf(2)], values, 20)


@pytest.mark.slow
def test_a_far_tail_looks_deeper_into_the_chain():
    queue = fs.mm1_driven(1, 16, 1, 1)
    expected = queue.solve_exact().level.sf(5).evalf(20)
    assert expected < 1e-21
    assert_digits(queue.solve(15).level.sf(5), expected, 15)
    assert_digits(queue.solve_float().level.sf(5), expected, 11)


@pytest.mark.slow
@pytest.mark.parametrize("name", STRUCTURES)
def test_each_structure_against_the_series_and_a_finite_chain(name):
    queue, levels = fs.CountableFluidQueue(*STRUCTURES[name]), [0, 0.25, 1, 4]
    level = queue.solve(18).level
    assert fs.uniformisation(queue, levels, 1e-9).sf == pytest.approx([float(v) for v in level.sf(levels)], abs=1e-9)
    finite = cut_off(*STRUCTURES[name][:2], 45).solve(18).level
    for measure, arguments in [
        ("sf", (1,)),
        ("pdf", (1, 3)),
        ("cdf", ("1e-9", 3)),
        ("var", ()),
        ("lst", (1j,)),
        ("isf", (0.001,)),
    ]:
        assert_digits(getattr(level, measure)(*arguments), getattr(finite, measure)(*arguments), 18)
    assert_digits(queue.solve_float().level.mean(), finite.mean(), 12)


@pytest.mark.slow
def test_matrix_geometric_and_truncated_laws_agree():
    up, local, down, first = [[1, 0], [1, 1]], [[0, 1], [2, 0]], [[7, 0], [1, 9]], [[0, 5], [1, 0]]
    built = fs.qbd_driven(up, local, down, [1, 2], [-1, -3], boundary_local=first)
    plain = fs.CountableFluidQueue(
        lambda k: {k + 1: up, k: local, k - 1: down} if k else {1: up, 0: first}, lambda k: [1, 2] if k else [-1, -3], 1
    )
    for measure in ("drift", "stage_distribution(0)", "stage_distribution(60)", "level.mean(phase=[2, 1])"):
        assert_digits(
            fs.evaluate(pickle.loads(pickle.dumps(built)).solve(20), measure), fs.evaluate(plain.solve(20), measure), 20
        )


def test_infinitely_many_servers_from_a_model_file(tmp_path):
    (tmp_path / "model.toml").write_text('birth = 1\ndeath = "k"\nrates = "k - 3/2"')
    solution = fs.load(tmp_path / "model.toml").solve(20)
    assert_digits([solution.drift, solution.stage_distribution(5)], [-0.5, mp.exp(-1) / 120], 20)
    assert_digits(sum(number(solution.level.prob_empty(k)) * (k - 1.5) for k in (0, 1)), -0.5, 20)


def test_the_papers_stopping_rule_misses_its_epsilon_and_ours_meets_it():
    queue, levels = fs.two_state(10, 13, 1, 1), np.arange(0, 400, 2)
    exact = 23 / 26 * np.exp(-3 * levels / 130)
    paper = fs.uniformisation(queue, levels, 1e-6, stopping="paper")
    errors = np.abs(paper.sf - exact)
    assert (paper.terms, round(errors.max() * 1e6, 1), abs(levels[errors.argmax()] - 74) <= 2) == (907, 4.7, True)
    for epsilon in (1e-2, 1e-6, 1e-10):
        assert np.abs(fs.uniformisation(queue, levels, epsilon).sf - exact).max() <= epsilon


def test_the_series_with_zero_rates():
    queue = models.mixed()
    assert fs.uniformisation(queue, [-1, 2], 1e-9).sf == pytest.approx([1, float(Spectral(queue).sf(2).real)], abs=1e-9)


@pytest.mark.parametrize(
    ("queue", "error", "message"),
    [
        (fs.mm1_driven(1, 2, 3, 1), fs.UnstableError, "drift is 1"),
        (fs.mm1_driven(1, 2, 1, 1), fs.UnstableError, "drift is 0"),
        (fs.mm1_driven(2, 2, 1, 1), fs.UnstableError, "no stationary law"),
        (fs.birth_death_driven(lambda k: 3, 2, [-1, 1]), fs.UnstableError, "no stationary law"),
        (fs.birth_death_driven(1, lambda k: 4 * k, [-1, 1]), fs.UnsupportedError, "H1 fails"),
        (fs.birth_death_driven(1, 4, lambda k: F(1, k) if k else -1), fs.UnsupportedError, "H2 fails"),
        (models.textbook(capacity=1), fs.UnsupportedError, "infinite buffer"),
    ],
)
def test_where_the_series_does_not_apply(queue, error, message):
    with pytest.raises(error, match=message):
        fs.uniformisation(queue, 1)


@pytest.mark.parametrize(
    ("transitions", "rates", "message"),
    [
        (lambda k: {k + 1: 1, k - 1: 4}, lambda k: k - 0.5, r"transitions\(0\): a target stage"),
        (lambda k: [1], lambda k: k - 0.5, "must return a dict"),
        (lambda k: {k + 1: [[1, 1]]}, lambda k: k - 0.5, "must be 1 x 1"),
        (lambda k: {k + 1: -1}, lambda k: k - 0.5, "negative rate"),
        (lambda k: {k + 1: 1, k: -2}, lambda k: k - 0.5, "diagonal"),
        (lambda k: {k + 1: 1}, lambda k: k - 1, "draining_stages is 1"),
    ],
)
def test_bad_models(transitions, rates, message):
    with pytest.raises(fs.ModelError, match=message):
        fs.CountableFluidQueue(transitions, rates, 1)


@pytest.mark.parametrize("load", [F(99, 100), 1 - F(1, 10**40)])
def test_the_single_server_at_a_heavy_load(load):
    queue = fs.mm1_driven(load, 1, 1, 2 / (1 - load))
    closed, numeric = queue.solve_exact(), queue.solve(30)
    for measure in ("drift", "level.prob_empty()", "level.mean()", "level.var()"):
        assert_digits(fs.evaluate(numeric, measure), fs.evaluate(closed, measure), 30)
    assert_digits(queue.solve_float().level.mean(), closed.level.mean(), 13)


def test_the_moments_of_the_single_server_against_a_cut():
    uncut, cut = (q.solve(15).level for q in (fs.mm1_driven(2, 9, 3, 5), fs.birth_death_driven(2, 9, [-5, 3])))
    assert_digits(*([level.prob_empty(), *map(level.moment, range(5))] for level in (uncut, cut)), 15)


def test_stages_that_repeat_are_read_further():
    """It takes more than the 1,500 states that other chains are allowed here."""
    mean = fs.birth_death_driven(7, 8, [-20, 1]).solve_float().level.mean()
    assert_digits(mean, fs.mm1_driven(7, 8, 1, 20).solve().level.mean(), 12)


def test_many_draining_states_with_long_jumps():
    """Two draining states jump to filling ones, and elimination by blocks fills in."""

    def transitions(k):
        return {k + 1: F(5, 1 + k), k + 2: F(9, (1 + k) ** 3)} | {j: k * k // 8 + 1 for j in (k - 1, k - 3) if j >= 0}

    def rates(k):
        return k - F(13, 2)

    queues = fs.CountableFluidQueue(transitions, rates, 7), cut_off(transitions, rates, 32)
    assert_digits(*(queue.solve(12).level.mean() for queue in queues), 12)
