"""MATLAB and Octave scripts."""

import random
import re
import warnings
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import sympy

import fluidsym as fs
from fluidsym.files.matlab.script import Script
from tests.support.octave import needs_octave, octave

Q, R = "Q = [-3 3; 1 -1];\n", "R = [1 -1];\n"
PLAIN = fs.FluidQueue([[-3, 3], [1, -1]], [1, -1])

# Each leaves this Q and R, and nothing else of a model, in Octave too.
SCRIPTS = [
    Q + R + "%{\nQ0 = [-3 3; 9 -9];\n  %{\n  it's nested\n  %}\ncapacity = 1;\n%}\n",
    "#{\na tank (with one pump\n#}\n%{ only a line\n" + Q + R,
    "Q = [-3 3; 1 -1]; % more...\nR = [1 ... it's 5\n  -1]\n",
    "Q = [ % rows\n  -3, 3,\n  % up, then down\n\n  1 -1;\n]\nR = [1 ...\n % comment\n -1];",
    "disp('50% done; capacity = 1...'); " + Q + 'fprintf("it\'s %d\\n", 1), ' + R,
    "clear all; close all, clc\nformat short g\n" + Q + R + "disp(Q'), Q\nwarning off % don't\n",
    "stop = 3; go = 1;\nQ = [-stop stop; go -go];\nR = [5 - 4, 0 - 1];",
    "a = 2; Q = [-3 +3; a-1 1- a]; R = [a - 1 (a - 3)];",
    "Q = 0.5*[-6 2; 6 -2]'; R = [2; -2].'./2;",
    "Q = kron([-3 3; 1 -1], eye(1)); R = diag([2 0]) - eye(2);",
    "Q = zeros(2); Q(1, 2) = 3; Q(end, 1) = 1; Q = Q - diag(sum(Q, 2)); R = ones(1, 2); R(end) = -1;",
    "Q(2, :) = [1 -1]; Q(1, 1:2) = [-3; 3]; R(1) = 1; R(end + 1) = -1;",
    "Q = [0 3; 1 0]; n = size(Q, 1); Q(1:n+1:end) = -sum(Q'); R = 1:-2:-2;",
    "A = [-3 3; 1 -1]; A(2) = 1; Q = A; A(1) = 7; R = [1 A(1)-8];",
    "p.stop = 3; Q = [-p.stop p.stop; 1. -1d0]; R = [-2^2 -2^-1*12] + 5;",
    "Q = [-1 1; 1 -1]; Q(1, :) *= 3; R = [0 -2]; R += 1;",
    Q + R + "Q0 = 2 * Q; capacity = 3; clear Q0 cap*",
    "capacity = 3;\nclear\n" + Q + R,
    "Q = diag(3, 1) + diag(1, -1) - blkdiag(3, 1); R = [1 0] * [1 -1; 0 1]^1;",
]


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, name="model.m", **parameters):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return fs.load(tmp_path / name, parameters)

    return write_and_load


@pytest.mark.parametrize(
    "text",
    [
        *SCRIPTS,
        "T = [-3 3; 1 -1]\nC = [1; -1]",
        ">> " + Q + ">> " + R + "clear all",
        "model.generator = [auto 3; 1 auto]; model.rates = [1 -1]; model.capacity = Inf; model",
        "T = [-6 6; 2 -2]; Q = T / 2; r = [2 0]; R = diag(r) - eye(2);",
        Q + R + "T = toc; C = 5; phase = 2; phases = 2; t = 0:1e-12:1; f = @(x) x{1} > 2i;",
        "% d\xe9bit\n".encode("cp1252") + (Q + R).encode(),
    ],
)
@pytest.mark.filterwarnings("ignore:the model does not use")
def test_scripts_read_like_the_plain_one(load, text):
    assert load(text) == PLAIN


