"""OpenQASM as text: recognising a program, and reading the files that it includes."""

import os
import re
from functools import partial
from pathlib import Path

from nlm_plugin.adapters.bindings import Template
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import decode, read_bytes
from nlm_plugin.files.numbers import to_ascii
from nlm_plugin.qasm.source import Source, unquoted

_BUILT_IN = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
_QUOTES = dict.fromkeys((0x201C, 0x201D, 0x201E), '"')
_LIKE_A_COMMENT = re.compile("(?<=[*\uff0a])\uff0f|\uff0a(?=/)|\uff0f(?=[*\uff0a])|(?<=/)\uff0a")
"""Full-width stars and slashes that would open or close a comment once they were made plain."""

_SIGNS = re.compile(
    r"""^[ \t]*+(?:
        OPENQASM\s++[0-9.]++\s*+; | qreg\s++\w++\s*+\[ | include\s*+"
        | qubit(?:\s*+\[[^\]\n]++\]\s*+|\s++)[^\W\d]\w*+\s*+; | [^\n$;]++\$[0-9]++[ \t]*+;[ \t]*+$
    )""",
    re.MULTILINE | re.VERBOSE,
)


def is_qasm(text: str) -> bool:
    """Whether text with no telling extension is an OpenQASM program."""
    return bool(_SIGNS.search(text, 0, 2**16))


def read_qasm(text: str, path: Path | None = None, encoding: str | None = None) -> Template:
    """The program in `text`, whose includes are looked for beside `path`.

    With no path, the text is a user's string, and may include only the standard libraries.
    """
    from nlm_plugin.qasm.program import Program

    notes: dict[str, None] = {}

    def source(code: str, file: Path | None) -> Source:
        if not code.isascii():
            code = to_ascii(_LIKE_A_COMMENT.sub("\ufffd", code)).translate(_QUOTES)
        identity = file and os.path.realpath(file)
        return Source(code, partial(include, file and file.parent), identity)

    def include(folder: Path | None, name: str) -> Source | None:
        if name.lower() in _BUILT_IN:
            if folder and os.path.isfile(folder / name):  # noqa: PTH113
                notes[f"The standard {name} was used, and not the copy beside the file."] = None
            return None
        file = _found(name, folder)
        try:
            return source(decode(read_bytes(file), encoding), file)
        except NLMError as error:
            raise type(error)(f"the included file {shown(name)}: {unquoted(error)}") from None

    if path is None:
        text = decode(text.encode("utf-8", "replace"), "utf-8")
    program = Program(source(text, path), notes)
    return Template(program.parameters, program.circuit)


def _found(name: str, folder: Path | None) -> Path:
    if folder is None:
        raise NLMError(f"a string cannot include {shown(name)}; save the program beside that file")
    path = Path(os.path.realpath(folder / name.replace("\\", "/")))
    beside = path.is_relative_to(os.path.realpath(folder))
    if not beside and path.suffix.lower() not in (".inc", ".qasm"):
        raise NLMError(f"the include {shown(name)} is in another folder and is no .inc file")
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a long name)
        raise NLMError(f"the included file {shown(name)} is not beside the program")
    return path
