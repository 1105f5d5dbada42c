"""What a picture says, in words and in matplotlib's mathematics."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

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
_EVENTS = {"cdf": r"\leq", "sf": ">", "pmf": "=", "atom": "="}
_IN_WORDS = {"sf": "tail probability", "pdf": "density"}

PATH = Wording(("Sample path",), ("time $t$",), ("level $X(t)$",))
IN_TIME = {
    "covariance": Wording(("Covariance of the level",), ("lag $t$",), (r"$\mathrm{Cov}(X(0), X(t))$",)),
    "correlation": Wording(("Correlation of the level",), ("lag $t$",), (r"$\mathrm{Corr}(X(0), X(t))$",)),
}


def shared(texts: Sequence[tuple[str, ...]]) -> str:
    return next((text for text in texts[0] if all(text in own for own in texts)), "") if texts else ""


def _formula(curve: str, symbol: str, argument: str, phase: str | None) -> str:
    if curve == "pdf":
        return f"$f_{{{symbol}}}({argument}" + ("" if phase is None else rf",\ {phase}") + ")$"
    return f"$P({symbol} {_EVENTS[curve]} {argument}" + ("" if phase is None else rf",\ \varphi = {phase}") + ")$"


def of_distribution(name: tuple[Any, ...], curve: str, phase: str | None = None) -> Wording:
    """`name` is that of the measure's group, and `phase` is written in mathematics."""
    key = f"{name[0]}.{name[-1]}" if name[0] == "loss.episode" else name[0]
    own = _VARIABLES.get(key, _Variable(str(key).replace("_", " ").capitalize(), "Y", "value", "y"))
    symbols, titles = [own.symbol], [own.title]
    if name[1:2] == ("class",):
        symbols = [f"{own.symbol}_{{{name[2]}}}", f"{own.symbol}_k"]
        titles = [f"{own.title} of class {name[2]}", f"{own.title} by class"]
    elif key == "at_time":
        symbols, titles = [f"X({number(name[1])})", own.symbol], [f"Level at time ${number(name[1])}$", "Level in time"]
    phases = [None] if phase is None else [phase, "j"]
    formulas = (_formula(curve, symbol, own.argument, joint) for symbol in symbols for joint in phases)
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
