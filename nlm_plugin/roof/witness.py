"""The best witness of a family for a state, by linear programming with cutting planes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, RealArray
from nlm_plugin.roof.families import Family, Sides, families_near

TOLERANCE = 2e-8
"""How near to the best of its family a witness is tuned, in `exp(-roof)`."""

_STEEPEST = 1e4
_MOST_ROUNDS = 80
_NEW_PLANES = 16
_SCALE = 100
"""The solver's own tolerance is absolute, and coarser than ours."""

_LEAST_ERROR = 1e-6
"""Tuning as if the state had this error keeps coefficients small where their size is free."""


class Tuned(NamedTuple):
    """A member of a family, its rigorous height, and the bound on `exp(-roof)` that it promises.

    The promise includes the allowance for error. It is 1 for the zero witness.
    """

    coefficients: RealArray
    height: float
    promise: float


def tune(family: Family, means: RealArray, errors: RealArray, tolerance: float) -> Tuned:
    """Minimise `height - coefficients . means + |errors @ coefficients|`.

    Any member gives a valid bound, so the search need not converge.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    count = len(means)
    best = Tuned(np.zeros(count), 1.0, 1.0)
    # The unknowns are the coefficients, the bound without allowance, and the allowance.
    cost = np.append(np.zeros(count), [_SCALE, _SCALE])
    lowest = np.append(-_STEEPEST * np.array(family.signed), [0, 0])
    box = Bounds(lowest, np.append(np.full(count, _STEEPEST), [np.inf, np.inf]))
    _, moments, features = family.height(best.coefficients, math.inf)
    chosen = np.linspace(0, len(moments) - 1, 4 * _NEW_PLANES).astype(int)
    pulls = np.concatenate([errors, -errors])
    planes, floors = np.empty((0, count + 2)), np.empty(0)
    for _ in range(_MOST_ROUNDS):
        states = np.column_stack([means - features[chosen], np.tile([1, 0], (len(chosen), 1))])
        spreads = np.column_stack([-pulls, np.tile([0, 1], (len(pulls), 1))])
        planes = np.concatenate([planes, states, spreads])
        floors = np.concatenate([floors, moments[chosen], np.zeros(len(pulls))])
        rows = LinearConstraint(_SCALE * planes, _SCALE * floors)
        found = milp(cost, constraints=rows, bounds=box, options={"presolve": False})
        if found.x is None or (gap := best.promise - found.fun / _SCALE) <= tolerance:
            break
        coefficients = np.maximum(found.x[:count], lowest[:count])
        bound, moments, features = family.height(coefficients, max(tolerance / 2, gap / 8))
        spread = errors @ coefficients
        allowance = float(np.linalg.norm(spread))
        if (promise := float(bound - coefficients @ means + allowance)) < best.promise:
            best = Tuned(coefficients, bound, promise)
        excess = moments + (features - means) @ coefficients - found.x[count]
        above = np.argsort(-excess)[: max(1, np.count_nonzero(excess > 0))]
        chosen = above[np.unique((len(above) * np.linspace(0, 0.99, _NEW_PLANES) ** 2).astype(int))]
        pulls = (spread @ errors / max(allowance, 1e-300))[None]
    return best


@dataclass(frozen=True, eq=False)
class SchmidtFrame:
    """The Schmidt bases of a state's dominant eigenvector, in which its witnesses are written.

    Attributes:
        kets: The products `|ii>` as columns, with side A first.
        families: The families to try.
    """

    kets: ComplexArray
    families: list[Family]

    @classmethod
    def of(cls, rho: ComplexArray, sides: Sides) -> "SchmidtFrame":
        """The frame of a density matrix that has side A first."""
        dominant = np.linalg.eigh(rho)[1][:, -1].reshape(math.prod(sides[0]), -1)
        left, mu, right = np.linalg.svd(dominant, full_matrices=False)
        kets = (left[:, None, :] * right.T[None, :, :]).reshape(len(rho), -1)
        return cls(kets, families_near(sides, mu))

    def means(self, family: Family, rho: ComplexArray) -> RealArray:
        """The expectation value of each of the family's matrices."""
        return np.tensordot(family.matrices, (self.kets.conj().T @ rho @ self.kets).real, 2)

    def operators(self, family: Family) -> ComplexArray:
        """Each of the family's matrices as an operator on both sides."""
        return self.kets @ family.matrices @ self.kets.conj().T


def witnessed_moment(rho: ComplexArray, sides: Sides, distance: float = 0.0) -> float:
    """A rigorous upper bound on `exp(-roof)` of all states within a trace `distance` of `rho`."""
    frame, least = SchmidtFrame.of(rho, sides), 1.0
    for family in frame.families:
        means = frame.means(family, rho)
        errors = (distance + _LEAST_ERROR) * np.eye(len(means))
        coefficients, height, _ = tune(family, means, errors, 50 * TOLERANCE)
        spread = np.ptp([0, *np.linalg.eigvalsh(family.matrix(coefficients))])
        least = min(least, float(height - coefficients @ means + spread * distance))
    return least
