"""What a picture says, in words and in matplotlib's mathematics."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from fluidsym.theory.time.first_passage import DOWN, UP

_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega"


class Wording(NamedTuple):
    """Each field lists texts from the most exact to the most general. A picture takes one that its curves share."""

    title: tuple[str, ...]
    xlabel: tuple[str, ...]
    ylabel: tuple[str, ...]


class _Variable(NamedTuple):
    title: str
    symbol: str
    axis: str = "time"
    argument: str = "t"


_VARIABLES = {
    "level": _Variable("Stationary level", "X", "level", "x"),
    "at_time": _Variable("Level", "X(t)", "level", "x"),
    "before_jump": _Variable("Level before a jump", "X^-", "level", "x"),
    "after_jump": _Variable("Level after a jump", "X^+", "level", "x"),
    "peak": _Variable("Peak of a busy period", "M", "level", "x"),
    "valley": _Variable("Lowest valley of a busy period", "V", "level", "x"),
    "peak_count": _Variable("Number of peaks in a busy period", "N", "number", "k"),
    "accumulated": _Variable("Reward of a busy period", "R", "reward", "r"),
    "busy_period": _Variable("Busy period", "B"),
    "idle_period": _Variable("Idle period", "I"),
    "cycle": _Variable("Cycle", "C"),
    "sojourn": _Variable("Sojourn time", "S"),
    "time_to_reach": _Variable("Time to reach a level", "T"),
    "exit_time": _Variable("Exit time", "T"),
    "ruin.time": _Variable("Time of ruin", "T"),
    "ruin.deficit": _Variable("Deficit at ruin", "D", "deficit", "y"),
    "loss.volume": _Variable("Volume lost in a busy period", "L", "volume", "v"),
    "loss.duration": _Variable("Time at the top in a busy period", "F"),
    "loss.episodes": _Variable("Number of overflows in a busy period", "N", "number", "k"),
    "loss.episode.volume": _Variable("Volume lost in an overflow", "L", "volume", "v"),
    "loss.episode.duration": _Variable("Length of an overflow", "F"),
}
# Where the name of a group has its first phase and its first level.
_STARTS: dict[str, tuple[int | None, int | None]] = {
    **dict.fromkeys(
        ("busy_period", "peak", "valley", "peak_count", "accumulated", "ruin.time", "ruin.deficit"), (1, 2)
    ),
    **dict.fromkeys(("idle_period", "cycle"), (1, None)),
    **dict.fromkeys(("at_time", "time_to_reach"), (3, 2)),
    "exit_time": (3, None),
}
_EVENTS = {"cdf": r"\leq", "sf": ">", "pmf": "=", "atom": "="}
_IN_WORDS = {"sf": "tail probability", "pdf": "density"}

PATH = Wording(("Sample path",), ("time $t$",), ("level $X(t)$",))
IN_TIME = {
    "covariance": Wording(("Covariance of the level",), ("lag $t$",), (r"$\mathrm{Cov}(X(0), X(t))$",)),
    "correlation": Wording(("Correlation of the level",), ("lag $t$",), (r"$\mathrm{Corr}(X(0), X(t))$",)),
}


def shared(texts: Sequence[tuple[str, ...]]) -> str:
    return next((text for text in texts[0] if all(text in own for own in texts)), "") if texts else ""


def _formula(curve: str, symbol: str, argument: str, phase: str | None, given: str) -> str:
    event = f"f_{{{symbol}}}({argument}" if curve == "pdf" else f"P({symbol} {_EVENTS[curve]} {argument}"
    joint = "" if phase is None else rf",\ J = {phase}"
    return f"${event}{joint}" + (rf" \mid {given})$" if given else ")$")


def _start(name: tuple[Any, ...], names: Sequence[str] | None) -> str:
    """The first level unless it is 0, and the first phase if it is one."""
    phase, level = (None if place is None else name[place] for place in _STARTS.get(name[0], (None, None)))
    parts = [f"X(0) = {number(level)}"] if level else []
    return r",\ ".join([*parts, f"J(0) = {phase_name(phase, names)}"] if isinstance(phase, int) else parts)


def of_distribution(name: tuple[Any, ...], curve: str, phase: int | None, names: Sequence[str] | None) -> Wording:
    """`name` is that of the measure's group, and `names` are those of the phases."""
    key = f"{name[0]}.{name[-1]}" if name[0] == "loss.episode" else name[0]
    own = _VARIABLES.get(key, _Variable(str(key).replace("_", " ").capitalize(), "Y", "value", "y"))
    symbols, titles = [own.symbol], [own.title]
    if name[1:2] == ("class",):
        symbols = [f"{own.symbol}_{{{name[2]}}}", f"{own.symbol}_k"]
        titles = [f"{own.title} of class {name[2]}", f"{own.title} by class"]
    elif key == "at_time":
        symbols, titles = [f"X({number(name[1])})", own.symbol], [f"Level at time ${number(name[1])}$", "Level in time"]
    elif key == "time_to_reach":
        symbols, titles = [f"T_{{{number(name[1])}}}", own.symbol], [f"Time to reach the level ${number(name[1])}$"]
    elif key == "exit_time":
        side = {(UP,): " at the top", (DOWN,): " at the bottom"}.get(name[4], "")
        titles = [f"Time of exit from $(-{number(name[1])}, {number(name[2])})${side}"]
    phases = [None] if phase is None else [phase_name(phase, names), "j"]
    choices = product(symbols, phases, (_start(name, names), ""))
    formulas = (_formula(curve, symbol, own.argument, joint, given) for symbol, joint, given in choices)
    axis = f"{own.axis} ${own.argument}$"
    return Wording((*titles, own.title), (axis,), (*formulas, _IN_WORDS.get(curve, "probability"), "probability"))


def number(value: Any) -> str:
    """In mathematics, without the dollars."""
    mantissa, _, exponent = f"{float(value):.6g}".replace("inf", r"\infty").partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}".removeprefix(r"1 \cdot ") if exponent else mantissa


def literal(text: str) -> str:
    """A user's name, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def phase_name(index: int, names: Sequence[str] | None) -> str:
    """In mathematics. A name with more than letters, digits and spaces gives way to the index."""
    name = "" if names is None else names[index].replace("_", " ")
    if not (name.isascii() and name.replace(" ", "").isalnum()):
        return str(index)
    return r"\mathrm{" + name.replace(" ", r"\ ") + "}"


def setting(name: str, value: Any) -> str:
    if name in _GREEK.split():
        return rf"$\{name} = {number(value)}$"
    is_letter = len(name) == 1 and name.isalpha()
    return f"${name} = {number(value)}$" if is_letter else f"{literal(name.replace('_', ' '))} = ${number(value)}$"
