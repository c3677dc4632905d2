"""Options and messages that several subcommands share."""

import argparse
import csv
import json
import math
import os
import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nlm_plugin.core.display import plain
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import limits
from nlm_plugin.files.output import PathLike
from nlm_plugin.reading.options import COLUMN_ROLES

OUT_OF_MEMORY = "out of memory; use a smaller input or lower a limit with --limit"


def complain(message: str, kind: str = "error") -> None:
    """Print one line on standard error."""
    print(f"nlm: {kind}: {plain(' '.join(message.splitlines()))}", file=sys.stderr)


def unexpected(error: Exception) -> str:
    """One line for an error that the package should have caught."""
    return f"unexpected {type(error).__name__}: {error}; please report this as a fault"


def check_outputs(inputs: Sequence[PathLike], *outputs: PathLike | None) -> None:
    """Refuse, before the work, an output that cannot be written or would replace an input."""
    taken = {os.path.realpath(path) for path in inputs}
    for output in outputs:
        if output is None:
            continue
        target = Path(os.path.realpath(output))
        if str(target) in taken:
            raise NLMError(f"cannot write {output}: the command uses that file already")
        if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            raise NLMError(f"cannot write {output}: it is a folder")
        if not os.access(output, os.W_OK) and not os.access(target.parent, os.W_OK):
            raise NLMError(f"cannot write {output}: its folder is missing or read-only")
        taken.add(str(target))


def print_result(result: object) -> None:
    """Print a result. On a terminal, long rows are folded under their own text."""
    lines = str(result).split("\n")
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns
        lines = [_folded(line, width) for line in lines]
    print("\n".join(lines), flush=True)


def _folded(line: str, width: int) -> str:
    label = re.match(r"  \S.*?  +", line)
    if label is None or len(line) <= width or label.end() > width // 2:
        return line
    wrapper = textwrap.TextWrapper(width, label[0], " " * label.end())
    wrapper.break_long_words = wrapper.break_on_hyphens = False  # flags and paths stay whole
    return wrapper.fill(line[label.end() :])


def print_json(data: Any) -> None:
    """Print `data` as strict JSON on standard output."""
    print(json.dumps(data, indent=2, allow_nan=False))


def integers(text: str) -> tuple[int, ...]:
    """Parse a list such as "0,2"."""
    try:
        return tuple(int(part) for part in text.replace(",", " ").split())
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected integers such as 0,2; got {text!r}") from None


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    name = name.strip().replace("-", "_")
    try:
        with limits(**{name: int(value)}):
            return name, int(value)
    except NLMError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected NAME=INTEGER, got {text!r}") from None


def add_limit_option(parser: argparse.ArgumentParser) -> None:
    """Add `--limit`."""
    parser.add_argument(
        "--limit",
        type=_limit,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a size limit, as dense_qubits=27",
    )


def add_cut_option(parser: argparse.ArgumentParser) -> None:
    """Add `--cut`."""
    parser.add_argument(
        "--cut", type=integers, metavar="0,2", help="the sites of side A (default: the first half)"
    )


def add_seed_option(parser: argparse.ArgumentParser) -> None:
    """Add `--seed`."""
    parser.add_argument("--seed", type=int, default=0, help="the random seed (default: 0)")


def add_encoding_option(parser: argparse.ArgumentParser) -> None:
    """Add `--encoding`."""
    parser.add_argument("--encoding", help="the text encoding, where it cannot be detected")


def add_precision_option(parser: argparse.ArgumentParser) -> None:
    """Add `--precision`."""
    parser.add_argument(
        "--precision",
        type=float,
        metavar="1e-4",
        help="the rounding of the numbers, or 0 for exact (default: judged by their digits)",
    )


def add_result_options(parser: argparse.ArgumentParser) -> None:
    """Add `--bits` (stored as `base`), `--json` and `--plot`."""
    parser.add_argument(
        "--bits",
        dest="base",
        action="store_const",
        const=2,
        default=math.e,
        help="give values in bits, not nats",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--plot", metavar="FILE", help="save a picture (.png, .svg or .pdf)")


class _Columns(argparse.Action):
    """Collects each ROLE=HEADING,HEADING. A heading that holds a comma is quoted, as in CSV."""

    def __call__(self, parser: Any, namespace: Any, text: Any, option: Any = None) -> None:
        role, _, names = text.partition("=")
        if not names:
            parser.error(f"{option} takes ROLE=HEADING, as count=C4; got {text!r}")
        columns = getattr(namespace, self.dest) or {}
        [headings] = csv.reader([" ".join(names.splitlines())], skipinitialspace=True)
        setattr(namespace, self.dest, {**columns, role: [*columns.get(role, []), *headings]})


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add `--key` and `--column`, which is stored as `columns`."""
    parser.add_argument("--key", metavar="NAME", help="the array or sheet to read, as run/counts")
    parser.add_argument(
        "--column",
        dest="columns",
        action=_Columns,
        metavar="ROLE=HEADING",
        help="what a column holds, as count=C4 or projector=Alice,Bob; may be repeated. "
        f"The roles are {', '.join(COLUMN_ROLES)}",
    )
