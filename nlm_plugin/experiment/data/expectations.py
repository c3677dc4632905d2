"""Expectation values with standard errors, fitted by least squares."""

import contextlib
import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.experiment.fit.effects import Effects
from nlm_plugin.experiment.fit.likelihood import GaussianLikelihood
from nlm_plugin.experiment.fit.reconstruction import Reconstruction, reconstruct
from nlm_plugin.reading.measured.kinds import Expectations, check_size
from nlm_plugin.reading.measured.labels import (
    add_once,
    check_complete,
    check_number,
    check_shots,
    naming,
)
from nlm_plugin.reading.measured.operators import (
    Operator,
    gell_mann,
    identity_scales,
    infer_operator_dims,
    operator_name,
    read_operator,
)
from nlm_plugin.reading.options import DataOptions

_SMALLEST_ERROR = 1e-6
"""Smaller errors would make the fit singular in double precision."""

_CLEARLY_BETTER = 16
"""The fall in chi-square that speaks for another convention: four standard deviations."""

_RETRIED = 16
"""Up to this dimension, a second fit is quick enough to spend on that."""

_LARGEST_VALUE = 1.5
"""Readout correction can push a value past its range, but not this far beyond its error."""


def fit_expectations(data: Expectations, options: DataOptions) -> Reconstruction:
    """The physical state nearest to the values, in standard errors."""
    options.refuse("expectation values", "readout", "efficiencies", "outcome_order")
    if not isinstance(data.values, Mapping) or not data.values:
        raise NLMError(f"expectation values must be {{operator: value}}, got {shown(data.values)}")
    dims, order = options.dims or infer_operator_dims(data.values), options.orders[0]
    operators = [read_operator(key, dims, order) for key in data.values]
    touched = tuple(site for site in range(len(dims)) if any(each[site] for each in operators))
    measured, one_side = options.sites_to_fit([touched], dims)
    check_size(math.prod(dims[site] for site in measured))
    choices = [range(dim**2 if site in measured else 1) for site, dim in enumerate(dims)]
    wanted: list[Operator] = list(itertools.product(*choices))
    identity, *labels = (operator_name(each, dims, order) for each in wanted)
    values = _by_name(data.values, dims, order)
    unsure = max(dims) > 2 and identity not in values
    other = math.prod(math.sqrt(2 / dim) for dim in dims)
    scales = identity_scales(check_number(values.pop(identity, 1), "the identity's value"), dims)
    norms = np.where(np.array(wanted[1:]) == 0, scales, 1.0).prod(axis=1)
    check_complete(labels, values, "operators")

    effects = Effects(tuple(gell_mann(dims[site]) for site in measured))
    means = np.array(
        [check_number(values[key], f"the value of {key}", signed=True) for key in labels]
    )
    means = means / norms
    if data.errors is not None and options.shots is not None:
        raise NLMError("give the standard errors or the shots of expectation values, not both")
    errors: RealArray = np.zeros(len(labels))
    if data.errors is not None:
        errors = _listed(data.errors, "errors", labels, dims, order) / norms
    elif options.shots is not None:
        errors = _shot_noise(effects, means, _listed(options.shots, "shots", labels, dims, order))
    reach = math.prod(math.sqrt(2 - 2 / dims[site]) for site in measured)
    for label, mean, error in zip(labels, means, errors, strict=True):
        if abs(mean) > _LARGEST_VALUE * reach + 3 * min(error, 1):
            raise NLMError(
                f"the value of {label} is {mean:g}, far outside the range of +-{reach:.3g}"
            )
    largest, notes = errors.max(), []
    # N shots that all agree give an error of 0, but fix the value only to about 1 / N.
    floor = max(min(largest, 1e-1) ** 2, _SMALLEST_ERROR)
    if largest == 0:
        notes.append("Without standard errors or shots there is no interval.")
        floor = 1e-4
    elif errors.min() == 0:
        notes.append(f"Standard errors of 0 were raised to {floor:.2g}.")
    if min(scales) < 1:
        notes.append(f"L0 was read as sqrt(2/d) I, as the value of {identity} shows.")
    elif unsure:
        notes.append(
            "L0 was taken as the identity, and the other matrices as having Tr L^2 = 2. If your "
            f"L0 is sqrt(2/d) I, add the operator {identity} with the value {other:.4g}."
        )
    if spare := len(values) - len(labels):
        notes.append(f"{spare} operators that act on other sites were not used.")
    widths = np.where(errors > 0, np.maximum(errors, _SMALLEST_ERROR), floor)
    likelihood = GaussianLikelihood(
        effects,
        np.array([1.0, *means]),
        np.array([min(widths.min() / 10, 1e-3), *np.minimum(widths, 10)]),
    )
    fit = reconstruct(likelihood, dims, measured, independent=len(labels), one_side=one_side)
    fit = fit.noting(*notes)
    if unsure and largest and len(fit.state.vectors) <= _RETRIED:
        fit = _doubted(fit, replace(data, values={**data.values, identity: other}), options)
    return fit if largest else replace(fit, covariance=None, misfit=None, widening=1.0, white=None)


def _doubted(fit: Reconstruction, other: Expectations, options: DataOptions) -> Reconstruction:
    """The fit, with a warning if the values suit a state far better with the other L0."""
    if fit.misfit and fit.misfit[0] > _CLEARLY_BETTER:
        with contextlib.suppress(NLMError):
            misfit = fit_expectations(other, options).misfit
            if misfit and misfit[0] < fit.misfit[0] - _CLEARLY_BETTER:
                warning = (
                    "The values fit a state far better if L0 is sqrt(2/d) I, and not the identity; "
                    "the notes tell how to say so."
                )
                return replace(fit, warnings=(*fit.warnings, warning))
    return fit


def _by_name(entries: Mapping[Any, Any], dims: Dims, order: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, entry in entries.items():
        name = operator_name(read_operator(key, dims, order), dims, order)
        add_once(found, name, entry, "operator")
    return found


def _listed(given: Any, what: str, labels: list[str], dims: Dims, order: str) -> RealArray:
    """The errors or the shots of each operator, given by operator or as one for all."""
    entries = dict.fromkeys(labels, given)
    if isinstance(given, Mapping):
        entries = _by_name(given, dims, order)
        check_complete(labels, entries, f"{what} of")
    check, name = (check_shots, what) if what == "shots" else (check_number, "the standard error")
    result = []
    for label in labels:
        with naming(f"operator {label}"):
            result.append(check(entries[label], name))
    return np.array(result)


def _shot_noise(effects: Effects, means: RealArray, shots: RealArray) -> RealArray:
    """The standard errors of means of eigenvalues. Linear inversion gives the mean squares."""
    rho = effects.combine(np.append(1.0, means) / effects.squared_norms)
    squares = Effects(tuple(factor @ factor for factor in effects.factors)).expected(rho)[1:]
    hedged = np.minimum(means**2, squares) * (shots / (shots + 1)) ** 2
    return np.sqrt(np.maximum(squares - hedged, 1 / (shots + 1)) / shots)
