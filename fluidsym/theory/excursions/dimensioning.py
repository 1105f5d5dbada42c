"""The capacity at which the loss probability meets a target."""

from fractions import Fraction
from functools import cache, partial

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UnstableError, UnsupportedError
from fluidsym.model.rationals import Exact
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.excursions.loss import loss_probability
from fluidsym.theory.layers import layer_between
from fluidsym.theory.queue import Theory


def required_capacity(theory: Theory, probability: Exact) -> Scalar:
    """The layers are tried from below. Thresholds above a capacity play no part, and the loss may jump at one."""
    arithmetic, endless, model = theory.arithmetic, theory.buffer_up_to(None), theory.model
    target, last = arithmetic.number(probability), len(endless.layers) - 1

    @cache
    def loss(k: int, height: Exact) -> Scalar:
        """With a ceiling at this height in layer k."""
        layer = endless.layers[k]
        top = layer.bottom + height
        ceiling = theory.ceiling_at(top) if k == last else Boundary.between(top, layer.process, None, None)
        layers = [*endless.layers[:k], layer_between(layer.process, layer.bottom, top)]
        theory.require_stability(buffer := Buffer(layers, [*endless.boundaries[: k + 1], ceiling]))
        return loss_probability(theory.stationary_in(buffer))

    def is_enough(k: int, height: Exact, what: str) -> bool:
        return arithmetic.order(target, loss(k, height), what) != -1

    k = next(
        (k for k, layer in enumerate(endless.layers[:-1]) if is_enough(k, layer.width, "the loss at a threshold")),
        last,
    )
    layer, bottom = endless.layers[k], arithmetic.number(endless.layers[k].bottom)
    if k < last and not (model.at_full is None and model.on_full is None):
        raise UnsupportedError("this capacity may lie below a threshold, where at_full and on_full have no meaning")
    # Without any room, noise alone loses fluid at an infinite rate.
    if (k or not model.noisy) and is_enough(k, Fraction(0), "the loss without more room"):
        return bottom
    rate = layer.phases.flow.generator.outflow.largest()
    scale = theory.solvers.as_point(1 / rate if arithmetic.sign(rate) else 1)
    # With upward drift, or feedback that traps the queue at the top, some loss remains in any buffer.
    if k == last and (
        arithmetic.sign(layer.phases.drift) == 1 or model.at_full is not None or model.on_full is not None
    ):
        if arithmetic.order(target, floor := loss(k, scale / arithmetic.resolution), "the loss in a huge buffer") != 1:
            raise UnstableError(
                f"no capacity brings the loss probability below {arithmetic.describe(floor)}: "
                f"the drift is {arithmetic.describe(layer.phases.drift_in_time)}; lower the rates or raise the target"
            )
    end = None if layer.thickness is None else arithmetic.point(layer.thickness)
    return bottom + theory.solvers.where_falling(partial(loss, k), target, scale if end is None else end / 2, end)
