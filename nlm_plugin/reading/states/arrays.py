"""The numbers found in a file of any format, and the state that they describe."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.adapters.arrays import read_array
from nlm_plugin.adapters.rounding import of_schmidt_values
from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import SpectrumOnly, State
from nlm_plugin.core.validation import (
    NORM_TOLERANCE,
    check_dims,
    check_finite,
    numeric_array,
    resolve_dims,
    shown,
)
from nlm_plugin.files.numbers import to_ascii
from nlm_plugin.reading.options import SPECTRUM_KINDS, DataOptions
from nlm_plugin.reading.plan import LABEL_THEM, Dataset, Plan, Role, UnrecognisedError, following
from nlm_plugin.reading.states.density import folded_density

_ROLES = {
    "real": r"(amplitude|amp|psi)?(re|real)(part)?(amplitude|amp|psi)?",
    "imag": r"(amplitude|amp|psi)?(im|imag|imaginary)(part)?(amplitude|amp|psi)?",
    "amplitudes": r"amplitudes?|amps?|psi|statevector|vector",
    "density": r"density(matrix)?|rho",
    "probabilities": r"(schmidt)?(probabilit(y|ies)|probs?)",
    "coefficients": r"schmidt(coefficients?|coeffs?)|singularvalues?",
    "unclear": r"coefficients?|coeffs?|lambdas?|eigenvalues?|(schmidt)?spectrum|schmidt(values?)?",
    "index": r"index|idx|[ijkn]|unnamed0",
    "label": r"basis(state)?|label|ket|outcome|bitstring|bits",
    "state": r"state",
    "dims": r"dims",
    "site_dims": r"sitedims",
}
_ROLE = re.compile("|".join(f"(?P<{role}>{names})" for role, names in _ROLES.items()))
_FAR = 0.05
"""A squared norm or a trace this far from 1 is not that of a rounded state."""

_SAY_WHICH = "pass spectrum (--spectrum) as probabilities or coefficients"


@dataclass(frozen=True)
class StateArray:
    """An array, and what its file says about it.

    Attributes:
        values: The numbers.
        role: What the file calls them, as `role_of` gives it.
        dims: The sites, if the file gives them.
        inferred: Whether that role was inferred, from basis labels or from a pair of columns.
        tensor: Whether its axes may stand for sites. Those of a table or a list need `dims`.
        notes: What reading them assumed.
        roles: The parts of the file that they came from.
        unused: The other parts.
    """

    values: NDArray[Any]
    role: str | None = None
    dims: Dims | None = None
    inferred: bool = False
    tensor: bool = True
    notes: tuple[str, ...] = ()
    roles: tuple[Role, ...] = ()
    unused: tuple[str, ...] = ()


def role_of(name: str) -> str | None:
    """What a column or key of this name holds, whatever its case and punctuation."""
    match = _ROLE.fullmatch(re.sub(r"[\W_]", "", to_ascii(name).lower()))
    return match.lastgroup if match else None


def joined(real: NDArray[Any], imag: NDArray[Any]) -> NDArray[Any]:
    """Complex numbers from their parts."""
    if real.shape != imag.shape:
        raise NLMError(f"the real parts have shape {real.shape}, the imaginary parts {imag.shape}")
    for part in (real, imag):
        check_finite(part, "the real and imaginary parts")
        if part.dtype.kind == "c" and part.imag.any():
            raise NLMError("real and imaginary parts must each be real, but some are complex")
    return real.real + 1j * imag.real


def agreed_dims(stated: Dims | None, given: Any) -> Dims | None:
    """The dims that a file states or the user gives. They must not differ."""
    if given is None:
        return stated
    dims = check_dims(given)
    if stated is not None and stated != dims:
        raise NLMError(f"dims {shown(dims)} differ from the file's own, {shown(stated)}")
    return dims


def fills(dims: Any, size: int) -> bool:
    """Whether `dims` are given and describe `size` amplitudes."""
    return dims is not None and math.prod(check_dims(dims)) == size


def state_dataset(contents: StateArray, options: DataOptions) -> Dataset:
    """The state that a file's numbers describe, with the plan by which they were read."""
    named = contents.role in ("amplitudes", "density", "coefficients") and not contents.inferred
    with following(
        plan := Plan(kind="a state" * named, roles=contents.roles, unused=contents.unused)
    ):
        state, kind = _to_state(contents, options.dims, options.spectrum)
    return Dataset(state, plan=replace(plan, kind=kind))


def _to_state(contents: StateArray, dims: Any, spectrum: str | None) -> tuple[State, str]:
    values, role = numeric_array(contents.values, "the state"), contents.role
    if values.ndim == 2 and values.shape[0] == values.shape[1]:
        check_limit("density_dimension", len(values), f"the matrix has {len(values)} rows")
    else:
        check_limit("dense_qubits", math.log2(values.size), f"it has {values.size} amplitudes")
    if spectrum is not None and role not in (None, "unclear", spectrum):
        raise NLMError(f"spectrum (--spectrum) says {spectrum}, but the file says {role}")
    if spectrum is None and role == "unclear":
        raise NLMError(
            f"the file's name for its numbers can mean several things; {_SAY_WHICH} for Schmidt "
            "values, or name them amplitudes"
        )
    state: State
    if (kind := spectrum or role) in SPECTRUM_KINDS:
        if dims is not None and len(check_dims(dims)) == 1:
            dims = check_dims(dims) * 2
        state = _spectrum(values, kind == "coefficients", agreed_dims(contents.dims, dims))
        accuracy, notes = of_schmidt_values(values, squared=kind == "probabilities")
        state = replace(state, accuracy=accuracy, notes=notes + state.notes)
        kind = f"Schmidt {kind}"
    else:
        state, kind = _state(values, contents, agreed_dims(contents.dims, dims))
    return replace(state, notes=contents.notes + state.notes), kind


