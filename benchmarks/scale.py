"""Time and peak memory on large models. `python -m benchmarks.scale` writes the table in the docs.

Each row runs in a process of its own. Its answer is checked by a conservation law, or by BuTools.
"""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np

import fluidsym as fs
from benchmarks.common import dense_model, timed, write_table


def check_balance(solution, rates, digits):
    """The level is stationary only if the sum of c_j E[X; phase j] is zero."""
    with mpmath.workdps(digits + 20):
        sides = {}
        for rate in set(rates):
            sides[rate] = mpmath.fsum(solution.level.mean(phase) for phase, own in enumerate(rates) if own == rate)
        terms = [mpmath.mpf(float(rate)) * mean for rate, mean in sides.items()]
        assert abs(mpmath.fsum(terms)) < mpmath.mpf(10) ** -digits * mpmath.fsum(terms, absolute=True)


def check_against_butools(solution, generator, rates):
    from benchmarks.peers import BuTools

    assert abs(solution.level.mean() / BuTools(generator, rates).mean() - 1) < 1e-8


def dense(size, digits):
    generator, rates = dense_model(size)
    generator = np.array(generator, dtype=float)

    def work():
        queue = fs.FluidQueue(generator, rates)
        solution = queue.solve(digits) if digits else queue.solve_float()
        return solution, solution.level.mean()

    (solution, _), seconds = timed(work)
    if size > 400:
        return seconds, lambda: check_against_butools(solution, generator, rates)
    return seconds, lambda: check_balance(solution, rates, digits - 1 if digits else 10)


def sources(count, digits):
    def work():
        queue = fs.on_off_sources(count, 1, 4, 1, count // 4 + Fraction(1, 2))
        solution = queue.solve(digits)
        return queue, solution, solution.level.mean(), solution.level.sf(1)

    (queue, solution, *_), seconds = timed(work)

    def check():
        """The service that an empty buffer leaves unused makes up the drift."""
        with mpmath.workdps(digits + 20):
            unused = mpmath.fsum(float(c) * solution.level.prob_empty(j) for j, c in enumerate(queue.rates) if c < 0)
            assert abs(unused / solution.drift - 1) < mpmath.mpf(10) ** (1 - digits)

    return seconds, check


def measured(work, *arguments):
    seconds, check = work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    check()
    return f"{seconds:.3g} s", f"{peak:.2f} GiB"


ROWS = {
    "100 dense phases, 50 digits": (dense, 100, 50),
    "1,000 dense phases, 50 digits": (dense, 1000, 50),
    "400 dense phases, float64": (dense, 400, 0),
    "4,000 dense phases, float64": (dense, 4000, 0),
    "50 on-off sources, 50 digits, with `level.sf(1)`": (sources, 50, 50),
    "500 on-off sources, 50 digits, with `level.sf(1)`": (sources, 500, 50),
    "20 dense phases, 10,000 digits": (dense, 20, 10_000),
}

if __name__ == "__main__":
    rows = [("`level.mean()` of", "time", "peak memory")]
    for name, task in ROWS.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append((name, *process.submit(measured, *task).result()))
    write_table("speed.md", rows)
