"""The result of an analysis."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nlm_plugin.adapters.arrays import read_spectrum
from nlm_plugin.analysis.pure import UNUSED_STARTS, Search, pure_fields
from nlm_plugin.analysis.report_parts import Ensemble, Mixedness, Verification
from nlm_plugin.analysis.report_rows import report_rows
from nlm_plugin.analysis.series import status_words
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.display import site_list
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.status import Status, Verdict
from nlm_plugin.core.units import NATS_PER, magic_of, unit_of
from nlm_plugin.core.validation import (
    check_cut,
    check_integer,
    check_probabilities,
)
from nlm_plugin.files.fields import check_amounts
from nlm_plugin.files.stored import Stored, check_labels, check_sides
from nlm_plugin.theory import diagnostics
from nlm_plugin.theory.assessment import most_magic, needed_theorems
from nlm_plugin.theory.floor import stabilizer_fidelity
from nlm_plugin.theory.groups import one_prime
from nlm_plugin.theory.status import SOURCES, from_reason

__all__ = ["Mixedness", "Report", "Status", "Verdict", "Verification"]  # as pickles name them

_AMOUNTS = (
    "value", "lower_bound", "upper_bound", "closed_form", "schmidt_aligned", "gaussian_magic",
    "total_magic", "entanglement_entropy",
)  # fmt: skip
_NOT_STORED: Any = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Report(Stored):
    """The non-local magic of one state across one cut. Magic and entropy are in `unit`.

    Attributes:
        name: The name of the circuit or file; empty for a bare state.
        unit: `"nats"` or `"bits"`.
        dims: The dimension of each site.
        cut: The sites of side A.
        value: The lowest of the closed form and the search. With `mixed="roof"` it is that of
            the best ensemble found, and with `mixed="direct"` the mixed-state minimum. In both
            cases the Schmidt fields describe the dominant eigenvector.
        status: Whether `value` is proven, conjectured or only an upper bound.
        reason: One sentence why.
        lower_bound: The lower of `bounds`: `value` where that is proven.
        closed_form: The best closed form.
        schmidt_aligned: The paper's value, which uses the computational basis only.
        total_magic: M2 of the state as given, or with `against` of the two regions. None where it
            was too large to compute unasked.
        schmidt_probabilities: The non-zero Schmidt probabilities, descending. Empty for a
            stabilizer state whose flat spectrum is too long to list.
        schmidt_rank: The number of Schmidt coefficients above the input's precision.
        discarded_weight: The probability lost to a truncated simulation.
        entanglement_entropy: The von Neumann entropy of either side.
        anti_flatness: `p_3 - p_2^2`.
        concurrence: `sqrt(2 (1 - p_2))`.
        verification: The outcome of the search, or None if none was asked for.
        mixed: How a mixed state was analysed, or None for a pure one.
        notes: What the analysis changed or assumed, one sentence each.
        upper_bound: The higher of `bounds`: `value`, unless the state is approximate.
        distance: A bound on the angle, in radians, between the user's own state and the one
            analysed, from truncation, rounding and Schmidt coefficients that counted as zero.
        against: The sites of side B, where the others were traced out. None if it is the rest.
        rests_on: The outside, unreviewed theorems that the status or the lower bound needs:
            `()` or `("rank 6",)`.
        approximate: Whether `value` is that of a nearby state, because of truncation or rounding.
            It then bounds nothing, and only `bounds` hold. `status` is then `"upper_bound"`.
        capacity: The capacity of entanglement: the variance of `-log p`, in the square of `unit`.
        labels: The names of the framework's qubits, one a site. Empty where it has none.
        order: How the sites were numbered. Empty in a report from an earlier release.
        gaussian_magic: The NLM over Gaussian unitaries, for a state from `from_covariance`.
        ensemble: With `mixed="roof"`, the ensemble that has `value`.
    """

    name: str
    unit: str
    dims: Dims
    cut: tuple[int, ...]
    value: float
    status: Status
    reason: str
    lower_bound: float
    closed_form: float
    schmidt_aligned: float
    total_magic: float | None
    schmidt_probabilities: RealArray
    schmidt_rank: int
    discarded_weight: float
    entanglement_entropy: float
    anti_flatness: float
    concurrence: float
    verification: Verification | None
    mixed: Mixedness | None
    notes: tuple[str, ...]
    upper_bound: float = math.nan
    distance: float = 0.0
    against: tuple[int, ...] | None = None
    rests_on: tuple[str, ...] = _NOT_STORED
    approximate: bool = False
    capacity: float = math.nan
    labels: tuple[str, ...] = ()
    order: str = ""
    gaussian_magic: float | None = None
    ensemble: Ensemble | None = None

    _kind = "report"
    _added = (
        ("upper_bound", "distance", "against", "searched_rank"),
        ("rests_on", "approximate", "capacity", "labels", "order", "gaussian_magic", "ensemble"),
    )
    _derived = ("bounds", "fidelity_magic", "local_magic", "schmidt_coefficients")

    def __post_init__(self) -> None:
        super().__post_init__()
        if math.isnan(self.upper_bound):  # version 1, which kept no distance for a truncation
            most = most_magic(*self._sides()) / NATS_PER[self.unit]
            unknown = {"upper_bound": most, "distance": math.pi / 2}
            vars(self).update(unknown if self.discarded_weight else {"upper_bound": self.value})
        if self.rests_on is _NOT_STORED:  # before version 3
            stored = from_reason(self.status, self.reason)
            theorems = stored.rests_on
            if not any(source in self.reason for source in SOURCES.values()):  # as in version 1
                sides, nats = self._sides(), self.lower_bound * NATS_PER[self.unit]
                theorems = needed_theorems(nats, self.schmidt_probabilities, *sides)
            approximate = stored.approximate or self.discarded_weight > 0
            vars(self).update(rests_on=theorems, approximate=approximate)
        if math.isnan(self.capacity):
            nats_squared = float(diagnostics.capacity(self.schmidt_probabilities))
            vars(self)["capacity"] = nats_squared / NATS_PER[self.unit] ** 2
        if (check := self.verification) and not check.searched_rank:
            vars(self)["verification"] = replace(check, searched_rank=self.schmidt_rank)

    @property
    def bounds(self) -> tuple[float, float]:
        """`(low, high)`: the NLM of the user's own state lies in this range, given `rests_on`."""
        return self.lower_bound, self.upper_bound

    @property
    def fidelity_magic(self) -> float | None:
        """The least `-ln` of the stabilizer fidelity over local unitaries, exact at every rank.

        None unless all sites have one prime dimension. Also None for `mixed="roof"` and `"direct"`,
        and for free fermions whose spectrum is too long to list.
        """
        sides = self._sides()
        if not one_prime(sides[0] + sides[1]) or self._mode in ("roof", "direct"):
            return None
        if self.gaussian_magic is not None and self.distance > 1e-3:
            return None
        if not len(self.schmidt_probabilities):
            return 0.0
        fidelity = stabilizer_fidelity(self.schmidt_coefficients, *sides)
        return magic_of(fidelity) / NATS_PER[self.unit]

    @property
    def schmidt_coefficients(self) -> RealArray:
        """The square roots of `schmidt_probabilities`."""
        return np.sqrt(self.schmidt_probabilities)

    @property
    def local_magic(self) -> float | None:
        """The part of `total_magic` that local unitaries remove. None for `mixed="roof"`."""
        if self.total_magic is None or self._mode == "roof":
            return None
        return max(0.0, self.total_magic - self.value)

    @property
    def linear_value(self) -> float:
        """`value` in the linear form `1 - F`."""
        return -math.expm1(-self.value * NATS_PER[self.unit])

    @classmethod
    def from_spectrum(
        cls,
        probabilities: ArrayLike,
        site_dims: Any,
        *,
        site_dims_b: Any = None,
        verify: bool = False,
        starts: int | None = None,
        seed: int = 0,
        base: float = math.e,
    ) -> "Report":
        """Analyse a bare Schmidt spectrum.

        Args:
            probabilities: Schmidt probabilities, not coefficients, in any order.
            site_dims: The sites of side A: `4` is a ququart and `(2, 2)` is two qubits.
            site_dims_b: The sites of side B, where they differ.
            verify: Also search over local unitaries.
            starts: The number of random starts; by default enough for these sides.
            seed: The seed of the search.
            base: `math.e` for nats or `2` for bits.
        """
        unit, seed = unit_of(base), check_integer(seed, "seed")
        starts = None if starts is None else check_integer(starts, "starts", minimum=1)
        state, cut = read_spectrum(probabilities, site_dims, site_dims_b)
        fields = pure_fields(state, cut, Search(starts, seed) if verify else None)
        if starts is not None and not verify:
            fields["notes"] += (UNUSED_STARTS,)
        return cls(**fields)._in_unit(unit)

    def to_record(self) -> dict[str, Any]:
        """The report's scalars as one flat row, for pandas or CSV."""
        return {
            "name": self.name,
            "dims": " ".join(map(str, self.dims)),
            "cut": " ".join(map(str, self.cut)),
            "value": self.value,
            "unit": self.unit,
            "status": self.status.value,
            "lower_bound": self.lower_bound,
            "closed_form": self.closed_form,
            "schmidt_aligned": self.schmidt_aligned,
            "total_magic": self.total_magic,
            "local_magic": self.local_magic,
            "schmidt_rank": self.schmidt_rank,
            "discarded_weight": self.discarded_weight,
            "entanglement_entropy": self.entanglement_entropy,
            "anti_flatness": self.anti_flatness,
            "concurrence": self.concurrence,
            "verdict": self.verification.verdict.value if self.verification else None,
            "upper_bound": self.upper_bound,
            "fidelity_magic": self.fidelity_magic,
            "against": " ".join(map(str, self.against or ())),
            "rests_on": "; ".join(self.rests_on),
            "approximate": self.approximate,
            "capacity": self.capacity,
            "gaussian_magic": self.gaussian_magic,
        }

    @property
    def _mode(self) -> str | None:
        return self.mixed.mode if self.mixed else None

    def _in_unit(self, unit: str) -> "Report":
        if unit == self.unit:
            return self
        size = NATS_PER[unit] / NATS_PER[self.unit]

        def scaled(result: Any, *names: str) -> dict[str, Any]:
            return {name: value / size for name in names if (value := getattr(result, name))}

        check = self.verification
        check = check and replace(check, **scaled(check, "minimum", "residual"))
        amounts = scaled(self, *_AMOUNTS)
        amounts["capacity"] = self.capacity / size**2
        return replace(self, **amounts, unit=unit, verification=check)

    def _sides(self) -> tuple[Dims, Dims]:
        side_b = self.against or set(range(len(self.dims))).difference(self.cut)
        return tuple(self.dims[site] for site in self.cut), tuple(self.dims[i] for i in side_b)

    def _check(self) -> None:
        check_sides(self.unit, self.dims, self.cut)
        if self.against is not None and set(check_cut(self.against, len(self.dims))) & {*self.cut}:
            raise NLMError("cut and against must not share a site")
        check_labels(self.labels, self.dims)
        if self.lower_bound > self.upper_bound:
            raise NLMError("lower_bound must not exceed upper_bound")
        check_integer(self.schmidt_rank, "schmidt_rank", minimum=1)
        if count := len(self.schmidt_probabilities):
            check_probabilities(self.schmidt_probabilities)
            check_amounts(self.schmidt_probabilities, "schmidt_probabilities", (count,))

    def __hash__(self) -> int:
        return hash((self.dims, self.cut, self.value))

    def __repr__(self) -> str:
        words = status_words(self.status, self.approximate)
        return f"<Report {self.value:.9g} {self.unit}, {words}, cut {site_list(self.cut)}>"

    def _title(self) -> str:
        return f"Non-local magic of {self.name}" if self.name else "Non-local magic"

    def _rows(self) -> list[tuple[str, str]]:
        return report_rows(self)
