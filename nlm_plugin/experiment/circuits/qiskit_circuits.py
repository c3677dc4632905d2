"""Measurement and calibration circuits for Qiskit."""

from typing import Any

from qiskit.circuit import ClassicalRegister, QuantumCircuit

from nlm_plugin.adapters.results.qiskit_results import METADATA_KEY, REGISTER
from nlm_plugin.core.errors import NLMError
from nlm_plugin.experiment.circuits.bases import IDLE


class Builder:
    """Makes the circuits for one preparation."""

    def __init__(self, preparation: Any, qubit_order: Any) -> None:
        if not isinstance(preparation, QuantumCircuit):
            raise NLMError(
                f"the preparation must be a QuantumCircuit, got {type(preparation).__name__}"
            )
        if qubit_order is not None:
            raise NLMError("qubit_order applies to Cirq circuits; site i is Qiskit's qubit i")
        if preparation.layout is not None:
            raise NLMError(
                "the preparation is already transpiled, so its qubits are the device's; pass the "
                "original circuit, and transpile the circuits that this returns"
            )
        self._body = preparation.remove_final_measurements(inplace=False)
        if any(register.name == REGISTER for register in self._body.qregs + self._body.cregs):
            raise NLMError(f"the register name {REGISTER!r} is needed for the results; rename it")
        self.qubits = tuple(preparation.qubits)
        self.dims = (2,) * len(self.qubits)

    def measuring(self, setting: str) -> QuantumCircuit:
        """The preparation, measured in a setting."""
        circuit = self._body.copy()
        # The barrier keeps the transpiler from preparing the state differently in each setting.
        circuit.barrier()
        for site, letter in enumerate(setting):
            if letter == "Y":
                circuit.sdg(site)
            if letter in "XY":
                circuit.h(site)
        return self._finished(circuit, setting, setting)

    def calibrating(self, levels: str) -> QuantumCircuit:
        """A basis state, prepared and read."""
        circuit = QuantumCircuit(len(levels))
        for site, level in enumerate(levels):
            if level == "1":
                circuit.x(site)
        circuit.barrier()
        return self._finished(circuit, levels, levels.replace(IDLE, ""))

    def _finished(self, circuit: QuantumCircuit, pattern: str, label: str) -> QuantumCircuit:
        sites = [site for site, letter in enumerate(pattern) if letter != IDLE]
        register = ClassicalRegister(len(sites), REGISTER)
        circuit.add_register(register)
        circuit.measure(sites, register)
        circuit.name = f"{self._body.name}_{label}"
        circuit.metadata = {**circuit.metadata, METADATA_KEY: label}
        return circuit
