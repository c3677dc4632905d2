"""A process's first default call against NumPy, with an empty cache of kernels and a full one."""

import os
import sys
import tempfile
from functools import partial

from state_magic import random_state
from timing import alone

import nlm_plugin as nlm
from nlm_plugin.optimize.backends import compiled
from nlm_plugin.surveys.ensembles import draw

CALLS = {
    "minimize, 600 qutrit spectra": partial(nlm.minimize, draw("paper", 3, 0, range(600)), 3),
    "minimize, 2,600 qutrit spectra": partial(nlm.minimize, draw("paper", 3, 0, range(2600)), 3),
    "survey, 600 qutrit spectra": partial(nlm.survey, 3, 600),
    "M2 of 13 qubits": partial(nlm.stabilizer_renyi_entropy, random_state(13)),
}
VERIFY = partial(nlm.analyze, random_state(8), verify=True)


def without_numba(call: partial) -> None:
    sys.modules["numba"] = None
    call()


def fill() -> None:
    compiled("climb")
    compiled("qubits")


def seconds(call: partial, cache: str | None = None) -> float:
    """The time of `call` in a new process, with this cache or an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = cache or empty
        return alone(call)[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as full:
        print(f"compiling the search: {seconds(partial(compiled, 'climb'), full):.1f} s")
        seconds(partial(fill), full)
        for name, call in (CALLS | {"verify=True on 8 qubits": VERIFY}).items():
            numpy = seconds(partial(without_numba, call))
            print(
                f"{name}: {numpy:.2f} s on NumPy; {seconds(call) / numpy:.2f} times that with an "
                f"empty cache, {seconds(call, full) / numpy:.2f} with a full one (target: 1)",
                flush=True,
            )
