"""Detectors, times, accidental coincidences, and the files of the Kwiat group's program."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import nlm_plugin as nlm
from nlm_plugin.experiment import ProjectorCounts
from tests.experiment.helpers import COUNTS, RHO, covers, outcomes, probabilities
from tests.files.helpers import write
from tests.oracles import SHARED, needs_shared

KETS = {"H": (1, 0), "V": (0, 1), "D": (1, 1), "A": (1, -1), "R": (1, 1j), "L": (1, -1j)}
BASES = [
    [a + b for a in first for b in second]
    for first, second in itertools.product(("HV", "DA", "RL"), repeat=2)
]
NAMES = [name for names in BASES for name in names]
SEEN = [[1, 0.8], [0.9, 0.5]]
RATE, TIMES = 1e6, np.linspace(2, 1, 36)
LEAK = np.kron([[0.95, 0.05], [0.1, 0.9]], [[0.98, 0.02], [0.03, 0.97]])


def born(name):
    ket = np.kron(*map(KETS.get, name))
    return np.vdot(ket, RHO @ ket).real / np.vdot(ket, ket).real


SHARES = np.array(list(map(born, NAMES)))


def gives_the_state(source, **options):
    result = nlm.estimate(source, **options)
    return np.abs(result.density_matrix - RHO).max() < 1e-4


def test_efficiencies_are_corrected_whatever_each_settings_rate():
    counts = {
        setting: (rate * np.kron(*SEEN) * list(row.values())).round()
        for rate, (setting, row) in zip(
            RATE * TIMES, probabilities(RHO, (2, 2)).items(), strict=False
        )
    }
    events = RATE * SHARES * np.tile(np.kron(*SEEN), 9)
    kets = [list(map(KETS.get, name)) for name in NAMES]
    for source in (counts, ProjectorCounts(NAMES, events), ProjectorCounts(kets, events)):
        assert gives_the_state(source, efficiencies=SEEN)
        assert not any("equally" in note for note in nlm.estimate(source, efficiencies=SEEN).notes)
        with pytest.warns(nlm.NLMWarning):
            assert any("equally efficient" in note for note in nlm.estimate(source).notes)


def test_a_calibration_is_corrected_for_the_same_detectors():
    def detected(row):
        return dict(zip(outcomes((2, 2)), (RATE * np.kron(*SEEN) * row).round(), strict=True))

    table = probabilities(RHO, (2, 2), confusion=LEAK.T / LEAK.sum(axis=0)[:, None])
    counts = {setting: detected(list(row.values())) for setting, row in table.items()}
    readout = dict(
        zip(outcomes((2, 2)), map(detected, LEAK.T / LEAK.sum(axis=0)[:, None]), strict=True)
    )
    assert gives_the_state(counts, efficiencies=SEEN, readout=readout)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"efficiencies": [1, 0]}, "positive"),
        ({"efficiencies": [1, 1, 1]}, "one number for each outcome"),
        ({"window": 3}, "window does not apply"),
        ({"sweep": "theta"}, "sweep does not apply"),
    ],
    ids=range(4),
)
def test_options_that_cannot_be_used_are_refused(options, cause):
    with pytest.raises(nlm.NLMError, match=cause):
        nlm.estimate(COUNTS, **options)


@pytest.mark.parametrize("listed", [False, True], ids=["projectors", "settings"])
def test_times_singles_and_accidentals_are_used(tmp_path, listed):
    first, second = 3e6 * TIMES, np.linspace(2e6, 4e6, 36) * TIMES
    chance = first * second * 4e-9 / TIMES
    labels = {"states": NAMES}
    if listed:
        labels = {
            "setting": [a + b for a in "ZXY" for b in "ZXY" for _ in range(4)],
            "outcome": outcomes((2, 2)) * 9,
        }
    table = pd.DataFrame(labels | {"coincidences": (RATE * SHARES * TIMES + chance).round()})
    singles = {"singles A": first, "singles B": second}
    for columns, options in [
        ({"integration time": TIMES, "accidentals": chance}, {}),
        ({"integration_time_ms": 1e3 * TIMES, **singles}, {"window": 4}),
        ({"time (s)": TIMES, "S1": first, "S2": second, "window (ps)": 4000}, {}),
    ]:
        assert gives_the_state(
            write(tmp_path, "a.csv", table.assign(**columns).to_csv()), **options
        )
    plain = nlm.estimate(table.assign(exposure=TIMES, **singles))
    assert any("singles were not used" in note for note in plain.notes)


def spelled(rows):
    return str([[complex(x) if np.imag(x) else float(np.real(x)) for x in row] for row in rows])


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3]], ids=["by photon", "by detector"])
def test_two_detectors_a_side_with_crosstalk_and_accidentals(tmp_path, order):
    rows, pairs, intensity = [], np.kron(*SEEN), np.linspace(0.9, 1.1, 9)
    for names, power in zip(BASES, intensity, strict=True):
        shares = LEAK @ list(map(born, names))
        singles = 1e7 * np.array([shares.reshape(2, 2).sum(axis) for axis in (1, 0)])
        counts = 2 * RATE * power * pairs * shares + np.kron(*singles) * 5e-9 / 2
        rows.append([2, *singles.ravel()[order], *counts, *KETS[names[0][0]], *KETS[names[0][1]]])
    data = f"tomo_input = np.array({spelled(rows)})\nintensity = {intensity.tolist()}\n"
    conf = (
        f"conf['NDetectors'] = 2\nconf['Crosstalk'] = {LEAK.tolist()}\nconf['Bellstate'] = 'no'\n"
        f"conf['Efficiency'] = {pairs.tolist()}\nconf['Window'] = [5, 5, 5, 5]\n"
        "conf['DoAccidentalCorrection'] = 1\n"
    )
    assert gives_the_state(write(tmp_path, "eval.txt", data + conf))
    write(tmp_path, "run_conf.txt", conf)
    assert gives_the_state(write(tmp_path, "run_data.txt", data))


@pytest.mark.parametrize("sides", [1, 2])
def test_the_programs_json(tmp_path, sides):
    seen, records = np.array([1, 0.9, 0.8, 0.5]), []
    for names in BASES:
        shares = np.array(list(map(born, names)))
        for place, name in enumerate(names):
            used = [2 * (place // 2), 2 * (place % 2) + 1] if sides == 2 else [0, 1]
            share = (LEAK @ shares)[place] if sides == 2 else LEAK[0] @ shares[place ^ np.arange(4)]
            time = 1 + len(records) / 36
            count = RATE * time * share * seen[used].prod() + 1e12 * 5e-9 / time
            record = {"basis": [*name], "integration_time": time, "counts": [1e6, 1e6, count]}
            records.append(record | ({"detectors_used": used} if sides == 2 else {}))
    document = {
        "n_qubits": 2,
        "n_detectors_per_qubit": sides,
        "measurement_states": {name: list(map(str, ket)) for name, ket in KETS.items()},
        "crosstalk": LEAK.tolist(),
        "coincidence_window": np.full((4, 4), 5).tolist() if sides == 2 else [5],
        "data": records,
    } | ({"relative_efficiency": np.outer(seen, seen).tolist()} if sides == 2 else {})
    assert gives_the_state(write(tmp_path, "a.json", json.dumps(document)))


def test_an_assignment_is_never_evaluated(tmp_path):
    text = f"tomo_input = open({str(tmp_path / 'made')!r}, 'w')\n"
    with pytest.raises(nlm.NLMError, match="tomo_input"):
        nlm.estimate(write(tmp_path, "a.txt", text))
    assert not (tmp_path / "made").exists()


@needs_shared
def test_the_programs_own_examples():
    folder = SHARED / "data" / "kwiat"
    for name in ("bell_state_example.json", "2n_detector_example.json"):
        assert covers(nlm.estimate(folder / name), 0)
    with pytest.warns(nlm.NLMWarning):
        measured = nlm.estimate(folder / "bell_psi_data.txt")
    assert measured.schmidt_probabilities[0] == pytest.approx(0.551, abs=1e-3)
