"""Classical shadows, and counts behind rotations."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from nlm_plugin.adapters.results.runs import tally_levels
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import numeric_array, shown
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Table
from nlm_plugin.reading.measured.kinds import Counts, Rotations
from nlm_plugin.reading.measured.outcomes import check_levels
from nlm_plugin.reading.options import DataOptions, nesting
from nlm_plugin.reading.plan import Dataset, Role
from nlm_plugin.reading.values import plain, with_numbers

ROTATIONS = ("rotations", "unitaries", "local_unitaries", "measurement_settings")
_SHOTS = ("measurement_results", "results", "outcomes", "bits", "samples")
_RECIPES = str.maketrans("012", "XYZ")
_BITS: dict[Any, str] = {1: "0", -1: "1"}


@functools.lru_cache(maxsize=4096)
def _shot(cells: tuple[str, ...]) -> tuple[str, str] | None:
    """The setting and the outcome of a line such as `X 1 Z -1`, or None for another line."""
    setting, signs = "".join(cells[::2]).upper(), [*map(number_or_none, cells[1::2])]
    letters = len(setting) == len(cells[::2]) == len(signs) > 1 and not setting.strip("XYZ")
    if letters and all(cells) and all(sign in _BITS for sign in signs):
        return setting, "".join(map(_BITS.__getitem__, signs))
    return None


def read_shadow(table: Table) -> Dataset | None:
    """Lines such as `X 1 Z -1`, one a shot, after any titles and the number of qubits."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    above = None
    for place, row in enumerate(table):
        if shot := _shot(row.cells):
            width = str(len(row.cells) // 2)
            if not counts and above and above.cells[0].isdigit() and above.cells != (width,):
                raise NLMError(
                    f"line {row.line}: {width} qubits, and the line above says otherwise"
                )
            counts[shot[0]][shot[1]] += 1
        elif counts or (row.cells[0] in ("X", "Y", "Z") and row.cell(2) in ("X", "Y", "Z")):
            raise NLMError(f"line {row.line}: {shown(row.cells)} is not a shot such as X 1 Z -1")
        elif place > 50:
            return None
        above = row
    role = Role("each line", "one shot, with a basis and a sign for each site")
    return Dataset(Counts(dict(counts), detected=False)).using(role) if counts else None


def read_recipes(fields: dict[str, Any], options: DataOptions) -> list[Dataset]:
    """PennyLane's `bits` and `recipes`, in which 0, 1 and 2 stand for X, Y and Z."""
    recipes = numeric_array(fields.pop("recipes"), "recipes")
    if recipes.ndim != 2 or not np.isin(recipes, (0, 1, 2)).all() or "bits" not in fields:
        raise NLMError(
            "a shadow has bits and recipes, of shape (shots, qubits); recipes are 0 to 2"
        )
    bits = check_levels(fields.pop("bits"), (2,) * recipes.shape[1])
    if len(bits) != len(recipes):
        raise NLMError(f"there are {len(recipes)} recipes, and bits for {len(bits)}")
    width = recipes.shape[1]
    shots = np.concatenate(np.broadcast_arrays(recipes.astype(np.int16)[:, None], bits), axis=-1)
    tally = tally_levels(shots.reshape(-1, 2 * width))
    counts: dict[str, dict[str, int]] = {}
    for shot, count in tally.items():
        counts.setdefault(shot[:width].translate(_RECIPES), {})[shot[width:]] = count
    return [Dataset(Counts(counts, detected=False))]


def has_rotations(fields: Mapping[str, Any]) -> bool:
    """Whether a document lists matrices where others list the names of settings."""
    first = next((fields[key] for key in (*ROTATIONS, "settings") if key in fields), None)
    if isinstance(first, Mapping):
        return "counts" in fields and any(nesting(each) > 1 for each in first.values())
    return nesting(first) > 2 and not isinstance(fields.get("counts"), Mapping)


def stacked_shadow(source: Any) -> dict[str, Any] | None:
    """The bits and recipes in the one array, or the pair, that PennyLane returns."""
    if not isinstance(source, np.ndarray | tuple | list) or getattr(source, "ndim", 3) != 3:
        return None
    if len(source) != 2 or not all(isinstance(p, np.ndarray) and p.ndim == 2 for p in source):
        return None
    bits, recipes = source
    fits = np.isin(bits, (0, 1)).all() and np.isin(recipes, (0, 1, 2)).all() and 2 in recipes
    return {"bits": bits, "recipes": recipes} if fits else None


def read_rotations(fields: dict[str, Any], options: DataOptions) -> list[Dataset]:
    """The unitaries of each run with its counts or shots, or named pulses with their counts."""
    unitaries = with_numbers(fields.pop(next(k for k in (*ROTATIONS, "settings") if k in fields)))
    if isinstance(unitaries, Mapping):
        counts = fields.pop("counts")
        if not isinstance(counts, Mapping):
            raise NLMError('with named rotations, counts are by setting, as {"X01 Y12": {...}}')
        runs = [_named(setting, unitaries, options.orders[0]) for setting in counts]
        return [Dataset(Rotations(runs, with_numbers(list(counts.values()))))]
    options.refuse("listed rotations; for the outcomes, use outcome_order", "order")
    if name := next((name for name in ("counts", "probabilities") if name in fields), None):
        return [Dataset(Rotations(unitaries, with_numbers(plain(fields.pop(name)))))]
    if key := next((key for key in _SHOTS if key in fields), None):
        return [Dataset(Rotations(unitaries, shots=fields.pop(key)))]
    raise NLMError("the rotations need counts, or single shots as measurement_results")


def _named(setting: Any, unitaries: Mapping[str, Any], order: str) -> list[Any]:
    names = (
        list(setting) if isinstance(setting, tuple) else re.split(r"[\s,]+", str(setting).strip())
    )
    if unknown := [name for name in names if name not in unitaries]:
        raise NLMError(f"setting {shown(setting)}: {shown(unknown[0])} is not among the rotations")
    return [unitaries[name] for name in (names[::-1] if order == "qiskit" else names)]
