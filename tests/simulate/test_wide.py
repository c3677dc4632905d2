import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit.quantum_info import Clifford, StabilizerState
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import nlm_plugin as nlm
from nlm_plugin.adapters.qiskit import read_qiskit
from nlm_plugin.qiskit import witness_circuit
from nlm_plugin.simulate.methods import snapshots
from nlm_plugin.simulate.mps import ChainEvolution, evolution
from nlm_plugin.simulate.mps import state as chain_state
from nlm_plugin.simulate.stabilizer import simulate_clifford
from tests.oracles import pauli_magic, random_unitary
from tests.qiskit.helpers import assert_spectrum, brickwork, generic, spectrum, vector

seeded = settings(derandomize=True, deadline=None, max_examples=20)


def simulate_mps(circuit, max_bond=None):
    run = ChainEvolution(circuit, max_bond)
    run.run(circuit.steps)
    return run.finish()


def cuts(width, seed):
    rng = np.random.default_rng(seed)
    scattered = [tuple(rng.permutation(width)[:size].tolist()) for size in range(1, width)]
    return scattered + [tuple(range(size)) for size in range(1, width)]


def assert_all_cuts(state, circuit, seed=0):
    for cut in cuts(circuit.num_qubits, seed):
        found, expected = state.spectrum(cut), spectrum(circuit, cut)
        assert_spectrum(found.probabilities, expected)
        assert found.accuracy.discarded_weight == 0
        assert found.rank >= np.count_nonzero(expected > 1e-12)
        assert found.rank <= len(expected) + 1


@seeded
@given(st.integers(4, 8), st.integers(1, 6), st.integers(0, 10**6))
def test_mps_matches_dense_on_any_cut(width, depth, seed):
    circuit = random_circuit(width, depth, max_operands=4, seed=seed)
    assert_all_cuts(simulate_mps(read_qiskit(circuit)), circuit, seed)


def test_mps_in_many_stages_with_cuts_gathered_by_swaps(monkeypatch):
    monkeypatch.setattr(evolution, "_BATCH", 5)
    monkeypatch.setattr(chain_state, "_CONTRACTED_ENTRIES", 0)
    circuit = generic(7)
    circuit.unitary(random_unitary(np.random.default_rng(0), 8), [5, 0, 3])
    circuit.compose(brickwork(7, 2), inplace=True)
    assert_all_cuts(simulate_mps(read_qiskit(circuit)), circuit)


def test_snapshots_follow_the_circuit():
    circuit = brickwork(5, 3)
    circuit.cx(4, 0)
    stops = [0, 1, 4, 4, 7]
    states = snapshots(read_qiskit(circuit), stops, cuts(5, 0), "mps")
    for stop, state in zip(stops, states, strict=True):
        start = QuantumCircuit.from_instructions(circuit.data[:stop], qubits=circuit.qubits)
        assert_all_cuts(state, start)


def test_a_wide_chain_matches_its_light_cone():
    circuit = brickwork(60, 3)
    cone = QuantumCircuit(8)
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index - 26 for qubit in item.qubits]
        if min(qubits) >= 0 and max(qubits) < 8:
            cone.append(item.operation, qubits)
    assert_spectrum(nlm.analyze(circuit).schmidt_probabilities, spectrum(cone, range(4)))
    assert_spectrum(nlm.analyze(circuit, [30]).schmidt_probabilities, spectrum(cone, [4]))


def test_distant_pairs_need_no_large_bond():
    circuit = QuantumCircuit(60)
    for qubit in range(30):
        circuit.ry(0.5 + 0.02 * qubit, qubit)
        circuit.cx(qubit, 59 - qubit)
    weights = [math.cos(0.25) ** 2, math.sin(0.25) ** 2]
    assert_spectrum(nlm.analyze(circuit, [0, 1, 58]).schmidt_probabilities, weights)
    with pytest.raises(nlm.LimitError, match="schmidt_rank"):
        nlm.analyze(circuit)


def test_one_truncation_discards_the_tail():
    circuit = brickwork(4, 2)
    exact = spectrum(circuit, [0, 1])
    report = nlm.analyze(circuit, max_bond=2)
    assert report.discarded_weight == pytest.approx(exact[2:].sum(), abs=1e-12)
    assert_spectrum(report.schmidt_probabilities, exact[:2] / exact[:2].sum())
    assert report.status != "proven"
    assert nlm.analyze(circuit, max_bond=4).discarded_weight == 0


def test_many_truncations_track_the_infidelity():
    circuit = brickwork(10, 7)
    state = simulate_mps(read_qiskit(circuit), max_bond=10)
    amplitudes = np.ones(1)
    for tensor in state.chain.tensors:
        amplitudes = np.tensordot(amplitudes, tensor, 1)
    infidelity = 1 - abs(np.vdot(amplitudes, vector(circuit))) ** 2
    found = state.spectrum((0, 1, 2, 3, 4))
    assert found.rank == 10
    assert found.accuracy.discarded_weight == pytest.approx(infidelity, rel=0.2)
    own = np.linalg.svd(amplitudes.reshape(32, 32), compute_uv=False) ** 2
    assert_spectrum(found.probabilities, own)


