"""The light cone against plain dense simulation, and on circuits that only it can reach."""

import subprocess
import sys

import cirq
import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_clifford_circuit
from qiskit.transpiler import CouplingMap

import nlm_plugin as nlm
from nlm_plugin.adapters.qiskit import read_qiskit
from nlm_plugin.analysis import scans
from nlm_plugin.simulate.choice import Preferences
from nlm_plugin.simulate.cone import Cones
from nlm_plugin.simulate.lazy import Simulation
from tests.oracles import random_unitary
from tests.qiskit.helpers import assert_spectrum, spectrum
from tests.simulate.helpers import (
    assert_same_spectrum,
    circuit_of,
    line,
    plain_states,
    rows,
    structured_gates,
    trotter,
)

HEAVY_HEX = nx.Graph(list(CouplingMap.from_heavy_hex(7).get_edges()))


def case(seed):
    rng = np.random.default_rng(seed)
    dims = tuple(rng.choice([2] if seed % 2 else [2, 2, 3], rng.integers(3, 8)).tolist())
    gates = structured_gates(rng, dims, rng.integers(2, 16))
    cut = tuple(rng.permutation(len(dims))[: rng.integers(1, len(dims))].tolist())
    return dims, gates, cut


@pytest.mark.parametrize("method", ["auto", "mps"])
def test_spectra_and_regions_match_plain_simulation(method):
    dropped = 0
    for seed in range(120):
        dims, gates, cut = case(seed)
        *_, final = plain_states(dims, gates)
        simulation = Simulation(circuit_of(dims, gates), Preferences(method))
        assert_same_spectrum(simulation.spectrum(cut, None), final, cut)
        found, expected = simulation.factor(cut).matrix, rows(final, cut)
        np.testing.assert_allclose(found @ found.conj().T, expected @ expected.conj().T, atol=1e-11)
        dropped += len(gates) - len(Cones(circuit_of(dims, gates)).across(cut))
    assert dropped > 400


@pytest.mark.parametrize("method", ["auto", "mps"])
def test_one_cone_serves_every_step(method):
    for seed in range(200, 250):
        dims, gates, cut = case(seed)
        simulation = Simulation(circuit_of(dims, gates), Preferences(method), len(gates))
        for stop, state in enumerate(plain_states(dims, gates)):
            assert_same_spectrum(simulation.spectrum(cut, stop), state, cut)


def cone_sites(circuit, cut):
    return {wire for _, wires, _ in Cones(read_qiskit(circuit)).across(cut) for wire in wires}


@pytest.mark.parametrize("coupling", ["rzz", "rxx", "cp"])
@pytest.mark.parametrize("basis", [None, "cx", "cz", "ecr"])
def test_commuting_layers_spread_one_site_a_step(coupling, basis):
    circuit = trotter(30, line(30), 3, coupling)
    small = trotter(6, line(6), 3, coupling)
    if basis:
        circuit = transpile(circuit, basis_gates=[basis, "rz", "sx", "x"], optimization_level=1)
    assert cone_sites(circuit, range(15)) == set(range(12, 18))
    assert_spectrum(nlm.analyze(circuit).schmidt_probabilities, spectrum(small, range(3)))


def test_one_qubit_of_a_heavy_hex_lattice():
    site = min(
        (s for s in HEAVY_HEX if HEAVY_HEX.degree[s] == 3), key=nx.eccentricity(HEAVY_HEX).get
    )
    circuit = trotter(115, HEAVY_HEX.edges, 2)
    near = nx.ego_graph(HEAVY_HEX, site, 2)
    assert cone_sites(circuit, [site]) == set(near)
    small = nx.convert_node_labels_to_integers(near)
    expected = spectrum(trotter(7, small.edges, 2), [list(near).index(site)])
    for options in ({}, {"method": "mps"}, {"max_bond": 16}):
        report = nlm.analyze(circuit, [site], **options)
        assert_spectrum(report.schmidt_probabilities, expected)
        assert (report.status, len(report.dims)) == ("proven", 115)
    assert nlm.profile(circuit, [site]).values[-1] == pytest.approx(report.value, abs=1e-12)


