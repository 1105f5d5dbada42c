"""What the catalogue says of one measure."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Flag, auto


class Trait(Flag):
    """What a model may have that rules a measure out."""

    NONE = 0
    CAPACITY = auto()
    NO_CAPACITY = auto()
    THRESHOLDS = auto()
    FEEDBACK = auto()
    JUMPS = auto()
    NO_JUMPS = auto()
    NOISE = auto()
    NO_INFLOW = auto()
    # An infinite buffer whose drift is not negative.
    UNSTABLE = auto()
    NO_POSITIVE_DRIFT = auto()
    NO_NEGATIVE_DRIFT = auto()
    THRESHOLDS_WITHOUT_TOP = auto()
    # With a capacity or thresholds.
    JUMPS_DOWN_IN_LAYERS = auto()
    OTHER_CHAIN_THAN_MM1 = auto()
    # Of one priority class, so no model settles it.
    HELD_UP = auto()
    # Every model has this one.
    ANY = auto()


@dataclass(frozen=True)
class Measure:
    """A measure, or a group of them. What rules out a group rules out its members."""

    spelling: str
    meaning: str
    members: tuple[Measure, ...] = ()
    # The models that do not offer it at all, and those for which it lacks proven bounds, or a closed form.
    not_for: Trait = Trait.NONE
    unproven: Trait = Trait.NONE
    no_formula: Trait = Trait.NONE
    # Every distribution has it, so the list names it once.
    is_common: bool = field(default=False, kw_only=True)

    @property
    def name(self) -> str:
        return re.split(r"[(\[]", self.spelling)[0]

    @property
    def parameters(self) -> list[str]:
        return re.findall(r"[(,] ?(\w+)", self.spelling)

    @property
    def short(self) -> str:
        """Without the arguments that may be left out."""
        return re.sub(r"(, )?\w+=\w+", "", self.spelling)


def restricted(members: Iterable[Measure], **traits: Mapping[str, Trait]) -> tuple[Measure, ...]:
    """Each keyword is a field, and maps names that are parted by spaces to their traits."""

    def own(member: Measure) -> Measure:
        for key, by_names in traits.items():
            for names, trait in by_names.items():
                member = replace(member, **{key: trait}) if member.name in names.split() else member  # type: ignore[arg-type]
        return member

    return tuple(map(own, members))


def walk(members: Iterable[Measure], prefix: str = "") -> Iterator[tuple[str, Measure]]:
    """Each measure and group after the path that leads to it, with all that its groups rule out."""
    for member in members:
        heirs = tuple(
            replace(
                inner,
                not_for=inner.not_for | member.not_for,
                unproven=inner.unproven | member.unproven,
                no_formula=inner.no_formula | member.no_formula,
            )
            for inner in member.members
        )
        yield prefix, replace(member, members=heirs)
        yield from walk(heirs, f"{prefix}{member.short}.")


def find(members: Iterable[Measure], name: str) -> Measure | None:
    return next((member for member in members if member.name == name), None)
