"""Simulate all the points of a sweep at once, on the light cone that they share."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.limits import current_limits
from nlm_plugin.simulate.classical import Operation
from nlm_plugin.simulate.cone import Cones
from nlm_plugin.simulate.mps.ordering import connected
from nlm_plugin.simulate.resets import ENTANGLED_WEIGHT
from nlm_plugin.simulate.singular import singular_values

_WIDEST = 16
"""Past so many qubits, points gain nothing from company, and a chain may beat the vector."""

_AT_ONCE = 2**15
"""So many amplitudes are evolved at a time, which keeps them in the cache."""

_FUSED_DIMENSION = 32

_Gate = tuple[tuple[int, ...], ComplexArray]


class _Tensors(NamedTuple):
    """An array with an axis for the points, then one for each wire, and perhaps one more."""

    wires: tuple[int, ...]
    array: ComplexArray

    def rows(self, wires: tuple[int, ...]) -> tuple[tuple[int, ...], ComplexArray]:
        """The other wires, and the array with the axes of `wires` first after the points."""
        front = [1 + self.wires.index(wire) for wire in wires]
        back = [axis for axis in range(1, self.array.ndim) if axis not in front]
        others = tuple(wire for wire in self.wires if wire not in wires)
        return others, self.array.transpose(0, *front, *back)

    def times(self, wires: tuple[int, ...], matrix: ComplexArray, dims: Dims) -> "_Tensors":
        """The array after a gate. Wires that it does not hold yet are in |0>."""
        shape = [dims[wire] for wire in wires]
        held = tuple(wire for wire in wires if wire in self.wires)
        if len(held) < len(wires):
            inputs = (slice(None) if wire in held else 0 for wire in wires)
            columns = matrix.reshape(*matrix.shape[:-1], *shape)[..., *inputs]
            matrix = np.ascontiguousarray(columns.reshape(*matrix.shape[:-1], -1))
        others, array = self.rows(held)
        product = matrix @ array.reshape(len(array), matrix.shape[-1], -1)
        rest = array.shape[1 + len(held) :]
        return _Tensors(wires + others, product.reshape(len(product), *shape, *rest))


class Together:
    """The Schmidt coefficients of a sweep's circuit across one cut, for ranges of its points.

    Args:
        circuit: A circuit without resets, whose gates may hold a matrix for each point.
        cut: The sites of side A.
        count: The number of points.

    Attributes:
        fits: Whether the cone is small enough. If not, each point needs a simulator of its own.
        stride: How many points make a short piece of work.
    """

    def __init__(self, circuit: Circuit, cut: Collection[int], count: int) -> None:
        dims = circuit.wire_dims
        ancillas = range(len(circuit.dims), len(dims))
        sides = [frozenset(side) for side in (cut, ancillas) if side]
        if count * math.prod(dims) <= _AT_ONCE:  # cheaper than finding the cone
            gates = (gate for step in circuit.steps for gate in step.gates)
            whole = [(0, g.wires, g.matrix) for g in gates if g.wires and g.matrix is not None]
            found = [whole] * len(sides)
        else:
            found = list(map(Cones(circuit).across, sides))
        self._parts = [_parts(cone, side, dims) for cone, side in zip(found, sides, strict=True)]
        limits = current_limits()
        size = max((part.size for parts in self._parts for part in parts), default=1)
        rank = max(math.prod(part.rank for part in parts) for parts in self._parts)
        self.fits = size <= 2 ** min(_WIDEST, limits.dense_qubits) and rank <= limits.schmidt_rank
        self.stride = max(1, 2**5 * _AT_ONCE // max(size, rank))

    def coefficients(self, points: range) -> RealArray | None:
        """A descending row for each point, or None if at some point ancillas end entangled."""
        found, *ancillas = (_product(parts, points) for parts in self._parts)
        if any((1 - each[:, 0] ** 2 > ENTANGLED_WEIGHT).any() for each in ancillas):
            return None
        return found


class _Part:
    """Connected gates that reach both sides of a cut."""

    def __init__(self, gates: list[_Gate], side: frozenset[int], dims: Dims) -> None:
        wires = sorted({wire for own, _ in gates for wire in own})
        self._cut, self._dims = tuple(wire for wire in wires if wire in side), dims
        self.size = _size(wires, dims)
        self.rank = min(rows := _size(self._cut, dims), self.size // rows)
        self._groups = _grouped(gates, dims, min(_FUSED_DIMENSION, math.isqrt(self.size // 8)))

    def coefficients(self, points: range) -> RealArray:
        values, step = np.empty((len(points), self.rank)), max(1, _AT_ONCE // self.size)
        for start in range(0, len(points), step):
            own = points[start : start + step]
            state = _Tensors((), np.ones(1, dtype=np.complex128))
            for group in self._groups:
                gates = [(w, m[own.start : own.stop] if m.ndim > 2 else m) for w, m in group]
                state = state.times(*_fused(gates, self._dims), self._dims)
            array = state.rows(self._cut)[1]
            matrices = array.reshape(len(array), _size(self._cut, self._dims), -1)
            values[start : start + step] = singular_values(matrices)
        return values / np.linalg.norm(values, axis=1, keepdims=True)


def _size(wires: Collection[int], dims: Dims) -> int:
    return math.prod(dims[wire] for wire in wires)


def _parts(cone: list[Operation], side: frozenset[int], dims: Dims) -> list[_Part]:
    gates = list(_on_several_wires(cone, dims))
    groups = (set(group) for group in connected(wires for wires, _ in gates))
    return [
        _Part([gate for gate in gates if gate[0][0] in group], side, dims)
        for group in groups
        if group & side and group - side
    ]


def _product(parts: list[_Part], points: range) -> RealArray:
    product = np.ones((len(points), 1))
    for part in parts:
        product = (product[:, :, None] * part.coefficients(points)[:, None]).reshape(
            len(points), -1
        )
    return np.sort(product, axis=1)[:, ::-1] if len(parts) > 1 else product


def _on_several_wires(operations: list[Operation], dims: Dims) -> Iterator[_Gate]:
    """Merge each gate on one wire into the next on several. The last ones change no spectrum."""
    waiting: dict[int, ComplexArray] = {}
    for _, wires, matrix in operations:
        if len(wires) == 1:
            before = waiting.get(wires[0])
            waiting[wires[0]] = matrix if before is None else _small_product(matrix, before)
            continue
        if not waiting.keys().isdisjoint(wires):
            first, *others = (waiting.pop(w) if w in waiting else np.eye(dims[w]) for w in wires)
            for other in others:
                first = first[..., :, None, :, None] * other[..., None, :, None, :]
                first = first.reshape(*first.shape[:-4], *(first.shape[-4] * other.shape[-1],) * 2)
            matrix = matrix @ first
        yield wires, matrix


def _small_product(left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """`left @ right`, without a call of BLAS for each 2 x 2 matrix."""
    if left.shape[-1] > 2:
        return left @ right
    return left[..., :1] * right[..., :1, :] + left[..., 1:] * right[..., 1:, :]


def _grouped(gates: list[_Gate], dims: Dims, most: int) -> list[list[_Gate]]:
    """Gather gates into groups on few wires. A gate may join the last group that it must follow."""
    groups: list[list[_Gate]] = []
    spans: list[set[int]] = []
    latest: dict[int, int] = {}
    for gate in gates:
        wires = gate[0]
        index = max(latest.get(wire, 0) for wire in wires)
        if not groups or not (
            spans[index].issuperset(wires) or _size(spans[index].union(wires), dims) <= most
        ):
            index = len(groups)
            groups.append([])
            spans.append(set())
        groups[index].append(gate)
        spans[index].update(wires)
        latest.update(dict.fromkeys(wires, index))
    return groups


def _fused(gates: list[_Gate], dims: Dims) -> _Gate:
    if len(gates) == 1:
        return gates[0]
    span = tuple(dict.fromkeys(wire for wires, _ in gates for wire in wires))
    size = _size(span, dims)
    identity = np.eye(size, dtype=np.complex128).reshape(1, *(dims[wire] for wire in span), size)
    product = _Tensors(span, identity)
    for gate in gates:
        product = product.times(*gate, dims)
    return span, product.rows(span)[1].reshape(-1, size, size)
