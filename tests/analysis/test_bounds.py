"""`bounds` hold for the user's own state, and `fidelity_magic` is a true minimum."""

import itertools
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit

import nlm_plugin as nlm
from tests.oracles import paulis, random_state, random_unitary
from tests.qiskit.helpers import brickwork

FORMATS = Path(__file__).parents[1] / "formats"


def trotter(qubits, steps):
    circuit = QuantumCircuit(qubits)
    for _ in range(steps):
        circuit.rx(0.5, range(qubits))
        for left in range(qubits - 1):
            circuit.rzz(0.5, left, left + 1)
    return circuit


def assert_holds(bounds, exact):
    """The NLM lies between the exact state's own bounds, so these must not exclude it."""
    assert np.all(bounds[0] <= exact[0] + 1e-12)
    assert np.all(exact[1] <= bounds[1] + 1e-12)


@pytest.mark.parametrize("circuit", [trotter(10, 8), brickwork(8, 5)], ids=["trotter", "brickwork"])
@pytest.mark.parametrize("max_bond", [1, 2, 3, 4, 6, 8, 12, 15])
def test_truncation_never_escapes_the_bounds(circuit, max_bond):
    exact, found = nlm.scan_cuts(circuit, method="dense"), nlm.scan_cuts(circuit, max_bond=max_bond)
    assert_holds(found.bounds, exact.bounds)
    assert all(report.status != "proven" for report in found if report.discarded_weight)
    along = nlm.profile(circuit, by="moment", max_bond=max_bond)
    assert_holds(along.bounds, nlm.profile(circuit, by="moment", method="dense").bounds)


def saved(tmp_path, values, decimals):
    np.savetxt(tmp_path / "state.txt", values, fmt=f"%.{decimals}f")
    return tmp_path / "state.txt"


def test_small_coefficients_survive_rounding(tmp_path, rng):
    lam = np.array([math.sqrt(1 - 63 * 1.7e-3**2), *[1.7e-3] * 63])
    left, right = (np.linalg.qr(rng.normal(size=(64, 64))).Q for _ in range(2))
    state = (left * lam @ right).ravel()
    report, exact = nlm.analyze(saved(tmp_path, state, 4)), nlm.analyze(state)
    assert report.value == pytest.approx(7.3e-4, rel=0.05)
    assert report.status != "proven"
    assert report.bounds[0] < exact.value < report.bounds[1] < 3 * exact.value
    assert "rounded" in report.reason


@pytest.mark.parametrize("decimals", [3, 4, 6, 8])
@pytest.mark.parametrize("dims", [(2, 2), (3, 3), (2, 2, 2)], ids=str)
def test_rounding_never_escapes_the_bounds(tmp_path, rng, dims, decimals):
    state = random_state(rng, dims).real
    state /= np.linalg.norm(state)
    exact = nlm.analyze(state)
    pure = np.outer(state, state)
    side = {"dims": (dims[0], dims[0])}
    for values, options in [
        (state, {}),
        (pure, {"mixed": "dominant"}),
        (0.7 * pure + 0.3 * np.eye(len(state)) / len(state), {"mixed": "dominant"}),
        (exact.schmidt_coefficients, {"spectrum": "coefficients", **side}),
        (exact.schmidt_probabilities, {"spectrum": "probabilities", **side}),
    ]:
        short = np.array_equal(values.round(decimals), values.round(3))
        if short and options.get("spectrum") == "probabilities":
            continue  # these sum to 1, and so count as exact
        report = nlm.analyze(saved(tmp_path, values, decimals), **options)
        assert report.status != "proven"
        assert report.bounds[0] < exact.value < report.bounds[1]
        assert np.diff(report.bounds) < 300 * 10.0**-decimals


def test_entries_that_rounded_to_zero_count(tmp_path):
    state = np.eye(256)[0] * 0.6 + np.eye(256)[17] * 0.6 + np.eye(256)[34] * math.sqrt(0.28)
    hidden = np.where(state == 0, 4.9e-5, state)
    report = nlm.analyze(saved(tmp_path, hidden, 4))
    assert report.distance > math.acos(hidden @ state / np.linalg.norm(hidden)) > 7e-4


