"""A column headed `time` may tell for how long each count was taken, or only when."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.reading.measured.kinds import Counts
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset
from nlm_plugin.reading.tables.sheet import Sheet

DECISIVE = 10.0
"""A difference in chi-squared that chance gives to the wrong reading less than once in 1000."""

_FEW = 4
"""Integration times that rise down a table take no more values than this; a clock's do."""


def read_timed(
    read: Callable[[Sheet, DataOptions], Dataset], sheet: Sheet, options: DataOptions
) -> tuple[Dataset, Sheet]:
    """The data, and the sheet as it was read: without its `time`, if that is a clock's.

    The reading that a state fits decisively better is taken. If neither does, rising times are
    a clock's for counts by setting, and integration times, with a warning, for projectors.
    """
    if "time" not in sheet.columns:
        return read(sheet, options), sheet
    untimed, projectors = sheet.ignoring(sheet.columns["time"]), "projector" in sheet.columns
    cells = [sheet.text(row, "time") for row in sheet.rows]
    times = np.array([math.nan if (t := number_or_none(c)) is None else t.real for c in cells])
    rising = len(set(times)) > _FEW and bool((np.diff(times) >= 0).all())
    swept = (times <= 0).any() and not sheet.is_plain("time")  # such as a pulse's duration
    stamped = rising or all(":" in cell for cell in cells)
    if not (times > 0).all() and (swept or stamped or not projectors):
        return read(untimed, options), untimed
    timed = read(sheet, options)
    cancels = isinstance(timed.data, Counts) and not timed.data.times
    if cancels or not np.ptp(times) > 1e-4 * times.max():
        return timed, sheet
    with contextlib.suppress(NLMError):  # the fit proper reports it
        clocked = read(untimed, options)
        gain = misfit(timed, options) - misfit(clocked, options)
        if gain > DECISIVE or (gain > -DECISIVE and rising and not projectors):
            return clocked, untimed
        if gain > -DECISIVE and rising:
            warning = (
                f"The column {shown(sheet.text(sheet.header, 'time'))} rises like a clock, and "
                "the counts do not tell whether it is one. Say which with columns (--column), as "
                "unused or as integration_time."
            )
            return replace(timed, warnings=(*timed.warnings, warning)), sheet
    return timed, sheet


def misfit(dataset: Dataset, options: DataOptions) -> float:
    """The chi-squared of the best state for one reading, or 0 where nothing is fitted."""
    return options.misfit(dataset.data, options.joined(dataset.stated)) if options.misfit else 0.0
