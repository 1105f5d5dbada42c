from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import fluidsym as fs

MODEL = str(Path(__file__).parent.parent / "examples" / "two_state.toml")


def test_a_tail_and_its_asymptote():
    ax = fs.load(MODEL).solve_exact().level.plot("sf", ax=Figure().subplots())
    assert ax.get_yscale() == "log"
    for line in (ax.lines[0], next(line for line in ax.lines if line.get_label() == "asymptote")):
        x, y = line.get_data()
        np.testing.assert_allclose(y, 0.75 * np.exp(-x / 2))


def test_atoms_stand_beside_the_density():
    # At zero drift, each atom is 1 / (2 + 2 capacity).
    ax = fs.two_state(1, 1, 1, 1, capacity=3).solve().level.plot("pdf", ax=Figure().subplots())
    np.testing.assert_allclose(ax.figure.axes[1].containers[0].markerline.get_data(), [[0, 3], [1 / 8, 1 / 8]], 1e-5)


@pytest.mark.parametrize(
    "curve", ["level", "level.pdf(x)", "busy_period(1, 2).cdf", "loss.volume.sf", "loss.episodes.pmf", "path(20)"]
)
def test_the_command(run, tmp_path, curve):
    upto = "1.1" if curve.startswith("busy") else "3"
    options = ["--set", "capacity=3", "--upto", upto, "--simulate", "-o", str(tmp_path / "plot.png")]
    assert run("plot", MODEL, curve, *options) == (0, "", "")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("curve", ["level.mean", "level.mean()", "psi", "levle.sf", "path(-1)", "path(3).times"])
def test_what_is_no_curve_writes_nothing(run, tmp_path, curve):
    assert run("plot", MODEL, curve, "-o", str(tmp_path / "plot.png"))[0] == 2
    assert not list(tmp_path.iterdir())


def test_the_limit_on_a_path_can_be_set(run, tmp_path):
    status, _, err = run("plot", MODEL, "path(5000)", "--jumps", "4000", "-o", str(tmp_path / "plot.png"))
    assert (status, "4,000 jumps; shorten it" in err) == (2, True)
