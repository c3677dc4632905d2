"""The main job: from any source to a report."""

import math
import warnings
from dataclasses import replace
from typing import Any

from nlm_plugin.analysis.mixed import mixed_report
from nlm_plugin.analysis.options import Options
from nlm_plugin.analysis.regions import resolve_against, two_regions
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.saved import SavedSpectrum
from nlm_plugin.analysis.total import total_magic_of
from nlm_plugin.analysis.verification import verify_closed_form
from nlm_plugin.core.errors import NLMWarning
from nlm_plugin.core.state import MixedState, Spectrum, State
from nlm_plugin.core.status import Status, Verdict
from nlm_plugin.core.units import NATS_PER
from nlm_plugin.theory import diagnostics
from nlm_plugin.theory.assessment import Assessment, assess_cut

_UNASKED_MAGIC = 2**12
"""Total magic is computed unasked up to this many amplitudes, where it takes under a second."""

_UNUSED_STARTS = "No search ran: starts has an effect only with verify."
_IDLE_SIDE = (
    "No gate acts on one side of the cut. If the circuit was transpiled and has lost its layout, "
    "its sites are the device's qubits."
)


def analyze(
    source: Any,
    cut: Any = None,
    *,
    against: Any = None,
    dims: Any = None,
    verify: bool = False,
    mixed: str | None = None,
    seed: int = 0,
    starts: int | None = None,
    base: float = math.e,
    total_magic: bool | None = None,
    qubit_order: Any = None,
    method: str = "auto",
    max_bond: int | None = None,
    spectrum: str | None = None,
    encoding: str | None = None,
) -> Report:
    """The non-local magic of a state: the minimum of M2 over `U_A (x) U_B`.

    Args:
        source: A Qiskit or Cirq state, circuit or result, an array, or the path of a file.
            A circuit is analysed just before its final measurements. An array is big-endian.
        cut: The sites of side A, as indices or as the framework's qubits. Index i is Qiskit's
            qubit i, or the i-th of Cirq's sorted qids. Default: the first half, rounded down.
        against: The sites of side B, where it is not the rest. The other sites are traced out,
            which usually leaves a mixed state; see `mixed`.
        dims: The dimension of each site. Without it, a vector of length `p^k`, with `p` prime,
            is `k` sites of dimension `p`.
        verify: Also search over local unitaries from random starts, and return a witness.
        mixed: For a mixed state, `"dominant"` analyses its leading eigenvector and `"direct"`
            minimises the mixed-state M2. It has no effect on a pure state.
        seed: The seed of the search.
        starts: The number of random starts; by default enough for these sides.
        base: `math.e` for nats or `2` for bits.
        total_magic: Whether to compute M2 of the state as given. By default it is computed up
            to 4,096 amplitudes.
        qubit_order: For Cirq, the qubits in site order. List idle qubits here to keep them.
        method: How to simulate a circuit: `"dense"`, `"mps"`, `"stabilizer"`, or `"auto"` for
            the cheapest on the cut's light cone.
        max_bond: Truncate a matrix product state to this bond dimension.
        spectrum: For a file of Schmidt values, `"probabilities"` or `"coefficients"`.
        encoding: For a text file, its encoding, where that cannot be detected.

    Raises:
        NLMError: The input cannot be analysed, or is past a limit.
    """
    options = Options(**{k: v for k, v in locals().items() if k not in ("source", "cut")})
    return report_on(options.read(source), cut, options)


def report_on(state: State, cut: Any, options: Options) -> Report:
    """What `analyze` does once the source is read."""
    return report_across(state, state.resolve_cut(cut), options)


def report_across(
    state: State, sites: tuple[int, ...], options: Options, quick: bool = False
) -> Report:
    """The same for a cut that is resolved. `quick` is that of `assess`."""
    against = resolve_against(state, sites, options.against)
    kept = not (options.verify or options.total_magic)
    if kept and isinstance(state, SavedSpectrum) and state.answers(sites, options.mixed):
        return _in_unit(state.report, options.unit)  # a spectrum would lose its search
    if against is None:
        return _report(state, sites, options, quick)
    regions, discarded = two_regions(state, sites + against)
    report = _report(regions, tuple(range(len(sites))), options)
    discarded = max(discarded, report.discarded_weight)
    return replace(report, dims=state.dims, cut=sites, against=against, discarded_weight=discarded)


