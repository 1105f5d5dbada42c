"""Size limits. Past one of them, a `LimitError` comes before the work starts."""

from fractions import Fraction

from fluidsym.errors import LimitError

PHASES = 5_000
DIGITS = 100_000
# Of phases**2 * (digits + 100), which is about a twelfth of the bytes needed.
STORED_DIGITS = 2 * 10**9
MOMENT_ORDER = 1_000
DECIMAL_EXPONENT = 100_000
NUMBER_LENGTH = 1_000_000
SYMBOLIC_POWER = 100
NESTING = 50
FILE_BYTES = 256 * 2**20
DOUBLINGS = 4_096
SERIES_TERMS = 4_000
DELAYS = 3_000
COUNTABLE_STATES = 20_000
UNIFORMISED_STEPS = 200_000
SIMULATED_JUMPS = 100_000_000
TRANSFORM_VALUES = 8_000
SWEEP_POINTS = 1_000_000
JOBS = 256


def check(amount: float | Fraction, limit: int, what: str) -> None:
    """Raise `LimitError` if `amount` exceeds `limit`."""
    if amount > limit:
        raise LimitError(f"{what} is past the limit of {limit:,}; use a smaller one")
