"""`analyze_many` against the loop over `analyze`, and against explicit Pauli matrices."""

import copy
import dataclasses
import json
import math
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qiskit.quantum_info import Statevector

import nlm_plugin as nlm
from nlm_plugin.analysis.batch import Batch
from nlm_plugin.simulate.singular import singular_values
from tests.analysis.test_circuit_formats import assert_keeps
from tests.oracles import pauli_magic
from tests.qiskit.helpers import generic

FORMATS = Path(__file__).parents[1] / "formats"


def haar(count, size, seed=0):
    states = np.random.default_rng(seed).normal(size=(count, 2 * size)).view(complex)
    return states / np.linalg.norm(states, axis=1, keepdims=True)


def awkward(rows, columns, repeats=1):
    """Product, flat, degenerate and nearly deficient spectra in random bases, and the spectra."""
    rank, rng = min(rows, columns), np.random.default_rng(rows * columns)
    heads = [[1], [1, 1], [1] * rank, [1, 1 + 1e-9, 1], [2, 1, 1], [2, 2, 1], [3, 1], [5, 3, 2, 1]]
    for tiny in (1e-3, 1e-7, 1e-10, 4e-13):
        heads += [[1, tiny], [1, 0.5, tiny], [1, tiny, tiny]]
    heads += list(rng.random((3, rank)))
    spectra = np.array(
        [np.pad(np.array(head, float), (0, rank))[:rank] for head in heads] * repeats
    )
    spectra = -np.sort(-spectra) / np.linalg.norm(spectra, axis=1, keepdims=True)
    left, right = (
        np.linalg.qr(haar(len(spectra), size * rank, size + seed).reshape(-1, size, rank))[0]
        for seed, size in enumerate((rows, columns))
    )
    return ((left * spectra[:, None]) @ right.mT).reshape(len(spectra), -1), spectra


def assert_same(found, expected, tolerance=1e-11):
    """Two reports agree in every field, and numbers to round-off."""
    for field in dataclasses.fields(found):
        ours, theirs = getattr(found, field.name), getattr(expected, field.name)
        if isinstance(theirs, float | np.ndarray):
            assert type(ours) is type(theirs) and np.shape(ours) == np.shape(theirs), field.name
            assert np.abs(ours - theirs).max() <= tolerance, field.name
        else:
            assert ours == theirs, field.name


def assert_as_the_loop(states, cut=None, checked=None, **options):
    scan = nlm.analyze_many(states, cut, **options)
    assert len(scan) == len(states)
    for index in range(checked or len(states)):
        expected = nlm.analyze(states[index], cut, **{"total_magic": False, **options})
        assert_same(report := scan[index], expected)
        arrays = scan.values[index], *(side[index] for side in scan.bounds), scan.statuses[index]
        assert arrays == (report.value, *report.bounds, report.status)
    return scan


def is_batched(scan):
    return all(isinstance(part, Batch) for part in scan._parts)


@pytest.mark.parametrize("shape", [(2, 2), (3, 2), (2, 8), (3, 3), (3, 9), (1, 4)])
def test_rotations_lose_no_digits(shape):
    states, spectra = awkward(*shape, repeats=20)
    assert np.abs(singular_values(states.reshape(-1, *shape)) - spectra).max() < 3e-15
    real = states.real.reshape(-1, *shape).copy()
    assert np.abs(singular_values(real) - np.linalg.svdvals(real)).max() < 3e-15


@pytest.mark.parametrize(
    ("side_a", "side_b"),
    [
        ((2,), (2,)),
        ((3,), (3,)),
        ((4,), (4,)),
        ((5,), (5,)),
        ((6,), (2, 3)),
        ((2,), (3,)),
        ((4,), (3,)),
        ((2,), (4,)),
        ((3,), (3, 3)),
        ((2, 2), (2, 2)),
        ((2, 2, 2), (2, 2, 2, 2)),
    ],
)
def test_awkward_states_agree_with_the_loop(side_a, side_b):
    rows, columns = math.prod(side_a), math.prod(side_b)
    states = awkward(rows, columns, repeats=15 if rows == columns <= 3 else 1)[0]
    assert is_batched(assert_as_the_loop(states, range(len(side_a)), 23, dims=side_a + side_b))


