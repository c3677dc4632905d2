"""Tables whose columns or labels the user states."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.table import Row, column_of
from nlm_plugin.reading.bare import check_same_order, label_lists
from nlm_plugin.reading.measured.labels import naming
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import UnrecognisedError
from nlm_plugin.reading.tables.headings import Heading, read_header
from nlm_plugin.reading.tables.sheet import Sheet
from nlm_plugin.reading.tables.units import clean_unit

_UNIT = re.compile(r"[(\[]([^()\[\]]*+)[)\]]\s*+$")
_OWN_ROLES = {"integration_time": "exposure", "ket": "amplitudes", "label": "state"}
_BY_SITE = ("setting", "operator", "projector", "outcome", "singles", "hwp", "qwp", "unused")
LABELS = ("setting", "operator", "projector", "state", "prepared", "amplitudes", "polarisations")


def unit_in(heading: str) -> str:
    """The unit in brackets at the end of a heading in any language, or ""."""
    return clean_unit(found[1]) if (found := _UNIT.search(heading)) else ""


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
                unit = headings[column].unit or unit_in(header.cells[column])
                stated[column] = Heading(*_role(role, place, len(own), options), unit, stated=True)
    grid = [column for column, heading in stated.items() if heading.role == "outcomes"]
    outcomes = {headings[i].label for i in grid if headings[i].role == "outcomes"}
    if grid == sorted(grid) and len(outcomes) == len(grid) and _are_levels(outcomes):
        stated |= {i: stated[i]._replace(label=headings[i].label) for i in grid}
    taken = {heading.role for heading in stated.values()}
    spare = {h.role: header.cell(i) for i, h in enumerate(headings) if i not in stated}
    if "value" in taken and {"value", "error"} <= spare.keys() and not {"error", "shots"} & taken:
        raise NLMError(
            f"the errors in {shown(spare['error'])} may be those of {shown(spare['value'])}; name "
            "the errors of the chosen values too, with columns (--column error=...)"
        )
    taken |= {*LABELS} if taken & {*LABELS, "hwp"} else set()
    return [
        stated.get(column, Heading() if heading.role in taken else heading)
        for column, heading in enumerate(headings)
    ]


def _are_levels(labels: set[str]) -> bool:
    """Whether headings such as N00, N10, N01 and N11 name all outcomes, and not detectors."""
    levels = sorted(set("".join(labels)))
    whole = all(len(levels) ** len(label) == len(labels) for label in labels)
    return whole and levels[:2] == ["0", "1"]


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
    own = [column for column, name in enumerate(roles) if name in LABELS]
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
    headings = [Heading() if heading.role in LABELS else heading for heading in sheet.headings]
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
