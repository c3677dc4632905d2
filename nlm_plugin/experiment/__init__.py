"""From measured data to the non-local magic: circuits to run, and `estimate` for their results."""

import sys

from nlm_plugin.adapters.counts import read_counts
from nlm_plugin.experiment.circuits.bases import basis
from nlm_plugin.experiment.circuits.protocol import (
    calibration_circuits,
    measurement_circuits,
    settings,
)
from nlm_plugin.experiment.description import describe
from nlm_plugin.experiment.estimator import estimate
from nlm_plugin.experiment.result import Estimate
from nlm_plugin.experiment.sweep import Estimates
from nlm_plugin.reading.measured.kinds import Expectations, ProjectorCounts
from nlm_plugin.reading.plan import Plan

__all__ = [
    "Estimate",
    "Estimates",
    "Expectations",
    "Plan",
    "ProjectorCounts",
    "basis",
    "calibration_circuits",
    "describe",
    "estimate",
    "measurement_circuits",
    "read_counts",
    "settings",
]

# Pickles of the first release look for these two classes directly under this package.
for _name in ("expectations", "projectors"):
    sys.modules[f"{__name__}.{_name}"] = sys.modules[Expectations.__module__]
