"""The rows of a table below its header, with the columns that its layout uses."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.numbers import look_grouped, number_or_none, parse_count
from nlm_plugin.files.table import Row
from nlm_plugin.reading.measured.labels import check_number
from nlm_plugin.reading.measured.projectors import NO_WINDOW, accidentals
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Plan, Role
from nlm_plugin.reading.tables.headings import GRIDS, Heading
from nlm_plugin.reading.tables.units import HERTZ, PLAIN, SECONDS, clean_unit

_TOTAL = re.compile(r"\W*(?:(?:grand|sub)\W*)?(?:totals?|sums?|summe|all|\u03a3)\W*", re.IGNORECASE)
_LABELS = ("setting", "operator", "projector", "prepared", "outcome")
_OWN_WORDS = {
    "outcomes": "count of outcome {}",
    "settings": "count in setting {}",
    "polarisations": "count with the last photon in {}",
    "amplitudes": "amplitude {} of the kets",
    "exposure": "integration time",
    "time": "integration time",
    "hwp": "half-wave plate",
    "qwp": "quarter-wave plate",
    "singles": "singles",
}
_SHORTEST_WINDOW = 1e-3
"""In nanoseconds. No electronics resolve less, so a smaller number is in seconds."""


@dataclass(frozen=True)
class Sheet:
    """A table whose layout is known.

    Attributes:
        header: The header.
        headings: The meaning of each of its cells.
        rows: The rows of data.
        columns: The columns of each role that the layout uses, in the order of their sites.
        decimal_point: Whether a lone point in a number is known to be decimal.
    """

    header: Row
    headings: Sequence[Heading]
    rows: Sequence[Row]
    columns: Mapping[str, tuple[int, ...]]
    decimal_point: bool

    def text(self, row: Row, *roles: str) -> str:
        """The cells of these roles, joined."""
        return " ".join(row.cell(column) for role in roles for column in self.columns.get(role, ()))

    def amount(self, row: Row, column: int) -> float:
        """A cell that counts something, and so is not negative."""
        value = self.count(row, column)
        if value < 0:
            raise NLMError(
                f"line {row.line}, column {column + 1}: {shown(row.cell(column))} is negative, "
                f"in the row {shown(row.cells)}"
            )
        return value

    def count(self, row: Row, column: int) -> float:
        """A cell as a real number that may have thousands separators."""
        return row.parse(column, lambda text: parse_count(text, decimal_point=self.decimal_point))

    def amounts(self, role: str, default: float = 1.0) -> Any:
        """The amounts of a role, of shape (rows, columns), or one column of `default`."""
        if role not in self.columns:
            return np.full((len(self.rows), 1), default)
        return np.array([[self.amount(row, i) for i in self.columns[role]] for row in self.rows])

    def is_plain(self, *roles: str) -> bool:
        """Whether no column of these roles is headed by a synonym."""
        columns = (column for role in roles for column in self.columns.get(role, ()))
        return not any(self.headings[column].synonym for column in columns)

    def unused(self) -> dict[int, str]:
        """The heading of each column that holds something and is not used."""
        used = {column for columns in self.columns.values() for column in columns}
        return {
            column: heading or f"column {column + 1}"
            for column, heading in enumerate(self.header.cells)
            if column not in used and any(row.cell(column) for row in self.rows)
        }

    def plan(self) -> Plan:
        """The role of each column."""
        roles = {column: role for role, own in self.columns.items() for column in own}
        parts = []
        for column, role in sorted(roles.items()):
            heading, cell, own = self.headings[column], self.header.cell(column), self.columns[role]
            role = (heading.role if heading.role in _OWN_WORDS else role) if role else "swept"
            site = f" of site {sorted(own, key=lambda i: self.headings[i].label).index(column)}"
            words = _OWN_WORDS.get(role, role).format(heading.label)
            words += site * (
                len(own) > 1 and "{" not in _OWN_WORDS.get(role, "") and role != "swept"
            )
            words += f", in {heading.unit}" * bool(heading.unit)
            parts.append(
                Role(repr(cell) if cell else f"column {column + 1}", words, heading.stated)
            )
        unused = (
            heading
            for column, heading in self.unused().items()
            if self.header.cell(column) or self.headings[column].role != "index"
        )
        return Plan(roles=tuple(parts), unused=tuple(unused))

    def wary(self) -> "Sheet":
        """The sheet whose points are unclear, if those in its counts look like separators."""
        columns = {column for role in ("count", *GRIDS) for column in self.columns.get(role, ())}
        counted = "probability" not in self.columns and self.unit("count") not in HERTZ
        unclear = counted and look_grouped({row.cell(i) for row in self.rows for i in columns})
        return replace(self, decimal_point=False) if unclear else self

    def relabelled(self, roles: Sequence[str], label: Callable[[str], str]) -> "Sheet":
        """The sheet with each cell of these roles as `label` spells it."""
        columns = {column for role in roles for column in self.columns.get(role, ())}
        spelled = {
            cells: tuple(label(cell) if i in columns else cell for i, cell in enumerate(cells))
            for cells in {row.cells for row in self.rows}
        }
        return replace(self, rows=[Row(row.line, spelled[row.cells]) for row in self.rows])

    def with_whole_labels(self) -> "Sheet":
        """The sheet with labels that were saved as floats, such as 1.000e+00, as whole numbers."""
        roles = (
            "setting",
            "outcome",
            "row",
            "column",
            *["projector"] * ("hwp" not in self.columns),
        )

        def whole(cell: str) -> str:
            number = number_or_none(cell) if "." in cell else None
            return str(int(number)) if isinstance(number, float) and number.is_integer() else cell

        floats = "amplitudes" not in self.columns and "." in self.text(self.rows[0], *roles)
        return self.relabelled(roles, whole) if floats else self

    def without(self, columns: Sequence[int]) -> "Sheet":
        """The sheet in which these columns have been dealt with."""
        kept = {role: own for role, own in self.columns.items() if not {*own} & {*columns}}
        return replace(self, columns={**kept, "": (*kept.get("", ()), *columns)})

    def ignoring(self, columns: Sequence[int]) -> "Sheet":
        """The sheet in which these columns are not used."""
        kept = {role: own for role, own in self.columns.items() if not {*own} & {*columns}}
        return replace(self, columns=kept)

    def without_totals(self) -> tuple["Sheet", tuple[str, ...]]:
        """The sheet without rows of totals or units, and a note if it had any."""
        named = {0, *(column for role in _LABELS for column in self.columns.get(role, ()))}
        texts = {row.cell(column) for row in self.rows for column in named}
        totals = set(filter(_TOTAL.fullmatch, texts))
        rows = [row for row in self.rows if totals.isdisjoint(map(row.cell, named))]
        if len(rows) > 1 and not self.text(rows[-1], *_LABELS).strip() and _sums(rows):
            rows.pop()
        headings = self.headings
        if rows and not re.search(r"\w", self.text(rows[0], *_LABELS)):
            units = [clean_unit(rows[0].cell(column)) for column in range(len(headings))]
            if all(unit in HERTZ or not re.search("[0-9]", unit) for unit in units):
                rows.pop(0)
                headings = [
                    heading._replace(unit=unit or heading.unit)
                    for heading, unit in zip(headings, units, strict=True)
                ]
        if not rows:
            raise NLMError(f"line {self.header.line}: no rows follow the header")
        note = "Rows of totals or units were left out."
        return replace(self, rows=rows, headings=headings), (note,) * (len(rows) < len(self.rows))

    def filled(self) -> "Sheet":
        """The sheet in which merged cells, up to the setting of counts, are repeated downwards."""
        rows = self.rows
        counted = "setting" in self.columns and {"count", "outcomes"} & {*self.columns}
        for column in range(max(self.columns["setting"]) + 1) if counted else ():
            cells = [row.cell(column) for row in rows]
            if cells[0] and 2 * cells.count("") >= len(cells):
                for place in range(1, len(cells)):
                    cells[place] = cells[place] or cells[place - 1]
                rows = [
                    Row(row.line, (*row.cells[:column], cell, *row.cells[column + 1 :]))
                    for row, cell in zip(rows, cells, strict=True)
                ]
        return replace(self, rows=rows)

    def corrections(self, options: DataOptions) -> tuple[Any, Any, tuple[str, ...]]:
        """Each row's exposure and accidental coincidences, and notes on them."""
        times, notes = self.amounts("exposure")[:, 0], []
        chance = self._events("accidentals")[:, 0]
        if "time" in self.columns:
            notes.append(
                f"The column {shown(self.text(self.header, 'time'))} was taken as the integration "
                "time; if it is swept, name it in sweep (--sweep)."
            )
        if "window" in self.columns or "singles" not in self.columns:
            options.refuse("a table with a window of its own, or without singles", "window")
        if "singles" in self.columns:
            window = self.amounts("window", 0.0)[:, 0] * self._seconds_in("window", "ns") / 1e-9
            timed = "exposure" in self.columns or self.unit("count") in HERTZ
            if options.window is not None:
                window += check_number(options.window, "window")
            if not window.any():
                notes.append(NO_WINDOW)
            elif 0 < window.max() < _SHORTEST_WINDOW:
                raise NLMError(
                    f"a coincidence window of {window.max():g} ns is too short to be meant; give "
                    "it in nanoseconds, or head its column with the unit, as window (s)"
                )
            elif len(self.columns["singles"]) < 2 or not timed or not times.all():
                raise NLMError(
                    "accidental coincidences need the singles of each site and an integration time"
                )
            else:
                chance = accidentals(self._events("singles"), self._seconds(), window)
        elif "window" in self.columns:
            notes.append("The coincidence window was not used, for want of singles to go with it.")
        return times * self.amounts("efficiency")[:, 0], chance, tuple(notes)

    def unit(self, role: str) -> str:
        """The unit that the heading of a role states, if any."""
        return self.headings[self.columns[role][0]].unit if role in self.columns else ""

    def count_scale(self) -> tuple[Any, tuple[str, ...], tuple[str, ...]]:
        """The events that 1 stands for in each row's count, with notes and warnings on that."""
        unit, name = self.unit("count"), shown(self.text(self.header, "count"))
        if unit not in HERTZ:
            known = unit in PLAIN or "probability" in self.columns
            note = f"The unit of {name} is not known; its numbers were taken as events."
            return np.ones(len(self.rows)), (note,) * (not known), ()
        scale = HERTZ[unit] * self._seconds()
        if "exposure" in self.columns:
            return scale, (f"The rates in {name} were multiplied by their times.",), ()
        warning = (
            f"The column {name} holds rates, and the interval assumes that each was counted for "
            "one second; add a column integration_time."
        )
        return scale, (), (warning,)

    def _events(self, role: str) -> Any:
        """The amounts of a role as numbers of events, of shape (rows, columns)."""
        amounts = self.amounts(role, 0.0)
        for place, column in enumerate(self.columns.get(role, ())):
            unit = self.headings[column].unit
            if unit in HERTZ and ("exposure" in self.columns or self.unit("count") in HERTZ):
                amounts[:, place] *= HERTZ[unit] * self._seconds()
            elif unit in HERTZ:
                raise self._fault(column, "is a rate, so it needs a column integration_time")
            elif unit not in PLAIN and (role == "singles" or unit != self.unit("count")):
                raise self._fault(column, "has an unknown unit; give events, or a rate in Hz")
        return amounts

    def _seconds(self) -> Any:
        return self.amounts("exposure")[:, 0] * self._seconds_in("exposure", "s")

    def _seconds_in(self, role: str, default: str) -> float:
        if (unit := self.unit(role) or default) not in SECONDS:
            raise self._fault(self.columns[role][0], "has an unknown unit; use s, ms, us, ns or ps")
        return SECONDS[unit]

    def _fault(self, column: int, fault: str) -> NLMError:
        where = f"line {self.header.line}, column {column + 1}"
        return NLMError(f"{where}: {shown(self.header.cell(column))} {fault}")


def _sums(rows: Sequence[Row]) -> bool:
    """Whether each cell of the last row is the sum of those above it."""
    *above, last = rows
    return all(
        abs(sum(number_or_none(row.cell(i)) or 0 for row in above) - (number_or_none(cell) or 0))
        < 1e-6
        for i, cell in enumerate(last.cells)
        if cell
    )
