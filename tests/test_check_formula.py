"""Checking users' formulas."""

import random
from fractions import Fraction as F
from pathlib import Path

import pytest
import sympy

import fluidsym as fs
from tests.support import models

alpha, beta, lam, mu, b = sympy.symbols("alpha beta lambda mu b", positive=True)
QUEUE = fs.two_state(alpha, beta, lam, mu)
TWO, FINITE = fs.two_state(1, 2, 1, 1), fs.two_state(1, 2, 1, 1, capacity=b)
FINITE_TAIL = "(3*exp(-x/2) - 2*exp(-b/2)) / (4 - 2*exp(-b/2))"
SYMBOLIC = str(Path(__file__).parent.parent / "examples" / "two_state_symbolic.toml")
MEAN = "(alpha + beta) / (beta*lambda - alpha*mu)"


@pytest.fixture(autouse=True)
def few_points_after_a_proof(monkeypatch):
    """They test the closed forms once more, which other files do."""
    monkeypatch.setattr("fluidsym.verify.checking.checker._TIME_FOR_RAYS_IF_PROVED", 0.02)


@pytest.mark.parametrize(
    ("measure", "formula"),
    [
        ("busy_period().mean()", MEAN),
        ("level.sf(x, phase='up')", "mu / (lambda + mu) * exp(mu*x/beta) * exp(-lambda*x/alpha)"),
        ("busy_period().decay_rate()", "(sqrt(beta*lambda) - (alpha*mu)^(1/2))^2 / (alpha + beta)"),
        ("psi", 1),
        ("drift", (sympy.Symbol("alpha") * mu - beta * lam) / (lam + mu)),
    ],
)
def test_true_formulas_are_proved(measure, formula):
    assert fs.check_formula(QUEUE, measure, formula).verdict == "proved"


def test_a_model_without_closed_forms_is_confirmed():
    """The generator is symmetric, so all phases are equally likely, and the drift fixes the atom."""
    jumps = [[lam * (1 + (i * j) % 3) for j in range(8)] for i in range(8)]
    queue = models.queue(jumps, [-beta, -beta, 1, 1, 1, 1, 1, 1])
    result = fs.check_formula(queue, "level.prob_empty()", "(beta - 3) / (4 * beta)", digits=40)
    assert (result.verdict, result.digits, result.points > 30) == ("confirmed", 40, True)
    assert str(result.conditions) == "(beta > 3,)"
    assert 3 < result.ranges["beta"][0] < 3.001 and result.ranges["lambda"][1] > 1000


def test_whole_number_arguments_and_finite_buffers():
    assert fs.check_formula(models.textbook(), "level.moment(k)", "3/4 * factorial(k) * 2^k").verdict == "confirmed"
    assert fs.check_formula(models.textbook(capacity=b), "level.pdf(x)", "3*exp(-x/2) / (8 - 4*exp(-b/2))")


@pytest.mark.parametrize(
    ("formula", "factor"), [(f"-{MEAN}", -1), (f"{MEAN} * 2/3", sympy.Rational(2, 3)), (f"{MEAN} + mu", None)]
)
def test_refutations_have_a_simple_counterexample(formula, factor):
    result = fs.check_formula(QUEUE, "busy_period().mean()", formula)
    point = result.counterexample
    assert (result.verdict, bool(result), result.factor) == ("refuted", False, factor)
    assert all(value in (1, 2, 3) for value in point.values())
    assert float(result.expected) == pytest.approx(
        (point["alpha"] + point["beta"]) / (point["beta"] * point["lambda"] - point["alpha"] * point["mu"])
    )


def test_an_error_in_the_25th_digit_or_off_the_integers_is_found():
    assert not fs.check_formula(QUEUE, "busy_period().mean()", f"{MEAN} * (1 + 1e-25)")
    assert not fs.check_formula(QUEUE, "busy_period().mean()", f"{MEAN} + sin(pi*mu)")


