"""Which backend a default call takes, with an empty cache of kernels and with a full one."""

import contextlib
from collections import defaultdict
from functools import partial

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.optimize import backends, moment, search
from nlm_plugin.optimize.compiled import cache
from nlm_plugin.surveys.run import plan


class ChosenError(Exception):
    """Ends a call once it has chosen."""


@pytest.fixture
def choice(monkeypatch):
    """The backend that a call would run on in a new process, whose cache holds `choice.cached`."""

    def stop(backend):
        raise ChosenError(backend)

    def chosen(call):
        with pytest.raises(ChosenError) as caught:
            stop(call().backend)
        return caught.value.args[0]

    def load(module):
        backends._kernels[module] = contextlib  # any module will do

    chosen.cached = set()
    monkeypatch.setattr(backends, "_kernels", {})
    monkeypatch.setattr(backends, "_numpy_seconds", defaultdict(float))
    monkeypatch.setattr(backends, "is_cached", chosen.cached.__contains__)
    monkeypatch.setattr(backends, "compiled", load)
    monkeypatch.setattr(search, "best_ascents", lambda *arguments: stop(arguments[4]))
    monkeypatch.setattr(moment, "compiled", lambda _: stop("numba"))
    monkeypatch.setattr(moment.magic, "fourth_moment", lambda *_: stop("numpy"))
    return chosen


def minimize(count, alpha=2):
    return lambda: nlm.minimize(np.tile([0.5, 0.3, 0.2], (count, 1)), 3, alpha=alpha)


def verify(starts):
    state = np.diag(np.sqrt([0.5, 0.3, 0.2])).ravel()
    return lambda: nlm.analyze(state, verify=True, starts=starts)


def entropy(qubits):
    return lambda: nlm.stabilizer_renyi_entropy(np.full(2**qubits, 2 ** (-qubits / 2)))


def survey(samples):
    return lambda: plan(3, samples, "paper", None, 0, "auto")


CALLS = {  # about 0.1, 1.5 and 6 seconds of NumPy
    "minimize": [minimize(70), minimize(1000), minimize(4000)],
    "order 3": [minimize(70, 3), minimize(1000, 3), minimize(4000, 3)],
    "verify": [verify(2000), verify(32_000), verify(128_000)],
    "entropy": [entropy(11), entropy(13), entropy(14)],
    "survey": [survey(70), survey(1000), survey(4000)],
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("size", "cached", "expected"),
    [(0, True, "numpy"), (1, False, "numpy"), (1, True, "numba"), (2, False, "numba")],
)
def test_a_first_call_waits_only_for_what_it_repays(name, size, cached, expected, choice):
    choice.cached.update(["climb", "qubits"] if cached else [])
    assert choice(CALLS[name][size]) == expected


@pytest.mark.parametrize("name", CALLS)
def test_a_long_series_compiles_in_the_end(name, choice):
    assert [choice(CALLS[name][1]) for _ in range(4)] == ["numpy", "numpy", "numba", "numba"]


def test_one_loaded_kernel_does_not_make_a_small_call_compile_another(choice):
    assert [choice(entropy(14)), choice(minimize(1))] == ["numba", "numpy"]
    choice.cached.add("climb")
    assert choice(minimize(1)) == "numba"


def test_small_checks_neither_count_towards_the_kernels_nor_use_them(choice):
    assert {choice(survey(300)) for _ in range(20)} == {"numpy"}
    calls = minimize(1), minimize(4000), verify(32)
    assert list(map(choice, calls)) == ["numpy", "numba", "numpy"]


@pytest.mark.parametrize(
    "sides", [((33,), (33,)), ((2, 2), (2,) * 6), ((2,) * 4, (2,) * 4)], ids=str
)
def test_the_cache_cannot_change_the_number_of_starts(sides, choice, monkeypatch):
    def stop(landscape, coefficients, starts, seed, backend, *_):
        raise ChosenError((backend, starts))

    monkeypatch.setattr(search, "best_ascents", stop)
    call = partial(search.repeatable_search, [0.8, 0.2], *sides, None, 0)
    backend, starts = choice(call)
    choice.cached.update(["climb", "qubits"])
    assert (backend, choice(call)) == ("numpy", ("numba", starts))


def test_the_cache_is_seen_where_numba_filled_it(tmp_path, monkeypatch):
    backends.compiled("qubits")
    assert cache.is_cached("qubits")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not cache.is_cached("qubits")
