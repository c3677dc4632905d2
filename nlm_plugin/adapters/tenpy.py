"""TeNPy's matrix product states, finite or infinite, with or without conserved charges."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tenpy.networks.mps import MPS

from nlm_plugin.adapters.arrays import precision_of
from nlm_plugin.adapters.tenpy_infinite import read_infinite
from nlm_plugin.adapters.tensors import read_tensors
from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import check_dims, check_finite
from nlm_plugin.simulate.mps import Chain, ChainState

_WELL_GAUGED = 1e-3
"""Within this of canonical no terms cancel. Otherwise our own sweep watches for that."""

_WIDEST_WATCHED = 256
"""Past this bond dimension, only TeNPy's sweep by charges is quick enough."""

_ORDER = "site i is TeNPy's site i"
_FERMIONS = "The sites hold fermions, and are read as spins in Jordan-Wigner order."


@refusing("TeNPy cannot bring this state into canonical form")
def read_tenpy(source: Any) -> State:
    """An `MPS` or a `UniformMPS`. Site i is `source.sites[i]`, in its basis without charges."""
    if not isinstance(source, MPS):
        raise NLMError(f"cannot read a TeNPy {type(source).__name__}; pass an MPS")
    psi = _from_uniform(source.copy()) if hasattr(source, "to_MPS") else source.copy()
    if set(psi.get_B(0, form=None).get_leg_labels()) != {"vL", "p", "vR"}:
        raise NLMError(f"a {type(source).__name__} stands for a mixed state; pass a pure MPS")
    if psi.bc == "segment":
        raise NLMError(
            "a segment does not say which sites lie beyond its ends; give a bond's "
            "psi.get_SL(i) ** 2 to nlm.Report.from_spectrum"
        )
    dims = check_dims(psi.dim, "the dimensions of the sites")
    fermions = any(np.any(site.JW_exponent) for site in psi.sites)
    notes = (_FERMIONS,) if fermions else ()
    tolerance = precision_of(np.empty(0, psi.dtype))
    if psi.bc == "infinite":
        return read_infinite(psi, dims, tolerance, notes)
    if psi.L < 2:
        raise NLMError("a matrix product state needs at least two sites, got 1")
    narrow = max(psi.chi) <= _WIDEST_WATCHED
    if narrow and (None in psi.form or not psi.norm_test().max() <= _WELL_GAUGED):
        forms = [None] * psi.L if None in psi.form else ["Th"] + ["B"] * (psi.L - 1)
        state = read_tensors(_array(psi, site, form) for site, form in enumerate(forms))
        return replace(state, order=_ORDER, notes=notes)
    return ChainState(
        dims=dims,
        chain=_canonical_chain(psi),
        wires=tuple(range(psi.L)),
        order=_ORDER,
        notes=notes,
        accuracy=Accuracy(tolerance=tolerance),
    )


def _from_uniform(psi: Any) -> Any:
    """What `to_MPS` gives, but without its canonical form, which may drop a cat's branches."""
    if not psi.diagonal_gauge:
        psi.to_diagonal_gauge()
    tensors = [psi.get_B(site, "AR") for site in range(psi.L)]
    values = [
        np.abs(np.diagonal(psi.get_C(site % psi.L).to_ndarray())) for site in range(psi.L + 1)
    ]
    return MPS(psi.sites, tensors, values, "infinite", "B", unit_cell_width=psi.unit_cell_width)


def _array(psi: Any, site: int, form: str | None) -> NDArray[Any]:
    """A site's tensor, with its levels in the order that they have without charges."""
    tensor = psi.get_B(site, form)
    array = tensor.to_ndarray().transpose(tensor.get_leg_indices(["vL", "p", "vR"]))
    return np.asarray(array[:, np.argsort(psi.sites[site].perm)])


def _canonical_chain(psi: Any) -> Chain:
    psi.canonical_form()
    values = [psi.get_SL(site) for site in range(psi.L)] + [np.ones(1)]
    check_finite(np.concatenate(values), "the state's Schmidt values")
    orders = [np.argsort(-bond) for bond in values]  # they come sorted by charge
    tensors = [
        _array(psi, site, "B")[orders[site]].take(orders[site + 1], axis=2) for site in range(psi.L)
    ]
    return Chain(tensors, [bond[order] for bond, order in zip(values, orders, strict=True)])