def test_disconnected_parts_multiply():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8))
    circuit = trotter(64, grid.edges, 1)
    pair = spectrum(trotter(2, line(2), 1), [0])
    expected = np.ones(1)
    for _ in range(8):
        expected = np.sort(np.outer(expected, pair), axis=None)[::-1]
    assert_spectrum(nlm.analyze(circuit).schmidt_probabilities, expected)


def test_scans_and_profiles_agree_with_single_cuts_on_a_lattice():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 4))
    circuit = trotter(32, grid.edges, 1)
    expected = [nlm.analyze(circuit, range(size)).value for size in range(1, 32, 5)]
    for found in (nlm.scan_cuts(circuit).values, nlm.profile_cuts(circuit).values[:, -1]):
        np.testing.assert_allclose(found[::5], expected, atol=1e-10)
    with nlm.limits(bond_dimension=2):  # which no chain of the whole circuit is within
        np.testing.assert_allclose(nlm.scan_cuts(circuit).values[::5], expected, atol=1e-10)


def test_a_sweep_uses_the_cone():
    angle = Parameter("angle")
    circuit = QuantumCircuit(115)
    circuit.h(range(115))
    for edge in HEAVY_HEX.edges:
        circuit.rzz(angle, *edge)
    site = next(site for site in HEAVY_HEX if HEAVY_HEX.degree[site] == 3)
    for point, report in zip(
        [0.3, 1.1], nlm.sweep(circuit, {angle: [0.3, 1.1]}, [site]), strict=True
    ):
        assert report.schmidt_probabilities[0] == pytest.approx((1 + np.cos(point) ** 3) / 2)


def test_the_status_follows_the_users_own_sides():
    rng = np.random.default_rng(0)
    gates = [((3, 4), random_unitary(rng, 9))]
    circuit = circuit_of((2, 3, 5, 3, 3, 2, 3, 5), gates)
    found, plain = (nlm.analyze(circuit, method=method) for method in ("auto", "dense"))
    assert (found.status, found.reason) == (plain.status, plain.reason)
    assert found.bounds == pytest.approx(plain.bounds)


def test_the_witness_and_total_magic_stay():
    circuit = trotter(13, line(13), 1)
    found, plain = (nlm.analyze(circuit, verify=True, method=m) for m in ("auto", "dense"))
    np.testing.assert_allclose(found.verification.unitary_a, plain.verification.unitary_a)
    circuit = QuantumCircuit(13)
    circuit.h(0)
    circuit.t(0)
    assert nlm.analyze(circuit, total_magic=True).total_magic == pytest.approx(np.log(4 / 3))


def test_reversible_logic_leaves_no_cone():
    circuit = QuantumCircuit(300)
    circuit.x(range(150))
    for site in range(149):
        circuit.ccx(site, site + 1, 150 + site)
        circuit.cx(150 + site, site)
    assert not cone_sites(circuit, range(150))
    circuit.ry(0.8, 0)
    circuit.ccx(0, 149, 299)
    assert_spectrum(nlm.analyze(circuit).schmidt_probabilities, np.sin([0.4 + np.pi / 2, 0.4]) ** 2)


def test_a_clifford_cone_needs_no_vector():
    circuit = random_clifford_circuit(60, 3000, seed=1)
    rank = nlm.analyze(circuit).schmidt_rank
    circuit.t(range(60))
    report = nlm.analyze(circuit)
    assert (report.value, report.schmidt_rank) == (0, rank)
    assert rank > 2**20


@pytest.mark.parametrize("method", ["auto", "mps"])
def test_resets_of_a_wide_circuit(method):
    circuit = QuantumCircuit(115)
    circuit.ry(0.4, [0, 1, 60])
    circuit.cx(0, 1)
    random = circuit.copy()
    random.reset([60, 1])
    circuit.reset([0, 1, 60])
    later = trotter(115, HEAVY_HEX.edges, 2)
    found = nlm.analyze(circuit.compose(later), [60], method=method)
    assert found.value == pytest.approx(nlm.analyze(later, [60]).value, abs=1e-12)
    with pytest.raises(nlm.NLMError, match="'reset' resets site 1 while it is entangled"):
        nlm.analyze(random.compose(later), [60], method=method)


