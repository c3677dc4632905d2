"""How far rounding may have moved a state's numbers, in memory and in files alike.

The numbers alone decide. Short decimals count as rounded, unless they are exactly a pure state, as
(0.6, 0.8) is, or exactly one under white noise, or a mixture with simple entries, as 3/8 and 0.45
are. A stated precision overrules that guess.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import EXACT, ROUNDED, Accuracy
from nlm_plugin.core.arrays import IndexArray, RealArray
from nlm_plugin.core.validation import NORM_TOLERANCE

_MOST_DIGITS = 13
_POWERS = 10.0 ** np.arange(_MOST_DIGITS)[:, None]
_COARSER = 1000
_SAMPLE = 4096
_EXACT_NORM = 1e-14

_NEGLIGIBLE = 1e-9
"""A smaller rounding error widens the bounds, but is working precision."""


@dataclass
class Stated:
    """The user's `precision`, and whether any array was read with it."""

    precision: float
    used: bool = False


_stated: ContextVar[Stated | None] = ContextVar("precision", default=None)


@contextmanager
def stated_precision(precision: float) -> Iterator[Stated]:
    """Read arrays with this precision, whichever adapter or file they come through."""
    token = _stated.set(stated := Stated(precision))
    try:
        yield stated
    finally:
        _stated.reset(token)


class Rounding(NamedTuple):
    """How far rounding may have moved an array. Both sizes are 0 for numbers that are exact.

    Attributes:
        error: A rigorous bound on the norm of the entries' errors.
        noise: The same for the non-zero entries, and kept small. By Weyl's inequality no
            Schmidt coefficient or eigenvalue moves by more. Were smaller ones kept, a rounded
            product state would be entangled, and a rounded pure state mixed.
        precision: The user's bound on each number's error, or None for a guess.
    """

    error: float = 0.0
    noise: float = 0.0
    precision: float | None = None

    def loss(self, gap: float = 1.0) -> tuple[Accuracy, tuple[str, ...]]:
        """The accuracy and the note of a vector that moves by `error / gap`."""
        if not self.error:
            return EXACT, ()
        moved = self.error / max(gap, self.error)
        if moved <= _NEGLIGIBLE:
            return Accuracy(angle=math.asin(moved)), ()
        subject = "the state" if gap == 1 else "the leading eigenvector"
        effect = f"which may have moved {subject} by {moved:.1e}"
        remedy = "analyze takes them as exact with precision=0 (--precision)"
        note = f"The numbers look rounded, {effect}; {remedy}."
        if self.precision:
            note = f"The numbers were taken as rounded to within {self.precision:g}, {effect}."
        return Accuracy(angle=math.asin(moved), cause=ROUNDED), (note,)


UNROUNDED = Rounding()


def rounding_of(values: NDArray[Any], squared_norm: float, density: bool = False) -> Rounding:
    """The rounding of finite amplitudes, Schmidt coefficients or a density matrix."""
    if stated := _stated.get():
        stated.used, precision = True, stated.precision
        noise = precision * math.sqrt(2 * np.count_nonzero(values))
        most_noise = max(NORM_TOLERANCE, 4 * precision)
        return Rounding(precision * math.sqrt(2 * values.size), min(noise, most_noise), precision)
    if abs(squared_norm - 1) < _EXACT_NORM or not _look_decimal(values):
        return UNROUNDED
    return _guess(values, density)


def is_exact_mixture(matrix: NDArray[Any], eigenvalues: RealArray) -> bool:
    """Whether a matrix of short decimals was built so, given its descending eigenvalues.

    It must be a state to round-off. It must also be a pure one under white noise, whose equal
    eigenvalues rounding would have split, or be real with entries in steps of 0.025.
    """
    if abs(np.trace(matrix) - 1) >= _EXACT_NORM or eigenvalues[-1] < -_EXACT_NORM:
        return False
    white = len(eigenvalues) > 2 and 0 < eigenvalues[-1] > eigenvalues[1] - _EXACT_NORM
    return bool(white or np.abs(np.rint(40 * matrix.real) / 40 - matrix).max() < _EXACT_NORM)


def of_schmidt_values(values: RealArray, squared: bool) -> tuple[Accuracy, tuple[str, ...]]:
    """The accuracy and the note of Schmidt coefficients or, if `squared`, of probabilities."""
    values = np.maximum(values.real.ravel(), 0).astype(np.float64)
    if not squared:
        return rounding_of(values, float(values @ values)).loss()
    if stated := _stated.get():
        stated.used, precision = True, stated.precision
        return Rounding(_in_roots(values, precision), precision=precision).loss()
    return (_guess_probabilities(values) if _look_decimal(values) else UNROUNDED).loss()


