"""Many reports that differ only in their spectra, held as arrays."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.adapters.arrays import UNNOTED_NORM, norm_notes
from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.analysis.report import Report
from nlm_plugin.core.accuracy import EXACT, Accuracy
from nlm_plugin.core.arrays import IndexArray, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.units import NATS_PER, magic_of
from nlm_plugin.core.validation import check_probabilities, reusable
from nlm_plugin.files.fields import check_amounts
from nlm_plugin.theory import diagnostics
from nlm_plugin.theory.floor import stabilizer_fidelity
from nlm_plugin.theory.many import assess_many, is_laborious
from nlm_plugin.theory.status import Judgement

FEWEST = 8
"""Fewer states than this are analysed sooner one by one."""

FEW = 64
"""The size of a batch of slow states, so that progress shows and Ctrl-C loses little."""

_AMOUNTS = ("values", "schmidt_aligned", "lower_bounds", "upper_bounds")


def batch_options(given: dict[str, Any]) -> AnalysisOptions:
    """The options of a call that makes many reports, where `total_magic` is off by default."""
    kept = {name: reusable(value) for name, value in given.items()}
    return AnalysisOptions(**{"total_magic": False, **kept})


def needs_only_spectra(options: AnalysisOptions) -> bool:
    """Whether a pure state's report with these options follows from its spectrum alone."""
    return not options.verify and options.total_magic is False and options.against is None


def batch_size(shared: Report, most: int) -> int:
    """How many states like that of `shared` to analyse at a time, if memory allows `most`."""
    return min(most, FEW) if is_laborious(shared._sides()) else most


class Origins(NamedTuple):
    """What reading found out about the states of a batch, by kinds of state.

    Attributes:
        accuracies: One for each kind.
        notes: Those of each kind, but for the note on the norm.
        kinds: The kind of each state.
        squared_norms: Those of the states as given, or empty if `notes` cover them.
    """

    accuracies: Sequence[Accuracy]
    notes: Sequence[tuple[str, ...]]
    kinds: IndexArray
    squared_norms: RealArray

    @classmethod
    def exact(cls, count: int) -> "Origins":
        """Those of simulated states."""
        return cls([EXACT], [()], np.zeros(count, dtype=np.intp), np.empty(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch:
    """Consecutive reports of a scan. The columns are those of `Assessments`, in the scan's unit.

    Attributes:
        shared: A report with all that they have in common: the sites, the cut and the notes.
        remarks: The distinct notes from reading the states.
        remarked: For each state, the index of its own among them. Empty if all have the same.
        squared_norms: Those of the states as given. Empty where none is worth a note.
    """

    shared: Report
    probabilities: RealArray
    values: RealArray
    schmidt_aligned: RealArray
    lower_bounds: RealArray
    upper_bounds: RealArray
    distances: RealArray
    judgements: tuple[Judgement, ...]
    judged: IndexArray
    remarks: tuple[tuple[str, ...], ...]
    remarked: IndexArray
    squared_norms: RealArray

    @classmethod
    def of(cls, shared: Report, coefficients: RealArray, origins: Origins | None = None) -> "Batch":
        """The reports on states with these rows of descending, normalised Schmidt coefficients."""
        accuracies, notes, kinds, norms = origins or Origins.exact(len(coefficients))
        columns = assess_many(coefficients, accuracies, kinds, shared._sides())._asdict()
        columns |= {name: columns[name] / NATS_PER[shared.unit] for name in _AMOUNTS}
        distinct: dict[tuple[str, ...], int] = {}
        places = np.array([distinct.setdefault(each, len(distinct)) for each in notes])
        return cls(
            shared=shared,
            remarks=tuple(distinct),
            remarked=places[kinds] if len(distinct) > 1 else kinds[:0].copy(),
            squared_norms=norms if (np.abs(norms - 1) > UNNOTED_NORM).any() else np.empty(0),
            **columns,
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes of all the reports."""
        own = (note for weight in self.squared_norms.tolist() for note in norm_notes(weight))
        return (*itertools.chain(*self.remarks), *own, *self.shared.notes)

    def reports(self, rows: slice = slice(None)) -> Iterator[Report]:
        """The reports of these rows, built as they are asked for."""
        for row, fields in zip(range(len(self))[rows], self._fields(rows), strict=True):
            own = self.remarks[self.remarked[row] if len(self.remarked) else 0]
            own += norm_notes(self.squared_norms[row]) if len(self.squared_norms) else ()
            yield replace(
                self.shared,
                **fields,
                **self.judgements[self.judged[row]].fields(),
                schmidt_probabilities=self.probabilities[row, : fields["schmidt_rank"]].copy(),
                distance=float(self.distances[row]),
                notes=(*own, *self.shared.notes),
            )

    def to_records(self) -> list[dict[str, Any]]:
        """Each report's `to_record()`, without building it."""
        words = [replace(self.shared, **each.fields()).to_record() for each in self.judgements]
        rows = zip(self.judged.tolist(), self._fields(slice(None)), strict=True)
        records = [words[index] | fields for index, fields in rows]
        if self.shared.fidelity_magic is not None:
            coefficients = np.sqrt(np.ascontiguousarray(self.probabilities))
            magic = magic_of(stabilizer_fidelity(coefficients, *self.shared._sides()))
            for record, nats in zip(records, magic.tolist(), strict=True):
                record["fidelity_magic"] = nats / NATS_PER[self.shared.unit]
        return records

    def _fields(self, rows: slice) -> Iterator[dict[str, Any]]:
        """For each row, the numbers that a report and its record share."""
        probabilities = np.ascontiguousarray(self.probabilities[rows])
        columns = diagnostics.of_many(probabilities) | {
            "value": self.values[rows],
            "closed_form": self.values[rows],
            "schmidt_aligned": self.schmidt_aligned[rows],
            "lower_bound": self.lower_bounds[rows],
            "upper_bound": self.upper_bounds[rows],
            "schmidt_rank": np.count_nonzero(probabilities, axis=1),
        }
        columns["entanglement_entropy"] /= NATS_PER[self.shared.unit]
        columns["capacity"] /= NATS_PER[self.shared.unit] ** 2
        for row in zip(*(column.tolist() for column in columns.values()), strict=True):
            yield dict(zip(columns, row, strict=True))

    def _check(self) -> None:
        count = len(check_probabilities(self.probabilities))
        check_amounts(self.probabilities, "probabilities", (count, self.probabilities.shape[-1]))
        for name in (*_AMOUNTS, "distances", "judged"):
            check_amounts(getattr(self, name), name, (count,))
        for name in ("remarked", "squared_norms"):
            check_amounts(column := getattr(self, name), name, (count if column.size else 0,))
        if self.judged.max() >= len(self.judgements):
            raise NLMError("judged must hold indices of judgements")
        if self.remarked.max(initial=0) >= len(self.remarks):
            raise NLMError("remarked must hold indices of remarks")
        if (self.lower_bounds > self.upper_bounds).any():
            raise NLMError("lower_bounds must not exceed upper_bounds")


def size_of(part: Report | Batch) -> int:
    """How many reports a part of a scan stands for."""
    return len(part) if isinstance(part, Batch) else 1
