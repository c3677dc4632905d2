"""The layouts of tables, whether these come as text, a workbook, records or parallel arrays."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.table import Row, Table
from nlm_plugin.reading import kwiat
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, unused_note
from nlm_plugin.reading.tables import count_tables, matrices, operator_tables
from nlm_plugin.reading.tables.clocks import read_timed
from nlm_plugin.reading.tables.headings import Heading, read_header
from nlm_plugin.reading.tables.sheet import Sheet
from nlm_plugin.reading.tables.sweeps import split_sweep


class Layout(NamedTuple):
    """The roles of `headings` that a table needs, those that it also uses, and its reader.

    Of `a|b` the first that is present serves, under both names. A `bare` layout is what remains
    when no column is known to hold the counts.
    """

    needs: str
    takes: str
    read: Callable[[Sheet, DataOptions], Dataset]
    bare: bool = False


class NoLayoutError(NLMError):
    """No row of a table is a header that names measured data."""


_PHOTONS = "exposure|time efficiency accidentals|singles window"
_COUNT = "count|probability|amount|value"
LAYOUTS = (
    Layout(f"prepared outcome {_COUNT}", "", count_tables.calibration_table),
    Layout("prepared outcomes", "shots", count_tables.calibration_table),
    Layout(f"setting|operator outcome {_COUNT}", f"shots {_PHOTONS}", count_tables.count_table),
    Layout("setting|operator outcome count|shots", "", count_tables.count_table, bare=True),
    Layout("operator|setting value", "error|shots", operator_tables.expectation_table),
    Layout("setting|operator outcomes", f"shots|count {_PHOTONS}", count_tables.count_table),
    Layout("outcome settings", f"sums|shots {_PHOTONS}", count_tables.count_table),
    Layout("setting|operator outcome", "", count_tables.shot_table, bare=True),
    Layout("projector polarisations", "", operator_tables.polarisation_grid),
    Layout("amplitudes count|amount", _PHOTONS, operator_tables.projector_table),
    Layout("projector|setting|state count|amount", _PHOTONS, operator_tables.projector_table),
    Layout("row column real|value", "imag", matrices.entry_table),
)
"""The first that fits a header is the table's."""

_SEVERAL = ("outcomes", "settings", "polarisations", "amplitudes")
_ALIASES = {"singles": "singles", "amplitudes": "projector"}
"""Roles whose second name is not that of the first alternative."""

_MOST_TITLES = 50


