"""`profile` on a 16-qubit, 40-layer brickwork circuit, against a decomposition after each gate.

Given the folder of another checkout as an argument, it compares with that one's `profile` instead.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_unitary, schmidt_decomposition
from timing import best_time, show

import nlm_plugin as nlm

WIDTH, DEPTH = 16, 40


def brickwork() -> QuantumCircuit:
    """Haar-random bricks, so that the state soon has full Schmidt rank."""
    rng = np.random.default_rng(0)
    circuit = QuantumCircuit(WIDTH)
    for layer in range(DEPTH):
        for qubit in range(layer % 2, WIDTH - 1, 2):
            circuit.unitary(random_unitary(4, seed=rng), [qubit, qubit + 1])
    return circuit


def by_hand(circuit: QuantumCircuit) -> list[list[float]]:
    """The Schmidt coefficients after each gate. The baseline does no work on magic."""
    state, spectra = Statevector.from_int(0, 2**WIDTH), []
    for item in circuit.data:
        state = state.evolve(item.operation, [circuit.find_bit(q).index for q in item.qubits])
        terms = schmidt_decomposition(state, list(range(WIDTH // 2)))
        spectra.append([term[0] for term in terms])
    return spectra


def time_in(checkout: str | Path) -> float:
    """The time of `profile` in a fresh process that imports the package from `checkout`."""
    code = (
        "from circuit_profile import *; c = brickwork(); print(best_time(lambda: nlm.profile(c)))"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(checkout).resolve())}
    command, folder = [sys.executable, "-c", code], Path(__file__).parent
    return float(subprocess.check_output(command, cwd=folder, env=environment))


def against(other: str) -> None:
    """Compare with the `profile` of the checkout `other`, taking turns."""
    times = [(time_in(Path(nlm.__file__).parents[1]), time_in(other)) for _ in range(3)]
    show(f"profile, against {Path(other).name}", *np.min(times, axis=0), "1")


def main() -> None:
    circuit, spectra = brickwork(), []
    ours = best_time(lambda: nlm.profile(circuit))
    theirs = best_time(lambda: spectra.extend(by_hand(circuit)), repeats=1)
    show(f"profile, {len(circuit)} gates", ours, theirs, "at least 5x faster")
    expected = [nlm.closed_form(np.square(each), (2,) * (WIDTH // 2)) for each in spectra]
    print(f"  largest difference {np.abs(nlm.profile(circuit).values - expected).max():.1e} nats")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        against(sys.argv[1])
    else:
        main()
