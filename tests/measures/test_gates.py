import itertools
import math

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import (
    CCXGate,
    PauliEvolutionGate,
    RZZGate,
    StatePreparation,
    UnitaryGate,
)
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector

import nlm_plugin as nlm
from nlm_plugin import GatePower, gate_power
from nlm_plugin.measures.stabilizer_states import count_states, stabilizer_states
from tests.oracles import pauli_magic, random_unitary, site_paulis

SWAP = np.eye(4)[[0, 2, 1, 3]]


def eigenstates(dim):
    """The stabilizer states of one site: the eigenvectors of Z, and of each X Z^b."""
    operators = site_paulis(dim)
    return [v for k in (1, *range(dim, 2 * dim)) for v in np.linalg.eig(operators[k])[1].T]


def lopsided():
    """Three qubits, of which the last is only turned."""
    circuit = QuantumCircuit(3)
    circuit.cry(0.7, 0, 1)
    circuit.ry(0.3, 2)
    return circuit


@pytest.mark.parametrize("angle", [0, 0.3, math.pi / 4, 1.1])
def test_published_formulas(angle):
    assert gate_power(RZZGate(angle)) == pytest.approx(math.sin(2 * angle) ** 2 / 9, abs=1e-13)
    phase = (np.eye(4) + SWAP) / 2 * np.exp(2j * angle) + (np.eye(4) - SWAP) / 2
    expected = (11 + 5 * math.cos(4 * angle)) * math.sin(2 * angle) ** 2 / 48
    assert gate_power(phase) == pytest.approx(expected, abs=1e-13)
    assert gate_power(cirq.SWAP**0.5) == pytest.approx(1 / 8)


@pytest.mark.parametrize(
    ("dims", "count"), [((2, 2), 60), ((3,), 12), ((5,), 30), ((2, 3), 72), ((3, 3), 360)]
)
def test_the_stabilizer_states_are_all_there(dims, count):
    states = stabilizer_states(dims)
    assert len(states) == count_states(dims) == count
    assert np.abs(states @ states.conj().T - np.eye(count)).max() < 0.71
    assert all(pauli_magic(state, dims) < 1e-12 for state in states[:: count // 12])


def test_three_qubits_have_1080_stabilizer_states():
    assert len(stabilizer_states((2, 2, 2))) == 1080


@pytest.mark.parametrize("dims", [(3, 3), (3, 2)])
def test_against_the_mean_of_single_reports(dims, rng):
    gate = random_unitary(rng, math.prod(dims))
    inputs = itertools.product(*map(eigenstates, dims))
    reports = [nlm.analyze(gate @ np.kron(a, b), dims=dims, total_magic=False) for a, b in inputs]
    means = 1 - np.exp(-np.array([report.bounds for report in reports])).mean(axis=0)
    power = GatePower.from_gate(gate, dims=dims)
    assert power.bounds == pytest.approx(means, abs=1e-10)
    assert power.states == len(reports)
    assert (power.status == "proven") == (dims == (3, 3))
    assert GatePower.from_gate(cirq.MatrixGate(gate, qid_shape=dims)).value == power.value


def test_an_unproven_closed_form_warns(rng):
    with pytest.warns(nlm.NLMWarning, match="not proven for 72 of the 72"):
        gate_power(random_unitary(rng, 6), dims=(2, 3))


def test_clifford_gates_have_none():
    assert gate_power(cirq.CNOT) == gate_power(SWAP) == gate_power(np.eye(9)) == 0


def test_every_form_has_the_same_sites(tmp_path):
    circuit = lopsided()
    a, b, c = cirq.LineQubit.range(3)
    twin = cirq.Circuit(cirq.ry(0.7)(b).controlled_by(a), cirq.ry(0.3)(c))
    measured = circuit.measure_all(inplace=False)
    routed = transpile(
        measured,
        coupling_map=[[0, 1], [1, 2]],
        initial_layout=[2, 0, 1],
        basis_gates=["u", "cx"],
        seed_transpiler=1,
    )
    qasm2.dump(measured, tmp_path / "gate.qasm")
    np.save(tmp_path / "gate.npy", twin.unitary())
    expected = [gate_power(twin.unitary(), [site]) for site in range(3)]
    assert expected[0] > 0.01 > expected[2] == 0
    forms = [circuit, measured, routed, circuit.to_gate(), Operator(circuit), twin]
    forms += [UnitaryGate(Operator(circuit)), tmp_path / "gate.qasm", tmp_path / "gate.npy"]
    for form in forms:
        assert [gate_power(form, [site]) for site in range(3)] == pytest.approx(expected)
    assert gate_power(twin, [c]) == gate_power(twin, [0], qubit_order=[c, a, b]) == 0
    assert gate_power(circuit, circuit.qubits[:2]) == 0
    assert gate_power(cirq.CCX(c, a, b), [b]) == pytest.approx(gate_power(CCXGate(), [2]))


def test_a_preparation_is_its_whole_unitary():
    circuit = QuantumCircuit(2)
    circuit.append(StatePreparation([0.1, 0.7, 0.5j, -0.5]), [0, 1])
    assert gate_power(circuit) == pytest.approx(gate_power(Operator(circuit).data))


def test_what_is_no_gate(tmp_path):
    reset = QuantumCircuit(2)
    reset.reset(0)
    reset.cx(0, 1)
    qasm2.dump(reset, tmp_path / "reset.qasm")
    for gate, message in [
        (1.001 * SWAP, "not unitary"),
        (np.ones((4, 4)), "not unitary"),
        (Operator(np.ones((4, 4))), "not unitary"),
        (np.full((4, 4), np.nan), "finite"),
        (np.ones(4), "square"),
        (np.eye(6), "pass dims"),
        (np.eye(2), "two sites"),
        (cirq.IdentityGate(qid_shape=(4, 4)), "prime"),
        (np.eye(64), "stabilizer_products"),
        (QuantumCircuit(40), "density_dimension"),
        (reset, "no unitary"),
        (tmp_path / "reset.qasm", "no unitary"),
        (RZZGate(Parameter("t")), "no unitary"),
        (Statevector([1, 0, 0, 0]), "is a state"),
        (cirq.depolarize(0.1, 2), "noise|channel|unitary"),
    ]:
        with pytest.raises(nlm.NLMError, match=message):
            gate_power(gate)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_an_evolution_says_which_matrix_it_has():
    circuit = QuantumCircuit(2)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XY", "ZI"], [1, 0.5]), 0.9), [0, 1])
    power = GatePower.from_gate(circuit)
    assert power.value == pytest.approx(gate_power(Operator(circuit).data))
    [note] = power.notes
    assert "Qiskit's Operator" in note


def test_an_integer_cut_warns_that_it_is_no_bond():
    with pytest.warns(nlm.NLMWarning, match="taken as the single site"):
        assert gate_power(np.kron(np.eye(2), SWAP), 2) == gate_power(np.kron(np.eye(2), SWAP), [2])
