"""Measurement and calibration circuits for Cirq."""

from typing import Any

import cirq
import numpy as np

from nlm_plugin.adapters.cirq.qids import ordered_qids
from nlm_plugin.adapters.results.cirq_results import cirq_key
from nlm_plugin.core.errors import NLMError
from nlm_plugin.experiment.circuits.bases import IDLE, basis

_QUBIT_ROTATIONS = {"X": cirq.Y**-0.5, "Y": cirq.X**0.5}


class Builder:
    """Makes the circuits for one preparation."""

    def __init__(self, preparation: Any, qubit_order: Any) -> None:
        if not isinstance(preparation, cirq.AbstractCircuit):
            raise NLMError(
                f"the preparation must be a cirq.Circuit, got {type(preparation).__name__}"
            )
        self.qubits = ordered_qids(preparation.all_qubits(), qubit_order)
        self.dims = cirq.qid_shape(self.qubits)
        self._body = _without_final_measurements(preparation)

    def measuring(self, setting: str) -> cirq.Circuit:
        """The preparation, measured in a setting."""
        rotations = [
            _rotation(letter, qid.dimension).on(qid)
            for qid, letter in zip(self.qubits, setting, strict=True)
            if letter not in (IDLE, "Z")
        ]
        return self._body + self._reading(rotations, setting, setting)

    def calibrating(self, levels: str) -> cirq.Circuit:
        """A basis state, prepared and read."""
        shifts = [
            _shift(int(level), qid.dimension).on(qid)
            for qid, level in zip(self.qubits, levels, strict=True)
            if level not in (IDLE, "0")
        ]
        return self._reading(shifts, levels, levels.replace(IDLE, ""))

    def _reading(self, gates: list[cirq.Operation], pattern: str, label: str) -> cirq.Circuit:
        """The gates' moment stays even when empty, so that all settings meet the same noise."""
        qids = [qid for qid, letter in zip(self.qubits, pattern, strict=True) if letter != IDLE]
        key = cirq_key(self.dims, label)
        return cirq.Circuit(cirq.Moment(gates), cirq.Moment(cirq.measure(*qids, key=key)))


def _without_final_measurements(preparation: cirq.AbstractCircuit) -> cirq.Circuit:
    """Unlike `cirq.drop_terminal_measurements`, this allows mid-circuit ones and adds no gate."""
    moments = []
    busy: set[cirq.Qid] = set()
    needed: set[cirq.MeasurementKey] = set()
    for moment in reversed(preparation.moments):
        kept = []
        for operation in moment:
            if cirq.is_measurement(operation) and operation.gate is None:
                raise NLMError(
                    "the preparation measures inside a subcircuit or control; remove final "
                    "measurements, or unroll it with cirq.unroll_circuit_op"
                )
            used = busy & set(operation.qubits) or needed & cirq.measurement_key_objs(operation)
            if used or not cirq.is_measurement(operation):
                kept.append(operation)
                busy.update(operation.qubits)
                needed.update(cirq.control_keys(operation))
        if kept or not moment:
            moments.append(cirq.Moment(kept))
    return cirq.Circuit(reversed(moments))


def _rotation(letter: str, dim: int) -> cirq.Gate:
    if dim == 2:
        return _QUBIT_ROTATIONS[letter]
    return cirq.MatrixGate(basis(letter, dim).conj(), name=f"to {letter}", qid_shape=(dim,))


def _shift(level: int, dim: int) -> cirq.Gate:
    if dim == 2:
        return cirq.X
    return cirq.MatrixGate(np.roll(np.eye(dim), level, axis=0), name=f"+{level}", qid_shape=(dim,))
