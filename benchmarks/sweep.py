"""`sweep` against Aer's `parameter_binds` or Cirq's `simulate_sweep`, and a batched SVD."""

import functools
import itertools

import cirq
import numpy as np
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from qiskit_aer import AerSimulator
from timing import paired_times, show

import nlm_plugin as nlm

POINTS = 300


def by_hand(circuit: QuantumCircuit, values: np.ndarray, simulator: AerSimulator) -> np.ndarray:
    """The Schmidt coefficients at each point. The baseline does no work on magic."""
    saved = circuit.copy()
    saved.save_statevector()
    binds = [dict(zip(circuit.parameters, values.T.tolist(), strict=True))]
    result = simulator.run(saved, parameter_binds=binds, shots=1).result()
    states = np.array([result.get_statevector(index).data for index in range(len(values))])
    side = 2 ** (circuit.num_qubits // 2)
    return np.linalg.svd(states.reshape(-1, side, side), compute_uv=False)


def in_cirq(width: int = 8, count: int = 30) -> None:
    """A circuit like `efficient_su2`, at fewer points, since Cirq's own sweep is slow."""
    qubits, circuit, sweeps = cirq.LineQubit.range(width), cirq.Circuit(), []
    rng = np.random.default_rng(0)
    for _ in range(3):
        for qubit, rotation in itertools.product(qubits, (cirq.ry, cirq.rz)):
            sweeps.append(cirq.Points(f"x{len(sweeps)}", rng.uniform(0, 2 * np.pi, count).tolist()))
            circuit.append(rotation(sympy.Symbol(sweeps[-1].key))(qubit))
        circuit.append(itertools.starmap(cirq.CNOT, itertools.pairwise(qubits)))
    points, side = cirq.Zip(*sweeps), 2 ** (width // 2)

    def baseline() -> np.ndarray:
        results = cirq.Simulator(dtype=np.complex128).simulate_sweep(circuit, points)
        return np.linalg.svdvals([each.final_state_vector.reshape(side, -1) for each in results])

    times = paired_times(lambda: nlm.sweep(circuit, points), baseline)
    show(f"{width} qubits in Cirq, {count} points", *times, "none")


def main() -> None:
    simulator = AerSimulator(method="statevector")
    for entanglement in ("reverse_linear", "circular"):  # the default, and a cone of all qubits
        for width, target in [(4, "0.5"), (8, "0.5"), (12, "1")]:
            circuit = efficient_su2(width, entanglement=entanglement)
            shape = POINTS, circuit.num_parameters
            values = np.random.default_rng(width).uniform(0, 2 * np.pi, shape)
            call = functools.partial(nlm.sweep, circuit, values)
            baseline = functools.partial(by_hand, circuit, values, simulator)
            show(f"{width} qubits, {entanglement}", *paired_times(call, baseline), target)
            expected = nlm.closed_form(baseline() ** 2, (2,) * (width // 2))
            print(f"  largest difference {np.abs(call().values - expected).max():.1e} nats")
    in_cirq()


if __name__ == "__main__":
    main()
