"""States, density matrices and spectra as delimited text."""

import itertools
import re
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import resolve_dims
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Row, Table, column_of
from nlm_plugin.reading.options import SPECTRUM_KINDS, DataOptions
from nlm_plugin.reading.plan import Plan, Role, UnrecognisedError, following
from nlm_plugin.reading.states.arrays import StateArray, fills, joined, refuse_bare_counts, role_of
from nlm_plugin.reading.states.labels import index_order, label_digits, labelled_array

_UNUSED = "unused"
STATE_ROLES = {
    "real": "real", "imag": "imag", "amplitude": "amplitudes", "label": "label", "unused": _UNUSED,
}  # fmt: skip
"""The roles in the option `columns` that describe a state vector."""

_KEYS = ("index", "label", "state")
_FLOAT = re.compile("[.,ej]")
_WORD = re.compile(r"[^\W\d_]{3}")
_NUMBER_START = re.compile(r"[-+\u2212(]*+[.,]?[0-9]")
_FAILED_NUMBER = re.compile(r"[-+(]*+(?:nan|inf(?:inity)?|n/?a|null|none)j?\b|#+\S*$|=", re.I)
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}\b")
_DECIMAL_COMMA = re.compile(
    r"[-+\u2212]?[01],[0-9]{2,}|0,[2-9]|[-+\u2212]?[0-9],[0-9]+[eE][-+]?[0-9]+"
)


def table_array(table: Table, options: DataOptions) -> StateArray:
    """The numbers of a table, arranged as its header and shape, or the option `columns`, say."""
    table, dims, spectrum = _with_decimal_commas(table), options.dims, options.spectrum
    header, first, rows = _split_header(table)
    series = header is None and _heads_a_series(table, first, dims, spectrum)
    if series:
        next(rows)
    roles = [role_of(name) if name else "index" for name in header.cells] if header else []
    if roles[:1] == ["state"] and len(roles) == 1:
        roles = ["amplitudes"]
    names = {cell.lower() for cell in header.cells} if header else set()
    if options.columns:
        header = header or Row(first.line, ("",) * len(first.cells))
        roles = _stated_roles(header, options.columns)
    elif header and header.cells[0].lower() in ("setting", "operator", "projector"):
        raise UnrecognisedError("these look like measured data; use nlm estimate")
    elif names & {"row", "i"} and names & {"column", "col", "j"} and "amplitudes" not in roles:
        raise UnrecognisedError(
            "these look like the entries of a density matrix, each to be listed"
        )
    keyed = (bool(roles) and roles[0] in _KEYS and len(roles) > 1) or _has_keys(table, first)
    keyed = keyed and not options.columns
    if header and (any(roles[keyed:]) or len(roles) == keyed + 2):
        columns = _named_columns(header, roles, keyed, spectrum)
    else:
        columns = dict(enumerate(range(keyed, len(first.cells))))
    width = len(header.cells) if header else len(first.cells)
    key = next((i for i, role in enumerate(roles) if role in _KEYS and len(roles) > 1), None)
    key = 0 if keyed and key is None else key
    with following(Plan(kind="a state" * bool({"imag", "amplitudes"} & {*roles}))):
        grid, labels, lines = _read_rows(rows, width, list(columns.values()), key)
    order = None if key is None else index_order(labels)
    contents = _arranged(grid if order is None else grid[order], list(columns), dims)
    used = dict(zip(columns.values(), _role_words(list(columns), contents), strict=True))
    used |= {} if key is None else {key: "the basis labels" if order is None else "the row numbers"}
    headings = header.cells if header else ("",) * width
    parts = [repr(cell) if cell else f"column {i + 1}" for i, cell in enumerate(headings)]
    plan = tuple(Role(parts[i], used[i], bool(options.columns)) for i in sorted(used))
    unused = tuple(cell for i, cell in enumerate(headings) if cell and i not in used)
    contents = replace(contents, roles=plan if len(columns) < 3 else (), unused=unused)
    if series:
        return replace(contents, notes=("The first line, 0, was read as pandas' heading.",))
    if key is None or order is not None:
        return contents
    if contents.values.shape != (len(labels),) or (spectrum or contents.role) in SPECTRUM_KINDS:
        if header is None and spectrum is None and grid.shape[1] > 2:
            refuse_bare_counts(
                np.column_stack([[float(label_digits(x) or 0) for x in labels], grid])
            )
        raise NLMError(
            f"line {first.line}: only amplitudes can have basis labels; "
            "other rows must be numbered from 0 or from 1 with no gap, and columns (--column "
            "real=... --column imag=...) chooses among several columns"
        )
    vector = labelled_array(labels, contents.values, dims, lambda row: f"line {lines[row]}")
    return replace(vector, inferred="amplitudes" not in roles, roles=plan, unused=unused)


def _role_words(roles: list[Any], contents: StateArray) -> list[str]:
    pair = len(roles) == 2 and contents.inferred
    return ["the real part", "the imaginary part"] if pair else ["the numbers"] * len(roles)


def _stated_roles(header: Row, columns: Mapping[str, Any]) -> list[str | None]:
    """The role of each column. Those that the option does not name have none."""
    roles: list[str | None] = [_UNUSED] * len(header.cells)
    for role, names in columns.items():
        for name in names:
            roles[column_of(name, header.cells)] = STATE_ROLES[role]
    return roles


def _with_decimal_commas(table: Table) -> Table:
    # Two columns of integers are no state unless all are 0 or 1, so "0,71" is one number.
    if table.separator == ",":
        rows = [row.cells for row in itertools.islice(table, 4096) if _is_data(row)]
        narrow = all(len(cells) <= 2 and "." not in "".join(cells) for cells in rows)
        if narrow and any(_DECIMAL_COMMA.fullmatch(",".join(cells)) for cells in rows):
            return replace(table, separator=";")
    return table


