from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

import fluidsym as fs
from fluidsym.plots.laws import Curve
from fluidsym.spelling.reader import evaluate_group

MODEL = str(Path(__file__).parent.parent / "examples" / "two_state.toml")
SOLUTION = fs.load(MODEL).solve_float()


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
    options = [
        "--set",
        "capacity=3",
        "--upto",
        upto,
        "--simulate",
        "--jumps",
        "40000",
        "--points",
        "24",
        "-o",
        str(tmp_path / "plot.png"),
    ]
    assert run("plot", MODEL, curve, *options) == (0, "", "")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("curve", ["level.mean", "level.mean()", "psi", "levle.sf", "path(-1)", "path(3).times"])
def test_what_is_no_curve_writes_nothing(run, tmp_path, curve):
    assert run("plot", MODEL, curve, "-o", str(tmp_path / "plot.png"))[0] == 2
    assert not list(tmp_path.iterdir())


def test_the_limit_on_a_path_can_be_set(run, tmp_path):
    status, _, err = run("plot", MODEL, "path(5000)", "--jumps", "4000", "-o", str(tmp_path / "plot.png"))
    assert (status, "4,000 jumps; shorten it" in err) == (2, True)


def axes():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def curves(ax):
    return [line for line in ax.lines if not line.get_label().startswith("_")]


