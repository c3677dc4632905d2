"""Invented numbers in the layouts that labs' published files have."""

import json
from collections import Counter

import numpy as np
import openpyxl
import pytest
from qiskit.result import Counts

import nlm_plugin as nlm
from tests.experiment.helpers import RHO
from tests.reading.helpers import GRID, KETS, PAIRS, PHOTONS, SETTINGS, lines
from tests.reading.test_hints import OUTCOMES, assert_right, written

ROWS = [dict(zip(OUTCOMES, row, strict=True)) for row in GRID.tolist()]


@pytest.mark.parametrize("number", ["{}", "np.int64({})"])
def test_a_printed_counter_on_each_line(tmp_path, number):
    rows = (
        ", ".join(f"{k!r}: {number.format(n)}" for k, n in Counter(r).most_common()) for r in ROWS
    )
    path = written(tmp_path, "".join(f"Counter({{{row}}})\n" for row in rows), "a.txt")
    assert "--settings" in nlm.describe(path).missing
    assert_right(path, settings=list("XYZ"))


def test_json_among_other_lines_is_named(tmp_path):
    path = written(tmp_path, f"some_device\n[3, 4]\n2020-01-02\n{json.dumps(ROWS)}", "a.txt")
    for options in ({}, {"settings": list("XYZ")}, {"columns": {"count": 2}}):
        assert "line 4 holds JSON" in nlm.describe(path, **options).missing


def test_counter_channels_are_no_amplitudes(tmp_path):
    rows = [(3, n, 0, pair) for pair, n in zip(PAIRS, PHOTONS, strict=True)]
    path = written(tmp_path, lines([("repeats", "C1", "C2", "remark"), *rows]))
    assert_right(path, columns={"count": "C1"})


def test_time_stamps_are_not_offered_as_integration_times(tmp_path):
    rows = [(f"2020-01-02_10-{k}", *row) for k, row in enumerate(zip(PAIRS, PHOTONS, strict=True))]
    path = written(tmp_path, lines([("begun (s)", "projector", "count"), *rows]))
    assert "integration_time" not in str(nlm.describe(path))


def test_the_kwiat_matrix_as_json(tmp_path):
    chance = 1e4 * 2e4 * 5e3 * 1e-9
    rows = [
        [1, 1e4, 2e4, n + chance, *(str(x) if x.imag else x for p in pair for x in KETS[p])]
        for pair, n in zip(PAIRS, PHOTONS.tolist(), strict=True)
    ]
    document = {"tomo_input": rows, "n_qubits": 2, "window": 5e3, "do_accidental_correction": True}
    assert_right(written(tmp_path, json.dumps(document), "a.json"))
    path = written(tmp_path, json.dumps(document | {"n_detectors": 2}), "a.json")
    assert "the configuration says otherwise" in nlm.describe(path).missing


@pytest.mark.parametrize("spelled", ["{}00{}0", "0{}{}"])
def test_a_file_for_each_setting_with_a_wider_register(tmp_path, spelled):
    for name, row in zip(SETTINGS, ROWS, strict=True):
        rows = [(f'"{spelled.format(*key)}"', n) for key, n in row.items()]
        written(tmp_path, lines([('"reg[5]"', '"n"'), *rows]), f"run_7_{name}.csv")
    assert "--column 'outcome=reg[5]'" in nlm.describe(tmp_path).missing
    assert_right(tmp_path, columns={"outcome": "reg[5]"})
    assert "always 0" in str(nlm.describe(tmp_path, columns={"outcome": "reg[5]"}))


@pytest.mark.parametrize("spelled", ["000{}{}", "{}{} 00", "0{}00{}"])
def test_a_wider_register_in_json_and_in_memory(tmp_path, spelled):
    rows = ({spelled.format(*key): n for key, n in row.items()} for row in ROWS)
    counts = dict(zip(SETTINGS, rows, strict=True))
    for source in (counts, written(tmp_path, json.dumps(counts), "a.json")):
        assert_right(source)
        assert "always 0" in str(nlm.estimate(source))


@pytest.mark.parametrize("step", [1, -1])
def test_qiskits_counts_beside_an_unused_register(step):
    counts = {
        name[::step]: Counts({f"{key[::-1]} 00": n for key, n in row.items()})
        for name, row in zip(SETTINGS, ROWS, strict=True)
    }
    assert_right(counts)


