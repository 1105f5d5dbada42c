import runpy
from pathlib import Path

import pytest

import fluidsym as fs

EXAMPLES = Path(__file__).parent.parent / "examples"

# P(empty), P(full), mean and second moment. The atoms round to those of SL's Figure 1.
RESERVOIR = {
    1: (0.1499949983, 0.1763751948, 2.0121679926, 6.0648197133),
    2: (0.4170687350, 0.1209576593, 1.3799396838, 4.1592379106),
    3: (0.4201540875, 0.0784366405, 1.3570300435, 4.0519299381),
    4: (0.1040468972, 0.1125868034, 1.9580930550, 5.8221365344),
}


@pytest.mark.parametrize("case", RESERVOIR)
def test_reservoir(case):
    queue = fs.load(EXAMPLES / f"reservoir_{case}.toml")
    for solution in (queue.solve(12), queue.solve_float()):
        level = solution.level
        values = [level.prob_empty(), level.prob_full(), level.mean(), level.moment(2)]
        assert [float(value) for value in values] == pytest.approx(RESERVOIR[case], abs=5e-11)


@pytest.mark.parametrize("case", RESERVOIR)
def test_reservoir_files_are_those_that_the_script_writes(case):
    script = runpy.run_path(str(EXAMPLES / "reservoir.py"))
    assert (EXAMPLES / f"reservoir_{case}.toml").read_text() == script["model_file"](case)


def test_on_off_example_has_the_decay_rate_of_anick_mitra_and_sondhi():
    sources, on, load = 20, 0.4, 0.8
    service = sources * on / (1 + on) / load
    expected = (1 + on) * (1 - load) / (1 - service / sources)
    assert fs.load(EXAMPLES / "on_off.toml").solve_float().level.decay_rate() == pytest.approx(expected, 1e-13)
