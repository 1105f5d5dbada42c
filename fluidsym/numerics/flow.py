"""A chain that moves a level up or down at unit speed, and what a slab of levels does to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar, above, beside, block
from fluidsym.numerics.generator import Generator


class Flow:
    """The generator Q = |C|^-1 T per unit of level. Its first `ups` states move up, the others down."""

    def __init__(self, generator: Generator, ups: int) -> None:
        self.generator = generator
        self.arithmetic = generator.arithmetic
        self.up = range(ups)
        self.down = range(ups, generator.size)

    @cached_property
    def up_up(self) -> Matrix:
        return self.generator.matrix[self.up, self.up]

    @cached_property
    def up_down(self) -> Matrix:
        return self.generator.jumps[self.up, self.down]

    @cached_property
    def down_up(self) -> Matrix:
        return self.generator.jumps[self.down, self.up]

    @cached_property
    def down_down(self) -> Matrix:
        return self.generator.matrix[self.down, self.down]

    @cached_property
    def gradient(self) -> Matrix:
        """M in f'(x) = f(x) M, which the row f(x) of fluxes across level x obeys."""
        return beside(self.generator.matrix[:, self.up], -self.generator.matrix[:, self.down])

    def mirrored(self) -> Flow:
        """The flow with up and down exchanged."""
        order = [*self.down, *self.up]
        return Flow(self.generator.censored(order), len(self.down))

    def K(self, psi: Matrix) -> Matrix:
        """Q++ + Psi Q-+ (LN 20)."""
        return self.up_up + psi @ self.down_up

    def U(self, psi: Matrix) -> Matrix:
        """Q-- + Q-+ Psi (LN 13)."""
        return self.down_down + self.down_up @ psi

    def residual(self, psi: Matrix) -> Matrix:
        """Q+- + Q++ Psi + Psi Q-- + Psi Q-+ Psi, which is zero at a solution (LN 14)."""
        return self.up_down + self.up_up @ psi + psi @ self.U(psi)


class Balance:
    """The stationary `flux` = pi |C|, so that flux Q = 0, and the `drift` = flux+ 1 - flux- 1.

    `direction` is the sign of the drift. Psi may need no more, so the other two are found when asked for.
    """

    def __init__(self, direction: int | None, find: Callable[[], tuple[Matrix, Scalar]]) -> None:
        self.direction, self._find = direction, find

    @cached_property
    def _found(self) -> tuple[Matrix, Scalar]:
        return self._find()

    @property
    def flux(self) -> Matrix:
        return self._found[0]

    @property
    def drift(self) -> Scalar:
        return self._found[1]


@dataclass(frozen=True)
class Slab:
    """Where the chain leaves a slab that it enters going up at the bottom, or going down at the top.

        through_up  back_down         Lambda  Psi
        back_up     through_down  =   Psi^    Lambda^

    in SL's notation. With `lost`, the chance by state of entry that it never leaves, each row sums to 1. The states
    at the top need not be those at the bottom.
    """

    through_up: Matrix
    back_down: Matrix
    back_up: Matrix
    through_down: Matrix
    lost: Matrix

    @staticmethod
    def from_transfer(flow: Flow, transfer: Matrix) -> Slab:
        """From exp(M h), which takes the fluxes at the bottom to those at the top. Nothing is `lost`.

        This cancels digits as h grows, so rounded arithmetics use it for thin slabs only.
        """
        up, down = flow.up, flow.down
        through_down = transfer[down, down].inverse()
        back_down = -(transfer[up, down] @ through_down)
        return Slab(
            through_up=transfer[up, up] + back_down @ transfer[down, up],
            back_down=back_down,
            back_up=through_down @ transfer[down, up],
            through_down=through_down,
            lost=flow.arithmetic.zeros(flow.generator.size),
        )

    @property
    def lost_going_up(self) -> Matrix:
        return self.lost[: self.through_up.shape[0], :]

    @property
    def lost_going_down(self) -> Matrix:
        return self.lost[self.through_up.shape[0] :, :]

    @cached_property
    def at_bottom(self) -> Matrix:
        """Takes the fluxes that enter to all fluxes across the bottom."""
        arithmetic = self.lost.arithmetic
        ups, downs = self.back_down.shape
        return block([[arithmetic.identity(ups), self.back_down], [arithmetic.zeros(downs, ups), self.through_down]])

    @cached_property
    def at_top(self) -> Matrix:
        """Takes the fluxes that enter to all fluxes across the top."""
        arithmetic = self.lost.arithmetic
        ups, downs = self.back_down.shape
        return block([[self.through_up, arithmetic.zeros(ups, downs)], [self.back_up, arithmetic.identity(downs)]])

    def normalised(self) -> Slab:
        """With rows that sum to one again. Otherwise each doubling would double their rounding error."""
        rising = self.through_up.row_sums() + self.back_down.row_sums() + self.lost_going_up
        falling = self.back_up.row_sums() + self.through_down.row_sums() + self.lost_going_down
        return Slab(
            self.through_up.over(rising),
            self.back_down.over(rising),
            self.back_up.over(falling),
            self.through_down.over(falling),
            self.lost.over(above(rising, falling)),
        )


