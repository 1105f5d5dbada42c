"""The first time that a noisy path touches a top, from where its strokes leave.

A stroke down that leaves at the bottom is the path's first touch of it, but the same is not true at the top. Let G be
the first touches of the top, by noisy phase. From one, the strokes go on as from just under the top, and leave upwards
in a noisy phase with the chances R. So from the start they leave that way with the chances G R, and in any other with

    (the path's chance of that before a touch) + G (the chance of that from the top)
"""

from typing import NamedTuple

from fluidsym.arithmetic.matrix import Matrix, above
from fluidsym.numerics.flow import Slab
from fluidsym.theory.phases import Phases


class Outcomes(NamedTuple):
    """By start: the state that leaves at the bottom, that at the top, and the chance of neither."""

    down: Matrix
    up: Matrix
    lost: Matrix


def until_touch(start: Outcomes, top: Outcomes, strokes: list[int]) -> tuple[Outcomes, Matrix]:
    """The outcomes if touching the top ends a path in the phases of these up `strokes`; and G.

    `top` holds the outcomes from just under the top, in those phases.
    """
    arithmetic, ups = start.up.arithmetic, start.up.shape[1]
    touches = start.up[:, strokes] @ top.up[:, strokes].inverse()
    others = [i for i in range(ups) if i not in strokes]
    down, up, lost = (
        arithmetic.difference(own, touches @ later)
        for own, later in ((start.down, top.down), (start.up[:, others], top.up[:, others]), (start.lost, top.lost))
    )
    return Outcomes(down, up.placed(others, ups) + touches.placed(strokes, ups), lost), touches


def until_noise_touches(start: Outcomes, top: Outcomes, phases: Phases) -> Outcomes:
    """In any noisy phase. Here `top` has a row for every down phase."""
    return until_touch(start, Outcomes(*(part[phases.strokes_down, :] for part in top)), phases.strokes_up)[0]


def slab_until_touch(slab: Slab, strokes_up: list[int], strokes_down: list[int]) -> tuple[Slab, Matrix]:
    """`until_touch`, for what enters a slab."""
    ups = slab.through_up.shape[0]
    whole = Outcomes(above(slab.back_down, slab.through_down), above(slab.through_up, slab.back_up), slab.lost)
    top = Outcomes(*(part[[ups + j for j in strokes_down], :] for part in whole))
    (down, up, lost), touches = until_touch(whole, top, strokes_up)
    return Slab(up[:ups, :], down[:ups, :], up[ups:, :], down[ups:, :], lost), touches
