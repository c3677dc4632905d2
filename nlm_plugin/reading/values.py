"""The values inside a document."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nlm_plugin.core.limits import check_limit
from nlm_plugin.files.numbers import number_or_none


def with_numbers(item: Any) -> Any:
    """`item` with numbers written as text, such as "0.5-0.5j", read. Other text stays."""
    if type(item) is dict:
        return {key: with_numbers(value) for key, value in item.items()}
    if type(item) is list:
        return [with_numbers(value) for value in item]
    if not isinstance(item, str) or "," in item:  # a comma may be decimal or mark thousands
        return item
    return item if (number := number_or_none(item)) is None else number


def plain(item: Any) -> Any:
    """An array or a tuple as a list, and a NumPy scalar as Python's."""
    if isinstance(item, np.ndarray):
        check_limit("table_cells", item.size, f"an array has {item.size} entries")
    if isinstance(item, tuple):
        return list(item)
    return item.tolist() if hasattr(item, "tolist") and not isinstance(item, Mapping) else item
