"""How far the lower bound lies below the value, and what it costs. Needs TeNPy.

Usage: python benchmarks/floor.py [gaps] [chains] [speed]
"""

import copy
import logging
import math
import sys
from functools import partial

import numpy as np
from tenpy.algorithms import dmrg
from tenpy.models.spins import SpinChain
from tenpy.models.tf_ising import TFIChain
from tenpy.networks.mps import MPS
from timing import best_time, show

import nlm_plugin as nlm
from nlm_plugin.theory.floor import ceilings

SIDES = [(5,), (2, 2, 2), (3, 3), (2,) * 4, (2,) * 6]
_LENGTH = 32
_HEISENBERG = {"Jx": 1, "Jy": 1, "Jz": 1, "conserve": "Sz"}
CHAINS = {
    "spin-1/2 critical Ising": (TFIChain, {"g": 1, "conserve": "parity"}, ["up"]),
    "spin-1/2 Heisenberg": (SpinChain, {**_HEISENBERG, "S": 0.5}, ["up", "down"]),
    "spin-1 Heisenberg": (SpinChain, {**_HEISENBERG, "S": 1}, ["0.0"]),
    "spin-1 Heisenberg, D = 1": (SpinChain, {**_HEISENBERG, "S": 1, "D": 1}, ["0.0"]),
}
"""Each model, and the product state that DMRG starts from. From the Neel state, the spin-1
Heisenberg chain would end in a mixture of its singlet and its edge triplet."""

_DMRG = {
    "trunc_params": {"chi_max": 32, "svd_min": 1e-6},
    "diag_method": "lanczos",
    "lanczos_params": {"N_max": 6},
    "max_E_err": 1e-5,
    "max_S_err": 1e-3,
    "max_trunc_err": 1e-2,
    "combine": True,
}


def gaps() -> None:
    """200 spectra for each side, from the squares of a random real unit vector."""
    for side in [(3, 3), (3, 3, 3), (2,) * 3, (2,) * 5, (5,), (6,), (7,)]:
        spectra = -np.sort(-np.random.default_rng(0).dirichlet([0.5] * math.prod(side), 200))
        bound = -np.log(ceilings(np.sqrt(spectra), side, side).best)
        gap = 1 - bound / nlm.closed_form(spectra, side)
        print(f"{side} a side: median gap {np.median(gap):.1%}, worst {gap.max():.1%}", flush=True)


def chains() -> None:
    """Flat spectra, then the half cuts of open chains' ground states."""
    for name, rank, side in [("AKLT spectrum", 2, (3, 3)), ("7 x 1/7 on qubits", 7, (2, 2, 2))]:
        show_gap(name, nlm.Report.from_spectrum([1 / rank] * rank, side))
    logging.disable(logging.WARNING)
    for name, (kind, parameters, start) in CHAINS.items():
        model = kind({"L": _LENGTH, **parameters})
        psi = MPS.from_lat_product_state(model.lat, [[each] for each in start])
        dmrg.run(psi, model, copy.deepcopy(_DMRG))
        show_gap(name, nlm.analyze(psi))


def show_gap(name: str, report: nlm.Report) -> None:
    value, bound = report.value, report.lower_bound
    print(f"{name}: value {value:.4f}, lower bound {bound:.4f}, gap {1 - bound / value:.1%}")


def speed() -> None:
    rng = np.random.default_rng(0)
    for side in SIDES:
        state = rng.normal(size=(math.prod(side) ** 2, 2)) @ [1, 1j]
        work = partial(nlm.analyze, state / np.linalg.norm(state), dims=side * 2)
        bound = partial(ceilings, work().schmidt_coefficients, side, side)
        whole, part = best_time(work, 100 if len(side) < 5 else 5), best_time(bound, 300)
        print(f"{side} a side: analyze {whole * 1e3:.3g} ms, the bound {part / whole:.2%} of it")
    spectra = -np.sort(-rng.dirichlet([0.5] * 5, 10**5))
    ours = best_time(lambda: ceilings(np.sqrt(spectra), (5,), (5,)))
    theirs = best_time(lambda: nlm.closed_form(spectra, 5))
    show("lower bounds of 10^5 ququint spectra against their closed forms", ours, theirs, "-")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["gaps", "chains", "speed"]:
        {"gaps": gaps, "chains": chains, "speed": speed}[part]()
