"""A cursor over the tokens of a program, which passes comments and enters included files.

It looks only one token ahead. So the parser can take the rest of a line as the free text of a
pragma or annotation before anything in it is mistaken for a comment, a string or an include.
"""

import re
import sys
from collections.abc import Callable, Hashable
from typing import TypeVar

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.source import Included, Line, Source
from nlm_plugin.qasm.work import Work

_Item = TypeVar("_Item")
_DIGITS = "[0-9][0-9_]*+"
UNITS = ("im", "dt", "ns", "us", "\u00b5s", "\u03bcs", "ms", "s")
SPACE = r"(?:\s++|//.*+|/\*(?s:.*?)\*/)*+"
_STRING = r"""(?:"[^"\n]*+"|'[^'\n]*+')"""
_TOKEN = re.compile(
    rf"""{SPACE}(
        include{SPACE}(?P<file>{_STRING}){SPACE}; | (?P<unread>/\*|[\udc80-\udcff])
        | [^\W\d]\w*+ | [\[\](),;{{}}] | \$[0-9]++
        | 0[xXoObB][0-9a-fA-F_]++
        | (?:{_DIGITS}(?:\.[0-9_]*+)?+|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?+
          (?:[ \t]*+(?:{"|".join(UNITS)})\b)?
        | {_STRING} | \#dim\b
        | -> | \+\+ | && | \|\| | (?:\*\*|<<|>>|[-+*/%&|^<>=!])=? | \S | \Z
    )""",
    re.VERBOSE,
)
_TOKEN_STEPS, _FILE_STEPS = 0.8, 10


class Tokens:
    """The next token and its line. Past the end, the token is empty.

    Attributes:
        libraries: The names of the standard libraries included so far, without ".inc".
    """

    def __init__(self, source: Source, version: int, work: Work) -> None:
        self.version, self.work = version, work
        self.token = ""
        self.line: Line = 1
        self.libraries: set[str] = set()
        self._source, self._name, self._start, self._end, self._row = source, "", 0, 0, 1
        self._waiting: list[tuple[Source, str, int, int, int]] = []
        self._seen: set[Hashable] = set()
        self._characters = self._semicolons = self._depth = 0
        self._deepest = current_limits().nesting
        self._trouble: NLMError | None = None  # raised once the parser has reached its token
        self._admit(source)
        self.take()

    def take(self) -> str:
        """Pass the next token, and return it."""
        if self._trouble:
            raise self._trouble
        taken = self.token
        while True:
            self.work.spend(_TOKEN_STEPS)
            match = _TOKEN.match(text := self._source.text, self._end)
            assert match is not None
            start, self._end = match.span(1)
            self._row += text.count("\n", self._start, start)
            self.token, self._start = match[1], start
            if not self.token:
                if not self._waiting:
                    return taken
                self._source, self._name, self._start, self._end, self._row = self._waiting.pop()
                continue
            self.line = self._row
            if self._waiting:
                self.line = Included(self._waiting[0][-1], self._name, self._row)
            if match["file"] or match["unread"]:
                try:
                    self._follow(match)
                    continue
                except NLMError as error:
                    self.token, self._trouble = "\0", error
            return taken

    def _follow(self, match: re.Match[str]) -> None:
        """Go on in the file that `match` includes, or say why it cannot be read."""
        if match["unread"] == "/*":
            raise NLMError("a comment is never closed")
        if match["unread"]:
            raise NLMError(
                "a character outside a comment is not UTF-8; pass the file's encoding (--encoding)"
            )
        if self._source.include is None:
            raise NLMError("no file can be included here")
        name = match["file"][1:-1]
        self.work.spend(_FILE_STEPS)
        if (source := self._source.include(name)) is None:
            self.libraries.add(name.lower().removesuffix(".inc"))
            return
        if source.identity in self._seen:
            raise NLMError(f"the file {shown(name)} is included twice, or includes itself")
        self._admit(source)
        self._waiting.append((self._source, self._name, self._start, self._end, self._row))
        self._source, self._name, self._start, self._end, self._row = source, name, 0, 0, 1

    def _admit(self, source: Source) -> None:
        self._seen.add(source.identity)
        self._characters += len(source.text)
        self._semicolons += source.text.count(";")
        check_limit("text_bytes", self._characters, "the program and its includes are too long")
        check_limit("circuit_gates", self._semicolons, f"there are {self._semicolons} statements")
        check_limit("nesting", len(self._waiting) + 1, "the includes are nested too deep")

    def peek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """A match in the code from the next token on."""
        return pattern.match(self._source.text, self._start) if self.token else None

    def skip(self, match: re.Match[str]) -> None:
        """Pass what `peek` found."""
        self._end = match.end()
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
        return first.isalpha() or first.isidentifier()

    def name(self) -> str:
        """Pass the next token, which must be a name."""
        if not self.at_name():
            raise self.fault("a name")
        return sys.intern(self.take())  # so that looking up a long name compares no text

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
        message = f"not valid OpenQASM {self.version}: expected {expected}, found {found}"
        return self._trouble or NLMError(message)
