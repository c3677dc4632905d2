"""A cursor over the tokens of prepared code."""

import re
from collections.abc import Callable
from typing import TypeVar

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.validation import shown

_Item = TypeVar("_Item")
_DIGITS = "[0-9][0-9_]*+"
UNITS = ("im", "dt", "ns", "us", "\u00b5s", "\u03bcs", "ms", "s")
# A pragma or annotation is one token. Inside an included file, lines end with "\r".
_TOKEN = re.compile(
    rf"""[^\S\n\r]*+(
        (?:\#[ \t]*+pragma\b|pragma[ \t]++(?=\w))[^\n\r]*+
        | [^\W\d]\w*+ | [\[\](),;{{}}] | \$[0-9]++
        | 0[xXoObB][0-9a-fA-F_]++
        | (?:{_DIGITS}(?:\.[0-9_]*+)?+|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?+
          (?:[ \t]*+(?:{"|".join(UNITS)})\b)?
        | [\n\r](?:[ \t]*+@[^\W\d][^\n\r]*+)?
        | "[^"\n\r]*+" | '[^'\n\r]*+' | \#dim\b
        | -> | \+\+ | && | \|\| | (?:\*\*|<<|>>|[-+*/%&|^<>=!])=? | \S | \Z
    )""",
    re.VERBOSE,
)


class Tokens:
    """The next token and its line. Past the end, the token is empty.

    Attributes:
        annotations: The keywords of the annotations passed so far.
    """

    def __init__(self, code: str, version: int, line: int = 1) -> None:
        self.version = version
        self.line = line
        self.token = ""
        self.annotations: dict[str, None] = {}
        self._code, self._start = code, 0
        self._matches = _TOKEN.finditer(code)
        self._depth = 0
        self._deepest = current_limits().nesting
        self.take()

    def take(self) -> str:
        """Pass the next token, and return it."""
        taken, self.token, lines = self.token, "", 0
        for match in self._matches:
            token = match[1]
            if not token:
                break
            if token[0] not in "\n\r":
                self.token, self._start = token, match.start(1)
                self.line += lines
                break
            lines += token[0] == "\n"
            if len(token) > 1:
                self.annotations[token.split()[0]] = None
        return taken

    def peek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """A match in the code from the next token on."""
        return pattern.match(self._code, self._start) if self.token else None

    def skip(self, match: re.Match[str]) -> None:
        """Pass what `peek` found, which must lie on one line."""
        self._matches = _TOKEN.finditer(self._code, match.end())
        self.take()

    def accept(self, token: str) -> bool:
        """Pass the next token if it is `token`."""
        return self.token == token and bool(self.take())

    def expect(self, token: str) -> None:
        """Pass the next token, which must be `token`."""
        if self.token != token:
            raise self.fault(repr(token))
        self.take()

    def at_name(self) -> bool:
        """Whether the next token is a name or a keyword."""
        first = self.token[:1]
        return (first.isalpha() or first.isidentifier()) and " " not in self.token

    def name(self) -> str:
        """Pass the next token, which must be a name."""
        if not self.at_name():
            raise self.fault("a name")
        return self.take()

    def listed(self, item: Callable[[], _Item], end: str) -> tuple[_Item, ...]:
        """Items between commas, up to the token `end`, which is passed too."""
        items = []
        while self.token != end:
            items.append(item())
            if not self.accept(","):
                break
        self.expect(end)
        return tuple(items)

    def descend(self) -> None:
        """Enter a nested expression or block."""
        self._depth += 1
        if self._depth > self._deepest:
            check_limit("nesting", self._depth, f"the code nests {self._depth} deep")

    def ascend(self) -> None:
        """Leave what `descend` entered."""
        self._depth -= 1

    def fault(self, expected: str) -> NLMError:
        """The error for a next token that is not what the grammar needs."""
        found = shown(self.token) if self.token else "the end"
        return NLMError(f"not valid OpenQASM {self.version}: expected {expected}, found {found}")
