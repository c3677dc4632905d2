"""`mixed="roof"`: reference values, ensembles that a user can check, and real simulators."""

import functools
import math

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, partial_trace
from qiskit_aer import AerSimulator
from qiskit_aer.noise import depolarizing_error

import nlm_plugin as nlm
from benchmarks.noisy_states import TABLE, WITHOUT_MAGIC, in_random_bases, without_magic
from nlm_plugin.cli import main
from nlm_plugin.roof.witness import witnessed_moment
from tests.experiment.helpers import density, state_with
from tests.oracles import pauli_magic, random_state

roof = functools.partial(nlm.analyze, mixed="roof")
MAXIMUM = np.array([math.cos(math.pi / 8), 0, 0, math.sin(math.pi / 8)])


def mixture(ensemble):
    return (ensemble.states.T * ensemble.weights) @ ensemble.states.conj()


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row.name)
def test_the_reference_table_is_reached(rng, row):
    rho = in_random_bases(row.density(), rng)
    report = roof(rho, dims=row.dims, starts=None if row.dims == (2, 2) else 1)
    low, high = report.bounds
    assert row.lower - 1e-4 <= low <= high == report.value <= 1.02 * row.upper
    assert high - low < 1e-4 or row.dims == (3, 3)  # on two qubits the gap closes
    assert np.allclose(mixture(report.ensemble), rho, atol=1e-12)
    matrices = report.ensemble.states.reshape(-1, *row.dims)
    magics = [pauli_magic(np.diag(np.linalg.svd(each)[1]), row.dims) for each in matrices]
    assert -math.log(report.ensemble.weights @ np.exp(-np.array(magics))) == pytest.approx(high)
    assert (report.status, report.rests_on) == (nlm.Status.UPPER_BOUND, ())


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind", WITHOUT_MAGIC)
def test_no_witness_finds_magic_in_a_mixture_without_any(rng, kind, dim):
    for _ in range(3):
        assert witnessed_moment(without_magic(kind, dim, rng), ((dim,), (dim,))) == 1


def test_the_search_finds_that_there_is_none(rng):
    bell = density(np.array([1, 0, 0, 1]) / math.sqrt(2), 0.1)
    for rho in (without_magic("separable", 2, rng), bell, np.eye(4) / 4):
        assert roof(rho).bounds == pytest.approx((0, 0), abs=1e-9)
    assert nlm.analyze(bell, mixed="direct").value > 0.1


@pytest.mark.parametrize(("dims", "cut"), [((2, 2, 2), [1]), ((3, 2), [0]), ((2, 2, 2), [2, 0])])
def test_the_ensemble_is_in_the_order_of_the_state(rng, dims, cut):
    rho = 0.98 * density(random_state(rng, dims)) + 0.02 * density(random_state(rng, dims))
    report = roof(rho, cut, dims=dims, base=2, starts=1)
    assert np.allclose(mixture(report.ensemble), rho)
    bits = np.array([nlm.analyze(x, cut, dims=dims, base=2).value for x in report.ensemble.states])
    assert -math.log2(report.ensemble.weights @ 2**-bits) == pytest.approx(report.value)
    assert 0 < report.lower_bound <= report.value


def test_a_wide_state_in_white_noise_is_no_worse_than_its_plain_ensemble():
    vector = state_with((0.5, 0.3, 0.1, 0.05, 0.05, 0, 0, 0), (2,) * 6)
    pure, report = nlm.analyze(vector).value, roof(density(vector, 0.01))
    assert 0.3 * pure < report.lower_bound < report.value
    assert report.value <= -math.log(0.99 * math.exp(-pure) + 0.01) + 1e-9
    assert np.allclose(mixture(report.ensemble), density(vector, 0.01))


def test_noisy_simulations_of_aer_and_cirq():
    circuit = QuantumCircuit(2)
    circuit.ry(math.pi / 4, 0)
    circuit.cx(0, 1)
    circuit.append(depolarizing_error(0.05, 2), [0, 1])
    circuit.save_density_matrix()
    result = AerSimulator(method="density_matrix").run(circuit).result()
    assert roof(result).bounds == pytest.approx((0.2005, 0.2005), abs=1e-4)
    a, b = cirq.LineQubit.range(2)
    noisy = cirq.Circuit(cirq.ry(math.pi / 4)(a), cirq.CNOT(a, b))
    noisy += cirq.phase_flip(0.025).on_each(a, b)
    report = roof(cirq.DensityMatrixSimulator().simulate(noisy))
    assert report.bounds == pytest.approx((0.1790, 0.1790), abs=1e-3)


def test_two_regions_of_a_pure_state():
    circuit = QuantumCircuit(4)
    circuit.ry(math.pi / 4, 3)
    circuit.cx(3, 1)
    circuit.cry(0.4, 1, 0)
    circuit.cry(0.3, 3, 2)
    report = roof(circuit, [3], against=[1])
    assert np.allclose(mixture(report.ensemble), partial_trace(Statevector(circuit), [0, 2]).data)
    assert 0.2 < report.lower_bound <= report.value < report.lower_bound + 1e-4
    with pytest.raises(nlm.NLMError, match='mixed="roof"'):
        nlm.analyze(circuit, [3], against=[1])


@pytest.mark.parametrize("weight", [0.9, 0.85, 0.6])
def test_a_mixture_with_round_weights_is_exact(weight):
    rho = weight * np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2 + (1 - weight) * np.diag([1, 0, 0, 0])
    for matrix in (rho, rho.round(3)):
        assert roof(matrix).bounds == pytest.approx((0, 0), abs=1e-9)
        assert nlm.analyze(matrix, mixed="dominant").status is nlm.Status.PROVEN


def test_a_pure_state_keeps_its_nlm():
    assert roof(density(MAXIMUM)).bounds == pytest.approx((math.log(4 / 3),) * 2)


@pytest.mark.parametrize("regions", [False, True])
@pytest.mark.parametrize(
    ("noise", "store"), [(3e-5, np.complex64), (3e-3, lambda rho: rho.round(3)), (0, np.complex64)]
)
def test_noise_below_the_precision_of_a_matrix_is_inside_the_bounds(rng, noise, store, regions):
    rho = in_random_bases(density(MAXIMUM, noise), rng)
    low, high = roof(rho).bounds
    given = store(np.kron(rho, np.diag([1, 0])) if regions else rho)
    report = roof(given, [0], against=[1])
    assert report.ensemble is None and report.approximate == bool(noise)
    assert 0.15 < report.lower_bound < low + 1e-7 and high - 1e-7 < report.upper_bound < 0.35


def test_rounding_widens_the_bounds_and_they_still_hold(tmp_path, capsys):
    np.savetxt(tmp_path / "rho.txt", density(MAXIMUM, 0.05), fmt="%.4f")
    report = roof(tmp_path / "rho.txt")
    assert report.approximate
    assert 0.19 < report.lower_bound < 0.2004 and 0.2006 < report.upper_bound < 0.3
    assert main(["analyze", str(tmp_path / "rho.txt"), "--mixed", "roof"]) == 0
    assert "roof" in capsys.readouterr().out


def test_the_report_is_saved_with_its_ensemble_and_repeats(tmp_path):
    report = roof(density(MAXIMUM, 0.05), seed=3)
    report.save(tmp_path / "roof.json")
    assert nlm.Report.load(tmp_path / "roof.json") == report == roof(density(MAXIMUM, 0.05), seed=3)


def test_the_size_is_limited():
    with nlm.limits(roof_dimension=3), pytest.raises(nlm.LimitError, match="roof_dimension"):
        roof(density(MAXIMUM, 0.05))