def test_numbers_that_are_exact_stay_proven(tmp_path):
    assert nlm.analyze(saved(tmp_path, [0.6, 0, 0, 0.8], 4)).status == "proven"
    assert nlm.analyze(saved(tmp_path, [0.9375, 0.0625], 4), spectrum="probabilities").distance == 0


def test_dropped_coefficients_are_inside_the_bounds(rng):
    lam = np.array([0.8, 0.5, 0.3, 0.1, 0.05, 0.04, 9e-6, 8e-6])
    state = (random_unitary(rng, 8) * lam @ random_unitary(rng, 8)).ravel() / np.linalg.norm(lam)
    report, exact = nlm.analyze(state.astype(np.complex64)), nlm.analyze(state)
    assert (report.schmidt_rank, exact.schmidt_rank) == (6, 8)
    assert report.bounds[0] < exact.value < report.bounds[1] + 1e-7
    assert report.distance == pytest.approx(math.hypot(9e-6, 8e-6), rel=0.02)


def test_single_precision_alone_costs_no_proof(rng):
    state = np.kron(random_state(rng, (2, 2, 2)), random_state(rng, (2,)))
    report = nlm.analyze(state.astype(np.complex64))
    assert (report.status, report.bounds) == ("proven", (report.value, report.value))


def test_bounds_are_shown_and_kept(tmp_path):
    path = saved(tmp_path, [0.8944, 0, 0, 0.4472], 4)
    report = nlm.analyze(path, base=2)
    low, high = report.bounds
    assert 0 < low < report.value < high
    nats = nlm.analyze(path).bounds
    assert np.multiply(report.bounds, math.log(2)) == pytest.approx(nats)
    assert f"{low:.9g} to {high:.9g} bits" in str(report)
    assert report.to_dict()["bounds"] == [low, high]
    assert (report.to_record()["lower_bound"], report.to_record()["upper_bound"]) == (low, high)
    report.save(tmp_path / "report.json")
    again = nlm.analyze(tmp_path / "report.json", verify=True, starts=2, base=2)
    assert again.bounds == pytest.approx(report.bounds)
    assert again.status != "proven"
    assert pickle.loads(pickle.dumps(report)) == report


def test_a_truncated_report_of_version_1_promises_nothing():
    stored = json.loads((FORMATS / "report_v1.json").read_text())
    report = nlm.Report.from_dict({**stored, "discarded_weight": 0.01, "lower_bound": 0.0})
    assert report.bounds == (0, 2 * math.log(2))
    assert nlm.Report.from_dict(stored).bounds == (stored["value"], stored["value"])


@pytest.mark.parametrize(
    ("kind", "name"), [(nlm.Report, "report_v2.json"), (nlm.Profile, "profile_v2.json")]
)
def test_version_2_opens_whole(kind, name):
    stored = json.loads((FORMATS / name).read_text())
    result = kind.load(FORMATS / name)
    del stored["version"]
    kept = {name: result.to_dict()[name] for name in stored}
    if "steps" in stored:
        kept["steps"] = [
            {name: step[name] for name in stored["steps"][0]} for step in kept["steps"]
        ]
    assert kept == {**stored, **approximate(stored, "fidelity_magic")}
    assert np.any(result.bounds[0] < result.bounds[1])


def approximate(stored, key):
    return {key: pytest.approx(stored[key])} if key in stored else {}


def test_a_nearly_degenerate_dominant_eigenvector_is_a_warning():
    density = np.diag([0.500001, 0.499999, 0, 0])
    for measure in (nlm.analyze, nlm.stabilizer_renyi_entropy):
        with pytest.warns(nlm.NLMWarning, match="ill-defined"):
            measure(density, mixed="dominant")


def stabilizer_states(dims):
    """The joint eigenvectors of every pair of commuting Paulis that has no degeneracy."""
    found = []
    for p, q in itertools.combinations(list(paulis(dims))[1:], 2):
        if np.allclose(p @ q, q @ p):
            mixture = (0.8 + 0.3j) * p + (0.13 + 0.29j) * q
            levels, vectors = np.linalg.eigh(mixture + mixture.conj().T)
            found += [*vectors.T] if np.diff(levels).min() > 1e-6 else []
    return np.array(
        list({(np.outer(v, v.conj()).round(6) + 0).tobytes(): v for v in found}.values())
    )


