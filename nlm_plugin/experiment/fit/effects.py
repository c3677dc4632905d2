"""Measured operators as a linear map from density matrices to expected values."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray


def coordinates(matrix: ComplexArray) -> RealArray:
    """Hermitian matrices as real vectors, Re + Im, which keeps the inner product Tr(A B)."""
    return (matrix.real + matrix.imag).reshape(*matrix.shape[:-2], -1)


def hermitian(vector: RealArray) -> ComplexArray:
    """The inverse of `coordinates`."""
    size = math.isqrt(vector.shape[-1])
    square = vector.reshape(*vector.shape[:-1], size, size)
    return (0.5 + 0.5j) * square + (0.5 - 0.5j) * square.mT


def quadratic_form(pairs: ComplexArray) -> RealArray:
    """The matrix of X -> sum Tr(E X)^2 in `coordinates`, given sum E[i, j] E[k, l]."""
    return (pairs.imag + pairs.real.swapaxes(2, 3)).reshape(len(pairs) ** 2, -1)


def apply_factors(matrices: Sequence[NDArray[Any]], values: NDArray[Any]) -> NDArray[Any]:
    """`values @ kron(*matrices)` for a flat vector, without forming the product."""
    for matrix in matrices:
        values = values.reshape(len(matrix), -1).T @ matrix
    return values.reshape(-1)


def regroup(values: NDArray[Any], shapes: Sequence[Dims]) -> NDArray[Any]:
    """Turn flat values with axes (a1, b1, a2, b2, ...) into an array (a1 a2 ..., b1 b2 ...).

    `shapes` holds (a, b) for each site, or longer tuples likewise. With `shapes` transposed,
    this is its own inverse.
    """
    width = len(shapes[0])
    order = [site * width + axis for axis in range(width) for site in range(len(shapes))]
    tensor = values.reshape([length for shape in shapes for length in shape]).transpose(order)
    return tensor.reshape([math.prod(lengths) for lengths in zip(*shapes, strict=True)])


@dataclass(frozen=True, eq=False)
class Effects:
    """Every tensor product of one Hermitian operator from each factor, in big-endian order.

    Attributes:
        factors: Arrays of shape (operators, d, d). Operators that are not products of
            single-site ones form a single factor.
    """

    factors: tuple[ComplexArray, ...]

    @functools.cached_property
    def dims(self) -> Dims:
        """The dimension of each factor."""
        return tuple(factor.shape[-1] for factor in self.factors)

    @functools.cached_property
    def _flat(self) -> list[ComplexArray]:
        return [factor.reshape(len(factor), -1) for factor in self.factors]

    @functools.cached_property
    def squared_norms(self) -> RealArray:
        """Tr(E^2) for each operator E."""
        return functools.reduce(np.kron, [(abs(flat) ** 2).sum(axis=1) for flat in self._flat])

    def expected(self, rho: ComplexArray) -> RealArray:
        """Tr(E rho) for each operator E."""
        by_site = regroup(rho.conj(), [self.dims, self.dims])
        return apply_factors([flat.T for flat in self._flat], by_site).real

    def combine(self, weights: RealArray) -> ComplexArray:
        """The sum of the operators times `weights`."""
        return regroup(apply_factors(self._flat, weights), [(dim, dim) for dim in self.dims])

    def information(self, weights: RealArray) -> RealArray:
        """The matrix of X -> sum weight Tr(E X)^2 in `coordinates`."""
        if len(self.factors) == 1:
            rows = coordinates(self.factors[0])
            return (rows.T * weights) @ rows
        pairs = [
            (flat[:, :, None] * flat[:, None, :]).reshape(len(flat), -1) for flat in self._flat
        ]
        return quadratic_form(regroup(apply_factors(pairs, weights), [(d,) * 4 for d in self.dims]))
