"""What holds across the kinds of result: precision, columns and `dataclasses.replace`."""

import dataclasses

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import nlm_plugin as nlm
from nlm_plugin.cli import main

EXACT = np.array([np.cos(0.4), 0, 0, np.sin(0.4)])
ROUNDED = EXACT.round(4)


def pair(angle=0.8):
    circuit = QuantumCircuit(2)
    circuit.ry(angle, 0)
    circuit.cx(0, 1)
    return circuit


def test_multipartite_takes_precision():
    assert nlm.multipartite(ROUNDED, precision=0).status == "proven"
    result = nlm.multipartite(EXACT, precision=1e-3)
    assert result.bounds == pytest.approx(nlm.analyze(EXACT, precision=1e-3).bounds)
    assert "approximate" in repr(result)


def test_sampled_magic_takes_precision():
    assert "nearby state" in str(nlm.sampled_magic(ROUNDED, samples=400))
    assert "nearby state" not in str(nlm.sampled_magic(ROUNDED, samples=400, precision=0))


def test_a_fidelity_certifies_less_of_a_target_that_is_less_precise():
    exact = nlm.certified_magic(EXACT, 0.99, precision=0)
    with pytest.warns(nlm.NLMWarning):
        assert 0 < nlm.certified_magic(ROUNDED, 0.99, precision=1e-2) < exact - 0.01
    with pytest.raises(nlm.NLMError, match="precision"):
        nlm.certified_magic(ROUNDED, 0.99, precision=-1)
    with pytest.raises(nlm.NLMError, match="leave it out"):
        nlm.needed_fidelity(pair(), precision=1e-3)


def test_a_profile_keeps_its_released_columns_in_their_places():
    released = "step,moment,name,sites,value,change,status,discarded_weight,lower_bound,upper_bound"
    assert nlm.profile(pair()).to_csv().startswith(f"{released},unit,cut,rests_on,approximate")


def test_a_scan_with_other_parameters_is_saved_and_opened():
    sweep = nlm.sweep(pair(Parameter("t")), {"t": np.linspace(0, 1, 12)})
    assert sweep.reports[5] is sweep[5] is list(sweep)[5]
    bare = dataclasses.replace(sweep, parameters={})
    named = dataclasses.replace(nlm.analyze_many([EXACT] * 9), parameters={"u": np.arange(9.0)})
    for scan in (bare, named):
        assert nlm.Scan.from_dict(scan.to_dict()) == scan


@pytest.mark.filterwarnings("ignore::nlm_plugin.NLMWarning")
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_rounded_states_get_the_same_guess_together_as_alone(imaginary):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(240, 4)) + imaginary * rng.normal(size=(240, 4))
    rows *= rng.choice([0, 1e-2, 1, 1, 1], size=rows.shape) + np.eye(4)[0]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    rows[::4], rows[1::4] = rows[::4].round(4), rows[1::4].round(9)
    rows[2::4].real = [[float(f"{x:.4e}") for x in row] for row in rows[2::4].real]
    if imaginary:
        rows[2::4].imag = rows[2::4].imag.round(7)
    rows[3] = 0.6, 0, 0, 0.8
    for report, row in zip(nlm.analyze_many(rows), rows, strict=True):
        alone = nlm.analyze(row, total_magic=False)
        assert (report.status, report.schmidt_rank) == (alone.status, alone.schmidt_rank)
        assert len(report.notes) == len(alone.notes)
        assert report.distance == pytest.approx(alone.distance, rel=1e-6, abs=1e-14)


def test_a_table_of_states_with_columns_out_of_order_gets_the_note():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame([EXACT] * 9, columns=["11", "00", "01", "10"])
    assert nlm.analyze_many(table).notes == nlm.analyze(table.iloc[0]).notes != ()


def test_the_power_of_a_program_in_a_string():
    program = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; rzz(0.3) q[0], q[1];'
    assert nlm.gate_power(program) == pytest.approx(np.sin(0.6) ** 2 / 9)


@pytest.mark.parametrize(
    "command", ["certify", "measure multipartite", "measure sampled-magic --samples 400"]
)
def test_commands_take_a_key_and_a_precision(command, tmp_path, capsys):
    np.savez(path := tmp_path / "two.npz", wanted=EXACT, other=np.eye(4)[0])
    words = command.split()
    arguments = [*words[:2], str(path), *words[2:], "--key", "wanted", "--precision", "1e-3"]
    assert main(arguments) == 0
    assert "rounded to within 0.001" in capsys.readouterr().out
