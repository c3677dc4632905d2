"""The named entries of a container: what they are, before and after they are unpacked."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.files.table import Table

_MOST_LISTED = 40
_NUMBERS_PER_CELL = 4
"""Arrays are read faster than cells of text."""


@dataclass(frozen=True)
class Packed:
    """An array that is unpacked only if it is wanted."""

    shape: tuple[int, ...]
    load: Callable[[], Any]


@dataclass(frozen=True)
class Unread:
    """An entry that is never loaded. `what` says what it is, and why."""

    what: str


def unpacked(entry: Any) -> Any:
    """One entry as its value."""
    if isinstance(entry, Unread):
        raise NLMError(f"this is {entry.what}")
    return entry.load() if isinstance(entry, Packed) else entry


def all_unpacked(content: Any, needed: Callable[[str], Any]) -> Any:
    """`content` with its arrays unpacked. An unread entry is refused if its name is `needed`."""
    arrays = (entry for _, entry in leaves(content) if isinstance(entry, Packed | np.ndarray))
    size = sum(math.prod(array.shape) for array in arrays)
    what = f"the arrays hold {size} numbers, of which {_NUMBERS_PER_CELL} count as a cell"
    check_limit("table_cells", size / _NUMBERS_PER_CELL, what, "choose one with key (--key)")

    def walk(name: str, entry: Any) -> Any:
        if isinstance(entry, Mapping):
            return {key: walk(key, inner) for key, inner in entry.items()}
        if isinstance(entry, Unread) and name and needed(name):
            raise NLMError(f"{shown(name)} is {entry.what}")
        return entry if isinstance(entry, Unread) and name else unpacked(entry)

    return walk("", content)


def leaves(content: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each entry that is no group, with its key."""
    if not isinstance(content, Mapping):
        yield path, content
        return
    for name, entry in content.items():
        yield from leaves(entry, f"{path}/{name}" if path else str(name))


def select(content: Any, key: Any) -> tuple[Any, list[str]]:
    """The entry under a key such as "run/counts", and the keys of those that it leaves out.

    A number chooses from a list, or along the first axis of an array, counting from 0.
    """
    if not isinstance(key, str | int):
        raise NLMError(f'key must be a name such as "run/counts", got {shown(key)}')
    rest, path, others = str(key).strip("/"), "", list[str]()
    while rest:
        name = rest if isinstance(content, Mapping) and rest in content else rest.partition("/")[0]
        content = unpacked(content)
        several = isinstance(content, list) or (isinstance(content, np.ndarray) and content.ndim)
        if isinstance(content, Mapping) and name in content:
            others += [f"{path}{other}" for other in content if other != name]
            content = content[name]
        elif several and name.isdecimal() and len(name) < 10 and int(name) < len(content):
            content = content[int(name)]
        else:
            holder = shown(path[:-1]) if path else "the file"
            raise NLMError(f"key {shown(key)} is not there: {holder} holds {listing(content)}")
        path, rest = f"{path}{name}/", rest[len(name) + 1 :]
    return content, others


def neighbours(content: Any, key: str) -> dict[str, Any]:
    """The entries beside the one under `key`, and beside its groups. The nearest of a name wins."""
    found: dict[str, Any] = {}
    for name in key.split("/"):
        if not isinstance(content, Mapping) or name not in content:
            break
        found |= {str(other): entry for other, entry in content.items() if other != name}
        content = content[name]
    return found


def listing(content: Any) -> str:
    """What a container holds, for a message. Neighbours that are alike share their summary."""
    if not isinstance(content, Mapping):
        return summary(content)
    found = list(itertools.islice(_listed(content, ""), _MOST_LISTED + 1))
    parts = []
    for what, alike in itertools.groupby(found[:_MOST_LISTED], lambda pair: pair[1]):
        keys = [repr(key[:80]) for key, _ in alike]
        parts.append(f"{', '.join(keys)} ({'each ' * (len(keys) > 1)}{what})")
    return (", ".join(parts) or "nothing") + " and more" * (len(found) > _MOST_LISTED)


def _listed(group: Mapping[Any, Any], path: str) -> Iterator[tuple[str, str]]:
    for name, entry in group.items():
        if not isinstance(entry, Mapping):
            yield f"{path}{name}", summary(entry)
        elif entry and all(isinstance(value, int | float) for value in entry.values()):
            yield f"{path}{name}", "numbers by key"
        else:
            yield from _listed(entry, f"{path}{name}/")


def summary(entry: Any) -> str:
    """What one entry is, in a few words."""
    if isinstance(entry, Unread):
        return entry.what
    if isinstance(entry, Table):
        return "a table"
    if isinstance(entry, Packed | np.ndarray):
        return f"an array of shape {entry.shape}" if entry.shape else "one value"
    shape = []
    while isinstance(entry, list | tuple) and entry:
        shape.append(len(entry))
        entry = entry[0]
    if shape and isinstance(entry, Mapping):
        return f"{shape[0]} records with the keys {list(entry)[:_MOST_LISTED]}"
    if shape:
        return f"an array of shape {tuple(shape)}"
    return "text" if isinstance(entry, str) else "one value"
