"""The one way in which results are saved, loaded and versioned."""

import dataclasses
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, Self

import numpy as np

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.display import Displayed
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import current_limits, limits
from nlm_plugin.core.units import NATS_PER
from nlm_plugin.core.validation import check_choice, check_cut, check_dims, is_integer, shown
from nlm_plugin.files.decoding import naming_file, read_json
from nlm_plugin.files.fields import decode_fields, encode_fields
from nlm_plugin.files.output import PathLike, csv_text, write_atomic


def envelope(kind: str, version: int) -> dict[str, Any]:
    """The two keys that open a stored result."""
    return {"format": f"nlm_plugin.{kind}", "version": version}


@contextmanager
def reading(data: Any, kind: str, version: int) -> Iterator[None]:
    """Check the envelope of `data`, and turn a fault in reading its fields into a clear error."""
    found = data.get("format") if isinstance(data, Mapping) else None
    if found != f"nlm_plugin.{kind}":
        raise NLMError(
            f'this is not a saved {kind}: its "format" is {shown(found)}, not "nlm_plugin.{kind}"'
        )
    stored = data.get("version")
    if not is_integer(stored):
        raise NLMError(f"the saved {kind} is damaged: its version, {shown(stored)}, is no integer")
    if not 1 <= stored <= version:
        raise NLMError(
            f"this {kind} has format version {shown(stored)}, and this release reads up to "
            f"version {version}; upgrade nlm_plugin"
        )
    try:
        yield
    except KeyError as error:
        raise NLMError(f"the saved {kind} lacks the field {error}") from error
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise NLMError(f"the saved {kind} is damaged: {error}") from error


class Stored(Displayed):
    """A frozen dataclass that is saved, loaded and compared by its fields.

    A subclass names its format in `_kind`. To add fields, give them defaults and list them as a
    new entry of `_added`, which raises the version. Files and pickles from before take the
    defaults, which `__post_init__` may fill in. For tables, a result of one row defines
    `to_record`, and one of many rows overrides `to_records`.
    """

    _kind: ClassVar[str]
    _added: ClassVar[tuple[tuple[str, ...], ...]] = ()
    _derived: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        freeze_arrays(*vars(self).values())

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def to_dict(self) -> dict[str, Any]:
        """The whole result as versioned, JSON-ready data."""
        return envelope(self._kind, len(self._added) + 1) | self._to_stored(encode_fields(self))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The result that `to_dict` stored, in this release or an earlier one."""
        with reading(data, cls._kind, len(cls._added) + 1):
            absent = sum(cls._added[data["version"] - 1 :], ())
            return decode_fields(cls, cls._from_stored(data), absent)

    def save(self, path: PathLike) -> None:
        """Write `to_dict()` to a JSON file, atomically."""
        write_atomic(path, json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file that `save` or a command's `--json` wrote."""
        with naming_file(path):
            return cls.from_dict(read_stored(path))

    def to_records(self) -> list[dict[str, Any]]:
        """One flat dictionary a row, as `pandas.DataFrame` takes them."""
        return [self.to_record()]  # type: ignore[attr-defined]

    def to_csv(self, path: PathLike | None = None) -> str:
        """`to_records()` as CSV text, which is also written to `path` if one is given."""
        records = self.to_records()
        text = csv_text(records, dict.fromkeys(name for record in records for name in record))
        if path is not None:
            write_atomic(path, text)
        return text

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return False
        declared = dataclasses.fields(self)  # type: ignore[arg-type]
        ignored = {each.name: None for each in declared if not each.compare}
        return encode_fields(self) | ignored == encode_fields(other) | ignored

    def _to_stored(self, fields: dict[str, Any]) -> dict[str, Any]:
        """The encoded fields as a file lays them out. `_from_stored` is the inverse."""
        return fields

    @classmethod
    def _from_stored(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        return data


def freeze_arrays(*values: object) -> None:
    """Make those of `values` that are arrays read-only."""
    for value in values:
        if isinstance(value, np.ndarray):
            value.setflags(write=False)


def read_stored(path: PathLike) -> Any:
    """The JSON of a saved result, which with a large witness is longer than other text files."""
    with limits(text_bytes=current_limits().file_bytes):
        return read_json(path)


def check_sides(unit: str, dims: Dims, cut: tuple[int, ...]) -> None:
    """The checks that every stored result about a cut shares."""
    check_choice(unit, "unit", NATS_PER)
    check_cut(cut, len(check_dims(dims)))


def check_labels(labels: tuple[str, ...], dims: Dims) -> None:
    """Refuse stored names that are not one a site."""
    if len(labels) not in (0, len(dims)):
        raise NLMError("labels must name every site, or none")


def is_saved(document: Any) -> bool:
    """Whether JSON is one of the package's stored results, or a list of them."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and str(first.get("format")).startswith("nlm_plugin.")
