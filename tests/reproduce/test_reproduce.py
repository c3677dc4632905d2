import json
import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import nlm_plugin as nlm
from nlm_plugin.cli import main
from nlm_plugin.reproduce import Reproduction, reproduce, run
from nlm_plugin.reproduce.claims import judge
from nlm_plugin.reproduce.figures import comparison, figures, slices
from tests.surveys.helpers import chunks, snapshot

FROZEN = Path(__file__).parents[1] / "formats" / "reproduction_v1.json"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    reproduce(out, quick=True)
    return out


@pytest.fixture(scope="module")
def result(folder):
    return Reproduction.load(folder)


@pytest.fixture(scope="module")
def surveys(folder, result):
    return {each.site_dims[0]: nlm.Survey.load(folder / each.folder) for each in result.surveys}


@pytest.fixture(scope="module")
def maxima(result):
    return {each.site_dims[0]: each for each in result.maxima}


def differing(claims):
    return {claim.name for claim in claims if not claim.agrees}


def test_a_quick_run_finds_the_papers_values_and_its_slip(result):
    values = {claim.name: claim.value for claim in result.claims}
    assert len(values) == len(result.claims)
    maxima = [values[f"maximum-{size}"] for size in (2, 3, 5)]
    np.testing.assert_allclose(maxima, np.log([4 / 3, 2, 27 / 11]), atol=1e-9)
    assert values["concurrence-3"] == pytest.approx(math.log(2 * 113 / 162))  # F = 1/2 + 16/81
    assert values["deviation-4"] == pytest.approx(0.018, abs=0.005)
    assert differing(result.claims) == {"deviation-4"}  # 200 spectra cannot tell 67% from 72%
    assert all(each.confirmed == each.samples == 200 for each in result.surveys)


@pytest.mark.parametrize(
    ("size", "spoil", "refuted"),
    [
        (2, lambda s: s.minimum * 1.001, {"anti-flatness-2"}),
        (3, lambda s: s.minimum - 1e-9 * (s.indices == 7), {"unbeaten-3"}),
        (5, lambda s: s.minimum + 1e-6 * (s.indices < 20), {"reached-5"}),
        (
            3,
            lambda s: -np.log1p(-4 * nlm.paper.anti_flatness(s.probabilities)),
            {"anti-flatness-3", "line-3", "unbeaten-3", "reached-3"},
        ),
        (
            4,
            lambda s: s.schmidt_aligned - 1e-4 * s.probabilities[:, -1],
            {"beaten-4", "largest-4", "mean-4", "small-4", "boundary-4"},
        ),
    ],
)
def test_verdicts_follow_the_data(surveys, maxima, size, spoil, refuted):
    spoilt = {**surveys, size: replace(surveys[size], minimum=spoil(surveys[size]))}
    assert differing(judge(spoilt, maxima)) == refuted | {"deviation-4"}


def test_another_maximum_would_be_reported(surveys, maxima):
    other = replace(maxima[5], minimum=0.9, spectra=((0.4, 0.3, 0.3, 0, 0),))
    claims = judge(surveys, {**maxima, 5: other})
    assert differing(claims) == {"maximum-5", "spectrum-5", "deviation-4"}


def test_four_figures_are_drawn(folder):
    files = sorted(folder.glob("figure[1-4]-*.png"))
    assert len(files) == 4
    assert all(imread(file)[..., :3].std() > 0.05 for file in files)


def test_the_figures_show_the_surveys_data(surveys):
    ququarts = surveys[4]
    papers, ours, _ = comparison([ququarts]).axes[0].lines
    np.testing.assert_array_equal(papers.get_data(), [ququarts.minimum, ququarts.schmidt_aligned])
    np.testing.assert_array_equal(ours.get_ydata(), ququarts.closed_form)
    for position, ax in enumerate(slices(ququarts).axes[:8]):
        (dots,) = ax.collections
        rows = np.nonzero(np.abs(ququarts.probabilities - position % 4 * 0.2) <= 0.02)[0]
        residuals = ququarts.aligned_residuals if position < 4 else ququarts.residuals
        np.testing.assert_array_equal(np.sort(dots.get_array()), np.sort(residuals[rows]))


