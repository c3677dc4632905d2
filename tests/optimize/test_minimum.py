"""A search's result as a file and as a table."""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import nlm_plugin as nlm
from tests.oracles import pauli_magic

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.mark.parametrize("batch", [(), (1,), (2, 3), (0,), (2, 0)], ids=str)
def test_a_saved_minimum_loads_whole(batch, tmp_path, rng):
    spectra = rng.dirichlet(np.ones(2), batch)
    found = nlm.minimize(spectra, (2, 2), site_dims_b=2, starts=2, base=2, alpha=3)
    found.save(tmp_path / "minimum.json")
    loaded = nlm.Minimum.load(tmp_path / "minimum.json")
    for name, value in vars(found).items():
        assert type(getattr(loaded, name)) is type(value)
        np.testing.assert_array_equal(getattr(loaded, name), value, strict=True)
    assert {loaded} == {found}
    assert len(loaded.to_records()) == np.prod(batch)


def test_the_sample_holds_witnesses_for_its_spectra():
    found = nlm.Minimum.load(FORMATS / "minimum_v1.json")
    assert found.minimum == pytest.approx(nlm.closed_form([[0.8, 0.2], [0.9, 0.1]], 2))
    states = (found.unitary_a * np.sqrt(found.probabilities)[:, None]) @ found.unitary_b.mT
    magic = [pauli_magic(state, found.site_dims + found.site_dims_b) for state in states]
    assert magic == pytest.approx(found.minimum)
    assert found.rests_on == ()


def test_a_table_has_a_row_for_each_spectrum():
    found = nlm.minimize([[0.2, 0.8], [1, 0]], 3)
    rows = list(csv.DictReader(found.to_csv().splitlines()))
    assert [float(row["minimum"]) for row in rows] == pytest.approx(found.minimum)
    assert [[float(row[f"p{i}"]) for i in range(3)] for row in rows] == [[0.8, 0.2, 0], [1, 0, 0]]
    assert (rows[1]["index"], rows[1]["site_dims"], rows[1]["unit"]) == ("1", "3", "nats")


@pytest.mark.parametrize("release", ["release_0.1.0", "release_ecbe1f1"])
def test_a_released_pickle_can_be_saved(release):
    found = pickle.loads((FORMATS / release / "results.pickle").read_bytes())["minimum"]
    assert nlm.Minimum.from_dict(found.to_dict()) == found
    assert found.to_records()[0]["minimum"] == found.minimum


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("minimum", [0.1]),
        ("minimum", [0.1, -0.1]),
        ("hits", [1.5, 2]),
        ("unitary_b", {"real": [[1]], "imag": [[0]]}),
        ("probabilities", [0.8, 0.2]),
        ("site_dims", [3]),
        ("unit", "bans"),
        ("starts", 0),
        ("version", 2),
    ],
)
def test_damage_is_refused(name, value):
    data = json.loads((FORMATS / "minimum_v1.json").read_text()) | {name: value}
    with pytest.raises(nlm.NLMError, match="damaged" if name == "hits" else name):
        nlm.Minimum.from_dict(data)
