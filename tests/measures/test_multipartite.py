import functools
import math

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.quantum_info import Operator, Statevector

import nlm_plugin as nlm
from nlm_plugin import multipartite
from tests.oracles import pauli_magic, random_state, random_unitary

GHZ = np.array([math.cos(0.3), 0, 0, 0, 0, 0, 0, math.sin(0.3)])
W = np.array([0, 1, 1, 0, 1, 0, 0, 0]) / math.sqrt(3)
CCZ = np.array([1, 1, 1, 1, 1, 1, 1, -1]) / math.sqrt(8)


def reached(result, state):
    """M2 after the result's unitaries, from explicit Pauli matrices."""
    order = sum(result.parts, ())
    for unitary in result.unitaries:
        assert np.allclose(unitary @ unitary.conj().T, np.eye(len(unitary)))
    arranged = state.reshape(result.dims).transpose(order).ravel()
    turned = functools.reduce(np.kron, result.unitaries) @ arranged
    return pauli_magic(turned, [result.dims[site] for site in order])


@pytest.mark.parametrize(
    ("state", "value", "status"),
    [(GHZ, 0.244845, "proven"), (W, 0.587787, "upper_bound"), (CCZ, 0.659932, "upper_bound")],
)
def test_known_values_survive_local_unitaries(state, value, status, rng):
    state = functools.reduce(np.kron, [random_unitary(rng, 2) for _ in range(3)]) @ state
    result = multipartite(state, starts=32)
    assert result.value == pytest.approx(value, abs=1e-6)
    assert result.status == status
    assert reached(result, state) == pytest.approx(result.value, abs=1e-10)
    cuts = [nlm.analyze(state, [site]).lower_bound for site in range(3)]
    assert result.bounds == pytest.approx((max(cuts), result.value), abs=1e-10)


@pytest.mark.parametrize(
    ("dims", "parts"), [((3, 3, 3), None), ((2, 3, 2, 2), [[3, 1], [0], [2]]), ((4, 2, 2), None)]
)
def test_the_unitaries_reach_the_value(dims, parts, rng):
    state = random_state(rng, dims)
    result = multipartite(state, parts, dims=dims, starts=6)
    assert reached(result, state) == pytest.approx(result.value, abs=1e-10)
    assert 0 < result.lower_bound < result.value < pauli_magic(state, dims)


@pytest.mark.parametrize(
    ("dims", "parts"),
    [((2, 2, 2, 2), [[3, 0], [2, 1]]), ((4, 4), None), ((5, 5), None), ((2, 2, 2), [[2, 0], 1])],
)
def test_two_parts_are_the_bipartite_nlm(dims, parts, rng):
    state = random_state(rng, dims)
    result = multipartite(state, parts, dims=dims, starts=3)
    report = nlm.analyze(state, result.parts[0], dims=dims)
    assert result.bounds == pytest.approx(report.bounds, abs=1e-10)
    assert (result.status, result.rests_on) == (report.status, report.rests_on)
    assert reached(result, state) == pytest.approx(result.value, abs=1e-10)


def test_the_compiled_gradient_serves_larger_states(rng):
    state = np.kron(W, np.kron(GHZ, random_state(rng, [2])))
    state = functools.reduce(np.kron, [random_unitary(rng, 2) for _ in range(7)]) @ state
    assert multipartite(state, starts=40).value == pytest.approx(0.587787 + 0.244845, abs=2e-6)


def test_frameworks_name_the_parts():
    first, second = QuantumRegister(2, "a"), QuantumRegister(2, "b")
    circuit = QuantumCircuit(first, second)
    circuit.ry(0.6, 1)
    circuit.cx(1, 2)
    circuit.cx(1, 3)
    circuit.rx(0.4, range(4))
    result = multipartite(circuit, [first, second[0], [second[1]]], base=2)
    assert result.parts == ((0, 1), (2,), (3,))
    assert result.value == pytest.approx(0.244845 / math.log(2), abs=1e-5)
    assert "a[0]" in str(result)
    for part, unitary in zip(result.parts, result.unitaries, strict=True):
        circuit.append(Operator(unitary), part[::-1])
    after = pauli_magic(Statevector(circuit).data, [2] * 4)
    assert after == pytest.approx(0.244845, abs=1e-6)
    a, b, c = cirq.LineQubit.range(3)
    ghz = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.CNOT(b, c), cirq.T(c))
    assert multipartite(ghz, [[c], [a], [b]]).bounds == (0, 0)


def test_a_rounded_file_has_only_bounds(tmp_path):
    np.savetxt(tmp_path / "ghz.txt", GHZ, fmt="%.4f")
    result = multipartite(tmp_path / "ghz.txt")
    assert result.approximate
    assert result.status != "proven"
    assert 0.24 < result.lower_bound < 0.244845 < result.upper_bound < 0.25


@pytest.mark.parametrize(
    ("source", "parts", "message"),
    [
        (W, [[0], [1]], r"sites \[2\] are in no part"),
        (W, [[0, 1], [1, 2]], "more than one part"),
        (W, [[0, 1, 2]], "two parts or more"),
        (W, 3, "two parts or more"),
        (W, [[0], [], [1, 2]], "part 1 is empty"),
        (W, [[0], [1], [5]], "out of range"),
        (np.eye(8) / 8, None, "mixed"),
        (QuantumCircuit(13), None, "search_dimension"),
        (QuantumCircuit(8), [range(7), [7]], "a part has dimension 128"),
    ],
)
def test_refusals(source, parts, message):
    with pytest.raises(nlm.NLMError, match=message):
        multipartite(source, parts)
