"""TeNPy's infinite chains, whose canonical form is checked before it is trusted.

The transfer matrix of a cat state has several fixed points, one for each branch. The least error
in the tensors makes one of them dominant, and the canonical form then drops the other branches.
"""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from tenpy.networks.mps import TransferMatrix

from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import Spectrum, State
from nlm_plugin.core.validation import check_finite

_CANONICAL = 1e-12
"""A state that passes TeNPy's `norm_test` this well needs no new canonical form."""

_NEARLY_CANONICAL = 1e-3
"""Within this, the state's own Schmidt values say how a cat's branches are weighted."""

_TRANSFER_TOLERANCE = 1e-7
"""Schmidt values that come from the transfer matrix are square roots, of half the precision."""

_AMPLIFIED = 1e3
"""The factor by which a long correlation length may amplify an error in the tensors."""

_SMALLEST_GAP = 1e-2
"""A branch that decays more slowly than this, per unit cell, is taken to be meant."""

_HALF_CHAIN = 32
"""The sites that stand for half an infinite chain. More change neither value nor bounds."""

_ORDER = "TeNPy's unit cell, repeated"


@dataclass(frozen=True, eq=False, kw_only=True)
class InfiniteChain(State):
    """The bonds of an infinite chain. `dims` are whole unit cells, with the cuts in the middle one.

    Attributes:
        coefficients: The Schmidt coefficients right of each site of the unit cell.
    """

    coefficients: tuple[RealArray, ...]

    def contiguous_cuts(self) -> list[tuple[int, ...]]:
        cell = len(self.coefficients)
        start = (len(self.dims) - cell) // 2
        return [tuple(range(start + size)) for size in range(1, cell + 1)]

    def resolve_cut(self, cut: Any) -> tuple[int, ...]:
        size = 0 if cut is None else self._size(super().resolve_cut(cut))
        return self.contiguous_cuts()[(size - 1) % len(self.coefficients)]

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        values = self.coefficients[(self._size(cut) - 1) % len(self.coefficients)]
        return Spectrum.from_coefficients(values, self.accuracy.tolerance)

    def check_against(self) -> None:
        raise NLMError(
            "against does not apply to an infinite chain, which is cut at one bond into two "
            "halves; for two regions, pass the density matrix of psi.get_rho_segment"
        )

    @staticmethod
    def _size(cut: tuple[int, ...]) -> int:
        if max(cut) != len(cut) - 1:
            raise NLMError(
                "an infinite chain is cut at one bond; pass cut=range(k) for the bond left of "
                "site k, or use nlm.scan_cuts"
            )
        return len(cut)


def read_infinite(psi: Any, dims: Dims, tolerance: float, notes: tuple[str, ...]) -> State:
    """The bonds of an infinite `MPS`, which this changes."""
    stored = _schmidt_values(psi)
    error, bond = _normalised_error(psi), max(psi.chi)
    accuracy = Accuracy(tolerance=tolerance)
    if error <= _CANONICAL:
        values = stored
    elif (found := _canonical_values(psi, stored, error)) is not None:
        values, accuracy = found, Accuracy(tolerance=max(tolerance, _TRANSFER_TOLERANCE))
        if not error <= _NEARLY_CANONICAL:
            notes += (
                "The state was not canonical, so its Schmidt values were found anew. That kept "
                f"{max(psi.chi)} of the {bond} states on its widest bond.",
            )
    else:
        values = stored
        notes += (
            f"The state is canonical to {error:.1g}, and its own Schmidt values were kept. "
            "TeNPy's canonical form would change them far more, as it does to a cat state.",
        )
        if error > _TRANSFER_TOLERANCE:
            accuracy += Accuracy.unknown("the state is only nearly canonical")
    check_finite(np.concatenate(values), "the state's Schmidt values")
    cells = math.ceil(_HALF_CHAIN / psi.L)
    note = (
        "The chain is infinite: side A is all that lies left of one bond. The report lets "
        f"{cells * psi.L} sites before and after the unit cell stand for the two tails."
    )
    return InfiniteChain(
        dims=dims * (2 * cells + 1),
        coefficients=tuple(values),
        order=_ORDER,
        notes=(note, *notes),
        accuracy=accuracy,
    )


