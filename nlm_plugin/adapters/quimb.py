"""quimb's tensor networks, read by their indices, whatever the order of the axes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from quimb.tensor import MatrixProductState

from nlm_plugin.adapters.arrays import read_array
from nlm_plugin.adapters.tensors import opened, read_tensors
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import class_names
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State

_ORDER = "site i is the i-th of quimb's sites"


@refusing("cannot read this quimb state")
def read_quimb(source: Any) -> State:
    """A chain, open, periodic or with its sites permuted, or another network of few sites."""
    # By name, since the module that holds this class differs between versions of quimb.
    if "TensorNetworkGenVector" not in class_names(source):
        raise NLMError(
            f"cannot read a quimb {type(source).__name__}; pass a state, such as dmrg.state or "
            "the psi of a circuit"
        )
    names = [source.site_ind(site) for site in source.gen_sites_present()]
    holders = {name: tensor for tensor in source.tensors for name in tensor.inds}
    tensors = [holders[name] for name in names if name in holders]
    one_each = len(set(map(id, tensors))) == len(names) == source.num_tensors
    if set(source.outer_inds()) != set(names):
        raise NLMError("this quimb network has open indices that are not its sites; close them")
    if one_each and (wires := _walk(tensors)):
        return replace(_read_chain(names, tensors, wires), order=_ORDER)
    if isinstance(source, MatrixProductState):
        raise NLMError(
            "this quimb state is no longer a chain; apply gates with contract=True, or with "
            "contract='swap+split' on two sites"
        )
    return replace(_contracted(source, names), order=_ORDER)


def _walk(tensors: Sequence[Any]) -> tuple[int, ...]:
    """The sites in an order in which bonds join only neighbours, or nothing if there is none."""
    count, ends = len(tensors), dict[str, set[int]]()
    for site, tensor in enumerate(tensors):
        for name in tensor.inds:
            ends.setdefault(name, set()).add(site)
    if any(len(sites) > 2 for sites in ends.values()):
        return ()
    links = [set().union(*map(ends.__getitem__, t.inds)) - {i} for i, t in enumerate(tensors)]
    if all(links[site] <= {(site - 1) % count, (site + 1) % count} for site in range(count)):
        return tuple(range(count))
    if max(map(len, links)) > 2:
        return ()
    walked: dict[int, None] = {}
    for start in range(count):
        ahead = [start] if len(links[start]) < 2 and start not in walked else []
        while ahead:
            walked[ahead[0]] = None
            ahead = [site for site in links[ahead[0]] if site not in walked]
    return tuple(walked) if len(walked) == count else ()


def _read_chain(names: Sequence[str], tensors: Sequence[Any], wires: tuple[int, ...]) -> State:
    row = [tensors[site] for site in wires]
    pairs = zip(row, row[1:] + row[:1], strict=True)
    bonds = [[name for name in left.inds if name in right.inds] for left, right in pairs]
    if len(row) <= 2:  # the ring's bond, if there is one, is part of the only other
        bonds[-1] = []
    arrays = []
    for position, (site, tensor) in enumerate(zip(wires, row, strict=True)):
        groups = bonds[position - 1], [names[site]], bonds[position]
        axes = [tensor.inds.index(index) for group in groups for index in group]
        shape = [math.prod(map(tensor.ind_size, group)) for group in groups]
        arrays.append(np.asarray(tensor.data).transpose(axes).reshape(shape))
    state = read_tensors(opened(arrays) if bonds[-1] else arrays)
    dims = tuple(state.dims[position] for position in np.argsort(wires))
    return replace(state, dims=dims, wires=wires)


def _contracted(network: Any, names: Sequence[str]) -> State:
    """A network that is no chain, as a dense vector. Like a chain, it may have any norm."""
    dims = tuple(map(network.ind_size, names))
    advice = "use a MatrixProductState, or a CircuitMPS"
    what = f"this quimb network is no chain, and has {len(dims)} sites"
    check_limit("dense_qubits", sum(map(math.log2, dims)), what, advice)
    tree = network.contraction_tree(optimize="greedy", output_inds=names)
    width = tree.contraction_width()
    what = f"contracting this quimb network needs a dense state of {width:.1f} qubits"
    check_limit("dense_qubits", width, what, advice)
    array = np.asarray(tree.contract(network.arrays))
    return read_array((array / (np.linalg.norm(array) or 1)).ravel(), dims)
