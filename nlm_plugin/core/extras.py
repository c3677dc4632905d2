"""Optional dependencies, imported on demand."""

import functools
import importlib
from types import ModuleType

from nlm_plugin.core.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise an error that names the extra which provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported ({error}); install the "
            f"'{extra}' extra: pip install \".[{extra}]\" in a clone of nlm_plugin"
        ) from error


def class_names(value: object) -> set[str]:
    """The names of the class of `value` and of its bases."""
    return {cls.__name__ for cls in type(value).__mro__}


def comes_from(value: object, *packages: str) -> bool:
    """Whether the class of `value`, or a base of it, belongs to one of `packages`.

    This recognises a framework's objects without importing the framework.
    """
    kind: type = type(value)
    return _belongs(kind, packages)


@functools.lru_cache(maxsize=1024)
def _belongs(kind: type, packages: tuple[str, ...]) -> bool:
    prefixes = tuple(f"{package}." for package in packages)
    return any(f"{cls.__module__}.".startswith(prefixes) for cls in kind.__mro__)
