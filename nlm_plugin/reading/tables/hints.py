"""What the cells of a table suggest where its headings say nothing, and the advice from that."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

from nlm_plugin.core.errors import NLMError
from nlm_plugin.files.decoding import UNDECODED
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Row
from nlm_plugin.reading.measured.labels import without_prefix
from nlm_plugin.reading.plan import LABEL_THEM, MORE_ROLES
from nlm_plugin.reading.tables.columns import LABELS, unit_in
from nlm_plugin.reading.tables.headers import SAMPLE_ROWS, split_header
from nlm_plugin.reading.tables.headings import Heading, present_roles, read_header, site_in
from nlm_plugin.reading.tables.sheet import Sheet
from nlm_plugin.reading.tables.units import SECONDS

_MOST_LISTED = 40
_CELLS = {"projector": r"[HVDARL ,]+", "setting": r"[<\u27e8]?[IXYZW ,]+[>\u27e9]?"}
_OUTCOME = re.compile(r"[+-]1?|[0-6GEF]")
_PLATES = {
    "hwp": re.compile(r"hwp|half|(?:lambda|\u03bb|\bl) ?/ ?2", re.IGNORECASE),
    "qwp": re.compile(r"qwp|quarter|(?:lambda|\u03bb|\bl) ?/ ?4", re.IGNORECASE),
}
_AMOUNTS = {"count", "probability", "amount", "outcomes", "value"}


def _suggested(header: Row, body: Sequence[Row], known: Sequence[Heading]) -> dict[str, list[int]]:
    """The columns without a role whose cells are projectors, settings or outcomes, by site."""
    roles, found = {*present_roles(known)}, dict[str, list[int]]()
    sample = (body[1:-1] or body)[:SAMPLE_ROWS]  # the first row may hold units, and the last totals
    cells = {
        column: {x.upper() for x in without_prefix([r.cell(column) for r in sample])}
        for column in range(min(len(known), _MOST_LISTED))
    }
    free = [column for column in cells if not known[column].role and len(cells[column]) > 1]
    for role, form in _CELLS.items() if roles.isdisjoint({*LABELS, "hwp"}) else ():
        if own := [i for i in free if all(re.fullmatch(form, cell) for cell in cells[i])]:
            found[role] = own
    settings = found.get("setting", [i for i in cells if known[i].role == "setting"])
    if settings and roles.isdisjoint({"outcome", "outcomes", "value"}):
        sites = sum(len(re.findall("[A-Z]", min(cells[column]))) for column in settings)
        whole = [i for i in free if all(_levels(cell) == sites for cell in cells[i])]
        single = [i for i in free if all(_levels(cell) == 1 for cell in cells[i])]
        if len(whole) == 1 or len(single) == sites:
            found["outcome"] = whole if len(whole) == 1 else single
    elif not found and roles.isdisjoint({*LABELS, "hwp", "outcome", "outcomes"}):
        bits = [i for i in free if all(re.fullmatch("[01]{2,}", cell) for cell in cells[i])]
        found = {"outcome": bits} if len(bits) == 1 and any(header.cells) else {}
    return {role: _by_site(own, header) for role, own in found.items()}


def _levels(cell: str) -> int:
    """For how many sites a cell gives an outcome."""
    return 0 if _OUTCOME.sub("", cell).strip(" ,()[]") else len(_OUTCOME.findall(cell))


def _by_site(columns: list[int], header: Row) -> list[int]:
    """Columns in the order of the sites that their headings name, or else as they stand."""
    sites = {column: site_in(header.cell(column)) for column in columns}
    return sorted(columns, key=sites.__getitem__) if all(sites.values()) else columns


def with_suggested(sheet: Sheet) -> Sheet:
    """The sheet whose labels are found by their cells, for a user who has named the numbers."""
    headings = list(sheet.headings)
    for role, own in _suggested(sheet.header, sheet.rows, headings).items():
        for place, column in enumerate(own):
            headings[column] = Heading(role, f"{place:03}" * (len(own) > 1))
    return replace(sheet, headings=headings)


def unused_times(sheet: Sheet) -> tuple[str, ...]:
    """A warning for each unused column of unequal times, which would scale counts of projectors."""
    return tuple(
        f"The column {heading!r} was not used. If it holds integration times, say so with columns "
        f"(--column integration_time={column + 1}); if not, with unused={column + 1}."
        for column, heading in sheet.unused().items()
        if "projector" in sheet.columns
        and "exposure" not in sheet.columns
        and not sheet.headings[column].role
        and SECONDS.get(unit_in(heading), 0) >= SECONDS["ms"]
        and len({number_or_none(row.cell(column)) for row in sheet.rows} - {None}) > 1
    )


def what_is_missing(rows: Sequence[Row], comments: Sequence[Row] = ()) -> str:
    """What a table that no layout fits holds, and the options that make it readable."""
    try:
        header, body = split_header(rows, comments)
    except NLMError as error:
        return str(error)
    if not body:
        return "no rows of data were found"
    top = header if any(header.cells) else body[0]
    held = f"line {top.line}: it holds {outline(header, body)}"
    if len(header.cells) == 1 or (len(body) == 1 and not any(header.cells)):
        return f"{held}; {LABEL_THEM}"
    example = _example(header, body)
    pairs = [f"{role!r}: {own if own[1:] else own[0]!r}" for role, own in example.items()]
    flags = [shlex.quote(f"{role}={','.join(map(str, own))}") for role, own in example.items()]
    advice = (
        f"name the columns that hold the data, as columns={{{', '.join(pairs)}}} "
        f"(--column {' --column '.join(flags)}). {MORE_ROLES}"
    ).replace("'...'", "...")
    if [*example] != ["count"]:
        return f"{held}; {advice}"
    if any(header.cells):
        return f"{held}; {advice}. Or, {LABEL_THEM}"
    return f"{held}; {LABEL_THEM}. Or {advice}"


def _example(header: Row, body: Sequence[Row]) -> dict[str, list[int | str]]:
    """The option `columns` as far as the table suggests it, with dots for the rest."""
    known = read_header(header.cells, body[0].cells) if any(header.cells) else []
    known = [Heading() if heading.role in LABELS else heading for heading in known]
    known = known or [Heading()] * len(header.cells)
    found = _suggested(header, body, known)
    plates = {
        role: _by_site([i for i, cell in enumerate(header.cells) if name.search(cell)], header)
        for role, name in _PLATES.items()
    }
    if len(plates["hwp"]) == len(plates["qwp"]) > 1:
        found = plates

    def name(column: int) -> int | str:
        cell = header.cell(column)
        typable = 0 < len(cell) <= 60 and "," not in cell and not UNDECODED.search(cell)
        return cell if typable and header.cells.count(cell) == 1 else column + 1

    example = {role: list(map(name, own)) for role, own in found.items()}
    if found and _AMOUNTS & {heading.role for heading in known}:
        return example
    idle = any("I" in row.cell(i) for i in found.get("setting", ()) for row in body[:SAMPLE_ROWS])
    wanted = ("value", "error") if idle and "outcome" not in found else ("count",)
    return example | {role: ["..."] for role in wanted}


def outline(header: Row, body: Sequence[Row]) -> str:
    """The size of a table, its headings and its first row."""
    names, first = ([cell[:60] for cell in row.cells[:_MOST_LISTED]] for row in (header, *body[:1]))
    if any(names):
        return f"{len(body)} rows such as {first}, under the headings {names}"
    return f"{len(body)} rows such as {first}, with no headings (columns are numbered from 1)"
