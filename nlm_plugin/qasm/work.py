"""The work of reading and running a program, which the limit `circuit_gates` bounds.

A step is the work of a simple statement, about 5 microseconds. Everything is charged before it
is done, by its size, so that no short program runs for long or fills the memory.
"""

from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.validation import shown

_WRITTEN_CALL = 16


class Work:
    """Counts steps, from `spent` on."""

    def __init__(self, spent: float = 0) -> None:
        self.spent = spent
        self.most = current_limits().circuit_gates

    def spend(self, steps: float, ahead: int = 0) -> None:
        """Count `steps`, and refuse if they and those sure to come are too many."""
        self.spent += min(steps, 1e18)
        if self.spent > self.most - ahead:
            total = shown(int(self.spent) + ahead + (self.spent % 1 > 0))
            check_limit("circuit_gates", float("inf"), f"the program takes {total} steps or more")

    def forgive_call(self, before: float) -> None:
        """Take back what an ordinary call costs. A gate that is written out counts as a gate."""
        self.spent = max(before, self.spent - _WRITTEN_CALL)


def check_gates(count: int) -> None:
    """Refuse a circuit that comes to `count` gates or more."""
    check_limit("circuit_gates", count, f"the circuit expands to {shown(count)} gates or more")
