"""The names and matrices of Cirq operations, as `cirq.Simulator` applies them.

`cirq.unitary` and decompositions can differ from that: the first misreads boolean control values.
"""

import math
from collections.abc import Sequence

import cirq
import numpy as np

from nlm_plugin.core.arrays import ComplexArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit

_MATRIX_FIRST = 4
"""Up to this many qids the simulator prefers a matrix to a decomposition."""

_QUICK_CHECK = 14  # qubits
_AGREEMENT = 1e-10
_LONGEST_NAME = 40
_UNITARY_TOLERANCE = 1e-4  # above what cirq.MatrixGate itself accepts


def name_of(operation: cirq.Operation) -> str:
    """A short name on one line, where Cirq's own may be a whole matrix or diagram."""
    gate = operation.gate
    if gate is None:
        return type(operation.untagged).__name__
    if isinstance(gate, cirq.MatrixGate):
        return str(getattr(gate, "_name", None) or "MatrixGate")
    text = str(gate)
    unwieldy = len(text) > _LONGEST_NAME or "\n" in text or text.startswith("<")
    return type(gate).__name__ if unwieldy else text


def size_of(operation: cirq.Operation) -> int:
    """The number of rows of the operation's matrix."""
    return math.prod(qid.dimension for qid in operation.qubits)


def decomposed_size(gate: cirq.Gate | None) -> int:
    """About how many gates Cirq would build in one step to decompose `gate`, where that is many."""
    if isinstance(gate, cirq.QuantumFourierTransformGate):
        return math.comb(gate.num_qubits() + 1, 2)
    if not isinstance(gate, cirq.BooleanHamiltonianGate):
        return 1
    texts = gate._json_dict_()["boolean_strs"]  # each & or | can double the Pauli terms
    doublings = (min(text.count("&") + text.count("|"), gate.num_qubits(), 60) for text in texts)
    return sum(2**count for count in doublings) or 1


def matrix_of(operation: cirq.Operation) -> ComplexArray | None:
    """The unitary that the simulator applies for the operation, or None if it has none."""
    size = size_of(operation)
    columns = np.eye(size, dtype=np.complex128).reshape(*cirq.qid_shape(operation), size)
    with np.errstate(invalid="ignore"):
        result = _applied([operation], operation.qubits, columns)
        if result is None:
            return None
        matrix = np.ascontiguousarray(result, dtype=np.complex128).reshape(size, size)
        probe = _generic(size)  # no N^3 product
        error = np.abs(((matrix @ probe).conj() @ matrix).conj() - probe).max()
    if not error <= _UNITARY_TOLERANCE:
        fault = "is not unitary" if np.isfinite(error) else "holds NaN or infinity"
        raise NLMError(f"the matrix of the operation {name_of(operation)!r} {fault}")
    return matrix


def decomposition_phase(
    operation: cirq.Operation, parts: Sequence[cirq.Operation], work: Sequence[cirq.Qid]
) -> complex | None:
    """The phase that `parts` lack to act as `operation` does, or None if they differ by more.

    The simulator prefers an operation's own action to its decomposition, so the two are compared
    on a generic vector, with the `work` qubits in |0>. Cirq's own gates are taken on trust where
    that would be slow.
    """
    owner = operation if operation.gate is None else operation.gate
    if len(operation.qubits) > _MATRIX_FIRST and not hasattr(owner, "_apply_unitary_"):
        return 1
    size, qids = size_of(operation), (*operation.qubits, *work)
    width = math.log2(size) + len(work)
    if width > _QUICK_CHECK and type(owner).__module__.startswith("cirq.ops."):
        return 1
    what = f"checking the decomposition of {name_of(operation)!r} takes {width:.4g} qubits"
    check_limit("dense_qubits", width, what, "apply cirq.decompose_once to it")
    probe = np.zeros((size, 2 ** len(work)), dtype=np.complex128)
    probe[:, 0] = _generic(size) / math.sqrt(size)
    probe = probe.reshape(cirq.qid_shape(qids))
    own = _applied([operation], qids, probe.copy())
    if own is None:  # not unitary: the simulator too follows the decomposition
        return 1
    decomposed = _applied(parts, qids, probe)
    if decomposed is None:
        return None
    phase = complex(np.exp(1j * np.angle(np.vdot(decomposed, own))))
    return phase if np.linalg.norm(own - phase * decomposed) <= _AGREEMENT else None


def check_own_simulation(operation: cirq.Operation) -> None:
    """Refuse an operation that takes over the simulator's step, where no matrix is consulted."""
    owner = operation if operation.gate is None else operation.gate
    hook = getattr(owner, "_act_on_", None)
    if hook is None or hook.__module__.startswith("cirq."):
        return
    size, name = size_of(operation), name_of(operation)
    what = f"checking the _act_on_ method of {name!r} takes {math.log2(size):.4g} qubits"
    check_limit("dense_qubits", math.log2(size), what)
    probe = _generic(size).reshape(cirq.qid_shape(operation)) / math.sqrt(size)
    state = cirq.StateVectorSimulationState(
        qubits=operation.qubits,
        initial_state=probe.copy(),
        dtype=np.complex128,
        prng=np.random.RandomState(0),
    )
    cirq.act_on(operation, state)
    unitary = _applied([operation], operation.qubits, probe)
    if unitary is None or not np.linalg.norm(unitary - state.target_tensor) <= _AGREEMENT:
        raise NLMError(
            f"the operation {name!r} has an _act_on_ method that is not its unitary; "
            "pass the result of cirq.Simulator"
        )


def _generic(size: int) -> ComplexArray:
    return np.exp(1j * np.arange(size, dtype=np.float64) ** 2)


def _applied(
    operations: Sequence[cirq.Operation], qids: Sequence[cirq.Qid], tensor: ComplexArray
) -> ComplexArray | None:
    """What the simulator makes of `tensor`, whose first axes are `qids`. It is overwritten."""
    buffer = np.zeros_like(tensor)
    for operation in operations:
        axes = [qids.index(qid) for qid in operation.qubits]
        result = cirq.apply_unitary(operation, cirq.ApplyUnitaryArgs(tensor, buffer, axes), None)
        if result is None:
            return None
        tensor, buffer = result, tensor if result is buffer else buffer
    return tensor


def preparing(amplitudes: ComplexArray) -> ComplexArray:
    """A unitary whose first column is the unit vector `amplitudes`: a Householder reflection."""
    phase = np.exp(1j * np.angle(amplitudes[0]))
    normal = amplitudes / phase
    normal[0] += 1
    return phase * (np.outer(normal, normal.conj()) / normal[0].real - np.eye(len(normal)))
