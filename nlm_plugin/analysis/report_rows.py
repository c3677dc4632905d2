"""A report as it is printed: the answer, how sure it is, the sites, and the other figures."""

from typing import TYPE_CHECKING

from nlm_plugin.analysis.report_parts import Verification
from nlm_plugin.analysis.series import site_rows, status_words, theorem_rows
from nlm_plugin.core.display import listed
from nlm_plugin.core.status import Verdict

if TYPE_CHECKING:
    from nlm_plugin.analysis.report import Report

_Rows = list[tuple[str, str]]
_SUBJECTS = {
    None: "",
    "roof": " (the roof NLM of the mixed state)",
    "dominant": " (of the dominant eigenvector only)",
    "direct": " (the least M2 of the mixed state)",
}


def report_rows(report: "Report") -> _Rows:
    """The label and the text of each printed line."""
    sites = site_rows(report.dims, report.labels, report.order, report.cut, report.against)
    notes = [("note", note) for note in report.notes]
    return _answer(report) + sites + _magic(report) + _entanglement(report) + notes


def _amount(report: "Report", value: float) -> str:
    return f"{value:.9g} {report.unit}"


def _answer(report: "Report") -> _Rows:
    words = status_words(report.status, report.approximate)
    rows = [("value", _amount(report, report.value) + _SUBJECTS[report._mode])]
    low, high = report.bounds
    if low < high:
        rows.append(("bounds", f"{low:.9g} to {_amount(report, high)}"))
    rows += [("status", f"{words}: {report.reason}")]
    rows += [row for row in theorem_rows(report.rests_on) if row[1] not in report.reason]
    if check := report.verification:
        verdict = check.verdict.replace("_", " ")
        rows.append(("search", f"{verdict}: {_searched(report, check)} (seed {check.seed})"))
    if mixed := report.mixed:
        weight = f"dominant weight {mixed.dominant_weight:.6g}"
        rows.append(("mixed state", f"{mixed.mode}: purity {mixed.purity:.6g}, {weight}"))
    if report.discarded_weight:
        rows.append(("discarded weight", f"{report.discarded_weight:.3g}"))
    return rows


def _searched(report: "Report", check: Verification) -> str:
    if not check.starts:
        return "no search ran"
    if check.searched_rank < report.schmidt_rank or check.verdict is Verdict.PARTIAL:
        return f"searched the leading {check.searched_rank} Schmidt terms"
    return f"{check.hits} of {check.starts} starts reached {_amount(report, check.minimum)}"


def _magic(report: "Report") -> _Rows:
    local = report.local_magic
    better_basis = report.schmidt_aligned > report.closed_form + 1e-12
    amounts = {
        "closed form": report.closed_form if report.closed_form != report.value else None,
        "Schmidt-aligned": report.schmidt_aligned if better_basis else None,
        "total magic": report.total_magic,
        "local magic": None if local is None else round(local, 13),
        "fidelity NLM": report.fidelity_magic,
        "Gaussian NLM": report.gaussian_magic,
    }
    return [(name, _amount(report, value)) for name, value in amounts.items() if value is not None]


def _entanglement(report: "Report") -> _Rows:
    probabilities, rank = report.schmidt_probabilities.tolist(), report.schmidt_rank
    return [
        ("Schmidt rank", str(rank) if probabilities else f"2^{rank.bit_length() - 1}"),
        ("probabilities", listed(probabilities) if probabilities else "all equal"),
        ("entanglement", _amount(report, report.entanglement_entropy)),
        ("capacity", f"{round(report.capacity, 15):.6g} {report.unit}^2"),
        ("anti-flatness", f"{round(report.anti_flatness, 15):.6g}"),
        ("concurrence", f"{report.concurrence:.6g}"),
    ]
