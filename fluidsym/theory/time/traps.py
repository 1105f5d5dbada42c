"""The density of the time to empty, in a buffer whose top all but traps the level."""

from __future__ import annotations

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.theory.buffer import Buffer, Place
from fluidsym.theory.paths import Paths
from fluidsym.theory.time.domain import AtPoint, Domain, Operand
from fluidsym.theory.time.inversion import TimeFunction
from fluidsym.theory.time.payoff import Payoff, Reward

# The share of the transform that comes back from the top, below which a line would lose too many digits.
_TRAPPING = exact(1) / 2**100


class ByWayOfTheTop:
    """After the early returns, this density is tiny beside its transform. So it is taken in three parts:

        (the density without a top) - (of that, the paths that pass the top's level) + (the paths that hit the top)

    The first two fade at the branch point, and the third is small itself. So each has a line of its own size.
    """

    def __init__(self, paths: Paths, without_top: TimeFunction) -> None:
        self._paths, self._buffer, self._without_top = paths, paths.buffer, without_top
        opened = without_top.buffer
        self._passing = TimeFunction(self._buffer, lambda domain: self._via_top(domain, opened), without_top.decay)
        self._hitting = TimeFunction(self._buffer, lambda domain: self._via_top(domain, self._buffer))

    def _via_top(self, domain: Domain[Operand], afterwards: Buffer) -> Operand:
        (layer,), (floor, ceiling) = self._buffer.layers, self._buffer.boundaries
        emptying = Payoff(domain, afterwards, Reward([1, 0][: len(afterwards.boundaries)]))
        later = emptying.at(Place(layer.end, 0, False))
        first = Payoff(domain, Buffer([layer], [floor, ceiling.absorbing()]), Reward([0, 0]), on_top=later)
        return domain.lift(self._paths.start) @ first.at(self._paths.place)

    def is_needed(self, t: Exact) -> bool:
        arithmetic = self._buffer.process.arithmetic
        if not (time := arithmetic.magnitude(arithmetic.number(t))):
            return False
        domain = AtPoint(self._buffer.process, arithmetic.number(1 / time))
        late, early = (own.formula(domain).item() for own in (self._hitting, self._without_top))
        return arithmetic.is_larger(early * arithmetic.number(_TRAPPING), late)

    def __call__(self, t: Exact) -> Scalar:
        whole = self._without_top(t) + self._hitting(t)
        return self._buffer.process.arithmetic.remainder(whole, self._passing(t))
