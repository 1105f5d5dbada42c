"""Size limits. Past one of them, a `LimitError` comes before the work starts."""

from fractions import Fraction

from fluidsym.errors import LimitError


class _Limit(int):
    """A limit that knows what to change, where "a smaller one" would not say."""

    advice: str


def _limit(value: int, advice: str) -> int:
    limit = _Limit(value)
    limit.advice = advice
    return limit


PHASES = _limit(5_000, "use a model with fewer phases")
THRESHOLDS = _limit(10_000, "use fewer thresholds")
DIGITS = 100_000
# Of phases**2 * (digits + 100), which is about a twelfth of the bytes needed.
STORED_DIGITS = _limit(2 * 10**9, "ask for fewer digits, use fewer phases, or use solve_float() (--float)")
MOMENT_ORDER = 1_000
DECIMAL_EXPONENT = 100_000
NUMBER_LENGTH = 1_000_000
SYMBOLIC_POWER = 100
NESTING = 50
FILE_BYTES = 256 * 2**20
# Operations on short numbers; those on long numbers and on symbols count as several.
SCRIPT_OPERATIONS = _limit(5_000_000, "run the script, and save its matrices in a .mat file")
DOUBLINGS = 4_096
SERIES_TERMS = 4_000
# Of terms * delays * phases**2.
SERIES_NUMBERS = 20_000_000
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
        raise LimitError(f"{what} is past the limit of {limit:,}; {getattr(limit, 'advice', 'use a smaller one')}")
