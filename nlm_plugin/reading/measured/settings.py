"""The letters that name the bases of a setting."""

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.reading.measured.labels import TRANSLATE, oriented

LETTERS = "ZXYWVUTS"
IDLE = "I"
SITE_DIMENSIONS = (2, 3, 5, 7)


def letters(dim: int) -> str:
    """The names of the dim + 1 bases of a site."""
    if dim not in SITE_DIMENSIONS:
        raise NLMError(
            f"settings exist for sites of dimension 2, 3, 5 and 7, not {dim}; "
            "describe other measurements with ProjectorCounts"
        )
    return LETTERS[: dim + 1]


def infer_dims(settings: list[str]) -> Dims:
    """The smallest sites that have the bases named. Sites never measured are like the others."""
    width = len(settings[0])
    dims = []
    for site in range(width):
        last = max(LETTERS.find(setting[site]) for setting in settings if len(setting) == width)
        dims.append(next(dim for dim in SITE_DIMENSIONS if dim >= last) if last >= 0 else 0)
    return tuple(dim or max(2, *dims) for dim in dims)


def measured_sites(label: str, dims: Dims, order: str) -> tuple[int, ...]:
    """The sites that a setting measures, once its letters are checked."""
    if len(label) != len(dims):
        raise NLMError(
            f"setting {shown(label)} must have one letter for each of the {len(dims)} sites, "
            f"whose dims are {shown(dims)}"
        )
    sites = []
    for site, (letter, dim) in enumerate(zip(oriented(label, order), dims, strict=True)):
        if letter == IDLE:
            continue
        if letter not in letters(dim):
            raise NLMError(
                f"setting {shown(label)}: site {site} has dimension {dim} and the bases "
                f"{', '.join(letters(dim))}, not {letter}; {TRANSLATE}"
            )
        sites.append(site)
    return tuple(sites)
