"""Non-local magic of Qiskit and Cirq states, circuits and hardware data.

The public interface is the names below and the modules `qiskit`, `cirq`, `experiment`,
`paper` and `plot`. Each is imported on first use, because Qiskit loads every installed
plugin on each transpile.
"""

import importlib
from typing import TYPE_CHECKING, Any

from nlm_plugin._version import __version__ as __version__

if TYPE_CHECKING:
    from nlm_plugin.adapters.tensors import from_tensors as from_tensors
    from nlm_plugin.analysis.analyze import analyze as analyze
    from nlm_plugin.analysis.fidelity import certified_magic as certified_magic
    from nlm_plugin.analysis.fidelity import needed_fidelity as needed_fidelity
    from nlm_plugin.analysis.many import analyze_many as analyze_many
    from nlm_plugin.analysis.profile import CutProfiles as CutProfiles
    from nlm_plugin.analysis.profile import Profile as Profile
    from nlm_plugin.analysis.profile import profile as profile
    from nlm_plugin.analysis.profile import profile_cuts as profile_cuts
    from nlm_plugin.analysis.report import Report as Report
    from nlm_plugin.analysis.report import Verification as Verification
    from nlm_plugin.analysis.report_parts import Ensemble as Ensemble
    from nlm_plugin.analysis.scan_result import Scan as Scan
    from nlm_plugin.analysis.scans import scan_cuts as scan_cuts
    from nlm_plugin.analysis.scans import sweep as sweep
    from nlm_plugin.analysis.total import mana as mana
    from nlm_plugin.analysis.total import stabilizer_renyi_entropy as stabilizer_renyi_entropy
    from nlm_plugin.core.errors import LimitError as LimitError
    from nlm_plugin.core.errors import MissingExtraError as MissingExtraError
    from nlm_plugin.core.errors import NLMError as NLMError
    from nlm_plugin.core.errors import NLMWarning as NLMWarning
    from nlm_plugin.core.limits import limits as limits
    from nlm_plugin.core.status import Status as Status
    from nlm_plugin.core.status import Verdict as Verdict
    from nlm_plugin.experiment import Estimate as Estimate
    from nlm_plugin.experiment import Estimates as Estimates
    from nlm_plugin.experiment import Plan as Plan
    from nlm_plugin.experiment import describe as describe
    from nlm_plugin.experiment import estimate as estimate
    from nlm_plugin.measures.fermions import from_covariance as from_covariance
    from nlm_plugin.measures.gates import GatePower as GatePower
    from nlm_plugin.measures.gates import gate_power as gate_power
    from nlm_plugin.measures.multipartite import Multipartite as Multipartite
    from nlm_plugin.measures.multipartite import multipartite as multipartite
    from nlm_plugin.measures.sampled import SampledMagic as SampledMagic
    from nlm_plugin.measures.sampled import sampled_magic as sampled_magic
    from nlm_plugin.optimize.search import Minimum as Minimum
    from nlm_plugin.optimize.search import minimize as minimize
    from nlm_plugin.surveys import Survey as Survey
    from nlm_plugin.surveys import survey as survey
    from nlm_plugin.theory.closed_forms import closed_form as closed_form
    from nlm_plugin.theory.closed_forms import schmidt_aligned as schmidt_aligned

_EXPORTS = {
    "adapters.tensors": ("from_tensors",),
    "analysis.analyze": ("analyze",),
    "analysis.fidelity": ("certified_magic", "needed_fidelity"),
    "analysis.many": ("analyze_many",),
    "analysis.profile": ("CutProfiles", "Profile", "profile", "profile_cuts"),
    "analysis.report": ("Report", "Verification"),
    "analysis.report_parts": ("Ensemble",),
    "analysis.scans": ("Scan", "scan_cuts", "sweep"),
    "analysis.total": ("mana", "stabilizer_renyi_entropy"),
    "theory.closed_forms": ("closed_form", "schmidt_aligned"),
    "core.errors": ("LimitError", "MissingExtraError", "NLMError", "NLMWarning"),
    "core.limits": ("limits",),
    "core.status": ("Status", "Verdict"),
    "experiment": ("Estimate", "Estimates", "Plan", "describe", "estimate"),
    "measures.fermions": ("from_covariance",),
    "measures.gates": ("GatePower", "gate_power"),
    "measures.multipartite": ("Multipartite", "multipartite"),
    "measures.sampled": ("SampledMagic", "sampled_magic"),
    "optimize.search": ("Minimum", "minimize"),
    "surveys": ("Survey", "survey"),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_MODULES = ("cirq", "experiment", "paper", "plot", "qiskit")

__all__ = sorted(_HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        globals()[name] = value
        return value
