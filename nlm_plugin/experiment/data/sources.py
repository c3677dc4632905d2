"""Choose the fit for measured data."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.adapters.counts import split_calibration
from nlm_plugin.analysis.sources import read_source
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import MixedState, PureState
from nlm_plugin.core.validation import shown
from nlm_plugin.experiment.data.counts import fit_counts
from nlm_plugin.experiment.data.expectations import fit_expectations
from nlm_plugin.experiment.data.projectors import fit_projectors
from nlm_plugin.experiment.data.rotations import fit_rotations
from nlm_plugin.experiment.fit.reconstruction import Reconstruction
from nlm_plugin.reading.measured.kinds import (
    Counts,
    Expectations,
    ProjectorCounts,
    Rotations,
    is_state,
)
from nlm_plugin.reading.measured.labels import ORDERS
from nlm_plugin.reading.options import DataOptions

_RETRIED = 32
"""Up to this dimension, a second fit is quick enough to spend on a diagnosis."""

_KINDS = (
    "pass {setting: {outcome: count}}, the results of measurement_circuits, Expectations, "
    "ProjectorCounts, a StateTomography's data, a density matrix or a path"
)


def fit_source(source: Any, options: DataOptions) -> Reconstruction:
    """The state of the two sides, or of the one side that the data describe."""
    fit = _fit(source, options)
    if options.against is None:
        return fit
    both = set(sum(options.sides(len(fit.dims)), ()))
    return fit.reduced(tuple(site for site in fit.measured if site in both))


def misfit_of(source: Any, options: DataOptions) -> float:
    """The chi-squared of the fit, or 0 for data without errors."""
    misfit = fit_source(source, options).misfit
    return misfit[0] if misfit else 0.0


def _fit(source: Any, options: DataOptions) -> Reconstruction:
    if isinstance(source, ProjectorCounts):
        return fit_projectors(source, options)
    if isinstance(source, Expectations):
        return fit_expectations(source, options)
    if isinstance(source, Rotations):
        return fit_rotations(source, options)
    if isinstance(source, Counts):
        counts, calibration = split_calibration(source.outcomes)
        if not counts:
            raise NLMError("these are calibration counts; give them as the readout")
        if calibration and options.readout is None:
            options = replace(options, readout=calibration)
        return _fit_either_order(replace(source, outcomes=counts), options)
    if is_state(source):
        options.refuse("a density matrix", "shots", "readout", "efficiencies", "outcome_order")
        if not comes_from(source, "qiskit"):
            options.refuse("an array, which is big-endian", "order")
        return _given_state(source, options.dims)
    raise NLMError(f"cannot read measured data from {shown(source)}; {_KINDS}")


def _fit_either_order(counts: Counts, options: DataOptions) -> Reconstruction:
    """The fit in the order given, with a warning if only the other order would explain the data."""
    fit = fit_counts(counts, options)
    unsaid = options.outcome_order is None
    if fit.widening > 1 and unsaid and len(fit.state.vectors) <= _RETRIED:
        [other] = set(ORDERS) - {options.orders[1]}
        with contextlib.suppress(NLMError):
            if (
                fit_counts(counts, replace(options, outcome_order=other)).widening
                < fit.widening / 4
            ):
                warning = (
                    "The data fit far better if outcomes are read in the opposite order to "
                    f'settings; if they are written so, pass outcome_order="{other}" '
                    f"(--outcome-order {other})."
                )
                return replace(fit, warnings=(warning,))
    return fit


def _given_state(source: Any, dims: Dims | None) -> Reconstruction:
    state = read_source(source, dims=dims)
    notes = ["A state alone does not tell its own error, so there is no interval."]
    if isinstance(state, PureState):
        size = len(state.amplitudes)
        check_limit("density_dimension", size, f"the state has {size} amplitudes", "use analyze")
        state = MixedState(
            weights=np.ones(1),
            vectors=state.amplitudes[:, None],
            dims=state.dims,
            notes=state.notes,
            accuracy=state.accuracy,
        )
    if not isinstance(state, MixedState):
        raise NLMError(f"cannot read measured data from {shown(source)}; {_KINDS}")
    if state.projection_distance:
        notes.append(
            "The matrix had negative eigenvalues and was projected onto the physical states, "
            f"a trace distance of {state.projection_distance:.3g}."
        )
    return Reconstruction(
        state=state,
        dims=state.dims,
        measured=tuple(range(len(state.dims))),
        method="nearest physical state",
        covariance=None,
        notes=(*state.notes, *notes),
    )
