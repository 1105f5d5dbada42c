"""Closed forms beyond the two-phase level, each against `solve(digits=60)`."""

import random
import re
from fractions import Fraction as F

import pytest
import sympy
from sympy import besseli, exp, pi, sqrt

import fluidsym as fs
from fluidsym.arithmetic.symbolic.field import Field
from tests.support import models
from tests.support.digits import assert_digits

alpha, beta, lam, mu, b, x, y, s, t, theta = sympy.symbols("alpha beta lambda mu b x y s t theta", positive=True)
BUSY = "busy_period()"
INFINITE = [
    *(f"{BUSY}.{m}" for m in ("lst(s)", "pdf(t)", "moment(4)", "std()", "decay_rate()", "tail_constant()")),
    *(f"{BUSY}.{m}" for m in ("peak.sf(x)", "peak.pdf(x)", "valley.cdf(x)", "valley.var()")),
    *(f"{BUSY}.peak_count.{m}" for m in ("pmf(3)", "sf(2)", "var()", "lst(s)")),
    *(f"busy_period({phase}, x).{m}" for phase in (0, 1) for m in ("lst(s)", "pdf(t)", "var()", "tail_constant()")),
    *("cumulant(theta)", "cumulant_minimiser()", "psi_transform(s)", "idle_period().sf(t)", "cycle().lst(s)"),
    *("covariance_transform(s)", "covariance_transform(0)", "correlation_tail_constant()"),
    *(f"escape(x, y).{m}" for m in ("up", "down", "mean()", "lst(s)")),
    *(f"excursions.{m}" for m in ("with_peaks(2)", "valley_below(x)", "peak_below(y, x)", "from_below(y, x)")),
]
FINITE = [
    *(f"loss.{m}" for m in ("rate()", "probability()", "volume.sf(x)", "duration.mean()", "episodes.var()")),
    *(f"loss.{m}" for m in ("episodes.pmf(2)", "episode(2).volume.sf(x)", "joint_duration_sf([t, x])")),
    *(f"{BUSY}.{m}" for m in ("lst(s)", "mean()", "var()", "peak.sf(x)", "valley.sf(x)")),
    *("escape(x, y).up", "escape(x, y).mean()", "excursions.under_ceiling(y, x)"),
]
INTEGRALS = [
    f"{BUSY}.sf(t)",
    f"{BUSY}.cdf(t)",
    "busy_period(1, x).sf(t)",
    "cycle().pdf(t)",
    "covariance(t)",
    f"{BUSY}.peak.mean()",
]


def random_point(seed):
    """Stable, with x < y < b, and t past the least time to empty from x."""
    generate = random.Random(seed)
    ranges = {alpha: 1, mu: 1, beta: 2, lam: 2, x: 1, y: 2, b: 3, s: 1, t: 1, theta: 0}
    return {symbol: low + F(generate.randrange(1, 97), 97) for symbol, low in ranges.items()}


def compare(build, measures, digits=60):
    closed, point = build({symbol: symbol for symbol in random_point(0)}).solve_exact(), random_point(len(measures))
    numeric = build(point).solve(digits)
    for measure in measures:
        formula = fs.evaluate(closed, measure)
        assert not formula.has(sympy.Float, sympy.re, sympy.im, sympy.Abs, sympy.InverseLaplaceTransform), measure
        assert formula.free_symbols <= set(point), measure
        spelled = "".join(
            f"({point[sympy.Symbol(w, positive=True)]})" if w in ("x", "y", "s", "t", "theta") else w
            for w in words(measure)
        )
        assert_digits(fs.evaluate(numeric, spelled), formula.subs(point).evalf(digits + 5), digits)


def words(text):
    return re.split(r"(\w+)", text)


def two_state(v, **options):
    return fs.two_state(v[alpha], v[beta], v[lam], v[mu], **options)


def test_two_phases():
    compare(two_state, INFINITE)


