"""Brownian noise, against formulas for one phase, values from eigenvectors, and the queue without noise."""

import pickle
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.arb import Arb
from fluidsym.model.rationals import ExactComplex
from fluidsym.numerics.floating import RoundedSolvers
from fluidsym.numerics.inversion import Inverse
from fluidsym.numerics.regions import Box, Delays, Exterior, Strip
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.periods import busy_period
from fluidsym.theory.time.transient import Transient
from tests.support.digits import assert_digits, mp
from tests.support.layers import COIN, THREE

MIXED = fs.FluidQueue(THREE, [1, -3, 0], variances=[1, 0, 2])
STEP = fs.Threshold(1, generator=[[None, 3], [2, None]], rates=["1/2", -2], variances=["3/10", "4/5"])
STEPPED = fs.FluidQueue([[None, 2], [1, None]], [1, -1], variances=["1/2", "1/2"], capacity=3, thresholds=[STEP])
# From spectral expansions in mpmath.
OF_MIXED = {
    "level.mean()": "1.03493002111410539484346635716130329147171653567764076",
    "level.moment(2)": "2.75808378522365438510676557127904555659049390014730575",
    "level.atom('0')": "0.227939992961964868385511214279565569509427821440786412",
    "level.sf('1')": "0.367528180008130502565938533688837207318012164285336218",
    "level.sf('300')": "6.28000158235869426022204989380786880230372463080904658e-99",
    "level.pdf('1/2')": "0.396522743404653456757415645883437074597115517834911692",
    "busy_period(0, '1').lst('1/3')": "0.657096964524398651128548961094578552385278921642172446",
    "busy_period(0, '1').mean()": "1.65609155393791081549731983234073084631967699450692578",
}
OF_STEPPED = {
    "level.mean()": "0.585601660895813542466411364976839324232899335526564852",
    "level.moment(2)": "0.63439200333535232523598027265611320101554326234547306",
    "level.sf('2')": "0.0238910353857559668330253678938234748094940836556882768",
    "level.pdf('1/2')": "0.64618380272477957252863342280517818467974666468180976",
    "busy_period(1, '2').lst('1/3')": "0.493818042998156905526377917956727224018584666382915235",
    "busy_period(1, '2').mean()": "2.52363637284930399032453136246869355479232118060265752",
}


def brownian(drift, variance, **options):
    return fs.FluidQueue([[0]], [drift], variances=[variance], **options)


@pytest.mark.parametrize(("queue", "values"), [(MIXED, OF_MIXED), (STEPPED, OF_STEPPED)])
def test_values_from_eigenvectors(queue, values):
    digits, floats, balls = queue.solve(50), queue.solve_float(), queue.solve_enclosed(50)
    for measure, value in values.items():
        assert_digits(fs.evaluate(digits, measure), mp.mpf(value), 50)
        assert_digits(fs.evaluate(floats, measure), mp.mpf(value), 12)
        assert_digits(fs.evaluate(balls, measure).mid(), mp.mpf(value), 50)


def test_closed_forms_of_one_phase():
    c, v, b, u, x, t, delta = sympy.symbols("c v b u x t delta", positive=True)
    falling, barrier = brownian(-c, v).solve_exact(), brownian(c, v, capacity=b).solve_exact()
    root = sympy.sqrt(c**2 + 2 * v * delta)
    scale = sympy.exp(u * (root - c) / v) - sympy.exp(-u * (root + c) / v)
    pairs = [
        (falling.level.sf(x), sympy.exp(-2 * c * x / v)),
        (
            falling.ruin(u).time.pdf(t),
            u * sympy.exp(-((u - c * t) ** 2) / (2 * v * t)) / sympy.sqrt(2 * sympy.pi * v * t**3),
        ),
        (falling.busy_period(level=u).decay_rate(), c**2 / (2 * v)),
        (barrier.level.cdf(x), (sympy.exp(2 * c * x / v) - 1) / (sympy.exp(2 * c * b / v) - 1)),
        (barrier.ruin(u).dividends(delta), scale / scale.diff(u).subs(u, b)),
        (barrier.loss.rate(), c / (1 - sympy.exp(-2 * c * b / v))),
    ]
    point = {c: F(3, 7), v: F(5, 3), b: 4, u: F(9, 5), x: F(2, 3), t: F(7, 2), delta: F(1, 9)}
    for found, known in pairs:
        assert_digits(found.subs(point), known.subs(point), 60)


def test_the_level_of_a_rational_model_in_closed_form():
    queue = fs.FluidQueue([[None, 1], [2, None]], [1, -3], variances=[1, 0])
    assert str(queue.solve_exact().level.mean()) == "(17 + 4*sqrt(22))/9"
    assert_digits(queue.solve(40).level.mean(), queue.solve_exact().level.mean(), 40)


