"""The result of a survey."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, IndexArray, RealArray
from nlm_plugin.core.display import listed
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.status import REACHED, Verdict
from nlm_plugin.core.units import NATS_PER
from nlm_plugin.core.validation import check_choice
from nlm_plugin.files.fields import check_amounts, check_shape
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.stored import Stored
from nlm_plugin.surveys.ensembles import members
from nlm_plugin.surveys.folder import MANIFEST, Folder
from nlm_plugin.surveys.settings import SurveySettings, check_settings

VALUES = ("closed_form", "schmidt_aligned", "minimum")
COLUMNS = ("indices", "probabilities", *VALUES, "hits")
FINDINGS = ("counterexamples", "better_orderings")

_MOST_SHOWN = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """A spectrum on which the search beat the closed form. Values are in the survey's unit.

    Attributes:
        index: The number of the spectrum in its survey.
        probabilities: The spectrum, descending, shape `(N,)`.
        closed_form: The value that was beaten.
        minimum: M2 of the witness state, from explicit Pauli matrices and not from the search.
        unitary_a: The witness on side A, shape `(N, N)`. The witness state is the big-endian
            amplitude matrix `unitary_a @ diag(sqrt(probabilities)) @ unitary_b.T`.
        unitary_b: The witness on side B.
    """

    index: int
    probabilities: RealArray
    closed_form: float
    minimum: float
    unitary_a: ComplexArray
    unitary_b: ComplexArray

    @property
    def residual(self) -> float:
        """`closed_form - minimum`, which is positive."""
        return self.closed_form - self.minimum


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Survey(SurveySettings, Stored):
    """The closed forms and the search on many spectra. Arrays have one row a spectrum.

    Each spectrum is confirmed, not reached, a counterexample or a better ordering.

    Attributes:
        site_dims: The sites of one side; both sides are alike.
        samples: The number of spectra asked for. `len(survey)` is the number finished.
        ensemble: How the spectra were drawn.
        starts: The number of random starts for each spectrum.
        seed: The seed of the spectra and of the starts.
        backend: "numpy" or "numba".
        unit: "nats" or "bits".
        indices: The number of each spectrum, ascending.
        probabilities: The spectra, each descending, shape `(len(survey), N)`.
        closed_form: The closed form of each.
        schmidt_aligned: The paper's value of each.
        minimum: The lowest M2 that the random starts reached. It can exceed the closed form.
        hits: How many starts ended within 1e-8 nats of `minimum`.
        counterexamples: Where the search beat the closed form by more than 1e-10 nats.
        better_orderings: Where it did so only because there were too many orderings for the
            closed form to try: another ordering on a stabilizer basis is as good as the witness.
    """

    unit: str
    indices: IndexArray
    probabilities: RealArray
    closed_form: RealArray
    schmidt_aligned: RealArray
    minimum: RealArray
    hits: IndexArray
    counterexamples: tuple[Finding, ...] = ()
    better_orderings: tuple[Finding, ...] = ()

    _kind = "survey"
    _derived = ("complete", "confirmed", "not_reached", "rests_on")
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        """A survey's arrays stay writable, as released."""

    def __len__(self) -> int:
        return len(self.indices)

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    @property
    def complete(self) -> bool:
        """False if the survey was interrupted or is still running."""
        return len(self) == self.samples

    @property
    def rests_on(self) -> tuple[str, ...]:
        """Always `()`: a survey compares formulas with a search, and uses no theorem."""
        return ()

    @property
    def residuals(self) -> RealArray:
        """`closed_form - minimum`: positive where the search won, negative where it fell short."""
        return self.closed_form - self.minimum

    @property
    def aligned_residuals(self) -> RealArray:
        """`schmidt_aligned - minimum`, the residuals that the paper plots."""
        return self.schmidt_aligned - self.minimum

    @property
    def confirmed(self) -> int:
        """On how many spectra a random start came within 1e-8 nats, and none did better."""
        return self._verdicts().count(Verdict.CONFIRMED)

    @property
    def not_reached(self) -> int:
        """On how many spectra every start ended above the closed form. These confirm nothing."""
        return self._verdicts().count(Verdict.NOT_REACHED)

    def to_records(self) -> list[dict[str, Any]]:
        """One flat row a spectrum, with its ensemble and verdict, for pandas or CSV."""
        names = members(self.ensemble)
        return [
            {
                "index": index,
                "ensemble": names[index % len(names)],
                "verdict": verdict.value,
                **{name: float(getattr(self, name)[row]) for name in VALUES},
                "unit": self.unit,
                "hits": int(self.hits[row]),
                "rests_on": "",
                **{f"p{i}": p for i, p in enumerate(self.probabilities[row].tolist())},
            }
            for row, (index, verdict) in enumerate(
                zip(self.indices.tolist(), self._verdicts(), strict=True)
            )
        ]

    @classmethod
    def load(cls, path: PathLike) -> "Survey":
        """Open a survey's folder, or a JSON file of one, without computing or writing anything.

        A folder is in nats. If it is unfinished, the result has its finished spectra and
        `complete` is False.
        """
        place = Path(path)
        if place.is_file() and place.name != MANIFEST:
            return super().load(place)
        folder = Folder.find(place.parent if place.is_file() else place)
        parts, damaged = folder.read(cls.from_dict) if folder else ([], [])
        if damaged:
            raise NLMError(f"{damaged[0]} is damaged; run the same survey again to replace it")
        if not parts:
            raise NLMError(f"there is no finished chunk of a survey in {place}")
        return merged(parts)

    def _to_stored(self, fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {"largest_residual": largest_residual(self.residuals)}

    def _check(self) -> None:
        check_settings(vars(self))
        check_choice(self.unit, "unit", NATS_PER)
        size = math.prod(self.site_dims)
        for name in COLUMNS:
            shape = (len(self), size) if name == "probabilities" else (len(self),)
            check_amounts(getattr(self, name), name, shape)
        if (np.diff(self.indices) <= 0).any() or self.indices[-1] >= self.samples:
            raise NLMError("indices must ascend and stay below samples")
        for found in self.counterexamples + self.better_orderings:
            if found.index not in self.indices:
                raise NLMError("a finding must be among the survey's spectra")
            check_amounts(found.probabilities, "probabilities", (size,))
            for unitary in (found.unitary_a, found.unitary_b):
                check_shape(unitary, "a witness", (size, size))

    def _verdicts(self) -> list[Verdict]:
        beaten = {finding.index for finding in self.counterexamples + self.better_orderings}
        short = self.residuals * NATS_PER[self.unit] < -REACHED
        others = Verdict.CONFIRMED, Verdict.NOT_REACHED
        return [
            Verdict.IMPROVED if index in beaten else others[missed]
            for index, missed in zip(self.indices.tolist(), short.tolist(), strict=True)
        ]

    def _title(self) -> str:
        count = f"{len(self)}" if self.complete else f"{len(self)} of {self.samples}"
        title = f"Survey of {count} spectra with site_dims {','.join(map(str, self.site_dims))}"
        title += "" if self.complete else " (unfinished)"
        return f"{title}: THE CLOSED FORM WAS BEATEN" if self.counterexamples else title

    def _rows(self) -> list[tuple[str, str]]:
        largest = largest_residual(self.residuals)
        rows = [
            *self._finding_rows("COUNTEREXAMPLE", self.counterexamples),
            ("ensemble", self.ensemble),
            ("search", f"{self.starts} random starts each, seed {self.seed}, {self.backend}"),
            ("confirmed", f"{self.confirmed}"),
            ("not reached", self._not_reached_text()),
            ("counterexamples", f"{len(self.counterexamples)}"),
        ]
        if self.better_orderings:
            count = len(self.better_orderings)
            rows.append(("better orderings", f"{count} (the closed form could not try them all)"))
            rows += self._finding_rows("better ordering", self.better_orderings)
        rows.append(("largest residual", f"{largest:.3g} {self.unit} (closed form - search)"))
        if not np.allclose(self.closed_form, self.schmidt_aligned, rtol=0, atol=REACHED):
            residuals = self.aligned_residuals
            beaten = np.count_nonzero(residuals * NATS_PER[self.unit] > REACHED)
            worst = f"{largest_residual(residuals):.3g} {self.unit}"
            rows.append(("paper's formula", f"beaten on {beaten} spectra, by up to {worst}"))
        return rows

    def _not_reached_text(self) -> str:
        if not self.not_reached:
            return "0"
        worst = f"{largest_residual(-self.residuals):.3g} {self.unit}"
        return f"{self.not_reached} (all starts ended above it, by up to {worst}; try more starts)"

    def _finding_rows(self, label: str, findings: Sequence[Finding]) -> list[tuple[str, str]]:
        rows = []
        for found in sorted(findings, key=lambda each: -each.residual)[:_MOST_SHOWN]:
            spectrum = listed(found.probabilities.tolist(), len(found.probabilities))
            values = f"{found.minimum:.9f} {self.unit}, {found.residual:.3g} below the closed form"
            rows += [(label, f"spectrum {found.index}: {spectrum}"), ("", f"witness has {values}")]
        return rows


def largest_residual(residuals: RealArray) -> float:
    """The most by which the search beat a formula, or 0 if it never did."""
    return max(0.0, float(residuals.max()))


def selected(survey: Survey, rows: Any) -> Survey:
    """The part of `survey` in `rows`, which is a mask or ascending positions."""
    kept = set(survey.indices[rows].tolist())
    changes: dict[str, Any] = {name: getattr(survey, name)[rows] for name in COLUMNS}
    for name in FINDINGS:
        changes[name] = tuple(found for found in getattr(survey, name) if found.index in kept)
    return replace(survey, **changes)


def merged(parts: Sequence[Survey]) -> Survey:
    """Parts of one survey as a whole, in order and with each spectrum once."""
    changes: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS
    }
    for name in FINDINGS:
        findings = {found.index: found for part in parts for found in getattr(part, name)}
        changes[name] = tuple(findings[index] for index in sorted(findings))
    whole = replace(parts[0], **changes)
    return selected(whole, np.unique(whole.indices, return_index=True)[1])


def in_unit(survey: Survey, unit: str) -> Survey:
    """A survey that is in nats, in `unit`."""
    size = NATS_PER[unit]
    changes: dict[str, Any] = {name: getattr(survey, name) / size for name in VALUES}
    for name in FINDINGS:
        changes[name] = tuple(
            replace(found, closed_form=found.closed_form / size, minimum=found.minimum / size)
            for found in getattr(survey, name)
        )
    return replace(survey, unit=unit, **changes)


def files_of(part: Survey) -> dict[str, dict[str, Any]]:
    """A finished chunk's files by name. Findings go first, so that no crash leaves them out."""
    kinds = {"counterexample": part.counterexamples, "better-ordering": part.better_orderings}
    files = {
        f"{kind}-{found.index:07d}.json": selected(part, part.indices == found.index).to_dict()
        for kind, findings in kinds.items()
        for found in findings
    }
    return files | {f"chunk-{part.indices[0]:07d}-{part.indices[-1]:07d}.json": part.to_dict()}
