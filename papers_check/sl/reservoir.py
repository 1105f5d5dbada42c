"""SL: the numerical illustration."""

from functools import cache
from pathlib import Path

import fluidsym as fs
from papers_check.claims import Equal
from papers_check.ledger import formula, printed

CASES = (1, 2, 3, 4)
MIRRORED = "the printed values are those of the interior density mirrored by x -> b - x"


@printed
def empty():
    return [0.1500, 0.4171, 0.4202, 0.1040]


@printed
def full():
    return [0.1764, 0.1210, 0.0784, 0.1126]


@printed
def means():
    return [1.7574, 1.2053, 1.0607, 1.7460]


@printed
def second_moments():
    return [5.1293, 3.5177, 2.9635, 5.0432]


@cache
def reservoir(case):
    return fs.load(Path(__file__).parents[2] / "examples" / f"reservoir_{case}.toml")


@cache
def level(case):
    return reservoir(case).solve_float().level


def row(values, measure):
    return [
        Equal(value, float(measure(case)), f"case {case}", decimals=4)
        for case, value in zip(CASES, values, strict=True)
    ]


def mirrored(case, order):
    """The moment that results if the density inside the buffer is read from the top down."""
    b, law = float(reservoir(case).capacity), level(case)
    inside = [law.moment(k) - b**k * law.prob_full() - (k == 0) * law.prob_empty() for k in range(3)]
    from_top = b * inside[0] - inside[1] if order == 1 else b**2 * inside[0] - 2 * b * inside[1] + inside[2]
    return from_top + b**order * law.prob_full()


@formula("SL-Fig1-empty", "m0 = 0.1500, 0.4171, 0.4202, 0.1040")
def _():
    yield from row(empty(), lambda case: level(case).prob_empty())


@formula("SL-Fig1-full", "mb = 0.1764, 0.1210, 0.0784, 0.1126")
def _():
    yield from row(full(), lambda case: level(case).prob_full())


@formula(
    "SL-Fig1-mean", "M = 1.7574, 1.2053, 1.0607, 1.7460", corrected=f"M = 2.0122, 1.3799, 1.3570, 1.9581; {MIRRORED}"
)
def _(corrected):
    yield from row([2.0122, 1.3799, 1.3570, 1.9581] if corrected else means(), lambda case: level(case).mean())
    yield from row(means(), lambda case: mirrored(case, 1))


@formula(
    "SL-Fig1-second-moment",
    "V = 5.1293, 3.5177, 2.9635, 5.0432",
    corrected=f"V = 6.0648, 4.1592, 4.0519, 5.8221; {MIRRORED}",
    repeats="SL-Fig1-mean",
)
def _(corrected):
    yield from row(
        [6.0648, 4.1592, 4.0519, 5.8221] if corrected else second_moments(), lambda case: level(case).moment(2)
    )
    yield from row(second_moments(), lambda case: mirrored(case, 2))
