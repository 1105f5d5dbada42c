"""Idle periods, busy periods and the cycles that they form (LN section 7, EM section 3), and other passage times."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, UnstableError, UnsupportedError
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.theory.buffer import Buffer, Place
from fluidsym.theory.excursions.escape import require_room
from fluidsym.theory.laws import Law, MixedLaw, phase_type
from fluidsym.theory.paths import Paths
from fluidsym.theory.queue import RETURNS_AT_ONCE, Start, Theory
from fluidsym.theory.stationary import Stationary
from fluidsym.theory.time.domain import Domain, Operand
from fluidsym.theory.time.first_passage import PassageTime


def _recurrent_queue(theory: Theory) -> Stationary:
    buffer = theory.buffer
    if buffer.top is None and not buffer.freezes and theory.arithmetic.sign(theory.phases.drift) == 0:
        return theory.recurrence
    try:
        return theory.stationary
    except UnstableError as error:
        raise UnstableError(f"{error}, or give the starting phase") from None


def starting_law(theory: Theory, start: Start, of_busy_period: bool) -> Matrix:
    """A row over all phases: `start`, or else the law that starts a stationary busy or idle period."""
    if start is not None:
        return theory.start_row(start)
    theory.without_noise("the start of a stationary period", f"{RETURNS_AT_ONCE}; give a phase, or a positive level")
    floor = theory.buffer.floor
    only = theory.phases.spread(floor.rising).T if of_busy_period else floor.from_above
    if only.shape[0] == 1:
        return only
    queue = _recurrent_queue(theory)
    flux = queue.busy_starts if of_busy_period else queue.idle_starts
    if not flux.support():
        raise ModelError("the stationary queue never leaves its boundary at 0, or never comes back; give a phase")
    return flux / flux.total()


def _at_once(theory: Theory) -> Law:
    return MixedLaw(theory.arithmetic, theory.arithmetic.number(1), None, lambda: theory.arithmetic.infinity)


class TimeToEmpty(PassageTime):
    """`first` is the start in all phases, and `theory` is cut down to those that can occur."""

    def __init__(self, theory: Theory, start: Matrix, level: Exact) -> None:
        self.first = start
        self.theory, start = theory.seen_from(start, through_floor=False)
        buffer = self.theory.buffer.with_absorbing_floor()
        super().__init__(Paths(buffer, buffer.place(level), start))


def busy_period(theory: Theory, start: Start, level: Exact) -> Law:
    row = theory.start_row(start) if theory.model.noisy and level != 0 else starting_law(theory, start, True)
    if level != 0:
        row = theory.landed(row).placed(range(theory.embedding.size), theory.model.size)
    return time_to_empty(theory, row, level)


def time_to_empty(theory: Theory, row: Matrix, level: Exact, kind: type[TimeToEmpty] = TimeToEmpty) -> Law:
    if level == 0 and not set(row.support()) & set(theory.buffer.floor.absorbing().rising):
        return _at_once(theory)
    return kind(theory, row, level)


def time_to_reach(theory: Theory, target: Exact, level: Exact, start: Start) -> Law:
    """A busy period of the part of the buffer under the target, upside down."""
    if sign(target - level) == 0:
        return _at_once(theory)
    own, row = theory.seen_from(theory.start_row(start))
    buffer = own.buffer.below(target).mirrored().with_absorbing_floor()
    return PassageTime(Paths(buffer, buffer.place(exact(target - level)), row))


def exit_time(theory: Theory, below: Exact, above: Exact, start: Start, ends: tuple[int, ...]) -> Law:
    """Even at an end of the interval, a phase of rate zero has not left it yet."""
    theory.only_process("the exit from an interval", allows_noise=True)
    own, row = theory.seen_from(theory.start_row(start))
    buffer = Buffer.interval(own.processes[0], exact(below + above))
    place, phases = Place(below, 0, False), own.phases
    if phases.noisy:
        require_room(below, above)
        for index, distance, leaving in ((0, below, phases.down), (1, above, phases.up)):
            place = Place(below, index, True) if distance == 0 and set(row.support()) <= set(leaving) else place
    return PassageTime(Paths(buffer, place, row), ends)


def _idle_start(theory: Theory, start: Start) -> Matrix:
    row, floor = starting_law(theory, start, False), theory.buffer.floor
    if start is not None and set(row.support()) & set(floor.rising):
        raise ModelError("an idle period cannot start in an up phase; give a phase whose rate is not positive")
    floor.stay(row.support(), "an idle period")
    return row


def idle_period(theory: Theory, start: Start) -> Law:
    """Phase-type, on the phases that rest at level 0 (LN 33). It is 0 where `on_empty` switches to an up phase."""
    row, floor = _idle_start(theory, start), theory.buffer.floor
    return phase_type(theory.solvers, row[:, floor.rising].total(), row[:, floor.resting], floor.waiting)


class Cycle(PassageTime):
    """An idle period and the busy period after it: H(s) = Phi(s) Psi(s) of LN section 7."""

    def __init__(self, theory: Theory, start: Start) -> None:
        theory.without_noise("a cycle", RETURNS_AT_ONCE)
        own, self._idle_start = theory.seen_from(_idle_start(theory, start))
        self._floor, buffer = own.buffer.floor, own.buffer.with_absorbing_floor()
        self._resting = self._floor.stay(self._idle_start.support(), "an idle period")
        self._waiting = self._floor.generator.restricted(self._resting)
        super().__init__(
            Paths(
                buffer,
                buffer.place(Fraction(0)),
                self._idle_start @ self._rise @ own.phases.spread(self._floor.rising).T,
            )
        )

    @cached_property
    def _rise(self) -> Matrix:
        return self._floor.release(self._resting)

    def _idle(self, domain: Domain[Operand]) -> tuple[Operand, Operand]:
        """The transforms of still being idle, and of the start of the busy period."""
        rising, lift = self._floor.rising, domain.lift
        waiting = lift(self._idle_start[:, self._resting]) @ domain.resolvent(self._waiting)
        rise = lift(self._idle_start[:, rising]) + waiting @ lift(self._floor.generator.jumps[self._resting, rising])
        return waiting @ domain.ones(len(self._resting)), rise

    def transform(self, domain: Domain[Operand]) -> Operand:
        return self._idle(domain)[1] @ self._payoff(domain)[self._floor.rising, :]

    def survival_transform(self, domain: Domain[Operand]) -> Operand:
        if not self._is_plain:
            return super().survival_transform(domain)
        still_idle, rise = self._idle(domain)
        return still_idle + rise @ domain.outlasting

    def _until(self, t: Exact) -> PassageTime:
        return self

    def _density_at(self, t: Exact) -> Scalar:
        return self.density(t)

    def _known_decay(self) -> tuple[Scalar, Scalar]:
        decay, tilt = super()._known_decay()
        if not self._resting:
            return decay, tilt
        idle = self._process.solvers.slowest_decay(self._waiting)
        return idle if self.arithmetic.sign(idle - decay) == -1 else decay, tilt

    def ppf(self, p: Exact) -> Scalar:
        return self.arithmetic.infinity if p == 1 and self._resting else super().ppf(p)

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        if sign(ExactComplex.of(s).real) == -1 and not self.buffer.is_half_line:
            raise UnsupportedError("for a cycle, Re s < 0 is offered in an infinite buffer without thresholds")
        return super().lst(s)