def test_ancillas_of_a_wide_circuit():
    circuit = trotter(30, [*line(30), (0, 2)], 2)
    layout = [0, *range(2, 31)]
    placed = transpile(
        circuit, coupling_map=CouplingMap.from_line(32), initial_layout=layout, seed_transpiler=0
    )
    assert nlm.analyze(placed).value == pytest.approx(nlm.analyze(circuit).value, abs=1e-9)
    places = placed.layout.final_index_layout(filter_ancillas=False)
    placed.cx(places[29], places[-1])
    with pytest.raises(nlm.NLMError, match="ancillas end entangled"):
        nlm.analyze(placed)


def test_a_refusal_gives_the_size_of_the_cone():
    circuit = trotter(40, line(40), 6)
    message = r"light cone of the cut holds 12 sites and \d+ gates, and .* bond_dimension=4"
    with (
        nlm.limits(dense_qubits=10, bond_dimension=4),
        pytest.raises(nlm.LimitError, match=message),
    ):
        nlm.analyze(circuit)


def test_wide_qutrits_in_cirq():
    def layers(qids):
        rng = np.random.default_rng(0)
        gate = cirq.MatrixGate(random_unitary(rng, 9), qid_shape=(3, 3))
        pairs = [qids[site : site + 2] for odd in (0, 1) for site in range(odd, len(qids) - 1, 2)]
        return cirq.Circuit(gate(*pair) for pair in pairs)

    small = layers(cirq.LineQid.range(4, dimension=3))
    expected = nlm.analyze(small.final_state_vector(dtype=complex), dims=(3,) * 4)
    wide = layers(cirq.LineQid.range(20, dimension=3))
    for report in (nlm.analyze(wide), nlm.scan_cuts(wide, method="mps")[9]):
        assert_spectrum(report.schmidt_probabilities, expected.schmidt_probabilities)


WITHOUT_AER = """
import sys
import nlm_plugin as nlm
from qiskit import transpile
from tests.simulate.helpers import line, trotter
circuit = trotter(40, line(40), 2)
value = nlm.scan_cuts(circuit, method="mps")[19].value
print("qiskit_aer" in sys.modules)
for each in transpile([circuit, circuit], init_method="nlm", num_processes=2):
    print(abs(each.metadata["non_local_magic"]["value"] - value) < 1e-10)
"""


def test_a_wide_analysis_starts_no_threads_that_hang_a_fork(monkeypatch, pytestconfig):
    monkeypatch.setenv("QISKIT_PARALLEL", "TRUE")
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_AER],
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
        cwd=pytestconfig.rootpath,
    )
    assert done.stdout.split() == ["False", "True", "True"]


@pytest.mark.parametrize("dims", [(3,) * 16, (2, 3) * 10])
def test_only_long_scans_skip_the_search_over_orderings(dims):
    rng, half = np.random.default_rng(0), len(dims) // 2
    pairs = [(half - 1 - k, half + k) for k in range(3)]
    gates = [((a, b), random_unitary(rng, dims[a] * dims[b])) for a, b in pairs]
    circuit = circuit_of(dims, gates)
    quick, full = nlm.scan_cuts(circuit)[half - 1], nlm.analyze(circuit)
    assert "standard orderings" in quick.reason
    assert "standard orderings" not in full.reason
    assert full.value - 1e-12 <= quick.value <= full.value * 1.1
    assert quick.lower_bound == pytest.approx(full.lower_bound)
    assert nlm.profile_cuts(circuit).values[half - 1, -1] == pytest.approx(quick.value)


def test_a_scan_that_cannot_finish_is_refused_before_its_easy_cuts(monkeypatch):
    monkeypatch.delattr(scans, "report_across")
    gate = random_unitary(np.random.default_rng(0), 4)
    circuit = circuit_of((2,) * 40, [((site, 39 - site), gate) for site in range(20)])
    with pytest.raises(nlm.LimitError, match="light cone of the cut holds 40 sites"):
        nlm.scan_cuts(circuit)
