"""The stationary level against eigenvectors, closed forms and conservation laws."""

import math
from fractions import Fraction as F
from functools import cache

import pytest
import sympy
from hypothesis import given

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.models import FEEDBACK
from tests.support.spectral import Spectral

BOOST = [[0, 1, 0, 0], [1, 0, 2, 0], [0, 3, 0, 1], [0, 1, 2, 0]]
QUEUES = {
    "infinite": models.mixed(),
    "infinite, feedback": models.mixed(at_empty=FEEDBACK),
    "finite": models.mixed(capacity=3),
    "finite, rising, feedback": models.mixed(-1, capacity="7/2", at_empty=FEEDBACK, at_full=FEEDBACK[::-1]),
    "complex spectrum": models.cyclic(),
    "stiff": models.stiff(),
    "stiff, finite": models.stiff(capacity=20),
    "drift -1e-30": models.nearly_critical("2e-30"),
    "drift -1e-30, finite": models.nearly_critical("2e-30", capacity=5),
    "transient phases fed by feedback": models.queue(
        [[0, 1, 0, 0], [1, 0, 0, 0], [0, 3, 0, 1], [0, 1, 2, 0]], [1, -2, 5, -1], at_empty=BOOST
    ),
    "irrational entries": models.queue([[0, sympy.sqrt(2)], [1, 0]], [1, -sympy.pi], capacity=sympy.E),
}
MEASURES = [
    ("prob_empty", ()),
    ("prob_full", ()),
    *((name, (x,)) for name in ("pdf", "cdf", "sf") for x in (0, F(1, 10**20), F(7, 3))),
    *(("moment", (k,)) for k in (1, 2, 7)),
    *(("lst", (s,)) for s in (F(1, 3), 2 + 5j, 1000)),
]


@pytest.mark.parametrize("name", QUEUES)
def test_every_measure_against_eigenvectors(name):
    queue = QUEUES[name]
    spectral = Spectral(queue, 400)
    for level, digits in ((queue.solve(40).level, 40), (queue.solve_float().level, 12)):
        for phase in (None, *range(len(queue.rates))):
            for measure, arguments in MEASURES:
                expected = getattr(spectral, measure)(*arguments, phase=phase)
                assert_digits(getattr(level, measure)(*arguments, phase=phase), expected, digits, zero=1e-150)


@pytest.mark.parametrize("name", QUEUES)
def test_quantiles_and_spread(name):
    queue = QUEUES[name]
    spectral = Spectral(queue, 250)
    p = F(str(mp.nstr((spectral.prob_empty() + (1 - spectral.prob_full())).real / 2, 5)))
    variance = spectral.moment(2) - spectral.moment(1) ** 2
    for level, digits in ((queue.solve(40).level, 39), (queue.solve_float().level, 12)):
        assert_digits(spectral.cdf(level.ppf(p)), p, digits)
        assert_digits(spectral.sf(level.isf(1 - p)), 1 - p, digits)
        assert_digits([level.var(), level.std()], [variance, mp.sqrt(variance)], digits)


@pytest.mark.parametrize("name", [name for name in QUEUES if "rising" not in name and "transient" not in name])
def test_decay_rate(name):
    queue = QUEUES[name]
    assert_digits(queue.solve(40).level.decay_rate(), Spectral(queue, 250).decay_rate(), 40)
    assert_digits(queue.solve_float().level.decay_rate(), Spectral(queue, 250).decay_rate(), 13)


def test_decay_rate_counts_only_phases_that_occur():
    jumps, rates = [[0, 1, 0], [1, 0, 0], [0, "1/10", 0]], [1, -2, 1]
    assert models.queue(jumps, rates).solve().level.decay_rate() == 0.5
    assert models.queue(jumps, rates).solve().level.decay_rate(phase=2) == math.inf
    fed = models.queue(jumps, rates, at_empty=[[0, 0, 0], [1, 0, 1], [0, 0, 0]])
    assert_digits(fed.solve().level.decay_rate(), F(1, 10), 30)


def test_far_quantiles():
    level = models.textbook().solve(50).level
    assert_digits(level.isf("1e-500"), 2 * mp.log(mp.mpf("0.75e500")), 50)
    assert_digits(level.ppf(F(1, 4) + F(1, 10**200)), F(8, 3 * 10**200), 50)
    assert_digits(level.isf("1e-50", phase=0), 2 * mp.log(mp.mpf("0.5e50")), 50)
    assert_digits(level.ppf("1e-50", phase=0), F(4, 10**50), 49)