@pytest.mark.slow
def test_two_phases_where_only_an_integral_exists():
    compare(two_state, INTEGRALS, digits=15)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "zero drift", "feedback"])
def test_two_phases_in_a_finite_buffer(kind):
    def build(v):
        rates = [v[alpha] * v[lam], -v[alpha] * v[mu]] if kind == "zero drift" else [v[alpha], -v[beta]]
        feedback = {"at_empty": [[0, 0], [3, 0]], "at_full": [[0, 5], [0, 0]]} if kind == "feedback" else {}
        return models.queue([[0, v[lam]], [v[mu], 0]], rates, capacity=v[b], inflow=[rates[0], 0], **feedback)

    compare(build, FINITE)


@pytest.mark.slow
@pytest.mark.parametrize("rates", [(-9, 1, 2), (1, -2, -3), (1, 0, -3)])
def test_a_single_phase_of_one_kind(rates):
    def build(v):
        return models.queue([[0, v[lam], v[beta]], [v[mu], 0, 1], [v[alpha], 0, 0]], rates)

    compare(build, ["psi", "psi_hat", "level.sf(x)", "level.mean()", "level.decay_rate()", f"{BUSY}.mean()"])


def test_a_single_down_phase_and_many_up_phases():
    def build(v):
        return models.queue([[0, *[v[lam]] * 7]] + [[k * v[mu]] + [0] * 7 for k in range(1, 8)], [-20, *[1] * 7])

    compare(build, ["level.var()", "level.lst(s)", "level.prob_empty()", f"{BUSY}.mean()"])


DENSE = [[random.Random(6 * i + j).randint(1, 9) for j in range(6)] for i in range(6)]
RATIONAL = {
    "square roots": models.queue([row[:3] for row in DENSE[:3]], [1, -2, -3]),
    "finite": models.queue([row[:3] for row in DENSE[:3]], [1, -2, -3], capacity=2),
    "cubic, feedback": models.four_phases(at_empty=models.FOUR_PHASES[::-1]),
    "complex spectrum": models.cyclic(),
    "zero rate": models.mixed(),
    "degree ten": models.queue(DENSE, [1, 2, 1, -3, -4, -2]),
    "repeated eigenvalues": fs.superpose(*[fs.on_off_sources(1, 1, 2, 1, 0)] * 2, service="4/5"),
}


@pytest.mark.parametrize("name", RATIONAL)
def test_rational_models_give_algebraic_numbers(name):
    closed, numeric = RATIONAL[name].solve_exact(), RATIONAL[name].solve(60)
    for measure in ("psi", "U_hat", "level.var()", "level.sf(1, phase=1)", "level.decay_rate()"):
        formula = fs.evaluate(closed, measure)
        assert not formula.has(sympy.Float)
        assert name != "square roots" or not formula.has(sympy.CRootOf)
        roots = {root: root.eval_approx(200) for root in formula.atoms(sympy.CRootOf)}
        assert_digits(fs.evaluate(numeric, measure), formula.xreplace(roots).evalf(100), 60)


@pytest.mark.parametrize(
    "arguments", [(3, 1, 2, 1, "3/2"), (4, 1, 3, 2, 4), (8, 1, 5, 1, 2), (50, "2/5", 1, 1, "33/2")]
)
def test_on_off_sources_in_radicals(arguments):
    queue = fs.on_off_sources(*arguments)
    closed, numeric = queue.solve_exact(), queue.solve(60)
    measures = ["level.sf(2)", "level.decay_rate()"]
    if arguments[0] < 50:
        measures += [
            "level.cdf(1, phase=3)",
            "level.pdf(1, phase=1)",
            "level.std()",
            "level.prob_empty()",
            "level.lst(1j)",
        ]
    for measure in measures:
        formula = fs.evaluate(closed, measure)
        assert not formula.has(sympy.CRootOf)
        assert_digits(fs.evaluate(numeric, measure), formula.evalf(70), 60)


