"""The flow between two levels, in closed form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, combinations

from fluidsym.arithmetic.matrix import Matrix, Scalar, above, beside, block
from fluidsym.closed_form.exponentials import Exponential, ExponentialSum, Mode, named_entries
from fluidsym.numerics.density import Density
from fluidsym.numerics.flow import Flow, Slab


class ExactInterval:
    """Nothing cancels in exact arithmetic, so one transfer matrix spans the whole thickness."""

    crossings: Sequence[Matrix] = ()

    def __init__(self, exponential: Exponential, flow: Flow, thickness: Scalar) -> None:
        self._exponential, self._thickness = exponential, thickness
        slab = Slab.from_transfer(flow, exponential.at(thickness))
        leaving = block([[slab.through_up, slab.back_down], [slab.back_up, slab.through_down]]).row_sums()
        self.slab = replace(slab, lost=flow.arithmetic.ones(flow.generator.size) - leaving)

    def density(self, entering: Matrix, column: Matrix) -> Density:
        exponential, row = self._exponential, entering @ self.slab.at_bottom
        return ExponentialSum(exponential.arithmetic, lambda: exponential.modes(row, column), self._thickness)


class SpectralInterval:
    """Three states, with the eigenvalues z and the left eigenvectors L of the gradient kept as names.

    The fluxes are f(x) = a diag(exp(z x)) L. What enters is f(0) in the up states and f(h) in the down states, so

        a = entering [L_up, diag(exp(z h)) L_down]^-1
    """

    crossings: Sequence[Matrix] = ()

    @staticmethod
    def suits(flow: Flow, exponential: Exponential) -> bool:
        """Whether the flow has symbols and no exit, and its eigenvalues are simple."""
        atoms = (a for entry in flow.gradient.entries() for a in exponential.arithmetic.atoms(entry).values())
        has_symbols = not all(atom.is_constant for atom in atoms)
        is_two_way = bool(flow.up and flow.down) and not flow.generator.exit.support()
        return has_symbols and is_two_way and len(exponential.eigenvalues) == 3

    def __init__(self, exponential: Exponential, flow: Flow, thickness: Scalar) -> None:
        arithmetic = self._arithmetic = exponential.arithmetic
        roots = [root for root, _ in exponential.eigenvalues]
        self._thickness, self._rates = thickness, [arithmetic.named(root) for root in roots]
        self._exact_vectors = above(*(_eigenvector(flow, root) for root in roots))
        vectors = above(*(self._named_vector(flow, self._exact_vectors[[k], :], z) for k, z in enumerate(roots)))
        at_top = vectors.times(arithmetic.column(arithmetic.exp_along(z, thickness) for z in self._rates))
        self._weights = beside(vectors[:, flow.up], at_top[:, flow.down]).inverse()
        rising, falling = self._weights @ at_top[:, flow.up], self._weights @ vectors[:, flow.down]
        self.slab = Slab(
            rising[flow.up, :], falling[flow.up, :], rising[flow.down, :], falling[flow.down, :], flow.generator.exit
        )

    def _named_vector(self, flow: Flow, vector: Matrix, root: Scalar) -> Matrix:
        """Unless z is 0, a mode carries as much up as down, and that spares a name."""
        entries = named_entries(self._arithmetic, vector).entries()
        (single,), (first, second) = sorted((flow.up, flow.down), key=len)
        if root != 0:
            entries[second] = entries[single] - entries[first]
        return self._arithmetic.row(entries)

    def density(self, entering: Matrix, column: Matrix) -> Density:
        def modes() -> list[Mode]:
            # Only ratios are named, so that a density and its multiples share their names.
            scale = next(flux for flux in entering.entries() if flux != 0)
            weights = named_entries(self._arithmetic, entering / scale @ self._weights) * scale
            shapes = named_entries(self._arithmetic, self._exact_vectors @ column)
            found = [Mode(weights[:, [k]] @ shapes[[k], :], 0, z) for k, z in enumerate(self._rates)]
            return [mode for mode in found if mode.coefficient.support()]

        return ExponentialSum(self._arithmetic, modes, self._thickness)


def _eigenvector(flow: Flow, root: Scalar) -> Matrix:
    """The cross product of two columns of M - z, scaled to 1, preferably in the only state of its direction."""
    columns = [flow.gradient.shifted(-root)[:, [k]].entries() for k in range(3)]
    products = ([a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3)] for a, b in combinations(columns, 2))
    vector = next(product for product in products if any(entry != 0 for entry in product))
    states = chain(*sorted((flow.up, flow.down), key=len))
    return flow.arithmetic.row(vector) / next(vector[k] for k in states if vector[k] != 0)
