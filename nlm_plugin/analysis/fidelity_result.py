"""What `nlm certify` reports: the certified non-local magic against the fidelity."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.analysis.fidelity import Target
from nlm_plugin.analysis.series import site_rows
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.files.fields import check_amounts
from nlm_plugin.files.stored import Stored, check_sides
from nlm_plugin.roof import rounded_down, rounded_up

_MOST_STEPS = 25
_TOLERANCE = 3e-5
_PRINTED = 6
_MEANING = (
    "However a state with that fidelity was mixed from pure states, their mean non-local magic is "
    "at least this. For a measured fidelity, give its lower confidence limit."
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FidelityCurve(Stored):
    """What fidelities with one target certify. Magic is in `unit`.

    Attributes:
        name: The name of the target's circuit or file.
        unit: `"nats"` or `"bits"`.
        dims: The dimension of each site.
        labels: The framework's names of the sites, if any.
        order: How the sites were numbered.
        cut: The sites of side A.
        target_value: The target's own closed form.
        fidelities: From the fidelity that must be exceeded to certify anything, up to 1.
        certified: What each of them certifies, to about four decimals.
        given: A fidelity that the user named, and what it certifies.
        wanted: The fidelity that is needed for an amount that the user named, and that amount.
        notes: What reading the target changed or assumed.
    """

    name: str
    unit: str
    dims: Dims
    labels: tuple[str, ...]
    order: str
    cut: tuple[int, ...]
    target_value: float
    fidelities: RealArray
    certified: RealArray
    given: tuple[float, float] | None
    wanted: tuple[float, float] | None
    notes: tuple[str, ...]

    _kind = "fidelity_curve"
    _derived = ("rests_on",)

    @classmethod
    def of(cls, target: Target, fidelity: float | None, magic: float | None) -> "FidelityCurve":
        """The curve of a target, with the two points that a user may ask for."""
        wanted = None if magic is None else (target.fidelity(magic), float(magic))
        state = target.state
        fidelities = _round_numbers(target.fidelity(0)) if target.most else np.ones(1)
        nothing = f"No fidelity certifies anything: {target.obstacle}."
        return cls(
            name=state.name,
            unit=target.unit,
            dims=state.dims,
            labels=state.label_texts,
            order=state.order,
            cut=target.cut,
            target_value=target.value,
            fidelities=fidelities,
            certified=np.array([target.magic(each, _TOLERANCE) for each in fidelities]),
            given=None if fidelity is None else (float(fidelity), target.magic(fidelity)),
            wanted=wanted,
            notes=target.notes if target.most else (*target.notes, nothing),
        )

    @property
    def rests_on(self) -> tuple[str, ...]:
        """Always empty: these bounds use no outside theorem that awaits review."""
        return ()

    def to_records(self) -> list[dict[str, Any]]:
        """A row for each point of the curve."""
        pairs = zip(self.fidelities.tolist(), self.certified.tolist(), strict=True)
        shared = {"unit": self.unit, "rests_on": ""}
        return [{"fidelity": f, "certified": magic, **shared} for f, magic in pairs]

    def _check(self) -> None:
        check_sides(self.unit, self.dims, self.cut)
        check_amounts(self.certified, "certified", self.fidelities.shape)

    def _title(self) -> str:
        return f"Non-local magic certified by the fidelity with {self.name or 'the target'}"

    def _amount(self, magic: float, digits: int = 4) -> str:
        return f"at least {rounded_down(magic, digits)} {self.unit}" if magic else "nothing"

    def _rows(self) -> list[tuple[str, str]]:
        rows = []
        if self.given:
            fidelity, magic = self.given
            rows.append(("certified", f"{self._amount(magic)} at the fidelity {fidelity:.10g}"))
        if self.wanted and self.wanted[1]:
            fidelity, magic = self.wanted
            needed = f"a fidelity of {rounded_up(fidelity, 6)} for {magic:g} {self.unit}"
            rows.append(("needed", needed))
        if self.certified[-1]:
            threshold = rounded_up(self.fidelities[0], 6)
            rows.append(("threshold", f"any fidelity above {threshold} certifies some"))
            stride = math.ceil(len(self.fidelities) / _PRINTED)
            for index in range(len(self.fidelities) - 1, 0, -stride)[::-1]:
                label = f"fidelity {self.fidelities[index]:.12g}"
                rows.append((label, self._amount(self.certified[index], 3)))
            rows.append(("meaning", _MEANING))
        rows.append(("target", f"{self.target_value:.6g} {self.unit} by the closed form"))
        rows += site_rows(self.dims, self.labels, self.order, self.cut)
        return rows + [("note", note) for note in self.notes]


def _round_numbers(start: float) -> RealArray:
    """`start`, and round numbers from there to 1, which are closer where the curve is steep."""
    least = max((1 - start) / _MOST_STEPS, 1e-11)
    decade = 10.0 ** math.floor(math.log10(least))
    step = min(each * decade for each in (1, 2, 5, 10) if each * decade >= least)
    fidelities = (1 - step * np.array([*range(_MOST_STEPS, 0, -1), 0.5, 0.1, 0])).round(12)
    return np.append(start, fidelities[fidelities > start])
