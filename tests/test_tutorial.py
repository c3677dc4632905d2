"""The notebook prints what its stored copy shows, and agrees with exact diagonalisation."""

import contextlib
import io
import json
import warnings
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import eigsh

from tests.oracles import pauli_magic
from tests.spectra import qubit_closed_form
from tools.run_manual import Output

NOTEBOOK = Path(__file__).parents[1] / "examples" / "phase_transition.ipynb"
HALF = 6


def run_notebook():
    """Its variables, once each cell has been held to its stored output."""
    variables = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] != "code":
            continue
        with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
            exec("".join(line for line in cell["source"] if not line.startswith("%")), variables)
        stored = "".join(line for output in cell["outputs"] for line in output.get("text", ()))
        # DMRG stops at a tolerance, so its last digits depend on TeNPy's version.
        assert Output((0, 0), "", stored, printed.getvalue(), 2e-3).holds(), printed.getvalue()
        pictures = sum("image/png" in output.get("data", ()) for output in cell["outputs"])
        assert len(plt.get_fignums()) == pictures
        plt.close("all")
    return SimpleNamespace(**variables)


def exact_spectrum(bonds, on_site, charge, allowed):
    """The middle Schmidt probabilities of an open chain's ground state, in one charge sector."""
    dim = len(charge)

    def at(operator, site):
        before, after = sparse.eye(dim**site), sparse.eye(dim ** (HALF - 1 - site))
        return sparse.kron(sparse.kron(before, operator), after, format="csr")

    half = sum(at(a, site) @ at(b, site + 1) for site in range(HALF - 1) for a, b in bonds)
    half += sum(at(on_site, site) for site in range(HALF))
    across = sum(sparse.kron(at(a, HALF - 1), at(b, 0), format="csr") for a, b in bonds)
    charges = sum(at(np.diag(charge), site) for site in range(HALF)).diagonal()
    sector = np.flatnonzero(allowed(np.add.outer(charges, charges)))
    hamiltonian = (sparse.kronsum(half, half, format="csr") + across)[sector][:, sector]
    start = np.random.default_rng(0).normal(size=len(sector))
    state = np.zeros(dim ** (2 * HALF))
    state[sector] = eigsh(hamiltonian, 1, which="SA", v0=start, tol=1e-8)[1][:, 0]
    return np.linalg.svd(state.reshape(dim**HALF, -1), compute_uv=False) ** 2


def exact_ising(g):
    x, z = np.array([[0.0, 1], [1, 0]]), np.diag([1.0, -1])
    return exact_spectrum([(-x, x)], -g * z, [0, 1], lambda flips: flips % 2 == 0)


def exact_spin_one(d):
    z, up = np.diag([1.0, 0, -1]), np.eye(3, k=1)
    return exact_spectrum([(z, z), (up, up.T), (up.T, up)], d * z @ z, [1, 0, -1], lambda m: m == 0)


def test_the_notebook_draws_the_curves_that_it_explains():
    run = run_notebook()
    expected = [qubit_closed_form(exact_ising(g)) for g in run.fields]
    assert run.ising_scan.values == pytest.approx(expected, abs=5e-4)
    assert run.fields[run.ising_scan.values.argmax()] == 1

    scan = run.spin_one_scan
    low, high = (dict(zip(run.anisotropies, ends, strict=True)) for ends in scan.bounds)
    large_d, heisenberg = exact_spin_one(3), exact_spin_one(0)
    assert scan[0].schmidt_probabilities[:4] == pytest.approx(large_d[:4], abs=1e-3)
    assert scan[-1].schmidt_probabilities[:4] == pytest.approx(heisenberg[:4], abs=1e-3)
    # At large D one qutrit a side holds nearly the whole state.
    pair = np.diag(np.sqrt(large_d[:3] / large_d[:3].sum()))
    assert [low[3], high[3]] == pytest.approx([pauli_magic(pair, (3, 3))] * 2, abs=2e-3)
    # The bounds alone show the hump, the dip and the final climb.
    assert max(high[3], high[0.6]) < low[1.3] <= high[1.3] < low[0]
