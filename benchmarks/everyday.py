"""Ordinary questions about the examples, beside the first release.

Run with `python -m benchmarks.everyday` in a clone; it rewrites two tables of docs/speed.md, and takes a quarter of an
hour. Numbers after the command choose rows, which are then only printed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import mpmath

from benchmarks.common import write_table

ROOT = Path(__file__).parent.parent
RELEASE = "7b9060b"
PATIENCE = 100

RESERVOIR = "load('examples/reservoir_1.toml')"
SOURCES = "on_off_sources(10, 1, 2, 1, '9/2')"
STIFF = "FluidQueue([[None, 8000, 0], [0, None, '20/3'], [80, 0, None]], [-5, 3, 2], capacity='1/2')"
TWO_STATE = "two_state(1, 2, 1, 1)"


class Question(NamedTuple):
    model: str
    measure: str
    digits: int | None = 30

    @property
    def cells(self):
        kind = {30: "", None: ", float64"}.get(self.digits, f", {self.digits} digits")
        return [f"`{self.model}`{kind}", f"`{self.measure}`"]


SINCE_THE_RELEASE = [
    Question(RESERVOIR, "busy_period().sf(1)"),
    Question(RESERVOIR, "at_time(5).sf(1)"),
    Question(RESERVOIR, "busy_period().ppf(0.99)", None),
    Question(RESERVOIR, "busy_period().peak.mean()"),
    Question(SOURCES, "at_time(5).sf(1)"),
    Question(SOURCES, "correlation(2)"),
    Question(SOURCES, "busy_period(7, 2).sf(3)"),
    Question(TWO_STATE, "busy_period(1, 1000).cdf(600)"),
    Question(STIFF, "busy_period(2).pdf(0.37)", 15),
    Question("birth_death_driven(10, lambda k: k, lambda k: k - 13.5)", "level.mean()"),
    Question("on_off_sources(200, 1, 2, 1, '161/2', capacity=20)", "loss.probability()"),
]
NEWER = [
    Question(SOURCES, "at_time(50).sf(1)"),
    Question(SOURCES, "at_time(500).sf(1)"),
    Question("load('examples/video_player.toml')", "at_time(5).mean()"),
    Question("load('examples/insurer.toml')", "ruin(5).probability(horizon=10)"),
    Question("FluidQueue([[-1, 1], [1, -1]], [1, -2], variances=[1, '1/2'])", "at_time(5).sf(1)"),
    Question("load('examples/two_classes.toml')", "classes[1].sojourn.sf(1)"),
]

# A first, small question pays for the imports.
SCRIPT = """
import os, signal, time
import fluidsym as fs
fs.two_state(1, 3, 1, 1).{solve}.busy_period().sf(1)
signal.setitimer(signal.ITIMER_PROF, {patience})
start = time.{clock}()
try:
    value = fs.{model}.{solve}.{measure}
except fs.LimitError:
    value = "refused"
print(time.{clock}() - start, value)
"""


class Answer(NamedTuple):
    seconds: float
    value: str | None

    @property
    def cell(self):
        if self.value is None:
            return f"over {PATIENCE} s"
        return f"refused after {self.seconds:.2g} s" if self.value == "refused" else f"{self.seconds:.2g} s"


def ask(question, tree=ROOT, processes="1"):
    """In a new process. On one core the time is the processor's, which other work on the machine does not lengthen."""
    script = SCRIPT.format(
        **question._asdict(),
        solve=f"solve({question.digits})" if question.digits else "solve_float()",
        clock="process_time" if processes == "1" else "perf_counter",
        patience=PATIENCE,
    )
    settings = {"PYTHONPATH": str(tree), "FLUIDSYM_PROCESSES": processes, "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tree, env=os.environ | settings, stdout=subprocess.PIPE, text=True
    )
    if run.returncode < 0:
        return Answer(PATIENCE, None)
    run.check_returncode()
    seconds, value = run.stdout.split()
    return Answer(float(seconds), value)


def compared(question, release):
    before, now, shared = ask(question, release), ask(question), ask(question, processes="")
    if not (is_answered := now.value not in (None, "refused")) or before.value in (None, "refused"):
        agreement = 0
    else:
        with mpmath.workdps(40):
            agreement = abs(mpmath.mpf(now.value) / mpmath.mpf(before.value) - 1)
    assert agreement < 10.0 ** (2 - (question.digits or 10)), (question, before, now)
    ratios = [f"{before.seconds / own.seconds:.0f}" if is_answered else "none" for own in (now, shared)]
    return [*question.cells, before.cell, now.cell, ratios[0], shared.cell, ratios[1]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int)
    if chosen := parser.parse_args().rows:
        for question in ([*SINCE_THE_RELEASE, *NEWER][row - 1] for row in chosen):
            print(question.measure, *ask(question), flush=True)
        return
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        heading = ["model", "measure", "version 0.1.0", "now", "times faster", "on two cores", "times faster"]
        write_table("speed.md", [heading, *(compared(question, release) for question in SINCE_THE_RELEASE)])
    rows = ([*question.cells, ask(question).cell] for question in NEWER)
    write_table("speed.md", [["newer question", "measure", "time"], *rows])


if __name__ == "__main__":
    main()
