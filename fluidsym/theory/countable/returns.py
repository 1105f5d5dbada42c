"""Psi of a sparse flow, by Newton's method.

Given the generator U, Psi solves the sparse Sylvester equation Q++ Psi + Psi U = -Q+-, and its rows sum to one. Given
Psi, U = Q-- + Q-+ Psi. At a negative drift these two have one positive solution. Few states drain, and fewer of them
jump to a filling state, so Newton's method has only a few rates of U to find.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import reduce
from itertools import product
from operator import add, mul

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.matrix import Matrix, above, beside
from fluidsym.errors import PrecisionError, UndecidedError
from fluidsym.numerics.flow import Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.sparse import SparseGenerator
from fluidsym.numerics.sparse_sylvester import SparseSylvester
from fluidsym.progress import steps
from fluidsym.theory.countable.flow import SparseFlow

_TINY = 1e-290
_MOST_STEPS = 200
_STEPS_PER_DERIVATIVE = 5
# A derivative is kept while it is right to this many bits, after its condition number has taken its share.
_TRUSTED_BITS = 12
_NOISE_BITS = 12
_UPS_AT_START = 64
# From this many draining states on, matrices are quicker than their entries one by one.
_FEWEST_FOR_BLOCKS = 6


def sparse_psi(flow: SparseFlow) -> Matrix:
    """It stops on the size of Newton's step, in each rate of U: a small residual alone would prove nothing."""
    arithmetic = flow.arithmetic
    if flow.downs == 1:
        return arithmetic.ones(flow.ups)
    U, derivative, previous, age = flow.U(_start(flow)), None, math.inf, 0
    for _ in steps(iter(range(_MOST_STEPS)), "Newton's method for Psi"):
        equation = (_ByEntries if flow.downs < _FEWEST_FOR_BLOCKS else _ByBlocks)(flow, U)
        if derivative is None or age == _STEPS_PER_DERIVATIVE or not derivative.holds_at(U):
            derivative, age = _Derivative(flow, equation), 0
        next_U = flow.U(equation.psi)
        rates = derivative.free_rates(U.jumps)
        change = arithmetic.difference(derivative.free_rates(next_U.jumps), rates)
        step, age = derivative.feedback @ change, age + 1
        if not all(rate > 0 for rate in (rates + step).entries()):
            # Too far out for Newton. LN's functional iteration stays positive.
            U, previous = next_U, math.inf
            continue
        U = Generator(U.jumps + derivative.change_of_U(step))
        size = max(arithmetic.log2(move.over(rates).largest()) for move in (step, change))
        is_trusted = derivative.holds_at(U)
        # A trusted derivative gains many bits at each step, so a step that gains none is rounding noise.
        if is_trusted and (size < _NOISE_BITS - arithmetic.bits or size > previous - 2):
            arithmetic.expect_loss(size + arithmetic.bits)
            return equation.psi
        previous = size if is_trusted else math.inf
    raise UndecidedError("the iteration for Psi did not converge")


def _start(flow: SparseFlow) -> Matrix:
    """The rows of Psi that U needs, roughly: from float64 for the first filling states if it can, else uniform."""
    rough = np.full((flow.down_up.shape[1], flow.downs), 1 / flow.downs)
    with suppress(ArithmeticError, PrecisionError), (floats := Float64()).active():
        first = _dense_psi(flow, floats).array[: len(rough)]
        if np.isfinite(first).all():
            rough[: len(first)] = np.maximum(first, _TINY)
    return flow.arithmetic.from_floats(rough)


def _dense_psi(flow: SparseFlow, floats: Float64) -> Matrix:
    """A jump to a later filling state goes to a draining one instead, at random."""
    downs, size = flow.downs, flow.downs + min(flow.ups, _UPS_AT_START)
    jumps = np.zeros((size, size))
    for i, row in enumerate(flow.jumps[:size]):
        for j, rate in row.items():
            jumps[i, j if j < size else slice(downs)] += float(rate) / (1 if j < size else downs)
    ups_first = Generator(floats.adopt(np.roll(jumps, (-downs, -downs), axis=(0, 1))))
    psi = doubling(floats, Flow(ups_first, size - downs), None).psi
    return psi.over(psi.row_sums())


