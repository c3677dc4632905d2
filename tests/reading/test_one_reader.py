"""Both commands agree on a file, `describe` shows the plan, and a refusal names its cause."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.cli import main
from tests.experiment.helpers import RHO, TRUTH, density, state_with
from tests.files.helpers import QASM2, npy_bytes, refusal, write
from tests.reading.helpers import GRID, KETS, PAIRS, PHOTONS, SETTINGS, fitted, lines
from tests.reading.test_own_layouts import CASES, PLATE_HEADER, plate_rows

PURE = density(state_with((0.7, 0.3), (2, 2)))
ENTRIES = [(i, j, z.real, z.imag) for (i, j), z in np.ndenumerate(PURE)]
OWN, COLUMNS = CASES["uncertainties.csv"]


@pytest.mark.parametrize(
    "content",
    [
        "row,col,re,im\n" + lines(ENTRIES[::-1]),
        "i j real imag\n" + lines(np.array(ENTRIES), " "),
        json.dumps([dict(zip(("row", "col", "re", "im"), row, strict=True)) for row in ENTRIES]),
        lines(np.vstack([PURE.real, PURE.imag])),
        lines(np.hstack([PURE.real, PURE.imag])),
        json.dumps([PURE.real.tolist(), PURE.imag.tolist()]),
        json.dumps({"rho": [str(z) for z in PURE.ravel().tolist()]}),
    ],
    ids=range(7),
)
def test_both_commands_read_a_density_matrix_alike(tmp_path, content):
    path = write(tmp_path, "a", content)
    assert nlm.analyze(path).value == pytest.approx(TRUTH)
    assert fitted(path) == pytest.approx(PURE)


@pytest.mark.parametrize(
    ("spell", "axes"),
    [
        (lambda rho: npy_bytes([rho.real, rho.imag]), (2, 4, 4)),
        (lambda rho: npy_bytes(np.dstack([rho.real, rho.imag])), (4, 4, 2)),
        (lambda rho: npy_bytes(rho.ravel()), (2, 2, 2, 2)),
        (lambda rho: "re,im\n" + lines((z.real, z.imag) for z in rho.ravel()), (2, 2, 2, 2)),
    ],
    ids=range(4),
)
def test_a_pure_matrix_that_is_also_a_vector_is_refused_with_both_readings(tmp_path, spell, axes):
    path = write(tmp_path, "a", spell(PURE))
    both = rf"two readings.*dims=\(2,2\).*--dims {','.join(map(str, axes))}"
    for command in (nlm.analyze, nlm.estimate):
        with pytest.raises(nlm.NLMError, match=both):
            command(path)
    assert nlm.analyze(path, dims=(2, 2)).value == pytest.approx(TRUTH)
    assert nlm.analyze(path, dims=axes).dims == axes
    assert fitted(write(tmp_path, "mixed", spell(RHO))) == pytest.approx(RHO)


def test_a_product_state_stays_a_vector(tmp_path):
    site = np.array([0.6, 0.8])
    path = write(tmp_path, "a.npy", npy_bytes(np.einsum("a,b,c,d", *[site] * 4).ravel()))
    assert nlm.analyze(path).dims == (2, 2, 2, 2)


@pytest.mark.parametrize(
    "content", ['{"00": 480, "11": 520}', "00,0.98\n11,0.02\n", "3755,61\n20,4\n7,3\n245,15\n"]
)
def test_counts_are_never_to_be_divided_by_their_norm(tmp_path, content):
    message = refusal(write(tmp_path, "a", content))
    assert "divide" not in message and re.search("estimate|describe", message)


def test_the_columns_of_a_state(tmp_path):
    psi = state_with((0.7, 0.3), (2, 2))
    rows = ((f"|{k:02b}>", abs(z), z.real, z.imag) for k, z in enumerate(psi))
    path = write(tmp_path, "a.csv", "Zustand,Betrag,Realteil,Imagin\u00e4rteil\n" + lines(rows))
    assert "--column real=" in refusal(path)
    columns = {"label": 1, "real": "Realteil", "imag": 4}
    assert nlm.analyze(path, columns=columns).value == pytest.approx(TRUTH)
    assert nlm.describe(path, columns=columns).unused == ("Betrag",)


def test_the_plan_tells_stated_from_guessed(tmp_path):
    plan = nlm.describe(write(tmp_path, "a.csv", OWN), columns={"count": "C4"})
    assert [tuple(record.values()) for record in plan.to_records()] == [
        ("'Alice'", "projector of site 0", False),
        ("'Bob'", "projector of site 1", False),
        ("'C4'", "count", True),
        *((name, "unused", False) for name in ("idx", "C4 unc", "laser mW")),
    ]
    assert (plan.kind, plan.dims, plan.readable) == ("counts behind 36 projectors", (2, 2), True)
    sample = Path(__file__).parents[1] / "formats" / "plan_v1.json"
    assert nlm.Plan.load(sample).to_dict() == json.loads(sample.read_text())


def test_a_file_that_cannot_be_read_yet_is_described(tmp_path):
    plan = nlm.describe(write(tmp_path, "a.csv", OWN))
    assert "'laser mW'" in plan.holds and "--column projector=Alice,Bob" in plan.missing
    plan = nlm.describe(write(tmp_path, "b.csv", "setting,outcome,count\nXX,00,5\n"))
    assert len(plan.roles) == 3 and "missing settings ZZ" in plan.missing
    assert nlm.describe(write(tmp_path, "c.qasm", QASM2 + "qreg q[3];")).dims == (2, 2, 2)
    with pytest.raises(nlm.NLMError, match="there is none"):
        nlm.describe(tmp_path / "absent")


def test_the_commands_take_the_options(tmp_path, capsys):
    path = str(write(tmp_path, "a.csv", OWN))
    flags = ["--column", "projector=Alice,Bob", "--column", "count=C4"]
    assert main(["describe", path, *flags]) == 0
    assert "count (stated)" in capsys.readouterr().out
    grid = str(write(tmp_path, "b.json", json.dumps({"a": GRID.tolist(), "b": GRID.tolist()})))
    for words in (
        [path, *flags],
        [grid, "--key", "a", "--settings", ",".join(SETTINGS)],
        [str(write(tmp_path, "c.csv", CASES["plus_minus.csv"][0])), "--projectors", "P=D,M=A"],
    ):
        assert main(["estimate", *words, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(TRUTH, abs=1e-3)


def test_the_other_order_of_wave_plates_is_not_passed_over(tmp_path):
    path = write(tmp_path, "a.csv", PLATE_HEADER + lines(row[:5] for row in plate_rows("hwp")))
    with pytest.raises(nlm.NLMError, match=r"half-wave plate first than .* quarter-wave"):
        nlm.estimate(path, **CASES["plates.csv"][1])


def tomo_input(counts):
    rows = (
        [1, 10**6, 10**6, n, *KETS[a], *KETS[b]] for (a, b), n in zip(PAIRS, counts, strict=True)
    )
    return f"tomo_input = np.array({[[*row[:3], float(row[3]), *row[4:]] for row in rows]})\n"


LEAK = np.kron(*[[[0.95, 0.05], [0.05, 0.95]]] * 2)
OPPOSITE = [1, 0, 3, 2, 5, 4]
SQUARE = PHOTONS.reshape(6, 6)
LEAKED = np.tensordot(
    LEAK[0], [SQUARE, SQUARE[:, OPPOSITE], SQUARE[OPPOSITE], SQUARE[OPPOSITE][:, OPPOSITE]], 1
).ravel()


@pytest.mark.parametrize(
    "conf",
    [
        f"conf.NQubits=2;conf.Crosstalk={LEAK.tolist()};\nconf.rhostart=];\n",
        f"conf[ 'Crosstalk' ] = {LEAK.tolist()}  # measured\n",
        f"conf.Crosstalk = [{'; '.join(' '.join(map(str, row)) for row in LEAK)}];\n",
    ],
    ids=range(3),
)
def test_each_spelling_of_a_configuration_is_read(tmp_path, conf):
    for path in (
        write(tmp_path, "eval.txt", conf + tomo_input(LEAKED)),
        write(tmp_path, "pythonConf.txt", conf)
        and write(tmp_path, "pythonData.txt", tomo_input(LEAKED)),
    ):
        assert fitted(path) == pytest.approx(RHO, abs=2e-4)


def test_accidentals_are_corrected_only_when_asked_and_no_line_is_dropped(tmp_path):
    window = "conf['Window'] = [1]\nconf['Beta'] = 0\nprint(rho)\n"
    path = write(tmp_path, "a.txt", tomo_input(PHOTONS) + window)
    plan = nlm.describe(path)
    assert plan.unused == ("beta", "line 4") and "DoAccidentalCorrection" in plan.notes[0]
    assert fitted(path) == pytest.approx(RHO, abs=2e-4)
    raised = tomo_input(PHOTONS + 1000) + window
    for text, options in (
        (raised + "conf.DoAccidentalCorrection='yes'", {}),
        (raised, {"window": 1}),
    ):
        assert fitted(write(tmp_path, "b.txt", text), **options) == pytest.approx(RHO, abs=2e-4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (QASM2 + "qreg q[2];", "a circuit in OpenQASM, and not measured data"),
        ("tomo_input = [[1, 0, 5, 1, 0], [1, 0, 5, 0, 1]]", "one photon"),
        (tomo_input(PHOTONS) + "conf.update(Window=3)", "line 2 is not understood"),
        ("probability\n0.6\n0.4\n", "analyze reads this as Schmidt probabilities"),
    ],
    ids=range(4),
)
def test_estimate_names_the_cause(tmp_path, content, cause):
    with pytest.raises(nlm.NLMError, match=cause):
        nlm.estimate(write(tmp_path, "a.txt", content))
