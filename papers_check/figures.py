"""`python -m papers_check.figures`: redraws each computed figure and table of the papers."""

from fractions import Fraction as F

import click
import numpy as np

import fluidsym as fs
from papers_check.gs.coefficients import heavier
from papers_check.gs.section_4 import LEVELS, in_floats, shipped, table_1
from papers_check.models import every_drift
from papers_check.numbers import mp, num, ones, spectrum
from papers_check.pages import DOCS, filled, table
from papers_check.sl.reservoir import CASES, empty, full, level, means, mirrored, reservoir, second_moments

PAGE = DOCS / "paper-figures.md"
# A path that meets the floor more than once.
_SEED = 2


def draw_paths(figure):
    rates = ["-0.8", "-1.4", 2, 1]
    queue = fs.FluidQueue([[None if i == j else F(1, 3) for j in range(4)] for i in range(4)], rates)
    path = fs.simulate(queue, seed=_SEED).path(20, level=1, phase=2)
    steps = np.array(rates, float)[path.phases[: len(path.times) - 1]] * np.diff(path.times)
    free, stopped, phases = figure.subplots(3, sharex=True, height_ratios=[2, 2, 1])
    free.plot(path.times, np.cumsum([path.levels[0], *steps]))
    free.axhline(0, color="grey", linewidth=0.5)
    free.set(ylabel="level", title="Figure 1: the free level")
    stopped.plot(path.times, path.levels)
    stopped.set(ylabel="level", title="Figure 2: the level that stops at 0")
    phases.stairs(path.phases[: len(steps)] + 1, path.times, baseline=None, color="black")
    phases.set(xlabel="time", ylabel="phase", yticks=[1, 2, 3, 4], xlim=(0, 20))


def draw_reservoir(figure):
    left, right = figure.subplots(1, 2)
    for case in CASES:
        top = float(reservoir(case).capacity)
        x = np.linspace(0, top, 300)[:-1]
        left.plot([0, *x, top, top], [0, *level(case).cdf(x), 1 - level(case).prob_full(), 1], label=f"case {case}")
        right.plot(x, level(case).pdf(x))
    left.set(xlabel="level", ylabel="P(X <= x)", ylim=(0, 1.02), title="Figure 2: distribution function")
    right.set(xlabel="level", ylabel="density", ylim=(0, 0.6), title="Figure 3: density between the atoms")
    left.legend()


def drift_table():
    def largest_sum(name):
        return lambda lib: max(num(getattr(lib, name)) * ones(getattr(lib, name).cols))

    def largest_eigenvalue(name):
        return lambda lib: spectrum(num(getattr(lib, name)))[-1].real

    rows = [
        (r"largest entry of $\Psi \mathbf{1}$", largest_sum("psi"), ["1", "1", "below 1"]),
        (r"largest entry of $\hat\Psi \mathbf{1}$", largest_sum("psi_hat"), ["below 1", "1", "1"]),
        ("largest eigenvalue of $U$", largest_eigenvalue("U"), ["0", "0", "below 0"]),
        (r"of $\hat K$", largest_eigenvalue("K_hat"), ["0", "0", "below 0"]),
        (r"of $\hat U$", largest_eigenvalue("U_hat"), ["below 0", "0", "0"]),
        ("of $K$", largest_eigenvalue("K"), ["below 0", "0", "0"]),
    ]
    cells = (
        [
            name,
            *(
                f"{float(mp.chop(value(m.lib), 1e-40)):.4f} ({said})"
                for said, m in zip(row, every_drift(), strict=True)
            ),
        ]
        for name, value, row in rows
    )
    return table(["drift", "negative", "zero", "positive"], *cells)


def reservoir_table():
    rows = []
    for name, values, measure, order in (
        ("$P(X = 0)$", empty(), lambda law: law.prob_empty(), None),
        ("$P(X = b)$", full(), lambda law: law.prob_full(), None),
        ("$E X$", means(), lambda law: law.mean(), 1),
        ("$E X^2$", second_moments(), lambda law: law.moment(2), 2),
    ):
        rows += [(name, "printed", values), ("", "fluidsym", [measure(level(case)) for case in CASES])]
        rows += [("", "mirrored", [mirrored(case, order) for case in CASES])] if order else []
    cells = ([name, source, *(f"{value:.4f}" for value in values)] for name, source, values in rows)
    return table(["measure", "source", *(f"case {case}" for case in CASES)], *cells)


def algorithm_table():
    rows = []
    for power in (3, 6):
        theirs, epsilon = shipped("paper", 10.0**-power), f"$10^{{-{power}}}$"
        rows += [("as printed", epsilon, *table_1(*in_floats(heavier()), LEVELS, 10.0**-power))]
        rows += [("fluidsym", epsilon, theirs.sf, theirs.terms)]
    rows += [("`solve()`", "", heavier().m.lib.level.sf(LEVELS), "")]
    cells = ([name, epsilon, terms, *(f"{float(tail):.7f}" for tail in tails)] for name, epsilon, tails, terms in rows)
    return table(["algorithm", r"$\varepsilon$", "$N$", *(f"$x = {x}$" for x in LEVELS)], *cells)


def page():
    parts = {"LN-Table1": drift_table(), "SL-Fig1": reservoir_table(), "GS-Table1": algorithm_table()}
    return filled(PAGE.name, parts, "python -m papers_check.figures")


def draw(folder):
    from matplotlib.figure import Figure

    for name, size, drawing in (("paths", (8, 5.5), draw_paths), ("reservoir", (10, 3.8), draw_reservoir)):
        drawing(figure := Figure(figsize=size, layout="constrained"))
        figure.savefig(folder / f"{name}.png", dpi=90)


@click.command()
def main():
    """Rewrite docs/paper-figures.md and its pictures."""
    PAGE.write_text(page(), encoding="utf-8")
    draw(DOCS / "figures")


if __name__ == "__main__":
    main()
