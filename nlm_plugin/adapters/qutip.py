"""QuTiP's kets and density matrices. QuTiP is big-endian, as the package is."""

import math
from dataclasses import replace
from typing import Any

from qutip import Qobj

from nlm_plugin.adapters.arrays import read_array
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import resolve_dims


def read_qutip(source: Any, dims: Any) -> State:
    """A ket, bra or density matrix. Its subsystems are the sites, unless `dims` regroup them."""
    if not isinstance(source, Qobj) or source.type not in ("ket", "bra", "oper"):
        kind = (
            f"Qobj of type {source.type!r}" if isinstance(source, Qobj) else type(source).__name__
        )
        raise NLMError(
            f"cannot read a QuTiP {kind}; pass a ket or a density matrix, such as result.states[-1]"
        )
    source = source.dag() if source.isbra else source
    own, size = source.dims[0], source.shape[0]
    if source.isoper and source.dims[1] != own:
        raise NLMError(f"a density matrix has like dims for rows and columns, got {source.dims}")
    if math.prod(own) != size:
        raise NLMError(
            f"the Qobj has {size} rows, where its dims {own} need {math.prod(own)}; a space "
            "restricted in its excitations is no tensor product, so embed the state in one"
        )
    if source.isoper:  # either may be sparse
        check_limit("density_dimension", size, f"the density matrix has {size} rows", "pass a ket")
    else:
        check_limit("dense_qubits", math.log2(size), f"the ket has {size} amplitudes")
    sites = resolve_dims(size, own if dims is None else dims)
    state = read_array(source.full() if source.isoper else source.full().ravel(), sites)
    return replace(state, order="site i is QuTiP's subsystem i") if sites == tuple(own) else state
