"""MATLAB, HDF5, workbooks and folders: what is read, what is not followed, and the limits."""

import io
import pickle
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

import nlm_plugin as nlm
from tests.experiment.helpers import RHO
from tests.files.helpers import STATE, assert_holds, npy_bytes, npz_bytes, write
from tests.reading.helpers import GRID, PAIRS, PHOTONS, SETTINGS, fitted, lines

h5py = pytest.importorskip("h5py")
THE_STATE = pytest.approx(RHO, abs=2e-4)


def mat_bytes(variables, **options):
    buffer = io.BytesIO()
    savemat(buffer, variables, **options)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("variables", "saving", "options"),
    [
        ({"counts": GRID, "bases": np.array(SETTINGS, object), "T": 4.0}, {}, {}),
        ({"counts": GRID, "bases": SETTINGS}, {"do_compression": True}, {"settings": SETTINGS}),
        ({"P": GRID * 1.0}, {"format": "4"}, {"settings": SETTINGS}),
        (
            {"run": {"cc": PHOTONS, "dark": PHOTONS // 9}},
            {},
            {"key": "run/cc", "projectors": PAIRS},
        ),
        (
            {"log": np.array(list(zip(PAIRS, PHOTONS, strict=True)), [("p", "O"), ("q", "O")])},
            {},
            {"columns": {"projector": "p", "count": "q"}},
        ),
        ({"rho": RHO, "fidelity": 0.9}, {}, {}),
        ({"rho_re": RHO.real, "rho_im": RHO.imag}, {}, {}),
        ({"a": RHO.real, "b": RHO.imag}, {}, {"columns": {"real": "a", "imag": "b"}}),
    ],
    ids=range(8),
)
def test_matlab(tmp_path, variables, saving, options):
    assert fitted(write(tmp_path, "a.mat", mat_bytes(variables, **saving)), **options) == THE_STATE


def test_matlab_7_3_reverses_axes_and_keeps_text_as_codes(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:

        def store(name, array, kind):
            file[name] = np.atleast_2d(array).T
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name].ref

        texts = [store(f"#refs#/{s}", np.uint16([*map(ord, s)]), "char") for s in SETTINGS]
        store("bases", np.array(texts, h5py.ref_dtype), "cell")
        store("counts", GRID * 1.0, "double")
        store("fit/rho", RHO.view([("real", "f8"), ("imag", "f8")]), "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert fitted(path) == THE_STATE
    assert fitted(path, key="fit/rho") == pytest.approx(RHO)


def test_hdf5_groups_attributes_and_tables(tmp_path):
    path = tmp_path / "a.h5"
    with h5py.File(path, "w") as file:
        file["run/bases"] = SETTINGS
        file.create_dataset("run/coincidences", data=GRID[:, [0, 2, 1, 3]], compression="gzip")
        file["run"].attrs["outcome_order"] = "qiskit"
        file["setup/power"] = 31.5
    assert fitted(path) == THE_STATE
    assert fitted(path, key="run/coincidences") == THE_STATE
    with pytest.raises(nlm.NLMError, match="'run/bases' lists the labels"):
        nlm.estimate(path, settings=SETTINGS[::-1])
    assert fitted(path, settings=SETTINGS) == THE_STATE
    with h5py.File(path, "a") as file:
        file.create_dataset("traces", (10**6, 10**6), "f8", chunks=(100, 100))
        file["log"] = np.array(list(zip(PAIRS, PHOTONS, strict=True)), [("p", "S2"), ("q", "i8")])
        file["theory/vector"] = STATE
    with pytest.raises(nlm.LimitError, match="choose one with key"):
        nlm.estimate(path)
    with pytest.raises(nlm.LimitError, match="file_bytes"):
        nlm.analyze(path, key="traces")
    assert fitted(path, key="log", columns={"projector": "p", "count": "q"}) == THE_STATE
    assert_holds(path, key="theory/vector")


@pytest.mark.parametrize("kind", ["link", "soft", "stored", "virtual"])
def test_hdf5_reads_no_other_file(tmp_path, kind):
    other, raw, path = tmp_path / "other.h5", tmp_path / "raw", tmp_path / "a.h5"
    raw.write_bytes(GRID.tobytes())
    with h5py.File(other, "w") as file:
        file["counts"] = GRID
    with h5py.File(path, "w") as file:
        if kind == "stored":
            file.create_dataset("counts", (9, 4), GRID.dtype, external=[(raw, 0, GRID.nbytes)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((9, 4), GRID.dtype)
            layout[:] = h5py.VirtualSource(other, "counts", (9, 4))
            file.create_virtual_dataset("counts", layout)
        else:
            file["far"] = h5py.ExternalLink(other, "counts")
            file["counts"] = (
                h5py.SoftLink("far") if kind == "soft" else h5py.ExternalLink(other, "counts")
            )
    with h5py.File(path) as file:
        assert np.array_equal(file["counts"], GRID)
    for options in ({}, {"key": "counts"}):
        with pytest.raises(nlm.NLMError, match=r"not followed|not opened"):
            nlm.estimate(path, settings=SETTINGS, **options)


def far_row():
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["setting"])
    book.save(saved)
    row = b'<row r="2000000000"><c r="A2000000000"><v>1</v></c></row></sheetData>'
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b"</sheetData>", row))
    return edited.getvalue()


def vast_cell():
    data = mat_bytes({"c": np.array([1, "a"], object)})
    return data.replace(struct.pack("<ii", 1, 2), struct.pack("<ii", 40000, 40000), 1)


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (far_row, "table_cells"),
        (vast_cell, "table_cells"),
        (lambda: mat_bytes({"a": np.zeros(10**6)}, do_compression=True), "file_bytes"),
        (
            lambda: npz_bytes(bits=np.zeros((10**5, 2), "u1"), recipes=np.zeros((10**5, 2), "u1")),
            "table_cells",
        ),
        (lambda: "setting,outcome\n" + "XX,00\n" * 15000, "table_cells"),
        (lambda: "projector,count\n" + "HH,5\n" * 500, "table_cells"),
        (lambda: "a," * 500 + "\n1,2", "table_cells"),
        (lambda: "[" + '{"setting": "XX"},' * 5000 + "{}]", "table_cells"),
        (lambda: "tomo_input=[" + "[1,0,0,5,1,0,1,0]," * 500 + "]", "table_cells"),
    ],
    ids=range(9),
)
def test_work_is_counted_before_it_is_done(tmp_path, content, limit):
    path = write(tmp_path, "a", content())
    with (
        nlm.limits(table_cells=50_000, file_bytes=10**6),
        pytest.raises(nlm.LimitError, match=limit),
    ):
        nlm.estimate(path)


