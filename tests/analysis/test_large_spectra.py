"""The Gram matrix and the projection against spectra that are known by construction."""

import math

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.core.schmidt import schmidt_coefficients

ROWS, COLUMNS = 32, 2**13


@pytest.fixture(scope="module")
def frames():
    rng = np.random.default_rng(0)
    sizes = (ROWS, COLUMNS)
    return [np.linalg.qr(rng.normal(size=(size, 2 * ROWS)).view(complex))[0] for size in sizes]


def state_with(coefficients, frames):
    coefficients = coefficients / np.linalg.norm(coefficients)
    return coefficients, (frames[0] * coefficients) @ frames[1].T


@pytest.mark.parametrize("smallest", [1, 1e-2, 1e-4, 1e-6, 1e-8, 1e-11])
def test_lost_digits_are_within_the_angle(frames, smallest):
    exact, matrix = state_with(np.geomspace(1, smallest, ROWS), frames)
    for shaped in (matrix, matrix.T):
        found, lost = schmidt_coefficients(shaped)
        assert np.linalg.norm(found - exact) <= max(lost.angle, 1e-14)
        assert (lost.angle > 0) == (smallest >= 1e-4)


def test_a_real_state_takes_the_same_route():
    matrix = np.random.default_rng(1).normal(size=(ROWS, COLUMNS)) + 0j
    matrix /= np.linalg.norm(matrix)
    found, lost = schmidt_coefficients(matrix)
    assert 0 < np.linalg.norm(found - np.linalg.svd(matrix, compute_uv=False)) < lost.angle


@pytest.mark.parametrize(
    "coefficients",
    [
        np.ones(ROWS),
        np.geomspace(1, 1e-4, ROWS),
        np.repeat([1, 0.3], ROWS // 2),
        np.append([1, 0.5], np.zeros(ROWS - 2)),
        np.append(np.ones(ROWS - 1), 0),
    ],
)
def test_a_report_keeps_its_status_and_its_rank(frames, coefficients):
    exact, matrix = state_with(coefficients, frames)
    report = nlm.analyze(matrix.ravel(), range(5))
    expected = nlm.Report.from_spectrum(exact**2, (2,) * 5, site_dims_b=(2,) * 13)
    assert (report.status, report.reason) == (expected.status, expected.reason)
    assert report.schmidt_rank == expected.schmidt_rank
    assert report.bounds == pytest.approx(expected.bounds, abs=1e-7)
    assert report.bounds[0] <= expected.bounds[0] + 1e-12
    assert math.isclose(report.value, expected.value, abs_tol=1e-11)


def square_state(coefficients, kind=complex, shape=(1024, 1024)):
    rng, rank = np.random.default_rng(2), len(coefficients)
    columns = 2 * rank if kind is complex else rank
    frames = [np.linalg.qr(rng.normal(size=(size, columns)).view(kind))[0] for size in shape]
    exact, matrix = state_with(np.asarray(coefficients, float), frames)
    return exact, matrix.astype(complex)


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(
    "coefficients", [[1], [1, 1, 3e-12], np.ones(32), np.geomspace(1, 1e-17, 150)], ids=len
)
def test_a_projection_finds_every_coefficient_that_counts(kind, coefficients):
    exact, matrix = square_state(coefficients, kind, (1100, 1030))
    given = matrix.copy()
    found, lost = schmidt_coefficients(matrix)
    assert 0 < lost.angle <= 1e-13
    assert np.linalg.norm(found - np.pad(exact, (0, 1030 - len(exact)))) <= lost.angle + 1e-14
    assert np.array_equal(matrix, given)


@pytest.mark.parametrize("floor", [1e-3, 1e-11])
def test_a_long_tail_is_not_projected_away(floor):
    exact, matrix = square_state(np.append([1, 0.5], np.full(600, floor)))
    found, lost = schmidt_coefficients(matrix)
    assert lost.angle == 0
    assert np.linalg.norm(found[:602] - exact) < 1e-14


@pytest.mark.parametrize(
    "coefficients", [[1], [1, 1], [1, 0.5], [1, 0.6, 0.3, 0.1, 1e-10]], ids=str
)
@pytest.mark.parametrize("sparse", [False, True])
def test_a_projected_report_keeps_its_status_and_its_rank(coefficients, sparse):
    exact, matrix = square_state(coefficients)
    if sparse:
        matrix = np.diag(np.pad(exact, (1024 - len(exact), 0)))
    report = nlm.analyze(matrix.ravel(), precision=0)
    expected = nlm.Report.from_spectrum(exact**2, (2,) * 10)
    assert (report.status, report.reason) == (expected.status, expected.reason)
    assert (report.schmidt_rank, report.approximate) == (len(exact), False)
    assert report.bounds == pytest.approx(expected.bounds, abs=1e-11)
