"""Both bounds on the roof NLM of a density matrix."""

import math
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, RealArray
from nlm_plugin.core.state import MixedState
from nlm_plugin.core.units import magic_of
from nlm_plugin.roof.ensembles import best_ensemble
from nlm_plugin.roof.witness import witnessed_moment
from nlm_plugin.theory.assessment import most_magic

_CLOSED = 1e-5
"""The search stops once an ensemble is this near to the witness, in `exp(-roof)`."""

_STEEPEST = 2.3
"""The largest gradient of a member's weight times its F*, over the member's length."""


class RoofBounds(NamedTuple):
    """`low` and `high` hold for the user's own state, and `value` is the ensemble's. In nats."""

    low: float
    value: float
    high: float
    weights: RealArray
    states: ComplexArray


def roof_bounds(
    state: MixedState, cut: tuple[int, ...], starts: int | None, seed: int
) -> RoofBounds:
    """The bounds across a resolved cut. The ensemble has the sites in the state's own order."""
    sides, distance = state.sides(cut), state.accuracy.trace_distance
    places = np.arange(len(state.vectors)).reshape(state.dims)
    places = places.transpose(cut + state.complement(cut)).ravel()
    most = witnessed_moment(state.density(cut), sides, distance)
    goal = most - _CLOSED if most < 1 else 1 - 1e-13
    weights, states, moment = best_ensemble(
        state.weights, state.vectors[places], sides, goal=goal, starts=starts, seed=seed
    )
    # By Uhlmann's theorem a nearby state has an ensemble that is as near, member by member.
    least = max(moment - _STEEPEST * math.sqrt(2 * distance), math.exp(-most_magic(*sides)))
    value = magic_of(moment)
    low, high = min(magic_of(most), value), max(magic_of(least), value)
    return RoofBounds(low, value, high, weights, states[:, np.argsort(places)])
