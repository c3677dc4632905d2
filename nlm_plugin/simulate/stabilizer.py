"""Stabilizer states of any width.

Signs do not affect a Schmidt spectrum, so only the generators' X and Z bits are kept. Each
qubit's column of bits is one Python integer, which makes a gate a few exclusive ors.
"""

import functools
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.arrays import ComplexArray
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.limits import current_limits
from nlm_plugin.core.state import Factor, Spectrum, State
from nlm_plugin.simulate.resets import entangled_ancillas, gather_resets, random_reset

DENSE_STABILIZER_QUBITS = 14
"""Stabilizer states up to this width become vectors, so that their reports can hold a witness."""

_WIDEST_GATE = 6

_Action = tuple[tuple[int, ...], ...]
"""For each column after a gate, the columns that sum to it. Wire k has columns 2k and 2k + 1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TableauState(State):
    """A stabilizer state of qubits, up to the signs of its generators.

    Attributes:
        columns: For each site its X column and its Z column; bit g belongs to generator g.
    """

    columns: Sequence[tuple[int, int]]

    @classmethod
    def from_bits(cls, x: NDArray[Any], z: NDArray[Any], **fields: Any) -> "TableauState":
        """The state whose generators have the bits `x` and `z`, shape (generators, qubits)."""
        columns = tuple(zip(_packed(x), _packed(z), strict=True))
        return cls(dims=(2,) * len(columns), columns=columns, **fields)

    @property
    def is_stabilizer(self) -> bool:
        return True

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        rank = 2 ** _ebits(self.columns, min(cut, self.complement(cut), key=len))
        if rank > current_limits().schmidt_rank:
            return Spectrum(np.empty(0), rank)
        return Spectrum(np.full(rank, 1 / rank), rank)

    def factor(self, sites: tuple[int, ...]) -> Factor:
        """The state of `sites` up to a Pauli operator, since the signs are not kept."""
        size = 2 ** len(sites)
        projector = np.eye(size, dtype=np.complex128)
        indices = np.arange(size)
        for x, z in _local_stabilizers(self.columns, sites):
            phases = np.where(np.bitwise_count(indices & z) % 2, -1, 1) * 1j ** (x & z).bit_count()
            projector = (projector + (phases[:, None] * projector)[indices ^ x]) / 2
        return Factor(projector / np.linalg.norm(projector))


def _local_stabilizers(
    columns: Sequence[tuple[int, int]], sites: Sequence[int]
) -> list[tuple[int, int]]:
    """The X and Z masks of independent stabilizers that act on `sites` alone."""
    width = len(sites)
    others = (column for site in set(range(len(columns))) - set(sites) for column in columns[site])
    own = [columns[site][half] for half in (1, 0) for site in reversed(sites)]
    rows: dict[int, int] = defaultdict(int)  # by generator, with the bits of `sites` lowest
    for place, column in enumerate([*own, *others]):
        while column:
            generator = column.bit_length() - 1
            rows[generator] |= 1 << place
            column ^= 1 << generator
    local = (row for row in _echelon(rows.values()) if row < 4**width)
    return [divmod(row, 2**width) for row in local]


def _echelon(vectors: Iterable[int]) -> list[int]:
    """A basis of the span over GF(2), in which no two vectors share their highest bit."""
    pivots: dict[int, int] = {}
    for vector in vectors:
        while (pivot := pivots.get(vector.bit_length())) is not None:
            vector ^= pivot
        if vector:
            pivots[vector.bit_length()] = vector
    return list(pivots.values())


def _packed(bits: NDArray[Any]) -> list[int]:
    rows = np.packbits(np.asarray(bits, dtype=bool).T, axis=1)
    return [int.from_bytes(row.tobytes()) for row in rows]


def _ebits(columns: Sequence[tuple[int, int]], side: Sequence[int]) -> int:
    """The entanglement of `side` in bits: the GF(2) rank of its columns, less its size."""
    return len(_echelon(column for wire in side for column in columns[wire])) - len(side)


def simulate_clifford(circuit: Circuit) -> State | None:
    """The state that a circuit on qubits prepares, or None if one of its gates is not Clifford."""
    actions = _actions(circuit)
    if actions is None:
        return None
    generators = len(circuit.wire_dims)
    columns = [(0, 1 << wire) for wire in range(generators)]
    for item in gather_resets(circuit.steps):
        if isinstance(item, dict):
            if _ebits(columns, list(item)):
                wire = next(wire for wire in item if _ebits(columns, [wire]))
                raise random_reset(item[wire], wire)
            for wire in item:  # old generators still span the others' group; add a new Z
                columns[wire] = (0, 1 << generators)
                generators += 1
        else:
            old = [column for wire in item.wires for column in columns[wire]]
            new = [_sum(old[index] for index in terms) for terms in actions[id(item.matrix)]]
            for place, wire in enumerate(item.wires):
                columns[wire] = (new[2 * place], new[2 * place + 1])
    sites = len(circuit.dims)
    if _ebits(columns, range(sites, len(columns))):
        raise entangled_ancillas()
    return TableauState(dims=circuit.dims, columns=tuple(columns[:sites]))


def _sum(columns: Iterable[int]) -> int:
    return functools.reduce(operator.xor, columns)


def _actions(circuit: Circuit) -> dict[int, _Action] | None:
    """The action of each gate, by the identity of its matrix."""
    by_value: dict[bytes, _Action | None] = {}
    actions = {}
    for gate in (gate for step in circuit.steps for gate in step.gates):
        if gate.matrix is None or id(gate.matrix) in actions:
            continue
        if len(gate.wires) > _WIDEST_GATE:
            return None
        key = gate.matrix.tobytes()
        if key not in by_value:
            by_value[key] = _action(gate.matrix)
        if (action := by_value[key]) is None:
            return None
        actions[id(gate.matrix)] = action
    return actions


def _action(matrix: ComplexArray) -> _Action | None:
    """How conjugation by `matrix` mixes the columns, or None if it is not Clifford."""
    size = len(matrix)
    masks = [size >> place for place in range(1, size.bit_length())]
    images = []
    for shift, clock in (pair for mask in masks for pair in ((mask, 0), (0, mask))):
        image = matrix @ _pauli(size, shift, clock) @ matrix.conj().T
        x = int(np.abs(image[:, 0]).argmax())
        phase = image[x, 0]
        z = sum(mask for mask in masks if (image[x ^ mask, mask] * phase.conjugate()).real < 0)
        if not np.abs(image - phase * _pauli(size, x, z)).max() <= DOUBLE_TOLERANCE:
            return None
        images.append([bool(bits & mask) for mask in masks for bits in (x, z)])
    return tuple(tuple(np.flatnonzero(column).tolist()) for column in np.transpose(images))


def _pauli(size: int, x: int, z: int) -> ComplexArray:
    """X^x Z^z for the bit masks `x` and `z`."""
    indices = np.arange(size)
    pauli = np.zeros((size, size), dtype=np.complex128)
    pauli[indices ^ x, indices] = np.where(np.bitwise_count(indices & z) % 2, -1, 1)
    return pauli
