"""The stationary level as a jump sees it."""

from dataclasses import replace

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory


def _column(theory: Theory, rates: Array) -> Matrix:
    return theory.arithmetic.matrix(rates[:, None])


def _frequency(theory: Theory, kind: int) -> Scalar:
    starts = _column(theory, theory.embedding.starts(kind))
    frequency = theory.stationary.expectation([starts] * len(theory.processes))
    if theory.arithmetic.sign(frequency) == 0:
        raise ModelError(f"jumps[{kind}] never happens in the stationary queue")
    return frequency


def before_jump(theory: Theory, kind: int) -> Law:
    """E[r(phase); X in dx] / E r(phase), where r is the rate at which the jump starts."""
    starts = _column(theory, theory.embedding.starts(kind))
    return theory.stationary.weighted_law(starts / theory.made(_frequency, kind))


def after_jump(theory: Theory, kind: int) -> Law:
    """The same with the rates at which its stages end. A jump down that hits the floor, or starts on it, ends at 0."""
    queue, embedding, frequency = theory.stationary, theory.embedding, theory.made(_frequency, kind)
    law, phases = queue.weighted_law(_column(theory, embedding.ends(kind)) / frequency), theory.processes[0].phases
    if not (falling := set(embedding.stages(kind)) & set(phases.down)):
        return law
    hitting = queue.emptying @ phases.indicator(falling)[phases.down, :] * queue.scale
    return replace(law, at_zero=(hitting + queue.atoms[0] @ _column(theory, embedding.starts(kind))).item() / frequency)
