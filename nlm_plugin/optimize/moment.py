"""The moment exp(-M_alpha) of a state, by whichever backend suits it."""

from nlm_plugin.core.state import PureState
from nlm_plugin.optimize.backends import backend_at_order, compiled, resolve_backend
from nlm_plugin.theory import magic, renyi
from nlm_plugin.theory.groups import all_qubits

_SECONDS_PER_PAULI = 20e-9

_SMALLEST_STATE = 2**8
"""Below this many amplitudes, laying a state out for the kernels costs more than they save."""

_LARGEST_SITE = 64
"""The compiled transform of one site takes O(d^2) time, so past this NumPy's FFT is better."""


def state_moment(state: PureState, backend: str = "auto", alpha: float = 2) -> float:
    """exp(-M_alpha) of the whole state. At order 2 that is F."""
    amplitudes, dims = state.amplitudes, state.dims
    if backend != "auto" or (len(amplitudes) >= _SMALLEST_STATE and max(dims) <= _LARGEST_SITE):
        module = "qubits" if all_qubits(dims) and len(dims) >= 3 else "qudits"
        seconds = _SECONDS_PER_PAULI * len(amplitudes) ** 2
        if resolve_backend(backend_at_order(backend, alpha), seconds, module) == "numba":
            mean = compiled(module).fourth_moment(amplitudes, dims, int(alpha))
            return renyi.moment_of(mean, alpha)
    return magic.fourth_moment(amplitudes, dims, alpha, state.accuracy.tolerance)
