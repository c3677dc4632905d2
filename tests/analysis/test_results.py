"""What every result prints and exports."""

import csv
import io
import json
import math
from pathlib import Path

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter

import nlm_plugin as nlm
from nlm_plugin.reproduce import Reproduction
from nlm_plugin.theory import diagnostics

FORMATS = Path(__file__).parents[1] / "formats"


def printed(result):
    """The text of each printed row, by its label."""
    rows = (line.strip().partition("  ") for line in str(result).splitlines()[1:])
    return {label: text.strip() for label, _, text in rows}


@pytest.mark.parametrize(
    ("kind", "name", "rows"),
    [
        (nlm.Report, "report_v1.json", lambda result: 1),
        (nlm.Profile, "profile_v1.json", len),
        (nlm.CutProfiles, "cut_profiles_v1.json", lambda result: result.values.size),
        (nlm.Survey, "survey_v1", len),
        (Reproduction, "reproduction_v1.json", lambda result: len(result.claims)),
    ],
)
def test_every_result_exports(tmp_path, kind, name, rows):
    result = kind.load(FORMATS / name)
    text = result.to_csv(tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == text
    lines, records = list(csv.DictReader(io.StringIO(text))), result.to_records()
    assert len(lines) == len(records) == rows(result)
    assert list(lines[0]) == list(records[0])
    assert result.rests_on in ((), ("rank 6",))


def test_a_heading_stays_text():
    circuit = QuantumCircuit(2)
    circuit.ry(Parameter("=1+1"), 0)
    circuit.cx(0, 1)
    found = nlm.sweep(circuit, {"=1+1": [-0.5]})
    assert found.to_csv().startswith("'=1+1,")
    assert found.to_csv().splitlines()[1].startswith("-0.5,")


def test_the_capacity_is_a_variance_in_the_square_of_the_unit(tmp_path):
    report = nlm.Report.from_spectrum([0.8, 0.2], 2)
    assert report.capacity == pytest.approx(0.16 * math.log(4) ** 2)
    bits = nlm.Report.from_spectrum([0.8, 0.2], 2, base=2)
    assert bits.capacity == bits.to_record()["capacity"] == pytest.approx(0.16 * 2**2)
    assert printed(bits)["capacity"] == "0.64 bits^2"
    bits.save(tmp_path / "bits.json")
    assert nlm.analyze(tmp_path / "bits.json").capacity == pytest.approx(report.capacity)
    older = {name: value for name, value in bits.to_dict().items() if name != "capacity"}
    assert nlm.Report.from_dict(older | {"version": 2}).capacity == pytest.approx(0.64)
    assert nlm.Report.from_spectrum([1 / 7] * 7, 7).capacity == 0


@pytest.mark.parametrize("rank", [1, 2, 9, 48, 49])
def test_the_diagnostics_of_one_spectrum_and_of_many_follow_their_definitions(rng, rank):
    p = -np.sort(-rng.dirichlet([0.5] * rank))
    entropy = -p @ np.log(p)
    expected = {
        "entanglement_entropy": entropy,
        "capacity": p @ np.log(p) ** 2 - entropy**2,
        "anti_flatness": (p**3).sum() - (p @ p) ** 2,
        "concurrence": math.sqrt(2 * max(0, 1 - p @ p)),
    }
    assert diagnostics.of_one(p) == pytest.approx(expected, abs=1e-7)
    padded = diagnostics.of_many(np.append(p, 0)[None])
    assert {name: each[0] for name, each in padded.items()} == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("function", [nlm.analyze, nlm.profile])
def test_the_qubits_of_each_side_are_printed(function):
    alice, bob = QuantumRegister(2, "alice"), QuantumRegister(1, "bob")
    circuit = QuantumCircuit(alice, bob)
    circuit.h(0)
    rows = printed(function(circuit, [bob[0], alice[0]]))
    assert (rows["side A"], rows["side B"]) == ("[2, 0] = bob[0], alice[0]", "[1] = alice[1]")
    assert "Qiskit" in rows["sites"]
    late, early = cirq.NamedQubit("z"), cirq.NamedQubit("a")
    rows = printed(function(cirq.Circuit(cirq.CNOT(late, early))))
    assert (rows["side A"], rows["side B"]) == ("[0] = a", "[1] = z")


def test_an_array_prints_its_order_and_the_sites_traced_out():
    rows = printed(nlm.analyze(np.eye(12)[0], [2], against=[0], dims=(2, 2, 3)))
    assert "most significant" in rows["sites"] and "2, 2, 3" in rows["sites"]
    assert (rows["side A"], rows["side B"], rows["traced out"]) == ("[2]", "[0]", "[1]")


def test_an_integer_cut_is_one_site_and_says_so():
    state = np.eye(64)[0]
    report = nlm.analyze(state, 2)
    assert report.cut == (2,)
    assert "cut=range(2)" in report.notes[0]
    assert nlm.analyze(state, [2]).notes == nlm.analyze(state[:4], 1).notes == ()


def test_a_mixed_state_is_offered_the_roof_first():
    with pytest.raises(nlm.NLMError, match=r'^[^"]*"roof".*"dominant".*"direct"'):
        nlm.analyze(np.eye(4) / 4)


@pytest.mark.parametrize(
    ("kind", "name", "rests_on"),
    [
        (nlm.Report, "report_v3.json", ("rank 6",)),
        (nlm.Report, "report_v3_roof.json", ()),
        (nlm.Profile, "profile_v3.json", ("rank 6",)),
    ],
)
def test_version_3_opens_whole(kind, name, rests_on):
    stored, result = json.loads((FORMATS / name).read_text()), kind.load(FORMATS / name)
    if stored.get("fidelity_magic"):  # computed again, to round-off
        stored["fidelity_magic"] = pytest.approx(stored["fidelity_magic"])
    assert result.to_dict() == stored
    assert result.rests_on == rests_on