@needs_octave
def test_octave_reads_those_scripts_alike(tmp_path):
    for k, text in enumerate(SCRIPTS):
        (tmp_path / f"case{k}.m").write_text(text + "\n")
    report = "printf('\\n=> %s %s %d\\n', mat2str(Q), mat2str(R(R ~= 0)(:)), exist('Q0') + exist('capacity'));"
    out = octave("".join(f"clear; case{k}; {report}\n" for k in range(len(SCRIPTS))), tmp_path)
    assert [line for line in out.split("\n") if line[:2] == "=>"] == ["=> [-3 3;1 -1] [1;-1] 0"] * len(SCRIPTS)


def random_expression(choose, depth):
    """With spaces at random, which change the meaning inside square brackets."""
    if not depth:
        return choose(["1", "2", "3.", ".5", "a", "v", "w", "A", "A", "v(end)", "A(2, :)", "A(:)", "A(end, 1)", "1:2"])
    forms = ["#~+~#", "#~-~#", "#~*~#", "#~.*~#", "#~./~4", "#~/~a", "a~\\~#", "#~^~2", "#~.^~2", "a^-1*#", "-~#", "#'"]
    forms += ["(~#~)", "[# #]", "[~#~,~#~]", "[#;~#]", "[#\n#]", "[#~-~#]", "[# ...\n#]", "[#~+~#~']", "[a~(1)]"]
    forms += [
        "full(diag(#))",
        "diag(#, -1)",
        "sum(#)",
        "sum(#, 2)",
        "kron(#, #)",
        "full(eye(size(#)))",
        "repmat(#, 1, 2)",
    ]
    forms += [
        "blkdiag(#, #)",
        "numel(#)",
        "ones(2, length(#))",
        "A([2 1; 1 3])",
        "w([2 1])",
        "A(:, [2 1])",
        "v(:, end)",
    ]
    parts = {"#": lambda: random_expression(choose, choose(range(depth))), "~": lambda: choose(["", " "])}
    return "".join(parts[char]() if char in parts else char for char in choose(forms))


def random_scripts(seed, count):
    choose = random.Random(seed).choice
    targets = ["X", "X", "X", "X", "X(:)", "X(2, :)", "X(:, end + 1)", "X(end + 1)", "X([1 2], [2 3])", "X(2:3)"]
    start = "a = 2; v = [1 -2]; w = [3; 5]; A = [1 2; 0 4]; X = {};\n"
    return [
        start.format(choose(["A", "v", "w", "[]", "a"])) + f"{choose(targets)} = {random_expression(choose, 3)};\n"
        for _ in range(count)
    ]


def compare_with_octave(scripts, folder):
    """The number of scripts that we computed. Each of those must give the same in Octave."""
    ours = {}
    for k, text in enumerate(scripts):
        try:
            ours[k] = Script(text).variables().value("X")
        except fs.ModelError:
            continue
        (folder / f"case{k}.m").write_text(text)
    code = "".join(f"try; case{k}; printf('%.17g ', size(X), X); end; printf('\\n');\n" for k in ours)
    for (k, value), line in zip(ours.items(), octave(code, folder).splitlines(), strict=True):
        expected = [*value.shape, *value.ravel("F").astype(float)]
        assert list(map(float, line.split())) == pytest.approx(expected, rel=1e-12), scripts[k]
    return len(ours)


@needs_octave
def test_random_expressions_agree_with_octave(tmp_path):
    assert compare_with_octave(random_scripts(1, 600), tmp_path) > 200


def test_a_script_in_the_style_of_butools(load):
    text = """clear all
        run('/somewhere/butools/Matlab/BuToolsInit.m')
        global BuToolsVerbose;
        BuToolsVerbose = true;
        Q = [-3., 3.; 1., -1.];
        vRin = [5., 0.]; Rin = diag(vRin); Rout = diag([4., 1.]);
        Q0 = [-3., 3.; 2., -2.];
        disp('[tail, m] = FluidQueue(Q, Rin, Rout, ''flMoms'', 2);:');
        [tail, R] = FluidQueue(Q, Rin, Rout, 'Q0', Q0, 'flDistr', (0.:0.1:1.), 'flMoms', 2);
        GeneralFluidSolve(Q, Rin - Rout)
        assert(abs(R(1) - 1) < 10^-12, 'wrong!');
        figure; plot(tail, 'k-', LineWidth=2); hold on
    """
    with pytest.warns(UserWarning) as caught:
        assert load(text) == fs.FluidQueue(PLAIN.generator, [1, -1], inflow=[5, 0], at_empty=[[0, 0], [2, -2]])
    assert [str(warning.message) for warning in caught] == [
        "the model does not use BuToolsVerbose (line 4), tail (line 9) and R (line 9)",
        "skipped line 10, which cannot change the model",
    ]


