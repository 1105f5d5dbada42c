"""What the benchmarks share."""

import random
import re
import statistics
import time
from pathlib import Path


def dense_model(size, seed=1):
    """Jump rates are random integers 1 to 9. Half the net rates lie in 1 to 4, half in -2 to -5."""
    generate = random.Random(seed).randint
    generator = [[generate(1, 9) * (i != j) for j in range(size)] for i in range(size)]
    for i, row in enumerate(generator):
        row[i] = -sum(row)
    return generator, [generate(1, 4) if i < size // 2 else -generate(2, 5) for i in range(size)]


def timed(work, repeat=1):
    """The result, and the least time in seconds."""
    seconds = []
    for _ in range(repeat):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def processor_time(work, repeat=1):
    """The result, and the median time in seconds. Other processes disturb it less than they do the clock."""
    seconds = []
    for _ in range(repeat):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, statistics.median(seconds)


def side_by_side(ours, theirs, rounds, repeat=1):
    """Both results and times. The two take turns, so that a change in the machine's load meets both."""
    runs = [(processor_time(ours, repeat), processor_time(theirs)) for _ in range(rounds)]
    return [(side[0][0], statistics.median(seconds for _, seconds in side)) for side in zip(*runs, strict=True)]


def report(what, figure, detail=""):
    print(f"{what:58} {figure:8.1f}   {detail}", flush=True)


def write_table(page, rows):
    """Print a table, and put it in place of the one with the same first heading on a page of the docs."""
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    table = "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]]) + "\n"
    print(table)
    path = Path(__file__).parent.parent / "docs" / page
    text, count = re.subn(
        rf"^\| {re.escape(rows[0][0])} \|.*\n(\|.*\n)*", lambda _: table, path.read_text(), flags=re.M
    )
    assert count == 1, f"{page} has no such table"
    path.write_text(text)
