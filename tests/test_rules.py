"""The public rules for transforms."""

import pickle
import warnings

import mpmath
import pytest
import sympy
from sympy import besseli, besselj, exp, pi, sqrt

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp

s, t, a = sympy.symbols("s t a", positive=True)
HYPERBOLA, CIRCLE = sqrt((s + 2) ** 2 - 1), sqrt(s**2 + 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "transform",
    [
        1 / (s**2 + s + 1),
        1 / ((s + 1) ** 3 * (s + 2)),
        1 / (s**3 + s + 1),
        1 / CIRCLE,
        (CIRCLE - s) ** 3,
        (s + 2 - HYPERBOLA) ** 2 / HYPERBOLA,
        1 / (s * sqrt(s + 1) * sqrt(s + 3)),
        1 / (1 + s + HYPERBOLA),
        1 / (1 + sqrt(s)),
        1 / (s * sqrt(s + 1)),
        exp(s - CIRCLE) - 1,
        exp(s - HYPERBOLA) / s,
        exp(s - HYPERBOLA) * (s + 2 - HYPERBOLA),
        exp(-sqrt(s + 2)) / s,
        exp(-sqrt(s)) / (1 + sqrt(s)) ** 2,
        1 / ((s**2 + 1) * sqrt(s)),
        1 / ((s + 1) ** 2 * HYPERBOLA),
        s / (s**2 + 4) ** sympy.Rational(5, 2) + 1 / ((s + 1) * CIRCLE),
        1 / (sqrt(s) * (sqrt(s) + sqrt(s + 4))),
        1 / sqrt(s + 1) + 1 / sqrt(s * (s + 1)) + 1 / sqrt(s),
    ],
    ids=str,
)
def test_inverse_laplace_against_numerical_inversion(transform):
    with mp.workdps(40):
        function = sympy.lambdify(s, transform, [{"sqrt": mp.sqrt, "exp": mp.exp}])
        expected = mp.invertlaplace(function, 2, method="dehoog")
    assert_digits(fs.inverse_laplace(transform, s, t).subs(t, 2).evalf(20), expected, 15)


def test_delays_and_atoms():
    assert fs.inverse_laplace(s / (s + a), s, t) == sympy.DiracDelta(t, evaluate=False) - a * exp(-a * t)
    delayed = fs.inverse_laplace(exp(-2 * s) / (s + 1), s, t)
    assert [delayed.subs(t, time) for time in (1, 3)] == [0, exp(-1)]


@pytest.mark.parametrize(
    "transform", [sympy.log(s), sqrt(s), 1 / sqrt(1 - s), sqrt(s + 1) + sqrt(s + 2), 1 / (1 - exp(-s))]
)
def test_transforms_outside_the_table(transform):
    with pytest.raises(fs.NoClosedFormError, match="not in the table"):
        fs.inverse_laplace(transform, s, t)


@pytest.mark.parametrize("transform", [exp(3 * s), exp(s) / s, exp(sqrt(s)), exp(CIRCLE), exp((a - 1) * s) / s])
def test_transforms_that_grow_have_no_inverse(transform):
    with pytest.raises(fs.NoClosedFormError, match="no inverse"):
        fs.inverse_laplace(transform, s, t)


def impulse(*arguments):
    return sympy.DiracDelta(*arguments, evaluate=False)


@pytest.mark.parametrize("variable", [s, sympy.Symbol("s")], ids=["positive", "complex"])
@pytest.mark.parametrize(
    ("transform", "function"),
    [
        (lambda s: s**2 / (s + 1), impulse(t, 1) - impulse(t) + exp(-t)),
        (lambda s: sqrt((s + 4) / s), impulse(t) + 2 * exp(-2 * t) * (besseli(0, 2 * t) + besseli(1, 2 * t))),
        (lambda s: exp(-a * sqrt(s)), a * exp(-(a**2) / (4 * t)) / (2 * sqrt(pi * t**3))),
        (lambda s: exp(-a * sqrt(s)) / s, sympy.erfc(a / (2 * sqrt(t)))),
        (lambda s: 1 / sqrt(s**2 + 1) ** 3, t * besselj(1, t)),
        (lambda s: sqrt(s**2 + 1), impulse(t, 1) + besselj(1, t) / t),
        (lambda s: 1 / (s * sqrt(s + 1)), sympy.erf(sqrt(t))),
        (lambda s: 1 / ((s + 1) * sqrt(s)), exp(-t) * sympy.erfi(sqrt(t))),
        (lambda s: 1 / sqrt(s) ** 3, 2 * sqrt(t / pi)),
        (lambda s: sqrt(s + 1) - sqrt(s + a), (exp(-a * t) - exp(-t)) / (2 * sqrt(pi * t**3))),
    ],
)
def test_entries_of_the_printed_tables(variable, transform, function):
    assert sympy.expand(fs.inverse_laplace(transform(variable), variable, t) - function) == 0


