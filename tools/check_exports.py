"""Compare real OpenQASM exports with the simulators of the packages that wrote them.

    pip install amazon-braket-sdk pennylane pytket   # in an environment of its own
    python -m tools.check_exports [circuits for each producer] [producers]

A file is right if our circuit prepares the producer's state, up to a global phase, and
`nlm.analyze` gives that state's spectrum. The exit status is 1 if any file is wrong.
"""

import inspect
import logging
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import unitary_group

import nlm_plugin as nlm
from nlm_plugin.reading.reader import read_file
from tests.files.qasm_exports import cirq_export, qiskit2_export, qiskit3_export

WIDTH = 6
Export = tuple[str, np.ndarray]


def pick(rng: np.random.Generator, items: Any) -> Any:
    return items[rng.integers(len(items))]


def braket_export(rng: np.random.Generator) -> Export:
    from braket.circuits import Circuit, Gate, Instruction, gates
    from braket.circuits.serialization import (
        IRType,
        OpenQASMSerializationProperties,
        QubitReferenceType,
    )
    from braket.devices import LocalSimulator

    kinds = [
        kind
        for _, kind in inspect.getmembers(gates, inspect.isclass)
        if issubclass(kind, Gate) and kind is not Gate and "_qasm_name" in vars(kind)
    ]
    # With modifiers, the simulator of SDK 1.127 contradicts the SDK's own to_unitary: it drops
    # the powers of cnot, swap and gphase, and some controlled gates. to_unitary in turn reverses
    # mixed control states. So it judges those circuits, on a twin whose controls are all 1.
    modified = rng.random() < 0.5
    circuit = Circuit()
    for qubit in range(WIDTH):
        circuit.ry(qubit, rng.uniform(0, 3)).rz(qubit, rng.uniform(0, 3))
    twin = circuit.copy()
    for _ in range(10):
        order, kind = rng.permutation(WIDTH).tolist(), pick(rng, kinds)
        if rng.random() < 0.15:
            gate = gates.Unitary(unitary_group.rvs(2 ** rng.integers(1, 5), random_state=rng))
        else:
            angles = sum("angle" in name for name in inspect.signature(kind).parameters)
            gate = kind(*rng.uniform(-7, 7, angles).tolist())
        targets, power, controls = order[: gate.qubit_count], 1, []
        if modified and not isinstance(gate, gates.Unitary):
            power = pick(rng, [1, 1, -1, 2, -3, 0.5, -0.3, 1.7])
            if isinstance(gate, gates.GPi):  # Braket leaves the root of its -1 to round-off
                power = round(power) or 1
            controls = order[len(targets) :][: pick(rng, [0, 0, 1, 2, 3, 4])]
        bits = rng.integers(2, size=len(controls)).tolist()
        circuit.add(Instruction(gate, targets, control=controls, control_state=bits, power=power))
        flips = [
            Instruction(gates.X(), q) for q, bit in zip(controls, bits, strict=True) if not bit
        ]
        twin.add([*flips, Instruction(gate, targets, control=controls, power=power), *flips])
    if modified:
        state = twin.to_unitary()[:, 0]
    else:
        state = LocalSimulator().run(twin.state_vector(), shots=0).result().values[0]
    physical = rng.random() < 0.3
    if physical:
        circuit = Circuit().add_verbatim_box(circuit)
    elif rng.random() < 0.5:
        circuit.probability([0, 1])
    elif rng.random() < 0.5:
        circuit.measure(rng.permutation(WIDTH)[:3].tolist())
    reference = QubitReferenceType.PHYSICAL if physical else QubitReferenceType.VIRTUAL
    properties = OpenQASMSerializationProperties(qubit_reference_type=reference)
    text = circuit.to_ir(IRType.OPENQASM, serialization_properties=properties).source
    return text.replace(";\n", pick(rng, [";\n", " ;  // remark\n\n\t"])), state


def pennylane_export(rng: np.random.Generator) -> Export:
    import pennylane as qml

    names = """
    Hadamard PauliX PauliY PauliZ S T SX CNOT CZ CY CH SWAP ISWAP SISWAP ECR CSWAP Toffoli
    CCZ RX RY RZ PhaseShift Rot U1 U2 U3 CRX CRY CRZ CRot ControlledPhaseShift IsingXX IsingYY
    IsingZZ IsingXY PSWAP SingleExcitation SingleExcitationPlus DoubleExcitation OrbitalRotation
    FermionicSWAP CPhaseShift00 MultiRZ QFT GlobalPhase QubitUnitary Identity""".split()  # noqa: SIM905
    vector = unitary_group.rvs(4, random_state=rng)[0]
    operations = [qml.StatePrep(vector, [0, 1])]
    operations += [qml.Rot(*rng.uniform(0, 3, 3), wire) for wire in range(WIDTH)]
    for _ in range(8):
        kind, order = getattr(qml, pick(rng, names)), rng.permutation(WIDTH).tolist()
        count = kind.num_wires or int(rng.integers(kind is not qml.GlobalPhase, 3))
        if kind is qml.QubitUnitary:
            operation = kind(unitary_group.rvs(2**count, random_state=rng), order[:count])
        else:
            angles = 0 if kind is qml.QFT else kind.num_params
            operation = kind(*rng.uniform(-7, 7, angles), wires=order[:count])
        if rng.random() < 0.2:
            operation = qml.adjoint(operation)
        if rng.random() < 0.2:
            operation = qml.ctrl(operation, order[-1], control_values=[rng.random() < 0.5])
        operations.append(operation)
    tape = qml.tape.QuantumScript(operations, [qml.state()])
    [state] = qml.execute([tape], qml.device("default.qubit", wires=WIDTH))
    measured = qml.tape.QuantumScript(operations, [qml.sample()], shots=1)
    options = {
        "rotations": rng.random() < 0.5,
        "measure_all": rng.random() < 0.5,
        "precision": pick(rng, [None, 12]),
    }
    return qml.to_openqasm(measured, wires=qml.wires.Wires(range(WIDTH)), **options), state


