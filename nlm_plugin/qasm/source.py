"""Where code comes from, and errors that say where. They quote no included file."""

import re
from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeAlias

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown

_QUOTED = re.compile(r"""(?<!\w)['"].*['"]|(?<!OpenQASM )\b[0-9][\w.+-]*+""")


class Source(NamedTuple):
    """The text of one file.

    Attributes:
        text: The code, with its comments.
        include: Gives the source that it includes by a name, or None for a standard library.
        identity: Tells this file from others.
    """

    text: str
    include: Callable[[str], "Source | None"] | None = None
    identity: Hashable = None


class Included(NamedTuple):
    """The line `own` of the file `name`, which the program includes on its line `line`."""

    line: int
    name: str
    own: int


Line: TypeAlias = int | Included


def unquoted(error: Exception) -> str:
    """The message of `error` without the words and numbers that it took from a file."""
    what, *limit = str(error).partition(", past the limit ")
    return _QUOTED.sub("...", what) + "".join(limit)


def at_line(line: Line, error: Exception) -> NLMError:
    """`error` as an NLMError that names its line, unless it names one already."""
    if not isinstance(error, NLMError):
        error = NLMError(f"an expression has no value: {error}")
    if str(error).startswith("line "):
        return error
    if isinstance(line, int):
        return type(error)(f"line {line}: {error}")
    where = f"the included file {shown(line.name)}, on its line {line.own}"
    return type(error)(f"line {line.line}: {where}: {unquoted(error)}")
