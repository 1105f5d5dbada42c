"""Transforms as power series about a point: at s = 0 for moments, at the branch point for tails."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Matrix, Scalar, block, block_toeplitz
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Flow, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.series import Ring, Series, convolution
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.cumulant import Cumulant
from fluidsym.theory.time.domain import Domain


class _Local(Domain):
    """s = centre + slope * u, and operands are series in u."""

    def __init__(self, theory: Theory, order: int, centre: Scalar, slope: int, tilt: Scalar = 0) -> None:
        super().__init__(theory)
        self._ring = Ring(theory.arithmetic, order + 1)
        self._centre, self._slope, self._tilt = centre, slope, tilt

    @property
    @abstractmethod
    def psi(self) -> Series: ...

    def lift(self, matrix: Matrix) -> Series:
        return self._ring.constant(matrix)

    def resolvent(self, generator: Generator) -> Series:
        powers = [generator.discounted(self._centre).sojourn]
        while len(powers) < self._ring.length:
            powers.append(powers[-1] @ powers[0] * -self._slope)
        return self._ring.series(powers)

    def solve(self, matrix: Series, right: Series) -> Series:
        self._announce_conditioning(matrix.coefficient(0))
        return matrix.solve(right)

    @cached_property
    def _rates(self) -> Series:
        """Q(s), over the moving phases."""
        phases, arithmetic = self.phases, self.arithmetic
        identity = arithmetic.identity(len(phases.moving))
        s = self._ring.series([identity * -self._centre, identity * -self._slope])
        censored = self.lift(phases.generator.matrix[phases.moving, :]) @ self.first_move
        return self.lift(identity.over(phases.speeds)) @ (censored + s)

    @cached_property
    def _U(self) -> Series:
        ups = len(self.phases.up)
        return self._rates[ups:, ups:] + self._rates[ups:, :ups] @ self.psi

    def descent(self, distance: Exact, is_late: bool = False) -> Series:
        if distance == 0:
            return self.lift(self.arithmetic.identity(len(self.phases.down)))
        if isinstance(self.arithmetic, Floating) or self._U.shape[0] <= 1:
            return (self._U * distance).exp()
        point = self.arithmetic.point(distance)
        return self._U.exp_by(lambda U: self.theory.solvers.exponential(Generator(U, -U.row_sums()), point))

    def average_descent(self, exponent: Matrix, closing: Series) -> Series:
        U = [self._U.coefficient(k) for k in range(self._ring.length)]
        solve = self.theory.solvers.sylvester(exponent.shifted(self._tilt), U[0].shifted(-self._tilt))
        found = [solve(closing.coefficient(0))]
        for k in range(1, self._ring.length):
            found.append(solve(closing.coefficient(k) + convolution(found, U[1 : k + 1])))
        return self._ring.series(found)


class NearZero(_Local):
    """u = -s, so the k-th coefficient of a transform is the k-th moment over k!."""

    def __init__(self, theory: Theory, order: int) -> None:
        super().__init__(theory, order, theory.arithmetic.number(0), -1)

    @cached_property
    def mirrored(self) -> Domain:
        return NearZero(self.theory.mirrored, self._ring.length - 1)

    @cached_property
    def psi(self) -> Series:
        changes = [self._rates.coefficient(k) for k in range(1, self._ring.length)]
        return self._ring.series(self.theory.passage.psi_series(changes))

    def solve_with_leak(self, matrix: Series, right: Series, leak: Series) -> Series:
        return matrix.solve(right, Generator(-matrix.coefficient(0), leak.coefficient(0).row_sums()).sojourn)

    def free_solutions(self, x: Exact) -> tuple[Series, Series]:
        """Psi(s) has no series at zero drift, but the exits from an interval always have."""
        return self.exits(x, self.theory.model.capacity - x)

    def exits(self, below: Exact, above: Exact) -> tuple[Series, Series]:
        """From every phase, the first exit from (-below, above): downwards, and upwards."""
        arithmetic, length = self.arithmetic, self._ring.length
        unit = self._short_time(arithmetic.number(below + above))
        flow = self._counting_flow(unit)
        slabs = (self.theory.solvers.interval(flow, arithmetic.point(side)).slab for side in (below, above))
        starts = [*flow.up[: len(self.phases.up)], *flow.down[: len(self.phases.down)]]

        def series(counted: Matrix) -> Series:
            width = counted.shape[1] // length
            parts = [counted[starts, k * width : (k + 1) * width] / unit**k for k in range(length)]
            return self.first_move @ self._ring.series(parts)

        downwards, upwards = Stack(*slabs).exits()
        return series(downwards), series(upwards)

    def _short_time(self, width: Scalar) -> Scalar:
        """A scale for u that keeps the higher coefficients small beside the probabilities."""
        arithmetic = self.arithmetic
        if not isinstance(arithmetic, Floating) or not self.phases.moving:
            return arithmetic.number(1)
        rate, slowness = (self._rates.coefficient(k).largest() for k in (0, 1))
        if not arithmetic.sign(width * slowness):
            return arithmetic.number(1)
        unit = 1 / (16 * slowness * width * (1 + rate * width))
        if arithmetic.underflow and abs(arithmetic.log2(unit)) * self._ring.length > 500:
            arithmetic.expect_loss(arithmetic.bits)
        return unit

    def _counting_flow(self, unit: Scalar) -> Flow:
        """Q(s) with u replaced by a shift matrix: a copy of the phases for each power of u."""
        arithmetic, flow, powers = self.arithmetic, self.phases.flow, range(self._ring.length)
        size = flow.generator.size
        Q = [flow.generator.jumps, *(self._rates.coefficient(k) * unit**k for k in powers[1:])]
        jumps, counting = block_toeplitz(Q), block_toeplitz([arithmetic.zeros(size, size), *Q[1:]])
        order = [k * size + i for states in (flow.up, flow.down) for k in powers for i in states]
        exits = block([[flow.generator.exit]] * len(powers)) - counting.row_sums()
        return Flow(Generator(jumps, exits).censored(order), len(flow.up) * len(powers))


class NearBranchPoint(_Local):
    """u = sqrt(s + decay rate), to first order."""

    def __init__(self, theory: Theory, cumulant: Cumulant) -> None:
        super().__init__(theory, 1, -cumulant.decay_rate, 0, cumulant.minimiser)
        self._cumulant = cumulant

    @property
    def mirrored(self) -> Domain:
        raise NotImplementedError("only an infinite buffer has a branch point")

    @cached_property
    def psi(self) -> Series:
        return self._ring.series(self._cumulant.psi_at_branch_point())

    def tail_constant(self, transform: Series) -> Scalar:
        """A term -A sqrt(s + r) in a transform is a tail A t**(-3/2) exp(-r t) / (2 sqrt(pi))."""
        return -transform.coefficient(1).item() / (2 * self.arithmetic.sqrt(self.arithmetic.pi()))
