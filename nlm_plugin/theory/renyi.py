"""Stabilizer Renyi entropies of any order.

    M_alpha = ln(sum_P s_P^alpha / sum_P s_P) / (1 - alpha)        s_P = |<P>|^2

The denominator is D for a pure state. Every order is carried as the moment exp(-M_alpha), which
is F at order 2, so a larger moment is always less magic.
"""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown

_NEAR_ONE = 0.1
"""Within this of order 1 the formula would cancel, so the terms are (s^alpha - s) / (alpha - 1)."""

HIGHEST_WHOLE = 16
"""Whole orders up to this share the ascent and the kernels of order 2."""


def check_alpha(alpha: Any) -> float:
    """The order as a float."""
    is_number = isinstance(alpha, numbers.Real) and not isinstance(alpha, bool)
    if not (is_number and 0 <= alpha <= 10**9):
        raise NLMError(f"alpha must be a number from 0 to 10^9, got {shown(alpha)}")
    return float(alpha)


def whole_order(alpha: float) -> int | None:
    """`alpha` if the sum over P is a polynomial of modest degree, which the fast paths need."""
    return int(alpha) if 2 <= alpha <= HIGHEST_WHOLE and alpha == int(alpha) else None


def whole_power(values: NDArray[Any], exponent: int) -> NDArray[Any]:
    """`values ** exponent` by squaring, which is several times faster. At 1 it is `values`."""
    if exponent == 1:
        return values
    power = np.square(whole_power(values, exponent // 2))
    return np.multiply(power, values, out=power) if exponent % 2 else power


def terms(squares: RealArray, alpha: float, tolerance: float = DOUBLE_TOLERANCE) -> RealArray:
    """What each s_P adds to the sum that `moment_of` takes.

    Orders below 1 magnify round-off, so there an |<P>| up to `tolerance` counts as zero.
    """
    if order := whole_order(alpha):
        return whole_power(squares, order)
    present = squares > (tolerance**2 if alpha < 1 else 0.0)
    safe = np.where(present, np.minimum(squares, 1.0), 1.0)
    if abs(alpha - 1) > _NEAR_ONE:
        return safe**alpha * present
    return safe * _logarithm(safe, alpha)


def moment_of(mean: Any, alpha: float) -> Any:
    """exp(-M_alpha), from the sum of `terms` over the sum of s_P."""
    if abs(alpha - 1) > _NEAR_ONE:
        return mean ** (1 / (alpha - 1))
    return np.exp(mean if alpha == 1 else np.log1p((alpha - 1) * mean) / (alpha - 1))


def slopes(squares: RealArray, alpha: float) -> RealArray:
    """For positive s_P, sum_P slope_P ds_P / D is moment^(alpha - 2) d(moment).

    Since sum_P s_P is fixed, any constant may be added, and near order 1 one is.
    """
    safe = np.minimum(squares, 1.0)
    if abs(alpha - 1) > _NEAR_ONE:
        return alpha / (alpha - 1) * safe ** (alpha - 1)
    return alpha * _logarithm(safe, alpha)


def _logarithm(values: RealArray, alpha: float) -> RealArray:
    """(s^(alpha - 1) - 1) / (alpha - 1), which is ln s at order 1."""
    logarithms = np.log(values)
    return logarithms if alpha == 1 else np.expm1((alpha - 1) * logarithms) / (alpha - 1)
