"""Layouts that no guess covers. Each is refused with the way in, and read with two options."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import nlm_plugin as nlm
from tests.experiment.helpers import RHO, expectations
from tests.files.helpers import npy_bytes, npz_bytes, write
from tests.reading.helpers import GRID, KETS, PAIRS, PHOTONS, SETTINGS, fitted, lines, plate_rows

NAMED = list(zip(PAIRS, PHOTONS.tolist(), strict=True))
ARMS = [(*pair, count) for pair, count in NAMED]
ROWS = [(name, *row) for name, row in zip(SETTINGS, GRID.tolist(), strict=True)]
LISTED = [(row[0], f"{k:02b}", n) for row in ROWS for k, n in enumerate(row[1:])]
PLATES, VALUES = list(plate_rows("qwp")), expectations(RHO)
TIMES = np.resize([1, 2, 5], 36).tolist()
OWN_NAMES = str.maketrans("DA", "PM")
ANGLES = {"hwp": ["HWP1", "HWP2"], "qwp": ["QWP1", "QWP2"]}
PLATE_HEADER = "HWP1,QWP1,HWP2,QWP2,N\n"
CASES = {
    "uncertainties.csv": (
        "idx,Alice,Bob,C4,C4 unc,laser mW\n"
        + lines((i, *row, round(row[2] ** 0.5, 1), 31.5) for i, row in enumerate(ARMS)),
        {"columns": {"projector": ["Alice", "Bob"], "count": "C4"}},
    ),
    "german.csv": (
        "Messung vom 3.4.2026\n\nArm 1;Arm 2;Koinzidenzen;Messzeit (ms)\n"
        + lines(((a, b, n * t, f"{t}00,0") for (a, b, n), t in zip(ARMS, TIMES, strict=True)), ";"),
        {
            "columns": {
                "projector": ["arm 1", "arm 2"],
                "count": "Koinzidenzen",
                "integration_time": "Messzeit (ms)",
            }
        },
    ),
    "chinese.tsv": (
        "\u57fa\t\u7ed3\u679c\t\u8ba1\u6570\n" + lines(LISTED, "\t"),
        {"columns": {"setting": "\u57fa", "outcome": "\u7ed3\u679c", "count": "\u8ba1\u6570"}},
    ),
    "no_header.dat": (
        "% taken on Monday\n" + lines(((name, 9000, 8000, count) for name, count in NAMED), " "),
        {"columns": {"projector": 1, "count": 4}},
    ),
    "two_columns.txt": (lines(NAMED, " "), {"columns": {"projector": 1, "count": 2}}),
    "detector_pairs.csv": (
        "Basis pair,D1D3,D1D4,D2D3,D2D4\n" + lines(ROWS),
        {"columns": {"setting": "Basis pair", "count": ["D1D3", "D1D4", "D2D3", "D2D4"]}},
    ),
    "row_labels.txt": (lines(ROWS, " "), {"columns": {"setting": 1, "count": [2, 3, 4, 5]}}),
    "plus_minus.csv": (
        "projector,count\n" + lines((name.translate(OWN_NAMES), n) for name, n in NAMED),
        {"projectors": {"P": "D", "M": "A"}},
    ),
    "signed_axes.csv": (
        "first,second,hits\n"
        + lines(
            (*({"H": "z+", "V": "z-", "D": "x+", "A": "x-"}.get(x, x) for x in (a, b)), n)
            for a, b, n in ARMS
        ),
        {
            "columns": {"projector": ["first", "second"], "count": "hits"},
            "projectors": {"z+": "H", "z-": "V", "x+": (1, 1), "x-": (1, -1)},
        },
    ),
    "numbered_bases.csv": (
        "setting,outcome,count\n"
        + lines((s.translate(str.maketrans("XYZ", "123")), o, n) for s, o, n in LISTED),
        {"settings": {1: "X", 2: "Y", 3: "Z"}},
    ),
    "pulses.json": (
        json.dumps({f"{s[0]}90,{s[1]}90".replace("Z90", "Id"): row for s, *row in ROWS}),
        {"settings": {"X90": "X", "Y90": "Y", "Id": "Z"}},
    ),
    "plates.csv": (
        PLATE_HEADER + lines(row[:5] for row in PLATES),
        {"columns": {**ANGLES, "count": "N"}},
    ),
    "plates_reversed.csv": (
        PLATE_HEADER + lines(row[:5] for row in plate_rows("hwp")),
        {"columns": {**ANGLES, "count": "N"}, "first_plate": "hwp"},
    ),
    "plates_radians.npy": (
        npy_bytes(np.array([(*np.radians(row[:4]), row[4]) for row in PLATES])),
        {"columns": {"hwp": [1, 3], "qwp": [2, 4], "count": 5}},
    ),
    "plates_both_ports.txt": (
        lines(PLATES, "\t"),
        {"columns": {"hwp": [1, 3], "qwp": [2, 4], "count": [5, 6, 7, 8]}},
    ),
    "plates.npz": (
        npz_bytes(
            half=np.array(PLATES)[:, [0, 2]],
            quarter=np.array(PLATES)[:, [1, 3]],
            cc=np.array(PLATES)[:, 4],
        ),
        {"columns": {"hwp": "half", "qwp": "quarter", "count": "cc"}},
    ),
    "kets.csv": (
        lines((n, *KETS[a], *KETS[b]) for a, b, n in ARMS),
        {"columns": {"count": 1, "ket": [2, 3, 4, 5]}},
    ),
    "grid.txt": (lines(GRID, " "), {"settings": SETTINGS}),
    "grid_header.csv": ("00,01,10,11\n" + lines(GRID), {"settings": SETTINGS}),
    "grid_pandas.csv": (pd.DataFrame(GRID).to_csv(), {"settings": SETTINGS}),
    "grid_printed.txt": (str(GRID), {"settings": SETTINGS}),
    "grid.json": (json.dumps({"lab": "a", "raw": GRID.tolist()}), {"settings": SETTINGS}),
    "transposed.npy": (npy_bytes(GRID.T), {"settings": SETTINGS}),
    "by_site.npy": (npy_bytes(GRID.reshape(3, 3, 2, 2)), {"settings": ["X", "Y", "Z"]}),
    "flat.txt": (lines(GRID.reshape(-1, 1)), {"settings": SETTINGS}),
    "shares.txt": (lines(GRID / 1e5, " "), {"settings": SETTINGS, "shots": 10**5}),
    "outcomes.csv": ("outcome,count\n" + lines(r[1:] for r in LISTED), {"settings": SETTINGS}),
    "two_arrays.npz": (
        npz_bytes(signal=GRID, dark=GRID * 0 + 3),
        {"settings": SETTINGS, "key": "signal"},
    ),
    "values.txt": (lines([v] for v in VALUES.values()), {"settings": list(VALUES)}),
    "values.csv": (
        "Observable mesur\u00e9e,Moyenne,\u00c9cart\n" + lines((*x, 0.01) for x in VALUES.items()),
        {"columns": {"operator": 1, "value": "Moyenne", "error": "\u00e9cart"}},
    ),
    "column.txt": (lines(PHOTONS[:, None]), {"projectors": PAIRS}),
    "row.json": (json.dumps(PHOTONS.tolist()), {"projectors": PAIRS}),
    "square.csv": (lines(PHOTONS.reshape(6, 6)), {"projectors": [*"HVDARL"]}),
    "kets.txt": (
        lines(enumerate(PHOTONS, 1), " "),
        {"projectors": [[KETS[a], KETS[b]] for a, b in PAIRS]},
    ),
    "log.csv": (
        "step,ch1,ch2,ch1&ch2,dwell\n"
        + lines(
            (i, 9e4, 8e4, n * t, t) for i, (n, t) in enumerate(zip(PHOTONS, TIMES, strict=True))
        ),
        {"projectors": PAIRS, "columns": {"count": "ch1&ch2", "integration_time": "dwell"}},
    ),
    "records.json": (
        json.dumps({"log": [{"axes": s, "histogram": row, "id": 7} for s, *row in ROWS]}),
        {"columns": {"setting": "axes", "count": "histogram"}},
    ),
    "unlabelled_records.json": (
        json.dumps([{"job": 7, "counts": row} for _, *row in ROWS]),
        {"settings": SETTINGS},
    ),
    "groups.json": (
        json.dumps({"setup": {"axes": SETTINGS}, "raw": {"histograms": GRID.tolist()}}),
        {"columns": {"setting": "setup/axes", "count": "histograms"}},
    ),
    "dictionaries.csv": (
        pd.DataFrame(
            [(s, dict(zip(("00", "01", "10", "11"), row, strict=True))) for s, *row in ROWS],
            columns=["axes", "histogram"],
        ).to_csv(),
        {"columns": {"setting": "axes", "count": "histogram"}},
    ),
    "blocks.txt": (
        "".join(f"Next setting follows\n{lines(enumerate(row), ' ')}" for _, *row in ROWS),
        {"settings": SETTINGS, "columns": {"count": 2}},
    ),
    "wide.csv": (lines([PAIRS, PHOTONS]), {"projectors": PAIRS}),
    "wide_grid.csv": (lines([SETTINGS, *GRID.T]), {"settings": SETTINGS}),
    "colons.txt": (lines(NAMED, ":") + "The end\n", {"columns": {"projector": 1, "count": 2}}),
    "aside.csv": (
        "p,q,r\n" + lines(ARMS).replace("\n", ",,laser warm\n", 1),
        {"columns": {"projector": ["p", "q"], "count": "r"}},
    ),
    "correlations.txt": (
        lines(np.reshape([1, *VALUES.values()], (4, 4)), " "),
        {"settings": [*"IXYZ"]},
    ),
    "circuits.json": (
        json.dumps({"T": 4, **{f"circuit_{k}": row for k, row in enumerate(GRID.tolist())}}),
        {"settings": SETTINGS},
    ),
    "circuits.csv": (
        "circuit,outcome,count\n"
        + lines((f"tomo {SETTINGS.index(s)}", o, n) for s, o, n in LISTED[::-1]),
        {"settings": SETTINGS[::-1]},
    ),
    "printed.txt": (
        "".join(f"{s}: {row}\n" for s, *row in ROWS),
        {"columns": {"setting": 1, "count": 2}},
    ),
    "no_outcomes.csv": (
        "axis,seen\n" + lines((s, n) for s, _, n in LISTED),
        {"columns": {"setting": "axis", "count": "seen"}},
    ),
    "group_each.json": (
        json.dumps({"tomo": {s: {"hist": row, "temperature": 20} for s, *row in ROWS}}),
        {"settings": SETTINGS},
    ),
    "mathematica.txt": ("{" + lines([PHOTONS]) + "}", {"projectors": PAIRS}),
    "pairs.json": (json.dumps(NAMED), {"columns": {"projector": 1, "count": 2}}),
    "entries.txt": (
        lines(((i + 1, j + 1, z.real, z.imag) for (i, j), z in np.ndenumerate(RHO)), " "),
        {"columns": {"row": 1, "column": 2, "real": 3, "imag": 4}},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_layout_is_refused_with_its_options_and_read_with_them(tmp_path, name):
    content, options = CASES[name]
    path = write(tmp_path, name, content)
    given = {}
    while missing := nlm.describe(path, **given).missing:
        asked = [
            key for key in options if key not in given and re.search(rf"{key}(=| \()", missing)
        ]
        assert asked, missing
        given[asked[0]] = options[asked[0]]
    assert given == options
    assert fitted(path, **options) == pytest.approx(RHO, abs=2e-4)
    with pytest.raises(nlm.NLMError) as caught:
        nlm.analyze(path)
    assert "divide" not in str(caught.value) and re.search("estimate|describe", str(caught.value))


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (GRID, {"settings": SETTINGS}),
        (PHOTONS.tolist(), {"projectors": PAIRS}),
        (pd.Series(PHOTONS), {"projectors": PAIRS}),
        (pd.DataFrame(GRID, columns=["00", "01", "10", "11"]), {"settings": SETTINGS}),
        (pd.DataFrame(ARMS, columns=[*"pqr"]), {"columns": {"projector": [*"pq"], "count": "r"}}),
        ({a: {s[1]: row for s, *row in ROWS if s[0] == a} for a in "XYZ"}, {}),
        ([{"projector": f"{a}-{b}", "count": n} for a, b, n in ARMS], {}),
        (
            [
                {"setting": s, "outcome": o.translate({48: "g", 49: "e"}), "n": n}
                for s, o, n in LISTED
            ],
            {},
        ),
        ({"first": GRID, "second": GRID[::-1]}, {"settings": SETTINGS, "key": "first"}),
    ],
    ids=range(9),
)
def test_objects_take_the_same_options(source, options):
    assert fitted(source, **options) == pytest.approx(RHO, abs=2e-4)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("uncertainties.csv", {"columns": {"count": "C5"}}, r"'C5' is none of the columns \['idx'"),
        ("uncertainties.csv", {"columns": {"C4": "count"}}, "the roles are count"),
        ("uncertainties.csv", {"columns": {"count": 0}}, "by its number, from 1"),
        ("uncertainties.csv", {"columns": {"count": "C4", "error": "C4 unc"}}, "the layouts"),
        ("uncertainties.csv", {"columns": {"count": "C4", "singles": 4}}, "given twice"),
        ("uncertainties.csv", {"projectors": PAIRS[::-1], "columns": {"count": 4}}, "lists the"),
        ("grid.txt", {"settings": SETTINGS[:8]}, r"8 labels, and numbers of shape \(9, 4\)"),
        ("grid.txt", {"settings": SETTINGS, "key": "a"}, "this file has none"),
        ("grid.txt", {"settings": SETTINGS, "first_plate": "hwp"}, "first_plate does not apply"),
        ("two_arrays.npz", {"settings": SETTINGS}, r"fits each of \['signal', 'dark'\]"),
        ("two_arrays.npz", {"key": "other"}, r"holds 'signal', 'dark' .*shape \(9, 4\)"),
        ("log.csv", {"projectors": PAIRS}, "--column count="),
    ],
    ids=range(12),
)
def test_an_option_that_does_not_fit_is_refused(tmp_path, name, options, cause):
    with pytest.raises(nlm.NLMError, match=cause):
        nlm.estimate(write(tmp_path, name, CASES[name][0]), **options)


def test_outcomes_that_do_not_ascend_are_not_passed_over(tmp_path):
    rows = zip(("00", "10", "01", "11"), *GRID[:, [0, 2, 1, 3]], strict=True)
    path = write(tmp_path, "a.csv", lines([["outcome", *"abcdefghk"], *rows]))
    with pytest.raises(nlm.NLMError, match="outcomes must ascend"):
        nlm.estimate(path, settings=SETTINGS)
