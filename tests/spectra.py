"""The qubit closed form by its definition, for checking the examples."""

import numpy as np
from scipy.linalg import hadamard


def qubit_closed_form(probabilities):
    """M2 of the sum of sqrt(p[j]) |j>|j>, for descending probabilities p."""
    size = 1 << (len(probabilities) - 1).bit_length()
    lam = np.sqrt(np.pad(probabilities, (0, size - len(probabilities))))
    levels = np.arange(size)
    expectations = (lam * lam[levels[:, None] ^ levels]) @ hadamard(size)
    return -np.log((expectations**4).sum() / size)
