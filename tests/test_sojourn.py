"""The sojourn time of a drop, independent input and output, and densities in matrix-exponential form."""

from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import fluidsym as fs
from fluidsym.theory import sojourn
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.layers import COIN, sticky, tower, valve
from tests.support.quadrature import laplace
from tests.support.second import STOPPING, Tagged, served_queue

VARYING = {"inflow": [1, 3, 2, "1/2", 7, "1/4"], "at_empty": models.FEEDBACK}
CHAINS = [[-2, 2], [1, -1]], [3, 1], [[-1, 1], [2, -2]], [4, 1]


def two_speeds(capacity=None, inflow=(3, 0)):
    return fs.FluidQueue(COIN, [1, -3], inflow=inflow, capacity=capacity)


def test_a_server_that_stops():
    law = STOPPING.solve(50).sojourn
    assert_digits(law.lst("1/3"), "0.787628001767999740356953938496463215759113099425522188", 50)
    assert_digits(law.mean(), "0.860446723410181548635054411675219999817066325881506196", 50)
    assert_digits(law.moment(2), "1.80765658709288237376030032654765187732695646897357873", 50)


@pytest.mark.parametrize("slows, mean", [(False, "0.147480963363268"), (True, "0.103036518918824")])
def test_independent_chains_against_line(slows, mean):
    assert_digits(fs.input_output(*CHAINS, slows_when_empty=slows).solve(14).sojourn.mean(), mean, 13)


def accepted(queue, solution):
    """The rate at which fluid leaves, which needs no word on what a boundary lets in."""
    level, phases = solution.level, enumerate(zip(queue.inflow, queue.rates, strict=True))
    return sum(number(level.sf(0, j)) * (a - c) + number(level.prob_empty(j)) * a for j, (a, c) in phases)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([0, 4]))
def test_littles_law_on_random_queues(seed, spread):
    arguments = served_queue(seed, spread) | {"jumps": []}
    queue = fs.FluidQueue(**arguments | {"capacity": arguments.get("capacity", 5 if seed % 2 else None)})
    solution = queue.solve(52)
    try:
        rate = accepted(queue, solution)
    except fs.FluidsymError as refusal:
        with pytest.raises(type(refusal)):
            solution.sojourn.mean()
        return
    if rate:
        assert_digits(number(solution.sojourn.mean()) * rate, solution.level.mean(), 50)


@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize("capacity", [None, 2])
def test_littles_law_with_batches(direction, capacity):
    batch = fs.Jump([[0, "1/3"], [0, "1/6"]], fs.erlang(2, 3), direction)
    solution = fs.FluidQueue(COIN, [1, -3], inflow=[2, 1], capacity=capacity, jumps=[batch]).solve(30)
    first, second = map(number, solution.phase_distribution)
    offered = 2 * first + second + (first / 3 + second / 6) * 2 / 3 * (direction == "up")
    rate = offered - (number(solution.loss.rate()) if capacity else 0)
    assert_digits(number(solution.sojourn.mean()) * rate, solution.level.mean(), 28)


@pytest.mark.parametrize("capacity, s", [(None, 1 + 2j), (None, "-1/100"), (3, 1 + 2j), (3, "-1/3")])
def test_the_transform_against_eigenvectors(capacity, s):
    queue = models.mixed(capacity=capacity, **VARYING)
    true = Tagged(queue, queue.inflow, 80).sojourn_lst(F(s) if isinstance(s, str) else s)
    assert_digits(queue.solve(15).sojourn.lst(s), true, 15)
    assert_digits(queue.solve_float().sojourn.lst(s), true, 8)


def test_a_transform_that_grows_through_a_deep_buffer():
    queue = fs.FluidQueue(COIN, [1, "-11/10"], inflow=[3, 0], capacity=100)
    assert_digits(queue.solve_float().sojourn.lst(-1), Tagged(queue, queue.inflow, 200).sojourn_lst(-1), 8)


@pytest.mark.slow
@pytest.mark.parametrize("inflow", [(3, 0), (1, 1)], ids=["two speeds", "pauses"])
def test_the_tail_in_a_finite_buffer_integrates_to_the_transform(inflow):
    """The tail comes from a Sylvester equation, and the transform from slabs."""
    law = two_speeds(2, inflow).solve(14).sojourn
    assert_digits(laplace(law.sf, 12, [0, "1/2", "2/3", 1, 3]), (1 - number(law.lst(12))) / 12, 13)


