"""From one measured fidelity to a lower bound on the non-local magic, at any width."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.analysis.sources import read_state
from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.state import MixedState, State
from nlm_plugin.core.units import NATS_PER, unit_of
from nlm_plugin.core.validation import cut_notes, shown
from nlm_plugin.roof.fidelity import FidelityBound
from nlm_plugin.roof.witness import TOLERANCE
from nlm_plugin.theory.assessment import assess_cut


def certified_magic(
    target: Any,
    fidelity: float,
    cut: Any = None,
    *,
    dims: Any = None,
    base: float = math.e,
    **options: Any,
) -> float:
    """The non-local magic that a fidelity with a pure target guarantees.

    Every state `rho` with `<target|rho|target> >= fidelity` has at least this roof NLM. The bound
    is rigorous, and rests on no conjecture or preprint. Give the lower confidence limit of a
    measured fidelity, and the result holds with the same confidence.

    Args:
        target: The intended state or circuit, as `analyze` takes it.
        fidelity: The squared overlap, from 0 to 1.
        cut: The sites of side A. Default: the first half.
        dims: The dimension of each site.
        base: `math.e` for nats or `2` for bits.
        **options: How to read or simulate the target, as for `analyze`: `method`, `max_bond`,
            `qubit_order`, `precision`, `spectrum`, `key` and `encoding`.
    """
    fidelity = check_fidelity(fidelity)
    return Target.read(target, cut, base, dims=dims, **options).warned().magic(fidelity)


def needed_fidelity(
    target: Any,
    cut: Any = None,
    *,
    magic: float = 0,
    dims: Any = None,
    base: float = math.e,
    **options: Any,
) -> float:
    """The fidelity with a pure target that certifies `magic`: the inverse of `certified_magic`.

    Args:
        target: The intended state or circuit, as `analyze` takes it.
        cut: The sites of side A. Default: the first half.
        magic: The amount to certify. For 0, the result is the fidelity to exceed in order to
            certify any.
        dims: The dimension of each site.
        base: `math.e` for nats or `2` for bits, which is also the unit of `magic`.
        **options: As for `certified_magic`.

    Raises:
        NLMError: Not even a fidelity of 1 certifies so much.

    Warns:
        NLMWarning: The target has no non-local magic to certify. The result is then 1.
    """
    check_magic(magic)
    read = Target.read(target, cut, base, dims=dims, **options).warned()
    fidelity = read.fidelity(magic)
    if not read.most:
        warnings.warn(f"no fidelity certifies anything: {read.obstacle}", NLMWarning, stacklevel=2)
    return fidelity


@dataclass(frozen=True)
class Target:
    """A pure target across a cut, with what each fidelity certifies, in `unit`."""

    state: State
    cut: tuple[int, ...]
    unit: str
    value: float
    bound: FidelityBound
    notes: tuple[str, ...]

    @classmethod
    def read(cls, source: Any, cut: Any, base: float, **options: Any) -> "Target":
        """The target that `source` holds or prepares."""
        unit, state = unit_of(base), read_state(source, **options)
        if isinstance(state, MixedState):
            raise NLMError(
                f"the target is mixed (purity {state.purity:.6g}), and must be pure; to bound the "
                'non-local magic of a density matrix, use analyze with mixed="roof" (--mixed roof)'
            )
        sites = state.resolve_cut(cut)
        assessment = assess_cut(state, sites)
        spectrum = assessment.spectrum
        # A spectrum that is flat and too long to list has no magic, like a product state's.
        mu = spectrum.all_coefficients() if assessment.value else np.ones(1)
        bound = FidelityBound(mu, assessment.sides, spectrum.accuracy.angle)
        notes = (*state.notes, *cut_notes(cut, len(state.dims)))
        if cause := spectrum.accuracy.cause:
            notes += (f"As {cause}, the bound allows for the distance to the true target.",)
        return cls(state, sites, unit, assessment.value / NATS_PER[unit], bound, notes)

    def warned(self) -> "Target":
        """The target, once its notes are given as warnings, since a bare number carries none."""
        for note in self.notes:
            warnings.warn(note, NLMWarning, stacklevel=3)
        return self

    @property
    def most(self) -> float:
        """What a fidelity of 1 certifies."""
        return self.bound.most / NATS_PER[self.unit]

    @property
    def obstacle(self) -> str:
        """Why nothing can be certified, if so."""
        if self.value:
            return "the target is not known precisely enough to have non-local magic for sure"
        return "the target has no non-local magic across this cut"

    def magic(self, fidelity: float, tolerance: float = TOLERANCE) -> float:
        """What `fidelity` certifies."""
        return self.bound.magic(float(fidelity), tolerance) / NATS_PER[self.unit]

    def fidelity(self, magic: float) -> float:
        """The fidelity that certifies `magic`."""
        if magic > self.most + 1e-12:
            raise NLMError(
                f"no fidelity certifies {magic:.6g} {self.unit}: "
                + (f"a fidelity of 1 certifies {self.most:.6g}" if self.most else self.obstacle)
            )
        return self.bound.fidelity(float(magic) * NATS_PER[self.unit])


def check_fidelity(fidelity: Any) -> float:
    """A fidelity from 0 to 1. One that was computed may lie outside by its round-off."""
    if not _is_real(fidelity) or not -DOUBLE_TOLERANCE <= fidelity <= 1 + DOUBLE_TOLERANCE:
        hint = "; write 95% as 0.95" * bool(_is_real(fidelity) and 2 < fidelity <= 100)
        raise NLMError(f"fidelity must be a number from 0 to 1, got {shown(fidelity)}{hint}")
    return min(max(float(fidelity), 0.0), 1.0)


def check_magic(magic: Any) -> None:
    """Refuse what is no amount of magic."""
    if not _is_real(magic) or not 0 <= magic < math.inf:
        raise NLMError(f"magic must be a number that is not negative, got {shown(magic)}")


def _is_real(value: Any) -> bool:
    value = value[()] if isinstance(value, np.ndarray) else value  # opens one without axes
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
