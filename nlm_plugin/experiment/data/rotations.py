"""Counts behind any rotations: a lab's own pulses, or random local bases."""

import functools
import math
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import check_finite, numeric_array, resolve_dims, shown
from nlm_plugin.experiment.data.counts import as_counts, rough_note
from nlm_plugin.experiment.data.detectors import UNEQUAL_DETECTORS, fit_runs, read_efficiencies
from nlm_plugin.experiment.data.projectors import check_determined
from nlm_plugin.experiment.data.readout import read_readout
from nlm_plugin.experiment.fit.reconstruction import Reconstruction
from nlm_plugin.reading.measured.kinds import Rotations, check_entries, check_size
from nlm_plugin.reading.measured.labels import check_shots, naming
from nlm_plugin.reading.measured.outcomes import check_levels, outcome_row
from nlm_plugin.reading.options import DataOptions, Sites

_ROUNDING = 0.02
"""How far from 1 the singular values of a rounded unitary may be."""


def fit_rotations(data: Rotations, options: DataOptions) -> Reconstruction:
    """The most likely state."""
    factors = _by_site(data.unitaries)
    sizes = tuple(factor.shape[-1] for factor in factors)
    dims = resolve_dims(sizes[0], options.dims) if len(sizes) == 1 else options.dims or sizes
    measured = tuple(range(len(dims)))
    if len(sizes) > 1:
        if dims != sizes:
            raise NLMError(f"the rotations have the sizes {shown(sizes)}, not dims {shown(dims)}")
        measured = options.sites_to_fit([measured], dims)[0]
        factors = [factors[site] for site in measured]
    runs, size = len(factors[0]), math.prod(dims[site] for site in measured)
    check_size(size)
    check_entries(runs * size, size, "choose two regions with cut and against")
    kets = functools.reduce(_kron, map(_unitary, factors)).conj()
    ideal = kets[..., :, None] * kets[..., None, :].conj()
    table = _table(data, runs, dims, measured, options)
    options = options.by_site(measured, len(dims))
    efficiencies = read_efficiencies(options.efficiencies, dims, measured)
    model = read_readout(options.readout, dims, measured, options.orders[1], efficiencies)
    effects, systematics = model.behind(ideal)
    check_determined(effects, tuple(dims[site] for site in measured))
    fit = fit_runs(
        effects,
        np.ravel,
        table,
        dims,
        measured,
        one_side=False,
        weights=efficiencies,
        systematics=systematics,
    )
    corrected = [UNEQUAL_DETECTORS] * (options.efficiencies is not None)
    shots = table.sum() / math.prod(dims[site] + 1 for site in measured)
    return fit.noting(*model.notes, *corrected, *rough_note(shots))


def _by_site(unitaries: Any) -> list[ComplexArray]:
    """An array of shape (runs, d, d) for each site, or one for the whole system."""
    try:
        whole = np.ndim(unitaries[0][0]) == 1
        sites = [unitaries] if whole else list(zip(*unitaries, strict=True))
    except (TypeError, ValueError, IndexError, KeyError):
        sites = []
    factors = [numeric_array(site, "the rotations") for site in sites]
    if not factors or any(f.ndim != 3 or not 1 < f.shape[1] == f.shape[2] for f in factors):
        raise NLMError("the rotations must have the shape (runs, sites, d, d) or (runs, D, D)")
    return factors


def _unitary(matrices: ComplexArray) -> ComplexArray:
    check_finite(matrices, "the rotations")
    left, values, right = np.linalg.svd(matrices.astype(np.complex128))
    if (errors := np.abs(values - 1).max(axis=1)).max() > _ROUNDING:
        raise NLMError(f"a rotation of run {errors.argmax()} is not unitary")
    return left @ right


def _kron(first: ComplexArray, second: ComplexArray) -> ComplexArray:
    size = first.shape[-1] * second.shape[-1]
    return np.einsum("rij,rkl->rikjl", first, second).reshape(-1, size, size)


def _table(
    data: Rotations, runs: int, dims: Dims, measured: Sites, options: DataOptions
) -> RealArray:
    """The counts, of shape (runs, outcomes)."""
    order, given = options.orders[1], data.shots if data.counts is None else data.counts
    if not isinstance(given, list | tuple | np.ndarray) or getattr(given, "ndim", 1) == 0:
        raise NLMError("the rotations need a list of results, one for each run")
    if len(given) != runs:
        raise NLMError(f"there are {runs} rotations, but the results of {len(given)} runs")
    if data.counts is None:
        options.refuse("single shots", "shots")
        levels = check_levels(given, dims[:: -1 if order == "qiskit" else 1])
        levels = (levels[..., ::-1] if order == "qiskit" else levels)[..., measured]
        sizes = [dims[site] for site in measured]
        places = np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), sizes)
        return np.array([np.bincount(run, minlength=math.prod(sizes)) for run in places], float)
    shots = None if options.shots is None else check_shots(options.shots, "shots")
    rows, every = [], tuple(range(len(dims)))
    for run, outcomes in enumerate(given):
        with naming(f"run {run}"):
            row = outcome_row(outcomes, dims, measured, order, read=every)
            rows.append(as_counts(row, shots))
    return np.array(rows)