def test_the_lines_shown_for_a_pickle_turn_it_into_json(tmp_path, monkeypatch):
    path = write(tmp_path, "it's.pkl", pickle.dumps(dict(zip(SETTINGS, GRID, strict=True))))
    with pytest.raises(nlm.NLMError, match="never loaded") as caught:
        nlm.estimate(path)
    monkeypatch.chdir(tmp_path)
    exec(str(caught.value).partition("in Python: ")[2], {})
    assert fitted(tmp_path / "data.json") == THE_STATE


def test_a_folder_of_tables_that_are_named_by_setting(tmp_path):
    for setting, row in zip(SETTINGS, GRID, strict=True):
        rows = zip(("00", "01", "10", "11"), row, strict=True)
        write(tmp_path, f"{setting}.csv", "Computational basis states,Seen\n" + lines(rows))
    assert "--column" in nlm.describe(tmp_path).missing
    assert fitted(tmp_path, columns={"outcome": 1, "count": "Seen"}) == THE_STATE


def test_key_chooses_a_sheet_or_along_an_axis(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name, grid in (("signal", GRID), ("dark", GRID * 0 + 3)):
        sheet = book.create_sheet(name)
        for row in grid.tolist():
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert fitted(tmp_path / "a.xlsx", settings=SETTINGS, key="signal") == THE_STATE
    stack = write(tmp_path, "a.npy", npy_bytes([GRID[::-1], GRID]))
    assert fitted(stack, settings=SETTINGS, key="1") == THE_STATE
    assert "a sweep of 2 points" in nlm.describe(stack, settings=SETTINGS).kind


@pytest.mark.parametrize("mark", ".,")
def test_thousands_separators_are_refused_in_any_container(tmp_path, mark):
    rows = [(p, f"{n // 30:,}".replace(",", mark)) for p, n in zip(PAIRS, PHOTONS, strict=True)]
    book = openpyxl.Workbook()
    for row in [("projector", "count"), *rows]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    quoted = write(tmp_path, "a.csv", "projector,count\n" + lines((p, f'"{n}"') for p, n in rows))
    for path in (tmp_path / "a.xlsx", quoted):
        with pytest.raises(nlm.NLMError, match=r"line \d+, column 2: .*thousands separators"):
            nlm.estimate(path)


@pytest.mark.parametrize(
    ("sound", "damaged"), [((0, 1, 2, 3, 4), (0, 1, 2, 3, 0)), ((0, 1, 2, 3), (0, 1, 2, 10**9))]
)
def test_a_damaged_sparse_matrix_is_refused(tmp_path, sound, damaged):
    data = mat_bytes({"rho": csc_array(np.eye(4) / 4)})
    assert fitted(write(tmp_path, "a.mat", data)) == pytest.approx(np.eye(4) / 4)
    data = data.replace(np.int32(sound).tobytes(), np.int32(damaged).tobytes(), 1)
    with pytest.raises(nlm.NLMError, match="MATLAB file is damaged"):
        nlm.analyze(write(tmp_path, "b.mat", data))
