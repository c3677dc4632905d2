import functools
import math

import numpy as np
import pytest
from scipy.linalg import block_diag

import nlm_plugin as nlm
from nlm_plugin import from_covariance
from nlm_plugin.measures.mode_products import coarse_bounds
from tests.oracles import random_unitary

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
FIELDS = "value", "entanglement_entropy", "capacity", "anti_flatness", "concurrence"


def majoranas(count):
    """The Jordan-Wigner operators as matrices."""
    strings = ([Z] * j + [p] + [np.eye(2)] * (count - j - 1) for j in range(count) for p in (X, Y))
    return np.array([functools.reduce(np.kron, string) for string in strings])


def ground_state(couplings, operators):
    hamiltonian = sum(
        a.conj().T @ b
        for a, b in zip(operators, np.tensordot(couplings, operators, 1), strict=True)
    )
    return np.linalg.eigh(hamiltonian)[1][:, 0]


def correlations(state, operators):
    images = operators @ state
    return images.conj() @ images.T


def hopping_chain(count):
    sites = np.arange(1, count + 1)
    modes = np.sin(np.pi * np.outer(sites, sites[: count // 2]) / (count + 1))
    return 2 / (count + 1) * modes @ modes.T


def pairs(angles):
    """Mode k shares one particle with mode k + len(angles)."""
    orbitals = np.vstack([np.diag(np.cos(angles)), np.diag(np.sin(angles))])
    return orbitals @ orbitals.T


def product_spectrum(angles):
    return functools.reduce(np.kron, [[math.cos(t) ** 2, math.sin(t) ** 2] for t in angles])


def assert_like_the_spins(source, state):
    for cut in ([0], [0, 1, 2], [3, 2], [0, 4, 5], [1, 2, 3, 4], [5]):
        ours, theirs = nlm.analyze(source, cut), nlm.analyze(state, cut, total_magic=False)
        for name in FIELDS:
            assert getattr(ours, name) == pytest.approx(getattr(theirs, name), abs=1e-9)
        assert ours.bounds == pytest.approx(theirs.bounds, abs=1e-9)
        assert (ours.status, ours.schmidt_rank) == (theirs.status, theirs.schmidt_rank)
        assert ours.value <= ours.gaussian_magic + 1e-12


def test_a_state_with_pairing_against_its_spins(rng):
    operators, couplings = majoranas(6), rng.normal(size=(12, 12))
    state = ground_state(1j * (couplings - couplings.T), operators)
    matrix = correlations(state, operators).imag
    assert_like_the_spins(from_covariance(matrix), state)
    assert_like_the_spins(from_covariance(1j * matrix), state)
    rows = [*range(0, 12, 2), *range(1, 12, 2)]
    assert_like_the_spins(from_covariance(matrix[np.ix_(rows, rows)], majoranas="blocks"), state)


def test_complex_hopping_against_its_spins(rng):
    operators = majoranas(6)
    lowering = (operators[::2] + 1j * operators[1::2]) / 2
    couplings = rng.normal(size=(6, 6)) + 1j * rng.normal(size=(6, 6))
    state = ground_state(couplings + couplings.conj().T, lowering)
    source = from_covariance(correlations(state, lowering))
    assert_like_the_spins(source, state)
    values = [report.value for report in nlm.scan_cuts(source).reports]
    assert values == pytest.approx([report.value for report in nlm.scan_cuts(state).reports])


def test_the_hopping_chain():
    report = nlm.analyze(from_covariance(hopping_chain(100)))
    assert report.gaussian_magic == pytest.approx(0.604039, abs=1e-6)
    assert 0.57 < report.lower_bound < report.value <= report.upper_bound < 0.6034
    assert not report.approximate
    assert "Jordan-Wigner" in str(report)


def test_a_long_chain_against_the_eigenvalues_of_its_block():
    matrix = hopping_chain(1000)
    report = nlm.analyze(from_covariance(matrix), range(333), base=2)
    nu = 2 * np.linalg.eigvalsh(matrix[:333, :333]) - 1
    assert report.gaussian_magic == pytest.approx(-np.log2(1 - nu**2 + nu**4).sum(), abs=1e-10)
    assert report.value < report.upper_bound < report.value + 1e-6


@pytest.mark.parametrize("limit", [4, 16, 64, 128])
def test_terms_left_out_enter_the_bounds(limit, rng):
    angles = rng.uniform(0.05, 0.4, 8)
    whole = nlm.Report.from_spectrum(product_spectrum(angles), [2] * 8)
    with nlm.limits(schmidt_rank=limit):
        short = nlm.analyze(from_covariance(pairs(angles)))
    assert short.schmidt_rank == limit
    assert short.status == "upper_bound"
    assert 0.9 * whole.lower_bound < short.lower_bound <= whole.lower_bound + 1e-12
    assert whole.value < short.upper_bound
    assert short.entanglement_entropy == pytest.approx(whole.entanglement_entropy)


@pytest.mark.parametrize("limit", [16, 1024])
def test_coarse_bounds_hold_those_of_the_whole_spectrum(limit, rng):
    for widest in (0.2, math.pi / 4):
        angles = rng.uniform(0.01, widest, 10)
        whole = nlm.Report.from_spectrum(product_spectrum(angles), [2] * 10)
        with nlm.limits(schmidt_rank=limit):
            low, high = coarse_bounds(angles, ((2,) * 10,) * 2)
        assert 0.7 * whole.lower_bound < low <= whole.lower_bound
        assert whole.value <= high < whole.value + (0.01 if limit > 16 else 0.6)


def test_bell_pairs_change_nothing():
    flat = [math.pi / 4] * 60
    report = nlm.analyze(from_covariance(pairs([*flat, 0.3])))
    assert report.bounds == pytest.approx((0.244845, 0.244845), abs=2e-3)
    assert report.lower_bound <= 0.244846 > report.value > 0.244844
    none = nlm.analyze(from_covariance(pairs(flat)))
    assert (none.bounds, none.status) == ((0, 0), "proven")
    assert none.entanglement_entropy == pytest.approx(60 * math.log(2))


def test_a_volume_law_state_is_far_below_its_gaussian_value(rng):
    orbitals = random_unitary(rng, 200)[:, :100]
    report = nlm.analyze(from_covariance(orbitals @ orbitals.conj().T))
    assert 0.8 * report.value < report.lower_bound < report.value < report.gaussian_magic / 2
    assert (report.status, report.upper_bound) == ("upper_bound", report.value)
    assert nlm.Report.from_dict(report.to_dict()) == report


def test_rounded_matrices():
    matrix = hopping_chain(12)
    exact = nlm.analyze(from_covariance(matrix))
    rounded = nlm.analyze(from_covariance(matrix.round(6)))
    assert rounded.approximate
    assert rounded.lower_bound < exact.lower_bound < exact.value < rounded.upper_bound
    single = nlm.analyze(from_covariance(matrix.astype(np.float32)))
    assert single.value == pytest.approx(exact.value, abs=1e-6)
    with pytest.raises(nlm.NLMError, match="give more digits"):
        from_covariance(matrix.round(3))


def test_empty_and_full_modes_have_no_magic():
    for matrix in (np.zeros((3, 3)), np.diag([1, 0, 1, 0]), block_diag(*[(1j * Y).real] * 2)):
        report = nlm.analyze(from_covariance(matrix))
        assert (report.bounds, report.gaussian_magic, report.status) == ((0, 0), 0, "proven")


def test_a_nambu_matrix_warns():
    matrix = hopping_chain(4)
    with pytest.warns(nlm.NLMWarning, match="Nambu"):
        from_covariance(block_diag(matrix, np.eye(4) - matrix))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (0.999 * hopping_chain(6), "not that of a pure Gaussian state"),
        (hopping_chain(8)[:4, :4], "not that of a pure Gaussian state"),
        (np.kron(np.eye(2), (0.5j * Y).real), "multiply it by 2"),
        (np.triu(np.ones((4, 4))), "neither"),
        (np.ones((2, 3)), "square"),
        (np.eye(3, k=1) - np.eye(3, k=-1), "two rows a mode"),
        (np.full((2, 2), np.nan), "finite"),
        (1e200 * np.eye(2), "entries above 1"),
        ([[1]], "at least two modes"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(nlm.NLMError, match=message):
        from_covariance(matrix)


def test_bad_cuts_and_sizes():
    state = from_covariance(hopping_chain(6))
    with pytest.raises(nlm.NLMError, match="spins and fermions differ"):
        nlm.analyze(state, [0, 2])
    with pytest.raises(nlm.NLMError, match=r"against|spins and fermions differ"):
        nlm.analyze(state, [0], against=[1])
    with nlm.limits(density_dimension=4), pytest.raises(nlm.LimitError):
        from_covariance(hopping_chain(6))
