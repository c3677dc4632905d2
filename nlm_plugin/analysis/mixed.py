"""The report on a mixed state."""

import math
import warnings
from dataclasses import replace

from nlm_plugin.analysis.options import Options
from nlm_plugin.analysis.report import Mixedness, Report
from nlm_plugin.core.errors import NLMWarning
from nlm_plugin.core.state import MixedState
from nlm_plugin.theory import status


def mixed_report(report: Report, state: MixedState, mode: str, options: Options) -> Report:
    """Turn the report on the dominant eigenvector into the report on the mixed state."""
    weight = float(state.weights[0])
    notes = list(report.notes)
    if state.projection_distance:
        notes.append(
            "The matrix had negative eigenvalues and was projected onto the physical states, "
            f"a trace distance of {state.projection_distance:.3g}."
        )
    if mode == "dominant":
        state.check_dominance()
        notes.append(f"The figures describe the dominant eigenvector, of weight {weight:.6g}.")
        if weight < 0.5:
            message = f"the dominant eigenvector holds only {weight:.0%} of the state"
            warnings.warn(f"{message}, so its NLM says little", NLMWarning, stacklevel=6)
    else:
        from nlm_plugin.optimize.mixed import minimize_mixed

        density, sides = state.density(report.cut), state.sides(report.cut)
        found = minimize_mixed(density, *sides, starts=options.starts, seed=options.seed)
        value = most = found.minimum
        standing, reason = status.DIRECT if value else status.ZERO
        if state.approximation:  # no bound on how far the mixed-state M2 moves is known
            standing, reason = status.approximate(state.approximation)
            most = math.log(len(density))
        report = replace(
            report, value=value, status=standing, reason=reason, lower_bound=0.0, upper_bound=most
        )
        notes.append(
            f"{found.hits} of {found.starts} starts (seed {options.seed}) reached the value. "
            "The closed form and the Schmidt figures describe the dominant eigenvector."
        )
    mixedness = Mixedness(
        mode=mode,
        purity=state.purity,
        dominant_weight=weight,
        projection_distance=state.projection_distance,
    )
    return replace(report, mixed=mixedness, notes=tuple(notes))