class _ByEntries:
    """X -> Q++ X + X U, on the entries of X row by row.

    With each column of X divided by its share of U's stationary law, this is the generator of Q++ and of U reversed in
    time, running side by side. So its elimination subtracts nothing.
    """

    def __init__(self, flow: SparseFlow, U: Generator) -> None:
        self.U, self._law, downs, self._count = U, U.stationary(), flow.downs, flow.down_up.shape[1]
        reversed_jumps = U.jumps.T.times(self._law).over(self._law.T)
        within = [{k: rate for k, rate in enumerate(row) if rate != 0} for row in reversed_jumps.array]
        rows = [
            {target * downs + j: rate for target, rate in row.items()}
            | {i * downs + k: rate for k, rate in within[j].items()}
            for i, row in enumerate(flow.up_up)
            for j in range(downs)
        ]
        exits = [exit for exit in flow.up_down.row_sums().entries() for _ in range(downs)]
        self._factored = SparseGenerator(flow.arithmetic, rows, exits)
        self.psi = self._solved(flow.up_down)

    def _solved(self, constant: Matrix) -> Matrix:
        """X with Q++ X + X U = -constant."""
        entries = self._factored.solve(constant.over(self._law).entries())
        return constant.arithmetic.column(entries).reshaped(*constant.shape).times(self._law)

    def response(self, state: int, change: Matrix) -> Matrix:
        """Of the rows of Psi that U needs, to a change in this row of U."""
        return self._solved(self.psi[:, [state]] @ change)[: self._count, :]


class _ByBlocks:
    """The same on whole rows of X. One solution then gives the response to every change in a row of U."""

    def __init__(self, flow: SparseFlow, U: Generator) -> None:
        self.U, self._count, self._identity = U, flow.down_up.shape[1], flow.arithmetic.identity(flow.downs)
        self._factored = SparseSylvester(flow.arithmetic, flow.up_up, flow.up_down.row_sums().entries(), U)
        self.psi = above(*self._factored.solve([flow.up_down[[i], :] for i in range(flow.ups)], flow.ups))
        self._responses: dict[int, list[Matrix]] = {}

    def response(self, state: int, change: Matrix) -> Matrix:
        if state not in self._responses:
            constants = [self._identity * entry for entry in self.psi[:, [state]].entries()]
            self._responses[state] = self._factored.solve(constants, self._count)
        return above(*(change @ block for block in self._responses[state]))


class _Derivative:
    """Of U -> Psi -> U, in the rates of U that depend on Psi. `feedback` is (I - that)^-1."""

    def __init__(self, flow: SparseFlow, equation: _ByEntries | _ByBlocks) -> None:
        self._arithmetic = arithmetic = flow.arithmetic
        identity, down_up = arithmetic.identity(flow.downs), flow.down_up
        self._pairs = [(i, j) for i, j in product(down_up.row_sums().support(), range(flow.downs)) if i != j]
        self._directions = [identity[:, [i]] @ (identity[[j], :] - identity[[i], :]) for i, j in self._pairs]
        responses = (down_up @ equation.response(i, identity[[j], :] - identity[[i], :]) for i, j in self._pairs)
        self.feedback = (-beside(*map(self.free_rates, responses))).shifted(1).inverse()
        self._rates = rates = self.free_rates(equation.U.jumps)
        # How many bits `feedback` can cost a rate.
        self._condition = max(0, arithmetic.log2(self.feedback.times(rates.T).over(rates).largest() * len(self._pairs)))
        if 2 * (self._condition + _TRUSTED_BITS) > arithmetic.bits:
            raise UndecidedError("the equation for Psi is too close to singular")

    def free_rates(self, matrix: Matrix) -> Matrix:
        return self._arithmetic.column(matrix.array[pair] for pair in self._pairs)

    def change_of_U(self, step: Matrix) -> Matrix:
        return reduce(add, map(mul, self._directions, step.entries()))

    def holds_at(self, U: Generator) -> bool:
        """Whether it still is the derivative at U, so that Newton's step measures the error."""
        move = (self.free_rates(U.jumps) - self._rates).over(self._rates)
        return self._arithmetic.log2(move.largest()) + self._condition < -_TRUSTED_BITS