def read_table(table: Table, options: DataOptions) -> list[Dataset]:
    """The data of a table of text: one entry, or one for each point of a sweep."""
    shared: dict[tuple[str, ...], tuple[str, ...]] = {}  # single shots repeat a few rows
    rows = [Row(row.line, shared.setdefault(row.cells, row.cells)) for row in table]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for cells in shared), default=0)
    trimmed = [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows
    if matrix := matrices.square_table(trimmed, options, physical_only=True):
        return [matrix]
    try:
        return read_headed(table, rows, options)
    except NoLayoutError:
        if found := matrices.square_table(rows, options) or kwiat.bare_table(rows, options):
            return [found]
        matrices.name_damaged_cell(rows)
        raise


def read_headed(table: Table, rows: Sequence[Row], options: DataOptions) -> list[Dataset]:
    """The same for a table with a header, which `numpy.savetxt` writes as a comment."""
    comments = [Row(line, table.split(text, line)) for line, text in table.comments()]
    return read_rows(rows, options, comments, decimal_point=table.separator == ",")


def read_rows(
    rows: Sequence[Row],
    options: DataOptions,
    comments: Sequence[Row] = (),
    decimal_point: bool = True,
) -> list[Dataset]:
    """The data below the first row that names the columns of a layout. Titles are skipped."""
    unnamed = None
    for header in itertools.chain(rows[:_MOST_TITLES], comments):
        below = next((row.cells for row in rows if row.line > header.line), ())
        headings = read_header(header.cells, below)
        fitting = [layout for layout in LAYOUTS if _fits(layout, headings)]
        if not fitting:
            if {"outcome", "count"} <= {heading.role for heading in headings}:
                unnamed = header
            continue
        sheet = Sheet(header, headings, list(_below(header, rows)), {}, decimal_point)
        plain = [Heading() if heading.synonym else heading for heading in headings]
        rival = next((each for each in fitting if not each.bare and _fits(each, plain)), None)
        if rival and rival is not fitting[0]:  # a synonym, such as "result", may be a mere remark
            with contextlib.suppress(NLMError):
                if len(datasets := _read(rival, sheet, options)) == 1:
                    return datasets
        return _read(fitting[0], sheet, options)
    if unnamed:
        raise NoLayoutError(
            f"line {unnamed.line}: these counts do not name their settings; put all the settings "
            "in one table, with the columns setting,outcome,count"
        )
    where = f"line {rows[0].line}: {shown(rows[0].cells)} is no header" if rows else "no rows"
    raise NoLayoutError(
        f"{where}, and none follows; name the columns setting,outcome,count or "
        "operator,value,error or projector,count"
    )


def _present(headings: Sequence[Heading]) -> dict[str, list[int]]:
    """The columns of each role."""
    present: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        present.setdefault(heading.role, []).append(column)
    if "a0" not in (heading.label for heading in headings):
        present.pop("amplitudes", None)
    return {role: own for role, own in present.items() if role not in _SEVERAL or len(own) > 1}


def _fits(layout: Layout, headings: Sequence[Heading]) -> bool:
    present = _present(headings)
    return all(present.keys() & need.split("|") for need in layout.needs.split())


def _columns(layout: Layout, sheet: Sheet, options: DataOptions) -> dict[str, tuple[int, ...]]:
    """The columns of each role that the layout uses. Sites are in the order of `options`."""
    present, headings, columns = _present(sheet.headings), sheet.headings, {}
    counted = options.shots is not None or any(
        not headings[column].synonym for column in present.get("shots", ())
    )
    if counted:  # "std" may be that of a single shot
        present["error"] = [i for i in present.get("error", ()) if not headings[i].synonym]
    for wanted in f"{layout.needs} {layout.takes}".split():
        names, needed = wanted.split("|"), wanted in layout.needs.split()
        for role in names:
            if own := [i for i in present.get(role, ()) if needed or _has_figures(sheet, i)]:
                own = _chosen(sheet, role, own, needed=needed)
                order = {"setting": options.orders[0], "outcome": options.orders[1]}.get(role)
                if role not in _SEVERAL[:3]:
                    own.sort(key=lambda column: headings[column].label, reverse=order == "qiskit")
                columns[role] = columns[_ALIASES.get(role, names[0])] = tuple(own)
                break
    return columns


def _has_figures(sheet: Sheet, column: int) -> bool:
    """Whether an optional column is filled in. Under a synonym, words alone are remarks."""
    filled = re.compile("[0-9=#]" if sheet.headings[column].synonym else ".")
    return any(filled.search(row.cell(column)) for row in sheet.rows)


def _chosen(sheet: Sheet, role: str, own: list[int], *, needed: bool) -> list[int]:
    """Of the columns of one role: those named plainly, else those of sites, else the wordiest."""
    headings = sheet.headings
    plain = [column for column in own if not headings[column].synonym]
    own = plain or [column for column in own if headings[column].label] or own
    labels = {headings[column].label for column in own} - {""}
    if len(own) == 1 or len(labels) == len(own) or (role == "singles" and not labels):
        return own
    names = [sheet.header.cell(column).lower() for column in own]
    if plain or needed or labels or len(set(names)) < len(names):
        raise NLMError(f"line {sheet.header.line}: two columns are headed {role}; rename one")
    return [own[names.index(max(names, key=len))]]


def _below(header: Row, rows: Iterable[Row]) -> Iterable[Row]:
    """The rows of data. A repeat of the header, as in joined files, is skipped."""
    for row in rows:
        if row.line > header.line and row.cells != header.cells:
            if len(row.cells) > len(header.cells):
                raise NLMError(
                    f"line {row.line}: {len(row.cells)} cells under {len(header.cells)} "
                    "headings; quote or remove separators inside numbers"
                )
            yield row


def _read(layout: Layout, sheet: Sheet, options: DataOptions) -> list[Dataset]:
    sheet, notes = replace(sheet, columns=_columns(layout, sheet, options)).without_totals()
    points, pooled = split_sweep(sheet.filled(), options.sweep)
    datasets = []
    for point, part in points:
        dataset, used = read_timed(layout.read, part, options)
        unused = [
            heading
            for column, heading in used.unused().items()
            if sheet.header.cell(column) or sheet.headings[column].role != "index"
        ]
        more = (*notes, *pooled, *unused_note("columns of the file", unused))
        datasets.append(
            replace(
                dataset,
                point=point,
                used_options=(*dataset.used_options, "sweep"),
                notes=dataset.notes + more,
            )
        )
    return datasets
