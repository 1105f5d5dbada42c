"""Formulas as people type them."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Integral, Matrix, Max, Min, Piecewise, Rational, Sum, besseli, exp, log, oo, pi, sqrt

import fluidsym as fs
from fluidsym.verify.formula_text import parse_formula

NAMES = ["a", "b", "x", "t", "n", "lambda", "mu", "gamma", "rho_1", "r_on"]
SYMBOLS = {name: sympy.Symbol(name, positive=True) for name in NAMES}
a, b, x, t, n, lam, mu, gamma, rho1, r_on = SYMBOLS.values()
u, k = sympy.Symbol("u", real=True), sympy.Symbol("k", integer=True)
TAIL = 3 * exp(-x / 2) / 4

READINGS = [
    (
        TAIL,
        ["3/4*exp(-x/2)", "3/4 e^(-x/2)", "0.75e^{-x/2}", r"$\frac34 \mathrm{e}^{-\frac{x}{2}}$.", "3./4.*exp(-x./2)"],
    ),
    (
        TAIL,
        [
            r"\dfrac{3}{4}\,\exp\left(-\tfrac12 x\right)",
            "¾ np.exp(\N{MINUS SIGN}x/2)",
            "3 Exp[-x/2]/4",
            "3*E**(-x/2)/4",
        ],
    ),
    (
        lam * mu**2,
        ["λμ²", r"\lambda\mu^2", "lambda mu^2", "λ·\N{MICRO SIGN}.^2", r"\mu^2\lambda", r"\lambda \cdot \mu^{2}"],
    ),
    (
        gamma * (lam + mu),
        ["gamma(lambda + mu)", r"\gamma\bigl(\lambda+\mu\bigr)", "(lambda + mu)gamma", "gamma[λ + μ]"],
    ),
    (sympy.gamma(n + 1), ["Gamma(n + 1)", r"\mathbb{E}[X^n] = \Gamma(n+1)", r"\Gamma(n+1)"]),
    (a * b**2 * exp(-x), ["ab^2 e^-x", "a b^2 exp(-x)", "b^2*ae^{-x}"]),
    (rho1 * r_on, [r"\rho_1 r_{\text{on}}", "\N{GREEK SMALL LETTER RHO}₁ r_on", r"\rho_{1}r_{on}", "rho1*r_on"]),
    (Abs(a - b) * Abs(x - 1), ["|a - b||x - 1|", "abs(a-b) Abs(x-1)", r"\left|a-b\right|\lvert x-1\rvert"]),
    (Min(a, b, 1) + Max(x - b, 0), ["min(a, b, 1) + (x - b)^+", r"\min\{a,b,1\} + \left[x-b\right]^{+}"]),
    (log(2) * log(x) + sqrt(pi), [r"\ln 2 \ln x + \sqrt\pi", "ln(2) log(x) + √π"]),
    (log(x) / log(2) + sympy.sinh(x) ** 2, [r"\log_2 x + \sinh^2(x)", "log(x, 2) + sinh(x)^2"]),
    (2**n * sympy.factorial(n) * x ** Rational(1, 3), [r"2^n n! \sqrt[3]{x}", "2**n*factorial(n)*x^(1/3)"]),
    (x**2 * (1 + x) + x / 2, ["x^2(1 + x) + x^1/2"]),
    (sqrt(x) / 9, ["3**-2 * x^+(1/2)", "3.**-2 x^.5"]),
    (besseli(1, 2 * t), ["I_1(2t)", r"I_{1}\left(2 t\right)", "besseli(1, 2*t)"]),
    (Sum(x**k / 2, (k, 0, oo)) + 1, ["Sum(x^k/2, (k, 0, oo)) + 1", r"\sum_{k=0}^\infty \frac{x^k}{2} + 1"]),
    (Integral(u * exp(-u), (u, 0, t)), ["Integral(u e^-u, (u, 0, t))", r"\int_0^t u e^{-u}\,\mathrm{d}u"]),
    (
        Piecewise((0, (x < 1) | (x > 3)), (x, (a < x) & (x <= b)), (1, True)),
        [
            "Piecewise((0, (x < 1) | (x > 3)), (x, a < x <= b), (1, True))",
            r"\begin{cases} 0, & x<1 \text{ or } x>3, \\ x & \text{if } a<x,\ x \le b \\ "
            r"1 & \text{otherwise}\end{cases}",
        ],
    ),
    (x * Piecewise((1, x > 1), (0, True)), ["(x > 1).*x"]),
    (
        Matrix([[a, -b], [a - b, 1]]),
        [
            "[[a, -b], [a - b, 1]]",
            "Matrix([[a, -b], [a - b, 1]])",
            "[a -b; a - b 1]",
            "[a, -b; a-b, 1]",
            r"\begin{pmatrix} a & -b \\ a-b & 1 \end{pmatrix}",
            "[1, -b; 1, 1] .* [a, 1; a - b, 1]",
        ],
    ),
    (Matrix([[a / 2, b / 2]]), ["[a/2 b/2]", "[a, b]/2", r"\frac12 \begin{bmatrix} a & b \end{bmatrix}"]),
    (Matrix([a, b]), ["[[a], [b]]", "[a; b]"]),
    (
        sqrt(a + 1) + a + 1,
        ["z1 + z2, where z1 = sqrt(z2), z2 = a + 1", r"z_1 + z_1^2 \text{ where } z_{1} = \sqrt{a+1}"],
    ),
]


@pytest.mark.parametrize(("text", "expected"), [(text, value) for value, texts in READINGS for text in texts])
def test_readings(text, expected):
    assert parse_formula(text, SYMBOLS).formula == expected


@pytest.mark.parametrize(
    "text",
    [
        "1/2x",
        "a/b x",
        "a/b(x + 1)",
        "1/2 sqrt(x)",
        "e^-x/2",
        "e^2x",
        "e^-a x",
        "e^-a*x",
        "x^2a",
        "ln 2x",
        "ln x/2",
        "ln x^2",
        *("|a|b|x|", r"\lambda^12", "a.^b.^x", "sin^{-1}(x)", "n!!", "(a)^+(b)", "exp([a, b; b, a])", "a^{b}^x"),
    ],
)
def test_an_ambiguous_reading_is_an_error(text):
    with pytest.raises(fs.ModelError, match="ambiguous"):
        parse_formula(text, SYMBOLS)


def test_names_are_matched_only_where_one_symbol_fits():
    p, q, pq, own, other = sympy.symbols("p q pq lam lamda")
    assert parse_formula(r"pq\lambda", {"p": p, "q": q, "pq": pq, "lam": own}).formula == pq * own
    for text, symbols in (("pqp", [p, q, pq]), ("λ", [own, other])):
        with pytest.raises(fs.ModelError, match="ambiguous"):
            parse_formula(text, {str(symbol): symbol for symbol in symbols})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "cannot read|unknown function"),
        ("x.func", "expected"),
        ("2 3", "an operator"),
        ("y", "holds y"),
        ("1/(x - x)", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("Max(1, sqrt(-1))", "cannot read"),
        ("[[a, b], [x]]", "equally many"),
        ("[a, b] + 1", "adds a number"),
        ("Sum(x)", "needs a range"),
        (r"\int_0^1 x", "end with its variable"),
        ("z, where z = w, w = z", "itself"),
        ("9^9^9", "limit"),
        ("(((9x)^99)^99)^99", "limit"),
        ("exp(9^99 ln(2))", "limit"),
        ("(" * 500, "limit"),
        ("ln " * 500, "limit"),
    ],
)
def test_bad_text_names_its_cause(text, message):
    with pytest.raises(fs.FluidsymError, match=message):
        parse_formula(text, SYMBOLS)


expressions = st.recursive(
    st.sampled_from([a, x, lam, mu, rho1, pi, sympy.Integer(12), Rational(3, 4)]),
    lambda inner: st.builds(
        lambda build, left, right: build(left, right),
        st.sampled_from(
            [
                lambda f, g: f + g,
                lambda f, g: f - g,
                lambda f, g: f * g,
                lambda f, g: f / (g**2 + 1),
                lambda f, g: f * exp(-g),
                lambda f, g: sqrt(f**2 + 1) * log(g**2 + 2),
                lambda f, g: Abs(f - g) ** 3,
                lambda f, g: Integral(f * exp(-u), (u, 0, g)),
                lambda f, g: x * Piecewise((f, x < mu), (g, True)),
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=6,
)


@settings(max_examples=60)
@given(expressions)
def test_what_sympy_prints_reads_back(expression):
    point = {symbol: Rational(3 + position, 7) for position, symbol in enumerate(SYMBOLS.values())}
    for text in (str(expression), sympy.latex(expression)):
        found = parse_formula(text, SYMBOLS).formula
        assert found == expression or abs(sympy.N((found - expression).xreplace(point).doit())) < 1e-12


PIECES = r"x a 2 .5 e ( ) [ ] { } | , ; + - / ^ .* ! _ & < = \\ \frac \sqrt \int \sum du ln min Sum Piecewise CRootOf"


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*PIECES.split(), " ", "(x<1)", "[a,b]", r"\begin{cases}"]), max_size=8))
def test_any_text_is_read_or_refused(pieces):
    try:
        formula = parse_formula("".join(pieces), SYMBOLS).formula
    except fs.FluidsymError as error:
        assert str(error)
    else:
        assert formula.free_symbols <= set(SYMBOLS.values())
