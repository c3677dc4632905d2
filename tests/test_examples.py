"""Every example runs, and prints the values that an independent calculation gives."""

import math
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, concurrence, partial_trace

from tests.oracles import pauli_magic, schmidt_probabilities
from tests.spectra import qubit_closed_form

EXAMPLES = Path(__file__).parents[1] / "examples"
pytestmark = pytest.mark.filterwarnings("ignore::nlm_plugin.NLMWarning")


class Run:
    """An example's variables, and what it printed."""

    def __init__(self, variables, printed):
        self.__dict__.update(variables)
        self.printed = printed

    def figures(self, label):
        """The decimals on the first line with this label."""
        line = re.search(rf"^ *{label}(.*)", self.printed, re.MULTILINE)[1]
        return [float(figure) for figure in re.findall(r"\d+\.\d+(?:e-\d+)?", line)]

    def figure(self, label):
        return self.figures(label)[0]


@pytest.fixture
def run(request, tmp_path, monkeypatch, capsys):
    """The run of the example that the test is named after."""
    monkeypatch.chdir(tmp_path)
    script = EXAMPLES / f"{request.node.name.removeprefix('test_')}.py"
    return Run(runpy.run_path(str(script), run_name="__main__"), capsys.readouterr().out)


def near(value, tolerance=1e-6):
    return pytest.approx(value, abs=tolerance)


def magic_across(circuit, cut):
    state, dims = Statevector(circuit).reverse_qargs().data, [2] * circuit.num_qubits
    return qubit_closed_form(schmidt_probabilities(state, dims, cut))


def part(circuit, qubits, gates=None):
    """The circuit's first gates, as far as they lie within these qubits."""
    smaller = QuantumCircuit(len(qubits))
    for gate in circuit.data[:gates]:
        sites = [circuit.find_bit(qubit).index for qubit in gate.qubits]
        if set(sites) <= set(qubits):
            smaller.append(gate.operation, [qubits.index(site) for site in sites])
    return smaller


def qutrit_magic(probabilities):
    return pauli_magic(np.diag(np.sqrt(probabilities)), (3, 3))


def test_every_example_has_a_test():
    assert [
        path.name for path in EXAMPLES.glob("*.py") if f"test_{path.stem}" not in globals()
    ] == []


def test_certify_qutrits(run):
    # The best ensemble mixes the ideal state with two of a third of its coherence.
    roof = -math.log(1 / 2 + 16 / 27 * (1 - 0.96**2))
    assert run.figures("The noisy state, exactly:") == near([roof, roof], 2e-4)
    assert 0.85 * roof < run.figure("Certified from the counts:") < roof + 0.01
    assert run.figure("Without noise:") == near(math.log(2), 1e-4)
    assert run.figure("The fidelity to exceed:") == near(2 / 3, 1e-4)  # with the Bell pair


def test_cirq_qutrits(run):
    assert run.figure("Three equal Schmidt terms:") == 0
    assert run.figure("value") == near(math.log(2))
    state = run.circuit.final_state_vector(dtype=np.complex128)
    assert run.figure("total magic") == near(pauli_magic(state, (3, 3)))
    assert "confirmed" in run.printed


def test_dask_survey(run):
    p = run.survey.probabilities
    moments = 7 * (p**2).sum(1) ** 2 - 6 * (p**4).sum(1) + 168 * p.prod(1)
    assert len(p) == 12
    assert run.survey.minimum == near(-np.log(moments), 1e-8)
    assert "The same as in one process: True" in run.printed


def test_hardware_cirq_qutrits(run):
    ideal = qutrit_magic([0.6, 0.3, 0.1])
    assert run.figure("Without any noise:") == near(ideal, 1e-4)
    # One ensemble is the ideal state, where neither qutrit was replaced, and product states.
    ceiling = -math.log(0.95**2 * math.exp(-ideal) + 1 - 0.95**2)
    assert ceiling / 2 < run.figure("Certified from both sides:") < ceiling
    assert run.figure("Certified from one side:") == 0
    reduced = 0.95 * np.array([0.6, 0.3, 0.1]) + 0.05 / 3
    assert run.figure("One side, if the state is pure:") == near(qutrit_magic(reduced), 0.04)


def test_hardware_qiskit(run):
    ideal = math.log(16 / 13)
    assert run.figure("Without any noise:") == near(ideal, 1e-4)
    assert 0.6 * ideal < run.figure("Certified:") < ideal
    assert run.figure("The eigenvector, corrected:") == near(ideal, 0.02)
    assert run.figure("The eigenvector, not corrected:") > ideal + 0.02


def test_heavy_hex(run):
    for step in (1, 2):
        nearby = [run.site, run.neighbour]
        for _ in range(step):
            nearby += {n for q in nearby for n in run.lattice.neighbors(q)} - set(nearby)
        circuit = part(run.circuit, nearby, step * len(run.circuit) // 4)
        alone, low, high = run.figures(f"step {step}:")
        assert alone == near(magic_across(circuit, [0]))
        # In Wootters' ensemble, every state has the concurrence of the mixture.
        c = concurrence(partial_trace(Statevector(circuit), range(2, len(nearby))))
        assert 0 < low <= high <= -math.log(1 - c**2 + c**4) + 1e-6


def test_qiskit_quickstart(run):
    least = magic_across(run.circuit, [0])
    assert run.figure("value") == near(least)
    assert run.figure("M2 after the witness:") == near(least)
    total = pauli_magic(Statevector(run.circuit).data, (2, 2, 2))
    assert run.figure("M2 before the witness:") == near(total)


def test_transpiler_plugin(run):
    expected = magic_across(run.circuit.remove_final_measurements(inplace=False), [0, 3])
    assert run.figure("value") == near(expected)
    assert run.figure("From the compiled circuit:") == near(expected)


def test_trotter_profile(run):
    def expected(field):
        return near(magic_across(run.quench.assign_parameters([field]), [0, 1, 2, 3]))

    assert run.figure("final") == expected(1)
    assert pd.read_csv("trotter_profile.csv")["value"].iloc[-1] == expected(1)
    for field in (0.25, 1.5, 2):
        assert run.figure(f"field={field} ") == expected(field)


def test_wide_chain(run):
    bond = len(run.richest.cut)
    nearby = list(range(max(0, bond - run.LAYERS), min(run.QUBITS, bond + run.LAYERS)))
    expected = magic_across(part(run.circuit, nearby), range(nearby.index(bond)))
    assert run.figure("value") == near(expected)
    _, low, high = run.figures("At bond dimension 6:")
    assert expected - 0.01 < low <= expected <= high < expected + 0.01
