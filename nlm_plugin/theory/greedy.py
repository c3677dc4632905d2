"""Upper bounds on F for qubits and qutrits, from measuring the largest Pauli operator again and
again. docs/proof.md derives them under "The greedy path".

The path ends in a stabilizer state. Its `weight` is the chance of the outcomes so far. Every
function here takes a range of weights, and bounds F over the whole range.
"""

import math
from typing import Any

import numpy as np

KNOTS = (0, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1)
CAPS = {
    (2, 1): (0.358, 0.442, 0.506, 0.506, 0.521, 0.546, 0.581, 0.626, 0.681, 0.749, 0.771, 0.848, 1),
    (2, 2): (0.358, 0.397, 0.426, 0.441, 0.466, 0.485, 0.519, 0.544, 0.583, 0.641, 0.72, 0.84, 1),
    (3, 1): (0.5, 0.5, 0.503, 0.506, 0.517, 0.537, 0.566, 0.629, 0.629, 0.654, 0.717, 0.84, 1),
    (3, 2): (0.334, 0.355, 0.375, 0.396, 0.413, 0.428, 0.452, 0.487, 0.535, 0.602, 0.7, 0.84, 1),
}
"""By the prime and the `level` of `path_ceiling`: a bound on F at each weight in `KNOTS`.

tests/theory/test_greedy.py proves that every step of the path keeps these bounds.
"""


def joined(prime: int, kept: Any, lost: Any) -> Any:
    """The largest F of a state with two parts, which grows with both arguments.

    Args:
        prime: 2 or 3.
        kept: The weight of the part that the path follows, times the fourth root of its F.
        lost: The weight of all that the path leaves behind.
    """
    kept = np.maximum(kept, lost)
    a, r, both = kept * kept, lost * lost, kept * lost
    if prime == 2:
        return a * a + 14 * a * r + r * r
    return a * a + 6 * a * r + (math.sqrt(8) * np.sqrt(both) + 4 * lost) * both * lost + r * r / 2


def path_ceiling(prime: int, level: int, low: Any, high: Any, end: Any = 1.0) -> Any:
    """The largest F of a state whose path has a weight from `low` to `high`.

    At `level` 1 the path runs to its end. At 2 it stops one site short, in a state with F <= `end`.
    """
    capped = np.interp(high, KNOTS, CAPS[prime, level])
    return np.minimum(capped, joined(prime, high * np.sqrt(np.sqrt(end)), 1 - low))