@pytest.mark.parametrize(
    ("measure", "formula", "error", "message"),
    [
        ("level.mean()", "lamda", fs.ModelError, "lamda"),
        ("level.mean()", "nu(1 + mu)", fs.ModelError, "unknown function"),
        ("level.mean()", "__import__('os')", fs.ModelError, "unknown function"),
        ("level.mean()", "factorial(9^9)", fs.LimitError, "limit"),
        ("phase_distribution", "1", fs.ModelError, "pick an entry"),
        ("phase_distribution", "[1, 2, 3]", fs.ModelError, "1 x 3 entries"),
        ("level.sf(x)", "Piecewise((level, x > 1))", fs.ModelError, "holds level"),
        ("psi", "Piecewise((1, mu < 9))", fs.ModelError, "none of its cases"),
        ("psi[1, 0]", "1", fs.ModelError, "not below 1"),
        ("drift", "mu/2 lambda", fs.ModelError, "ambiguous"),
        ("level.meen()", "1", fs.ModelError, "did you mean"),
        ("level.mean()", sympy.Function("f")(mu), fs.PrecisionError, "no numerical value"),
    ],
)
def test_what_cannot_be_decided_raises(measure, formula, error, message):
    with pytest.raises(error, match=message):
        fs.check_formula(QUEUE, measure, formula)


def test_the_command(run):
    for formula, status in ((MEAN, 0), (f"-{MEAN}", 1), ("1 +", 2), ("Max(1, sqrt(-mu))", 2)):
        assert run("check", SYMBOLIC, "busy_period().mean()", formula)[0] == status
    status, out, _ = run("check", SYMBOLIC, "-drift", r"\frac{|\alpha\mu-\beta\lambda|}{\lambda+\mu}", "--assume=mu<1")
    assert status == 0
    assert "read as: Abs(alpha*mu - beta*lambda)/(lambda + mu)" in out
    assert "mu < 1, beta*lambda > alpha*mu" in out


def test_a_crash_does_not_pass_for_a_refutation(run, monkeypatch):
    monkeypatch.setattr("fluidsym.verify.formulas.check_formula", lambda *_, **__: 1 / 0)
    status, out, err = run("check", SYMBOLIC, "drift", "1")
    assert (status, out, err.count("\n")) == (2, "", 1)


TAIL = "3/4*exp(-x/2)"
EIGHT = models.queue([[1 + (i * j) % 3 for j in range(8)] for i in range(8)], [-5, -5, 1, 1, 1, 1, 1, 1])


@pytest.mark.parametrize(
    ("queue", "measure", "formula", "is_counterexample"),
    [
        (fs.mm1_driven(lam, 1, 1, 1), "level.decay_rate()", "1/2 - lambda", lambda p: p["lambda"] < 0.25),
        (TWO, "busy_period(1, 10).cdf(t)", "0", lambda p: p["t"] >= 5),
        (TWO, "level.ppf(q)", "2*log(3/(4*(1 - q)))", lambda p: p["q"] < 0.25),
        (TWO, "level.sf(x)", "3/4*exp(-Min(x, 4)/2)", lambda p: p["x"] > 4),
        (fs.two_state(1, 5, 1, mu, capacity=1), "psi[0, 0]", "1", lambda p: p["mu"] > 5),
        (fs.two_state(1, 5e40, 1, mu, capacity=1), "psi[0, 0]", "1", lambda p: p["mu"] > 10**40),
        (fs.two_state(1, 2, 1e-30, 1e-30), "level.cdf(x)", "1/4 + 3e-30*x/8", lambda p: p["x"] > 0),
        (TWO, "level.sf(x)", f"{TAIL} + ((x - 700)(x - 700.00001) < 0)", lambda p: 700 < p["x"] < 700.1),
        (TWO, "level.sf(x)", f"{TAIL} (1 + (sin(1/x) < 1e-60))", lambda p: p["x"] < 1),
        (TWO, "level.sf(x)", f"Piecewise((0, x == 7), ({TAIL}, True))", lambda p: p["x"] == 7),
        (TWO, "level.sf(x)", f"{TAIL} + exp(-1e90 (x - 7)^2 - 1)", lambda p: p["x"] == 7),
        (TWO, "level.moment(k)", "3/4 * k! * 2^min(k, 90)", lambda p: p["k"] > 90),
        (QUEUE, "busy_period().mean()", f"{MEAN} + (mu > 1e5 & alpha < 1e-9 & beta > 1e7)", lambda p: p["mu"] > 1e5),
        (QUEUE, "psi", "Min(1, 2*beta*lambda/(alpha*mu))^(beta*lambda < alpha*mu)", lambda p: True),
        (FINITE, "level.sf(x)", f"Piecewise(({FINITE_TAIL}, x < b), (1, True))", lambda p: p["x"] >= p["b"]),
        (FINITE, "level.sf(x)", f"Piecewise(({FINITE_TAIL}, x <= b), (0, True))", lambda p: p["x"] == p["b"]),
        (EIGHT, "min(level.ppf(q), 1e-99)", "1e-99", lambda p: p["q"] <= F(1, 10)),
        (EIGHT, "at_time(1/9, 50).cdf(x)", "(x > 49.5)", lambda p: 49 < p["x"] < 51),
        (TWO, "busy_period().cdf(t)", r"\int_0^t \sqrt2 e^{-u} I_1(0.9428u)/u \, du", lambda p: True),
    ],
)
def test_a_formula_that_is_false_somewhere_is_refuted_there(queue, measure, formula, is_counterexample):
    result = fs.check_formula(queue, measure, formula, digits=12)
    assert result.verdict == "refuted"
    assert is_counterexample(result.counterexample)


