"""The roof NLM that one fidelity with a pure target guarantees."""

import math

import numpy as np

from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.units import magic_of
from nlm_plugin.roof.families import Angular, Sides, fidelity_family
from nlm_plugin.roof.witness import TOLERANCE, Tuned, tune

_MOST_STEPS = 30


class FidelityBound:
    """The bound, in nats, for a target that lies within `angle` of a state with the spectrum `mu`.

    Attributes:
        threshold: Fidelities above this certify some NLM.
        most: What a fidelity of 1 certifies.
    """

    def __init__(self, mu: RealArray, sides: Sides, angle: float = 0.0) -> None:
        self._angle, self._family = angle, fidelity_family(sides, mu)
        self._near = Angular(sides, mu)
        self.threshold = math.cos(max(self._near.reach - angle, 0)) ** 2
        self.most = self.magic(1.0)

    def magic(self, fidelity: float, tolerance: float = TOLERANCE) -> float:
        """A lower bound on the roof NLM of every state that has at least this fidelity."""
        if fidelity <= self.threshold:
            return 0.0
        own = _turned(fidelity, self._angle)
        return magic_of(self._near.moment if own == 1 else self._line(own, tolerance).promise)

    def fidelity(self, magic: float) -> float:
        """The least fidelity that certifies `magic`, which must not exceed `most`."""
        if magic <= 0:
            return self.threshold
        # Newton's method on a concave curve: every step is itself a sufficient fidelity.
        goal, enough, at = math.exp(-magic) - 2 * TOLERANCE, 1.0, 1.0
        for _ in range(_MOST_STEPS):
            [slope], height, _ = self._line(at)
            if not slope or (at := (height - goal) / slope) > enough - 1e-9:
                break
            enough = at
        return _turned(min(enough, at) if slope else enough, -self._angle)

    def _line(self, fidelity: float, tolerance: float = TOLERANCE) -> Tuned:
        return tune(self._family, np.array([fidelity]), np.zeros((1, 1)), tolerance)


def _turned(fidelity: float, angle: float) -> float:
    """The fidelity once the Bures angle, which obeys the triangle inequality, grows by `angle`."""
    reached = min(max(math.acos(math.sqrt(fidelity)) + angle, 0), math.pi / 2)
    return math.cos(reached) ** 2 if angle else float(fidelity)
