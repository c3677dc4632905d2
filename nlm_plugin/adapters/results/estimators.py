"""The values of Qiskit's Estimator under the observables that the user ran, which it omits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nlm_plugin.adapters.results.runs import Means, Point
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown

Values = dict[str, tuple[float, float]]
"""`{operator: (value, standard error)}`."""


def by_observable(pubs: Sequence[Means], observables: Any, order: str) -> dict[Point, Values]:
    """The values at each point of a sweep, with operators written in `order`.

    Args:
        pubs: The Estimator's results.
        observables: Pauli labels written in `order`, or Qiskit's operators of one term each.
            Lists may be nested, as the pubs were.
        order: "qiskit" or "big".
    """
    if observables is None:
        raise NLMError(
            "an Estimator's result does not say which observables it holds; list them as they "
            'were run, as settings=["IX", "IY", ...] (--settings)'
        )
    terms = list(_terms(observables, order))
    if not terms:
        raise NLMError("settings lists no observables")
    labels = [label for label, _ in terms]
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise NLMError(f"the observable {shown(twice)} appears twice; keep one")
    values, errors = (_by_rows(arrays, len(terms)) for arrays in zip(*pubs, strict=True))
    check_limit("circuit_qubits", values[0].size, f"the sweep has {values[0].size} points")
    return {
        (("index", " ".join(map(str, index))),) if values[0].size > 1 else (): {
            label: (float(value[index] / weight), float(error[index] / abs(weight)))
            for (label, weight), value, error in zip(terms, values, errors, strict=True)
            if label.strip("I")  # a simulator adds noise to the identity too
        }
        for index in np.ndindex(values.shape[1:])
    }


def _by_rows(arrays: Sequence[Any], count: int) -> Any:
    """The pubs' arrays as one, with a row for each observable and the sweep on the other axes."""
    if sum(array.size for array in arrays) == count:
        return np.concatenate([array.ravel() for array in arrays])
    shapes = [array.shape for array in arrays]
    if len(arrays) == count and len(set(shapes)) == 1:
        return np.stack(arrays)
    if len(arrays) == 1 and shapes[0].count(count) == 1:
        return np.moveaxis(arrays[0], shapes[0].index(count), 0)
    raise NLMError(
        f"settings lists {count} observables, but the Estimator's values have the shapes "
        f"{shown(shapes)}; list one for each value, or in a sweep for each pub or along one axis"
    )


def _terms(observables: Any, order: str) -> Iterator[tuple[str, float]]:
    if isinstance(observables, str | Mapping) or not hasattr(observables, "__len__"):
        raise NLMError(f"settings must list the observables, got {shown(observables)}")
    for item in observables.tolist() if hasattr(observables, "tolist") else observables:
        if isinstance(item, str):
            yield (item[1:], -1.0) if item.startswith("-") else (item, 1.0)
        elif isinstance(item, Mapping) or _is_operator(item):
            label, weight = _one_term(item)
            yield label if order == "qiskit" else label[::-1], weight
        else:
            yield from _terms(item, order)


def _is_operator(item: Any) -> bool:
    listing = type(item).__name__ in ("PauliList", "ObservablesArray")
    return comes_from(item, "qiskit") and not listing


def _one_term(operator: Any) -> tuple[str, float]:
    from qiskit.primitives.containers.observables_array import ObservablesArray

    try:
        [(label, weight)] = ObservablesArray.coerce(operator).tolist().items()
    except (TypeError, ValueError, AttributeError) as error:
        raise NLMError(
            f"each observable must be one product of Pauli matrices, not {shown(operator)}"
        ) from error
    return label, float(weight)