@pytest.mark.parametrize("dim", [2, 3, 8])
@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda states: states.astype(np.complex64), {"base": 2}),
        (lambda states: states.round(4), {}),
        (lambda states: states.round(4), {"precision": 5e-5}),
        (lambda states: states.round(4), {"precision": 0, "starts": 3}),
        (lambda states: np.where(np.arange(len(states))[:, None] % 3, states, states.round(7)), {}),
        (lambda states: states * np.linspace(0.9995, 1.0005, len(states))[:, None], {}),
    ],
)
def test_imprecise_states_agree_with_the_loop(dim, change, options):
    assert is_batched(assert_as_the_loop(change(awkward(dim, dim)[0]), **options))


def test_other_kinds_of_number():
    angles = np.linspace(0, np.pi / 2, 9)
    real = np.transpose([np.cos(angles), 0 * angles, 0 * angles, np.sin(angles)])
    for states in (real, real.astype(np.float16), np.tile(np.eye(4, dtype=int), (3, 1))):
        assert is_batched(assert_as_the_loop(states))


@pytest.mark.parametrize("dim", [2, 3])
def test_values_are_the_magic_of_the_schmidt_form(dim):
    states, spectra = awkward(dim, dim, repeats=15)
    expected = [pauli_magic(np.diag(spectrum).ravel(), (dim, dim)) for spectrum in spectra[:23]]
    np.testing.assert_allclose(nlm.analyze_many(states).values[:23], expected, atol=1e-12)


def test_cuts_and_tensors():
    states = haar(9, 12)
    assert_as_the_loop(states, [2, 0], dims=(2, 3, 2))
    assert_as_the_loop(states.reshape(9, 2, 3, 2), 2)
    assert_as_the_loop(np.asfortranarray(haar(9, 4)).reshape(9, 2, 2), dims=(2, 2))
    assert len(nlm.analyze_many(haar(4, 4))) == 4  # a square array is not a density matrix


def test_any_sequence_of_sources(tmp_path):
    states = haar(30, 4)
    np.save(tmp_path / "one.npy", states[0])
    projector = np.outer(states[1], states[1].conj())
    sources = [*states[:9], generic(3), *map(Statevector, states[9:20]), tmp_path / "one.npy"]
    sources += [*states[20:].round(5).tolist(), projector, haar(1, 9)[0]]
    scan = assert_as_the_loop(sources, [0])
    assert nlm.analyze_many(iter(sources), iter([0])) == scan
    assert "not the same in all states" in str(scan)


def test_containers_of_rows(tmp_path):
    import h5py

    states = haar(20, 4)
    np.save(tmp_path / "many.npy", states)

    def reusing(buffer):
        for state in states:
            buffer[:] = state
            yield buffer

    expected = nlm.analyze_many(states)
    with h5py.File(tmp_path / "many.h5", "w") as file:
        mapped, stored = np.load(tmp_path / "many.npy", "r"), file.create_dataset("a", data=states)
        for given in (mapped, stored, pd.DataFrame(states), reusing(np.empty(4, complex))):
            assert nlm.analyze_many(given) == expected


def test_options_that_need_the_whole_state():
    assert_as_the_loop(haar(8, 4), total_magic=True)
    assert_as_the_loop(haar(8, 8), [0], against=[2], mixed="dominant")
    noisy = np.array([0.9 * np.outer(row, row.conj()) + np.eye(4) / 40 for row in haar(8, 4)])
    assert_as_the_loop(noisy, mixed="dominant")


@pytest.mark.parametrize("container", [np.array, list])
@pytest.mark.parametrize(
    ("row", "message"),
    [([1, 1, 0, 0], "not normalised"), ([0] * 4, "zero vector"), ([np.nan, 1e200, 0, 0], "finite")],
)
def test_the_first_bad_state_is_named(container, row, message):
    states = haar(17_000, 4)
    states[[16_500, 16_700]] = row
    with pytest.raises(nlm.NLMError, match=f"state 16500: .*{message}"):
        nlm.analyze_many(container(states))


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([], "empty"),
        (np.empty((0, 4)), "empty"),
        (haar(1, 4)[0], "for one state, use analyze"),
        (list(haar(1, 4)[0]), "for one state, use analyze"),
        (Statevector(haar(1, 4)[0]), "for one state, use analyze"),
        (generic(2), "for one state, use analyze"),
        ("states.npy", "one path"),
        ({"a": haar(1, 4)[0]}, "pass a list"),
        (haar(9, 6), "state 0: .*pass dims"),
        ([*haar(9, 4), None], "state 9: cannot read"),
        ([*haar(9, 4), np.eye(4) / 4], "state 9: the state is mixed"),
    ],
)
def test_bad_input_names_its_cause(states, message):
    with pytest.raises(nlm.NLMError, match=message):
        nlm.analyze_many(states)


