"""Measure the non-local magic of a Qiskit circuit, then erase all its other magic."""

from qiskit import QuantumCircuit

import nlm_plugin as nlm
from nlm_plugin.qiskit import witness_circuit

circuit = QuantumCircuit(3, name="three qubits")
circuit.h([0, 1, 2])
circuit.t([0, 1, 2])
circuit.cp(1.0, 0, 1)
circuit.cry(0.6, 1, 2)

# Side A is qubit 0. With verify=True a search checks the closed form and returns its unitaries.
report = nlm.analyze(circuit, cut=[0], verify=True)
print(report)

# They act on one side each, so only the non-local part of the magic is left after them.
erased = circuit.compose(witness_circuit(report))
print(f"\nM2 before the witness: {nlm.stabilizer_renyi_entropy(circuit):.6f} nats")
print(f"M2 after the witness:  {nlm.stabilizer_renyi_entropy(erased):.6f} nats")
