"""Queues with noise in float64, beside LINE's solver: the CPU time from the matrices to P(X > 1), and its digits.

`OPENBLAS_NUM_THREADS=1 python -m benchmarks.noise [PHASES ...]` writes the table in the docs.
`benchmarks.grades` grades both on the hard models.
"""

import math
import random
import sys
import time
from fractions import Fraction

import numpy as np

import fluidsym as fs
from benchmarks.common import dense_model, write_table
from benchmarks.peers import SecondOrder

CAPACITY = 4
DIGITS = 17
HEADINGS = "phases", "noisy", "layers", "our time", "LINE's time", "LINE's over ours", "our digits", "LINE's digits"


def check_the_convention():
    """With variance v and rate -c, the density falls as exp(-2 c x / v). Were S the deviation, v would be 16."""
    expected = (math.exp(-1 / 2) - math.exp(-2)) / (1 - math.exp(-2))
    found = SecondOrder([[[0]]], [[-1]], [[4]], [CAPACITY]).sf(1)
    assert math.isclose(found, expected, rel_tol=1e-12), (found, expected)


def least_seconds(works, repeat):
    """In turns, so that a busy machine slows both alike."""
    seconds = [[] for _ in works]
    for _ in range(repeat):
        for work, own in zip(works, seconds, strict=True):
            start = time.process_time()
            work()
            own.append(time.process_time() - start)
    return [min(own) for own in seconds]


def correct_digits(answer, expected):
    return -math.log10(max(abs(Fraction(answer) / expected - 1), 10**-DIGITS))


def row(size, every, layers):
    """Every `every`-th phase is noisy. In the second layer, if there is one, all rates are lower by 1/2."""
    generator, rates = (np.array(part, float) for part in dense_model(size))
    generate = random.Random(2).randint
    variances = np.array([generate(1, 4) * (phase % every == 0) for phase in range(size)], float)
    thresholds = [fs.Threshold(2, rates=rates - 0.5)][: layers - 1]
    levels = [2, CAPACITY][-layers:]

    def queue():
        return fs.FluidQueue(generator, rates, variances=variances, capacity=CAPACITY, thresholds=thresholds)

    def ours():
        return queue().solve_float().level.sf(1)

    def theirs():
        return SecondOrder([generator] * layers, [rates, rates - 0.5][:layers], [variances] * layers, levels).sf(1)

    expected = Fraction(str(queue().solve(DIGITS + 3).level.sf(1)))
    digits = [correct_digits(work(), expected) for work in (ours, theirs)]
    assert digits[0] >= 8 and digits[1] >= 4, f"the two do not solve the same model: {digits} correct digits"
    own, other = least_seconds([ours, theirs], repeat=20 if size < 100 else 5)
    figures = f"{own:.3g} s", f"{other:.3g} s", f"{other / own:.2f}", *(f"{each:.1f}" for each in digits)
    return str(size), str(np.count_nonzero(variances)), str(layers), *figures


if __name__ == "__main__":
    check_the_convention()
    sizes = [int(word) for word in sys.argv[1:]] or [20, 200]
    write_table("noise.md", [HEADINGS, *(row(size, *kind) for size in sizes for kind in ((1, 1), (2, 1), (1, 2)))])
