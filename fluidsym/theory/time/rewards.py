"""A reward that grows at a rate for each phase until the buffer is empty: a busy period in another time."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.graph import reachable
from fluidsym.model.numbers import SIZE, exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.model.weights import Weighting
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.laws import Law
from fluidsym.theory.paths import Paths, States, _spread
from fluidsym.theory.process import Process
from fluidsym.theory.queue import Start, Theory
from fluidsym.theory.time.atoms import atoms_up_to
from fluidsym.theory.time.periods import TimeToEmpty, busy_period, time_to_empty


class _RewardedPaths(Paths):
    """Their time is the reward, which any phase may fail to earn."""

    def _timed(self, phases: list[int]) -> set[int]:
        return set(phases).difference(self.buffer.process.phases.instant)

    def _reaching(self, goals: States) -> States:
        return _spread(((target, source, pattern.T) for source, target, pattern in self._edges()), goals)

    @cached_property
    def _earning(self) -> States:
        layers, walls = enumerate(self.buffer.layers), enumerate(self.buffer.boundaries)
        inside = {(k, False): self._timed(own.phases.moving + own.phases.still) for k, own in layers}
        return inside | {(k, True): self._timed(own.resting) for k, own in walls if not own.absorbs}

    @cached_property
    def hopeful(self) -> States:
        """The states that are seen, and from which there is still something to earn."""
        reaching = self._reaching(self._earning)
        return defaultdict(set, {site: phases & reaching[site] for site, phases in self.seen.items()})

    @property
    def can_stall(self) -> bool:
        """Whether a path from any state can stay off the floor for good, at a bounded level, and earn nothing."""
        buffer, size = self.buffer, self.start.shape[1]
        goals = {(k, True): set(own.resting) for k, own in enumerate(buffer.boundaries) if own.absorbs} | self._earning
        if buffer.top is None:
            goals[len(buffer.layers) - 1, False] = goals[len(buffer.layers) - 1, False] | set(
                buffer.layers[-1].phases.up
            )
        reaching = self._reaching(goals)
        return any(len(reaching[k, False]) < size for k in range(len(buffer.layers))) or any(
            len(reaching[k, True]) < size for k in range(len(buffer.boundaries))
        )

    @property
    def earn_at_rest(self) -> bool:
        layers = enumerate(self.buffer.layers)
        return any(self.seen[site] & own for site, own in self._earning.items() if site[1]) or any(
            self.seen[k, False] & self._timed(own.phases.still) for k, own in layers
        )

    @property
    def can_linger(self) -> bool:
        """Whether they are known to be able to earn without bound."""
        for k, layer in enumerate(self.buffer.layers):
            up, down = set(layer.phases.up), set(layer.phases.down)
            if any(self._timed(own) and up & set(own) and down & set(own) for own in self._classes(k)):
                return True
            climbing = self.seen[k, False] & up if layer.top is None else ()
            if self._timed(reachable(layer.phases.generator.jumps.pattern(), climbing)):
                return True
        return self.earn_at_rest


class Accumulated(TimeToEmpty):
    """The busy period of a queue whose phases of weight zero take no time. It is infinite if the period never ends."""

    paths: _RewardedPaths

    def __init__(self, theory: Theory, start: Matrix, level: Exact) -> None:
        super().__init__(theory, start, level)
        self.paths = _RewardedPaths(self.paths.buffer, self.paths.place, self.paths.start)
        if self.paths.can_stall or not _has_separate_solutions(self.buffer):
            raise UnsupportedError(
                "the reward is not offered where the level can keep off 0 for good in phases of weight zero, at rest, "
                "between two boundaries or at zero drift; give one of those phases a weight"
            )

    @cached_property
    def _longest(self) -> Exact | None:
        """The most that a path earns, if it only earns on its way down."""
        paths = self.paths
        if not any(paths.hopeful.values()):
            return Fraction(0)
        rises = any(paths.hopeful[k, False].intersection(own.phases.up) for k, own in enumerate(self.buffer.layers))
        return None if rises or paths.earn_at_rest else paths.travel_time(-1, max)

    @cached_property
    def atoms(self) -> list[Exact]:
        """A path may also reach a boundary in no time, and earn on a straight run from there."""
        straight, buffer = super().atoms, self.buffer
        if buffer.is_half_line or self._is_noisy or not self._process.phases.instant:
            return straight
        paces = (pace for own in buffer.layers for pace in own.process.regime.paces(own.phases.moving))
        crossing = exact(buffer.boundaries[-1].level * max(paces, key=SIZE, default=0))
        return list(atoms_up_to(self.density, max([crossing, *straight], key=SIZE)))

    def var(self) -> Scalar:
        is_fixed = self.is_certain and self._longest is not None and self._longest == self.paths.travel_time(-1, min)
        return self.arithmetic.number(0) if is_fixed else Law.var(self)

    def moment(self, order: int) -> Scalar:
        return self.arithmetic.number(0) if order and self.is_certain and self._longest == 0 else super().moment(order)


def _has_separate_solutions(buffer: Buffer) -> bool:
    """A closed class that takes no time puts the eigenvalue 0 into K(s) or U(s). It must not be in both."""
    for layer in buffer.layers:
        drifts = {layer.process.arithmetic.sign(own.phases.drift) for _, own in layer.process.timeless_classes}
        if 0 in drifts or len(drifts) > 1:
            return False
    return True


def weighted_returns(process: Process, weights: tuple[Exact, ...]) -> Process:
    """A process whose Psi(s) discounts the reward. A level that has stopped for good never returns, at any weight."""
    frozen = process.regime.frozen
    return process.weighted(tuple(exact(1) if phase in frozen else own for phase, own in enumerate(weights)))


def accumulated(theory: Theory, start: Start, level: Exact, weights: tuple[Exact, ...]) -> Law:
    """The integral of weights[phase] over the busy period. Jumps take no time, and earn nothing."""
    period, model = theory.made(busy_period, start, level), theory.model
    if not isinstance(period, TimeToEmpty):
        return period
    if any(sign(weight) == 0 for weight in weights):
        theory.without_noise("a reward with weights that are zero")
    earning = [*weights, *[Fraction(0)] * (model.size - len(weights))]
    falling = {phase for regime in model.regimes for phase in regime.going(-1)}
    spent = []
    for phase in (i for i, weight in enumerate(earning) if sign(weight) == 0):
        ahead = model.visited_from([phase], through_floor=False)
        if period.is_certain and all(sign(earning[i]) == 0 for i in ahead):
            spent.append(phase)
        elif phase < len(weights) and not falling.intersection(ahead):
            # The period never ends, whatever this phase earns.
            earning[phase] = exact(1)
    weighted = theory.variant(Weighting(tuple(earning), tuple(spent)))
    return time_to_empty(weighted, period.first, level, Accumulated)
