"""A sweep whose points are simulated together, against the loop over bound circuits."""

import io
from collections import Counter
from dataclasses import replace

import cirq
import numpy as np
import pandas as pd
import pytest
import sympy
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import (
    PauliEvolutionGate,
    RVGate,
    efficient_su2,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

import nlm_plugin as nlm
from nlm_plugin.adapters.bindings import Bindings
from nlm_plugin.adapters.cirq import sweeps as cirq_sweeps
from nlm_plugin.analysis.batch import Batch
from nlm_plugin.simulate import together
from tests.analysis.test_many import assert_same
from tests.qiskit.helpers import assert_spectrum, spectrum

A, B = Parameter("a"), Parameter("b")
X, Y = sympy.symbols("a b")
HALF = np.pi / 2
POINTS = np.array(
    [[0, 0], [0.7, 0], [0, 1.1], [HALF, HALF], [np.pi, 1], [1, 1], [0.4, 2.3], [-5, 0.2], [0, 0]]
)
"""The first and last make gates vanish, and others make them commute or keep the basis."""

GATES = [
    gate
    for gate in get_standard_gate_name_mapping().values()
    if gate.params and gate.name not in ("delay", "global_phase")
]


@pytest.fixture(autouse=True)
def always_the_cone(monkeypatch):
    monkeypatch.setattr(together, "_AT_ONCE", 2**7)


def assert_as_the_loop(circuit, cut=None, points=POINTS, lowerings=1, batched=True, **options):
    """The sweep gives the loop's reports, and binds the circuit only `lowerings` times."""
    bound, bind = [], Bindings.bind
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bindings, "bind", lambda *given: bound.append(1) or bind(*given))
        scan = nlm.sweep(circuit, points, cut, **options)
    assert len(bound) == lowerings
    assert any(isinstance(part, Batch) for part in scan._parts) == batched
    for report, row in zip(scan, points, strict=True):
        if isinstance(circuit, QuantumCircuit):
            single = circuit.assign_parameters(row)
        else:
            single = cirq.resolve_parameters(circuit, dict(zip("ab", row, strict=True)))
        expected = nlm.analyze(single, cut, **{"total_magic": False, **options})
        assert_same(report, replace(expected, name=report.name))
    return scan


def test_every_standard_gate_and_expression():
    angles = [A, 2 * B - A / 3 + 1, A * B, 0.3, A.sin(), abs(A - B), B.sign()]
    circuit, rng = QuantumCircuit(3, global_phase=A), np.random.default_rng(0)
    for gate in GATES:
        own = [angles[each] for each in rng.integers(len(angles), size=len(gate.params))]
        own[0] = angles[rng.integers(3)]
        circuit.append(gate.base_class(*own), rng.permutation(3)[: gate.num_qubits].tolist())
    scan = assert_as_the_loop(circuit, [1])
    for report, row in zip(scan, POINTS, strict=True):
        assert_spectrum(report.schmidt_probabilities, spectrum(circuit.assign_parameters(row), [1]))


