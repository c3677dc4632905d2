"""Readout errors, as part of the measured operators.

Nothing is inverted, so no count turns negative and the interval keeps the noise that a
correction amplifies.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.adapters.counts import is_result, read_counts, split_calibration
from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import NORM_TOLERANCE, check_finite, numeric_array
from nlm_plugin.experiment.circuits.bases import projectors
from nlm_plugin.experiment.fit.effects import Effects, regroup
from nlm_plugin.reading.measured.kinds import SavedCalibration, check_entries
from nlm_plugin.reading.measured.labels import add_once, clean_outcome, naming, without_prefix
from nlm_plugin.reading.measured.outcomes import outcome_index, outcome_row

_LEAST_CONTRAST = 0.02
"""A confusion matrix with a smaller singular value cannot tell the levels apart."""


@dataclass(frozen=True, eq=False)
class Readout:
    """How the measured sites are read.

    Attributes:
        dims: The dimensions of the measured sites.
        matrices: `[prepared, read]` probabilities: a matrix for each site, or one for them all.
        calibration_shots: The shots behind each row of each matrix; empty if they are exact.
        notes: What was corrected and assumed.
    """

    dims: Dims
    matrices: tuple[RealArray, ...]
    calibration_shots: tuple[RealArray, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def _joint(self) -> bool:
        return len(self.matrices) < len(self.dims)

    def effects(self) -> Effects:
        """The operator of each setting and outcome, in the order of `flat`."""
        ideal = [projectors(dim) for dim in self.dims]
        if self._joint:
            settings, size = math.prod(len(site) for site in ideal), math.prod(self.dims)
            check_entries(settings * size, size, "give one confusion matrix a site")
            ideal = [functools.reduce(np.kron, ideal)]
        blurred = (
            np.einsum("pr,bpij->brij", matrix, site, optimize=self._joint)
            for matrix, site in zip(self.matrices, ideal, strict=True)
        )
        return Effects(tuple(site.reshape(-1, *site.shape[2:]) for site in blurred))

    def flat(self, table: RealArray) -> RealArray:
        """A table of shape (settings, outcomes) in the order of `effects`."""
        if self._joint:
            return table.ravel()
        return regroup(table, [tuple(dim + 1 for dim in self.dims), self.dims]).ravel()

    def behind(
        self, ideal: ComplexArray
    ) -> tuple[Effects, Callable[[ComplexArray], RealArray] | None]:
        """The effects and the systematics of any bases, given as (bases, outcomes, D, D)."""
        shape = -1, *ideal.shape[2:]
        blurred = _product(self.matrices).T @ ideal.reshape(*ideal.shape[:2], -1)

        def systematics(rho: ComplexArray) -> RealArray:
            table = Effects((ideal.reshape(shape),)).expected(rho).reshape(ideal.shape[:2])
            return self._shifts(table, np.ravel)

        return Effects((blurred.reshape(shape),)), systematics if self.calibration_shots else None

    def systematics(self, rho: ComplexArray) -> RealArray:
        """Independent one-sigma shifts of the outcome probabilities, from calibration noise."""
        ideal = perfect_readout(self.dims).effects().expected(rho)
        return self._shifts(regroup(ideal, [(dim + 1, dim) for dim in self.dims]), self.flat)

    def _shifts(self, table: RealArray, flat: Callable[[RealArray], RealArray]) -> RealArray:
        shifts = []
        for place, matrix in enumerate(self.matrices):
            before, after = _product(self.matrices[:place]), _product(self.matrices[place + 1 :])
            others = table @ np.kron(np.kron(before, np.eye(len(matrix))), after)
            others = others.reshape(-1, len(matrix), 1, len(after))
            for prepared, shots in enumerate(self.calibration_shots[place]):
                # An error that was never seen may still happen, hence half a count more.
                row = (matrix[prepared] * shots + 0.5) / (shots + 0.5 * len(matrix))
                for move in np.sqrt(row / shots)[:, None] * (np.eye(len(row)) - row):
                    shifts.append(flat(others[:, prepared] * move[:, None]))
        return np.array(shifts)


def _product(matrices: Sequence[RealArray]) -> RealArray:
    product: RealArray = np.eye(1)
    for matrix in matrices:
        product = np.kron(product, matrix)
    return product


def perfect_readout(dims: Dims) -> Readout:
    """Readout without errors."""
    return Readout(dims, tuple(np.eye(dim) for dim in dims))


def read_readout(
    readout: Any, dims: Dims, measured: tuple[int, ...], order: str, efficiencies: RealArray
) -> Readout:
    """The model that `estimate`'s `readout` describes. A calibration met the same detectors."""
    if readout is None:
        return perfect_readout(tuple(dims[site] for site in measured))
    with naming("readout"):
        if is_result(readout):
            readout, order = split_calibration(read_counts(readout))[1], "big"
            if not readout:
                raise NLMError("these results are not those of calibration_circuits")
        elif isinstance(readout, SavedCalibration):
            order = "big"
        if isinstance(readout, Mapping):
            model = _from_calibration(readout, dims, measured, order, efficiencies)
        else:
            model = _from_matrices(readout, dims, measured, order)
        for matrix in model.matrices:
            if np.linalg.svd(matrix, compute_uv=False)[-1] < _LEAST_CONTRAST:
                raise NLMError("a confusion matrix is singular: it cannot tell the levels apart")
        return model