def _report(state: State, sites: tuple[int, ...], options: Options, quick: bool = False) -> Report:
    verify, mixed, total_magic = options.verify, options.mixed, options.total_magic
    if isinstance(state, MixedState) and mixed is not None:
        pure = state.dominant()
        report = _pure_report(pure, sites, options)
        report = mixed_report(report, state, mixed, options)
        state = pure if mixed == "dominant" else state
    else:
        report = _pure_report(state, sites, options, quick)
    if total_magic or (total_magic is None and _is_small(state)):
        report = replace(report, total_magic=total_magic_of(state))
    if options.starts is not None and not verify and not (report.mixed and mixed == "direct"):
        report = replace(report, notes=(*report.notes, _UNUSED_STARTS))
    return _in_unit(report, options.unit)


def _is_small(state: State) -> bool:
    """Whether the whole state is at hand, and its M2 is quick."""
    small = math.prod(state.dims) <= _UNASKED_MAGIC
    return small and (isinstance(state, MixedState) or state.vector() is not None)


def _pure_report(
    state: State, cut: tuple[int, ...], options: Options, quick: bool = False
) -> Report:
    assessment = assess_cut(state, cut, quick=quick)
    spectrum = assessment.spectrum
    idle_a = len(state.idle.intersection(cut)) if state.idle else 0
    idle = idle_a == len(cut) or len(state.idle) - idle_a == len(state.dims) - len(cut)
    report = Report(
        name=state.name,
        unit="nats",
        dims=state.dims,
        cut=cut,
        closed_form=assessment.closed_form,
        schmidt_aligned=assessment.schmidt_aligned,
        total_magic=None,
        schmidt_probabilities=spectrum.probabilities.copy(),
        schmidt_rank=int(spectrum.rank),
        discarded_weight=float(spectrum.discarded_weight),
        verification=None,
        mixed=None,
        notes=(*state.notes, _IDLE_SIDE) if idle else state.notes,
        distance=spectrum.distance,
        **_standing(assessment),
        **_diagnostics(spectrum),
    )
    if not options.verify:
        return report
    checked = verify_closed_form(state, cut, spectrum.probabilities, assessment, options)
    report = replace(report, verification=checked.verification, notes=report.notes + checked.notes)
    if checked.verification.verdict is not Verdict.IMPROVED:
        return report
    if assessment.claim.status is not Status.UPPER_BOUND:
        warnings.warn(
            f"the search beat a {assessment.claim.status} closed form; save this report and tell "
            "the developers, since its witness is a counterexample",
            NLMWarning,
            stacklevel=6,
        )
    return replace(report, **_standing(assessment.improved(checked.verification.minimum)))


def _standing(assessment: Assessment) -> dict[str, Any]:
    """The fields of a report that say what the value is, and how sure."""
    names = ("value", "status", "reason", "lower_bound")
    return {"upper_bound": assessment.bounds[1], **{k: getattr(assessment, k) for k in names}}


def _diagnostics(spectrum: Spectrum) -> dict[str, Any]:
    probabilities = spectrum.probabilities
    if not len(probabilities):  # flat, and too long to list
        values = math.log(spectrum.rank), 0.0, math.sqrt(2 - 2 / spectrum.rank)
    else:
        values = (
            float(diagnostics.entropy(probabilities)),
            float(diagnostics.anti_flatness(probabilities)),
            float(diagnostics.concurrence(probabilities)),
        )
    return dict(zip(("entanglement_entropy", "anti_flatness", "concurrence"), values, strict=True))


def _in_unit(report: Report, unit: str) -> Report:
    if unit == report.unit:
        return report
    size = NATS_PER[unit] / NATS_PER[report.unit]

    def scaled(result: Any, *names: str) -> Any:
        values = {name: getattr(result, name) for name in names}
        return replace(result, **{k: v / size for k, v in values.items() if v})

    check = report.verification and scaled(report.verification, "minimum", "residual")
    amounts = "value", "lower_bound", "upper_bound", "closed_form", "schmidt_aligned", "total_magic"
    return replace(scaled(report, *amounts, "entanglement_entropy"), unit=unit, verification=check)
