"""The data behind a fit, split into a part that chooses a witness and a part that tests it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, IndexArray, RealArray
from nlm_plugin.experiment.fit.effects import Effects
from nlm_plugin.experiment.fit.likelihood import CountLikelihood, GaussianLikelihood, Likelihood

_WHOLE = 1e-6
_STAKES = np.geomspace(0.01, 1, 60)


class HeldOut(ABC):
    """Data that no choice has seen. They bound a weighted sum of the expected values `Tr(E rho)`.

    Both kinds use Markov's inequality on an exponential moment. `surprise` is `ln(1 / risk)`.
    """

    @abstractmethod
    def at_rate(self, trace: float) -> "HeldOut":
        """The same data, for a state that a fit found to have this trace before normalising."""

    @abstractmethod
    def precisions(self, expected: RealArray) -> RealArray:
        """One over the variance of each measured value, if these are the true ones."""

    @abstractmethod
    def limit(self, weights: RealArray, expected: RealArray, surprise: float) -> float:
        """A lower confidence limit on the sum. `expected` is a guess that only sets its power."""


@dataclass(frozen=True, eq=False)
class _HeldOutCounts(HeldOut):
    data: CountLikelihood

    def at_rate(self, trace: float) -> HeldOut:
        return _HeldOutCounts(replace(self.data, exposures=self.data.exposures * trace))

    def precisions(self, expected: RealArray) -> RealArray:
        return self.data.precisions(expected)

    def limit(self, weights: RealArray, expected: RealArray, surprise: float) -> float:
        # Each shot pays 1 + stake * score. For independent shots, as for Poisson counts, the
        # product of all payments has a mean of at most exp(stake * the mean total score).
        exposures, background = self.data.exposures, self.data.background
        scores = np.divide(weights, exposures, out=np.zeros_like(weights), where=exposures > 0)
        means = exposures * expected + background
        boldest = math.sqrt(8 * surprise / (means @ scores**2))
        stakes = _STAKES * min(boldest, 0.99 / max(-scores.min(), 1e-300))
        stake = max(stakes, key=lambda s: (means @ np.log1p(s * scores) - surprise) / s)
        total = (self.data.counts @ np.log1p(stake * scores) - surprise) / stake
        return float(total - np.sum(background * scores))


@dataclass(frozen=True, eq=False)
class _HeldOutValues(HeldOut):
    values: RealArray
    errors: RealArray

    def at_rate(self, trace: float) -> HeldOut:
        return _HeldOutValues(self.values / trace, self.errors / trace)

    def precisions(self, expected: RealArray) -> RealArray:
        return self.errors**-2

    def limit(self, weights: RealArray, expected: RealArray, surprise: float) -> float:
        error = np.linalg.norm(weights * self.errors)
        return float(weights @ self.values - math.sqrt(2 * surprise) * error)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a fit was made from.

    Attributes:
        likelihood: The data.
        sites: The sites on which its operators act, ascending.
        runs: For counts in complete bases with a total each, the basis of each count.
        systematics: As for `reconstruct`.
        inflation: How many times larger the variances are than `likelihood` says.
    """

    likelihood: Likelihood
    sites: tuple[int, ...]
    runs: IndexArray | None = None
    systematics: Callable[[ComplexArray], RealArray] | None = None
    inflation: float = 1.0

    @property
    def counts(self) -> CountLikelihood | None:
        """The data if they are whole counts, whose single events can be dealt out."""
        data = self.likelihood
        if not isinstance(data, CountLikelihood):
            return None
        return data if np.abs(data.counts - data.counts.round()).max() <= _WHOLE else None

    @property
    def approximation(self) -> str:
        """Why a limit from these data is only asymptotic. Empty if it holds for any sample."""
        if isinstance(self.likelihood, GaussianLikelihood):
            return "expectation values are taken as Gaussian"
        if (data := self.counts) is None:
            return (
                "counts that are not whole are taken as Gaussian; if they were mitigated, their "
                "variance is only judged from their scatter, so raw counts with readout are safer"
            )
        if self.systematics is not None:
            return "the readout calibration has errors of its own"
        unequal = np.abs(self._totals(data.counts) - data.exposures).max() > 1e-3
        if self.runs is None or unequal or np.any(data.background):
            return "the count rates are fitted"
        return ""

    def centred(self, weights: RealArray, expected: RealArray) -> RealArray:
        """Weights with mean 0 in each basis, so that a basis's total count does not matter."""
        return weights if self.runs is None else weights - self._totals(weights * expected)

    def shared_variance(self, weights: RealArray, guess: ComplexArray) -> float:
        """The most that shared shots add to the variance of a weighted sum of expectation values.

        One setting can serve all operators that commute on every site. The data do not say which
        shared their shots, so each such pair counts where that raises the variance.
        """
        data = self.likelihood
        if not isinstance(data, GaussianLikelihood):
            return 0.0
        first, second, products = _commuting_pairs(data.effects, guess)
        means = data.effects.expected(guess)
        covariances = products - means[first] * means[second]
        scaled = weights * data.errors / np.sqrt(np.maximum(covariances[first == second], 1e-12))
        terms = (scaled[first] * scaled[second] * covariances)[first != second]
        return self.inflation * float(np.maximum(terms, 0).sum())

    def split(self, share: float, generator: np.random.Generator) -> tuple[Likelihood, HeldOut]:
        """Two independent data sets, of which the first has `share` of the information."""
        if (data := self.counts) is None:
            return self._split_values(share, generator)
        whole = data.counts.round()
        first = generator.binomial(whole.astype(np.int64), share).astype(np.float64)
        held_out = self._part(data, whole - first, 1 - share)
        return self._part(data, first, share), _HeldOutCounts(held_out)

    def _totals(self, values: RealArray) -> RealArray:
        """For each entry, the sum over its basis."""
        runs = np.zeros(len(values), np.intp) if self.runs is None else self.runs
        return np.bincount(runs, values)[runs].astype(np.float64)

    def _part(self, data: CountLikelihood, counts: RealArray, share: float) -> CountLikelihood:
        """Some of the events, with rates that come from those events alone."""
        background, exposures = share * data.background, data.exposures
        if self.runs is None:
            return CountLikelihood(data.effects, counts, share * exposures, background)
        rates = self._totals((counts - background) / np.where(exposures > 0, exposures, 1))
        exposures = exposures * np.maximum(rates, 0)
        return CountLikelihood(data.effects, counts * (exposures > 0), exposures, background)

    def _split_values(
        self, share: float, generator: np.random.Generator
    ) -> tuple[Likelihood, HeldOut]:
        """Noise that is added to one copy and taken from the other leaves the two independent."""
        data, inflation = self.likelihood, self.inflation
        if isinstance(data, CountLikelihood):
            if self.runs is not None:
                # The scatter shows what mitigation does to one site. Each further site repeats it.
                inflation **= len(self.sites)
            exposures = np.maximum(data.exposures, 1e-3)
            values = (data.counts - data.background) / exposures
            data = GaussianLikelihood(data.effects, values, np.sqrt(data.counts + 1) / exposures)
        errors = data.errors * math.sqrt(inflation)
        noise, ratio = errors * generator.normal(size=len(errors)), math.sqrt(1 / share - 1)
        first = replace(data, values=data.values + ratio * noise, errors=errors / math.sqrt(share))
        return first, _HeldOutValues(data.values - noise / ratio, errors / math.sqrt(1 - share))


def _commuting_pairs(
    effects: Effects, rho: ComplexArray
) -> tuple[IndexArray, IndexArray, RealArray]:
    """The places of all operators A and B that commute on every site, with each `Tr(rho A B)`."""
    pairs, traced = np.zeros((2, 1), np.intp), rho[None]
    for factor, dim in zip(effects.factors, effects.dims, strict=True):
        left, right = np.random.default_rng(0).normal(size=(2, dim))  # they see any commutator
        probed = (left @ factor) @ (factor @ right).T
        first, second = local = np.array(np.nonzero(np.abs(probed - probed.T) < 1e-10))
        pairs = (len(factor) * pairs[:, :, None] + local[:, None]).reshape(2, -1)
        rest = traced.shape[-1] // dim
        traced = np.tensordot(factor, traced.reshape(-1, dim, rest, dim, rest), (1, 3))
        traced = np.tensordot(factor, traced, ((1, 2), (1, 3)))[second, first]
        traced = traced.swapaxes(0, 1).reshape(-1, rest, rest)
    return pairs[0], pairs[1], traced.real.ravel()
