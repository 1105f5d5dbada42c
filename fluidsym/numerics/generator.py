"""Generators held as jump rates and exit rates, and elimination on them without subtraction.

The diagonal is never stored: each pivot is rebuilt as a sum of rates, as in the algorithm of
Grassmann, Taksar and Heyman (GTH). Every entry of a result is then accurate, however small.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce

from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Matrix, Scalar, beside, block
from fluidsym.model.graph import closed_classes

_MIXING_BITS = 16
_LARGEST_FLOAT_INVERSE = 128


class Generator:
    """G with the off-diagonal entries of `jumps`, and G 1 = -`exit`."""

    def __init__(self, jumps: Matrix, exit: Matrix | None = None) -> None:
        self.arithmetic = jumps.arithmetic
        self.size = jumps.shape[0]
        nothing = self.arithmetic.zeros(self.size)
        self.jumps = jumps.with_diagonal(nothing)
        self.exit = nothing if exit is None else exit

    @cached_property
    def outflow(self) -> Matrix:
        """The total rate out of each state."""
        return self.jumps.row_sums() + self.exit

    @cached_property
    def matrix(self) -> Matrix:
        return self.jumps.with_diagonal(-self.outflow)

    @property
    def brisk_rate(self) -> Scalar:
        """Some positive rate on the scale of its own, which takes no comparison to find."""
        return self.outflow.total() if self.outflow.support() else self.arithmetic.number(1)

    def others(self, states: Sequence[int]) -> list[int]:
        return sorted(set(range(self.size)) - set(states))

    def discounted(self, s: Scalar, clock: Matrix | None = None) -> Generator:
        """G - s diag(clock), or G - s I."""
        rates = self.arithmetic.ones(self.size) if clock is None else clock
        return Generator(self.jumps, self.arithmetic.difference(self.exit, rates * -s))

    def restricted(self, states: Sequence[int]) -> Generator:
        """The chain stopped when it leaves `states`."""
        if list(states) == list(range(self.size)):
            return self
        leaving = self.jumps[states, self.others(states)].row_sums()
        return Generator(self.jumps[states, states], self.exit[states, :] + leaving)

    def censored(self, states: Sequence[int]) -> Generator:
        """The chain seen only while it is in `states`: G_ss + G_sh (-G_hh)^-1 G_hs."""
        if list(states) == list(range(self.size)):
            return self
        hidden = self.others(states)
        jumps, exit = self.jumps[states, states], self.exit[states, :]
        if hidden:
            detour = self.jumps[states, hidden] @ self.restricted(hidden).sojourn
            jumps, exit = jumps + detour @ self.jumps[hidden, states], exit + detour @ self.exit[hidden, :]
        return Generator(jumps, exit)

    @cached_property
    def sojourn(self) -> Matrix:
        """(-G)^-1: the mean time in each state before the exit."""
        # In float64, the products of halves are also faster than LAPACK's inverse of a large matrix.
        if not (self.arithmetic.underflow and self.size > _LARGEST_FLOAT_INVERSE) and self._pivots_are_safe():
            return (-self.matrix).inverse()
        head, tail = range(self.size // 2), range(self.size // 2, self.size)
        in_head = self.restricted(head).sojourn
        to_tail = in_head @ self.jumps[head, tail]
        back = self.jumps[tail, head] @ in_head
        in_tail = Generator(
            self.jumps[tail, tail] + self.jumps[tail, head] @ to_tail,
            self.exit[tail, :] + back @ self.exit[head, :],
        ).sojourn
        tail_to_head = in_tail @ back
        return block([[in_head + to_tail @ tail_to_head, to_tail @ in_tail], [tail_to_head, in_tail]])

    def _pivots_are_safe(self) -> bool:
        """Whether plain elimination, which is faster, loses only a few bits."""
        arithmetic = self.arithmetic
        if self.size <= 1 or not isinstance(arithmetic, Floating):
            return True
        return self.outflow.is_within(2**arithmetic.spare_bits, self.exit)

    def stationary(self, recurrent: Sequence[int] | None = None) -> Matrix:
        """The row p with p G = 0 and p 1 = 1, for a chain with one closed class and no exit."""
        if recurrent is None:
            recurrent = closed_classes(self.jumps.pattern())[0]
        order = list(recurrent)
        if (weights := self.restricted(order)._well_mixed()) is None:
            order = self._likeliest_last(order)
            weights = Generator(self.jumps[order, order])._relative_to_last()
        return (weights / weights.total()).placed(order, self.size)

    def deviation(self, law: Matrix, source: Matrix) -> Matrix:
        """A column v with G v + source = 0, where `source` has mean zero under the stationary `law`."""
        weights = law.entries()
        anchor = reduce(lambda i, j: j if self.arithmetic.is_larger(weights[j], weights[i]) else i, law.support())
        others = self.others([anchor])
        return (self.restricted(others).sojourn @ source[others, :]).T.placed(others, self.size).T

    def _well_mixed(self) -> Matrix | None:
        """The weights by one plain elimination, if the last state is so easy to reach that it loses little."""
        arithmetic, last = self.arithmetic, self.size - 1
        if not isinstance(arithmetic, Floating) or last < 2:
            return None
        outflow = self.outflow[:last, :]
        if not outflow.is_within(2**_MIXING_BITS, self.jumps[:last, last:]):
            return None
        # Both sides are negated, which spares a pass over the matrix.
        from_last, rest = -self.jumps[last:, :last].T, self.matrix[:last, :last].T
        weights = rest.solve(from_last)
        if arithmetic.spare_bits < _MIXING_BITS:
            # The relative error of a weight is that of the rates, times a mean number of jumps: those of the reversed
            # chain until the last state. They are few if each one may well lead there.
            visits, most = weights.times(outflow), 2**arithmetic.spare_bits * self.size
            if not (visits.is_within(most, from_last) or rest.solve(visits).is_within(most, weights)):
                return None
        return beside(weights.T, arithmetic.ones(1))

    def _likeliest_last(self, states: list[int]) -> list[int]:
        """Measured against the likeliest state, probabilities may underflow but cannot overflow."""
        arithmetic = self.arithmetic
        if not isinstance(arithmetic, Floating) or not arithmetic.underflow or len(states) < 16:
            return states
        chain = self.restricted(states)
        discounted = (-chain.matrix).shifted(chain.outflow.largest() * arithmetic.tolerance(0.75))
        likeliest = states[int(discounted.T.solve(arithmetic.ones(len(states))).array.argmax())]
        return [state for state in states if state != likeliest] + [likeliest]

    def _relative_to_last(self) -> Matrix:
        if self.size == 1:
            return self.arithmetic.ones(1)
        split = self.size // 2 if isinstance(self.arithmetic, Floating) else self.size - 1
        head, tail = range(split), range(split, self.size)
        if split == self.size - 1:
            flow_in = self.jumps[tail, head]
            return beside((-self.restricted(head).matrix).T.solve(flow_in.T).T, self.arithmetic.ones(1))
        back = self.jumps[tail, head] @ self.restricted(head).sojourn
        weights = Generator(self.jumps[tail, tail] + back @ self.jumps[head, tail])._relative_to_last()
        return beside(weights @ back, weights)
