"""Estimators, qiskit-experiments, Braket and Qiskit's own counts, live and saved."""

import itertools
import json

import cirq
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import BackendEstimatorV2, StatevectorEstimator
from qiskit.quantum_info import Pauli, PauliList, SparsePauliOp, Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import EstimatorV2
from qiskit_experiments.framework import ExperimentEncoder, ParallelExperiment
from qiskit_experiments.library import MitigatedStateTomography, StateTomography
from qiskit_experiments.library.tomography.basis import LocalMeasurementBasis

import nlm_plugin as nlm
from nlm_plugin.experiment import calibration_circuits, measurement_circuits, read_counts, settings
from tests.experiment.helpers import covers, qubit_nlm
from tests.experiment.test_frameworks import estimate, fidelity, qiskit_case
from tests.experiment.test_jobs import alike, sampled, saved
from tests.files.helpers import write

pytestmark = pytest.mark.filterwarnings("ignore::nlm_plugin.NLMWarning")

CIRCUIT, STATE = qiskit_case(2)
LABELS = [a + b for a in "IXYZ" for b in "IXYZ"][1:]


def runtime_estimator():
    from qiskit_ibm_runtime import EstimatorV2

    estimator = EstimatorV2(AerSimulator(seed_simulator=1))
    estimator.options.resilience_level = 0
    return estimator


@pytest.mark.parametrize(
    "make",
    [
        lambda: StatevectorEstimator(seed=1),
        lambda: EstimatorV2(options={"run_options": {"seed_simulator": 1}}),
        lambda: BackendEstimatorV2(backend=AerSimulator(), options={"seed_simulator": 1}),
        runtime_estimator,
    ],
    ids=["statevector", "aer", "backend", "runtime"],
)
def test_an_estimators_results(make, tmp_path):
    circuit = transpile(CIRCUIT, basis_gates=["rz", "sx", "cz"])
    ran = make().run([(circuit, LABELS[:4]), (circuit, LABELS[4:])], precision=0.02).result()
    result = estimate(ran, settings=LABELS)
    assert fidelity(result, STATE) > 0.94
    assert 0.005 < np.ptp(result.interval) < 0.2
    assert alike(estimate(saved(tmp_path, list(ran)), settings=LABELS), result)


def test_observables_as_users_list_them():
    operators = [SparsePauliOp(label, -2.0) for label in LABELS]
    for observables in (LABELS, operators, [Pauli(f"-{x}") for x in LABELS], PauliList(LABELS)):
        ran = StatevectorEstimator().run([(CIRCUIT, each) for each in observables]).result()
        result = estimate(ran, settings=observables)
        assert fidelity(result, STATE) > 0.999 and result.interval is None
    backwards = estimate(ran, settings=[label[::-1] for label in LABELS], order="big")
    assert fidelity(backwards, STATE) > 0.999
    for given, cause in [
        (None, "which observables"),
        (LABELS[1:], "lists 14 observables"),
        ([SparsePauliOp(["XX", "ZZ"]), *LABELS[1:]], "one product"),
    ]:
        with pytest.raises(nlm.NLMError, match=cause):
            estimate(ran, settings=given)


def test_an_estimators_sweep():
    circuit, angles = QuantumCircuit(2), np.array([[0.4], [1.0]])
    circuit.ry(Parameter("theta"), 0)
    circuit.cx(0, 1)
    for pubs in (
        [(circuit, [[x] for x in LABELS], angles)],
        [(circuit, x, angles) for x in LABELS],
    ):
        sweep = estimate(StatevectorEstimator().run(pubs).result(), settings=LABELS)
        expected = [qubit_nlm(np.cos(angle / 2) ** 2) for [angle] in angles]
        assert [each.value for each in sweep] == pytest.approx(expected, abs=1e-3)


def dumped(tmp_path, value):
    return write(tmp_path, "saved.json", json.dumps(value, cls=ExperimentEncoder))


