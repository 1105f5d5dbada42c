"""What mypy tells a user about the results, and that the results are of those types."""

import inspect
import os
import re
import subprocess
import sys
import typing
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import sympy

import fluidsym as fs
from fluidsym.measures.groups import Measures

PRELUDE = """\
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np

import fluidsym as fs

queue = fs.FluidQueue([[None, 1], ["1/2", None]], np.array([1, -2]), capacity=3, inflow=[3, 0], phases=["up", "down"])
digits, floats, balls, exact = queue.solve(10), queue.solve_float(), queue.solve_enclosed(10), queue.solve_exact()
chain = fs.mm1_driven(1, 4, 1, 1)
mixed = [1, "1/3"]


def of_any_kind(solution: fs.Solution) -> float:
    return float(solution.level.sf(1))


of_any_kind(digits), of_any_kind(floats)
"""

# Without their modules, and with `Floats` and `Complexes` for the arrays.
REVEALED = {
    "digits.level.mean()": "mpf",
    "floats.level.mean()": "float64",
    "balls.level.mean()": "Ball",
    "exact.level.mean()": "Expr",
    "digits.psi": "matrix[mpf]",
    "floats.psi": "Floats",
    "balls.psi": "RealBallMatrix",
    "exact.psi": "Matrix",
    "digits.psi[0, 0]": "mpf",
    "balls.psi[0, 0]": "Ball",
    "1 - 2 * digits.drift / digits.level.std() ** 2": "mpf",
    "digits.level.sf('1/3', phase='up')": "mpf",
    "digits.level.sf(x=Decimal(1))": "mpf",
    "digits.level.cdf(digits.level.mean())": "mpf",
    "digits.level.cdf(flint.arb(1))": "mpf",
    "digits.level.sf([1, Fraction(1, 3), '1/2'])": "list[mpf]",
    "digits.level.sf(np.linspace(0, 1, 2))": "list[mpf]",
    "digits.level.sf(mixed)": "list[Any]",
    "floats.level.sf(np.float64(1))": "float64",
    "floats.level.sf([[1], [2]])": "Floats",
    "balls.level.moment(range(2))": "list[Ball]",
    "exact.level.moment((1, 2))": "list[Expr]",
    "digits.level.lst(1)": "mpf",
    "digits.level.lst([1, 2])": "list[mpf]",
    "digits.level.lst(1j)": "mpf | mpc",
    "digits.level.lst([1, 1j])": "list[mpf | mpc]",
    "floats.level.lst(1j)": "float64 | complex128",
    "floats.level.lst([1j])": "Floats | Complexes",
    "balls.level.lst(flint.acb(1, 1))": "Ball | ComplexBall",
    "exact.level.lst(1j)": "Expr",
    "digits.psi_transform(1, weights=[1, 0])": "matrix[mpf]",
    "digits.psi_transform(1j)": "matrix[mpf | mpc]",
    "floats.psi_transform([1, 2])": "Floats",
    "balls.psi_transform(1j)": "RealBallMatrix | ComplexBallMatrix",
    "exact.psi_transform([1])": "list[Matrix]",
    "digits.busy_period(phase=[1, 0]).peak.sf(1)": "mpf",
    "floats.loss.episode(1).volume.mean()": "float64",
    "floats.escape(1, 1).mean()": "Floats",
    "floats.escape(1, 1).mean({'up': 1, 'down': 0})": "float64",
    "chain.solve(5).level.prob_empty(phase=(0, 0))": "mpf",
    "chain.solve_float().stage_distribution(1)": "Floats",
    "chain.solve_exact().drift": "Expr",
    "fs.required_capacity(queue, 0.1, digits=5)": "mpf",
}

MISTAKES = [
    "text: str = digits.level.mean()",
    "digits.level.mean().shape",
    "digits.level.sf(1j)",
    "digits.level.sf(None)",
    "digits.level.sf(1, phases=0)",
    "digits.level.lst(1j) < 1",
    "digits.level.sf([1, 2]) + 1",
    "digits.busy_period(level=[1])",
    "digits.covariance(1, start=0)",
    "fs.two_state(1, 2, 1, None)",
    "fs.two_states(1, 2, 1, 1)",
]

