"""The results of circuits as plain counts, and the order of Qiskit's own dictionaries of them."""

import itertools
import warnings
from collections.abc import Collection, Mapping
from typing import Any

from nlm_plugin.adapters.results import decode, first_of
from nlm_plugin.adapters.results.live import is_live
from nlm_plugin.adapters.results.pooling import at_index, by_point, pool, signalling
from nlm_plugin.adapters.results.qiskit_results import spelled_out
from nlm_plugin.adapters.results.runs import Means, Run
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.validation import is_integer

UNLABELLED = (
    "the results do not say which settings they measured; list those in settings (--settings), "
    "pass {setting: result}, or run the circuits of measurement_circuits"
)

_WIDEST_TESTED = 6
_CLEARLY_WORSE = 30
"""By this much, and by a factor of 2, a wrong pairing of letters and bits shows in `signalling`."""


def is_result(value: Any) -> bool:
    """Whether `value` is a framework's result, or a list that starts with one."""
    return is_live(first_of(value))


def read_counts(results: Any, *, index: Any = None) -> dict[str, dict[str, int]]:
    """The counts in the results of `measurement_circuits` or `calibration_circuits`.

    `estimate` does this itself. Call it to save counts as JSON, or to take a sweep apart.

    Args:
        results: A `SamplerV2` result, a `backend.run` result, `cirq.Result` objects, the
            `ExperimentData` of a `StateTomography`, or a list of these. For circuits of your
            own, a mapping from each setting to its pub result, `BitArray`, `cirq.Result` or
            Braket result.
        index: The point to take from a parameter sweep. A sweep is never pooled.

    Returns:
        `{setting: {outcome: count}}`, with site 0 leftmost. Repeats of a setting are added,
        with a warning if they differ by more than their noise.
    """
    if isinstance(results, Mapping):
        return {label: outcomes_of(result, index) for label, result in results.items()}
    if isinstance(results, list | tuple) and not results:
        return {}
    runs = _runs(results)
    if not all(run.label for run in runs):
        raise NLMError(UNLABELLED)
    pooled = pool((run.label, run.counts) for run in spelled_out(at_index(by_point(runs), index)))
    for message in pooled.warnings:
        warnings.warn(message, NLMWarning, stacklevel=2)
    return pooled.counts


def outcomes_of(result: Any, index: Any = None) -> dict[str, int]:
    """The counts of one circuit, with site 0 leftmost."""
    runs = at_index(by_point([run._replace(label="") for run in _runs(result)]), index)
    if len(runs) > 1:
        raise NLMError(f"expected the result of one circuit, but this holds {len(runs)}")
    return dict(spelled_out(runs)[0].counts)


def _runs(results: Any) -> list[Run]:
    if not is_result(results):
        raise NLMError(
            f"cannot read counts from an object of type {type(first_of(results)).__name__}; "
            "pass a result of Qiskit, Cirq or Braket"
        )
    runs = decode(results)
    if not runs or any(isinstance(run, Means) for run in runs):
        raise NLMError("the result holds no measured bits; run a sampler")
    return [run for run in runs if isinstance(run, Run)]


def split_calibration(counts: Mapping[Any, Any]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """The entries under settings, and those under prepared states, as one job gives both."""
    prepared = {key: row for key, row in counts.items() if isinstance(key, str) and key.isdigit()}
    return {key: row for key, row in counts.items() if key not in prepared}, prepared


def is_qiskit_counts(value: Any) -> bool:
    """Whether `value` is one of Qiskit's dictionaries of outcomes, which have bit 0 rightmost."""
    return isinstance(value, Mapping) and comes_from(value, "qiskit.result")


def holds_qiskit_counts(source: Any, depth: int = 4) -> bool:
    """Whether there are such dictionaries inside mappings and lists, other than as a readout."""
    if is_qiskit_counts(source):
        return True
    if isinstance(source, Mapping):
        source = [item for key, item in source.items() if key != "readout"]
    elif isinstance(source, list | tuple):
        source = source[:1]
    else:
        return False
    return depth > 0 and any(holds_qiskit_counts(item, depth - 1) for item in source)


def order_of_settings(counts: Mapping[str, Mapping[Any, Any]]) -> str:
    """How the user wrote the settings of Qiskit's own counts: "qiskit" or "big".

    Only the right order lets the outcomes of a site ignore the bases of the others. Where both do,
    settings are taken to be written as the outcomes are, unless they place idle sites.
    """
    likely, other = ("big", "qiskit") if any("I" in key for key in counts) else ("qiskit", "big")
    measured = {key.replace("I", ""): row for key, row in counts.items() if not key.isdigit()}
    widths = set(map(len, measured))
    mapped = all(isinstance(row, Mapping) for row in measured.values())
    if not mapped or len(widths) != 1 or (width := widths.pop()) > _WIDEST_TESTED:
        return likely
    rows = {
        label: {_spelled(key, width): count for key, count in row.items()}
        for label, row in measured.items()
    }
    if narrow := without_idle_bits({key for row in rows.values() for key in row}, width):
        rows = {label: {narrow[key]: n for key, n in row.items()} for label, row in rows.items()}
    if any(len(key) != width for row in rows.values() for key in row):
        return likely
    misfit = {
        "qiskit": signalling(rows),
        "big": signalling({label[::-1]: row for label, row in rows.items()}),
    }
    return other if misfit[likely] > 2 * misfit[other] + _CLEARLY_WORSE else likely


def without_idle_bits(keys: Collection[Any], width: int) -> dict[str, str]:
    """Outcomes of a wider register without its bits that are always 0, if `width` bits remain."""
    outcomes = {key.replace(" ", "") if isinstance(key, str) else "?" for key in keys}
    lengths = set(map(len, outcomes))
    if len(lengths) != 1 or min(lengths) <= width or any(each.strip("01") for each in outcomes):
        return {}
    used = ["1" in place for place in zip(*outcomes, strict=True)]
    fits = sum(used) == width
    return {each: "".join(itertools.compress(each, used)) for each in outcomes if fits}


def _spelled(outcome: Any, width: int) -> str:
    return format(outcome, f"0{width}b") if is_integer(outcome) else str(outcome).replace(" ", "")
