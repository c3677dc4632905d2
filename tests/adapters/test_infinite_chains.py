"""Infinite TeNPy states whose canonical form would lose a branch, and finite ones that cancel."""

import math

import numpy as np
import pytest

import nlm_plugin as nlm
from tests.experiment.helpers import qubit_nlm

pytestmark = pytest.mark.filterwarnings("ignore:UniformMPS is a new")


def mps(arrays, values, bc="infinite", form="B"):
    from tenpy.linalg.np_conserved import Array
    from tenpy.networks.mps import MPS
    from tenpy.networks.site import SpinHalfSite

    tensors = [Array.from_ndarray_trivial(array, labels=["vL", "p", "vR"]) for array in arrays]
    for tensor in tensors:
        tensor.legs[2] = tensor.legs[2].conj()
    sites = [SpinHalfSite(None)] * len(arrays)
    return MPS(sites, tensors, values, bc, form, unit_cell_width=len(arrays))


def cat(scales, weight=0.7, form="B"):
    site = np.eye(2)[:, None] * np.diag(scales)
    return mps([site] * 2, [np.sqrt([weight, 1 - weight])] * 3, form=form)


@pytest.mark.parametrize("error", [1e-11, 1e-8, 1e-5, 5e-4])
@pytest.mark.parametrize("weight", [0.7, 0.99])
def test_a_nearly_canonical_cat_keeps_its_branches(error, weight):
    for scales in ([1, 1 + error], [1 + error, 1]):
        report = nlm.analyze(cat(scales, weight))
        assert report.value == pytest.approx(qubit_nlm(weight))
        assert report.approximate == (error > 1e-6)


@pytest.mark.parametrize("scale", [1 + 1e-11, 1 + 1e-6, 3])
def test_the_norm_of_a_cat_does_not_matter(scale):
    report = nlm.analyze(cat([scale] * 2))
    assert report.value == pytest.approx(qubit_nlm(0.7)) and report.status == "proven"


def test_a_branch_is_never_dropped_in_silence():
    for state in (cat([1, 1.01]), cat([1, 1 + 1e-8], form=None)):
        with pytest.raises(nlm.NLMError, match="is a cat"):
            nlm.analyze(state)
    assert "kept 1 of the 2 states" in str(nlm.analyze(cat([1, 2])).notes)


def test_infinite_dmrg_on_a_spin_1_ferromagnet():
    from tenpy.algorithms.dmrg import TwoSiteDMRGEngine
    from tenpy.models.spins import SpinChain
    from tenpy.networks.mps import MPS
    from tenpy.networks.uniform_mps import UniformMPS

    couplings = {"Jx": -1, "Jy": -1, "Jz": -2, "hx": 0.3}
    model = SpinChain({"S": 1, "L": 2, "bc_MPS": "infinite", "conserve": None, **couplings})
    psi = MPS.from_lat_product_state(model.lat, [["0.0"]])
    options = {"mixer": False, "trunc_params": {"chi_max": 12, "svd_min": 1e-10}, "max_sweeps": 20}
    TwoSiteDMRGEngine(psi, model, options).run()
    own = np.sort(psi.get_SL(0) ** 2)[::-1]
    assert own[:2] == pytest.approx([0.5, 0.5], abs=1e-4)
    for source in (psi, UniformMPS.from_MPS(psi)):
        report = nlm.analyze(source)
        assert report.schmidt_probabilities[:4] == pytest.approx(own[:4], abs=1e-9)
        assert report.value == pytest.approx(math.log(2), abs=1e-4)


def test_a_state_that_is_no_cat_is_corrected(rng):
    """The oracle is the middle bond of a long finite chain of the same tensors."""
    psi = mps(list(rng.normal(size=(2, 3, 2, 3))), [np.ones(3)] * 3, form=None)
    psi.canonical_form()
    psi.set_B(0, psi.get_B(0).scale_axis(np.array([1, 1 + 2e-4]), "p"))
    cell = [psi.get_B(site).itranspose(["vL", "p", "vR"]).to_ndarray() for site in range(2)]
    finite = nlm.from_tensors([cell[0][:1], *(cell * 100)[1:-1], cell[1][..., :1]])
    report = nlm.analyze(psi)
    assert not report.approximate
    assert report.schmidt_probabilities == pytest.approx(
        nlm.analyze(finite).schmidt_probabilities, abs=1e-9
    )


def test_against_names_the_cause():
    for cut in ([0], [1]):
        with pytest.raises(nlm.NLMError, match="against does not apply to an infinite chain"):
            nlm.analyze(cat([1, 1]), cut, against=[2])


def test_a_finite_state_whose_terms_cancel_is_refused(rng):
    first, last, gauge = rng.normal(size=(3, 2, 2))
    left = np.hstack([first, first @ gauge])[None]
    right = np.vstack([last, -np.linalg.solve(gauge, last)])[..., None]
    with pytest.raises(nlm.NLMError, match="zero, but for"):
        nlm.analyze(mps([left, right], [np.ones(1), np.ones(4), np.ones(1)], "finite", None))
