"""A one-sided confidence limit on the roof NLM of the state that was prepared.

A random part of the data chooses a witness and the weight of each outcome. The rest, which those
choices never saw, gives a lower limit on the witness's expectation value.
"""

import math
from dataclasses import dataclass

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.units import magic_of
from nlm_plugin.experiment.fit.effects import Effects, coordinates, hermitian
from nlm_plugin.experiment.fit.evidence import Evidence
from nlm_plugin.experiment.fit.path import LARGEST_DIRECT, fit_state, solve_positive
from nlm_plugin.experiment.fit.reconstruction import Reconstruction
from nlm_plugin.roof.families import Sides
from nlm_plugin.roof.witness import SchmidtFrame, tune, witnessed_moment
from nlm_plugin.theory.assessment import most_magic

Sites = tuple[int, ...]


@dataclass(frozen=True)
class _Placement:
    """Two sides among the sites of a fit, as positions in `dims`."""

    dims: Dims
    side_a: Sites
    side_b: Sites

    @property
    def sides(self) -> Sides:
        return tuple(self.dims[i] for i in self.side_a), tuple(self.dims[i] for i in self.side_b)

    @property
    def _places(self) -> np.ndarray:
        """The fit's basis states, with a row for each of the sides' own."""
        both = self.side_a + self.side_b
        order = both + tuple(i for i in range(len(self.dims)) if i not in both)
        places = np.arange(math.prod(self.dims)).reshape(self.dims).transpose(order)
        return places.reshape(math.prod(self.dims[i] for i in both), -1)

    def reduced(self, rho: ComplexArray) -> ComplexArray:
        """The normalised state of the two sides, with side A first."""
        places = self._places
        return rho[places[:, None], places[None]].sum(axis=-1) / np.trace(rho).real

    def extended(self, operators: ComplexArray) -> ComplexArray:
        """Operators on the two sides as operators on all the sites."""
        places = self._places
        whole = np.zeros((len(operators), places.size, places.size), np.complex128)
        whole[:, places[:, None], places[None]] = operators[..., None]
        return whole


def certified_limit(
    fit: Reconstruction, side_a: Sites, side_b: Sites, confidence: float, seed: int
) -> float:
    """The limit in nats, for a fit that has evidence on both sides."""
    evidence = fit.evidence
    if evidence is None:
        return 0.0
    inner = (tuple(map(evidence.sites.index, side)) for side in (side_a, side_b))
    placement = _Placement(tuple(fit.dims[site] for site in evidence.sites), *inner)
    if len(fit.state.vectors) > LARGEST_DIRECT:  # a second fit is slow, and 0 is always valid
        rho = fit.state.density(tuple(map(fit.measured.index, side_a + side_b)))
        if witnessed_moment(rho, placement.sides) >= 1:
            return 0.0
    generator = np.random.default_rng([seed, 1])
    moment = _moment_limit(evidence, placement, -math.log1p(-confidence), generator)
    return magic_of(min(1.0, max(moment, math.exp(-most_magic(*placement.sides)))))


def _moment_limit(
    evidence: Evidence, placement: _Placement, surprise: float, generator: np.random.Generator
) -> float:
    """An upper confidence limit on `exp(-roof)`."""
    effects = evidence.likelihood.effects
    training, held_out = evidence.split(_training_share(evidence), generator)
    if training.strength < 1 or not held_out.precisions(np.ones(len(effects.squared_norms))).any():
        return 1.0
    likeliest, hedged = fit_state(training)
    trace = float(np.trace(hedged).real)
    if evidence.runs is None:
        held_out = held_out.at_rate(trace)
    guess = hedged / trace
    expected = effects.expected(guess)
    precisions = held_out.precisions(expected)
    variances = np.divide(1, precisions, out=np.zeros_like(precisions), where=precisions > 0)
    shifts: RealArray = np.empty((0, len(expected)))
    if evidence.systematics is not None:
        shifts = evidence.systematics(guess)

    rho = placement.reduced(likeliest)
    frame = SchmidtFrame.of(rho, placement.sides)
    operators = placement.extended(np.concatenate([frame.operators(f) for f in frame.families]))
    rows = _quietest_weights(effects, precisions, operators, guess)
    rows = np.array([evidence.centred(row, expected) for row in rows])
    count, choices = len(frame.families), []
    for family, own, weights in zip(
        frame.families, np.split(operators, count), np.split(rows, count), strict=True
    ):
        deviations = np.concatenate([(weights * np.sqrt(variances)).T, shifts @ weights.T])
        errors = math.sqrt(2 * surprise) * np.asarray(np.linalg.qr(deviations, mode="r"))
        tolerance = float(np.clip(np.linalg.norm(errors) / 100, 1e-6, 1e-3))
        choices.append((tune(family, frame.means(family, rho), errors, tolerance), own, weights))
    best, operators, rows = min(choices, key=lambda choice: choice[0].promise)
    if best.promise >= 1:
        return 1.0

    weights, witness = best.coefficients @ rows, np.tensordot(best.coefficients, operators, 1)
    # What the weights leave of the witness is a multiple of the identity, unless settings are
    # missing. Either way it counts with its least eigenvalue.
    rest = float(np.linalg.eigvalsh(witness - effects.combine(weights))[0])
    noise = float(weights**2 @ variances)
    more = np.sum((shifts @ weights) ** 2) + evidence.shared_variance(weights, guess)
    if evidence.counts is not None:  # for values, the split has inflated the errors
        more += (evidence.inflation - 1) * noise
    widening = math.sqrt(2 * surprise) * (math.sqrt(noise + more) - math.sqrt(noise))
    return best.height - rest - held_out.limit(weights, expected, surprise) + widening


def _training_share(evidence: Evidence) -> float:
    """A poor witness costs the square of its error, so large samples need a smaller share."""
    data = evidence.likelihood
    size = math.prod(data.effects.dims)
    events = data.strength * (1 if hasattr(data, "counts") else size**2)
    return float(np.clip(2 * (size**2 / events) ** 0.25, 0.05, 0.4))


def _quietest_weights(
    effects: Effects, precisions: RealArray, operators: ComplexArray, guess: ComplexArray
) -> RealArray:
    """For each operator less its mean in `guess`, the outcomes' weights of least variance."""
    means = np.einsum("kij,ji->k", operators, guess).real
    targets = coordinates(operators - means[:, None, None] * np.eye(len(guess)))
    information = effects.information(precisions)
    information[np.diag_indices(len(information))] += 1e-12 * np.trace(information)
    solutions = hermitian(solve_positive(information, targets.T).T)
    return np.array([precisions * effects.expected(each) for each in solutions])