def _from_calibration(
    calibration: Mapping[Any, Any],
    dims: Dims,
    measured: tuple[int, ...],
    order: str,
    efficiencies: RealArray,
) -> Readout:
    sites = tuple(dims[site] for site in measured)
    table = np.zeros((math.prod(sites),) * 2)
    seen: dict[str, None] = {}
    names = without_prefix(list(calibration), "[0-9]+")
    for key, outcomes in zip(names, calibration.values(), strict=True):
        label = clean_outcome(key, len(sites), qubits=set(sites) == {2})
        add_once(seen, label, None, "prepared state")
        with naming(f"prepared state {label}"):
            row = outcome_row(outcomes, dims, measured, order)
            if not row.any():
                raise NLMError("it has zero shots")
            if np.abs(row - row.round()).max() > 1e-6:
                raise NLMError("calibration counts must be whole; give probabilities as matrices")
            row = row / efficiencies * (row.sum() / (row / efficiencies).sum())
            table[outcome_index(label, dims, measured, order)] += row
    if len(sites) > 1 and table.any(axis=1).all():
        tallies, kind = [table], "correlated"
    else:
        tensor, count = table.reshape(sites * 2), len(sites)
        tallies = [
            tensor.sum(axis=tuple(axis for axis in range(2 * count) if axis % count != site))
            for site in range(count)
        ]
        kind = "independent"
        for site, tally in zip(measured, tallies, strict=True):
            if not tally.any(axis=1).all():
                level = tally.sum(axis=1).argmin()
                raise NLMError(f"no calibration state prepares site {site} in level {level}")
    return Readout(
        sites,
        tuple(tally / tally.sum(axis=1, keepdims=True) for tally in tallies),
        tuple(tally.sum(axis=1) for tally in tallies),
        (f"Corrected for {kind} readout errors; the interval includes the calibration's noise.",),
    )


def _from_matrices(readout: Any, dims: Dims, measured: tuple[int, ...], order: str) -> Readout:
    sites = tuple(dims[site] for site in measured)
    size = math.prod(sites)
    if not isinstance(readout, list | tuple):
        readout = numeric_array(readout, "a confusion matrix")
    parts = [numeric_array(part, "a confusion matrix") for part in readout]
    if parts and parts[0].ndim == 1:  # these are the rows of one matrix
        whole = numeric_array(readout, "a confusion matrix")
        if whole.shape == (size, size):
            places = np.arange(size)
            if order == "qiskit":
                places = places.reshape(sites[::-1]).T.ravel()
            parts, sizes = [whole[np.ix_(places, places)]], [size]
        else:
            parts, sizes = [whole] * len(sites), list(sites)
    else:
        parts = [parts[site] for site in measured] if len(parts) == len(dims) else parts
        sizes = list(sites)
    if [part.shape for part in parts] != [(length, length) for length in sizes]:
        raise NLMError(
            f"dims {sites} need one square confusion matrix a site, or one of size {size} for "
            f"them all; got the shapes {[part.shape for part in parts[:8]]}"
        )
    note = "Corrected for readout errors; the confusion matrices are taken as exact."
    return Readout(sites, tuple(map(_stochastic, parts)), notes=(note,))


def _stochastic(matrix: RealArray) -> RealArray:
    """`matrix` with a row for each prepared level. Libraries differ, so the sums decide."""
    check_finite(matrix, "a confusion matrix")
    if np.iscomplexobj(matrix) or matrix.min() < 0 or matrix.max() > 1 + NORM_TOLERANCE:
        raise NLMError("a confusion matrix must hold probabilities, from 0 to 1")
    by_column, by_row = (np.abs(matrix.sum(axis=axis) - 1).max() for axis in (0, 1))
    if min(by_row, by_column) > NORM_TOLERANCE:
        raise NLMError("each row of a confusion matrix, one for each prepared level, must sum to 1")
    if by_column < by_row - 1e-9:
        matrix = matrix.T
    return matrix / matrix.sum(axis=1, keepdims=True, dtype=np.float64)
