"""The light cone of a cut: the gates that its Schmidt spectrum depends on.

Walk the circuit backwards. A gate on one side that can move past every gate kept so far ends as a
local unitary, so it is dropped. It can if each of its wires is free, which no kept gate touches,
or controls both it and all the kept gates in one basis. That sees through commuting layers.

The cone's first k steps have the spectrum of the circuit's first k, so one cone serves a profile.
In a sweep, a gate is dropped only if it can be at every point, so one cone serves them all.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.core.circuit import Circuit, Gate, Step
from nlm_plugin.simulate.classical import Operation, without_known_wires
from nlm_plugin.simulate.controls import TOLERANCE, basis_before
from nlm_plugin.simulate.mps.ordering import connected

_REMEMBERED = 81
"""The entries of a gate on two qutrits."""


@dataclass(frozen=True, eq=False)
class Part:
    """Some of a cone's gates, as a circuit on the wires that they touch.

    Attributes:
        circuit: Each step is one gate, whose `moment` is the index of the step that it came from.
        wires: For each of its sites, the wire in the whole circuit.
    """

    circuit: Circuit
    wires: list[int]

    def own(self, wires: Collection[int]) -> tuple[int, ...]:
        """Its sites that are among `wires` of the whole circuit."""
        return tuple(site for site, wire in enumerate(self.wires) if wire in wires)


class _Piece(NamedTuple):
    """Operations that are kept or dropped together: their indices, and their product."""

    members: list[int]
    wires: tuple[int, ...]
    matrix: ComplexArray


class Cones:
    """The light cones of one circuit.

    A reset hands its wire's past to a new wire, numbered after the ancillas. The circuit then
    prepares one state if those wires end unentangled from the others.

    Attributes:
        dims: The dimension of each wire, the new ones included.
        retired: For each new wire, the reset that it stands for, in the circuit's order.
    """

    def __init__(self, circuit: Circuit) -> None:
        dims, renamed = list(circuit.wire_dims), dict[int, int]()
        operations: list[Operation] = []
        retired = []
        for index in range(len(circuit.steps) - 1, -1, -1):
            for gate in reversed(circuit.steps[index].gates):
                wires = gate.wires
                if gate.matrix is None:
                    renamed[wires[0]] = len(dims)
                    retired.append((len(dims), gate))
                    dims.append(dims[wires[0]])
                elif wires:
                    if renamed:
                        wires = tuple(renamed.get(wire, wire) for wire in wires)
                    operations.append((index, wires, gate.matrix))
        self.dims, self.retired = tuple(dims), dict(reversed(retired))
        self._operations = list(without_known_wires(reversed(operations), self.dims))
        self._starts, self._members = _runs(self._operations)

    def __len__(self) -> int:
        return len(self._operations)

    def across(self, side: Collection[int]) -> list[Operation]:
        """The gates that decide the Schmidt spectrum between `side` and the other wires."""
        return self._walk(frozenset(side), {})

    def behind(self, wires: Collection[int]) -> list[Operation]:
        """The gates that decide the state of `wires`, with the others traced out."""
        return self._walk(frozenset(), dict.fromkeys(wires))

    def parts(self, operations: list[Operation]) -> list[Part]:
        """The disconnected parts of a cone, the smallest first."""
        groups = sorted(connected(wires for _, wires, _ in operations), key=len)
        places = {wire: index for index, group in enumerate(groups) for wire in group}
        shares = defaultdict(list)
        for operation in operations:
            shares[places[operation[1][0]]].append(operation)
        return [self.part(shares[index]) for index in range(len(groups))]

    def part(self, operations: list[Operation]) -> Part:
        """Operations as a circuit of their own."""
        wires = sorted({wire for _, own, _ in operations for wire in own})
        sites = {wire: site for site, wire in enumerate(wires)}
        steps = []
        for index, own, matrix in operations:
            on = tuple(sites[wire] for wire in own)
            steps.append(Step("", on, (Gate("", on, matrix),), index))
        dims = tuple(self.dims[wire] for wire in wires)
        return Part(Circuit(dims=dims, steps=tuple(steps)), wires)

    def _walk(self, side: frozenset[int], bases: dict[int, ComplexArray | None]) -> list[Operation]:
        """`bases` holds each wire that is not free: its controlling basis, or None for none."""
        kept: list[tuple[int, Operation]] = []
        taken = bases.keys()
        for start in reversed(self._starts):
            wires = self._operations[start][1]
            local = len(wires) == 1 or side.isdisjoint(wires) or side.issuperset(wires)
            if local and taken.isdisjoint(wires):
                continue
            members = self._members.get(start, [start])
            if local and all(bases.get(wire, 0) is None for wire in wires):
                kept += ((index, self._operations[index]) for index in members)
                continue
            for piece in self._pieces(members):
                kept += self._pass(piece, bases, local)
        return [operation for _, operation in sorted(kept, key=lambda pair: pair[0])]

    def _pass(
        self, piece: _Piece, bases: dict[int, ComplexArray | None], local: bool
    ) -> list[tuple[int, Operation]]:
        """Move `bases` back past a piece, and return what is kept of it."""
        members, wires, matrix = piece
        whole = [(index, self._operations[index]) for index in members]
        if len(wires) == 1:
            if wires[0] not in bases:
                return []
            if (basis := bases[wires[0]]) is not None:
                bases[wires[0]] = matrix.conj().mT @ basis
            return whole
        shape = tuple(self.dims[wire] for wire in wires)
        after = {wire: bases[wire] for wire in wires if wire in bases}
        before = {
            wire: None if basis is None else basis_before(matrix, shape, wires.index(wire), basis)
            for wire, basis in after.items()
        }
        if not local or any(basis is None for basis in before.values()):
            for axis, wire in enumerate(wires):
                bases[wire] = (
                    before[wire] if wire in before else basis_before(matrix, shape, axis, None)
                )
            return whole
        turns: list[tuple[int, Operation]] = []  # a dropped piece leaves its changes of basis
        for wire, old in before.items():
            new = after[wire]
            if old is None or new is None:
                continue
            overlaps = new.conj().mT @ old
            if np.abs(overlaps * (1 - np.eye(self.dims[wire]))).max() > TOLERANCE:
                bases[wire] = old
                turns.append((members[0], (whole[0][1][0], (wire,), new @ old.conj().mT)))
        return turns

    def _pieces(self, members: list[int]) -> Iterator[_Piece]:
        """A run from its end, with gates multiplied while both wires control the product.

        That recovers a ZZ rotation from its native gates.
        """
        _, wires, matrix = self._operations[members[-1]]
        piece = _Piece(members[-1:], wires, matrix)
        between: list[int] = []
        for index in reversed(members[:-1]):
            _, own, matrix = self._operations[index]
            between.append(index)
            if len(own) == 1:
                continue
            shape = tuple(self.dims[wire] for wire in piece.wires)
            product = piece.matrix
            for each in between:
                product = product @ self._on(piece.wires, *self._operations[each][1:])
            if _both_control(product, shape):
                piece = _Piece(between[::-1] + piece.members, piece.wires, product)
            else:
                yield piece
                yield from (_Piece([each], *self._operations[each][1:]) for each in between[:-1])
                piece = _Piece([index], own, matrix)
            between = []
        yield piece

    def _on(
        self, pair: tuple[int, ...], own: tuple[int, ...], matrix: ComplexArray
    ) -> ComplexArray:
        """A gate on one or both of two wires, as a matrix on `pair`."""
        points = matrix.shape[:-2]
        if len(own) == 1:
            [other] = set(pair).difference(own)
            own, rest = (*own, other), np.eye(self.dims[other])
            tensor = matrix[..., :, None, :, None] * rest[:, None]
        else:
            tensor = matrix.reshape(*points, *[self.dims[wire] for wire in own] * 2)
        size = self.dims[pair[0]] * self.dims[pair[1]]
        if own != pair:
            tensor = tensor.swapaxes(-4, -3).swapaxes(-2, -1)
        return tensor.reshape(*points, size, size)


def _both_control(matrix: ComplexArray, shape: Dims) -> bool:
    """Whether each of two wires controls a gate. Repeated layers ask this of the same products."""
    if matrix.size > _REMEMBERED:
        return all(basis_before(matrix, shape, axis, None) is not None for axis in (0, 1))
    return _both_control_small(matrix.astype(np.complex128).tobytes(), matrix.shape, shape)


@lru_cache(maxsize=1024)
def _both_control_small(entries: bytes, axes: tuple[int, ...], shape: Dims) -> bool:
    matrix = np.frombuffer(entries, np.complex128).reshape(axes)
    return all(basis_before(matrix, shape, axis, None) is not None for axis in (0, 1))


def _runs(operations: list[Operation]) -> tuple[list[int], dict[int, list[int]]]:
    """Gather the operations that follow one another on one pair of wires.

    Returns the index at which each run starts, and the indices of those with several operations.
    """
    members: dict[int, list[int]] = {}
    latest: dict[int, int] = {}  # by wire, the run of its last gate on several wires
    since: dict[int, list[int]] = defaultdict(list)  # and its own gates since then
    for index, (_, wires, _) in enumerate(operations):
        if len(wires) == 1:
            since[wires[0]].append(index)
        elif len(wires) == 2 and (run := latest.get(wires[0], -1)) == latest.get(wires[1]):
            members.setdefault(run, [run]).extend(
                (*since.pop(wires[0], ()), *since.pop(wires[1], ()), index)
            )
        else:
            for wire in wires:
                latest[wire] = index if len(wires) == 2 else -2 - wire  # shared with none
                since[wire].clear()
    inner = {index for run in members.values() for index in run[1:]}
    return [index for index in range(len(operations)) if index not in inner], members
