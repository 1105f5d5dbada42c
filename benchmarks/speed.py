"""Each piece of work beside its baseline, in one run.

`OPENBLAS_NUM_THREADS=1 python -m benchmarks.speed` writes the table in the docs.
"""

import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np

import fluidsym as fs
from benchmarks import baselines
from benchmarks.common import dense_model, side_by_side, timed, write_table
from benchmarks.peers import BuTools

DIGITS = 50


def agree(ours, theirs, digits=DIGITS - 1):
    with mpmath.workdps(digits + 20):
        for one, other in zip(ours, theirs, strict=True):
            assert abs(mpmath.mpf(one) / mpmath.mpf(other) - 1) < 10.0**-digits, (one, other)


def faster(work, baseline, ours, theirs):
    return work, baseline, f"{ours:.3g} s", f"{theirs / ours:.3g} times as fast"


def cost(work, baseline, ours, theirs):
    return work, baseline, f"{ours:.3g} s", f"{ours / theirs:.3g} times the cost"


def solved(model):
    return fs.FluidQueue(*model).solve(DIGITS)


def psi():
    small, large = dense_model(40), dense_model(200)
    (ours, seconds), (theirs, baseline) = side_by_side(
        lambda: solved(small).psi, lambda: baselines.mpmath_psi(*small, 60), 1, 41
    )
    agree(ours, theirs)
    yield faster("`psi`, 40 phases", "doubling on `mpmath.matrix`", seconds, baseline)

    (ours, seconds), (theirs, baseline) = side_by_side(
        lambda: solved(large).psi, lambda: baselines.arb_psi(*large, 60), 1, 3
    )
    agree(ours, [entry.mid() for entry in theirs.entries()])
    yield faster("`psi`, 200 phases", "doubling on `arb_mat`", seconds, baseline)
    (_, seconds), (_, baseline) = side_by_side(lambda: solved(large).psi, baselines.arb_product(100, 60), 5)
    yield cost("the same", "one `arb_mat` product of order 100", seconds, baseline)


def tails():
    model, levels = dense_model(40), [Fraction(k, 100) for k in range(1, 1001)]

    def first():
        return solved(model).level.sf(1)

    (ours, seconds), (theirs, baseline) = side_by_side(first, lambda: baselines.spectral_tail(*model, 1, 80), 1, 21)
    agree([ours], [theirs])
    yield faster("`level.sf(1)`, 40 phases", "spectral solution with `mpmath.eig`", seconds, baseline)

    (curve, seconds), (_, baseline) = side_by_side(lambda: solved(model).level.sf(levels), first, 3)
    agree([curve[99]], [theirs])
    yield cost("1,000 values of `level.sf` on (0, 10]", "the first value, solve included", seconds, baseline)


def floats():
    for size, rounds in ((1000, 3), (20, 301)):
        model = [np.array(part, dtype=float) for part in dense_model(size)]
        (ours, seconds), (theirs, baseline) = side_by_side(
            lambda model=model: fs.FluidQueue(*model).solve_float().level.mean(),
            lambda model=model: BuTools(*model).mean(),
            rounds,
        )
        agree([ours], [theirs], 8)
        yield faster(f"`level.mean()` in float64, {size:,} phases", "BuTools' `GeneralFluidSolve`", seconds, baseline)


def proofs():
    model = dense_model(100)
    (ball, seconds), (value, baseline) = side_by_side(
        lambda: fs.FluidQueue(*model).solve_enclosed(DIGITS).level.mean(), lambda: solved(model).level.mean(), 3
    )
    agree([ball.mid()], [value])
    yield cost("`level.mean()` enclosed, 100 phases", "`solve()`", seconds, baseline)


def start_up():
    def seconds(*arguments):
        return timed(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), 3)[1]

    ours, theirs = seconds("-m", "fluidsym", "--help"), seconds("-c", "import sympy")
    yield faster("`fluidsym --help`, on the clock", "`import sympy`", ours, theirs)


if __name__ == "__main__":
    rows = [row for group in (psi, tails, floats, proofs, start_up) for row in group()]
    write_table("speed.md", [("work", "baseline", "our time", "ratio"), *rows])