def test_mitigated_tomography_of_qubits_out_of_order(tmp_path):
    noise = NoiseModel()
    noise.add_readout_error(ReadoutError([[0.98, 0.02], [0.25, 0.75]]), [0])
    noise.add_readout_error(ReadoutError([[0.85, 0.15], [0.02, 0.98]]), [2])
    wide = QuantumCircuit(3).compose(CIRCUIT, [2, 0])
    experiment = MitigatedStateTomography(wide, measurement_indices=[2, 0])
    data = experiment.run(AerSimulator(noise_model=noise, seed_simulator=1), None, shots=1500)
    result = estimate(data)
    assert fidelity(result, STATE) > 0.95 and "qubits [2, 0]" in str(result.notes)
    assert alike(estimate(dumped(tmp_path, data)), result)


def test_saved_tomography_and_its_fitted_state(tmp_path):
    data = StateTomography(CIRCUIT).run(AerSimulator(seed_simulator=1), shots=500)
    result = estimate(data)
    for each in (data, data.data()):
        assert alike(estimate(dumped(tmp_path, each)), result)
    assert estimate(data.data()) == result
    table = data.analysis_results("state", dataframe=True)
    fitted = table.iloc[0].value
    expected = fitted.reverse_qargs().data
    for source in (table, table.iloc[0], dumped(tmp_path, fitted), saved(tmp_path, fitted)):
        assert estimate(source).density_matrix == pytest.approx(expected, abs=1e-9)
        assert nlm.analyze(source, mixed="dominant").value == pytest.approx(estimate(source).value)


def test_tomography_that_is_not_read(tmp_path):
    basis = LocalMeasurementBasis("mine", instructions=[QuantumCircuit(1)] * 3)
    both = [StateTomography(CIRCUIT, physical_qubits=qubits) for qubits in ([0, 1], [2, 3])]
    for experiment, cause in [
        (StateTomography(CIRCUIT, measurement_basis=basis), "its basis is"),
        (ParallelExperiment(both), "child_data"),
    ]:
        data = experiment.run(AerSimulator(), None, shots=2).block_for_results()
        for source in (data, dumped(tmp_path, data)):
            with pytest.raises(nlm.NLMError, match=cause):
                estimate(source)


@pytest.mark.parametrize("style", ["measure", "observables"])
def test_brakets_local_simulator(style, tmp_path):
    """Site 0 is the lower qubit. The simulator renumbers the qubits of observables from 0."""
    from braket.circuits import Circuit, observables
    from braket.default_simulator import StateVectorSimulator
    from braket.devices import LocalSimulator

    low, high = 1, 4
    circuits = []
    for setting in settings((2, 2)):
        circuit = Circuit().ry(low, 0.8).cnot(low, high).rx(high, 1.0)
        if style == "observables":
            first, second = (getattr(observables, letter)() for letter in setting)
            circuits.append(circuit.sample(second @ first, [high, low]))
            continue
        for qubit, letter in zip((low, high), setting, strict=True):
            circuit.rz(qubit, -np.pi / 2 * (letter == "Y")).ry(qubit, -np.pi / 2 * (letter != "Z"))
        circuits.append(circuit.measure([high, low]))
    twin = QuantumCircuit(2)
    twin.ry(0.8, 0), twin.cx(0, 1), twin.rx(1.0, 1)
    live = [LocalSimulator().run(each, shots=400).result() for each in circuits]
    raw = (StateVectorSimulator().run(each.to_ir("OPENQASM"), shots=400) for each in circuits)
    path = write(tmp_path, "tasks.json", f"[{','.join(each.json() for each in raw)}]")
    for source in (live, path):
        result = estimate(source, settings=None if style == "observables" else settings((2, 2)))
        assert fidelity(result, Statevector(twin).reverse_qargs().data) > 0.9
        assert "ascending order, [1, 4]" in str(result.notes)


