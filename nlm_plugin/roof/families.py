"""Families of witnesses, each with a rigorous maximum over all pure states.

A member is `W = sum_ij M_ij |ii><jj|` in some Schmidt bases, where M is a combination of the
family's `matrices`. Its height is the largest `F*(psi) + <psi|W|psi>`, so that every state has

    exp(-roof(rho)) <= height - Tr(W rho)

No bound here rests on a conjecture or a preprint. docs/proof.md has the derivations.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.roof.diagonals import best_diagonals
from nlm_plugin.roof.subdivision import maximise
from nlm_plugin.theory.floor import ceilings, flat_ceiling, stabilizer_fidelity

_SUBDIVIDED_LEVELS = 4
_FREE_LEVELS = 3
_ANGLES = 4000

Sides = tuple[Dims, Dims]


class Height(NamedTuple):
    """A witness's height from above, with F and the family's expectation values at some states."""

    bound: float
    moments: RealArray
    features: RealArray


class Family(ABC):
    """Witnesses on two sides. The coefficients that are not `signed` must not be negative."""

    matrices: RealArray
    signed: tuple[bool, ...]

    @abstractmethod
    def height(self, coefficients: RealArray, tolerance: float) -> Height:
        """The height of a member. The bound is rigorous, and aims to be within `tolerance`."""

    def matrix(self, coefficients: RealArray) -> RealArray:
        """A member's M."""
        return np.tensordot(coefficients, self.matrices, 1)


class Subdivided(Family):
    """On up to four levels: combinations for which a state does best in its Schmidt bases.

    That holds for `M = x y^T + y x^T` with descending, non-negative x and y, by von Neumann's trace
    inequality, and so for their positive combinations.
    """

    def __init__(self, sides: Sides, rows: RealArray) -> None:
        first, second = np.triu_indices(len(rows))
        products = rows[first, :, None] * rows[second, None, :]
        self.sides, self.matrices = sides, (products + products.mT) / 2
        self.signed = (False,) * len(products)

    def height(self, coefficients: RealArray, tolerance: float) -> Height:
        matrix = self.matrix(coefficients)
        diagonals, flat = self._diagonals(matrix), self.matrices.reshape(len(coefficients), -1)

        def terms(lam: RealArray) -> RealArray:
            best = diagonals(lam)
            features = (best[:, :, None] * best[:, None, :]).reshape(len(lam), -1) @ flat.T
            moments = np.minimum(ceilings(lam, *self.sides).own, 1.0)
            return np.column_stack([moments, features @ coefficients, features])

        shift = max(0.0, -float(np.linalg.eigvalsh(matrix)[0]))
        bound, found = maximise(terms, len(matrix), shift, tolerance)
        return Height(bound, found[:, 0], found[:, 2:])

    def _diagonals(self, matrix: RealArray) -> Callable[[RealArray], RealArray]:
        return np.asarray


class Free(Subdivided):
    """On up to three levels: every M without a negative entry off its diagonal."""

    def __init__(self, sides: Sides) -> None:
        levels = levels_of(sides)
        super().__init__(sides, np.eye(levels))
        self.signed = tuple(np.equal(*np.triu_indices(levels)).tolist())

    def _diagonals(self, matrix: RealArray) -> Callable[[RealArray], RealArray]:
        best = best_diagonals(matrix, math.prod(self.sides[0]) == math.prod(self.sides[1]))
        return lambda lam: np.abs(best(lam))


class Angular(Family):
    """At any width: multiples of the projector on a target with the Schmidt coefficients `mu`.

    Attributes:
        moment: An upper bound on the target's F.
        reach: Within this angle of the target, every state has some NLM.
    """

    signed = (False,)

    def __init__(self, sides: Sides, mu: RealArray) -> None:
        self.sides, self.mu = sides, mu
        self.moment = min(1.0, float(ceilings(mu, *sides).own))
        self._to_one = math.acos(self.moment**0.125)
        self._to_flat = math.acos(min(1.0, float(stabilizer_fidelity(mu, *sides))) ** 0.5)
        self.reach = max(self._to_one, self._to_flat)

    @cached_property
    def matrices(self) -> RealArray:  # type: ignore[override]
        return np.outer(self.mu, self.mu)[None]

    @cached_property
    def _steps(self) -> tuple[RealArray, RealArray]:
        """For each range of angles, F at its far end and the fidelity at its near end."""
        angles = self.reach * np.linspace(0, 1, _ANGLES) ** 2
        near = np.cos(np.maximum(self._to_one - angles, 0)) ** 8
        flat = flat_ceiling(np.cos(np.maximum(self._to_flat - angles, 0)) ** 2, *self.sides)
        return np.append(np.minimum(near, flat)[1:], 1.0), np.cos(angles)[:, None] ** 2

    def height(self, coefficients: RealArray, tolerance: float) -> Height:
        moments, features = self._steps
        return Height(float((moments + features @ coefficients).max()), moments, features)


def levels_of(sides: Sides) -> int:
    """The largest Schmidt rank between the sides."""
    return min(map(math.prod, sides))


def fidelity_family(sides: Sides, mu: RealArray) -> Family:
    """The multiples of one target's projector, with the tightest heights that the sides allow."""
    levels = levels_of(sides)
    if levels > _SUBDIVIDED_LEVELS:
        return Angular(sides, mu)
    return Subdivided(sides, np.pad(mu, (0, levels - len(mu)))[None])


def families_near(sides: Sides, mu: RealArray) -> list[Family]:
    """The families worth trying on a state whose dominant eigenvector has the coefficients `mu`."""
    levels = levels_of(sides)
    if levels <= _FREE_LEVELS:
        return [Free(sides)]
    if levels <= _SUBDIVIDED_LEVELS:
        return [Subdivided(sides, np.tri(levels))]
    tilted = (mu**power for power in (1.0, 0.8, 1.25, 1.6))
    return [Angular(sides, each / np.linalg.norm(each)) for each in tilted]
