"""Tables that hold several states, told apart by a swept column."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Row, check_cells
from nlm_plugin.reading.tables.sheet import Sheet

_MEASUREMENT = ("setting", "operator", "projector", "qwp", "prepared", "row", "column")


def split_sweep(
    sheet: Sheet, named: Any
) -> tuple[list[tuple[dict[str, str], Sheet]], tuple[str, ...]]:
    """Each point of the sweep with its rows, in the file's order, and a note if they were pooled.

    Without a sweep there is one point. A table headed `projector,count` may repeat its
    projectors, so it is split only on request.
    """
    columns = _swept(sheet) if named is None else _named(sheet, named)
    if not columns:
        return [({}, sheet)], ()
    names = [sheet.header.cell(column) or f"column {column + 1}" for column in columns]
    if named is None and _pools(sheet):
        note = (
            f"The projectors repeat under each value of {', '.join(map(shown, names))}, and were "
            "pooled as one state; name that in sweep= (--sweep) for an estimate of each."
        )
        return [({}, sheet)], (note,)
    points, groups = [], _grouped(sheet.rows, columns)
    check_cells(len(groups), "points in the sweep", 1024)
    for rows in groups:
        point = dict(zip(names, map(rows[0].cell, columns), strict=True))
        points.append((point, replace(sheet.without(columns), rows=rows)))
    return points, ()


def _pools(sheet: Sheet) -> bool:
    return {"projector", "count"} <= {*sheet.columns} and sheet.is_plain("projector", "count")


def _grouped(rows: Sequence[Row], columns: Sequence[int]) -> list[list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(_value(row.cell(column)) for column in columns), []).append(row)
    return list(groups.values())


def _value(cell: str) -> Any:
    """What tells points apart: 0.5 and 0.50 are one."""
    return cell if (number := number_or_none(cell)) is None else number


def _named(sheet: Sheet, named: Any) -> list[int]:
    headings = [cell.lower() for cell in sheet.header.cells]
    names = named if isinstance(named, list | tuple) else [named]
    for name in names:
        if str(name).strip().lower() not in headings:
            raise NLMError(
                f"sweep {shown(name)} is none of the columns {shown(sheet.header.cells)}"
            )
    columns = [headings.index(str(name).strip().lower()) for name in names]
    spare = {*sheet.unused(), *sheet.columns.get("exposure", ())}
    if taken := [column for column in columns if column not in spare]:
        raise NLMError(f"the column {shown(headings[taken[0]])} is empty or holds the data")
    return columns


def _swept(sheet: Sheet) -> list[int]:
    """The spare columns under each of whose values most of the measurements are made again."""
    spare = [
        column for column in sheet.unused() if sheet.headings[column].role not in ("shot", "unused")
    ]
    if "projector" not in sheet.columns:  # which may be repeated, with other times
        spare += sheet.columns.get("exposure", ())
    elif _pools(sheet):
        spare += sheet.columns.get("time", ())
    if not spare:
        return []
    roles = ("outcome",) if "settings" in sheet.columns else _MEASUREMENT
    labels = {row.line: sheet.text(row, *roles) for row in sheet.rows}
    wanted = len(set(labels.values()))
    single_shots = "outcome" in sheet.columns and not {"count", "settings"} & {*sheet.columns}

    def distinct(rows: Sequence[Row]) -> int:
        return len({(sheet.text(row, *_MEASUREMENT, "outcome")) for row in rows})

    def is_point(rows: Sequence[Row]) -> bool:
        made = len({labels[row.line] for row in rows})
        return 2 * made > wanted > 1 and (not single_shots or len(rows) > 2 * made)

    found: list[int] = []
    overall = distinct(sheet.rows)
    groups = {column: _grouped(sheet.rows, [column]) for column in spare}
    for column in sorted(spare, key=lambda column: len(groups[column])):
        repeats = sum(map(distinct, groups[column])) > overall
        *points, last = _grouped(sheet.rows, [*found, column]) if repeats else [[]]
        unfinished = bool(points) and not single_shots  # its refusal then says what it lacks
        if repeats and all(map(is_point, points)) and (unfinished or is_point(last)):
            found.append(column)
    return sorted(found)
