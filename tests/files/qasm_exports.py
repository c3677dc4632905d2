"""Random circuits as Qiskit and Cirq export them under each option, with their true states."""

import itertools

import cirq
import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Annotation, annotation, library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector, random_unitary

WIDTH = 4
QISKIT_OPTIONS = {
    "includes": [("stdgates.inc",), ()],
    "basis_gates": [("U",), (), ("U", "cx"), ("rz", "sx", "cz"), ("u", "p", "u3")],
    "indent": ["  ", "", "\t", "    "],
    "disable_constants": [False, True],
    "allow_aliasing": [False, True],
    "experimental": [qasm3.ExperimentalFeatures(0), qasm3.ExperimentalFeatures.SWITCH_CASE_V1],
}
NAMES = ["q", "b", "cx", "U", "pi", "pragma", "include", "gate", "h", "my reg", "\u03b8", "1st"]
if " 1st" in qasm3.dumps(QuantumCircuit(QuantumRegister(1, "1st"))):
    NAMES[-1] = "first"  # Qiskit 2.2 leaves a leading digit as it is, which is not OpenQASM


class Remark(Annotation):
    namespace = "lab.source"


class RemarkWriter(annotation.OpenQASM3Serializer):
    def dump(self, _):
        return 'pulses/* // "'

    def load(self, namespace, payload):
        return Remark()


def every_qiskit_option():
    """Each pair of includes and basis gates, while the other options take turns."""
    includes, bases, *others = QISKIT_OPTIONS.values()
    rows = zip(itertools.product(includes, bases), *map(itertools.cycle, others), strict=False)
    return [dict(zip(QISKIT_OPTIONS, [*pair, *rest], strict=True)) for pair, *rest in rows]


def qiskit_circuit(rng):
    first, second, bits = (str(name) for name in rng.choice(NAMES, 3, replace=False))
    bits = bits.replace("pi", "tau")  # bits of that name are refused
    circuit = QuantumCircuit(QuantumRegister(1, first), QuantumRegister(WIDTH - 1, second))
    circuit.add_register(ClassicalRegister(WIDTH, bits))
    for qubit in range(WIDTH):
        circuit.u(*rng.uniform(0, 3, 3), qubit)
    circuit.cx(0, 1)
    if rng.random() < 0.7:  # without these, no definition has Qiskit's names for its qubits
        seed = int(rng.integers(2**31))
        circuit.compose(random_circuit(WIDTH, 2, max_operands=3, seed=seed), inplace=True)
        circuit.cx(2, 1, ctrl_state=0)
        circuit.append(library.UGate(1, 2, 3).control(2, annotated=False), [3, 0, 1])
        circuit.unitary(random_unitary(4, seed=seed), [3, 1])
    circuit.u(np.pi / 2, np.pi / 3, 0, 0)
    circuit.barrier()
    circuit.cx(0, 3)
    return circuit


def qiskit3_export(rng, options=None):
    options = options or {
        key: each[rng.integers(len(each))] for key, each in QISKIT_OPTIONS.items()
    }
    if options["includes"]:  # Qiskit refuses a basis gate that the library defines
        own = [name for name in options["basis_gates"] if name in ("U", "u")]
        options = options | {"basis_gates": own}
    circuit = qiskit_circuit(rng)
    circuit.append(library.GlobalPhaseGate(0.3), [])
    if physical := rng.random() < 0.25:
        layout = list(range(WIDTH))
        circuit = transpile(
            circuit, basis_gates=["u", "cx"], initial_layout=layout, optimization_level=0
        )
    state = Statevector(circuit).reverse_qargs().data
    if options["allow_aliasing"] and not physical:
        circuit.add_register(QuantumRegister(name="ends", bits=circuit.qubits[::-3]))
    with circuit.box([Remark()]):
        circuit.delay(10, 0, "ns")
    circuit.measure(range(WIDTH), range(WIDTH))
    return qasm3.dumps(circuit, annotation_handlers={"lab": RemarkWriter()}, **options), state


def qiskit2_export(rng):
    circuit = qiskit_circuit(rng)
    state = Statevector(circuit).reverse_qargs().data
    circuit.measure(range(WIDTH), range(WIDTH))
    return qasm2.dumps(circuit), state


def cirq_export(rng):
    qubits = [cirq.NamedQubit(name) for name in ("a/*", "b*/", "pragma", "$0")]
    circuit = cirq.testing.random_circuit(qubits, 6, 0.9, random_state=int(rng.integers(2**31)))
    circuit.append(cirq.PhasedXPowGate(phase_exponent=0.2, exponent=0.3).on_each(qubits))
    circuit.append([cirq.FSimGate(1, 2)(*qubits[:2]), cirq.CCZ(*qubits[1:]) ** 0.3])
    order = [qubits[index] for index in rng.permutation(WIDTH)]
    state = circuit.final_state_vector(qubit_order=order, dtype=np.complex128)
    circuit.append(cirq.measure(*qubits, key="a /* b"))
    text = circuit.to_qasm(
        header=[None, "", "OPENQASM 4; /*\npragma braket noise"][rng.integers(3)],
        precision=int(rng.choice([10, 14])),
        qubit_order=order,
        version=str(rng.choice(["2.0", "3.0"])),
    )
    return text, state