@pytest.mark.parametrize("dim", [2, 3])
def test_fidelity_magic_by_brute_force(dim, rng):
    """Over all stabilizer states, with the local unitaries found by alternating polar steps."""
    targets = stabilizer_states((dim, dim)).reshape(-1, dim, dim)
    assert len(targets) == {2: 60, 3: 360}[dim]
    for weights in (rng.dirichlet([1] * dim), rng.dirichlet([9] * dim), np.arange(dim) / 1.0):
        x = np.diag(np.sqrt(weights / weights.sum())) @ random_unitary(rng, dim)
        turned = np.broadcast_to(random_unitary(rng, dim) @ x, targets.shape)
        goal = targets
        for _ in range(60):
            left, _, right = np.linalg.svd(goal @ turned.conj().swapaxes(1, 2))
            turned, goal = (left @ right @ turned).swapaxes(1, 2), goal.swapaxes(1, 2)
        best = np.abs(np.sum(goal.conj() * turned, axis=(1, 2))).max() ** 2
        report = nlm.analyze(x.ravel(), dims=(dim, dim))
        assert report.fidelity_magic == pytest.approx(-math.log(best), abs=1e-7)


def test_fidelity_magic_at_any_rank_and_where_it_does_not_apply():
    report_of = nlm.Report.from_spectrum
    assert report_of([1 / 12] * 12, (2,) * 600).fidelity_magic == pytest.approx(math.log(4 / 3))
    assert report_of([1 / 8] * 8, (3, 3), base=2).fidelity_magic == pytest.approx(math.log2(9 / 8))
    assert report_of([0.5, 0.5], 4).fidelity_magic is None
    assert report_of([0.5, 0.5], 2, site_dims_b=3).fidelity_magic is None


PAIR = np.array([math.cos(0.3), 0, 0, math.sin(0.3)])


def test_rounding_counts_in_any_container(tmp_path):
    np.save(tmp_path / "state.npy", PAIR.round(3))
    np.savetxt(tmp_path / "rho.txt", np.outer(PAIR, PAIR), "%.2f")
    for source in (tmp_path / "state.npy", tmp_path / "rho.txt", PAIR.astype(np.float16)):
        report = nlm.analyze(source, mixed="dominant")
        assert report.status != "proven"
        assert report.bounds[0] < nlm.analyze(PAIR).value < report.bounds[1]


def test_two_significant_digits_are_inside_the_bounds(tmp_path):
    state = [-0.80493057, -0.13679121, 0.04645713, 0.57551428]
    np.savetxt(tmp_path / "state.txt", state, "%.2g")
    low, high = nlm.analyze(tmp_path / "state.txt").bounds
    assert low < nlm.analyze(state).value < high


def test_the_peak_of_a_truncated_profile_is_not_proven():
    [row] = [
        row for row in str(nlm.profile(trotter(4, 3), max_bond=1)).split("\n") if "larg" in row
    ]
    assert "proven" not in row


def test_truncation_does_not_hide_a_random_reset():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.reset(1)
    with pytest.raises(nlm.NLMError, match="random"):
        nlm.analyze(circuit, max_bond=1)


def test_tensors_that_cancel_lose_their_precision(rng):
    def sum_of(*weights):
        """A sum of four product states, of which the first two are the same."""
        return nlm.from_tensors([(left * weights)[None], right.T[..., None]])

    left, right = (rng.normal(size=(2, 3))[:, [0, 0, 1, 2]] for _ in range(2))
    exact = nlm.analyze(sum_of(0, 0, 1, 1)).value
    report = nlm.analyze(sum_of(1, -1, 1e-11, 1e-11))
    assert report.status != "proven"
    assert report.bounds[0] <= exact <= report.bounds[1]
    with pytest.raises(nlm.NLMError, match="zero"):
        sum_of(1, -1, 1e-15, 1e-15)


def test_a_saved_report_does_not_answer_for_another_mixed_mode():
    saved_mode = nlm.Report.load(FORMATS / "report_v1_mixed.json").mixed.mode
    [other] = {"dominant", "direct"} - {saved_mode}
    with pytest.raises(nlm.NLMError, match="mixed"):
        nlm.analyze(FORMATS / "report_v1_mixed.json", mixed=other)
