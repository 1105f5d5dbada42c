"""The standing search: that it reaches every measure, sees an error on every route, and finds nothing."""

import math
import signal
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random

import flint
import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import fluidsym as fs
from search.__main__ import main
from search.arguments import Draw
from search.chains import Chain
from search.measures import MEASURES, members_of
from search.models import Jump, Queue, Start, Threshold
from search.priorities import Priorities
from search.questions import Question, without_recipe
from search.readings import Reading, of_floats
from search.routes import ROUTES
from search.run import ALL_FAMILIES, Search, follow, total
from search.trial import KINDS, Trial
from search.writing import plainly


def exact(value):
    return tuple(map(exact, value)) if isinstance(value, list) else Fraction(value)


TWO = Queue(exact([[0, 1], [1, 0]]), exact([1, -2]))
FINITE = Queue(TWO.generator, TWO.rates, Fraction(2), inflow=exact([3, 0]))
CLAIMS = Jump(exact([[3]]), exact(["1/2", "1/2"]), exact([[-3, 0], [0, -7]]), -1)
GERBER = Queue(exact([[0]]), exact([1]), jumps=(CLAIMS,))
BARRIER = Queue(GERBER.generator, GERBER.rates, Fraction(2), jumps=(CLAIMS,))
CHAIN = Chain(exact([1]), exact([4]), exact([-1, 1]), form="mm1_driven")
BROWNIAN = Queue(exact([[0]]), exact([-1]), variances=exact([2]))
CLASSES = Priorities(
    exact([[0, 2, 1], [1, 0, 1], [2, 1, 0]]), exact([["2.5", "0.5", "0.2"], ["0.5", 1, "0.5"]]), exact([2, 2, 2])
)
TAIL = Question.of(TWO, "level.sf", {}, {"x": Fraction(3, 2)})
LEVEL = type(fs.two_state(1, 2, 1, 1).solve().level)


def followed(route, model, question, seeds=1, **options):
    trials = [Trial(model, question, **options) for _ in range(seeds)]
    for seed, trial in enumerate(trials, 1):
        for name in dict.fromkeys(["float", route]):
            follow(trial, name, Random(seed))
    return total(trial.record for trial in trials)


def assert_tells_right_from_wrong(route, model, question, value):
    trial = Trial(model, Question.of(model, *question))
    for name, factor in (("right", 1), ("wrong", 1 + 1e-7)):
        trial.answers[name] = Reading(tuple(of_floats(value * factor, 0)), name)
    follow(trial, route, Random(0))
    assert [finding.evidence.split()[0] for finding in trial.record.findings] == ["wrong"]


def unknown_members(model, kind="solve"):
    return set(without_recipe(getattr(model.written().value, kind)(), members_of(model), Draw(Random(0), model)))


@pytest.mark.parametrize(
    "model, kind",
    [*product([TWO, FINITE], KINDS), (BARRIER, "solve"), (CLASSES, "solve"), (CHAIN, "solve"), (CHAIN, "solve_exact")],
)
def test_every_public_member_and_parameter_has_a_recipe(model, kind):
    assert not unknown_members(model, kind), "add them to search/measures.py"


def test_a_new_measure_or_parameter_is_noticed(monkeypatch):
    monkeypatch.setattr(type(fs.two_state(1, 2, 1, 1).solve().busy_period().peak), "mode", None, raising=False)
    monkeypatch.setattr(LEVEL, "mean", lambda self, phase=None, given=None: 0)
    assert {"loss.episode.volume.mode", "busy_period.peak.mode", "level.mean(given=)"} <= unknown_members(FINITE)


@pytest.mark.slow
def test_the_standing_search_draws_every_measure_parameter_and_family():
    search = Search()
    trials = [trial for index in range(2000) for trial in search.trials(index)]
    assert {trial.label for trial in trials} == set(MEASURES)
    assert {search.model(index)[0].name for index in range(600)} == {family.name for family in ALL_FAMILIES}
    steps = [step for trial in trials for step in zip(trial.question.path, trial.question.values, strict=True)]
    offered = {(member.name, name) for member, _ in steps for name in member.arguments or ()}
    assert {(member.name, name) for member, values in steps for name in values} == offered


