"""The text files of the Kwiat group's program, which assign values to names. None is evaluated."""

import json
import re
from pathlib import Path
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import line_at, naming_file, parse_json, read_text
from nlm_plugin.files.table import check_cells
from nlm_plugin.reading.kwiat import read_variables
from nlm_plugin.reading.measured.labels import add_once, naming
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import AmbiguousError, Dataset
from nlm_plugin.reading.values import with_numbers

_ASSIGNMENT = re.compile(
    r"""(?:^|(?<=;))[ \t]*+(?:(\w++)|(?:\w++\.)?conf *+"""
    r"""(?:\[ *+['"] *+(\w++) *+['"] *+\]|\. *+(\w++)))"""
    r"[ \t]*+=",
    re.MULTILINE,
)
_COMMENT = re.compile(r"[#%].*+")
_WRAPPER = re.compile(r"(?:np\.|numpy\.)?array\(|,\s*+dtype\s*+=[^)]*+|[()]")
_TOKEN = re.compile(r"[^\[\],\s][^\[\],]*+")
_OWN_FIT = "usederivative bellstate doerrorestimation rhostart beta method ftol xtol gtol maxfev"
"""Options of the program's own fit, which say nothing of the data."""

_MOST_UNREAD = 100


def is_assignments(text: str) -> bool:
    """Whether text assigns `tomo_input` or a part of the configuration."""
    return "=" in text and any(
        match[1] in (None, "tomo_input") for match in _ASSIGNMENT.finditer(text)
    )


def read_assignments(text: str, path: Path, options: DataOptions) -> Dataset:
    """`tomo_input`, with any `intensity` and `conf`, which may be in a file beside it."""
    fields, lines = _assignments(text)
    if "tomo_input" not in fields:
        raise NLMError("this is a configuration without tomo_input; give the data file beside it")
    wanted = {re.sub("(.*)data", rf"\1{word}", path.name.lower()) for word in ("conf", "config")}
    found = (file for file in path.parent.glob("*") if file.name.lower() in wanted)
    beside = sorted(file.name for file in found if file.name != path.name and file.is_file())
    notes = []
    if beside and any(match[1] is None for match in _ASSIGNMENT.finditer(text)):
        notes = [f"The file has a configuration of its own, so {beside[0]} was not read."]
    elif beside[1:]:
        raise AmbiguousError(f"{beside} each configure it; keep one")
    elif beside:
        with naming_file(path.with_name(beside[0])):
            more, unread = _assignments(read_text(path.with_name(beside[0]), options.encoding))
            for key, value in more.items():
                add_once(fields, key, value, "the key")
        lines += [f"{beside[0]}, {line}" for line in unread]
        notes = [f"The configuration was read from {beside[0]}."]
    return read_variables(fields, options).noting(*notes).leaving("lines", lines)


def _assignments(text: str) -> tuple[dict[str, Any], list[str]]:
    """The values by name, and the lines that assign nothing."""
    check_cells(text.count(",") + text.count("\n"), "values and lines", 8)
    fields: dict[str, Any] = {}
    text, unread = _COMMENT.sub("", text), list[str]()
    matches = list(_ASSIGNMENT.finditer(text))
    spans = [(0, matches[0].start() if matches else len(text))]
    for match, end in zip(matches, [*(m.start() for m in matches[1:]), len(text)], strict=False):
        key, value = match[match.lastindex or 0], text[match.end() : end]
        depth = length = 0
        for line in value.splitlines(keepends=True):  # a value ends with the line that closes it
            depth += sum(map(line.count, "[(")) - sum(map(line.count, "])"))
            length += len(line)
            if depth <= 0 and line.strip():
                break
        with naming(key):
            own = key.lower() in _OWN_FIT.split()
            add_once(fields, key.lower(), None if own else _literal(value[:length]), "it")
        spans.append((match.end() + length, end))
    for start, end in spans:
        for stray in re.finditer(r"[^\s;].*", text[start:end]):
            where = f"line {line_at(text, start + stray.start())}"
            if re.search(r"\bconf\w*+ *+[\[.({]|ConfSetting|\bintensity\b.*=", stray[0]):
                raise NLMError(f"{where} is not understood; write it as conf['Window'] = 1")
            if len(unread) == _MOST_UNREAD:
                raise NLMError(f"{where}: too many lines assign nothing")
            unread.append(where)
    return fields, unread


def _literal(text: str) -> Any:
    text = re.sub(r",\s*+\]", "]", _WRAPPER.sub("", text)).strip().rstrip(";")
    if ";" in text or re.fullmatch(r"\[[^,\[]*\d +[\d.][^,\[]*\]", text):  # MATLAB's [1 0; 0 1]
        rows = (re.split(r"[ ,\t]+", row.strip()) for row in re.split("[;\n]", text.strip("[] ")))
        text = str([row for row in rows if any(row)])
    quoted = _TOKEN.sub(lambda match: json.dumps(match[0].strip().strip("'\"")), text)
    try:
        return with_numbers(parse_json(quoted))
    except NLMError as error:
        if type(error) is not NLMError:
            raise
        raise NLMError(f"{shown(text)} is neither a value nor a list in square brackets") from None
