"""The circuit of a sweep: one common circuit whose gates hold a matrix for each point."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray
from nlm_plugin.core.circuit import Circuit, Gate

_AGREEMENT = 1e-12


class IrregularError(Exception):
    """The circuit cannot be lowered for all points at once, so each is lowered on its own."""


class Leaf(NamedTuple):
    """One gate of a step that varies. `matrices` is None for a gate that does not."""

    wires: tuple[int, ...]
    matrices: ComplexArray | None


def with_stacks(first: Circuit, leaves: Mapping[int, Sequence[Leaf]]) -> Circuit:
    """`first` with stacks in the steps that `leaves` gives by their indices.

    Each stack starts with one more matrix, for the point at which `first` was lowered. That must
    agree with `first`, so the adapter has the last word on what an operation means.
    """
    steps = list(first.steps)
    for index, own in leaves.items():
        step = steps[index]
        if [leaf.wires for leaf in own] != [gate.wires for gate in step.gates]:
            raise IrregularError
        steps[index] = replace(step, gates=tuple(map(_with_stack, step.gates, own)))
    return replace(first, steps=tuple(steps))


def _with_stack(gate: Gate, leaf: Leaf) -> Gate:
    if leaf.matrices is None:
        return gate
    if gate.matrix is None or not np.abs(leaf.matrices[0] - gate.matrix).max() <= _AGREEMENT:
        raise IrregularError
    return Gate(gate.name, gate.wires, leaf.matrices[1:])


def alike(circuit: Circuit, other: Circuit) -> bool:
    """Whether two circuits differ only in their matrices."""

    def outline(each: Circuit) -> tuple[object, ...]:
        steps = [(s.wires, [(g.wires, g.matrix is None) for g in s.gates]) for s in each.steps]
        return each.wire_dims, each.dims, each.notes, steps

    return outline(circuit) == outline(other)


def stacked(circuits: Sequence[Circuit]) -> Circuit:
    """Circuits that are `alike`, as one."""

    def joined(*gates: Gate) -> Gate:
        if gates[0].matrix is None:
            return gates[0]
        matrices = np.array([gate.matrix for gate in gates])
        return gates[0] if (matrices == matrices[0]).all() else replace(gates[0], matrix=matrices)

    steps = (
        replace(same[0], gates=tuple(map(joined, *(step.gates for step in same))))
        for same in zip(*(circuit.steps for circuit in circuits), strict=True)
    )
    return replace(circuits[0], steps=tuple(steps))
