"""Unequal detectors, accidental coincidences, and counts with a rate for each setting."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import numeric_array, shown
from nlm_plugin.experiment.fit.effects import Effects
from nlm_plugin.experiment.fit.likelihood import CountLikelihood
from nlm_plugin.experiment.fit.reconstruction import Reconstruction, reconstruct
from nlm_plugin.reading.measured.labels import check_number

EQUAL_DETECTORS = (
    "The detectors are taken as equally efficient; efficiencies (--efficiencies) corrects for "
    "unequal ones."
)
UNEQUAL_DETECTORS = "Corrected for the detectors' efficiencies, which are taken as exact."
ACCIDENTALS = "Accidental coincidences were fitted as a known background."

_LEAST_EFFICIENCY = 1e-3


def read_efficiencies(given: Any, dims: Dims, measured: tuple[int, ...]) -> RealArray:
    """The relative efficiency of each outcome of the measured sites, in big-endian order."""
    sizes = [dims[site] for site in measured]
    if given is None:
        return np.ones(np.prod(sizes))
    rows = given if isinstance(given, list | tuple) else numeric_array(given, "efficiencies")
    if not len(rows) or np.isscalar(rows[0]):
        rows = [rows] * len(sizes)
    elif len(rows) == len(dims):
        rows = [rows[site] for site in measured]
    parts = [numeric_array(row, "efficiencies") for row in rows]
    if [part.shape for part in parts] != [(size,) for size in sizes]:
        raise NLMError(
            f"efficiencies must list one number for each outcome of a site, or such a list for "
            f"each site; dims {shown(tuple(sizes))} do not fit {shown(given)}"
        )
    parts = [np.array([check_number(each, "an efficiency") for each in part]) for part in parts]
    if any(part.min() <= _LEAST_EFFICIENCY * part.max() for part in parts):
        raise NLMError(f"efficiencies must be positive and of one magnitude, got {shown(given)}")
    return functools.reduce(np.kron, [part / part.max() for part in parts])


def fit_runs(
    effects: Effects,
    flat: Callable[[RealArray], RealArray],
    table: RealArray,
    dims: Dims,
    measured: tuple[int, ...],
    *,
    one_side: bool,
    weights: RealArray,
    background: RealArray | float = 0.0,
    systematics: Callable[[ComplexArray], RealArray] | None = None,
) -> Reconstruction:
    """The most likely state for counts of shape (settings, outcomes), each a complete basis.

    Args:
        effects: The operators, which sum to the identity in each setting.
        flat: Takes such a table to the order of `effects`.
        table: The counts. A setting that was not measured has none.
        dims: The dimensions of all the sites.
        measured: The sites that the data describe.
        one_side: Whether those are one side of the cut only.
        weights: The relative efficiency or time of each outcome, which multiplies its operator.
        background: The mean of the counts that do not come from the state.
        systematics: As for `reconstruct`.
    """
    ran = table.any(axis=1, keepdims=True)
    rates = ((table - background) / weights).sum(axis=1, keepdims=True) * ran
    if (rates[ran] <= 0).any():
        raise NLMError("a setting has no more counts than accidental coincidences")
    arrays = np.broadcast_arrays(table, rates * weights, background * ran)
    fit = reconstruct(
        CountLikelihood(effects, *map(flat, arrays)),
        dims,
        measured,
        independent=int(ran.sum()) * (table.shape[1] - 1),
        one_side=one_side,
        systematics=systematics,
        runs=flat(np.indices(table.shape, float)[0]).astype(np.intp),
    )
    # Unequal weights make each rate an estimate. For one qubit, this is what that adds at most.
    return fit.widened(float(np.max(np.mean(weights, axis=-1) * np.mean(1 / weights, axis=-1))))
