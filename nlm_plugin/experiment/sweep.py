"""The estimates of a sweep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

from nlm_plugin.analysis.series import all_theorems, site_rows, theorem_rows
from nlm_plugin.core.errors import NLMError
from nlm_plugin.experiment.result import Estimate
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.stored import Stored


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimates(Stored, Sequence[Estimate]):
    """One `Estimate` for each point of a sweep, as a sequence in the data's order.

    Attributes:
        name: The name of the file; empty for other data.
        parameters: The names of the swept columns.
        labels: For each point, the value of each parameter as it was written.
        estimates: The estimates.
    """

    name: str
    parameters: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]
    estimates: tuple[Estimate, ...]

    _kind = "estimates"

    @property
    def points(self) -> list[dict[str, float | str]]:
        """Each point as `{parameter: value}`, with numbers as floats."""
        return [
            dict(zip(self.parameters, map(swept_value, row), strict=True)) for row in self.labels
        ]

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The unreviewed theorems on which any of the estimates rests."""
        return all_theorems(each.rests_on for each in self)

    def to_records(self) -> list[dict[str, Any]]:
        """A flat row for each point, for pandas or CSV. A clashing parameter is `sweep_NAME`."""
        rows = []
        for point, estimate in zip(self.points, self.estimates, strict=True):
            record = estimate.to_record()
            rows.append({"sweep_" * (k in record) + k: v for k, v in point.items()} | record)
        return rows

    def __len__(self) -> int:
        return len(self.estimates)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.estimates)

    @overload
    def __getitem__(self, index: int) -> Estimate: ...
    @overload
    def __getitem__(self, index: slice) -> "Estimates": ...
    def __getitem__(self, index: int | slice) -> "Estimate | Estimates":
        if isinstance(index, slice):
            return replace(self, labels=self.labels[index], estimates=self.estimates[index])
        return self.estimates[index]

    def __hash__(self) -> int:
        return hash((self.labels, self.estimates))

    def __repr__(self) -> str:
        return f"<Estimates at {len(self)} values of {', '.join(self.parameters)}>"

    def _check(self) -> None:
        widths = {len(self.parameters), *map(len, self.labels)}
        if len(self.labels) != len(self.estimates) or len(widths) > 1:
            raise NLMError("labels must give each estimate a value of each parameter")

    def _title(self) -> str:
        return "Estimated non-local magic" + (f" of {self.name}" if self.name else "")

    def _rows(self) -> list[tuple[str, str]]:
        names = [point_name(self.parameters, row) for row in self.labels]
        rows = [(name, each._summary()) for name, each in zip(names, self, strict=True)]
        remarks: dict[tuple[str, str], list[str]] = {}
        for name, each in zip(names, self, strict=True):
            shared = [("meaning", each._certificate()[1]), each._status_row()]
            shared += theorem_rows(each.rests_on)
            shared += site_rows(each.dims, (), each.order, each.cut, each.against)
            for row in shared + each._remarks():
                remarks.setdefault(row, []).append(name)
        for (kind, text), where in remarks.items():
            rows.append((kind, text if len(where) == len(self) else f"{'; '.join(where)}: {text}"))
        return rows


def swept_value(label: str) -> float | str:
    """A parameter's value, as a float if it is a real number."""
    return number if isinstance(number := number_or_none(label), float) else label


def point_name(parameters: Sequence[str], labels: Sequence[str]) -> str:
    """A point as "theta=0.5"."""
    return ", ".join(f"{name}={label}" for name, label in zip(parameters, labels, strict=True))
