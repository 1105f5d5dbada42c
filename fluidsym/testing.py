"""Helpers for testing your own solver."""

from typing import Any

from fluidsym.model.numbers import whole_number
from fluidsym.queues.queue import FluidQueue
from fluidsym.results.cells import cells
from fluidsym.verify.digits import as_number, correct_digits, shown

__all__ = ["assert_digits", "stable_queues"]


def assert_digits(actual: Any, expected: Any, digits: float) -> None:
    """Assert that every entry of `actual` has at least so many correct digits.

        |actual - expected| <= 10^-digits |expected|

    So an expected 0 must be met exactly.

    Args:
        actual: a number of any kind, text such as "1/3", or a list, array or matrix of them.
        expected: the true values, in any of those forms.
        digits: the least number of correct digits. It need not be whole.

    Raises:
        AssertionError: the shapes differ, or an entry has fewer digits. The message names the first such entry.

    Examples:
        >>> from fluidsym.testing import assert_digits
        >>> assert_digits([0.333333, 0], ["1/3", 0], 5)
        >>> assert_digits(0.33, "1/3", 5)
        Traceback (most recent call last):
        AssertionError: value has 2.0 correct digits, not 5: 0.33 against 1/3
    """
    __tracebackhide__ = True
    found, true = (cells({"value": list(v) if isinstance(v, tuple) else v}) for v in (actual, expected))
    if len(found) != len(true) or (
        all("," in next(iter(c), "") for c in (found, true)) and found.keys() != true.keys()
    ):
        raise AssertionError(f"the shapes differ: {len(found)} entries against {len(true)} expected")
    most = int(digits) + 5
    for answer, (name, wanted) in zip(found.values(), true.items(), strict=True):
        correct = correct_digits(as_number(answer, most), as_number(wanted, most), most)
        if correct < digits:
            raise AssertionError(f"{name} has {shown(correct)} correct digits, not {digits}: {answer} against {wanted}")


def stable_queues(*, min_phases: int = 2, max_phases: int = 6, zero_rates: bool = True, noise: bool = False) -> Any:
    """A Hypothesis strategy for irreducible queues with an infinite buffer, an up phase and a negative drift.

    Every input is a whole number, and so exact in float64. It needs the extra `testing`.

    Args:
        min_phases: the least number of phases; at least 2.
        max_phases: the largest.
        zero_rates: whether a net rate may be zero.
        noise: whether the queues have `variances`, of which at least one is positive.

    Returns:
        A strategy that draws a `FluidQueue`.

    Examples:
        >>> from fluidsym.testing import assert_digits, stable_queues
        >>> from hypothesis import given, settings
        >>> @settings(max_examples=3, deadline=None, derandomize=True)
        ... @given(stable_queues(max_phases=3))
        ... def test_mean(queue):
        ...     assert_digits(queue.solve_float().level.mean(), queue.solve().level.mean(), 8)
        >>> test_mean()
    """
    from hypothesis import strategies as st

    least = whole_number(min_phases, "min_phases", least=2)
    most = whole_number(max_phases, "max_phases", least=least)

    def build(draw: Any) -> FluidQueue:
        size = draw(st.integers(least, most))
        # The cycle through all phases makes the chain irreducible.
        generator = [
            [None if i == j else draw(st.integers(int(j == (i + 1) % size), 9)) for j in range(size)]
            for i in range(size)
        ]
        any_rate = st.integers(-9, 9).filter(lambda rate: zero_rates or rate != 0)
        rates = [draw(st.integers(1, 9)), draw(st.integers(-9, -1)), *(draw(any_rate) for _ in range(size - 2))]
        rates = draw(st.permutations(rates))
        while not FluidQueue(generator, rates).solve_float().drift < -1e-6:
            rates = [2 * rate if rate < 0 else rate for rate in rates]
        if not noise:
            return FluidQueue(generator, rates)
        variances = [draw(st.integers(int(phase == 0), 9)) for phase in range(size)]
        return FluidQueue(generator, rates, variances=draw(st.permutations(variances)))

    return st.composite(build)()
