"""The fast path to Psi: start from float64, and gain about 14 digits for every three products.

Each step is Newton's with a frozen derivative: the residual is exact to the working precision, and the
correction comes from one pair of float64 Schur forms. A rank-one shift moves the zero eigenvalue of
K or U away, so that zero drift is no harder than any other.
"""

from __future__ import annotations

import math

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.floating import Multiprecision
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UndecidedError
from fluidsym.model.arrays import Array
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.riccati.returns import Returns, return_pattern

# Refinement gains digits linearly and doubling quadratically; this is about where they cross.
_MOST_BITS = 2_500
_LARGEST_CONDITION = 1e11
_LEAST_GAIN_BITS = 6


class Refinement:
    """Refines the Psi of one flow, at one precision after another, each starting from the last."""

    def __init__(self) -> None:
        self._start: _FloatStart | None = None
        self._latest: Matrix | None = None
        self._has_failed = False

    def __call__(self, arithmetic: Multiprecision, flow: Flow, balance: Balance | None) -> Returns:
        if balance is not None and not self._has_failed and arithmetic.bits <= _MOST_BITS:
            try:
                return Returns.completing(self._refine(arithmetic, flow, balance), balance)
            except (ArithmeticError, UndecidedError, np.linalg.LinAlgError):
                self._has_failed = True
        return doubling(arithmetic, flow, balance)

    def _refine(self, arithmetic: Multiprecision, flow: Flow, balance: Balance) -> Matrix:
        start = self._start = self._start or _FloatStart(arithmetic, flow, balance)
        # A correction is accurate against the largest entry only, so small entries need more bits.
        wide = arithmetic.widened(start.extra_bits)
        with wide.active():
            flow, balance = _rescaled(wide, flow, balance, start.scale)
            psi = wide.carried(self._latest) if self._latest else wide.from_floats(start.psi)
            previous = math.inf
            while True:
                residual = _shifted_residual(flow, balance, psi)
                size = wide.log2(residual.largest())
                if size < -wide.bits - 64:
                    break
                unit = wide.power_of_two(int(size))
                correction = start.correction(wide.floats(residual / unit))
                psi = psi + wide.from_floats(correction) * unit
                size += math.log2(np.abs(correction).max(initial=1e-30))
                if size < start.smallest_exponent - arithmetic.bits:
                    break
                if size > previous - _LEAST_GAIN_BITS:
                    raise UndecidedError("float64 cannot steer this refinement")
                previous = size
        self._latest = psi
        return arithmetic.carried(psi)


def _rescaled(wide: Multiprecision, flow: Flow, balance: Balance, scale: int) -> tuple[Flow, Balance]:
    """The same problem in `wide`, with rates of order one."""
    flux = wide.carried(balance.flux)
    jumps = wide.carried(flow.generator.jumps) * wide.power_of_two(-scale)
    return Flow(Generator(jumps), len(flow.up)), Balance(flux / flux.total(), balance.drift)


def _shifted_residual(flow: Flow, balance: Balance, psi: Matrix) -> Matrix:
    """The residual, plus the defect in Psi 1 = 1 or, for positive drift, in flux+ Psi = flux-."""
    arithmetic = flow.arithmetic
    ups, downs = arithmetic.ones(len(flow.up)), arithmetic.ones(len(flow.down))
    if arithmetic.sign(balance.drift) == 1:
        defect = ups @ (balance.flux[:, flow.down] - balance.flux[:, flow.up] @ psi)
    else:
        defect = (ups - psi @ downs) @ downs.T / len(flow.down)
    return flow.residual(psi) + defect


class _FloatStart:
    """Psi in float64, and the factored derivative of the shifted residual there."""

    def __init__(self, arithmetic: Multiprecision, flow: Flow, balance: Balance) -> None:
        from scipy.linalg import schur

        self.scale = math.ceil(arithmetic.log2(flow.generator.outflow.largest()))
        precise, balance = _rescaled(arithmetic, flow, balance, self.scale)
        floats = Float64()
        with floats.active():
            rough = Flow(Generator(floats.adopt(arithmetic.floats(precise.generator.jumps))), len(flow.up))
            flux = floats.adopt(arithmetic.floats(balance.flux))
            rises = arithmetic.sign(balance.drift) == 1
            # Psi depends on the drift through its sign alone, once the flux is known.
            psi = doubling(floats, rough, Balance(flux, 1.0 if rises else -1.0)).psi
            K, U = rough.K(psi).array, rough.U(psi).array
        self.psi = psi.array
        self._pattern = return_pattern(flow)
        smallest = self.psi[self._pattern].min(initial=1.0)
        if smallest < floats.underflow:
            raise FloatingPointError("entries of Psi underflow")
        self.smallest_exponent = math.floor(math.log2(smallest))

        shifted = (K - flux.array[:, : len(K)], U) if rises else (K, U - 1 / len(U))
        (self._left, self._left_basis), (self._right, self._right_basis) = map(schur, shifted)
        probe = np.random.default_rng(0).standard_normal(size=(len(K), len(U)))
        condition = np.abs(self._solve(probe)).max() * max(self.psi.shape)
        if not condition < _LARGEST_CONDITION:
            raise FloatingPointError("too ill-conditioned for float64")
        self.extra_bits = 16 - self.smallest_exponent + math.ceil(math.log2(1 + condition))

    def _solve(self, residual: Array) -> Array:
        """D with K D + D U + residual = 0."""
        from scipy.linalg.lapack import dtrsyl

        rotated, scale, _ = dtrsyl(self._left, self._right, -self._left_basis.T @ residual @ self._right_basis)
        solution: Array = self._left_basis @ rotated @ self._right_basis.T / scale
        return solution

    def correction(self, residual: Array) -> Array:
        return np.where(self._pattern, self._solve(residual), 0.0)