@given(st.integers(), st.integers(0, 10**6))
def test_a_model_depends_on_its_seed_and_number_alone_and_prints_as_python(seed, index):
    model = Search(seed).model(index)[1]
    assert Search(seed, measures=("level",), limit=None).model(index)[1] == model
    ours, printed = model.written().value, eval(repr(model.written()), {"fs": fs})
    if isinstance(model, Queue):
        assert (printed.generator, printed.rates, printed.at_full) == (ours.generator, model.rates, ours.at_full)
        assert (printed.thresholds, printed.on_empty) == (ours.thresholds, ours.on_empty)
    else:
        assert type(printed) is type(ours)


@given(st.fractions())
def test_numbers_are_written_exactly(number):
    assert Fraction(plainly(number)) == number


def wrong_queue(*kinds, by="1e-9", when=lambda queue, options: True):
    """Some kinds of answer solve a queue with slightly faster rises."""

    def plant(monkeypatch):
        for kind in kinds:

            def solve(queue, right=getattr(fs.FluidQueue, kind), **options):  # noqa: B008
                factor = 1 + Fraction(by) * when(queue, options)
                rates = [rate * factor if rate > 0 else rate for rate in queue.rates]
                return right(fs.FluidQueue(queue.generator, rates, capacity=queue.capacity), **options)

            monkeypatch.setattr(fs.FluidQueue, kind, solve)

    return plant


def wrong_tail(when=lambda x: True):
    def plant(monkeypatch):
        right = LEVEL.sf
        monkeypatch.setattr(
            LEVEL, "sf", lambda level, x, **phase: right(level, "1.500000001" if when(x) else x, **phase)
        )

    return plant


BOTH = "solve", "solve_float"
BUSY = Question.of(TWO, "busy_period.sf", {"phase": 0}, {"x": Fraction(11, 10)})
PEAK = Question.of(FINITE, "busy_period.peak.mean", {"phase": 0}, {}, {})
PLANTED = {
    "float": (TAIL, wrong_queue("solve_float", by="1e-7")),
    "ball": (TAIL, wrong_queue("solve_enclosed")),
    "closed form": (TAIL, wrong_queue("solve_exact")),
    "engine": (TAIL, wrong_queue("solve", when=lambda queue, options: len(options) > 1)),
    "input types": (TAIL, wrong_tail(lambda x: not isinstance(x, str))),
    "resolvent": (TAIL, wrong_queue(*BOTH)),
    "inversion": (BUSY, wrong_queue(*BOTH)),
    "quadrature": (PEAK, wrong_queue(*BOTH, by="1e-8")),
    "simulator": (TAIL, wrong_queue(*BOTH, by="0.7")),
    "rescaling": (TAIL, wrong_queue(*BOTH, when=lambda queue, options: queue.rates[0] != 1)),
    "split phase": (TAIL, wrong_queue(*BOTH, when=lambda queue, options: len(queue.rates) > 2)),
    "idle threshold": (TAIL, wrong_queue(*BOTH, by="1e-7", when=lambda queue, options: bool(queue.thresholds))),
    "vanishing noise": (TAIL, wrong_queue(*BOTH, by="1e-7", when=lambda queue, options: bool(queue.variances))),
    "conservation": (TAIL, wrong_tail()),
}


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_finds_a_planted_error(route, monkeypatch):
    question, plant = PLANTED[route]
    seeds = 4 if route in ("rescaling", "split phase", "idle threshold", "input types") else 1
    model = TWO if question is BUSY else FINITE
    if route == "vanishing noise":
        model = replace(model, variances=exact([1, 0]))
    clean = followed(route, model, question, seeds)
    assert clean.of("comparisons by route")[route] and not clean.findings
    plant(monkeypatch)
    assert {finding.route for finding in followed(route, model, question, seeds).findings} == {route}


SLOW = Queue(exact([[0, "0.02"], ["0.01", 0]]), TWO.rates)
RIPPLES = Start(Fraction(1, 50), Fraction(10), exact([0, 1]), exact([0, 0]))
LAYER = Queue(
    exact([[0, 1, 0], [1, 0, 0], [200000, 0, 0]]),
    exact([1, -1, -1]),
    Fraction(1),
    at_full=exact([[0, 1, 1], [1, 0, 0], [200000, 0, 0]]),
)
BATCHES = Chain(exact([1]), exact([128]), exact([-1, 1]), batch=32)


