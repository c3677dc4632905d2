"""Delimited text as rows of cells. Cells stay text, so that the label 01 is never the number 1."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.files.numbers import parse_number, parse_real, to_ascii

_Value = TypeVar("_Value")

_LINE = re.compile(r".*\n|.+")
# Spreadsheet errors (#DIV/0!, #N/A, ####) are cells, which must not vanish as comments.
_COMMENT = re.compile(r"\s*+(?:#(?![A-Z/0]+[!?]|N/A|NV\b)|%|//)")
_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[ \t]*\n', re.IGNORECASE)
_ENCLOSED = re.compile(r'"[^"]*+"|\([^()]*+\)')
_SPACED_CELL = re.compile(
    r'"[^"]*+"|\([^()]*+\)(?!\S)|\S++(?: [+-] [0-9.,eE+-]++ ?\*?(?:im|[ijI])(?!\S))?'
)
_SPACED_DECIMAL_COMMAS = re.compile(
    r"(?:[+-]?[0-9]++(?:,[0-9]++)?(?:[eE][+-]?[0-9]++)?(?: ++|$)){2,}+"
)
_BRACKETED = re.compile(r"\s*+(?:array\()?\[[^\"]*\](?:\))?\s*+")
_NAMED_LIST = re.compile(r"^(\w++) *+[:=\t]? *+([{\[].*[}\]]);? *+$", re.MULTILINE)
_SAMPLE_LINES, _MOST_KNOWN = 200, 4096


class Row(NamedTuple):
    """One row: its line in the file, from 1, and its cells, unquoted and trimmed."""

    line: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        """The text in a column; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def parse(self, column: int, parser: Callable[[str], _Value]) -> _Value:
        """`parser` applied to a cell, with the line and column added to its NLMError."""
        try:
            return parser(self.cell(column))
        except NLMError as error:
            raise NLMError(f"line {self.line}, column {column + 1}: {error}") from None

    def number(self, column: int) -> complex:
        """A cell as a real or complex number."""
        return self.parse(column, parse_number)

    def real(self, column: int) -> float:
        """A cell as a real number."""
        return self.parse(column, parse_real)


@dataclass(frozen=True)
class Table:
    """Iterates over the rows of a text, titles and header included, as often as needed.

    Empty rows, comment lines and empty cells at the end of a row are left out. Rows are made
    on demand, so a long table costs little more memory than its text.

    Attributes:
        text: The decoded text.
        separator: The character between cells. A space stands for any run of white space.
        points_are_decimal: Whether the point in a cell such as 1.234 is known to be decimal.
    """

    text: str
    separator: str
    points_are_decimal: bool = False

    @classmethod
    def from_text(cls, text: str) -> "Table":
        """The table in `text`, with its separator detected."""
        if _BRACKETED.fullmatch(text):
            text = _without_brackets(text)
        elif _NAMED_LIST.match(text) and not _NAMED_LIST.sub("", text).strip():
            text = _NAMED_LIST.sub(
                lambda line: f'{line[1]},"{line[2].replace(chr(34), chr(39))}"', text
            )
        size = text.count("\n") * 3 // 2 + max(map(text.count, "\t;,|"))
        check_limit("table_cells", size, f"the text has about {size} cells")
        if declared := _SEPARATOR_LINE.match(text):
            text, separator = "\n" * declared[0].count("\n") + text[declared.end() :], declared[1]
        else:
            separator = _detect_separator(text)
        if separator == " ":
            size = sum(len(text[at : at + 2**20].split()) for at in range(0, len(text), 2**20))
            check_limit("table_cells", size, f"the text has about {size} cells")
        return cls(text, separator, separator == ",")

    def __iter__(self) -> Iterator[Row]:
        lines = _lines(self.text)
        known: dict[str, tuple[str, ...]] = {}  # single shots repeat a few lines
        for number, line in lines:
            if (cells := known.get(line)) is None:
                if '"' in line and not _COMMENT.match(line):
                    line = self._with_rest_of_quote(number, line, lines)
                cells = () if _COMMENT.match(line) else self.split(line, number)
                if len(known) < _MOST_KNOWN:
                    known[line] = cells
            if cells:
                yield Row(number, cells)

    def comments(self) -> Iterator[Row]:
        """The comment lines near the top, where `numpy.savetxt` writes a header."""
        for number, line in itertools.islice(_lines(self.text), _SAMPLE_LINES):
            if mark := _COMMENT.match(line):
                yield Row(number, self.split(line[mark.end() :].strip(), number))

    def split(self, line: str, number: int) -> tuple[str, ...]:
        """The cells of the text of line `number`."""
        if self.separator == " ":
            cells = [cell.strip('"') for cell in _SPACED_CELL.findall(to_ascii(line))]
        elif '"' in line:
            try:
                [cells] = csv.reader([line], delimiter=self.separator, skipinitialspace=True)
            except (csv.Error, ValueError, TypeError) as error:
                raise NLMError(f"line {number}: cannot split the row: {error}") from error
        else:
            cells = line.split(self.separator)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return tuple(cells)

    def _with_rest_of_quote(self, number: int, line: str, lines: Iterator[tuple[int, str]]) -> str:
        """`line` and the following lines that a quoted cell runs on to."""
        opening = line.rpartition('"')[0].rstrip(" ")
        if line.count('"') % 2 == 0 or opening[-1:] not in ("", self.separator):
            return line
        parts = [line]
        for _, more in lines:
            parts.append(more)
            if more.count('"') % 2:
                return "".join(parts)
        raise NLMError(f"line {number}: a quotation mark is never closed")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    return enumerate((match[0] for match in _LINE.finditer(text)), start=1)


