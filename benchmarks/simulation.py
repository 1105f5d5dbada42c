"""The simulator's speed on a 10-phase model. Run with `python -m benchmarks.simulation`."""

import fluidsym as fs
from benchmarks.common import dense_model, report, timed

JUMPS = 4_000_000

if __name__ == "__main__":
    queue = fs.FluidQueue(*dense_model(10))
    estimate, seconds = timed(lambda: fs.simulate(queue, jumps=JUMPS, confidence=0.999, seed=1).level.mean(), 3)
    assert queue.solve_float().level.mean() in estimate
    report("million jumps a second, warm-up not counted", JUMPS / seconds / 1e6)
