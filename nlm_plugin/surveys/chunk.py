"""The work of one task: draw some spectra, evaluate the formulas, search, and compare."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import Limits, limits
from nlm_plugin.core.status import BEATEN
from nlm_plugin.optimize.search import Minimum, minimize
from nlm_plugin.surveys.ensembles import draw
from nlm_plugin.surveys.recheck import explicit_magic, nearest_placement, pauli_matrices
from nlm_plugin.surveys.result import Finding, Survey
from nlm_plugin.surveys.settings import SurveySettings
from nlm_plugin.theory.alignment import align, label_groups
from nlm_plugin.theory.closed_forms import closed_form, schmidt_aligned
from nlm_plugin.theory.groups import factors_of

Formula = Callable[[RealArray, Dims], RealArray]

_AGREEMENT = BEATEN / 10
"""Two evaluations of one state agree within this many nats."""

_BLOCK = 50
"""Formulas are evaluated on fixed blocks of this many spectra, whatever the chunks are.

Matrix products round the last bit differently for each shape of batch, and one call for each
spectrum would cost as much as the search.
"""

_LARGEST_BLOCKED = 7
"""Past this dimension the orderings of one spectrum fill a batch, so a block is one spectrum."""


def compute_chunk(
    settings: SurveySettings, indices: range, in_force: Limits, formula: Formula
) -> Survey:
    """The part of a survey that holds the spectra numbered `indices`, in nats.

    Args:
        settings: The survey's settings.
        indices: Which of its spectra to compute.
        in_force: The caller's limits, which a worker does not inherit.
        formula: The closed form to judge.
    """
    dims = settings.site_dims
    size = math.prod(dims)
    width = _BLOCK if size <= _LARGEST_BLOCKED else 1
    blocks = [
        draw(settings.ensemble, size, settings.seed, range(first, first + width))
        for first in range(indices.start // width * width, indices.stop, width)
    ]
    wanted = np.arange(len(indices)) + indices.start % width
    spectra = np.concatenate(blocks)[wanted]

    def evaluate(function: Formula) -> RealArray:
        return np.concatenate([function(block, dims) for block in blocks])[wanted]

    with limits(**asdict(in_force)):
        search = minimize(
            spectra,
            dims,
            starts=settings.starts,
            seed=settings.seed,
            backend=settings.backend,
            progress=False,
        )
        values = evaluate(formula)
        same = formula is closed_form and len(label_groups(factors_of(dims))) == 1
        part = Survey(
            **vars(settings),
            unit="nats",
            indices=np.array(indices),
            probabilities=spectra,
            closed_form=values,
            schmidt_aligned=values if same else evaluate(schmidt_aligned),
            minimum=search.minimum,
            hits=search.hits,
        )
        return _with_findings(part, search) if part.residuals.max() > BEATEN else part


def _with_findings(part: Survey, search: Minimum) -> Survey:
    """Re-evaluate each witness that beat the closed form, and decide what it shows."""
    dims = part.site_dims
    paulis = pauli_matrices(dims)
    counterexamples: list[Finding] = []
    better_orderings: list[Finding] = []
    for row in np.flatnonzero(part.residuals > BEATEN):
        spectrum = part.probabilities[row]
        coefficients = np.sqrt(spectrum)
        unitary_a, unitary_b = search.unitary_a[row], search.unitary_b[row]
        state = (unitary_a * coefficients) @ unitary_b.T
        magic = explicit_magic(state, paulis)
        drift = np.abs(np.linalg.svd(state, compute_uv=False) - coefficients).max()
        if max(abs(magic - part.minimum[row]), drift) > _AGREEMENT:
            raise NLMError(
                f"the search claims M2 = {part.minimum[row]} nats for spectrum "
                f"{part.indices[row]}, but its witness has M2 = {magic} nats and Schmidt "
                f"coefficients off by {drift:.1e}; this is a fault in nlm_plugin, please report it"
            )
        reordered = (
            align(spectrum[spectrum > 0], dims, dims)[0].searched
            and explicit_magic(nearest_placement(coefficients, unitary_a, paulis), paulis)
            <= magic + _AGREEMENT
        )
        (better_orderings if reordered else counterexamples).append(
            Finding(
                index=int(part.indices[row]),
                probabilities=spectrum,
                closed_form=float(part.closed_form[row]),
                minimum=magic,
                unitary_a=unitary_a,
                unitary_b=unitary_b,
            )
        )
    return replace(
        part, counterexamples=tuple(counterexamples), better_orderings=tuple(better_orderings)
    )
