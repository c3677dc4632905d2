"""The layouts of tables, whether these come as text, a workbook, records or parallel arrays."""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.files.table import Row, Table, check_cells
from nlm_plugin.reading import kwiat
from nlm_plugin.reading.measured.labels import without_prefix
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, UnrecognisedError, following
from nlm_plugin.reading.tables import count_tables, matrices, operator_tables
from nlm_plugin.reading.tables.clocks import read_timed
from nlm_plugin.reading.tables.columns import (
    stated_headings,
    translated_label,
    with_labels,
)
from nlm_plugin.reading.tables.headers import (
    MOST_TITLES,
    is_data_row,
    is_remark,
    split_header,
    unfolded,
    with_body,
)
from nlm_plugin.reading.tables.headings import GRIDS, Heading, present_roles, read_header
from nlm_plugin.reading.tables.hints import unused_times, what_is_missing, with_suggested
from nlm_plugin.reading.tables.sheet import Sheet
from nlm_plugin.reading.tables.sweeps import split_sweep
from nlm_plugin.reading.tables.unlabelled import read_unlabelled


class Layout(NamedTuple):
    """The roles of `headings` that a table needs, those that it also uses, and its reader.

    Of `a|b` the first that is present serves, under both names. A `bare` layout is what remains
    when no column is known to hold the counts.
    """

    needs: str
    takes: str
    read: Callable[[Sheet, DataOptions], Dataset]
    bare: bool = False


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
    Layout("hwp qwp count|outcomes|amount", _PHOTONS, operator_tables.projector_table),
    Layout("projector outcomes", _PHOTONS, operator_tables.projector_table),
    Layout("row column real|value", "imag", matrices.entry_table),
)
"""The first that fits a header is the table's."""

_ALIASES = {"singles": "singles", "amplitudes": "projector", "hwp": "projector"}
"""Roles whose second name is not that of the first alternative."""

_NEEDS = (
    "projector, ket, or hwp and qwp, with count; setting and outcome, with count or probability; "
    "setting with a count for each outcome; operator and value; or row, column and real"
)


def read_table(table: Table, options: DataOptions) -> list[Dataset]:
    """The data of a table of text: one dataset, or one for each point of a sweep."""
    check_cells(table.text.count("\n"), "lines", 4)
    rows = list(table)
    try:
        return _read_plain(table, rows, options)
    except NLMError as error:
        if isinstance(error, LimitError) or (longer := unfolded(rows)) is rows:
            raise
    return read_headed(table, longer, options)


