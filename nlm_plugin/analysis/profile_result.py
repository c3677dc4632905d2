"""The result of a profile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.analysis.series import (
    abridged,
    all_theorems,
    amount,
    site_rows,
    theorem_rows,
    truncation_rows,
)
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.display import site_list
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.status import Status
from nlm_plugin.core.units import NATS_PER
from nlm_plugin.core.validation import check_choice
from nlm_plugin.files.fields import check_amounts
from nlm_plugin.files.stored import Stored, check_labels, check_sides
from nlm_plugin.theory.assessment import most_magic
from nlm_plugin.theory.status import may_rest_on

STEP_KINDS = ("gate", "moment")

_COLUMNS = {
    "moment": "moments",
    "name": "names",
    "sites": "sites",
    "value": "values",
    "change": "changes",
    "status": "statuses",
    "discarded_weight": "discarded_weights",
    "lower_bound": "lower_bounds",
    "upper_bound": "upper_bounds",
    "rests_on": "steps_rest_on",
    "approximate": "steps_approximate",
}
"""The keys of a step in tables and files, and the attribute that holds each."""

_NOT_STORED: Any = None
_NO_CHANGE = 1e-12
"""A smaller difference between two values is round-off."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Profile(Stored):
    """The non-local magic after each step of a circuit, across one cut.

    Attributes:
        name: The name of the circuit or file.
        unit: `"nats"` or `"bits"`.
        dims: The dimension of each site.
        cut: The sites of side A.
        by: What a step is: `"gate"` or `"moment"`.
        values: The closed form after each step, in `unit`. The last is the final state's.
        names: Each step's operation, or the distinct operations of its moment.
        sites: The sites that each step acts on.
        moments: Each step's Cirq moment, or its layer in a Qiskit circuit.
        statuses: Whether each value is proven, conjectured or only an upper bound.
        discarded_weights: The probability that a truncated simulation had lost at each value.
        complete: False if Ctrl-C ended the work, so that only the first steps are here.
        notes: What the analysis changed or assumed, one sentence each.
        lower_bounds: For each value, the lower of its `Report.bounds`.
        upper_bounds: The higher of them.
        steps_rest_on: For each value, its `Report.rests_on`. An earlier release did not store it,
            so a profile from one names every theorem that the step may have needed.
        steps_approximate: For each value, its `Report.approximate`.
        labels: The names of the framework's qubits, one a site. Empty where it has none.
        order: How the sites were numbered. Empty in a profile from an earlier release.
    """

    name: str
    unit: str
    dims: Dims
    cut: tuple[int, ...]
    by: str
    values: RealArray
    names: tuple[str, ...]
    sites: tuple[tuple[int, ...], ...]
    moments: tuple[int, ...]
    statuses: tuple[Status, ...]
    discarded_weights: RealArray
    complete: bool
    notes: tuple[str, ...]
    lower_bounds: RealArray = _NOT_STORED
    upper_bounds: RealArray = _NOT_STORED
    steps_rest_on: tuple[tuple[str, ...], ...] = _NOT_STORED
    steps_approximate: tuple[bool, ...] = _NOT_STORED
    labels: tuple[str, ...] = ()
    order: str = ""

    _kind = "profile"
    _added = (
        ("lower_bounds", "upper_bounds"),
        ("steps_rest_on", "steps_approximate", "labels", "order"),
    )
    _derived = ("changes", "rests_on", "approximate")

    def __post_init__(self) -> None:
        if self.lower_bounds is _NOT_STORED:  # version 1: what the statuses alone imply
            proven = [status is Status.PROVEN for status in self.statuses]
            side_a = tuple(self.dims[site] for site in self.cut)
            most = most_magic(side_a, side_a) / NATS_PER[self.unit]
            vars(self)["lower_bounds"] = np.where(proven, self.values, 0.0)
            vars(self)["upper_bounds"] = np.where(self.discarded_weights > 0, most, self.values)
        if self.steps_rest_on is _NOT_STORED:  # before version 3, and with no spectra to ask
            side_a = tuple(self.dims[site] for site in self.cut)
            side_b = tuple(dim for site, dim in enumerate(self.dims) if site not in self.cut)
            theorems = may_rest_on(side_a, side_b)
            unproven = np.array([status is Status.UPPER_BOUND for status in self.statuses])
            moved = (self.discarded_weights > 0) | (unproven & (self.upper_bounds > self.values))
            vars(self)["steps_rest_on"] = tuple(theorems if x else () for x in self.lower_bounds)
            vars(self)["steps_approximate"] = tuple(moved.tolist())
        super().__post_init__()

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The outside, unreviewed theorems that any step needs: `()` or `("rank 6",)`."""
        return all_theorems(self.steps_rest_on)

    @property
    def approximate(self) -> bool:
        """Whether any value is that of a nearby state, so that only its bounds hold."""
        return any(self.steps_approximate)

    @property
    def bounds(self) -> tuple[RealArray, RealArray]:
        """`(low, high)`: each step's true value lies in this range, given `rests_on`."""
        return self.lower_bounds, self.upper_bounds

    @property
    def discarded_weight(self) -> float:
        """The largest of `discarded_weights`: 0 for an exact simulation."""
        return float(self.discarded_weights.max())

    @property
    def changes(self) -> RealArray:
        """What each step adds to the value, starting from 0. A step may also lower it."""
        differences = np.diff(self.values, prepend=0.0)
        return np.where(np.abs(differences) < _NO_CHANGE, 0.0, differences)

    def __len__(self) -> int:
        return len(self.values)

    def to_records(self) -> list[dict[str, Any]]:
        """One flat dictionary a step, as `pandas.DataFrame` takes them."""
        records, cut = [], " ".join(map(str, self.cut))
        for index, step in enumerate(self.to_dict()["steps"]):
            step["sites"] = " ".join(map(str, step["sites"]))
            # Newer columns come last, so that the released ones keep their places.
            newer = {name: step.pop(name) for name in ("rests_on", "approximate")}
            newer["rests_on"] = "; ".join(newer["rests_on"])
            records.append({"step": index, **step, "unit": self.unit, "cut": cut, **newer})
        return records

    def _to_stored(self, fields: dict[str, Any]) -> dict[str, Any]:
        rows = zip(*(fields[name] for name in _COLUMNS.values()), strict=True)
        whole = {name: item for name, item in fields.items() if name not in _COLUMNS.values()}
        steps = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
        return {**whole, "values": fields["values"], "steps": steps}

    @classmethod
    def _from_stored(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        if not (steps := data["steps"]):
            raise NLMError("it needs at least one step")
        keys = [key for key in _COLUMNS if key in steps[0]]
        rest = {name: item for name, item in data.items() if name != "values"}
        return rest | {_COLUMNS[key]: [step[key] for step in steps] for key in keys}

    def _check(self) -> None:
        check_sides(self.unit, self.dims, self.cut)
        check_labels(self.labels, self.dims)
        check_choice(self.by, "by", STEP_KINDS)
        for name in ("values", "discarded_weights", "lower_bounds", "upper_bounds"):
            check_amounts(getattr(self, name), name, (len(self.names),))

    def __repr__(self) -> str:
        last = f"{self.values[-1]:.9g} {self.unit}"
        return f"<Profile of {len(self)} {self.by}s, ending at {last}, cut {site_list(self.cut)}>"

    def _title(self) -> str:
        return f"Non-local magic along {self.name or 'the circuit'}"

    def _rows(self) -> list[tuple[str, str]]:
        changes = self.changes
        changing = np.flatnonzero(changes).tolist()
        rows = [
            *site_rows(self.dims, self.labels, self.order, self.cut),
            (f"{self.by}s", f"{len(self)}, of which {len(changing)} changed the value"),
            ("final" if self.complete else "when interrupted", self._amount(-1)),
            ("largest", self._peak()),
        ]
        for_steps = [
            (self._label(index), f"{changes[index]:+.6f} {self.unit}, to {self._amount(index)}")
            for index in changing
        ]
        rows += truncation_rows(self.discarded_weight) + theorem_rows(self.rests_on)
        return rows + abridged(for_steps) + [("note", note) for note in self.notes]

    def _amount(self, index: int) -> str:
        bounds = self.lower_bounds[index], self.upper_bounds[index]
        return amount(
            self.values[index],
            self.unit,
            self.statuses[index],
            bounds,
            self.steps_approximate[index],
        )

    def _peak(self) -> str:
        index = int(np.argmax(self.values >= self.values.max() - _NO_CHANGE))
        low, high = self.lower_bounds.max(), self.upper_bounds.max()
        doubtful = high > self.values[index] + _NO_CHANGE  # another step may truly be higher
        judged = int(self.upper_bounds.argmax()) if doubtful else index
        status, approximate = self.statuses[judged], self.steps_approximate[judged]
        peak = amount(self.values[index], self.unit, status, (low, high), approximate)
        return f"{peak}, after {self.by} {index}"

    def _label(self, index: int) -> str:
        if self.by == "moment":
            return f"moment {index}"
        return f"gate {index}: {self.names[index]} {site_list(self.sites[index])}"
