"""When the kernels are loaded, and what they compile to."""

import platform
import re
import subprocess
import sys

import numba
import pytest

import nlm_plugin as nlm
from nlm_plugin.optimize.backends import compiled
from nlm_plugin.optimize.compiled.gradient import keep_hermitian_part
from nlm_plugin.optimize.compiled.lanes import allocate, buffer
from nlm_plugin.surveys.ensembles import draw


def output_of(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_importing_and_a_one_off_verify_load_no_extra():
    loaded = output_of(
        "import sys, numpy, nlm_plugin as nlm\n"
        "nlm.analyze(numpy.sqrt([.5, 0, 0, 0, .3, 0, 0, 0, .2]), verify=True)\n"
        "nlm.stabilizer_renyi_entropy(numpy.ones(1024) / 32)\n"
        "print(*sys.modules)"
    ).split()
    assert "numpy" in loaded
    assert not {"numba", "qiskit", "cirq", "matplotlib", "distributed"} & set(loaded)


def test_large_work_is_compiled():
    assert nlm.minimize(draw("paper", 3, 0, range(3000)), 3).backend == "numba"


def test_repeated_calls_load_the_kernels_and_then_small_calls_use_them():
    compiled("climb")  # fills the cache
    lines = output_of(
        "import numpy, nlm_plugin as nlm\n"
        "stored = lambda: (nlm.survey(3, 2, progress=False).to_dict(),\n"
        "    nlm.Report.from_spectrum([.5, .3, .2], 3, verify=True))\n"
        "small = lambda: nlm.minimize([.5, .3, .2], 3).backend\n"
        "before = stored()\n"
        "print(small())\n"
        "print(*(nlm.minimize([[.5, .3, .2]] * 200, 3).backend for _ in range(3)))\n"
        "print(small(), stored() == before)"
    ).splitlines()
    assert lines == ["numpy", "numpy numpy numba", "numba True"]


def test_repeated_entropies_load_the_kernels():
    compiled("qubits")
    assert output_of(
        "import sys, numpy, nlm_plugin as nlm\n"
        "for _ in range(2):\n"
        "    nlm.stabilizer_renyi_entropy(numpy.ones(4096) / 64)\n"
        "    print('numba' in sys.modules)"
    ).split() == ["False", "True"]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("import numba.extending; del numba.extending.lower_builtin", "lower_builtin"),
        ("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT"),
        (
            "from nlm_plugin.optimize.compiled import climb; climb._climb = lambda *_: 0",
            "differ from NumPy",
        ),
    ],
    ids=["missing name", "disabled", "wrong values"],
)
def test_broken_kernels_mean_numpy_for_auto_and_an_error_for_numba(damage, cause):
    value, backend, warning, error = output_of(
        f"{damage}\n"
        "import warnings, nlm_plugin as nlm\n"
        "from nlm_plugin.optimize import backends; backends._LOADING_SECONDS = 0\n"
        "with warnings.catch_warnings(record=True) as caught:\n"
        "    found = nlm.minimize([.8, .2], 2)\n"
        "print(found.minimum, found.backend, caught[0].message, sep='\\n')\n"
        "try: nlm.minimize([.8, .2], 2, backend='numba')\n"
        "except nlm.NLMError as error: print(error)"
    ).splitlines()
    assert (float(value), backend) == (pytest.approx(0.2618843796), "numpy")
    assert cause in warning
    assert cause in error


def test_without_numba_auto_falls_back_and_numba_names_the_extra():
    text = output_of(
        "import sys; sys.modules['numba'] = None\n"
        "import nlm_plugin as nlm\n"
        "from nlm_plugin.optimize.backends import resolve_backend\n"
        "print(resolve_backend('auto', 1e9))\n"
        "spectrum = [2.0**-k for k in (*range(1, 17), 16)]\n"
        "report = nlm.Report.from_spectrum(spectrum, (2,) * 5, verify=True, starts=2)\n"
        "print(report.verification.verdict)\n"
        "try: nlm.minimize([.5, .5], 2, backend='numba')\n"
        "except nlm.MissingExtraError as error: print(error)"
    )
    assert text.split()[:2] == ["numpy", "confirmed"]
    assert "'fast' extra" in text


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_arithmetic_on_lanes_compiles_to_vector_instructions():
    @numba.njit
    def kernel(space, rows):
        keep_hermitian_part(buffer(space), rows)

    kernel(allocate(4), 2)
    [assembly] = kernel.inspect_asm().values()
    assert set(re.findall(r"\bv?(?:add|sub|mul)([ps]d)\b", assembly)) == {"pd"}