@pytest.mark.parametrize("seed", range(12))
def test_generated_circuits_whose_cone_depends_on_the_point(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(6)
    circuit.ry(A, 0)
    circuit.rx(B, 5)
    circuit.h(rng.permutation(6)[:3].tolist())
    for name in rng.choice(["rzz", "rzz", "rxx", "crx", "cx", "cz", "rz", "rx", "x", "native"], 22):
        angle, first = [A, B, A - B][rng.integers(3)], int(rng.integers(5))
        pair = rng.permutation([first, first + 1]).tolist()
        if name == "native":
            circuit.cx(*pair)
            circuit.rz(angle, pair[1])
            circuit.cx(*pair)
        else:
            width = 1 if name in ("rz", "rx", "x") else 2
            getattr(circuit, name)(*[angle] * ("r" in name), *pair[:width])
    assert_as_the_loop(circuit, rng.permutation(6)[: 1 + seed % 3].tolist() if seed % 2 else None)


@pytest.mark.parametrize("native", [False, True])
def test_commuting_layers_keep_a_wide_sweep_together(native):
    circuit = QuantumCircuit(20)
    for _ in range(2):
        circuit.rx(A, range(20))
        for qubit in range(19):  # a staircase, whose naive cone reaches the end of the chain
            circuit.rzz(B, qubit, qubit + 1)
    if native:
        circuit = transpile(circuit, basis_gates=["cx", "rz", "rx"], optimization_level=0)
    assert_as_the_loop(circuit, [4, 15], POINTS[::-1] + np.array([0.3, 0]))


def test_composite_gates_measurements_and_options():
    inner = QuantumCircuit(2)
    inner.ry(A, 0)
    inner.crx(A * B, 0, 1)
    circuit = QuantumCircuit(4)
    circuit.append(inner.to_gate(), [3, 0])
    circuit.barrier()
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XXII", "IYZI", "ZIIX"]), B), range(4))
    circuit.measure_all()
    assert_as_the_loop(circuit, base=2)
    assert_as_the_loop(circuit, 1)
    assert_as_the_loop(circuit, batched=False, total_magic=True)
    assert_as_the_loop(circuit, batched=False, max_bond=1)


def test_gates_that_need_numbers_are_lowered_singly_and_simulated_together():
    circuit = QuantumCircuit(2)
    circuit.append(RVGate(A, B, 0.3), [0])
    circuit.cx(0, 1)
    assert_as_the_loop(circuit, lowerings=len(POINTS))


def test_routed_circuits():
    circuit = efficient_su2(3, reps=1, entanglement="full")
    line = CouplingMap.from_line(5)
    routed = transpile(
        circuit,
        coupling_map=line,
        initial_layout=[4, 2, 0],
        optimization_level=0,
        seed_transpiler=0,
    )
    points = np.random.default_rng(0).uniform(0, 6, (9, circuit.num_parameters))
    assert_as_the_loop(routed, [2], points)
    site, *_, ancilla = routed.layout.final_index_layout(filter_ancillas=False)
    routed.crx(Parameter("z"), site, ancilla)
    leak = np.zeros((9, 1))
    leak[6] = 1
    with pytest.raises(nlm.NLMError, match=f"{points[6, 0]:.6g}.*ancillas end entangled"):
        nlm.sweep(routed, np.hstack([leak, points]))


def test_what_is_harmless_at_one_point_is_refused_at_another():
    def start():
        circuit = QuantumCircuit(2, 1)
        circuit.ry(A, 0)
        circuit.cx(0, 1)
        return circuit

    measured, reset, pole = start(), start(), start()
    measured.measure(0, 0)
    measured.rx(B, 0)
    reset.reset(0)
    reset.rx(B, 0)
    pole.rx(1 / (B - 1), 0)
    for circuit, message in [
        (measured, "at a=0, b=1.1: .*mid-circuit"),
        (reset, "at a=0.7, b=0: .*random"),
        (pole, "at a=3.14159, b=1: "),
    ]:
        with pytest.raises(nlm.NLMError, match=message):
            nlm.sweep(circuit, POINTS)


def test_cirq_gates(monkeypatch):
    evaluated, evaluate = Counter(), cirq_sweeps._matrix
    monkeypatch.setattr(
        cirq_sweeps, "_matrix", lambda op, point: evaluated.update([op]) or evaluate(op, point)
    )
    q = cirq.LineQubit.range(4)
    layer = cirq.FrozenCircuit(cirq.rx(X).on_each(*q), cirq.ZZ(q[1], q[2]) ** Y, cirq.I(q[0]))
    circuit = cirq.Circuit(
        cirq.H(q[0]) ** X,
        cirq.ry(sympy.sin(Y) + X**2)(q[3]).with_tags("tag"),
        cirq.CircuitOperation(layer, repetitions=2, param_resolver={X: X + Y}),
        cirq.CircuitOperation(layer, repetitions=-1, qubit_map={q[0]: q[2], q[2]: q[0]}),
        cirq.FSimGate(X, Y)(q[0], q[2]),
        cirq.PhasedISwapPowGate(phase_exponent=X, exponent=Y)(q[1], q[3]),
        cirq.PhasedXZGate(x_exponent=X, z_exponent=0.2, axis_phase_exponent=Y)(q[1]),
        (cirq.Y(q[1]) ** X).controlled_by(q[3], control_values=[0]),
        cirq.PhasedXPowGate(phase_exponent=X, exponent=Y, global_shift=0.3)(q[2]),
        cirq.PhasedFSimGate(X, Y, 0.3, X * Y, -X)(q[3], q[1]),
        cirq.ISWAP(q[0], q[1]) ** X,
        cirq.CCX(q[2], q[0], q[3]) ** Y,
        cirq.measure(*q),
    )
    assert_as_the_loop(circuit, [q[0], q[3]], qubit_order=q[::-1])
    assert sum(count > 1 for count in evaluated.values()) == 1  # only the controlled gate


class Shift(cirq.Gate):
    """A user's own parameterised gate on a qutrit and a qubit."""

    def __init__(self, angle):
        self.angle = angle

    def _qid_shape_(self):
        return 3, 2

    def _parameter_names_(self):
        return cirq.parameter_names(self.angle)

    def _resolve_parameters_(self, resolver, recursive):
        return Shift(resolver.value_of(self.angle, recursive))

    def _unitary_(self):
        return np.diag(np.exp(1j * self.angle * np.arange(6) ** 2))


def test_qudits_and_a_grid_of_cirq_sweeps():
    qids = cirq.LineQid.for_qid_shape((3, 3, 2))
    circuit = cirq.Circuit(
        cirq.XPowGate(dimension=3, exponent=X)(qids[0]),
        cirq.ZPowGate(dimension=3, exponent=Y)(qids[0]),
        cirq.XPowGate(dimension=3, exponent=0.4).on_each(*qids[:2]),
        nlm.cirq.sum_gate(3)(*qids[:2]),
        cirq.H(qids[2]),
        Shift(Y)(*qids[1:]),
    )
    grid = cirq.Linspace("a", 0, 1, 3) * cirq.Linspace("b", 0, 2, 4)
    points = np.array([[point["a"], point["b"]] for point in grid])
    assert nlm.sweep(circuit, grid) == assert_as_the_loop(circuit, points=points)
    assert_as_the_loop(circuit, [2], points=points)


def test_long_sweeps_go_in_chunks(monkeypatch):
    monkeypatch.setattr("nlm_plugin.analysis.scans._ENTRIES", 900)
    circuit, angles = QuantumCircuit(2), np.linspace(0, 3, 32)
    circuit.ry(Parameter("=1+1"), 0)
    circuit.cx(0, 1)
    scan = nlm.sweep(circuit, angles)
    assert len(scan._parts) > 4
    np.testing.assert_allclose(scan.values, np.log(8 / (7 + np.cos(4 * angles))), atol=1e-13)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(scan.to_csv()))["'=1+1"], angles)
    assert nlm.Scan.from_dict(scan.to_dict()) == scan
    assert "q[1]" in str(scan)


