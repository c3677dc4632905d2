"""From one fidelity: `certified_magic`, `needed_fidelity` and `nlm certify`."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit

import nlm_plugin as nlm
from nlm_plugin.analysis.fidelity_result import FidelityCurve
from nlm_plugin.cli import main
from tests.experiment.helpers import density, state_with
from tests.oracles import random_state

QUBITS = np.array([math.cos(math.pi / 8), 0, 0, math.sin(math.pi / 8)])
QUTRITS = state_with((0.5, 0.5, 0), (3, 3))
WIDE = state_with((0.5, 0.3, 0.1, 0.05, 0.05, 0, 0, 0), (2,) * 6)


@pytest.mark.parametrize(
    ("target", "threshold", "values"),
    [
        (QUBITS, math.cos(math.pi / 8) ** 2, {0.9: 0.0198, 0.95: 0.1010, 0.99: 0.2382}),
        (QUTRITS, 2 / 3, {0.8: 0.0895, 0.9: 0.3051, 0.99: 0.6461}),
    ],
)
def test_reference_values(target, threshold, values):
    for fidelity, magic in values.items():
        assert nlm.certified_magic(target, fidelity) == pytest.approx(magic, abs=1e-4)
    assert nlm.needed_fidelity(target) == pytest.approx(threshold)
    assert nlm.certified_magic(target, threshold - 1e-9) == nlm.certified_magic(target, 0) == 0
    assert nlm.certified_magic(target, threshold + 0.002) > 0
    assert nlm.certified_magic(target, 1) == pytest.approx(nlm.analyze(target).value)


@pytest.mark.parametrize("target", [QUBITS, QUTRITS, WIDE])
def test_the_two_functions_are_inverses(target):
    most = nlm.certified_magic(target, 1, base=2)
    for magic in (1e-3, most / 2, 0.99 * most):
        fidelity = nlm.needed_fidelity(target, magic=magic, base=2)
        assert magic <= nlm.certified_magic(target, fidelity, base=2) < magic + 1e-5
    assert nlm.needed_fidelity(target, magic=most, base=2) == pytest.approx(1, abs=1e-6)
    with pytest.raises(nlm.NLMError, match="a fidelity of 1 certifies"):
        nlm.needed_fidelity(target, magic=most + 0.01, base=2)


@pytest.mark.parametrize("dims", [(2, 3), (5, 5), (2,) * 6, (3,) * 4])
def test_no_nearby_state_has_less_than_is_certified(rng, dims):
    half = len(dims) // 2
    shape = math.prod(dims[:half]), math.prod(dims[half:])
    mu = np.sqrt(0.4 ** np.arange(shape[0]))
    mu /= np.linalg.norm(mu)
    target = (mu[:, None] * np.eye(*shape)).ravel()
    for towards in (np.eye(*shape), np.outer(*(np.eye(n)[0] for n in shape))):
        for step in (0.02, 0.1, 0.5):
            state = target + step * towards.ravel() + 0.01 * random_state(rng, dims)
            state /= np.linalg.norm(state)
            certified = nlm.certified_magic(target, abs(np.vdot(target, state)) ** 2, dims=dims)
            assert certified <= nlm.analyze(state, dims=dims).value
            assert certified > 0 or step > 0.02


def chain(width, steps):
    circuit = QuantumCircuit(width)
    for _ in range(steps):
        circuit.rx(0.5, range(width))
        for first in [*range(0, width - 1, 2), *range(1, width - 1, 2)]:
            circuit.rzz(0.6, first, first + 1)
    return circuit


def test_a_hundred_qubits_and_their_truncation():
    circuit = chain(100, 4)
    report = nlm.analyze(circuit)
    assert nlm.needed_fidelity(circuit) == pytest.approx(math.exp(-report.fidelity_magic))
    exact = nlm.certified_magic(circuit, 0.99)
    assert 0.05 < exact < nlm.certified_magic(circuit, 1) <= report.lower_bound + 1e-12
    with pytest.warns(nlm.NLMWarning, match="truncated"):
        assert nlm.certified_magic(circuit, 0.99, max_bond=2) < exact


def test_a_target_without_magic():
    ghz = QuantumCircuit(60)
    ghz.h(0)
    ghz.cx(0, range(1, 60))
    assert nlm.certified_magic(ghz, 1) == 0
    with pytest.warns(nlm.NLMWarning, match="has no non-local magic"):
        assert nlm.needed_fidelity(ghz) == 1
    with pytest.raises(nlm.NLMError, match="has no non-local magic"):
        nlm.needed_fidelity(ghz, magic=0.1)


def test_bad_input_is_named():
    for fidelity in (-0.1, 1.01, math.nan, "0.9", True, None):
        with pytest.raises(nlm.NLMError, match="fidelity must be a number from 0 to 1"):
            nlm.certified_magic(QUBITS, fidelity)
    with pytest.raises(nlm.NLMError, match=r"write 95% as 0\.95"):
        nlm.certified_magic(QUBITS, 95)
    with pytest.raises(nlm.NLMError, match="magic must be"):
        nlm.needed_fidelity(QUBITS, magic=-1)
    with pytest.raises(nlm.NLMError, match="must be pure"):
        nlm.certified_magic(density(QUBITS, 0.1), 0.9)


def test_the_command(tmp_path, capsys):
    np.save(tmp_path / "target.npy", QUBITS)
    words = ["certify", str(tmp_path / "target.npy"), "--fidelity", "0.9", "--magic", "0.101"]
    assert main([*words, "--plot", str(tmp_path / "a.svg"), "--csv", str(tmp_path / "a.csv")]) == 0
    printed = capsys.readouterr().out
    assert "at least 0.01979 nats at the fidelity 0.9" in printed  # rounded down from 0.019795
    assert "a fidelity of 0.94998" in printed and "above 0.853554" in printed
    assert "fidelity with the target" in (tmp_path / "a.svg").read_text()
    assert (tmp_path / "a.csv").read_text().startswith("fidelity,certified")
    assert main([*words, "--json", "--bits"]) == 0
    curve = FidelityCurve.from_dict(json.loads(capsys.readouterr().out))
    assert curve.certified[-1] == pytest.approx(math.log2(4 / 3))
    assert (np.diff(curve.certified) > 0).all()
    assert main([*words[:2], "--fidelity", "2"]) == 1


def test_the_stored_curve_opens():
    curve = FidelityCurve.load(Path(__file__).parents[1] / "formats" / "fidelity_curve_v1.json")
    assert curve.given == pytest.approx((0.95, 0.1010), abs=1e-4)


def test_the_plot_draws_the_function():
    fidelities, heights = nlm.plot.certification(QUBITS, fidelity=0.95).lines[0].get_data()
    assert np.interp([0.85, 0.95, 1], fidelities, heights) == pytest.approx(
        [0, 0.1010, math.log(4 / 3)], abs=1e-4
    )


def test_a_computed_fidelity_may_carry_round_off():
    assert nlm.certified_magic(QUBITS, 1 + 4e-16) == pytest.approx(math.log(4 / 3))
    assert nlm.certified_magic(QUBITS, -1e-17) == 0
    assert nlm.certified_magic(QUBITS, np.array(0.99)) == pytest.approx(0.2382, abs=1e-4)
    assert nlm.needed_fidelity(QUBITS, magic=np.array(0.1)) == pytest.approx(0.9496, abs=1e-4)
