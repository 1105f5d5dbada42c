"""Drawing the trials of a model, and taking them down the routes."""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from random import Random

from flint import ctx

from search.arguments import Draw
from search.chains import Model
from search.families import FAMILIES, Family
from search.jumping import JUMPING
from search.layered import LAYERED
from search.measures import COSTLY, MEASURES, label_of, members_of, name_of, paths
from search.noisy import NOISY
from search.questions import Question, matches, weight_of
from search.readings import BITS, Declined
from search.routes import ROUTES
from search.served import SERVED
from search.trial import Record, Trial

# Each list takes its share of the models that those before it have left.
_SHARES = {
    "served": (SERVED, 0.12),
    "noise": (NOISY, 0.2),
    "jumps": (JUMPING, 0.2),
    "layered": (LAYERED, 0.4),
    "plain": (FAMILIES, 1.0),
}
ALL_FAMILIES = [family for families, _ in _SHARES.values() for family in families]


@dataclass(frozen=True)
class Search:
    """
    Args:
        measures, families: shell patterns of the names to keep. The models stay the same whatever they are.
        limit: the CPU seconds of one call.
    """

    seed: int = 0
    measures: tuple[str, ...] = ("*",)
    families: tuple[str, ...] = ("*",)
    limit: float | None = 2.0

    def _random(self, *purpose: object) -> Random:
        """A stream for each purpose, so that no draw depends on what ran, or ran out of time, before it."""
        return Random(repr((self.seed, *purpose)))

    def model(self, index: int) -> tuple[Family, Model]:
        random = self._random(index)
        families = next(own for name, (own, share) in _SHARES.items() if self._random(index, name).random() < share)
        (family,) = random.choices(families, [family.share for family in families])
        return family, family.draw(random)

    @cached_property
    def _kept(self) -> set[str]:
        return {name for name in MEASURES if matches(name, self.measures)}

    def trials(self, index: int) -> list[Trial]:
        """One question of the family's focus, one by weight, and the measure whose turn it is if the model has it."""
        family, model = self.model(index)
        offered = {
            label: path
            for path in paths(members_of(model), model)
            if (label := label_of(model, name_of(path))) in self._kept
        }
        if not offered or not matches(family.name, self.families):
            return []
        of_its_kind = list(paths(members_of(model)))
        everything, turn = list(offered.values()), label_of(model, name_of(of_its_kind[index % len(of_its_kind)]))
        focus = [path for path in everything if matches(name_of(path), family.focus)]
        trials, limit = [], 3 * self.limit if self.limit and family.is_slow else self.limit
        for number, choices in enumerate(
            [focus or everything, everything, [offered[turn]] if turn in offered else everything]
        ):
            random = self._random(index, number)
            (path,) = random.choices(choices, list(map(weight_of, choices)))
            question = Question.drawn(path, Draw(random, model, family.is_far and choices is focus))
            trials.append(Trial(model, question, random.randint(12, 15), index, limit))
        return trials[:1] if family.is_slow else trials

    def examine(self, index: int) -> Record:
        record, (family, _) = Record(), self.model(index)
        for number, trial in enumerate(self.trials(index)):
            is_costly = family.is_slow or trial.question.measure.weight <= 2 * COSTLY
            for name, (_, usual, costly) in ROUTES.items():
                random = self._random(index, number, name)
                if random.random() < (costly if is_costly else usual):
                    follow(trial, name, random)
            record.add(trial.record)
            record.counts["questions", trial.label] += 1
            if not trial.record.of("comparisons by route"):
                record.counts["unchecked", trial.label] += 1
        return record


def follow(trial: Trial, route: str, random: Random) -> None:
    """Take one route, and write what it shows into the trial's record."""
    started = time.process_time()
    with ctx.workprec(BITS), suppress(Declined):
        for first, second in ROUTES[route][0](trial, random):
            trial.compare(route, first, second)
    trial.record.counts["milliseconds", route] += round(1000 * (time.process_time() - started))


def total(records: Iterable[Record]) -> Record:
    whole = Record()
    for record in records:
        whole.add(record)
    return whole
