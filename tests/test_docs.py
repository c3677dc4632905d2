"""The manual's code runs, and prints what the pages show. tools/run_manual.py has the rules."""

from pathlib import Path

import pytest

from tools import run_manual as manual

ROOT = Path(__file__).parents[1]
PAGES = [
    page.relative_to(ROOT).as_posix()
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if manual.BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_shows_what_its_code_prints(page, tmp_path):
    stale = [
        f"The page shows:\n{output.shown}\nThe code prints:\n{output.printed}"
        for output in manual.run(ROOT / page, tmp_path)
        if not output.holds()
    ]
    if stale:
        advice = f"If the code is right, run: python tools/run_manual.py {page}"
        pytest.fail("\n".join([*stale, advice]), pytrace=False)


@pytest.mark.parametrize(
    ("shown", "printed", "slack", "holds"),
    [
        ("value  0.2877 nats", "value 0.287682 nats", 0, True),
        ("value 0.2875 nats", "value 0.287682 nats", 0, False),
        ("value 0.2877 bits", "value 0.287682 nats", 0, False),
        ("+0.25", "-0.25", 0, False),
        ("gap -2.2e-16", "gap 0", 0, True),
        ("gap 2.2e-06", "gap 2.6e-06", 0, False),
        ("3 gates", "4 gates", 0, False),
        ("a\n...\nd", "a\nb\nc\nd", 0, True),
        ("a\nd", "a\nb\nc\nd", 0, False),
        ("a\nb", "a\nb\nc", 0, False),
        ("...\nc\n...\nb\n...", "a\nb\nc\nd", 0, False),
        ("note  a long\n      line", "note  a long line", 0, True),
        ("error: ...", "error: no such file", 0, True),
        ("0.19 from 1000", "0.205 from 1015", 0.02, True),
        ("0.19", "0.24", 0.02, False),
    ],
)
def test_shown_output_is_compared_by_words_and_digits(shown, printed, slack, holds):
    assert manual.Output((0, 0), "", shown, printed, slack).holds() is holds


def test_a_stale_page_is_noticed_and_rewritten(tmp_path):
    template = (
        "```python\nimport matplotlib.pyplot as plt\nplt.savefig('drawn.png', dpi=5)\n"
        "print(6 * 7)\n```\n\n```text\n{}\n```\n\n![A picture](drawn.png)\n\n"
        "<!-- sampled: 0.01 -->\n"
        "```console\n$ nlm profile examples/data/ising.qasm\n...\n"
        "  final                {} nats (proven)\n...\n```\n"
    )
    page = tmp_path / "page.md"
    page.write_text(template.format(41, 0.5))
    found = [(output.holds(), output.slack) for output in manual.run(page, tmp_path / "run")]
    assert found == [(False, 0), (False, 0.01)]
    manual.rewrite(page)
    assert page.read_text() == template.format(42, 0.318384)
    assert (tmp_path / "drawn.png").read_bytes().startswith(b"\x89PNG")
