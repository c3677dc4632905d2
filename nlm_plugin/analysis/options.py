"""The options of an analysis, gathered and checked once."""

import math
from dataclasses import dataclass
from typing import Any

from nlm_plugin.analysis.report_parts import MIXED_MODES
from nlm_plugin.analysis.sources import read_state
from nlm_plugin.core.state import State
from nlm_plugin.core.units import unit_of
from nlm_plugin.core.validation import check_choice, check_integer, check_precision

_READING = (
    "dims",
    "qubit_order",
    "spectrum",
    "encoding",
    "key",
    "columns",
    "method",
    "max_bond",
    "precision",
)


@dataclass(kw_only=True)
class AnalysisOptions:
    """The keyword arguments of `analyze`, which describes them."""

    against: Any = None
    dims: Any = None
    verify: bool = False
    mixed: str | None = None
    seed: int = 0
    starts: int | None = None
    base: float = math.e
    total_magic: bool | None = None
    qubit_order: Any = None
    method: str = "auto"
    max_bond: int | None = None
    spectrum: str | None = None
    encoding: str | None = None
    key: str | None = None
    columns: Any = None
    precision: float | None = None

    def __post_init__(self) -> None:
        self.unit = unit_of(self.base)
        self.seed = check_integer(self.seed, "seed")
        if self.starts is not None:
            self.starts = check_integer(self.starts, "starts", minimum=1)
        check_choice(self.mixed, "mixed", (None, *MIXED_MODES))
        if self.precision is not None:
            self.precision = check_precision(self.precision)

    def read(self, source: Any, progress: bool | None = None) -> State:
        """The state that `source` holds or prepares."""
        options = {name: getattr(self, name) for name in _READING}
        return read_state(source, progress=progress, **options)
