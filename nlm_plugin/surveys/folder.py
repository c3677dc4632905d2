"""A survey on disk: its settings, and a sealed file for each finished chunk."""

import hashlib
import json
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from nlm_plugin._version import __version__
from nlm_plugin.core.errors import LimitError, NLMError, NLMWarning
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import naming_file, read_json
from nlm_plugin.files.fields import decode
from nlm_plugin.files.output import write_atomic
from nlm_plugin.files.stored import envelope, read_stored, reading
from nlm_plugin.surveys.settings import SurveySettings, check_settings, differences, settings_dict

MANIFEST = "survey.json"
VERSION = 1

_Part = TypeVar("_Part", bound=SurveySettings)


@dataclass(frozen=True)
class Folder:
    """A survey's folder, the settings it is for, and the release of the package that began it."""

    path: Path
    settings: SurveySettings
    release: str

    @classmethod
    def find(cls, path: Path) -> "Folder | None":
        """The survey at `path`, or None if there is nothing there. Anything else is refused."""
        with _using(path):
            # Hidden files do not count: file managers leave them, and so can an interrupted write.
            names = [entry.name for entry in path.iterdir()] if path.exists() else []
            names = [name for name in names if not name.startswith(".")]
        if not names:
            return None
        if MANIFEST not in names:
            raise NLMError(
                f"{path} is not a survey's folder: it holds {min(names)} and no {MANIFEST}; "
                "a new survey needs a new or empty folder"
            )
        with naming_file(path / MANIFEST):
            data = read_json(path / MANIFEST)
            with reading(data, "survey_folder", VERSION):
                return cls(path, check_settings(data), decode(str, data["release"], "release"))

    @classmethod
    def create(cls, path: Path, settings: SurveySettings) -> "Folder":
        """Begin a survey where `find` found nothing."""
        with _using(path):
            path.mkdir(parents=True, exist_ok=True)
        data = {**envelope("survey_folder", VERSION), **settings_dict(settings)}
        write_atomic(path / MANIFEST, json.dumps({**data, "release": __version__}, indent=1) + "\n")
        return cls(path, settings, __version__)

    def write(self, files: Mapping[str, dict[str, Any]]) -> None:
        """Seal and save `files`, in order."""
        for name, data in files.items():
            write_atomic(self.path / name, json.dumps({**data, "sha256": _digest(data)}) + "\n")

    def read(self, decoded: Callable[[Any], _Part]) -> tuple[list[_Part], list[Path]]:
        """The sound chunks, and the files of the damaged ones."""
        parts, damaged = [], []
        for file in sorted(self.path.glob("chunk-[0-9]*-[0-9]*[0-9].json")):
            data = _unsealed(file)
            if data is None:
                damaged.append(file)
                continue
            with naming_file(file):
                parts.append(decoded(data))
                if changed := differences(parts[-1], self.settings):
                    raise NLMError(f"this chunk is from another survey, with {changed}; remove it")
        return parts, damaged

    def salvage(self, decoded: Callable[[Any], _Part]) -> list[_Part]:
        """The sound chunks. Damaged ones are renamed, so that their spectra count as missing."""
        parts, damaged = self.read(decoded)
        for file in damaged:
            aside = file.with_name(f"{file.name}.damaged")
            with _using(self.path):
                file.replace(aside)
            message = f"{file} is damaged; it is kept as {aside.name} and computed again"
            warnings.warn(message, NLMWarning, stacklevel=2)
        return parts


def check_out(out: Any) -> Path:
    """The argument `out` as a path."""
    if not (isinstance(out, str | os.PathLike) and os.fspath(out)):
        raise NLMError(f"out must be the path of a folder, got {shown(out)}")
    return Path(out)


@contextmanager
def _using(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NLMError(f"cannot use {path} as a folder: {error.strerror or error}") from error


def _digest(data: dict[str, Any]) -> str:
    """A checksum of the content, which a change of spacing or line ends does not upset."""
    text = json.dumps(data, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _unsealed(file: Path) -> dict[str, Any] | None:
    """The content of a chunk's file, or None if it is unreadable or fails its checksum."""
    try:
        data = read_stored(file)
    except LimitError:
        raise
    except NLMError:
        return None
    return data if isinstance(data, dict) and data.pop("sha256", None) == _digest(data) else None
