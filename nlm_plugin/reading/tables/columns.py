"""Tables whose columns or labels the user states, and the message that asks for them."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.table import Row, column_of
from nlm_plugin.reading.bare import check_same_order, label_lists
from nlm_plugin.reading.measured.labels import naming
from nlm_plugin.reading.options import COLUMN_ROLES, DataOptions
from nlm_plugin.reading.plan import LABEL_THEM, UnrecognisedError
from nlm_plugin.reading.tables.headers import SAMPLE_ROWS, split_header
from nlm_plugin.reading.tables.headings import Heading, read_header
from nlm_plugin.reading.tables.sheet import Sheet
from nlm_plugin.reading.tables.units import clean_unit

_MOST_LISTED = 40
_UNIT = re.compile(r"[(\[]([^()\[\]]*+)[)\]]\s*+$")
_OWN_ROLES = {"integration_time": "exposure", "ket": "amplitudes", "label": "state"}
_BY_SITE = ("setting", "operator", "projector", "outcome", "singles", "hwp", "qwp", "unused")
_LABELS = ("setting", "operator", "projector", "state", "prepared", "amplitudes", "polarisations")
ROLES = (
    f"The roles are {', '.join(COLUMN_ROLES)}. Each site may have a column, each outcome a column "
    "of counts, and each photon the angles of its wave plates, hwp and qwp"
)
_COUNT = "'count': ..."
_CELLS = {"projector": r"[HVDARL ,]+", "setting": r"[IXYZW ,]+", "outcome": r"[01]{2,}"}


def stated_headings(header: Row, body: Sequence[Row], options: DataOptions) -> list[Heading]:
    """The meaning of each heading: as the option `columns` says, or else as its name does."""
    names = [name for own in (options.columns or {}).values() for name in own]
    aligned = any(len(row.cells) == len(header.cells) for row in body)  # spaces may split headings
    headings = [Heading()] * len(header.cells)
    if body and any(header.cells) and (aligned or any(name in header.cells for name in names)):
        headings = read_header(header.cells, body[0].cells)
    stated: dict[int, Heading] = {}
    for role, own in (options.columns or {}).items():
        for place, name in enumerate(own):
            with naming(f"columns: {role}"):
                try:
                    column = column_of(name, header.cells)
                except NLMError as error:  # another sheet may have it
                    raise UnrecognisedError(str(error)) from None
                if column in stated:
                    raise NLMError(f"{shown(name)} is given twice")
                found = _UNIT.search(header.cells[column])
                unit = headings[column].unit or (clean_unit(found[1]) if found else "")
                stated[column] = Heading(*_role(role, place, len(own), options), unit, stated=True)
    taken = {heading.role for heading in stated.values()}
    taken |= {*_LABELS} if taken & {*_LABELS, "hwp"} else set()
    return [
        stated.get(column, Heading() if heading.role in taken else heading)
        for column, heading in enumerate(headings)
    ]


def _role(role: str, place: int, count: int, options: DataOptions) -> tuple[str, str]:
    """The role and the label of one of the `count` columns that are given one role."""
    if role == "ket":
        dims = options.dims or (2,) * (count // 2)
        labels = [
            f"{chr(97 + site)}{level}" for site, dim in enumerate(dims) for level in range(dim)
        ]
        if len(labels) != count or count < 4:
            raise NLMError("list each site's amplitudes in turn; beyond qubits, pass dims (--dims)")
        return "amplitudes", labels[place]
    if count > 1 and role in ("count", "probability"):
        return "outcomes", str(place)
    if count > 1 and role not in _BY_SITE:
        raise NLMError(f"it takes one column, got {count}")
    return _OWN_ROLES.get(role, role), f"{place:03}" * (count > 1)


def with_labels(sheet: Sheet, options: DataOptions) -> tuple[Sheet, DataOptions] | None:
    """The sheet with the listed settings or projectors as a column, or None if they do not fit.

    The options that come back translate that column.
    """
    rows, roles = sheet.rows, [heading.role for heading in sheet.headings]
    role, width = options.label_option[:-1], len(sheet.header.cells)
    own = [column for column, name in enumerate(roles) if name in _LABELS]
    written = [tuple(map(row.cell, own)) for row in rows]
    kinds = {label: place for place, label in enumerate(dict.fromkeys(written))}
    outcomes = [tuple(r.cell(i) for i, x in enumerate(roles) if x == "outcome") for r in rows]
    for labels in label_lists(options):
        each = len(rows) // len(labels)
        blocks = "outcome" in roles and outcomes == outcomes[:each] * len(labels)
        if len(kinds) == len(labels) > 1:  # a label for each of the table's own
            places = [kinds[label] for label in written]
            break
        if len(labels) == len(rows) or (blocks and role == "setting"):
            places = [place // each for place in range(len(rows))]
            break
    else:
        return None
    check_same_order(labels, map("".join, kinds), "the table")
    names, translating = options.translating(labels)
    rows = [
        Row(row.line, (*map(row.cell, range(width)), names[place]))
        for place, row in zip(places, rows, strict=True)
    ]
    headings = [Heading() if heading.role in _LABELS else heading for heading in sheet.headings]
    header = Row(sheet.header.line, (*sheet.header.cells, f"{options.label_option}="))
    sheet = replace(
        sheet, header=header, headings=[*headings, Heading(role, stated=True)], rows=rows
    )
    return sheet, translating


def translated(cells: Sequence[str], names: Mapping[Any, Any]) -> list[Any]:
    """What `names` makes of the labels in some cells. Labels that it does not hold stay."""
    known = {str(name): meaning for name, meaning in names.items()}
    parts = []
    for cell in cells:
        if cell in known:
            parts.append(known[cell])
        else:
            longest_first = sorted(map(re.escape, filter(None, known)), key=len, reverse=True)
            words = re.findall("|".join([*longest_first, r"[^\s,]"]), cell)
            parts += [known.get(word, word) for word in words]
    return parts


def translated_label(label: Any, names: Mapping[Any, Any]) -> str:
    """The same for one label, as letters."""
    return "".join(map(str, translated([str(label)], names)))


def what_is_missing(rows: Sequence[Row], comments: Sequence[Row] = ()) -> str:
    """What a table that no layout fits holds, and the options that make it readable."""
    try:
        header, body = split_header(rows, comments)
    except NLMError as error:
        return str(error)
    if not body:
        return "no rows of data were found"
    names = [cell[:60] or column + 1 for column, cell in enumerate(header.cells[:_MOST_LISTED])]
    example: dict[str, list[Any]] = {}
    for column, name in enumerate(names):
        cells = {row.cell(column).upper() for row in body[:SAMPLE_ROWS]}
        roles = (role for role, form in _CELLS.items() if all(re.fullmatch(form, c) for c in cells))
        if len(cells) > 1 and (role := next(roles, None)):
            example.setdefault(role, []).append(name)
    top = header if any(header.cells) else body[0]
    held = f"line {top.line}: it holds {outline(header, body)}"
    if len(names) == 1 or (len(body) == 1 and not any(header.cells)):
        return f"{held}; {LABEL_THEM}"
    pairs = [f"{role!r}: {own if own[1:] else own[0]!r}" for role, own in example.items()]
    flags = [shlex.quote(f"{role}={','.join(map(str, own))}") for role, own in example.items()]
    advice = (
        f"name the columns that hold the data, as columns={{{', '.join([*pairs, _COUNT])}}} "
        f"(--column {' --column '.join([*flags, 'count=...'])}). {ROLES}"
    )
    if example:
        return f"{held}; {advice}"
    return (
        f"{held}; {advice}. Or, {LABEL_THEM}"
        if any(header.cells)
        else f"{held}; {LABEL_THEM}. Or {advice}"
    )


def outline(header: Row, body: Sequence[Row]) -> str:
    """The size of a table, its headings and its first row."""
    names, first = ([cell[:60] for cell in row.cells[:_MOST_LISTED]] for row in (header, *body[:1]))
    if any(names):
        return f"{len(body)} rows such as {first}, under the headings {names}"
    return f"{len(body)} rows such as {first}, with no headings (columns are numbered from 1)"
