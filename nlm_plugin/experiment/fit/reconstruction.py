"""The common form of measured data, whichever way it came in."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.core.state import MixedState
from nlm_plugin.experiment.fit.effects import coordinates, hermitian
from nlm_plugin.experiment.fit.evidence import Evidence
from nlm_plugin.experiment.fit.likelihood import CountLikelihood, Likelihood
from nlm_plugin.experiment.fit.noise import Covariance
from nlm_plugin.experiment.fit.path import barrier_curvature, fit_state, solve_positive
from nlm_plugin.experiment.fit.whiteness import is_white

_MISFIT_CHANCE = 1e-4
"""The data are said not to fit when sampling noise would leave such residuals this rarely."""

_POSITIVITY = 0.05
"""The weight of the barrier's curvature in the error: a tenth of what the hedged state feels.

Positivity makes the fit scatter less, but also biases it by up to half a standard error, so
crediting all of it would make the interval too short.
"""


@dataclass(frozen=True, eq=False, kw_only=True)
class Reconstruction:
    """A physical state fitted to data, with what is known of its error.

    Attributes:
        state: The state of the measured sites.
        dims: The dimensions of all the sites.
        measured: The measured sites, ascending.
        method: How the state was found.
        covariance: The error of the state, or None if the data do not tell.
        shots: The total count, if known.
        misfit: The fit's chi-squared and its degrees of freedom, if there was a fit to judge.
        widening: The factor in `covariance`: 1, unless sampling noise cannot explain the misfit.
        white: Whether the data allow a pure state in white noise. None if that was not tested.
        notes: What reading the data changed or assumed, one sentence each.
        warnings: What reading them found suspect.
        evidence: The data, for the certified limit. None where a state was given.
    """

    state: MixedState
    dims: Dims
    measured: tuple[int, ...]
    method: str
    covariance: Covariance | None
    shots: float | None = None
    misfit: tuple[float, int] | None = None
    widening: float = 1.0
    white: bool | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    evidence: Evidence | None = None

    def noting(self, *notes: str) -> "Reconstruction":
        """The fit with more notes."""
        return replace(self, notes=self.notes + notes)

    def widened(self, factor: float) -> "Reconstruction":
        """The fit with its variances times `factor`."""
        own, data = self.covariance, self.evidence
        if own is None or data is None:
            return self
        data = replace(data, inflation=factor * data.inflation)
        return replace(self, covariance=lambda rows: factor * own(rows), evidence=data)

    def reduced(self, sites: tuple[int, ...]) -> "Reconstruction":
        """The fit of some of the measured sites, ascending, with the others traced out."""
        if sites == self.measured:
            return self
        state, whole = self.state, self.covariance
        kept = tuple(map(self.measured.index, sites))
        dims = tuple(state.dims[place] for place in kept)
        size, order = math.prod(dims), kept + state.complement(kept)
        places = np.arange(len(state.vectors)).reshape(state.dims).transpose(order).ravel()
        columns = (state.vectors * np.sqrt(state.weights))[places].reshape(size, -1)

        def covariance(operators: RealArray) -> RealArray:
            back = np.argsort(places)
            widened = np.kron(hermitian(operators), np.eye(len(places) // size))
            return whole(coordinates(widened[:, back][:, :, back]))  # type: ignore[misc]

        part = _diagonalised(columns @ columns.conj().T, dims)
        return replace(
            self,
            state=replace(state, weights=part.weights, vectors=part.vectors, dims=dims),
            measured=sites,
            covariance=whole and covariance,
            white=None,
        )


def reconstruct(
    likelihood: Likelihood,
    dims: Dims,
    measured: tuple[int, ...],
    *,
    independent: int,
    one_side: bool = False,
    systematics: Callable[[ComplexArray], RealArray] | None = None,
    runs: IndexArray | None = None,
) -> Reconstruction:
    """Fit a state, and take its error from the curvature of the likelihood.

    Args:
        likelihood: The data.
        dims: The dimensions of all the sites.
        measured: The sites that the data describe.
        independent: How many of the data are free to vary, the total rate not counted.
        one_side: Whether the sites are one side of the cut only.
        systematics: Takes a state to rows of independent one-sigma shifts of the expected values.
        runs: For counts in complete bases with a total each, the basis of each count.
    """
    from scipy.special import chdtri

    rho, hedged = fit_state(likelihood)
    effects, trace = likelihood.effects, float(np.trace(rho).real)
    precisions = likelihood.precisions(effects.expected(hedged))
    shifts = None if systematics is None else systematics(rho)
    # Positivity can pin every parameter but those of a pure state, so only these are deducted.
    freedom = max(1, independent - 2 * (len(rho) - 1))
    chi_squared = likelihood.chi_squared(effects.expected(rho))
    widening = chi_squared / freedom if chi_squared > chdtri(freedom, _MISFIT_CHANCE) else 1.0

    def covariance(operators: RealArray) -> RealArray:
        curvature = effects.information(precisions)
        # Positivity steadies the dominant eigenvector. It must not narrow the error of one
        # side's eigenvalues, which are the very quantities that it clips.
        if not one_side:
            curvature += _POSITIVITY * barrier_curvature(np.linalg.inv(hedged))
        response = solve_positive(curvature, operators.T / trace)
        result = operators @ response / trace
        if shifts is not None:
            pulls = [coordinates(effects.combine(precisions * row)) for row in shifts]
            moves = np.array(pulls) @ response
            result += moves.T @ moves
        return widening * result

    counted = isinstance(likelihood, CountLikelihood)
    return Reconstruction(
        state=_diagonalised(rho, tuple(dims[site] for site in measured)),
        dims=dims,
        measured=measured,
        method="maximum likelihood" if counted else "least squares",
        covariance=covariance,
        shots=likelihood.strength if counted else None,
        misfit=(chi_squared, freedom),
        widening=widening,
        white=None if one_side else is_white(likelihood, rho, widening, shifts, precisions),
        evidence=Evidence(likelihood, measured, runs, systematics, widening),
    )


def _diagonalised(rho: ComplexArray, dims: Dims) -> MixedState:
    weights, vectors = np.linalg.eigh(rho)
    weights = np.maximum(weights[::-1], 0.0)
    return MixedState(weights=weights / weights.sum(), vectors=vectors[:, ::-1], dims=dims)
