"""A ledger of the formulas in five papers: each as printed, with a check against an independent route."""

import pkgutil
from importlib import import_module

from papers_check.ledger import ENTRIES

PAPERS = ["LN", "SL", "GRS", "GS", "EM"]


def entries():
    """Every entry, by paper and in the order of its sections."""
    for paper in PAPERS:
        package = import_module(f"papers_check.{paper.lower()}")
        for module in pkgutil.iter_modules(package.__path__):
            import_module(f"{package.__name__}.{module.name}")
    return sorted(ENTRIES.values(), key=lambda entry: (PAPERS.index(entry.paper), entry.place))
