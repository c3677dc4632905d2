"""Measured data in files, saved estimates and `nlm estimate`."""

import gzip
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nlm_plugin as nlm
from nlm_plugin.cli import main
from nlm_plugin.experiment import Estimates
from tests.experiment.helpers import COUNTS, RHO, reversed_labels
from tests.experiment.test_other_inputs import NAMES, RATES, VALUES
from tests.experiment.test_readout import BOTH, FIRST, SECOND, calibration
from tests.files.helpers import write
from tests.files.test_properties import damaged, quick

FROZEN = Path(__file__).parents[1] / "formats" / "estimate_v1.json"


def listed(counts, header="setting,outcome,count", spelled=str):
    rows = (f"{s},{spelled(key)},{n:g}" for s, row in counts.items() for key, n in row.items())
    return "\n".join([header, *rows, ""])


def with_columns(table, **columns):
    return pd.read_csv(io.StringIO(table), dtype=str).assign(**columns).to_csv(index=False)


TABLE = listed(COUNTS)
GRID = pd.DataFrame(COUNTS).T
SHOTS = [(s, key) for s, row in COUNTS.items() for key, n in row.items() for _ in range(n)]
RECORDS = [{"basis": setting, "counts": row} for setting, row in COUNTS.items()]
ARRAYS = {"settings": list(COUNTS), "outcomes": list(GRID)[::-1], "counts": GRID.values[:, ::-1]}
CLEAN = nlm.estimate(COUNTS)
SIGN = {"0": "1", "1": "-1"}
LAYOUTS = {
    "bare.json": json.dumps(COUNTS),
    "stated.json": json.dumps({"order": "qiskit", "counts": reversed_labels(COUNTS)}),
    "versioned.json": json.dumps({"format": "nlm_plugin.counts", "version": 1, "counts": COUNTS}),
    "listed.csv": TABLE,
    "grid.csv": pd.DataFrame(COUNTS).T.to_csv(),
    "totals.csv": pd.DataFrame(COUNTS).T.assign(total=2000).to_csv(),
    "transposed.csv": pd.DataFrame(COUNTS).to_csv(),
    "lost_zeros.csv": listed(COUNTS, spelled=int),
    "decimal.csv": listed(COUNTS, spelled=lambda key: int(key, 2)),
    "total_row.csv": pd.concat([GRID, GRID.sum().to_frame("Total").T]).to_csv(),
    "bare_total_row.csv": pd.concat([GRID, GRID.sum().to_frame("").T]).to_csv(),
    "total_column.csv": GRID.T.assign(total=GRID.sum()).to_csv(),
    "units.csv": TABLE.replace("\n", "\n,-,events\n", 1),
    "signs.csv": GRID.set_axis(["++", "+-", "-+", "--"], axis=1).to_csv(),
    "prefixed.csv": GRID.add_prefix("N_").assign(time=3, note="ok").to_csv(),
    "by_site.csv": "basis B,basis A,result A,result B,N\n"
    + "".join(
        f"{s[1]},{s[0]},{SIGN[key[0]]},{SIGN[key[1]]},{n}\n"
        for s, row in COUNTS.items()
        for key, n in row.items()
    ),
    "packed.csv.gz": gzip.compress(TABLE.encode()),
    "records.json": json.dumps(RECORDS),
    "wrapped.json": json.dumps({"device": "a", "results": RECORDS}),
    "lines.jsonl": "\n".join(map(json.dumps, RECORDS)),
    "rows.json": GRID.rename_axis("setting").reset_index().to_json(orient="records"),
    "lists.json": json.dumps(GRID.T.to_dict("list") | {"backend": "a"}),
    "parallel.json": json.dumps(ARRAYS, default=np.ndarray.tolist),
    "utf16.CSV": ("Run 7\r\n\r\n" + TABLE.upper().replace(",", " ;")).encode("utf-16"),
    "code_page.tsv": ("# donn\u00e9es\n" + TABLE.replace(",", "\t")).encode("cp1252"),
}
PAIRS, SWAP = ["HH", "HV", "VH", "VV"], [0, 2, 1, 3]
OTHERS = {
    "values.csv": "operator,value,error\n" + "".join(f"{k},{v},1e-3\n" for k, v in VALUES.items()),
    "values.json": json.dumps({"expectations": VALUES, "errors": 1e-3}),
    "photons.csv": pd.DataFrame({"projector": NAMES, "count": RATES}).to_csv(sep=";", decimal=","),
    "photons.json": json.dumps({"projectors": NAMES, "counts": RATES.tolist()}),
    "polarisations.json": json.dumps(dict(zip(NAMES, RATES.tolist(), strict=True))),
    "photon_grid.csv": pd.DataFrame(RATES.reshape(4, 4), [*"HVDR"], [*"HVDR"]).to_csv(),
    "arms.csv": "Alice,Bob,coincidences\n"
    + "".join(f"{a},{b},{n}\n" for (a, b), n in zip(NAMES, RATES, strict=True)),
    "rho.csv": pd.DataFrame(RHO).to_csv(header=False, index=False),
    "rho_pandas.csv": pd.DataFrame(RHO).to_csv(),
    "rho_labelled.csv": pd.DataFrame(RHO, PAIRS, PAIRS).iloc[SWAP, SWAP].to_csv(),
    "rho_parts.csv": pd.DataFrame(np.vstack([RHO.real, RHO.imag])).to_csv(index=False),
    "rho_entries.csv": "row,col,re,im\n"
    + "".join(f"{i},{j},{z.real},{z.imag}\n" for (i, j), z in np.ndenumerate(RHO)),
    "rho_parts.json": json.dumps({"real": RHO.real.tolist(), "imag": RHO.imag.tolist()}),
    "rho.json": json.dumps({"density_matrix": [[str(z) for z in row] for row in RHO.tolist()]}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_of_counts_gives_the_same_estimate(tmp_path, name):
    result = nlm.estimate(write(tmp_path, name, LAYOUTS[name]))
    assert result.density_matrix == pytest.approx(CLEAN.density_matrix, abs=1e-12)
    assert result.interval == pytest.approx(CLEAN.interval)
    assert any("leading zeros" in note for note in result.notes) == (name == "lost_zeros.csv")


def test_single_shots_arrays_and_data_frames(tmp_path):
    np.savez(tmp_path / "parallel.npz", **ARRAYS)
    rows = (f"{number},{setting},{key}\n" for number, (setting, key) in enumerate(SHOTS))
    lines = (f"{s[0]} {SIGN[key[0]]} {s[1]} {SIGN[key[1]]}\n" for s, key in SHOTS)
    recipes = [["XYZ".index(letter) for letter in setting] for setting, _ in SHOTS]
    for source in [
        tmp_path / "parallel.npz",
        write(tmp_path, "shots.csv", "shot,basis,bits\n" + "".join(rows)),
        write(tmp_path, "shadow.txt", "2\n" + "".join(lines)),
        {"recipes": np.array(recipes), "bits": np.array([[*map(int, key)] for _, key in SHOTS])},
        [{"basis": b, "memory": [key for s, key in SHOTS if s == b]} for b in COUNTS],
        pd.read_csv(io.StringIO(TABLE)),
        RECORDS,
    ]:
        assert nlm.estimate(source).density_matrix == pytest.approx(CLEAN.density_matrix)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (with_columns(TABLE, humidity=range(36), comment="fine"), ["humidity", "comment"]),
        (with_columns(TABLE, probability=0.25), ["probability"]),
        (with_columns(TABLE, time=range(1, 37)), ["time"]),
        (with_columns(TABLE, **{"": 7, "z": 1}), ["column 4"]),
        (GRID.assign(temperature=4).to_csv(), ["temperature"]),
        (with_columns(OTHERS["values.csv"], shots=100), ["shots"]),
        (json.dumps([record | {"qubits": [3, 4]} for record in RECORDS]), ["qubits"]),
        (json.dumps({"counts": COUNTS, "dark_counts": 3}), ["dark_counts"]),
    ],
    ids=range(8),
)
def test_what_is_not_used_is_named(tmp_path, content, named):
    [note] = [n for n in nlm.estimate(write(tmp_path, "a", content)).notes if "not used" in n]
    assert all(repr(name) in note for name in named)


