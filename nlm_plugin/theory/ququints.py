"""The bound on F for two ququints that `nlm prove --dim 5` checks."""

from typing import Any

import numpy as np

from nlm_plugin.core.arrays import RealArray

BOUND = {
    (3, 5): 194.28053381975025,
    (4, 4): 96.68628776117117,
    (1, 2, 5): -105.62998562350674,
    (1, 3, 4): -135.43887162782923,
    (2, 2, 4): 46.32464039818132,
    (2, 3, 3): -21.569987859323042,
    (1, 1, 1, 5): 29.575375105961623,
    (1, 1, 2, 4): 32.99022096821198,
    (1, 1, 3, 3): 43.161012898611034,
    (1, 2, 2, 3): 10.623789796794805,
    (2, 2, 2, 2): 12.473243650069747,
    (1, 1, 1, 1, 4): -10.87325226405928,
    (1, 1, 1, 2, 3): -37.912828042838,
    (1, 1, 2, 2, 2): -25.300630623430386,
    (1, 1, 1, 1, 1, 3): 8.670037426073126,
    (1, 1, 1, 1, 2, 2): 25.137789182837263,
    (1, 1, 1, 1, 1, 1, 2): -9.096217514172883,
    (1, 1, 1, 1, 1, 1, 1, 1): 1.0822754862339419,
}
"""The certificate's coefficient of each product of elementary symmetric functions."""

_ROUND_OFF = 1e-9  # on a normalised spectrum the terms' sizes add up to less than 1e5


def ququint_ceiling(lam: RealArray) -> Any:
    """An upper bound on F, for up to five normalised Schmidt coefficients on the last axis.

    It is not reached, and near stabilizer states it exceeds 1: take the least of all bounds.
    """
    elementary: list[Any] = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    columns = lam.tolist() if lam.ndim == 1 else np.moveaxis(lam, -1, 0)  # floats are quicker
    for count, column in enumerate(columns, 1):
        for order in range(count, 0, -1):
            elementary[order] = elementary[order] + column * elementary[order - 1]
    total: Any = 0.0
    for orders, term in BOUND.items():
        for order in orders:
            term = term * elementary[order]
        total = total + term
    # Rounding up drops the digits that are noise, so equal spectra get equal bounds.
    return (2 * total // _ROUND_OFF + 3) * _ROUND_OFF / 2