def _state(values: NDArray[Any], contents: StateArray, dims: Dims | None) -> tuple[State, str]:
    check_finite(values, "the state")
    unnamed = contents.role is None or contents.inferred
    notes = []
    if (unnamed or contents.role == "density") and not fills(dims, values.size):
        as_amplitudes = unnamed and dims is None and (contents.tensor or values.ndim == 1)
        if found := folded_density(values, as_amplitudes=as_amplitudes):
            how, values = found
            contents, notes = StateArray(values, "density"), [f"The density matrix has {how}."]
    square = values.ndim == 2 and values.shape[0] == values.shape[1]
    if contents.role == "density" and (not square or fills(dims, values.size)):
        raise NLMError(
            "a density matrix must be square, with as many rows as dims multiply to; "
            f"this has shape {values.shape}"
        )
    if contents.role == "amplitudes" and square and dims is None:
        dims = values.shape
    if contents.role is None and _could_be_spectrum(values):
        if abs(values.real.sum() - 1.0) <= NORM_TOLERANCE < abs(np.vdot(values, values) - 1.0):
            raise NLMError(
                "the numbers sum to 1 and their squares do not, so they are not amplitudes; "
                f"for Schmidt values, {_SAY_WHICH}; {LABEL_THEM}"
            )
        if np.all(np.diff(values.real.ravel()) <= 0):
            if dims is None and values.size in (2, 3, 5, 7):
                raise NLMError(
                    f"{values.size} amplitudes have no cut; for a spectrum, {_SAY_WHICH}"
                )
            notes.append("The numbers were read as amplitudes, not as Schmidt coefficients.")
    if unnamed:
        refuse_bare_counts(values)
    flat, filled = values.size == max(values.shape), fills(dims, values.size)
    if not (contents.tensor or flat or square or filled):
        raise NLMError(
            f"numbers of shape {values.shape} are neither a vector nor a density matrix; for "
            f"amplitudes, pass dims (--dims) as {','.join(map(str, values.shape))}"
        )
    state = read_array(values, dims)
    kind = "a density matrix" if square and not fills(dims, values.size) else "a state vector"
    return replace(state, notes=(*notes, *state.notes)), kind


def refuse_bare_counts(values: NDArray[Any]) -> None:
    """Refuse unnamed numbers far from any state. If counts, rescaling would make a wrong state."""
    with np.errstate(over="ignore", invalid="ignore"):
        weight = float(np.square(np.abs(values), dtype=float).sum())
        square = values.ndim == 2 and values.shape[0] == values.shape[1]
        matrix = square and weight < 2 and abs(np.trace(values) - 1) < _FAR
        shares = values.real.min() >= 0 and abs(values.sum() - 1) <= NORM_TOLERANCE
    if weight and abs(weight - 1) > (NORM_TOLERANCE if shares else _FAR) and not matrix:
        with np.errstate(over="ignore", invalid="ignore"):
            hermitian = square and np.allclose(values, values.conj().T)
            trace = float(np.trace(values).real) if hermitian else 0.0
        scale = f"only if they are a density matrix, divide it by its trace, {trace:.6g}; "
        raise UnrecognisedError(
            f"the {values.size} numbers are not normalised (their squares sum to "
            f"{weight:.6g}), so they are no state; {scale * (0 < trace < 2)}{LABEL_THEM}"
        )


def _could_be_spectrum(values: NDArray[Any]) -> bool:
    flat = values.size == max(values.shape)
    return flat and not values.imag.any() and 0 <= values.real.min() <= values.real.max() <= 1


def _spectrum(values: NDArray[Any], coefficients: bool, dims: Dims | None) -> SpectrumOnly:
    name = "Schmidt coefficients" if coefficients else "Schmidt probabilities"
    if values.size != max(values.shape):
        raise NLMError(f"{name} must be one row or one column, got shape {values.shape}")
    check_finite(values, name)
    if values.imag.any() or values.real.min() < -DOUBLE_TOLERANCE:
        raise NLMError(f"{name} must be real and not negative")
    with np.errstate(over="ignore"):
        weights = np.maximum(values.real.ravel(), 0).astype(np.float64) ** (1 + coefficients)
        total = weights.sum()
    if abs(total - 1) > NORM_TOLERANCE:
        rule = "have squares that sum" if coefficients else "sum"
        other = SPECTRUM_KINDS[not coefficients]
        raise NLMError(f"{name} must {rule} to 1, got {total:.6g}; if they are {other}, say so")
    notes = [f"The numbers were read as {name}."]
    if dims is None:
        try:
            side = resolve_dims(len(weights), None)
        except NLMError:
            size = max(2, len(weights))
            raise NLMError(
                f"{len(weights)} Schmidt values do not show the sites; pass dims (--dims) for "
                f"both sides, such as {size},{size}"
            ) from None
        dims = side * 2
        notes.append(f"Each side was taken to be the sites {side}; dims (--dims) sets others.")
    return SpectrumOnly(probabilities=weights / total, dims=dims, notes=tuple(notes))