@pytest.mark.parametrize("name", OTHERS)
def test_the_other_layouts(tmp_path, name):
    result = nlm.estimate(write(tmp_path, name, OTHERS[name]))
    assert result.density_matrix == pytest.approx(RHO, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (listed(COUNTS, spelled=lambda key: int(key, 2) + 1), r"line \d+: .*does not fit"),
        (TABLE.replace("ZZ,01,", "ZZ,1,"), "line 3: .*leading zeros"),
        (TABLE.replace("ZZ,01,", "ZZ,01,-"), "line 3.*negative"),
        (TABLE + "ZZ,01,5\n", "line 38: setting ZZ.*twice"),
        (TABLE.replace(",", ";") + "ZZ;01;1,234\n", "could be 1234"),
        (TABLE.replace("count", "clicks"), "if the column 'clicks' holds the counts"),
        (json.dumps(RECORDS).replace('"01": ', '"01": -', 1), "record 1, key 'counts'.*negative"),
        ('{"settings": ["ZZ", "ZX"], "counts": [[1, 2, 3, 4]]}', "counts has 1 entries"),
        ("2\nX 1 Y -1\nX 1 Y 0\n", "line 3: .*not a shot"),
        (OTHERS["rho.csv"].replace("(", "about ", 1), "line 1, column 1: 'about"),
        ("a,b\n1,2\n", "line 1: .*name the columns"),
        ("setting,outcome,count\n", "no rows follow"),
        (LAYOUTS["grid.csv"].replace(",10,", ",1.0E+01,", 1), "line 1, column 4: the heading"),
        (LAYOUTS["grid.csv"].replace(",10,", ",,", 1), "line 1, column 4: the heading"),
    ],
    ids=range(14),
)
def test_an_unclear_table_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(nlm.NLMError, match=rf"a\.csv: .*{cause}"):
        nlm.estimate(write(tmp_path, "a.csv", text))


