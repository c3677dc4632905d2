"""The spectrum of many entangled pairs of modes: a product with 2^pairs terms.

Pair k has the Schmidt coefficients cos t_k and sin t_k, with the angle t_k at most pi / 4.
"""

import math
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.limits import current_limits
from nlm_plugin.core.state import Spectrum
from nlm_plugin.core.units import ROUND_OFF
from nlm_plugin.theory.assessment import turned
from nlm_plugin.theory.closed_forms import closed_form_between
from nlm_plugin.theory.floor import flat_ceiling, layer_ceiling

_TERMS = 2**14
"""So many terms enter the lower bound one by one."""

_SHORT, _LIGHT = 1024, 1e-8
"""The closed form, whose cost is quadratic, takes only so many terms if the rest are this light."""

_STEP = 2e-3
"""The spacing of the logarithms of a coarse spectrum's coefficients."""

_TRIMMED = 1e-14

_WIDEST = 900
"""Fourth powers stay finite for coefficients in 2^+-256, so ranks past 2^+-900 add no fidelity."""


def leading_terms(angles: RealArray, tolerance: float) -> Spectrum:
    """The largest terms. Further ones are its tail, and the weight of the rest is in its angle."""
    limit = current_limits().schmidt_rank
    most, terms, lost = max(_TERMS, limit), np.ones(1), 0.0
    for angle in angles:
        terms = np.outer([math.cos(angle) ** 2, math.sin(angle) ** 2], terms).ravel()
        if len(terms) > most:
            terms = np.partition(terms, -most)
            terms, lost = terms[-most:], lost + float(terms[:-most].sum())
    terms = np.sort(terms)[::-1] / terms.sum()
    rank = min(limit, _SHORT) if terms[_SHORT:].sum() + lost <= _LIGHT else limit
    rank = max(1, int(np.count_nonzero(terms[:rank] > tolerance**2)))
    head, tail = terms[:rank], np.sqrt(terms[rank:])
    return Spectrum(head / head.sum(), rank, Accuracy.without(lost), tail[tail > 0])


def mode_diagnostics(angles: RealArray) -> dict[str, float]:
    """The fields of a report that add or multiply over the pairs, in nats."""
    small, large = np.sin(angles) ** 2, np.cos(angles) ** 2
    spread = small * large
    second, third = np.log1p(-2 * spread).sum(), np.log1p(-3 * spread).sum()
    excess = np.log1p(spread * (large - small) ** 2 / (1 - 2 * spread) ** 2).sum()
    gaussian = -float(np.log1p(-4 * spread * (large - small) ** 2).sum())
    return {
        "gaussian_magic": gaussian if gaussian > ROUND_OFF else 0.0,
        "entanglement_entropy": abs(float(small @ np.log(small) + large @ np.log1p(-small))),
        "capacity": float(spread @ np.log(large / small) ** 2),
        "anti_flatness": abs(math.exp(third) * math.expm1(-excess)),
        "concurrence": math.sqrt(abs(2 * math.expm1(second))),
    }


class _Levels(NamedTuple):
    """A spectrum by its distinct coefficients, as if `pairs` Bell pairs were taken out of it.

    That keeps the numbers in range, and changes neither bound. `angle` is that to the true state.
    """

    coefficients: RealArray
    counts: RealArray
    pairs: int
    angle: float


def _levels(angles: RealArray) -> _Levels:
    """A nearby spectrum whose coefficients are powers of one number, so that few are distinct."""
    shifts = np.rint(-np.log(np.tan(angles)) / _STEP).astype(np.intp)
    rounded = np.arctan(np.exp(-_STEP * shifts))
    weights, top, lost = np.ones(1), float(np.log(np.cos(rounded)).sum()), 0.0
    for shift, angle in sorted(zip(shifts, rounded, strict=True)):
        grown = np.zeros(len(weights) + shift)
        grown[: len(weights)] = weights * math.cos(angle) ** 2
        grown[shift:] += weights * math.sin(angle) ** 2
        first = int(np.searchsorted(grown.cumsum(), _TRIMMED))
        stop = len(grown) - int(np.searchsorted(grown[::-1].cumsum(), _TRIMMED))
        lost += float(grown[:first].sum() + grown[stop:].sum())
        weights, top = grown[first:stop], top - _STEP * first
    present = np.flatnonzero(weights)
    weights, logarithms = weights[present], top - _STEP * present
    pairs = round(-2 * float(weights @ logarithms) / math.log(2))
    coefficients = np.exp(logarithms + pairs * math.log(2) / 2)
    missed = -math.expm1(np.log1p(-(np.sin(angles - rounded) ** 2)).sum())
    angle = Accuracy.without(missed).angle + Accuracy.without(lost).angle
    return _Levels(coefficients / math.sqrt(weights.sum()), weights / coefficients**2, pairs, angle)


def coarse_bounds(angles: RealArray, sides: tuple[Dims, Dims]) -> tuple[float, float]:
    """Bounds on the NLM in nats, for a spectrum whose leading terms are too light to stand for it.

    The lower one is that of any spectrum, summed level by level. The upper one is the closed form
    of the first blocks of 2^t coefficients, each averaged. docs/proof.md derives both.
    """
    coefficients, counts, pairs, angle = _levels(angles)
    ranks, sums = (np.append(0, each.cumsum()) for each in (counts, counts * coefficients))
    sizes = 2.0 ** np.arange(max(-pairs, -_WIDEST), min(len(angles) - pairs, _WIDEST) + 1)
    fidelity = (np.interp(sizes, ranks, sums) ** 2 / sizes).max()
    moment = min(layer_ceiling(coefficients, False, counts), flat_ceiling(fidelity, *sides))
    sizes = sizes[(sizes >= min(2.0**-24, sizes[-1])) & (sizes <= 2.0**8), None]
    edges = sizes * np.arange(current_limits().schmidt_rank + 1)
    blocks = np.diff(np.interp(edges, ranks, sums)) / np.sqrt(sizes)
    terms = blocks[layer_ceiling(blocks, False).argmax()] ** 2
    value = closed_form_between(terms / terms.sum(), *sides) - 4 * math.log(terms.sum())
    return turned(max(0.0, -math.log(moment)), -angle), turned(max(0.0, value), angle)
