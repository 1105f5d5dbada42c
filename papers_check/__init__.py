"""A ledger of the formulas in five papers: each as printed, with a check against an independent route."""

import pkgutil
from importlib import import_module

import click

from papers_check.ledger import ENTRIES

PAPERS = ["LN", "SL", "GRS", "GS", "EM"]


def entries():
    """Every entry, by paper and in the order of its sections."""
    for paper in PAPERS:
        package = import_module(f"papers_check.{paper.lower()}")
        for module in pkgutil.iter_modules(package.__path__):
            import_module(f"{package.__name__}.{module.name}")
    return sorted(ENTRIES.values(), key=lambda entry: (PAPERS.index(entry.paper), entry.place))


def selected(selection: str | None):
    """The entries that a command's argument names."""
    chosen = [e for e in entries() if selection is None or selection.lower() in (e.paper.lower(), e.id.lower())]
    if not chosen:
        raise click.UsageError(f"name a paper ({', '.join(PAPERS)}) or an id such as LN-14")
    return chosen
