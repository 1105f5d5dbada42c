"""Draws the manual's pictures: `python docs/figures/draw.py [NAME ...]`. `papers_check` draws reservoir.png."""

import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

import fluidsym as fs

HERE = Path(__file__).resolve().parent

# The arguments of `fluidsym plot`, by the name of the picture.
COMMANDS = {
    "level": "examples/reservoir_1.toml level.pdf --simulate",
    "surplus": 'examples/insurer.toml "path(6, level=1)" --seed 9',
    "video_player": "examples/video_player.toml level.pdf --simulate",
    "loads": "examples/on_off.toml level.sf --vary load=0.7,0.8,0.9 --upto 20",
    "noise": "examples/noisy_buffer.toml level.pdf --vary jitter=0.2,1 --upto 6 --simulate",
    "classes": 'examples/two_classes.toml "classes[0].sojourn.sf" "classes[1].sojourn.sf" --label voice --label data'
    " --upto 4 --points 30 --simulate",
}

QUEUE = fs.FluidQueue([[-2, 2, 0], [1, -2, 1], [1, 0, -1]], rates=[3, 1, -5], phases=["burst", "steady", "off"])
COLORS = "#D55E00", "#E69F00", "#0072B2"
PLACES = np.array([[0, 1.75], [1.15, 0], [-1.15, 0]])
RADIUS = 0.5


def draw_chain(ax):
    for name, rate, place, color in zip(QUEUE.phases, QUEUE.rates, PLACES, COLORS, strict=True):
        ax.add_patch(Circle(place, RADIUS, facecolor=(color, 0.15), edgecolor=color, linewidth=2))
        ax.text(*place, f"{name}\n$c = {int(rate):+d}$", ha="center", va="center", linespacing=1.4)
    for (i, j), rate in np.ndenumerate(QUEUE.generator):
        if rate > 0:
            along = (PLACES[j] - PLACES[i]) / np.linalg.norm(PLACES[j] - PLACES[i])
            left = np.array([-along[1], along[0]])
            aside = 0.12 * left * (QUEUE.generator[j][i] > 0)
            ends = PLACES[i] + RADIUS * along + aside, PLACES[j] - RADIUS * along + aside
            ax.add_patch(FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=14, color="0.25"))
            ax.text(*(sum(ends) / 2 + 0.18 * left), f"${rate}$", ha="center", va="center")
    ax.set(xlim=(-1.75, 1.75), ylim=(-0.6, 2.35), aspect="equal", title="A Markov chain sets the rate $c$")
    ax.axis("off")


def draw_path(ax):
    path = fs.simulate(QUEUE, seed=3).path(12)
    for k, phase in enumerate(path.phases[:-1]):
        times, levels = path.times[k : k + 2], path.levels[k : k + 2]
        ax.plot(times, levels, color=COLORS[phase], linewidth=2, solid_capstyle="round", clip_on=False, zorder=3)
        ax.fill_between(times, levels, color=COLORS[phase], alpha=0.15, linewidth=0)
    ax.set(xlim=(0, 12), ylim=(0, None), xlabel="time $t$", ylabel="level $X(t)$")
    ax.set_title("The level moves at that rate, and stops at 0")
    ax.spines[["top", "right"]].set_visible(False)


def draw_sample_path(file):
    figure = Figure(figsize=(9, 3), layout="constrained")
    chain, path = figure.subplots(1, 2, width_ratios=[1, 1.9])
    draw_chain(chain)
    draw_path(path)
    figure.savefig(file, dpi=200)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["sample-path", *COMMANDS]:
        if name == "sample-path":
            draw_sample_path(HERE / "sample-path.png")
        else:
            arguments = [*shlex.split(COMMANDS[name]), "--dpi", "150", "-o", str(HERE / f"{name}.png")]
            subprocess.run([sys.executable, "-m", "fluidsym", "plot", *arguments], cwd=HERE.parent.parent, check=True)