def _normalised_error(psi: Any) -> float:
    """How far `psi` is from canonical, once this has given each of its tensors the norm 1."""
    if None in psi.form:
        return math.inf
    for site, form in enumerate(psi.form):
        norm = psi.get_theta(site, 1).norm()
        psi.set_B(site, psi.get_B(site, None) / (norm or 1), form)
    return float(psi.norm_test().max())


def _schmidt_values(psi: Any) -> list[RealArray]:
    """Those that `psi` holds right of each site, descending and normalised."""
    bonds = []
    for site in range(psi.L):
        values = psi.get_SR(site)
        if hasattr(values, "to_ndarray"):  # a mixer leaves matrices
            values = np.linalg.svd(values.to_ndarray(), compute_uv=False)
        values = np.ones(1) if values is None else np.sort(np.abs(values))[::-1]
        bonds.append(values / (np.linalg.norm(values) or math.nan))
    return bonds


def _canonical_values(psi: Any, stored: list[RealArray], error: float) -> list[RealArray] | None:
    """The Schmidt values of the canonical form, or None where the stored ones are to be kept."""
    if error <= _NEARLY_CANONICAL:
        log, silence = logging.getLogger("tenpy.networks.mps"), logging.Filter("no logger")
        log.addFilter(silence)  # it would warn of a loss that is undone below
        try:
            psi.canonical_form()
        except (ValueError, LookupError, RuntimeError):  # TeNPy's faults at a degeneracy
            return None
        finally:
            log.removeFilter(silence)
        found = _schmidt_values(psi)
        return found if _explained(stored, found, error) else None
    before, gap = sum(psi.chi), _gap(psi)
    if gap > 0:
        psi.canonical_form()
        found = _schmidt_values(psi)
        meant = gap < _SMALLEST_GAP if math.isinf(error) else not _explained(stored, found, error)
        if not (meant and sum(psi.chi) < before):
            return found
    raise NLMError(
        "this infinite state is a cat and is not canonical, so its tensors do not fix the "
        "weights of its branches; bring it into canonical form, or break its symmetry"
    )


def _explained(stored: list[RealArray], found: list[RealArray], error: float) -> bool:
    """Whether an error of this size accounts for the change in every Schmidt probability."""
    for pair in zip(stored, found, strict=True):
        length = max(map(len, pair))
        old, new = (np.pad(values, (0, length - len(values))) ** 2 for values in pair)
        if not (np.abs(new - old) <= np.minimum(_AMPLIFIED * error, old / 10 + 10 * error)).all():
            return False
    return True


def _gap(psi: Any) -> float:
    """The relative gap below the transfer matrix's largest eigenvalue."""
    transfer = TransferMatrix(psi, psi, charge_sector=0, form=None if None in psi.form else "B")
    bond = psi.get_B(0, None).get_leg("vL").ind_len
    rng, ends, sizes = np.random.default_rng(0), [], np.ones(1)
    for _ in range(2):  # Arnoldi's method can miss a degeneracy, but then ends where it starts
        start = transfer.initial_guess(rng.uniform(0.5, 1.5, bond))
        start = start.combine_legs([0, 1], pipes=transfer.pipe)
        eigenvalues, vectors = transfer.eigenvectors(min(2, bond), v0_npc=start, which="LM")
        end, sizes = vectors[0].to_ndarray(), np.abs(eigenvalues)
        ends.append(end / np.linalg.norm(end))
    gap = float(1 - sizes[1] / sizes[0]) if len(sizes) > 1 else 1.0
    return gap if gap > _CANONICAL and abs(np.vdot(*ends)) > 1 - 1e-8 else 0.0
