"""A chain is given up early only if running it would have been refused too."""

import itertools

import numpy as np
import pytest
from scipy.stats import unitary_group

import nlm_plugin as nlm
from nlm_plugin.core.circuit import Circuit, Gate, Step
from nlm_plugin.simulate.mps import ChainEvolution, evolution
from nlm_plugin.simulate.mps.foresight import must_outgrow


def layers(rng, dims, pairs, depth, strength=1.0):
    """Gates that commute in random bases, with other random gates between the layers."""
    gates = []
    for _ in range(depth):
        turns = [unitary_group.rvs(dim, random_state=rng) for dim in dims]
        for a, b in pairs:
            phases = np.exp(1j * strength * rng.normal(size=dims[a] * dims[b]))
            both = np.kron(turns[a], turns[b])
            gates.append(Gate("", (a, b), both * phases @ both.conj().T))
    return gates


def circuit_of(dims, gates):
    steps = (Step("", gate.wires, (gate,), index) for index, gate in enumerate(gates))
    return Circuit(dims=dims, steps=tuple(steps))


def test_what_is_foreseen_happens(monkeypatch):
    monkeypatch.setattr(evolution, "_PATIENCE", np.inf)
    outcomes = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        dims, most = tuple(rng.choice([2, 2, 3], 7).tolist()), int(rng.choice([3, 4, 6, 8, 12]))
        pairs = [rng.choice(7, 2, replace=False).tolist() for _ in range(rng.integers(4, 16))]
        gates = layers(rng, dims, pairs, rng.integers(1, 3), rng.choice([1e-4, 0.1, 1]))
        if seed % 3 == 0:
            gates += [Gate("", gate.wires, gate.matrix.conj().T) for gate in reversed(gates)]
        circuit = circuit_of(dims, gates)
        chain = ChainEvolution(circuit)
        foreseen = must_outgrow(gates, chain.wires, dims, most)
        try:
            with nlm.limits(bond_dimension=most):
                chain.run(circuit.steps)
        except nlm.LimitError:
            outcomes.add((foreseen, "refused"))
        else:
            outcomes.add((foreseen, "answered"))
    assert (True, "answered") not in outcomes
    assert {(True, "refused"), (False, "answered")} <= outcomes


@pytest.mark.parametrize("dim", [2, 3])
def test_the_proof_is_sharp_for_separate_pairs(dim):
    dims, pairs = (dim,) * 6, [(0, 5), (4, 1), (2, 3)]
    gates = layers(np.random.default_rng(1), dims, pairs, 1, strength=3)
    assert must_outgrow(gates, range(6), dims, dim**3 - 1)
    assert not must_outgrow(gates, range(6), dims, dim**3)


def test_a_dense_graph_is_refused_before_the_chain_grows(monkeypatch):
    monkeypatch.setattr(evolution, "_PATIENCE", 0)
    pairs = list(itertools.combinations(range(20), 2))
    circuit = circuit_of((2,) * 20, layers(np.random.default_rng(2), (2,) * 20, pairs, 1))
    chain = ChainEvolution(circuit)
    with pytest.raises(nlm.LimitError, match=r"257 or more.*bond_dimension=256.*max_bond"):
        chain.run(circuit.steps)
    assert max(chain.chain.bonds) == 1


def test_a_profile_looks_past_the_steps_that_it_has_reached():
    pairs = list(itertools.combinations(range(20), 2))
    circuit = circuit_of((2,) * 20, layers(np.random.default_rng(2), (2,) * 20, pairs, 1))
    chain = ChainEvolution(circuit)
    with pytest.raises(nlm.LimitError, match="257 or more"):
        for step in circuit.steps[:10]:
            chain.run([step])
