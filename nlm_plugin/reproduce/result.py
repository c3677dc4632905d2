"""The result of reproducing the paper. Values are in nats, as there."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.status import BEATEN, REACHED, Verdict
from nlm_plugin.core.validation import check_choice, check_dims, check_probabilities
from nlm_plugin.files.fields import encode_fields
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.stored import Stored
from nlm_plugin.surveys.result import Survey, largest_residual

FILE = "reproduction.json"
RELATIONS = ("about", "at most", "at least")


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, a number that tests it, and the range in which they agree.

    Attributes:
        name: A stable key, as "maximum-3".
        statement: What the paper says.
        measure: What `value` is.
        value: Our result.
        unit: The unit of `value`, `target` and `tolerance`; empty for a pure number.
        relation: How `value` must stand to `target`: "about", "at most" or "at least".
        target: The paper's number, or the threshold that its words are read as.
        tolerance: How far from `target` "about" reaches.
    """

    name: str
    statement: str
    measure: str
    value: float
    unit: str
    relation: str
    target: float
    tolerance: float = 0.0

    _derived = ("agrees",)
    _rules: ClassVar = {"relation": partial(check_choice, name="relation", choices=RELATIONS)}

    @property
    def agrees(self) -> bool:
        """Whether our result bears the statement out."""
        if self.relation == "about":
            return abs(self.value - self.target) <= self.tolerance
        return (
            self.value <= self.target if self.relation == "at most" else self.value >= self.target
        )


@dataclass(frozen=True)
class Maximum:
    """The largest closed form that a search over spectra found.

    Attributes:
        site_dims: The sites of one side.
        spectra: Each distinct spectrum that was found to have it, descending.
        closed_form: The value.
        ascents: The number of random spectra that the search set out from.
        hits: How many of those ascents ended at this value.
        minimum: What `minimize` finds there; for several spectra, the one furthest from the value.
        starts: The number of random starts that `minimize` had.
    """

    site_dims: Dims
    spectra: tuple[tuple[float, ...], ...]
    closed_form: float
    ascents: int
    hits: int
    minimum: float
    starts: int

    _derived = ("verdict",)
    _rules: ClassVar = {"site_dims": check_dims, "spectra": check_probabilities}

    @property
    def verdict(self) -> Verdict:
        """Whether `minimize` reached the closed form on every one of `spectra`, or beat it."""
        if self.minimum < self.closed_form - BEATEN:
            return Verdict.IMPROVED
        reached = self.minimum <= self.closed_form + REACHED
        return Verdict.CONFIRMED if reached else Verdict.NOT_REACHED


@dataclass(frozen=True)
class Tally:
    """The counts of one survey, named as in `Survey`.

    Attributes:
        folder: Where its spectra are, relative to the reproduction's folder.
        largest_residual: The most by which the search beat the closed form.
    """

    folder: str
    site_dims: Dims
    ensemble: str
    samples: int
    starts: int
    confirmed: int
    not_reached: int
    better_orderings: int
    counterexamples: int
    largest_residual: float

    _rules: ClassVar = {"site_dims": check_dims}


def tally(survey: Survey, folder: str) -> Tally:
    """The counts of a finished survey that is in nats."""
    return Tally(
        folder=folder,
        site_dims=survey.site_dims,
        ensemble=survey.ensemble,
        samples=survey.samples,
        starts=survey.starts,
        confirmed=survey.confirmed,
        not_reached=survey.not_reached,
        better_orderings=len(survey.better_orderings),
        counterexamples=len(survey.counterexamples),
        largest_residual=largest_residual(survey.residuals),
    )


