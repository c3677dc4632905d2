"""The result of a scan over cuts, parameters or states."""

import bisect
import itertools
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np

from nlm_plugin.analysis.batch import Batch, size_of
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.series import (
    abridged,
    all_theorems,
    amount,
    site_rows,
    theorem_rows,
    truncation_rows,
)
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.display import site_list
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.status import Status
from nlm_plugin.core.validation import check_choice
from nlm_plugin.files.fields import decode, decode_fields, encode
from nlm_plugin.files.stored import Stored, envelope, freeze_arrays, reading

_VERSION = 2


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Scan(Stored):
    """Reports for a series of cuts, parameter values or states. Index or iterate it to get them.

    `values`, `bounds` and `statuses` are at hand. A report is built when it is asked for.

    Attributes:
        reports: The reports, in order. Reading this builds them all.
        parameters: For a sweep, each parameter's value at each report. Otherwise empty.
        complete: False if Ctrl-C ended the work, so that only the first reports are here.
        over: `"cuts"`, `"points"` of a sweep, or `"states"`.
    """

    reports: tuple[Report, ...]
    parameters: Mapping[str, RealArray]
    complete: bool
    over: str = ""

    _kind = "scan"

    @classmethod
    def _of(cls, parts: Iterable[Report | Batch], **fields: Any) -> Self:
        return cls(reports=cast("tuple[Report, ...]", tuple(parts)), **fields)

    def __post_init__(self) -> None:
        freeze_arrays(*self.parameters.values())
        held = vars(self)
        held["_parts"] = tuple(held.pop("reports"))
        kept = "states" if self.over == "states" else "cuts"  # `replace` passes on the old one
        held["over"] = "points" if self.parameters else kept

    if TYPE_CHECKING:

        @property
        def _parts(self) -> tuple[Report | Batch, ...]: ...

    else:

        def __getattr__(self, name: str) -> Any:
            if name != "reports":
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, tuple(self))

    def __getstate__(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in ("parameters", "complete", "over")}
        return {"reports": self._parts, **fields}

    @property
    def values(self) -> RealArray:
        """Each report's value, in `unit`."""
        return self._numbers[0].copy()

    @property
    def bounds(self) -> tuple[RealArray, RealArray]:
        """`(low, high)`: each report's bounds, as two arrays."""
        return self._numbers[1].copy(), self._numbers[2].copy()

    @cached_property
    def statuses(self) -> tuple[Status, ...]:
        """Each report's status."""
        found: list[Status] = []
        for part in self._parts:
            if isinstance(part, Batch):
                found += [part.judgements[index].status for index in part.judged.tolist()]
            else:
                found.append(part.status)
        return tuple(found)

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The outside, unreviewed theorems that any report needs: `()` or `("rank 6",)`."""
        return all_theorems(each.rests_on for each in self._judgements())

    @property
    def approximate(self) -> bool:
        """Whether any value is that of a nearby state, so that only its bounds hold."""
        return any(each.approximate for each in self._judgements())

    @property
    def notes(self) -> tuple[str, ...]:
        """The distinct notes of all the reports."""
        return tuple(dict.fromkeys(note for part in self._parts for note in part.notes))

    @property
    def unit(self) -> str:
        """`"nats"` or `"bits"`."""
        return next(self._examples()).unit

    @property
    def name(self) -> str:
        """The name of the circuit or file. Empty for states of different names."""
        first, *others = dict.fromkeys(report.name for report in self._examples())
        return "" if others and self.over == "states" else first

    @cached_property
    def _numbers(self) -> RealArray:
        return np.hstack(
            [
                [part.values, part.lower_bounds, part.upper_bounds]
                if isinstance(part, Batch)
                else [[part.value], [part.lower_bound], [part.upper_bound]]
                for part in self._parts
            ]
        )

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *itertools.accumulate(map(size_of, self._parts))]

    def _examples(self) -> Iterator[Report]:
        """A report for each part, with the sites, cut, name and unit of all that it holds."""
        return (part.shared if isinstance(part, Batch) else part for part in self._parts)

    def _judgements(self) -> Iterator[Any]:
        for part in self._parts:
            yield from part.judgements if isinstance(part, Batch) else [part]

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[Report]:
        for part in vars(self).get("reports", self._parts):
            yield from part.reports() if isinstance(part, Batch) else [part]

    def __getitem__(self, index: Any) -> Any:
        if "reports" in vars(self):
            return self.reports[index]
        if isinstance(index, slice):
            return tuple(self[each] for each in range(len(self))[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"index {index} is out of range for a scan of {len(self)} {self.over}")
        place = bisect.bisect_right(self._starts, index := int(index) % len(self)) - 1
        part, row = self._parts[place], index - self._starts[place]
        return next(part.reports(slice(row, row + 1))) if isinstance(part, Batch) else part

    def to_records(self) -> list[dict[str, Any]]:
        """One flat dictionary a report: the parameters, then `Report.to_record()`.

        A parameter named like a report's column gets the prefix `parameter_`.
        """
        records = [record for part in self._parts for record in part.to_records()]
        columns: dict[str, list[float]] = {}
        for name, column in self.parameters.items():
            heading = name
            while heading in records[0] or (heading != name and heading in self.parameters):
                heading = f"parameter_{heading}"
            columns[heading] = column.tolist()
        if not columns:
            return records
        points = zip(*columns.values(), strict=True)
        return [
            dict(zip(columns, point, strict=True)) | record
            for point, record in zip(points, records, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The whole result as versioned, JSON-ready data.

        In a scan over states, an entry of `reports` without a `format` holds many as columns.
        """
        fields = {"reports": self._parts if self.over == "states" else tuple(self)}
        names = "parameters", "complete", "over", "rests_on", "approximate"
        return envelope(self._kind, _VERSION) | encode(
            fields | {n: getattr(self, n) for n in names}
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The result that `to_dict` stored, in this release or an earlier one."""
        with reading(data, cls._kind, _VERSION):
            if data["version"] == 1:
                return decode_fields(cls, data, ["over"])
            kinds = ("points",) if data["parameters"] else ("cuts", "states")
            check_choice(data["over"], "over", kinds)
            if data["over"] != "states":
                return decode_fields(cls, data)
            parts = (
                Report.from_dict(entry) if "format" in entry else decode_fields(Batch, entry)
                for entry in data["reports"]
            )
            complete = decode(bool, data["complete"], "complete")
            scan = cls._of(parts, parameters={}, complete=complete, over="states")
            scan._check()
            return scan

    def _check(self) -> None:
        if len({report.unit for report in self._examples()}) != 1:
            raise NLMError("it needs one or more reports, all in one unit")
        for name, column in self.parameters.items():
            if column.shape != (len(self),):
                raise NLMError(f"{name} must have one value a report")

    def __repr__(self) -> str:
        return f"<Scan of {len(self)} {self.over}, at most {self.values.max():.9g} {self.unit}>"

    def _title(self) -> str:
        subject = f"Non-local magic of {self.name}" if self.name else "Non-local magic"
        if self.over == "states":
            return f"Non-local magic of {len(self)} state{'s' * (len(self) > 1)}"
        if self.over == "points":
            return f"{subject} over a sweep, across cut {site_list(self[0].cut)}"
        return f"{subject} across each cut"

    def _rows(self) -> list[tuple[str, str]]:
        layouts = {
            (
                each.dims,
                each.labels,
                each.order,
                None if self.over == "cuts" else each.cut,
                each.against,
            )
            for each in self._examples()
        }
        rows = site_rows(*next(iter(layouts)))
        if len(layouts) > 1:
            rows = [("sites", "not the same in all states; each report shows its own")]
        rows += abridged(_Rows(self))
        rows += truncation_rows(max(report.discarded_weight for report in self._examples()))
        rows += theorem_rows(self.rests_on)
        rows += abridged([("note", note) for note in self.notes])
        return rows if self.complete else [*rows, ("note", "Interrupted before the end.")]


class _Rows(Sequence[tuple[str, str]]):
    """A scan's display rows, each made only if it is shown."""

    def __init__(self, scan: Scan) -> None:
        self._scan = scan

    def __len__(self) -> int:
        return len(self._scan)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        scan, report = self._scan, self._scan[index]
        if scan.over == "cuts":
            label = f"cut {site_list(report.cut)}"
        elif 0 < len(scan.parameters) <= 4:
            label = described({name: column[index] for name, column in scan.parameters.items()})
        else:
            label = f"{scan.over[:-1]} {index}"
        figures = report.value, report.unit, report.status, report.bounds, report.approximate
        return label, amount(*figures)


def described(point: Mapping[str, float]) -> str:
    """The first few parameters of a sweep's point."""
    parts = [f"{name}={value:.6g}" for name, value in point.items()]
    return ", ".join(parts if len(parts) <= 4 else [*parts[:4], "..."])
