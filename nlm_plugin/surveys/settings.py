"""What decides the numbers of a survey. Workers, chunk sizes and units are not among it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.validation import check_choice, check_dims, check_integer
from nlm_plugin.surveys.ensembles import ENSEMBLES


@dataclass(frozen=True, eq=False, kw_only=True)
class SurveySettings:
    """The settings, as `Survey` describes them."""

    site_dims: Dims
    samples: int
    ensemble: str
    starts: int
    seed: int
    backend: str


def check_settings(data: Mapping[str, Any]) -> SurveySettings:
    """The settings in `data`, which come from a caller or a file."""
    check_choice(data["ensemble"], "ensemble", ENSEMBLES)
    check_choice(data["backend"], "backend", ("numpy", "numba"))
    return SurveySettings(
        site_dims=check_dims(data["site_dims"], "site_dims"),
        samples=check_integer(data["samples"], "samples", minimum=1),
        ensemble=data["ensemble"],
        starts=check_integer(data["starts"], "starts", minimum=1),
        seed=check_integer(data["seed"], "seed"),
        backend=data["backend"],
    )


def settings_dict(settings: SurveySettings) -> dict[str, Any]:
    """The settings as JSON-ready data."""
    data = {field.name: getattr(settings, field.name) for field in fields(SurveySettings)}
    return {**data, "site_dims": list(settings.site_dims)}


def differences(stored: SurveySettings, wanted: SurveySettings) -> str:
    """Each setting that differs, as "seed 0, not 1". Empty if they agree."""
    ours, theirs = settings_dict(stored), settings_dict(wanted)
    return "; ".join(f"{k} {ours[k]}, not {theirs[k]}" for k in ours if ours[k] != theirs[k])
