"""Each piece of work beside its baseline, in one run. `python -m benchmarks.speed` writes the table in the docs."""

import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np

import fluidsym as fs
from benchmarks import baselines
from benchmarks.common import dense_model, timed, write_table
from benchmarks.peers import BuTools

DIGITS = 50


def agree(ours, theirs, digits=DIGITS - 1):
    with mpmath.workdps(digits + 20):
        for one, other in zip(ours, theirs, strict=True):
            assert abs(mpmath.mpf(one) / mpmath.mpf(other) - 1) < 10.0**-digits, (one, other)


def faster(work, baseline, ours, theirs, target):
    ratio = theirs / ours
    return work, baseline, f"{ours:.3g} s", f"{ratio:.3g} times faster", f"{target}{', missed' * (ratio < target)}"


def cost(work, baseline, ours, theirs, target):
    ratio = ours / theirs
    return work, baseline, f"{ours:.3g} s", f"{ratio:.3g} times the cost", f"{target}{', missed' * (ratio > target)}"


def psi():
    model = dense_model(40)
    ours, seconds = timed(lambda: fs.FluidQueue(*model).solve(DIGITS).psi, 5)
    theirs, baseline = timed(lambda: baselines.mpmath_psi(*model, 60))
    agree(ours, theirs)
    yield faster("`psi`, 40 phases", "doubling on `mpmath.matrix`", seconds, baseline, 200)

    model = dense_model(200)
    ours, seconds = timed(lambda: fs.FluidQueue(*model).solve(DIGITS).psi, 3)
    theirs, baseline = timed(lambda: baselines.arb_psi(*model, 60))
    agree(ours, [entry.mid() for entry in theirs.entries()])
    yield faster("`psi`, 200 phases", "doubling on `arb_mat`", seconds, baseline, 6)
    yield cost(
        "the same", "one `arb_mat` product of order 100", seconds, timed(baselines.arb_product(100, 60), 5)[1], 50
    )


def tails():
    model = dense_model(40)
    ours, seconds = timed(lambda: fs.FluidQueue(*model).solve(DIGITS).level.sf(1), 5)
    theirs, baseline = timed(lambda: baselines.spectral_tail(*model, 1, 80))
    agree([ours], [theirs])
    yield faster("`level.sf(1)`, 40 phases", "spectral solution with `mpmath.eig`", seconds, baseline, 100)

    levels = [Fraction(k, 100) for k in range(1, 1001)]
    curve, many = timed(lambda: fs.FluidQueue(*model).solve(DIGITS).level.sf(levels), 3)
    agree([curve[99]], [theirs])
    yield cost("1,000 values of `level.sf` on (0, 10]", "the first value, solve included", many, seconds, 20)


def floats():
    for size, repeat, target in ((1000, 3, 3), (20, 200, 1)):
        model = [np.array(part, dtype=float) for part in dense_model(size)]
        ours, seconds = timed(lambda model=model: fs.FluidQueue(*model).solve_float().level.mean(), repeat)
        theirs, baseline = timed(lambda model=model: BuTools(*model).mean(), repeat)
        agree([ours], [theirs], 8)
        yield faster(
            f"`level.mean()` in float64, {size:,} phases", "BuTools' `GeneralFluidSolve`", seconds, baseline, target
        )


def proofs():
    model = dense_model(100)
    ball, seconds = timed(lambda: fs.FluidQueue(*model).solve_enclosed(DIGITS).level.mean(), 3)
    value, baseline = timed(lambda: fs.FluidQueue(*model).solve(DIGITS).level.mean(), 3)
    agree([ball.mid()], [value])
    yield cost("`level.mean()` enclosed, 100 phases", "`solve()`", seconds, baseline, 5)


def start_up():
    def seconds(*arguments):
        return timed(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 5)[1]

    yield faster(
        "`fluidsym --help`", "`import sympy`", seconds("-m", "fluidsym", "--help"), seconds("-c", "import sympy"), 1
    )


if __name__ == "__main__":
    rows = [row for group in (psi, tails, floats, proofs, start_up) for row in group()]
    write_table("speed.md", [("work", "baseline", "our time", "ratio", "target"), *rows])
