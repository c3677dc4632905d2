"""Profiles against the frameworks' own states after each step."""

import importlib
import io
import math
import tracemalloc

import cirq
import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.random import random_circuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import CouplingMap

import nlm_plugin as nlm
from nlm_plugin.core.state import PureState
from tests.cirq.helpers import generic as generic_cirq
from tests.oracles import pauli_magic, schmidt_probabilities
from tests.qiskit.helpers import brickwork, generic, spectrum

MODULE = importlib.import_module("nlm_plugin.analysis.profile")


def qubit_value(circuit, cut):
    """M2, by Pauli matrices, of the descending Schmidt coefficients as a state of qubits."""
    coefficients = np.sqrt(spectrum(circuit, cut))
    qubits = max(1, (len(coefficients) - 1).bit_length())
    return pauli_magic(np.pad(coefficients, (0, 2**qubits - len(coefficients))), (2,) * qubits)


def prefix(circuit, count):
    return QuantumCircuit.from_instructions(circuit.data[:count], qubits=circuit.qubits)


@pytest.mark.parametrize("method", ["dense", "mps"])
@pytest.mark.parametrize(("seed", "cut"), [(0, [0, 1]), (1, [4, 1]), (2, [2])])
def test_each_gate_matches_qiskit(seed, cut, method):
    circuit = brickwork(5, 1).compose(random_circuit(5, 4, max_operands=3, seed=seed))
    found = nlm.profile(circuit.measure_all(inplace=False), cut, method=method)
    expected = [qubit_value(prefix(circuit, k + 1), cut) for k in range(len(circuit))]
    np.testing.assert_allclose(found.values, expected, atol=1e-10)
    np.testing.assert_allclose(found.changes, np.diff(expected, prepend=0), atol=1e-10)
    assert found.names == tuple(item.name for item in circuit.data)
    assert found.sites[-1] == tuple(map(circuit.qubits.index, circuit.data[-1].qubits))
    assert found.complete


def test_moments_are_qiskits_layers():
    circuit = generic(4)
    so_far, expected = circuit.copy_empty_like(), []
    for layer in circuit_to_dag(circuit).layers():
        so_far.compose(dag_to_circuit(layer["graph"]), inplace=True)
        expected.append(qubit_value(so_far, [0, 1]) / math.log(2))
    found = nlm.profile(circuit, by="moment", base=2)
    np.testing.assert_allclose(found.values, expected, atol=1e-10)
    assert found.unit == "bits"


def test_each_moment_matches_cirqs_steps():
    qids = cirq.LineQid.range(3, dimension=3)
    block = cirq.CircuitOperation(generic_cirq(qids, seed=1).freeze(), repetitions=2)
    circuit = generic_cirq(qids) + cirq.Circuit(cirq.Moment(), cirq.Moment(block))
    steps = cirq.Simulator(dtype=np.complex128).simulate_moment_steps(circuit)
    spectra = [schmidt_probabilities(step.state_vector(), (3, 3, 3), [2]) for step in steps]
    expected = [pauli_magic(np.sqrt(np.pad(p, (0, 3 - len(p)))), (3,)) for p in spectra]
    found = nlm.profile(circuit + cirq.measure(*qids), [qids[2]], by="moment")
    np.testing.assert_allclose(found.values, expected, atol=1e-10)
    assert found.names[-2:] == ("", "CircuitOperation")


@pytest.mark.parametrize("method", ["dense", "mps"])
@pytest.mark.parametrize("by", ["gate", "moment"])
def test_all_cuts_equal_each_cut_alone(by, method):
    circuit = generic(4)
    found = nlm.profile_cuts(circuit, by=by, method=method)
    assert [each.cut for each in found] == [(0,), (0, 1), (0, 1, 2)]
    expected = [nlm.profile(circuit, each.cut, by=by).values for each in found]
    np.testing.assert_allclose(found.values, expected, atol=1e-10)
    final = [qubit_value(circuit, each.cut) for each in found]
    np.testing.assert_allclose(found.values[:, -1], final, atol=1e-10)


def test_only_crossing_gates_cost_a_decomposition(monkeypatch):
    calls, decompose = [], PureState.spectrum
    monkeypatch.setattr(PureState, "spectrum", lambda *given: calls.append(1) or decompose(*given))
    circuit = brickwork(6, 4)
    found = nlm.profile(circuit)
    assert len(calls) == np.count_nonzero(found.changes) == found.sites.count((2, 3)) == 2
    calls.clear()
    nlm.profile_cuts(circuit)
    assert len(calls) == len(circuit)


