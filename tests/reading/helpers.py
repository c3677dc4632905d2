"""Exact counts of one state, as different labs would record them."""

import functools
import itertools

import numpy as np

from nlm_plugin.experiment.estimator import data_options, fit_dataset
from nlm_plugin.reading.measurements import read_object
from nlm_plugin.reading.reader import read_datasets
from tests.experiment.helpers import RHO, probabilities

KETS = {"H": (1, 0), "V": (0, 1), "D": (1, 1), "A": (1, -1), "R": (1, 1j), "L": (1, -1j)}
SETTINGS = ["".join(letters) for letters in itertools.product("XYZ", repeat=2)]
GRID = np.array(
    [[round(1e5 * p) for p in probabilities(RHO, (2, 2))[name].values()] for name in SETTINGS]
)
PAIRS = ["".join(letters) for letters in itertools.product("HVDARL", repeat=2)]


def events(*kets):
    ket = functools.reduce(np.kron, kets)
    return round(1e5 * np.vdot(ket, RHO @ ket).real / np.vdot(ket, ket).real)


PHOTONS = np.array([events(*map(KETS.get, pair)) for pair in PAIRS])


def retarder(degrees, phase):
    """The Jones matrix of a plate whose fast axis is at this angle."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, -s], [s, c]])
    return turn @ np.diag([1, phase]) @ turn.T


def plate_rows(first):
    """The angles hwp A, qwp A, hwp B, qwp B, and the counts at both ports of both polarisers."""
    angles = [(0, 0), (45, 0), (22.5, 45), (-22.5, 45), (0, 45), (22.5, 0), (10, 70)]
    for arms in itertools.product(angles, repeat=2):
        paths = [
            retarder(h, -1) @ retarder(q, 1j)
            if first == "qwp"
            else retarder(q, 1j) @ retarder(h, -1)
            for h, q in arms
        ]
        ports = [events(a.conj(), b.conj()) for a in paths[0] for b in paths[1]]
        yield (*arms[0], *arms[1], *ports)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def fitted(source, **options):
    """The density matrix that `estimate` fits, without the time that its interval takes."""
    given = data_options(**options)
    read = read_datasets(source, given, "data") if hasattr(source, "stem") else None
    [dataset] = read or read_object(source, given)
    state = fit_dataset(dataset, given)[0].state
    return (state.vectors * state.weights) @ state.vectors.conj().T
