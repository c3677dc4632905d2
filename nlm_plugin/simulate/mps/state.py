"""A matrix product state's Schmidt spectrum across any cut, and the state of any few sites."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.arrays import ComplexArray, RealArray
from nlm_plugin.core.errors import LimitError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.state import Factor, PureState, Spectrum, State
from nlm_plugin.simulate.mps.chain import Chain, joined
from nlm_plugin.simulate.products import above_noise, narrowed, product_factor, product_spectrum

_CONTRACTED_ENTRIES = 2**22
"""The largest array for which scattered sites are contracted in place, and not gathered."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ChainState(State):
    """A matrix product state of some sites, with all the others in |0>.

    Attributes:
        chain: The state. Its `angle` and `discarded_weight` go into each spectrum.
        wires: The site at each position. Numbers past the sites are unentangled ancillas.
    """

    chain: Chain
    wires: tuple[int, ...]

    @cached_property
    def _positions(self) -> dict[int, int]:
        return {wire: position for position, wire in enumerate(self.wires)}

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        chain = self.chain
        tolerance = above_noise(self.accuracy.tolerance, chain.angle)
        marked: Sequence[int] = range(len(cut))
        if cut != self.wires[: len(cut)]:
            marked = sorted(self._positions[site] for site in cut if site in self._positions)
        if not marked or marked[-1] == len(marked) - 1 or marked[0] == len(chain) - len(marked):
            bond = marked[0] or len(marked) if marked else 0
            found = Spectrum.from_coefficients(chain.coefficients[bond], tolerance)
        else:
            found = product_spectrum(_spectra(chain, marked), tolerance)
        return replace(found, accuracy=found.accuracy + chain.accuracy)

    def factor(self, sites: tuple[int, ...]) -> Factor:
        marked = sorted(self._positions[site] for site in sites if site in self._positions)
        parts = (
            ([self.wires[start + at] for at in own], Factor(_factor(part, own)))
            for start, part, own in _stretches(self.chain, marked)
        )
        matrix = product_factor(self.dims, sites, parts).matrix
        return Factor(matrix, self.chain.accuracy)

    def vector(self) -> PureState | None:
        if self.chain.discarded_weight or max(self.wires, default=0) >= len(self.dims):
            return None
        if sum(map(math.log2, self.dims)) > current_limits().dense_qubits:
            return None
        amplitudes = self.factor(tuple(range(len(self.dims)))).matrix[:, 0]
        return PureState(amplitudes=amplitudes, dims=self.dims, accuracy=self.accuracy)


def _stretches(chain: Chain, marked: Sequence[int]) -> Iterator[tuple[int, Chain, list[int]]]:
    """The unentangled stretches with marked positions: the start, a copy, and its own marks."""
    inside = set(marked)
    ends = [position for position, bond in enumerate(chain.bonds) if bond == 1]
    for start, stop in itertools.pairwise(ends):
        if own := [position - start for position in range(start, stop) if position in inside]:
            yield start, chain.part(start, stop), own


def _spectra(chain: Chain, marked: Sequence[int]) -> Iterator[Spectrum]:
    for _, part, own in _stretches(chain, marked):
        if others := sorted(set(range(len(part))).difference(own)):
            part.angle = 0.0
            coefficients = _coefficients(part, own, others)
            yield Spectrum.from_coefficients(coefficients, 0.0, Accuracy(angle=part.angle))


def _coefficients(chain: Chain, marked: list[int], others: list[int]) -> RealArray:
    """The Schmidt coefficients between two sets of positions. This may reorder the chain."""
    if marked[-1] < others[0] or others[-1] < marked[0]:
        return chain.coefficients[max(marked[0], others[0])]
    entries, side = min((_entries(chain, side), side) for side in (marked, others))
    if entries <= _CONTRACTED_ENTRIES:
        return np.linalg.svd(_factor(chain, side), compute_uv=False)
    first = min(marked, others, key=lambda side: sum(side) - len(side) ** 2 / 2)
    try:
        for target, source in enumerate(first):
            for left in range(source - 1, target - 1, -1):
                chain.split(left, chain.merged(left, left + 2).swapaxes(1, 2), leftwards=True)
    except LimitError:  # the same limit, under its true cause
        bond = current_limits().bond_dimension + 1
        what = f"gathering the cut's sites needs bond dimension {bond} or more"
        check_limit("bond_dimension", bond, what, "use a cut at one place of the chain")
        raise
    return chain.coefficients[len(first)]


def _entries(chain: Chain, marked: list[int]) -> int:
    """The size of the largest array that `_factor` holds."""
    inside, rows, traced, most = set(marked), 1, len(chain.tensors[marked[0]]), 0
    for position in range(marked[0], marked[-1] + 1):
        _, dim, bond = chain.tensors[position].shape
        most = max(most, rows * dim * bond * traced)
        if position in inside:
            rows *= dim
        else:
            traced = min(traced * dim, rows * bond)
    return most


def _factor(chain: Chain, marked: list[int]) -> ComplexArray:
    """A factor of the density matrix of ascending positions, accurate in its small weights too."""
    width = math.log2(_entries(chain, marked))
    what = f"tracing out the other sites needs the memory of a dense state of {width:.1f} qubits"
    check_limit("dense_qubits", width, what, "choose fewer sites, or closer ones")
    block = chain.merged(marked[0], marked[0] + 1)  # traced sites, kept sites, bond
    for position in range(marked[0] + 1, marked[-1] + 1):
        block = joined(block, chain.tensors[position])
        traced, rows, dim, bond = block.shape
        if position in marked:
            block = block.reshape(traced, rows * dim, bond)
        else:
            columns = block.swapaxes(1, 2).reshape(traced * dim, -1).T
            block = narrowed(columns).T.reshape(-1, rows, bond)
    return block.swapaxes(0, 1).reshape(block.shape[1], -1)
