"""A queue that one last jump down brings to an end."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fluidsym.model.arrays import ZERO, Array, exact_entries, extended
from fluidsym.model.model import Model
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.model.thresholds import Step


def with_catastrophe(model: Model, rate: Exact, decay: Exact) -> Model:
    """It comes at this `rate` in time, and its size is exponential with the rate `decay`.

    `model` has no jumps but embedded ones. Two phases are added: the fall, and the rest that follows for good.
    """
    size, clock = model.size, np.ones(model.size) if model.clock is None else model.clock

    def padded(matrix: Array) -> Array:
        larger = np.full((size + 2, size + 2), ZERO, dtype=object)
        larger[:size, :size] = exact_entries(matrix)
        return larger

    def generator(among: Array) -> Array:
        jumps = padded(among)
        jumps[:size, size], jumps[size, size + 1] = exact_entries(clock) * rate, decay
        return jumps

    def switch(chances: Array) -> Array:
        larger = padded(chances)
        larger[size, size] = larger[size + 1, size + 1] = Fraction(1)
        return larger

    def regime(own: Regime) -> Regime:
        rates, signs = extended(own.rates, [-1, 0]), (*own.signs, -1, 0)
        timed, variances = extended(clock, [0, 1]), None if own.variances is None else extended(own.variances, [0, 0])
        return Regime(generator(own.jumps), rates, signs, [size + 1], clock=timed, variances=variances)

    def on_wall(given: Array | None, change: Callable[[Array], Array] = generator) -> Array | None:
        return None if given is None else change(given)

    return replace(
        model,
        **vars(regime(model)),
        at_empty=on_wall(model.at_empty),
        at_full=on_wall(model.at_full),
        on_empty=on_wall(model.on_empty, switch),
        on_full=on_wall(model.on_full, switch),
        given_thresholds=tuple(Step(own.level, regime(own.regime), on_wall(own.at)) for own in model.thresholds),
    )