def test_qiskits_counts_under_labels_in_either_order():
    circuit, state = qiskit_case(3)
    ran = AerSimulator(seed_simulator=1).run(measurement_circuits(circuit), shots=500).result()
    ours, counts = settings((2, 2, 2)), ran.get_counts()
    theirs = [label[::-1] for label in ours]
    for source, options, end in [
        (dict(zip(theirs, counts, strict=True)), {}, "right"),
        (counts, {"settings": ours}, "left"),
        ([{"setting": x, "counts": row} for x, row in zip(ours, counts, strict=True)], {}, "left"),
    ]:
        result = estimate(source, cut=[0], **options)
        assert fidelity(result, state) > 0.97 and covers(result, nlm.analyze(circuit, [0]).value)
        assert f"Settings were read with qubit 0 on the {end}" in str(result.notes)
    as_written = estimate(counts, settings=theirs, order="big").density_matrix
    backwards = Statevector(circuit).data
    assert np.vdot(backwards, as_written @ backwards).real > 0.97


def test_qiskits_counts_as_the_calibration_of_a_result():
    noise = NoiseModel()
    noise.add_readout_error(ReadoutError([[0.98, 0.02], [0.25, 0.75]]), [0])
    ran, calibration = (
        AerSimulator(noise_model=noise, seed_simulator=1).run(make(CIRCUIT)).result()
        for make in (measurement_circuits, calibration_circuits)
    )
    readout = dict(zip(["00", "11"], calibration.get_counts(), strict=True))
    assert estimate(ran, readout=readout).value == estimate(ran, readout=calibration).value


def test_results_beside_plain_counts_and_under_wrong_keys():
    ran = sampled(measurement_circuits(CIRCUIT))
    labels, expected = settings((2, 2)), estimate(ran).value
    mixed = [*ran[:-1], read_counts(ran)[labels[-1]]]
    assert estimate(mixed, settings=labels).value == expected
    assert estimate(dict(zip(labels, mixed, strict=True))).value == expected
    for source in (dict(zip(labels[::-1], ran, strict=True)), {"a": ran, "b": ran}):
        with pytest.raises(nlm.NLMError, match="but is listed as"):
            estimate(source)


@pytest.mark.parametrize("spelling", ["{:d}", "{:b}", "{:#x}"])
def test_a_folder_of_the_first_sampler_takes_its_width_from_the_settings(spelling, tmp_path):
    circuit = QuantumCircuit(2)
    circuit.ry(0.8, 0)
    for measuring in measurement_circuits(circuit):
        born = Statevector(measuring.remove_final_measurements(False)).probabilities()
        quasi = {spelling.format(key): p for key, p in enumerate(born) if p > 1e-12}
        document = {"quasi_dists": [quasi], "metadata": [{"shots": 4000}]}
        write(tmp_path, f"{measuring.metadata['nlm_setting']}.json", json.dumps(document))
    assert fidelity(estimate(tmp_path), Statevector(circuit).reverse_qargs().data) > 0.99


def test_parameters_that_choose_the_setting_are_no_sweep(tmp_path):
    qubits, turns = cirq.LineQubit.range(2), {"X": (0, -0.5), "Y": (-0.5, -0.5), "Z": (0, 0)}
    circuit = cirq.Circuit(cirq.ry(0.8)(qubits[0]), cirq.CX(*qubits))
    for qubit, (z, y) in zip(qubits, ("ab", "cd"), strict=True):
        circuit.append([cirq.Z(qubit) ** sympy.Symbol(z), cirq.Y(qubit) ** sympy.Symbol(y)])
    labels = ["".join(pair) for pair in itertools.product(turns, repeat=2)]
    points = [dict(zip("abcd", turns[x] + turns[y], strict=True)) for x, y in labels]
    ran = cirq.Simulator(seed=1).run_sweep(circuit + cirq.measure(*qubits), points, 2000)
    result = estimate(ran, settings=labels)
    assert covers(result, qubit_nlm(np.cos(0.4) ** 2))
    assert alike(estimate(write(tmp_path, "a.json", cirq.to_json(ran)), settings=labels), result)
