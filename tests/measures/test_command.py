"""`nlm measure`, and the results that it stores."""

import csv
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.cli import main

FORMATS = Path(__file__).parents[1] / "formats"
GHZ = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; ry(0.6) q[0]; cx q[0],q[1]; cx q[1],q[2];'
PAIR = -math.log(1 - math.sin(1.2) ** 2 / 4)
ORBITAL = np.array([math.cos(0.3), 0, math.sin(0.3), 0])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ghz.qasm").write_text(GHZ)
    np.savetxt("modes.csv", np.outer(ORBITAL, ORBITAL), delimiter=",")
    np.savez("gates.npz", rzz=np.diag(np.exp(0.15j * np.array([1, -1, -1, 1]))), other=np.eye(4))


def measured(kind, command, capsys):
    assert main(["measure", *command.split(), "--json", "--csv", "table.csv"]) == 0
    result = kind.from_dict(json.loads(capsys.readouterr().out))
    assert Path("table.csv").read_text() == result.to_csv()
    return result


def test_each_quantity(capsys):
    parts = measured(nlm.Multipartite, "multipartite ghz.qasm --part 2,0 --part 1 --bits", capsys)
    assert (parts.parts, parts.value) == (((2, 0), (1,)), pytest.approx(PAIR / math.log(2)))
    total = measured(nlm.SampledMagic, "sampled-magic ghz.qasm --samples 500 --seed 4", capsys)
    assert total == nlm.sampled_magic("ghz.qasm", samples=500, seed=4)
    assert abs(total.value - PAIR) < 4 * total.error
    report = measured(nlm.Report, "fermions modes.csv --bond 1", capsys)
    assert (report.cut, report.gaussian_magic) == ((0,), pytest.approx(PAIR))
    scan = measured(nlm.Scan, "fermions modes.csv --all-cuts", capsys)
    assert [each.value for each in scan.reports] == pytest.approx([PAIR, PAIR, 0])
    power = measured(nlm.GatePower, "gate-power gates.npz --key rzz", capsys)
    assert power.value == pytest.approx(math.sin(0.6) ** 2 / 9)


@pytest.mark.parametrize("quantity", ["multipartite", "sampled-magic", "gate-power"])
def test_the_print_names_the_qubits(quantity, capsys):
    assert main(["measure", quantity, "ghz.qasm"]) == 0
    printed = capsys.readouterr().out
    assert "of ghz.qasm" in printed
    assert "3 qubits; the qubits in the order" in printed


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("gate-power ghz.qasm --bits", "--bits does not apply to gate-power"),
        ("multipartite ghz.qasm --cut 0", "--cut does not apply"),
        ("gate-power modes.csv", "modes.csv: the matrix is not unitary"),
        ("fermions ghz.qasm", "no covariance matrix"),
        ("fermions modes.csv --bond 4", "from 1 to 3"),
        ("fermions modes.csv --cut 0,2", "spins and fermions differ"),
        ("fermions modes.csv --csv modes.csv", "uses that file"),
    ],
)
def test_errors(command, message, capsys):
    assert main(["measure", *command.split()]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "name", "value", "damage"),
    [
        ("Multipartite", "multipartite_v1.json", PAIR, {"parts": [[0], [1]]}),
        ("SampledMagic", "sampled_magic_v1.json", PAIR, {"alpha": 3}),
        ("GatePower", "gate_power_v1.json", 1 / 8, {"lower_bound": 0.5}),
    ],
)
def test_the_stored_samples_open(kind, name, value, damage):
    kind = getattr(nlm, kind)
    result = kind.load(FORMATS / name)
    assert result.value == pytest.approx(value, abs=0.01)
    assert result.rests_on == ()
    assert result.to_dict() == json.loads((FORMATS / name).read_text())
    result.save("again.json")
    assert kind.load("again.json") == result == pickle.loads(pickle.dumps(result))
    [row] = csv.DictReader(result.to_csv().splitlines())
    assert float(row["value"]) == result.to_records()[0]["value"]
    with pytest.raises(nlm.NLMError, match="damaged"):
        kind.from_dict(result.to_dict() | damage)
