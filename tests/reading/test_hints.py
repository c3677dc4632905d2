"""Files in other labs' words load with the option that their refusal suggests."""

import json
import re
import shlex

import numpy as np
import pytest
from scipy.io import savemat

import nlm_plugin as nlm
from tests.experiment.helpers import RHO
from tests.reading.helpers import GRID, PAIRS, PHOTONS, SETTINGS, fitted, lines, plate_rows

OUTCOMES = ["00", "01", "10", "11"]
BY_SETTING = dict(zip(SETTINGS, GRID.tolist(), strict=True))
SIGNS = {"0": "+1", "1": "-1"}

TABLES = {
    "Bob first": lines(
        [("Polarisator B", "Polarisator A", "Anzahl")]
        + [(b, a, n) for (a, b), n in zip(PAIRS, PHOTONS, strict=True)],
        ";",
    ),
    "outcomes in another order": lines(
        [("Base A", "Base B", "Issue A", "Issue B", "Anzahl")]
        + [
            (*name, *map(SIGNS.get, OUTCOMES[k]), row[k])
            for name, row in BY_SETTING.items()
            for k in (3, 1, 0, 2)
        ],
        "|",
    ),
    "plates out of order": lines(
        [("HWP2[deg]", "QWP1[deg]", "HWP1[deg]", "QWP2[deg]", "CC")]
        + [(r[2], r[1], r[0], r[3], r[4]) for r in plate_rows("qwp")]
    ),
    "a heading in an unknown code page": lines(
        [("\udcb2\udce2", "N00", "N01", "N10", "N11")] + [(k, *v) for k, v in BY_SETTING.items()]
    ),
}


def written(tmp_path, text, name="a.csv"):
    (tmp_path / name).write_bytes(text.encode(errors="surrogateescape"))
    return tmp_path / name


def assert_right(source, **options):
    assert np.abs(fitted(source, **options) - RHO).max() < 1e-3


@pytest.mark.parametrize("name", TABLES)
def test_the_suggested_flags_read_the_table(tmp_path, name):
    path = written(tmp_path, TABLES[name])
    flags = shlex.split(re.search(r"\((--column .*?)\)\. ", nlm.describe(path).missing)[1])
    pairs = (flag.replace("...", "Anzahl").split("=") for flag in flags[1::2])
    assert_right(path, columns={role: names.split(",") for role, names in pairs})


@pytest.mark.parametrize("name", ["Bob first", "outcomes in another order"])
def test_naming_the_counts_is_enough(tmp_path, name):
    assert_right(written(tmp_path, TABLES[name]), columns={"count": "Anzahl"})


def test_a_row_of_totals_hides_no_labels(tmp_path):
    text = TABLES["Bob first"] + f"Summe;;{PHOTONS.sum()}\n"
    assert_right(written(tmp_path, text), columns={"count": "Anzahl"})


@pytest.mark.parametrize("columns", [None, {"count": [2, 3, 4, 5]}])
def test_headings_of_outcomes_outrank_their_places(tmp_path, columns):
    rows = [(name, *(row[k] for k in (0, 2, 1, 3))) for name, row in BY_SETTING.items()]
    text = lines([("basis", "N_gg", "N_eg", "N_ge", "N_ee"), *rows])
    assert_right(written(tmp_path, text), columns=columns)


def test_unused_times_are_pointed_out(tmp_path):
    rows = [(p, n * (t := 1 + (p[0] in "DA")), t) for p, n in zip(PAIRS, PHOTONS, strict=True)]
    path = written(tmp_path, lines([("projector", "count", "Messzeit (s)"), *rows]))
    notes = " ".join(nlm.describe(path).notes)
    assert "--column integration_time=3" in notes
    assert "may come from leaving out ['Messzeit (s)']" in notes
    assert_right(path, columns={"integration_time": 3})


@pytest.mark.parametrize("as_records", [False, True])
def test_qiskit_counts_saved_under_their_circuits_names(tmp_path, as_records):
    counts = {
        f"my-pair_{name}": {key[::-1]: n for key, n in zip(OUTCOMES, row, strict=True)}
        for name, row in reversed(BY_SETTING.items())
    }
    records = [{"name": name, "counts": row} for name, row in counts.items()]
    path = written(tmp_path, json.dumps(records if as_records else counts), "a.json")
    columns = {"setting": "name"} if as_records else None
    perfect = {"my-pair_00": {"00": 10**6}, "my-pair_11": {"11": 10**6}}
    assert_right(path, columns=columns, outcome_order="qiskit", readout=perfect)
    assert "--outcome-order qiskit" in str(nlm.describe(path, settings=SETTINGS[::-1]))
    assert "lists the labels as ['ZZ'" in nlm.describe(path, settings=list("XYZ")).missing


@pytest.mark.parametrize("options", [{"key": "run/hist"}, {"columns": {"count": "hist"}}])
def test_chosen_counts_keep_the_settings_beside_them(tmp_path, options):
    run = {"bases": np.array(SETTINGS[::-1], dtype=object), "hist": GRID[::-1], "ref": GRID}
    savemat(tmp_path / "a.mat", {"run": run})
    assert_right(tmp_path / "a.mat", **options)


def test_a_sweep_in_one_array_is_named_after_its_axis(tmp_path):
    np.savez(tmp_path / "a.npz", theta=[0.5, 0.25], bases=SETTINGS, counts=[GRID, 2 * GRID])
    assert nlm.describe(tmp_path / "a.npz").kind.startswith("a sweep of 2 points over theta")


def test_the_imaginary_block_may_come_first(tmp_path):
    assert_right(written(tmp_path, lines([*RHO.imag, *RHO.real], " ")))


def test_operators_may_stand_in_angle_brackets():
    paulis = {
        "I": np.eye(2),
        "X": [[0, 1], [1, 0]],
        "Y": [[0, -1j], [1j, 0]],
        "Z": [[1, 0], [0, -1]],
    }
    values = {
        f"<{a}{b}>": np.trace(RHO @ np.kron(paulis[a], paulis[b])).real
        for a in paulis
        for b in paulis
    }
    assert_right(values)
