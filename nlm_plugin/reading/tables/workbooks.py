"""Several tables by name: the sheets of a workbook, or the files of a folder."""

import re
from dataclasses import replace

from nlm_plugin.adapters.counts import split_calibration
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import shown
from nlm_plugin.files.table import Row, Table
from nlm_plugin.reading.measured.kinds import Counts
from nlm_plugin.reading.measured.labels import naming
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, Role, UnrecognisedError
from nlm_plugin.reading.tables.headers import MOST_TITLES, split_header
from nlm_plugin.reading.tables.headings import read_heading
from nlm_plugin.reading.tables.layouts import read_rows, read_table
from nlm_plugin.reading.tables.matrices import bare_matrix, square_table

SETTING_IN_NAME = re.compile(r"(?<![A-Za-z])(?:[IZXYWVUTS]{2,}|[ixyz]{2,})(?![A-Za-z])")


def read_sheets(tables: dict[str, Table], options: DataOptions) -> list[Dataset]:
    """The data on each sheet that has any. Several such sheets are the points of a sweep."""
    if len(tables) == 2:  # the real and the imaginary part of a matrix, perhaps
        stacked = [row for table in tables.values() for row in table]
        if all(map(bare_matrix, tables.values())) and (
            matrix := square_table(stacked, options, physical_only=True)
        ):
            return [matrix]
    if joined := _sheets_by_setting(tables, options):
        return joined
    found: dict[str, list[Dataset]] = {}
    faults: dict[int, NLMError] = {}
    for name, table in tables.items():
        try:
            with naming(f"sheet {shown(name)}"):
                datasets = read_table(table, options)
        except UnrecognisedError as error:
            faults[len(table.text)] = error
            continue
        if len(tables) == 1 or not is_calibration(datasets[0]):
            found[name] = datasets
    if not found:
        if not faults:
            raise NLMError("the workbook holds no measured data")
        among = f"of {list(tables)[:40]}, among which key (--key) chooses, the longest is "
        raise UnrecognisedError(among * (len(tables) > 1) + str(faults[max(faults)]))
    if len(found) < len(tables) and any(isinstance(c[0].data, State) for c in found.values()):
        for name, table in tables.items():
            if name not in found and bare_matrix(table):
                raise NLMError(
                    f"sheet {shown(name)} may be an imaginary part; put both on one sheet"
                )
    unused = [name for name in tables if name not in found]
    return [
        replace(
            each, point={"sheet": name, **each.point} if len(found) > 1 else each.point
        ).leaving("sheets", unused)
        for name, datasets in found.items()
        for each in datasets
    ]


def _sheets_by_setting(tables: dict[str, Table], options: DataOptions) -> list[Dataset]:
    """The data on sheets that are named by setting and list outcomes, as one table."""
    cells: list[tuple[str, ...]] = []
    origins: list[str] = []
    used: list[str] = []
    stated = (
        options.columns and {*options.columns} & {"outcome"} and "setting" not in options.columns
    )
    for name, table in tables.items():
        rows, settings = list(table), SETTING_IN_NAME.findall(name)
        if stated and len(settings) == 1:
            first, body = split_header(rows, list(table.comments()), options.columns)
            rows = [first, *body]
        roles = ({read_heading(cell).role for cell in row.cells} for row in rows[:MOST_TITLES])
        top = next((i for i, r in enumerate(roles) if "outcome" in r and "setting" not in r), None)
        top = 0 if stated and rows else top
        if len(settings) != 1 or top is None:
            continue
        header = (*rows[top].cells, "setting")
        if cells and header != cells[0]:
            raise NLMError(f"sheet {shown(name)} has other headings than sheet {shown(used[0])}")
        width = len(rows[top].cells)
        cells += [header, *(_labelled(row, width, settings[0]) for row in rows[top + 1 :])]
        origins += [f"sheet {shown(name)}: line {row.line}" for row in rows[top:]]
        used.append(name)
    if len(used) < 2:
        return []

    def place(match: re.Match[str]) -> str:
        return origins[int(match[1])] + (f", column {match[2]}" if match[2] else "")

    if stated:
        options = replace(options, columns={**options.columns, "setting": "setting"})
    try:
        datasets = read_rows([Row(line, row) for line, row in enumerate(cells)], options)
    except NLMError as error:
        error.args = (re.sub(r"\bline (\d+)(?:, column (\d+))?", place, str(error), count=1),)
        raise
    role = Role("the name of each sheet or file", "setting")
    unused = [name for name in tables if name not in used]
    return [dataset.using(role).leaving("sheets", unused) for dataset in datasets]


def _labelled(row: Row, width: int, setting: str) -> tuple[str, ...]:
    return (*map(row.cell, range(max(width, len(row.cells)))), setting)


def is_calibration(dataset: Dataset) -> bool:
    return isinstance(dataset.data, Counts) and not split_calibration(dataset.data.outcomes)[0]
