"""Redraw the pictures of docs/plots.md and of the README.

    python tools/draw_pictures.py docs/images

It needs the `plot` and `qiskit` extras.
"""

import argparse
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.quantum_info import Statevector

import nlm_plugin as nlm
from nlm_plugin import plot


def ising(qubits: int, steps: int, coupling: float = 0.6) -> QuantumCircuit:
    """Trotter steps of an Ising chain in a transverse field."""
    circuit = QuantumCircuit(qubits, name=f"Ising chain of {qubits} qubits")
    for _ in range(steps):
        circuit.rx(0.5, range(qubits))
        for left in [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)]:
            circuit.rzz(coupling, left, left + 1)
    return circuit


def spreading(qubits: int, layers: int) -> QuantumCircuit:
    """One excitation in the middle of a chain, and layers of partial swaps that spread it."""
    circuit = QuantumCircuit(qubits, name="One excitation spreading along a chain")
    circuit.x(qubits // 2)
    hop = QuantumCircuit(2, name="hop")
    hop.rxx(0.7, 0, 1)
    hop.ryy(0.7, 0, 1)
    for layer in range(layers):
        for left in range(layer % 2, qubits - 1, 2):
            circuit.append(hop.to_gate(), [left, left + 1])
    return circuit


def pair(angle: float | ParameterExpression) -> QuantumCircuit:
    """cos(angle / 2) |00> + sin(angle / 2) |11>."""
    circuit = QuantumCircuit(2, name="RY, then CX")
    circuit.ry(angle, 0)
    circuit.cx(0, 1)
    return circuit


def measured(degrees: int) -> nlm.Estimate:
    """An estimate from 2,000 simulated shots in each of the nine Pauli settings."""
    rng, counts = np.random.default_rng(degrees), {}
    for setting in itertools.product("XYZ", repeat=2):
        circuit = pair(math.radians(degrees))
        for qubit, axis in enumerate(setting):
            if axis == "Y":
                circuit.sdg(qubit)
            if axis != "Z":
                circuit.h(qubit)
        shots = rng.multinomial(2000, Statevector(circuit).probabilities([1, 0])).tolist()
        counts["".join(setting)] = dict(zip(["00", "01", "10", "11"], shots, strict=True))
    return nlm.estimate(counts, dims=(2, 2))


def pictures() -> Iterator[tuple[str, Axes]]:
    """Each picture with its file's stem."""
    landmarks = {
        "product state": [1, 0, 0],
        "maximally entangled": [1 / 3, 1 / 3, 1 / 3],
        "maximum, ln 2 nats": [0.5, 0.5, 0],
    }
    landscape = plot.simplex(landmarks)
    landscape.set_title("The non-local magic of every pure state of two qutrits")
    yield "simplex", landscape
    yield "plot-spectrum", plot.spectrum(nlm.analyze(ising(8, 9)))
    yield "plot-profile", plot.profile(nlm.profile(ising(8, 10)))
    yield "plot-cut-map", plot.cut_map(nlm.profile_cuts(spreading(30, 22)))
    theta = Parameter("theta")
    yield "plot-scan", plot.scan(nlm.sweep(pair(theta), {theta: np.linspace(0, np.pi, 49)}))
    angles = range(0, 91, 15)
    yield "plot-estimates", plot.estimates({f"RY({angle}°)": measured(angle) for angle in angles})
    example = Path(__file__).parents[1] / "examples" / "data" / "ising.qasm"
    yield "plot-certification", plot.certification(example, fidelity=0.99)
    yield "plot-residuals", plot.residuals(nlm.survey(4, 500))


def main() -> None:
    """Write the pictures to the folder named on the command line."""
    parser = argparse.ArgumentParser(description="Redraw the pictures of the manual.")
    parser.add_argument("folder", type=Path, help="where to write them")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for stem, axes in pictures():
        plot.save(axes, folder / f"{stem}.png")


if __name__ == "__main__":
    main()
