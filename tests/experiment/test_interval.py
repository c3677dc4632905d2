"""A seeded slice of the coverage study in docs/intervals.md, on data made independently."""

import math

import numpy as np
import pytest

import nlm_plugin as nlm
from tests.experiment.helpers import COUNTS, covers, density, probabilities, sample, state_with

MAXIMAL = math.cos(math.pi / 8) ** 2


def repeated(spectrum, noise, count):
    dims = (len(spectrum),) * 2
    table = probabilities(density(state_with(spectrum, dims), noise), dims)
    return [nlm.estimate(sample(table, 1000, seed), dims=dims) for seed in range(count)]


@pytest.mark.parametrize(
    "spectrum",
    [(1, 0), (0.5, 0.5), (MAXIMAL, 1 - MAXIMAL), (1, 0, 0), (1 / 3,) * 3, (0.5, 0.5, 0)],
    ids=["product", "Bell", "maximal", "qutrit product", "qutrit Bell", "qutrit maximal"],
)
def test_coverage_where_the_value_is_flat(spectrum):
    truth = nlm.closed_form(spectrum, len(spectrum))
    assert sum(covers(result, truth) for result in repeated(spectrum, 0.1, 20)) >= 17


def test_coverage_and_width_for_a_generic_state():
    results = repeated((0.7, 0.3), 0.0, 100)
    assert sum(covers(result, nlm.closed_form((0.7, 0.3), 2)) for result in results) >= 92
    scatter = np.ptp(np.quantile([result.value for result in results], [0.025, 0.975]))
    assert np.mean([np.ptp(result.interval) for result in results]) < 1.5 * scatter
    largest = np.array([(r.schmidt_probabilities[0], r.schmidt_errors[0]) for r in results])
    assert largest[:, 1].mean() == pytest.approx(largest[:, 0].std(), rel=0.3)


def test_more_confidence_gives_a_wider_interval():
    lows, highs = np.array([nlm.estimate(COUNTS, confidence=p).interval for p in (0.68, 0.99)]).T
    assert lows[1] < lows[0] < highs[0] < highs[1]
