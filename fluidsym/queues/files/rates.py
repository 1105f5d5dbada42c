"""Rates that are given apart from their chain."""

from typing import Any

from fluidsym.queues.files.delimited import read_rows


def read_rates(rates: Any) -> Any:
    return [cell for row in read_rows(rates) for cell in row.cells] if isinstance(rates, str) else rates