def test_the_command_resumes_to_the_same_result(folder, result, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(run, "figures", lambda *data: islice(figures(*data), 1))  # they are slow
    out = shutil.copytree(folder, tmp_path / "out")
    qutrits = out / result.surveys[1].folder
    chunks(qutrits)[0].unlink()
    before = snapshot(qutrits)
    assert main(["reproduce", "--quick", "--out", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict()
    assert before.items() < snapshot(qutrits).items()


def test_each_claim_is_printed_beside_our_result(result):
    lines = str(result).splitlines()
    assert f"{len(result.claims) - 1} of {len(result.claims)} claims agree (quick" in lines[0]
    (at,) = (number for number, line in enumerate(lines) if "DIFFER" in line)
    assert "standard deviation of the absolute residuals is 0.12 nats" in lines[at]
    assert "ours:  over 200 spectra: 0.0" in lines[at + 1]


def test_a_counterexample_heads_the_result(result):
    beaten = replace(result, surveys=(replace(result.surveys[0], counterexamples=1),))
    title, first, *_ = str(beaten).splitlines()
    assert "BEATEN" in title
    assert "COUNTEREXAMPLE" in first
    assert result.surveys[0].folder in first


def test_beyond_adds_surveys_and_maxima_and_keeps_the_claims(folder, result, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "BEYOND", (run.Side((3,), 100, 50), run.Side((2, 2), 100, 20)))
    monkeypatch.setattr(run, "figures", lambda *_: ())  # the slow part, and the same as before
    wider = reproduce(shutil.copytree(folder, tmp_path / "out"), quick=True, beyond=True)
    assert wider.claims == result.claims
    assert [each.confirmed for each in wider.surveys[4:]] == [2] * 7
    assert wider.surveys[-1].folder == "surveys/2x2-degenerate-2"
    assert wider.maxima[-1].closed_form == pytest.approx(math.log(9 / 5))


def test_an_interrupted_survey_is_never_judged(tmp_path):
    class Interrupted(ThreadPoolExecutor):
        def submit(self, work, chunk):
            return super().submit(work, chunk) if chunk.start == 0 else super().submit(interrupt)

    def interrupt():
        raise KeyboardInterrupt

    with (
        Interrupted(1) as pool,
        pytest.warns(nlm.NLMWarning, match="repeat it to resume"),
        pytest.raises(KeyboardInterrupt),
    ):
        reproduce(tmp_path, quick=True, executor=pool)
    assert [entry.name for entry in tmp_path.iterdir()] == ["surveys"]


def test_bad_input_is_one_line_and_overwrites_nothing(folder, capsys):
    file = folder / "reproduction.json"
    before = file.read_bytes()
    for words, cause in [
        ([str(folder), "--seed", "1"], "seed 0, not 1"),
        ([str(folder), "--seed", "-1"], "seed must be"),
        ([str(file)], "as a folder"),
        ([""], "out must be"),
    ]:
        assert main(["reproduce", "--quick", "--out", *words]) == 1
        complaint = capsys.readouterr().err
        assert cause in complaint
        assert complaint.count("\n") == 1
    assert file.read_bytes() == before


def test_the_frozen_sample_still_opens_whole():
    assert Reproduction.load(FROZEN).to_dict() == json.loads(FROZEN.read_text())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "upgrade"),
        ({"quick": "no"}, "quick must be"),
        ({"claims": [{"relation": "near"}]}, "relation must be"),
        ({"maxima": [{"spectra": [[0.5, 0.4]]}]}, "sum to 1"),
        ({"surveys": [{"site_dims": [3]}]}, "lacks the field"),
    ],
)
def test_bad_saved_data_is_refused(change, cause):
    with pytest.raises(nlm.NLMError, match=cause):
        Reproduction.from_dict({**json.loads(FROZEN.read_text()), **change})