@dataclass(frozen=True)
class Reproduction(Stored):
    """The paper's claims beside our results, with the surveys and maxima behind them.

    Attributes:
        claims: Each claim with its verdict.
        surveys: The counts of each survey.
        maxima: The largest non-local magic found for each kind of side.
        quick: Whether the samples were fewer than the paper's.
        seed: The seed of every spectrum and start.
        release: The release of nlm_plugin that judged the claims.
    """

    claims: tuple[Claim, ...]
    surveys: tuple[Tally, ...]
    maxima: tuple[Maximum, ...]
    quick: bool
    seed: int
    release: str

    _kind = "reproduction"

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Open the folder that `reproduce` wrote, or its JSON file."""
        return super().load(Path(path) / FILE if Path(path).is_dir() else path)

    @property
    def rests_on(self) -> tuple[str, ...]:
        """Always `()`: the claims are judged by formulas and searches, and by no theorem."""
        return ()

    def to_records(self) -> list[dict[str, Any]]:
        """One flat row a claim, with its verdict, for pandas or CSV."""
        return [encode_fields(claim) for claim in self.claims]

    def _to_stored(self, fields: dict[str, Any]) -> dict[str, Any]:
        for entry in fields["maxima"] + fields["surveys"]:
            entry["unit"] = "nats"
        return fields

    def _title(self) -> str:
        agreeing = sum(claim.agrees for claim in self.claims)
        title = f"arXiv:2603.09155 computed again: {agreeing} of {len(self.claims)} claims agree"
        title += " (quick run)" if self.quick else ""
        beaten = any(survey.counterexamples for survey in self.surveys)
        return f"{title}: THE CLOSED FORM WAS BEATEN" if beaten else title

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("COUNTEREXAMPLE", f"{survey.counterexamples} with witnesses in {survey.folder}")
            for survey in self.surveys
            if survey.counterexamples
        ]
        for claim in self.claims:
            rows += _claim_rows(claim)
        for maximum in self.maxima:
            rows += _maximum_rows(maximum)
        return rows + [_survey_row(survey) for survey in self.surveys]


def side_name(dims: Dims) -> str:
    """A side as `--dim` takes it."""
    return ",".join(map(str, dims))


def _claim_rows(claim: Claim) -> list[tuple[str, str]]:
    digits = 10 if 0 < claim.tolerance < 1e-6 else 3
    unit = f" {claim.unit}" if claim.unit else ""

    def number(value: float) -> str:
        return f"{value:.0f}" if value == int(value) else f"{value:.{digits}g}"

    wanted = f"{claim.relation} {number(claim.target)}"
    if claim.relation == "about":
        wanted = f"{number(claim.target)} +- {claim.tolerance:.2g}"
    return [
        ("agree" if claim.agrees else "DIFFER", f"paper: {claim.statement}"),
        ("", f"ours:  {claim.measure}: {number(claim.value)}{unit} (to agree: {wanted}{unit})"),
    ]


def _maximum_rows(maximum: Maximum) -> list[tuple[str, str]]:
    found = f"{maximum.closed_form:.9f} nats, from {maximum.hits} of {maximum.ascents} ascents"
    checked = f"{maximum.verdict.value.replace('_', ' ')} with {maximum.starts} starts"
    return [
        (f"maximum {side_name(maximum.site_dims)}", f"{found}; {checked}"),
        *(("", f"at {_spectrum_text(spectrum)}") for spectrum in maximum.spectra),
    ]


def _spectrum_text(spectrum: tuple[float, ...]) -> str:
    """A descending spectrum with equal probabilities gathered, as "0.75, 3 x 0.08333"."""
    levels, counts = np.unique(np.round(spectrum, 5), return_counts=True)
    pairs = zip(levels[::-1], counts[::-1], strict=True)
    return ", ".join(
        f"{count} x {level:g}" if count > 1 else f"{level:g}" for level, count in pairs
    )


def _survey_row(survey: Tally) -> tuple[str, str]:
    others = {
        "not reached": survey.not_reached,
        "better orderings": survey.better_orderings,
        "COUNTEREXAMPLES": survey.counterexamples,
    }
    counts = "".join(f", {count} {kind}" for kind, count in others.items() if count)
    return (
        f"survey {side_name(survey.site_dims)}",
        f"{survey.ensemble}, {survey.starts} starts: {survey.confirmed} of {survey.samples} "
        f"confirmed{counts}; largest residual {survey.largest_residual:.2g} nats",
    )