def test_quantiles_at_the_atoms():
    level = models.textbook().solve().level
    assert level.ppf([0, 0.1, 0.25, 1]) == [0, 0, 0, math.inf]
    assert level.isf([0, 0.75, 1]) == [math.inf, 0, 0]
    assert level.ppf(0.5, phase=0) == math.inf
    assert models.textbook(capacity=2).solve().level.ppf([0.99, 1]) == [2, 2]
    with pytest.raises(fs.ModelError, match="smaller probability"):
        level.ppf(0.6, phase=0)


@pytest.mark.parametrize("sign", [1, -1])
def test_probabilities_of_1e_minus_700(sign):
    queue = models.mixed(sign, capacity=1500)
    level, spectral = queue.solve(50).level, Spectral(queue, 1000)
    assert min(level.prob_empty(), level.prob_full()) < mp.mpf("1e-700")
    for measure, arguments in [
        ("prob_empty", ()),
        ("prob_full", ()),
        ("sf", (1299,)),
        ("cdf", (1,)),
        ("pdf", (650,)),
    ]:
        assert_digits(getattr(level, measure)(*arguments), getattr(spectral, measure)(*arguments), 50)
    assert_digits(queue.solve_float().level.var(), spectral.moment(2) - spectral.moment(1) ** 2, 12)


def test_zero_drift_is_the_limit_of_small_drifts():
    options = {"capacity": 1000, "at_full": models.FOUR_PHASES}
    level = models.critical(**options).solve(40).level
    nearby = Spectral(models.queue(models.critical().generator, [1, -2, 3, -2 - F(1, 10**60)], **options), 600)
    for measure, arguments in MEASURES:
        assert_digits(getattr(level, measure)(*arguments), getattr(nearby, measure)(*arguments), 40)


def test_repeated_eigenvalues_from_identical_sources():
    separate = fs.superpose(*[fs.on_off_sources(1, "1/2", 1, 1, 0)] * 4, service="3/2")
    counted = Spectral(fs.on_off_sources(4, "1/2", 1, 1, "3/2"))
    level = separate.solve(50).level
    assert_digits([level.sf(3), level.moment(3)], [counted.sf(3), counted.moment(3)], 50)
    assert_digits(level.decay_rate(), counted.decay_rate(), 50)