def _read_plain(table: Table, rows: list[Row], options: DataOptions) -> list[Dataset]:
    if options.columns or options.labels is not None:
        return read_headed(table, rows, options)
    filled = (next(i for i, cell in enumerate(cells) if cell) for cells in {r.cells for r in rows})
    margin = min(filled, default=0)
    trimmed = [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows
    if matrix := matrices.square_table(trimmed, options, physical_only=True):
        return [matrix]
    try:
        return read_headed(table, rows, options)
    except UnrecognisedError:
        if found := matrices.square_table(rows, options) or kwiat.bare_table(rows, options):
            return [found]
        matrices.name_damaged_cell(rows)
        raise


def read_headed(table: Table, rows: Sequence[Row], options: DataOptions) -> list[Dataset]:
    """The same for a table with a header, which `numpy.savetxt` writes as a comment."""
    return read_rows(rows, options, list(table.comments()), table.points_are_decimal)


def read_rows(
    rows: Sequence[Row],
    options: DataOptions,
    comments: Sequence[Row] = (),
    decimal_point: bool = True,
) -> list[Dataset]:
    """The data below the first row that names the columns of a layout. Titles are skipped."""
    distinct = {row.cells for row in rows}
    check_cells(max(map(len, distinct), default=0), "columns", 2048)
    check_cells(len(rows) + sum(map(len, distinct)), "rows and cells", 2)
    if options.columns or options.lists_labels:
        header, body = split_header(rows, comments, options.columns)
        headings = stated_headings(header, body, options)
        sheet = Sheet(header, headings, body, {}, decimal_point)
        sheet, notes = sheet.without_totals() if options.lists_labels and body else (sheet, ())
        remarks = [f"line {row.line}" for row in rows if is_remark(row, header)]
        return [
            each.noting(*notes).leaving("remarks", remarks) for each in _read_stated(sheet, options)
        ]
    unnamed = None
    for header in itertools.chain(rows[:MOST_TITLES], comments):
        below = next((row.cells for row in rows if row.line > header.line), ())
        headings = read_header(header.cells, below)
        fitting = [layout for layout in LAYOUTS if _fits(layout, headings)]
        if not fitting:
            if {"outcome", "count"} <= {heading.role for heading in headings}:
                unnamed = header
            continue
        try:
            wide, body = with_body(header, rows)
            headings += [Heading()] * (len(wide.cells) - len(header.cells))
            sheet = Sheet(wide, headings, body, {}, decimal_point)
            return _read_guessed(fitting, sheet, options)
        except NLMError:
            if not is_data_row(header, rows):  # such as "3,H,A,1878", which can pass for a header
                raise
            break
    if unnamed:
        raise UnrecognisedError(
            f"line {unnamed.line}: these counts do not name their settings; list those in settings "
            "(--settings), or name their column with columns (--column setting=...): the columns "
            f"are {list(unnamed.cells)}"
        )
    raise UnrecognisedError(what_is_missing(rows, comments))


def _read_guessed(fitting: list[Layout], sheet: Sheet, options: DataOptions) -> list[Dataset]:
    plain = [Heading() if heading.synonym else heading for heading in sheet.headings]
    rival = next((each for each in fitting if not each.bare and _fits(each, plain)), None)
    if rival and rival is not fitting[0]:  # a synonym, such as "result", may be a mere remark
        with contextlib.suppress(NLMError):
            if len(datasets := _read(rival, sheet, options)) == 1:
                return datasets
    return _read(fitting[0], sheet, options)


def _read_stated(sheet: Sheet, options: DataOptions) -> list[Dataset]:
    """The data by the layout that uses every stated column, and needs the most of them."""
    if options.labels is None and not any(
        _fits(each, sheet.headings) for each in LAYOUTS if not each.bare
    ):
        sheet = with_suggested(sheet)
    own = [i for i, h in enumerate(sheet.headings) if h.role == "setting"]
    own.sort(key=lambda column: sheet.headings[column].label)
    names = ["".join(map(row.cell, own)) for row in sheet.rows]
    listed = not {"outcome", "outcomes", "value"} & {heading.role for heading in sheet.headings}
    listed &= any(
        h.stated and h.role in ("setting", "count", "probability") for h in sheet.headings
    )
    if own and listed and options.labels is None and not "".join(names).upper().strip("XYZW, "):
        sheet = replace(sheet, columns={"setting": tuple(own)})  # its outcomes are not named
        return read_unlabelled(sheet, replace(options, settings=names))
    labelled = with_labels(sheet, options) if options.lists_labels else (sheet, options)
    if labelled:
        whole, translating = labelled
        stated = {h.role for h in whole.headings if h.stated} - {"unused"}

        def uses(roles: str) -> int:
            return sum(bool(stated & {*names.split("|")}) for names in roles.split())

        fitting = [layout for layout in LAYOUTS if _fits(layout, whole.headings)]
        fitting = [each for each in fitting if uses(f"{each.needs} {each.takes}") == len(stated)]
        if options.settings is not None and "outcome" not in (h.role for h in whole.headings):
            fitting = [each for each in fitting if each.read is not operator_tables.projector_table]
        if fitting:
            return _read(max(fitting, key=lambda layout: uses(layout.needs)), whole, translating)
    if options.lists_labels:
        return read_unlabelled(sheet, options)
    raise UnrecognisedError(
        f"columns gives {', '.join(options.columns)}, which fits none of the layouts. "
        f"A table needs {_NEEDS}. The columns are {list(sheet.header.cells)}, and settings "
        "(--settings) or projectors (--projectors) label rows that have no labels"
    )


def _fits(layout: Layout, headings: Sequence[Heading]) -> bool:
    present = present_roles(headings)
    return all(present.keys() & need.split("|") for need in layout.needs.split())


def _columns(layout: Layout, sheet: Sheet, options: DataOptions) -> dict[str, tuple[int, ...]]:
    """The columns of each role that the layout uses. Sites are in the order of `options`."""
    present, headings, columns = present_roles(sheet.headings), sheet.headings, {}
    counted = options.shots is not None or any(
        not headings[column].synonym for column in present.get("shots", ())
    )
    if counted:  # "std" may be that of a single shot
        present["error"] = [i for i in present.get("error", ()) if not headings[i].synonym]
    for wanted in f"{layout.needs} {layout.takes}".split():
        names, needed = wanted.split("|"), wanted in layout.needs.split()
        stated = {heading.role for heading in headings if heading.stated}
        for role in sorted(names, key=lambda name: name not in stated):
            if own := [i for i in present.get(role, ()) if needed or _has_figures(sheet, i)]:
                own = _chosen(sheet, role, own, needed=needed)
                order = {"setting": options.orders[0], "outcome": options.orders[1]}.get(role)
                if role not in GRIDS:
                    own.sort(key=lambda column: headings[column].label, reverse=order == "qiskit")
                elif role in stated:
                    own.sort(key=lambda column: headings[column].label.zfill(9))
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
        raise NLMError(
            f"line {sheet.header.line}: two columns are headed {role}; choose among "
            f"{[sheet.header.cell(column) for column in own]} with columns (--column {role}=...)"
        )
    return [own[names.index(max(names, key=len))]]


def _read(layout: Layout, sheet: Sheet, options: DataOptions) -> list[Dataset]:
    sheet, notes = replace(sheet, columns=_columns(layout, sheet, options)).without_totals()
    used_options = ["sweep", "columns"]
    if "projector" in sheet.columns and not {"hwp", "amplitudes"} & {*sheet.columns}:
        used_options.append("projectors")
    with following(sheet.plan()):
        sheet = sheet.wary().filled().with_whole_labels()
        if options.settings is not None and {"setting", "operator"} & {*sheet.columns}:
            spelled = functools.partial(translated_label, names=options.settings)
            sheet = sheet.relabelled(("setting", "operator"), spelled)
            used_options.append("settings")
        elif len(sheet.columns.get("setting", ())) == 1:
            names = list({sheet.text(row, "setting") for row in sheet.rows})
            if (short := without_prefix(names)) != names:
                sheet = sheet.relabelled(
                    ("setting",), dict(zip(names, short, strict=True)).__getitem__
                )
        points, pooled = split_sweep(sheet, options.sweep)
        datasets = []
        for point, part in points:
            dataset, used = read_timed(layout.read, part, options)
            dataset = replace(
                dataset,
                point=point,
                used_options=(*dataset.used_options, *used_options),
                notes=(*dataset.notes, *notes, *pooled),
                warnings=(*dataset.warnings, *unused_times(used)),
            )
            plan = used.plan()
            datasets.append(dataset.using(*plan.roles).leaving("columns of the file", plan.unused))
        return datasets
