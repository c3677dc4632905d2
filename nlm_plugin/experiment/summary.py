"""From a fitted state to its non-local magic, the interval and the caveats."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import PureState, Spectrum
from nlm_plugin.core.status import Status
from nlm_plugin.core.units import NATS_PER
from nlm_plugin.core.validation import check_cut
from nlm_plugin.experiment.fit.certification import certified_limit
from nlm_plugin.experiment.fit.interval import confidence_interval
from nlm_plugin.experiment.fit.measure import closed_form_near, floor_between
from nlm_plugin.experiment.fit.noise import DominantNoise, ReducedNoise, SpectrumNoise
from nlm_plugin.experiment.fit.reconstruction import Reconstruction
from nlm_plugin.experiment.result import Estimate
from nlm_plugin.experiment.target import read_target
from nlm_plugin.reading.options import DataOptions, Sites
from nlm_plugin.theory.assessment import assess, assess_cut

_LEAST_WEIGHT = 2 / 3
"""Below this, the dominant eigenvector weighs less than twice the rest of the state."""

_LEAST_COLOUR = 0.005
"""Without errors to test it by, noise this far from white in trace distance is pointed out."""

_LEAST_NOISE = 0.01
_DRAWS_IN_TAIL = 50
_ONE_SIDE = (
    "One side was measured, so this assumes a pure state; noise is then read as entanglement, "
    "and the interval does not allow for that."
)
_REGIONS = " If the measured sites are two regions, name them with cut and against."
_MOVES = (
    "Dephasing, damping and readout error move the dominant eigenvector, so the value may differ "
    "from the intended state's, and the interval does not allow for that. The certified limit does."
)


@dataclass(frozen=True)
class Request:
    """The arguments of `estimate` that concern the result."""

    unit: str
    confidence: float
    seed: int
    direct: bool
    target: Any


def summarise(fit: Reconstruction, options: DataOptions, request: Request) -> Estimate:
    """The estimate across the cut of `options`."""
    cut, other = _sides(fit, options)
    both = tuple(sorted(cut + other))
    inner = tuple(map(both.index, cut))
    state, one_side, scale = fit.state, fit.measured != both, NATS_PER[request.unit]
    if request.direct and one_side:
        raise NLMError("the direct minimum needs the whole state, but only one side was measured")
    dims_a, dims_b = (tuple(fit.dims[site] for site in side) for side in (cut, other))
    named = options.as_named(both, len(fit.dims))
    target = None if request.target is None else read_target(request.target, fit.dims, named)
    spectrum = state.weights
    if not one_side:
        spectrum = np.linalg.svd(state.dominant().matrix(inner), compute_uv=False) ** 2
    fitted = Spectrum.from_coefficients(np.sqrt(spectrum), DOUBLE_TOLERANCE)
    if fit.covariance is None:
        fitted = replace(fitted, accuracy=state.accuracy)
    assessment = assess(fitted, dims_a, dims_b)
    value, (lower, upper) = assessment.closed_form, assessment.bounds

    interval = floors = errors = direct_value = certified = None
    if noise := _noise(fit, None if one_side else inner, request):
        certified = 0.0
        if not one_side:
            certified = certified_limit(fit, cut, other, request.confidence, request.seed) / scale
        measure = closed_form_near(noise, dims_a, dims_b)
        low, high = confidence_interval(measure, noise, request.confidence)
        interval = (min(low, value) / scale, max(high, value) / scale)
        errors = np.sqrt(np.mean((noise.replicas(spectrum) - spectrum) ** 2, axis=0))
        if assessment.status is not Status.PROVEN:
            least = confidence_interval(floor_between(dims_a, dims_b), noise, request.confidence)[0]
            floors = (min(least, low, lower) / scale, interval[1])
    if request.direct:
        from nlm_plugin.optimize.mixed import minimize_mixed

        found = minimize_mixed(state.density(inner), dims_a, dims_b, seed=request.seed)
        direct_value = found.minimum / scale
    return Estimate(
        name="",
        unit=request.unit,
        dims=fit.dims,
        cut=cut,
        against=None if len(both) == len(fit.dims) else other,
        certified=certified,
        value=value / scale,
        interval=interval,
        confidence=request.confidence,
        status=assessment.status,
        reason=assessment.reason,
        lower_bound=lower / scale,
        upper_bound=upper / scale,
        floor_interval=floors,
        purity=None if one_side else state.purity,
        dominant_weight=None if one_side else float(state.weights[0]),
        schmidt_probabilities=spectrum / spectrum.sum(),
        schmidt_errors=errors,
        direct_value=direct_value,
        target_value=None if target is None else assess_cut(target, inner).value / scale,
        fidelity=None if target is None or one_side else _fidelity(fit, target),
        density_matrix=state.density(()),
        measured=fit.measured,
        method=fit.method,
        shots=fit.shots,
        misfit=None if fit.misfit is None else fit.misfit[0] / fit.misfit[1],
        projection_distance=state.projection_distance,
        seed=request.seed,
        notes=fit.notes + _asymptotic(fit, one_side) + _unseen_colour(fit),
        warnings=fit.warnings + _warnings(fit, one_side),
    )


def _sides(fit: Reconstruction, options: DataOptions) -> tuple[Sites, Sites]:
    count = len(fit.dims)
    if options.against is not None:
        return options.sides(count)
    if len(fit.measured) == count:
        cut = fit.state.resolve_cut(options.cut)
    else:
        cut = check_cut(fit.measured if options.cut is None else options.cut, count)
    other = tuple(site for site in range(count) if site not in cut)
    if len(fit.measured) < count and set(fit.measured) not in (set(cut), set(other)):
        raise NLMError(
            f"only the sites {list(fit.measured)} were measured, which are not a side of the "
            f"cut {list(cut)}; for two regions among them, name side B in against (--against)"
        )
    return cut, other


def _fidelity(fit: Reconstruction, target: PureState) -> float:
    overlaps = np.abs(target.amplitudes.conj() @ fit.state.vectors) ** 2
    return min(1.0, float(overlaps @ fit.state.weights))


def _noise(fit: Reconstruction, cut: Sites | None, request: Request) -> SpectrumNoise | None:
    if fit.covariance is None:
        return None
    draws = max(2000, round(2 * _DRAWS_IN_TAIL / (1 - request.confidence)))
    generator = np.random.default_rng(request.seed)
    if cut is None:
        return ReducedNoise(fit.state, fit.covariance, draws, generator)
    return DominantNoise(fit.state, cut, fit.covariance, draws, generator)


def _asymptotic(fit: Reconstruction, one_side: bool) -> tuple[str, ...]:
    if one_side or fit.covariance is None or not (fit.evidence and fit.evidence.approximation):
        return ()
    cause = fit.evidence.approximation
    return (f"The certified limit is asymptotic, which means for many counts, since {cause}.",)


def _unseen_colour(fit: Reconstruction) -> tuple[str, ...]:
    """Passing the test for white noise is no all-clear: weak damping often does."""
    noise = 1 - fit.state.weights[0]
    note = (
        f"The rest of the fit ({noise:.1%}) is compatible with white noise, as the interval "
        "assumes; weak dephasing, damping or readout error can pass that test and move the value."
    )
    return (note,) if fit.white and noise > _LEAST_NOISE else ()


def _warnings(fit: Reconstruction, one_side: bool) -> tuple[str, ...]:
    messages, weights = [], fit.state.weights
    rest = np.pad(weights, (0, len(fit.state.vectors) - len(weights)))[1:]
    colour = np.abs(rest - rest.mean()).sum() / 2
    if one_side:
        messages.append(_ONE_SIDE + _REGIONS * (len(fit.measured) > 1))
    elif weights[0] < _LEAST_WEIGHT:
        messages.append(
            f"The state is too mixed for the value to mean much: the dominant eigenvector holds "
            f"only {weights[0]:.0%} of it."
        )
    if fit.widening > 1:
        messages.append(
            f"No state fits the data within their noise (chi-squared is {fit.widening:.3g} per "
            f"degree of freedom), so the errors were widened {math.sqrt(fit.widening):.3g} times. "
            "Look for drift, unequal detectors, a wrong bit order or a wrong readout correction."
        )
    if fit.white is False:
        messages.append(f"The noise is not white. {_MOVES}")
    elif fit.white is None and not one_side and colour > _LEAST_COLOUR:
        messages.append(
            f"The noise is not white, by a trace distance of {colour:.2g}, unless that is shot "
            f"noise. {_MOVES}"
        )
    return tuple(messages)
