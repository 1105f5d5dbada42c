"""The correct digits of BuTools or LINE, and of solve_float(), on the hard models: the worst measure of each."""

import warnings
from contextlib import suppress

import fluidsym as fs
from benchmarks.common import write_table
from benchmarks.peers import BuTools, LowestClass, SecondOrder, Sojourn
from fluidsym.files.models import Built
from fluidsym.verify.digits import shown
from fluidsym.verify.oracles.grading import grade
from fluidsym.verify.oracles.oracle import make_oracle
from fluidsym.verify.oracles.suite import cases


def peer_for(queue, group):
    """The solver that offers this group of measures, if one does."""
    if isinstance(queue, fs.PriorityFluidQueue):
        return LowestClass(queue, "fl" if group.endswith("level") else "st")
    if queue.on_empty or queue.jumps:
        return None
    if queue.variances:
        # Where a variance changes, LINE solves another equation.
        is_alike = all(own.variances == queue.variances for own in queue.thresholds)
        return SecondOrder.of(queue) if queue.capacity and is_alike else None
    if queue.thresholds or queue.capacity:
        return None
    if group == "sojourn":
        return Sojourn(queue)
    is_offered = group == "level" or (not group and all(queue.rates))
    return BuTools(queue.generator, queue.rates, queue.at_empty) if is_offered else None


def is_too_slow(queue):
    """Where the higher classes take exactly all of the server, FluidPrioQueue needs over a minute for a cdf."""
    higher = queue.inflows[:-1] if isinstance(queue, fs.PriorityFluidQueue) else ()
    return any(sum(rates) == queue.service for rates in zip(*higher, strict=True))


def peer_answers(queue, measures):
    answers = {}
    for measure in measures:
        head, _, argument = measure.removesuffix(")").rpartition("(") if "(" in measure else (measure, "", "")
        group, _, name = head.rpartition(".")
        if (method := getattr(peer_for(queue, group), name, None)) and not (name == "sf" and is_too_slow(queue)):
            # Some of FluidPrioQueue's measures raise TypeError under NumPy 2.4. The others are graded.
            with suppress(*[TypeError] * isinstance(queue, fs.PriorityFluidQueue)):
                answers[measure] = method(*[float(argument)] if argument else [])
    return answers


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
    rows = [("model", "what it breaks", "BuTools or LINE", "`solve_float()`")]
    for case in cases():
        oracle = make_oracle(Built(case.queue, {}), case.measures, 20, closed_forms=False, bounds=False)
        grades = (worst(oracle, solver, case) for solver in (peer_answers, our_answers))
        rows.append((f"`{case.name}`", case.breaks, *grades))
    write_table("oracles.md", rows)
