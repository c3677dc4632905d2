"""Each step of the lower bound on the roof NLM, against explicit states and Pauli matrices."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize

import nlm_plugin as nlm
from nlm_plugin.roof.diagonals import best_diagonals
from nlm_plugin.roof.families import families_near, fidelity_family, levels_of
from nlm_plugin.roof.subdivision import maximise
from nlm_plugin.roof.witness import witnessed_moment
from tests.oracles import pauli_magic, random_state, random_unitary

SIDES = [((2,), (2,)), ((3,), (3,)), ((2,), (3,)), ((3,), (4,)), ((2,), (2, 2)), ((2, 2), (2, 2))]
WIDE = [((5,), (5,)), ((2, 2, 2), (2, 2, 2))]


def spectra(rng, levels, count):
    return np.sqrt(-np.sort(-rng.dirichlet(np.full(levels, 0.5), count), axis=1))


def unitary(parameters):
    square = parameters.reshape(math.isqrt(len(parameters)), -1)
    return expm((square - square.T) + 1j * (square + square.T))


@pytest.mark.parametrize(("rows", "columns"), [(2, 2), (3, 3), (2, 3), (3, 4)])
def test_the_best_diagonal_is_what_a_search_over_unitaries_finds(rng, rows, columns):
    for lam in spectra(rng, rows, 2):
        matrix = np.abs(rng.normal(size=(rows, rows)))
        matrix = matrix + matrix.T - np.diag(rng.uniform(0, 6, rows))
        [best] = best_diagonals(matrix, rows == columns)(lam[None])

        def loss(x, lam=lam, matrix=matrix):
            left, right = unitary(x[: rows**2]), unitary(x[rows**2 :])
            diagonal = np.diag((left * lam) @ right[:rows])
            return -(diagonal.conj() @ matrix @ diagonal).real

        starts = rng.normal(size=(2, rows**2 + columns**2))
        found = -min(minimize(loss, start, options={"gtol": 1e-4}).fun for start in starts)
        assert found - 1e-9 <= best @ matrix @ best <= found + 1e-4


@pytest.mark.parametrize("square", [True, False])
def test_a_maximum_inside_a_nearly_flat_edge_is_found(square):
    """The edge mixes the two largest values. M is built so that its middle is a critical point."""
    lam, middle = np.array([0.8, 0.5, 0.3]), np.array([0.65, 0.65, 0.3])
    for bend in np.geomspace(1e-10, 1e-5, 30):
        upper = np.array([[1.03 - bend, 2, 0.4], [0, 0.97 - bend, 0.66], [0, 0, 0]])
        matrix = 500 * (upper + upper.T)
        [found] = best_diagonals(matrix, square)(lam[None])
        assert found @ matrix @ found == pytest.approx(middle @ matrix @ middle, abs=1e-9, rel=0)


@pytest.mark.parametrize("levels", [2, 3, 4])
def test_subdivision_encloses_a_maximum_between_its_points(rng, levels):
    for mu in spectra(rng, levels, 5):

        def terms(lam, mu=mu):  # a peak of height 1 + 3 at mu
            return np.column_stack([(lam @ mu) ** 8, 3 * (lam @ mu) ** 2])

        for tolerance in (1.0, 1e-7):
            bound, tried = maximise(terms, levels, 0.0, tolerance)
            assert tried.sum(axis=1).max() < 4 <= bound < 4 + tolerance + 1e-8


@pytest.mark.parametrize("sides", SIDES + WIDE)
def test_no_state_lies_above_a_height(rng, sides):
    shape, levels = tuple(map(math.prod, sides)), levels_of(sides)
    [mu] = spectra(rng, levels, 1)
    for family in (families_near(sides, mu)[0], fidelity_family(sides, mu)):
        coefficients = rng.uniform(-np.array(family.signed, float), 1) * 2
        height, matrix = family.height(coefficients, 1e-6).bound, family.matrix(coefficients)
        highest = 0
        for lam in [mu, *spectra(rng, levels, 40)]:
            moment = math.exp(
                -nlm.Report.from_spectrum(lam**2, sides[0], site_dims_b=sides[1]).value
            )
            for size, placed in zip(
                (0, 0, 0.2, 3), [lam, *map(rng.permutation, [lam] * 3)], strict=True
            ):
                left, right = (unitary(size * rng.normal(size=n**2)) for n in shape)
                diagonal = np.diag((left[:, :levels] * placed) @ right[:levels])
                highest = max(highest, moment + (diagonal.conj() @ matrix @ diagonal).real)
        assert 0.8 * height < highest <= height


@pytest.mark.parametrize("sides", SIDES + WIDE[:1])
def test_the_lower_bound_lies_under_the_value_of_any_ensemble(rng, sides):
    """The members' M2 comes from explicit Pauli matrices, in bases where it is low."""
    dims, shape = sides[0] + sides[1], tuple(map(math.prod, sides))
    turn, positive = np.kron(*(random_unitary(rng, n) for n in shape)), 0
    for lam in spectra(rng, min(shape), 4):
        centre = (lam[:, None] * np.eye(*shape)).ravel()
        members = centre + rng.uniform(0, 0.15) * np.array([random_state(rng, dims) for _ in "123"])
        members /= np.linalg.norm(members, axis=1, keepdims=True)
        weights = rng.dirichlet(np.ones(3))
        aligned = [
            np.linalg.svd(each.reshape(shape))[1][:, None] * np.eye(*shape) for each in members
        ]
        mean = weights @ np.exp([-pauli_magic(each, dims) for each in aligned])
        rho = turn @ (members.T * weights) @ members.conj() @ turn.conj().T
        bound = witnessed_moment(rho, sides)
        assert mean <= bound <= 1
        positive += bound < 0.99
    assert positive
