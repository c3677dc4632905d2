"""Counts by setting and outcome: checked, put in one array and fitted."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.experiment.circuits.bases import (
    IDLE,
    list_settings,
)
from nlm_plugin.experiment.data import detectors
from nlm_plugin.experiment.data.readout import read_readout
from nlm_plugin.experiment.fit.reconstruction import Reconstruction
from nlm_plugin.reading.measured.kinds import Counts
from nlm_plugin.reading.measured.labels import (
    add_once,
    check_complete,
    check_shots,
    clean_label,
    naming,
    oriented,
)
from nlm_plugin.reading.measured.outcomes import are_decimal, measured_bits, outcome_row
from nlm_plugin.reading.measured.settings import infer_dims, measured_sites
from nlm_plugin.reading.options import DataOptions

_SUM_TOLERANCE = 0.02
"""How far rounded probabilities may sum from 1."""

_MOST_NEGATIVE = 0.1
"""The largest negative quasi-probability."""

_FEW_SHOTS = 100
_DECIMAL = (
    "Outcomes were read as places in the list of all outcomes, with site 0 the {} significant "
    "digit; outcome_order (--outcome-order) sets that. Qiskit's indices need 'qiskit'."
)
_IDLE_BITS = "Outcomes have more bits than there are sites; those that are always 0 were left out."
_QUASI = (
    "These may be mitigated quasi-probabilities. The noise that mitigation adds was judged from "
    "their scatter and any negative entries; raw counts with readout (--readout) avoid that."
)


def fit_counts(data: Counts, options: DataOptions) -> Reconstruction:
    """The most likely state of the two sides, or of the one side that the settings measure."""
    order, outcome_order = options.orders
    given: dict[str, Any] = {}
    for label, outcomes in data.outcomes.items():
        add_once(given, clean_label(label, "setting"), outcomes, "setting")
    dims = options.dims or infer_dims([oriented(label, order) for label in given])
    patterns = {label: measured_sites(label, dims, order) for label in given}
    measured, one_side = options.sites_to_fit(patterns.values(), dims)
    settings = [oriented(setting, order) for setting in list_settings(dims, measured)]
    places = {setting: place for place, setting in enumerate(settings)}
    used = [label for label, sites in patterns.items() if set(measured) <= set(sites)]
    keys = {key for row in given.values() if isinstance(row, Mapping) for key in row}
    decimal, narrow = are_decimal(keys, dims), measured_bits(keys, dims, patterns.values())

    totals = _shots_by_setting(options.shots, used)
    table, background = np.zeros((2, len(settings), math.prod(dims[site] for site in measured)))
    times = np.ones_like(table)
    for label in used:
        kept = (a if i in measured else IDLE for i, a in enumerate(oriented(label, order)))
        place = places[oriented("".join(kept), order)]
        row_of = functools.partial(
            outcome_row,
            dims=dims,
            measured=measured,
            order=outcome_order,
            read=patterns[label],
            decimal=decimal and isinstance(given[label], Mapping),
            narrow=narrow,
        )
        with naming(f"setting {label}"):
            table[place] += as_counts(row_of(given[label], signed=True), totals[label])
            background[place] += row_of(data.accidentals[label]) if data.accidentals else 0
            if label in data.times:
                times[place] = row_of(data.times[label])
                if patterns[label] != measured or not times[place].all():
                    raise NLMError("its times differ, so it needs a time for each fitted outcome")
    shots = table.sum(axis=1)
    missing = _check_missing(settings, shots, one_side)

    # Mitigation adds noise even to an outcome that never happens, as a background would. The
    # negative entries are a sample of that noise.
    negative = table[table < 0]
    lift = max(np.mean(negative**2), -negative.min()) if negative.size else 0.0
    options = options.by_site(measured, len(dims))
    efficiencies = detectors.read_efficiencies(options.efficiencies, dims, measured)
    model = read_readout(options.readout, dims, measured, outcome_order, efficiencies)
    fit = detectors.fit_runs(
        model.effects(),
        model.flat,
        table + lift * (shots > 0)[:, None],
        dims,
        measured,
        one_side=one_side,
        weights=times * efficiencies,
        background=background + lift,
        systematics=model.systematics if model.calibration_shots else None,
    )
    # Counts that are not whole were processed, so only their scatter can tell their variance.
    scatter, spare = 1.0, np.count_nonzero(shots) * (table.shape[1] - 1) - table.shape[1] ** 2 + 1
    if fit.misfit and spare > 0 and (lift or np.abs(table - table.round()).max() > 1e-3):
        scatter = max(1.0, fit.misfit[0] / spare / fit.widening)
    notes = [*model.notes, *missing, *rough_note(shots[shots > 0].min())]
    if options.dims is None and one_side:
        notes.append(f"The unmeasured sites were assumed to give dims {dims}; dims sets others.")
    if unused := [label for label, sites in patterns.items() if not set(measured) <= set(sites)]:
        notes.append(f"Settings that measure other sites were not used: {shown(unused)}.")
    notes += [_DECIMAL.format("most" if outcome_order == "big" else "least")] * decimal
    notes += [_IDLE_BITS] * bool(narrow)
    notes += [_QUASI] * bool(lift or scatter > 1) + [detectors.ACCIDENTALS] * bool(background.any())
    if options.efficiencies is not None:
        notes.append(detectors.UNEQUAL_DETECTORS)
    elif options.readout is None and not lift and _may_be_detected(data, shots):
        notes.append(detectors.EQUAL_DETECTORS)
    return replace(fit.widened(scatter), shots=float(shots.sum()), notes=tuple(notes))


def _may_be_detected(data: Counts, shots: RealArray) -> bool:
    return bool(np.ptp(shots) > 1e-3) if data.detected is None else data.detected


def rough_note(shots: float) -> tuple[str, ...]:
    """A note if a setting has few shots."""
    note = f"Settings have few shots (as few as {shots:.3g}), so the interval is rough."
    return (note,) if shots < _FEW_SHOTS else ()


def _check_missing(settings: list[str], shots: RealArray, one_side: bool) -> tuple[str, ...]:
    """Refuse missing settings, unless a random choice of them would have missed some too."""
    ran = shots[shots > 0]
    if len(ran) == len(settings):
        return ()
    draws = ran.sum() / max(1, np.gcd.reduce(ran.round().astype(np.int64)))
    by_chance = len(settings) * math.exp(-draws / len(settings))
    if one_side or 2 * len(ran) < len(settings) or not np.ptp(ran) or by_chance < 1e-4:
        present = {setting for setting, count in zip(settings, shots, strict=True) if count}
        check_complete(settings, present, "settings")
    return (
        f"{len(settings) - len(ran)} of the {len(settings)} settings were never drawn, which "
        "the interval allows for.",
    )


def _shots_by_setting(shots: Any, settings: list[str]) -> Mapping[str, float | None]:
    if isinstance(shots, list | tuple):
        raise NLMError("shots must be one number, or a mapping from each setting to its shots")
    if not isinstance(shots, Mapping):
        return dict.fromkeys(settings, None if shots is None else check_shots(shots, "shots"))
    totals = {clean_label(label, "setting"): total for label, total in shots.items()}
    check_complete(settings, totals, "shots for the settings")
    return {label: check_shots(totals[label], f"shots of setting {label}") for label in settings}


def as_counts(row: RealArray, shots: float | None) -> RealArray:
    """Whole counts as they are, or probabilities and quasi-probabilities times their shots."""
    total, whole = row.sum(), np.abs(row - row.round()).max() <= 1e-6
    if row.min() < (0 if whole and shots is None else -_MOST_NEGATIVE * total):
        raise NLMError(f"a count is negative: {row.min():g}, in a total of {total:g}")
    if total == 0:
        raise NLMError("it has zero shots")
    if shots is None:
        if not whole:
            raise NLMError(
                f"its counts are not whole numbers (they sum to {total:.6g}); for probabilities, "
                "give the number of shots (shots=, --shots)"
            )
        return row
    if min(abs(total - 1), abs(total / shots - 1)) > _SUM_TOLERANCE:
        raise NLMError(
            f"its values sum to {total:.6g}, so they are neither probabilities nor "
            f"the counts of {shots:g} shots"
        )
    return row * (shots / total)
