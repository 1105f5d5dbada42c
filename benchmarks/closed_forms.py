"""The time of each two-phase formula, from a new queue. Run with `python -m benchmarks.closed_forms`."""

import sympy

import fluidsym as fs
from benchmarks.common import report, timed

alpha, beta, lam, mu, b = sympy.symbols("alpha beta lambda mu b", positive=True)
BUSY = ["lst(s)", "pdf(t)", "sf(t)", "moment(5)", "tail_constant()", "peak.sf(x)", "valley.sf(x)", "peak_count.var()"]
MEASURES = {
    None: [
        *(f"busy_period().{measure}" for measure in BUSY),
        *("level.sf(x)", "busy_period(0, x).pdf(t)", "cumulant(theta)", "cumulant_minimiser()"),
        *("covariance_transform(s)", "covariance(t)", "correlation_tail_constant()", "escape(x, y).lst(s)"),
    ],
    b: ["level.var()", "level.lst(s)", "busy_period().lst(s)", "busy_period().var()", "loss.volume.sf(x)"],
}


def formula(capacity, measure):
    sympy.core.cache.clear_cache()
    return fs.evaluate(fs.two_state(alpha, beta, lam, mu, capacity=capacity).solve_exact(), measure)


if __name__ == "__main__":
    formula(None, "drift")  # Imports are not part of the work.
    for capacity, measures in MEASURES.items():
        for measure in measures:
            result, seconds = timed(lambda: formula(capacity, measure))  # noqa: B023
            report(
                f"{measure}{'' if capacity is None else ', finite'}: seconds",
                seconds,
                f"{sympy.count_ops(result)} operations",
            )
