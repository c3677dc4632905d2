"""A kicked Ising circuit on 115 qubits of a heavy-hex lattice, through its light cones."""

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

import nlm_plugin as nlm

lattice = CouplingMap.from_heavy_hex(7)
edges = sorted({tuple(sorted(edge)) for edge in lattice.get_edges()})
site = 24
neighbour = min(lattice.neighbors(site))

circuit = QuantumCircuit(lattice.size(), name="kicked Ising")
for step in range(1, 5):
    circuit.rx(0.5, circuit.qubits)
    for edge in edges:
        circuit.rzz(0.5, *edge)
    alone = nlm.analyze(circuit, [site])
    # Two qubits of a larger system are in a mixed state, so they have a roof NLM.
    low, high = nlm.analyze(circuit, [site], against=[neighbour], mixed="roof").bounds
    print(
        f"step {step}: qubit {site} against the rest {alone.value:.6f} nats ({alone.status}); "
        f"against qubit {neighbour} alone {low:.6f} to {high:.6f} nats"
    )