def test_reflected_brownian_motion_in_time():
    solution, t = brownian(-1, 2).solve(20), mp.mpf(1) / 1000
    assert_digits(solution.at_time(2, level=1).cdf(3), mp.ncdf(2) - mp.exp(-3) * mp.ncdf(-1), 20)
    early = mp.ncdf((t - 1) / mp.sqrt(2 * t)) + mp.e * mp.ncdf(-(t + 1) / mp.sqrt(2 * t))
    assert_digits(solution.busy_period(level=1).cdf("1/1000"), early, 20)
    assert [solution.at_time(1).prob_empty(), *solution.busy_period(level=1).cdf([0, "inf"])] == [0, 0, 1]


def test_the_exit_from_an_interval():
    escape, far = brownian(0, 3).solve(30).escape(1, 2), brownian(-1, 1).solve(30).escape(1, 500)
    assert_digits([escape.up[0, 0], escape.mean(0), escape.time(0, "up").cdf("inf")], [F(1, 3), F(2, 3), F(1, 3)], 30)
    assert_digits(escape.lst(6, 0), mp.cosh(1) / mp.cosh(3), 30)
    assert_digits(far.up[0, 0], mp.expm1(2) / mp.expm1(1002), 30)
    edge = MIXED.solve(20).escape(2, 0)
    assert [edge.up[0, 0], edge.down[0, 0], edge.mean(2), edge.time(0).sf(1), edge.time(0, "down").cdf(1)] == [
        1,
        0,
        0,
        0,
        0,
    ]


def test_a_perturbed_risk_process():
    """With exponential claims, the exponents solve a quadratic, and ruin from 0 is certain."""
    ruin = fs.risk_process(2, 1, fs.exponential(1), variance=1).solve(30).ruin
    slow, fast = (5 - mp.sqrt(17)) / 2, (5 + mp.sqrt(17)) / 2
    weight = fast * (1 - slow) / (fast - slow)
    assert_digits(ruin(3).probability(), weight * mp.exp(-3 * slow) + (1 - weight) * mp.exp(-3 * fast), 30)
    assert_digits([ruin(3).adjustment_coefficient(), ruin(0).probability()], [slow, 1], 30)


@pytest.mark.parametrize("wall", ["on_empty", "on_full"])
def test_a_switch_acts_at_the_first_touch(wall):
    """A Brownian motion from one wall to the other takes 4 on average, and is carried back in 2."""
    switches = {"on_empty": [[1, 0], [1, 0]], "on_full": [["1/2", "1/2"], [0, 1]]}
    if wall == "on_empty":
        switches = dict(zip(reversed(switches), switches.values(), strict=True))
    slow = [[None, 0], [F(1, 10**60), None]]
    queue = fs.FluidQueue(slow, [0, -1 if wall == "on_full" else 1], variances=[1, 0], capacity=2, **switches)
    level, mean = queue.solve(30).level, F(2, 3) * F(2, 3) + F(1, 3)
    assert_digits([level.moment(0, phase=0), level.mean()], [F(2, 3), mean if wall == "on_full" else 2 - mean], 30)


@pytest.mark.parametrize("variance", [F(1, 10**12), pytest.param(F(1, 10**40), marks=pytest.mark.slow)])
def test_faint_noise_is_almost_none(variance):
    options = {"capacity": 4, "thresholds": [fs.Threshold(2, rates=[-1, -3, 1])], "at_empty": THREE}
    plain, noisy = (fs.FluidQueue(THREE, [2, -1, 1], variances=[v, 0, v], **options) for v in (0, variance))
    measures = "level.mean()", "level.sf(3)", "loss.rate()", "busy_period(0, 1).var()", "ruin(1, 2).dividends(1)"
    for measure in (*measures, "time_to_reach(3, phase=1).lst(2)"):
        known = fs.evaluate(plain.solve(40), measure)
        assert_digits(fs.evaluate(noisy.solve(40), measure), known, len(str(variance.denominator)) - 4)
        assert_digits(fs.evaluate(noisy.solve_float(), measure), known, 8)


def test_faint_noise_needs_no_second_run_in_float64():
    level = fs.FluidQueue(COIN, [1, -2], variances=[1e-12, 1e-12]).solve_float().level
    assert_digits(
        level.sf([1e-13, 1, 1000]),
        fs.FluidQueue(COIN, [1, -2], variances=[1e-12] * 2).solve().level.sf([1e-13, 1, 1000]),
        12,
    )
    assert "_precise" not in vars(level._evaluator)


@pytest.mark.slow
def test_faint_noise_in_time():
    plain, noisy = (fs.FluidQueue(THREE, [1, -2, -1], variances=[v] * 3).solve(12) for v in (0, 1e-12))
    assert_digits(noisy.busy_period(1, 1).cdf(0.75), plain.busy_period(1, 1).cdf(0.75), 9)