@pytest.mark.parametrize(
    "route, model, question, value",
    [
        ("inversion", SLOW, ["covariance", {"t": Fraction(40), "start": RIPPLES}], 1517.28028270092),
        (
            "inversion",
            TWO,
            ["busy_period.cdf", {"phase": 0, "level": Fraction(600)}, {"x": Fraction(600)}],
            5.7894242845e-17,
        ),
        ("quadrature", LAYER, ["busy_period.valley.mean", {"phase": 0}, {}, {}], 0.216165710149970),
        ("resolvent", BATCHES, ["level.prob_empty", {}, {}], 0.5),
    ],
    ids=["ripples", "small value", "thin layer", "batch jumps"],
)
def test_the_independent_routes_see_what_a_truncation_misses(route, model, question, value):
    assert_tells_right_from_wrong(route, model, question, value)


LAYERS = Queue(
    exact([[0, 2, 1], [1, 0, 1], [2, 1, 0]]),
    exact([2, -1, 1]),
    thresholds=(Threshold(Fraction(1), exact([[0, 1, 0], [2, 0, 1], [1, 1, 0]]), exact([1, -3, -1])),),
)


@pytest.mark.parametrize(
    "question, value",
    [
        (["level.atom", {}, {"x": Fraction(1)}], 0.038618666599040453),
        (["level.sf", {}, {"x": Fraction(300)}], 1.2197943964938384e-38),
        (["busy_period.mean", {"phase": 0, "level": Fraction(3, 2)}, {}], 26.252062303080958),
    ],
)
def test_the_resolvent_gives_reference_values_under_a_threshold(question, value):
    assert_tells_right_from_wrong("resolvent", LAYERS, question, value)


POISSON = Queue(GERBER.generator, GERBER.rates, jumps=(Jump(exact([[1]]), exact([1]), exact([[-1]]), -1),))
MM1 = Queue(GERBER.generator, exact([-1]), jumps=(Jump(exact([[1]]), exact([1]), exact([[-2]]), 1),))


@pytest.mark.parametrize(
    "route, model, question, value",
    [
        ("resolvent", GERBER, ["ruin.probability", {"level": 1}, {}], (24 * math.exp(-1) + math.exp(-6)) / 35),
        ("resolvent", GERBER, ["ruin.adjustment_coefficient", {"level": 1}, {}], 1),
        ("resolvent", MM1, ["before_jump.sf", {}, {"x": 3}], math.exp(-3) / 2),
        ("resolvent", MM1, ["after_jump.sf", {}, {"x": 3}], math.exp(-3)),
        ("inversion", POISSON, ["ruin.probability", {"level": 100}, {"horizon": 100}], 3.32909793547e-9),
    ],
)
def test_the_independent_routes_give_known_values_under_jumps(route, model, question, value):
    assert_tells_right_from_wrong(route, model, question, value)


SERVED = replace(TWO, rates=exact([1, -3]), inflow=exact([1, 1]))
# A normal tail, and the part that the wall reflects.
REFLECTED = math.erfc(1) / 2 + math.exp(-1) / 2


@pytest.mark.parametrize(
    "route, model, question, value",
    [
        ("resolvent", BROWNIAN, ["level.sf", {}, {"x": 30}], math.exp(-30)),
        ("resolvent", BROWNIAN, ["ruin.time.lst", {"level": 3}, {}, {"s": 2}], math.exp(-3)),
        ("resolvent", replace(BROWNIAN, capacity=Fraction(2)), ["loss.rate", {}, {}], 1 / math.expm1(2)),
        ("inversion", BROWNIAN, ["at_time.sf", {"t": 1}, {"x": 1}], REFLECTED),
        ("resolvent", SERVED, ["sojourn.mean", {}, {}], 1),
        ("resolvent", TWO, ["busy_period.accumulated.mean", {}, {"weights": exact([0, 3])}, {}], 3),
        ("resolvent", CLASSES, ["classes.level.moment", {"k": 1}, {}, {"k": 2}], 0.75921280238646),
        ("resolvent", CLASSES, ["classes.sojourn.moment", {"k": 1}, {}, {"k": 2}], 1.58878701795804),
    ],
)
def test_the_independent_routes_give_known_values_of_noise_and_of_servers(route, model, question, value):
    assert_tells_right_from_wrong(route, model, question, value)


