import functools
import math

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import StabilizerState

import nlm_plugin as nlm
from nlm_plugin import sampled_magic
from nlm_plugin.core.circuit import Circuit, Gate, Step
from nlm_plugin.measures import sampled
from tests.oracles import paulis, random_state


def random_chain(rng, dims, bond, real=False):
    bonds = [1, *[bond] * (len(dims) - 1), 1]
    shapes = zip(bonds, dims, bonds[1:], strict=False)
    return [rng.normal(size=s) + (0 if real else 1j * rng.normal(size=s)) for s in shapes]


def vector_of(tensors):
    vector = functools.reduce(lambda a, b: np.tensordot(a, b, 1), tensors).ravel()
    return vector / np.linalg.norm(vector)


def by_definition(vector, dims, alpha):
    squares = np.array([abs(np.vdot(vector, pauli @ vector)) ** 2 for pauli in paulis(dims)])
    squares = squares[squares > 1e-30]
    if alpha == 1:
        return -(squares @ np.log(squares)) / len(vector)
    return -math.log(squares @ squares / len(vector))


def doped(count):
    """T states under Clifford gates."""
    circuit = QuantumCircuit(count)
    circuit.h(range(count))
    circuit.t(range(count))
    for first in (0, 1):
        for qubit in range(first, count - 1, 2):
            circuit.cx(qubit, qubit + 1)
            circuit.h(qubit)
    return circuit


@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize(
    ("dims", "real"), [((2,) * 4, False), ((2,) * 4, True), ((3,) * 3, True), ((2, 4, 3), False)]
)
def test_against_explicit_paulis(dims, real, alpha, rng):
    tensors = random_chain(rng, dims, 3, real)
    exact = by_definition(vector_of(tensors), dims, alpha)
    for source in (nlm.from_tensors(tensors), vector_of(tensors)):
        result = sampled_magic(source, alpha=alpha, samples=3000, dims=dims)
        assert abs(result.value - exact) < 4 * result.error < 0.05


@pytest.mark.parametrize(("alpha", "each"), [(1, math.log(2) / 2), (2, math.log(4 / 3))])
def test_a_long_circuit_of_t_states(alpha, each):
    result = sampled_magic(doped(40), alpha=alpha, samples=1500)
    assert result.reliable
    assert abs(result.value - 40 * each) < 4 * result.error < 0.5


@pytest.mark.parametrize("alpha", [1, 2])
def test_the_error_is_the_scatter(alpha, rng):
    tensors = random_chain(rng, (2,) * 5, 3)
    exact = nlm.stabilizer_renyi_entropy(vector_of(tensors), alpha)
    state = nlm.from_tensors(tensors)
    runs = [sampled_magic(state, alpha=alpha, samples=256, seed=seed) for seed in range(20)]
    assert 0.6 < np.mean([((run.value - exact) / run.error) ** 2 for run in runs]) ** 0.5 < 1.4
    assert runs[3] == sampled_magic(state, alpha=alpha, samples=256, seed=3)


def test_the_identity_and_parity_of_a_random_state_are_not_missed(rng):
    """They hold a quarter of F, and are two strings in 1,024."""
    vector = random_state(rng, [2] * 10) * (np.bitwise_count(np.arange(1024)) % 2)
    vector /= np.linalg.norm(vector)
    result = sampled_magic(vector, samples=640)
    assert abs(result.value - nlm.stabilizer_renyi_entropy(vector)) < 4 * result.error < 0.12


def test_a_few_samples_carrying_the_mean_warn():
    with pytest.warns(nlm.NLMWarning, match="a few samples carry the mean"):
        result = sampled_magic(doped(60), samples=32)
    assert not result.reliable
    assert "unreliable" in str(result)


def test_single_precision_agrees(rng, monkeypatch):
    state = nlm.from_tensors(random_chain(rng, (2, 3, 2, 2, 2), 4))
    double = sampled_magic(state, samples=200)
    monkeypatch.setattr(sampled, "_SINGLE_WORK", 0)
    assert 0 < abs(sampled_magic(state, samples=200).value - double.value) < 1e-4


def test_stabilizer_states_have_none():
    circuit = QuantumCircuit(200)
    circuit.h(0)
    circuit.cx(0, range(1, 200))
    ghz = np.zeros(64)
    ghz[[0, -1]] = 0.5**0.5
    for source in (circuit, StabilizerState(circuit), ghz):
        for alpha in (1, 2):
            result = sampled_magic(source, alpha=alpha, samples=64)
            assert (result.value, result.reliable) == (0, True)
            assert result.error < 1e-12


def test_an_ancilla_does_not_count():
    magic = cirq.unitary(cirq.T) @ cirq.unitary(cirq.H)
    steps = tuple(Step("u", (wire,), (Gate("u", (wire,), magic),), 0) for wire in (0, 2))
    result = sampled_magic(Circuit(dims=(2, 2), steps=steps, ancillas=1), samples=64, base=2)
    assert result.value == pytest.approx(math.log2(4 / 3))


def test_a_truncation_is_stated():
    result = sampled_magic(doped(8), samples=200, max_bond=1)
    assert result.discarded_weight > 0.1
    assert "nearby state" in str(result)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.eye(4) / 4, {}, "mixed"),
        ([1, 0, 0, 0], {"alpha": 3}, "orders 1 and 2"),
        ([1, 0, 0, 0], {"samples": 1}, "samples must be"),
        ([1, 0, 0, 0], {"samples": 10**9}, "magic_samples"),
        ([1, 0, 0, 0], {"max_bond": 2}, "this is a state"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(nlm.NLMError, match=message):
        sampled_magic(source, **options)


def test_the_bond_has_a_limit(rng):
    state = nlm.from_tensors(random_chain(rng, (2,) * 6, 4))
    with nlm.limits(bond_dimension=3), pytest.raises(nlm.LimitError, match="bond_dimension"):
        sampled_magic(state)
