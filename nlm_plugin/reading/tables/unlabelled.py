"""A table whose rows have no labels, read as a bare array."""

from dataclasses import replace

import numpy as np

from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.reading.bare import check_same_order, label_lists, listed_labels, read_bare
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, UnrecognisedError
from nlm_plugin.reading.states.labels import index_order
from nlm_plugin.reading.tables.sheet import Sheet


def read_unlabelled(sheet: Sheet, options: DataOptions) -> list[Dataset]:
    """The columns of counts as a bare array."""
    amounts = ("count", "probability", "amount", "outcomes", "settings", "polarisations", "value")
    roles = {i: h.role for i, h in enumerate(sheet.headings) if h.role != "unused"}
    columns = [i for i, role in roles.items() if role in amounts and sheet.headings[i].stated]
    columns = columns or [
        i
        for i in roles
        if any(number_or_none(row.cell(i)) is not None for row in sheet.rows)
        and (roles[i] in amounts or not (roles[i] and sheet.header.cell(i)))
        and not _counts_rows(sheet, i)
    ]
    if not columns or any(
        h.stated and i in roles and i not in columns for i, h in enumerate(sheet.headings)
    ):
        raise UnrecognisedError(
            f"{options.label_option} lists {len(listed_labels(options))} labels for "
            f"{len(sheet.rows)} rows; give one a row, and name the counts with columns (--column "
            f"count=...). The columns are {list(sheet.header.cells)}"
        )
    for labels in label_lists(options):
        check_same_order(labels, map(sheet.header.cell, columns), "the header")
    sheet = replace(sheet, columns={"count": tuple(columns)}).wary()
    array = np.array([[sheet.count(row, column) for column in columns] for row in sheet.rows])
    return [
        replace(each, used_options=(*each.used_options, "columns")).leaving(
            "columns of the file", sheet.unused().values()
        )
        for each in read_bare(array, options)
    ]


def _counts_rows(sheet: Sheet, column: int) -> bool:
    """Whether a column just numbers the rows."""
    return len(sheet.rows) > 3 and index_order([row.cell(column) for row in sheet.rows]) is not None