def test_a_drop_that_finds_the_buffer_full_may_wait_a_fixed_time():
    solution = two_speeds(2).solve(20)
    law, full = solution.sojourn, number(solution.level.prob_full()) * 2 / accepted(two_speeds(2), solution)
    assert_digits(law.atom([0, "1/2", "2/3", 1]), [0, 0, 0, full / mp.e], 19)
    assert (law.ppf(0), law.ppf(1 - full / 3), law.ppf(1), law.sf(1)) == (0, 1, 1, 0)


@pytest.mark.slow
def test_the_phase_type_form_and_the_transform_agree(monkeypatch):
    measures = ["sf(2)", "cdf(2)", "pdf('1/3')", "moment(3)", "lst('-1/100')", "ppf(0.9)"]
    by_form = [fs.evaluate(STOPPING.solve(16), f"sojourn.{name}") for name in measures]
    monkeypatch.setattr(sojourn, "_MOST_STATES", 0)
    solution = STOPPING.solve(16)
    assert_digits([fs.evaluate(solution, f"sojourn.{name}") for name in measures], by_form, 15)


@pytest.mark.parametrize("queue", [two_speeds(), two_speeds(2), fs.two_state(1, 2, 1, 1, capacity=2)])
@pytest.mark.parametrize("measure", ["sojourn.mean()", "sojourn.lst('1/3')"])
def test_all_kinds_of_answer_agree(queue, measure):
    formula = fs.evaluate(queue.solve_exact(), measure)
    assert_digits(fs.evaluate(queue.solve(20), measure), formula, 20)
    assert_digits(fs.evaluate(queue.solve_float(), measure), formula, 8)
    assert_digits(fs.evaluate(queue.solve_enclosed(20), measure).mid().str(25, radius=False), formula, 20)


def test_batches_give_the_single_server_queue():
    """A unit of work in a batch waits as its customer does, but for the rest of the batch, which has no memory."""
    t = sympy.Symbol("t", positive=True)
    assert fs.workload(1, fs.exponential(2)).solve_exact().sojourn.sf(t) == sympy.exp(-t)


def test_a_source_may_heed_the_level_while_the_server_does_not():
    throttled = valve([-1, -2], inflow=[3, 0], level=2)
    with pytest.raises(fs.UnsupportedError, match="threshold at 2 changes the service rates"):
        throttled.solve().sojourn.sf(1)
    step = fs.Threshold(2, rates=[-1, -2], inflow=[1, 0])
    law = fs.FluidQueue(COIN, [1, -2], inflow=[3, 0], thresholds=[step]).solve(20).sojourn
    assert_digits(law.sf(["1/4", "7/8"]), fs.two_state(1, 2, 1, 1, capacity=2).solve(20).sojourn.sf(["1/4", "7/8"]), 19)


@pytest.mark.parametrize(
    "options, reason",
    [
        ({"at_full": [[0, 5], [1, 0]]}, "at_full changes how"),
        ({"on_full": [["1/2", "1/2"], [0, 1]]}, "on_full switches"),
        ({"thresholds": [{"level": 1, "generator": [[0, 5], [1, 0]]}]}, "threshold at 1 changes how"),
        ({"thresholds": [{"level": 1, "rates": [-1, -3]}]}, "changes the service rates"),
    ],
)
def test_a_server_that_heeds_the_level_has_only_a_mean(options, reason):
    solution = fs.FluidQueue(COIN, [1, -3], inflow=[3, 0], capacity=2, **options).solve(20)
    rate = 3 * number(solution.level.moment(0, phase=0)) - number(solution.loss.rate())
    assert_digits(number(solution.sojourn.mean()) * rate, solution.level.mean(), 18)
    for measure in ("var()", "cdf(1)", "lst(1)", "ppf(0.5)"):
        with pytest.raises(fs.UnsupportedError, match=reason):
            fs.evaluate(solution, f"sojourn.{measure}")


@pytest.mark.parametrize(
    "queue, measure, error, words",
    [
        (models.textbook(), "sojourn.mean()", fs.ModelError, "give the queue `inflow`"),
        (models.textbook(inflow=[3, 0], variances=[1, 0]), "sojourn.mean()", fs.UnsupportedError, "noise"),
        (models.queue(COIN, [1, 2], inflow=[1, 2], capacity=1), "sojourn.mean()", fs.ModelError, "accepts no fluid"),
        (models.queue(COIN, [2, -1], inflow=[3, 0]), "sojourn.mean()", fs.UnstableError, "drift"),
        (fs.two_state(1, 2, 1, 1), "sojourn.lst(-2)", fs.ModelError, "Re s = -2: it needs Re s > -1"),
        (tower(), "sojourn.mean()", fs.UnsupportedError, "both the inflow and the service"),
        (two_speeds(2), "sojourn.matrix_exponential().initial", fs.UnsupportedError, "infinite buffer"),
        (two_speeds(), "sojourn.matrix_exponential(2).initial", fs.ModelError, "True or False"),
        (sticky(), "level.matrix_exponential(2).initial", fs.ModelError, "no layer 2"),
        (valve([1, -2]), "level.matrix_exponential(1).initial", fs.ModelError, "changes nothing"),
    ],
)
def test_refusals(queue, measure, error, words):
    with pytest.raises(error, match=words):
        fs.evaluate(queue.solve(), measure)


