"""Measures of a whole state, with no cut."""

import math
from typing import Any

from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import MixedState, PureState, State
from nlm_plugin.core.units import NATS_PER, magic_of
from nlm_plugin.optimize.backends import backend_at_order
from nlm_plugin.optimize.moment import state_moment
from nlm_plugin.theory.magic import mixed_moment
from nlm_plugin.theory.renyi import check_alpha
from nlm_plugin.theory.wigner import wigner_norm


def stabilizer_renyi_entropy(
    source: Any,
    alpha: float = 2,
    *,
    dims: Any = None,
    mixed: str | None = None,
    base: float = math.e,
    qubit_order: Any = None,
    backend: str = "auto",
) -> float:
    """The stabilizer Renyi entropy `ln(sum_P |<P>|^(2 alpha) / D) / (1 - alpha)` of a whole state.

    The default is `M2 = -ln(sum_P |<P>|^4 / D)`. `alpha` is at least 0, and 1 gives the limit.
    It takes `O(D^2 log D)` time and `O(D)` memory. The other arguments are those of `analyze`;
    `mixed="direct"` divides by `sum_P |Tr rho P|^2` in place of `D`.
    `backend` is `"numpy"`, `"numba"` (the `fast` extra, for the whole orders from 2 to 16), or
    `"auto"`, which turns to Numba once the calls so far repay loading or compiling it.
    """
    options = AnalysisOptions(dims=dims, mixed=mixed, base=base, qubit_order=qubit_order)
    alpha = check_alpha(alpha)
    backend = backend_at_order(backend, alpha)
    state = options.read(source)
    if isinstance(state, MixedState):
        if mixed is None:
            raise state.refusal()
        if mixed == "dominant":
            state.check_dominance()
            state = state.dominant()
    return total_magic_of(state, backend, alpha) / NATS_PER[options.unit]


def total_magic_of(state: State, backend: str = "auto", alpha: float = 2) -> float:
    """M_alpha of the state as given, in nats."""
    if isinstance(state, MixedState):
        return magic_of(
            mixed_moment(state.density(()), state.dims, alpha, state.accuracy.tolerance)
        )
    if state.is_stabilizer:
        return 0.0
    name = "M2" if alpha == 2 else f"the entropy of order {alpha:g}"
    return magic_of(state_moment(_whole(state, name), backend, alpha))


def mana(source: Any, dims: Any = None, *, base: float = math.e, qubit_order: Any = None) -> float:
    """The mana `ln sum_u |W(u)|` of a whole state, pure or mixed, on sites of odd dimension.

    `W` is the discrete Wigner function, so the mana is 0 for any mixture of stabilizer states.
    It takes `O(D^2 log D)` time. The arguments are those of `analyze`.

    Raises:
        NLMError: A site has even dimension, or the input cannot be read or is past a limit.
    """
    options = AnalysisOptions(dims=dims, base=base, qubit_order=qubit_order)
    state = options.read(source)
    for site, dim in enumerate(state.dims):
        if dim % 2 == 0:
            raise NLMError(
                f"mana is defined for odd dimensions only, and site {site} has the even dimension "
                f"{dim}; stabilizer_renyi_entropy takes any dimension"
            )
    held = state.density(()) if isinstance(state, MixedState) else _whole(state, "mana").amplitudes
    return magic_of(1 / wigner_norm(held, state.dims)) / NATS_PER[options.unit]


def _whole(state: State, measure: str) -> PureState:
    pure = state.vector()
    if pure is None:
        raise NLMError(
            f"{measure} of the whole state needs all its amplitudes, and a bare spectrum or a "
            "circuit past the limit dense_qubits does not give them"
        )
    size = len(pure.amplitudes)
    check_limit(
        "magic_dimension",
        size,
        f"{measure} of the whole state is asked for on {size} amplitudes",
        "ask for the non-local magic alone",
    )
    return pure
