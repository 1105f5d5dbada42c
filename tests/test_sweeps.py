import csv
import io
import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import fluidsym as fs
from fluidsym.sweeps import workers
from tests.support.digits import assert_digits, mp

MODEL = str(Path(__file__).parent.parent / "examples" / "two_state_symbolic.toml")
FIXED = ["--set", "alpha=1", "--set", "lambda=1", "--set", "mu=1"]


def family(beta):
    return fs.two_state(1, beta, 1, 1)


def mean(beta):
    return Fraction(1 + beta, 2 * (beta - 1))


@pytest.mark.parametrize("model", [family, family(sympy.Symbol("beta", positive=True))])
def test_an_unstable_point_is_a_row(model):
    rows = fs.sweep(model, ["level.sf(x)", "drift"], {"beta": [1, 2], "x": [0, 400]})
    assert [(row["beta"], row["x"]) for row in rows] == [(1, 0), (1, 400), (2, 0), (2, 400)]
    assert (rows[0]["level.sf(x)"], rows[0]["drift"], rows[3]["error"]) == (None, 0, None)
    assert "negative drift" in rows[0]["error"]
    assert_digits(rows[3]["level.sf(x)"], 3 * mp.exp(-200) / 4, 30)


def test_any_executor():
    with ThreadPoolExecutor(3) as pool:
        rows = fs.sweep(family, "level.mean()", {"beta": range(2, 9)}, executor=pool)
    assert_digits([row["level.mean()"] for row in rows], [mean(beta) for beta in range(2, 9)], 30)


class Counting(ThreadPoolExecutor):
    count = 0

    def submit(self, *task):
        self.count += 1
        return super().submit(*task)


@pytest.mark.parametrize("digits, solved_again", [(30, 3), (40, 5)])
def test_an_interrupted_sweep_keeps_its_rows_and_resumes(tmp_path, digits, solved_again):
    def interrupt(done, _total):
        if done == 2:
            raise KeyboardInterrupt

    table, grid = tmp_path / "table.csv", {"beta": range(2, 7)}
    with pytest.raises(KeyboardInterrupt):
        fs.sweep(family, "level.mean()", grid, output=table, progress=interrupt)
    assert len(table.read_text().splitlines()) == 3
    with (tmp_path / "table.csv.resume").open("a") as journal:
        journal.write('\n["cut off')
    with Counting() as pool:
        rows = fs.sweep(family, "level.mean()", grid, output=table, executor=pool, digits=digits)
    assert (pool.count, list(tmp_path.iterdir())) == (solved_again, [table])
    assert_digits([row["level.mean()"] for row in rows], [mean(beta) for beta in range(2, 7)], digits)


@pytest.mark.parametrize(
    "chain",
    [lambda c, down: fs.mm1_driven(1, c, 1, down), lambda c, down: fs.birth_death_driven(1, c, [-down, 1])],
)
def test_a_changed_infinite_chain_takes_no_old_row(tmp_path, chain):
    def interrupt(_done, _total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fs.sweep(lambda c: chain(c, 1), "drift", {"c": [4, 5]}, output=tmp_path / "t.csv", progress=interrupt)
    rows = fs.sweep(lambda c: chain(c, 2), "drift", {"c": [4, 5]}, output=tmp_path / "t.csv")
    assert_digits([row["drift"] for row in rows], [Fraction(3, c) - 2 for c in (4, 5)], 30)


def means(out):
    return [float(row["level.mean()"] or "inf") for row in csv.DictReader(io.StringIO(out))]


def test_the_command_with_processes(run):
    status, out, _ = run("sweep", MODEL, "level.mean()", "--vary", "beta=1:3:1,5", "--jobs", "2", *FIXED)
    assert (status, means(out)) == (0, [float("inf"), 1.5, 1, 0.75])


def test_the_command_on_a_local_dask_cluster(run):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, processes=False, protocol="inproc", dashboard_address=None) as cluster:
        options = ["--vary", "beta=2,3", "--scheduler", cluster.scheduler_address]
        status, out, _ = run("sweep", MODEL, "level.mean()", *options, *FIXED)
    assert (status, means(out)) == (0, [1.5, 1])


