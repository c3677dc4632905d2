"""Pictures of results. They need the `plot` extra.

Each function draws on `ax`, or on a new figure, and returns the axes. A new figure is not
registered with pyplot, so it needs no display and is freed like any other object.
"""

from nlm_plugin.plot.curves import cut_map, profile, scan
from nlm_plugin.plot.fidelity import certification
from nlm_plugin.plot.files import check_path, save
from nlm_plugin.plot.histogram import residuals
from nlm_plugin.plot.landscape import simplex
from nlm_plugin.plot.measured import estimates
from nlm_plugin.plot.states import spectrum

__all__ = [
    "certification",
    "check_path",
    "cut_map",
    "estimates",
    "profile",
    "residuals",
    "save",
    "scan",
    "simplex",
    "spectrum",
]
