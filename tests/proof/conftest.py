import math

import pytest

from nlm_plugin.proof import checker

RESULTS = {}
SLOW_STEPS = ("read_block", "pauli_squares", "pauli_sum", "elementary", "formula", "group_average")


@pytest.fixture(autouse=True)
def remember_the_slow_steps(monkeypatch):
    """They are pure functions, so each distinct argument needs the real work only once."""

    def remembered(function):
        def call(*arguments):
            key = function.__name__, repr(arguments)
            if key not in RESULTS:
                RESULTS[key] = function(*arguments)
            return RESULTS[key]

        return call

    def times(*factors, afresh=checker.times):
        sizes = [len(factor) for factor in factors if isinstance(factor, dict)]
        costly = math.prod(sizes) > 2 * sum(sizes) + 500
        return (remembered(afresh) if costly else afresh)(*factors)

    for name in SLOW_STEPS:
        monkeypatch.setattr(checker, name, remembered(getattr(checker, name)))
    monkeypatch.setattr(checker, "times", times)
    monkeypatch.setattr(checker.check, "__defaults__", (checker.formula,))
