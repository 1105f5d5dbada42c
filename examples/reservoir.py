"""The water reservoir of da Silva Soares and Latouche. Running this file writes reservoir_1.toml to _4.toml.

Twenty processes tap a reservoir. A phase is (filling mode, number of active processes). The cases add:
1. nothing; 2. slower tapping while the reservoir is empty; 3. probes that cut the filling while it is
full; 4. a probe that boosts the filling while it is empty.
"""

from fractions import Fraction
from pathlib import Path

PROCESSES = 20
FINISH, START, TRIGGER = 1, Fraction(1, 10), 10
FILL = Fraction(101, 100) * PROCESSES * START / (FINISH + START)
MODES = {"normal": FILL, "half": FILL / 2, "off": 0, "boost": 2 * FILL}

INSIDE = {"half": "normal", "off": "normal", "boost": "normal"}
AT_FULL = {"normal": "half", "half": "off", "boost": "normal"}
AT_EMPTY = {"half": "normal", "off": "normal", "normal": "boost"}


def generator(phases, triggers, is_starved=False):
    """While the reservoir `is_starved`, the active processes share what flows in."""

    def rates_from(mode, active):
        tapping = min(active, MODES[mode]) if is_starved else active
        return {
            (mode, active + 1): (PROCESSES - active) * START,
            (mode, active - 1): tapping * FINISH,
            (triggers.get(mode), active): TRIGGER,
        }

    rows = [[rates_from(*phase).get(target, 0) for target in phases] for phase in phases]
    for i, row in enumerate(rows):
        row[i] = -sum(row)
    return rows


def reservoir(case):
    """The keyword arguments of `FluidQueue` for one of the four cases."""
    modes = list(MODES)[: 1 if case < 3 else case]
    phases = [(mode, active) for mode in modes for active in range(PROCESSES + 1)]
    model = {
        "capacity": 2 * FILL,
        "phases": [f"{mode} {active}" for mode, active in phases],
        "rates": [MODES[mode] - active for mode, active in phases],
        "inflow": [MODES[mode] for mode, _ in phases],
        "generator": generator(phases, INSIDE),
    }
    if case >= 2:
        model["at_empty"] = generator(phases, AT_EMPTY, is_starved=True)
    if case >= 3:
        model["at_full"] = generator(phases, AT_FULL)
    return model


def toml_value(value):
    if not isinstance(value, list):
        return str(value) if getattr(value, "denominator", None) == 1 else f'"{value}"'
    if isinstance(value[0], list):
        return "[\n" + "".join(f"  {toml_value(row)},\n" for row in value) + "]"
    return "[" + ", ".join(map(toml_value, value)) + "]"


def model_file(case):
    header = f"# Case {case} of the water reservoir, written by reservoir.py.\nversion = 1\n"
    return header + "".join(f"{key} = {toml_value(value)}\n" for key, value in reservoir(case).items())


if __name__ == "__main__":
    for number in (1, 2, 3, 4):
        Path(__file__).with_name(f"reservoir_{number}.toml").write_text(model_file(number))
