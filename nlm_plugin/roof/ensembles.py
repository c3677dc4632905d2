"""The search for the ensemble of a mixed state with the least NLM. It bounds the roof from above.

Every ensemble is an isometry applied to the rows of `sqrt(rho)`, so the search climbs on the
unitary group.
"""

import math
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, IndexArray, RealArray
from nlm_plugin.optimize import lbfgs
from nlm_plugin.roof.families import Sides, levels_of
from nlm_plugin.theory.alignment import align
from nlm_plugin.theory.closed_forms import closed_form_between
from nlm_plugin.theory.groups import fourier, translations

_MOST_MIXED = 32
"""Only so many leading eigenvectors are mixed. The others enter the ensemble as they are."""

_NEGLIGIBLE = 1e-15
_LARGEST_GROUP = 256
_EFFORT = 2**11


class Found(NamedTuple):
    """Weights, descending, with a unit vector in each row of `states` and their mean F."""

    weights: RealArray
    states: ComplexArray
    moment: float


def best_ensemble(
    weights: RealArray,
    vectors: ComplexArray,
    sides: Sides,
    *,
    goal: float = 1.0,
    starts: int | None = None,
    seed: int = 0,
) -> Found:
    """The best ensemble found.

    Args:
        weights: The state's eigenvalues, descending.
        vectors: Its eigenvectors as columns, with side A first.
        sides: The site dimensions of the two sides.
        goal: A mean F at which the search may stop, since a witness allows little more.
        starts: The number of random starts, or None for a number that suits the size.
        seed: The seed of the starts.
    """
    size = len(vectors)
    shape = math.prod(sides[0]), math.prod(sides[1])
    candidates = [(_rows(weights, vectors), np.empty((0, size)))]
    if len(weights) == size > _MOST_MIXED and weights[-1] > _NEGLIGIBLE:
        # White noise is a mixture of product states, and often all that lies past the leading few.
        white = math.sqrt(weights[-1]) * np.eye(size)
        candidates.append((_rows(weights - weights[-1], vectors), white))
    best = max((_scored(np.concatenate(each), sides) for each in candidates), key=_moment)
    generator = np.random.default_rng(seed)
    mean_moment = _MeanMoment(vectors[:, 0].reshape(shape), sides)
    for rows, fixed in candidates if mean_moment.affordable else ():
        mixed, kept = rows[:_MOST_MIXED], np.concatenate([rows[_MOST_MIXED:], fixed])
        members = len(mixed) + min(2 * len(mixed), 16) + 2
        left = starts or int(np.clip(_EFFORT // (members * size), 1, 16))
        while left and len(mixed) and best.moment < goal:
            count = min(left, 4)
            found = _climb(mean_moment, mixed, members, count, generator)
            best = max(best, _scored(np.concatenate([found, kept]), sides), key=_moment)
            left -= count
    return best


def _moment(found: Found) -> float:
    return found.moment


def _rows(weights: RealArray, vectors: ComplexArray) -> ComplexArray:
    return (vectors * np.sqrt(weights)).T[weights > _NEGLIGIBLE]


def _scored(rows: ComplexArray, sides: Sides) -> Found:
    """Unnormalised members as an ensemble, each with its closed form, which some basis reaches."""
    weights = np.vecdot(rows, rows).real
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > _NEGLIGIBLE**2)]
    weights, states = weights[order], rows[order] / np.sqrt(weights[order, None])
    matrices = states.reshape(len(states), math.prod(sides[0]), -1)
    magics = closed_form_between(np.linalg.svd(matrices, compute_uv=False) ** 2, *sides)
    weights = weights / weights.sum()
    return Found(weights, states.astype(np.complex128), min(1.0, float(weights @ np.exp(-magics))))


class _MeanMoment:
    """The weighted F of unnormalised members, with one placement of the Schmidt coefficients."""

    def __init__(self, dominant: ComplexArray, sides: Sides) -> None:
        levels = levels_of(sides)
        spectrum = np.linalg.svd(dominant, compute_uv=False) ** 2 + 1e-3 * 0.8 ** np.arange(levels)
        self.group, placement = align(spectrum / spectrum.sum(), *sides)[0].support
        self.shape, self.placement = dominant.shape, list(placement)
        self.affordable = math.prod(self.group) <= _LARGEST_GROUP
        if self.affordable:
            self.shifted = translations(np.arange(math.prod(self.group)), self.group)

    def __call__(self, rows: ComplexArray) -> tuple[RealArray, ComplexArray]:
        """Each member's weight times its F, and the gradient of that in the member."""
        left, lam, right = np.linalg.svd(rows.reshape(-1, *self.shape), full_matrices=False)
        lengths = np.maximum(np.linalg.norm(lam, axis=1, keepdims=True), 1e-150)
        lam = lam / lengths
        values = np.zeros((len(lam), len(self.shifted)))
        values[:, self.placement] = lam
        moved = values[:, self.shifted]
        transform = fourier(moved * values[:, None], self.group)
        back = fourier((transform * transform.conj()).real * transform.conj(), self.group).real
        # The shifts a and -a give the two factors of each product equal shares of the gradient.
        slopes = (back * moved).sum(axis=1)[:, self.placement] / len(self.shifted)
        moments = np.vecdot(slopes, lam)[:, None]
        gradients = (left * (lengths * (8 * slopes - 6 * moments * lam))[:, None]) @ right
        return (moments * lengths**2).reshape(rows.shape[:-1]), gradients.reshape(rows.shape)


def _climb(
    mean_moment: _MeanMoment,
    rows: ComplexArray,
    members: int,
    starts: int,
    generator: np.random.Generator,
) -> ComplexArray:
    """The best members that so many ascents from random unitaries reach."""

    def objective(points: ComplexArray, _: IndexArray) -> tuple[RealArray, ComplexArray]:
        mixed = points[..., : len(rows)] @ rows
        terms, gradients = mean_moment(mixed)
        product = gradients @ mixed.conj().mT
        return terms.sum(axis=1), (product - product.conj().mT) / 2

    draws = generator.normal(size=(starts, members, 2 * members)).view(np.complex128)
    heights, points, _ = lbfgs.climb(objective, np.linalg.qr(draws)[0])
    return points[heights.argmax(), :, : len(rows)] @ rows
