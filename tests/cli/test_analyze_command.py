"""`nlm analyze`, and the promises about output that every result keeps."""

import csv
import json
import math
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.cli import main
from nlm_plugin.files import output
from tests.analysis.test_circuit_formats import assert_keeps
from tests.experiment.helpers import COUNTS
from tests.files.helpers import QASM2, STATE, npy_bytes, write

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "state.npy", npy_bytes(STATE))
    write(tmp_path, "pair.qasm", QASM2 + "qreg q[2]; ry(pi / 4) q[0]; cx q[0], q[1];")
    write(tmp_path, "counts.csv", "setting,00,01\nZZ,5,7\n")
    write(tmp_path, "bad.csv", "0.5\nnan\n")


def test_json_is_the_report_alone(capsys):
    assert main(["analyze", "state.npy", "--cut", "0,2", "--verify", "--bits", "--json"]) == 0
    printed = nlm.Report.from_dict(json.loads(capsys.readouterr().out))
    assert printed == nlm.analyze("state.npy", [0, 2], verify=True, base=2)
    assert printed.unit == "bits" and printed.verification.verdict == "confirmed"


def test_dims_choose_the_pauli_group(capsys):
    write(Path(), "flat.npy", npy_bytes(np.diag(np.sqrt([0.5, 0.5, 0])).ravel()))
    assert main(["analyze", "flat.npy", "--dims", "3,3"]) == 0
    assert f"{math.log(2):.9g} nats" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("bad.csv", "line 2"),
        ("counts.csv", "nlm estimate"),
        ("absent.npy", "cannot read"),
        ("state.npy --cut 0,0", "repeat"),
        ("state.npy --cut 0,1,2", "all"),
        ("state.npy --cut 3", "range"),
        ("state.npy --dims 3,3", "dims"),
        ("state.npy --csv state.npy", "uses that file"),
        ("state.npy --limit dense_qubits=2", "dense_qubits"),
    ],
)
def test_bad_input_gives_one_line_and_a_failing_status(capsys, words, cause):
    assert main(["analyze", *words.split()]) == 1
    printed = capsys.readouterr()
    [line] = printed.err.splitlines()
    assert cause in line and not printed.out


def test_a_bad_file_does_not_lose_the_others(capsys):
    words = "pair.qasm bad.csv state.npy --json --csv table.csv --plot spectra.png"
    assert main(["analyze", *words.split()]) == 1
    assert [each["name"] for each in json.loads(capsys.readouterr().out)] == words.split()[0:3:2]
    first, bad, _ = csv.DictReader(Path("table.csv").read_text().splitlines())
    assert float(first["value"]) == pytest.approx(math.log(4 / 3))
    assert "line 2" in bad["error"] and not bad["value"]
    assert Path("spectra.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(os.name != "posix", reason="it sends SIGINT")
def test_ctrl_c_keeps_the_finished_files():
    write(Path(), "slow.npy", npy_bytes(np.eye(1, 2**18).ravel()))
    words = "analyze state.npy slow.npy --total-magic --csv table.csv"
    command = [sys.executable, "-m", "nlm_plugin", *words.split()]

    def hear_ctrl_c():  # a job in the background starts with the signal ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=hear_ctrl_c) as process:
        assert b"state.npy" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    [row] = csv.DictReader(Path("table.csv").read_text().splitlines())
    assert row["file"] == "state.npy"


@pytest.mark.skipif(os.name != "posix", reason="other systems forbid such names")
def test_a_file_name_stays_text(capsys):
    name = "=1+<b>\x1b[2J.npy"
    write(Path(), name, npy_bytes(STATE))
    assert main(["analyze", name, "--csv", "table.csv"]) == 0
    assert "=1+<b>\\x1b[2J" in capsys.readouterr().out
    [row] = csv.DictReader(Path("table.csv").read_text().splitlines())
    assert row["file"].startswith("'=") and row["name"].startswith("'=")
    assert "=1+&lt;b&gt;" in nlm.analyze(name)._repr_html_()


def test_a_failed_write_keeps_the_old_file(monkeypatch):
    report = nlm.analyze(STATE)
    report.save("report.json")
    before = sorted(Path().iterdir())

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(output.os, "fsync", full_disk)
    with pytest.raises(nlm.NLMError, match="No space left"):
        nlm.analyze(STATE, base=2).save("report.json")
    assert nlm.Report.load("report.json") == report
    assert sorted(Path().iterdir()) == before


def test_nothing_touches_global_random_state_or_the_input():
    state = STATE.copy()
    before = repr((random.getstate(), np.random.get_state()))  # noqa: NPY002
    nlm.analyze(state, verify=True)
    nlm.analyze(0.9 * np.outer(state, state.conj()) + np.eye(8) / 80, mixed="direct")
    nlm.scan_cuts("pair.qasm", method="mps")
    nlm.estimate(COUNTS)
    nlm.survey(3, 4)
    assert repr((random.getstate(), np.random.get_state())) == before  # noqa: NPY002
    assert np.array_equal(state, STATE)


@pytest.mark.parametrize("name", ["report_v1.json", "report_v1_mixed.json"])
def test_a_stored_report_opens_whole(capsys, name):
    stored = json.loads((FORMATS / name).read_text())
    assert_keeps(nlm.Report.load(FORMATS / name).to_dict(), stored)
    assert main(["analyze", str(FORMATS / name), "--json", *["--bits"] * ("mixed" in name)]) == 0
    assert_keeps(json.loads(capsys.readouterr().out), stored)


def test_a_saved_report_keeps_what_its_search_found_in_either_unit():
    found = nlm.Report.from_spectrum([0.4, 0.35, 0.25], 3, site_dims_b=4, verify=True, starts=20)
    assert found.value < found.closed_form - 0.01
    found.save("report.json")
    assert nlm.analyze("report.json") == found
    nlm.analyze("report.json", base=2).save("bits.json")
    assert nlm.Report.load("bits.json").value == pytest.approx(found.value / math.log(2))
    assert nlm.analyze("bits.json").value == pytest.approx(found.value)


def test_an_option_with_no_effect_or_no_meaning_is_named(capsys):
    assert main(["analyze", "state.npy", "--starts", "5"]) == 0
    assert "No search ran" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        main(["analyze", "state.npy", "--limit", "absent=1"])
    assert "no limit named 'absent'" in capsys.readouterr().err


def test_a_circuit_on_device_qubits_says_that_a_side_is_idle():
    write(Path(), "device.qasm", QASM2 + "qreg q[12]; ry(0.8) q[7]; cx q[7], q[8];")
    assert "No gate acts on one side" in str(nlm.analyze("device.qasm"))
    assert not nlm.analyze("device.qasm", [7]).notes


def test_long_rows_are_folded_on_a_terminal_only(capsys, monkeypatch):
    words = ["analyze", str(Path(__file__).parents[2] / "examples" / "data" / "ising.qasm")]
    main(words)
    piped = capsys.readouterr().out
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")
    main(words)
    folded = capsys.readouterr().out
    assert folded.split() == piped.split()
    assert max(map(len, folded.splitlines())) <= 60 < max(map(len, piped.splitlines()))