def test_a_jordan_block_from_erlang_phases():
    """A busy period is one Erlang(2) rise and a fall, so the density is a multiple of (1 + x) exp(-x)."""
    queue = models.queue([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [1, 1, -1], at_empty=[[0] * 3, [0] * 3, [1, 0, 0]])
    x = sympy.Symbol("x", positive=True)
    assert sympy.simplify(queue.solve_exact().level.pdf(x) - 2 * (1 + x) * sympy.exp(-x) / 5) == 0
    assert_digits(queue.solve(50).level.pdf(100), 202 * mp.exp(-100) / 5, 50)
    assert queue.solve().level.pdf(0, phase=1) == 0


def test_a_thousand_digits():
    for options in ({}, {"capacity": 3}):
        queue = models.four_phases(**options)
        assert_digits(queue.solve(1000).level.sf(2), Spectral(queue, 1100).sf(2), 1000)


@pytest.mark.slow
def test_float_survives_phase_probabilities_that_underflow():
    sources, on, service = 400, F(1, 10), F(81, 2)
    level = fs.on_off_sources(sources, on, 1, 1, service).solve_float().level
    load = sources * on / (1 + on) / service
    rate = (1 + on) * (1 - load) / (1 - service / sources)
    assert_digits(level.decay_rate(), rate, 10)
    assert_digits(level.sf(301) / level.sf(300), mp.exp(-number(rate)), 10)


@pytest.mark.parametrize("solve", ["solve", "solve_float", "solve_exact"])
def test_degenerate_queues(solve):
    def level(rates, **options):
        jumps = [[0, 1], [3, 0]] if len(rates) == 2 else [[0]]
        return getattr(models.queue(jumps, rates, **options), solve)().level

    for empty in (level([-1]), level([-1, -2]), level([0, -2], capacity=4)):
        assert [empty.prob_empty(), empty.cdf(0), empty.lst(-3)] == [1, 1, 1]
        assert [empty.mean(), empty.var(), empty.sf(0), empty.pdf(1), empty.ppf(1)] == [0] * 5
    for full in (level([1], capacity=4), level([2, 0], capacity=4), level([2, 1], capacity=4)):
        assert [full.prob_full(), full.mean(), full.var(), full.cdf(3), full.ppf(0.5)] == [1, 4, 0, 0, 4]
    assert level([-1, -2]).prob_empty(phase=1) == sympy.Rational(1, 4) + 0 * level([-1]).mean()


def test_values_outside_the_support_are_exact():
    level = models.mixed(capacity=3).solve().level
    assert level.cdf([-1, 3, 4, math.inf]) == [0, 1, 1, 1]
    assert level.sf(["-inf", -1, 3]) == [1, 1, 0]
    assert level.pdf([-1, 4]) == [0, 0]
    assert [level.moment(0), level.lst(0), level.prob_empty(phase=1), level.prob_full(phase=0)] == [
        1,
        1,
        0,
        0,
    ]


def test_transform_left_of_zero():
    level = models.textbook().solve().level
    assert_digits(level.lst("-0.4"), 4, 30)
    for s in (-0.5, -1, -1 + 1j):
        with pytest.raises(fs.ModelError, match="diverges"):
            level.lst(s)
    queue = models.mixed(capacity=3)
    assert_digits(queue.solve().level.lst(-50), Spectral(queue).lst(-50), 30)


@pytest.mark.parametrize("solve", ["solve", "solve_float", "solve_exact"])
@pytest.mark.parametrize(("rates", "drift"), [([3, -1], "1"), ([1, -1], "0"), ([0, 0], "0"), ([1, 2], "3/2")])
def test_unstable_queues_state_their_drift(solve, rates, drift):
    solution = getattr(models.queue([[0, 1], [1, 0]], rates), solve)()
    with pytest.raises(fs.UnstableError, match=f"drift is {drift}"):
        solution.level.mean()
    assert solution.drift == float(F(drift)) or solution.drift == sympy.Rational(drift)


def test_feedback_that_traps_in_two_places_is_refused():
    stuck = [[0, 0], [0, 0]]
    with pytest.raises(fs.ModelError, match="not unique"):
        models.textbook(capacity=1, at_empty=stuck, at_full=stuck).solve().level.mean()


@pytest.mark.slow
@given(models.rational_queues())
def test_engines_closed_forms_and_conservation_laws_agree(queue):
    solution = queue.solve(25)
    level, phases = solution.level, range(len(queue.rates))
    texts = [
        "level.prob_empty()",
        "level.prob_full()",
        "level.var()",
        "level.sf(1/3)",
        "level.lst(2)",
        "psi",
        "U",
    ]
    in_mpmath, in_floats, closed = queue.solve(25, engine="mpmath"), queue.solve_float(), cache(queue.solve_exact)
    for text in texts:
        value = fs.evaluate(solution, text)
        assert_digits(fs.evaluate(in_mpmath, text), value, 25)
        assert_digits(fs.evaluate(in_floats, text), value, 11)
        try:
            assert_digits(value, fs.evaluate(closed(), text), 25)
        except fs.NoClosedFormError:
            assert len(phases) > 2

    assert_digits(number(level.cdf("1/4")) + level.sf("1/4"), 1, 25)
    # As much fluid crosses each level upwards as downwards.
    fluxes = [number(queue.rates[i]) * level.pdf("1/4", phase=i) for i in phases]
    assert_digits(sum(f for f in fluxes if f > 0), -sum(f for f in fluxes if f < 0), 25)
    if queue.at_empty is None and queue.at_full is None:
        assert_digits([level.moment(0, phase=i) for i in phases], solution.phase_distribution, 25)
        at_rest = [number(queue.rates[i]) * (number(level.prob_empty(i)) + level.prob_full(i)) for i in phases]
        assert abs(sum(at_rest) - solution.drift) < 1e-24


@pytest.mark.parametrize("law", [[0.5, 0.5], {"up": 0.5, "down": 0.5}])
def test_the_phase_of_a_joint_law_is_one_phase(law):
    with pytest.raises(fs.ModelError, match="is one phase, by its index or name, and not a law"):
        fs.two_state(1, 2, 1, 1).solve(10).level.sf(1, phase=law)
