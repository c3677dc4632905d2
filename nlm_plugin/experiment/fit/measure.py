"""The closed form and its floor, as functions quick enough for the many spectra of an interval."""

import functools
import math

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.units import magic_of
from nlm_plugin.experiment.fit.interval import Measure
from nlm_plugin.experiment.fit.noise import SpectrumNoise
from nlm_plugin.theory.alignment import align
from nlm_plugin.theory.closed_forms import closed_form_between
from nlm_plugin.theory.floor import ceilings
from nlm_plugin.theory.groups import all_qubits, factors_of, is_prime
from nlm_plugin.theory.magic import column_moments

_LARGEST_BATCHED = 9
"""Up to this dimension, the closed form of like sides tries every ordering on a whole batch."""

_SAMPLES = 8


def closed_form_near(noise: SpectrumNoise, dims_a: Dims, dims_b: Dims) -> Measure:
    """The closed form in nats, for batches of spectra like the estimated one.

    Where the best ordering needs a search for each spectrum, this takes the best of the
    orderings that win at the estimate, at some of its replicas and at flat spectra.
    """
    smaller = min(dims_a, dims_b, key=math.prod)
    kinds = set(dims_a + dims_b)
    alike = factors_of(dims_a) == factors_of(dims_b) or (len(kinds) == 1 and is_prime(smaller[0]))
    if all_qubits(dims_a + dims_b) or (alike and math.prod(smaller) <= _LARGEST_BATCHED):
        return functools.partial(closed_form_between, dims_a=smaller, dims_b=smaller)

    size = len(noise.spectrum)
    flat = np.tri(size)[1 : _SAMPLES + 1]
    anchors = np.vstack([noise.spectrum, noise.replicas(noise.spectrum)[:_SAMPLES], flat]) + 1e-15
    anchors /= anchors.sum(axis=1, keepdims=True)
    supports = {align(anchor, dims_a, dims_b)[0].support for anchor in anchors}

    def measure(spectra: RealArray) -> RealArray:
        coefficients = np.sqrt(-np.sort(-spectra, axis=1)).T
        best = np.zeros(len(spectra))
        for group, points in supports:
            columns = np.zeros((math.prod(group), len(spectra)))
            columns[list(points)] = coefficients
            best = np.maximum(best, column_moments(columns, group))
        return magic_of(best)

    return measure


def floor_between(dims_a: Dims, dims_b: Dims) -> Measure:
    """The rigorous floor in nats, for batches of spectra."""

    def measure(spectra: RealArray) -> RealArray:
        return magic_of(ceilings(np.sqrt(-np.sort(-spectra, axis=1)), dims_a, dims_b).best)

    return measure