def test_what_might_matter_is_named(load):
    with pytest.warns(UserWarning, match=r"does not use Q \(line 1\) and B \(line 4\)"):
        assert load("Q = [-1 1; 1 -1];\n" + Q + R + "B = 10;") == PLAIN
    with pytest.warns(UserWarning, match="capacity is taken as the size of the buffer"):
        assert load(Q + "capacity = 4; R = [5 3] - capacity;").capacity == 4
    with warnings.catch_warnings(action="error"):
        assert load("n = 2; " + Q + "R = [n - 1, -1]; phases = {'it''s', \"off\"}; disp(R)").phases == ("it's", "off")


def test_single_numbers_are_parameters(load):
    text = "n = 2; p.on = 1; off = 2 * p.on; capacity = 1;\n"
    text += "Q = diag(p.on * (n:-1:1), 1) + diag(off * (1:n), -1); Rin = 0:n; Rout = 1.5;"
    assert load(text) == fs.on_off_sources(2, 1, 2, 1, 1.5, capacity=1)
    assert load(text, n=4, on="1/3", capacity="n + 1") == fs.on_off_sources(4, "1/3", "2/3", 1, 1.5, capacity=5)
    assert load(text, on="on").generator[1][0] == 2 * sympy.Symbol("on", positive=True)
    assert load("Q = [-a a; 1 -1]; " + R, a=3) == load("a = input('a?'); Q = [-a a; 1 -1]; " + R, a=3) == PLAIN
    assert load("Q = [-0.1-0.2 0.3; 1/3 -1/3]; " + R).generator == ((-F(3, 10), F(3, 10)), (F(1, 3), -F(1, 3)))


@pytest.mark.parametrize(
    "text, parameters, cause",
    [
        ("stop = 3; Q = [-stop stop; 1 -1];" + R, {"stpo": 1}, "no parameter stpo; did you mean stop"),
        (Q + R + "T = 5;", {"T": 1}, "no parameter T"),
        (Q + R, {"Q": 1}, "Q cannot be set"),
        ("a = 1;\na = 3 * a; Q = [-a a; 1 -1];" + R, {"a": 1}, "a cannot be set.* lines 1 and 2"),
        ("a = 1; b = a; Q = [-b b; 1 -1];" + R, {"a": "b"}, "in terms of itself"),
    ],
)
@pytest.mark.filterwarnings("ignore:the model does not use")
def test_a_setting_that_would_do_nothing_is_refused(load, text, parameters, cause):
    with pytest.raises(fs.ModelError, match=cause):
        load(text, **parameters)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("for k = 1:2, Q(k, k) = 0; end", "for is not followed"),
        ("if (false) capacity = 1; end", "if is not followed"),
        ("return", "return is not followed"),
        ("eval('capacity = 1')", "eval could change"),
        ("x = evalc('capacity = 1');", "evalc could change"),
        ("load other.mat", "load could set"),
        ("run('other.m')", "run could set"),
        ("other", "other could set"),
        ("capacity 3", "capacity could set"),
        ("Q [1 2]", "Q is a variable"),
        ("a = capacity = 1;", "one assignment"),
        ("disp(R = 2 * R)", "assignment inside brackets"),
        ("R++", "changes a variable"),
        ("Q = expm(Q);", "expm is neither"),
        ("[Q, x] = balance(Q);", "depends on Q"),
        ("R = R * pi;", "pi is not an exact number"),
        ("R = R * b; b = 2;", "b has no value here"),
        ("R = R * 2^0.5;", "whole powers"),
        ("R = R / 0;", "divides by zero"),
        ("R = R / Q;", "division by a matrix"),
        ("R = [1 2i];", "found 'i'"),
        ("R(R > 0) = 2;", "found '>'"),
        ("R(0) = 2;", "index must be a whole number"),
        ("Q = [1 2; 3];", "row 2 of the matrix has 1 entries"),
        ("Q = [1 2; 3 4", "never closed"),
        ("%{\ncapacity = 1;", "never closed"),
        ("disp('a)", "no closing quote"),
    ],
)
def test_what_could_change_the_model_is_refused_by_line(load, line, cause):
    with pytest.raises(fs.ModelError, match=f"line 3: .*{cause}"):
        load(Q + R + line)