def _is_data(row: Row) -> bool:
    """Whether a row is data, sound or not. A damaged number must not pass for a title."""
    cells = [cell for cell in row.cells[:8] if cell]
    if any(map(_FAILED_NUMBER.match, cells)) and not any(map(role_of, cells)):
        return True
    if not cells or _DATE.match(cells[0]) or any(map(_WORD.search, cells)):
        return False
    return any(_NUMBER_START.match(cell) or _is_value(cell) for cell in cells)


def _is_value(cell: str) -> bool:
    return number_or_none(cell) is not None or label_digits(cell) is not None


def _split_header(table: Table) -> tuple[Row | None, Row, Iterator[Row]]:
    """The header if there is one, the first row of data, and all the rows of data."""
    rows = iter(table)
    above: list[Row] = []
    for first in rows:
        if _is_data(first) and not _numbers_columns(first):
            break
        if above and any(map(role_of, above[-1].cells)) and any(map(_is_value, first.cells)):
            break  # a row with a remark, under its header
        above = [*above[-3:], first]
    else:
        raise NLMError(
            "no row of numbers was found; expected OpenQASM, QPY, JSON, .npy, .npz or a table"
        )
    comments = [row for row in table.comments() if row.line < first.line]
    for row in sorted(above + comments, reverse=True):
        if len(first.cells) == 1 and role_of(" ".join(row.cells)):
            row = Row(row.line, (" ".join(row.cells),))
        named = any(map(role_of, row.cells)) and len(row.cells) >= len(first.cells)
        titled = row in above[-1:] and len(row.cells) == len(first.cells)
        if (named and (row in above or len(row.cells) == len(first.cells))) or titled:
            header = None if _numbers_columns(row) else row
            return header, first, itertools.chain([first], rows)
    return None, first, itertools.chain([first], rows)


def _numbers_columns(row: Row) -> bool:
    """Whether a row is the header 0, 1, 2, ... that pandas writes."""
    names = row.cells[1:] if not row.cells[0] else row.cells
    counted = all(name == str(column) for column, name in enumerate(names))
    return counted and (len(names) > 2 or not row.cells[0])


def _heads_a_series(table: Table, first: Row, dims: Any, spectrum: str | None) -> bool:
    """Whether a lone 0 above floats is the name that pandas gives a column, and no value."""
    if first.cells != ("0",):
        return False
    below = 0
    for row in table:
        if row.line > first.line:
            if len(row.cells) > 1 or not _FLOAT.search(row.cells[0]):
                return False
            below += 1
    if dims is not None:
        return spectrum is not None or fills(dims, below)
    # Of two lengths in a row, only 8 and 9 are both powers of a prime with a cut.
    if spectrum is not None or below == 8:
        raise NLMError(
            f"line {first.line}: the lone 0 may be a value or the heading that pandas writes; "
            "pass dims (--dims), write it as 0.0, or name the column"
        )
    try:
        return len(resolve_dims(below, None)) > 1
    except NLMError:
        return False


def _has_keys(table: Table, first: Row) -> bool:
    """Whether the first column holds labels or indices, which no amplitudes look like."""
    rows = itertools.islice((row for row in table if row.line >= first.line), 4)
    cells = [row.cells[0] for row in rows]
    if len(first.cells) < 2 or not all(map(label_digits, cells)):
        return False
    return any(cell not in ("0", "1") for cell in cells)


def _named_columns(
    header: Row, roles: list[str | None], keyed: bool, spectrum: str | None
) -> dict[Any, int]:
    """The columns that hold the numbers, by role."""
    for wanted in ([spectrum], ["real", "imag"], ["amplitudes"], ["probabilities"]):
        if wanted != [None] and all(roles.count(role) == 1 for role in wanted):
            if (
                wanted == ["amplitudes"]
                and _UNUSED not in roles
                and any("phase" in name.lower() for name in header.cells)
            ):
                break
            return {role: roles.index(role) for role in wanted}
    others = [(role, column) for column, role in enumerate(roles) if role not in (*_KEYS, _UNUSED)]
    if len(others) == 1 and others[0][0] != "imag":
        return dict(others)
    raise NLMError(
        f"line {header.line}: cannot tell what the columns {list(header.cells[keyed:][:40])} hold; "
        "for a state, name them with columns={'real': ..., 'imag': ...} (--column real=...), or "
        "head them amplitude, schmidt_probability or schmidt_coefficient"
    )


def _read_rows(
    rows: Iterator[Row], width: int, columns: list[int], key: int | None
) -> tuple[NDArray[Any], list[str], "array[int]"]:
    """The numbers in `columns` as a grid, and the label and the line of each row."""
    parts, labels, lines = array("d"), [], array("q")
    for row in rows:
        if len(row.cells) > width:
            raise NLMError(
                f"line {row.line}: the row has {len(row.cells)} cells, and those above have {width}"
            )
        for column in columns:
            value = row.number(column)
            parts.append(value.real)
            parts.append(value.imag)
        if key is not None:
            labels.append(row.cell(key))
            lines.append(row.line)
    return np.frombuffer(parts, np.complex128).reshape(-1, len(columns)), labels, lines


def _arranged(grid: NDArray[Any], roles: list[Any], dims: Any) -> StateArray:
    rows, columns = grid.shape
    if roles == ["real", "imag"] or (columns == 2 and rows > 1 and not fills(dims, grid.size)):
        return StateArray(joined(grid[:, 0], grid[:, 1]), role="amplitudes", inferred=True)
    if rows == 1 or columns == 1:
        role = "amplitudes" if roles == ["real"] else roles[0]
        return StateArray(grid.ravel(), role=role or None)
    return StateArray(grid, tensor=False)