@pytest.mark.parametrize(
    ("queue", "measure", "formula"),
    [
        (fs.two_state(1, sympy.Symbol("gamma"), lam, mu), "drift", "mu/(lambda + mu) - lambda gamma(lambda + mu)^-1"),
        (FINITE, "level.sf(phase=0, x=x)", "(e^{-x/2} - e^{-b/2}/2)/(2 - e^{-b/2})"),
        (FINITE, "level.sf(b - x)", FINITE_TAIL.replace("-x", "(x - b)")),
        (FINITE, "level.sf(2*x)", FINITE_TAIL.replace("-x", "-2x")),
        (FINITE, "level.sf(5)", FINITE_TAIL.replace("-x", "-5")),
        (TWO, "level.ppf(q)", "Max(0, 2*log(3/(4*(1 - q))))"),
        (fs.two_state(1, 5, 1, mu, capacity=1), "psi", "min(1, 5/mu)"),
        (TWO, "level.sf(x, phase=0) / level.moment(0, phase=0)", "cosh(x/2) - sinh(x/2)"),
        (TWO, "level.sf([x, 2*x])", [TAIL, 3 * sympy.exp(-sympy.Symbol("x")) / 4]),
        (TWO, "busy_period().sf(t)", r"\sqrt2 \int_t^\infty \frac{e^{-u}}{u} I_1(\sqrt8 u/3) \, du"),
    ],
)
def test_a_true_formula_is_proved_however_its_measure_is_spelled(queue, measure, formula):
    assert fs.check_formula(queue, measure, formula, digits=12).verdict == "proved"


def test_sums_and_integrals_are_confirmed():
    for formula in (r"\frac34 \sum_{k \ge 0} \frac{(-x/2)^k}{k!}", "Integral(3/8 e^(-u/2) (u > x), (u, 0, oo))"):
        assert fs.check_formula(TWO, "level.sf(x)", formula, assume="x < 30", digits=12).verdict == "confirmed"


def test_rare_functions_slow_sums_zeros_and_indices():
    assert fs.check_formula(TWO, "level.sf(2)", 3 * sympy.hyper([], [], -1) / 4, digits=12)
    assert fs.check_formula(TWO, "level.mean()", "Sum(9/(pi k)^2, (k, 1, oo))", digits=12)
    assert fs.check_formula(TWO, "level.prob_full()", "sin(1)^2 + cos(1)^2 - 1")
    assert fs.check_formula(TWO, "phase_distribution[i]", "1/2").ranges == {"i": (0, 1)}
    with pytest.raises(fs.PrecisionError, match="cancel"):
        fs.check_formula(TWO, "level.prob_full()", "log(1 + exp(-100000))")


