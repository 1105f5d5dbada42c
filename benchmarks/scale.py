"""Time and peak memory on large models, and how they grow with the job.

`OPENBLAS_NUM_THREADS=1 python -m benchmarks.scale` writes both tables in the docs; `large` or `growth` after it names
one. Each row runs in a process of its own. A large model's answer is checked by a conservation law or the equations.
"""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np

import fluidsym as fs
from benchmarks.common import dense_model, processor_time, write_table


def check_balance(solution, rates, digits):
    """The level is stationary only if the sum of c_j E[X; phase j] is zero."""
    with mpmath.workdps(digits + 20):
        sides = {}
        for rate in set(rates):
            sides[rate] = mpmath.fsum(solution.level.mean(phase) for phase, own in enumerate(rates) if own == rate)
        terms = [mpmath.mpf(float(rate)) * mean for rate, mean in sides.items()]
        assert abs(mpmath.fsum(terms)) < mpmath.mpf(10) ** -digits * mpmath.fsum(terms, absolute=True)


def check_by_equations(solution, generator, rates):
    """Psi must solve its equation, and give the mean by the textbook formula. The up phases come first."""
    rates, ups = np.array(rates, float), sum(rate > 0 for rate in rates)
    psi, Q = np.array(solution.psi.tolist(), float), generator / abs(rates)[:, None]
    K = Q[:ups, :ups] + psi @ Q[ups:, :ups]
    assert abs(Q[:ups, ups:] + K @ psi + psi @ Q[ups:, ups:]).max() < 1e-9
    assert abs(psi.sum(axis=1) - 1).max() < 1e-12
    flux = np.linalg.solve(generator.T + 1, np.ones(len(rates)))[:ups] * rates[:ups]
    mean = flux @ np.linalg.solve(-K, 1 / rates[:ups] - psi @ (1 / rates[ups:]))
    assert abs(float(solution.level.mean()) / mean - 1) < 1e-8


def dense(size, digits):
    generator, rates = dense_model(size)
    generator = np.array(generator, dtype=float)

    def work():
        queue = fs.FluidQueue(generator, rates)
        solution = queue.solve(digits) if digits else queue.solve_float()
        return solution, solution.level.mean()

    (solution, _), seconds = processor_time(work)
    if size > 400:
        return seconds, lambda: check_by_equations(solution, generator, rates)
    return seconds, lambda: check_balance(solution, rates, digits - 1 if digits else 10)


def sources(count, digits):
    def work():
        queue = fs.on_off_sources(count, 1, 4, 1, count // 4 + Fraction(1, 2))
        solution = queue.solve(digits)
        return queue, solution, solution.level.mean(), solution.level.sf(1)

    (queue, solution, *_), seconds = processor_time(work)

    def check():
        """The service that an empty buffer leaves unused makes up the drift."""
        with mpmath.workdps(digits + 20):
            unused = mpmath.fsum(float(c) * solution.level.prob_empty(j) for j, c in enumerate(queue.rates) if c < 0)
            assert abs(unused / solution.drift - 1) < mpmath.mpf(10) ** (1 - digits)

    return seconds, check


def mebibytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10


def measured(work, *arguments):
    seconds, check = work(*arguments)
    peak = mebibytes() / 2**10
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


def small(**options):
    return fs.FluidQueue(*dense_model(6), **options).solve()


def layered(count):
    """The service changes at every quarter of a unit."""
    rates = dense_model(6)[1]
    thresholds = [fs.Threshold(Fraction(k, 4), rates=[c - Fraction(k % 7, 10) for c in rates]) for k in range(1, count)]
    return small(thresholds=thresholds, capacity=Fraction(count, 4))


def bounded_sources(capacity):
    return fs.on_off_sources(200, 1, 2, 1, "161/2", capacity=capacity).solve()


# By question: what grows, from which size, and the work.
GROWTH = {
    "`level.sf(x)`": ("level", 100, lambda x: small().level.sf(x)),
    "`time_to_reach(x).mean()`": ("level", 100, lambda x: small().time_to_reach(x).mean()),
    "`level.sf(x)` of `mm1_driven(1, 4, 1, 1)`": ("level", 10, lambda x: fs.mm1_driven(1, 4, 1, 1).solve().level.sf(x)),
    "`level.var()`": ("capacity", 100, lambda top: small(capacity=top).level.var()),
    "`level.var()` with noise": ("capacity", 100, lambda top: small(capacity=top, variances=[1, 0] * 3).level.var()),
    "`busy_period().peak.mean()`": ("capacity", 10, lambda top: small(capacity=top).busy_period().peak.mean()),
    "`loss.probability()` of 200 sources": ("capacity", 20, lambda top: bounded_sources(top).loss.probability()),
    "`level.mean()`": ("layers", 20, lambda count: layered(count).level.mean()),
    "`busy_period().mean()`": ("layers", 6, lambda count: layered(count).busy_period().mean()),
}


def grown(question):
    """Memory counts from after a first, tiny job, and as 1 MiB at least. The smaller job is timed before and after
    the larger, in case the machine's load changes.
    """
    what, size, work = GROWTH[question]
    work(1)
    before, seconds, memory = mebibytes(), [], []
    for job in (size, 10 * size, size):
        seconds.append(processor_time(partial(work, job))[1])
        memory.append(max(1, mebibytes() - before))
    ratios = f"{2 * seconds[1] / (seconds[0] + seconds[2]):.1f}", f"{memory[1] / memory[0]:.1f}"
    return f"{what}: {size:,} to {10 * size:,}", f"{seconds[1]:.3g} s", *ratios


def apart(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def large():
    yield "`level.mean()` of", "time", "peak memory"
    yield from ((name, *apart(measured, *task)) for name, task in ROWS.items())


def growth():
    yield "at ten times the job", "what grows", "time of the larger", "ratio of times", "ratio of memory"
    yield from ((question, *apart(grown, question)) for question in GROWTH)


if __name__ == "__main__":
    tables = {"large": large, "growth": growth}
    for name in sys.argv[1:] or tables:
        write_table("speed.md", list(tables[name]()))
