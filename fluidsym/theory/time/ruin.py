"""The first passage to 0 or below, as an insurer sees it."""

from __future__ import annotations

from dataclasses import replace

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UnstableError, UnsupportedError
from fluidsym.model.graph import reachable
from fluidsym.model.rationals import Exact
from fluidsym.theory.laws import Law, phase_type
from fluidsym.theory.queue import Start, Theory
from fluidsym.theory.time.domain import AtPoint, Domain, Operand
from fluidsym.theory.time.local import NearZero
from fluidsym.theory.time.payoff import Payoff, Reward
from fluidsym.theory.time.periods import TimeToEmpty, time_to_empty


def ruin_time(theory: Theory, start: Start, level: Exact) -> Law:
    return time_to_empty(theory, theory.start_row(start), level)


def deficit(theory: Theory, start: Start, level: Exact) -> Law:
    """What is left of the jump that hits the floor: phase-type, from the stage that it is in. It is joint with ruin."""
    if not isinstance(time := theory.made(ruin_time, start, level), TimeToEmpty):
        return time
    phases = time.buffer.process.phases
    arrivals, stages = time.at_floor.placed(phases.down, phases.size), phases.jump_stages(-1)
    creeping = arrivals[:, phases.generator.others(stages)].total() + time.at_once
    law = phase_type(theory.solvers, creeping, arrivals[:, stages], phases.generator.restricted(stages))
    return replace(law, elsewhere=time.never)


def adjustment_coefficient(theory: Theory, start: Start) -> Scalar:
    """R in P(ruin from u) ~ exp(-R u): the slowest decay of U in the highest layer, among the phases that occur."""
    own, row = theory.seen_from(theory.start_row(start), through_floor=False)
    process, arithmetic = own.processes[-1], theory.arithmetic
    phases = own.long_run("an adjustment coefficient")
    if arithmetic.sign(phases.drift) in (0, -1) and not process.regime.freezes:
        raise UnstableError(
            "an adjustment coefficient needs a positive drift, the net profit condition, but the drift is "
            f"{arithmetic.describe(phases.drift_in_time)}"
        )
    ahead = reachable(phases.generator.jumps.pattern(), row.support())
    if not (falling := [j for j, phase in enumerate(phases.down) if phase in ahead]):
        return arithmetic.infinity
    return theory.solvers.slowest_decay(process.passage.U.restricted(falling))


def dividends(theory: Theory, start: Start, level: Exact, discount: Exact) -> Scalar:
    """E of the integral of exp(-discount t) dL(t) until ruin, where L is what has flowed over the top."""
    time, arithmetic = theory.made(ruin_time, start, level), theory.arithmetic
    if not isinstance(time, TimeToEmpty) or len(time.buffer.layers) < len(time.theory.buffer.layers):
        return arithmetic.number(0)
    buffer, highest = time.buffer, time.buffer.layers[-1].phases
    if not time.paths.seen[len(buffer.layers), True] & set(highest.up):
        return arithmetic.number(0)
    reward = Reward([*[0] * len(buffer.layers), highest.rates], pays_overflow=True)

    def value(domain: Domain[Operand]) -> Operand:
        return domain.lift(time.start) @ Payoff(domain, buffer, reward).at(time.paths.place)

    if discount != 0:
        return value(AtPoint(buffer.process, arithmetic.number(discount))).item()
    if not time.is_certain:
        raise UnsupportedError("ruin may never come, so the dividends need a positive discount")
    return value(buffer.process.made(NearZero, 0)).coefficient(0).item()
