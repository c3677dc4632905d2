"""The checks on a saved `Minimum`, whose fields are numbers or arrays as its batch has it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.units import NATS_PER
from nlm_plugin.core.validation import check_choice, check_dims, check_integer
from nlm_plugin.files.fields import check_amounts, check_shape, decode
from nlm_plugin.theory.renyi import check_alpha

_ARRAYS = {int: IndexArray, float: RealArray, complex: ComplexArray}

_CHOICES = {
    "unit": tuple(NATS_PER),
    "backend": ("numpy", "numba"),
    "stop_reason": ("converged", "step_limit"),
}


def minimum_fields(data: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the `Minimum` that `data` holds."""
    batch = decode(Dims, data["batch_shape"], "batch_shape")
    sides = decode(tuple[int, int], data["sides"], "sides")

    def array(name: str, kind: type, *trailing: int) -> Any:
        shape = batch + trailing
        if not shape:
            return decode(kind, data[name], name)
        if not math.prod(shape):  # JSON keeps no shape past an empty axis
            return np.empty(shape, kind)
        values = decode(_ARRAYS[kind], data[name], name)
        (check_shape if kind is complex else check_amounts)(values, name, shape)
        return values

    fields: dict[str, Any] = {
        "minimum": array("minimum", float),
        "hits": array("hits", int),
        "starts": check_integer(data["starts"], "starts", minimum=1),
        "unitary_a": array("unitary_a", complex, sides[0], sides[0]),
        "unitary_b": array("unitary_b", complex, sides[1], sides[1]),
        "seed": check_integer(data["seed"], "seed"),
        "alpha": check_alpha(data["alpha"]),
    }
    for name, choices in _CHOICES.items():
        check_choice(data[name], name, choices)
        fields[name] = data[name]
    if data["probabilities"] is not None:
        fields["probabilities"] = array("probabilities", float, min(sides))
        for name, side in zip(("site_dims", "site_dims_b"), sides, strict=True):
            fields[name] = check_dims(data[name], name)
            if math.prod(fields[name]) != side:
                raise NLMError(f"{name} does not fit a unitary of dimension {side}")
    return fields
