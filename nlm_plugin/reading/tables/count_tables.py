"""Tables of counts: a row for each count, a grid, or a row for each shot."""

import itertools
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.numbers import number_or_none, to_ascii
from nlm_plugin.files.table import Row
from nlm_plugin.reading.measured.kinds import Counts
from nlm_plugin.reading.measured.labels import LEVELS, clean_label, clean_outcome, naming, oriented
from nlm_plugin.reading.measured.outcomes import are_decimal, measured_bits, outcome_index
from nlm_plugin.reading.measured.settings import infer_dims, measured_sites
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset
from nlm_plugin.reading.tables.sheet import Sheet
from nlm_plugin.reading.tables.units import HERTZ

_RESTORED = "Outcomes had lost their leading zeros, as in a spreadsheet, and were padded."
_BLANKS = "Empty cells were read as zero counts."
_BY_ROW = "A row's accidentals or singles were taken as those of each count in it, not as sums."
_EIGENVALUE = re.compile(r"[+-]?1|[+-]")
_WIDEST = 15
"""A spreadsheet keeps no more digits than this."""


class _Entry(NamedTuple):
    """One count. `label` is its setting or prepared state, and `amount` is None if empty."""

    row: Row
    label: str
    outcome: str
    amount: float | None


def count_table(sheet: Sheet, options: DataOptions) -> Dataset:
    """Counts or probabilities, listed or as a grid."""
    entries = _entries(sheet, "setting")
    outcomes, notes = _checked(entries, options)
    grid = "outcomes" in sheet.columns or "settings" in sheet.columns
    width = len(entries) // len(sheet.rows)
    amounts, warnings = [entry.amount or 0.0 for entry in entries], tuple[str, ...]()
    if not grid:
        scale, more, warnings = sheet.count_scale()
        notes += more
        if sheet.unit("count") in HERTZ:  # a rate is rounded, and the events behind it are whole
            amounts = np.round(scale * amounts).tolist()
    counts = _nested(entries, outcomes, amounts)
    shots: dict[str, float] = {}
    for row, label, _, _ in (
        entries if "shots" in sheet.columns and "sums" not in sheet.columns else ()
    ):
        if sheet.text(row, "shots")[:1] not in ("", "="):  # a formula has nothing to add
            total = sheet.amount(row, sheet.columns["shots"][0])
            if shots.setdefault(label, total) != total:
                raise NLMError(f"line {row.line}: setting {label} has other shots above")
    notes += (_BLANKS,) * any(entry.amount is None for entry in entries)
    data = Counts(counts, detected="probability" not in sheet.columns)
    background = {"accidentals", "singles", "window"} & {*sheet.columns}
    if "outcomes" in sheet.columns and not background:  # a setting's time cancels
        return Dataset(data, {"shots": shots} if shots else {}, notes=notes)
    exposures, chance, more = sheet.corrections(options)
    more += (_BY_ROW,) * bool(grid and chance.any())
    times, chance = _nested(entries, outcomes, exposures.repeat(width)), chance.repeat(width)
    data = replace(
        data,
        times={label: row for label, row in times.items() if len(set(row.values())) > 1},
        accidentals=_nested(entries, outcomes, chance) if chance.any() else {},
    )
    return Dataset(data, {"shots": shots} if shots else {}, ("window",), notes + more, warnings)


def shot_table(sheet: Sheet, options: DataOptions) -> Dataset:
    """A row for each shot."""
    keys = [(sheet.text(row, "setting"), sheet.text(row, "outcome")) for row in sheet.rows]
    tally, first = Counter(keys), dict(zip(keys[::-1], sheet.rows[::-1], strict=True))
    for column, heading in sheet.unused().items() if len(tally) == len(keys) else ():
        if not sheet.headings[column].role and _holds_numbers(sheet, column):
            raise NLMError(
                f"line {sheet.header.line}: if the column {shown(heading)} holds the counts, say "
                "so with columns (--column count=...); if each row is one shot, with unused=..."
            )
    entries = _cleaned([_Entry(first[key], *key, count) for key, count in tally.items()], "setting")
    outcomes, notes = _checked(entries, options)
    counts: dict[str, Counter[str]] = {}
    for entry, outcome in zip(entries, outcomes, strict=True):
        counts.setdefault(entry.label, Counter())[outcome] += int(entry.amount or 0)
    return Dataset(Counts(counts, detected=False), notes=("Each row was read as one shot.", *notes))


def calibration_table(sheet: Sheet, options: DataOptions) -> Dataset:
    """`{prepared: {outcome: count}}`."""
    entries = _entries(sheet, "prepared")
    alike = [None] * len(entries)
    prepared = _with_zeros([entry.label for entry in entries], alike, entries)
    outcomes = _with_zeros([entry.outcome for entry in entries], alike, entries)
    entries = [entry._replace(label=label) for entry, label in zip(entries, prepared, strict=True)]
    return Dataset(Counts(_nested(entries, outcomes, (entry.amount or 0.0 for entry in entries))))


def _nested(
    entries: Sequence[_Entry], outcomes: Sequence[str], values: Iterable[float]
) -> dict[str, dict[str, float]]:
    nested: dict[str, dict[str, float]] = {}
    for entry, outcome, value in zip(entries, outcomes, values, strict=True):
        row = nested.setdefault(entry.label, {})
        if outcome in row:
            raise NLMError(
                f"line {entry.row.line}: setting {entry.label}: outcome {shown(outcome)} appears "
                "twice; merge or remove the repeat, or name a swept column in sweep (--sweep)"
            )
        row[outcome] = value
    return nested


