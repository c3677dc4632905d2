"""How sure a result says that it is: `rests_on`, `approximate` and `precision`."""

import csv
import io
import json
import math
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Statevector

import nlm_plugin as nlm
from nlm_plugin.adapters.rounding import may_be_rounded
from nlm_plugin.cli import main

FORMATS = Path(__file__).parents[1] / "formats"
RANK_SIX = ("rank 6",)
FIVE = [0.6, 0.2, 0.1, 0.06, 0.04]
PAIR = np.array([math.cos(0.3), 0, 0, math.sin(0.3)])
TRUTH = -math.log(1 - math.sin(1.2) ** 2 / 4)
NEW_IN_3 = ("rests_on", "approximate", "capacity", "labels", "order", "gaussian_magic", "ensemble")


def five_terms():
    """Three qubits a side, whose Schmidt rank reaches 5 at the last gate."""
    circuit = QuantumCircuit(6)
    circuit.prepare_state(np.sqrt([*FIVE, 0, 0, 0]), range(3))
    for qubit in range(3):
        circuit.cx(qubit, qubit + 3)
    return circuit


def table(result):
    return list(csv.DictReader(io.StringIO(result.to_csv())))


def as_version(report, version):
    gone = NEW_IN_3 + ("upper_bound", "distance", "against") * (version == 1)
    data = {name: value for name, value in report.to_dict().items() if name not in gone}
    return data | {"version": version}


@pytest.mark.parametrize(
    ("probabilities", "side", "rests_on"),
    [
        (FIVE, (2, 2, 2), RANK_SIX),
        ([0.6, 0.2, 0.1, 0.06, 0.039, 0.0009, 0.0001], (2, 2, 2), RANK_SIX),
        ([0.8, 0.2], (2, 2, 2), ()),
        ([0.4, 0.3, 0.2, 0.1], (2, 2), ()),
        ([0.25] * 4, (2, 2, 2), ()),
        (FIVE, 5, ()),
    ],
)
def test_a_report_of_any_version_names_the_preprint_where_it_is_needed(
    probabilities, side, rests_on
):
    report = nlm.Report.from_spectrum(probabilities, side, base=2)
    assert report.rests_on == rests_on
    assert ("rests on" in str(report)) == bool(rests_on)
    assert table(report)[0]["rests_on"] == "".join(rests_on)
    assert nlm.Report.from_dict(json.loads(json.dumps(report.to_dict()))).rests_on == rests_on
    assert nlm.Report.from_dict(as_version(report, 2)).rests_on == rests_on
    first = as_version(report, 1) | {"reason": "The first release gave no credit here."}
    assert nlm.Report.from_dict(first).rests_on == rests_on
    saved_again = as_version(nlm.Report.from_dict(first), 2)
    assert nlm.Report.from_dict(saved_again).rests_on == rests_on


def test_round_off_does_not_make_a_pair_need_the_preprint(rng):
    state = np.zeros((8, 8))
    state[0, 0], state[1, 1] = PAIR[[0, 3]]
    left, right = np.linalg.qr(rng.normal(size=(2, 8, 8)))[0]
    report = nlm.analyze((left @ state @ right).ravel().astype(np.float32))
    assert report.status == "proven"
    assert bool(report.rests_on) == ("rank 6" in report.reason)


def test_profiles_keep_the_caveat_at_the_steps_that_need_it():
    found = nlm.profile(five_terms())
    assert found.rests_on == nlm.analyze(five_terms()).rests_on == RANK_SIX
    rows = [row["rests_on"] for row in table(found)]
    assert rows[:2] == ["", ""] and rows[-1] == "rank 6"
    assert found.to_dict()["rests_on"] == ["rank 6"]
    assert nlm.Profile.from_dict(found.to_dict()) == found
    every = nlm.profile_cuts(five_terms())
    assert every.rests_on == RANK_SIX and every[0].rests_on == ()
    assert "rank 6" in str(found) and "rank 6" in str(every)


def test_an_older_profile_names_what_it_may_have_needed():
    def older(profile):
        data = profile.to_dict() | {"version": 2}
        for step in data["steps"]:
            del step["rests_on"], step["approximate"]
        return nlm.Profile.from_dict(data)

    assert older(nlm.profile(five_terms())).steps_rest_on[::3] == ((), RANK_SIX)
    assert older(nlm.profile(five_terms(), [0])).rests_on == ()
    assert not older(nlm.profile(five_terms())).approximate
    assert older(nlm.profile(five_terms(), max_bond=2)).approximate


def test_an_annotation_keeps_the_caveat():
    buffer = io.BytesIO()
    qpy.dump(nlm.qiskit.annotate(five_terms()), buffer)
    [loaded] = qpy.load(io.BytesIO(buffer.getvalue()))
    assert loaded.metadata["non_local_magic"]["rests_on"] == ["rank 6"]
    assert nlm.qiskit.read_annotation(loaded).rests_on == RANK_SIX


