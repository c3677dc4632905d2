"""A saved report as a source: the Schmidt spectrum that it keeps."""

from dataclasses import dataclass
from typing import Any

from nlm_plugin.analysis.report import Report
from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import Spectrum, SpectrumOnly
from nlm_plugin.core.validation import shown


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedSpectrum(SpectrumOnly):
    """The spectrum of a saved report, which holds for that report's cut alone."""

    report: Report

    def resolve_cut(self, cut: Any) -> tuple[int, ...]:
        return self.report.cut if cut is None else super().resolve_cut(cut)

    def describes(self, cut: tuple[int, ...]) -> bool:
        """Whether `cut` is either side of the report's own."""
        side_b = self.report.against or self.complement(self.report.cut)
        return set(cut) in (set(self.report.cut), set(side_b))

    def answers(self, cut: tuple[int, ...], mixed: str | None) -> bool:
        """Whether the report itself answers for this cut and this treatment of a mixed state."""
        own = self.report.mixed
        return self.describes(cut) and (own is None or mixed in (None, own.mode))

    def known(self, cut: tuple[int, ...]) -> dict[str, Any]:
        saved = self.report._in_unit("nats")
        names = (
            "gaussian_magic",
            "entanglement_entropy",
            "capacity",
            "anti_flatness",
            "concurrence",
        )
        return {name: getattr(saved, name) for name in names}

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        if not self.describes(cut):
            raise NLMError(
                f"a saved report keeps the spectrum of its own cut {shown(list(self.report.cut))} "
                "only; analyse the state or circuit again"
            )
        if self.report.mixed or not len(self.probabilities):
            raise NLMError(
                "a report on a mixed or a wide stabilizer state does not keep enough to analyse "
                "it again; open it with Report.load"
            )
        return super().spectrum(cut)


def read_saved(document: Any, dims: Any) -> SavedSpectrum:
    """The spectrum in a saved report."""
    from nlm_plugin.reading.states.arrays import agreed_dims

    if isinstance(document, list):
        raise NLMError("this is a list of saved results; open each with Report.from_dict")
    report = Report.from_dict(document)
    agreed_dims(report.dims, dims)
    cause = "the saved state was approximate" if report.approximate else ""
    note = f"The Schmidt spectrum was read from a saved report on {report.name or 'a state'}."
    return SavedSpectrum(
        accuracy=Accuracy(
            angle=report.distance, discarded_weight=report.discarded_weight, cause=cause
        ),
        labels=report.labels,
        order=report.order,
        probabilities=report.schmidt_probabilities,
        dims=report.dims,
        report=report,
        notes=(note,),
    )