def test_a_limit_names_the_state_that_meets_it():
    states = np.vstack([np.eye(12)[:9], haar(1, 12)])
    with nlm.limits(unlike_rank=2), pytest.raises(nlm.LimitError, match="state 9: "):
        nlm.analyze_many(states, dims=(3, 4))


def test_memory_grows_by_the_chunk():
    states = np.broadcast_to(haar(1, 128), (20_000, 128))  # 41 MB, were it copied
    tracemalloc.start()
    nlm.analyze_many(states, [0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_progress_and_ctrl_c(capsys):
    def interrupted():
        yield from haar(2**14 + 5, 4)
        raise KeyboardInterrupt

    with pytest.warns(nlm.NLMWarning, match="first 16384 states"):
        scan = nlm.analyze_many(interrupted(), progress=True)
    assert (scan.complete, len(scan)) == (False, 2**14)
    assert "states" in capsys.readouterr().err


@pytest.fixture(scope="module")
def varied():
    states = awkward(8, 8)[0]
    states[7] = states[7].round(5)
    return nlm.analyze_many([*states, generic(2)], base=2)


def test_a_scan_of_arrays_has_the_released_interface(varied):
    reports = varied.reports
    assert isinstance(reports, tuple) and list(reports) == list(varied)
    assert (varied[-2], varied[np.int64(3)], varied[2:9:3]) == (
        reports[-2],
        reports[3],
        reports[2:9:3],
    )
    assert dataclasses.replace(varied, complete=False).reports == reports
    with pytest.raises(IndexError):
        varied[len(varied)]
    for record, report in zip(varied.to_records(), reports, strict=True):
        assert record == pytest.approx(report.to_record(), abs=1e-14)
        assert list(record) == list(report.to_record())


def test_how_sure_shows_everywhere(varied):
    assert (varied.rests_on, varied.approximate) == (("rank 6",), True)
    assert "Sierant" in str(varied) and "(approximate; bounds" in str(varied)
    assert "look rounded" in str(varied)
    assert (varied.to_dict()["rests_on"], varied.to_dict()["approximate"]) == (["rank 6"], True)
    assert ",rank 6,True," in varied.to_csv()
    exact = nlm.analyze_many(haar(100, 4))
    assert (exact.rests_on, exact.approximate, exact.notes) == ((), False, ())
    assert "side A" in str(exact) and "state 99" in str(exact)


def test_storage(varied, tmp_path):
    varied.save(tmp_path / "scan.json")
    loaded = nlm.Scan.load(tmp_path / "scan.json")
    for again in (loaded, pickle.loads(pickle.dumps(varied)), copy.deepcopy(varied)):
        assert again == varied and str(again) == str(varied)


@pytest.mark.parametrize(
    ("key", "value"),
    [("values", [0.1]), ("judged", [9] * 23), ("remarks", []), ("probabilities", [0.5, 0.5])],
)
def test_damaged_columns_are_refused(varied, key, value):
    data = json.loads(json.dumps(varied.to_dict()))
    data["reports"][0][key] = value
    with pytest.raises(nlm.NLMError, match=key):
        nlm.Scan.from_dict(data)


def test_a_scan_of_version_2_opens_whole():
    scan = nlm.Scan.load(FORMATS / "scan_v2.json")
    angles = np.append(np.linspace(0, np.pi / 4, 8), np.pi / 8)
    np.testing.assert_allclose(scan.values, np.log(8 / (7 + np.cos(8 * angles))), atol=1e-4)
    assert [report.approximate for report in scan] == [index == 3 for index in range(9)]
    assert_keeps(scan.to_dict(), json.loads((FORMATS / "scan_v2.json").read_text()))