def test_on_off_sources_with_symbols():
    compare(lambda v: fs.on_off_sources(5, v[mu], 3 * v[lam], 1, "5/2"), ["level.sf(x)", "level.mean()"])


@pytest.mark.parametrize(("count", "service"), [(3, "3/2"), (4, 2), (8, "7/2")])
def test_the_mean_busy_period_of_on_off_sources(count, service):
    compare(lambda v: fs.on_off_sources(count, v[mu], 3 * v[lam], 1, service), [f"{BUSY}.mean()"], digits=30)


def test_few_sources_give_a_short_formula():
    assert sympy.count_ops(fs.on_off_sources(3, mu, lam, 1, "3/2").solve_exact().level.prob_empty()) <= 26


ROOT_BL, ROOT_AM = sqrt(beta * lam), sqrt(alpha * mu)
SUM = (alpha + beta) * s + beta * lam + alpha * mu
PRINTED_IN_EM = {
    "level.mean()": alpha * mu * (alpha + beta) / ((lam + mu) * (beta * lam - alpha * mu)),
    "level.var()": alpha**2 * (beta**2 / (beta * lam - alpha * mu) ** 2 - 1 / (lam + mu) ** 2),
    f"{BUSY}.lst(s)": (SUM - sqrt(SUM**2 - 4 * alpha * beta * lam * mu)) / (2 * alpha * mu),
    f"{BUSY}.mean()": (alpha + beta) / (beta * lam - alpha * mu),
    f"{BUSY}.pdf(t)": ROOT_BL
    / ROOT_AM
    / t
    * besseli(1, 2 * ROOT_BL * ROOT_AM * t / (alpha + beta))
    * exp(-(alpha * mu + beta * lam) / (alpha + beta) * t),
    f"{BUSY}.decay_rate()": (ROOT_BL - ROOT_AM) ** 2 / (alpha + beta),
    f"{BUSY}.tail_constant()": sqrt(ROOT_BL / ROOT_AM**3)
    * sqrt(alpha + beta) ** 3
    / (2 * sqrt(pi) * (ROOT_BL - ROOT_AM) ** 2),
    "cumulant(theta)": -(lam + mu + (beta - alpha) * theta) / 2
    + sqrt(((beta + alpha) * theta + mu - lam) ** 2 + 4 * mu * lam) / 2,
    "cumulant_minimiser()": (lam - mu) / (beta + alpha)
    + sqrt(lam * mu / (alpha * beta)) * (beta - alpha) / (alpha + beta),
}


@pytest.mark.parametrize("measure", PRINTED_IN_EM)
def test_as_short_as_in_the_paper(measure):
    ours, printed = fs.evaluate(fs.two_state(alpha, beta, lam, mu).solve_exact(), measure), PRINTED_IN_EM[measure]
    assert_digits(ours.subs(random_point(1)), printed.subs(random_point(1)), 60)
    assert sympy.count_ops(ours) <= 1.5 * sympy.count_ops(printed)


def test_formulas_are_usable():
    density = models.textbook().solve_exact().busy_period().pdf(t)
    assert density == sqrt(2) * exp(-t) * besseli(1, 2 * sqrt(2) * t / 3) / t
    assert density.series(t, 0, 2).removeO() == F(2, 3) - 2 * t / 3
    assert sympy.lambdify(t, density, "scipy")(2.0) == pytest.approx(
        models.textbook().solve_float().busy_period().pdf(2)
    )


def test_a_discriminant_that_factors():
    queue = fs.two_state(1, 4, 1, 1)
    assert_digits(queue.solve().busy_period().pdf([0, 2]), queue.solve_exact().busy_period().pdf([0, 2]), 30)


