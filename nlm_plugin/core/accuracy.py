"""How close a state, or what was computed from it, is to the user's own."""

import math
from dataclasses import dataclass

DOUBLE_TOLERANCE = 1e-12
"""Schmidt coefficients below this are round-off in double precision."""

SINGLE_TOLERANCE = 1e-5
"""The same for input that was held in single precision."""

ROUNDED = "the numbers were rounded"
TRUNCATED = "the simulation was truncated"


@dataclass(frozen=True, kw_only=True, slots=True)
class Accuracy:
    """What separates a state from the user's own. `a + b` is one loss after the other.

    Attributes:
        tolerance: The input's precision: smaller Schmidt coefficients count as zero.
        angle: A rigorous bound on `arccos |<true|this>|`. Leaving out a weight `w` adds
            `arcsin sqrt(w)`, and an error of length `e` adds `arcsin e`. It is pi/2 where no
            bound is known. Round-off does not count.
        trace_distance: Where the user's own state may be mixed, a bound on the trace distance
            from it. `angle` is then that to its dominant eigenvector.
        discarded_weight: The probability that a simulation lost to the user's `max_bond`.
        cause: Why the state is approximate, as "the simulation was truncated". Without a cause,
            `angle` widens a result's bounds, and a small one leaves its status as it is.
    """

    tolerance: float = DOUBLE_TOLERANCE
    angle: float = 0.0
    trace_distance: float = 0.0
    discarded_weight: float = 0.0
    cause: str = ""

    def __post_init__(self) -> None:
        if self.discarded_weight and not self.cause:
            object.__setattr__(self, "cause", TRUNCATED)

    def __add__(self, other: "Accuracy") -> "Accuracy":
        if self is EXACT or other is EXACT:
            return other if self is EXACT else self
        kept = 1 - self.discarded_weight
        return Accuracy(
            tolerance=max(self.tolerance, other.tolerance),
            angle=min(self.angle + other.angle, math.pi / 2),
            trace_distance=min(self.trace_distance + other.trace_distance, 1.0),
            discarded_weight=self.discarded_weight + kept * other.discarded_weight,
            cause=self.cause or other.cause,
        )

    def tolerance_for(self, shape: tuple[int, ...]) -> float:
        """The size up to which a singular value of a matrix of amplitudes counts as zero."""
        if self.cause != ROUNDED:
            return self.tolerance
        spread = sum(length**-0.5 for length in shape)  # rounding errors reach all the values
        return self.tolerance * min(1.0, spread)

    @classmethod
    def without(cls, weight: float) -> "Accuracy":
        """The loss from leaving out terms of this total probability."""
        return cls(angle=math.asin(math.sqrt(min(max(weight, 0.0), 1.0))))

    @classmethod
    def unknown(cls, cause: str) -> "Accuracy":
        """A loss whose size is not known."""
        return cls(angle=math.pi / 2, trace_distance=1.0, cause=cause)


EXACT = Accuracy()
