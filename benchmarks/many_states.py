"""`analyze_many` against NumPy's batched SVD and the formula, written by hand."""

import functools

import numpy as np
from timing import paired_times, show

import nlm_plugin as nlm

COUNT = 100_000


def haar(count: int, size: int, seed: int = 0) -> np.ndarray:
    """Random states, one a row."""
    states = np.random.default_rng(seed).normal(size=(count, 2 * size)).view(np.complex128)
    return states / np.linalg.norm(states, axis=1, keepdims=True)


def products(count: int, dim: int) -> np.ndarray:
    """Random product states of two sites."""
    return (haar(count, dim, 1)[:, :, None] * haar(count, dim, 2)[:, None]).reshape(count, -1)


def by_hand(states: np.ndarray, dim: int) -> np.ndarray:
    """The values alone, with no validation, bounds or status."""
    lam = np.linalg.svd(states.reshape(-1, dim, dim), compute_uv=False)
    if dim == 2:
        squared = (2 * lam[:, 0] * lam[:, 1]) ** 2
        return -np.log(1 - squared + squared**2)
    if dim == 3:
        purity = (lam**4).sum(axis=1)
        return -np.log(
            1 - 2 * purity + 2 * purity**2 + 4 * (lam.prod(axis=1) * lam.sum(axis=1)) ** 2
        )
    squares = lam.astype(np.float64) ** 2
    return nlm.closed_form(squares, dim if dim % 2 else (2,) * (dim.bit_length() - 1))


def main() -> None:
    for name, states, dim, target in [
        ("two qubits", haar(COUNT, 4), 2, "1"),
        ("two qutrits", haar(COUNT, 9), 3, "1"),
        ("two qutrits, product states", products(COUNT, 3), 3, "none"),
        ("two qutrits, single precision", haar(COUNT, 9).astype(np.complex64), 3, "none"),
        ("two qutrits, with rounding to guess", haar(COUNT // 50, 9).round(4), 3, "none"),
        ("four qubits", haar(COUNT // 5, 16), 4, "none"),
        ("two ququints", haar(COUNT // 5, 25), 5, "none"),
        ("eight qubits", haar(COUNT // 50, 256), 16, "none"),
    ]:
        call = functools.partial(nlm.analyze_many, states)
        baseline = functools.partial(by_hand, states, dim)
        show(f"{len(states):,} states of {name}", *paired_times(call, baseline), target)
        print(f"  largest difference {np.abs(call().values - baseline()).max():.1e} nats")


if __name__ == "__main__":
    main()
