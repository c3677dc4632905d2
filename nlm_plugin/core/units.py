"""Nats and bits."""

import math
from typing import overload

import numpy as np

from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.errors import NLMError

ROUND_OFF = 1e-13
"""Values in nats below this are round-off of an exact zero."""

NATS_PER = {"nats": 1.0, "bits": math.log(2)}
"""The size of each unit in nats."""

_NUMBERS = (int, float, np.number)


def unit_of(base: float) -> str:
    """The name of the unit that logarithms to `base` are in."""
    if isinstance(base, _NUMBERS):
        if base == 2:
            return "bits"
        if abs(base - math.e) < 1e-9:
            return "nats"
    raise NLMError(f"base must be math.e (nats) or 2 (bits), got {base!r}")


@overload
def magic_of(moment: float) -> float: ...
@overload
def magic_of(moment: RealArray) -> RealArray: ...
def magic_of(moment: float | RealArray) -> float | RealArray:
    """M2 = -ln F in nats, with round-off around zero returned as exactly +0.0."""
    if isinstance(moment, float) and moment > 0:
        value = -math.log(moment)
        return 0.0 if value < ROUND_OFF else value
    magic = -np.log(moment)
    magic = np.where(magic < ROUND_OFF, 0.0, magic)
    return magic if magic.ndim else float(magic)
