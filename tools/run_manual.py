"""Run pages of the manual, and rewrite the output and the pictures that they show.

    python tools/run_manual.py docs/tutorials/gates.md README.md

A page's `python` blocks share one namespace. A `text` block directly below one is its output. In a
`console` block, the lines below `$ nlm` are that command's output. tests/test_docs.py holds every
page to a real run, by these rules:

- Words must match, and numbers to one unit of their last decimal. Long lines may be folded.
- `...` stands for words or lines that are left out.
- Simulators sample differently from one version to the next. A line `<!-- sampled: 0.02 -->` above
  a block lets its numbers move by 0.02, and those over 1 by 2%.

To show a new output, write any word in its place and run this tool. If the page's code saves
`name.png` and the page shows `images/name.png`, the tool stores that picture too.
"""

import argparse
import contextlib
import difflib
import io
import re
import shlex
import shutil
import tempfile
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import matplotlib.pyplot as plt

from nlm_plugin import cli

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"^(?: *<!-- sampled: (?P<slack>[\d.]+) -->\s*\n)?"
    r"(?P<indent> *)```(?P<language>python|console)\n(?P<code>.*?)^(?P=indent)```\n"
    r"(?:\s*```text\n(?P<shown>.*?)^(?P=indent)```)?",
    re.MULTILINE | re.DOTALL,
)
COMMAND = re.compile(r"^ *\$ nlm (?P<words>.*)\n(?P<shown>(?:(?! *\$ ).*\n)*)", re.MULTILINE)
NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
TOKEN = re.compile(rf"\.\.\.|{NUMBER}|\w+|\S")
GAP = "..."
ROUND_OFF = 1e-9
WIDTH = 88


@dataclass(frozen=True)
class Output:
    """What a page shows at `span`, and what its code really printed."""

    span: tuple[int, int]
    indent: str
    shown: str
    printed: str
    slack: float = 0.0

    def holds(self) -> bool:
        """Whether the page shows what was printed."""
        printed = TOKEN.findall(self.printed)
        reached = {0}  # how many printed tokens the shown ones so far can stand for
        for token in TOKEN.findall(self.shown):
            if token == GAP and reached:
                reached = set(range(min(reached), len(printed) + 1))
            else:
                reached.discard(len(printed))
                reached = {at + 1 for at in reached if self._same_token(token, printed[at])}
        return len(printed) in reached

    def _same_token(self, shown: str, printed: str) -> bool:
        if not (re.fullmatch(NUMBER, shown) and re.fullmatch(NUMBER, printed)):
            return shown == printed
        whole = shown.lstrip("+-").isdigit()
        digit = 0.0 if whole else 10.0 ** int(Decimal(shown).as_tuple().exponent)
        allowed = digit + ROUND_OFF + self.slack * max(1.0, abs(float(shown)))
        return abs(float(shown) - float(printed)) <= allowed

    def renewed(self) -> str:
        """The text to show now. What the page left out stays left out."""
        lines = self.printed.strip("\n").splitlines()
        shown = re.sub(r"\n {10,}", " ", textwrap.dedent(self.shown)).splitlines()
        if any(GAP in line and line not in lines for line in shown):
            lines = [line if GAP in line else _closest(line, lines) for line in shown]
        return textwrap.indent("".join(f"{_wrapped(line)}\n" for line in lines), self.indent)


def _closest(line: str, lines: list[str]) -> str:
    """The line with the same label, or else the most similar one."""
    label = line.strip().split("  ")[0]
    alike = [other for other in lines if other.strip().split("  ")[0] == label]
    return difflib.get_close_matches(line, alike or lines, n=1, cutoff=0)[0]


def _wrapped(line: str) -> str:
    """A labelled line folded under its text, so that the reader need not scroll."""
    label = re.match(r" *\S.*?  +", line)
    if not label or not 10 <= label.end() <= WIDTH // 2:
        return line.rstrip()
    return textwrap.fill(line, WIDTH, subsequent_indent=" " * label.end(), break_on_hyphens=False)


def _run_command(words: str, shown: str) -> str:
    words, _, target = words.partition(" > ")
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = cli.main(shlex.split(words, comments=True))
    if (status != 0) != ("nlm: error" in shown):
        raise RuntimeError(f"`nlm {words}` ended with the status {status}.\n{err.getvalue()}")
    if target:
        Path(target.strip()).write_text(out.getvalue(), encoding="utf-8")
    return out.getvalue() + (err.getvalue() if status else "")


def _outputs(text: str, name: str) -> Iterator[Output]:
    namespace = {"__name__": "page"}
    for block in BLOCK.finditer(text):
        indent, slack = block["indent"], float(block["slack"] or 0)
        if block["language"] == "console":
            for command in COMMAND.finditer(text, *block.span("code")):
                printed = _run_command(command["words"], command["shown"])
                if command["shown"].strip():
                    yield Output(command.span("shown"), indent, command["shown"], printed, slack)
            continue
        above = "\n" * text.count("\n", 0, block.start("code"))  # a traceback names the right line
        with contextlib.redirect_stdout(io.StringIO()) as out:
            exec(compile(above + textwrap.dedent(block["code"]), name, "exec"), namespace)
        if block["shown"] is not None:
            yield Output(block.span("shown"), indent, block["shown"], out.getvalue(), slack)


def run(page: Path, folder: Path) -> list[Output]:
    """Run a page's code in an empty folder, and return each output that the page shows."""
    page = page.resolve()
    shutil.copytree(ROOT / "examples", folder / "examples")
    try:
        with contextlib.chdir(folder):
            return list(_outputs(page.read_text(encoding="utf-8"), str(page)))
    finally:
        plt.close("all")


def rewrite(page: Path) -> None:
    """Bring a page's outputs and pictures up to date."""
    text = page.read_text(encoding="utf-8")
    pictures = re.findall(r"!\[[^]]*\]\(([^)]+)\)", text)
    with tempfile.TemporaryDirectory() as folder:
        for output in reversed(run(page, Path(folder))):
            start, end = output.span
            text = text[:start] + output.renewed() + text[end:]
        for link in pictures:
            if (drawn := Path(folder, Path(link).name)).exists():
                shutil.copyfile(drawn, page.parent / link)
    page.write_text(text, encoding="utf-8")


def main() -> None:
    """Rewrite the pages named on the command line."""
    parser = argparse.ArgumentParser(description="Rewrite the output that pages show.")
    parser.add_argument("pages", type=Path, nargs="+", help="Markdown files")
    plt.switch_backend("Agg")
    for page in parser.parse_args().pages:
        rewrite(page)


if __name__ == "__main__":
    main()
