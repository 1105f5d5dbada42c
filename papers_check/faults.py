"""Faults planted in fluidsym's own code, or in what the checks start from, with the entries that must catch each."""

import multiprocessing
import pkgutil
from dataclasses import dataclass

from papers_check import entries
from papers_check.mutation import replacing


@dataclass(frozen=True)
class Fault:
    """In `function`, the expression `old` becomes `new`."""

    name: str
    function: str
    old: str
    new: str
    ids: tuple[str, ...]


_RECURRENCES = (*(f"GS-{number}" for number in (9, 10, 11, 12, *range(25, 37))), "GS-Lem2")
FAULTS = [
    Fault(
        "a shifted Poisson index in the series",
        "fluidsym.theory.countable.uniformisation:uniformised_tail",
        "poisson.pmf(k, means[..., None])",
        "poisson.pmf(k + 1, means[..., None])",
        ("GS-Table1",),
    ),
    Fault(
        "a doubled term in the count of peaks",
        "fluidsym.theory.excursions.matrices:Excursions.with_peaks",
        "found @ self.flow.down_up",
        "found @ self.flow.down_up * 2",
        ("GRS-2.6",),
    ),
    Fault(
        "a wrong sign in the series of Psi",
        "fluidsym.theory.passage:Passage.psi_series",
        "known[:ups, :] + convolution(psi, U)",
        "known[:ups, :] - convolution(psi, U)",
        ("LN-moments",),
    ),
    Fault(
        "garbage for P",
        "papers_check.gs.coefficients:uniformised",
        "sympy.eye(unit.n) + T / rate",
        "sympy.randMatrix(unit.n, seed=1) / 400",
        _RECURRENCES,
    ),
    Fault(
        "garbage for xi",
        "papers_check.gs.coefficients:uniformised",
        "xi / sum(xi)",
        "sympy.randMatrix(unit.n, 1, seed=1) / 400",
        _RECURRENCES,
    ),
]


def _run_with(fault: Fault) -> list[str]:
    known = {entry.id: entry for entry in entries()}
    with replacing(pkgutil.resolve_name(fault.function), fault.old, fault.new).in_force():
        return [id for id in fault.ids if not known[id].run().is_surprise]


def unnoticing(fault: Fault) -> list[str]:
    """The entries that pass in spite of the fault. They run in a new process, where nothing is cached."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_run_with, [fault])
