"""The circuits that an experiment runs. A framework is imported only when its circuit arrives."""

import importlib
import math
from collections.abc import Hashable, Sequence
from typing import Any

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.validation import check_cut, check_dims
from nlm_plugin.experiment.circuits.bases import IDLE, check_side, list_outcomes, list_settings
from nlm_plugin.reading.measured.kinds import check_size


def settings(dims: Any, *, side: Any = None) -> list[str]:
    """The settings that `estimate` needs, with site 0 leftmost.

    Args:
        dims: The dimension of each site: 2, 3, 5 or 7.
        side: The sites to measure in the one-side protocol. Default: all of them.

    Returns:
        Labels such as `"XZ"`. `basis` gives the basis of each letter, and I is not measured.
    """
    sites = check_dims(dims)
    return list_settings(sites, _measured(sites, side, ()))


def measurement_circuits(
    preparation: Any, *, side: Any = None, qubit_order: Any = None
) -> list[Any]:
    """One circuit for each of `settings`: the preparation, a change of basis and a measurement.

    Each circuit carries its setting, so `estimate` reads their results in any order.

    Args:
        preparation: A Qiskit circuit, not yet transpiled, or a Cirq circuit of qubits, qutrits
            or ququints. It is not changed, and its final measurements are left out.
        side: Measure these sites only, as indices or the framework's qubits. One site of
            dimension N takes N + 1 settings. The estimate then assumes a pure state.
        qubit_order: For Cirq, the qids in site order. List idle ones here to keep them.
    """
    builder = _builder(preparation, qubit_order)
    measured = _measured(builder.dims, side, builder.qubits)
    return [builder.measuring(setting) for setting in list_settings(builder.dims, measured)]


def calibration_circuits(
    preparation: Any, *, side: Any = None, correlated: bool = False, qubit_order: Any = None
) -> list[Any]:
    """Circuits that prepare and read basis states, whose results are `estimate`'s `readout`.

    Run them on the same physical qubits as `measurement_circuits`.

    Args:
        preparation: The circuit given to `measurement_circuits`. Only its qubits are used.
        side: The `side` given to `measurement_circuits`.
        correlated: Prepare every basis state, to correct errors that depend on other sites.
            By default there is one circuit a level, with all the sites in that level.
        qubit_order: For Cirq, the qids in site order.
    """
    builder = _builder(preparation, qubit_order)
    measured = _measured(builder.dims, side, builder.qubits)
    dims = [builder.dims[site] for site in measured]
    check_size(math.prod(dims))
    uniform = ["".join(str(level % dim) for dim in dims) for level in range(max(dims))]
    circuits = []
    for levels in list_outcomes(dims) if correlated else uniform:
        by_site = dict(zip(measured, levels, strict=True))
        label = "".join(by_site.get(site, IDLE) for site in range(len(builder.dims)))
        circuits.append(builder.calibrating(label))
    return circuits


def _measured(dims: Dims, side: Any, qubits: Sequence[Hashable]) -> tuple[int, ...]:
    sites = check_cut(side, len(dims), qubits)
    if side is None:
        return tuple(range(len(dims)))
    check_side(dims, sites)
    return tuple(sorted(sites))


def _builder(preparation: Any, qubit_order: Any) -> Any:
    for framework in ("qiskit", "cirq"):
        if comes_from(preparation, framework):
            module = importlib.import_module(f"{__package__}.{framework}_circuits")
            return module.Builder(preparation, qubit_order)
    raise NLMError(
        f"the preparation must be a Qiskit or Cirq circuit, got {type(preparation).__name__}"
    )
