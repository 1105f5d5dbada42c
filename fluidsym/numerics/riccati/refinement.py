"""The fast path to Psi: start from float64, and gain about 14 digits for every residual.

Each step is Newton's with a frozen derivative: the residual is exact to the working precision, and the
correction comes from a Sylvester equation in float64. A rank-one shift moves the zero eigenvalue of
K or U away, so that zero drift is no harder than any other.

The residual is found in fixed point, with as many slices as the step can use, and with as many more bits as the
smallest entry of Psi lies below 1.
"""

from __future__ import annotations

import math

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.floating import Multiprecision
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.arithmetic.sliced import Sliced, slices_for
from fluidsym.errors import UndecidedError
from fluidsym.model.arrays import Array
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.riccati.returns import Returns, return_pattern
from fluidsym.numerics.sylvester import Sylvester
from fluidsym.progress import Task

# Refinement gains digits linearly and doubling quadratically; this is about where they cross.
_MOST_BITS = 2_500
_LARGEST_CONDITION = 1e11
_LEAST_GAIN_BITS = 6
_SAFE_SCALE = 100


class Refinement:
    """Refines the Psi of one flow, at one precision after another, each starting from the last."""

    def __init__(self) -> None:
        self._start: _FloatStart | None = None
        self._latest: Sliced | None = None
        # About log2 of the error of the latest Psi.
        self._error = 0
        self._has_failed = False

    def __call__(self, arithmetic: Multiprecision, flow: Flow, balance: Balance | None) -> Returns:
        if balance is not None and not self._has_failed and arithmetic.bits <= _MOST_BITS:
            try:
                return Returns.completing(self._refine(arithmetic, flow, balance), balance)
            except (ArithmeticError, UndecidedError):
                self._has_failed = True
        return doubling(arithmetic, flow, balance)

    def _refine(self, arithmetic: Multiprecision, flow: Flow, balance: Balance) -> Matrix:
        start = self._start = self._start or _FloatStart(arithmetic, flow, balance)
        # A correction is accurate against the largest entry only, so small entries need more bits.
        most, target = arithmetic.bits + start.extra_bits, start.smallest_exponent - arithmetic.bits
        equation = _Equation(arithmetic, flow, balance, start.scale, most)
        psi, previous, noise = self._latest or Sliced.of_floats(start.psi), math.inf, -math.inf
        self._error = self._error or -math.floor(start.gain)
        with Task("bits of Psi", -target) as task:
            while True:
                unit, bits = self._error, min(most, Float64.bits + start.lost - self._error)
                correction = start.correction(equation.residual(psi, bits, unit))
                psi = psi + Sliced.of_floats(correction, unit)
                size = unit + math.log2(np.abs(correction).max(initial=2.0**-900))
                if size > max(previous - _LEAST_GAIN_BITS, noise, target):
                    raise UndecidedError("float64 cannot steer this refinement")
                # The next precision measures what this last step has left, which spares a step here.
                self._error = max(math.ceil(size - min(start.gain, max(previous - size, 0))), start.lost - bits)
                if self._error <= target:
                    break
                previous, noise = size, start.lost - bits
                task.reach(-self._error)
        self._latest = psi
        return arithmetic.from_sliced(psi)


class _Equation:
    """The Riccati equation with rates over 2**scale, shifted by Psi 1 = 1 or, for positive drift, flux+ Psi = flux-."""

    def __init__(self, arithmetic: Multiprecision, flow: Flow, balance: Balance, scale: int, bits: int) -> None:
        self._ups, self._size = len(flow.up), flow.generator.size
        count = slices_for(bits, self._size)
        # The diagonal is summed anew, so that the rows balance to the last slice.
        self._rates, self._flux = arithmetic.sliced(flow.generator.jumps, -scale, count).balanced(), None
        if balance.direction == 1:
            self._flux = arithmetic.sliced(balance.flux / balance.flux.total(), 0, count)

    def residual(self, psi: Sliced, bits: int, unit: int) -> Array:
        """In units of 2**unit, and right to 2**-bits."""
        up, down, count = slice(self._ups), slice(self._ups, None), slices_for(bits, self._size)
        # Q+- + Q++ Psi above U.
        onwards = self._rates[:, down].plus_product(self._rates[:, up], psi, count)
        residual = onwards[up, :].plus_product(psi, onwards[down, :], count).floats(-unit)
        if self._flux is not None:
            return residual + self._flux[:, down].plus_product(-self._flux[:, up], psi, count).floats(-unit)
        excess = psi.row_sums() + Sliced.of_floats(-np.ones((self._ups, 1)))
        return residual - excess.floats(-unit) / psi.shape[1]


class _FloatStart:
    """Psi in float64, and the solver for the derivative of the shifted residual there. Rates are over 2**scale."""

    def __init__(self, arithmetic: Multiprecision, flow: Flow, balance: Balance) -> None:
        self.scale = math.ceil(arithmetic.log2(flow.generator.outflow.largest()))
        jumps = flow.generator.jumps
        if abs(self.scale) < _SAFE_SCALE:
            rates = arithmetic.floats(jumps) * 2.0**-self.scale
        else:
            rates = arithmetic.floats(jumps * arithmetic.power_of_two(-self.scale))
        if (rates[jumps.pattern()] < 2.0 ** (2 * _SAFE_SCALE - 1000)).any():
            raise FloatingPointError("rates underflow")
        floats = self._floats = Float64()
        with floats.active():
            rough, rises = Flow(Generator(floats.adopt(rates)), len(flow.up)), balance.direction == 1
            # Psi depends on the drift through its sign alone, once the flux is known.
            rough_balance = Balance(1 if rises else -1, lambda: (rough.generator.stationary(), 1.0))
            psi = doubling(floats, rough, rough_balance).psi
            K, U, ups, downs = rough.K(psi), rough.U(psi), floats.ones(len(flow.up)), floats.ones(len(flow.down))
            if rises:
                self._equation = Sylvester(floats, K - ups @ rough_balance.flux[:, flow.up], U)
            else:
                self._equation = Sylvester(floats, K, U - downs @ downs.T / len(flow.down))
        self.psi, self._pattern = psi.array, return_pattern(rough)
        smallest = self.psi[self._pattern].min(initial=1.0)
        if smallest < floats.underflow:
            raise FloatingPointError("entries of Psi underflow")
        self.smallest_exponent = math.floor(math.log2(smallest))

        probe = 1 + np.cos(np.arange(self.psi.size)).reshape(self.psi.shape)
        condition = np.abs(self.correction(probe)).max() * math.sqrt(max(self.psi.shape))
        if not condition < _LARGEST_CONDITION:
            raise FloatingPointError("too ill-conditioned for float64")
        # What an error in the residual costs.
        self.lost = math.ceil(math.log2(1 + condition))
        self.extra_bits = 16 - self.smallest_exponent + self.lost
        # The bits that a step is sure to gain.
        self.gain = floats.bits - 4 - math.log2(1 + condition)

    def correction(self, residual: Array) -> Array:
        """D with K D + D U + residual = 0."""
        with self._floats.active():
            return np.where(self._pattern, self._equation.solve(self._floats.adopt(residual)).array, 0.0)
