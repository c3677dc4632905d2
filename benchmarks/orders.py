"""The default calls at whole Renyi orders against order 2, cold and with the kernels loaded."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from state_magic import random_state
from timing import best_time

import nlm_plugin as nlm
from nlm_plugin.optimize import backends
from nlm_plugin.surveys.ensembles import draw

ORDERS = (2, 3, 4, 8)


def calls(spectra: int) -> dict[str, Callable[..., object]]:
    """Each call, still without its `alpha`."""
    searches = {
        f"minimize, {spectra} of {side}": partial(
            nlm.minimize, draw("paper", math.prod(side), 0, range(spectra)), side
        )
        for side in ((2,), (3,), (4,), (2, 2), (5,))
    }
    qutrits = random_state(11)[: 3**6]
    states = {"4 qubits": random_state(4), "11 qubits": random_state(11)}
    states["6 qutrits"] = qutrits / np.linalg.norm(qutrits)
    return searches | {
        f"entropy, {name}": partial(
            nlm.stabilizer_renyi_entropy, state, dims=(3,) * 6 if "qutrit" in name else None
        )
        for name, state in states.items()
    }


def compare(spectra: int) -> None:
    for name, call in calls(spectra).items():
        times = dict.fromkeys(ORDERS, math.inf)
        for order in ORDERS * 7:
            backends._numpy_seconds.clear()  # as if this were the process's first call
            times[order] = min(times[order], best_time(partial(call, alpha=order), 1))
        ratios = ", ".join(f"{times[order] / times[2]:.2f}" for order in ORDERS[1:])
        print(f"  {name}: {times[2] * 1e3:.3g} ms at order 2; {ratios} times that", flush=True)


if __name__ == "__main__":
    print(f"orders {ORDERS[1:]} (target at order 3: 2 times), on NumPy as in a new process")
    compare(2)
    for module in ("climb", "qubits", "qudits"):
        backends.compiled(module)
    print("with the kernels loaded")
    compare(40)
