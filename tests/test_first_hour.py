"""What somebody with only the wheel and `--help` meets."""

import ast
import os
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import fluidsym as fs
from fluidsym.cli import fluidsym
from fluidsym.cli.example import EXAMPLES
from fluidsym.cli.wording import in_options

ROOT = Path(__file__).parent.parent
TWO, SYMBOLIC = (str(ROOT / "examples" / f"{name}.toml") for name in ("two_state", "two_state_symbolic"))
PYTHON = re.compile(
    r"\bsolve(_\w+)?\(|\bfs\.|\b(assume|jobs|digits|rates)=|simulate\(|solve it exactly|value with at\b"
)


def commands_in(text):
    return [shlex.split(line)[1:] for line in re.findall(r"^ +(fluidsym [a-z-]+ \S+\.?.*)$", text, re.M)]


def walk(run, folder):
    """Each step comes from the help."""
    out = {}
    for words in commands_in(run("--help")[1]):
        status, out[words[0]], err = run(*words)
        assert (status, err) == (0, ""), words
    assert "level.sf(x" in out["measures"] and "1.5000" in out["solve"] and out["check"].startswith("proved")
    assert (folder / "tail.png").read_bytes().startswith(b"\x89PNG")
    assert [int(float(line.split()[0])) for line in out["grade"].splitlines()[1:]] == [0, 3, 15]