class Stack:
    """Two slabs, one on the other, as a single slab.

    A path crosses the level between them upwards N = (I - Psi_upper Psi^_lower)^-1 times on average, so

        Lambda = Lambda_lower N Lambda_upper
        Psi    = Psi_lower + Lambda_lower N Psi_upper Lambda^_lower

    N is `crossings`. It is found from the chances of leaving, so nothing is subtracted. `rising` and `falling` take
    what enters the pair to the fluxes between the two.
    """

    def __init__(self, lower: Slab, upper: Slab) -> None:
        self._lower, self._upper = lower, upper
        self._ups = lower.through_up.shape[0]
        leaves_below = lower.through_down.row_sums() + lower.lost_going_down
        leaves = upper.through_up.row_sums() + upper.lost_going_up + upper.back_down @ leaves_below
        self.crossings = Generator(upper.back_down @ lower.back_up, leaves).sojourn
        self.rising = above(lower.through_up, upper.through_down @ lower.back_up) @ self.crossings
        first_fall = above(lower.lost.arithmetic.zeros(self._ups, upper.back_down.shape[1]), upper.through_down)
        self.falling = first_fall + self.rising @ upper.back_down

    @cached_property
    def slab(self) -> Slab:
        """The pair as one slab."""
        lower, upper, ups = self._lower, self._upper, self._ups
        out_at_top = self.rising @ upper.through_up
        out_at_bottom = self.falling @ lower.through_down
        lost_at_once = above(lower.lost_going_up, upper.lost_going_down)
        return Slab(
            through_up=out_at_top[:ups, :],
            back_down=lower.back_down + out_at_bottom[:ups, :],
            back_up=upper.back_up + out_at_top[ups:, :],
            through_down=out_at_bottom[ups:, :],
            lost=lost_at_once + self.rising @ upper.lost_going_up + self.falling @ lower.lost_going_down,
        ).normalised()

    def outcomes(self) -> tuple[Matrix, Matrix, Matrix]:
        """From each state on the level between the slabs: the state that leaves at the bottom, that at the top, and
        the chance of neither.
        """
        lower, upper, arithmetic = self._lower, self._upper, self._lower.lost.arithmetic
        ups, downs = upper.back_down.shape
        rising = above(self.crossings, lower.back_up @ self.crossings)
        falling = above(arithmetic.zeros(ups, downs), arithmetic.identity(downs)) + rising @ upper.back_down
        lost = rising @ upper.lost_going_up + falling @ lower.lost_going_down
        return falling @ lower.through_down, rising @ upper.through_up, lost

    def split(self, entering: Matrix) -> tuple[Matrix, Matrix]:
        """From the row that enters the pair, those that enter its lower and its upper slab."""
        from_below, from_above = entering[:, : self._ups], entering[:, self._ups :]
        return beside(from_below, entering @ self.falling), beside(entering @ self.rising, from_above)

    def gathered(self, lower: Matrix, upper: Matrix) -> Matrix:
        """What is earned in the pair by state of entry, from what is earned in each pass through either slab."""
        ups, middle = self._ups, self.rising.shape[1]
        first = above(lower[:ups, :], upper[middle:, :])
        return first + self.falling @ lower[ups:, :] + self.rising @ upper[:middle, :]
