"""Matrix product states of any dimension against plain dense simulation."""

import functools

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.adapters.qiskit import read_qiskit
from nlm_plugin.simulate.mps import Chain, ChainEvolution, ChainState
from nlm_plugin.simulate.mps import state as chain_state
from nlm_plugin.simulate.mps.chain import joined
from nlm_plugin.simulate.mps.ordering import chain_order
from tests.oracles import random_unitary
from tests.simulate.helpers import (
    assert_same_spectrum,
    circuit_of,
    line,
    plain_states,
    structured_gates,
    trotter,
)


def evolved(dims, gates, max_bond=None):
    evolution = ChainEvolution(circuit := circuit_of(dims, gates), max_bond, side=())
    evolution.run(circuit.steps)
    return evolution.finish()


@pytest.mark.parametrize("contracted", [0, 2**22])
def test_mixed_dimensions_on_any_graph_and_cut(monkeypatch, contracted):
    monkeypatch.setattr(chain_state, "_CONTRACTED_ENTRIES", contracted)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        dims = tuple(rng.choice([2, 3, 4], 5).tolist())
        gates = structured_gates(rng, dims, 12)
        *_, final = plain_states(dims, gates)
        state = evolved(dims, gates)
        assert abs(np.vdot(state.vector().amplitudes, final)) == pytest.approx(1, abs=1e-12)
        for size in range(1, 5):
            cut = tuple(rng.permutation(5)[:size].tolist())
            assert_same_spectrum(state.spectrum(cut), final, cut)
            assert state.spectrum(cut).accuracy.angle < 1e-11


@pytest.mark.parametrize("dims", [(2,) * 9, (3,) * 6])
def test_the_angle_bounds_the_true_one_and_is_close_to_it(dims):
    rng = np.random.default_rng(0)
    edges = [*line(len(dims)), (0, 3)] * 4
    gates = []
    for wires in edges:
        values, vectors = np.linalg.eig(random_unitary(rng, dims[0] ** 2))
        gates.append((wires, (vectors * values**0.15) @ np.linalg.inv(vectors)))
    *_, final = plain_states(dims, gates)
    for max_bond in (1, 2, 3, 5, 8, 12):
        state = evolved(dims, gates, max_bond)
        held = functools.reduce(joined, state.chain.tensors)[0, ..., 0]
        overlap = abs(np.vdot(held.transpose(np.argsort(state.wires)), final))
        assert np.arccos(overlap) <= state.chain.angle <= 12 * np.arccos(overlap)


def test_a_light_truncation_gives_narrow_bounds():
    circuit = trotter(40, line(40), 6)
    exact, rough = nlm.analyze(circuit, [20]), nlm.analyze(circuit, [20], max_bond=12)
    assert exact.distance < 1e-10
    assert rough.discarded_weight > 0
    assert rough.bounds[0] < exact.value < rough.bounds[1] < rough.bounds[0] + 0.01


def test_a_full_bond_drops_only_negligible_terms_and_counts_them():
    circuit = trotter(12, line(12), 6)
    exact = nlm.analyze(circuit)
    needed = int(np.count_nonzero(exact.schmidt_coefficients > 1e-8))
    assert needed < exact.schmidt_rank
    with nlm.limits(bond_dimension=needed):
        report = nlm.analyze(circuit, method="mps")
    assert report.discarded_weight == 0 < report.distance < 1e-7
    assert report.value == pytest.approx(exact.value, abs=1e-9)


def test_a_shuffled_line_is_put_back_in_order():
    names = np.random.default_rng(0).permutation(40).tolist()
    shuffled = trotter(40, [(names[a], names[b]) for a, b in line(40)], 3)
    assert list(chain_order(read_qiskit(shuffled))) in (names, names[::-1])
    with nlm.limits(bond_dimension=8):
        found = nlm.analyze(shuffled, names[:20], method="mps")
    assert found.value == pytest.approx(nlm.analyze(trotter(40, line(40), 3)).value, abs=1e-12)


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_tensors_in_any_gauge(imaginary):
    rng = np.random.default_rng(1)
    shapes = [(1, 2, 5), (5, 3, 4), (4, 2, 9), (9, 3, 1)]
    arrays = [rng.normal(size=shape) + imaginary * rng.normal(size=shape) for shape in shapes]
    tensor = functools.reduce(joined, arrays)[0, ..., 0]
    chain = Chain.from_tensors([array * 1e200 for array in arrays])
    assert chain.tensors[1].dtype == arrays[1].dtype
    state = ChainState(dims=tensor.shape, chain=chain, wires=(0, 1, 2, 3))
    for cut in [(0,), (0, 1), (3,), (1,), (2, 0)]:
        assert_same_spectrum(state.spectrum(cut), tensor / np.linalg.norm(tensor), cut)
    with pytest.raises(nlm.NLMError, match="is zero"):
        Chain.from_tensors([arrays[0] * 0, *arrays[1:]])
