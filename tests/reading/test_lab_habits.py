"""Invented numbers in the layouts that labs' published files have."""

import json
from collections import Counter

import pytest

import nlm_plugin as nlm
from tests.reading.helpers import GRID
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
