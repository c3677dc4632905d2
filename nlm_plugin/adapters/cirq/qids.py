"""Which qid is which site, and which controls an operation."""

from collections.abc import Iterable, Sequence
from typing import Any

import cirq

from nlm_plugin.adapters.controls import Condition, Control
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import check_dims, shown

_ROUTED = (
    "This circuit looks routed, so the sites are the device's qids, after its swaps. If they are "
    "not yours, analyse the circuit from before it was routed."
)


def ordered_qids(present: Iterable[cirq.Qid], qubit_order: Any) -> tuple[cirq.Qid, ...]:
    """The qids in site order: sorted, or as `qubit_order` lists them, which may add idle ones."""
    order = cirq.QubitOrder.DEFAULT if qubit_order is None else qubit_order
    try:
        qids = tuple(cirq.QubitOrder.as_qubit_order(order).order_for(present))
    except (ValueError, TypeError) as error:
        raise NLMError(f"qubit_order must list each of the source's qids once: {error}") from error
    if not all(isinstance(qid, cirq.Qid) for qid in qids):
        raise NLMError(f"qubit_order must hold Cirq qids, got {shown(qubit_order)}")
    if not qids:
        raise NLMError("the circuit has no qubits; to count idle ones, list them in qubit_order")
    check_limit("circuit_qubits", len(qids), f"the circuit has {len(qids)} qubits")
    check_dims(cirq.qid_shape(qids), "the dimensions of the qids")
    return qids


def order_in_words(qubit_order: Any) -> str:
    """How `ordered_qids` numbered the sites."""
    return f"Cirq's qids, {'sorted' if qubit_order is None else 'in the order of qubit_order'}"


def routing_notes(circuit: cirq.AbstractCircuit) -> tuple[str, ...]:
    """A note if a router seems to have moved the user's qids, which Cirq does not record."""
    routed = len(circuit.all_qubits()) > 2 and any(map(_routes, circuit.all_operations()))
    return (_ROUTED,) if routed else ()


def _routes(operation: cirq.Operation) -> bool:
    """Whether an operation is a router's swap, which `RouteCQC` tags only on request."""
    if isinstance(operation.gate, cirq.SwapPowGate) and operation.gate == cirq.SWAP:
        on_grid = isinstance(operation.qubits[0], cirq.GridQubit)
        return on_grid or cirq.RoutingSwapTag() in operation.tags
    return False


def narrowed(
    condition: Condition, operation: cirq.ControlledOperation, wires: Sequence[int]
) -> Condition:
    """`condition` and that of `operation`, whose controls are the first of `wires`."""
    values = operation.control_values
    if isinstance(values, cirq.ProductOfSums):
        rows = [list(values)]
    else:
        rows = [[(level,) for level in row] for row in values.expand()]
    own = [
        tuple(
            Control(wire, qid.dimension, frozenset(map(int, levels)))
            for wire, qid, levels in zip(wires, operation.controls, row, strict=False)
            if len(set(levels)) < qid.dimension
        )
        for row in rows
    ]
    return tuple(outer + inner for outer in condition for inner in own)
