"""OpenQASM files: recognising one, and reading the files that it includes."""

import os
import re
from pathlib import Path

from nlm_plugin.adapters.bindings import Template
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import UNDECODED, check_nesting, line_at, read_text
from nlm_plugin.files.numbers import to_ascii

_BUILT_IN = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
_STRING_OR_COMMENT = re.compile(r'("[^"\n]*+")|//.*+|/\*(?s:.*?)(\*/|\Z)')
_INCLUDE = re.compile(r"""\binclude\s*+["']([^"'\n]*+)["']\s*+;""")
_QUOTES = dict.fromkeys((0x201C, 0x201D, 0x201E), '"')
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


def read_qasm(text: str, path: Path, encoding: str | None) -> Template:
    """The program in `text`, whose includes are looked for beside `path`."""
    from nlm_plugin.qasm.program import Program

    program = Program(*prepared(text, path, encoding))
    return Template(program.parameters, program.circuit)


def prepared(text: str, path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """The code of a program, with each statement still on its line, and notes on its includes."""
    includes = _Includes(encoding)
    code = includes.expand(text, (Path(os.path.realpath(path)),), path.parent)
    check_nesting(code)
    return code, includes.notes


def _without_comments(text: str) -> str:
    def replacement(match: re.Match[str]) -> str:
        if match[2] == "":
            raise NLMError(f"line {line_at(text, match.start())}: a comment is never closed")
        return match[1] or " " + "\n" * match[0].count("\n")

    code = _STRING_OR_COMMENT.sub(replacement, text)
    if code.isascii():
        return code
    if odd := UNDECODED.search(code):
        raise NLMError(
            f"line {line_at(code, odd.start())}: a character outside a comment is not UTF-8; "
            "pass the file's encoding (--encoding)"
        )
    return to_ascii(code).translate(_QUOTES)


class _Includes:
    """Reads included files here, so that they meet the same decoding and limits."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self.notes: list[str] = []
        self._size = 0
        self._seen: set[Path] = set()

    def expand(self, text: str, chain: tuple[Path, ...], folder: Path) -> str:
        """`text`, from the last file of `chain`, with each included file on its include's line."""
        self._size += len(text)
        if self._size > current_limits().text_bytes:
            check_limit("text_bytes", self._size, "the program and its includes are too long")
        check_limit("nesting", len(chain), f"includes are nested {len(chain)} deep")
        code = _without_comments(text)

        def replacement(match: re.Match[str]) -> str:
            lines = "\n" * match[0].count("\n")
            if match[1].lower() in _BUILT_IN:
                if os.path.isfile(folder / match[1]):  # noqa: PTH113
                    self.notes.append(
                        f"The standard {match[1]} was used, and not the copy beside the file."
                    )
                return f'include "{match[1].lower()}";{lines}'
            try:
                inside = self._included(match[1], chain, folder)
                return "\r" + inside.replace("\n", "\r") + "\r" + lines
            except NLMError as error:
                raise type(error)(f"line {line_at(code, match.start())}: {error}") from None

        return _INCLUDE.sub(replacement, code)

    def _included(self, name: str, chain: tuple[Path, ...], folder: Path) -> str:
        path = Path(os.path.realpath(folder / name.replace("\\", "/")))
        beside = path.is_relative_to(os.path.realpath(folder))
        if not beside and path.suffix.lower() not in (".inc", ".qasm"):
            raise NLMError(f"the include {shown(name)} is in another folder and is no .inc file")
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a long name)
            raise NLMError(f"the included file {shown(name)} is not beside the program")
        if path in chain or path in self._seen:
            raise NLMError(f"the file {shown(name)} is included twice, or includes itself")
        self._seen.add(path)
        return self.expand(read_text(path, self._encoding), (*chain, path), path.parent)
