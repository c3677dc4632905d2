"""Where a table's header and its rows of data are, whatever the headings mean."""

import operator
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import parse_json
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Row, same_heading
from nlm_plugin.reading.tables.units import HERTZ, PLAIN, SECONDS, clean_unit

SAMPLE_ROWS = 300
_FIGURE, _WORD = re.compile(r"[-+(.]*[0-9=#]"), re.compile(r"[^\W\d]")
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
    header = None
    for row in (*rows[:SAMPLE_ROWS], *comments) if named else ():
        if header is None and named <= set(map(same_heading, row.cells)):
            header = row
    if header is None:
        start = _first_of_data(rows)
        numeric = (row for row in rows[start:] if any(map(_FIGURE.match, row.cells)))
        width = (
            Counter(len(row.cells) for row in [*numeric] or rows).most_common(1)[0][0]
            if rows
            else 0
        )
        above = sorted(
            [*rows[:start], *(c for c in comments if rows and c.line < rows[start].line)]
        )
        wide = [
            row
            for row in above
            if len(row.cells) >= width and (row in rows[:start] or len(row.cells) == width)
        ]
        if len(wide) > 1 and all(clean_unit(cell) in _UNITS for cell in wide[-1].cells):
            wide.pop()
        header = wide[-1] if wide else Row(rows[start].line - 1 if rows else 0, ("",) * width)
    rows = [row for row in rows if row.line > header.line and not is_remark(row, header)]
    width = len(header.cells)
    aside = max((len(row.cells) for row in rows if not row.cell(width)), default=0) - width
    body = [row for row in rows if row.cells != header.cells]
    header = Row(header.line, header.cells + ("",) * aside)  # for notes beside the table
    return header, list(rows_below(header, body))


def is_remark(row: Row, header: Row) -> bool:
    """Whether a row below the header is a line of words, such as the title of a block."""
    other = row.line > header.line and len(row.cells) != len(header.cells) and row.cells[0]
    return (
        bool(other)
        and not any(map(_FIGURE.match, row.cells))
        and bool(_WORD.search("".join(row.cells)))
    )


def with_dictionaries_unfolded(rows: list[Row]) -> list[Row]:
    """The rows, where a column of cells such as {'00': 480, ...} becomes a row for each outcome."""
    column = next(
        (i for i, cell in enumerate(rows[-1].cells if rows else ()) if cell[:2] in ("{'", '{"')),
        None,
    )
    if column is None:
        return rows
    start = next(i for i, row in enumerate(rows) if row.cell(column).startswith("{"))
    width = max(len(row.cells) for row in rows[max(0, start - 1) :])
    header = rows[start - 1] if start else Row(0, ())
    unfolded = [Row(header.line, (*map(header.cell, range(width)), "outcome"))]
    for row in rows[start:]:
        counts = row.parse(column, lambda cell: parse_json(cell.replace("'", '"')))
        if not isinstance(counts, dict):
            raise NLMError(f"line {row.line}: {shown(counts)} is no dictionary, as those above are")
        cells = [*map(row.cell, range(width))]
        check_limit("table_cells", (len(unfolded) + len(counts)) * width, "the table is too large")
        for outcome, count in counts.items():
            unfolded.append(
                Row(row.line, (*cells[:column], str(count), *cells[column + 1 :], outcome))
            )
    return unfolded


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


def rows_below(header: Row, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows of data. A repeat of the header, as in joined files, is skipped."""
    for row in rows:
        if row.line > header.line and row.cells != header.cells:
            if len(row.cells) > len(header.cells):
                raise NLMError(
                    f"line {row.line}: {len(row.cells)} cells under {len(header.cells)} "
                    "headings; quote or remove separators inside numbers"
                )
            yield row
