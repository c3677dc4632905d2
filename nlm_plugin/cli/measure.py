"""`nlm measure`: the quantities beside the bipartite NLM."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.analysis.analyze import analyze
from nlm_plugin.analysis.scans import scan_cuts
from nlm_plugin.cli.options import (
    add_encoding_option,
    add_precision_option,
    check_outputs,
    integers,
    print_json,
    print_result,
)
from nlm_plugin.core.errors import NLMError
from nlm_plugin.files.decoding import naming_file
from nlm_plugin.files.stored import Stored
from nlm_plugin.measures.fermions import MAJORANA_ORDERS, from_covariance
from nlm_plugin.measures.gates import GatePower
from nlm_plugin.measures.multipartite import multipartite
from nlm_plugin.measures.sampled import sampled_magic
from nlm_plugin.reading.reader import read_matrix


def _fermions(
    file: str,
    *,
    encoding: str | None,
    key: str | None,
    majoranas: str = MAJORANA_ORDERS[0],
    bond: int | None = None,
    all_cuts: bool = False,
    **options: Any,
) -> Stored:
    matrix = read_matrix(file, key=key, encoding=encoding)
    with naming_file(file):
        if not isinstance(matrix, np.ndarray):
            raise NLMError("this holds no covariance matrix; for a circuit, use nlm analyze")
        state = replace(from_covariance(matrix, majoranas=majoranas), name=Path(file).name)
    if bond is not None:
        if not 0 < bond < len(state.dims):
            raise NLMError(f"--bond must be from 1 to {len(state.dims) - 1}, got {bond}")
        options["cut"] = range(bond)
    return scan_cuts(state, **options) if all_cuts else analyze(state, **options)


class _Quantity(NamedTuple):
    """The function that reads a file and measures it, and the options that it takes."""

    measure: Callable[..., Stored]
    options: tuple[str, ...]


_QUANTITIES = {
    "multipartite": _Quantity(
        multipartite, ("parts", "dims", "starts", "seed", "base", "precision")
    ),
    "sampled-magic": _Quantity(
        sampled_magic, ("alpha", "samples", "max_bond", "dims", "seed", "base", "precision")
    ),
    "fermions": _Quantity(_fermions, ("majoranas", "cut", "bond", "all_cuts", "base")),
    "gate-power": _Quantity(GatePower.from_gate, ("cut", "dims")),
}
_FLAGS = {"parts": "--part", "base": "--bits"}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("quantity", choices=_QUANTITIES)
    add(
        "file", metavar="FILE", help="a circuit or state; a covariance matrix; a circuit or unitary"
    )
    add("--dims", type=integers, metavar="3,3", help="the dimension of each site of an array")
    add("--seed", type=int, help="the random seed (default: 0)")
    add("--bits", dest="base", action="store_const", const=2, help="give values in bits, not nats")
    add("--json", action="store_true", help="print the result as JSON")
    add("--csv", metavar="FILE", help="save the result as a table")
    add("--key", metavar="NAME", help="the array to read, in a file that holds several")
    add_precision_option(parser)
    add_encoding_option(parser)

    add = parser.add_argument_group("multipartite").add_argument
    sites: dict[str, Any] = {"type": integers, "metavar": "0,2"}
    add("--part", dest="parts", action="append", **sites, help="one part (default: each site)")
    add("--starts", type=int, metavar="N", help="the most starts of the search (default: by size)")

    add = parser.add_argument_group("sampled-magic").add_argument
    add("--alpha", type=float, help="the Renyi order, 1 or 2 (default: 2)")
    add("--samples", type=int, metavar="N", help="the Pauli strings to draw (default: 10000)")
    add("--max-bond", type=int, metavar="N", help="truncate the state of a circuit to this bond")

    group = parser.add_argument_group("fermions, and --cut for gate-power too")
    order = "mode j has the Majorana rows 2j and 2j+1 (the default), or j and N+j"
    group.add_argument("--majoranas", choices=MAJORANA_ORDERS, help=order)
    add = group.add_mutually_exclusive_group().add_argument
    add("--cut", **sites, help="the sites of side A (default: the first half)")
    add("--bond", type=int, metavar="N", help="side A is the first N modes")
    add("--all-cuts", action="store_const", const=True, help="scan the cut at every bond")


def run(arguments: argparse.Namespace) -> int:
    """Measure one file."""
    quantity, given = _QUANTITIES[arguments.quantity], vars(arguments)
    names = {name for each in _QUANTITIES.values() for name in each.options}
    options = {name: given[name] for name in sorted(names) if given[name] is not None}
    for name in options.keys() - quantity.options:
        flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
        raise NLMError(f"{flag} does not apply to {arguments.quantity}")
    check_outputs([arguments.file], arguments.csv)
    result = quantity.measure(
        arguments.file, encoding=arguments.encoding, key=arguments.key, **options
    )
    if arguments.json:
        print_json(result.to_dict())
    else:
        print_result(result)
    if arguments.csv is not None:
        result.to_csv(arguments.csv)
    return 0
