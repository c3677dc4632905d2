"""Settings, outcomes and numbers as users write them."""

import re
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import is_integer, shown
from nlm_plugin.files.numbers import to_ascii

LARGEST = 1e12
"""The largest count or value. Beyond it, round-off in the fit would exceed the shot noise."""

_DECORATION = re.compile(r"""[\s_,|>\u27e9()\[\]'"=]""")

TRANSLATE = 'settings={"H/V": "Z", ...} (--settings H/V=Z,...) translates other names'

SIGNS = str.maketrans("+-", "01")
LEVELS = str.maketrans("gef", "012")

ORDERS = ("big", "qiskit")
"""Site 0 is the leftmost character of a label, or the rightmost."""


@contextmanager
def naming(where: str) -> Iterator[None]:
    """Start the message of any NLMError raised inside with `where`."""
    try:
        yield
    except NLMError as error:
        error.args = (f"{where}: {error}",)
        raise


def oriented(label: Any, order: str) -> Any:
    """A setting or outcome as the user writes it, from site order, or the reverse."""
    return label[::-1] if order == "qiskit" else label


def clean_label(label: Any, what: str) -> str:
    """A setting or outcome in upper case, without spaces, brackets or quotes."""
    if type(label) is str and label.isascii() and label.isalnum():
        return label.upper()
    if isinstance(label, tuple) and all(
        (is_integer(part) and 0 <= part <= 9) or (isinstance(part, str) and len(part) == 1)
        for part in label
    ):
        label = "".join(map(str, label))
    text = _DECORATION.sub("", to_ascii(label)).upper() if isinstance(label, str) else ""
    if not (text.isascii() and text.isalnum()):
        way = f"; {TRANSLATE}" * (what == "setting")
        raise NLMError(f"{what} {shown(label)} is not a string with one character a site{way}")
    return text


def without_prefix(labels: Sequence[Any], form: str = "[IXYZWVUTS]{2,}") -> list[Any]:
    """Names such as bell_XX and bell_XY as XX and XY, if they all have one name before a `form`."""
    parts = [str(label).rpartition("_") for label in set(labels) if isinstance(label, str)]
    prefixes = {prefix for prefix, _, _ in parts}
    named = len(prefixes) == 1 < len(parts) == len(set(labels)) and min(prefixes).strip("IXYZ01_")
    if named and all(re.fullmatch(form, label) for _, _, label in parts):
        return [label.rpartition("_")[2] for label in labels]
    return list(labels)


def is_signs(key: Any) -> bool:
    """Whether an outcome is written as eigenvalues' signs, such as "+-"."""
    return isinstance(key, str) and key != "" and not key.strip("+-")


def clean_outcome(key: Any, width: int, *, qubits: bool) -> str:
    """An outcome as digits. For qubits, a number stands for its `width` binary digits."""
    if not is_integer(key):
        text = clean_label(key.translate(SIGNS) if is_signs(key) else key, "outcome")
        if not re.fullmatch("0X[0-9A-F]+|0B[01]+", text):
            return text
        key = int(text, 0)
    if not qubits:
        raise NLMError(
            f"outcome {shown(key)} is one number for several qudits, which Cirq's histogram "
            "folds in base 2; pass the cirq.Result itself, or one digit a site"
        )
    if not 0 <= key < 2**width:
        raise NLMError(f"outcome {shown(key)} does not fit {width} qubits")
    return format(key, f"0{width}b")


def check_number(value: Any, what: str, *, signed: bool = False) -> float:
    """`value` as a float of ordinary size, which is not negative unless `signed`."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if isinstance(value, complex | np.complexfloating) and abs(complex(value).imag) < 1e-9:
        value = value.real
    if isinstance(value, Decimal) and value.is_finite():
        value = float(value)
    if not issubclass(type(value), Real) or isinstance(value, bool):
        raise NLMError(f"{what} must be a real number, got {shown(value)}")
    if not abs(value) <= LARGEST:
        raise NLMError(f"{what} must be finite and at most {LARGEST:g}, got {shown(value)}")
    if value < 0 and not signed:
        raise NLMError(f"{what} is negative: {shown(value)}")
    return float(value)


def check_shots(value: Any, what: str) -> float:
    """`value` as a number of shots."""
    shots = check_number(value, what)
    if shots < 1:
        raise NLMError(f"{what} must be at least 1, got {shown(value)}")
    return shots


def add_once(entries: dict[str, Any], label: str, value: Any, what: str) -> None:
    """Store `value`, refusing a label that is there already."""
    if label in entries:
        raise NLMError(f"{what} {shown(label)} appears twice; merge or remove the repeat")
    entries[label] = value


def check_complete(wanted: list[str], present: Container[str], what: str) -> None:
    """Refuse data that lack some of the `wanted` labels, and name them."""
    missing = [label for label in wanted if label not in present]
    if missing:
        more = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
        raise NLMError(
            f"missing {what} {', '.join(missing[:8])}{more}; all {len(wanted)} are needed"
        )
