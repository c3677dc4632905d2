"""Objects of other libraries, circuits without a layout, and the order that a report names."""

import math

import cirq
import numpy as np
import pandas as pd
import pytest
import sympy
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import pauli_twirl_2q_gates
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector

import nlm_plugin as nlm
from tests.adapters.test_chains import assert_holds
from tests.experiment.helpers import qubit_nlm

PAIR = qubit_nlm(math.cos(0.4) ** 2)
VECTOR = np.kron([math.cos(0.4), 0, 0, math.sin(0.4)], [1, 0])


def pair(width=3):
    circuit = QuantumCircuit(width)
    circuit.ry(0.8, 0)
    circuit.cx(0, 1)
    return circuit


class Wavefunction:
    def __array__(self, dtype=None, copy=None):
        return VECTOR


class Sector(np.ndarray):
    pass


def test_only_an_unknown_kind_of_array_gets_a_note():
    plain = VECTOR, list(VECTOR), pd.Series(VECTOR), pd.DataFrame(np.outer(VECTOR, VECTOR))
    for source in (*plain, Wavefunction(), VECTOR.view(Sector)):
        report = nlm.analyze(source)
        assert report.value == pytest.approx(PAIR)
        noted = isinstance(source, Wavefunction | Sector)
        assert [type(source).__name__ in note for note in report.notes] == [True] * noted
    shuffled = pd.Series(VECTOR, [format(index, "03b")[::-1] for index in range(8)])
    assert "by position" in nlm.analyze(shuffled).notes[0]


@pytest.mark.parametrize(
    ("library", "make", "advice"),
    [
        ("ffsim", lambda m: m.StateVector(np.array([0.6, 0, 0, 0.8]), 2, (1, 1)), "sector"),
        ("qulacs", lambda m: m.QuantumState(2), "least significant"),
        ("stim", lambda m: m.TableauSimulator(), 'endian="big"'),
        ("braket.circuits", lambda m: m.Circuit().h(0), "OPENQASM"),
    ],
)
def test_a_state_in_another_basis_is_refused_by_name(library, make, advice):
    source = make(pytest.importorskip(library))
    for given in (source, [source]):
        with pytest.raises(nlm.NLMError, match=f"{type(source).__name__}.*{advice}"):
            nlm.analyze(given)


def test_dynamiqs_keeps_its_dims():
    dynamiqs = pytest.importorskip("dynamiqs")
    ket = dynamiqs.asqarray(VECTOR[:, None], dims=(2, 4))
    for source in (ket, ket.dag(), ket.todm()):
        report = nlm.analyze(source)
        assert report.dims == (2, 4) and report.value == pytest.approx(PAIR, abs=1e-5)
    with pytest.raises(nlm.NLMError, match="batch"):
        nlm.analyze(dynamiqs.stack([ket, ket]))


def test_quimbs_permuted_chains_and_other_networks(rng, monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)  # else a first import compiles for 15 s
    import quimb.tensor as qtn

    circuits, twin = [qtn.CircuitPermMPS(5), qtn.Circuit(5)], QuantumCircuit(5)
    for first, second in [(0, 3), (4, 1), (2, 0), (3, 4), (1, 2)]:
        for circuit, angle in zip([*circuits, twin], [rng.uniform(0, 3)] * 3, strict=True):
            circuit.ry(angle, first)
            circuit.cx(first, second)
    assert circuits[0].qubits != sorted(circuits[0].qubits)
    for circuit in circuits:
        assert_holds(circuit.psi, Statevector(twin).reverse_qargs().data, (2,) * 5)
    with nlm.limits(dense_qubits=4), pytest.raises(nlm.LimitError, match="no chain"):
        nlm.analyze(circuits[1].psi)
    with pytest.raises(nlm.NLMError, match="the psi of a circuit"):
        nlm.analyze(circuits[0])


