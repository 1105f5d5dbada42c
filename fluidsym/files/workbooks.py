"""The cells of an Excel workbook, as the rows that a CSV file would have."""

import io
import warnings
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.files.arrays import archive_names, reading
from fluidsym.files.delimited import Row, is_comment, with_decimal_points
from fluidsym.files.storage import plain_text
from fluidsym.model.messages import naming

_MOST_ROWS = 2**20


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\3\4") and b"xl/workbook.xml" in data


def read_sheets(data: bytes) -> dict[str, list[Row]]:
    """Those that are not empty, by name. A formula stands for the value that was saved with it."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise ModelError("workbooks need openpyxl: pip install 'fluidsym[excel]', or save the sheet as CSV") from None

    with reading("Excel workbook"), warnings.catch_warnings(action="ignore", category=UserWarning):
        # openpyxl warns of styles and charts that it would lose in writing the file.
        archive_names(data)
        values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
        sheets = {}
        for sheet in values.worksheets:
            with naming(f"sheet {sheet.title}"):
                sheets[sheet.title] = _rows(sheet, formulas[sheet.title])
    return {name: rows for name, rows in sheets.items() if rows}


def _rows(values: Any, formulas: Any) -> list[Row]:
    # The size that a sheet declares is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows, count = [], 0
    for line, (saved, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        limits.check(line, _MOST_ROWS, "the number of rows")
        limits.check(count := count + len(saved), 2 * limits.PHASES**2, "the number of cells")
        for cell, source in zip(saved, written, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                raise ModelError(f"the formula in {source.coordinate} has no value; open the workbook and save it")
        cells = ["" if cell.value is None else plain_text(str(cell.value)).strip() for cell in saved]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not is_comment(cells[0]):
            rows.append(Row(line, cells))
    return with_decimal_points(rows, ",")
