"""Cirq's results, in the form that `cirq.to_json` writes."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from nlm_plugin.adapters.results.runs import Run, Unpack, tally_levels
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown

_TAG = "nlm_setting_"
_ORDER = "Cirq's qids, in the order of their measurement"
_NUMBER = re.compile(r"(?<!\w)-[0-9]{1,9}|[0-9]{1,9}")


def cirq_key(dims: Dims, label: str) -> str:
    """The measurement key of a Cirq circuit, which carries each site's dimension and a label."""
    return _TAG + "_".join([*map(str, dims), label])


def read_cirq(document: Any, unpack: Unpack) -> Iterator[Run]:
    """The one run of a result."""
    records = document.get("records", document.get("measurements"))
    if not isinstance(records, Mapping):
        raise NLMError(f"a saved {shown(document['cirq_type'])} holds no measurements")
    tagged = [key for key in records if key.startswith(_TAG)]
    arrays = {key: unpack(records[key]) for key in tagged or records}
    keys = _in_site_order({key: array.shape for key, array in arrays.items()})
    levels = np.hstack([arrays[key][:, 0] if arrays[key].ndim > 2 else arrays[key] for key in keys])
    point = tuple(
        (str(name["name"] if isinstance(name, Mapping) else name), str(value))
        for name, value in (document.get("params") or {}).get("param_dict") or []
    )
    counts = tally_levels(levels)
    if tagged:
        *dims, label = keys[0].removeprefix(_TAG).split("_")
        yield Run(label, counts, point, dims=tuple(map(int, dims)), order=_ORDER)
    else:
        named = len(keys[0]) == levels.shape[1] and re.fullmatch("[XYZW]+", keys[0].upper())
        yield Run(keys[0].upper() if named else "", counts, point, inferred=True, order=_ORDER)


def _in_site_order(shapes: Mapping[str, tuple[int, ...]]) -> list[str]:
    """The keys of `measure_each` go by the numbers in their names, as Cirq sorts its qubits."""
    keys = list(shapes)
    numbered = len({(_NUMBER.sub("0", key), shapes[key]) for key in keys}) == 1
    if len(keys) != 1 and not (numbered and shapes[keys[0]][-1] == 1):
        raise NLMError(
            "a Cirq result must hold one measurement of all the sites, in order, or one of each "
            f"under numbered keys; this one has the keys {shown(keys)}"
        )
    for key in keys:
        if len(shapes[key]) > 2 and shapes[key][1] != 1:
            raise NLMError(
                f"the key {shown(key)} is measured {shapes[key][1]} times in each shot; a Cirq "
                "result must hold one measurement of each site"
            )
    return sorted(keys, key=lambda key: [int(number) for number in _NUMBER.findall(key)])
