"""Models that several test modules use, and a strategy for random ones."""

from fractions import Fraction as F

from hypothesis import strategies as st

import fluidsym as fs


def queue(jumps, rates, **options):
    """A queue from matrices whose diagonals are ignored."""

    def derived(rows):
        return [[None if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(rows)]

    options = {key: derived(value) if key.startswith("at_") else value for key, value in options.items()}
    return fs.FluidQueue(derived(jumps), rates, **options)


def textbook(**options):
    return queue([[0, 1], [1, 0]], [1, -2], **options)


FOUR_PHASES = [[0, 1, 2, 1], [2, 0, 1, 1], [1, 1, 0, "1/2"], [1, 2, 1, 0]]


def four_phases(**options):
    return queue(FOUR_PHASES, ["-4/5", "-12/5", 1, "1/4"], **options)


MIXED = [
    [0, 1, 0, 2, 0, 1],
    [3, 0, 1, 0, 2, 0],
    [0, 2, 0, 1, 0, 3],
    [1, 0, 4, 0, 1, 0],
    [2, 1, 0, 0, 0, 2],
    [0, 3, 1, 1, 2, 0],
]
FEEDBACK = [[(3 * i + 2 * j) % 5 for j in range(6)] for i in range(6)]


def mixed(sign=1, **options):
    """Two up, three down and one zero-rate phase, shuffled. The drift has the sign of -`sign`."""
    return queue(MIXED, [sign * rate for rate in (-3, 2, 0, -1, F(3, 2), F(-5, 2))], **options)


def cyclic(rates=(2, 1, 3, -9, -12), **options):
    """A cycle of phases, whose spectrum is complex."""
    n = len(rates)
    return queue([[i + 1 if j == (i + 1) % n else 0 for j in range(n)] for i in range(n)], rates, **options)


def stiff(**options):
    return queue([[0, 10**8, 1], [10**8, 0, "1e-6"], [1, 1, 0]], ["1e-6", 2, -5], **options)


def nearly_critical(excess, **options):
    """The drift is -excess / 2."""
    return queue([[0, 1, 2], [1, 0, 2], [1, 1, 0]], [1, 1, -1 - F(excess)], **options)


def critical(**options):
    return queue([[0, 1, 2, 1], [1, 0, 1, 3], [2, 1, 0, 1], [1, 3, 1, 0]], [1, -2, 3, -2], **options)


@st.composite
def rational_queues(draw, max_phases=5, finite=None, feedback=True):
    """Irreducible, with zero rates and missing transitions; stable unless the buffer is finite."""
    n = draw(st.integers(2, max_phases))
    positive = st.builds(F, st.integers(1, 9), st.integers(1, 3))

    def jumps():
        rows = [[draw(st.just(0) | positive) for _ in range(n)] for _ in range(n)]
        for i in range(n):
            rows[i][(i + 1) % n] = draw(positive)
        return rows

    generator = jumps()
    others = [draw(st.builds(F, st.integers(-6, 6), st.integers(1, 2))) for _ in range(n - 2)]
    rates = draw(st.permutations([draw(positive), -draw(positive), *others]))
    options = {}
    if draw(st.booleans()) if finite is None else finite:
        options["capacity"] = draw(positive)
    else:
        while queue(generator, rates).solve_float().drift >= 0:
            rates = [2 * rate if rate < 0 else rate for rate in rates]
    for boundary in ("at_empty", "at_full")[: 1 + ("capacity" in options)]:
        if feedback and draw(st.booleans()):
            options[boundary] = jumps()
    return queue(generator, rates, **options)
