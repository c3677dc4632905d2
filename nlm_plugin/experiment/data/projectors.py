"""Counts of arbitrary projectors, as photonics experiments record them."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import numeric_array
from nlm_plugin.experiment.data.detectors import (
    ACCIDENTALS,
    EQUAL_DETECTORS,
    UNEQUAL_DETECTORS,
    read_efficiencies,
)
from nlm_plugin.experiment.data.readout import read_readout
from nlm_plugin.experiment.fit.effects import Effects
from nlm_plugin.experiment.fit.likelihood import CountLikelihood
from nlm_plugin.experiment.fit.reconstruction import Reconstruction, reconstruct
from nlm_plugin.reading.measured.kinds import ProjectorCounts, check_entries
from nlm_plugin.reading.measured.labels import check_number, naming
from nlm_plugin.reading.measured.projectors import polarisations, read_projector
from nlm_plugin.reading.options import DataOptions


def fit_projectors(data: ProjectorCounts, options: DataOptions) -> Reconstruction:
    """The most likely state."""
    options.refuse("projector counts", "shots", "order", "outcome_order")
    counts = _numbers(data.counts, "count")
    exposures: RealArray = np.ones(len(counts))
    if data.exposures is not None:
        exposures = _numbers(data.exposures, "exposure")
    background: RealArray = np.zeros(len(counts))
    if data.accidentals is not None:
        background = _numbers(data.accidentals, "accidental count")
    listed = isinstance(data.projectors, Sequence) or np.ndim(data.projectors) > 0
    if not listed or not len(data.projectors) == len(counts) == len(exposures) == len(background):
        raise NLMError(f"there are {len(counts)} counts; the other lists must be as long")
    if (signal := counts.sum() - background.sum()) < 1:
        raise NLMError("the projectors have zero counts in all, beyond any accidental ones")
    if exposures.min() <= 1e-9 * exposures.max():
        raise NLMError(f"projector {exposures.argmin()} has zero exposure")
    with naming("projector 0"):
        dims = read_projector(data.projectors[0], options.dims)[1]
    size = math.prod(dims)
    check_entries(len(counts), size, "merge repeated projectors")
    operators = []
    for index, entry in enumerate(data.projectors):
        with naming(f"projector {index}"):
            operators.append(read_projector(entry, dims)[0])
    effects, systematics = Effects((np.array(operators),)), None
    check_determined(effects, dims)
    sites = tuple(range(len(dims)))
    efficiencies = read_efficiencies(options.efficiencies, dims, sites)
    model = read_readout(options.readout, dims, sites, "big", efficiencies)
    notes = [*model.notes, *[ACCIDENTALS] * bool(background.any())]
    if options.efficiencies is not None:
        exposures = exposures * efficiencies[_detectors(data, effects, dims)]
        notes.append(UNEQUAL_DETECTORS)
    elif options.readout is None:
        notes.append(EQUAL_DETECTORS)
    if options.readout is not None:
        effects, systematics = model.behind(_as_bases(effects, "readout"))
    exposures /= exposures.max()
    exposures *= signal / (exposures @ effects.expected(np.eye(size) / size + 0j))
    likelihood = CountLikelihood(effects, counts, exposures, background)
    fit = reconstruct(likelihood, dims, sites, independent=len(counts) - 1, systematics=systematics)
    return fit.noting(*notes)


def check_determined(effects: Effects, dims: Dims) -> None:
    """Refuse listed operators that leave a part of the state unmeasured."""
    strengths = np.linalg.eigvalsh(effects.information(np.ones(len(effects.factors[0]))))
    if (rank := int((strengths > 1e-7 * strengths[-1]).sum())) < len(strengths):
        raise NLMError(
            f"the projectors do not determine the state: {rank} of them are linearly "
            f"independent, and dims {dims} need {len(strengths)}"
        )


def _as_bases(effects: Effects, option: str) -> ComplexArray:
    """The operators with the shape (bases, outcomes, D, D)."""
    [operators], [size] = effects.factors, effects.dims
    if len(operators) % size == 0:
        bases = operators.reshape(-1, size, size, size)
        if np.abs(bases.sum(axis=1) - np.eye(size)).max() < 0.02:
            return bases
    raise NLMError(
        f"{option} needs the outcome behind each count: list the projectors basis by basis, "
        f"{size} at a time, in the order of their outcomes"
    )


def _detectors(data: ProjectorCounts, effects: Effects, dims: Dims) -> np.ndarray:
    """The place of each count's outcome among all outcomes."""
    outcomes = data.outcomes
    if outcomes is None and all(isinstance(entry, str) for entry in data.projectors):
        labels = map(polarisations, data.projectors)
        outcomes = [[int(letter in "VAL") for letter in label] for label in labels]
    if outcomes is None:
        bases, size = _as_bases(effects, "efficiencies").shape[:2]
        return np.tile(np.arange(size), bases)
    levels = numeric_array(outcomes, "the outcomes")
    fits = levels.dtype.kind in "iu" and levels.shape == (len(data.projectors), len(dims))
    if not fits or not ((levels >= 0) & (levels < dims)).all():
        raise NLMError(f"outcomes must give each count a level for each site, below dims {dims}")
    return np.asarray(np.ravel_multi_index(tuple(levels.T), dims))


def _numbers(values: Any, what: str) -> RealArray:
    plain = isinstance(values, list | tuple) and all(isinstance(each, Real) for each in values)
    array = np.array(values, object) if plain else numeric_array(values, f"the {what}s")
    if array.ndim != 1:
        raise NLMError(f"the {what}s must be a flat list, got shape {array.shape}")
    return np.array(
        [check_number(x, f"the {what} of projector {i}") for i, x in enumerate(array.tolist())]
    )