def may_be_rounded(rows: NDArray[Any], squared_norms: RealArray) -> NDArray[np.bool_]:
    """For rows of amplitudes, a mask that holds all those in which the guess finds rounding."""
    mask = np.abs(squared_norms - 1) >= _EXACT_NORM / 2
    mask[mask] = _are_short(rows[mask, :: 1 + rows.shape[1] // _SAMPLE]).all(axis=(0, 2))
    return mask


def rounding_kinds(rows: NDArray[Any], squared_norms: RealArray) -> IndexArray:
    """A number for each row that `may_be_rounded`. Rows with the same one get the same guess.

    The guess sees only the digits of the real and imaginary parts, and how many have each scale.
    """
    parts = np.abs([rows.real, rows.imag], dtype=np.float64)
    present = parts > 1e-15
    parts[~present] = 1.0
    scales = _scales(parts)
    features = [*np.sort(scales * present, axis=2)]
    for numbers in (parts, parts / scales):
        digits = np.full((2, len(rows)), _MOST_DIGITS)
        for count, power in reversed(list(enumerate(_POWERS))):
            fits = (np.abs(np.rint(numbers * power) / power - numbers) < 1e-15) | ~present
            digits[fits.all(axis=2)] = count
        features.append(digits.T)
    doubtful = (np.abs(squared_norms - 1) < 2 * _EXACT_NORM) | (rows.shape[1] >= _SAMPLE)
    table = np.column_stack([*features, doubtful * np.arange(1, len(rows) + 1)])
    keys = np.ascontiguousarray(table).view(f"V{table[0].nbytes}").ravel()
    return np.unique(keys, return_inverse=True)[1]


def _look_decimal(values: NDArray[Any]) -> bool:
    return bool(_are_short(values.flat[:: 1 + values.size // _SAMPLE]).all())


def _are_short(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each real and imaginary part is exactly a decimal of few significant digits."""
    parts = np.abs([values.real, values.imag], dtype=np.float64)
    parts[parts < 1e-10] = 1.0  # round-off, whose scale would be no exact power of ten
    scales = 10.0 ** (_MOST_DIGITS - 1 - np.floor(np.log10(parts)))
    return np.asarray(np.rint(parts * scales) / scales == parts)


def _guess(values: NDArray[Any], density: bool) -> Rounding:
    real, imag = (np.abs(part.ravel(), dtype=np.float64) for part in (values.real, values.imag))
    real, imag = real[real > 1e-15], imag[imag > 1e-15]
    parts = np.concatenate([real, imag])
    if not len(parts) or parts.max() > 2:
        return UNROUNDED
    decimals = _digits(parts)
    if decimals > _MOST_DIGITS and _digits(parts / _scales(parts)) > _MOST_DIGITS:
        return UNROUNDED
    if density and (decimals < 2 or _binary(parts, decimals)):
        return UNROUNDED
    error = float(np.linalg.norm(_errors(parts)))
    if len(real) and len(imag):
        # NumPy prints one of the two in exponent form where it holds round-off, with a digit or
        # so more. A part that is much shorter than the other is exact, as 0.5 is.
        each = (float(np.linalg.norm(_errors(part))) for part in (real, imag) if _digits(part) > 2)
        error = math.hypot(error, *(size for size in each if error < size < _COARSER * error))
    zeros = 2 * values.size - len(parts)  # whatever the type, as a file's is not the user's
    hidden = math.sqrt(zeros) * 10.0**-decimals / 2
    return Rounding(math.hypot(error, hidden), min(error, NORM_TOLERANCE) if decimals > 2 else 0.0)


def _guess_probabilities(values: RealArray) -> Rounding:
    """The rounding of Schmidt probabilities, as an error in their square roots.

    Those that sum to 1 are exact if they have at most three decimals, or are binary fractions.
    """
    listed = values > 1e-15
    decimals = _digits(values[listed])
    binary = _binary(values, decimals)
    if abs(values.sum() - 1) < _EXACT_NORM and (decimals <= 3 or decimals > _MOST_DIGITS or binary):
        return UNROUNDED
    errors = np.full(len(values), 10.0**-decimals / 2)
    errors[listed] = _errors(values[listed])
    return Rounding(_in_roots(values, errors))


def _in_roots(probabilities: RealArray, errors: RealArray | float) -> float:
    """The length of the largest change that `errors` can make in the square roots."""
    lowest = np.maximum(probabilities - errors, 0)
    return float(np.linalg.norm(np.sqrt(lowest + errors) - np.sqrt(lowest)))


def _scales(parts: RealArray) -> RealArray:
    return 10.0 ** np.floor(np.log10(parts) + 1)


def _binary(parts: RealArray, decimals: int) -> bool:
    """Whether all are fractions such as 3/8, which their decimals write exactly."""
    return not (parts * 2**decimals % 1).any()


def _errors(parts: RealArray) -> RealArray:
    """The largest errors of positive numbers that were all written in one format."""
    scales = _scales(parts)
    decimals, significant = _digits(parts), _digits(parts / scales)
    return np.maximum(10.0**-decimals, np.minimum(scales, 1) * 10.0 ** -max(significant, 1)) / 2


def _digits(parts: RealArray) -> int:
    """The fewest decimals that write all of `parts`."""
    head = parts[:64]
    fits = np.abs(np.rint(head * _POWERS) / _POWERS - head).max(axis=1) < 1e-15
    for digits in np.flatnonzero(fits).tolist():
        if len(parts) == len(head) or np.abs(np.round(parts, digits) - parts).max() < 1e-15:
            return int(digits)
    return 17