def pytket_export(rng: np.random.Generator) -> Export:
    from pytket import Circuit, OpType
    from pytket.qasm import circuit_to_qasm_str

    shapes = {  # by the numbers of angles and qubits
        (0, 1): "X Y Z H S Sdg T Tdg V Vdg SX SXdg noop",
        (1, 1): "Rx Ry Rz U1",
        (2, 1): "U2 PhasedX",
        (3, 1): "U3",
        (0, 2): "CX CY CZ CH CV CVdg CSX CSXdg CS CSdg SWAP ECR ISWAPMax ZZMax",
        (1, 2): "CRx CRy CRz CU1 XXPhase YYPhase ZZPhase ISWAP ESWAP",
        (2, 2): "FSim PhasedISWAP",
        (3, 2): "CU3 TK2",
        (0, 3): "CCX CSWAP BRIDGE",
        (1, 3): "XXPhase3",
        (0, 4): "CnX",
        (0, 5): "CnX",
    }
    header = pick(rng, ["qelib1", "hqslib1", "hqslib1_dev"])
    kinds = [(name, *shape) for shape, names in shapes.items() for name in names.split()]
    kinds = [kind for kind in kinds if header != "qelib1" or kind[0] != "PhasedX"]
    circuit = Circuit(WIDTH)
    for qubit in range(WIDTH):
        circuit.Ry(rng.random(), qubit).Rz(rng.random(), qubit)
    for _ in range(10):
        name, angles, count = pick(rng, kinds)
        qubits = rng.permutation(WIDTH)[:count].tolist()
        circuit.add_gate(getattr(OpType, name), rng.uniform(-3, 3, angles).tolist(), qubits)
    state = circuit.get_statevector()
    circuit.add_barrier([0, 1])
    options = {"header": header, "maxwidth": pick(rng, [8, 32, 64])}
    return circuit_to_qasm_str(circuit.measure_all(), **options), state


def verdict(path: Path, expected: np.ndarray) -> str:
    try:
        circuit, report = read_file(path), nlm.analyze(path, total_magic=False)
    except nlm.NLMError as error:
        print(f"  refused: {error}")
        return "refused"
    width = len(circuit.dims)
    state = np.eye(1, 2**width, dtype=complex).reshape(circuit.dims)
    for gate in (gate for step in circuit.steps for gate in step.gates):
        moved = np.moveaxis(state, gate.wires, range(len(gate.wires)))
        moved = (gate.matrix @ moved.reshape(len(gate.matrix), -1)).reshape(moved.shape)
        state = np.moveaxis(moved, range(len(gate.wires)), gate.wires)
    spectrum = np.linalg.svd(np.reshape(expected, (2 ** (width // 2), -1)), compute_uv=False) ** 2
    found = report.schmidt_probabilities
    same_state = abs(abs(np.vdot(expected, state)) - 1) < 1e-10
    return "right" if same_state and np.allclose(found, spectrum[: len(found)]) else "wrong"


def check(export: Callable[[np.random.Generator], Export], count: int, folder: Path) -> Counter:
    counts = Counter(right=0, refused=0, wrong=0)
    for seed in range(count):
        try:
            text, state = export(np.random.default_rng(seed))
        except ImportError:
            raise
        except Exception as error:
            print(f"  seed {seed}: the producer failed: {str(error)[:100]}")
            counts["not exported"] += 1
            continue
        path = folder / f"{export.__name__}_{seed}.qasm"
        path.write_text(text)
        counts[outcome := verdict(path, state)] += 1
        if outcome == "right":
            path.unlink()
        elif outcome == "wrong":
            print(f"  wrong: {path}")
    return counts


def main() -> int:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    count, folder = int(sys.argv[1]) if sys.argv[1:] else 300, Path(tempfile.mkdtemp())
    wrong = 0
    exports = qiskit2_export, qiskit3_export, cirq_export
    for export in (*exports, braket_export, pennylane_export, pytket_export):
        if sys.argv[2:] and export.__name__.removesuffix("_export") not in sys.argv[2:]:
            continue
        counts = check(export, count, folder)
        print(export.__name__, dict(counts))
        wrong += counts["wrong"]
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