@pytest.mark.parametrize(
    "measure, vary, cause",
    [
        ("level.meen()", "beta=2,3", "did you mean mean"),
        ("level.mean()", "betta=2,3", "betta"),
        ("level.sf(x)", "beta=2,3", "x stands in a measure"),
        ("level.mean()", "beta=0.1:0.1:0.9", "start:stop:step"),
        ("level.mean()", "beta=0:1e9:1", "limit"),
    ],
)
def test_a_bad_request_leaves_the_old_table(run, tmp_path, measure, vary, cause):
    (table := tmp_path / "table.csv").write_text("old")
    status, _, err = run("sweep", MODEL, measure, "--vary", vary, "-o", str(table), *FIXED)
    assert (status, table.read_text(), list(tmp_path.iterdir())) == (2, "old", [table])
    assert cause in err


def test_numbers_longer_than_python_prints(tmp_path):
    grid = {"beta": [10**5000, 2 + sympy.sqrt(2) / 10**5000], "x": ["1e-5000", Fraction(1, 3 * 10**5000)]}
    rows = fs.sweep(family, "level.sf(x)", grid, output=tmp_path / "table.csv", digits=10)
    assert_digits([row["level.sf(x)"] for row in rows], [0.5, 0.5, 0.75, 0.75], 10)
    assert (tmp_path / "table.csv").read_text().splitlines()[2].startswith(f"1{'0' * 5000},1/3{'0' * 5000},0.5")


def script(tmp_path, method, body):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {method}")
    start = (
        f"import multiprocessing, os, threading, fluidsym as fs\nmultiprocessing.set_start_method({method!r}, True)\n"
    )
    (path := tmp_path / "script.py").write_text(start + body)
    return subprocess.run([sys.executable, path], capture_output=True, text=True, timeout=120)


WHILE_ANOTHER_THREAD_SOLVES = """
is_solving = threading.Event()

def death(k):
    if k == 50:
        is_solving.set()
        threading.Event().wait()
    return 4

threading.Thread(target=lambda: fs.birth_death_driven(1, death, [-1, 1]).solve().drift, daemon=True).start()
is_solving.wait()
print(fs.sweep(lambda c: fs.mm1_driven(1, c, 1, 1), "drift", {"c": [4, 8]}, jobs=2, digits=2))
"""


def test_workers_do_not_inherit_the_locks_of_another_thread(tmp_path):
    out = script(tmp_path, "fork", WHILE_ANOTHER_THREAD_SOLVES).stdout
    assert "'drift': -0.50" in out and "'drift': -0.75" in out


def test_a_missing_guard_is_named(tmp_path):
    body = 'fs.sweep(lambda c: fs.two_state(1, c, 1, 1), "drift", {"c": [2]}, jobs=2)'
    (error,) = (line for line in script(tmp_path, "spawn", body).stderr.splitlines() if "FluidsymError: " in line)
    assert '__name__ == "__main__"' in error and "memory" not in error


def test_a_killed_worker_is_not_blamed_on_the_guard(tmp_path):
    body = """
def death(k):
    return os._exit(1) if k == 50 else 4

if __name__ == "__main__":
    fs.sweep(lambda c: fs.birth_death_driven(c, death, [-1, 1]), "drift", {"c": [1]}, jobs=2)
"""
    assert "FluidsymError: a worker was killed, perhaps for lack of memory" in script(tmp_path, "spawn", body).stderr


def test_a_queue_that_cannot_be_sent_to_a_worker():
    with pytest.raises(fs.ModelError, match="top of a module"):
        fs.sweep(lambda c: fs.birth_death_driven(1, lambda k: c, [-1, 1]), "drift", {"c": [4]}, jobs=2)


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    asked = []
    monkeypatch.setattr(workers, "_from_processes", lambda _tasks, jobs: asked.append(jobs) or [])
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        list(workers.results(iter([]), 100, None))
    assert asked == [61]
