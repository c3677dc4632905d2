"""Two regions of a larger system, with the other sites traced out."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nlm_plugin.analysis.saved import SavedSpectrum
from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.state import MixedState, PureState, Spectrum, State
from nlm_plugin.core.validation import check_cut, shown
from nlm_plugin.simulate.products import narrowed
from nlm_plugin.simulate.resets import ENTANGLED_WEIGHT

_SMALL = 256
"""Up to this dimension the regions' density matrix is found without first asking if it is pure."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _Unentangled(State):
    """Sites that are in a pure state of their own, so that their cuts are cuts of the whole."""

    whole: State
    sites: tuple[int, ...]
    discarded: float = 0.0  # in finding that they are unentangled

    @property
    def is_stabilizer(self) -> bool:
        return self.whole.is_stabilizer

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        found = self.whole.spectrum(tuple(self.sites[site] for site in cut))
        weight = max(found.accuracy.discarded_weight, self.discarded)  # often the same truncation
        return replace(found, accuracy=replace(found.accuracy, discarded_weight=weight))

    def vector(self) -> PureState | None:
        unknown = self.is_stabilizer or isinstance(self.whole, SavedSpectrum)
        if unknown or sum(map(math.log2, self.dims)) > current_limits().dense_qubits:
            return None
        try:
            matrix = self.whole.factor(self.sites).matrix
        except LimitError:
            return None
        column = matrix[:, np.linalg.norm(matrix, axis=0).argmax()]
        column = matrix @ (matrix.conj().T @ column)
        return PureState(amplitudes=column / np.linalg.norm(column), dims=self.dims)


def resolve_against(state: State, cut: tuple[int, ...], against: Any) -> tuple[int, ...] | None:
    """A user's side B as checked site indices, or None where it is the rest."""
    sites = (
        None if against is None else check_cut(against, len(state.dims), state.labels, "against")
    )
    if sites and (shared := sorted(set(sites).intersection(cut))):
        raise NLMError(f"cut and against must not share a site, but both hold {shown(shared)}")
    if not isinstance(state, SavedSpectrum):
        return sites
    saved = state.report
    own = saved.against if set(cut) == set(saved.cut) else saved.cut
    if sites and set(sites) != set(own or state.complement(cut)):
        raise NLMError("a saved report keeps its own two sides only; analyse the state again")
    return own if saved.against else None


def two_regions(state: State, sites: tuple[int, ...]) -> State:
    """The state of `sites`, in that order."""
    dims = tuple(state.dims[site] for site in sites)
    fields: dict[str, Any] = {
        "dims": dims,
        "name": state.name,
        "notes": state.notes,
        "idle": frozenset(index for index, site in enumerate(sites) if site in state.idle),
    }
    size, mixed = math.prod(dims), isinstance(state, MixedState)
    accuracy = state.accuracy
    negligible = max(ENTANGLED_WEIGHT, accuracy.tolerance ** (1 if mixed else 2))
    if isinstance(state, SavedSpectrum):
        return _Unentangled(whole=state, sites=sites, accuracy=accuracy, **fields)
    if not mixed and (size > _SMALL or state.is_stabilizer):
        outer = state.spectrum(sites)
        weights = outer.probabilities
        if len(weights) and (missed := float(weights[1:].sum())) <= negligible:
            lost = Accuracy(angle=outer.distance, cause=outer.accuracy.cause)
            accuracy += lost + Accuracy.without(missed)
            if accuracy.cause:  # the true regions may be entangled with the rest after all
                accuracy += Accuracy(trace_distance=math.sin(accuracy.angle))
            fields["discarded"] = outer.accuracy.discarded_weight
            return _Unentangled(whole=state, sites=sites, accuracy=accuracy, **fields)
    what = f"the two regions are in a mixed state of dimension 2^{math.log2(size):.4g}"
    check_limit("density_dimension", size, what, "choose smaller regions")
    factor = state.factor(sites)
    vectors, values, _ = np.linalg.svd(narrowed(factor.matrix), full_matrices=False)
    weights = values**2 / (values @ values)
    second = float(weights[1:].max(initial=0))
    # An angle bounds the change of a reduced density matrix, and so, by the theorem of Davis and
    # Kahan, that of its leading eigenvector. A matrix's rounding errors add up in the trace.
    error = factor.accuracy.angle + accuracy.angle * (math.prod(state.dims) / size if mixed else 1)
    gap = float(weights[0]) - second - error
    angle = error and (math.asin(error / gap) if error < gap else math.pi / 2)
    moved = (factor.accuracy.angle, 0.0 if mixed else accuracy.angle)
    distance = accuracy.trace_distance + sum(math.sin(min(each, math.pi / 2)) for each in moved)
    distance = min(distance + float(weights[1:].sum()) * (second <= negligible), 1.0)
    fields["accuracy"] = replace(accuracy + factor.accuracy, angle=angle, trace_distance=distance)
    if second <= negligible:
        return PureState(amplitudes=vectors[:, 0], **fields)
    found = MixedState(weights=weights, vectors=vectors, **fields)
    if isinstance(state, MixedState):
        found = replace(found, projection_distance=state.projection_distance)
    return found
