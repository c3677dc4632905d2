"""Cirq's simulation results, step results and state objects."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import cirq
import numpy as np

from nlm_plugin.adapters.arrays import read_array
from nlm_plugin.adapters.cirq.qids import order_in_words, ordered_qids
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import resolve_dims
from nlm_plugin.simulate.stabilizer import TableauState

_VECTORS = (cirq.StateVectorTrialResult, cirq.StateVectorStepResult, cirq.ProductState)
_DENSITIES = (cirq.DensityMatrixTrialResult, cirq.DensityMatrixStepResult)

_LARGEST_CLIFFORD_VECTOR = 10
"""Up to this many qubits a Clifford result becomes a vector, which Cirq builds slowly."""


def read_cirq_state(source: Any, dims: Any, qubit_order: Any) -> State:
    """The state that `source` holds, with its qids sorted or in `qubit_order`."""
    _check_not_collapsed(source)
    if isinstance(source, cirq.QuantumState):
        if qubit_order is not None:
            raise NLMError("qubit_order does not apply to a QuantumState, which names no qids")
        return _from_array(source.data, source.qid_shape, (), dims)
    if isinstance(source, cirq.CliffordTrialResult):
        source = source.final_state
    elif isinstance(source, cirq.CliffordSimulatorStepResult):
        source = source.state
    axes = _qubit_map(source)
    qids = ordered_qids(axes, qubit_order)
    if len(qids) > len(axes):
        raise NLMError(
            "qubit_order lists qids that were not simulated; give it to the simulator as well"
        )
    order = [axes[qid] for qid in qids]
    if isinstance(source, cirq.CliffordState) and len(qids) > _LARGEST_CLIFFORD_VECTOR:
        state = _from_ch_form(source.ch_form, order, qids, dims)
    else:
        state = _from_array(_tensor(source, axes, order), cirq.qid_shape(qids), qids, dims)
    if state.labels:
        state = replace(state, order=order_in_words(qubit_order))
    if qubit_order is None and order != sorted(order):
        note = "Sites are the sorted qids, not the order in which they were simulated."
        return replace(state, notes=(*state.notes, note))
    return state


def _check_not_collapsed(source: Any) -> None:
    if isinstance(source, cirq.Result):
        raise NLMError(
            "a cirq.Result holds samples, not a state; pass the circuit itself, or give "
            "tomography results to nlm.estimate"
        )
    if isinstance(source, cirq.SimulationTrialResult | cirq.StepResult) and source.measurements:
        keys = ", ".join(repr(key) for key in sorted(source.measurements))
        raise NLMError(
            f"the measurement {keys} collapsed this result's state at random; pass the circuit "
            "itself, or simulate cirq.drop_terminal_measurements(circuit). For the collapsed "
            "state, pass the result's array with dims"
        )


def _qubit_map(source: Any) -> Mapping[cirq.Qid, int]:
    if isinstance(source, cirq.ProductState):
        return {qid: axis for axis, qid in enumerate(source.qubits)}
    if isinstance(source, cirq.DensityMatrixStepResult):
        # The only result without a public qubit_map.
        with refusing("this Cirq hides the qubits of a step; pass its density_matrix() and dims"):
            return dict(source._qubit_mapping)
    if isinstance(source, (*_VECTORS, *_DENSITIES, cirq.CliffordState)):
        return dict(source.qubit_map)
    raise NLMError(
        f"cannot read a Cirq {type(source).__name__}; pass a cirq.Circuit, a result or step of "
        "Simulator, DensityMatrixSimulator or CliffordSimulator, or a QuantumState"
    )


def _tensor(source: Any, axes: Mapping[cirq.Qid, int], order: list[int]) -> Any:
    """The amplitudes or density matrix, with one axis (or two) for each site, in `order`.

    Cirq keeps unentangled parts apart, so the size is checked before it is asked to join them.
    """
    shape = tuple(qid.dimension for qid in sorted(axes, key=axes.__getitem__))
    size, advice = math.prod(shape), "pass the circuit"
    if isinstance(source, _DENSITIES):
        check_limit("density_dimension", size, f"the result has {len(shape)} qids", advice)
        final = isinstance(source, cirq.DensityMatrixTrialResult)
        matrix = source.final_density_matrix if final else source.density_matrix()
        return matrix.reshape(shape * 2).transpose(order + [axis + len(shape) for axis in order])
    check_limit("dense_qubits", math.log2(size), f"the result has {len(shape)} qids", advice)
    return source.state_vector().reshape(shape).transpose(order)


def _from_array(array: Any, shape: tuple[int, ...], qids: tuple[Any, ...], dims: Any) -> State:
    size = math.prod(shape)
    sites = shape if dims is None else resolve_dims(size, dims)
    values = array.reshape(size) if array.size == size else array.reshape(size, size)
    return read_array(values, sites, labels=qids if sites == shape else ())


def _from_ch_form(form: Any, order: list[int], qids: tuple[Any, ...], dims: Any) -> State:
    """The state U_C U_H |s>. F, G and M say how U_C^-1 maps Paulis; transposed, how U_C does."""
    shape = cirq.qid_shape(qids)
    if dims is not None and resolve_dims(2 ** len(qids), dims) != shape:
        raise NLMError("dims cannot regroup the qubits of a wide Clifford result; leave it out")
    on_x = np.asarray(form.v, dtype=bool)[:, None]
    x, z = on_x & form.G.T, np.where(on_x, form.M.T, form.F.T)
    return TableauState.from_bits(x[:, order], z[:, order], labels=qids)
