"""The result of an estimate."""

import math
from dataclasses import dataclass, field
from typing import Any

from nlm_plugin.analysis.series import site_rows, status_words, theorem_rows
from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.display import listed
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.status import Status
from nlm_plugin.core.validation import check_cut, check_probabilities
from nlm_plugin.files.fields import check_amounts, check_shape
from nlm_plugin.files.stored import Stored, check_sides
from nlm_plugin.roof import rounded_down
from nlm_plugin.theory.status import Judgement, from_reason, may_rest_on

_SHOWN_PROBABILITIES = 8
_CERTIFIED = (
    "However the prepared state was mixed from pure states, their mean non-local magic is at "
    "least this. Nothing is assumed about the noise, but the measurement operators are trusted."
)
_UNCERTIFIED = (
    "With the measurement operators trusted, these data do not rule out a mixture of states "
    "without non-local magic."
)
_NO_ERRORS = (
    'The data have no errors, so no confidence limit follows. analyze with mixed="roof" '
    "(--mixed roof) bounds the non-local magic of a density matrix as it is given."
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate(Stored):
    """The non-local magic of a measured state across one cut. Magic is in `unit`.

    `certified` is about the state that was prepared. `value` and its intervals and bounds are
    about that state's dominant eigenvector, which can have magic where the mixture has none.

    Attributes:
        name: The name of the file; empty for other data.
        unit: `"nats"` or `"bits"`.
        dims: The dimension of each site.
        cut: The sites of side A.
        value: The closed-form NLM of the fitted state's dominant eigenvector.
        interval: The confidence interval `(low, high)` of that closed form, which always holds
            `value`. None where the data carry no errors, as for a density matrix.
        confidence: The interval's nominal coverage.
        status: Whether the closed form is proven to be the minimum for the fitted state.
            It says nothing of the measurement's error.
        reason: One sentence why.
        purity: `Tr rho^2` of the fitted state. None if only one side was measured.
        dominant_weight: Its largest eigenvalue. None if only one side was measured.
        schmidt_probabilities: The dominant eigenvector's, descending, zeros included.
        schmidt_errors: The root-mean-square error of each, or None without an interval.
        direct_value: The least mixed-state M2 that a search found, or None if not asked for.
            It has no interval, and separable states can have it too.
        density_matrix: The fitted state of the sites `measured`, big-endian.
        measured: The measured sites, ascending.
        method: `"maximum likelihood"`, `"least squares"` or `"nearest physical state"`.
        shots: The total count, or None where the data are not counts.
        misfit: Chi-squared per degree of freedom. It is about 1 or less when one state explains
            the data. Only a pure state's parameters are deducted, so a mixed state gives about
            0.5. It is None without a fit to judge.
        projection_distance: For a density matrix, its trace distance from the physical states.
        seed: The seed that repeats `certified`, the interval and the direct search.
        notes: What the estimate changed or assumed, one sentence each.
        warnings: The warnings that it gave.
        against: The sites of side B if those are not all the rest, which were summed over.
        lower_bound: The lower of `bounds`: `value` where that is proven.
        upper_bound: The higher of `bounds`: `value`, unless a file's matrix was rounded.
        floor_interval: Where the closed form is not proven, a confidence interval for the NLM
            itself: from the confidence limit of the lower bound to the upper end of `interval`.
        target_value: The closed-form NLM of the `target`, or None without one.
        fidelity: `<target|rho|target>` for the fitted state. None without a target, or if only
            one side was measured.
        certified: A one-sided limit, at `confidence`, on the roof NLM of the prepared state. It
            trusts the measurement operators, and that the shots are independent copies of one
            state. It is 0 if only one side was measured. None where the data carry no errors,
            and for an estimate that a release without it saved.
        order: How the data's characters, columns or qubits were numbered as sites.
    """

    name: str
    unit: str
    dims: Dims
    cut: tuple[int, ...]
    value: float
    interval: tuple[float, float] | None
    confidence: float
    status: Status
    reason: str
    purity: float | None
    dominant_weight: float | None
    schmidt_probabilities: RealArray
    schmidt_errors: RealArray | None
    direct_value: float | None
    density_matrix: ComplexArray
    measured: tuple[int, ...]
    method: str
    shots: float | None
    misfit: float | None
    projection_distance: float
    seed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    against: tuple[int, ...] | None = None
    lower_bound: float = math.nan
    upper_bound: float = math.nan
    floor_interval: tuple[float, float] | None = None
    target_value: float | None = None
    fidelity: float | None = None
    certified: float | None = None
    order: str = field(default="", compare=False)

    _kind = "estimate"
    _added = (
        ("against", "lower_bound", "upper_bound", "floor_interval", "target_value", "fidelity"),
        ("certified", "order"),
    )
    _derived = ("assumes_pure", "bounds", "rests_on")

    def __post_init__(self) -> None:
        super().__post_init__()
        if math.isnan(self.lower_bound):  # the first release kept no floor
            vars(self)["lower_bound"] = self.value if self.status is Status.PROVEN else 0.0
        if math.isnan(self.upper_bound):
            vars(self)["upper_bound"] = self.value

    @property
    def bounds(self) -> tuple[float, float]:
        """`(low, high)`, rigorous for the fit's dominant eigenvector, without shot noise."""
        return self.lower_bound, self.upper_bound

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The unreviewed theorems behind `status` or a lower bound. `certified` needs none."""
        other = self.against or set(range(len(self.dims))).difference(self.cut)
        sides = (tuple(self.dims[site] for site in side) for side in (self.cut, other))
        return self._judgement.rests_on or (may_rest_on(*sides) if self.floor_interval else ())

    @property
    def _judgement(self) -> Judgement:
        return from_reason(self.status, self.reason)

    @property
    def assumes_pure(self) -> bool:
        """Whether only one side was measured, so that the figures hold for a pure state only."""
        both = len(self.dims) if self.against is None else len(self.cut) + len(self.against)
        return len(self.measured) < both

    def to_record(self) -> dict[str, Any]:
        """The estimate's scalars as one flat row, for pandas or CSV."""
        low, high = self.interval or (None, None)
        return {
            "name": self.name,
            "dims": " ".join(map(str, self.dims)),
            "cut": " ".join(map(str, self.cut)),
            "value": self.value,
            "low": low,
            "high": high,
            "unit": self.unit,
            "confidence": self.confidence,
            "status": self.status.value,
            "purity": self.purity,
            "dominant_weight": self.dominant_weight,
            "direct_value": self.direct_value,
            "assumes_pure": self.assumes_pure,
            "shots": self.shots,
            "misfit": self.misfit,
            "against": None if self.against is None else " ".join(map(str, self.against)),
            "lower_bound": self.lower_bound,
            "upper_bound": self.upper_bound,
            "floor_low": self.floor_interval[0] if self.floor_interval else None,
            "target_value": self.target_value,
            "fidelity": self.fidelity,
            "certified": self.certified,
            "rests_on": "; ".join(self.rests_on),
        }

    def _check(self) -> None:
        check_sides(self.unit, self.dims, self.cut)
        if not 0 < self.confidence < 1:
            raise NLMError("confidence must be between 0 and 1")
        if self.interval and not self.interval[0] <= self.value <= self.interval[1]:
            raise NLMError("interval must hold the value")
        for name in ("bounds", "floor_interval"):
            if (span := getattr(self, name)) and not span[0] <= self.value <= span[1]:
                raise NLMError(f"{name} must hold the value")
        if self.against is not None and set(check_cut(self.against, len(self.dims))) & {*self.cut}:
            raise NLMError("cut and against must not share a site")
        if self.measured != tuple(sorted(set(self.measured) & set(range(len(self.dims))))):
            raise NLMError("measured must list sites in ascending order")
        if not self.assumes_pure and None in (self.purity, self.dominant_weight):
            raise NLMError("purity and dominant_weight must be numbers when all sites are measured")
        size = math.prod(self.dims[site] for site in self.measured)
        check_shape(self.density_matrix, "density_matrix", (size, size))
        count = check_probabilities(self.schmidt_probabilities).size
        for name in ("schmidt_probabilities", "schmidt_errors"):
            if getattr(self, name) is not None:
                check_amounts(getattr(self, name), name, (count,))

    def __hash__(self) -> int:
        return hash((self.dims, self.cut, self.value, self.interval))

    def __repr__(self) -> str:
        span = (
            f", {self.confidence * 100:g}% interval {self._span(self.interval)}"
            if self.interval
            else ""
        )
        caveat = ", assumes a pure state" if self.assumes_pure else ""
        lead = "" if self.certified is None else f"certified {self._certificate()[0]}; "
        return f"<Estimate {lead}dominant eigenvector {self._amount(self.value)}{span}{caveat}>"

    def _amount(self, value: float) -> str:
        return f"{value:.6g} {self.unit}"

    def _span(self, span: tuple[float, float] | None) -> str:
        return "none" if span is None else f"{span[0]:.6g} to {self._amount(span[1])}"

    def _certificate(self) -> tuple[str, str]:
        """What is certified, and what that means."""
        if self.certified is None and self.interval:
            return "not computed", "The release that saved this had no such limit; estimate again."
        if self.certified is None:
            return "nothing", _NO_ERRORS
        if self.assumes_pure:
            return "nothing", "One side alone cannot tell entanglement from noise."
        level = f"with {self.confidence * 100:g}% confidence"
        if not self.certified:
            return f"nothing, {level}", _UNCERTIFIED
        return f"at least {rounded_down(self.certified)} {self.unit}, {level}", _CERTIFIED

    def _figures(self) -> list[tuple[str, str]]:
        """The value, and what is known of it."""
        level = f"{self.confidence * 100:g}% interval"
        whose = "if the state is pure" if self.assumes_pure else "of the dominant eigenvector only"
        rows = [("value", f"{self._amount(self.value)} ({whose})")]
        rows.append((level, self._span(self.interval)))
        if self.interval and self.status is not Status.PROVEN:
            rows[1] = level, f"{self._span(self.interval)} (of the closed form, an upper bound)"
        if self.lower_bound < self.upper_bound:
            rows.append(("bounds", f"{self._span(self.bounds)} (as fitted, without shot noise)"))
        if self.floor_interval:
            rows.append(
                ("both together", f"{self._span(self.floor_interval)} ({level} of its NLM)")
            )
        if self.target_value is not None:
            rows.append(("target", self._amount(self.target_value)))
        if self.fidelity is not None:
            rows.append(("fidelity", f"{self.fidelity:.4f}"))
        if self.direct_value is not None:
            caveat = "by search; separable states have it too"
            rows.append(("direct minimum", f"{self._amount(self.direct_value)} ({caveat})"))
        return rows

    def _summary(self) -> str:
        figures = ", ".join(f"{label} {text}" for label, text in self._figures())
        return f"certified {self._certificate()[0]}; {figures}"

    def _status_row(self) -> tuple[str, str]:
        status = status_words(self.status, self._judgement.approximate)
        return "status", f"{status} for that pure state: {self.reason}"

    def _remarks(self) -> list[tuple[str, str]]:
        return [("note", x) for x in self.notes] + [("warning", x) for x in self.warnings]

    def _title(self) -> str:
        return "Estimated non-local magic" + (f" of {self.name}" if self.name else "")

    def _rows(self) -> list[tuple[str, str]]:
        rows = list(zip(("certified", "meaning"), self._certificate(), strict=True))
        rows += [*self._figures(), self._status_row(), *theorem_rows(self.rests_on)]
        if not self.assumes_pure:
            rows.append(("purity", f"{self.purity:.4f}"))
            rows.append(("dominant weight", f"{self.dominant_weight:.4f}"))
        fit = self.method + ("" if self.shots is None else f", {self.shots:,.0f} counts")
        if self.misfit is not None:
            fit += f", chi-squared {self.misfit:.2f} per degree of freedom"
        rows.append(("probabilities", self._spectrum()))
        rows += site_rows(self.dims, (), self.order, self.cut, self.against)
        return [*rows, ("fit", fit), *self._remarks()]

    def _spectrum(self) -> str:
        if self.schmidt_errors is None:
            return listed(self.schmidt_probabilities.tolist())
        pairs = list(zip(self.schmidt_probabilities, self.schmidt_errors, strict=True))
        text = ", ".join(f"{p:.5f} +- {error:.2g}" for p, error in pairs[:_SHOWN_PROBABILITIES])
        return text + (", ..." if len(pairs) > _SHOWN_PROBABILITIES else "")