def test_an_openqasm_program_with_inputs():
    program = """OPENQASM 3; include "stdgates.inc"; input float a; input float b; qubit[2] q;
    ry(a) q[0]; if (b > 2) { ry(b) q[0]; } cx q[0], q[1];"""
    for points in (POINTS, POINTS * [1, 0.5]):  # with and without a branch that is taken
        angles = points[:, 0] + points[:, 1] * (points[:, 1] > 2)
        expected = np.log(8 / (7 + np.cos(4 * angles)))
        np.testing.assert_allclose(nlm.sweep(program, points).values, expected, atol=1e-13)


def test_iterators_serve_every_point():
    a, b, c = qubits = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.ry(sympy.Symbol("t"))(c), cirq.CX(c, b), cirq.H(a))
    options = {"qubit_order": reversed(qubits), "dims": iter([2, 2, 2]), "against": iter([1])}
    scan = nlm.sweep(circuit, [np.pi / 4] * 3, iter([0]), **options)
    assert scan.values == pytest.approx([np.log(4 / 3)] * 3)


def test_numbered_inputs_warn_of_their_order():
    program = """OPENQASM 3; include "stdgates.inc"; input float t2; input float t10;
        qubit[2] q; ry(t10) q[0]; rz(t2) q[0]; cx q[0], q[1];"""
    with pytest.warns(nlm.NLMWarning, match="t10 comes before t2"):
        scan = nlm.sweep(program, np.array([[np.pi / 4, 0]]))
    assert scan.values == pytest.approx([np.log(4 / 3)])
    assert nlm.sweep(program, [{"t10": np.pi / 4, "t2": 0}]) == scan