@pytest.mark.filterwarnings("ignore::nlm_plugin.NLMWarning")
@quick
@given(st.data(), st.sampled_from([*LAYOUTS, *OTHERS]))
def test_a_damaged_file_gives_an_estimate_or_a_refusal(tmp_path, data, name):
    path = write(tmp_path, name, damaged(data.draw, (LAYOUTS | OTHERS)[name]))
    try:
        result = nlm.estimate(path)
    except nlm.NLMError as error:
        assert str(error)
    else:  # reading checks that every figure is finite and that the interval holds the value
        assert type(result).from_dict(result.to_dict()) == result


def test_a_saved_estimate_opens_whole(tmp_path):
    result = nlm.estimate(COUNTS, direct=True)
    result.save(tmp_path / "estimate.json")
    assert nlm.Estimate.load(tmp_path / "estimate.json") == result
    with pytest.raises(nlm.NLMError, match="upgrade"):
        nlm.Estimate.from_dict(result.to_dict() | {"version": 4})


def test_the_samples_of_each_version_open_whole():
    def keeps(new, old):
        if isinstance(old, dict):
            return all(key == "version" or keeps(new[key], old[key]) for key in old)
        if isinstance(old, list):
            return len(new) == len(old) and all(map(keeps, new, old))
        return new == old

    for kind, name in [(nlm.Estimate, "estimate_v2.json"), (Estimates, "estimates_v1.json")]:
        path = FROZEN.with_name(name)
        assert keeps(kind.load(path).to_dict(), json.loads(path.read_text()))
    first, stored = nlm.Estimate.load(FROZEN), json.loads(FROZEN.read_text())
    assert {key: first.to_dict()[key] for key in stored} == stored | {"version": 3}
    assert first.bounds == (first.value, first.value)
    assert nlm.Estimate.from_dict(stored | {"status": "upper_bound"}).bounds == (0, first.value)


@pytest.mark.filterwarnings("ignore:No state fits")  # these counts have no readout errors
def test_the_command(tmp_path, capsys):
    path = write(tmp_path, "a.csv", TABLE)
    counts = calibration(BOTH, [0, 3], 10**4)
    for readout, content in [
        (counts, listed(counts, "prepared,outcome,count")),
        ([FIRST, SECOND], json.dumps({"readout": [FIRST.tolist(), SECOND.tolist()]})),
        ([FIRST, SECOND], json.dumps([FIRST.tolist(), SECOND.tolist()])),
    ]:
        options = ["--readout", str(write(tmp_path, "readout", content)), "--bits", "--json"]
        assert main(["estimate", str(path), *options]) == 0
        printed = nlm.Estimate.from_dict(json.loads(capsys.readouterr().out))
        assert printed == nlm.estimate(path, readout=readout, base=2)
    assert main(["estimate", str(path), "--dims", "3,3"]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert "missing settings" in line
