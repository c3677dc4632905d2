"""The report on a mixed state, in each of the three modes."""

import math
import warnings
from dataclasses import replace

from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.report_parts import Ensemble, Mixedness
from nlm_plugin.core.errors import NLMWarning
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import MixedState
from nlm_plugin.theory import status

_FIGURES = "The closed form and the Schmidt figures describe the dominant eigenvector."


def mixed_report(report: Report, state: MixedState, mode: str, options: AnalysisOptions) -> Report:
    """Turn the report on the dominant eigenvector into the report on the mixed state."""
    notes = report.notes
    if state.projection_distance:
        notes += (
            "The matrix had negative eigenvalues and was projected onto the physical states, "
            f"a trace distance of {state.projection_distance:.3g}.",
        )
    mixedness = Mixedness(
        mode=mode,
        purity=state.purity,
        dominant_weight=float(state.weights[0]),
        projection_distance=state.projection_distance,
    )
    finish = {"roof": _roof, "dominant": _dominant, "direct": _direct}[mode]
    return finish(replace(report, mixed=mixedness, notes=notes), state, options)


def _roof(report: Report, state: MixedState, options: AnalysisOptions) -> Report:
    from nlm_plugin.roof.bounds import roof_bounds

    size = len(state.vectors)
    what = f"the mixed state has dimension {size}"
    check_limit("roof_dimension", size, what, "choose two smaller regions with cut and against")
    found = roof_bounds(state, report.cut, options.starts, options.seed)
    judgement = status.ROOF if found.value else status.ROOF_ZERO
    if state.accuracy.cause:
        judgement = status.approximate(state.accuracy.cause)
    searched = " So does the search." if report.verification else ""
    return replace(
        report,
        value=found.value,
        lower_bound=found.low,
        upper_bound=found.high,
        ensemble=Ensemble(weights=found.weights, states=found.states),
        notes=(*report.notes, _FIGURES + searched),
        **judgement.fields(),
    )


def _dominant(report: Report, state: MixedState, _: AnalysisOptions) -> Report:
    state.check_dominance()
    weight = float(state.weights[0])
    if weight < 0.5:
        message = f"the dominant eigenvector holds only {weight:.0%} of the state"
        warnings.warn(f"{message}, so its NLM says little", NLMWarning, stacklevel=7)
    note = f"The figures describe the dominant eigenvector, of weight {weight:.6g}."
    return replace(report, notes=(*report.notes, note))


def _direct(report: Report, state: MixedState, options: AnalysisOptions) -> Report:
    from nlm_plugin.optimize.mixed import minimize_mixed

    density, sides = state.density(report.cut), state.sides(report.cut)
    found = minimize_mixed(density, *sides, starts=options.starts, seed=options.seed)
    value = most = found.minimum
    judgement = status.DIRECT if value else status.ZERO
    if state.accuracy.cause:  # no bound on how far the mixed-state M2 moves is known
        judgement, most = status.approximate(state.accuracy.cause), math.log(len(density))
    note = f"{found.hits} of {found.starts} starts (seed {options.seed}) reached the value."
    notes = (*report.notes, f"{note} {_FIGURES}")
    return replace(
        report, value=value, lower_bound=0.0, upper_bound=most, notes=notes, **judgement.fields()
    )
