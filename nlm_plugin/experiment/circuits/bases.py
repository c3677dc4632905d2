"""Mutually unbiased bases of one site, and the settings that they make.

A setting has one letter a site. Z is the computational basis. X, Y, W, V, U, T, S are the
eigenbases of X Z^k for k = 0, 1, 2, ... Outcome m has the eigenvalue exp(2 pi i m / d). For a
qubit they are the Pauli operators. I marks a site that is not measured.
"""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import check_dims
from nlm_plugin.reading.measured.kinds import check_size
from nlm_plugin.reading.measured.settings import IDLE, LETTERS, letters


def basis(letter: str, dim: int) -> ComplexArray:
    """The basis that a letter names, as a matrix whose row m is the state of outcome m.

    Args:
        letter: Z for the computational basis, or X, Y, W, V, U, T, S for the eigenbasis of
            X Z^k with k = 0, 1, 2, ... For a qubit, X, Y and Z are the Pauli operators.
        dim: The site's dimension: 2, 3, 5 or 7. It has the first `dim + 1` of those bases.

    Returns:
        Shape (dim, dim). Row m has the eigenvalue `exp(2 pi i m / dim)`. To measure in the
        basis, apply the matrix's complex conjugate and read the level.
    """
    (dim,) = check_dims([dim], "dim")
    if letter not in tuple(letters(dim)):
        raise NLMError(f"a site of dimension {dim} has the bases {letters(dim)}, not {letter!r}")
    if letter == "Z":
        return np.eye(dim, dtype=np.complex128)
    level = np.arange(dim)
    chirp = level / 2 if dim == 2 else level * (level - 1) / 2
    exponents = (LETTERS.index(letter) - 1) * chirp - np.outer(level, level)
    phases: ComplexArray = np.exp(2j * np.pi * exponents / dim)
    return phases / np.sqrt(dim)


@functools.cache
def projectors(dim: int) -> ComplexArray:
    """The projectors of a site, shape (bases, outcomes, dim, dim)."""
    kets = np.array([basis(letter, dim) for letter in letters(dim)])
    return kets[..., :, None] * kets[..., None, :].conj()


def check_side(dims: Dims, measured: tuple[int, ...]) -> None:
    """Refuse the one-side protocol on the larger side, whose state has too many eigenvalues."""
    if len(measured) < len(dims) and math.prod(dims[i] for i in measured) ** 2 > math.prod(dims):
        raise NLMError(
            f"sites {list(measured)} are the larger side of the cut; measure the smaller side, "
            "which has the same spectrum and needs fewer settings"
        )


def list_settings(dims: Dims, measured: Sequence[int]) -> list[str]:
    """Every setting that measures the given sites, the last site changing fastest."""
    check_size(math.prod(dims[site] for site in measured))
    choices = [letters(dim) if site in measured else IDLE for site, dim in enumerate(dims)]
    return ["".join(setting) for setting in itertools.product(*choices)]


def list_outcomes(dims: Sequence[int]) -> list[str]:
    """Every outcome of the sites, in big-endian order."""
    return ["".join(map(str, levels)) for levels in itertools.product(*map(range, dims))]