@pytest.mark.parametrize(
    "measure",
    [
        "psi",
        "K",
        "cycle().mean()",
        "busy_period().mean()",
        "loss.episodes.mean()",
        "busy_period(0, 1).peak_count.mean()",
        "excursions.reaches(1)",
        "busy_start(2)",
    ],
)
def test_what_has_no_meaning_says_why(measure):
    with pytest.raises(fs.UnsupportedError, match=r"no meaning under noise: a noisy path"):
        fs.evaluate(brownian(-1, 1, capacity=1).solve(), measure)


def test_a_kink_is_refused():
    with pytest.raises(fs.LimitError, match="ask for another time"):
        MIXED.solve(10).busy_period(1, level=3).cdf(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variances": [1, -1]}, r"variances\[1\] is -1"),
        ({"variances": [1]}, "variances has 1 entries"),
        ({"variances": [1, 0], "thresholds": [{"level": 1, "variances": [1, 1]}]}, "same phases must be noisy"),
        ({"variances": [1, 1], "on_empty": [[0, 1], [1, 0]]}, "without end"),
    ],
)
def test_bad_noise(options, message):
    with pytest.raises(fs.ModelError, match=message):
        fs.FluidQueue(COIN, [1, -2], **options)


def test_variances_belong_to_the_queue():
    assert pickle.loads(pickle.dumps(STEPPED)) == STEPPED
    assert fs.FluidQueue(THREE, [1, -3, 0], variances=[0, 0, 0]) == fs.FluidQueue(THREE, [1, -3, 0]) != MIXED
    assert STEPPED.thresholds[0].variances == (F(3, 10), F(4, 5))


@pytest.mark.slow
@settings(max_examples=15)
@given(
    rates=st.lists(st.sampled_from([-3, -1, 0, 1, 2]), min_size=6, max_size=6),
    variances=st.tuples(*(st.sampled_from(own) for own in ([1e-9, 0.01, 2], [0, 1e-9, 1], [0, 5]))),
    capacity=st.sampled_from([None, 3]),
    kind=st.sampled_from(["time", "side", "density", "moment"]),
)
def test_the_bounds_hold(rates, variances, capacity, kind):
    step = fs.Threshold(2, rates=rates[3:], variances=[3 * v for v in variances])
    queue = fs.FluidQueue(THREE, rates[:3], variances=variances, capacity=capacity, thresholds=[step])
    arithmetic, checked = Arb(160), 0
    with arithmetic.active():
        theory = Theory(queue._model, RoundedSolvers(arithmetic, lambda _problem: doubling))
        level = Transient(theory, 0, F(1, 8))
        function = {
            "time": lambda: busy_period(theory, 0, F(1, 8)).density,
            "side": lambda: level.side(F(1, 4), True),
            "density": lambda: level.density(F(1, 8)),
            "moment": lambda: level.moment(2),
        }[kind]()
        delays = Delays(F(2), F(1), None, F(1))
        regions = {
            Strip(F(1), F(3), F(200)): [(1, 200), (3, 10**4)],
            Strip(F(1), F(3), F(200), delays, F(100)): [(2, 200), (3, 1000)],
            Exterior(F(0), F(2**50), Delays(F(0))): [(1, 2**50)],
            Box(F(1), F(2), F(20), F(1, 4)): [(1, 20), (2, F(81, 4))],
        }
        for region, points in regions.items():
            for x, y in points if (sizes := Inverse(arithmetic, function).bound(region)) is not None else ():
                origin = x if isinstance(region, Box) else region.filing.origin
                bound = sum(mp.exp(float(size - (x - origin) * delay)) for delay, size in sizes.items())
                assert mp.mpf(abs(function.at(arithmetic.number(ExactComplex(F(x), F(y))))).mid()) <= bound + 1e-40
                checked += 1
    assert checked


def test_a_loss_above_the_inflow_is_no_probability():
    def loss(capacity):
        return fs.FluidQueue([[0]], [-1], capacity=capacity, inflow=[1], variances=[2]).solve(20).loss

    assert_digits(loss(1).probability(), 1 / (sympy.E - 1), 20)
    with pytest.raises(fs.UnsupportedError, match="more over the top"):
        loss("1/2").probability()


def test_ruin_never_comes_from_a_top_that_holds_the_level():
    queue = fs.FluidQueue([[-1, 1], [2, -2]], [1, 0], variances=[1, 0], capacity=2, on_full=[[0, 1], [0, 1]])
    time = queue.solve(10).ruin(2, phase=0).time
    assert (time.cdf(1), time.pdf(1), time.sf(1)) == (0, 0, 1)
