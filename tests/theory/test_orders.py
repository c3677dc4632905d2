"""Renyi orders other than 2, against explicit Pauli matrices and Qibo."""

import functools
import itertools
import math

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.optimize import search
from tests.oracles import paulis, random_state

ORDERS = [0.25, 0.5, 0.95, 1, 1.5, 2, 3]


def explicit_entropy(state, dims, alpha):
    """From the definition, for a density matrix or a flat vector."""
    density = state if state.ndim == 2 else np.outer(state, state.conj())
    squares = np.array([abs(np.sum(density.T * pauli)) ** 2 for pauli in paulis(dims)])
    squares = squares[squares > 1e-24]
    if alpha == 1:
        return -(squares @ np.log(squares)) / squares.sum()
    return math.log((squares**alpha).sum() / squares.sum()) / (1 - alpha)


@pytest.mark.parametrize("alpha", [0, *ORDERS, 40])
@pytest.mark.parametrize("dims", [(2, 2, 2), (3, 2), (4,)], ids=str)
def test_pure_and_mixed_states_match_pauli_matrices(dims, alpha, rng):
    state, other = random_state(rng, dims), random_state(rng, dims)
    density = 0.7 * np.outer(state, state.conj()) + 0.3 * np.outer(other, other.conj())
    for source in (state, density):
        found = nlm.stabilizer_renyi_entropy(source, alpha, dims=dims, mixed="direct")
        assert found == pytest.approx(explicit_entropy(source, dims, alpha), abs=1e-12)


@pytest.mark.parametrize("alpha", [0.5, 1.5, 2, 3])
def test_qubits_match_qibo(alpha, rng):
    qibo = pytest.importorskip("qibo.quantum_info")
    state = random_state(rng, (2,) * 4)
    expected = qibo.stabilizer_renyi_entropy(state, alpha)
    assert nlm.stabilizer_renyi_entropy(state, alpha, base=2) == pytest.approx(expected, abs=1e-11)


def test_the_limit_at_one_is_approached_without_cancellation(rng):
    state = random_state(rng, (3, 3))
    values = [nlm.stabilizer_renyi_entropy(state, 1 + step) for step in (-1e-12, 0, 1e-12)]
    assert values == pytest.approx([values[1]] * 3, abs=1e-11)


@pytest.mark.parametrize("alpha", [0, 0.01, 1, 1e9])
@pytest.mark.parametrize("precision", [np.complex64, np.complex128])
def test_round_off_gives_a_stabilizer_state_no_magic(alpha, precision):
    state = (np.exp(2j * np.pi * np.arange(7) ** 2 / 7) / math.sqrt(7)).astype(precision)
    assert nlm.stabilizer_renyi_entropy(state, alpha) == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize("alpha", [0.5, 1, 3])
@pytest.mark.parametrize(
    ("side", "groups"), [((2,), [(2,)]), ((3,), [(3,)]), ((4,), [(4,), (2, 2)]), ((5,), [(5,)])]
)
def test_the_closed_form_is_the_best_aligned_state(side, groups, alpha, rng):
    spectrum = rng.dirichlet(np.ones(side[0]))
    orders = [np.sqrt([spectrum[0], *rest]) for rest in itertools.permutations(spectrum[1:])]
    aligned = (
        nlm.stabilizer_renyi_entropy(np.diag(order).ravel(), alpha, dims=group * 2)
        for order in orders
        for group in groups
    )
    assert nlm.closed_form(spectrum, side, alpha=alpha) == pytest.approx(min(aligned), abs=1e-12)


@pytest.mark.parametrize("side", [(2,) * 8, (11,), (3, 3, 3)], ids=str)
def test_a_batch_on_large_sides_has_the_values_of_one_pair_of_sites(side):
    spectra = np.array([[0.8, 0.2], [1, 0]])
    pair = np.zeros(side[0] ** 2)
    pair[[0, side[0] + 1]] = np.sqrt(spectra[0])
    expected = [explicit_entropy(pair, side[:1] * 2, 3), 0]
    assert nlm.closed_form(spectra, side, alpha=3) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("alpha", [0.5, 1, 1.5, 3])
@pytest.mark.parametrize(("a", "b"), [((3,), (3,)), ((3,), (2,))], ids=str)
def test_the_search_returns_a_state_with_its_value(a, b, alpha):
    spectrum = np.array([0.6, 0.3, 0.1] if a == b else [0.7, 0.3])
    found = nlm.minimize(spectrum, a, site_dims_b=b, alpha=alpha, starts=6)
    rank = len(spectrum)
    state = (found.unitary_a[:, :rank] * np.sqrt(spectrum)) @ found.unitary_b[:, :rank].T
    assert np.linalg.svd(state, compute_uv=False) ** 2 == pytest.approx(spectrum, abs=1e-11)
    assert explicit_entropy(state.ravel(), a + b, alpha) == pytest.approx(found.minimum, abs=1e-9)
    assert found.alpha == alpha
    assert found.backend == "numpy" or alpha == 3
    if a == b:
        assert found.minimum <= nlm.closed_form(spectrum, a, alpha=alpha) + 1e-9