@pytest.mark.parametrize("function", [nlm.profile, nlm.profile_cuts])
def test_memory_is_a_few_states_however_deep(function):
    circuit = brickwork(14, 8)
    function(circuit)  # fills the caches, which do not grow with the depth
    tracemalloc.start()
    function(circuit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * 16 * 2**14


def test_wide_circuits():
    circuit = QuantumCircuit(30)
    for start in range(0, 30, 5):
        circuit.compose(brickwork(5, 3, seed=start), range(start, start + 5), inplace=True)
    expected = [nlm.profile(brickwork(5, 3, seed=10), range(k), by="moment") for k in (1, 2, 3, 4)]
    found = nlm.profile_cuts(circuit).values
    np.testing.assert_allclose(found[10:14], [each.values for each in expected], atol=1e-10)
    assert not found[4::5].any()
    ghz = QuantumCircuit(300)
    ghz.h(0)
    ghz.cx(range(299), range(1, 300))
    assert nlm.profile(ghz).values.tolist() == [0] * 300


def test_a_truncated_value_is_never_proven():
    found = nlm.profile(brickwork(4, 4), max_bond=2)
    tail = spectrum(brickwork(4, 2), [0, 1])[2:].sum()
    weights = [row["discarded_weight"] for row in found.to_records()]
    assert weights[:3] == pytest.approx([0, 0, tail], abs=1e-12)
    assert found.discarded_weight == weights[-1] > tail
    assert (found.statuses[0], found.statuses[-1]) == ("proven", "upper_bound")
    assert "discarded weight" in str(found)


def test_a_refusal_names_the_step():
    with nlm.limits(bond_dimension=4), pytest.raises(nlm.LimitError, match=r"by moment 2: .*bond"):
        nlm.profile_cuts(brickwork(30, 6), method="mps")


def test_resets_are_judged_as_analyze_judges_them():
    circuit = brickwork(2, 1)
    circuit.reset([0, 1])
    value = qubit_value(brickwork(2, 1), [0])
    assert nlm.profile(circuit).values.tolist() == pytest.approx([value, value, 0])
    with pytest.raises(nlm.NLMError, match=r"by gate 1: .*resets site 0"):
        nlm.profile(prefix(circuit, 2))


def test_a_routed_circuit_ends_at_the_originals_value_and_warns():
    circuit = generic(4)
    line = CouplingMap.from_line(9)
    routed = transpile(circuit, coupling_map=line, initial_layout=[8, 0, 3, 5], seed_transpiler=0)
    with pytest.warns(nlm.NLMWarning, match="only the last value"):
        found = nlm.profile(routed, [3, 0])
    assert found.values[-1] == pytest.approx(qubit_value(circuit, [3, 0]), abs=1e-9)
    assert "Routing" in found.notes[-1]


def test_an_empty_circuit_has_a_last_value():
    assert nlm.profile(QuantumCircuit(2)).values.tolist() == [0]
    assert "0.000000 nats" in str(nlm.profile_cuts(QuantumCircuit(3)))


@pytest.mark.parametrize("function", [nlm.profile, nlm.profile_cuts])
def test_ctrl_c_keeps_finished_steps(function, monkeypatch):
    circuit, assess, budget = brickwork(4, 8), MODULE.assess_cut, iter(range(3))
    whole = function(circuit)

    def interrupted(*given):
        if next(budget, None) is None:
            raise KeyboardInterrupt
        return assess(*given)

    monkeypatch.setattr(MODULE, "assess_cut", interrupted)
    with pytest.warns(nlm.NLMWarning, match="interrupted"):
        part = function(circuit)
    steps = part.values.shape[-1]
    assert not part.complete
    assert 0 < steps < whole.values.shape[-1]
    np.testing.assert_array_equal(part.values, whole.values[..., :steps])
    assert "when interrupted" in str(part)


@pytest.mark.parametrize("function", [nlm.profile, nlm.profile_cuts])
def test_export_and_storage(function, tmp_path):
    found = function(generic(3))
    table = pd.DataFrame(found.to_records())
    np.testing.assert_array_equal(table["value"], found.values.ravel())
    found.to_csv(tmp_path / "steps.csv")
    np.testing.assert_allclose(pd.read_csv(tmp_path / "steps.csv")["change"], table["change"])
    found.save(tmp_path / "saved.json")
    assert type(found).load(tmp_path / "saved.json") == found
    assert found != function(generic(3, seed=1))


def test_names_stay_text():
    circuit = QuantumCircuit(2, name="<b>\x1b[2J")
    inner = generic(2)
    inner.name = "=SUM(1)<i>"
    circuit.append(inner.to_gate(), [0, 1])
    found = nlm.profile(circuit)
    assert pd.read_csv(io.StringIO(found.to_csv()))["name"][0] == "'=SUM(1)<i>"
    assert "\x1b" not in str(found)
    assert "<b>" not in found._repr_html_()
    assert "&lt;i&gt;" in found._repr_html_()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.array([1, 0, 0, 0]), {}, "needs a circuit"),
        (QuantumCircuit(1), {}, "at least two sites"),
        (QuantumCircuit(2), {"by": "layer"}, "by must be"),
        (QuantumCircuit(2), {"base": 10}, "base"),
        (QuantumCircuit(2), {"method": "exact"}, "^method must be"),
        (generic(2), {"method": "stabilizer"}, "Clifford"),
    ],
)
@pytest.mark.parametrize("function", [nlm.profile, nlm.profile_cuts])
def test_bad_input_names_its_cause(function, source, options, message):
    with pytest.raises(nlm.NLMError, match=message):
        function(source, **options)
