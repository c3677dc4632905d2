"""The bounds from stabilizer fidelity in docs/proof.md, against explicit Pauli matrices."""

import itertools
import math

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.theory import flat
from nlm_plugin.theory.floor import ceilings, flat_ceiling
from nlm_plugin.theory.groups import factors_of
from tests.oracles import paulis, random_state


def threshold_of(dims):
    return flat.commuting_threshold(frozenset(factors_of(dims)))


@pytest.mark.parametrize("side", [(2, 2), (3,), (4,), (5,), (6,), (7,)], ids=str)
def test_the_threshold_is_the_least_above_which_paulis_commute(side):
    """If both had |<P>|^2 > t, some mixture of their real parts would exceed sqrt(t)."""
    phases = np.exp(2j * np.pi * np.array([0, 0.04, 0.11, 0.25, 0.6]))[:, None, None]
    matrices, tops = list(paulis(side)), []
    for p, q in itertools.product(matrices[1:4], matrices):
        if not np.allclose(p @ q, q @ p):
            sums = (phases * p)[:, None] + phases * q
            tops.append(np.linalg.eigvalsh(sums + sums.conj().swapaxes(-1, -2)).max() / 4)
    assert max(tops) ** 2 == pytest.approx(threshold_of(side), abs=1e-12)


def test_the_threshold_of_qutrits_and_of_large_sites():
    assert threshold_of((3,)) == pytest.approx((1 + math.sqrt(3)) ** 2 / 16)
    shift, clock = np.roll(np.eye(131), 1, 0), np.diag(np.exp(2j * np.pi * np.arange(131) / 131))
    sharp = (np.linalg.eigvalsh(shift + shift.T + clock + clock.conj())[-1] / 4) ** 2
    assert sharp < threshold_of((131,)) < sharp + 1e-3


@pytest.mark.parametrize("dims", [(2, 2), (3,), (3, 3), (4,), (5,), (2, 3), (7,)], ids=str)
def test_the_outcomes_bound_both_shares_of_f(dims, rng):
    matrices, size = np.array(list(paulis(dims))), math.prod(dims)
    diagonal = abs(matrices[:, 0, 0]) > 0.5
    for spread in np.geomspace(0.02, 3, 60):
        w = rng.dirichlet([spread] * size)
        m, r, q = w.max(), 1 - w.max(), w @ w
        x = abs(matrices @ np.sqrt(w) @ np.sqrt(w)) ** 2
        assert x[~diagonal].sum() / size == pytest.approx(1 - q, abs=1e-12)
        assert m < 0.5 or x[~diagonal].max() <= 4 * m * r + 1e-12
        if r < 1e-6:
            continue
        for t in (0, threshold_of(dims)):
            total = (x[diagonal] ** 2).sum() / size + min(t, 4 * m * r if m > 0.5 else 1) * (1 - q)
            for low, high in [(m, m), (m * 0.9, m + r / 2)]:
                assert total <= flat.outcome_ceiling(t, size % 2 == 1, low, high) + 1e-12


def stabilizer_codes(dims, generators, rng):
    """The projectors of a few random codes."""
    prime, matrices = dims[0], np.array(list(paulis(dims)))
    for _ in range(20):
        code, probe = np.eye(len(matrices[0])), random_state(rng, dims)
        for _ in range(generators):
            inside = code @ probe / np.linalg.norm(code @ probe)
            images = matrices @ inside
            keeps = np.linalg.norm(images @ code.T, axis=1) > 0.99
            g = rng.choice(matrices[keeps & (abs(images @ inside.conj()) < 1 - 1e-9)])
            g = g / np.linalg.matrix_power(g, prime)[0, 0].astype(complex) ** (1 / prime)
            code = code @ sum(np.linalg.matrix_power(g, k) for k in range(prime)) / prime
        assert code.trace() == pytest.approx(prime)
        yield code


@pytest.mark.parametrize(("side_a", "side_b"), [((2, 2), (2, 2)), ((3,), (3, 3))], ids=str)
def test_states_in_a_code_of_one_logical_site_have_full_weight(side_a, side_b, rng):
    dims = side_a + side_b
    matrices = np.array(list(paulis(dims)))
    for code in stabilizer_codes(dims, len(dims) - 1, rng):
        for noise in (0, 0.3):
            state = code @ random_state(rng, dims) + noise * random_state(rng, dims)
            state /= np.linalg.norm(state)
            lam = np.linalg.svd(state.reshape(math.prod(side_a), -1), compute_uv=False)
            fidelity, weight = flat.code_fidelities(lam, side_a, side_b)
            assert np.linalg.norm(code @ state) ** 2 - 1e-12 <= weight <= 1 + 1e-12
            assert fidelity == pytest.approx(flat.stabilizer_fidelity(lam, side_a, side_b))
            bound = flat.fidelity_ceiling(lam, side_a, side_b)
            assert (abs(matrices @ state @ state.conj()) ** 4).sum() / len(state) <= bound + 1e-12


@pytest.mark.parametrize("side", [(2,), (3,), (4,), (5,), (6,), (11,), (1009,)], ids=str)
def test_the_bound_never_decreases_and_never_exceeds_the_first_release(side, rng):
    f = np.sort([*rng.random(5000), *1 - np.geomspace(1e-15, 1, 500)[:-1], 1e-9, 0.5, 1])
    bound = flat_ceiling(f, side, side)
    gap = 2 * math.sin(math.pi / side[0])
    t = 0.5 if side == (2,) else (2 + gap) / (2 + 2 * gap)
    assert (bound <= t + (1 - t) * (1 // f * f**2 + (1 % f) ** 2) + 1e-15).all()
    assert (np.diff(bound) >= -1e-15).all()
    assert (bound >= f**4 - 1e-15).all()
    assert flat_ceiling(1 + 1e-15, side, side) == bound[-1] == 1
    assert 0 < flat_ceiling(0, side, side) <= bound[0]
    assert 1 - flat_ceiling(1 - 1e-6, side, side) == pytest.approx(4e-6, rel=0.01)


@pytest.mark.parametrize(
    ("spectrum", "side", "least"),
    [([1 / 2] * 2, (3, 3), 0.59), ([1 / 7] * 7, (2, 2, 2), 0.34), ([1 / 4] * 4, (7,), 0.25)],
)
def test_flat_spectra_have_a_useful_bound(spectrum, side, least):
    report = nlm.Report.from_spectrum(spectrum, side)
    assert least < report.lower_bound < report.value


@pytest.mark.parametrize("side", [(2, 2, 2), (2,) * 4, (3, 3), (5,), (6,)], ids=str)
def test_a_batch_lies_below_the_closed_form_and_agrees_with_its_rows(side, rng):
    rows = np.vstack([rng.dirichlet([each] * math.prod(side), 100) for each in (0.1, 0.5, 5)])
    lam = np.sqrt(-np.sort(-rows))
    found = np.array(ceilings(lam.reshape(3, 100, -1), side, side)).reshape(2, -1)
    gaps = 1 + np.log(found) / nlm.closed_form(rows, side)
    assert gaps.min() > -1e-6
    assert np.median(gaps[0, 100:200]) < 0.25
    singly = [ceilings(row, side, side) for row in lam[::10]]
    np.testing.assert_allclose(np.transpose(singly), found[:, ::10], rtol=1e-12)
