"""Follow the wires that are in a known basis state, and take them out of the gates."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims

Operation = tuple[int, tuple[int, ...], ComplexArray]
"""A unitary gate: the index of its step, its wires and its matrix, or a sweep's stack of them."""

_ZERO = 1e-15
_Outcome = tuple[tuple[int, ...], ComplexArray] | None


def without_known_wires(operations: Iterable[Operation], dims: Dims) -> Iterator[Operation]:
    """Operations that prepare the same state, up to a phase. Reversible logic leaves only flips.

    A known wire stays in |0> until a gate takes it out of the basis, or the circuit ends.
    """
    known = dict.fromkeys(range(len(dims)), 0)
    outcomes: dict[object, tuple[ComplexArray, _Outcome]] = {}  # holding a matrix keeps its id
    step = 0

    def released(wires: Iterable[int]) -> Iterator[Operation]:
        for wire in wires:
            if level := known.pop(wire, 0):
                yield step, (wire,), np.roll(np.eye(dims[wire], dtype=np.complex128), level, 0)

    for operation in operations:
        step, wires, matrix = operation
        if known.keys().isdisjoint(wires):
            yield operation
            continue
        shape, levels = tuple(map(dims.__getitem__, wires)), tuple(map(known.get, wires))
        key = id(matrix), shape, levels
        if key not in outcomes:
            outcomes[key] = matrix, _outcome(matrix, shape, levels)
        if (outcome := outcomes[key][1]) is None:
            yield from released(wires)
            yield operation
            continue
        if None not in levels:
            known.update(zip(wires, outcome[0], strict=True))
            continue
        known.update(zip([wire for wire in wires if wire in known], outcome[0], strict=True))
        yield step, tuple(wire for wire in wires if wire not in known), outcome[1]
    yield from released(list(known))


def _outcome(matrix: ComplexArray, shape: Dims, levels: tuple[int | None, ...]) -> _Outcome:
    """The known wires' new levels and the gate on the others, or None if one leaves the basis."""
    fixed = [axis for axis, level in enumerate(levels) if level is not None]
    inputs = tuple(slice(None) if level is None else level for level in levels)
    points, rows = matrix.shape[:-2], matrix.shape[-1]
    columns = matrix.reshape(points + shape * 2)[..., *inputs]
    columns = np.moveaxis(columns, [len(points) + axis for axis in fixed], range(len(fixed)))
    sizes = columns.shape[: len(fixed)]
    blocks = columns.reshape(math.prod(sizes), *points, rows // math.prod(sizes), -1)
    [reached] = np.nonzero(np.abs(blocks).reshape(len(blocks), -1).max(axis=1) > _ZERO)
    if len(reached) != 1:
        return None
    return tuple(map(int, np.unravel_index(reached[0], sizes))), blocks[reached[0]].copy()
