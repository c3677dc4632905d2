"""The confidence limit on the roof NLM. benchmarks/certification.py has the long runs."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import multinomial, poisson

import nlm_plugin as nlm
from benchmarks.noisy_states import TABLE, in_random_bases, without_magic
from benchmarks.simulated_data import Lab
from nlm_plugin.experiment import Expectations, ProjectorCounts
from nlm_plugin.experiment.fit import certification
from nlm_plugin.experiment.fit.effects import Effects
from nlm_plugin.experiment.fit.evidence import Evidence, _HeldOutCounts
from nlm_plugin.experiment.fit.likelihood import CountLikelihood, GaussianLikelihood
from nlm_plugin.reading.measured.operators import gell_mann
from tests.experiment.helpers import density, expectations, probabilities, sample, state_with
from tests.oracles import SHARED, needs_shared, random_state

pytestmark = pytest.mark.filterwarnings("ignore::nlm_plugin.NLMWarning")
WHITE = TABLE[1]
COUNTS = sample(probabilities(WHITE.density(), (2, 2)), 10_000)
LEVELS = Effects((np.array([np.diag(row) for row in np.eye(3)], complex),))
FORMATS = Path(__file__).parents[1] / "formats"


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row.name)
def test_most_of_the_reference_bound_is_kept(rng, row):
    counts = sample(probabilities(in_random_bases(row.density(), rng), row.dims), 10_000)
    assert 0.7 * row.lower < nlm.estimate(counts).certified < row.upper


@pytest.mark.parametrize(
    ("kind", "asymptotic"),
    [
        ("counts", ""), ("shadow", ""), ("regions", ""), ("random bases", ""),
        ("calibrated", "calibration"), ("expectations", "Gaussian"), ("projectors", "rates"),
        ("efficiencies", "rates"), ("accidentals", "rates"), ("two detectors", "rates"),
        ("quasi-probabilities", "not whole"),
    ],
)  # fmt: skip
def test_each_kind_of_data(rng, kind, asymptotic):
    def estimated(rho):
        data, options = Lab(rho, (2, 2), 10_000, rng).kind(kind)()
        return nlm.estimate(data, **{"dims": (2, 2), **options})

    result = estimated(in_random_bases(WHITE.density(), rng))
    assert 0.05 < result.certified < WHITE.upper
    notes = [note for note in result.notes if "asymptotic" in note]
    assert len(notes) == bool(asymptotic) and all(asymptotic in note for note in notes)
    assert estimated(without_magic("their mixture", 2, rng)).certified == 0


def test_strong_mitigation_does_not_lift_the_limit_past_the_roof(rng):
    confusion = np.kron(*[[[0.7, 0.3], [0.3, 0.7]]] * 2)
    limits = []
    for _ in range(12):
        table = probabilities(in_random_bases(WHITE.density(), rng), (2, 2), confusion=confusion)
        read = {key: rng.multinomial(10**5, list(row.values())) for key, row in table.items()}
        mitigated = {key: row @ np.linalg.inv(confusion) / 10**5 for key, row in read.items()}
        limits.append(nlm.estimate(mitigated, shots=10**5).certified)
    assert 0.05 < np.median(limits) < 0.15 and sorted(limits)[-2] < WHITE.upper


def test_a_stabilizer_mixture_has_a_value_but_nothing_certified():
    rho = (density(np.array([1, 0, 0, 1]) / math.sqrt(2)) + density(np.eye(4)[0])) / 2
    result = nlm.estimate(sample(probabilities(rho, (2, 2)), 10_000), direct=True)
    assert result.interval[0] > 0.25 and result.certified == 0
    _, first, second, third, *_ = str(result).splitlines()
    assert first.split(None, 1) == ["certified", "nothing, with 95% confidence"]
    assert "measurement operators" in second and "dominant eigenvector" in third
    assert "separable states have it too" in str(result)


@pytest.mark.parametrize("chances", [(0.9, 0.08, 0.02), (0.5, 0.5, 0), (0.99, 0, 0.01)])
@pytest.mark.parametrize("shots", [3, 30])
def test_the_limit_holds_for_every_finite_sample(chances, shots):
    """All outcomes are enumerated. The guess is wrong, and the bad outcome rare."""
    weights, guess, risk = np.array([0.2, -1.0, -6.0]), np.array([0.999, 5e-4, 5e-4]), 0.2
    risks = np.zeros(2)
    for rare in itertools.product(range(16), repeat=2):
        for first in range(2 * shots + 5):
            counts = np.array([first, *rare], float)
            held_out = _HeldOutCounts(CountLikelihood(LEVELS, counts, np.full(3, float(shots))))
            odds = poisson.pmf(counts, shots * np.array(chances)).prod() if sum(rare) < 16 else 0
            fixed = multinomial.pmf(counts, shots, chances) if counts.sum() == shots else 0
            if odds + fixed > 1e-5:
                above = held_out.limit(weights, guess, -math.log(risk)) > weights @ chances
                risks += above * np.array([odds, fixed])
    assert (risks <= risk).all()


def test_the_parts_of_split_values_are_independent(rng):
    errors = np.full(20_000, 0.1)
    values = GaussianLikelihood(LEVELS, rng.normal(size=len(errors)) * errors, errors)
    training, held_out = Evidence(values, (0,)).split(0.2, rng)
    scaled = np.array([part.values / part.errors for part in (training, held_out)])
    assert np.cov(scaled) == pytest.approx(np.eye(2), abs=0.04)


@pytest.mark.parametrize("dims", [(2, 2, 2), (2, 3)])
def test_values_that_share_their_shots_count_with_their_covariance(rng, dims):
    """Every diagonal operator comes from the same 1,000 shots, and the others from none."""
    effects = Effects(tuple(map(gell_mann, dims)))
    operators = np.array([effects.combine(row) for row in np.eye(math.prod(dims) ** 2)])
    scores = np.diagonal(operators, axis1=1, axis2=2).real
    rho = density(random_state(rng, dims))
    ends = np.diag([0.6, *[0] * (len(rho) - 2), 0.4]) + 0j  # all the outcomes move together
    for state in (rho, ends):
        covariance = np.cov(scores, aweights=np.diag(state).real, bias=True) / 1000
        errors = np.sqrt(np.diag(covariance))
        evidence = Evidence(GaussianLikelihood(effects, 0 * errors, errors), (0, 1))
        weights = scores[:, 0] - scores[:, -1]
        apart, true = weights**2 @ errors**2, weights @ covariance @ weights
        assert true <= (allowed := apart + evidence.shared_variance(weights, state)) + 1e-12
    assert allowed == pytest.approx(true) and true > 1.5 * apart


def test_the_limit_allows_for_shared_shots(monkeypatch):
    values = Expectations(expectations(density(np.array([0.8, 0, 0, 0, 0, 0, 0, 0.6]), 0.01)))
    shared = nlm.estimate(values, shots=10**5).certified
    monkeypatch.setattr(Evidence, "shared_variance", lambda *_: 0.0)
    assert 0 < shared < nlm.estimate(values, shots=10**5).certified - 1e-3


def test_no_shot_both_tunes_and_tests(monkeypatch):
    seen, fit, limit = [], certification.fit_state, _HeldOutCounts.limit
    monkeypatch.setattr(certification, "fit_state", lambda x: seen.append(x.counts) or fit(x))
    monkeypatch.setattr(
        _HeldOutCounts, "limit", lambda x, *rest: seen.append(x.data.counts) or limit(x, *rest)
    )
    nlm.estimate(COUNTS)
    tuning, testing = seen
    given = sorted(count for row in COUNTS.values() for count in row.values())
    assert sorted(tuning + testing) == given and 0 < tuning.sum() < testing.sum()


def test_seed_confidence_and_unit():
    result = nlm.estimate(COUNTS, seed=4)
    assert result.certified == nlm.estimate(COUNTS, seed=4).certified
    assert result.certified != nlm.estimate(COUNTS, seed=5).certified
    assert nlm.estimate(COUNTS, seed=4, confidence=0.999).certified < result.certified
    assert nlm.estimate(COUNTS, seed=4, base=2).certified == result.certified / math.log(2)
    printed = float(str(result).split("at least ")[1].split()[0])
    assert result.certified - 1e-4 < printed <= result.certified
    assert result.to_record()["certified"] == result.certified


def test_one_side_and_data_without_errors():
    one_side = nlm.estimate(sample(probabilities(WHITE.density(), (2, 2), side=[0]), 10_000))
    assert one_side.certified == 0 and "One side alone" in str(one_side)
    exact = nlm.estimate(WHITE.density())
    assert exact.certified is None and 'mixed="roof"' in str(exact)


def test_two_regions_of_projectors_on_the_whole_register(rng):
    rho = np.kron(WHITE.density(), density(np.array([0.6, 0.8]))).reshape((2,) * 6)
    lab = Lab(rho.transpose(0, 2, 1, 3, 5, 4).reshape(8, 8), (2, 2, 2), 5_000, rng)
    data = lab.projectors()[0]
    assert isinstance(data, ProjectorCounts)
    assert 0.14 < nlm.estimate(data, cut=[2], against=[0]).certified < WHITE.upper
    assert nlm.estimate(data, cut=[1], against=[0]).certified == 0


@pytest.mark.parametrize("dims", [(2, 3), (2, 2, 2, 2), (5, 5)])
def test_other_sides(dims):
    spectrum = np.pad([0.8, 0.2], (0, math.prod(dims[: len(dims) // 2]) - 2))
    vector = state_with(spectrum, dims)
    result = nlm.estimate(sample(probabilities(density(vector, 0.01), dims), 20_000), dims=dims)
    assert 0.05 < result.certified < nlm.analyze(vector, dims=dims).value


@pytest.mark.parametrize("shots", [1, 2, 10])
def test_very_few_shots_certify_nothing(shots):
    for seed in range(5):
        counts = sample(probabilities(WHITE.density(), (2, 2)), shots, seed)
        assert nlm.estimate(counts, seed=seed).certified == 0


def test_each_point_of_a_sweep_and_its_plot():
    tables = {0.0: sample(probabilities(density(np.eye(4)[0], 0.05), (2, 2)), 2000), 1.0: COUNTS}
    records = [
        {"theta": theta, "setting": setting, "outcome": outcome, "count": count}
        for theta, counts in tables.items()
        for setting, row in counts.items()
        for outcome, count in row.items()
    ]
    results = nlm.estimate(records, sweep="theta")
    certified = [each.certified for each in results]
    assert certified == [0, nlm.estimate(COUNTS).certified]
    assert "certified at least" in str(results) and "certified" in results.to_csv()
    ax = nlm.plot.estimates(results)
    assert ax.collections[1].get_offsets()[:, 1].tolist() == certified
    assert ax.lines[0].get_ydata().tolist() == [each.value for each in results]
    title = nlm.plot.spectrum(results[1]).get_title()
    assert title.index("certified") < title.index("dominant eigenvector")


def test_stored_estimates():
    old = nlm.Estimate.load(FORMATS / "estimate_v2.json")
    assert old.certified is None and "estimate again" in str(old)
    assert 0.15 < nlm.Estimate.load(FORMATS / "estimate_v3.json").certified < WHITE.upper


@needs_shared
@pytest.mark.parametrize("name", ["rigetti/bell-state-tomography.csv", "photon_pairs/counts.csv"])
def test_public_bell_pairs_certify_next_to_nothing(name):
    assert nlm.estimate(SHARED / "data" / name).certified < 0.005
