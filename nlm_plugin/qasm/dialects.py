"""Which version a program is in, and whose gates it expects to be known."""

import re
from typing import NamedTuple

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.quantum import library

_VERSION = re.compile(r"\bOPENQASM\s++([^;\s]*+)")
_ONLY_VERSION_3 = re.compile(
    r"""stdgates\.inc | [$@] | =\s*+measure\b | \bpragma\s++braket\b
    | \b(?:qubit|bit|u?int|float|angle|bool|array|complex)(?:\s*+\[[^\];]*+\]++\s*+|\s++)\w
    | \b(?:for|def|let|const|input)\s++\w++\s*+[\w=(] | \b(?:while|switch)\s*+\(""",
    re.VERBOSE,
)
_INCLUDE = re.compile(r'\binclude "(\w++)\.inc"')
_BRAKET_PRAGMA = re.compile(r"\bpragma\s++braket\b")
_BRAKET_MEASURES = re.compile(r"\bbit\[[0-9]++\] b;\s++(?:qubit\[[0-9]++\] q;|[^$]*+\$)")
_BRAKET_NAME = re.compile(
    rf"(?:^|[;{{}}@])\s*+(?:{'|'.join(library.BRAKET)})(?:\(|[ \t]++[$\w])", re.MULTILINE
)
_DEFINITION = re.compile(r"\b(?:gate|def)\s++(\w++)")
_QISKIT = re.compile(r"\b_gate_q_0\b|gate cx c, t \{\n  ctrl @ U\(pi, 0, pi\) c, t;\n\}")
_QUOTIENT = re.compile(r"(?<![\w.])[0-9]++\s*+/\s*+[0-9]++(?![.eE])")
_GUESS = "The file has no header, and was read as OpenQASM 2, where 1/2 is a half and not 0."
_PHASES = "A modifier makes the phase of U, u2 or u3 matter. It was taken from "


class Dialect(NamedTuple):
    """How to read one program.

    Attributes:
        version: 2 or 3.
        known: The gates that need no definition.
        phase_note: The note for a program in which the phase of `U` matters.
        gate_notes: The notes for programs that use certain known gates, by name.
        notes: What telling the version assumed.
    """

    version: int
    known: dict[str, library.Known]
    phase_note: str
    gate_notes: dict[str, str]
    notes: tuple[str, ...] = ()


def dialect_of(code: str) -> Dialect:
    """The dialect of prepared code."""
    includes = set(_INCLUDE.findall(code))
    version = _version(code)
    known, notes = dict(library.COMMON), {}
    if includes & {"hqslib1", "hqslib1_dev"}:
        known |= library.QUANTINUUM
        notes = {
            name: f"The gate {name} was read as in qelib1.inc; hqslib1.inc defines it otherwise."
            for name in ("cu3", "c3sqrtx")
        }
    if version == 2:
        unsure = not includes and not _VERSION.search(code) and _QUOTIENT.search(code)
        return Dialect(version, known | library.VERSION_2, "", notes, (_GUESS,) if unsure else ())
    marked = "braket_gates" in includes or _BRAKET_PRAGMA.search(code)
    if marked or not includes:
        known |= library.BRAKET
    if not includes - {"braket_gates"} and (marked or _looks_like_braket(code)):
        source = "Amazon Braket, whose dialect this is, and not from the specification."
    elif _QISKIT.search(code):
        source = "Qiskit, which wrote this file, and not from the specification."
    else:
        known |= library.SPECIFIED
        source = "the specification of OpenQASM 3; Qiskit and Amazon Braket use another."
    return Dialect(version, known, _PHASES + source, notes)


def _looks_like_braket(code: str) -> bool:
    """Whether the code calls a gate that only Braket knows, or is laid out as its SDK does."""
    own = set(_DEFINITION.findall(code))
    called = (re.findall(r"\w++", match[0])[0] for match in _BRAKET_NAME.finditer(code))
    return any(name not in own for name in called) or bool(
        not own and _BRAKET_MEASURES.search(code, 0, 2**16)
    )


def _version(code: str) -> int:
    stated = _VERSION.search(code)
    if stated is None:
        return 3 if _ONLY_VERSION_3.search(code) else 2
    if not re.fullmatch(r"2(\.0)?|3(\.[0-9]{1,2})?", stated[1]):
        line = code.count("\n", 0, stated.start()) + 1
        raise NLMError(f"line {line}: the OpenQASM version is {shown(stated[1])}, not 2.0 or 3")
    return int(stated[1][0])
