"""A table whose rows have no labels, read as a bare array."""

from dataclasses import replace

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.reading.bare import check_same_order, label_lists, listed_labels, read_bare
from nlm_plugin.reading.measured.labels import LEVELS
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, Role, UnrecognisedError
from nlm_plugin.reading.states.labels import index_order
from nlm_plugin.reading.tables.headings import GRIDS
from nlm_plugin.reading.tables.sheet import Sheet

_AMOUNTS = ("count", "probability", "amount", *GRIDS, "value")


def read_unlabelled(sheet: Sheet, options: DataOptions) -> list[Dataset]:
    """The columns of counts as a bare array, under the listed settings or projectors."""
    taken = {column for own in sheet.columns.values() for column in own}
    free = {i: h for i, h in enumerate(sheet.headings) if h.role != "unused" and i not in taken}
    stated = [column for column, heading in free.items() if heading.stated]
    if "0" in (free[column].label for column in stated):  # their places in the option
        stated.sort(key=lambda column: free[column].label.zfill(9))
    columns = stated or [column for column in free if _may_be_counts(sheet, column)]
    if not columns or any(free[column].role not in _AMOUNTS for column in stated):
        raise UnrecognisedError(
            f"{options.label_option} lists {len(listed_labels(options))} labels for "
            f"{len(sheet.rows)} rows; give one a row, and name the counts with columns (--column "
            f"count=...). The columns are {list(sheet.header.cells)}"
        )
    for labels in label_lists(options):
        check_same_order(labels, map(sheet.header.cell, columns), "the header")
    for column in (column for column, heading in free.items() if heading.role == "outcome"):
        outcomes = [row.cell(column).translate(LEVELS) for row in sheet.rows]
        ascending = sorted({*outcomes}, key=lambda outcome: (len(outcome), outcome))
        if outcomes != ascending * (len(outcomes) // len(ascending)):
            raise NLMError(f"column {column + 1}: under listed settings, outcomes must ascend")
    sheet = replace(sheet, columns={**sheet.columns, "count": tuple(columns)}).wary()
    array = np.array([[sheet.count(row, column) for column in columns] for row in sheet.rows])
    names = ", ".join(repr(sheet.header.cell(column) or column + 1) for column in columns)
    role, unused = Role(names, "the counts", bool(stated)), sheet.unused().values()
    return [
        replace(each, used_options=(*each.used_options, "columns"))
        .using(*[role] * (len(columns) < len(sheet.headings)))
        .leaving("columns of the file", unused)
        for each in read_bare(array, options)
    ]


def _may_be_counts(sheet: Sheet, column: int) -> bool:
    """Whether a column holds numbers, which are neither named otherwise nor those of the rows."""
    cells, role = [row.cell(column) for row in sheet.rows], sheet.headings[column].role
    if role and role not in _AMOUNTS and sheet.header.cell(column):
        return False
    numbering = len(cells) > 3 and index_order(cells) is not None
    return not numbering and any(number_or_none(cell) is not None for cell in cells)
