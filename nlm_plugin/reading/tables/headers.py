"""Where a table's header and its rows of data are, whatever the headings mean."""

import operator
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import parse_json
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Row, check_cells, same_heading
from nlm_plugin.reading.tables.units import HERTZ, PLAIN, SECONDS, clean_unit

SAMPLE_ROWS, MOST_TITLES = 300, 50
_FIGURE, _WORD = re.compile(r"[-+(.]*[0-9=#]"), re.compile(r"[^\W\d]")
_COUNTS_IN_CELL = re.compile(r"""\{["'][0-9].*\}|\[[-+0-9.e, ]++\]""")
_UNITS = {*SECONDS, *HERTZ, *PLAIN, "deg", "rad", "\u00b0", "%"}


def split_header(
    rows: Sequence[Row], comments: Sequence[Row] = (), columns: Mapping[str, Any] | None = None
) -> tuple[Row, list[Row]]:
    """The header and the rows of data, whatever the headings mean. They are empty if absent."""
    named = {
        same_heading(name)
        for names in (columns or {}).values()
        for name in names
        if isinstance(name, str) and not name.isdecimal()
    }
    top = (*rows[:SAMPLE_ROWS], *comments) if named else ()
    header = next((row for row in top if named <= set(map(same_heading, row.cells))), None)
    header = header or _header_above_data(rows, comments)
    return with_body(header, (row for row in rows if not is_remark(row, header)))


def _header_above_data(rows: Sequence[Row], comments: Sequence[Row]) -> Row:
    """The nearest row above the data that is as wide as they are, but for one of units."""
    if not rows:
        return Row(0, ())
    start = _first_of_data(rows)
    numeric = [row for row in rows[start:] if any(map(_FIGURE.match, row.cells))]
    [(width, _)] = Counter(len(row.cells) for row in numeric or rows).most_common(1)
    above = [row for row in rows[:start] if len(row.cells) >= width]
    above += [row for row in comments if row.line < rows[start].line and len(row.cells) == width]
    above.sort()
    if len(above) > 1 and all(clean_unit(cell) in _UNITS for cell in above[-1].cells):
        above.pop()
    return above[-1] if above else Row(rows[start].line - 1, ("",) * width)


def is_remark(row: Row, header: Row) -> bool:
    """Whether a row below the header is a line of words, such as the title of a block."""
    if row.line <= header.line or len(row.cells) == len(header.cells) or not row.cell(0):
        return False
    return not any(map(_FIGURE.match, row.cells)) and bool(_WORD.search("".join(row.cells)))


def unfolded(rows: list[Row]) -> list[Row]:
    """The rows, with one for each outcome in cells such as {'00': 480, ...} or [480, ...]."""
    last = rows[-1].cells if rows else ()
    column = next((i for i, cell in enumerate(last) if _COUNTS_IN_CELL.fullmatch(cell)), None)
    if column is None or (last[column][0] == "[" and len(_listed(last[column])) < 4):
        return rows
    start = next(i for i, row in enumerate(rows) if _COUNTS_IN_CELL.fullmatch(row.cell(column)))
    header = rows[start - 1] if start else Row(0, ())
    width = max(len(row.cells) for row in rows[max(0, start - 1) :])
    table = [Row(header.line, (*map(header.cell, range(width)), "outcome"))]
    for row in rows[start:]:
        counts, cells = row.parse(column, _listed), [*map(row.cell, range(width))]
        check_cells(len(table) + len(counts), "rows", 4 * width)
        for outcome, count in counts.items():
            table.append(
                Row(row.line, (*cells[:column], str(count), *cells[column + 1 :], outcome))
            )
    return table


def _listed(cell: str) -> dict[str, Any]:
    """The counts in a cell, by outcome or by their place."""
    if not _COUNTS_IN_CELL.fullmatch(cell):
        raise NLMError(f"{shown(cell)} does not list counts, as other cells of its column do")
    if cell[0] == "{":
        return dict(parse_json(cell.replace("'", '"')))
    return {str(place): count for place, count in enumerate(cell[1:-1].replace(",", " ").split())}


def is_data_row(row: Row, rows: Sequence[Row]) -> bool:
    """Whether a row stands among the data, and is not the first of them under no header."""
    start = _first_of_data(rows)
    if row not in rows[start:SAMPLE_ROWS] or row == rows[0]:
        return False
    return row != rows[start] or len(rows[start - 1].cells) >= len(row.cells)


def _first_of_data(rows: Sequence[Row]) -> int:
    """The first row that has its numbers where most rows do."""
    patterns = [
        tuple(number_or_none(cell) is not None for cell in row.cells) for row in rows[:SAMPLE_ROWS]
    ]
    tally = Counter(filter(any, patterns))
    if not tally:
        return min(1, max(0, len(rows) - 1))
    usual = max(tally, key=lambda pattern: tally[pattern] * len(pattern))
    start = patterns.index(usual)
    while start and 2 * sum(map(operator.and_, patterns[start - 1], usual)) > sum(usual):
        start -= 1
    return start + (start + 1 < len(rows) and _numbers_columns(rows[start].cells))


def _numbers_columns(cells: Sequence[str]) -> bool:
    """Whether cells are headings that look like numbers: 0, 1, 2, ... or 00, 01, 10, ..."""
    digits = [cell for cell in cells if cell.isdigit()]
    outcomes = len(set(map(len, digits))) == 1 and any(cell[0] == "0" for cell in digits)
    counted = digits == [str(place) for place in range(len(digits))]
    return len(set(digits)) == len(digits) > 2 and (counted or (outcomes and len(digits[0]) > 1))


def with_body(header: Row, rows: Iterable[Row]) -> tuple[Row, list[Row]]:
    """The header, with empty headings over any notes beside the table, and the rows of data.

    A repeat of the header, as in joined files, is skipped. A cell past the headings is a note only
    if it cannot have been pushed there by a separator inside a number.
    """
    width = len(header.cells)
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    wider = [row for row in body if len(row.cells) > width]
    closed = bool(wider) and all(_FIGURE.match(row.cell(width - 1)) for row in body)
    for row in wider:
        if (cell := row.cell(width)) and (_FIGURE.match(cell) or not closed):
            raise NLMError(
                f"line {row.line}: {len(row.cells)} cells under {width} headings; quote or "
                "remove separators inside numbers, or give each column a heading"
            )
    aside = max((len(row.cells) for row in wider), default=width) - width
    return Row(header.line, header.cells + ("",) * aside), body