def _detect_separator(text: str) -> str:
    """The separator in most of the last rows sampled, which titles cannot outvote."""
    content = (
        line for _, line in _lines(text) if line.strip(" \t\n,;") and not _COMMENT.match(line)
    )
    lines = [_ENCLOSED.sub("0", line[:4096]) for line in itertools.islice(content, _SAMPLE_LINES)]
    lines = [line.strip() for line in lines if re.search("[0-9]", line)] or lines
    lines = [line.replace(",\t", ",").replace(";\t", ";") for line in lines[len(lines) // 2 :]]
    if all(_SPACED_DECIMAL_COMMAS.fullmatch(line) for line in lines):
        return " "
    for separator in "\t;,":
        if 2 * sum(separator in line for line in lines) > len(lines):
            return separator
    if all(line.count("|") > 1 and not re.search("[<>\u27e8\u27e9]", line) for line in lines):
        return "|"
    for separator in ":=":
        if all(re.fullmatch(rf"[A-Za-z]++ ?{separator} ?\S++", line) for line in lines):
            return separator
    return " "


def _without_brackets(text: str) -> str:
    """An array as Python or NumPy prints it, with one row of a matrix on each line."""
    if "..." in text:
        raise NLMError("the array was printed with its middle left out (...); use numpy.savetxt")
    text = re.sub(r"(?<=[0-9.]) ++(?=[+-][0-9.e+-]++j)", "", text.strip().removeprefix("array("))
    rows = re.findall(r"\[([^\[\]]*+)\]", text)
    return "\n".join(" ".join(row.replace(",", " ").split()) for row in rows)


def column_of(name: Any, headings: Sequence[str]) -> int:
    """The index of a column, given its heading or else its number, counted from 1."""
    for spelling in (str, same_heading):
        found = [i for i, cell in enumerate(headings) if spelling(cell) == spelling(str(name))]
        if len(found) == 1 and not isinstance(name, int):
            return found[0]
    if str(name).isdecimal() and len(str(name)) < 10 and 1 <= int(name) <= len(headings):
        return int(name) - 1
    fault = "heads several of" if len(found) > 1 else "is none of"
    known = f"the columns {list(headings)}" if any(headings) else f"the {len(headings)} columns"
    raise NLMError(f"{shown(name)} {fault} {known}; a column also goes by its number, from 1")


def same_heading(text: str) -> str:
    """A heading without its case, its spaces and the quirks of its encoding."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def check_cells(count: int, things: str, cells_each: float) -> None:
    """Refuse `count` things past the limit, if each takes as long to read as `cells_each` cells."""
    what = f"there are {count} {things}, which count as {cells_each:g} cells each"
    check_limit("table_cells", count * cells_each, what)
