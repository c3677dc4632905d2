"""Noisy states with reference bounds on their roof NLM, and mixed states that have none."""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import unitary_group

from nlm_plugin.experiment import basis


class Row(NamedTuple):
    """The state `sum sqrt(p_i) |ii>` under noise, with bounds in nats from an independent sketch.

    `lower` is what one tuned fidelity gives on a grid, and `upper` the best ensemble found.
    """

    probabilities: tuple[float, ...]
    noise: str
    strength: float
    lower: float
    upper: float

    @property
    def dims(self) -> tuple[int, int]:
        return len(self.probabilities), len(self.probabilities)

    @property
    def name(self) -> str:
        spectrum = ", ".join(f"{p:.2g}" for p in self.probabilities)
        return f"({spectrum}), {self.noise} {self.strength:.0%}"

    def density(self) -> np.ndarray:
        """White noise is global. Dephasing and damping act on each site."""
        dim, g = len(self.probabilities), self.strength
        vector, levels = np.diag(np.sqrt(self.probabilities)).ravel(), np.eye(dim)
        rho = np.outer(vector, vector)
        if self.noise == "white":
            return (1 - g) * rho + g * np.eye(dim**2) / dim**2
        if self.noise == "dephasing":
            kraus = [math.sqrt(1 - g) * levels, *(math.sqrt(g) * np.diag(each) for each in levels)]
        else:
            kraus = [np.diag([1, *[math.sqrt(1 - g)] * (dim - 1)])]
            kraus += [math.sqrt(g) * np.outer(levels[0], each) for each in levels[1:]]
        pairs = [np.kron(a, b) for a in kraus for b in kraus]
        return sum(each @ rho @ each.T for each in pairs)


def _pair(angle: float) -> tuple[float, float]:
    return math.cos(angle) ** 2, math.sin(angle) ** 2


TABLE = [
    Row(_pair(math.pi / 8), "white", 0.01, 0.2499, 0.2691),
    Row(_pair(math.pi / 8), "white", 0.05, 0.1352, 0.2005),
    Row(_pair(math.pi / 8), "dephasing", 0.01, 0.2621, 0.2621),
    Row(_pair(math.pi / 8), "dephasing", 0.05, 0.1790, 0.1790),
    Row(_pair(math.pi / 8), "damping", 0.05, 0.2192, 0.2713),
    Row(_pair(0.2), "white", 0.05, 0.0551, 0.0861),
    Row(_pair(0.2), "dephasing", 0.05, 0.1008, 0.1008),
    Row((0.5, 0.5, 0), "white", 0.01, 0.6512, 0.6739),
    Row((0.5, 0.5, 0), "white", 0.05, 0.4992, 0.5998),
    Row((0.5, 0.5, 0), "dephasing", 0.05, 0.4823, 0.5838),
    Row((0.6, 0.3, 0.1), "white", 0.05, 0.2281, 0.3009),
    Row((0.6, 0.3, 0.1), "dephasing", 0.05, 0.2276, 0.2625),
]

WITHOUT_MAGIC = ("product", "maximally entangled", "their mixture", "stabilizers", "separable")


def without_magic(kind: str, dim: int, generator: np.random.Generator) -> np.ndarray:
    """A random state of one kind, of two sites, whose roof NLM is 0.

    The mixtures have few members that overlap, so that their dominant eigenvectors have much NLM.
    """
    product, entangled = np.eye(dim**2)[0], np.eye(dim).ravel() / math.sqrt(dim)
    if kind == "stabilizers":
        flat = basis("X", dim)[0]
        choices = [product, entangled, np.kron(flat, flat), np.kron(np.eye(dim)[0], flat)]
        members = [choices[i] for i in generator.choice(4, generator.integers(2, 4), replace=False)]
    elif kind == "separable":
        tilts = np.eye(dim)[0] + generator.uniform(0.1, 0.6) * generator.normal(size=(3, 2, dim))
        members = [np.kron(*pair) for pair in tilts[: generator.integers(2, 4)]]
    else:
        both = {"product": [product], "maximally entangled": [entangled]}
        members = both.get(kind, [product, entangled])
    vectors = np.array(members) / np.linalg.norm(members, axis=1, keepdims=True)
    weights = generator.dirichlet(np.ones(len(vectors)))
    return in_random_bases((vectors.T * weights) @ vectors.conj(), generator)


def in_random_bases(rho: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """A state of two like sites after a random unitary on each."""
    turn = np.kron(*unitary_group.rvs(math.isqrt(len(rho)), 2, generator))
    return turn @ rho @ turn.conj().T