def test_roots_of_high_degree_can_be_lambdified():
    function = fs.inverse_laplace(1 / (s**3 + s + 1), s, t)
    with mp.workdps(60):
        expected = mp.expm(2 * mp.matrix([[0, 1, 0], [0, 0, 1], [-1, -1, 0]]))[0, 2]
    assert sympy.lambdify(t, function, "numpy")(2.0) == pytest.approx(float(expected), rel=1e-13)
    with mpmath.workdps(60):
        assert_digits(sympy.lambdify(t, function, "mpmath")(mpmath.mpf(2)), expected, 55)
    (root,) = (root for root in function.atoms(sympy.CRootOf) if root.is_real)
    assert {root, pickle.loads(pickle.dumps(root))} == {sympy.CRootOf(root.expr, 0)}

    queue = models.cyclic()
    tail = sympy.lambdify(t, queue.solve_exact().level.sf(t))
    assert tail(1.0) == pytest.approx(queue.solve_float().level.sf(1), rel=1e-10)


@pytest.mark.parametrize(
    ("queue", "measure"),
    [
        (fs.mm1_driven(1, 9, 5, 2), "level.pdf(0)"),
        (models.textbook(), "busy_period(1, 2).pdf(1)"),
        (models.textbook(), "busy_period(0, 2).pdf(1)"),
        (models.textbook(), "busy_period(1, 2).sf(1)"),
    ],
)
def test_the_value_where_a_function_starts(queue, measure):
    assert_digits(fs.evaluate(queue.solve(15), measure), fs.evaluate(queue.solve_exact(), measure).evalf(20), 15)


def test_the_density_at_zero_with_symbols():
    assert fs.mm1_driven(a, 9, 5, 2).solve_exact().level.pdf(0).subs(a, 1) == sympy.Rational(77, 180)


@pytest.mark.parametrize(
    ("transform", "function"),
    [
        (1 / sqrt(s**2 + 1), besselj(0, t)),
        (1 / sqrt(s**2 + 1) + 1 / sqrt(s), besselj(0, t) + 1 / sqrt(pi * t)),
        (sqrt(1 + 4 / s), 2 * exp(-2 * t) * (besseli(0, 2 * t) + besseli(1, 2 * t))),
        (1 / (1 + sqrt(s)), 1 / sqrt(pi * t) - exp(t) * sympy.erfc(sqrt(t))),
    ],
    ids=str,
)
def test_four_terms_of_a_tail_leave_an_error_of_the_fourth_order(transform, function):
    tail = fs.tail_asymptotics(transform, s, t, terms=4)
    assert not tail.has(sympy.I)
    assert_digits(tail.subs(t, 10_000).evalf(30), function.subs(t, 10_000).evalf(30), 13)


def test_tails_under_nested_roots_and_past_empty_orders():
    assert fs.tail_asymptotics(1 / sqrt(1 + sqrt(s)), s, t) == 1 / (4 * sqrt(pi * t**3))
    assert fs.tail_asymptotics(1 / sqrt(s), s, t, terms=3) == 1 / sqrt(pi * t)
    high = fs.tail_asymptotics(sqrt(s) ** 21 / (s + 1), s, t)
    assert high == sympy.diff(1 / sqrt(pi * t), t, 11)


def test_a_pole_that_sets_the_tail_is_named():
    with pytest.warns(UserWarning, match="pole at 0"):
        fs.tail_asymptotics(1 / (s * sqrt(s + 1)), s, t)
    assert fs.tail_asymptotics(1 / (s * sqrt(s + 1)), s, t, point=0) == 1
    with warnings.catch_warnings(action="error"):
        fs.tail_asymptotics((sqrt(s + 1) - 1) / s, s, t)


def test_text_is_not_a_transform():
    with pytest.raises(fs.ModelError, match="not text"):
        fs.inverse_laplace("1/s", s, t)


def test_expansion_against_sympys_series():
    u, transform = sympy.Symbol("u", positive=True), exp(-HYPERBOLA) / ((s + 5) * HYPERBOLA)
    ours = fs.branch_point_expansion(transform, s, order=4).subs(s, u**2 - 1)
    root = u * sqrt(u**2 + 2)
    assert sympy.expand(ours - (exp(-root) / ((u**2 + 4) * root)).series(u, 0, 5).removeO()) == 0


def test_tail_asymptotics_are_hankels_expansion_of_the_bessel_function():
    ours = fs.tail_asymptotics(s - sqrt(s**2 - a**2), s, t, terms=3)
    z = a * t
    assert sympy.simplify(ours - a / t * exp(z) / sqrt(2 * sympy.pi * z) * (1 - 3 / (8 * z) - 15 / (128 * z**2))) == 0
