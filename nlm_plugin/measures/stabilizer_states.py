"""All the stabilizer states of a few sites of prime dimension."""

import functools
import itertools
import math
from collections import Counter

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.theory.groups import characters, digits, from_digits


def count_states(dims: Dims) -> int:
    """How many there are: p^n (p + 1) (p^2 + 1) ... (p^n + 1) for the n sites of each prime p."""
    sites = Counter(dims).items()
    return math.prod(p * (p**k + 1) for p, count in sites for k in range(1, count + 1))


@functools.lru_cache(maxsize=8)
def stabilizer_states(dims: Dims) -> ComplexArray:
    """One big-endian row for each: the orbit of |0...0> under the Clifford group."""
    gates, size = _generators(dims), math.prod(dims)
    found: dict[bytes, ComplexArray] = {}
    fresh = np.eye(1, size, dtype=np.complex128)
    while len(fresh):
        images = (fresh @ gates.mT).reshape(-1, size)
        leading = images[np.arange(len(images)), (np.abs(images) > 1e-6).argmax(axis=1), None]
        ratios = images / leading  # zeros and roots of unity, whose order divides `turns`
        turns = 4 * math.lcm(*dims)
        phases = np.rint(np.angle(ratios) * turns / (2 * np.pi)) % turns
        keys = np.where(np.abs(ratios) > 0.5, phases, -1).astype(np.int32)
        exact = np.where(keys < 0, 0, np.exp(2j * np.pi * keys / turns)) / np.sqrt(
            (keys >= 0).sum(axis=1, keepdims=True)
        )
        rows = {key: row for row, key in enumerate(map(bytes, keys)) if key not in found}
        fresh = exact[list(rows.values())]
        found.update(zip(rows, fresh, strict=True))
    states = np.array(list(found.values()))
    states.setflags(write=False)
    return states


def _generators(dims: Dims) -> ComplexArray:
    """The Fourier, phase and Z gates of each site, and SUM between sites of one dimension."""
    size = math.prod(dims)
    levels, gates = digits(np.arange(size), dims), []
    for site, dim in enumerate(dims):
        before, after = np.eye(math.prod(dims[:site])), np.eye(math.prod(dims[site + 1 :]))
        gates.append(np.kron(np.kron(before, characters((dim,)) / math.sqrt(dim)), after))
        level = levels[:, site]
        for exponents in (level, level**2 / 2 if dim == 2 else level**2):
            gates.append(np.diag(np.exp(2j * np.pi * exponents / dim)))
    for control, target in itertools.combinations(range(len(dims)), 2):
        if dims[control] == dims[target]:
            moved = levels.copy()
            moved[:, target] += levels[:, control]
            gates.append(np.eye(size)[from_digits(moved, dims)])
    return np.array(gates, dtype=np.complex128)
