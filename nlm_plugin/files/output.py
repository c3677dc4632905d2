"""Writing results: atomic files, and users' text kept as text."""

import csv
import io
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from nlm_plugin.core.display import plain
from nlm_plugin.core.errors import NLMError

PathLike: TypeAlias = str | os.PathLike[str]


def write_atomic(path: PathLike, content: str | bytes) -> None:
    """Replace the file at `path` in one step, so that no reader or crash sees half of it."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or device must not be replaced
            target.write_bytes(data)
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise NLMError(f"cannot write {path}: {error.strerror or error}") from error


def _replace(target: Path, data: bytes) -> None:
    scratch = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def csv_text(records: Iterable[Mapping[str, object]], columns: Iterable[str]) -> str:
    """`records` as CSV. A cell or heading that a spreadsheet would run gets a leading quote."""
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(columns), lineterminator="\n")
    writer.writerow({name: _cell(name) for name in writer.fieldnames})
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in records)
    return buffer.getvalue()


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = plain(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
