"""The sheets of an .xlsx workbook as tables. It needs the `xlsx` extra. No formula is evaluated."""

import contextlib
import csv
import io
import re
import warnings
from typing import Any

from nlm_plugin.core.extras import require
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.files.numbers import may_be_grouped
from nlm_plugin.files.packed import open_archive
from nlm_plugin.files.table import Table

WORKBOOK = "xl/workbook.xml"
"""The member that makes a zip archive a workbook."""

_BYTES_PER_CELL, _EMPTY_ROW = 1.5, 8
"""In the time of one cell of text, these bytes of XML are read. An empty row takes these cells."""

_POINTED = re.compile(r"[0-9]*\.[0-9]+")


def read_workbook(data: bytes) -> dict[str, Table]:
    """The sheets that hold anything, by name. A table's lines are the sheet's rows.

    A formula gives the value that was saved with it. Without one it stays as text, which no
    reader takes for a number or for an empty cell. A number typed as text, such as 1.234, is
    unclear unless another shows that the point is decimal.
    """
    openpyxl = require("openpyxl", "xlsx")
    with open_archive(data, "text_bytes") as archive:
        parts = (part for part in archive.infolist() if "/media/" not in part.filename)
        cells = int(sum(part.file_size for part in parts) / _BYTES_PER_CELL)
    check_limit("table_cells", cells, f"the workbook counts as {cells} cells", "save it as CSV")
    tables, size = {}, 0
    with (
        refusing("the workbook is damaged"),
        warnings.catch_warnings(action="ignore"),  # about styles and charts
        contextlib.ExitStack() as stack,
    ):
        books = [
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
            for saved in (True, False)
        ]
        for book in books:
            stack.callback(book.close)
        for sheets in zip(*(book.worksheets for book in books), strict=True):
            text, grouped = io.StringIO(), set[bool]()
            writer = csv.writer(text, lineterminator="\n")
            for sheet in sheets:
                sheet.reset_dimensions()  # the declared size may be wrong, or vast
            for values, formulas in zip(*(sheet.values for sheet in sheets), strict=True):
                size += writer.writerow(map(_text, values, formulas))
                cells += len(values) or _EMPTY_ROW
                check_limit("text_bytes", size, f"the workbook is over {size} bytes as text")
                check_limit("table_cells", cells, "the workbook spans too many rows and columns")
                typed = (value.strip() for value in values if isinstance(value, str))
                grouped.update(map(may_be_grouped, filter(_POINTED.fullmatch, typed)))
            if text.getvalue().strip('\n," '):
                tables[sheets[0].title] = Table(text.getvalue(), ",", grouped != {True})
    return tables


def _text(value: Any, formula: Any) -> str:
    value = formula if value is None else value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else " ".join(str(value).split())