def test_a_further_bit_that_varies_is_not_dropped(tmp_path):
    rows = [
        (s, f"0{k}{int(k == '11')}", n)
        for s, r in zip(SETTINGS, ROWS, strict=True)
        for k, n in r.items()
    ]
    path = written(tmp_path, lines([("setting", "outcome", "count"), *rows]))
    assert "one digit for each measured site" in nlm.describe(path).missing


def test_errors_are_not_borrowed_from_another_column_of_values(tmp_path):
    paulis = dict(
        zip(
            "IXYZ",
            [np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], np.diag([1, -1])],
            strict=True,
        )
    )
    values = {
        a + b: np.trace(RHO @ np.kron(paulis[a], paulis[b])).real for a in paulis for b in paulis
    }
    rows = [(name, value / 2, 0.001, value, 0.002) for name, value in values.items()][1:]
    path = written(tmp_path, lines([("operator", "value", "error", "mended", "its spread"), *rows]))
    assert "--column error=" in nlm.describe(path, columns={"value": "mended"}).missing
    assert_right(path, columns={"value": "mended", "error": "its spread"})
    assert not nlm.describe(path, columns={"value": "value"}).missing


@pytest.mark.parametrize(
    ("suffix", "labels"),
    [
        ("csv", "projector"),
        ("json", "projector"),
        *(
            (suffix, labels)
            for suffix in ("csv", "json", "npy")
            for labels in ("projectors", "settings")
        ),
    ],
)
def test_columns_of_counts_are_read_in_the_order_given(tmp_path, suffix, labels):
    named = [name.translate(str.maketrans("XYZ", "DRH")) for name in SETTINGS]
    heads, grid = ["TT", "RT", "TR", "RR"], GRID[:, [0, 2, 1, 3]]
    path, columns = tmp_path / f"a.{suffix}", {"count": ["TT", "TR", "RT", "RR"]}
    table = dict(zip(heads, grid.T.tolist(), strict=True))
    if labels == "projector":
        table["arms"], columns["projector"] = named, "arms"
    if suffix == "npy":
        np.save(path, grid)
        columns = {"count": [1, 3, 2, 4]}
    else:
        text = lines([table, *zip(*table.values(), strict=True)])
        path.write_text(text if suffix == "csv" else json.dumps(table))
    ports = {"D": "DA", "R": "RL", "H": "HV"}
    options = {
        "projectors": [
            a + b for first, second in named for a in ports[first] for b in ports[second]
        ],
        "settings": SETTINGS,
    }
    assert_right(path, columns=columns, **{k: v for k, v in options.items() if k == labels})


@pytest.mark.filterwarnings("error")
def test_unsigned_zeros_are_refused_without_an_overflow(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros(4, dtype=np.uint8))
    with pytest.raises(nlm.NLMError):
        nlm.analyze(tmp_path / "a.npy")


@pytest.mark.parametrize("options", [{}, {"columns": {"count": "count"}}])
@pytest.mark.parametrize("remark", [["realigned here"], ["", "12.5"]])
def test_a_remark_beside_the_table(tmp_path, remark, options):
    rows = [["projector", "count"], *map(list, zip(PAIRS, PHOTONS.tolist(), strict=True))]
    rows[5] += remark
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for path in (written(tmp_path, lines(rows)), tmp_path / "a.xlsx"):
        assert_right(path, **options)
        assert nlm.describe(path, **options).unused == (f"column {2 + len(remark)}",)


@pytest.mark.parametrize("comment", [[], ["fine"]])
def test_a_split_number_is_no_remark(tmp_path, comment):
    rows = [[*row, *comment] for row in zip(PAIRS, PHOTONS, strict=True)]
    rows[5][1] = "3,755"
    text = "\n".join(",".join(map(str, row)) for row in [["projector", "count", *comment], *rows])
    with pytest.raises(nlm.NLMError, match=r"line 7: .* separators inside numbers"):
        nlm.estimate(written(tmp_path, text))


def test_a_density_matrix_of_another_trace_is_told_so(tmp_path):
    np.savetxt(path := tmp_path / "a.txt", 1.18 * RHO)
    for source in (path, 1.18 * RHO):
        with pytest.raises(nlm.NLMError, match="divide it by its trace"):
            nlm.analyze(source)
