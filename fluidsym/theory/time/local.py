"""Transforms as power series about a point: at s = 0 for moments, at the branch point for tails."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

from fluidsym.arithmetic.matrix import Matrix, Scalar, block, block_toeplitz
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Flow, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.series import Ring, Series, convolution
from fluidsym.numerics.sylvester import any_sylvester
from fluidsym.theory.process import Process
from fluidsym.theory.time.cumulant import cumulant
from fluidsym.theory.time.domain import Domain


class _Local(Domain[Series]):
    """s = centre + slope * u, and operands are series in u."""

    def __init__(self, process: Process, order: int, centre: Scalar, slope: int, tilt: Scalar = 0) -> None:
        super().__init__(process)
        self._ring = Ring(process.arithmetic, order + 1)
        self._centre, self._slope, self._tilt = centre, slope, tilt

    @property
    @abstractmethod
    def psi(self) -> Series: ...

    def lift(self, matrix: Matrix) -> Series:
        return self._ring.constant(matrix)

    def resolvent(self, generator: Generator, clock: Matrix | None = None) -> Series:
        powers = [generator.discounted(self._centre, clock).sojourn]
        step = (powers[0] if clock is None else powers[0].times(clock)) * -self._slope
        while len(powers) < self._ring.length:
            powers.append(powers[-1] @ step)
        return self._ring.series(powers)

    def solver(self, matrix: Series, leak: Series | None = None) -> Callable[[Series], Series]:
        return partial(matrix.solve, first_inverse=self.arithmetic.inverse_with_loss(matrix.coefficient(0)))

    @cached_property
    def _rates(self) -> Series:
        """Q(s), over the moving phases."""
        phases = self.phases
        clock = phases.per_state.times(phases.clock.T)
        changes = [phases.per_state @ phases.generator.matrix - clock * self._centre, clock * -self._slope]
        return self._ring.series(changes) @ self.first_move + self.lift(phases.turning)

    @cached_property
    def _U(self) -> Series:
        ups = len(self.phases.up)
        return self._rates[ups:, ups:] + self._rates[ups:, :ups] @ self.psi

    def descent(self, distance: Exact, is_late: bool = False) -> Series:
        if distance == 0:
            return self.lift(self.arithmetic.identity(len(self.phases.down)))
        return self.process.solvers.series_exponential(self._U, distance)

    def average_descent(self, exponent: Matrix, closing: Series, is_stable: bool = True) -> Series:
        U = [self._U.coefficient(k) for k in range(self._ring.length)]
        sylvester = self.process.solvers.sylvester if is_stable else any_sylvester
        solve = sylvester(exponent.shifted(self._tilt), U[0].shifted(-self._tilt))
        found = [solve(closing.coefficient(0))]
        for k in range(1, self._ring.length):
            found.append(solve(closing.coefficient(k) + convolution(found, U[1 : k + 1])))
        return self._ring.series(found)


class NearZero(_Local):
    """u = -s, so the k-th coefficient of a transform is the k-th moment over k!."""

    def __init__(self, process: Process, order: int) -> None:
        super().__init__(process, order, process.arithmetic.number(0), -1)

    def _for(self, process: Process) -> Domain[Series]:
        return NearZero(process, self._ring.length - 1)

    @cached_property
    def psi(self) -> Series:
        changes = [self._rates.coefficient(k) for k in range(1, self._ring.length)]
        return self._ring.series(self.process.passage.psi_series(changes))

    def solver(self, matrix: Series, leak: Series | None = None) -> Callable[[Series], Series]:
        if leak is None:
            return super().solver(matrix)
        return partial(
            matrix.solve, first_inverse=Generator(-matrix.coefficient(0), leak.coefficient(0).row_sums()).sojourn
        )

    def free_solutions(self, x: Exact, thickness: Exact) -> tuple[Series, Series]:
        """Psi(s) has no series at zero drift, but the exits from an interval always have."""
        return self.exits(x, exact(thickness - x))

    def exits(self, below: Exact, above: Exact) -> tuple[Series, Series]:
        """In every row, the flow's first exit from (-below, above): downwards, and upwards."""
        arithmetic, length = self.arithmetic, self._ring.length
        unit = self._short_time(arithmetic.number(below + above))
        flow = self._counting_flow(unit)
        slabs = (self.process.solvers.interval(flow, arithmetic.point(side)).slab for side in (below, above))
        starts = [*flow.up[: len(self.phases.up)], *flow.down[: len(self.phases.down)]]

        def series(counted: Matrix) -> Series:
            width = counted.shape[1] // length
            parts = [counted[starts, k * width : (k + 1) * width] / unit**k for k in range(length)]
            return self.readings @ self._ring.series(parts)

        downwards, upwards, _ = Stack(*slabs).outcomes()
        return series(downwards), series(upwards)

    def _short_time(self, width: Scalar) -> Scalar:
        """A scale for u that keeps the higher coefficients small beside the probabilities."""
        return self.process.solvers.short_time(self._rates.coefficient(0), self._rates.coefficient(1), width)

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

    def __init__(self, process: Process) -> None:
        self._cumulant = cumulant(process)
        super().__init__(process, 1, -self._cumulant.decay_rate, 0, self._cumulant.minimiser)

    def _for(self, process: Process) -> Domain[Series]:
        raise ValueError("a branch point belongs to one process")

    @cached_property
    def psi(self) -> Series:
        return self._ring.series(self._cumulant.psi_at_branch_point())

    def tail_constant(self, transform: Series) -> Scalar:
        """A term -A sqrt(s + r) in a transform is a tail A t**(-3/2) exp(-r t) / (2 sqrt(pi))."""
        return -transform.coefficient(1).item() / (2 * self.arithmetic.sqrt(self.arithmetic.pi()))