RISING = Queue(exact([[0, "1.2", 0], [0, 0, "0.8"], ["0.36", "2.4", 0]]), exact(["0.5", 1, -1]), Fraction(8000))


@pytest.mark.parametrize(
    "question",
    [
        ["busy_period.peak.sf", {}, {}, {"x": Fraction("0.0016")}],
        ["escape.time.mean", {"a": Fraction(4000), "b": Fraction(1)}, {"phase": 0, "side": "up"}, {}],
    ],
    ids=["a floor that is hardly visited", "a side that is hardly taken"],
)
def test_the_resolvent_declines_what_rounding_hides(question):
    record = followed("resolvent", RISING, Question.of(RISING, *question))
    assert set(record.of("comparisons by route")) == {"float"} and not record.findings


def test_a_finding_prints_a_call_that_gives_its_value(monkeypatch):
    wrong_queue(*BOTH, by="1e-3")(monkeypatch)
    start = Start(Fraction(1), Fraction(2), exact(["1/2", "1/4"]), exact([0, "1/4"]))
    question = Question.of(TWO, "covariance_transform", {"s": 1 + 0j, "start": start})
    call, value, *_ = followed("resolvent", TWO, question).findings[0].evidence.splitlines()
    names = {"fs": fs, "flint": flint, "sympy": sympy, "Decimal": Decimal}
    assert complex(eval(call, names)) == pytest.approx(float(value.split()[1]), rel=1e-11)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    "measure", [raising(ZeroDivisionError()), lambda level, x: fs.evaluate, lambda level, x: sympy.nan]
)
def test_a_foreign_exception_or_no_number_is_a_finding(measure, monkeypatch):
    monkeypatch.setattr(LEVEL, "sf", measure)
    assert {finding.route for finding in followed("resolvent", TWO, TAIL).findings} == {"exception"}


def test_a_refusal_is_counted_and_neither_found_nor_passed(monkeypatch):
    monkeypatch.setattr(LEVEL, "sf", raising(fs.PrecisionError("no")))
    record = followed("resolvent", TWO, TAIL)
    assert record.of("refusals") == {"solve: PrecisionError": 1, "solve_float: PrecisionError": 1}
    assert not record.findings and not record.of("comparisons by route")


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no CPU timer")
def test_a_call_that_never_ends_is_counted_and_not_passed(monkeypatch):
    def spin(level, x):
        while True:
            pass

    monkeypatch.setattr(LEVEL, "sf", spin)
    record = followed("resolvent", TWO, TAIL, limit=0.05)
    assert record.of("out of time") == {"solve": 1, "solve_float": 1}
    assert not record.findings and not record.of("comparisons by route")


@pytest.mark.parametrize(
    "first, second, agree",
    [
        (1, 1 + 1e-9, True),
        (1e-200, 1.0000001e-200, False),
        (0, 1e-320, True),
        (math.inf, math.inf, True),
        (math.inf, 1e300, False),
        (1j, -1j, False),
    ],
)
def test_floats_are_held_to_eight_digits(first, second, agree):
    readings = [Reading(tuple(of_floats(value, 0)), "") for value in (first, second)]
    assert (readings[0].conflict(readings[1]) is None) == agree


def test_the_command_reports_a_finding_in_its_exit_code(monkeypatch):
    arguments = ["--model", "3", "--measure", "psi", "--limit", "0"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    monkeypatch.setattr(fs.Solution, "psi", property(raising(KeyError("planted"))))
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 1 and ".psi\n    raises KeyError: 'planted'" in result.output
    assert "matches nothing" in CliRunner().invoke(main, ["--measure", "levle"]).output


# Cheap models of many families. With two idle periods, they take every route but the slow quadrature.
SHORT = [9, 20, 24, 30, 35, 48, 53, 61, 71, 87, 96, 101]


def test_a_short_search_finds_nothing():
    """Without a limit on time, so that it does the same on every machine."""
    idle = Search(limit=None, measures=("idle_period.sf",))
    record = total([*map(Search(limit=None).examine, SHORT), idle.examine(3), idle.examine(9)])
    assert not record.findings, "\n\n".join(map(str, record.findings))
    assert set(record.of("comparisons by route")) >= set(ROUTES) - {"quadrature"}