CLASSES = {
    "mpf": mpmath.mpf,
    "mpc": mpmath.mpc,
    "matrix": mpmath.matrix,
    "float64": np.float64,
    "complex128": np.complex128,
    "Ball": flint.arb,
    "ComplexBall": flint.acb,
    "RealBallMatrix": flint.arb_mat,
    "ComplexBallMatrix": flint.acb_mat,
    "Expr": sympy.Expr,
    "Matrix": sympy.Matrix,
    "list": list,
    "Any": object,
}
DTYPES = {"Floats": np.float64, "Complexes": np.complex128}


def short(revealed):
    text = re.sub(r"(\w+\.)+", "", revealed).replace("complexfloating[_64Bit, _64Bit]", "complex128")
    for name, dtype in DTYPES.items():
        text = text.replace(f"ndarray[tuple[Any, ...], dtype[{dtype.__name__}]]", name)
    return text


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    """By line of the script. Found on the path, the package is to mypy an installed one, without our settings."""
    pytest.importorskip("mypy")
    folder = tmp_path_factory.mktemp("user")
    lines = [*PRELUDE.splitlines(), *(f"reveal_type({call})" for call in REVEALED), *MISTAKES]
    (folder / "script.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--strict", "--config-file=", f"--cache-dir={os.devnull}", "script.py"]
    environment = os.environ | {"PYTHONPATH": str(Path(fs.__file__).parents[1])}
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 1, run.stdout + run.stderr
    return [(lines[int(n) - 1], text) for n, text in re.findall(r"(?m)^script\.py:(\d+): (.*)", run.stdout)]


@pytest.mark.slow
def test_mypy_knows_the_results_and_finds_the_mistakes(messages):
    """One test, so that parallel workers do not each run mypy."""
    revealed = {
        line.removeprefix("reveal_type(")[:-1]: short(found[1])
        for line, text in messages
        if (found := re.fullmatch(r'note: Revealed type is "(.*)"', text))
    }
    assert revealed == REVEALED
    assert {line for line, text in messages if text.startswith("error")} == set(MISTAKES)


def is_of_type(value, name):
    if container := re.fullmatch(r"(\w+)\[(.*)\]", name):
        return is_of_type(value, container[1]) and all(is_of_type(entry, container[2]) for entry in value)
    if " | " in name:
        return any(is_of_type(value, part) for part in name.split(" | "))
    if name in DTYPES:
        return isinstance(value, np.ndarray) and value.dtype == DTYPES[name]
    return isinstance(value, CLASSES[name])


def test_the_results_are_of_those_types():
    names = {}
    exec(PRELUDE, names)
    assert [call for call, name in REVEALED.items() if not is_of_type(eval(call, names), name)] == []


def groups(kind=Measures):
    return [kind, *(group for heir in kind.__subclasses__() for group in groups(heir))]


def test_every_measure_is_a_plain_method_or_property_with_a_type():
    assert fs.Solution in groups()
    for group in groups():
        for name, member in vars(group).items():
            if not name.startswith("_"):
                function = member.fget if isinstance(member, property) else member
                assert inspect.isfunction(function) and "return" in typing.get_type_hints(function)
                assert function.__annotations__["return"] != "Any" or function.__qualname__ == "Escape.lst"


def test_the_types_import_no_number_library():
    script = "import sys, fluidsym as fs; fs.two_state(1, 2, 1, 1).solve_float().level.mean(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not {"flint", "matplotlib", "mpmath", "sympy"} & set(loaded)


def test_a_level_is_plotted_whichever_type_its_model_has():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    for queue in (fs.two_state(1, 2, 1, 1), fs.mm1_driven(1, 4, 1, 1)):
        axes.clear()
        level = queue.solve_float().level
        x, y = level.plot(upto=1, ax=axes).lines[0].get_data()
        assert y[0] == pytest.approx(level.prob_empty(), rel=1e-4) and x[-1] == pytest.approx(1, rel=1e-4)