def test_the_walk_in_the_help(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk(run, tmp_path)
    (model,) = re.findall(r"\n\n((?: {6}\w+ = .*\n)+)", run("--help")[1])
    assert tomllib.loads(model) | {"version": 1} == tomllib.loads((tmp_path / "queue.toml").read_text())


@pytest.mark.slow
def test_the_walk_with_only_the_wheel(tmp_path):
    builders = pytest.importorskip("hatchling.builders.wheel")
    (wheel,) = builders.WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    assert {path.name for path in (site / "fluidsym" / "examples").iterdir()} >= set(EXAMPLES)
    (empty := tmp_path / "empty").mkdir()

    def python(*words):
        settings = {"cwd": empty, "env": os.environ | {"PYTHONPATH": str(site)}, "capture_output": True, "text": True}
        result = subprocess.run([sys.executable, *words], **settings)
        return result.returncode, result.stdout, result.stderr

    assert python("-c", "import fluidsym; print(fluidsym.__file__)")[1].startswith(str(site))
    walk(lambda *words: python("-m", "fluidsym", *words), empty)


@pytest.mark.slow
@pytest.mark.parametrize("command", fluidsym.commands)
def test_the_examples_in_each_commands_help_run(run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for name, file in {"two_state": "queue", "two_state_symbolic": "symbolic", "on_off": "on_off"}.items():
        run("example", name, "-o", f"{file}.toml")
    run("example", "answers", "-o", "answers.csv")
    run(
        "oracle",
        "queue.toml",
        "level.mean()",
        "level.sf(60)",
        "level.sf(400)",
        "--no-closed-forms",
        "-o",
        "oracle.json",
    )
    examples = commands_in(run(command, "--help")[1])
    assert examples
    for words in (words for words in examples if "--suite" not in words):
        # The example's answers are not all good.
        assert run(*words)[::2] == (int(command == "grade"), ""), words


def test_help_and_the_lists_load_no_number_library():
    script = """
import sys
from fluidsym.cli import fluidsym
helps = ([name, "--help"] for name in fluidsym.commands)
for words in (["measures"], ["example"], ["example", "on_off"], ["-h"], *helps):
    fluidsym.main(words, standalone_mode=False)
sys.exit(bool({"numpy", "mpmath", "sympy", "flint", "matplotlib"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_every_example_is_listed_and_printed(run):
    assert set(EXAMPLES) == {path.name for path in (ROOT / "examples").iterdir() if path.is_file()}
    names = [line.split()[0] for line in run("example")[1].split("\n\n")[0].splitlines()]
    assert [run("example", name)[1] for name in names] == [(ROOT / "examples" / file).read_text() for file in EXAMPLES]
    assert "did you mean two_state?" in run("example", "twostate")[2]
    assert run("example", "../pyproject.toml")[0] == 2


def test_an_example_overwrites_no_work(run, tmp_path):
    (path := tmp_path / "queue.toml").write_text("mine")
    assert (run("example", "two_state", "-o", str(path))[0], path.read_text()) == (2, "mine")


def test_the_version(run):
    assert fs.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert run("--version")[1].split()[-1] == fs.__version__


def messages(source):
    """All text with a space in it, but for docstrings."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    texts = (node.value for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings)
    return [text for text in texts if isinstance(text, str) and " " in text]


# These tell of Python objects, or are code or a table about Python.
ONLY_IN_PYTHON = (" needs a solution", "simulation must be", "Reference values from", "typeset needs", "a plot needs")


def test_no_message_names_a_python_call_once_it_is_reworded():
    paths = [path for path in (ROOT / "fluidsym").rglob("*.py") if path.name != "wording.py"]
    found = [text for path in paths for text in messages(path.read_text()) if PYTHON.search(text)]
    assert len(found) > 30
    found = [text for text in found if not any(words in text for words in ONLY_IN_PYTHON)]
    assert not [text for text in map(in_options, found) if PYTHON.search(text)], "add them to cli/wording.py"


@pytest.mark.parametrize(
    "arguments, advice",
    [
        (["solve", TWO, "level.sf(x)"], "give a number, or use --exact"),
        (["solve", SYMBOLIC], "with --set NAME=VALUE, or use --exact"),
        (["oracle", SYMBOLIC, "drift"], "or use fluidsym solve --exact"),
        (["solve", TWO, "at_time(1).mean()", "--exact"], "use --digits"),
        (["solve", TWO, "busy_period().tail_constant()", "--enclose"], "use --digits"),
        (["solve", TWO, "--digits=0"], "--digits must"),
        (["solve", SYMBOLIC, "--exact", "--assume", "mu >"], "--assume:"),
        (["sweep", TWO, "drift", "--vary", "capacity=1", "--jobs=0"], "--jobs must"),
        (["sweep", TWO, "level.sf(x)", "--vary", "capacity=1"], "add --vary"),
        (
            [
                "sweep",
                SYMBOLIC,
                "drift",
                "--vary=mu=1,1e999",
                "--float",
                "--set=alpha=1",
                "--set=beta=2",
                "--set=lambda=1",
            ],
            "use --digits",
        ),
        (["solve", TWO, "loss.rate()"], "--set capacity="),
        (["solve", TWO, "--set", "rates=1,-3"], "with --rates"),
        (["derivative", TWO, "level.sf(x)", "--wrt=x"], "with --at"),
        (["solve-for", TWO, "level.sf(x)", "--unknown=x", "--target=0.1", "--between", "1", "1"], "--between"),
    ],
)
def test_advice_names_options(run, arguments, advice):
    text = "".join(run(*arguments)[1:])
    assert advice in text and not PYTHON.search(text)


@pytest.mark.parametrize(
    "arguments, advice",
    [
        (["solve", "two_state"], "fluidsym example two_state -o two_state.toml"),
        (["plot", "examples/on_off.toml", "level.sf", "-o", "a.png"], "fluidsym example on_off -o on_off.toml"),
        (["plot", TWO, "level.sf"], "See `fluidsym plot --help`"),
        (["help"], "See `fluidsym --help`"),
        (["solve", TWO, "mean"], "did you mean level.mean()?"),
        (["check", TWO, "level.sf", "exp(-x)"], "as in level.sf(x)"),
        (["grade", "answers.csv", "oracle.json"], "fluidsym grade oracle.json answers.csv"),
    ],
)
def test_a_beginners_slip_is_told_the_way_on(run, tmp_path, monkeypatch, arguments, advice):
    monkeypatch.chdir(tmp_path)
    status, _, err = run(*arguments)
    assert (status, err.count("\n")) == (2, 1) and advice in err