@pytest.mark.parametrize(
    "text, cause",
    [
        (Q + R + "C = R - 1;", "rates is given twice, as R and as C"),
        (Q + R + "Rin = [3 0]; Rout = 1;", "rates is given twice"),
        (Q + R + "Capacity = 1;", "did you mean capacity"),
        (Q + R + "Q_0 = Q;", "did you mean Q0"),
        ("m.Q = [-3 3; 1 -1]; m.R = [1 -1]; capacity = 1;", "capacity stands outside m"),
        ("global Q\n" + Q + R + "tune(2)", "line 4: .*global Q"),
        ("A = [-3 3; 1 -1]; b = [1 -1];", "needs generator, rates.* only A and b"),
    ],
)
def test_doubtful_names_are_refused(load, text, cause):
    with pytest.raises(fs.ModelError, match=cause):
        load(text)


@pytest.mark.parametrize(
    "line",
    [
        "Q = zeros(1e9);",
        "Q = ones(900) * ones(900);",
        "Q = kron(eye(99), eye(99));",
        "R = 1:1e12;",
        "R(1e4, 1e7) = 1;",
        "R = 9^9^9^9^9^9^9^9^9;",
        "R = 3;" + "R = R * R;" * 60,
        "R = x;" + "R = R * (R + 1);" * 60,
        "R = " + "(" * 500 + "1" + ")" * 500,
    ],
    ids=lambda line: line[:20],
)
def test_too_much_work_hits_a_limit(load, line):
    with pytest.raises(fs.LimitError, match="line 3"):
        load(Q + R + line)


def test_a_long_script_that_fills_a_matrix(load):
    steps = "".join(f"Q({k}, {k + 1}) = 1; Q({k + 1}, {k}) = 2;\n" for k in range(1, 400))
    queue = load("Q = zeros(400);\n" + steps + "R = (1:400) - 3;")
    assert queue == fs.FluidQueue(np.eye(400, k=1) + 2 * np.eye(400, k=-1), np.arange(400) - 2)


def test_matlab_text_in_other_files(load):
    assert load('generator = "[-pi pi; 1 - 0, -1]"\nrates = "[1 -1]\'"\n[parameters]\npi = 3', "a.toml") == PLAIN
    assert load("n = 3;\nQ = [-n n; 1 -1];\n" + R, "a.txt") == PLAIN


@pytest.mark.filterwarnings("ignore:the model does not use")
def test_the_script_in_the_manual(load):
    (text,) = re.findall(r"```matlab\n(.*?)```", (Path(__file__).parent.parent / "docs/files.md").read_text(), re.S)
    assert load(text) == fs.FluidQueue(PLAIN.generator, PLAIN.rates, inflow=[5, 0])


@pytest.mark.filterwarnings("ignore:the model does not use")
def test_rates_that_are_replaced_are_not_computed(tmp_path):
    (path := tmp_path / "a.m").write_text(Q + "c = 2; R = measured(c);")
    assert fs.load(path, rates="1,-1") == PLAIN
    with pytest.raises(fs.ModelError, match="no parameter c"):
        fs.load(path, {"c": 3}, rates="1,-1")