def test_an_approximate_result_is_not_called_an_upper_bound():
    report, profile = (each(five_terms(), max_bond=2) for each in (nlm.analyze, nlm.profile))
    assert report.status == "upper_bound"
    for result in (report, profile, nlm.profile_cuts(five_terms(), max_bond=2)):
        assert result.approximate
        assert "approximate" in str(result)
        assert "upper" not in str(result) + repr(result)
        assert "True" in {row["approximate"] for row in table(result)}
    assert all(nlm.Report.from_dict(as_version(report, each)).approximate for each in (1, 2))
    unlike = nlm.Report.from_spectrum([0.5, 0.3, 0.2], 3, site_dims_b=4)
    assert not unlike.approximate and "upper bound: " in str(unlike)


@pytest.mark.parametrize("precision", [None, 0, 1e-3])
@pytest.mark.parametrize(
    "numbers",
    [PAIR, PAIR.round(3), PAIR.round(8), np.array([0.6, 0, 0, 0.8]), np.outer(PAIR, PAIR).round(4)],
)
def test_memory_and_files_give_one_answer(tmp_path, numbers, precision):
    np.save(tmp_path / "state.npy", numbers)
    np.savetxt(tmp_path / "state.txt", numbers)
    sources = numbers, numbers.tolist(), tmp_path / "state.npy", tmp_path / "state.txt"
    reports = [nlm.analyze(each, precision=precision, mixed="dominant") for each in sources]
    assert len({(r.value, r.bounds, r.status, r.approximate, r.reason) for r in reports}) == 1
    if precision is not None:
        assert reports[0].approximate == (precision > 0)
        assert (reports[0].status == "proven") == (precision == 0)


def test_the_guess_looks_at_the_digits_and_the_norm():
    rows = np.array([PAIR, PAIR * 1.0001, [0.6, 0, 0, 0.8], PAIR.round(3), PAIR.round(6)])
    expected = [False, False, False, True, True]
    assert [nlm.analyze(row).approximate for row in rows] == expected
    assert may_be_rounded(rows, (rows**2).sum(axis=1)).tolist() == expected
    assert "precision=0" in nlm.analyze(rows[-1]).notes[0]
    assert nlm.analyze(Statevector(rows[-1])).approximate
    assert not nlm.analyze(Statevector(rows[-1]), precision=0).approximate


def test_a_typed_state_under_white_noise_is_exact_and_a_rounded_one_is_not():
    def under_noise(state):
        return (0.9 * np.outer(state, state) + np.eye(4) / 40).round(3)

    assert nlm.analyze(under_noise([0.6, 0, 0, 0.8]), mixed="dominant").status == "proven"
    assert np.trace(under_noise(PAIR)) == pytest.approx(1, abs=1e-15)
    assert nlm.analyze(under_noise(PAIR), mixed="dominant").approximate


@pytest.mark.parametrize("precision", [1e-2, 1e-4])
@pytest.mark.parametrize("density", [False, True])
def test_errors_up_to_the_stated_precision_stay_within_the_bounds(rng, precision, density):
    exact = np.outer(PAIR, PAIR) if density else PAIR
    for _ in range(20):
        errors = rng.choice([-precision, precision], (2, *exact.shape))
        errors = errors[0] + 1j * errors[1]
        errors = (errors + errors.conj().T) / 2 if density else errors
        low, high = nlm.analyze(exact + errors, precision=precision, mixed="dominant").bounds
        assert low <= TRUTH <= high
        assert high - low < 60 * precision


def test_precision_reaches_schmidt_values_and_the_command(tmp_path, capsys):
    path = tmp_path / "spectrum.txt"
    path.write_text("0.9127\n0.0873\n")
    for words, approximate in (([], True), (["--precision", "0"], False)):
        assert main(["analyze", str(path), "--spectrum", "probabilities", "--json", *words]) == 0
        assert json.loads(capsys.readouterr().out)["approximate"] is approximate
    low, high = nlm.analyze(path, spectrum="probabilities", precision=1e-4).bounds
    assert low < TRUTH < high < low + 0.01


@pytest.mark.parametrize("precision", [-1e-3, 4, math.nan, "1e-4", True])
def test_a_bad_precision_is_refused(precision):
    with pytest.raises(nlm.NLMError, match="precision"):
        nlm.analyze(PAIR, precision=precision)


def test_a_precision_that_could_have_no_effect_is_refused():
    with pytest.raises(nlm.NLMError, match="precision"):
        nlm.analyze(five_terms(), precision=1e-4)
    assert nlm.analyze(five_terms(), precision=0).status == "proven"


def test_counts_are_not_sent_to_be_normalised():
    with pytest.raises(nlm.NLMError, match=r"nlm\.estimate"):
        nlm.analyze([480, 12, 9, 499])
