"""A proven Psi(s) at little cost, for the hundreds of points at which an inversion needs it.

Eigenvectors in float64 give a start, and solve each Newton step with a frozen derivative. They are only trusted to
propose: the entry test of docs/proofs.md decides, and where it fails the caller falls back on doubling.
"""

from __future__ import annotations

import math

import numpy as np

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.model.arrays import Array
from fluidsym.numerics.flow import Flow
from fluidsym.numerics.riccati.enclosure import passes_entry_test
from fluidsym.numerics.riccati.returns import Returns, return_pattern

_LEAST_GAIN_BITS = 8
# A guess is good enough this many bits short of the working precision.
_SPARE_BITS = 6


class _Linearised:
    """Psi in float64, and K and U there."""

    def __init__(self, Q: Array, ups: int) -> None:
        values, vectors = np.linalg.eig(np.vstack([Q[:ups], -Q[ups:]]))
        graph = vectors[:, np.argsort(values.real)[ups:]]
        self.psi = np.linalg.solve(graph[ups:].T, graph[:ups].T).T
        self.psi = self.psi if np.iscomplexobj(Q) else self.psi.real
        self.K, self.U = Q[:ups, :ups] + self.psi @ Q[ups:, :ups], Q[ups:, ups:] + Q[ups:, :ups] @ self.psi
        (left, self._V), (right, self._W) = np.linalg.eig(self.K), np.linalg.eig(self.U)
        self._V_inverse, self._W_inverse = np.linalg.inv(self._V), np.linalg.inv(self._W)
        self._weights = -1 / np.add.outer(left, right)

    def correction(self, residual: Array) -> Array:
        """D with K D + D U + residual = 0."""
        change: Array = self._V @ (self._V_inverse @ residual @ self._W * self._weights) @ self._W_inverse
        return change if np.iscomplexobj(self.psi) else change.real

    def radii(self, residual: Array) -> Array:
        """A multiple of u w, where -K+ u = 1 and -w U+ = 1, since -(K+ u w + u w U+) = 1 w + u 1."""
        K, U = (np.where(np.eye(len(own), dtype=bool), own.real, abs(own)) for own in (self.K, self.U))
        column, row = np.linalg.solve(-K, np.ones(len(K))), np.linalg.solve(-U.T, np.ones(len(U)))
        return np.asarray(np.outer(column, row) * 4 * (residual / np.add.outer(column, row)).max())


def discounted_returns(balls: Enclosing, flow: Flow) -> Returns | None:
    """For a flow with exits, or None."""
    if not (flow.up and flow.down):
        return None
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            linearised = _Linearised(balls.floats(flow.generator.matrix), len(flow.up))
            if (guess := _refined(balls, flow, linearised)) is None:
                return None
            residual, scale = balls.moduli(flow.residual(guess)), balls.power_of_two(balls.bits)
            noise = balls.floats(residual * scale) + abs(linearised.psi).max() * 2.0**-_SPARE_BITS
            radii = balls.from_floats(linearised.radii(noise)) / scale
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
    if not passes_entry_test(balls, flow, guess, radii, residual):
        return None
    enclosure = guess + balls.errors(radii, flow.generator.matrix.is_complex)
    return Returns.completing(enclosure.masked(return_pattern(flow)), None)


def _refined(balls: Enclosing, flow: Flow, linearised: _Linearised) -> Matrix | None:
    guess, size = balls.from_floats(linearised.psi), math.log2(abs(linearised.psi).max(initial=2.0**-900))
    target, unit = size - balls.bits + _SPARE_BITS, 0
    while True:
        change = linearised.correction(balls.floats(flow.residual(guess) * balls.power_of_two(-unit)))
        guess = balls.exactly(balls.centre(guess + balls.from_floats(change) * balls.power_of_two(unit)))
        before, size = size, unit + math.log2(abs(change).max(initial=2.0**-900))
        if 2 * size - before <= target or size <= target + _LEAST_GAIN_BITS:
            return guess
        if size > before - _LEAST_GAIN_BITS:
            return None
        unit = math.ceil(size)
