"""`nlm analyze --alpha`: another Renyi order, for which an upper bound is all that is known."""

import argparse
import math
from dataclasses import asdict, dataclass
from typing import Any

from nlm_plugin.analysis.analyze import analyze
from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.series import site_rows, status_words
from nlm_plugin.analysis.total import total_magic_of
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.display import Displayed
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import MixedState
from nlm_plugin.core.status import Status
from nlm_plugin.core.units import NATS_PER, magic_of
from nlm_plugin.optimize.registers import full_registers
from nlm_plugin.optimize.search import minimize
from nlm_plugin.theory.alignment import align
from nlm_plugin.theory.renyi import check_alpha

_READING = ("dims", "method", "max_bond", "spectrum", "encoding", "key", "columns", "precision")
_ROUND_OFF = 1e-9
_REASON = "A state of the orbit has this value; the proofs and lower bounds hold for order 2 only."
_APPROXIMATE = "The state is known only approximately, so this value bounds nothing."


@dataclass(frozen=True, kw_only=True)
class OrderReport(Displayed):
    """The fields that mean the same as in `Report`, with M_alpha for M2.

    `search` is the lowest value that `--verify` found.
    """

    name: str
    alpha: float
    dims: Dims
    cut: tuple[int, ...]
    against: tuple[int, ...] | None
    value: float
    unit: str
    status: str = Status.UPPER_BOUND.value
    reason: str = _REASON
    closed_form: float
    search: float | None
    total_magic: float | None
    schmidt_rank: int
    notes: tuple[str, ...]
    labels: tuple[str, ...] = ()
    order: str = ""
    approximate: bool = False
    rests_on: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields, for JSON."""
        return asdict(self)

    def to_record(self) -> dict[str, Any]:
        """The fields as one flat row, for CSV."""
        fields = self.to_dict().items()
        return {k: " ".join(map(str, v)) if isinstance(v, tuple) else v for k, v in fields}

    def _title(self) -> str:
        return f"Non-local magic of {self.name}, at Renyi order {self.alpha:g}"

    def _rows(self) -> list[tuple[str, str]]:
        amounts = {
            "closed form": self.closed_form,
            "search": self.search,
            "total magic": self.total_magic,
        }
        return [
            ("value", f"{self.value:.9g} {self.unit}"),
            ("status", f"{status_words(Status.UPPER_BOUND, self.approximate)}: {self.reason}"),
            *((label, f"{x:.9g} {self.unit}") for label, x in amounts.items() if x is not None),
            *site_rows(self.dims, self.labels, self.order, self.cut, self.against),
            *(("note", note) for note in self.notes),
        ]


def add_alpha_option(parser: argparse.ArgumentParser) -> None:
    """Add `--alpha`."""
    parser.add_argument(
        "--alpha",
        type=float,
        default=2.0,
        metavar="A",
        help="the Renyi order (default: 2); any other gives only an upper bound",
    )


def check_alpha_option(arguments: argparse.Namespace) -> None:
    """Refuse a bad order, and the options that exist for order 2 alone."""
    if check_alpha(arguments.alpha) == 2:
        return
    for option, given in (
        ("--plot", arguments.plot),
        ("--mixed direct", arguments.mixed == "direct"),
    ):
        if given:
            raise NLMError(f"{option} exists for order 2 only; leave out --alpha")


def analyze_at_order(file: str, alpha: float, **options: Any) -> Report | OrderReport:
    """What `analyze(file, **options)` gives at order 2, and its counterpart at any other."""
    if alpha == 2:
        return analyze(file, **options)
    reading = {name: options.pop(name) for name in _READING if name in options}
    state = AnalysisOptions(**reading).read(file)
    verify = options.pop("verify")
    starts = options.pop("starts") if verify else None
    report = analyze(state, **options)
    scale, notes = NATS_PER[report.unit], list(report.notes)
    side_b = report.against or state.complement(report.cut)
    sides = tuple(report.dims[i] for i in report.cut), tuple(report.dims[i] for i in side_b)
    closed_form, search, total = 0.0, None, None
    if len(probabilities := report.schmidt_probabilities):  # else a stabilizer state
        alignment = align(probabilities, *sides, alpha)[0]
        closed_form = magic_of(alignment.moment) / scale
        if verify and (registers := full_registers(sides, alignment)):
            settings = {"starts": starts, "seed": options["seed"], "alpha": alpha}
            found = minimize(probabilities, registers[0], site_dims_b=registers[1], **settings)
            search = found.minimum / scale
        elif verify:
            notes.append("No search ran: the sides are past the limit search_dimension.")
    if report.total_magic is not None and report.against is None:
        pure = state.dominant() if isinstance(state, MixedState) else state
        total = total_magic_of(pure, alpha=alpha) / scale
    if report.distance > _ROUND_OFF:
        notes.append(
            f"The figures describe the state as analysed, which lies within an angle of "
            f"{report.distance:.3g} of the true one."
        )
    return OrderReport(
        name=report.name,
        alpha=alpha,
        dims=report.dims,
        cut=report.cut,
        against=report.against,
        value=min(closed_form, math.inf if search is None else search),
        unit=report.unit,
        closed_form=closed_form,
        search=search,
        total_magic=total,
        schmidt_rank=report.schmidt_rank,
        notes=tuple(notes),
        labels=report.labels,
        order=report.order,
        approximate=report.approximate,
        reason=_APPROXIMATE if report.approximate else _REASON,
    )