@pytest.fixture
def drawn(run, tmp_path, monkeypatch):
    """The figure that the command saves."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda figure, *a, **k: (figures.append(figure), save(figure, *a, **k)))

    def draw(*arguments, model=MODEL):
        assert run("plot", model, *arguments, "--points", "8", "-o", str(tmp_path / "plot.svg")) == (0, "", "")
        return figures[-1]

    return draw


def test_labels_are_mathematics_and_the_curve_is_in_the_legend():
    ax = SOLUTION.level.plot("sf", upto=2, points=8, ax=axes())
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylabel()) == ("Stationary level", "level $x$", "$P(X > x)$")
    assert legend(ax) == ["$P(X > x)$", "asymptote"]


@pytest.mark.parametrize(
    "group, title, formula",
    [
        ("busy_period('down', 2)", "Busy period", r"$P(B > t \mid X(0) = 2,\ J(0) = \mathrm{down})$"),
        ("at_time(0.5, 1)", "Level at time $0.5$", r"$P(X(0.5) > x \mid X(0) = 1)$"),
        ("time_to_reach(1e-7)", "Time to reach the level $10^{-7}$", "$P(T_{10^{-7}} > t)$"),
        ("escape(1, 2).time(side='up')", "Time of exit from $(-1, 2)$ at the top", "$P(T > t)$"),
        ("ruin(3).time", "Time of ruin", r"$P(T > t \mid X(0) = 3)$"),
        ("busy_period().accumulated([1, 0])", "Reward of a busy period", "$P(R > r)$"),
        ("loss.episode(2).volume", "Volume lost in an overflow", "$P(L > v)$"),
        ("sojourn", "Sojourn time", "$P(S > t)$"),
    ],
)
def test_each_measure_says_what_it_is(group, title, formula):
    wording = Curve(evaluate_group(fs.two_state(1, 2, 1, 1, capacity=3).solve(), group), "sf").wording()
    assert (wording.title[0], wording.ylabel[0]) == (title, formula)
    for text in (title, formula):
        MathTextParser("path").parse(text)


def test_options_reach_the_line_the_axes_and_the_figure():
    ax = axes()
    ax.set_xlabel("mine")
    options = {"c": "red", "lw": 3, "label": "ours", "title": "", "ylim": (0, 2), "figsize": (3, 2)}
    (line,) = curves(SOLUTION.level.plot(points=8, ax=ax, **options))
    assert (line.get_color(), line.get_linewidth(), legend(ax)) == ("red", 3, ["ours"])
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylim(), ax.figure.get_figwidth()) == ("", "mine", (0, 2), 3)


def test_a_curve_for_each_phase():
    ax = SOLUTION.level.plot("sf", phase=["up", 1], upto=4, points=8, ax=axes())
    assert ax.get_ylabel() == r"$P(X > x,\ J = j)$" and legend(ax)[1] == r"$P(X > x,\ J = \mathrm{down})$"
    for line, mass in zip(curves(ax), (0.5, 0.25), strict=True):
        np.testing.assert_allclose(line.get_ydata(), mass * np.exp(-line.get_xdata() / 2))


def test_a_falling_phase_has_no_stem_at_the_top():
    ax = fs.two_state(1, 2, 1, 1, capacity=3).solve().level.plot("pdf", phase="down", points=8, ax=axes())
    assert list(ax.figure.axes[1].containers[0].markerline.get_xdata()) == [0]


def test_later_curves_share_the_labels_and_the_scale_of_atoms():
    ax, classes = axes(), fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[1, 0], [3, 0]], 3).solve().classes
    SOLUTION.level.plot("pdf", upto=1, points=8, ax=ax)
    classes[1].level.plot("pdf", upto=1, points=8, ax=ax)
    assert (ax.get_title(), ax.get_ylabel(), len(ax.figure.axes)) == ("Stationary level", "density", 2)
    assert legend(ax) == ["$f_{X}(x)$", "$f_{X_{1}}(x)$"] and ax.get_ylim()[1] > ax.dataLim.y1


def test_the_simulated_density_has_intervals_that_cover_it():
    simulation = fs.simulate(fs.load(MODEL), jumps=40_000, replications=50, confidence=0.9999, seed=1)
    ax = SOLUTION.level.plot("pdf", phase="up", upto=4, simulation=simulation.level, ax=axes())
    edges, (bars,) = ax.patches[0].get_data()[1], ax.containers[0].lines[2]
    low, high = np.array(bars.get_segments())[:, :, 1].T
    density = -np.diff(0.5 * np.exp(-edges / 2)) / np.diff(edges)
    assert ((0.5 * density < low) & (low < density) & (density < high)).all() and "simulation" in legend(ax)


@pytest.mark.parametrize("variance, stems", [(1e-4, 0), (1e-12, 1)])
def test_a_thin_layer_neither_flattens_the_density_nor_vanishes(variance, stems):
    level = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], variances=[variance] * 2).solve().level
    ax = level.plot("pdf", upto=4, points=8, ax=axes())
    assert 0.375 < ax.get_ylim()[1] < 1.2 and len(ax.figure.axes) == 1 + stems
    if stems:
        assert ax.figure.axes[1].containers[0].markerline.get_ydata() == pytest.approx([0.25], rel=1e-4)


@pytest.mark.slow
def test_a_sojourn_time_is_not_cut_off_at_the_capacity():
    queue = fs.FluidQueue([[-1, 1], [1, -1]], [1, -1], capacity=1, inflow=[1, 1])
    assert Curve(queue.solve().sojourn, "cdf").natural_end() > 2


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda ax: SOLUTION.level.plot(colour="red", ax=ax), "colour"),
        (lambda ax: SOLUTION.level.plot(yscale="loud", ax=ax), "loud"),
        (lambda ax: SOLUTION.level.plot(points=1, ax=ax), "points"),
        (lambda ax: SOLUTION.busy_period().plot(phase=0, ax=ax), "first phase"),
        (lambda ax: fs.plot([SOLUTION], ax=ax), "needs a distribution"),
        (lambda ax: fs.plot([], ax=ax), "nothing to draw"),
        (lambda ax: fs.plot([SOLUTION.level], simulations=[], ax=ax), "one for each"),
    ],
)
def test_bad_arguments_are_named_before_anything_is_drawn(draw, message):
    ax = axes()
    with pytest.raises(fs.ModelError, match=message):
        draw(ax)
    assert not ax.lines


def test_the_command_varies_parameters_and_arguments(drawn):
    (ax,) = drawn("level.cdf(x, phase=up)", "--vary", "capacity=1,2", "--style", "linewidth=3").axes
    assert legend(ax) == ["capacity = $1$", "capacity = $2$"] and curves(ax)[0].get_linewidth() == 3
    (ax,) = drawn("busy_period(level=u).peak.sf", "--vary", "u=1,2", "--title", r"$\alpha$", "--rc", "font.size=7").axes
    assert (legend(ax), ax.get_title(), ax.xaxis.label.get_size()) == (["$u = 1$", "$u = 2$"], r"$\alpha$", 7)


def test_the_command_draws_classes(drawn):
    model = str(Path(MODEL).with_name("two_classes.toml"))
    (ax,) = drawn("classes[0].level", "classes[0].sojourn", "--label", "a", "--label", "b", model=model).axes
    assert (legend(ax), ax.get_ylabel()) == (["a", "b"], "probability")


@pytest.mark.parametrize(
    "name, mark", [("plot.pdf", b"/CIDFontType2"), ("plot.png", (1920).to_bytes(4) + (1200).to_bytes(4))]
)
def test_files_are_fit_to_print(run, tmp_path, name, mark):
    assert run("plot", MODEL, "path(3)", "-o", str(tmp_path / name)) == (0, "", "")
    assert mark in (tmp_path / name).read_bytes()


@pytest.mark.parametrize(
    "arguments",
    [
        ["level", "path(3)"],
        ["level", "--label", "a", "--label", "b"],
        ["level", "--phase", "sideways"],
        ["level", "--vary", "nothing=1,2"],
        ["level", "--vary", "capacity=1:99"],
        ["level", "--style", "color=nope"],
        ["level", "--rc", "font.sise=9"],
        ["path(3)", "--title", r"$\nope$"],
        ["correlation", "--phase", "up"],
    ],
    ids=" ".join,
)
def test_bad_options_write_nothing(run, tmp_path, arguments):
    assert run("plot", MODEL, *arguments, "-o", str(tmp_path / "plot.png"))[0] == 2
    assert not list(tmp_path.iterdir())