@pytest.mark.slow
def test_erlang_on_periods_in_a_finite_buffer():
    def build(v):
        return models.queue([[0, v[lam], 0], [0, 0, v[lam]], [v[mu], 0, 0]], [v[alpha]] * 2 + [-v[beta]], capacity=v[b])

    compare(build, ["level.prob_empty()", "level.sf(x, phase=1)", "level.var()", f"{BUSY}.peak.sf(x)"], digits=30)


@pytest.mark.slow
def test_a_line_of_two_machines():
    def build(v):
        first = fs.FluidQueue([[None, v[alpha]], [v[beta], None]], [v[y] + v[theta], 0])
        return fs.superpose(first, fs.FluidQueue([[None, v[mu]], [v[lam], None]], [-v[y], 0]), capacity=v[b])

    compare(build, ["level.prob_full()", "level.mean()"], digits=30)


def test_a_generator_that_holds_exponentials():
    queue = fs.FluidQueue([[None, 2, 2], [0, None, "1/2"], [1, 3, None]], [1, -2, 1], capacity=2)
    assert_digits(queue.solve().loss.volume.sf(1), queue.solve_exact().loss.volume.sf(1).evalf(35), 30)


@pytest.mark.parametrize("service", ["4/5", "3/2"])
def test_superposed_symbolic_sources(service):
    def build(v):
        return fs.superpose(*[fs.on_off_sources(1, v[mu], 2 * v[lam], 1, 0)] * 2, service=service)

    compare(build, ["level.decay_rate()", "psi", "level.sf(x)", f"{BUSY}.mean()"])


def test_a_sum_in_the_model_stays_in_one_piece():
    peak = sympy.Symbol("peak", positive=True)
    plain, grouped = (
        queue.solve_exact().covariance_transform(s)
        for queue in (fs.two_state(alpha, beta, lam, mu), fs.on_off_sources(1, mu, lam, peak, beta))
    )
    point = random_point(2)
    assert_digits(grouped.subs(point | {peak: point[alpha] + point[beta]}), plain.subs(point), 60)
    assert sympy.count_ops(grouped) <= 1.15 * sympy.count_ops(plain)


def test_the_field_may_grow_at_any_step(monkeypatch):
    def add(field, atom):
        field.atoms.append(atom)
        field._resize(len(field.atoms))
        return len(field.atoms) - 1

    monkeypatch.setattr(Field, "add", add)
    measures = ["level.sf(x)", "loss.volume.sf(x)", "escape(x, y).up", "busy_period(1, x).lst(s)", "level.var()"]
    compare(lambda v: two_state(v, capacity=v[b]), measures, digits=20)


def test_eigenvalues_that_nearly_coincide_are_told_apart():
    tiny = F(1, 10**170)
    queue = models.queue([[0, 1, 1, 1], [1, 0, tiny, 0], [1 + tiny, 0, 0, 0], [2, 0, 0, 0]], [-9, 1, 1, 1])
    formula = queue.solve_exact().level.decay_rate()
    assert_digits(queue.solve(200).level.decay_rate(), formula.evalf(210), 200)


@pytest.mark.parametrize(
    ("queue", "measure"),
    [
        (models.four_phases(), f"{BUSY}.pdf(t)"),
        (models.four_phases(capacity=1), "level.mean()"),
        (models.textbook(), "at_time(1).mean()"),
        (models.textbook(), f"{BUSY}.ppf(0.5)"),
        (models.textbook(capacity=1), f"{BUSY}.pdf(t)"),
        (models.queue([[lam * q for q in row[:4]] for row in DENSE[:4]], [1, 2, -5, -7]), "psi"),
        (
            models.queue(sympy.Matrix(6, 6, sympy.symbols("q:36", positive=True)).tolist(), [-b, 1, 1, 1, 1, 1]),
            "level.var()",
        ),
    ],
)
def test_past_the_closed_forms(queue, measure):
    with pytest.raises(fs.NoClosedFormError, match=r"solve\(\)"):
        fs.evaluate(queue.solve_exact(), measure)
