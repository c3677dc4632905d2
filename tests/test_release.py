"""Programs and pickles of each release keep working. tools/freeze_release.py recorded them."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.cirq import sum_gate
from nlm_plugin.experiment import Expectations, ProjectorCounts
from tools.freeze_release import command_options, parameters, resolve

FORMATS = Path(__file__).parent / "formats"
RELEASES = {"release_0.1.0": (8, 14), "release_ecbe1f1": (12, 18)}  # saved and all pickled objects
INTERFACES = {
    name: json.loads((FORMATS / name / "interface.json").read_text()) for name in RELEASES
}
SECOND = FORMATS / "release_ecbe1f1"
PAIR = -np.log(1 - np.sin(1.6) ** 2 / 4)  # ry(0.8) and cx


def entries(part):
    return [(release, key) for release in RELEASES for key in INTERFACES[release][part]]


def unpickled(release):
    return pickle.loads((FORMATS / release / "results.pickle").read_bytes())


@pytest.mark.parametrize(("release", "name"), entries("names"))
def test_a_released_name_takes_its_arguments(release, name):
    released, present = INTERFACES[release]["names"][name], parameters(resolve(name))
    positional = [each for each in released if each[1].startswith("POSITIONAL")]
    assert present[: len(positional)] == positional
    assert [each for each in released if each not in present] == []
    required = [each for each in present if each[2] is None and not each[1].startswith("VAR")]
    assert [each for each in required if each not in released] == []


@pytest.mark.parametrize(("release", "command"), entries("commands"))
def test_a_released_command_takes_its_options(release, command):
    released, present = INTERFACES[release]["commands"][command], command_options(command)
    for flag, option in released.items():
        assert present[flag]["nargs"] == option["nargs"], flag
        assert not present[flag]["choices"] or set(option["choices"]) <= {*present[flag]["choices"]}
    needed = {flag for flag, option in present.items() if option["required"]}
    assert needed <= {flag for flag, option in released.items() if option["required"]}


@pytest.mark.parametrize("release", RELEASES)
def test_pickled_results_equal_the_saved_ones(release):
    held = unpickled(release)
    saved = [name for name in held if (FORMATS / name).exists()]
    assert len(saved) == RELEASES[release][0]
    for name in saved:
        result = type(held[name]).load(FORMATS / name)
        assert held[name].to_dict() == result.to_dict()
        assert str(held[name]) == str(result)


@pytest.mark.parametrize("release", RELEASES)
def test_other_pickled_objects_are_whole(release):
    held = unpickled(release)
    assert held["minimum"].minimum == pytest.approx(nlm.closed_form([0.8, 0.2], 2))
    assert "minimum" in str(held["minimum"])
    assert isinstance(held["expectations"], Expectations)
    assert (held["expectations"].values["Z"], held["expectations"].errors) == (0.8, 0.01)
    assert isinstance(held["projectors"], ProjectorCounts)
    assert np.array_equal(held["projectors"].counts, [30, 10])
    assert held["gate"] == sum_gate(3)
    assert held["limits"].dense_qubits == 20
    assert isinstance(held["error"], nlm.LimitError)


@pytest.mark.parametrize("release", RELEASES)
def test_pickles_load_in_a_process_that_has_imported_nothing(release):
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    path = FORMATS / release / "results.pickle"
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.stdout.strip() == str(RELEASES[release][1]), done.stderr


def test_what_held_version_2_reports_opens():
    import cirq
    from qiskit import qpy

    assert nlm.Scan.load(SECOND / "scan.json").values == pytest.approx([PAIR, PAIR])
    assert nlm.CutProfiles.load(SECOND / "cut_profiles.json").values.max() == pytest.approx(PAIR)
    with (SECOND / "qiskit_annotation.qpy").open("rb") as file:
        assert nlm.qiskit.read_annotation(qpy.load(file)[0]).value == pytest.approx(PAIR)
    annotated = cirq.read_json(SECOND / "cirq_annotation.json")
    assert nlm.cirq.read_annotation(annotated).value == pytest.approx(PAIR)
