"""The tables that describe F for one pair of sides, shared by both backends.

With j, a, b in the group G of all sites and D its order,

    t[a, b] = sum_j conj(X[j + a]) X[j] chi_b(j)        F = (1/D) sum_{a,b} |t[a, b]|^(2 order)

The shifts a and -a contribute equally. So do (a_A, a_B) and (a_B, a_A) when X is Hermitian.
Only one shift of each such class is evaluated, weighted by the size of the class.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from nlm_plugin.core.arrays import Dims, IndexArray, RealArray
from nlm_plugin.theory.groups import negated, translations


@dataclass(frozen=True, eq=False)
class Landscape:
    """F as a function of the amplitude matrix X, which has no more rows than columns.

    Attributes:
        dims_a: The sites of the rows.
        dims_b: The sites of the columns.
        paired: Whether X is kept Hermitian, so that one unitary serves both sides.
        shifts: One shift a of each class.
        weights: The size of each class, over D.
        order: The Renyi order, a whole one. F is exp(-(order - 1) M_order).
    """

    dims_a: Dims
    dims_b: Dims
    paired: bool
    shifts: IndexArray
    weights: RealArray
    order: int = 2

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of X."""
        return math.prod(self.dims_a), math.prod(self.dims_b)

    @functools.cached_property
    def forward(self) -> IndexArray:
        """The flat index of j + a for each of `shifts`, shape (classes, D)."""
        return translations(self.shifts, self.dims_a + self.dims_b)


def landscape_of(dims_a: Dims, dims_b: Dims, paired: bool) -> Landscape:
    """The landscape of two sides. `paired` needs like sides."""
    dims = dims_a + dims_b
    opposite = negated(dims)
    lowest = np.minimum(np.arange(len(opposite)), opposite)
    if paired:
        square = lowest.reshape(math.prod(dims_a), -1)
        lowest = np.minimum(square, square.T).ravel()
    shifts, sizes = np.unique(lowest, return_counts=True)
    return Landscape(dims_a, dims_b, paired, shifts, sizes / len(opposite))
