"""What a report says of a pure state across one cut."""

import warnings
from typing import Any, NamedTuple

from nlm_plugin.analysis.verification import verify_closed_form
from nlm_plugin.core.errors import NLMWarning
from nlm_plugin.core.state import Spectrum, State
from nlm_plugin.core.status import Status, Verdict
from nlm_plugin.theory import diagnostics
from nlm_plugin.theory.assessment import Assessment, assess_cut

UNUSED_STARTS = "No search ran: starts has an effect only with verify."
IDLE_SIDE = (
    "No gate acts on one side of the cut. If the circuit was transpiled and has lost its layout, "
    "its sites are the device's qubits."
)


class Search(NamedTuple):
    """A request to check the closed form against the search."""

    starts: int | None
    seed: int


def pure_fields(
    state: State,
    cut: tuple[int, ...],
    search: Search | None = None,
    skip_orderings: bool = False,
) -> dict[str, Any]:
    """The fields of a `Report`, in nats and without the total magic."""
    assessment = assess_cut(state, cut, skip_orderings=skip_orderings)
    spectrum, verification = assessment.spectrum, None
    notes = (*state.notes, IDLE_SIDE) if has_idle_side(state, cut) else state.notes
    if search:
        verification, remarks = verify_closed_form(state, cut, assessment, *search)
        notes += remarks
        if verification.verdict is Verdict.IMPROVED:
            assessment = _beaten(assessment, verification.minimum)
    low, high = assessment.bounds
    return {
        "name": state.name,
        "unit": "nats",
        "dims": state.dims,
        "labels": state.label_texts if state.labels else (),
        "order": state.order,
        "cut": cut,
        "value": assessment.value,
        **assessment.judgement.fields(),
        "lower_bound": low,
        "upper_bound": high,
        "closed_form": assessment.closed_form,
        "schmidt_aligned": assessment.schmidt_aligned,
        "total_magic": None,
        "schmidt_probabilities": spectrum.probabilities.copy(),
        "schmidt_rank": int(spectrum.rank),
        "discarded_weight": float(spectrum.accuracy.discarded_weight),
        "distance": spectrum.distance,
        **_diagnostics(spectrum),
        "verification": verification,
        "mixed": None,
        "notes": notes,
        **state.known(cut),
    }


def has_idle_side(state: State, cut: tuple[int, ...]) -> bool:
    """Whether a circuit left all of one side untouched."""
    idle_a = len(state.idle.intersection(cut)) if state.idle else 0
    return idle_a == len(cut) or len(state.idle) - idle_a == len(state.dims) - len(cut)


def _beaten(assessment: Assessment, minimum: float) -> Assessment:
    if (status := assessment.of_closed_form.status) is not Status.UPPER_BOUND:
        warnings.warn(
            f"the search beat a {status} closed form; save this report and tell the developers, "
            "since its witness is a counterexample",
            NLMWarning,
            stacklevel=7,
        )
    return assessment.improved(minimum)


def _diagnostics(spectrum: Spectrum) -> dict[str, float]:
    if len(spectrum.probabilities):
        return diagnostics.of_one(spectrum.probabilities)
    return diagnostics.of_flat(spectrum.rank)
