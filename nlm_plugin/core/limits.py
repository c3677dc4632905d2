"""Size limits, checked before anything large is allocated."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace

from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.core.validation import check_integer


@dataclass(frozen=True)
class Limits:
    """The limits in force. docs/limits.md says what each one guards."""

    dense_qubits: int = 24
    circuit_qubits: int = 10_000
    circuit_gates: int = 1_000_000
    gate_definitions: int = 10_000
    bond_dimension: int = 256
    schmidt_rank: int = 4096
    unlike_rank: int = 256
    search_dimension: int = 64
    witness_dimension: int = 1024
    magic_dimension: int = 2**18
    density_dimension: int = 4096
    tomography_dimension: int = 64
    survey_samples: int = 10**7
    file_bytes: int = 2**29
    text_bytes: int = 2**26
    nesting: int = 100
    table_cells: int = 2**22
    roof_dimension: int = 1024
    stabilizer_products: int = 250_000
    magic_samples: int = 10**7


_DEFAULT = Limits()
_current: ContextVar[Limits] = ContextVar("nlm_limits", default=_DEFAULT)


def current_limits() -> Limits:
    """The limits that apply to the calling code."""
    return _current.get()


@contextmanager
def limits(**changes: int) -> Iterator[Limits]:
    """Raise or lower size limits inside a `with` block.

    Args:
        **changes: New values by name, as in `with nlm.limits(dense_qubits=27): ...`.

    Yields:
        The limits that hold inside the block.
    """
    known = [field.name for field in fields(Limits)]
    for name, value in changes.items():
        if name not in known:
            raise NLMError(f"there is no limit named {name!r}; the limits are {', '.join(known)}")
        check_integer(value, name, minimum=1)
    token = _current.set(replace(current_limits(), **changes))
    try:
        yield current_limits()
    finally:
        _current.reset(token)


def check_limit(name: str, size: float, what: str, alternative: str = "") -> None:
    """Refuse work whose `size` is past the limit `name`.

    Args:
        name: A field of `Limits`.
        size: The size of the work, in the limit's unit.
        what: A clause that states the size, as "the circuit has 40 qubits".
        alternative: What to do instead, as an imperative clause.
    """
    limit = getattr(current_limits(), name)
    if size > limit:
        instead = f"{alternative}, or " if alternative else ""
        raise LimitError(
            f"{what}, past the limit {name}={limit}; {instead}raise it with "
            f"nlm.limits({name}=...) or --limit {name}=..."
        )