def test_bond_limits():
    circuit = brickwork(24, 2)
    with nlm.limits(bond_dimension=4):
        assert nlm.analyze(circuit, method="mps").schmidt_rank == 4
        with pytest.raises(nlm.LimitError, match="gathering"):
            nlm.analyze(circuit, range(0, 24, 2), method="mps")
        with pytest.raises(nlm.LimitError, match="max_bond is 5"):
            nlm.analyze(circuit, max_bond=5)
    with nlm.limits(bond_dimension=3), pytest.raises(nlm.LimitError, match="max_bond="):
        nlm.analyze(circuit, method="mps")


ENTANGLED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
import nlm_plugin as nlm
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_unitary
circuit = QuantumCircuit(40)
for layer in range(40):
    for qubit in range(layer % 2, 39, 2):
        circuit.unitary(random_unitary(4, seed=40 * layer + qubit), [qubit, qubit + 1])
try:
    nlm.profile_cuts(circuit)
except nlm.LimitError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space cap")
def test_a_highly_entangled_circuit_is_refused_within_2_gb(monkeypatch):
    for name in ("OMP", "OPENBLAS", "RAYON"):
        monkeypatch.setenv(f"{name}_NUM_THREADS", "1")
    command = [sys.executable, "-c", ENTANGLED]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
    assert "bond_dimension=256" in done.stdout


@seeded
@given(st.integers(2, 7), st.integers(0, 10**6))
def test_stabilizer_matches_dense_on_any_cut(width, seed):
    circuit = random_clifford_circuit(width, 4 * width, seed=seed)
    native = transpile(circuit, basis_gates=["ecr", "rz", "sx"], optimization_level=0)
    with nlm.limits(dense_qubits=1):
        tableau = read_qiskit(StabilizerState(circuit))
    for state in (tableau, *(simulate_clifford(read_qiskit(c)) for c in (circuit, native))):
        assert_all_cuts(state, circuit, seed)


@pytest.mark.parametrize("spoil", [lambda c: c.t(0), lambda c: c.rz(1e-9, 0), lambda c: c.cs(0, 1)])
def test_other_gates_are_not_clifford(spoil):
    circuit = QuantumCircuit(2)
    spoil(circuit)
    assert simulate_clifford(read_qiskit(circuit)) is None


def bell_pairs(count):
    circuit = QuantumCircuit(2 * count)
    circuit.h(range(count))
    circuit.cx(range(count), range(count, 2 * count))
    return circuit


def test_stabilizer_sources_of_any_width():
    circuit = bell_pairs(100)
    saved = circuit.copy()
    saved.save_stabilizer()
    result = AerSimulator(method="stabilizer").run(saved, shots=1).result()
    for source in (circuit, Clifford(circuit), StabilizerState(circuit), result):
        report = nlm.analyze(source)
        assert (report.value, report.status, report.schmidt_rank) == (0, "proven", 2**100)
        assert report.entanglement_entropy == pytest.approx(100 * math.log(2))
        assert list(nlm.analyze(source, [0, 1, 101, 7]).schmidt_probabilities) == [0.25] * 4


def test_a_clifford_circuit_that_is_not_small_needs_no_vector():
    with nlm.limits(schmidt_rank=2):  # which a dense decomposition would be past
        assert nlm.analyze(bell_pairs(12)).schmidt_rank == 2**12
    assert nlm.analyze(bell_pairs(2), verify=True).verification.unitary_a is not None


def test_stabilizer_resets_and_ancillas():
    circuit = bell_pairs(3)
    circuit.reset([0, 3])
    circuit.cx(1, 0)
    circuit.cx(3, 2)
    ranks = [nlm.analyze(circuit, [k], method="stabilizer").schmidt_rank for k in range(6)]
    assert ranks == [2, 2, 2, 1, 2, 2]
    placed = transpile(
        bell_pairs(2), coupling_map=CouplingMap.from_line(9), initial_layout=[0, 2, 8, 5]
    )
    assert nlm.analyze(placed, [0, 2], method="stabilizer").schmidt_rank == 1
    places = placed.layout.final_index_layout(filter_ancillas=False)
    placed.cx(places[0], places[-1])
    with pytest.raises(nlm.NLMError, match="ancillas end entangled"):
        nlm.analyze(placed, method="stabilizer")
    circuit.reset(2)
    with pytest.raises(nlm.NLMError, match="resets site 2"):
        nlm.analyze(circuit, method="stabilizer")


def test_a_small_stabilizer_state_has_a_witness():
    circuit = random_clifford_circuit(4, 30, seed=2)
    report = nlm.analyze(StabilizerState(circuit), [2, 0], verify=True)
    assert_spectrum(report.schmidt_probabilities, spectrum(circuit, [2, 0]))
    erased = vector(circuit.compose(witness_circuit(report)))
    assert pauli_magic(erased, (2,) * 4) == pytest.approx(0, abs=1e-9)