def test_the_search_beats_the_aligned_state_at_order_one_half():
    spectrum = [0.6, 0.3, 0.1]
    found = nlm.minimize(spectrum, 3, alpha=0.5, starts=6)
    assert found.minimum < nlm.closed_form(spectrum, 3, alpha=0.5) - 0.01


def test_one_unitary_is_used_at_integer_orders_from_two_and_loses_nothing(monkeypatch):
    real, asked = search.landscape_of, []

    def two_sided(a, b, paired):
        asked.append(paired)
        return real(a, b, False)

    spectrum = [0.5, 0.3, 0.2]
    paired = nlm.minimize(spectrum, 3, alpha=3, starts=8).minimum
    monkeypatch.setattr(search, "landscape_of", two_sided)
    found = [nlm.minimize(spectrum, 3, alpha=alpha, starts=8).minimum for alpha in (3, 2.5, 1)]
    assert asked == [True, False, False]
    assert found[0] == pytest.approx(paired, abs=1e-10)


@pytest.mark.parametrize("alpha", [-1, math.nan, math.inf, "2", None, True, 1j, 10**400])
def test_a_bad_order_is_named(alpha):
    for call, arguments in (
        (nlm.stabilizer_renyi_entropy, ([1, 0],)),
        (nlm.closed_form, ([0.5, 0.5], 2)),
        (nlm.minimize, ([0.5, 0.5], 2)),
    ):
        with pytest.raises(nlm.NLMError, match="alpha"):
            call(*arguments, alpha=alpha)


@pytest.mark.parametrize("options", [{"alpha": 0}, {"alpha": 2.5, "backend": "numba"}])
def test_searches_that_do_not_exist_are_refused(options):
    with pytest.raises(nlm.NLMError, match="alpha="):
        nlm.minimize([0.5, 0.5], 2, **options)


@pytest.mark.parametrize("alpha", [2, 3, 4, 7, 16])
@pytest.mark.parametrize("dims", [(2, 2, 2, 2), (2, 3), (5, 7), (4, 3, 3)], ids=str)
def test_whole_orders_match_pauli_matrices_on_each_backend(dims, alpha, backend):
    state = random_state(np.random.default_rng(1), dims) / 2
    state[0] = 1  # or the identity would be all that counts at high orders
    state /= np.linalg.norm(state)
    found = nlm.stabilizer_renyi_entropy(state, alpha, dims=dims, backend=backend)
    assert found == pytest.approx(explicit_entropy(state, dims, alpha), abs=1e-12)


@pytest.mark.parametrize("alpha", [3, 6])
@pytest.mark.parametrize("dims", [(2,) * 9, (3,) * 6], ids=str)
def test_whole_orders_add_up_over_a_large_product(dims, alpha, backend, rng):
    sites = [random_state(rng, (dim,)) for dim in dims]
    expected = sum(explicit_entropy(site, dims[:1], alpha) for site in sites)
    state = functools.reduce(np.kron, sites)
    found = nlm.stabilizer_renyi_entropy(state, alpha, dims=dims, backend=backend)
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("alpha", [3, 5, 16])
@pytest.mark.parametrize(("a", "b"), [((3,), (3,)), ((2, 2), (2, 2)), ((2,), (4,))], ids=str)
def test_the_ascent_at_whole_orders_gets_as_low_as_lbfgs(a, b, alpha, backend):
    spectrum = np.array([0.6, 0.3, 0.1] if a == b else [0.7, 0.3])
    found = nlm.minimize(spectrum, a, site_dims_b=b, alpha=alpha, starts=6, backend=backend)
    rank = len(spectrum)
    state = (found.unitary_a[:, :rank] * np.sqrt(spectrum)) @ found.unitary_b[:, :rank].T
    assert explicit_entropy(state.ravel(), a + b, alpha) == pytest.approx(found.minimum, abs=1e-11)
    nearby = nlm.minimize(spectrum, a, site_dims_b=b, alpha=alpha + 1e-10, starts=3)
    assert found.minimum <= nearby.minimum + 1e-9
    assert (found.backend, found.stop_reason) == (backend, "converged")


def test_wide_qubit_sides_reach_the_aligned_state_at_order_three():
    found = nlm.minimize(
        [0.8, 0.2], (2,) * 4, site_dims_b=(2,) * 5, alpha=3, starts=2, backend="numba"
    )
    assert found.minimum == pytest.approx(nlm.closed_form([0.8, 0.2], 2, alpha=3), abs=1e-10)