def _checked(entries: list[_Entry], options: DataOptions) -> tuple[list[str], tuple[str, ...]]:
    """The outcomes, with each label checked where its line is still known, and a note."""
    order, outcome_order = options.orders
    dims = options.dims or infer_dims(list({oriented(e.label, order): 0 for e in entries}))
    sites: dict[str, tuple[int, ...]] = {}
    for entry in entries:
        if entry.label not in sites:
            with naming(f"line {entry.row.line}"):
                sites[entry.label] = measured_sites(entry.label, dims, order)
    written = [entry.outcome for entry in entries]
    if are_decimal(set(written), dims):
        return written, ()
    patterns = [sites[entry.label] for entry in entries]
    outcomes = _with_zeros(written, patterns, entries)
    narrow = measured_bits({*outcomes}, dims, sites.values())
    known: dict[tuple[str, tuple[int, ...]], str] = {}
    for entry, outcome, read in zip(entries, outcomes, patterns, strict=True):
        if (outcome, read) not in known:
            with naming(f"line {entry.row.line}: setting {entry.label}"):
                digits = clean_outcome(outcome, len(read), qubits=all(dims[i] == 2 for i in read))
                outcome_index(narrow.get(digits, digits), dims, read, outcome_order)
            known[outcome, read] = digits
    digits_of = [known[key] for key in zip(outcomes, patterns, strict=True)]
    return digits_of, (_RESTORED,) * (outcomes != written)


def _entries(sheet: Sheet, role: str) -> list[_Entry]:
    grid = sheet.columns.get("outcomes") or sheet.columns.get("settings")
    if grid:
        _check_headings(sheet, grid)

    def entries() -> Iterator[_Entry]:
        for row, column in itertools.product(sheet.rows, grid or sheet.columns["count"]):
            heading = sheet.headings[column].label
            label = heading if "settings" in sheet.columns else sheet.text(row, role)
            outcome = heading if "outcomes" in sheet.columns else sheet.text(row, "outcome")
            with naming(f"{role} {label}"):
                count = _count(sheet, row, column) if row.cell(column) or not grid else None
            yield _Entry(row, label, outcome, count)

    return _cleaned(list(entries()), role)


def _cleaned(entries: list[_Entry], role: str) -> list[_Entry]:
    """The entries with plain labels. If any outcome has a minus sign, all are eigenvalues."""
    signed = any("-" in to_ascii(entry.outcome) for entry in entries)
    levels = not any(entry.outcome.strip("gef ") for entry in entries)
    cleaned = []
    for row, label, outcome, amount in entries:
        outcome = outcome.translate(LEVELS) if levels else outcome
        with naming(f"line {row.line}"):
            if signed:
                if _EIGENVALUE.sub("", outcome := to_ascii(outcome)).strip(" ,()[]"):
                    raise NLMError(f"outcome {shown(outcome)} is not +1 and -1, as others are")
                outcome = "".join("01"[sign[0] == "-"] for sign in _EIGENVALUE.findall(outcome))
            labels = clean_label(label, role), clean_label(outcome.removesuffix(".0"), "outcome")
        cleaned.append(_Entry(row, *labels, amount))
    return cleaned


def _check_headings(sheet: Sheet, grid: Sequence[int]) -> None:
    """In a grid that lacks a column, a spare one may be that column with a damaged heading."""
    labels = [sheet.headings[column].label for column in grid]
    width = max(map(len, labels))
    kinds = [len(set(place)) for place in zip(*(x.zfill(width) for x in labels), strict=True)]
    if sheet.headings[grid[0]].stated or (
        min(kinds) > 1 and np.prod(kinds, dtype=float) == len(labels)
    ):
        return
    for column in sheet.unused():
        if sheet.headings[column].role not in ("index", "unused") and _holds_numbers(sheet, column):
            raise NLMError(
                f"line {sheet.header.line}, column {column + 1}: the heading "
                f"{shown(sheet.header.cell(column))} is no outcome or setting; correct it, or "
                "name the columns of counts, outcomes ascending, with columns (--column count=...)"
            )


def _holds_numbers(sheet: Sheet, column: int) -> bool:
    return any(number_or_none(row.cell(column)) is not None for row in sheet.rows)


def _count(sheet: Sheet, row: Row, column: int) -> float:
    """A probability has no thousands separators, and a quasi-probability may be negative."""
    value = row.real(column) if "probability" in sheet.columns else sheet.count(row, column)
    if "probability" in sheet.columns and sheet.unit("probability") == "%":
        return value / 100
    return sheet.amount(row, column) if value < 0 and value.is_integer() else value


def _with_zeros(
    labels: Sequence[str], groups: Sequence[Hashable], entries: Sequence[_Entry]
) -> list[str]:
    """The labels, each padded to the longest of its group if a spreadsheet made them numbers.

    That is so only if no label of the group has kept a leading zero. Decimal places are not
    misread: counting from 0 soon reaches a digit that no site has.
    """
    widths: dict[Hashable, int] = {}
    intact = set()
    for label, group in zip(labels, groups, strict=True):
        if label.isdigit():
            widths[group] = max(widths.get(group, 0), len(label))
            if len(label) > 1 and label[0] == "0":
                intact.add(group)
    padded = []
    for label, group, entry in zip(labels, groups, entries, strict=True):
        width = widths[group] if label.isdigit() else 0
        if len(label) < width and (group in intact or width > _WIDEST):
            raise NLMError(
                f"line {entry.row.line}: {shown(label)} under {shown(entry.label)} is shorter "
                f"than other labels, which have {width} digits; write leading zeros everywhere"
            )
        padded.append(label.zfill(width))
    return padded
