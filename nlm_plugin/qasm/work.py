"""The work of reading and running a program, which the limit `circuit_gates` bounds.

A step is the work of a simple statement, a few microseconds. Everything is charged before it
is done, by its size, so that no short program runs for long or fills the memory.
"""

import math

from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.validation import shown

_WRITTEN_CALL = 32
_ORDINARY = 4


class Work:
    """The steps that are `left` of `most`, once `used` are gone."""

    def __init__(self, used: float = 0) -> None:
        self.most = current_limits().circuit_gates
        self.left = self.most - used

    def spend(self, steps: float) -> None:
        """Count `steps`, or refuse them."""
        if steps > self.left:
            self.foresee(steps)
        self.left -= steps

    def foresee(self, steps: float) -> None:
        """Refuse now if the `steps` that are sure to come are too many."""
        total = math.ceil(self.most - self.left) + math.ceil(steps)
        if steps > self.left:
            check_limit("circuit_gates", total, f"the program takes {shown(total)} steps or more")

    def forgive_call(self, left: float) -> None:
        """Give back the cost of an ordinary call. A gate that is written out counts as a gate."""
        self.left = min(left, self.left + _WRITTEN_CALL)

    def forgive_turn(self, left: float, statements: int, repeats: float) -> None:
        """Count a turn's ordinary statements as a step each, if `repeats` such turns then fit.

        A loop that would not fit pays in full, and so is refused sooner.
        """
        cost = max(statements, left - self.left - _ORDINARY * statements)
        if cost * repeats <= left:
            self.left = max(self.left, left - cost)


def check_gates(count: int) -> None:
    """Refuse a circuit that comes to `count` gates or more."""
    check_limit("circuit_gates", count, f"the circuit expands to {shown(count)} gates or more")
