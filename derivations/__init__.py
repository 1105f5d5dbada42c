"""Step-by-step derivations of the closed forms. Each module has `derive()`, and SymPy verifies every step."""

from importlib import import_module

NAMES = [
    "level",
    "busy_period",
    "busy_tail",
    "covariance",
    "branch_point",
    "finite_buffer",
    "on_off_sources",
    "single_server",
    "ruin",
]


def pages():
    """Runs every derivation, and returns its Markdown by name."""
    return {name: import_module(f"derivations.{name}").derive().markdown() for name in NAMES}