@pytest.mark.parametrize(
    "queue, layer",
    [(models.mixed(**VARYING), 0), (tower(), 1), (sticky(), 1), (fs.workload(1, fs.erlang(2, 5)), 0)],
)
def test_the_form_of_the_level_gives_its_density(queue, layer):
    level = queue.solve_float().level
    initial, exponent, closing = level.matrix_exponential(layer)
    densities = [level.pdf(layer + 0.5, phase) for phase in range(len(queue.rates))]
    assert initial @ expm(exponent / 2) @ closing == pytest.approx(densities, rel=1e-12)


def test_the_form_of_the_sojourn_time_is_phase_type():
    law = models.mixed(**VARYING).solve_float().sojourn
    initial, exponent, closing = law.matrix_exponential()
    assert initial.min() >= 0 <= (exponent - np.diag(exponent.diagonal())).min()
    assert exponent.sum(axis=1) == pytest.approx(-closing.ravel(), abs=1e-12)
    assert (initial @ expm(exponent)).sum() == pytest.approx(law.sf(1), rel=1e-12)
    assert initial.sum() + law.atom(0) == pytest.approx(1, rel=1e-12)


def test_the_forms_are_those_of_butools():
    """From its `GeneralFluidSolve` and `FluidQueueSTD`. The first two phases serve alike."""
    solution = fs.FluidQueue([[-3, 2, 1], [1, -2, 1], [2, 1, -3]], [2, -1, -3], inflow=[4, 1, 0]).solve(15)
    level = [0.42883791352157, -0.68614066163451, [0.5, 0.44157801509648, 0.18614066163451]]
    assert_digits(list(solution.level.matrix_exponential()), level, 12)
    initial, exponent, _ = solution.sojourn.matrix_exponential()
    assert_digits(initial, [0.74074074074074, 0.1635474129987, 0], 12)
    assert_digits(exponent, [[-4.37228132326901, 2, 1], [1, -3.37228132326901, 1], [2, 1, -5.05842198490352]], 12)


def test_the_closed_form_of_two_chains_has_the_one_term_of_butools():
    """The other eigenvalue of the form has no weight, which shows only once a nested root is taken apart."""
    t = sympy.Symbol("t", positive=True)
    tail = fs.input_output(*CHAINS).solve_exact().sojourn.sf(t)
    (term,) = tail.atoms(sympy.exp)
    assert_digits([tail.subs(t, 0), term.exp / t], [0.40176396503218, -2.72417507907496], 12)


def test_phases_that_serve_alike_are_one_state_of_the_server():
    solution = fs.input_output(*CHAINS).solve_float()
    assert solution.sojourn.matrix_exponential(lumped=True).exponent.shape == (2 * len(solution.K),) * 2


def test_a_server_that_slows_has_phases_that_last_for_an_amount_of_fluid():
    """So each phase serves the share that it has of the server's full capacity: 8 to 1 here."""
    queue = fs.input_output(*CHAINS, slows_when_empty=True)
    level, served = queue.solve(20).level, [0, 0]
    for phase, (inflow, rate) in enumerate(zip(queue.inflow, queue.rates, strict=True)):
        served[phase % 2] += number(level.sf(0, phase)) * (inflow - rate) + number(level.prob_empty(phase)) * inflow
    assert_digits(served[0] / served[1], 8, 18)
    assert queue.phases == ("0,0", "0,1", "1,0", "1,1")


@pytest.mark.parametrize(
    "arguments, options, words",
    [
        ((COIN, [1, -1], COIN, [1, 1]), {}, r"inflow\[1\] cannot be negative"),
        ((COIN, [1, 1], COIN, [1]), {}, "service has 1 entries"),
        ((COIN, [1, 1], [[1, 2]], [1]), {}, "output_generator must be a square"),
        (CHAINS, {"slows_when_empty": "no"}, "True or False"),
    ],
)
def test_bad_chains(arguments, options, words):
    with pytest.raises(fs.ModelError, match=words):
        fs.input_output(*arguments, **options)
