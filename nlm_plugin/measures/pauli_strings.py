"""Pauli strings drawn site by site from a matrix product state.

With right-canonical tensors A, the first sites of a string P leave a matrix L on the next bond.
The next operator X^a Z^b turns it into

    L' = sum_s chi_b(s) A[s + a]^H L A[s]

and L ends as <P>. If strings have the chance |<P>|^2 / D, that of the operator is
|L'|^2 / (d |L|^2).
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import IndexArray, RealArray
from nlm_plugin.simulate.mps.chain import Tensor
from nlm_plugin.theory.groups import characters, translations

_CACHED_ENTRIES = 2**15


class Site:
    """One right-canonical tensor, laid out for extending many strings at once."""

    def __init__(self, tensor: Tensor, single: bool = False) -> None:
        self.dim = tensor.shape[1]
        waves = characters((self.dim,))
        real = np.isrealobj(waves) and not tensor.imag.any()
        kinds = (np.float32, np.complex64) if single else (np.float64, np.complex128)
        self._ket = np.ascontiguousarray(
            (tensor.real if real else tensor).swapaxes(0, 1), kinds[not real]
        )
        self._waves: NDArray[Any] = waves.astype(kinds[np.iscomplexobj(waves)])

    def extend(self, matrices: NDArray[Any]) -> tuple[NDArray[Any], RealArray]:
        """Every L' of every L, shape (strings, d^2, bond, bond), and their squared lengths."""
        dim, _, bond = self._ket.shape
        kind = np.result_type(matrices, self._ket)
        bra = self._ket.conj().mT[translations(np.arange(dim), (dim,))].astype(kind, order="C")
        extended = np.empty((len(matrices), dim, dim, bond * bond), kind)
        squares = np.empty(extended.shape[:3])
        batch = max(1, _CACHED_ENTRIES // extended[0].size)
        for first in range(0, len(matrices), batch):
            rows = slice(first, first + batch)
            out = extended[rows]
            terms = (bra @ (matrices[rows, None, None] @ self._ket)).reshape(out.shape)
            plain = self._waves.dtype  # real characters act on real and imaginary parts alike
            np.matmul(self._waves, terms.view(plain), out=out.view(plain))
            parts = out.view(out.real.dtype)
            squares[rows] = np.vecdot(parts, parts)
        return extended.reshape(-1, dim * dim, bond, bond), squares.reshape(-1, dim * dim)

    def prepend(self, endings: NDArray[Any], shifts: IndexArray, phases: IndexArray) -> Any:
        """Each ending with one operator before it, as a matrix on the left bond."""
        bra = self._ket.conj()[(shifts[:, None] + np.arange(self.dim)) % self.dim]
        terms = bra @ endings[:, None] @ self._ket.mT
        return np.einsum("ps,pslm->plm", self._waves[phases], terms)


def shannon_samples(sites: Sequence[Site], count: int, generator: np.random.Generator) -> RealArray:
    """`count` independent numbers whose mean is M1.

    M1 + ln D is the entropy of the strings, and so the sum of each site's entropy given those
    before it. That sum varies less than `-ln |<P>|^2`, and it sees operators too rare to be drawn.
    """
    matrices, totals = np.ones((count, 1, 1), np.float32), np.zeros(count)
    for site in sites:
        extended, squares = site.extend(matrices)
        chances = squares / squares.sum(axis=1, keepdims=True)
        totals -= np.vecdot(chances, np.log(site.dim * np.where(chances > 0, chances, 1)))
        sums = chances.cumsum(axis=1)
        drawn = (sums <= generator.random((count, 1)) * sums[:, -1:]).sum(axis=1)
        matrices = _normalised(extended, squares, np.arange(count), drawn)
    return totals


def uniform_endings(sites: Sequence[Site]) -> list[NDArray[Any]]:
    """For the bond after each site, the columns R with `L . R = <P>` if P goes on uniformly.

    A column repeats one operator to the end: the identity, or one that is a common symmetry.
    """
    powers = (0, 1) if all(site.dim == 2 for site in sites) else (0, 1, -1)
    shifts, phases = np.array(list(itertools.product(powers, repeat=2))).T
    endings = [np.ones((len(shifts), 1, 1), np.float32)]
    for site in reversed(sites[1:]):
        endings.append(site.prepend(endings[-1], shifts, phases))
    return [each.reshape(len(shifts), -1).T for each in reversed(endings)]


def log_moment(
    sites: Sequence[Site],
    endings: Sequence[NDArray[Any]],
    count: int,
    generator: np.random.Generator,
    lean: float,
) -> float:
    """The logarithm of an unbiased estimate of F, from one population of `count` strings.

    The mean of |<P>|^2 over independent strings has a relative variance that grows exponentially
    along the chain. So the population is redrawn at each site (sequential Monte Carlo), with a
    weight that forecasts what a string will add to F:

        |L|^4 + lean sum_R |L . R|^4

    Any `lean` gives the same mean. Its terms are the `uniform_endings`. Such strings are rare,
    yet in a state of nearly maximal magic they hold a good part of F.
    """
    matrices, before = np.ones((1, 1, 1), np.float32), np.ones(1)
    total = -math.log1p(lean * endings[-1].size)
    for site, ending in zip(sites, endings, strict=True):
        extended, squares = site.extend(matrices)
        ends = np.abs(extended.reshape(squares.size, -1) @ ending).astype(np.float64) ** 2
        forecasts = squares**2 + lean * np.vecdot(ends, ends).reshape(squares.shape)
        sums = (forecasts.T / before).cumsum()  # by operator, so that equal strings part ways
        total += math.log(sums[-1] / (len(matrices) * site.dim))
        marks = (np.arange(count) + generator.random(count)) * (sums[-1] / count)
        picked = np.searchsorted(sums, np.minimum(marks, np.nextafter(sums[-1], 0)), "right")
        drawn, rows = np.divmod(picked, len(matrices))
        before = forecasts[rows, drawn] / squares[rows, drawn] ** 2
        matrices = _normalised(extended, squares, rows, drawn)
    return total


def _normalised(
    extended: NDArray[Any], squares: RealArray, rows: NDArray[Any], drawn: NDArray[Any]
) -> NDArray[Any]:
    matrices = extended[rows, drawn]
    parts = matrices.view(matrices.real.dtype)
    parts *= (squares[rows, drawn] ** -0.5).astype(parts.dtype)[:, None, None]
    return matrices
