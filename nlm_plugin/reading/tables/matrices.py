"""A density matrix as a table."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Row, Table
from nlm_plugin.reading.measured.labels import LEVELS
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, Role
from nlm_plugin.reading.states.arrays import StateArray, refuse_bare_counts, state_dataset
from nlm_plugin.reading.states.density import arrangements, is_density
from nlm_plugin.reading.tables.headers import MOST_TITLES
from nlm_plugin.reading.tables.sheet import Sheet

_LABEL = re.compile(r"[|<\u27e8]?([0-9]{1,12}|[HV]+|[gef]+)[|>\u27e9]?")
_SMALLEST, _SLACK = 4, 0.05


def square_table(
    rows: Sequence[Row], options: DataOptions, *, physical_only: bool = False
) -> Dataset | None:
    """The matrix that the rows spell, or None.

    Rows and columns may have labels. The imaginary part may stand below or beside the real one.
    With `physical_only`, it must look like a density matrix, since other layouts are square too.
    """
    width = max((len(row.cells) for row in rows), default=0)
    if len(rows) > 2 * width + MOST_TITLES:
        return None
    numeric = [
        row
        for row in rows
        if len(row.cells) >= _SMALLEST and None not in map(number_or_none, row.cells[1:])
    ]
    body = [row for row in numeric if not _is_header(row)]
    if not body or len({len(row.cells) for row in body}) > 1:
        return None
    labels = [_label(row.cells[0]) for row in body]
    size = len(body[0].cells) - 1
    labelled = all(labels) and len(set(labels)) in (size, size / 2)
    if not labelled and any(number_or_none(row.cells[0]) is None for row in body):
        return None
    grid = np.array([[number_or_none(cell) for cell in row.cells[labelled:]] for row in body])
    square = grid.shape[0] == grid.shape[1]
    for how, matrix in [("", grid)] if square else arrangements(grid):
        if min(grid.shape) > 2 and (is_density(matrix, _SLACK) or (square and not physical_only)):
            if square and not matrix.imag.any():
                refuse_bare_counts(matrix)
            if labelled:
                order = np.argsort([label.zfill(12) for label in labels[: len(matrix)]])
                matrix = matrix[np.ix_(order, order)]
            if stray := next((row for row in rows if _is_stray(row, body)), None):
                raise NLMError(f"line {stray.line}: this row is no part of the density matrix")
            roles = [Role(f"lines {body[0].line} to {body[-1].line}", how or "the matrix")]
            roles += [Role("column 1", "the labels of its rows")] * labelled
            return _dataset(matrix, options).using(*roles)
    return None


def name_damaged_cell(rows: Sequence[Row]) -> None:
    """If the rows are square and nearly all numbers, refuse the first cell that is none."""
    size = len(rows)
    if size >= _SMALLEST and max(len(row.cells) for row in rows) == size:
        damaged = [
            (row, i) for row in rows for i in range(size) if number_or_none(row.cell(i)) is None
        ]
        if 0 < len(damaged) < size:
            Row.number(*damaged[0])


def bare_matrix(table: Table) -> list[list[complex]]:
    """The numbers of each row that has several."""
    rows = [[number_or_none(cell) for cell in row.cells] for row in table]
    numbers = [[number for number in row if number is not None] for row in rows]
    return [row for row in numbers if len(row) > 1]


def _label(cell: str) -> str:
    return match[1].translate(LEVELS) if (match := _LABEL.fullmatch(cell)) else ""


def _is_header(row: Row) -> bool:
    """Different whole numbers label columns; no row of a density matrix has them."""
    labels = [_label(cell) for cell in row.cells[1:]]
    return all(labels) and len(set(labels)) == len(labels)


def _is_stray(row: Row, body: Sequence[Row]) -> bool:
    """Whether a row holds numbers, such as a damaged imaginary part, and was not read."""
    numbers = sum(number_or_none(cell) is not None for cell in row.cells)
    return row.line > body[0].line and numbers > 2 and not _is_header(row) and row not in body


def entry_table(sheet: Sheet, options: DataOptions) -> Dataset:
    """A row for each entry of the matrix."""
    places = [
        [_label(sheet.text(row, role)).zfill(12) for role in ("row", "column")]
        for row in sheet.rows
    ]
    size = math.isqrt(len(places))
    labels = sorted({label for pair in places for label in pair})
    if not size**2 == len(places) == len(labels) ** 2 == len(set(map(tuple, places))):
        raise NLMError("the rows must list each entry of a square density matrix once")
    matrix = np.zeros((size, size), dtype=np.complex128)
    for row, place in zip(sheet.rows, np.searchsorted(labels, places), strict=True):
        imag = sum(row.real(column) for column in sheet.columns.get("imag", ()))
        matrix[tuple(place)] = row.number(sheet.columns["real"][0]) + 1j * imag
    for column, heading in sheet.unused().items() if not matrix.imag.any() else ():
        numbers = any(number_or_none(row.cell(column)) for row in sheet.rows)
        if numbers and not sheet.headings[column].role and "imag" not in sheet.columns:
            raise NLMError(
                f"line {sheet.header.line}: if the column {shown(heading)} is the imaginary part, "
                "say so with columns (--column imag=...); if not, with unused=..."
            )
    if (
        "value" in sheet.columns
        and abs(matrix.trace() - 1) + abs(matrix - matrix.T.conj()).max() > 2 * _SLACK
    ):
        raise NLMError(
            "these entries are not those of a Hermitian matrix of trace 1; if they are expectation "
            "values, name each pair of Pauli or Gell-Mann matrices in a column operator, as L3 L0"
        )
    return _dataset(matrix, options)


def _dataset(matrix: NDArray[Any], options: DataOptions) -> Dataset:
    return state_dataset(StateArray(matrix, "density"), options)
