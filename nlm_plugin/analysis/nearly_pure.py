"""The roof NLM of a density matrix that its precision cannot tell from a pure state."""

import math
from dataclasses import replace

import numpy as np

from nlm_plugin.analysis.report import Report
from nlm_plugin.core.state import State
from nlm_plugin.theory import status
from nlm_plugin.theory.assessment import assess_cut, most_magic


def nearly_pure_report(report: Report, state: State) -> Report:
    """Widen the report on a pure state, so that it bounds the roof of the user's own state."""
    distance = state.accuracy.trace_distance
    if distance <= status.WORKING_PRECISION:
        return report
    from nlm_plugin.roof.fidelity import FidelityBound

    found = assess_cut(state, report.cut)
    mu = found.spectrum.all_coefficients() if found.value else np.ones(1)
    angle = found.spectrum.accuracy.angle - state.accuracy.angle  # `distance` holds the state's
    bound = FidelityBound(mu, found.sides, angle)
    # The true state has a fidelity with this one, and so a top eigenvalue, of 1 - distance or more.
    high = report.upper_bound - math.log1p(-distance) if distance < 1 else math.inf
    cause = state.accuracy.cause or "the matrix was taken as pure"
    return replace(
        report,
        lower_bound=min(report.lower_bound, bound.magic(1 - distance)),
        upper_bound=max(report.value, min(high, most_magic(*found.sides))),
        **status.approximate(cause).fields(),
    )