def test_a_circuit_that_has_lost_its_layout_gets_a_note():
    compiled = transpile(pair(), GenericBackendV2(5, seed=1), initial_layout=[3, 4, 0])
    report = nlm.analyze(compiled, [0])
    assert report.value == pytest.approx(PAIR) and not report.notes
    assert "before transpiling, which end on [3, 4, 0]" in str(report)
    rebuilt = QuantumCircuit(5).compose(compiled)
    for lost in (pauli_twirl_2q_gates(compiled, seed=1), compiled.decompose(), rebuilt):
        assert "has no layout" in str(nlm.analyze(lost, [0]).notes)
    twice = transpile(compiled, GenericBackendV2(5, seed=1))
    assert "transpiled twice" in str(nlm.analyze(twice, [0]).notes)
    assert not nlm.analyze(pair(5), [0]).notes


def test_a_routed_cirq_circuit_gets_a_note():
    a, b, c = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.ry(0.8)(a), cirq.CX(a, b), cirq.CX(b, c), cirq.CX(a, c))
    device = cirq.testing.construct_grid_device(1, 3).metadata.nx_graph
    assert "looks routed" in str(nlm.analyze(cirq.RouteCQC(device)(circuit)).notes)
    assert not nlm.analyze(circuit).notes


def test_a_report_names_the_order_of_its_sites():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.H(a), cirq.CX(a, b))
    for source, options, order in [
        (pair(), {}, "Qiskit's qubit i"),
        (Statevector(pair()), {}, "Qiskit's qubit i"),
        (circuit, {}, "qids, sorted"),
        (cirq.Simulator().simulate(circuit), {"qubit_order": [b, a]}, "qubit_order"),
        (nlm.from_tensors([np.ones((1, 2, 1))] * 2), {}, "i-th tensor"),
    ]:
        assert order in str(nlm.analyze(source, **options))


def test_constant_expressions_in_cirq():
    a, b = cirq.LineQubit.range(2)
    turn = cirq.rx(sympy.pi / 3)(a)
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(turn))
    for operation in (turn, inner, cirq.X(a) ** sympy.Rational(1, 3), turn.with_tags("t")):
        circuit = cirq.Circuit(operation, cirq.CX(a, b) ** sympy.Integer(1))
        assert nlm.analyze(circuit).value == pytest.approx(qubit_nlm(0.75))


def test_a_cirq_gate_that_hides_its_symbols():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.X(a), cirq.PhasedFSimGate(sympy.Symbol("t"), sympy.pi / 4)(a, b))
    with pytest.raises(nlm.NLMError, match="unbound parameters: t;"):
        nlm.analyze(circuit)
    assert nlm.sweep(circuit, {"t": [0.4]}).values == pytest.approx([PAIR])


def test_work_is_counted_before_a_gate_is_expanded():
    names, qubits = [f"x{i}" for i in range(40)], cirq.LineQubit.range(3000)
    roots = QuantumCircuit(6)
    for step in range(3):
        roots.append(pair(6).to_gate().power(0.1 + step / 9, annotated=True), range(6))
    for circuit in (
        cirq.Circuit(cirq.qft(*qubits)),
        cirq.Circuit(cirq.BooleanHamiltonianGate(names, ["|".join(names)], 0.1)(*qubits[:40])),
        roots,
    ):
        with nlm.limits(circuit_gates=5000), pytest.raises(nlm.LimitError, match="circuit_gates"):
            nlm.analyze(circuit)


def test_openqasm_as_a_string(tmp_path):
    text = qasm3.dumps(pair())
    for program in (text, qasm2.dumps(pair()), text.replace("\n", "\r\n"), text.replace("\n", " ")):
        assert nlm.analyze(program).value == pytest.approx(PAIR)
    (tmp_path / "a;b.qasm").write_text(text)
    assert nlm.analyze(str(tmp_path / "a;b.qasm")).name == "a;b.qasm"
    with pytest.raises(nlm.NLMError, match="cannot read the file"):
        nlm.analyze("missing;.qasm")
