"""Entanglement diagnostics of Schmidt probabilities, along the last axis."""

import math
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import RealArray

_SHORT = 48
"""Up to this rank, loops over floats are faster than calls to NumPy."""


def of_many(probabilities: RealArray) -> dict[str, Any]:
    """All the diagnostics by their names in a report, in nats. Zeros may pad the spectra."""
    return {
        "entanglement_entropy": entropy(probabilities),
        "capacity": capacity(probabilities),
        "anti_flatness": anti_flatness(probabilities),
        "concurrence": concurrence(probabilities),
    }


def of_one(probabilities: RealArray) -> dict[str, float]:
    """The same as floats, for one spectrum without zeros."""
    if len(probabilities) > _SHORT:
        return {name: float(value) for name, value in of_many(probabilities).items()}
    weights = probabilities.tolist()
    logarithms = [math.log(p) for p in weights]
    first = logarithms[0]
    shift = purity = pairs = before = 0.0
    for p, logarithm in zip(weights, logarithms, strict=True):
        shift += p * (logarithm - first)
        purity += p * p
        pairs += p * before
        before += p
    variance = unevenness = 0.0
    for p, logarithm in zip(weights, logarithms, strict=True):
        variance += p * (logarithm - first - shift) ** 2
        unevenness += p * (p - purity) ** 2
    return {
        "entanglement_entropy": abs(first + shift),
        "capacity": variance,
        "anti_flatness": unevenness,
        "concurrence": 2 * math.sqrt(pairs),
    }


def of_flat(rank: int) -> dict[str, float]:
    """The same for a flat spectrum, which may be too long to list."""
    return {
        "entanglement_entropy": math.log(rank),
        "capacity": 0.0,
        "anti_flatness": 0.0,
        "concurrence": math.sqrt(2 - 2 / rank),
    }


def entropy(probabilities: RealArray) -> Any:
    """The von Neumann entropy in nats."""
    logarithms = np.log(np.where(probabilities > 0, probabilities, 1.0))
    return np.abs((probabilities * logarithms).sum(axis=-1))


def capacity(probabilities: RealArray) -> Any:
    """The capacity of entanglement, the variance of -ln p, in nats squared."""
    surprises = -np.log(np.where(probabilities > 0, probabilities, 1.0))
    surprises -= surprises[..., :1]  # so that a flat spectrum gives exactly 0
    mean = (probabilities * surprises).sum(axis=-1, keepdims=True)
    return (probabilities * (surprises - mean) ** 2).sum(axis=-1)


def anti_flatness(probabilities: RealArray) -> Any:
    """p_3 - p_2^2, summed as a variance so that round-off cannot make it negative."""
    purity = (probabilities**2).sum(axis=-1, keepdims=True)
    return (probabilities * (probabilities - purity) ** 2).sum(axis=-1)


def concurrence(probabilities: RealArray) -> Any:
    """sqrt(2 (1 - p_2)), summed over pairs so that it stays accurate near a product state."""
    before = np.cumsum(probabilities[..., :-1], axis=-1)
    return 2 * np.sqrt((probabilities[..., 1:] * before).sum(axis=-1))
