"""The correct digits of BuTools and of solve_float() on the suite of hard models: the worst measure of each."""

import warnings

import fluidsym as fs
from benchmarks.common import write_table
from benchmarks.peers import BuTools
from fluidsym.files.models import Built
from fluidsym.verify.digits import shown
from fluidsym.verify.oracles.grading import grade
from fluidsym.verify.oracles.oracle import make_oracle
from fluidsym.verify.oracles.suite import cases


def butools_answers(queue, measures):
    """For the measures that it offers."""
    if queue.thresholds or queue.on_empty or queue.jumps:
        return {}
    peer, answers = BuTools(queue.generator, queue.rates, queue.at_empty), {}
    for measure in measures:
        if measure == "psi" and all(queue.rates):
            answers[measure] = peer.psi()
        elif measure.startswith("level") and queue.capacity is None:
            name, _, argument = measure.removeprefix("level.").rstrip(")").partition("(")
            answers[measure] = getattr(peer, name)(*[float(argument)] if argument else [])
    return answers if queue.capacity is None else {}


def our_answers(queue, measures):
    solution = queue.solve_float()
    return {measure: fs.evaluate(solution, measure) for measure in measures}


def worst(oracle, solver, case):
    try:
        with warnings.catch_warnings(action="ignore"):
            answers = solver(case.queue, case.measures)
    except Exception as error:
        return type(error).__name__
    grades = [item.digits for item in grade(oracle, answers) if item.answer is not None]
    return shown(min(grades)) if grades else "not offered"


if __name__ == "__main__":
    rows = [("model", "what it breaks", "BuTools", "`solve_float()`")]
    for case in cases():
        oracle = make_oracle(Built(case.queue, {}), case.measures, 20, closed_forms=False, bounds=False)
        grades = (worst(oracle, solver, case) for solver in (butools_answers, our_answers))
        rows.append((f"`{case.name}`", case.breaks, *grades))
    write_table("oracles.md", rows)