def test_assumptions_choose_the_region():
    sources, rate = fs.on_off_sources(2, 1, 1, 1, sympy.Symbol("c")), "4(c - 1)/(c(2 - c))"
    assert fs.check_formula(sources, "level.decay_rate()", rate).counterexample["c"] > 2
    result = fs.check_formula(sources, "level.decay_rate()", rate, assume=["c > 1.999", "c < 2"])
    assert result.verdict == "proved"
    assert F("1.999") < result.ranges["c"][0] < result.ranges["c"][1] < 2
    assert fs.check_formula(FINITE, "level.sf(x)", 0, assume=sympy.Symbol("x") > b)
    for assume, message in ((["c > 2", "c < 1"], "no values"), ("d > 1", "no symbol"), (b > 1, "holds b")):
        with pytest.raises(fs.ModelError, match=message):
            fs.check_formula(sources, "drift", "1 - c", assume=assume)


def test_a_wrong_entry_of_a_matrix_is_named():
    assert fs.check_formula(QUEUE, "phase_distribution", "[mu; lambda]/(lambda + mu)").verdict == "proved"
    result = fs.check_formula(QUEUE, "phase_distribution", sympy.Matrix([mu, mu]) / (lam + mu))
    assert (result.verdict, result.entry) == ("refuted", (1,))


def test_a_side_that_cannot_be_compared_is_not_confirmed():
    with pytest.raises(fs.PrecisionError, match="one side of a breakpoint"):
        fs.check_formula(TWO, "level.moment(k)", "3/4 * k! * 2^min(k, 5000)")


def mutants(formula, generate):
    """With one sign, one constant or the range of validity changed."""

    def changed(node, pick, change):
        yield from [change(node)] if pick(node) else []
        for position, argument in enumerate(node.args if not isinstance(node, sympy.Rel) else ()):
            for other in changed(argument, pick, change):
                yield node.func(*node.args[:position], other, *node.args[position + 1 :])

    def flipped(total):
        return total - 2 * generate.choice(total.args)

    factor = 1 + sympy.Rational(1, 10 ** generate.randint(0, 12))
    signs = list(changed(formula, lambda node: isinstance(node, sympy.Add), flipped))
    constants = list(
        changed(formula, lambda node: isinstance(node, sympy.Rational) and node != 0, lambda n: n * factor)
    )
    yield from (-formula, factor * formula)
    for kind in (signs, constants):
        yield from generate.sample(kind, min(2, len(kind)))
    for relation in formula.atoms(sympy.Rel):
        yield formula.xreplace({relation: relation.func(relation.lhs * factor, relation.rhs)})
        yield from (formula.xreplace({relation: truth}) for truth in (sympy.true, sympy.false))
    symbol, decades = generate.choice(sorted(formula.free_symbols, key=str)), generate.randint(2, 8)
    yield sympy.Piecewise((formula, symbol > sympy.Rational(1, 10**decades)), (formula + 1, True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("queue", "measure"),
    [
        (QUEUE, "level.sf(x)"),
        (QUEUE, "busy_period().moment(2)"),
        (QUEUE, "busy_period().lst(s)"),
        (QUEUE, "busy_period().decay_rate()"),
        (TWO, "level.ppf(q)"),
        (FINITE, "level.sf(x)"),
        (fs.two_state(1, beta, 1, 1, capacity=b), "loss.probability()"),
        (fs.two_state(1, 5, 1, mu, capacity=1), "psi[0, 0]"),
        (fs.mm1_driven(lam, 1, 1, 1), "level.decay_rate()"),
    ],
)
def test_every_mutant_of_a_closed_form_is_refuted_and_the_original_proved(queue, measure):
    original = fs.evaluate(queue.solve_exact(), measure)
    assert fs.check_formula(queue, measure, str(original)).verdict == "proved"
    for mutant in mutants(original.rewrite(sympy.Min, sympy.Piecewise), random.Random(measure)):
        assert fs.check_formula(queue, measure, mutant).verdict == "refuted", mutant
